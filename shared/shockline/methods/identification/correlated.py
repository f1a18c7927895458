"""Instruments that may each be related to all the shocks (Mertens and Ravn, 2013).

The instruments then give only the space that the shocks span. Let C (N, S) be any impact of
unit-variance shocks in that space, and Σ the residual covariance. Row s of C' Σ⁻¹ is shock s's
structural equation, and A (S, S) its columns for the shocks' indicators. The impact is B = C Q,
for the rotation Q that makes R = Q' A lower triangular with a positive diagonal: no shock's
equation holds the indicator of a later shock.
"""

from collections.abc import Sequence

import numpy as np

from shockline.methods.common import Floats, Mask
from shockline.methods.identification.proxy import FirstStage, proxy_impact, proxy_moments
from shockline.methods.var.asymptotic import Linearized, covariance_influence, linearized_proxy
from shockline.methods.var.least_squares import LeastSquares


def recursive_rotation(impact: Floats, covariance: Floats, indicators: Sequence[int]) -> Floats:
    """Q (..., S, S), from C = `impact` (..., N, S) and Σ = `covariance` (..., N, N)."""
    block = np.linalg.solve(covariance, impact).mT[..., list(indicators)]
    # With its columns reversed, A = Q R is an ordinary QR decomposition.
    rotation, triangle = np.linalg.qr(block[..., ::-1])
    signs = np.where(triangle.diagonal(axis1=-2, axis2=-1) < 0, -1.0, 1.0)
    rotated: Floats = (rotation * signs[..., None, :])[..., ::-1]
    return rotated


def linearized_recursive(
    fit: LeastSquares, instruments: Floats, rows: Mask, indicators: Sequence[int]
) -> Linearized:
    """B with its influence, from `instruments` (Q, S) in the periods that `rows` (R,) marks.

    dB = dC Q + B Ω, where Ω = Q' dQ is antisymmetric. R stays triangular only if Ω equals
    Q' dA R⁻¹ above the diagonal. With V = Σ⁻¹[:, indicators] R⁻¹ and W = Σ⁻¹ B, that matrix is
    (dC Q)' V - W' dΣ V.
    """
    spanning = linearized_proxy(fit, instruments, rows)
    covariance = proxy_moments(fit.residuals[rows], instruments)[1] * fit.inflation
    rotation = recursive_rotation(spanning.value, covariance, indicators)
    impact, turned = spanning.value @ rotation, spanning.influence @ rotation
    weights = np.linalg.solve(covariance, impact).astype(float, copy=False)
    columns = np.linalg.solve(covariance, np.eye(len(covariance))[:, list(indicators)])
    directions = np.linalg.solve(weights[list(indicators)], columns.T).T.astype(float, copy=False)
    change = turned.mT @ directions - covariance_influence(fit, rows, weights, directions)
    above = np.triu(change, 1)
    return Linearized(impact, turned + impact @ (above - above.mT))


def conditional_first_stages(
    residuals: Floats, instruments: Floats, indicators: Sequence[int]
) -> list[FirstStage]:
    """Sanderson and Windmeijer's (2016) first stage of each indicator, given the others.

    Instruments that each explain every indicator still cannot tell the shocks apart if they explain
    them all alike. So an indicator's residual is first cleared of the others by two-stage least
    squares, and then regressed on the instruments. `coefficient` is that of its own instrument, and
    `reliability` the share of that instrument which the shocks explain where it is not zero.
    """
    count, size = instruments.shape
    centred, regressors = residuals - residuals.mean(axis=0), instruments - instruments.mean(axis=0)
    cross, covariance = proxy_moments(residuals, instruments)
    shocks = centred @ np.linalg.solve(covariance, proxy_impact(cross, covariance))
    outcomes = centred[:, list(indicators)]
    basis, triangle = np.linalg.qr(regressors)
    explained = basis.T @ outcomes
    # Column s combines the outcomes so that the fit is orthogonal to that of every other outcome.
    inverse = np.linalg.inv(explained)
    combinations = inverse @ inverse.T / (inverse**2).sum(axis=1)
    stages = []
    for order, combination in enumerate(combinations.T):
        cleared, fitted = outcomes @ combination, basis @ (explained @ combination)
        errors, squares, moves = cleared - fitted, fitted @ fitted, instruments[:, order] != 0
        signal = regressors[moves, order]
        related = np.linalg.qr(shocks[moves])[0].T @ signal
        degrees = count - size - 1
        with np.errstate(divide="ignore"):  # Perfect instruments have an infinite F.
            stage = FirstStage(
                coefficient=float(np.linalg.solve(triangle, explained @ combination)[order]),
                f=degrees * squares / (errors @ errors),
                robust_f=degrees / count * squares**2 / np.sum((fitted * errors) ** 2),
                r_squared=squares / (cleared @ cleared),
                reliability=float(related @ related / (signal @ signal)),
                observations=count,
            )
        stages.append(stage)
    return stages
