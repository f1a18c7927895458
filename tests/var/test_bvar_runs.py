"""Whole `bvar` runs with the flat prior, pandemic volatility and sampled hyperparameters."""

import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.economy import STRONG, VARIABLES, Economy, instrument
from shockline.errors import InputError
from shockline.methods.var.model import regressors
from tests.projections.support import CHOLESKY, PROXY, codes, cube, simulated, spec_of
from tests.support.running import check_acceptance, periodic_table, plan_spec, run_spec

SCALED = {"volatility": {"start": "2020-03"}}
SAMPLED = {"hyperparameters": "sampled", "draws": 200, "burn_in": 60, "thin": 3}
ECONOMY = Economy().recursive()


def pandemic(periods=500, after=14, outburst=True):
    """A table that ends so many months after 2020-02, with an instrument for the first shock."""
    rng, elapsed = np.random.default_rng(1), np.arange(after - periods, after)
    scales = np.select([elapsed < 0, elapsed == 0, elapsed == 1], [1, 15, 60], 0.0)
    scales[elapsed >= 2] = 1 + 24 * 0.75 ** (elapsed[elapsed >= 2] - 2)
    scales = scales if outburst else np.ones(periods)
    shocks = rng.standard_normal((periods, 3))
    values = ECONOMY.propagate(shocks * scales[:, None] @ ECONOMY.impact.T)
    columns = dict(zip(VARIABLES, values.T, strict=True))
    columns |= {"z": scales * instrument(rng, shocks[:, 0], STRONG), "april": elapsed == 1}
    return periodic_table(columns, str(np.datetime64("2020-03") + elapsed[0]))


def run(table, options, identification=CHOLESKY, **fields):
    return run_spec(
        spec_of({"type": "bvar", "draws": 300} | options, identification, **fields), d=table
    )


@pytest.mark.parametrize(
    "case",
    ["uhlig", "pandemic_volatility", "fault_explosive_bvar", "fault_explosive_surprise_bvar"],
)
def test_reference_cases(case):
    assert "pandemic_outliers" not in codes(check_acceptance(case))


@pytest.mark.parametrize("intercept", [True, False])
def test_the_flat_priors_coefficients_are_student_around_least_squares(intercept):
    columns = simulated(40)
    values = np.column_stack([columns[name] for name in VARIABLES])
    result = run(periodic_table(columns), {"prior": "flat", "draws": 20_000}, intercept=intercept)
    design = regressors(values, 2, values[:, :0], intercept)
    slopes, squares = np.linalg.lstsq(design, values[2:, 1])[:2]
    spread = np.sqrt(squares * np.linalg.inv(design.T @ design).diagonal() / (38 - 2))
    found = result.tables["coefficients"].query("equation == 'output'")
    np.testing.assert_allclose((found.estimate - slopes) / spread, 0, atol=0.03)
    np.testing.assert_allclose((found.upper_90 - slopes) / spread, stats.t(36).ppf(0.95), rtol=0.03)
    assert "log_marginal_likelihood" not in result.diagnostics


@pytest.mark.parametrize("prior", ["minnesota", "glp", "flat"])
def test_volatility_recovers_normal_times(prior):
    scaled, ignored = (run(pandemic(), {"prior": prior} | more) for more in (SCALED, {}))
    np.testing.assert_allclose(cube(scaled), ECONOMY.responses(6), atol=0.2)
    assert np.abs(cube(ignored) - ECONOMY.responses(6)).max() > 1
    assert ("pandemic_outliers" in codes(ignored), codes(scaled)) == (True, set())
    found = scaled.diagnostics["volatility"]
    assert np.abs(np.log(np.divide(found["scales"], [15, 60, 25]))).max() < 1.2
    assert found["decay"] == pytest.approx(0.75, abs=0.1)
    shocks = scaled.tables["shocks"].query("date == '2020-04'").estimate
    assert np.linalg.norm(shocks) > 20


@pytest.mark.parametrize(
    "identification",
    [
        PROXY,
        {
            "type": "sign",
            "shocks": {"policy": {"rate": "+"}},
            "instruments": [{"instrument": "d/z"}],
            "exogenous_instruments": True,
        },
    ],
)
def test_instruments_are_weighed_like_the_residuals(identification):
    """Unweighted, April 2020 alone would set the impact, and its bands would be very wide."""
    scaled = run(pandemic(), SCALED, identification)
    calm = run(pandemic(), {}, identification, sample={"end": "2020-02"})
    for column in ("lower_68", "upper_68"):
        # On impact only: the turbulent rows rightly add to what is known of the slopes.
        impacts = cube(scaled, column)[..., 0], cube(calm, column)[..., 0]
        np.testing.assert_allclose(*impacts, atol=0.05)
    assert not scaled.warnings


def test_volatility_without_an_outburst_changes_little():
    table = pandemic(outburst=False)
    scaled = run(table, SCALED)
    assert max(scaled.diagnostics["volatility"]["scales"]) < 2
    np.testing.assert_allclose(cube(scaled), cube(run(table, {})), atol=0.03)
    assert not scaled.warnings


def test_the_decay_counts_excluded_periods():
    """Had the clock stopped for the half year left out, the decay would be far swifter."""
    sample = {"exclude": [{"start": "2020-07", "end": "2020-12"}], "exclude_as_lags": False}
    found = run(pandemic(after=20), SCALED, sample=sample).diagnostics["volatility"]
    assert found["decay"] == pytest.approx(0.75, abs=0.08)


