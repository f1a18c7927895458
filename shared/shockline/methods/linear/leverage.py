"""Rows that a regression fits exactly, whatever its outcome."""

import numpy as np
from scipy.linalg import orth

from shockline.methods.common import Floats, Mask

_ROUNDING = 1e-9


def exactly_fitted(regressors: Floats, intercept: bool = True) -> Mask:
    """The rows of `regressors` (n, k) with a leverage of one, however their dummies are coded."""
    if not regressors.size:
        return np.zeros(len(regressors), bool)
    centred = regressors - intercept * regressors.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    basis = orth(centred / np.where(lengths > 0, lengths, 1), rcond=_ROUNDING)
    fitted: Mask = np.square(basis).sum(axis=1) + intercept / len(basis) > 1 - _ROUNDING
    return fitted
