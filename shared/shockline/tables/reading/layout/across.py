"""Telling whether a table's dates run across the top."""

import re
from dataclasses import dataclass
from itertools import pairwise

import pandas as pd

from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import (
    HEAD_ROWS,
    Grid,
    Rows,
    Sheet,
    plain_cell,
    spelled_rows,
)
from shockline.tables.reading.dates.column_names import names_dates
from shockline.tables.reading.dates.parts import counts_periods
from shockline.tables.reading.dates.period_names import FLAG, longer_period_code, period_codes
from shockline.tables.reading.dates.spellings import is_written_date, looks_like_date
from shockline.tables.reading.layout.descriptions import names_update
from shockline.tables.reading.values.numbers import MISSING_MARKS, looks_like_number

# Programs put a letter before a name that starts with a digit.
_PREFIX = re.compile(r"^(?:yr?|x|_)(?=(?:19|20)\d\d)", re.IGNORECASE)
_YEAR = re.compile(rf"((?:1[6-9]|2[01])\d\d)(?:{FLAG}| \[yr\d{{4}}\])?", re.IGNORECASE)
_NUMBERED_PERIOD = re.compile(r"(?:1[89]|20)\d\d(?:[01]\d(?:[0-3]\d)?|\.\d+)?")
VALUE = r"^\s*(?:[(\[]\w\w?[)\]] ?)?[-+−($€£]{0,2}[.,]?\d[\d.,'’ ]*(?:[eE][-+]?\d+)?\D{0,6}$"
_PERIOD = r"(?P<date>(?:19|20)\d\d(?:[MKQ]\d\d?)?)"
_MEASURED = [
    re.compile(rf"(?P<measure>.*[^\d _.])[ _.]?{_PERIOD}"),
    re.compile(rf"(?P<measure>.*\d) {_PERIOD}"),
    re.compile(rf"{_PERIOD}[ _](?P<measure>\D.*)"),
]
_LONGEST_STEP = 10


@dataclass(frozen=True)
class Across:
    """The positions of the rows that give the dates, and the date of each column that has one.

    `measures` is what each cell says beside its date, as in "Exports 2024M01".
    """

    first_row: int
    last_row: int
    dates: dict[int, str]
    measures: list[str]


def dates_across(grid: Grid, options: ReadOptions) -> Across | None:
    """A row of dates above numbers, unless the table also has a column of dates."""
    skipped = int((grid.cells.index < (options.header_row or 0)).sum())
    rows = spelled_rows(grid.cells.iloc[skipped : skipped + HEAD_ROWS]) if skipped else grid.head
    for number, row in enumerate(rows[:1] if options.header_row else rows[:-1]):
        parted = under_years(row, rows[number + 1]) if number + 1 < len(rows) else {}
        dates, measures = parted or row_of_dates(row), [""] * len(row)
        if not dates:
            dates, measures = measured_dates(row)
        if not dates:
            continue
        last = number + bool(parted)
        body = [other for other in rows[last + 1 :] if _holds_values(other, dates)]
        if body:
            if _has_dates_down(rows[: last + 1], body, dates, options):
                return None
            dates = _with_merged_cells(dates, rows[last], body)
            return Across(skipped + number, skipped + last, dates, measures)
    return None


def measured_dates(row: list[str]) -> tuple[dict[int, str], list[str]]:
    """The dates and the measures in names such as gdp1990, where each measure has every date."""
    found = {
        at: parts
        for at, cell in enumerate(row)
        if len(cell) < 300
        and (parts := next(filter(None, (f.fullmatch(cell) for f in _MEASURED)), None))
    }
    measures = [found[at]["measure"] if at in found else "" for at in range(len(row))]
    periods = {parts["date"] for parts in found.values()}
    if len(periods) < 3 or len(found) != len(periods) * len({*measures} - {""}):
        return {}, measures
    bare = [found[at]["date"] if at in found else cell for at, cell in enumerate(row)]
    return row_of_dates(bare), measures


def _with_merged_cells(dates: dict[int, str], heading: list[str], body: Rows) -> dict[int, str]:
    """A date that is written over every second or third column holds for those between."""
    steps = {later - earlier for earlier, later in pairwise(dates)}
    width = steps.pop() if len(steps) == 1 else 1
    merged = dict(dates)
    for offset in range(1, width):
        beside = {at + offset: date for at, date in dates.items() if at + offset < len(heading)}
        is_blank = not any(heading[at] for at in beside)
        merged |= beside if is_blank and any(_holds_values(row, beside) for row in body) else {}
    return dict(sorted(merged.items()))


