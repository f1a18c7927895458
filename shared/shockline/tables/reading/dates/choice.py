"""Choosing the columns that date the rows."""

import re
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import (
    Column,
    Sheet,
    as_text,
    find_name,
    folded,
    listed,
    quoted,
    refuse,
)
from shockline.tables.reading.dates import column_names
from shockline.tables.reading.dates.column import Dates, read_dates
from shockline.tables.reading.dates.sampling import could_hold_dates, holds_written_dates, sample
from shockline.tables.reading.dates.time_of_day import at_times, clock_text, whole_text, with_times


def find_dates(sheet: Sheet, options: ReadOptions) -> tuple[Dates, list[str]]:
    """The date of each row, and the columns that it was read from."""
    cells = sheet.cells
    used = _asked_for(cells, options.date_column) or _likeliest(sheet, options)
    dates = _read(cells, used, options)
    holds_days = dates.period is None and dates.offsets is None and dates.clock.is_normalized
    if holds_days and options.frequency in (None, "event"):
        dates, used = with_times(sheet, dates, used, options)
    if options.date_column:
        return dates, used
    unused = [name for name in cells.columns if name not in used and folded(name) != "date"]
    if folded(used[0]) in column_names.DATES:
        unused = [name for name in unused if folded(name).rstrip("0123456789") == folded(used[0])]
    for name in unused:
        # Series that were pasted side by side each bring their own dates, as Date and Date.1.
        if re.fullmatch(rf"{re.escape(used[0])}\.\d+", name):
            problem = f"differs from {quoted(used[0])}. Join the series on their dates first."
            differs = as_text(cells[name]) != as_text(cells[used[0]])
            refuse(cells[name], differs, problem, code="invalid_date")
    if others := [name for name in unused if holds_written_dates(cells[name])]:
        message = (
            f"The rows are dated by {listed(used)}. To use {listed(others)} instead, give "
            "`date_column`."
        )
        dates = replace(dates, warnings=(*dates.warnings, Notice("other_dates", message)))
    return dates, used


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
    )
    if others:
        return [others[0]]
    first = cells[names[0]]
    if could_hold_dates(first) and (names[0] in sheet.unnamed or _runs_as_calendar(first)):
        return names[:1]
    raise InputError(
        f"No column of dates was found among {listed(names, 10)}. Name it with `date_column`.",
        code="no_dates",
        field="date_column",
    )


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


def _parts(cells: pd.DataFrame) -> list[str]:
    year, month, day, quarter, period = (
        column_names.named(cells.columns, role)
        for role in ("year", "month", "day", "quarter", "period")
    )
    if not year or not could_hold_dates(cells[year[0]]):
        return year + month + day if year and month else []
    if month:
        return year + month + day
    if quarter and folded(quarter[0]) == "q" and not set(sample(cells[quarter[0]])) <= set("1234"):
        return year  # Here q is a quantity.
    return year + (quarter or period)


def _read(cells: pd.DataFrame, used: list[str], options: ReadOptions) -> Dates:
    """Several columns are joined into one spelling, so that a message shows them together."""
    if len(used) == 1:
        return read_dates(cells[used[0]], options)
    first, second = (whole_text(cells[name]) for name in used[:2])
    if first.str.fullmatch(r"\d\d?").all():
        message = f"Column {quoted(used[0])} does not hold four-digit years."
        raise InputError(f"{message} Write the years in full.", code="ambiguous_date")
    if not first.str.fullmatch(r"\d{4}").any():
        return at_times(read_dates(cells[used[0]], options), cells, used[1:], options)
    if len(used) == 2:
        role = folded(used[1])
        mark = (
            "m"
            if role in column_names.PARTS["month"]
            else "q"
            if role in column_names.PARTS["quarter"]
            else ":"
        )
        joined = first + second.str.replace(r"^(\d*)$", rf"{mark}\1", regex=True)
    else:
        joined = first + "-" + second + "-" + whole_text(cells[used[2]])
        if used[3:]:
            joined = (joined + " " + clock_text(cells, used[3:])).str.strip()
    return read_dates(joined.rename(", ".join(used)), options)
