"""Uhlig's (2005, appendix B) prior with no prior observations: p(B, Σ) ∝ |Σ|^(-(N + K + 1) / 2).

With least-squares coefficients B̂ and residuals U on R rows of regressors X, the posterior is

    Σ ~ IW(U'U, R),    vec B | Σ ~ N(vec B̂, Σ ⊗ (X'X)⁻¹).
"""

import numpy as np
from scipy.linalg.lapack import dtrtri

from shockline.methods.common import Floats
from shockline.methods.linear.least_squares import least_squares
from shockline.methods.var.conjugate import NormalInverseWishart


def flat_posterior(
    outcomes: Floats, design: Floats, lags: int, degrees: int
) -> NormalInverseWishart:
    """For `outcomes` (·, N) on `design` (·, K). `degrees` is R, less any dummied rows."""
    # With the fixed regressors first and positive pivots, a seed gives the same slopes however
    # those regressors are coded.
    lagged = lags * outcomes.shape[1]
    fit = least_squares(outcomes, np.roll(design, -lagged, axis=1))
    root = dtrtri(fit.triangle)[0] * np.sign(fit.triangle.diagonal())
    mean, root = np.roll(fit.coefficients, lagged, axis=0), np.roll(root, lagged, axis=(0, 1))
    return NormalInverseWishart(mean, root, fit.residuals.T @ fit.residuals, degrees)


def flat_log_kernel(triangle: Floats, size: int, degrees: int) -> float:
    """The log of |X'X|^(-N / 2) |U'U|^(-R / 2), from the R of a QR decomposition of [X Y].

    It is the likelihood integrated over the prior, but for a constant that an improper prior
    leaves undefined. So it can rank weightings of the same rows, and cannot rank models.
    """
    logarithms = np.log(np.abs(triangle.diagonal()))
    return float(-size * logarithms[:-size].sum() - degrees * logarithms[-size:].sum())
