"""Finding the row of column names, and the column that tells data rows from the rest."""

import re
from dataclasses import dataclass

import pandas as pd

from shockline.errors import InputError
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Grid, as_text, folded
from shockline.tables.reading.dates.column_names import names_dates
from shockline.tables.reading.dates.spellings import is_written_date, looks_like_date
from shockline.tables.reading.values.numbers import looks_like_number

Rows = list[list[str]]

_HEAD_ROWS = 150
_MOST_ROWS_UNDER_HEADER = 20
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


def spelled_rows(cells: pd.DataFrame) -> Rows:
    """A few rows as lists of text."""
    flat = as_text(pd.Series(cells.to_numpy(dtype=object).ravel(), dtype=object))
    rows: Rows = flat.to_numpy(dtype=object).reshape(cells.shape).tolist()
    return rows


def holds_table(grid: Grid, options: ReadOptions) -> bool:
    """Whether the grid has names above dated rows."""
    try:
        find_header(grid, options)
    except InputError:
        return False
    return True


def is_units_row(row: list[str], anchor: int) -> bool:
    """Whether a row is labelled as units, or mostly holds such as % or 2015=100."""
    if any(folded(label) in ("unit", "units") for label in (row[0], row[anchor])):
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
    rows = spelled_rows(grid.cells.iloc[skipped : skipped + _HEAD_ROWS])
    start = _under_a_name(rows, options) or _by_content(rows)
    if start is None:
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


def _under_a_name(rows: Rows, options: ReadOptions) -> tuple[int, int] | None:
    """The first date under a cell such as "date" or "year"."""
    for number, row in enumerate(rows):
        if any(map(is_written_date, row)):
            continue
        for column, cell in enumerate(row):
            if not cell or looks_like_number(cell) or not names_dates(cell, options):
                continue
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
                    return first, column
    return None


def _by_content(rows: Rows) -> tuple[int, int] | None:
    """The first of a run of dates, in the column with the most of them."""
    dated = [[is_written_date(cell) for cell in column] for column in zip(*rows, strict=True)]
    anchor = max(range(len(dated)), key=lambda column: sum(dated[column]))
    marks = dated[anchor]
    in_first_column = [looks_like_date(row[0]) for row in rows]
    if sum(in_first_column) > 2 * sum(marks):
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

    def merit(number: int) -> tuple[bool | int, ...]:
        row = rows[number]
        names = [row[column] for column in used if row[column]]
        return (
            2 * len(names) >= len(used),
            names_dates(row[anchor], options),
            not row[anchor].endswith(":"),
            not any(map(looks_like_number, names)),
            numbers[first_dated] - numbers[number] == first_dated - number,
            not is_units_row(row, anchor),
            len(set(names)),
            bool(row[anchor]),
            number,
        )

    return max(range(max(0, first_dated - _MOST_ROWS_UNDER_HEADER), first_dated), key=merit)


def _no_dates(rows: Rows, options: ReadOptions) -> InputError:
    if len(rows) == 1:
        return InputError(
            "There is one row only. Column names and data are needed.", code="no_rows"
        )
    if any(sum(map(looks_like_date, row)) > max(2, len(row) / 2) for row in rows[:10]):
        cure = "If the dates run across the top, transpose the table so that each has a row."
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
    return InputError(f"No column of dates was found. {cure}", code="no_dates", field="date_column")
