"""Times of day that stand in columns of their own."""

import re
from dataclasses import replace

import pandas as pd

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Column, Sheet, Text, folded, quoted, whole_text
from shockline.tables.reading.dates import column_names
from shockline.tables.reading.dates.column import Dates, read_dates
from shockline.tables.reading.dates.sampling import holds_written_dates, sample
from shockline.tables.reading.dates.spellings import is_clock
from shockline.tables.reading.values.numbers import MISSING_MARKS

_SHARE_OF_DAY = r"0?\.\d+|0"
_DIGITS = r"([01]?\d|2[0-3])[0-5]\d([0-5]\d)?"


def with_times(
    sheet: Sheet, days: Dates, used: list[str], options: ReadOptions
) -> tuple[Dates, list[str]]:
    """Add the time of day from a column of times, or from full timestamps of the same days."""
    cells = sheet.cells.drop(columns=used)
    passed_over = []
    for name in cells.columns:
        is_named = folded(name) in column_names.TIMESTAMPS or column_names.names_clock(name)
        if is_named and holds_written_dates(cells[name]):
            if not options.date_column:
                stamps = read_dates(cells[name], options)
                if stamps.clock.normalize().equals(days.clock):
                    return stamps, [*used, name]
                passed_over.append(name)
        elif (is_named or name in sheet.unnamed) and _holds_times(cells[name], is_named=is_named):
            return at_times(days, cells, [name], options), [*used, name]
        elif is_named and sample(cells[name]):
            passed_over.append(name)
    clock = [
        name for role in ("hour", "minute") for name in column_names.named(cells.columns, role)
    ]
    if len(clock) == 2:
        clock += column_names.named(cells.columns, "second")
        return at_times(days, cells, clock, options), used + clock
    if passed_over:
        message = (
            f"Column {quoted(passed_over[0])} does not give times such as 14:30 on the days of "
            f"{quoted(days.cells.name)}, so it was kept as data and the rows have no time of day."
        )
        days = replace(days, warnings=(*days.warnings, Notice("missing_time", message)))
    return days, used


def at_times(days: Dates, cells: pd.DataFrame, names: list[str], options: ReadOptions) -> Dates:
    """The days at the times in the columns `names`. A row without a time is at midnight."""
    clock = clock_text(cells, names)
    day = pd.Series(days.clock, index=clock.index).astype("date32[pyarrow]").astype("str")
    joined = (day + " " + clock).str.strip().rename(", ".join([str(days.cells.name), *names]))
    warnings = days.warnings
    if (untimed := clock.index[clock == ""]).size:
        message = (
            f"Row {untimed[0]} has no time in column {quoted(names[0])} and was placed at "
            f"midnight. Rows like this: {untimed.size:,}."
        )
        warnings += (Notice("missing_time", message),)
    return replace(read_dates(joined, options), warnings=warnings)


def clock_text(cells: pd.DataFrame, names: list[str]) -> Text:
    """One column of times, or those of the hour, minute and second, spelled with colons."""
    text, *rest = (whole_text(cells[name]).str.lower() for name in names)
    for part in rest:
        text = text + ":" + part.str.replace(r"^(\d(\.\d+)?)$", r"0\1", regex=True)
    text = text.mask(text.isin([*MISSING_MARKS, "::"]), "")
    if text.str.fullmatch(f"({_SHARE_OF_DAY})?").all():
        seconds = (text.replace("", "nan").astype(float) * 86_400).round().clip(upper=86_399)
        return pd.to_datetime(seconds, unit="s").dt.strftime("%H:%M:%S").astype("str").fillna("")
    if text.str.fullmatch(r"\d{0,6}").all():
        longest = text.str.len().max()
        digits = text.str.zfill(2 if longest <= 2 else 4 if longest <= 4 else 6) + "0000"
        return (digits.str[:2] + ":" + digits.str[2:4] + ":" + digits.str[4:6]).mask(text == "", "")
    text = text.str.replace(r"^(\d\d?)h(\d\d)$", r"\1:\2", regex=True)
    return text.str.replace(r"^(\d\d?) ?([ap]\.?m\.?)$", r"\1:00\2", regex=True)


def _holds_times(column: Column, *, is_named: bool) -> bool:
    cells = sample(column)
    if not cells or not is_named:
        return any(map(is_clock, cells))
    if any(re.match(r"\d\d?(:\d\d|h\d\d| ?[ap]\.?m)", cell, re.IGNORECASE) for cell in cells):
        return True
    if all(re.fullmatch(_SHARE_OF_DAY, cell) for cell in cells):
        return any(map(float, cells))
    # 930 and 1400 are times. A trend that counts 1, 2, 3 soon reaches a number that is none.
    return all(re.fullmatch(_DIGITS, cell.removesuffix(".0")) for cell in cells)
