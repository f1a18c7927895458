"""Delta-method and Anderson-Rubin inference, robust to heteroskedasticity.

Every estimate is carried as its influence: the R terms, one for each period, that sum to its
error to first order. Variances and covariances are then sums of products, and no covariance
matrix of all N K coefficients is ever formed.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Mask, Progress
from shockline.methods.identification.proxy import proxy_moments
from shockline.methods.linear.anderson_rubin import Ratio
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.responses import impulse_responses


@dataclass(frozen=True)
class Linearized:
    """An impact matrix `value` (N, S) and its `influence` (R, N, S)."""

    value: Floats
    influence: Floats

    def normalized(self, position: int, size: float) -> "Linearized":
        ratio = self.value / self.value[position]
        influence = self.influence - ratio * self.influence[:, [position]]
        return Linearized(size * ratio, size * influence / self.value[position])


def linearized_cholesky(fit: LeastSquares, positions: Sequence[int]) -> Linearized:
    """With Σ = L L', dL is L times the lower triangle of L⁻¹ dΣ L⁻¹', its diagonal halved."""
    root = np.linalg.cholesky(fit.covariance).astype(np.float64, copy=False)
    shocks = np.linalg.solve(root, fit.residuals.T).T
    products = shocks[:, :, None] * shocks[:, None, list(positions)]
    lower = (np.tri(len(root)) - np.eye(len(root)) / 2)[:, list(positions)]
    influence = root @ ((products - products.mean(axis=0)) * lower) / fit.degrees
    return Linearized(root[:, list(positions)], influence)


def linearized_moment(fit: LeastSquares, instruments: Floats, rows: Mask) -> Linearized:
    """Γ = E[u z'] over `rows` (R,), allowing for u being estimated."""
    centred = np.zeros((len(rows), instruments.shape[1]))
    centred[rows] = (instruments - instruments.mean(axis=0)) / len(instruments)
    cross = fit.residuals.T @ centred
    mean = fit.residuals[rows].mean(axis=0)
    direct = (fit.residuals - mean)[:, :, None] * centred[:, None]
    direct[rows] -= cross / len(instruments)
    explained = fit.projector @ (fit.design.T @ centred)
    return Linearized(cross, direct - fit.residuals[:, :, None] * explained[:, None])


def linearized_proxy(fit: LeastSquares, instruments: Floats, rows: Mask) -> Linearized:
    """B = Γ C⁻¹' with C C' = Γ' Σ⁻¹ Γ, both moments over `rows` (R,)."""
    moment = linearized_moment(fit, instruments, rows)
    covariance = proxy_moments(fit.residuals[rows], instruments)[1] * fit.inflation
    factor = np.linalg.cholesky(moment.value.T @ np.linalg.solve(covariance, moment.value))
    inverse = np.linalg.inv(factor).T
    impact, moved = moment.value @ inverse, moment.influence @ inverse
    weights = np.linalg.solve(covariance, impact)

    # The influence of W'ΣW, for the weights W = Σ⁻¹ B that turn residuals into shocks.
    every = fit.residuals @ weights
    shocks = np.where(rows[:, None], every - every[rows].mean(axis=0), 0.0)
    products = shocks[:, :, None] * shocks[:, None]
    products[rows] -= products[rows].mean(axis=0)
    estimated = every[:, :, None] * (fit.projector @ (fit.design.T @ shocks))[:, None]
    spread = (products - estimated - estimated.swapaxes(1, 2)) * fit.inflation / len(instruments)

    change = weights.T @ moved + moved.swapaxes(1, 2) @ weights - spread
    upper = np.tri(len(factor)).T - np.eye(len(factor)) / 2
    return Linearized(impact, moved - impact @ (change * upper))


def response_influences(
    fit: LeastSquares, impact: Linearized, horizon: int, progress: Progress
) -> Iterator[Floats]:
    """The influence (R, N, S) of the responses at each horizon in turn.

    The response r_h = Σ A_l r_(h-l) errs by Σ A_l dr_(h-l) + Σ dA_l r_(h-l), and period t moves
    the coefficients by (X'X)⁻¹ x_t u_t'.
    """
    (periods, size, shocks), lags = impact.influence.shape, fit.lags
    slopes, projector = fit.coefficients[: size * lags], fit.projector[:, : size * lags]
    responses = impulse_responses(fit.coefficients[None], impact.value[None], lags, horizon)[0]
    state, errors = np.zeros((shocks, size * lags)), np.zeros((periods, shocks, size * lags))
    current = impact.influence.swapaxes(1, 2)
    yield impact.influence
    for step in range(horizon):
        state = np.hstack([responses[:, :, step], state[:, :-size]])
        errors = np.concatenate([current, errors[:, :, :-size]], axis=2)
        current = errors @ slopes + (projector @ state.T)[:, :, None] * fit.residuals[:, None]
        yield current.swapaxes(1, 2)
        progress((step + 1) / horizon)


def response_errors(
    fit: LeastSquares, impact: Linearized, horizon: int, progress: Progress
) -> Floats:
    """Standard errors (S, N, H + 1) of the responses, corrected for degrees of freedom."""
    squares = [
        (one**2).sum(axis=0).T for one in response_influences(fit, impact, horizon, progress)
    ]
    errors: Floats = np.sqrt(np.stack(squares, axis=2) * fit.inflation)
    return errors


def response_ratio(
    fit: LeastSquares,
    moment: Linearized,
    position: int,
    size: float,
    horizon: int,
    progress: Progress,
) -> Ratio:
    """The responses (1, N, H + 1) to Γ, over its element at `position` divided by `size`.

    The variances are Montiel Olea, Stock and Watson's, with no correction for degrees of freedom.
    """
    below = moment.influence[:, position, 0] / size
    variances, covariances = [], []
    for influence in response_influences(fit, moment, horizon, progress):
        variances.append((influence**2).sum(axis=0).T)
        covariances.append(influence.T @ below)
    return Ratio(
        impulse_responses(fit.coefficients[None], moment.value[None], fit.lags, horizon)[0],
        moment.value[position] / size,
        np.stack(variances, axis=2),
        np.stack(covariances, axis=2),
        below @ below,
    )


def coefficient_errors(fit: LeastSquares) -> Floats:
    """White's (HC1) standard errors (K, N)."""
    errors: Floats = np.sqrt(fit.projector.T**2 @ fit.residuals**2 * fit.inflation)
    return errors
