"""The Minnesota prior, with its tightness chosen by marginal likelihood."""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from shockline.methods.common import Floats, Mask
from shockline.methods.var.conjugate import ConjugateRegression, NormalInverseWishart, Prior

TIGHTNESS_BOUNDS = (1e-4, 5.0)


@dataclass(frozen=True)
class Hyperprior:
    """A Gamma distribution, by its mode and standard deviation."""

    mode: float
    deviation: float

    def log_kernel(self, value: float) -> float:
        scale = (np.hypot(self.mode, 2 * self.deviation) - self.mode) / 2
        return float((self.mode * np.log(value) - value) / scale)


MINNESOTA_HYPERPRIOR = Hyperprior(0.4, 0.2)


@dataclass(frozen=True)
class BayesianFit:
    """A posterior, with the hyperparameters behind it by name."""

    posterior: NormalInverseWishart
    hyperparameters: dict[str, float]
    log_evidence: float


def autoregression_variances(outcomes: Floats, design: Floats, exogenous: int = 0) -> Floats:
    """ψ (N,): each variable's AR(1) residual variance, from the rows (T, N), (T, K) of a VAR.

    The AR(1) has the VAR's intercept and its last `exogenous` regressors, so that outliers which
    dummies absorb do not set the scale of the prior.
    """
    both = np.hstack([outcomes, design[:, : outcomes.shape[1]]])
    basis = np.linalg.qr(design[:, -1 - exogenous :])[0]
    current, previous = np.hsplit(both - basis @ (basis.T @ both), 2)
    slopes = (current * previous).sum(axis=0) / (previous**2).sum(axis=0)
    variances: Floats = (current - slopes * previous).var(axis=0, ddof=1)
    return variances


def minnesota_prior(scale: Floats, lags: int, stationary: Mask) -> Prior:
    """Random walks, or white noise where `stationary` (N,), with variances 1 / (lag² ψ)."""
    mean = np.eye(len(scale) * lags, len(scale)) * ~stationary
    return Prior(mean, 1 / np.outer(np.arange(1, lags + 1) ** 2, scale).ravel(), scale)


def best_tightness(
    regression: ConjugateRegression, hyperprior: Hyperprior = MINNESOTA_HYPERPRIOR
) -> float:
    """The λ that maximises the marginal likelihood times the hyperprior."""

    def loss(logarithm: float) -> float:
        tightness = float(np.exp(logarithm))
        return -regression.log_evidence(tightness) - hyperprior.log_kernel(tightness)

    # The objective can have two peaks, so a grid picks the one to climb.
    grid = np.log(np.geomspace(*TIGHTNESS_BOUNDS, num=16))
    best = int(np.argmin([loss(point) for point in grid]))
    bracket = (grid[max(best - 1, 0)], grid[min(best + 1, len(grid) - 1)])
    found = minimize_scalar(loss, bounds=bracket, method="bounded", options={"xatol": 1e-7})
    return float(np.exp(found.x))


def fit_minnesota(
    outcomes: Floats, design: Floats, prior: Prior, tightness: float | None = None
) -> BayesianFit:
    """Miranda-Agrippino and Ricco's BVAR, at a fixed `tightness` or at the best."""
    regression = ConjugateRegression(outcomes, design, prior)
    tightness = tightness or best_tightness(regression)
    return BayesianFit(
        regression.posterior(tightness),
        {"tightness": tightness},
        regression.log_evidence(tightness),
    )
