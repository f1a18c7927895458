"""Dates that are spread over several columns or rows, joined into one spelling."""

import re

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Sheet, Text, folded, quoted, refuse, whole_text
from shockline.tables.reading.dates import column_names
from shockline.tables.reading.dates.ambiguities import full_years
from shockline.tables.reading.dates.period_names import longer_period_code, period_code
from shockline.tables.reading.dates.sampling import sample
from shockline.tables.reading.dates.time_of_day import clock_text

_YEAR = r"[12]\d{3}"
_MARKS = {"month": "m", "quarter": "q", "week": "w"}
_SHORT_NAMES = {"m": "m", "mth": "m", "mnth": "m", "qt": "q", "qrt": "q", "qu": "q", "per": ":"}


def period_column(sheet: Sheet, year: str) -> str | None:
    """The column that gives the month or quarter beside a column of years, whatever its name."""
    cells = sheet.cells
    if cells[year].dtype.kind == "M":
        return None
    if not all(re.fullmatch(rf"({_YEAR}|\d\d)(\.0)?", cell) for cell in sample(cells[year])):
        return None
    years = whole_text(cells[year])
    if years.is_unique and (years != "").all():
        return None
    after = list(cells.columns[list(cells.columns).index(year) + 1 :])
    for name in (*after, *cells.columns.drop([year, *after])):
        if cells[name].dtype.kind == "M" or cells[name].nunique() > 60:
            continue
        written = set(whole_text(cells[name].drop_duplicates())) - {""}
        codes = [period_code(cell) for cell in written if longer_period_code(cell) is None]
        # M1 to M3 are also money, and I to III classes.
        is_doubtful = all(re.fullmatch(r"[Mm][1-4]|I{1,3}", cell) for cell in written)
        if len(set(codes)) > 1 and all(codes) and not is_doubtful:
            return str(name)
        is_next = [name] == after[:1] and name in sheet.unnamed
        if (is_next or folded(name) in _SHORT_NAMES) and counts_periods(written):
            return str(name)
    return None


def counts_periods(cells: set[str]) -> bool:
    """Whether the cells are all the numbers of a year's months, or of its quarters."""
    return {cell.lstrip("0") for cell in cells} in ({*"1234"}, {str(n) for n in range(1, 13)})


def joined_parts(
    cells: pd.DataFrame, used: list[str], options: ReadOptions
) -> tuple[Text, tuple[Notice, ...]]:
    """A year and what follows it, so that a message shows them together."""
    years, warnings = _every_year(whole_text(cells[used[0]]), options)
    if len(used) == 1:
        return years, warnings
    second = whole_text(cells[used[1]])
    if len(used) == 2:
        role = folded(used[1])
        marks = [mark for part, mark in _MARKS.items() if role in column_names.PARTS[part]]
        mark = marks[0] if marks else _SHORT_NAMES.get(role, ":")
        joined = years + second.map({cell: _code(cell, mark) for cell in second.unique()})
    else:
        joined = years + "-" + second + "-" + whole_text(cells[used[2]])
        if used[3:]:
            joined = (joined + " " + clock_text(cells, used[3:])).str.strip()
    return joined.astype("str").rename(", ".join(used)), warnings


def _code(cell: str, mark: str) -> str:
    if cell.isdigit() or not cell:
        return mark + cell
    code = period_code(cell) or longer_period_code(cell)
    return cell if code is None else code


def _every_year(years: Text, options: ReadOptions) -> tuple[Text, tuple[Notice, ...]]:
    """In full, and also on the rows that leave it to the row above."""
    warnings: tuple[Notice, ...] = ()
    blank = (years == "").to_numpy()
    if blank.any():
        missing = "has no year. Fill it in or delete the row."
        refuse(years, blank & (np.cumsum(~blank) == 0), missing, code="invalid_date")
        years, warnings = years.mask(blank).ffill(), (_carried(years, blank),)
    if years.str.fullmatch(r"\d\d?").all():
        full, assumed = full_years(years, years.astype(int).to_numpy(), options)
        years, warnings = (
            pd.Series(full, years.index, name=years.name).astype("str"),
            warnings + assumed,
        )
    return years, warnings


def with_years(text: Text) -> tuple[Text, tuple[Notice, ...]]:
    """In a column such as "2022 Jan", "Feb", "Mar", each month with the year last written."""
    suspects = text[~text.str.contains(r"\d{4}|\d\d?\D+\d\d|^$")].unique()
    codes = {cell: code for cell in suspects[:100] if (code := period_code(cell))}
    if len(codes) < 2:
        return text, ()
    bare = text.isin(list(codes)).to_numpy()
    years = text.str.extract(f"({_YEAR})", expand=False).ffill()
    filled = text.mask(bare & years.notna(), years + text.map(codes).astype("str"))
    return filled, (_carried(text, bare),)


def _carried(cells: Text, without: np.ndarray) -> Notice:
    message = (
        f"Rows without a year in column {quoted(cells.name)}, such as row "
        f"{cells.index[without][0]}, took the one last written above."
    )
    return Notice("filled_years", message)
