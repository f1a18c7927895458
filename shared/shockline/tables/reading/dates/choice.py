"""Choosing the columns that date the rows."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadOptions
from shockline.tables.periods import period_starts
from shockline.tables.reading.cells import (
    HEAD_ROWS,
    MOST_LABELS,
    Column,
    Sheet,
    as_text,
    find_name,
    folded,
    listed,
    quoted,
    refuse,
    whole_text,
)
from shockline.tables.reading.dates import column_names
from shockline.tables.reading.dates.column import Dates, read_dates
from shockline.tables.reading.dates.parts import joined_parts, period_column, with_years
from shockline.tables.reading.dates.sampling import could_hold_dates, holds_written_dates, sample
from shockline.tables.reading.dates.spellings import is_written_date
from shockline.tables.reading.dates.time_of_day import at_times, with_times


def find_dates(sheet: Sheet, options: ReadOptions) -> tuple[Dates, list[str]]:
    """The date of each row, and the columns that it was read from."""
    cells = sheet.cells
    used = date_columns(sheet, options)
    dates = _read(cells, used, options)
    holds_days = dates.period is None and dates.offsets is None and dates.clock.is_normalized
    if holds_days and options.frequency in (None, "event"):
        dates, used = with_times(sheet, dates, used, options)
    if options.date_column:
        return dates, used
    unused = [name for name in cells.columns if name not in used and folded(name) != "date"]
    for name in unused:
        # Series that were pasted side by side each bring their own dates, as Date and Date.1.
        if re.fullmatch(rf"{re.escape(used[0])}\.\d+", name):
            problem = f"differs from {quoted(used[0])}. Join the series on their dates first."
            differs = as_text(cells[name]) != as_text(cells[used[0]])
            refuse(cells[name], differs, problem, code="invalid_date")
    others = [name for name in unused if _could_date_rows(cells, name)]
    if folded(used[0]) in column_names.DATES:
        others = [name for name in others if not restates(cells[name], dates.clock, options)]
    if others:
        message = (
            f"The rows are dated by {listed(used)}. To use {listed(others)} instead, give "
            "`date_column`."
        )
        dates = replace(dates, warnings=(*dates.warnings, Notice("other_dates", message)))
    return dates, used


def date_columns(sheet: Sheet, options: ReadOptions) -> list[str]:
    """The column of dates, or those of the year and its parts."""
    used = _asked_for(sheet.cells, options.date_column) or _likeliest(sheet, options)
    if len(used) == 1 and not options.date_column and (part := period_column(sheet, used[0])):
        return [*used, part]
    return used


def date_labels(
    cells: pd.DataFrame, used: list[str], options: ReadOptions
) -> tuple[Column, tuple[Notice, ...]]:
    """One cell for each row's date, with what the row leaves to other columns or rows."""
    column = cells[used[0]]
    if column.dtype.kind == "M":
        return column, ()
    if len(used) > 1:
        return joined_parts(cells, used, options) if _holds_years(column) else (column, ())
    if column_names.named(used, "year") and whole_text(column).str.fullmatch(r"\d\d?").all():
        return joined_parts(cells, used, options)
    return (column, ()) if column.dtype.kind == "f" else with_years(as_text(column))


def restates(column: Column, clock: pd.DatetimeIndex, options: ReadOptions) -> bool:
    """Whether a column gives the same dates, or the periods that they fall in."""
    for day_first in (True, False):
        with suppress(InputError):
            other = read_dates(column, options.model_copy(update={"day_first": day_first}))
            periods = period_starts(clock, other.period or "daily")
            if other.clock.equals(clock) or other.clock.equals(periods):
                return True
    return False


def _holds_years(column: Column) -> bool:
    if column.dtype.kind == "M":
        return False
    text = whole_text(column)
    return bool(text.str.fullmatch(r"\d{4}").any() or text.str.fullmatch(r"\d{0,2}").all())


def _could_date_rows(cells: pd.DataFrame, name: str) -> bool:
    if holds_written_dates(cells[name]):
        return True
    is_named = column_names.mentions_date(name) or column_names.hints_at_dates(name)
    written = sample(cells[name]) if is_named else []
    return bool(written) and all(re.fullmatch(r"\d{5,8}", cell) for cell in written)


def _asked_for(cells: pd.DataFrame, wanted: str | None) -> list[str]:
    if wanted is None:
        return []
    is_one = any("," in name and folded(name) == folded(wanted) for name in cells.columns)
    names = [wanted] if is_one else wanted.split(",")
    found = [find_name(name, cells.columns, "column", "date_column") for name in names]
    return list(dict.fromkeys(found))


