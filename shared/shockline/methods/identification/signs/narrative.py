"""Restrictions on historical contributions, and Antolín-Díaz and Rubio-Ramírez's weights.

A narrative truncates the likelihood, so a draw weighs 1 / ω, where ω is the probability that
fresh shocks would fit the narrative. The signs of dated shocks have the same probability in
every draw; what varies is that of the contributions, given those signs.
"""

import numpy as np

from shockline.methods.batches import chunks
from shockline.methods.common import Floats, Ints, Mask, Progress, silent
from shockline.methods.identification.signs.restrictions import Episode, Restrictions

SIMULATIONS = 1000


def episode_holds(episode: Episode, source: Ints, columns: Floats) -> Mask:
    """Whether the contribution holds (A,) under complete rotations (A, n, n) of draws `source`."""
    effects = _rotated(episode.effects[source], columns)
    parts = (effects * _rotated(episode.values[source], columns)).sum(axis=1)
    return _ranks(episode, parts.T, columns.shape[1])


def narrative_weights(
    restrictions: Restrictions,
    source: Ints,
    columns: Floats,
    rng: np.random.Generator,
    progress: Progress = silent,
) -> Floats:
    """1 / ω (A,) for complete rotations (A, n, n), by simulation.

    (M + 1) / (hits + 1) is finite, and unbiased for 1 / ω up to a factor 1 - (1 - ω)^(M + 1).
    """
    spans = [range(e.contribution.first, e.contribution.last + 1) for e in restrictions.episodes]
    rows = sorted(set().union(*spans))
    size = restrictions.basis.shape[1]
    signs = np.zeros((size, len(rows), 1))
    for position, shock in enumerate(restrictions.scheme.shocks):
        for target, sign in (term for one in shock.inequalities for term in one.terms):
            if target.kind == "value" and target.index in rows:
                signs[position, rows.index(target.index)] = sign
    weights = np.empty(len(source))
    for chunk in chunks(len(source), size * SIMULATIONS, progress):
        fresh = rng.standard_normal((size, len(rows), SIMULATIONS))
        fresh = np.where(signs == 0, fresh, signs * np.abs(fresh))
        fits = np.ones((chunk.stop - chunk.start, SIMULATIONS), dtype=bool)
        for episode, span in zip(restrictions.episodes, spans, strict=True):
            effects = _rotated(episode.effects[source[chunk]], columns[chunk])
            first = rows.index(span[0])
            parts = effects.transpose(2, 0, 1) @ fresh[:, first : first + len(span)]
            fits &= _ranks(episode, parts, columns.shape[1])
        weights[chunk] = (SIMULATIONS + 1) / (fits.sum(axis=1) + 1)
    return weights


def _rotated(unrotated: Floats, columns: Floats) -> Floats:
    """`unrotated` (A, W, N) with its first n shocks rotated."""
    dimension = columns.shape[1]
    inside = unrotated[:, :, :dimension] @ columns.swapaxes(1, 2)
    return np.concatenate([inside, unrotated[:, :, dimension:]], axis=2)


def _ranks(episode: Episode, parts: Floats, dimension: int) -> Mask:
    """Compare the shocks' `parts` (N, ...). Those outside the rotation count as one shock."""
    own = np.abs(parts[episode.shock])
    others = [np.abs(parts[j]) for j in range(dimension) if j != episode.shock]
    rank = episode.contribution.rank
    if dimension < len(parts):
        outside = np.abs(parts[dimension:].sum(axis=0))
        # They cannot move the block on impact, and are then no rival for the smallest part.
        others.append(np.where(outside > 0, outside, np.inf) if rank == "smallest" else outside)
    combine = {"largest": np.maximum, "smallest": np.minimum}.get(rank, np.add)
    rival = others[0]
    for other in others[1:]:
        combine(rival, other, out=rival)
    holds: Mask = own > rival if rank in ("largest", "overwhelming") else own < rival
    return holds
