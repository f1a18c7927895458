"""Long tables, which have a row for each date and series, made wide."""

from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits
from shockline.tables.periods import Frequency, format_dates
from shockline.tables.reading.cells import Sheet, Text, as_text, folded, listed, quoted

KEY = "KEY"
_SDMX_VALUE = "obsvalue"
_NOT_DIMENSIONS = ("dataflow", "structure", "structureid", "action", "lastupdate")


def is_sdmx(sheet: Sheet) -> bool:
    """The layout of the ECB Data Portal, Eurostat, the BIS and the OECD."""
    return {"timeperiod", _SDMX_VALUE} <= set(map(folded, sheet.cells.columns))


def reduce_sdmx(sheet: Sheet) -> Sheet:
    """Only the period, the value and the series' key. The other columns describe the series."""
    cells = sheet.cells
    names = {folded(name): name for name in cells.columns}
    if "key" in names:
        keys = as_text(cells[names["key"]])
    else:
        before = list(names)[: list(names).index("timeperiod")]
        dimensions = [as_text(cells[names[key]]) for key in before if key not in _NOT_DIMENSIONS]
        keys = pd.Series(names[_SDMX_VALUE], index=cells.index, dtype="str")
        if dimensions:
            keys = reduce(lambda left, right: left + "." + right, dimensions)
    metadata = dict(sheet.metadata)
    if unit := names.get("unit") or names.get("unitmeasure"):
        units = dict(zip(keys, as_text(cells[unit]), strict=True))
        metadata["units"] = {key: text for key, text in units.items() if text}
    kept = cells[[names["timeperiod"], names[_SDMX_VALUE]]].assign(**{KEY: keys})
    return replace(sheet, cells=kept, metadata=metadata)


def widen(
    frame: pd.DataFrame, dates: pd.DatetimeIndex, key: str, frequency: Frequency, limits: ReadLimits
) -> pd.DataFrame:
    """One column for each value of `key` and each other column, indexed by date."""
    keys: Text = frame[key].fillna("")
    if (keys == "").any():
        message = f"Row {(keys == '').idxmax()}, column {quoted(key)}: the series has no name."
        raise InputError(message, code="repeated_date")
    refuse_repeats(frame, dates, frequency, keys)
    values = frame.drop(columns=key).set_axis(dates)
    limits.check_shape(dates.nunique(), keys.nunique() * values.shape[1])
    columns = {
        str(series) if values.shape[1] == 1 else f"{series}_{name}": values[name].iloc[rows]
        for series, rows in keys.groupby(keys, sort=False).indices.items()
        for name in values.columns
    }
    return pd.DataFrame(columns)


def _series_key(frame: pd.DataFrame, dates: pd.DatetimeIndex) -> str | None:
    """The text column that tells apart the rows of each date, if the table is plainly long."""
    if dates.duplicated(keep=False).mean() <= 0.5 or frame.select_dtypes(float).empty:
        return None
    texts = frame.select_dtypes(exclude=float)
    for name, column in texts.items():
        pairs = pd.MultiIndex.from_arrays([dates, column])
        if not column.hasnans and pairs.is_unique and column.nunique() <= max(2, len(frame) / 2):
            return str(name)
    return None


def widen_by_series(
    frame: pd.DataFrame, dates: pd.DatetimeIndex, frequency: Frequency, limits: ReadLimits
) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """Periods may repeat only in a long table, which becomes wide."""
    key = _series_key(frame, dates)
    if key is None:
        refuse_repeats(frame, dates, frequency)
        return frame.set_axis(dates), ()
    texts = frame.select_dtypes(exclude=float).columns.drop(key)
    fixed = [name for name in texts if frame.groupby(key)[name].nunique().max() <= 1]
    wide = widen(frame.drop(columns=fixed), dates, key, frequency, limits)
    message = f"Dates repeat for each {quoted(key)}, which gave the columns {listed(wide.columns)}."
    message += f" Left out, as they only describe the series: {listed(fixed)}." if fixed else ""
    return wide, (Notice("long_format", message),)


def refuse_repeats(
    frame: pd.DataFrame, dates: pd.DatetimeIndex, frequency: Frequency, keys: "Text | None" = None
) -> None:
    """Raise an error that names the first two rows with the same date and key."""
    labels = dates if keys is None else pd.MultiIndex.from_arrays([dates, keys])
    repeats = np.flatnonzero(labels.duplicated())
    if repeats.size:
        second = repeats[0]
        same = (dates == dates[second]) & (
            True if keys is None else (keys == keys.iloc[second]).to_numpy()
        )
        raise InputError(
            f"Rows {frame.index[same][0]} and {frame.index[second]} are both dated "
            f"{format_dates(dates[second : second + 1], frequency)[0]}, and {frequency} data have "
            "one row for each date. Remove one, or give `frequency` as event if these are events.",
            code="repeated_date",
        )
