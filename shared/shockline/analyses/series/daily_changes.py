"""Telling a day's change from one that reaches across a hole in the data."""

import numpy as np
import pandas as pd

from shockline.analyses.series.inputs import Inputs
from shockline.methods.common import Floats
from shockline.specs.common import SeriesOptions

# Markets reopen within a week, as they did after 11 September 2001.
LONGEST_CLOSURE_DAYS = 7


def days_spanned(inputs: Inputs, series: SeriesOptions, dates: pd.DatetimeIndex) -> Floats:
    """How far back the change on each of `dates` reaches. NaN unless it is a daily difference."""
    if series.transform not in ("diff", "log100_diff") or inputs.frequency_of(series) != "daily":
        return np.full(len(dates), np.nan)
    days, known = dates.normalize(), inputs.load(series.model_copy(update={"transform": None}))
    before = known.observed.searchsorted(days) - 1
    return np.where(before >= 0, (days - known.observed[before]).days, np.nan)
