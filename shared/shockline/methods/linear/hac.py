"""Newey and West's (1987) sums, over rows that keep their place in time.

A period that is not in the regression has a score of zero, so its neighbours stay as far apart
as their dates are.
"""

import numpy as np

from shockline.methods.common import Floats, Ints, Mask


def bartlett_factor(scores: Floats, bandwidth: int) -> Floats:
    """F (T + L, ...) with F'F = Σ_t Σ_s max(0, 1 - |t - s| / (L + 1)) g_t g_s', for g (T, ...).

    Two periods l apart share L + 1 - l windows of length L + 1, so F holds the moving sums of
    the scores, and the cost does not grow with the bandwidth L.
    """
    periods, width = len(scores), bandwidth + 1
    running = np.empty((periods + bandwidth, *scores.shape[1:]))
    np.cumsum(scores, axis=0, out=running[:periods])
    running[periods:] = running[periods - 1]
    running[width:] -= running[:-width]
    running /= np.sqrt(width)
    return running


def newey_west_sum(scores: Floats, bandwidth: int, periods: Ints | None = None) -> Floats:
    """The sum (K, K) of `bartlett_factor`, for `scores` (n, K) in the rising `periods` (n,)."""
    if bandwidth == 0:
        return scores.T @ scores
    if periods is not None:
        in_time = np.zeros((periods[-1] - periods[0] + 1, scores.shape[1]))
        in_time[periods - periods[0]] = scores
        scores = in_time
    factor = bartlett_factor(scores, bandwidth)
    return factor.T @ factor


def newey_west_lags(rows: int) -> int:
    """Newey and West's (1994) rule of thumb for n rows: 4 (n / 100)^(2/9), rounded down."""
    return int(4 * (rows / 100) ** (2 / 9))


def column_products(left: Floats, right: Floats) -> Floats:
    """Σ_t left_t right_t, cell by cell."""
    products: Floats = np.einsum("t...,t...->...", left, right)
    return products


def long_run_variance(series: Floats, observed: Mask, bandwidth: int) -> Floats:
    """Bartlett variance (N,) of `series` (T, N), with each autocovariance a mean over its pairs.

    `series` is 0 outside the `observed` rows (T,).
    """
    count = np.count_nonzero(observed)
    variance = column_products(series, series) / count
    for lag in range(1, min(bandwidth, len(series) - 1) + 1):
        pairs = np.count_nonzero(observed[lag:] & observed[:-lag]) or 1
        weight = 1 - lag / (bandwidth + 1)
        variance += 2 * weight * column_products(series[lag:], series[:-lag]) / pairs
    # Dividing by the pairs can make the sum negative; dividing by T cannot.
    factor = bartlett_factor(series, bandwidth)
    return np.where(variance > 0, variance, column_products(factor, factor) / count)
