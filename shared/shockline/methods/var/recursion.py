"""Running a VAR forward, L periods with each matrix product.

As row vectors, y_t = y_(t-1) A_1 + ... + y_(t-P) A_P + e_t, where A_l (N, N) is the block of the
coefficients on lag l, and the *push* e_t is all the rest: intercept, exogenous terms and residual.

A loop over periods would spend its time in Python, not in arithmetic. But by substitution, the next
L values are linear in the last P values and the next L pushes:

    [y_1 ... y_L] = [y_(1-P) ... y_0, e_1 ... e_L] G

Call that row of inputs v, and let G_j be the N columns of the *leap matrix* G for y_j = v G_j.
Putting y_(j-l) = v G_(j-l) into the VAR gives them one after another:

    G_j = Σ_(1 ≤ l < j) G_(j-l) A_l     (1) lags that lie inside the leap
        + A_l in the rows of y_(j-l)    (2) for each l ≥ j: lags that are inputs
        + I in the rows of e_j          (3) the period's own push

So the block for e_i and y_j is the moving-average matrix at lag j - i (Lütkepohl 2005, section
2.1.2). Periods run from the oldest to the newest, so that consecutive ones are one slice of a path.
"""

import numpy as np

from shockline.methods.common import Floats

# L N. A longer leap needs fewer products, but more of each is spent on the zeros of G.
_LEAP_CELLS = 32


def leap_matrix(coefficients: Floats, lags: int) -> Floats:
    """G (..., (P + L) N, L N) for `coefficients` (..., K, N)."""
    *draws, _, size = coefficients.shape
    periods = max(1, _LEAP_CELLS // size)  # L

    def blocks(first: int, count: int) -> slice:
        """The rows or columns of `count` periods, from the one numbered `first`."""
        return slice(first * size, (first + count) * size)

    oldest_first = np.arange(lags * size).reshape(lags, size)[::-1].ravel()
    slopes = coefficients[..., oldest_first, :]  # A_P, ..., A_1, one below another.
    leap = np.zeros((*draws, (lags + periods) * size, periods * size))
    for step in range(periods):  # j - 1
        inside = min(step, lags)
        given = lags - inside
        columns = leap[..., blocks(step, 1)]
        earlier = leap[..., blocks(step - inside, inside)]
        columns[:] = earlier @ slopes[..., blocks(given, inside), :]  # (1)
        columns[..., blocks(step, given), :] += slopes[..., blocks(0, given), :]  # (2)
        columns[..., blocks(lags + step, 1), :] = np.eye(size)  # (3)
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
