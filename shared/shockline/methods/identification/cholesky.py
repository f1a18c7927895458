"""Recursive identification."""

from collections.abc import Sequence

import numpy as np

from shockline.methods.common import Floats


def cholesky_impact(covariance: Floats, positions: Sequence[int]) -> Floats:
    """Impact (..., N, S) of the shocks at `positions`, for `covariance` (..., N, N)."""
    return np.linalg.cholesky(covariance)[..., list(positions)].astype(np.float64, copy=False)


def impact_t_statistics(covariance: Floats, periods: int) -> Floats:
    """Of each variable's residual on each shock (N, N), given the shocks before that one.

    With C C' = `covariance`, the slope of variable i on shock j is C_ij, and what is left of that
    variable has the variance Σ_{k>j} C_ik². On the diagonal nothing is left, so t is infinite.
    """
    factor = np.linalg.cholesky(covariance)
    later = np.square(factor) @ np.tri(len(factor), k=-1)
    statistics: Floats = np.full(factor.shape, np.inf)
    np.divide(factor * np.sqrt(periods), np.sqrt(later), out=statistics, where=later > 0)
    return statistics
