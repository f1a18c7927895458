"""Long-run identification, and cumulated responses under every estimator."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import shockline
from shockline.errors import InputError
from shockline.methods.identification.long_run import linearized_long_run, long_run_impact
from shockline.methods.var.least_squares import fit_least_squares
from shockline.methods.var.model import regressors
from tests.projections.support import codes, cube
from tests.support.running import check_acceptance, periodic_table, run_spec

SLOPES = np.array([[0.4, -0.2], [0.1, 0.6]])
EFFECTS = np.array([[1.5, 0.0], [-0.8, 2.0]])
IMPACT = (np.eye(2) - SLOPES) @ EFFECTS
LONG_RUN = {"type": "long_run", "shocks": ["supply", "demand"]}
CHOLESKY = {"type": "cholesky", "shocks": ["growth"]}
SUMMED = [{"series": "d/growth", "cumulate": True}, "d/gap"]


def economy(periods, seed=0):
    rng = np.random.default_rng(seed)
    shocks, values = rng.standard_normal((periods, 2)), np.zeros((periods, 2))
    for t in range(1, periods):
        values[t] = SLOPES @ values[t - 1] + IMPACT @ shocks[t]
    instrument = shocks[:, 0] + 0.5 * rng.standard_normal(periods)
    return {"growth": values[:, 0], "gap": values[:, 1], "supply": shocks[:, 0], "z": instrument}


def run(columns, estimator, identification=LONG_RUN, variables=SUMMED, **fields):
    spec = {"kind": "irf", "variables": variables, "lags": 1, "horizon": 8} | fields
    spec |= {"estimator": estimator, "identification": identification}
    return run_spec(spec, d=periodic_table(columns, "1700-01"))


def test_blanchard_and_quah():
    result = check_acceptance("blanchard_quah")
    assert set(result.tables) == {"irf", "fevd", "shocks", "history", "coefficients"}
    assert not result.warnings


@pytest.mark.parametrize(
    "estimator", [{"type": "var", "replications": 50}, {"type": "bvar", "draws": 200}]
)
def test_the_true_shocks_are_found(estimator):
    columns = economy(3000)
    result = run(columns, estimator, horizon=120)
    assert_allclose(cube(result)[:, :, 0].T, IMPACT, atol=0.07)
    assert_allclose(result.draws.values[:, 1, 0, -1], 0, atol=1e-9)
    assert result.diagnostics["long_run_effects"]["supply"]["growth"] == pytest.approx(1.5, abs=0.1)
    assert np.corrcoef(result.dated.frame["supply"], columns["supply"][1:])[0, 1] > 0.995
    shares = result.tables["fevd"].query("variable == 'growth' and horizon == 120")
    assert shares.estimate.iloc[0] > 0.98


def test_the_influence_is_the_derivative_in_each_periods_weight():
    columns = economy(80)
    values = np.column_stack([columns["growth"], columns["gap"]])
    outcomes, design = values[2:], regressors(values, 2, values[:, :0])

    def impact(weights):
        root = np.sqrt(weights / weights.mean())[:, None]
        fit = fit_least_squares(outcomes * root, design * root, 2)
        return long_run_impact(fit.coefficients, fit.covariance, 2)[0]

    found = linearized_long_run(fit_least_squares(outcomes, design, 2), 2)
    for period, step in zip((0, 30), 1e-5 * np.eye(78)[[0, 30]], strict=True):
        derivative = (impact(1 + step) - impact(1 - step)) / 2e-5
        assert_allclose(found.influence[period], derivative, atol=1e-8)


def test_delta_bands_agree_with_the_bootstrap():
    columns = economy(1500)
    errors = cube(run(columns, {"type": "var", "bands": "delta"}), "std_error")
    draws = run(columns, {"type": "var", "block_length": 1, "replications": 2000}).draws.values
    assert_allclose(errors[..., :6], draws.std(axis=0)[..., :6], rtol=0.12)


def test_a_level_in_place_of_a_difference_is_noticed():
    columns = economy(400)
    level = run(columns | {"growth": columns["growth"].cumsum()}, {"type": "var", "bands": "none"})
    assert "near_unit_root" in codes(level)


def test_more_names_than_variables_are_refused():
    with pytest.raises(InputError, match="cannot identify 3 shocks"):
        run(economy(99), {"type": "var"}, LONG_RUN | {"shocks": ["a", "b", "c"]})


def test_draws_are_cumulated_before_their_percentiles_are_taken():
    estimator = {"type": "bvar", "draws": 101}
    plain = run(economy(200), estimator, variables=["d/growth", "d/gap"]).draws.values
    result = run(economy(200), estimator)
    sums = plain[:, :, 0].cumsum(axis=-1)
    assert_allclose(result.draws.values[:, :, 0], sums)
    assert_allclose(cube(result, "upper_90")[:, 0], np.quantile(sums, 0.95, axis=0))
    assert_allclose(result.draws.values[:, :, 1], plain[:, :, 1])


@pytest.mark.parametrize(
    ("estimator", "identification"),
    [
        ({"type": "var", "bands": "delta"}, CHOLESKY),
        ({"type": "lp", "bands": "newey_west"}, CHOLESKY),
        (
            {"type": "lp", "bands": "newey_west"},
            {"type": "observed", "shock": "d/z", "policy": "d/growth"},
        ),
    ],
)
def test_errors_of_cumulated_responses_match_their_spread(estimator, identification):
    fields = {"horizon": 4, "normalize": {"variable": "growth"}, "history_draws": 0}
    runs = [run(economy(500, seed), estimator, identification, **fields) for seed in range(100)]
    spread = np.std([cube(one)[0, 0, -1] for one in runs])
    assert np.mean([cube(one, "std_error")[0, 0, -1] for one in runs]) == pytest.approx(
        spread, rel=0.2
    )
    plain = run(economy(500, 0), estimator, identification, ["d/growth", "d/gap"], **fields)
    assert_allclose(cube(runs[0])[0, 0], cube(plain)[0, 0].cumsum())


def test_anderson_rubin_sets_on_impact_differ_from_a_vars_only_by_degrees_of_freedom():
    """A VAR's are the authors', while projections correct all their bands by R / (R - K)."""
    proxy = {"type": "proxy", "shocks": [{"name": "supply", "instrument": "d/z"}]}
    wider = 2 * stats.norm.cdf(stats.norm.ppf(0.95) * np.sqrt(59 / 56)) - 1
    fields = {"normalize": {"variable": "growth"}, "levels": [0.9, wider]}
    var, lp = (
        run(economy(60), one | {"bands": "anderson_rubin"}, proxy, **fields)
        for one in ({"type": "var"}, {"type": "lp", "bandwidth": 0})
    )
    assert_allclose(cube(var, f"upper_{100 * wider:g}")[..., 0], cube(lp, "upper_90")[..., 0])


def test_a_small_economys_shock_cannot_be_scaled_by_the_large_one():
    with pytest.raises(InputError, match="growth is in the exogenous block") as caught:
        run(
            economy(60),
            {"type": "var"},
            block_exogenous=["growth"],
            normalize={"variable": "growth"},
        )
    assert (caught.value.code, caught.value.field) == ("zero_impact", "normalize.variable")


def test_only_variables_can_be_cumulated():
    with pytest.raises(InputError, match="cumulate"):
        run(economy(99), {"type": "var"}, exogenous=[{"series": "d/z", "cumulate": True}])


@pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")
def test_tables_wait_until_they_are_read_and_do_not_depend_on_the_order(monkeypatch):
    from shockline.analyses.irf.results import history

    spec = shockline.template("demo_irf").spec | {"seed": 1}
    spec["estimator"] = spec["estimator"] | {"draws": 40, "burn_in": 10}
    with monkeypatch.context() as patched:
        patched.delattr(history, "historical_contributions")
        forwards, backwards = shockline.run(spec), shockline.run(spec)
    names = forwards.table_names
    first = {name: forwards.table(name) for name in names}
    assert backwards.output().equals(forwards.output())
    copied = pickle.loads(pickle.dumps(shockline.run(spec)))
    for name in reversed(names):
        assert backwards.table(name).equals(first[name])
        assert copied.table(name).equals(first[name])