def row_of_dates(row: list[str]) -> dict[int, str]:
    """Written dates, or numbers that run as only years do, which are most of the row's cells."""
    cells = {at: _PREFIX.sub("", cell) for at, cell in enumerate(row) if cell}
    if sum(cell[-1:].isdigit() or cell[:1].isdigit() for cell in cells.values()) < 2:
        return {}
    cells = {at: year[1] if (year := _YEAR.fullmatch(c)) else c for at, c in cells.items()}
    counted = {
        at: c for at, c in cells.items() if _YEAR.fullmatch(c) or _NUMBERED_PERIOD.fullmatch(c)
    }
    written = {at: cell for at, cell in cells.items() if is_written_date(cell)}
    if len(set(written.values())) < 2 and not _runs_as_years([*counted.values()]):
        return {}
    dates = dict(sorted((counted | written).items()))
    inside = [at for at in cells if min(dates) <= at <= max(dates)]
    is_data = any(looks_like_number(cells[at]) for at in inside if at not in dates)
    return {} if is_data or min(dates) == 0 or 2 * len(dates) < len(inside) else dates


def _runs_as_years(cells: list[str]) -> bool:
    """In order by small steps. The run may start again, for each group or each measure."""
    if len(set(cells)) < 2 or len({len(cell.partition(".")[0]) for cell in cells}) > 1:
        return False
    distinct = list(dict.fromkeys(cells))
    steps = [float(later) - float(earlier) for earlier, later in pairwise(distinct)]
    years = [abs(int(later[:4]) - int(earlier[:4])) for earlier, later in pairwise(distinct)]
    is_ordered = all(step > 0 for step in steps) or all(step < 0 for step in steps)
    return is_ordered and sorted(years)[len(years) // 2] <= (_LONGEST_STEP if len(years) > 1 else 1)


def under_years(years: list[str], parts: list[str]) -> dict[int, str]:
    """Months or quarters under their years, which merged cells give only once."""
    written = {at: found[1] for at, cell in enumerate(years) if (found := _YEAR.fullmatch(cell))}
    if not written or min(written) == 0:
        return {}
    are_numbers = counts_periods(set(parts[min(written) :]) - {""})
    dates, year, named, codes = {}, "", 0, period_codes(parts)
    for at in range(min(written), len(years)):
        year = written.get(at, "" if years[at] else year)
        code = f":{parts[at]}" if are_numbers and parts[at] else codes.get(parts[at])
        named += code is not None
        if code is None and (parts[at] or at in written):
            code = longer_period_code(parts[at]) if parts[at] else ""
        if year and code is not None:
            dates[at] = year + code
    # Under years that differ in every column, 1, 2, 3 and 4 are values.
    if are_numbers and 2 * len({date[:4] for date in dates.values()}) > len(dates):
        return {}
    return dates if named >= 2 and 2 * named >= len(dates) else {}


def _holds_values(row: list[str], dates: dict[int, str]) -> bool:
    cells = [row[at] for at in dates if row[at].lower() not in MISSING_MARKS]
    values = sum(bool(re.search(VALUE, cell[:60])) and not is_written_date(cell) for cell in cells)
    return 2 * values >= len(cells) > 0


def _has_dates_down(heading: Rows, body: Rows, dates: dict[int, str], options: ReadOptions) -> bool:
    """As a table of vintages or of futures contracts has, whose columns are named by dates."""
    for at in set(range(len(body[0]))) - dates.keys():
        cells = [row[at] for row in body if row[at]]
        is_named = any(row[at] and names_dates(row[at], options) for row in heading)
        is_first = at < min(dates)
        if at and names_update(heading[-1][at]):
            continue
        if (
            at == 0
            and len(cells) > 2
            and all(map(_YEAR.fullmatch, cells))
            and _runs_as_years([cell[:4] for cell in cells])
        ):
            return True
        if is_named and (is_first or len(set(cells)) == len(cells)):
            dated = sum(map(looks_like_date, cells))
        elif len(set(cells)) < len(cells) / 2 and not is_first:
            continue  # Such as the day on which each series was last revised.
        else:
            dated = sum(
                is_written_date(c) or (is_first and bool(_NUMBERED_PERIOD.fullmatch(c)))
                for c in cells
            )
            is_varied = len(set(cells)) > 1 or len(body) == 1
            dated = dated if at == 0 or (is_varied and len(set(cells)) == len(cells)) else 0
        if 2 * dated > len(body):
            return True
    return False


def as_grid(sheet: Sheet) -> Grid:
    """Named columns as a header above rows, so that names can be tried as dates."""
    rows = [[plain_cell(cell) for cell in row] for row in sheet.cells.to_numpy(object).tolist()]
    names = ["" if name in sheet.unnamed else name for name in sheet.cells.columns]
    return Grid(pd.DataFrame([names, *rows], [0, *sheet.cells.index], dtype=object))
