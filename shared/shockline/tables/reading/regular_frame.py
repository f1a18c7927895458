"""The short way for the usual DataFrame: plain numbers on consecutive months, quarters or years.

Reading such a frame step by step would take longer than many models take to run on it.
"""

import re

import numpy as np
import pandas as pd

from shockline.tables.periods import PERIODS_PER_YEAR, Frequency
from shockline.tables.reading.dates.column_names import has_part_in_date
from shockline.tables.reading.values.plausibility import screened
from shockline.tables.table import Table

_FREQUENCIES = {12 // count: frequency for frequency, count in PERIODS_PER_YEAR.items()}
_PERIOD_MONTHS = {"period[M]": 1, "period[Q-DEC]": 3, "period[Y-DEC]": 12}
_CLEAN_NAME = re.compile(r"[!-9;-~]+( [!-9;-~]+)*")
# The years 1000 to 2999, in months since 1970.
_FIRST_MONTH, _LAST_MONTH = -970 * 12, 1030 * 12 - 1


def regular_table(frame: pd.DataFrame) -> Table | None:
    """The table that the steps would give without options, or None if it takes them to tell."""
    index, names = frame.index, frame.columns.tolist()
    if isinstance(index, pd.RangeIndex) and index.name is None and names[:1] == ["date"]:
        if index.start != 0:
            return None
        index, names, frame = pd.Index(frame.iloc[:, 0]), names[1:], frame.iloc[:, 1:]
    if len(index) < 3 or index.name not in (None, "date", "Date", "DATE") or not _are_plain(names):
        return None
    dated = _consecutive_periods(index)
    kinds = set(frame.dtypes.tolist())
    if dated is None or not all(isinstance(k, np.dtype) and k.kind in "biuf" for k in kinds):
        return None
    values = frame.to_numpy(dtype=float, copy=True)
    if np.isinf(values).any():
        return None
    return screened(Table(pd.DataFrame(values, dated[0], names, copy=False), dated[1]))


def _are_plain(names: list[str]) -> bool:
    return 0 < len(set(names)) == len(names) and all(
        isinstance(name, str) and _CLEAN_NAME.fullmatch(name) and not has_part_in_date(name)
        for name in names
    )


def _consecutive_periods(index: "pd.Index[int]") -> tuple[pd.DatetimeIndex, Frequency] | None:
    if isinstance(index, pd.PeriodIndex) and index.dtype.name in _PERIOD_MONTHS:
        step = _PERIOD_MONTHS[index.dtype.name]
        months = index.asi8 * step
    elif isinstance(index, pd.DatetimeIndex) and index.tz is None:
        moments = index.to_numpy()
        whole = moments.astype("datetime64[M]")
        last_days = (whole + 1).astype("datetime64[D]") - 1
        if not ((moments == whole).all() or (moments == last_days).all()):
            return None
        months = whole.view(np.int64)
        step = int(months[1] - months[0])
    else:
        return None
    if step not in _FREQUENCIES or (np.diff(months) != step).any():
        return None
    if months[0] < _FIRST_MONTH or months[-1] > _LAST_MONTH:
        return None
    starts = (months - months % step).astype("datetime64[M]").astype("datetime64[us]")
    return pd.DatetimeIndex(starts, name="date"), _FREQUENCIES[step]
