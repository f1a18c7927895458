"""Blanchard and Quah's (1989) identification by long-run effects.

With A = I - A_1 - ... - A_P for the lag matrices A_l, a shock with impact b moves the running sums
of the variables by A⁻¹ b in the end. Those effects form a lower triangle F with a positive
diagonal if F F' = A⁻¹ Σ A⁻¹', where Σ is the residual covariance. The impact matrix is B = A F.
"""

import numpy as np

from shockline.methods.common import Floats
from shockline.methods.var.asymptotic import Linearized
from shockline.methods.var.least_squares import LeastSquares


def long_run_impact(coefficients: Floats, covariance: Floats, lags: int) -> tuple[Floats, Floats]:
    """B and F (..., N, N), for `coefficients` (..., K, N) and `covariance` (..., N, N)."""
    size = covariance.shape[-1]
    by_lag = coefficients[..., : size * lags, :].reshape(*covariance.shape[:-2], lags, size, size)
    polynomial = np.eye(size) - by_lag.sum(axis=-3).mT
    root = np.linalg.cholesky(covariance)
    # A⁻¹ chol(Σ) = F Q'. Near a unit root this QR keeps the digits that forming F F' would lose.
    rotation, triangle = np.linalg.qr(np.linalg.solve(polynomial, root).mT)
    signs = np.sign(triangle.diagonal(axis1=-2, axis2=-1))[..., None, :]
    return root @ rotation * signs, triangle.mT * signs


def linearized_long_run(fit: LeastSquares, shocks: int) -> Linearized:
    """The first `shocks` columns of B, with their influence.

    Period t adds (u_t u_t' - its mean) / (R - K) to the error of Σ, and -u_t s_t' to that of A,
    where u_t is its residual and s_t the sum over lags of the blocks of (X'X)⁻¹ x_t. The change
    in F F' gives dB = dA F + B Φ(B⁻¹ dΣ B⁻¹' - B⁻¹ dA F - F' dA' B⁻¹'), where Φ takes the lower
    triangle and halves its diagonal.
    """
    periods, size = fit.residuals.shape
    impact, effects = long_run_impact(fit.coefficients, fit.covariance, fit.lags)
    lag_sums = fit.projector[:, : size * fit.lags].reshape(periods, fit.lags, size).sum(axis=1)
    structural = np.linalg.solve(impact, fit.residuals.T).T
    through_lags = -structural[:, :, None] * (lag_sums @ effects)[:, None]
    products = structural[:, :, None] * structural[:, None]
    through_covariance = (products - products.mean(axis=0)) / fit.degrees
    lower = np.tri(size) - np.eye(size) / 2
    change = through_lags + (through_covariance - through_lags - through_lags.mT) * lower
    return Linearized(impact[:, :shocks], (impact @ change)[..., :shocks])
