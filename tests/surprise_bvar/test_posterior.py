"""The whole sampler and the marginal density against direct integration."""

from itertools import product

import numpy as np
import pytest
from scipy import stats
from scipy.special import logsumexp, softmax

from benchmarks.calibration.ranks import uniformity
from benchmarks.calibration.surprise_bvar import ranks_of_truth
from benchmarks.calibration.surprise_economy import simulate, surprise_economy
from benchmarks.textbook_gibbs import dense_prior, lagged
from shockline.methods.var.surprise.marginal import marginal_density
from shockline.methods.var.surprise.model import surprise_model
from shockline.methods.var.surprise.prior import litterman_prior
from shockline.methods.var.surprise.sampler import sample_posterior

PERIODS = 18
STATIONARY = np.array([True, False])
HOLES = ([6, 11], [0, 1])


def small_data(holes):
    """One surprise and one variable, with a hole in each or in neither."""
    values = simulate(surprise_economy(), np.random.default_rng(3), PERIODS)[0][:, [0, 2]]
    if holes:
        values[HOLES] = np.nan
    return values * [0.1, 3.0]


def complete_density(values, prior, log_variances):
    """ln p(data, ln Σ_YY.1) on a grid, with the rest of Σ and B integrated in closed form.

    Under IW(diag σ², 4), Σ_MM is IG(3/2, σ_m²/2), Σ_YY.1 is IG(2, σ_y²/2), and the slope on the
    surprise is N(0, Σ_YY.1 / σ_m²), so m is Student and y given m and Σ_YY.1 is normal.
    """
    (m, y), design, count = values[1:].T, lagged(values, 1), len(values) - 1
    of_m = stats.multivariate_t.logpdf(m, shape=np.eye(count) * prior.sigma[0] ** 2 / 3, df=3)
    variances = np.exp(log_variances)
    noise = np.eye(count) + np.outer(m, m) / prior.sigma[0] ** 2
    covariances = design @ np.linalg.solve(prior.precision, design.T) + np.multiply.outer(
        variances, noise
    )
    errors = y - design @ prior.mean
    squares = np.linalg.solve(covariances, errors) @ errors
    of_y = -(np.linalg.slogdet(2 * np.pi * covariances)[1] + squares) / 2
    of_variance = stats.invgamma.logpdf(variances, 2, scale=prior.sigma[1] ** 2 / 2)
    return of_m + of_y + of_variance + log_variances


def integrate(values, lambdas):
    """The log marginal density, and the posterior means of the holes and of Σ_YY.1."""
    prior = dense_prior(values, 1, 1, STATIONARY, lambdas)
    log_variances, step = np.linspace(-3.5, 3, 27, retstep=True)
    log_variances += 2 * np.log(prior.sigma[1])
    fills = np.empty((1, 0))
    if np.isnan(values).any():
        grid, spacing = np.linspace(-6, 6, 25, retstep=True)
        middle = [0.0, values[[10, 12], 1].mean()]
        fills = middle + np.array(list(product(grid, grid))) * prior.sigma
        step *= spacing**2 * prior.sigma.prod()
    densities = []
    for fill in fills:
        complete = values.copy()
        complete[np.isnan(values)] = fill
        densities.append(complete_density(complete, prior, log_variances))
    weights = softmax(densities)
    means = np.append(weights.sum(axis=1) @ fills, weights.sum(axis=0) @ np.exp(log_variances))
    return logsumexp(densities) + np.log(step), means


def sample(values, rng, draws, **options):
    model = surprise_model(
        values, np.empty((PERIODS, 0)), np.ones(PERIODS - 1, dtype=bool), surprises=1, lags=1
    )
    prior = litterman_prior(model, STATIONARY, **options)
    sampled = sample_posterior(model, prior, rng, draws=draws // 2, burn_in=50, chains=2)
    return model, sampled, marginal_density(model, prior, sampled, rng)


@pytest.mark.parametrize("holes", [False, True])
@pytest.mark.parametrize("dummies", [None, 0.5])
def test_marginal_density_and_posterior_means_match_direct_integration(holes, dummies):
    values, weight = small_data(holes), 1 / dummies if dummies else 0
    options = {"sum_of_coefficients": dummies, "initial_observation": dummies}
    model, sampled, density = sample(values, np.random.default_rng(0), 4000, **options)
    exact, means = integrate(values, (5, 1, weight, weight))
    assert density.standard_error < 0.02
    assert density.log_density == pytest.approx(exact, abs=3.5 * density.standard_error)

    draws = model.in_data_units(sampled.coefficients, sampled.precision, sampled.deviations)
    drawn = 1 / np.linalg.inv(draws.covariance)[:, 1, 1:]
    drawn = np.hstack([draws.imputed, drawn]) if holes else drawn
    np.testing.assert_array_less(np.abs(drawn.mean(axis=0) - means), 0.07 * drawn.std(axis=0))


def test_monte_carlo_error_is_the_spread_over_seeds():
    streams = np.random.default_rng(1).spawn(30)
    runs = [sample(small_data(True), rng, 400)[2] for rng in streams]
    spread = np.std([run.log_density for run in runs], ddof=1)
    assert 0.6 < spread / np.mean([run.standard_error for run in runs]) < 1.5


def test_truth_has_uniform_ranks_among_the_draws():
    rng = np.random.default_rng(5)
    runs = [ranks_of_truth(rng) for _ in range(30)]
    pooled = np.array([list(run.values()) for run in runs]).ravel()
    assert uniformity(pooled) > 0.001
