"""Giacomini and Kitagawa's bounds, which hold whatever the prior over admissible rotations."""

from dataclasses import dataclass
from math import ceil
from typing import Literal

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints, Progress, silent, stage
from shockline.methods.identification.signs.arcs import admissible_arcs, extremes_on_arcs
from shockline.methods.identification.signs.cones import extremes_on_cone, is_tractable
from shockline.methods.identification.signs.restrictions import Restrictions
from shockline.methods.identification.signs.rotations import try_rotations
from shockline.methods.identification.signs.sampler import Admissible, most_at_once
from shockline.methods.identification.signs.scheme import Scheme
from shockline.methods.var.model import VarDraws

Search = Literal["arcs", "point", "cone", "sampled"]


@dataclass(frozen=True)
class IdentifiedSets:
    """The `lower` and `upper` ends (A, S, N, H + 1) of each response, in the draws `source` (A,).

    Draws without an admissible rotation are left out. `rotations` (A,) counts those searched
    where the ends are approximated from inside, and is None where they are exact.
    """

    source: Ints
    lower: Floats
    upper: Floats
    rotations: Ints | None


def search_for(scheme: Scheme) -> Search:
    """How the ends of the sets are found. Only "sampled" is not exact."""
    if scheme.on_circle:
        return "arcs"
    if scheme.has_contributions:
        return "sampled"
    if all(len(shock.zeros) == scheme.dimension - j for j, shock in enumerate(scheme.shocks, 1)):
        return "point"
    shock, *others = scheme.shocks
    if others or any(one.floor for one in shock.inequalities):
        return "sampled"
    free = scheme.dimension - len(shock.zeros)
    return "cone" if is_tractable(len(shock.inequalities), free) else "sampled"


def identified_sets(
    restrictions: Restrictions,
    draws: VarDraws,
    admissible: Admissible,
    rng: np.random.Generator,
    *,
    horizon: int,
    rotations: int,
    most_tries: int,
    progress: Progress = silent,
) -> IdentifiedSets:
    """A sampled search starts from `admissible` and seeks `rotations` in `most_tries` per draw."""
    count, size, dimension = restrictions.basis.shape
    search, shocks = search_for(restrictions.scheme), len(restrictions.shocks)
    first, cells = restrictions.shocks[0], size * (horizon + 1)
    lower = np.full((count, shocks, cells), np.inf)
    upper, searched = -lower, np.zeros(count, np.intp)
    arcs = admissible_arcs(restrictions.shocks) if search == "arcs" else None
    for chunk in chunks(count, cells * dimension, progress):
        at = np.arange(count)[chunk]
        basis = restrictions.basis[chunk]
        responses = restrictions.scheme.responses(draws.take(chunk), basis, horizon)
        responses = responses.reshape(len(at), dimension, cells)
        if arcs:
            lower[chunk], upper[chunk] = extremes_on_arcs(arcs, at, responses)
        elif search == "cone":
            within = stage(progress, chunk.start / count, chunk.stop / count)
            ends = extremes_on_cone(first.rows[chunk], first.zeros[chunk], responses, within)
            lower[chunk, 0], upper[chunk, 0] = ends
        elif search == "point":
            source, columns = try_rotations(restrictions, at, 1, rng)
            lower[source] = upper[source] = columns @ responses[source - chunk.start]
        else:
            for draw, own in zip(at, responses, strict=True):
                within = stage(progress, draw / count, (draw + 1) / count)
                columns = _sampled(
                    restrictions, admissible, draw, rotations, most_tries, rng, within
                )
                searched[draw] = len(columns)
                for part in chunks(len(columns), shocks * cells, cells=2**16):
                    values = (columns[part].reshape(-1, dimension) @ own).reshape(-1, shocks, cells)
                    np.minimum(lower[draw], values.min(axis=0), out=lower[draw])
                    np.maximum(upper[draw], values.max(axis=0), out=upper[draw])
    source = np.flatnonzero(lower[:, 0, 0] < np.inf)
    shape = len(source), shocks, size, horizon + 1
    lower, upper = lower[source].reshape(shape), upper[source].reshape(shape)
    return IdentifiedSets(source, lower, upper, searched[source] if search == "sampled" else None)


