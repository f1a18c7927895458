"""Choosing the columns that date the rows."""

from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading import roles
from shockline.tables.reading.cells import (
    Column,
    Sheet,
    Text,
    as_text,
    find_name,
    folded,
    listed,
    quoted,
)
from shockline.tables.reading.dates import Dates, read_dates
from shockline.tables.reading.labels import is_clock, is_written_date, looks_like_date
from shockline.tables.reading.numbers import MISSING_MARKS

_SAMPLE = 30


def find_dates(sheet: Sheet, options: ReadOptions) -> tuple[Dates, list[str]]:
    """The date of each row, and the columns that it was read from."""
    cells = sheet.cells
    used = _asked_for(cells, options) if options.date_column else _likeliest(sheet, options)
    dates = _read(cells, used, options)
    if dates.period is None and dates.clock.is_normalized and dates.offsets is None:
        dates, used = _with_times(sheet, dates, used, options)
    if not options.date_column and folded(used[0]) not in roles.DATES:
        others = [n for n in cells.columns if n not in used and _holds_written_dates(cells[n])]
        if others := [name for name in others if folded(name) != "date"]:
            message = (
                f"The rows are dated by {listed(used)}. To use {listed(others)} instead, give "
                "`date_column`."
            )
            dates = replace(dates, warnings=(*dates.warnings, Notice("other_dates", message)))
    return dates, used


