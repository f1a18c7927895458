"""Exact bounds when a single shock is restricted, by signs and zeros alone.

The admissible q are the unit vectors of a polyhedral cone. An extreme of c'q lies on a face, where
some inequalities bind, and there q is the projection of c on the face (Gafarov, Meier and Montiel
Olea). So it is enough to visit every face.
"""

from itertools import combinations
from math import comb

import numpy as np

from shockline.methods.common import Floats

_TOLERANCE = 1e-9


def count_faces(inequalities: int, dimension: int) -> int:
    """The faces to visit when the zeros leave `dimension` free."""
    return sum(comb(inequalities, binding) for binding in range(dimension))


def extremes_on_cone(rows: Floats, zeros: Floats, responses: Floats) -> tuple[Floats, Floats]:
    """The least and greatest (A, C) of `responses` (A, n, C) @ q; infinite if there is no q.

    q has length 1, `rows` (A, R, n) @ q >= 0 and `zeros` (A, Z, n) @ q = 0.
    """
    if zeros.shape[1]:
        free = _null_space(zeros)
        rows, responses = rows @ free.swapaxes(1, 2), free @ responses
    rows = rows / np.maximum(np.linalg.norm(rows, axis=2, keepdims=True), 1e-300)
    _, count, dimension = rows.shape
    noise = _TOLERANCE * np.linalg.norm(responses, axis=1)
    lower, upper = np.full_like(noise, np.inf), np.full_like(noise, -np.inf)
    most = min(count, dimension - 1)
    for binding in (one for many in range(most + 1) for one in combinations(range(count), many)):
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


def _null_space(rows: Floats) -> Floats:
    """Orthonormal vectors (A, n - k, n) that are orthogonal to `rows` (A, k, n)."""
    complete = np.linalg.qr(rows.swapaxes(1, 2), mode="complete")[0]
    return np.ascontiguousarray(complete[:, :, rows.shape[1] :].swapaxes(1, 2), dtype=float)
