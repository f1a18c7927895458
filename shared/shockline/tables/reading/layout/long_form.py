"""Long tables, which have a row for each date and series, made wide."""

import re
from dataclasses import replace
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice, TooLargeError
from shockline.tables.options import ReadLimits
from shockline.tables.periods import Frequency, format_dates
from shockline.tables.reading.cells import Sheet, Text, as_text, folded, listed, quoted, whole_text
from shockline.tables.reading.dates.parts import counts_periods

KEY = "KEY"
_PANEL = "To keep a row for each country or firm, name their column as `unit_column`."
_FLAG_NAME = re.compile(r"flag|status|symbol|footnote|comment|^notes?$|^codes$|^quality|_q$", re.I)
_KEY_NAME = re.compile(
    r"id$|code|key|tenor|matur|horizon|firm|bank|region|country|sector|industr|group|ile$|portf",
    re.IGNORECASE,
)
_SDMX_VALUE = "obsvalue"
_NOT_DIMENSIONS = ("dataflow", "structure", "structureid", "structurename", "action", "lastupdate")


def is_sdmx(sheet: Sheet) -> bool:
    """The layout of the ECB Data Portal, Eurostat, the BIS and the OECD."""
    return {"timeperiod", _SDMX_VALUE} <= set(map(folded, sheet.cells.columns))


def reduce_sdmx(sheet: Sheet) -> Sheet:
    """Only the period, the value and the series' key. The other columns describe the series."""
    cells = sheet.cells
    if len(periods := [name for name in cells.columns if folded(name) == "timeperiod"]) > 1:
        # Each code is followed by its label, as TIME_PERIOD is by "Time period".
        cells = cells[[name for name in cells.columns if name.isupper() or name == periods[0]]]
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
    try:
        limits.check_shape(dates.nunique(), keys.nunique() * values.shape[1])
    except TooLargeError as error:
        raise TooLargeError(f"{error.message} {_PANEL}", field="unit_column") from None
    columns = {
        str(series) if values.shape[1] == 1 else f"{series}_{name}": values[name].iloc[rows]
        for series, rows in keys.groupby(keys, sort=False).indices.items()
        for name in values.columns
    }
    return pd.DataFrame(columns)


def is_flag_name(name: str) -> bool:
    """Whether a column's name says that it annotates single values."""
    return _FLAG_NAME.search(name) is not None


def distinguishing(labels: pd.DataFrame, within: "pd.Index[Any] | None" = None) -> list[Any]:
    """The first columns that tell all rows apart, or all `within` each date, and none to spare."""
    codes = {name: column.factorize(use_na_sentinel=False)[0] for name, column in labels.items()}
    start = np.zeros(len(labels), int) if within is None else within.factorize()[0]

    def count(names: list[Any]) -> int:
        groups = start
        for name in names:
            groups = pd.factorize(groups * len(labels) + codes[name])[0]
        return int(groups.max(initial=-1)) + 1

    chosen: list[Any] = []
    reached = count([])
    for name in codes:
        if reached < len(labels) and (more := count([*chosen, name])) > reached:
            chosen, reached = [*chosen, name], more
    if reached < len(labels):
        return []
    for name in chosen[::-1]:
        rest = [other for other in chosen if other != name]
        chosen = rest if rest and count(rest) == len(labels) else chosen
    return chosen


