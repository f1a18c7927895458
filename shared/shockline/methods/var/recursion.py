"""Running a VAR forward several periods with each matrix product."""

import numpy as np

from shockline.methods.common import Floats

# One product gives about this many numbers of each path.
_LEAP_CELLS = 32


def leap_matrix(coefficients: Floats, lags: int) -> Floats:
    """The map (..., (P + L) N, L N) from the lags and the next L pushes to the next L values.

    All run from the oldest to the newest, unlike the rows of `coefficients` (..., K, N).
    """
    *draws, _, size = coefficients.shape
    shrunk, width = size * lags, size * max(1, _LEAP_CELLS // size)
    slopes = coefficients[..., np.arange(shrunk).reshape(lags, size)[::-1].ravel(), :]
    leap = np.zeros((*draws, shrunk + width, width))
    for at in range(0, width, size):
        given, now = max(shrunk - at, 0), leap[..., at : at + size]
        now[:] = leap[..., max(at - shrunk, 0) : at] @ slopes[..., given:, :]
        now[..., at : at + given, :] += slopes[..., :given, :]
        now[..., shrunk + at : shrunk + at + size, :] = np.eye(size)
    return leap


def run_forward(paths: Floats, leap: Floats) -> None:
    """Turn `paths` (..., ·, (P + R) N) of P initial lags and R pushes into values, in place."""
    length, width = paths.shape[-1], leap.shape[-1]
    shrunk = leap.shape[-2] - width
    for at in range(shrunk, length, width):
        ahead = min(width, length - at)
        known = paths[..., at - shrunk : at + ahead]
        paths[..., at : at + ahead] = known @ leap[..., : shrunk + ahead, :ahead]
