"""From named columns to a table."""

import re
from collections.abc import Callable
from dataclasses import replace
from itertools import count
from typing import Any

import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.periods import period_starts
from shockline.tables.reading.cells import Column, Sheet, as_text, folded, listed, quoted
from shockline.tables.reading.dates.choice import find_dates, restates
from shockline.tables.reading.dates.column import Dates
from shockline.tables.reading.dates.column_names import GREENBOOK_DATE
from shockline.tables.reading.dates.frequency import find_frequency
from shockline.tables.reading.dates.zones import wall_clock
from shockline.tables.reading.layout import long_form, panel
from shockline.tables.reading.layout.frequencies import one_frequency
from shockline.tables.reading.layout.year_rows import one_row_a_period
from shockline.tables.reading.values.numbers import read_values
from shockline.tables.reading.values.plausibility import screened
from shockline.tables.table import Table


def assemble(sheet: Sheet, options: ReadOptions, limits: ReadLimits) -> Table:
    """Date the rows, read the values, and make a long table wide."""
    if sheet.cells.empty:
        raise InputError("There are no rows of data.", code="no_rows")
    limits.check_shape(*sheet.cells.shape)
    sheet = one_row_a_period(sheet, options)
    if sheet.place is None:
        return _table(sheet, options, limits)
    limits.check_shape(*sheet.cells.shape)
    try:
        table = _table(sheet, options.model_copy(update={"date_column": None}), limits)
    except InputError as error:
        message = _placed(error.message, sheet.place)
        raise type(error)(message, code=error.code, field=error.field) from None
    earlier, later = table.warnings[: len(sheet.warnings)], table.warnings[len(sheet.warnings) :]
    placed = [replace(notice, message=_placed(notice.message, sheet.place)) for notice in later]
    return replace(table, warnings=(*earlier, *placed))


def _placed(message: str, place: Callable[[int], str]) -> str:
    """A message about rows that were turned, in terms of the file."""
    message = re.sub(r"^Rows (\d+) and (\d+)", r"Row \1 and row \2", message)
    message = re.sub(r"^(Row \d+), column ", r"\1, series ", message)
    message = re.sub(r"\b[Rr]ow (\d+)\b(?!\))", lambda found: place(int(found[1])), message)
    return message[0].upper() + message[1:]


def _table(sheet: Sheet, options: ReadOptions, limits: ReadLimits) -> Table:
    units = None
    if options.unit_column:
        sheet, units = panel.split_units(sheet, options.unit_column)
    is_sdmx = units is None and long_form.is_sdmx(sheet)
    sheet = long_form.reduce_sdmx(sheet) if is_sdmx else sheet
    sheet, dates, used = _dated(sheet, options)
    clock, zone = wall_clock(dates, options)
    if is_greenbook := folded(used[0]) == folded(GREENBOOK_DATE):
        options = options.model_copy(update={"frequency": options.frequency or "event"})
    is_long = is_sdmx or units is not None or bool(sheet.keys)
    frequency, doubts = find_frequency(dates, clock, options, is_long=is_long)
    index = clock.as_unit("us") if frequency == "event" else period_starts(clock, frequency)

    data, notes = _data_columns(sheet, used, dates.clock, is_greenbook, options)
    if is_sdmx:
        values = read_values(data, options.model_copy(update={"text_columns": [long_form.KEY]}))
        frame = long_form.widen(values.frame, index, long_form.KEY, frequency, limits)
    else:
        values = read_values(data, options)
        frame = values.frame.set_axis(index)
        if units is not None:
            frame = panel.panel_frame(values.frame, index, units.loc[data.cells.index], frequency)
        elif frequency != "event" and not index.is_unique:
            frame, widened = long_form.widen_by_series(values.frame, data, index, frequency, limits)
            notes += widened
    frame, renamed = _without_date_name(frame)
    frame = frame.sort_index(kind="stable")
    frame.index = pd.DatetimeIndex(frame.index.to_numpy(), name="date")

    marks = {} if units is None else {"unit_column": units.name}
    warnings = sheet.warnings + dates.warnings + doubts + notes + values.warnings + renamed
    metadata = _metadata(sheet, values.units, frame) | marks
    return screened(Table(frame, frequency, zone, metadata, warnings))


def _dated(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, Dates, list[str]]:
    """The sheet's dates. If they are of several frequencies, only the rows of one remain."""
    try:
        return sheet, *find_dates(sheet, options)
    except InputError as error:
        is_mixed = error.code in ("mixed_dates", "invalid_date", "ambiguous_date")
        chosen = one_frequency(sheet, options) if is_mixed else None
        if chosen is None:
            raise
    return chosen, *find_dates(chosen, options.model_copy(update={"date_column": None}))


def _data_columns(
    sheet: Sheet, used: list[str], clock: pd.DatetimeIndex, is_greenbook: bool, options: ReadOptions
) -> tuple[Sheet, tuple[Notice, ...]]:
    """What is left beside the date, its restatements and a count of the rows."""
    cells = sheet.cells.drop(columns=used)
    for name in cells.columns:
        if is_greenbook and folded(name) == "date" and "quarter" not in cells:
            cells = cells.rename(columns={name: "quarter"})
        elif (folded(name) in ("date", "timeperiod") and restates(cells[name], clock, options)) or (
            name == "column_1" and name in sheet.unnamed and _counts_rows(cells[name])
        ):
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
