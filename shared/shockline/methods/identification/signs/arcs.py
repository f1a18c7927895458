"""In two dimensions the admissible rotations are arcs of a circle, known exactly.

The first column is (cos a, sin a), and the second is a quarter turn from it, to either side.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints
from shockline.methods.identification.signs.restrictions import ShockRestrictions

_CIRCLE = 2 * np.pi
# Opposite restrictions leave a sliver of rounding error between their arcs.
_SLIVER = 1e-12


@dataclass(frozen=True)
class Arcs:
    """The first column's angle runs over `length` (D, G) from `start` (D, G), in G arcs.

    `offset` (D, G, S) is each column's angle less the first's. Unused arcs have length 0.
    """

    start: Floats
    length: Floats
    offset: Floats

    @property
    def share(self) -> Floats:
        """The probability (D,) that a uniform rotation is admissible once its signs are set."""
        share: Floats = self.length.sum(axis=1) / np.pi
        return share


def admissible_arcs(shocks: Sequence[ShockRestrictions]) -> Arcs:
    """The arcs on which the inequalities on one or two shocks hold."""
    offsets = np.array([[0.0]] if len(shocks) == 1 else [[0, np.pi / 2], [0, -np.pi / 2]])
    rows = np.concatenate([shock.rows for shock in shocks], axis=1)
    floors = np.concatenate([shock.floors for shock in shocks])
    owner = np.repeat(np.arange(len(shocks)), [len(shock.floors) for shock in shocks])
    # r'q = |r| cos(a - direction), which passes the floor within `reach` of the direction.
    direction = np.arctan2(rows[..., 1], rows[..., 0])
    size = np.maximum(np.hypot(rows[..., 0], rows[..., 1]), 1e-200)
    reach = np.arccos(np.clip(floors / size, -1, 1))
    sides = [_intersection(direction - offset[owner], reach) for offset in offsets]
    start, length = (np.concatenate(part, axis=1) for part in zip(*sides, strict=True))
    most = max(int(np.count_nonzero(length, axis=1).max()), 1)
    kept = np.argsort(length == 0, axis=1, kind="stable")[:, :most]
    return Arcs(
        np.take_along_axis(start, kept, axis=1),
        np.take_along_axis(length, kept, axis=1),
        offsets[kept // (start.shape[1] // len(offsets))],
    )


def _intersection(centre: Floats, reach: Floats) -> tuple[Floats, Floats]:
    """Starts and lengths (D, 2R - 1) of the stretches that all of R arcs (D, R) cover."""
    # The circle is cut where the first arc opens, so no common stretch straddles the cut.
    cut = centre[:, :1] - reach[:, :1]
    opens = (centre - reach - cut) % _CIRCLE
    closes = opens + 2 * reach
    wraps = closes >= _CIRCLE
    edges = np.concatenate([opens, closes - _CIRCLE * wraps], axis=1)
    order = np.argsort(edges, axis=1, kind="stable")
    edges = np.take_along_axis(edges, order, axis=1)
    count = centre.shape[1]
    covering = wraps.sum(axis=1, keepdims=True) + np.where(order < count, 1, -1).cumsum(axis=1)
    length = np.diff(edges, axis=1)
    admissible = (covering[:, :-1] == count) & (length > _SLIVER)
    return cut + edges[:, :-1], np.where(admissible, length, 0.0)


def draw_on_arcs(arcs: Arcs, source: Ints, rng: np.random.Generator) -> Floats:
    """A uniform admissible rotation (A, S, 2) for each of the draws `source` (A,)."""
    ends = arcs.length[source].cumsum(axis=1)
    along = rng.random(len(source)) * ends[:, -1]
    arc = (along[:, None] > ends).sum(axis=1)
    left = ends[np.arange(len(source)), arc] - along
    angles = (arcs.start[source, arc] + left)[:, None] + arcs.offset[source, arc]
    return np.stack([np.cos(angles), np.sin(angles)], axis=2)


def extremes_on_arcs(arcs: Arcs, draws: Ints, responses: Floats) -> tuple[Floats, Floats]:
    """The least and greatest (A, S, C) of `responses` (A, 2, C) @ q over the arcs of `draws`.

    Each is a sinusoid in the angle, with its extremes at the ends of an arc or at a crest inside.
    """
    along, across = responses[:, None, 0], responses[:, None, 1]
    amplitude = np.sqrt(along**2 + across**2)
    shape = len(draws), arcs.offset.shape[2], responses.shape[2]
    lower, upper = np.full(shape, np.inf), np.full(shape, -np.inf)
    for arc in range(arcs.start.shape[1]):
        length = arcs.length[draws, arc, None, None]
        start = (arcs.start[draws, arc, None] + arcs.offset[draws, arc])[:, :, None]
        ends = [(np.cos(angle), np.sin(angle)) for angle in (start, start + length)]
        values = [along * cos + across * sin for cos, sin in ends]
        # No arc exceeds half the circle, so a slope that changes sign marks the only crest.
        first, last = (across * cos - along * sin for cos, sin in ends)
        least = np.where((first < 0) & (last > 0), -amplitude, np.minimum(*values))
        greatest = np.where((first > 0) & (last < 0), amplitude, np.maximum(*values))
        np.minimum(lower, least, out=lower, where=length > 0)
        np.maximum(upper, greatest, out=upper, where=length > 0)
    return lower, upper
