"""McCracken and Ng's preparation of a panel: transformation codes and outliers."""

import numpy as np

from shockline.methods.common import Floats, Mask

# For each code: whether to take logarithms, and how many times to difference.
_STEPS = {1: (False, 0), 2: (False, 1), 3: (False, 2), 4: (True, 0), 5: (True, 1), 6: (True, 2)}
_CHANGE_IN_GROWTH = 7

CODES = (*_STEPS, _CHANGE_IN_GROWTH)


def apply_code(values: Floats, code: int) -> Floats:
    """Transform consecutive `values` (n,). What has no logarithm or growth rate becomes NaN."""
    if code == _CHANGE_IN_GROWTH:
        growth = values / np.append(np.nan, np.where(values == 0, np.nan, values)[:-1])
        return np.asarray(np.diff(growth, prepend=np.nan))
    logarithm, differences = _STEPS[code]
    if logarithm:
        values = np.log(np.where(values > 0, values, np.nan))
    for _ in range(differences):
        values = np.diff(values, prepend=np.nan)
    return values


def undefined_under(values: Floats, code: int) -> Mask:
    """Which `values` the code cannot take."""
    if code == _CHANGE_IN_GROWTH:
        return np.asarray(values == 0)
    return (values <= 0) & _STEPS[code][0]


def outlying(panel: Floats, ranges: float) -> Mask:
    """Cells more than `ranges` interquartile ranges from their column's median.

    A column that is mostly one value has no range to judge by, and no outliers.
    """
    low, median, high = np.nanquantile(panel, [0.25, 0.5, 0.75], axis=0)
    return np.asarray((np.abs(panel - median) > ranges * (high - low)) & (high > low))
