"""Running a VAR forward, L periods with each matrix product.

As row vectors, y_t = y_(t-1) A_1 + ... + y_(t-P) A_P + e_t, where A_l (N, N) is the block of the
coefficients on lag l, and the *push* e_t is all the rest: intercept, exogenous terms and residual.

A loop over periods would spend its time in Python, not in arithmetic. But by substitution, the next
L values are linear in the last P values and the next L pushes:

    [y_1 ... y_L] = [y_(1-P) ... y_0, e_1 ... e_L] G

The *leap matrix* G is what the recursion gives when it is run once on the identity matrix. Its
block for e_i and y_j is the moving-average matrix at lag j - i (Lütkepohl 2005, section 2.1.2).
Here periods run from the oldest to the newest, so that consecutive ones are one slice of a path.
"""

import numpy as np

from shockline.methods.common import Floats

# L N. A longer leap needs fewer products, but more of each is spent on the zeros of G.
_LEAP_CELLS = 32


def leap_matrix(coefficients: Floats, lags: int) -> Floats:
    """G (..., (P + L) N, L N) for `coefficients` (..., K, N)."""
    *draws, _, size = coefficients.shape
    state, width = size * lags, size * max(1, _LEAP_CELLS // size)
    oldest_first = np.arange(state).reshape(lags, size)[::-1].ravel()
    slopes = coefficients[..., oldest_first, :]  # A_P, ..., A_1
    leap = np.zeros((*draws, state + width, width))
    for at in range(0, width, size):
        # The columns of y_j, whose oldest lags are given and whose others are earlier columns.
        given, columns = max(state - at, 0), leap[..., at : at + size]
        columns[:] = leap[..., max(at - state, 0) : at] @ slopes[..., given:, :]
        columns[..., at : at + given, :] += slopes[..., :given, :]
        columns[..., state + at : state + at + size, :] = np.eye(size)  # Its own push, e_j.
    return leap


def run_forward(paths: Floats, leap: Floats) -> None:
    """Replace the pushes of `paths` by the values that they lead to, in place.

    Each of `paths` (..., ·, (P + R) N) holds P initial values and then R pushes, end to end.
    """
    length, width = paths.shape[-1], leap.shape[-1]
    state = leap.shape[-2] - width
    for at in range(state, length, width):
        # No value depends on a later push, so a last, shorter leap uses the corner of G.
        ahead = min(width, length - at)
        lags_and_pushes = paths[..., at - state : at + ahead]
        paths[..., at : at + ahead] = lags_and_pushes @ leap[..., : state + ahead, :ahead]
