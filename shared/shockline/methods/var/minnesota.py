"""The Minnesota prior (Litterman, 1986), with its tightness λ chosen by marginal likelihood.

Lag l of variable j has the prior variance λ² Σ_ii / (l² ψ_j) in equation i, where ψ_j is that
variable's AR(1) residual variance. The conventions are Miranda-Agrippino and Ricco's (2021).
"""

from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize_scalar

from shockline.methods.common import Floats, Mask
from shockline.methods.linear.leverage import exactly_fitted
from shockline.methods.var.conjugate import ConjugateRegression, NormalInverseWishart, Prior
from shockline.methods.var.diffuse import net_of

TIGHTNESS_BOUNDS = (1e-4, 5.0)


@dataclass(frozen=True)
class Hyperprior:
    """A Gamma distribution, by its mode and standard deviation."""

    mode: float
    deviation: float

    def log_kernel(self, value: float) -> float:
        """The log density, less a constant: (k - 1) ln x - x / θ, whose mode is (k - 1) θ."""
        scale = (np.hypot(self.mode, 2 * self.deviation) - self.mode) / 2
        return float((self.mode * np.log(value) - value) / scale)


MINNESOTA_HYPERPRIOR = Hyperprior(0.4, 0.2)


@dataclass(frozen=True)
class BayesianFit:
    """A posterior, with the hyperparameters behind it by name."""

    posterior: NormalInverseWishart
    hyperparameters: dict[str, float]
    log_evidence: float


def prior_scale(outcomes: Floats, design: Floats, lags: int) -> Floats:
    """ψ (N,): each variable's AR(1) residual variance, from the rows (R, N), (R, K) of a VAR.

    The AR(1) has the VAR's fixed regressors, so that seasons or outliers which dummies absorb do
    not set the scale of the prior.
    """
    size = outcomes.shape[1]
    fixed = design[:, size * lags :]
    current, previous = np.hsplit(net_of(fixed, np.hstack([outcomes, design[:, :size]])), 2)
    slopes = (current * previous).sum(axis=0) / (previous**2).sum(axis=0)
    rows = np.count_nonzero(~exactly_fitted(fixed, intercept=False))
    variances: Floats = ((current - slopes * previous) ** 2).sum(axis=0) / (rows - 1)
    return variances


def autoregression_variances(outcomes: Floats, design: Floats, exogenous: int = 0) -> Floats:
    """`prior_scale` of a VAR with an intercept and so many `exogenous` regressors."""
    return prior_scale(outcomes, design, (design.shape[1] - 1 - exogenous) // outcomes.shape[1])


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
