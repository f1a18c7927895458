"""Each step of the Gibbs sampler against the appendix's dense formulas and a Kalman smoother."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import linalg, stats
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE

from benchmarks.calibration.surprise_economy import simulate, surprise_economy
from benchmarks.textbook_gibbs import (
    StateSpace,
    autoregression_deviation,
    coefficient_posterior,
    dense_prior,
    lagged,
)
from shockline.methods.var.surprise.marginal import log_likelihood
from shockline.methods.var.surprise.missing import MissingValues
from shockline.methods.var.surprise.model import surprise_model
from shockline.methods.var.surprise.prior import litterman_prior
from shockline.methods.var.surprise.regression import Regression

LAGS, PERIODS = 3, 70
STATIONARY = np.array([True, True, True, False, False])
GAPS = {
    "none": [],
    "surprises at the start": [np.s_[:12, :2]],
    "surprises in the middle": [np.s_[30:36, :2], np.s_[38, 1], np.s_[50, 0]],
    "surprises at the end": [np.s_[-5:, :2]],
    "one cell": [np.s_[-1, 1]],
    "macro hole": [np.s_[25, 3], np.s_[40:43, 2]],
    "ragged end": [np.s_[-6:, 4], np.s_[-1, 2]],
    "everything": [np.s_[:9, :2], np.s_[20:22], np.s_[-3:, 1], np.s_[-2:, 3:]],
}
WITH_GAPS = [name for name in GAPS if GAPS[name]]


class Case:
    """A small model, and parameters in standardised and in the data's units."""

    def __init__(self, gaps, excluded=(), others=0, periods=PERIODS):
        self.rng = rng = np.random.default_rng(4)
        self.values = simulate(surprise_economy(), rng, periods)[0] * [0.1, 1, 0.3, 2, 5]
        for gap in GAPS[gaps]:
            self.values[gap] = np.nan
        self.exogenous = rng.standard_normal((periods, others))
        self.usable = ~np.isin(np.arange(LAGS, periods), excluded)
        self.model = surprise_model(
            self.values, self.exogenous, self.usable, surprises=2, lags=LAGS
        )
        self.count = self.model.drawn.sum()
        self.slopes = rng.normal(0, 0.25, (5 * LAGS + 1 + others, 3))
        self.precision = stats.wishart.rvs(9, np.eye(5) / 9, random_state=rng)
        self.deviations = rng.standard_normal(self.count)
        draws = self.in_data_units()
        self.coefficients, self.covariance = draws.coefficients[0], draws.covariance[0]

    def in_data_units(self, slopes=None, deviations=None):
        slopes = self.slopes if slopes is None else slopes
        deviations = self.deviations if deviations is None else deviations
        return self.model.in_data_units(slopes[None], self.precision[None], deviations[None])

    def completed(self, deviations=None):
        values = self.values.copy()
        if self.count:
            values[np.isnan(values)] = self.in_data_units(deviations=deviations).imputed[0]
        return values

    def regression(self, values):
        design = np.hstack([lagged(values, LAGS), self.exogenous[LAGS:]])
        return values[LAGS:][self.usable], design[self.usable]

    def missing_posterior(self):
        missing = MissingValues(self.model)

        def draw(normals):
            deviations = missing.draw(self.slopes.T, self.precision, normals)
            return self.completed(deviations)[self.model.drawn]

        return gaussian_of(draw, self.count)


def gaussian_of(draw, count):
    """The exact mean and covariance of a draw that is linear in its standard normals."""
    mean = draw(np.zeros(count))
    root = np.array([draw(unit) - mean for unit in np.eye(count)])
    return mean, root.T @ root


@pytest.mark.parametrize("gaps", WITH_GAPS)
def test_missing_values_have_the_kalman_smoothers_moments(gaps):
    case = Case(gaps)
    mean, covariance = case.missing_posterior()
    smoothed = StateSpace(case.values, LAGS).at(case.coefficients, case.covariance).smooth()
    periods, variables = np.nonzero(case.model.drawn[LAGS:])
    np.testing.assert_allclose(mean, smoothed.smoothed_state[variables, periods], atol=1e-8)
    # The state holds P periods, so it also gives covariances across time.
    later, earlier = np.nonzero(np.isin(periods[:, None] - periods, range(LAGS)))
    at = 5 * (periods[later] - periods[earlier]) + variables[earlier]
    expected = smoothed.smoothed_state_cov[variables[later], at, periods[later]]
    np.testing.assert_allclose(covariance[later, earlier], expected, atol=1e-8)


def test_missing_values_are_distributed_like_durbin_and_koopmans_draws():
    case, count = Case("everything"), 1500
    mean, covariance = case.missing_posterior()
    space = StateSpace(case.values, LAGS).at(case.coefficients, case.covariance)
    smoother = space.simulation_smoother(SIMULATION_STATE, rng=case.rng)
    draws = []
    for _ in range(count):
        smoother.simulate()
        draws.append(smoother.simulated_state[:5].T[case.model.drawn[LAGS:]])
    white = linalg.solve_triangular(np.linalg.cholesky(covariance), (draws - mean).T, lower=True)
    assert np.abs(white.mean(axis=1)).max() < 4 / np.sqrt(count)
    assert np.abs(np.cov(white) - np.eye(len(mean))).max() < 5 / np.sqrt(count)


