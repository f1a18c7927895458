"""The shocks that hold one variable on a path, and what they do to all variables.

C (D, S, N, H + 1) are D draws of the responses of N variables to S shocks of unit variance, and
e (D, S, K) are the shocks in periods 0 to K - 1. Each shock is a surprise when it comes.
"""

import numpy as np

from shockline.methods.common import Floats, Mask

_MET_WITHIN = 1e-6


def implied_shocks(responses: Floats, path: Floats, tolerance: float = 0.0) -> Floats:
    """The e with the least sum of squares that puts a variable on `path` (K,), free where NaN.

    `responses` (D, S, H + 1) are that variable's. With the conditions written as R e = path, this
    is e = R'(RR')⁻¹ path (Doan, Litterman and Sims, 1984; Waggoner and Zha, 1999). It is computed
    from R' = QT, since RR' squares a condition number that is often large. A draw in which the
    shocks cannot move the variable gets values that are not finite.

    With a `tolerance` τ, e minimises e'e + |R e - path|² / τ² instead: each condition gets a slack
    of its own, as one more shock, and RR' becomes RR' + τ²I.
    """
    count, shocks, _ = responses.shape
    conditions = _delays(responses, len(path)).reshape(count, -1, len(path))
    # Staying at 0 before any shock can act is no condition.
    binding = ~np.isnan(path) & (conditions.any(axis=(0, 1)) | (path != 0))
    conditions = conditions[:, :, binding]
    if tolerance:
        slack = np.tile(tolerance * np.eye(binding.sum()), (count, 1, 1))
        conditions = np.concatenate([conditions, slack], axis=1)
    basis, triangle = np.linalg.qr(conditions)
    weights = np.zeros((count, binding.sum()))
    with np.errstate(all="ignore"):
        for step, value in enumerate(path[binding]):
            reached = (triangle[:, :step, step] * weights[:, :step]).sum(axis=1)
            weights[:, step] = (value - reached) / triangle[:, step, step]
        found: Floats = basis @ weights[:, :, None]
    return found[:, : shocks * len(path)].reshape(count, shocks, len(path))


def effects(responses: Floats, shocks: Floats) -> Floats:
    """Σ_s Σ_k C[s, :, h - k] e[s, k], the effect (D, N, H + 1) of `shocks` on every variable."""
    horizons = responses.shape[3]
    total = np.zeros((len(responses), *responses.shape[2:]))
    with np.errstate(all="ignore"):
        for period in range(min(shocks.shape[2], horizons)):
            later = responses[..., : horizons - period]
            total[..., period:] += np.einsum("dsnh,ds->dnh", later, shocks[..., period])
    return total


def meets(effect: Floats, path: Floats) -> Mask:
    """Whether each draw of the variable's `effect` (D, H + 1) is on the path, up to rounding."""
    given = np.flatnonzero(~np.isnan(path))
    on_path = np.abs(effect[:, given] - path[given]) <= _MET_WITHIN * np.abs(path[given]).max()
    return np.asarray(on_path.all(axis=1))


def modesty(responses: Floats, shocks: Floats) -> Floats:
    """Leeper and Zha's (2003) statistic (D, N, K), for each variable and period of the path.

    It is the shocks' effect over the standard deviation of the effect of ordinary shocks of the
    same kinds and dates, so it is standard normal for those. It is 0 where they have no effect.
    """
    during = responses[..., : shocks.shape[2]]
    deviation = np.sqrt(np.square(during).sum(axis=1).cumsum(axis=2))
    effect = effects(during, shocks)
    ratio: Floats = np.divide(effect, deviation, out=np.zeros_like(effect), where=deviation > 0)
    return ratio


def _delays(responses: Floats, periods: int) -> Floats:
    """(..., K, K): the effect at each horizon of a shock in each period."""
    elapsed = np.arange(periods) - np.arange(periods)[:, None]
    return np.where(elapsed >= 0, responses[..., elapsed.clip(0)], 0.0)
