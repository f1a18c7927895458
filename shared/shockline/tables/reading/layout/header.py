"""Finding the row of column names, and the column that tells data rows from the rest."""

import re
from dataclasses import dataclass

import pandas as pd

from shockline.errors import InputError
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import (
    HEAD_ROWS,
    MOST_LABELS,
    Grid,
    Rows,
    as_text,
    folded,
    spelled_rows,
)
from shockline.tables.reading.dates.column_names import DATES, PARTS, names_dates
from shockline.tables.reading.dates.period_names import period_code
from shockline.tables.reading.dates.spellings import is_written_date, looks_like_date
from shockline.tables.reading.layout.descriptions import IDENTIFIER, UNITS, is_description
from shockline.tables.reading.values.numbers import looks_like_number

_MOST_ROWS_UNDER_HEADER = 30
_LONGEST_PREAMBLE = 5000
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*(%|=\s?100).*|(in )?(percent(age)?( points?)?|per cent|pct|pp|bps?|"
    r"basis points|index|units?|usd|eur|[$€£]|(thous|[mb]illions?|[mb]n)\b.*|y{2,4}.?mm.*)",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Header:
    """Positions in the grid: the row of names, the first dated row and the column of its date."""

    row: int
    first_dated: int
    anchor: int


def holds_table(grid: Grid, options: ReadOptions, *, of_numbers: bool = False) -> bool:
    """Whether the grid has names above dated rows, and if asked, numbers in those rows."""
    try:
        header = find_header(grid, options)
    except InputError:
        return False
    rows = spelled_rows(grid.cells.iloc[header.first_dated :].tail(HEAD_ROWS)) if of_numbers else []
    cells = (cell for row in rows for at, cell in enumerate(row) if at != header.anchor)
    return not of_numbers or any(looks_like_number(c) and not is_written_date(c) for c in cells)


def is_units_row(row: list[str], anchor: int) -> bool:
    """Whether a row is labelled as units, or mostly holds such as % or 2015=100."""
    if any(folded(label) in UNITS for label in (row[0], row[anchor])):
        return True
    filled = [cell for position, cell in enumerate(row) if cell and position != anchor]
    return 2 * sum(bool(_UNIT.fullmatch(cell[:100])) for cell in filled) > len(filled)


def find_header(grid: Grid, options: ReadOptions) -> Header:
    """Where the names and the dates are. Raises InputError if either is lacking."""
    if grid.cells.empty:
        raise InputError("The file is empty.", code="empty_file")
    skipped = 0
    if options.header_row is not None:
        if options.header_row not in grid.cells.index:
            message = f"Row {options.header_row} is empty, so it holds no column names."
            raise InputError(message, code="no_header", field="header_row")
        skipped = int((grid.cells.index < options.header_row).sum())
    else:
        skipped = _long_preamble(grid, options)
    rows = spelled_rows(grid.cells.iloc[skipped : skipped + HEAD_ROWS]) if skipped else grid.head
    dated = _with_implied_dates(rows)
    start = _under_a_name(dated, options) or _by_content(dated)
    if start is None or (start[0] == 0 and _is_row_of_years(rows[0])):
        raise _no_dates(rows, options)
    first_dated, anchor = start
    if first_dated == 0:
        raise InputError(
            f"Row {grid.cells.index[skipped]} already holds data. Add a row of column names "
            "above it.",
            code="no_header",
        )
    numbers = grid.cells.index[skipped:]
    row = 0 if options.header_row else _likeliest_names(rows, numbers, start, options)
    return Header(skipped + row, skipped + first_dated, anchor)


def _long_preamble(grid: Grid, options: ReadOptions) -> int:
    """How many rows to pass over, where a list of the series fills the first ones."""
    if len(grid.cells) <= HEAD_ROWS or any(looks_like_date(row[0]) for row in grid.head[-5:]):
        return 0
    if sum(any(map(looks_like_number, row)) for row in grid.head) > HEAD_ROWS / 2:
        return 0
    labels = as_text(grid.cells.iloc[:_LONGEST_PREAMBLE, 0]).tolist()
    for at in range(HEAD_ROWS - 1, len(labels) - 1):
        if names_dates(labels[at], options) and looks_like_date(labels[at + 1]):
            return 0 if _under_a_name(grid.head, options) else at
    return 0


def _is_row_of_years(row: list[str]) -> bool:
    return len(row) > 2 and all(len(cell) == 4 and looks_like_date(cell) for cell in row)


def _with_implied_dates(rows: Rows) -> Rows:
    """With a stand-in date wherever a row leaves its year, or its century, to be understood."""
    rows = [list(row) for row in rows]
    for column in range(min(len(rows[0]), MOST_LABELS)):
        has_year = is_short = False
        for row in rows:
            cell, beside = row[column], "".join(row[column + 1 : column + 2])
            if cell and folded(cell) in PARTS["year"]:
                is_short = True
            elif is_short and re.fullmatch(r"\d\d?", cell):
                row[column] = "2000"
            elif has_year and period_code(cell or beside):
                row[column] = "2000" if not cell else "2000-01"
            else:
                has_year = looks_like_date(cell)
                if has_year and len(cell) == 4 and period_code(beside):
                    row[column] = "2000-01"
    return rows


def _under_a_name(rows: Rows, options: ReadOptions) -> tuple[int, int] | None:
    """The first date under a cell such as "date" or "year"."""
    dates_first = sum(is_written_date(row[0]) for row in rows)
    for number, row in enumerate(rows):
        if any(map(is_written_date, row)):
            continue
        for column, cell in enumerate(row):
            if not cell or looks_like_number(cell) or not names_dates(cell, options):
                continue
            if column and is_description(row[0], []) and dates_first >= 3:
                continue  # "Month" may be a series' frequency.
            below = [other[column] for other in rows[number + 1 :]]
            dated = [offset for offset, text in enumerate(below) if looks_like_date(text)]
            if (
                dated
                and dated[0] < _MOST_ROWS_UNDER_HEADER
                and 2 * len(dated) > dated[-1] - dated[0]
            ):
                first = number + 1 + dated[0]
                # Data above the name means that the name heads a second table, or a footnote.
                if sum(looks_like_date(other[column]) for other in rows[:number]) <= 2:
                    return first, _lowest_name(rows[number:first], rows[first], column)
    return None


def _lowest_name(heading: Rows, data: list[str], column: int) -> int:
    """In names that are spread down several rows, "Date" above "Fraction" yields to "Date"."""
    last = heading[-1]
    if not last[column] or folded(last[column]) in DATES:
        return column
    named = (
        at for at, cell in enumerate(last) if folded(cell) in DATES and looks_like_date(data[at])
    )
    return next(named, column)


def _by_content(rows: Rows) -> tuple[int, int] | None:
    """The first of a run of dates, in the column with the most of them."""
    dated = [[is_written_date(cell) for cell in column] for column in zip(*rows, strict=True)]
    anchor = max(range(len(dated)), key=lambda column: sum(dated[column]))
    marks = dated[anchor]
    in_first_column = [looks_like_date(row[0]) for row in rows]
    # Where years come before quarters and months, the table starts with them.
    if sum(in_first_column) > 2 * sum(marks) or (anchor == 0 and any(marks)):
        anchor, marks = 0, in_first_column
    if not any(marks) or (sum(marks) < 3 and sum(marks) < len(rows) / 4):
        return None
    for number, row in enumerate(rows):
        # A date in a title stands alone; one in the data has numbers beside it or dates below.
        beside = any(looks_like_number(c) for column, c in enumerate(row) if column != anchor)
        if marks[number] and (beside or all(marks[number : number + 3])):
            return number, anchor
    return None


def _likeliest_names(
    rows: Rows, numbers: "pd.Index[int]", start: tuple[int, int], options: ReadOptions
) -> int:
    """Of the rows above the data, the one that looks most like names and least like a title."""
    first_dated, anchor = start
    body = rows[first_dated : first_dated + 10]
    used = [c for c in range(len(rows[0])) if c != anchor and any(row[c] for row in body)]
    # Columns of flags and of month names often have no name.
    needing_names = [c for c in used if not all(_is_mark(row[c]) for row in body)] or used

    def merit(number: int) -> tuple[bool | int, ...]:
        row = rows[number]
        names = [row[column] for column in used if row[column]]
        return (
            2 * sum(bool(row[column]) for column in needing_names) >= len(needing_names),
            folded(row[anchor]) in DATES or not is_description(row[anchor], names),
            names_dates(row[anchor], options, hints=False),
            not row[anchor].endswith(":"),
            not any(map(looks_like_number, names)),
            numbers[first_dated] - numbers[number] == first_dated - number,
            not is_units_row(row, anchor),
            folded(row[anchor]) in IDENTIFIER,
            len(set(names)),
            names_dates(row[anchor], options),
            sum(bool(cell) for column, cell in enumerate(row) if column != anchor),
            bool(row[anchor]),
            number,
        )

    return max(range(max(0, first_dated - _MOST_ROWS_UNDER_HEADER), first_dated), key=merit)


def _is_mark(cell: str) -> bool:
    return not cell or (len(cell) < 3 and cell.isalpha()) or period_code(cell) is not None


def _no_dates(rows: Rows, options: ReadOptions) -> InputError:
    if len(rows) == 1:
        return InputError(
            "There is one row only. Column names and data are needed.", code="no_rows"
        )
    if any(sum(map(looks_like_date, row)) > max(2, len(row) / 2) for row in rows[:10]):
        cure = "Dates across the top must be in order, with names to their left and numbers below."
    elif named := [
        (c, r)
        for r, row in enumerate(rows[:-1])
        for c, cell in enumerate(row)
        if cell and names_dates(cell, options)
    ]:
        column, row = named[0]
        cure = (
            f"Under {rows[row][column][:60]!r} stands {rows[row + 1][column][:60]!r}; write dates "
            "as 2024-09-18, 2024-09 or 2024Q3."
        )
    else:
        cure = "Name it with `date_column`, and write dates as 2024-09-18, 2024-09 or 2024Q3."
    if len(rows) == HEAD_ROWS:
        cure += f" If the names stand below row {HEAD_ROWS}, give `header_row`."
    return InputError(f"No column of dates was found. {cure}", code="no_dates", field="date_column")
