import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.tsa.api import VAR

from benchmarks.calibration.economy import VARIABLES
from shockline.methods.common import silent
from shockline.methods.identification.proxy import proxy_impact, proxy_moments
from shockline.methods.linear.anderson_rubin import Ratio, anderson_rubin_set
from shockline.methods.var import asymptotic
from shockline.methods.var.least_squares import fit_least_squares
from shockline.methods.var.model import regressors
from shockline.methods.var.responses import impulse_responses
from tests.irf.support import TWO_SHOCKS, refusal, run
from tests.projections.support import CHOLESKY, PROXY, UNIT_RATE, codes, cube, simulated

DELTA = {"type": "var", "bands": "delta"}


def stacked(columns):
    return np.column_stack([columns[name] for name in VARIABLES])


def test_estimates_match_statsmodels():
    columns = simulated()
    result = run(columns, lags=3, exogenous=["d/x"])
    fitted = VAR(stacked(columns), columns["x"]).fit(3)
    np.testing.assert_allclose(cube(result), fitted.orth_ma_rep(6).T, atol=1e-10)
    shares = fitted.fevd(7).decomp.transpose(2, 0, 1)
    np.testing.assert_allclose(cube(result, table="fevd"), shares, atol=1e-10)
    found = result.tables["coefficients"].set_index(["equation", "regressor", "lag"]).estimate
    assert found["prices", "output", 3] == pytest.approx(fitted.coefs[2, 2, 1])
    assert found["output", "intercept", 0] == pytest.approx(fitted.params[0, 1])
    assert found["rate", "x", 0] == pytest.approx(fitted.params[1, 0])
    assert result.diagnostics["largest_root"] == pytest.approx(1 / np.abs(fitted.roots).min())
    assert result.draws is None
    assert list(result.tables["irf"]) == ["shock", "variable", "horizon", "estimate"]


def test_delta_errors_approach_the_gaussian_formula():
    columns = simulated(3000)
    expected = VAR(stacked(columns)).fit(2).irf(6).stderr(orth=True)
    found = cube(run(columns, DELTA), "std_error")
    np.testing.assert_allclose(found, expected.T, rtol=0.08, atol=1e-12)


def test_coefficient_bands_are_whites():
    columns = simulated()
    design = regressors(stacked(columns), 2, np.empty((240, 0)))
    expected = sm.OLS(columns["output"][2:], design).fit(cov_type="HC1").conf_int(0.1)
    found = run(columns, DELTA).tables["coefficients"].query("equation == 'output'")
    np.testing.assert_allclose(found[["lower_90", "upper_90"]], expected)


@pytest.mark.parametrize("scheme", ["cholesky", "proxy"])
def test_influence_is_the_derivative_in_a_periods_weight(scheme):
    columns = simulated(80)
    outcomes, design = stacked(columns)[2:], regressors(stacked(columns), 2, np.empty((80, 0)))
    rows = np.arange(78) >= 20
    instruments = np.column_stack([columns["z"], columns["z2"]])[2:][rows]
    fit = fit_least_squares(outcomes, design, 2)

    def responses(weights):
        slopes = np.linalg.solve(design.T * weights @ design, design.T * weights @ outcomes)
        errors = outcomes - design @ slopes
        impact = np.linalg.cholesky(errors.T * weights @ errors / weights.sum() * fit.inflation)
        if scheme != "cholesky":
            cross, covariance = proxy_moments(errors[rows], instruments, weights[rows])
            impact = proxy_impact(cross, covariance * fit.inflation)
        return impulse_responses(slopes[None], impact[None], 2, 5)[0]

    impact = asymptotic.linearized_cholesky(fit, [0, 1, 2])
    if scheme != "cholesky":
        impact = asymptotic.linearized_proxy(fit, instruments, rows)
    found = np.array(list(asymptotic.response_influences(fit, impact, 5, silent)))
    for period in (3, 40):
        step = 1e-5 * (np.arange(78) == period)
        slope = (responses(1 + step) - responses(1 - step)) / 2e-5
        np.testing.assert_allclose(found[:, period].T, slope, rtol=1e-4, atol=1e-7)


def test_anderson_rubin_set_is_where_the_test_accepts():
    rng = np.random.default_rng(0)
    above, below = rng.normal(0, 2, (2, 300))
    found = anderson_rubin_set(Ratio(above, below, 1.5, 0.4, 0.8), 0.95)
    tried = np.linspace(-30, 30, 601)[:, None]
    accepted = (above - tried * below) ** 2 <= 1.959964**2 * (1.5 - 0.8 * tried + 0.8 * tried**2)
    between = (found.lower <= tried) & (tried <= found.upper)
    np.testing.assert_array_equal(between != found.outside, accepted)
    assert 0 < found.outside.sum() < (found.outside | np.isinf(found.lower)).sum() < 300


def test_anderson_rubin_meets_the_delta_method_under_a_strong_instrument():
    columns, unit = simulated(3000, correlation=0.9), {"variable": "rate", "size": -0.25}
    robust = run(columns, {"type": "var", "bands": "anderson_rubin"}, PROXY, normalize=unit)
    delta = run(columns, DELTA, PROXY, normalize=unit)
    for end in ("lower_90", "upper_90"):
        assert np.all(
            np.abs(cube(robust, end) - cube(delta, end)) <= 0.1 * cube(delta, "std_error")
        )


@pytest.mark.parametrize(
    ("identification", "normalize"), [(CHOLESKY, None), (PROXY, None), (TWO_SHOCKS, UNIT_RATE)]
)
def test_anderson_rubin_needs_one_instrument_and_a_unit_effect(identification, normalize):
    estimator = {"type": "var", "bands": "anderson_rubin"}
    error = refusal(simulated(), estimator, identification, normalize=normalize)
    assert (error.code, error.field) == ("invalid_bands", "estimator.bands")


def test_an_explosive_estimate_warns():
    columns = simulated()
    columns["prices"] = columns["prices"] + 1.03 ** np.arange(240)
    assert "explosive_var" in codes(run(columns))
