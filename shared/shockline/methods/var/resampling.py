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
    picks = np.empty((count, len(source.residuals)), np.intp)
    centres = np.empty_like(source.residuals)
    inside, outside = np.flatnonzero(source.rows), np.flatnonzero(~source.rows)
    chosen = _informative_blocks(source.instruments, count, length, rng)
    picks[:, inside] = inside[chosen]
    centres[inside] = _block_centres(source.residuals[inside], length)
    if outside.size:
        shorter = max(1, min(length, len(outside) // 4))
        picks[:, outside] = outside[_blocks(len(outside), count, shorter, rng)]
        centres[outside] = _block_centres(source.residuals[outside], shorter)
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
    standard = (instruments - instruments.mean(axis=0)) / instruments.std(axis=0)
    picks, pending = np.empty((count, periods), np.intp), np.arange(count)
    for _ in range(_MOST_REDRAWS):
        picks[pending] = _blocks(periods, len(pending), length, rng)
        drawn = standard.take(picks[pending], axis=0)
        drawn -= drawn.mean(axis=1, keepdims=True)
        if shocks:
            pending = pending[np.linalg.eigvalsh(drawn.swapaxes(1, 2) @ drawn)[:, 0] < 1e-9]
        if not shocks or not pending.size:
            return picks
    raise np.linalg.LinAlgError("the resampled instruments hardly ever vary")


def _block_centres(residuals: Floats, length: int) -> Floats:
    """The mean of what can land in each period, which depends on its place in its block."""
    windows = np.lib.stride_tricks.sliding_window_view(residuals, length, axis=0)
    centres: Floats = windows.mean(axis=0).T[np.arange(len(residuals)) % length]
    return centres