def test_another_outburst_leaves_the_pandemic_warning():
    assert "pandemic_outliers" in codes(run(pandemic(), {"volatility": {"start": "2019-10"}}))


def test_a_calm_exogenous_block_does_not_hide_the_outburst():
    table = pandemic()
    table.frame["abroad"] = np.random.default_rng(2).standard_normal(len(table.frame))
    variables = [{"series": "d/abroad", "stationary": True}, *(f"d/{name}" for name in VARIABLES)]
    result = run(table, SCALED, variables=variables, block_exogenous=["abroad"])
    np.testing.assert_allclose(cube(result)[1:, 1:], ECONOMY.responses(6), atol=0.2)
    assert not cube(result)[1:, 0].any()


def test_a_criterion_chooses_the_lags_on_the_calm_periods():
    chosen = run(pandemic(), SCALED, lags="aic").tables["lag_criteria"]
    calm = run(pandemic(), {}, lags="aic", sample={"end": "2020-02"}).tables["lag_criteria"]
    np.testing.assert_allclose(chosen, calm)


@pytest.mark.parametrize(
    ("prior", "origin", "binds"),
    [
        ("minnesota", 1e3, False),
        ("minnesota", 1e4, True),
        ("minnesota", 1e6, True),
        ("flat", 1e6, False),
    ],
)
def test_a_remote_origin_is_harmless_or_warns(prior, origin, binds):
    columns = simulated()
    plain = run(periodic_table(columns), {"prior": prior})
    moved = run(periodic_table(columns | {"rate": columns["rate"] + origin}), {"prior": prior})
    assert (np.abs(cube(moved) - cube(plain)).max() > 0.05) == binds
    assert ("intercept_prior_binds" in codes(moved)) == binds


@pytest.mark.parametrize(
    "options", [{}, {"prior": "glp", "tightness": 0.3}, {"prior": "flat"} | SCALED]
)
def test_sampled_hyperparameters_are_reported(options):
    table = pandemic(120, outburst="volatility" in options)
    sampled, at_mode = run(table, options | SAMPLED), run(table, options)
    rows = sampled.tables["hyperparameters"].set_index("quantity")
    assert list(rows.index) == list(sampled.tables["convergence"].quantity)
    assert len(rows) == {None: 1, "glp": 2, "flat": 4}[options.get("prior")]
    for name in rows.index.intersection(list(at_mode.diagnostics)):
        assert rows["mode"][name] == at_mode.diagnostics[name]
        assert rows["estimate"][name] == sampled.diagnostics[name]
    assert 0.15 < sampled.diagnostics["hyperparameter_acceptance_rate"] < 0.45
    assert "low_effective_sample_size" in codes(sampled)
    width = cube(at_mode, "upper_90") - cube(at_mode, "lower_90")
    assert (np.abs(cube(sampled) - cube(at_mode)) <= 0.25 * width).all()


def test_an_exogenous_block_samples_its_own_hyperparameters():
    result = run(pandemic(120, outburst=False), SAMPLED, block_exogenous=["rate"])
    names = ["tightness", "tightness of the exogenous block"]
    assert list(result.tables["hyperparameters"].quantity) == names
    assert not cube(result)[1:, 0].any()


@pytest.mark.parametrize(
    "estimator", [{}, {"type": "surprise_bvar", "surprises": ["d/z"], "burn_in": 50}]
)
def test_an_explosive_posterior_warns_with_its_share(estimator):
    columns = simulated()
    assert "explosive_var" not in codes(run(periodic_table(columns), estimator))
    columns["prices"] += 1.04 ** np.arange(240)
    result = run(periodic_table(columns), estimator)
    assert "explosive_var" in codes(result)
    assert result.diagnostics["largest_root"] == pytest.approx(1.04, abs=0.002)
    assert result.diagnostics["explosive_share"] == 1


@pytest.mark.parametrize(
    ("options", "fields", "words"),
    [
        ({"prior": "flat", "tightness": 1}, {}, "no tightness"),
        ({"prior": "flat"}, {"lags": 40}, "too short"),
        ({"prior": "flat"} | SAMPLED, {}, "no hyperparameter"),
        ({"tightness": 1} | SAMPLED, {}, "no hyperparameter"),
        (SAMPLED | {"draws": 20}, {}, "at least 40"),
        ({"thin": 2}, {}, "sampled"),
        (SCALED, {"sample": {"end": "2020-04"}}, "three periods"),
        (SCALED, {"sample": {"end": "2019"}}, "three periods"),
        (SCALED, {"sample": {"exclude": ["2020-05"]}}, "three periods"),
        (SCALED, {"exogenous": ["d/april"]}, "three periods"),
        (SCALED, {"sample": {"start": "2019-08"}}, "5 observations before"),
        ({"volatility": {"start": "1900"}}, {}, "0 observations before"),
        (SCALED | SAMPLED, {"block_exogenous": ["rate"]}, "at its mode"),
    ],
)
def test_what_cannot_run_is_refused_at_once(options, fields, words):
    with pytest.raises(InputError, match=words):
        plan_spec(spec_of({"type": "bvar"} | options, CHOLESKY, **fields), d=pandemic(150))
