"""Identification by external instruments, each unrelated to the shocks after its own.

With Γ = E[u z'] and Σ = E[u u'], the impact is Γ chol(Γ' Σ⁻¹ Γ)'⁻¹: Nunes, Ozdagli and Tang's
appendix A, and for one instrument the usual proxy SVAR. R counts the periods with instruments.
"""

from dataclasses import asdict, dataclass

import numpy as np

from shockline.methods.common import Floats
from shockline.methods.linear.weak_instruments import instrument_strength


@dataclass(frozen=True)
class FirstStage:
    """The regression of one residual on one instrument and an intercept."""

    coefficient: float
    f: float
    robust_f: float
    r_squared: float
    reliability: float
    observations: int


def proxy_moments(
    residuals: Floats, instruments: Floats, weights: Floats | None = None
) -> tuple[Floats, Floats]:
    """Centred Γ (..., N, S) and Σ (..., N, N) of `residuals` (..., R, N) and `instruments`.

    `instruments` is (..., R, S). `weights` (..., R) need not sum to one; 0 leaves a period out.
    """
    if weights is None:
        shares = np.full((1, residuals.shape[-2]), 1 / residuals.shape[-2])
        weighted = (residuals / residuals.shape[-2]).mT
    else:
        shares = (weights / weights.sum(axis=-1, keepdims=True))[..., None, :]
        weighted = np.multiply(residuals.mT, shares, order="C")
    mean = (shares @ residuals).mT
    return (
        weighted @ instruments - mean * (shares @ instruments),
        weighted @ residuals - mean * mean.swapaxes(-1, -2),
    )


def proxy_impact(cross: Floats, covariance: Floats) -> Floats:
    """Impact (..., N, S) of unit-variance shocks that rise with their instruments, from Γ and Σ."""
    factor = np.linalg.cholesky(cross.swapaxes(-1, -2) @ np.linalg.solve(covariance, cross))
    impact = np.linalg.solve(factor, cross.swapaxes(-1, -2)).swapaxes(-1, -2)
    return impact.astype(np.float64, copy=False)


def first_stages(residuals: Floats, instruments: Floats, indicator: int) -> list[FirstStage]:
    """For each of `instruments` (R, S), purged of the earlier shocks, on `residuals` (R, N).

    `robust_f` is White's (HC1). `reliability` is Mertens and Ravn's: the squared correlation of
    the purged instrument with its shock, over the periods in which the instrument is not zero.
    """
    cross, covariance = proxy_moments(residuals, instruments)
    centred = residuals - residuals.mean(axis=0)
    shocks = centred @ np.linalg.solve(covariance, proxy_impact(cross, covariance))
    outcome, count = centred[:, indicator], len(residuals)
    stages = []
    for order, raw in enumerate(instruments.T):
        earlier = shocks[:, :order]
        purged = raw - raw.mean() - earlier @ (earlier.T @ raw) / count
        shock, signal = shocks[raw != 0, order], purged[raw != 0]
        reliability = (shock @ signal) ** 2 / (shock @ shock) / (signal @ signal)
        strength = asdict(instrument_strength(outcome, purged))
        stages.append(FirstStage(**strength, reliability=reliability))
    return stages