def _series_keys(frame: pd.DataFrame, dates: pd.DatetimeIndex) -> list[str]:
    """The columns that tell apart the rows of each date, if the table is plainly long."""
    numbers = frame.select_dtypes(float)
    if dates.duplicated(keep=False).mean() <= 0.5 or numbers.empty:
        return []
    few = [name for name, column in frame.items() if column.nunique() <= max(2, len(frame) / 2)]
    texts = [str(name) for name in few if name not in numbers]
    for name in texts:
        if not frame[name].hasnans and distinguishing(frame[[name]], dates):
            return [name]
    codes = [str(name) for name in few if name in numbers and not frame[name].hasnans]
    candidates = [name for name in (*texts, *codes) if not is_flag_name(name)]
    keys = distinguishing(frame[candidates], dates)
    if not keys or numbers.columns.isin(keys).all():
        return []
    # A key that only a repeated row needs is a value, and the row a mistake.
    for key in keys:
        others = pd.MultiIndex.from_arrays([dates, *(frame[k] for k in keys if k != key)])
        repeats = others.duplicated(keep=False)
        if repeats.mean() <= 0.5 if key in numbers else dates[repeats].nunique() < 2:
            return []
    # So is a number that comes and goes, unlike a series, whose dates mostly follow each other.
    places = pd.Series(dates.factorize(sort=True)[0], frame.index)
    spans = places.groupby([frame[key] for key in keys], dropna=False).agg(["min", "max"])
    covered = len(frame) / (spans["max"] - spans["min"] + 1).sum()
    is_steady = covered >= 0.7 and len(frame) >= 2 * len(spans)
    return keys if is_steady or not numbers.columns.isin(keys).any() else []


def widen_by_series(
    frame: pd.DataFrame,
    sheet: Sheet,
    dates: pd.DatetimeIndex,
    frequency: Frequency,
    limits: ReadLimits,
) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    """Periods may repeat only in a long table, which becomes wide. `sheet` has its cells."""
    keys = _series_keys(frame, dates)
    if not keys:
        refuse_repeats(frame, dates, frequency)
        return frame.set_axis(dates), ()
    keys = [name for name in frame.columns if name in keys]
    if frequency == "annual":
        _refuse_periods_as_keys(frame, keys, dates)
    parts = [
        whole_text(sheet.cells[k]) if frame[k].dtype == float else frame[k].fillna("") for k in keys
    ]
    series = reduce(lambda left, right: left + "." + right, parts)
    rest = frame.drop(columns=keys)
    texts, numbers = rest.select_dtypes(exclude=float).columns, rest.select_dtypes(float).columns
    varies = rest.groupby(series).nunique().max() > 1
    described = [name for name in texts if not varies[name]]
    is_plain = len(keys) == 1 and frame[keys[0]].dtype != float and sheet.place is None
    if not is_plain or series.nunique() * (rest.shape[1] - len(described)) > limits.columns:
        constant = [name for name in numbers if not varies[name]] if varies[numbers].any() else []
        described = [*texts, *constant] if sheet.place is None else list(texts)
    key = keys[0]
    wide = widen(
        rest.drop(columns=described).assign(**{key: series}), dates, key, frequency, limits
    )
    message = (
        f"Dates repeat for each {listed(keys)}, which gave the columns {listed(wide.columns)}."
    )
    if described:
        message += f" Left out, as they only describe the series: {listed(described)}."
    if frequency == "annual" and (counts_periods(set(series)) or series.nunique() == 12):
        message += f" If {quoted(key)} counts months or quarters, add it to `date_column`."
    return wide, (Notice("long_format", message),)


def _refuse_periods_as_keys(frame: pd.DataFrame, keys: list[str], years: pd.DatetimeIndex) -> None:
    """1 to 12 within each year may be months or twelve series, and only a name can tell."""
    for key in keys:
        column = frame[key]
        if column.dtype != float or _KEY_NAME.search(key):
            continue
        within_years = (column.diff().abs() == 1) & (years == np.roll(years, 1))
        if counts_periods(set(whole_text(column.drop_duplicates()))) and within_years.mean() > 0.5:
            raise InputError(
                f"Column {quoted(key)} counts from 1 to {column.max():g} in each year. If those "
                "are periods, add it to `date_column` after the year. If they are series, name it "
                "in `text_columns`.",
                code="ambiguous_date",
                field="date_column",
            )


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
            "one row for each date. Remove one, or give `frequency` as event if these are events."
            + (f" {_PANEL}" if repeats.size > len(dates) / 4 else ""),
            code="repeated_date",
        )
