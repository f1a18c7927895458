"""Recursive identification."""

from collections.abc import Sequence

import numpy as np

from shockline.methods.common import Floats


def cholesky_impact(covariance: Floats, positions: Sequence[int]) -> Floats:
    """Impact (..., N, S) of the shocks at `positions`, for `covariance` (..., N, N)."""
    return np.linalg.cholesky(covariance)[..., list(positions)].astype(np.float64, copy=False)