def _sample(column: Column) -> list[str]:
    spread = column.iloc[:: max(1, len(column) // _SAMPLE)]
    return [text for text in as_text(spread) if text.lower() not in MISSING_MARKS]


def _holds_written_dates(column: Column) -> bool:
    if column.dtype.kind in "Mf":
        return column.dtype.kind == "M"
    sample = _sample(column)
    return 2 * sum(map(is_written_date, sample)) > len(sample)


def _could_hold_dates(column: Column) -> bool:
    sample = _sample(column)
    return bool(sample) and 2 * sum(map(looks_like_date, sample)) >= len(sample)


def _asked_for(cells: pd.DataFrame, options: ReadOptions) -> list[str]:
    wanted = options.date_column or ""
    is_one = "," not in wanted or folded(wanted) in map(folded, cells.columns)
    names = [wanted] if is_one else wanted.split(",")
    return [find_name(name, cells.columns, "column", "date_column") for name in names]


def _likeliest(sheet: Sheet, options: ReadOptions) -> list[str]:
    cells = sheet.cells
    names = list(cells.columns)
    parts = _parts(cells)
    first = (
        [names[0]] if names[0] in sheet.unnamed and _holds_written_dates(cells[names[0]]) else []
    )
    known = sorted(
        (name for name in names if folded(name) in roles.DATES and _could_hold_dates(cells[name])),
        key=lambda name: (roles.DATES.index(folded(name)), name != "date"),
    )
    # A column called "date" is the date even if unreadable, so that its cells get the blame.
    called_date = [name for name in names if folded(name) == "date"]
    for name in (*first, *known, *([] if parts else called_date)):
        if len(parts) == 3 and not _is_beyond_doubt(cells[name], options):
            break
        return [name]
    if len(parts) > 1:
        return parts
    mentioned = [n for n in names if roles.mentions_date(n) and _could_hold_dates(cells[n])]
    written = [name for name in names if _holds_written_dates(cells[name])]
    for name in (*mentioned, *written, *parts):
        return [name]
    if _could_hold_dates(cells[names[0]]) and (
        names[0] in sheet.unnamed or _is_calendar(cells[names[0]])
    ):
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


def _is_calendar(column: Column) -> bool:
    """Whether numbers under an unknown name run as only years, 199001 or 19900131 do."""
    text = as_text(column)
    if len(text) < 3 or not text.str.fullmatch(r"(1[89]|20)\d\d((0[1-9]|1[0-2])([0-3]\d)?)?").all():
        return False
    steps = np.diff(text.astype(float).to_numpy())
    return bool(
        (np.abs(steps) == 1).all()
        if len(text.iloc[0]) == 4
        else (steps >= 0).all() or (steps <= 0).all()
    )


def _named(cells: pd.DataFrame, role: str) -> list[str]:
    return [name for name in cells.columns if folded(name) in roles.PARTS[role]][:1]


def _parts(cells: pd.DataFrame) -> list[str]:
    year, month = _named(cells, "year"), _named(cells, "month")
    if not year:
        return []
    if month:
        return year + month + _named(cells, "day")
    within = _named(cells, "quarter") or _named(cells, "period")
    if within and folded(within[0]) == "q" and not set(_sample(cells[within[0]])) <= set("1234"):
        return year  # Here q is a quantity.
    return year + within


def _part_text(column: Column) -> Text:
    return as_text(column).str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)


def _read(cells: pd.DataFrame, used: list[str], options: ReadOptions) -> Dates:
    """Several columns are joined into one spelling, so that a message shows them together."""
    if len(used) == 1:
        return read_dates(cells[used[0]], options)
    first, second, *rest = (_part_text(cells[name]) for name in used)
    if not first.str.fullmatch(r"\d{2}|\d{4}").any():
        day = read_dates(cells[used[0]], options)
        return _at_times(day, _clock_text(cells, used[1:]), used, options)
    if first.str.len().max() == 2:
        message = f"Column {quoted(used[0])} has two-digit years. Write four digits."
        raise InputError(message, code="ambiguous_date")
    if rest:
        joined = first + "-" + second + "-" + rest[0]
        joined += " " + _clock_text(cells, used[3:]) if rest[1:] else ""
    else:
        role = next((r for r in ("month", "quarter") if folded(used[1]) in roles.PARTS[r]), "")
        mark = {"month": "m", "quarter": "q"}.get(role, ":")
        joined = first + second.str.replace(r"^(\d+)$", rf"{mark}\1", regex=True)
        joined = joined.mask(second == "", first + mark)
    return read_dates(joined.rename(", ".join(used)), options)


def _with_times(
    sheet: Sheet, days: Dates, used: list[str], options: ReadOptions
) -> tuple[Dates, list[str]]:
    """Add the time of day from a column of times, or from full timestamps of the same days."""
    cells = sheet.cells.drop(columns=used)
    if options.frequency not in (None, "event"):
        return days, used
    for name in cells.columns:
        key = folded(name)
        is_stamp = key in roles.TIMESTAMPS or roles.names_clock(name)
        if is_stamp and not options.date_column and _holds_written_dates(cells[name]):
            stamps = read_dates(cells[name], options)
            if stamps.clock.normalize().equals(days.clock):
                return stamps, [*used, name]
        elif (is_stamp or name in sheet.unnamed) and _holds_times(cells[name], is_named=is_stamp):
            used = [*used, name]
            return _at_times(days, _clock_text(cells, [name]), used, options), used
    clock = _named(cells, "hour") + _named(cells, "minute")
    if len(clock) < 2:
        return days, used
    clock += _named(cells, "second")
    return _at_times(days, _clock_text(cells, clock), used + clock, options), used + clock


def _holds_times(column: Column, *, is_named: bool) -> bool:
    sample = _sample(column)
    if any(is_clock(text) or (is_named and is_clock(text.partition(" ")[0])) for text in sample):
        return True
    text = pd.Series(sample, dtype="str")
    if not is_named or text.empty:
        return False
    if text.str.fullmatch(r"0?\.\d+").all():
        return True
    # 930 and 1400 are times, unless they count up as a trend does.
    return bool(
        text.str.fullmatch(r"([01]?\d|2[0-3])[0-5]\d([0-5]\d)?").all()
        and (
            len(text) == 1
            or (
                np.diff(
                    as_text(column.iloc[:2])
                    .replace("", "0")
                    .str.extract(r"(\d+)", expand=False)
                    .astype(float)
                )
                != 1
            ).all()
        )
    )


def _clock_text(cells: pd.DataFrame, names: list[str]) -> Text:
    text, *rest = (_part_text(cells[name]) for name in names)
    for part in rest:
        text = text + ":" + part.str.replace(r"^(\d(\.\d+)?)$", r"0\1", regex=True)
    text = text.mask(text.str.lower().isin(MISSING_MARKS), "")
    if text.str.fullmatch(r"0?\.\d+|0|").all():
        seconds = (text.replace("", "nan").astype(float) * 86_400).round()
        return pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S").astype("str").fillna("")
    if text.str.fullmatch(r"\d{0,6}").all():
        digits = text.str.zfill(6 if text.str.len().max() > 4 else 4) + "00"
        return (digits.str[:2] + ":" + digits.str[2:4] + ":" + digits.str[4:6]).mask(text == "", "")
    return text


def _at_times(days: Dates, clock: Text, used: list[str], options: ReadOptions) -> Dates:
    day = pd.Series(days.clock, index=clock.index).astype("date32[pyarrow]").astype("str")
    joined = (day + " " + clock).str.strip().rename(", ".join(used))
    dates = read_dates(joined, options)
    warnings = days.warnings
    if (untimed := clock.index[clock == ""]).size:
        message = (
            f"Row {untimed[0]} has no time in column {quoted(used[-1])} and was placed at "
            f"midnight. Rows like this: {untimed.size:,}."
        )
        warnings += (Notice("missing_time", message),)
    return replace(dates, warnings=warnings)
