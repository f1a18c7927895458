"""Sup-t bands, which hold a whole path of responses (Montiel Olea and Plagborg-Møller, 2019).

Write t_h for the error at horizon h over that horizon's own scale. A band of c scales at every
horizon holds the path exactly when max_h |t_h| ≤ c, so c is a quantile of that maximum.

D counts draws and H is the last horizon.
"""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from shockline.methods.common import Floats

# Enough to put the probability of a 90% band within about 0.2 points.
_SIMULATIONS = 20_000
# Below this share of a path's largest scale, a response is fixed and only rounding moves it.
_ROUNDING = 1e-10


def joint_quantiles(
    draws: Floats, centre: Floats, lower: Floats, upper: Floats, level: float
) -> tuple[Floats, Floats]:
    """Stretch a pointwise band (..., H + 1) until it holds `level` of the `draws` (D, ..., H + 1).

    Each side has its own scale, the distance from the median `centre` to that end, so skewed draws
    keep their skew. The band stops at the most extreme draw, and so respects restricted signs.
    """
    least = _ROUNDING * np.maximum(upper - lower, np.abs(centre)).max(axis=-1, keepdims=True)
    below, above = (np.where(gap > least, gap, np.inf) for gap in (centre - lower, upper - centre))
    largest = np.zeros(draws.shape[:-1])
    for step in range(draws.shape[-1]):
        errors = draws[..., step] - centre[..., step]
        largest = np.maximum(
            largest, np.maximum(errors / above[..., step], -errors / below[..., step])
        )
    extra = np.maximum(np.quantile(largest, level, axis=0) - 1, 0)[..., None]
    return (
        np.minimum(lower, np.maximum(lower - extra * (centre - lower), draws.min(axis=0))),
        np.maximum(upper, np.minimum(upper + extra * (upper - centre), draws.max(axis=0))),
    )


def critical_values(covariance: Floats, levels: Sequence[float]) -> Floats:
    """c (levels, ...) for normal errors with this `covariance` (..., H + 1, H + 1) over horizons.

    Horizons of no variance are left out. The simulation has a seed of its own, so that c is a
    function of the covariance alone.
    """
    steps = covariance.shape[-1]
    noise = np.random.default_rng(0).standard_normal((steps, _SIMULATIONS), np.float32)
    found = np.empty((len(levels), *covariance.shape[:-2]))
    for path in np.ndindex(covariance.shape[:-2]):
        deviations = np.sqrt(np.maximum(covariance[path].diagonal(), 0))
        scales = np.where(deviations > 0, deviations, np.inf)
        variances, axes = np.linalg.eigh(covariance[path] / scales / scales[:, None])
        # The symmetric root, unlike the axes, moves little when the covariance moves little.
        root = (axes * np.sqrt(np.maximum(variances, 0))) @ axes.T
        largest = np.abs(root.astype(np.float32) @ noise).max(axis=0)
        pointwise = ndtri((1 + np.array(levels)) / 2)
        found[:, *path] = np.maximum(np.quantile(largest, levels), pointwise)
    return found
