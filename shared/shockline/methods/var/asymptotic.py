"""Influence functions of a least-squares structural VAR, for inference under heteroskedasticity.

Give period t a weight in every sum that defines an estimate. The estimate's derivative by that
weight, where all weights are 1, is the period's *influence*, written d below. The R influences sum
to the estimate's error to first order, and are uncorrelated if the residuals are martingale
differences. So the covariance of two estimates is the sum of products of their influences (the
delta method), and no covariance matrix of all N K coefficients is formed. Montiel Olea, Stock and
Watson (2021, section 4 and appendix) derive the same covariance in matrix form.

| symbol | meaning | shape |
| --- | --- | --- |
| x_t, u_t, z_t | regressors, residuals and instruments of period t | K, N, S |
| p_t | (X'X)⁻¹ x_t, row t of the fit's `projector` | K |
| B, A_l | all coefficients, and the transpose of their block on lag l | (K, N), (N, N) |
| Σ, Γ | E[u u'] and E[u z'] | (N, N), (N, S) |
| Q | the number of periods with instruments | |
| Θ_h | the responses at horizon h; Θ_0 is the impact | (N, S) |

Everything follows from three rules, by the chain rule:

    (1)  dB = p_t u_t', so that every residual u_s moves by -u_t p_t' x_s.
    (2)  A covariance of a and b over Q periods has the influence (a_t b_t' - covariance) / Q, with
         both centred, plus what (1) does to any residuals in it.
    (3)  If M = C C' with C lower triangular, then dC = C Φ(C⁻¹ dM C⁻¹'), where Φ keeps the lower
         triangle and halves the diagonal.

Arrays of influences have the period as their first axis.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Mask, Progress
from shockline.methods.identification.proxy import proxy_moments
from shockline.methods.var.least_squares import LeastSquares
from shockline.methods.var.responses import impulse_responses


@dataclass(frozen=True)
class Linearized:
    """An impact matrix `value` (N, S) and its `influence` (R, N, S)."""

    value: Floats
    influence: Floats


def linearized_cholesky(fit: LeastSquares, positions: Sequence[int]) -> Linearized:
    """The columns at `positions` of C, where C C' = Σ.

    Rule (1) leaves Σ alone, since residuals are orthogonal to regressors over the whole sample.
    With the shocks ε_t = C⁻¹ u_t, (2) makes C⁻¹ dΣ C⁻¹' the centred ε_t ε_t' over R - K; then (3).
    """
    factor, columns = np.linalg.cholesky(fit.covariance).astype(float, copy=False), list(positions)
    shocks = np.linalg.solve(factor, fit.residuals.T).T
    products = _outer(shocks, shocks[:, columns])
    products[~fit.dummied] -= products[~fit.dummied].mean(axis=0)
    d_whitened = products / fit.degrees
    return Linearized(factor[:, columns], factor @ (d_whitened * _phi(len(factor))[:, columns]))


def linearized_moment(fit: LeastSquares, instruments: Floats, rows: Mask) -> Linearized:
    """Γ, over the `rows` (R,) that have `instruments` (Q, S)."""
    z = _centred(instruments, rows)
    gamma = fit.residuals.T @ z / len(instruments)
    products = _outer(_centred(fit.residuals[rows], rows), z)
    products[rows] -= gamma
    d_gamma = products - _outer(fit.residuals, _fitted(fit, z))
    return Linearized(gamma, d_gamma / len(instruments))


def linearized_proxy(fit: LeastSquares, instruments: Floats, rows: Mask) -> Linearized:
    """Θ_0 = Γ C⁻¹', where C C' = Γ' Σ⁻¹ Γ and both moments are over `rows` (R,).

    Let G = dΓ C⁻¹', and let W = Σ⁻¹ Θ_0 be the weights that turn residuals into shocks. Then

        C⁻¹ d(Γ' Σ⁻¹ Γ) C⁻¹' = W'G + G'W - W' dΣ W,    and by (3)    dΘ_0 = G - Θ_0 Φ(that)'.
    """
    gamma = linearized_moment(fit, instruments, rows)
    sigma = proxy_moments(fit.residuals[rows], instruments)[1] * fit.inflation
    factor = np.linalg.cholesky(gamma.value.T @ np.linalg.solve(sigma, gamma.value))
    to_unit_variance = np.linalg.inv(factor).T
    impact, g = gamma.value @ to_unit_variance, gamma.influence @ to_unit_variance
    weights = np.linalg.solve(sigma, impact).astype(float, copy=False)
    d_whitened = weights.T @ g + g.mT @ weights - covariance_influence(fit, rows, weights, weights)
    return Linearized(impact, g - impact @ (d_whitened * _phi(len(factor))).mT)


def covariance_influence(fit: LeastSquares, rows: Mask, left: Floats, right: Floats) -> Floats:
    """V' dΣ W (R, S, S) for fixed V and W: by (2), that of the covariance of V'u and W'u."""
    a, b = fit.residuals @ left, fit.residuals @ right
    centred_a, centred_b = _centred(a[rows], rows), _centred(b[rows], rows)
    products = _outer(centred_a, centred_b)
    products[rows] -= products[rows].mean(axis=0)
    # On part of the sample the residuals are not orthogonal to the regressors, so (1) counts.
    refitting = _outer(a, _fitted(fit, centred_b)) + _outer(_fitted(fit, centred_a), b)
    influence: Floats = (products - refitting) * fit.inflation / rows.sum()
    return influence


def response_influences(
    fit: LeastSquares, impact: Linearized, horizon: int, progress: Progress
) -> Iterator[Floats]:
    """dΘ_h (R, N, S) at each horizon in turn, from 0.

    Θ_h = Σ_l A_l Θ_(h-l). Stack those P earlier responses, like regressors, as the state s_h. By
    the product rule and (1),

        dΘ_h = Σ_l A_l dΘ_(h-l) + u_t p_t' s_h.
    """
    (periods, size, shocks), lags = impact.influence.shape, fit.lags
    slopes, projector = fit.coefficients[: size * lags], fit.projector[:, : size * lags]
    responses = impulse_responses(fit.coefficients[None], impact.value[None], lags, horizon)[0]
    # Inside the loop responses are rows, so that they multiply the coefficients from the left.
    state, d_state = np.zeros((shocks, size * lags)), np.zeros((periods, shocks, size * lags))
    d_response = impact.influence.mT
    yield impact.influence
    for step in range(horizon):
        state = np.hstack([responses[:, :, step], state[:, :-size]])
        d_state = np.concatenate([d_response, d_state[:, :, :-size]], axis=2)
        d_response = d_state @ slopes + _outer(projector @ state.T, fit.residuals)
        yield d_response.mT
        progress((step + 1) / horizon)


def coefficient_errors(fit: LeastSquares) -> Floats:
    """Standard errors (K, N) from (1), times √(R / (R - K)): White's, in the form HC1."""
    errors: Floats = np.sqrt(fit.projector.T**2 @ fit.residuals**2 * fit.inflation)
    return errors


def _outer(left: Floats, right: Floats) -> Floats:
    """a_t b_t' for each period."""
    return left[:, :, None] * right[:, None]


def _centred(series: Floats, rows: Mask) -> Floats:
    """`series` (Q, ·) less its mean, at its `rows` (R,), and 0 in the other periods."""
    placed = np.zeros((len(rows), series.shape[1]))
    placed[rows] = series - series.mean(axis=0)
    return placed


def _fitted(fit: LeastSquares, series: Floats) -> Floats:
    """Σ_s p_t' x_s b_s, which (1) calls for: the fit of `series` b (R, ·) on the regressors."""
    return fit.projector @ (fit.design.T @ series)


def _phi(size: int) -> Floats:
    """Φ, as a mask to multiply by."""
    mask: Floats = np.tri(size) - np.eye(size) / 2
    return mask
