import numpy as np
import pytest
import statsmodels.api as sm
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.stattools import acf, pacf

from shockline.methods.instruments.autoregression import autocorrelation, remove_own_lags
from shockline.methods.linear.least_squares import (
    independent_columns,
    least_squares,
    regress,
    t_test,
)
from shockline.methods.linear.weak_instruments import instrument_strength

PEER_OPTIONS = {
    "classical": {},
    "hc1": {"cov_type": "HC1"},
    "hc3": {"cov_type": "HC3"},
    "newey_west": {"cov_type": "HAC", "cov_kwds": {"maxlags": 4, "use_correction": True}},
}


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("covariance", PEER_OPTIONS)
def test_least_squares_agrees_with_statsmodels(covariance, intercept):
    rng = np.random.default_rng(0)
    x = rng.standard_normal((150, 4))
    y = 0.5 + x @ [0.3, 0, 0.1, 0] + rng.standard_normal(150) * (1 + abs(x[:, 0]))
    x *= [1, 100, 0.01, 1]
    design = sm.add_constant(x, prepend=False) if intercept else x
    peer = sm.OLS(y, design).fit(use_t=True, **PEER_OPTIONS[covariance])
    fit = regress(y, x, covariance, intercept=intercept)

    np.testing.assert_allclose(fit.coefficients, peer.params)
    np.testing.assert_allclose(fit.std_errors, peer.bse)
    p_values = t_test(fit.coefficients, fit.std_errors, fit.degrees_of_freedom)[1]
    np.testing.assert_allclose(p_values, peer.pvalues)
    assert fit.adjusted_r_squared == pytest.approx(peer.rsquared_adj)
    block = peer.f_test(np.eye(design.shape[1])[:3])
    assert fit.f_test(3).statistic == pytest.approx(block.fvalue)
    assert fit.f_test(3).p_value == pytest.approx(block.pvalue)
    classical = sm.OLS(y, design).fit().fvalue
    assert fit.f_test(4, classical=True).statistic == pytest.approx(classical)


def test_a_singular_robust_covariance_gives_no_f_statistic():
    y = np.random.default_rng(1).standard_normal(40)
    fit = regress(y, np.eye(40)[:, :2])
    assert np.isnan(fit.f_test(2).statistic)
    assert np.isfinite(fit.f_test(2, classical=True).statistic)


def test_constant_and_repeated_columns_are_not_independent():
    a, b = np.random.default_rng(2).standard_normal((2, 30))
    columns = np.column_stack([1e-8 * a, np.full(30, 3.0), b, a - 2 * b + 1, np.zeros(30)])
    assert independent_columns(columns).tolist() == [True, False, True, False, False]


def test_the_correlogram_agrees_with_statsmodels():
    noise = np.random.default_rng(3).standard_normal(201)
    values = noise[1:] + 0.5 * noise[:-1]
    found, box = autocorrelation(values, 6), acorr_ljungbox(values, 6)
    np.testing.assert_allclose(found.values, acf(values, nlags=6)[1:])
    np.testing.assert_allclose(found.partial, pacf(values, 6, method="ywm")[1:])
    np.testing.assert_allclose(found.ljung_box, box["lb_stat"])
    np.testing.assert_allclose(found.p_values, box["lb_pvalue"])


def test_the_correlogram_does_not_glue_the_sides_of_a_hole():
    values = np.random.default_rng(4).standard_normal(100)
    values[[10, 40, 41]] = np.nan
    expected = acf(values, nlags=4, missing="conservative")[1:]
    np.testing.assert_allclose(autocorrelation(values, 4).values, expected)


def test_autocorrelation_errors_hold_under_heteroskedasticity():
    rng = np.random.default_rng(5)
    scale = np.where(np.arange(400) < 100, 4.0, 1.0)
    found = [autocorrelation(scale * rng.standard_normal(400), 1) for _ in range(600)]
    spread = np.std([one.values for one in found])
    assert spread > 1.5 / 400**0.5
    assert np.mean([one.std_errors for one in found]) == pytest.approx(spread, rel=0.1)


def test_own_lags_are_removed_only_in_announced_rows():
    rng = np.random.default_rng(6)
    announced = rng.random(200) < 0.7
    values = rng.standard_normal(200) * announced
    rows = np.flatnonzero(announced[2:]) + 2
    peer = sm.OLS(values[rows], sm.add_constant(np.c_[values[rows - 1], values[rows - 2]])).fit()
    cleaned = remove_own_lags(values, announced, 2, "hc1")
    np.testing.assert_allclose(cleaned.values[rows], peer.resid)
    assert not cleaned.values[~announced].any()
    assert cleaned.approximate.tolist() == [*announced[:2], *[False] * 198]


def test_newey_west_weighs_pairs_by_their_distance_in_time():
    rng = np.random.default_rng(7)
    periods = np.sort(rng.choice(300, 150, replace=False))
    x, y = rng.standard_normal((2, 150)).cumsum(axis=1)
    design = np.c_[x, np.ones(150)]
    scores = np.linalg.pinv(design).T * sm.OLS(y, design).fit().resid[:, None]
    bartlett = np.maximum(1 - abs(periods[:, None] - periods) / 5, 0)
    found = regress(y, x[:, None], "newey_west", periods=periods).covariance
    np.testing.assert_allclose(found, scores.T @ bartlett @ scores * 150 / 148)


def test_several_outcomes_are_fitted_at_once_and_collinear_regressors_refused():
    x, y = np.random.default_rng(8).standard_normal((2, 40, 3))
    fit = least_squares(y, x * [1e-8, 1, 1e8])
    np.testing.assert_allclose(fit.coefficients.T * [1e-8, 1, 1e8], np.linalg.lstsq(x, y)[0].T)
    np.testing.assert_allclose(fit.projector.T @ y, fit.coefficients)
    with pytest.raises(np.linalg.LinAlgError):
        least_squares(y, np.c_[x, np.zeros(40)])


def test_the_first_stage_agrees_with_statsmodels():
    z, noise = np.random.default_rng(9).standard_normal((2, 80))
    x = 0.4 * z + noise * abs(z)
    found, peer = instrument_strength(x - x.mean(), z - z.mean()), sm.OLS(x, sm.add_constant(z))
    assert found.f == pytest.approx(peer.fit().fvalue)
    assert found.robust_f == pytest.approx(peer.fit(cov_type="HC1").fvalue)
    assert found.r_squared == pytest.approx(peer.fit().rsquared)
