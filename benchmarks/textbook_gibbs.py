"""Appendix B of Jarociński and Karadi as it is printed: dense matrices and a Kalman smoother.

It is the peer of the `surprise_bvar` sampler in the benchmarks and its reference in the tests,
so it works in the data's own units and shares no code with it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, stats
from statsmodels.tsa.statespace.simulation_smoother import SIMULATION_STATE, SimulationSmoother


@dataclass(frozen=True)
class DensePrior:
    """vec B ~ N(`mean`, `precision`⁻¹), column after column, and Σ ~ IW(diag σ², N + 2)."""

    sigma: np.ndarray
    mean: np.ndarray
    precision: np.ndarray


def lagged(values, lags):
    """The rows (T - P, N P + 1) of X."""
    windows = np.lib.stride_tricks.sliding_window_view(values[:-1], lags, axis=0)
    rows = windows[:, :, ::-1].swapaxes(1, 2).reshape(len(windows), -1)
    return np.column_stack([rows, np.ones(len(rows))])


def autoregression_deviation(series, lags):
    observed = series[~np.isnan(series), None]
    design = lagged(observed, lags)
    return np.std(observed[lags:] - design @ np.linalg.lstsq(design, observed[lags:])[0], ddof=1)


def dense_prior(values, surprises, lags, stationary, lambdas=(5, 1, 0, 0), sigma=None, others=()):
    """(B3), (B14) and (B15) for λ1, λ2, λ4, λ5, with diffuse regressors that start at `others`."""
    overall, decay, unit_roots, persistence = lambdas
    size = values.shape[1]
    if sigma is None:
        sigma = np.array([autoregression_deviation(series, lags) for series in values.T])
    by_regressor = [
        1 / (overall * sigma[variable] * lag**decay)
        for lag in range(1, lags + 1)
        for variable in range(size)
    ] + [1e5] * (1 + len(others))
    litterman = np.outer(sigma[surprises:], by_regressor).ravel() ** -2.0
    walks = (np.eye(size, len(by_regressor)) * ~stationary[:, None])[surprises:].ravel()

    initial = np.concatenate([np.zeros(surprises), values[:lags, surprises:].mean(axis=0)])
    outcomes = np.vstack([unit_roots * np.diag(initial * ~stationary), persistence * initial])
    design = np.pad(np.tile(outcomes, lags), ((0, 0), (0, 1 + len(others))))
    design[-1, size * lags :] = persistence * np.append(1, others)
    weights = np.diag(sigma[surprises:] ** -2.0)
    precision = np.diag(litterman) + np.kron(weights, design.T @ design)
    shift = litterman * walks + np.kron(weights, design.T) @ outcomes[:, surprises:].T.ravel()
    return DensePrior(sigma, linalg.cho_solve(linalg.cho_factor(precision), shift), precision)


def coefficient_posterior(prior, design_squares, design_outcomes, covariance, surprises):
    """The mean (B9) of vec B and the Cholesky factor of the inverse of (B8), from X'X and X'(M Y).

    (B9) is printed with a plus where the regressand is Y minus M Σ_MM⁻¹ Σ_MY.
    """
    m, y = slice(surprises), slice(surprises, None)
    slopes = np.linalg.solve(covariance[m, m], covariance[m, y])
    inverse = np.linalg.inv(covariance[y, y] - covariance[y, m] @ slopes)
    precision = np.kron(inverse, design_squares)
    precision += prior.precision
    root = linalg.cholesky(precision.T, lower=True, overwrite_a=True, check_finite=False)
    cross = (design_outcomes[:, y] - design_outcomes[:, m] @ slopes) @ inverse
    shift = prior.precision @ prior.mean + cross.T.ravel()
    return linalg.cho_solve((root, True), shift, check_finite=False), root


class StateSpace:
    """The VAR in companion form, observed without noise, given its first P periods."""

    def __init__(self, values, lags):
        self._size = size = values.shape[1]
        self._initial = np.nan_to_num(values[:lags])[::-1].ravel()
        self.model = SimulationSmoother(size, size * lags, size)
        self.model.bind(np.ascontiguousarray(values[lags:]))
        self.model["design"] = np.eye(size, size * lags)
        self.model["selection"] = np.eye(size * lags, size)

    def at(self, coefficients, covariance):
        """The model with `coefficients` (N P + 1, N) and `covariance` (N, N)."""
        size, states = self._size, len(self._initial)
        transition = np.vstack([coefficients[:-1].T, np.eye(states - size, states)])
        intercept = np.pad(coefficients[-1], (0, states - size))
        self.model["transition"], self.model["state_intercept"] = transition, intercept
        self.model["state_cov"] = covariance
        self.model.initialize_known(
            transition @ self._initial + intercept, np.pad(covariance, (0, states - size))
        )
        return self.model


def textbook_draws(values, surprises, lags, prior, sweeps, rng):
    """The B (D, K, Ny) and Σ (D, N, N) of every sweep."""
    size, filled = values.shape[1], np.nan_to_num(values)
    missing = np.isnan(values[lags:])
    space, smoother = StateSpace(values, lags), None
    covariance, design = np.diag(prior.sigma**2), lagged(filled, lags)
    moments = design.T @ design, design.T @ filled[lags:]
    coefficients, covariances = [], []
    for _ in range(sweeps):
        mean, root = coefficient_posterior(prior, *moments, covariance, surprises)
        noise = rng.standard_normal(len(mean))
        noise = linalg.solve_triangular(root, noise, lower=True, trans="T", check_finite=False)
        coefficients.append((mean + noise).reshape(size - surprises, -1).T)
        full = np.pad(coefficients[-1], ((0, 0), (surprises, 0)))
        if missing.any():
            model = space.at(full, covariance)
            smoother = smoother or model.simulation_smoother(SIMULATION_STATE, rng=rng)
            smoother.simulate()
            filled[lags:][missing] = smoother.simulated_state[:size].T[missing]
            design = lagged(filled, lags)
            moments = design.T @ design, design.T @ filled[lags:]
        residuals = filled[lags:] - design @ full
        scatter = residuals.T @ residuals + np.diag(prior.sigma**2)
        covariance = stats.invwishart.rvs(len(design) + size + 2, scatter, random_state=rng)
        covariances.append(covariance)
    return np.array(coefficients), np.array(covariances)