def _sampled(
    restrictions: Restrictions,
    admissible: Admissible,
    draw: np.intp,
    wanted: int,
    most_tries: int,
    rng: np.random.Generator,
    progress: Progress,
) -> Floats:
    """Admissible rotations (A, S, n) of one draw."""
    first, last = np.searchsorted(admissible.source, [draw, draw + 1])
    found, count, tried = [admissible.columns[first:last]], last - first, 0
    rate = admissible.acceptance_rate
    while count < wanted and tried < most_tries:
        tries = min(ceil(1.1 * (wanted - count) / rate), most_tries - tried)
        tries = min(tries, most_at_once(restrictions))
        _, columns = try_rotations(restrictions, np.array([draw]), tries, rng)
        found.append(columns[: wanted - count, : len(restrictions.shocks)])
        count, tried = count + len(found[-1]), tried + tries
        rate = (count + 1) / (tried + 1)
        progress(max(count / wanted, tried / most_tries))
    return np.concatenate(found)


def robust_regions(
    lower: Floats, upper: Floats, levels: list[float], progress: Progress = silent
) -> Floats:
    """The shortest intervals (L, 2, ...) that hold the whole set in shares `levels` of the draws.

    The sets run from `lower` to `upper` (A, ...).
    """
    count, shape = len(lower), lower.shape[1:]
    lower, upper = lower.reshape(count, -1), upper.reshape(count, -1)
    regions = np.empty((len(levels), 2, lower.shape[1]))
    spares = [count - max(ceil(level * count - 1e-9), 1) for level in levels]
    for chunk in chunks(lower.shape[1] * bool(levels), count, progress, cells=2**21):
        ends = np.stack([lower[:, chunk].T, -upper[:, chunk].T])
        order = np.argsort(ends, axis=2)
        rank = np.empty_like(order)
        np.put_along_axis(rank, order, np.arange(count), axis=2)
        order = order[:, :, : max(spares) + 1]
        ends = np.take_along_axis(ends, order, axis=2)
        opposite = np.take_along_axis(rank[::-1], order, axis=2)
        for level, spare in enumerate(spares):
            regions[level, :, chunk] = _shortest(ends, opposite, spare)
    return regions.reshape(len(levels), 2, *shape)


def _shortest(ends: Floats, opposite: Ints, spare: int) -> Floats:
    """The shortest intervals (2, C) that leave out at most `spare` sets.

    `ends` (2, C, ·) holds the lower ends and the negated upper ends, each from the outermost
    inward, and `opposite` the rank of each set's other end. Starting with all cuts at the top, cut
    one more set at the bottom, or restore one at the top whenever too many are cut.
    """
    _, cells, width = ends.shape
    (lower, upper), (upper_rank, lower_rank) = ends.reshape(2, -1), opposite.reshape(2, -1)
    start = np.arange(cells) * width
    below, above = np.zeros(cells, np.intp), np.full(cells, spare)
    cut = above.copy()
    low, high = lower[start], -upper[start + above]
    for _ in range(2 * spare):
        raising = (cut <= spare) & (below < spare)
        cut += raising & (upper_rank[start + below] >= above)
        below += raising
        lowering = (cut > spare) & (above > 0)
        above -= lowering
        cut -= lowering & (lower_rank[start + above] >= below)
        new_low, new_high = lower[start + below], -upper[start + above]
        better = (cut <= spare) & (new_high - new_low < high - low)
        low, high = np.where(better, new_low, low), np.where(better, new_high, high)
        if (below == spare).all() and (cut <= spare).all():
            break
    return np.stack([low, high])
