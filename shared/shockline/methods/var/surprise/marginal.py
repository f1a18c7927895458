"""The marginal density of the observed data, by bridge sampling (Meng and Wong, 1996).

A normal fitted to hundreds of coefficients would overlap too little with their posterior. So B
is first standardised by its conditional posterior given Σ, with the missing values at their
means. What is left is close to independent normals, and exactly so when nothing is missing.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy.linalg import solve_triangular
from scipy.optimize import brentq
from scipy.special import expit, gammaln, log_expit, softmax

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Progress, silent, stage
from shockline.methods.var.surprise.missing import MissingValues
from shockline.methods.var.surprise.model import SurpriseModel
from shockline.methods.var.surprise.prior import Prior
from shockline.methods.var.surprise.regression import Regression
from shockline.methods.var.surprise.sampler import GibbsDraws

_LOG_TWO_PI = np.log(2 * np.pi)


@dataclass(frozen=True)
class MarginalDensity:
    """ln p(observed data | initial lags) in the data's units, and its Monte Carlo error."""

    log_density: float
    standard_error: float


def marginal_density(
    model: SurpriseModel,
    prior: Prior,
    draws: GibbsDraws,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> MarginalDensity:
    """The first half of the draws shapes the proposal, and the second half meets it."""
    half = len(draws.coefficients) // 2
    posterior = _Posterior(model, prior, draws.deviations[:half].mean(axis=0))
    shapes = _shapes_of(draws.precision)
    scores = np.empty(draws.coefficients.mT.shape)
    for chunk in chunks(len(scores), scores[0].size, stage(progress, 0, 0.1)):
        scores[chunk] = posterior.scores(draws.coefficients[chunk], shapes[chunk])

    # With few draws for many parameters, their correlations are mostly noise.
    covariance, trust = np.cov(shapes[:half].T), half / (half + shapes.shape[1])
    root = np.linalg.cholesky(trust * covariance + (1 - trust) * np.diag(np.diag(covariance)))
    middle = shapes[:half].mean(axis=0)
    whitened = solve_triangular(root, (shapes[half:] - middle).T, lower=True).T
    quarters = np.array_split(scores[:half], 2)
    centre = _shrunk(*(part.mean(axis=0) for part in quarters))
    spread = np.exp(_shrunk(*(np.log(part.std(axis=0, ddof=1)) for part in quarters)))

    def log_ratio(white: Floats, score: Floats) -> Floats:
        proposal = _log_normal(white) + _log_normal(score, centre, spread)
        return posterior.log_kernel(middle + white @ root.T, score) - proposal

    scores = scores[half:]
    ratios = np.empty((2, len(scores)))
    for chunk in chunks(len(scores), scores[0].size + model.rows.size, stage(progress, 0.1, 1)):
        ratios[0, chunk] = log_ratio(whitened[chunk], scores[chunk])
        ratios[1, chunk] = log_ratio(
            rng.standard_normal(whitened[chunk].shape),
            rng.normal(centre, spread, scores[chunk].shape),
        )

    estimate, error = _bridge(*(ratios + np.log(root.diagonal()).sum()))
    observed = len(model.rows) - model.drawn.sum(axis=0)
    return MarginalDensity(float(estimate - observed @ np.log(model.scale[: model.size])), error)


def log_likelihood(
    model: SurpriseModel, missing: MissingValues | None, coefficients: Floats, precision: Floats
) -> float:
    """Of the observed standardised data, given B (K, Ny) and Σ⁻¹ (N, N)."""
    residuals = model.rows @ model.residual_map(coefficients)
    volume = len(residuals) * (np.linalg.slogdet(precision)[1] - model.size * _LOG_TWO_PI)
    complete = float(volume - np.vdot(residuals @ precision, residuals)) / 2
    return complete + missing.log_integral(coefficients.T, precision) if missing else complete


class _Posterior:
    """The posterior of *shapes* (D, N (N + 1) / 2) of Σ⁻¹ and *scores* (D, Ny, K) of B."""

    def __init__(self, model: SurpriseModel, prior: Prior, deviations: Floats) -> None:
        self._model = replace(model, rows=model.rows + np.append(deviations, 0.0)[model.cells])
        self._missing = MissingValues(self._model) if model.drawn.any() else None
        self._regression = Regression(self._model, prior, all_fixed=True)
        self._to_theta = np.linalg.inv(self._regression.basis)
        self._degrees = prior.degrees

    def scores(self, coefficients: Floats, shapes: Floats) -> Floats:
        roots = _roots_of(shapes, self._model.size)
        mean, deviation, turn = self._conditional(roots @ roots.mT)
        theta = self._to_theta @ (coefficients - self._regression.mean)
        scores: Floats = turn @ ((turn.mT @ theta.mT - mean) / deviation)
        return scores

    def log_kernel(self, shapes: Floats, scores: Floats) -> Floats:
        """Likelihood times prior times Jacobian (D,)."""
        roots = _roots_of(shapes, self._model.size)
        precision = roots @ roots.mT
        mean, deviation, turn = self._conditional(precision)
        theta = turn @ (mean + deviation * (turn.mT @ scores))
        likelihood = [
            log_likelihood(self._model, self._missing, *draw)
            for draw in zip(self._regression.coefficients(theta), precision, strict=True)
        ]
        of_scores = _log_normal(theta) + np.log(deviation).sum(axis=(1, 2))
        kernel: Floats = likelihood + of_scores + _log_prior_of_shapes(roots, self._degrees)
        return kernel

    def _conditional(self, precision: Floats) -> tuple[Floats, Floats, Floats]:
        """Given Σ⁻¹, θ = turn (mean + deviation × independent standard normals)."""
        macro, lengths = slice(self._model.surprises, None), self._regression.lengths
        strengths, turn = np.linalg.eigh(precision[:, macro, macro])
        variances = 1 / (1 + lengths**2 * strengths[:, :, None])
        signal = turn.mT @ precision[:, macro] @ self._regression.at_guess.explained
        return variances * lengths * signal, np.sqrt(variances), turn


def _shrunk(first: Floats, second: Floats) -> Floats:
    """The mean of two noisy estimates of the same numbers, pulled to 0 as far as they disagree."""
    mean = (first + second) / 2
    shrunk: Floats = mean * np.clip(np.vdot(first, second) / np.vdot(mean, mean), 0, 1)
    return shrunk


def _shapes_of(precision: Floats) -> Floats:
    """Of the Cholesky factor: the log of the diagonal, then the rest over its column's diagonal."""
    roots = np.linalg.cholesky(precision)
    diagonal = np.diagonal(roots, axis1=1, axis2=2)
    rows, columns = np.tril_indices(roots.shape[1], -1)
    return np.hstack([np.log(diagonal), roots[:, rows, columns] / diagonal[:, columns]])


def _roots_of(shapes: Floats, size: int) -> Floats:
    unit = np.tile(np.eye(size), (len(shapes), 1, 1))
    unit[:, *np.tril_indices(size, -1)] = shapes[:, size:]
    roots: Floats = unit * np.exp(shapes[:, None, :size])
    return roots


def _log_prior_of_shapes(roots: Floats, degrees: int) -> Floats:
    """Bartlett: a standard Wishart's factor has independent chi and normal entries."""
    size = roots.shape[1]
    diagonal, order = np.diagonal(roots, axis1=1, axis2=2), np.arange(size)
    freedom = degrees - order
    chi = (freedom - 1) * np.log(diagonal) - diagonal**2 / 2
    chi -= (freedom / 2 - 1) * np.log(2) + gammaln(freedom / 2)
    # A column's shapes are its entries over its diagonal, whence the Jacobian.
    on = chi + (size - order) * np.log(diagonal)
    density: Floats = on.sum(axis=1) + _log_normal(roots[:, *np.tril_indices(size, -1)])
    return density


def _log_normal(values: Floats, centre: Floats | float = 0, spread: Floats | float = 1) -> Floats:
    """The joint density (D,) of independent normals (D, ...)."""
    each = ((values - centre) / spread) ** 2 + _LOG_TWO_PI + 2 * np.log(spread)
    density: Floats = -each.reshape(len(values), -1).sum(axis=1) / 2
    return density


def _bridge(at_posterior: Floats, at_proposal: Floats) -> tuple[float, float]:
    """The optimal bridge from log(kernel / proposal) at equally many draws of each.

    The error is Frühwirth-Schnatter's (2004), with batch means for the chain's autocorrelation.
    """

    def imbalance(level: float) -> float:
        return float(expit(at_proposal - level).sum() - expit(level - at_posterior).sum())

    both = np.concatenate([at_posterior, at_proposal])
    estimate = brentq(imbalance, both.min() - 1, both.max() + 1)
    count = len(at_posterior)
    independent = count * softmax(log_expit(at_proposal - estimate))
    dependent = count * softmax(log_expit(estimate - at_posterior))
    batches = np.array([batch.mean() for batch in np.array_split(dependent, int(count**0.5))])
    variance = independent.var(ddof=1) / count + batches.var(ddof=1) / len(batches)
    return float(estimate), float(np.sqrt(variance))