def _likeliest(sheet: Sheet, options: ReadOptions) -> list[str]:
    """A usual name comes first, then year and month columns, then anything that holds dates."""
    cells, names = sheet.cells, list(sheet.cells.columns)
    if sheet.dated_by is not None:
        return [sheet.dated_by]
    parts = _parts(cells)
    usual = sorted(
        (
            name
            for name in names
            if folded(name) in column_names.DATES and could_hold_dates(cells[name])
        ),
        key=lambda name: (column_names.DATES.index(folded(name)), name != "date"),
    )
    if names[0] in sheet.unnamed and holds_written_dates(cells[names[0]]):
        usual.insert(0, names[0])
    if usual and (len(parts) < 3 or _is_beyond_doubt(cells[usual[0]], options)):
        return usual[:1]
    if len(parts) > 1:
        return parts
    # A column called "date" is taken even if unreadable, so that its cells get the blame.
    others = (
        *(name for name in names if folded(name) == "date" and not parts),
        *(
            name
            for name in names
            if column_names.mentions_date(name) and could_hold_dates(cells[name])
        ),
        *(name for name in names if holds_written_dates(cells[name])),
        *parts,
        *(n for n in names if column_names.hints_at_dates(n) and could_hold_dates(cells[n])),
    )
    if others:
        return [others[0]]
    first = cells[names[0]]
    is_matrix = set(names) <= sheet.unnamed and sheet.delimiter is None and names[0] != "column_1"
    if could_hold_dates(first) and (
        (names[0] in sheet.unnamed and not is_matrix)
        or _runs_as_calendar(first)
        or any(map(is_written_date, sample(first)))
    ):
        return names[:1]
    for name in names[:MOST_LABELS]:
        if cells[name].dtype.kind != "M" and (
            (could_hold_dates(cells[name]) and period_column(sheet, name))
            or _starts_years_only(cells[name])
        ):
            return [name]
    for name in names:
        if _steps_by_period(cells[name]):
            return [name]
    raise InputError(
        f"No column of dates was found among {listed(names, 10)}. Name it with `date_column`.",
        code="no_dates",
        field="date_column",
    )


def _starts_years_only(column: Column) -> bool:
    """Whether months or quarters are named, of which only the first in a year has the year."""
    filled, notes = with_years(as_text(column.iloc[:HEAD_ROWS]))
    return bool(notes) and could_hold_dates(filled)


def _is_beyond_doubt(column: Column, options: ReadOptions) -> bool:
    with suppress(InputError):
        dates = read_dates(column, options)
        return dates.period is None and not dates.warnings
    return False


def _runs_as_calendar(column: Column) -> bool:
    """Whether numbers under an unknown name run as only years, 199001 or 19900131 do."""
    text = as_text(column)
    spelling = r"(1[89]|20)\d\d((0[1-9]|1[0-2])([0-3]\d)?)?"
    if len(text) < 3 or not text.str.fullmatch(spelling).all():
        return False
    steps = np.diff(text.astype(float).to_numpy())
    if len(text.iloc[0]) == 4:
        return bool((steps == 1).all() or (steps == -1).all())
    return bool((steps >= 0).all() or (steps <= 0).all())


def _steps_by_period(column: Column) -> bool:
    """Whether numbers rise as years with a fraction do, or as MATLAB's first days of months."""
    cells = whole_text(column.iloc[:200]) if column.dtype.kind != "M" else pd.Series(dtype="str")
    if len(cells) < 5 or not cells.str.fullmatch(r"(1[89]|20|7[0-4]\d\d)\d\d(\.\d+)?").all():
        return False
    steps = np.diff(cells.astype(float).to_numpy())
    if len(cells.iloc[0].partition(".")[0]) == 6:
        return any(((steps >= low) & (steps <= high)).all() for low, high in ((28, 31), (89, 92)))
    return any((np.abs(steps - step) < 0.011).all() for step in (1 / 12, 1 / 4))


def _parts(cells: pd.DataFrame) -> list[str]:
    year, month, day, quarter, period, week = (
        column_names.named(cells.columns, role)
        for role in ("year", "month", "day", "quarter", "period", "week")
    )
    is_short = year and all(re.fullmatch(r"\d\d?", cell) for cell in sample(cells[year[0]]))
    is_short = is_short and len(cells) > 2 and as_text(cells[year[0]]).iloc[0] not in ("0", "1")
    if not year or not (is_short or could_hold_dates(cells[year[0]])):
        return year + month + day if year and month else []
    if month:
        return year + month + day
    if quarter and folded(quarter[0]) == "q" and not set(sample(cells[quarter[0]])) <= set("1234"):
        return year  # Here q is a quantity.
    return year + (quarter or period or week)


def _read(cells: pd.DataFrame, used: list[str], options: ReadOptions) -> Dates:
    labels, warnings = date_labels(cells, used, options)
    dates = read_dates(labels, options)
    if len(used) > 1 and not _holds_years(cells[used[0]]):
        return at_times(dates, cells, used[1:], options)
    if any(notice.code == "filled_years" for notice in warnings):
        _refuse_misplaced_years(cells[used[0]], dates)
    return replace(dates, warnings=warnings + dates.warnings)


def _refuse_misplaced_years(written: Column, dates: Dates) -> None:
    """A year holds for the rows below it only until the months start again."""
    steps = np.sign(np.diff(dates.clock.to_numpy(), prepend=dates.clock.to_numpy()[:1]).view(int))
    is_filled = ~as_text(written).str.contains(r"\d{4}|^\d\d$").to_numpy()
    backwards = is_filled & (steps * np.sign(steps.sum()) < 0)
    problem = "has no year, and is out of order under the one above. Write the year on every row."
    refuse(written, backwards, problem, code="invalid_date")
