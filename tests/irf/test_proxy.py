import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.api import VAR

from benchmarks.calibration.economy import VARIABLES, Economy
from tests.irf.support import POINT, TWO_SHOCKS, refusal, run, wide
from tests.projections.support import PROXY, UNIT_RATE, codes, cube, simulated, spec_of, with_holes
from tests.support.running import periodic_table, run_spec


def residuals_of(columns):
    return VAR(np.column_stack([columns[name] for name in VARIABLES])).fit(2).resid


def test_two_shocks_equal_sequential_instrumental_variables():
    columns = simulated()
    result = run(columns, POINT, TWO_SHOCKS | {"sample": {"start": "1985"}}, normalize=UNIT_RATE)
    errors = residuals_of(columns)[58:]
    errors = errors - errors.mean(axis=0)
    earlier = [np.ones(180)]
    for order, name in enumerate(["z", "z2"]):
        purged = sm.OLS(columns[name][60:], np.column_stack(earlier)).fit().resid
        impact = purged @ errors / (purged @ errors[:, 0])
        np.testing.assert_allclose(cube(result)[order, :, 0], impact)
        weights = np.linalg.solve(errors.T @ errors, impact)
        earlier.append(errors @ weights / (impact @ weights))
        shock = wide(result).iloc[58:, order]
        np.testing.assert_allclose(shock - shock.mean(), earlier[-1], atol=1e-10)

        model = sm.OLS(errors[:, 0], sm.add_constant(purged))
        stage = result.diagnostics["first_stage"][order]
        assert stage["f"] == pytest.approx(model.fit().fvalue)
        assert stage["robust_f"] == pytest.approx(model.fit(cov_type="HC1").fvalue)
        assert stage["r_squared"] == pytest.approx(model.fit().rsquared)
        assert stage["reliability"] == pytest.approx(np.corrcoef(purged, earlier[-1])[0, 1] ** 2)


def test_the_first_residual_as_instrument_gives_the_first_recursive_shock():
    columns = simulated()
    columns["z"] = np.r_[np.nan, np.nan, residuals_of(columns)[:, 0]]
    np.testing.assert_allclose(cube(run(columns, POINT, PROXY))[0], cube(run(columns))[0])


def test_reliability_counts_only_the_periods_with_an_event():
    columns = simulated(3000, correlation=0.8)
    columns["z"][np.arange(3000) % 3 > 0] = 0
    stage = run(columns, POINT, PROXY).diagnostics["first_stage"][0]
    assert stage["reliability"] == pytest.approx(0.64, abs=0.04)


def test_an_instrument_is_aligned_by_date():
    columns = simulated()
    late = periodic_table({"z": with_holes(columns, "z", [100, 101])["z"][36:200]}, "1983-01")
    spec = spec_of(POINT, {"type": "proxy", "shocks": [{"name": "mp", "instrument": "late/z"}]})
    result = run_spec(spec, d=periodic_table(columns), late=late)
    seen = np.setdiff1d(np.arange(36, 200), [100, 101])
    cross = np.cov(columns["z"][seen], residuals_of(columns)[seen - 2].T)[0, 1:]
    np.testing.assert_allclose(cube(result)[0, :, 0] / cube(result)[0, 0, 0], cross / cross[0])
    used = result.diagnostics["identification_sample"]
    assert (used["start"], used["end"], used["observations"]) == ("1983-01", "1996-08", 162)
    assert [one.code for one in result.warnings] == ["instrument_gaps"]
    assert "in 1988-05, 1988-06." in result.warnings[0].message


def test_an_identification_sample_beyond_the_instrument_warns():
    columns = with_holes(simulated(), "z", slice(60))
    assert not codes(run(columns, POINT, PROXY))
    assert codes(run(columns, POINT, PROXY | {"sample": {"start": "1984"}})) == {"instrument_gaps"}


def test_the_first_stage_explains_the_indicator():
    columns = simulated()
    result = run(columns, POINT, PROXY | {"indicator": "prices"}, normalize=UNIT_RATE)
    assert result.diagnostics["first_stage"][0]["variable"] == "prices"
    result = run(columns, POINT, PROXY, normalize={"variable": "output"})
    assert result.diagnostics["first_stage"][0]["variable"] == "output"
    sampler = {"type": "surprise_bvar", "surprises": ["d/x"], "draws": 20, "burn_in": 0}
    assert run(columns, sampler, PROXY).diagnostics["first_stage"][0]["variable"] == "rate"


@pytest.mark.parametrize("estimator", [POINT, {"type": "bvar", "draws": 50}])
def test_a_weak_instrument_warns(estimator):
    assert codes(run(simulated(correlation=0.05, seed=1), estimator, PROXY)) == {"weak_instrument"}


def test_posterior_bands_carry_the_instruments_noise():
    columns = simulated(1000, Economy(volatility=0.7))
    bayesian = run(columns, {"type": "bvar"}, PROXY, normalize=UNIT_RATE, history_draws=0)
    delta = run(columns, {"type": "var", "bands": "delta"}, PROXY, normalize=UNIT_RATE)
    spread = bayesian.draws.values[:, 0, 1:, 0].std(axis=0)
    np.testing.assert_allclose(spread, cube(delta, "std_error")[0, 1:, 0], rtol=0.15)


@pytest.mark.parametrize(
    ("change", "identification", "code", "field"),
    [
        ({"z": np.zeros(240)}, PROXY, "constant_series", "shocks.0.instrument"),
        ({"z": 1e200 * np.arange(240)}, PROXY, "extreme_values", "shocks.0.instrument"),
        ({"z2": 1 - 2 * simulated()["z"]}, TWO_SHOCKS, "collinear_series", "shocks.1.instrument"),
        ({}, PROXY | {"sample": {"start": "1999-06"}}, "too_few_observations", "sample"),
        ({}, PROXY | {"sample": {"start": "2010"}}, "too_few_observations", "sample"),
        ({}, PROXY | {"indicator": "wages"}, "unknown_variable", "indicator"),
        ({}, PROXY | {"shocks": PROXY["shocks"] * 2}, "invalid_request", "shocks"),
    ],
)
def test_unusable_instruments_are_refused(change, identification, code, field):
    error = refusal(simulated() | change, POINT, identification)
    assert (error.code, error.field) == (code, f"identification.{field}")


def test_more_shocks_than_variables_are_refused():
    assert refusal(simulated(), POINT, TWO_SHOCKS, variables=["d/rate"]).code == "too_many_shocks"


@pytest.mark.parametrize("estimator", [{"type": "var", "bands": "delta"}, {"type": "bvar"}])
@pytest.mark.parametrize("scheme", ["cholesky", "long_run"])
def test_a_scale_that_an_ordered_shock_barely_moves_is_flagged(estimator, scheme):
    z, noise, rate = np.random.default_rng(0).standard_normal((3, 240))
    columns = {"z": z, "noise": noise, "rate": rate + z}
    for first in ("z", "noise"):
        fields = {"variables": [f"d/{first}", "d/rate"], "normalize": {"variable": "rate"}}
        result = run(columns, estimator, {"type": scheme, "shocks": [first]}, **fields)
        assert ("weak_instrument" in codes(result)) == (first == "noise")
