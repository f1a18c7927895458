"""Restrictions on a rotation, as linear conditions on its columns.

The impact of shock j is `basis @ q_j`, where the q_j are orthonormal. A response, a dated shock
and the covariance with an instrument are all linear in q_j.

| symbol | meaning |
| --- | --- |
| n | dimension of the space that is rotated |
| R, Z | inequalities and zeros on one shock |
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints


@dataclass(frozen=True)
class ShockRestrictions:
    """`rows` (D, R, n) @ q > `floors` (R,), and `zeros` (D, Z, n) @ q = 0.

    The first floor is not negative, so q and -q are never both admissible.
    """

    rows: Floats
    floors: Floats
    zeros: Floats


def block_basis(covariance: Floats, block: Ints) -> Floats:
    """Impact (D, N, n) of the first n Cholesky shocks when the variables `block` (n,) lead."""
    factor = np.linalg.cholesky(covariance[:, block[:, None], block])
    basis = np.linalg.solve(factor, covariance[:, block]).swapaxes(1, 2)
    basis[:, block] = factor
    return basis
