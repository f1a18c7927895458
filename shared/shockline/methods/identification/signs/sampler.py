"""The posterior over admissible rotations, under either of two priors.

The conditional prior is uniform over the admissible rotations of each reduced form, and gives each
draw one. The joint prior is uniform before the restrictions: all draws get the same number of
tries, so that one with more admissible rotations counts for more.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints, Progress, silent, stage
from shockline.methods.identification.signs.arcs import admissible_arcs, draw_on_arcs
from shockline.methods.identification.signs.narrative import SIMULATIONS, narrative_weights
from shockline.methods.identification.signs.restrictions import Restrictions
from shockline.methods.identification.signs.rotations import cells_per_try, try_rotations
from shockline.methods.identification.signs.zeros import log_zero_weights
from shockline.methods.var.model import VarDraws

# With nothing accepted, the search ends once it has cost the cap of this many draws.
PATIENCE = 200
# The acceptance rate is measured on equal tries, until this many rotations have passed.
_RATE_SAMPLE = 100
# Uneven weights call for more rotations than draws, up to this multiple.
_LARGEST_POOL = 20
_BATCH_CELLS = 2**19


@dataclass(frozen=True)
class Admissible:
    """Equally weighted rotations `columns` (A, S, n) of the draws `source` (A,), which is sorted.

    `tried` is 0 where rotations come from exact arcs. `unresolved` is the share of the weight on
    draws whose narrative is too unlikely for its probability to be simulated well.
    """

    source: Ints
    columns: Floats
    acceptance_rate: float
    tried: int
    effective_draws: float
    unresolved: float = 0.0


def effective_number(weights: Floats | Ints) -> float:
    """Kish's effective sample size."""
    return float(weights.sum() ** 2 / np.square(weights).sum()) if weights.any() else 0.0


def draw_admissible(
    restrictions: Restrictions,
    draws: VarDraws,
    rng: np.random.Generator,
    *,
    joint: bool,
    most_tries: int,
    progress: Progress = silent,
) -> Admissible:
    """At most as many rotations as there are `draws`; none if the search finds none."""
    if restrictions.scheme.on_circle:
        return _from_arcs(restrictions, rng, joint)
    if joint:
        return _jointly(restrictions, draws, rng, most_tries, progress)
    return _one_for_each(restrictions, rng, most_tries, progress)


def batches(
    restrictions: Restrictions,
    draws: Ints,
    tries: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Iterator[tuple[Ints, Floats]]:
    """`try_rotations` in bounded memory, for `tries` up to `most_at_once`."""
    each = tries * cells_per_try(restrictions) + restrictions.shocks[0].rows[0].size
    for chunk in chunks(len(draws), each, progress, _BATCH_CELLS):
        source, columns = try_rotations(restrictions, draws[chunk], tries, rng)
        yield source, columns


def most_at_once(restrictions: Restrictions) -> int:
    """The tries of one draw that fit in a batch."""
    return max(_BATCH_CELLS // cells_per_try(restrictions), 1)


def _from_arcs(restrictions: Restrictions, rng: np.random.Generator, joint: bool) -> Admissible:
    arcs = admissible_arcs(restrictions.shocks)
    share = arcs.share
    source = np.flatnonzero(share)
    if joint and len(source):
        source = _resample(share, len(source), rng)
    return Admissible(source, draw_on_arcs(arcs, source, rng), float(share.mean()), 0, len(source))


def _one_for_each(
    restrictions: Restrictions, rng: np.random.Generator, most_tries: int, progress: Progress
) -> Admissible:
    count, _, dimension = restrictions.basis.shape
    shocks = len(restrictions.shocks)
    chosen, found = np.empty((count, shocks, dimension)), np.zeros(count, dtype=bool)
    each = tried = surveyed = passed = 0
    while each < most_tries and not found.all() and (passed or tried < PATIENCE * most_tries):
        surveying = passed < _RATE_SAMPLE
        searched = np.arange(count) if surveying else np.flatnonzero(~found)
        tries = min(max(each, 4), most_tries - each, most_at_once(restrictions))
        done = max(float(found.mean()), each / most_tries)
        within = stage(progress, done, done)
        for source, columns in batches(restrictions, searched, tries, rng, within):
            passed += surveying * len(source)
            source, first = np.unique(source, return_index=True)
            new = ~found[source]
            chosen[source[new]], found[source] = columns[first[new], :shocks], True
        each, tried = each + tries, tried + tries * len(searched)
        surveyed += surveying * tries * count
    source = np.flatnonzero(found)
    return Admissible(source, chosen[source], passed / surveyed, tried, len(source))


def _jointly(
    restrictions: Restrictions,
    draws: VarDraws,
    rng: np.random.Generator,
    most_tries: int,
    progress: Progress,
) -> Admissible:
    """Give all draws further tries until the weighted rotations are worth one for each draw."""
    count, _, dimension = restrictions.basis.shape
    shocks = len(restrictions.shocks)
    source, columns = np.empty(0, np.intp), np.empty((0, shocks, dimension))
    log_zero, narrative, weights = np.empty(0), np.empty(0), np.empty(0)
    each, effective, done = 0, 0.0, 0.0
    while each < most_tries and effective < 0.999 * count and len(source) < _LARGEST_POOL * count:
        if not len(source) and each * count >= PATIENCE * most_tries:
            break
        growth = min(1.05 * count / effective - 1, 3) if effective > _RATE_SAMPLE / 10 else 1
        tries = min(max(int(each * growth), 1), most_tries - each, most_at_once(restrictions))
        done = max(done, effective / count, each / most_tries)
        within = stage(progress, done, done)
        found = batches(restrictions, np.arange(count), tries, rng, within)
        at, passed = (np.concatenate(parts) for parts in zip(*found, strict=True))
        each += tries
        if not len(at):
            continue
        on_zeros, on_narrative = np.zeros(len(at)), np.ones(len(at))
        if restrictions.scheme.has_zeros:
            on_zeros = log_zero_weights(restrictions, draws, at, passed, within)
        if restrictions.episodes:
            on_narrative = narrative_weights(restrictions, at, passed, rng, within)
        source, columns = np.append(source, at), np.concatenate([columns, passed[:, :shocks]])
        log_zero, narrative = np.append(log_zero, on_zeros), np.append(narrative, on_narrative)
        weights = np.exp(log_zero - log_zero.max()) * narrative
        effective = effective_number(weights)
    rate, tried = len(source) / (each * count), each * count
    if not len(source):
        return Admissible(source, columns, rate, tried, 0.0)
    order = np.argsort(source, kind="stable")
    kept = order[_resample(weights[order], min(count, len(source)), rng)]
    unresolved = float(weights[narrative > SIMULATIONS / 5].sum() / weights.sum())
    effective = min(effective, effective_number(np.bincount(kept)))
    return Admissible(source[kept], columns[kept], rate, tried, effective, unresolved)


def _resample(weights: Floats, count: int, rng: np.random.Generator) -> Ints:
    """Systematic resampling: sorted positions, each as often as its weight says, to within one."""
    cumulative = weights.cumsum()
    points = (np.arange(count) + 1 - rng.random()) / count * cumulative[-1]
    positions: Ints = np.searchsorted(cumulative, points)
    return positions
