"""Exact bounds when a single shock is restricted, by signs and zeros alone.

The admissible q are the unit vectors of a polyhedral cone. An extreme of c'q lies on a face, where
some inequalities bind, and there q is the projection of c on the face (Gafarov, Meier and Montiel
Olea). With few faces each is visited, for all draws at once. With many, each extreme is found as
a projection on the whole cone.
"""

from itertools import combinations
from math import comb

import numpy as np
from scipy.optimize import nnls
from scipy.spatial import ConvexHull, QhullError

from shockline.methods.common import Floats, Progress, silent

_TOLERANCE = 1e-9
# Projecting on the cone costs about as much as visiting this many faces.
_MOST_FACES = 600
_MOST_EDGES = 10_000


def faces_to_visit(inequalities: int, dimension: int) -> int:
    """The work for one draw, counted in faces, when the zeros leave `dimension` free."""
    return min(sum(comb(inequalities, binding) for binding in range(dimension)), _MOST_FACES)


def is_tractable(inequalities: int, dimension: int) -> bool:
    """Whether the cone's edges can be listed, by McMullen's bound on their number."""
    half = (dimension - 1) // 2
    return inequalities < dimension or 2 * comb(inequalities - half, half) <= _MOST_EDGES


def extremes_on_cone(
    rows: Floats, zeros: Floats, responses: Floats, progress: Progress = silent
) -> tuple[Floats, Floats]:
    """The least and greatest (A, C) of `responses` (A, n, C) @ q; infinite if there is no q.

    q has length 1, `rows` (A, R, n) @ q >= 0 and `zeros` (A, Z, n) @ q = 0.
    """
    if zeros.shape[1]:
        free = _null_space(zeros)
        rows, responses = rows @ free.swapaxes(1, 2), free @ responses
    rows = rows / np.maximum(np.linalg.norm(rows, axis=2, keepdims=True), 1e-300)
    if faces_to_visit(*rows.shape[1:]) < _MOST_FACES:
        return _by_faces(rows, responses, progress)
    ends = np.empty((2, len(rows), responses.shape[2]))
    for draw, (own, targets) in enumerate(zip(rows, responses, strict=True)):
        ends[:, draw] = _greatest(own, np.hstack([-targets, targets])).reshape(2, -1)
        progress((draw + 1) / len(rows))
    return -ends[0], ends[1]


def _by_faces(rows: Floats, responses: Floats, progress: Progress) -> tuple[Floats, Floats]:
    _, count, dimension = rows.shape
    noise = _TOLERANCE * np.linalg.norm(responses, axis=1)
    lower, upper = np.full_like(noise, np.inf), np.full_like(noise, -np.inf)
    most = min(count, dimension - 1)
    faces = [one for many in range(most + 1) for one in combinations(range(count), many)]
    for visited, binding in enumerate(faces):
        progress(visited / len(faces))
        face = _null_space(rows[:, binding])
        slack = np.delete(rows, binding, axis=1) @ face.swapaxes(1, 2)
        if len(binding) == dimension - 1:
            # A line, either end of which may be admissible; few are, so they are picked out.
            for sign in (1, -1):
                inside = np.flatnonzero((sign * slack > -_TOLERANCE).all(axis=(1, 2)))
                value = sign * (face[inside] @ responses[inside])[:, 0]
                lower[inside] = np.minimum(lower[inside], value)
                upper[inside] = np.maximum(upper[inside], value)
            continue
        projected = face @ responses
        length = np.sqrt(np.einsum("akc,akc->ac", projected, projected))
        if len(binding) == count:
            lower, upper = np.minimum(lower, -length), np.maximum(upper, length)
            continue
        # A response that is 0 all over this face has no direction, and is met on a smaller one.
        margin = np.where(length > noise, _TOLERANCE * length, -np.inf)
        values = slack @ projected
        upper = np.where((values.min(axis=1) > -margin) & (length > upper), length, upper)
        lower = np.where((values.max(axis=1) < margin) & (-length < lower), -length, lower)
    return lower, upper


def _greatest(rows: Floats, targets: Floats) -> Floats:
    """The greatest (C,) of `targets` (n, C) @ q on the cone of `rows` (R, n).

    A positive one is the length of the target's projection on the cone. Any other lies on an edge,
    or is 0 if the cone holds a whole line.
    """
    greatest, rising = np.zeros(targets.shape[1]), np.arange(targets.shape[1])
    if np.linalg.matrix_rank(rows) == rows.shape[1]:
        greatest = (_edges(rows) @ targets).max(axis=0, initial=-np.inf)
        rising = np.flatnonzero(greatest > 0)
    polar, steps = np.ascontiguousarray(-rows.T), 30 * len(rows)
    greatest[rising] = [nnls(polar, target, maxiter=steps)[1] for target in targets.T[rising]]
    return greatest


def _edges(rows: Floats) -> Floats:
    """The cone's edges (·, n): normals of the facets, at the origin, of the hull of its rows."""
    points = np.vstack([np.zeros(rows.shape[1]), rows])
    try:
        hull = ConvexHull(points)
    except QhullError:  # Rows that are nearly parallel need a nudge of rounding size.
        hull = ConvexHull(points, qhull_options="QJ")
    edges: Floats = -hull.equations[(hull.simplices == 0).any(axis=1), :-1]
    return edges


def _null_space(rows: Floats) -> Floats:
    """Orthonormal vectors (A, n - k, n) that are orthogonal to `rows` (A, k, n)."""
    complete = np.linalg.qr(rows.swapaxes(1, 2), mode="complete")[0]
    return np.ascontiguousarray(complete[:, :, rows.shape[1] :].swapaxes(1, 2), dtype=float)
