"""Drawing a VAR's residuals and instruments again, together."""

from dataclasses import dataclass
from math import ceil

import numpy as np

from shockline.methods.common import Floats, Ints, Mask

_MOST_REDRAWS = 200


@dataclass(frozen=True)
class Innovations:
    """`residuals` (R, N), and `instruments` (Q, S) in the Q periods that `rows` (R,) marks.

    Without instruments, S is 0 and every period is marked.
    """

    residuals: Floats
    instruments: Floats
    rows: Mask


def default_block_length(periods: int) -> int:
    """Jentsch and Lunsford's rule, leaving at least four blocks."""
    return max(1, min(round(5.03 * periods**0.25), periods // 4))


def wild_sample(source: Innovations, count: int, rng: np.random.Generator) -> tuple[Floats, Floats]:
    """Residuals (D, R, N) and instruments (D, Q, S), with one random sign for each period."""
    signs = rng.choice([-1.0, 1.0], (count, len(source.residuals), 1))
    centred = source.instruments - source.instruments.mean(axis=0)
    return signs * source.residuals, signs[:, source.rows] * centred


def block_sample(
    source: Innovations, count: int, rng: np.random.Generator, length: int
) -> tuple[Floats, Floats]:
    """Residuals (D, R, N) and instruments (D, Q, S), in moving blocks of `length` periods.

    The periods with instruments and those without are each drawn among themselves, so that every
    replication has the same identification sample.
    """
    inside, outside = np.flatnonzero(source.rows), np.flatnonzero(~source.rows)
    chosen = _informative_blocks(source.instruments, count, length, rng)
    picks, centres = chosen, _block_centres(source.residuals[inside], length)
    if outside.size:
        shorter = max(1, min(length, len(outside) // 4))
        others = outside.take(_blocks(len(outside), count, shorter, rng))
        in_time = np.argsort(np.append(inside, outside))
        picks = np.hstack([inside.take(chosen), others]).take(in_time, axis=1)
        centres = np.vstack([centres, _block_centres(source.residuals[outside], shorter)])[in_time]
    residuals = source.residuals.take(picks, axis=0)
    residuals -= centres
    return residuals, source.instruments.take(chosen, axis=0)


def _blocks(periods: int, count: int, length: int, rng: np.random.Generator) -> Ints:
    starts = rng.integers(periods - length + 1, size=(count, ceil(periods / length), 1))
    picks: Ints = (starts + np.arange(length)).reshape(count, -1)[:, :periods]
    return picks


def _informative_blocks(
    instruments: Floats, count: int, length: int, rng: np.random.Generator
) -> Ints:
    """Blocks in which the instruments vary: a sparse one can miss all of its events."""
    periods, shocks = instruments.shape
    picks, pending = _blocks(periods, count, length, rng), np.arange(count)
    if not shocks:
        return picks
    standard = (instruments - instruments.mean(axis=0)) / instruments.std(axis=0)
    for _ in range(_MOST_REDRAWS):
        drawn = standard.take(picks[pending], axis=0)
        drawn -= drawn.mean(axis=1, keepdims=True)
        pending = pending[np.linalg.eigvalsh(drawn.mT @ drawn)[:, 0] < 1e-9]
        if not pending.size:
            return picks
        picks[pending] = _blocks(periods, len(pending), length, rng)
    raise np.linalg.LinAlgError("the resampled instruments hardly ever vary")


def _block_centres(residuals: Floats, length: int) -> Floats:
    """The mean of what can land in each period, which depends on its place in its block."""
    sums = np.vstack([np.zeros(residuals.shape[1]), residuals.cumsum(axis=0)])
    starts = len(residuals) - length + 1
    means = (sums[starts : starts + length] - sums[:length]) / starts
    centres: Floats = means[np.arange(len(residuals)) % length]
    return centres
