"""Setting a table apart from a second one below or beside it."""

import re
from dataclasses import replace

import numpy as np

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Grid, Rows, as_text, folded, quoted, spelled_rows
from shockline.tables.reading.dates.column_names import DATES, PARTS
from shockline.tables.reading.dates.period_names import period_code
from shockline.tables.reading.dates.spellings import is_written_date, looks_like_date
from shockline.tables.reading.layout.descriptions import is_description
from shockline.tables.reading.layout.header import Header, find_header
from shockline.tables.reading.values.numbers import MISSING_MARKS, looks_like_number

_MOST_BREAKS = 200
_LONGEST_HEADING = 30


def first_table(grid: Grid, options: ReadOptions) -> tuple[Grid, Header, tuple[Notice, ...]]:
    """The part of the grid with the first table, or with the one that the options point at."""
    header = find_header(grid, options)
    warnings: tuple[Notice, ...] = ()
    if len(starts := _starts_across(grid, header)) > 1:
        grid, notice = _one_of(grid, header, starts, options)
        header, warnings = find_header(grid, options), (notice,)
    if below := _start_below(grid, header):
        end, names = below
        title = quoted(" ".join(filter(None, spelled_rows(grid.cells.iloc[[end]])[0])))
        message = f"Another table starts in row {grid.cells.index[end]}, {title}, and was left out."
        if names is not None:
            message += f" To read it, give `header_row` as {grid.cells.index[names]}."
        grid, warnings = grid.part(slice(end)), (*warnings, Notice("second_table", message))
    return grid, header, warnings


def _starts_across(grid: Grid, header: Header) -> dict[int, str]:
    """The columns of dates that each begin a table of their own, with their names."""
    names, *rows = spelled_rows(grid.cells.iloc[header.row : header.first_dated + 20])
    starts: dict[int, str] = {}
    for at, name in enumerate(names):
        key = folded(name)
        is_named = key in DATES or key in PARTS["year"]
        is_apart = at > 0 and not names[at - 1] and not any(row[at - 1] for row in rows)
        is_again = bool(starts) and name == next(iter(starts.values())) and bool(name or is_apart)
        if (
            at != header.anchor
            and not is_again
            and not ((is_named or not name) and (is_apart or at == 0))
        ):
            continue
        cells = [row[at] for row in rows if row[at]]
        is_date = looks_like_date if is_named or at == header.anchor else is_written_date
        if 2 * sum(map(is_date, cells)) <= len(cells):
            continue
        last = max(starts, default=None)
        if last is None or (
            (is_apart or is_again)
            and any(looks_like_number(cell) for row in rows for cell in row[last + 1 : at])
            and any(looks_like_number(cell) for row in rows for cell in row[at + 1 :])
        ):
            starts[at] = name
    first, *others = starts or [0]
    body = grid.cells.iloc[header.first_dated :]
    for at in others:
        # Dates that only restate the first ones leave it one table.
        pairs = zip(as_text(body.iloc[:, first]), as_text(body.iloc[:, at]), strict=True)
        if any(right not in left for left, right in pairs):
            return starts
    return {}


def _one_of(
    grid: Grid, header: Header, starts: dict[int, str], options: ReadOptions
) -> tuple[Grid, Notice]:
    """A repeated name is told apart as pandas does it: Date, Date.1, Date.2."""
    given = [name or "date" for name in starts.values()]
    names = [
        f"{name}.{n}" if (n := given[:at].count(name)) else name for at, name in enumerate(given)
    ]
    wanted = (options.date_column or "").casefold()
    chosen = next((at for at, name in enumerate(names) if name.casefold() == wanted), 0)
    edges = [0, *list(starts)[1:], grid.cells.shape[1]]
    if names[chosen] != list(starts.values())[chosen] and options.date_column:
        cells = grid.cells.copy()
        cells.iloc[header.row, list(starts)[chosen]] = names[chosen]
        grid = replace(grid, cells=cells)
    other = 0 if chosen else 1
    message = (
        f"{len(names)} tables stand side by side, each with its own dates, and only that under "
        f"{quoted(names[chosen])} was read. To read the one that starts in column "
        f"{edges[other] + 1}, give `date_column` as {names[other]}."
    )
    part = grid.part(columns=slice(edges[chosen], edges[chosen + 1]))
    return part, Notice("second_table", message)


def _start_below(grid: Grid, header: Header) -> tuple[int, int | None] | None:
    """The positions of a second table's first row, and of its names if it has any."""
    anchor = header.anchor
    labels = as_text(grid.cells.iloc[header.first_dated :, anchor])
    is_words = ~labels.str.contains(r"\d") | labels.str.contains(r"[A-Za-z]{3}\S* +[A-Za-z]{3}")
    suspects = header.first_dated + np.flatnonzero(is_words)
    if not suspects.size:
        return None
    # Rows with a number beside the words are data, whose dates are implied or faulty.
    names, *rows = spelled_rows(grid.cells.iloc[[header.row, *suspects[:5000]]])
    breaks = [
        int(at)
        for at, row in zip(suspects, rows, strict=False)
        if row == names or not _is_data(row, anchor)
    ]
    for start in sorted(set(breaks) - {at + 1 for at in breaks})[:_MOST_BREAKS]:
        following = spelled_rows(grid.cells.iloc[start : start + _LONGEST_HEADING])
        dated = (
            n
            for n, row in enumerate(following)
            if looks_like_date(row[anchor]) and _is_data(row, anchor)
        )
        length = next(dated, None)
        heading = following[: length or 0]
        if not heading or all(row == names for row in heading):
            continue
        if (at := _names_among(heading, anchor)) is not None:
            return start, start + at
        first, before = following[len(heading)][anchor], labels.iloc[: start - header.first_dated]
        is_title = sum(map(bool, heading[0])) == 1 and not heading[0][anchor].startswith("#")
        if is_title and ((before == first).any() or abs(len(first) - len(before.iloc[-1])) > 1):
            return start, None
    return None


def _is_data(row: list[str], anchor: int) -> bool:
    others = [cell for position, cell in enumerate(row) if cell and position != anchor]
    if any(map(period_code, (row[anchor], *others[:1]))) or is_written_date(row[anchor]):
        return True
    return any(looks_like_number(cell) or cell.lower() in MISSING_MARKS for cell in others)


def _names_among(heading: Rows, anchor: int) -> int | None:
    for number, row in enumerate(heading):
        others = [cell for position, cell in enumerate(row) if cell and position != anchor]
        is_comment = row[0].startswith("#") or re.search(r"\d", row[anchor])
        if (
            others
            and not is_comment
            and not is_description(row[anchor], [])
            and not _is_data(row, anchor)
        ):
            return number
    return None
