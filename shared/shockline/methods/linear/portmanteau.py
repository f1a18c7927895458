"""Whether a series is serially correlated, allowing for heteroskedasticity and holes.

Escanciano and Lobato's (2009) automatic portmanteau test. With x centred,

    Q(p) = Σ_{l=1..p} (Σ_t x_t x_{t-l})² / Σ_t x_t² x_{t-l}²

and p maximises Q(p) less a penalty for each lag: log n, or 2 if some lag stands out. Without
serial correlation p is 1 in the limit, so Q(p) is χ² with one degree of freedom.
"""

import numpy as np
from scipy.special import chdtrc

from shockline.methods.common import Floats

_MOST_LAGS = 24
# The authors' threshold, in units of log n, for the square of a lag that stands out.
_STANDS_OUT = 2.4
_SIGNIFICANT = 0.05


def is_serially_correlated(series: Floats) -> bool:
    """Whether any column of `series` (T, ...) is, by a test of all of them at 5% (Bonferroni)."""
    columns = series.reshape(len(series), -1).T
    return min(map(serial_correlation_p_value, columns)) < _SIGNIFICANT / len(columns)


def serial_correlation_p_value(series: Floats) -> float:
    """For `series` (T,) on consecutive periods, with NaN where it is not observed."""
    count = int(np.count_nonzero(~np.isnan(series)))
    centred = np.nan_to_num(series - np.nanmean(series))
    squares = np.zeros(max(min(_MOST_LAGS, count // 4), 1))
    for at in range(len(squares)):
        products = centred[at + 1 :] * centred[: -at - 1]
        if variance := products @ products:
            squares[at] = products.sum() ** 2 / variance
    penalty = 2.0 if squares.max() > _STANDS_OUT * np.log(count) else np.log(count)
    chosen = np.argmax(np.cumsum(squares - penalty))
    return float(chdtrc(1, squares[: chosen + 1].sum()))
