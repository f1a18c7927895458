"""Drawing rotations in batches and testing them.

Each column is uniform among the unit vectors that are orthogonal to the earlier columns and meet
its zeros; without zeros that is the uniform (Haar) distribution. A rotation is dropped at its
first inadmissible column. Here the columns of a rotation are the rows of an array (A, S, n).
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.batches import evenly_spaced
from shockline.methods.common import Floats, Ints
from shockline.methods.identification.signs.narrative import episode_holds
from shockline.methods.identification.signs.restrictions import Restrictions


@dataclass(frozen=True)
class Failures:
    """For each shock, the share of rotations that break each of its restrictions, and any of them.

    `each` lists a shock's inequalities and then its contributions.
    """

    each: list[Floats]
    any: Floats


def cells_per_try(restrictions: Restrictions) -> int:
    """Roughly the numbers held for one candidate, which sets the size of a batch."""
    dimension, (first, *later) = restrictions.scheme.dimension, restrictions.shocks
    gathered = max((len(shock.floors) + len(restrictions.shocks) for shock in later), default=0)
    periods = max((episode.values[0].size for episode in restrictions.episodes), default=0)
    completed = dimension**2 + 2 * periods if periods else 0
    return 2 * dimension + len(first.floors) + (gathered * dimension + completed) // 4


def try_rotations(
    restrictions: Restrictions, draws: Ints, tries: int, rng: np.random.Generator
) -> tuple[Ints, Floats]:
    """The admissible ones (A, S, n) of `tries` rotations for each of `draws`, and their draws."""
    source, columns = draws, np.empty((len(draws), 0, restrictions.scheme.dimension))
    for shock in restrictions.shocks:
        candidates = _unit_vectors(columns, shock.zeros[source], tries, rng)
        values = shock.rows[source] @ candidates
        # At most one of q and -q is admissible, so taking that one leaves the draw uniform.
        flip = np.copysign(1.0, values[:, :1])
        values *= flip
        draw, attempt = np.nonzero((values > shock.floors[:, None]).all(axis=1))
        column = candidates[draw, :, attempt] * flip[draw, :, attempt]
        source, tries = source[draw], 1
        columns = np.concatenate([columns[draw], column[:, None]], axis=1)
    if restrictions.episodes:
        columns = _completed(columns, rng)
    for episode in restrictions.episodes:
        holds = episode_holds(episode, source, columns)
        source, columns = source[holds], columns[holds]
    return source, columns


def failures(restrictions: Restrictions, rng: np.random.Generator, count: int = 4000) -> Failures:
    """Test every restriction on `count` rotations, each shock signed to break the fewest."""
    draws = evenly_spaced(len(restrictions.basis), 200)
    source = np.resize(draws, count)
    columns = np.empty((count, 0, restrictions.scheme.dimension))
    broken = []
    for shock in restrictions.shocks:
        column = _unit_vectors(columns, shock.zeros[source], 1, rng)
        columns = np.concatenate([columns, column.swapaxes(1, 2)], axis=1)
        values = np.empty((count, len(shock.floors)))
        for draw in draws:
            values[source == draw] = column[source == draw, :, 0] @ shock.rows[draw].T
        values *= np.copysign(1.0, values[:, :1])
        kept, flipped = ~(values > shock.floors), ~(-values > shock.floors)
        fewer = flipped.sum(axis=1, keepdims=True) < kept.sum(axis=1, keepdims=True)
        broken.append(np.where(fewer, flipped, kept))
    if restrictions.episodes:
        columns = _completed(columns, rng)
    for episode in restrictions.episodes:
        fails = ~episode_holds(episode, source, columns)
        broken[episode.shock] = np.column_stack([broken[episode.shock], fails])
    return Failures(
        [one.mean(axis=0) for one in broken], np.array([one.any(axis=1).mean() for one in broken])
    )


def _unit_vectors(earlier: Floats, zeros: Floats, tries: int, rng: np.random.Generator) -> Floats:
    """Uniform unit vectors (A, n, tries) orthogonal to `earlier` (A, j, n) and to `zeros`."""
    taken = earlier
    for zero in zeros.swapaxes(0, 1):
        # A second pass removes the rounding error of the first when rows are nearly parallel.
        direction = _orthogonal_unit(_orthogonal_unit(zero[:, :, None], taken), taken)
        taken = np.concatenate([taken, direction.swapaxes(1, 2)], axis=1)
    return _orthogonal_unit(rng.standard_normal((len(taken), taken.shape[2], tries)), taken)


def _orthogonal_unit(vectors: Floats, taken: Floats) -> Floats:
    if taken.shape[1]:
        vectors = vectors - taken.swapaxes(1, 2) @ (taken @ vectors)
    unit: Floats = vectors / np.sqrt(np.einsum("anm,anm->am", vectors, vectors))[:, None]
    return unit


def _completed(columns: Floats, rng: np.random.Generator) -> Floats:
    """With the unnamed shocks too (A, n, n), against which a contribution is measured."""
    while columns.shape[1] < columns.shape[2]:
        column = _unit_vectors(columns, columns[:, :0], 1, rng)
        columns = np.concatenate([columns, column.swapaxes(1, 2)], axis=1)
    return columns
