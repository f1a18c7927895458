"""Dates that are spread over several columns or rows, joined into one spelling."""

import re

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Column, Sheet, Text, folded, quoted, refuse, whole_text
from shockline.tables.reading.dates import column_names
from shockline.tables.reading.dates.ambiguities import full_years
from shockline.tables.reading.dates.period_names import longer_period_code, period_codes
from shockline.tables.reading.dates.sampling import sample
from shockline.tables.reading.dates.time_of_day import clock_text

_YEAR = r"[12]\d{3}"
_MARKS = {"month": "m", "quarter": "q", "week": "w"}
# These name a part of the date only beside a year, and over numbers that count periods.
_LESSER_NAMES = {
    **dict.fromkeys(("m", "mth", "mnth", "mês", "maand", "månad", "måned", "kuukausi"), "m"),
    **dict.fromkeys(("miesiąc", "měsíc", "hónap", "ay", "месяц", "月", "월", "bulan"), "m"),
    **dict.fromkeys(("qt", "qrt", "qu", "trim", "kwartaal", "kvartal", "kwartał"), "q"),
    **dict.fromkeys(("per", "periode", "période", "periodo", "período"), ":"),
}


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
        known = period_codes(written)
        codes = [known.get(cell) for cell in written if longer_period_code(cell) is None]
        # M1 to M3 are also money, and I to III classes.
        is_doubtful = all(re.fullmatch(r"[Mm][1-4]|I{1,3}", cell) for cell in written)
        if len(set(codes)) > 1 and all(codes) and not is_doubtful:
            return str(name)
        if counts_periods(written) and (
            folded(name) in _LESSER_NAMES
            or ([name] == after[:1] and (name in sheet.unnamed or _ends_midway(years, cells[name])))
        ):
            return str(name)
    return None


def _ends_midway(years: Text, counts: Column) -> bool:
    """Whether a count runs unbroken through the years, and the first or last is not full."""
    pairs = pd.DataFrame({"year": years.mask(years == "").ffill(), "count": whole_text(counts)})
    numbers = pairs.apply(pd.to_numeric, errors="coerce")
    per_year = numbers["count"].max()
    periods = np.unique(numbers["year"] * per_year + numbers["count"])
    is_ragged = periods[0] % per_year != 1 or periods[-1] % per_year != 0
    return bool(is_ragged and len(periods) > 2 * per_year and (np.diff(periods) == 1).all())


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
        mark = marks[0] if marks else _LESSER_NAMES.get(role, ":")
        distinct = second.unique().tolist()
        codes = {cell: _code(cell, mark) for cell in distinct} | period_codes(distinct)
        joined = years + second.map(codes)
    else:
        joined = years + "-" + second + "-" + whole_text(cells[used[2]])
        if used[3:]:
            joined = (joined + " " + clock_text(cells, used[3:])).str.strip()
    return joined.astype("str").rename(", ".join(used)), warnings


def _code(cell: str, mark: str) -> str:
    if cell.isdigit() or not cell:
        return mark + cell
    code = longer_period_code(cell)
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
    suspects = text[~text.str.contains(r"\d{4}|^$")].unique()[:100].tolist()
    if len(period_codes(suspects)) < 2:
        return text, ()
    years = text.str.extract(f"({_YEAR})", expand=False)
    parts = text.str.replace(rf"^{_YEAR}[-/.,:_ 年]*", "", regex=True)
    codes = parts.map(period_codes(parts.unique()[:200].tolist())).astype("str")
    filled = (years.ffill() + codes).fillna(text)
    filled.name = text.name
    return filled, (_carried(text, (years.isna() & codes.notna()).to_numpy()),)


def _carried(cells: Text, without: np.ndarray) -> Notice:
    message = (
        f"Rows without a year in column {quoted(cells.name)}, such as row "
        f"{cells.index[without][0]}, took the one last written above."
    )
    return Notice("filled_years", message)
