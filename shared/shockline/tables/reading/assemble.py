"""From named columns to a table."""

from contextlib import suppress
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.periods import period_starts
from shockline.tables.reading.cells import Column, Sheet, as_text, folded, listed, quoted
from shockline.tables.reading.dates.choice import find_dates
from shockline.tables.reading.dates.column import read_dates
from shockline.tables.reading.dates.column_names import GREENBOOK_DATE
from shockline.tables.reading.dates.frequency import find_frequency
from shockline.tables.reading.dates.zones import wall_clock
from shockline.tables.reading.layout import long_form
from shockline.tables.reading.values.numbers import read_values
from shockline.tables.reading.values.plausibility import check_values
from shockline.tables.table import Table


def assemble(sheet: Sheet, options: ReadOptions, limits: ReadLimits) -> Table:
    """Date the rows, read the values, and make a long table wide."""
    if sheet.cells.empty:
        raise InputError("There are no rows of data.", code="no_rows")
    limits.check_shape(*sheet.cells.shape)
    is_sdmx = long_form.is_sdmx(sheet)
    sheet = long_form.reduce_sdmx(sheet) if is_sdmx else sheet
    dates, used = find_dates(sheet, options)
    clock, zone = wall_clock(dates, options)
    if is_greenbook := folded(used[0]) == folded(GREENBOOK_DATE):
        options = options.model_copy(update={"frequency": options.frequency or "event"})
    frequency, doubts = find_frequency(dates, clock, options, is_long=is_sdmx)
    index = clock.as_unit("us") if frequency == "event" else period_starts(clock, frequency)

    data, notes = _data_columns(sheet, used, dates.clock, is_greenbook, options)
    if is_sdmx:
        values = read_values(data, options.model_copy(update={"text_columns": [long_form.KEY]}))
        frame = long_form.widen(values.frame, index, long_form.KEY, frequency, limits)
    else:
        values = read_values(data, options)
        frame = values.frame.set_axis(index)
        if frequency != "event" and not index.is_unique:
            frame, widened = long_form.widen_by_series(values.frame, index, frequency, limits)
            notes += widened
    frame, renamed = _without_date_name(frame)
    frame = frame.sort_index(kind="stable")
    frame.index = pd.DatetimeIndex(frame.index.to_numpy(), name="date")

    table = Table(frame, frequency, zone, _metadata(sheet, values.units, frame))
    warnings = sheet.warnings + dates.warnings + doubts + notes + values.warnings + renamed
    return replace(table, warnings=warnings + check_values(table))


def _data_columns(
    sheet: Sheet, used: list[str], clock: pd.DatetimeIndex, is_greenbook: bool, options: ReadOptions
) -> tuple[Sheet, tuple[Notice, ...]]:
    """What is left beside the date, its restatements and a count of the rows."""
    cells = sheet.cells.drop(columns=used)
    for name in cells.columns:
        if is_greenbook and folded(name) == "date" and "quarter" not in cells:
            cells = cells.rename(columns={name: "quarter"})
        elif (
            folded(name) in ("date", "timeperiod") and _restates(cells[name], clock, options)
        ) or (name == "column_1" and name in sheet.unnamed and _counts_rows(cells[name])):
            cells = cells.drop(columns=name)
    if cells.columns.empty:
        raise InputError(
            f"There is no column of data beside {listed(used)}. If the cells ran together, give "
            "`delimiter`.",
            code="no_columns",
        )
    unnamed = [name for name in cells.columns if name in sheet.unnamed]
    message = f"Columns without a name were named after their position: {listed(unnamed)}."
    return replace(sheet, cells=cells), (Notice("unnamed_column", message),) if unnamed else ()


def _restates(column: Column, clock: pd.DatetimeIndex, options: ReadOptions) -> bool:
    for day_first in (True, False):
        with suppress(InputError):
            other = read_dates(column, options.model_copy(update={"day_first": day_first}))
            if other.clock.equals(clock) or other.clock.equals(
                period_starts(clock, other.period or "daily")
            ):
                return True
    return False


def _counts_rows(column: Column) -> bool:
    text = as_text(column)
    return bool(
        text.str.fullmatch(r"\d{1,9}").all()
        and text.is_unique
        and text.astype(int).is_monotonic_increasing
    )


def _without_date_name(frame: pd.DataFrame) -> tuple[pd.DataFrame, tuple[Notice, ...]]:
    warnings = []
    for name in [name for name in frame.columns if name.casefold() == "date"]:
        free = next(f"{name}_{n}" for n in count(2) if f"{name}_{n}" not in frame.columns)
        frame = frame.rename(columns={name: free})
        message = f"Column {quoted(name)} does not date the rows and was renamed {quoted(free)}."
        warnings.append(Notice("renamed_column", message))
    return frame, tuple(warnings)


def _metadata(sheet: Sheet, units: dict[str, str], frame: pd.DataFrame) -> dict[str, Any]:
    """Each entry maps columns to what the file says of them."""
    entries = {**sheet.metadata, "units": {**units, **sheet.metadata.get("units", {})}}
    kept = {
        key: {name: value for name, value in entry.items() if name in frame.columns}
        for key, entry in entries.items()
    }
    return {key: entry for key, entry in kept.items() if entry}