@pytest.mark.parametrize("gaps", GAPS)
def test_observed_data_likelihood_is_the_kalman_filters(gaps):
    case = Case(gaps)
    missing = MissingValues(case.model) if case.count else None
    ours = log_likelihood(case.model, missing, case.slopes, case.precision)
    ours -= (~np.isnan(case.values[LAGS:])).sum(axis=0) @ np.log(case.model.scale[:5])
    space = StateSpace(case.values, LAGS).at(case.coefficients, case.covariance)
    assert ours == pytest.approx(space.loglike(), abs=1e-6)


def test_missing_values_beside_exclusions_and_regressors_match_a_dense_solve():
    case = Case("everything", excluded=[10, 23, 24], others=2)
    root = np.linalg.cholesky(np.linalg.inv(case.covariance))

    def residuals(cells):
        values = np.nan_to_num(case.values)
        values[case.model.drawn] = cells
        outcomes, design = case.regression(values)
        return ((outcomes - design @ case.coefficients) @ root).ravel()

    at_zero = residuals(0.0)
    slopes = np.array([residuals(unit) - at_zero for unit in np.eye(case.count)])
    mean, covariance = case.missing_posterior()
    np.testing.assert_allclose(covariance, np.linalg.inv(slopes @ slopes.T), atol=1e-9)
    np.testing.assert_allclose(mean, np.linalg.lstsq(slopes.T, -at_zero)[0], atol=1e-9)


def assert_coefficient_draw_is_dense(case, lambdas):
    overall, decay, unit_roots, persistence = lambdas
    prior = litterman_prior(
        case.model,
        STATIONARY,
        tightness=1 / overall,
        lag_decay=decay,
        sum_of_coefficients=1 / unit_roots if unit_roots else None,
        initial_observation=1 / persistence if persistence else None,
    )
    regression = Regression(case.model, prior)
    moments = regression.moments(case.deviations)

    def draw(normals):
        theta = regression.draw_theta(moments, case.precision, normals.reshape(3, -1))
        return case.in_data_units(regression.coefficients(theta)).coefficients[0, :, 2:].T.ravel()

    mean, covariance = gaussian_of(draw, case.slopes.size)
    sigma, others = case.model.scale[:5], case.exogenous[LAGS]
    dense = dense_prior(case.values, 2, LAGS, STATIONARY, lambdas, sigma, others)
    outcomes, design = case.regression(case.completed())
    expected, root = coefficient_posterior(
        dense, design.T @ design, design.T @ outcomes, case.covariance, 2
    )
    # In posterior deviations; the two diffuse priors of the intercept differ by about 1e-8.
    np.testing.assert_allclose(root.T @ (mean - expected), 0, atol=1e-6)
    np.testing.assert_allclose(root.T @ covariance @ root, np.eye(len(mean)), atol=1e-6)


@pytest.mark.parametrize("lambdas", [(5, 1, 0, 0), (5, 1, 1, 1), (3, 2, 3, 0), (7, 0.5, 0, 2)])
@pytest.mark.parametrize("gaps", ["none", "surprises at the start", "one cell", "everything"])
def test_coefficient_draw_is_b8_and_b9(gaps, lambdas):
    assert_coefficient_draw_is_dense(Case(gaps), lambdas)


def test_sum_of_coefficients_gives_a_stationary_variable_no_unit_root():
    prior = litterman_prior(Case("none").model, STATIONARY, sum_of_coefficients=1e-4)
    mean = np.linalg.lstsq(prior.design, prior.targets)[0]
    sums = mean[: 5 * LAGS].reshape(LAGS, 5, 3).sum(axis=0)[2:]
    np.testing.assert_allclose(sums, np.diag([0, 1, 1]), atol=1e-6)


def test_coefficient_draw_with_exclusions_and_regressors():
    assert_coefficient_draw_is_dense(Case("everything", [10, 23, 24], others=2), (5, 1, 1, 2))


@pytest.mark.parametrize("gaps", ["none", "one cell"])
def test_coefficient_draw_with_more_regressors_than_periods(gaps):
    assert_coefficient_draw_is_dense(Case(gaps, periods=15), (5, 1, 0, 0))


@pytest.mark.parametrize("gaps", ["none", "everything"])
def test_covariance_draw_has_the_scale_b5(gaps):
    case = Case(gaps, excluded=[10, 40], others=1)
    regression = Regression(case.model, litterman_prior(case.model, STATIONARY))
    theta = np.linalg.solve(regression.basis, case.slopes - regression.mean).T
    precision = regression.draw_precision(regression.moments(case.deviations), theta, np.eye(5))
    outcomes, design = case.regression(case.completed())
    residuals = (outcomes - design @ case.coefficients) / case.model.scale[:5]
    np.testing.assert_allclose(np.linalg.inv(precision), residuals.T @ residuals + np.eye(5))


def test_prior_scales_are_autoregressions_on_the_observed_values():
    case = Case("everything")
    expected = [autoregression_deviation(series, LAGS) for series in case.values.T]
    np.testing.assert_allclose(case.model.scale[:5], expected)


def test_the_first_guess_leaves_no_trace():
    case = Case("everything")
    shifted = case.model.rows + np.append(case.deviations, 0.0)[case.model.cells]
    normals = case.rng.standard_normal(case.count)
    first, second = (
        MissingValues(model).draw(case.slopes.T, case.precision, normals)
        for model in (case.model, replace(case.model, rows=shifted))
    )
    np.testing.assert_allclose(first, second + case.deviations, atol=1e-9)
