"""Rotating principal components into policy factors.

Gürkaynak, Sack and Swanson (2005) let only the first factor move the shortest rate. Swanson (2021)
and Altavilla, Brugnolini, Gürkaynak, Motto and Ragusa (2019) also make the last factor as small
as it can be before asset purchases began. Both restrictions have closed forms.
"""

import numpy as np
from scipy.linalg import null_space

from shockline.methods.common import Floats


def rotation(loadings: Floats, anchor: int, quiet: Floats | None = None) -> Floats:
    """The orthogonal U (K, K) that turns factors F (T, K) into F U, and `loadings` L into L U.

    Its first column lies along L's row `anchor`, so that no other factor moves that series. With
    N a basis of the rest, they are the eigenvectors of P'P from the largest to the smallest, for
    P = `quiet` N. `quiet` (Q, K) is F in the quiet period; without it, P = L N. The first factor
    raises the anchor, and each other one the series that loads most on it.
    """
    first = loadings[anchor] / np.linalg.norm(loadings[anchor])
    rest = null_space(first[None])
    part = (loadings if quiet is None else quiet) @ rest
    rest = rest @ np.linalg.eigh(part.T @ part)[1][:, ::-1]
    turned = loadings @ rest
    largest = turned[np.abs(turned).argmax(axis=0), np.arange(rest.shape[1])]
    return np.column_stack([first, rest * np.where(largest < 0, -1, 1)])
