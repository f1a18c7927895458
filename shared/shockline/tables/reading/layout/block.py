"""Cutting the table out of a grid: titles above, units below the header, footnotes at the end."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from itertools import takewhile
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import (
    HEAD_ROWS,
    Grid,
    Rows,
    Sheet,
    as_text,
    folded,
    named_sheet,
    spelled_rows,
)
from shockline.tables.reading.dates.column_names import names_clock, names_dates
from shockline.tables.reading.dates.period_names import period_code
from shockline.tables.reading.dates.spellings import is_clock, is_written_date, looks_like_date
from shockline.tables.reading.layout.descriptions import (
    IDENTIFIER,
    UNITS,
    is_description,
    skipped_rows,
)
from shockline.tables.reading.layout.header import is_units_row
from shockline.tables.reading.layout.neighbours import first_table
from shockline.tables.reading.values.numbers import MISSING_MARKS, looks_like_number

_TRANSFORM_LABELS = ("transform", "tcode", "tcodes", "transformation")
_DESCRIBING_LABEL = re.compile(r"\..*|.*:|factors|multiplier|scale|units?", re.IGNORECASE)
_FOOTNOTE_LABEL = re.compile(
    r"[*#©†]|\(\w\)|(grand )?(totals?|sum|summe|gesamt|mean|average|median|min|max|std|count|"
    r"sources?|notes?|copyright|last updated?|downloaded|generated|exported|retrieved)\b",
    re.IGNORECASE,
)
_MOST_FOOTNOTES, _FEW_ROWS = 5000, 20


def find_table(grid: Grid, options: ReadOptions) -> Sheet:
    """The data rows of a grid under their names, with a warning about the other rows."""
    grid, header, left_out = first_table(grid, options)
    cells, anchor = grid.cells, header.anchor
    names, *under = spelled_rows(cells.iloc[header.row : header.first_dated])
    # A row of numbers with a faulty date is data, and is refused later for its date.
    described = _count_descriptions(under, anchor)
    start = header.row + 1 + described
    end = len(cells) - _count_footnotes(cells.iloc[start:], anchor)
    body = _without_repeated_header(cells.iloc[start:end], names, anchor)
    comments = body.index[as_text(body.iloc[:, 0]).str.match(r"#[ \d]") & (anchor == 0)]
    body = body.drop(index=comments) if comments.size else body

    above = spelled_rows(cells.iloc[max(0, header.row - HEAD_ROWS) : header.row])
    written, names = names, _told_apart(names, above, body, anchor)
    placed, warnings = _fit_names(names, body, grid, int(cells.index[header.row]), options)
    sheet = named_sheet([placed[0].removeprefix("# "), *placed[1:]], body)
    metadata, unused = _read_descriptions(under[:described], placed, anchor)
    units_above = [row for row in above if folded(row[0]) in UNITS]
    metadata = _read_descriptions(units_above, placed, anchor)[0] | metadata
    if labels := _stacked_labels(written, placed, above, anchor):
        metadata["labels"] = labels
    skipped = [*range(header.row), *(header.row + 1 + n for n in unused), *range(end, len(cells))]
    skipped = sorted([*skipped, *cells.index.get_indexer(comments)])
    if skipped:
        warnings += (skipped_rows(cells.iloc[skipped]),)
    codes = (row[1] for row in above if len(row) > 1 and folded(row[0]) in IDENTIFIER)
    sheet = replace(sheet, title=next(codes, None))
    return replace(sheet, delimiter=grid.delimiter, metadata=metadata, warnings=left_out + warnings)


def _told_apart(names: list[str], above: Rows, body: pd.DataFrame, anchor: int) -> list[str]:
    """Names that repeat take their group as in US_gdp, the words above them, or their series."""
    if not _repeated(names):
        return names
    if above and sum(map(bool, above[-1])) >= 2:
        groups = pd.Series(above[-1]).replace("", None).ffill().fillna("")
        grouped = [
            f"{group}_{name}" if group and name and name != names[anchor] else name
            for group, name in zip(groups, names, strict=True)
        ]
        for row in reversed(above[:-1]):
            repeated = _repeated(grouped) - {names[anchor]}
            words = zip(row, grouped, strict=True) if sum(map(bool, row)) >= 2 else ()
            grouped = [f"{w}_{n}" if w and n in repeated else n for w, n in words] or grouped
        return grouped
    # A column of flags follows each series.
    repeated, rows = _repeated(names) - {names[anchor]}, spelled_rows(body.iloc[:HEAD_ROWS])
    for name in sorted(repeated):
        at = [position for position, other in enumerate(names) if other == name]
        is_flag = not any(looks_like_number(row[p]) or len(row[p]) > 30 for row in rows for p in at)
        if is_flag and all(p and names[p - 1] != name for p in at):
            names = [f"{names[p - 1]}_{n}" if p in at else n for p, n in enumerate(names)]
    return names


def _stacked_labels(
    written: list[str], names: list[str], above: Rows, anchor: int
) -> dict[str, str]:
    """Titles that are spread down several rows, of which the names are only the last words."""
    stacks = {
        name: [*takewhile(bool, (row[at] for row in reversed(above)))][::-1]
        for at, name in enumerate(names)
        if name and at != anchor
    }
    heights = {len(words) for words in stacks.values()}
    if len(heights) < 2 or max(heights) < 2 or above[-1][anchor]:
        return {}
    last_words = dict(zip(names, written, strict=True))
    return {name: " ".join([*words, last_words[name]]) for name, words in stacks.items() if words}


def _repeated(names: list[str]) -> set[str]:
    return {name for name, count in Counter(names).items() if name and count > 1}


def _count_descriptions(under: Rows, anchor: int) -> int:
    """How many of the rows between the names and the first date describe the series."""
    count = 0
    for number, row in enumerate(under):
        label = row[anchor] or row[0]
        others = [cell for position, cell in enumerate(row) if cell and position != anchor]
        numbers = [cell for cell in others if looks_like_number(cell) and not is_written_date(cell)]
        if folded(label) in _TRANSFORM_LABELS or _DESCRIBING_LABEL.fullmatch(label):
            count = number + 1
        elif label[:1].isdigit():
            break
        elif not numbers or is_units_row(row, anchor) or is_description(label, []):
            count = number + 1
        elif _is_word(label):
            count = number + 1  # Such as a row of weights, or of codes.
    return count


def _is_word(label: str) -> bool:
    """Whether a label cannot be what is left of a date."""
    is_date = re.search(r"\d", label) or period_code(label) or label.lower() in MISSING_MARKS
    return not is_date and re.search(r"[^\W\d]", label) is not None and label[0] != "#"


def _count_footnotes(body: pd.DataFrame, anchor: int) -> int:
    """Rows with numbers count only under a label such as Total, or below a line without any."""
    count = 0
    for number, row in enumerate(_from_the_end(body), 1):
        date, others = row[anchor], row[:anchor] + row[anchor + 1 :]
        first = next((cell for cell in row if cell), "")
        if looks_like_date(date) or period_code(first):
            break
        is_labelled = _FOOTNOTE_LABEL.match(first) and not first.startswith("#N/A")
        is_prose = not re.search(r"\d", date) or re.search(r"[^\W\d]{4}", date)
        has_numbers = any(map(looks_like_number, others))
        is_numbered = re.fullmatch(r"\d{1,3}[.)]?", first) and _is_sentence(row)
        if is_labelled or is_numbered or (is_prose and not has_numbers):
            count = number
        elif not _is_word(date):
            break
    return count


def _is_sentence(row: list[str]) -> bool:
    _, *rest = filter(None, row)
    return len(rest) == 1 and re.search(r"[^\W\d]{2}.* .*[^\W\d]{2}", rest[0][:200]) is not None


def _from_the_end(body: pd.DataFrame) -> Iterator[list[str]]:
    for end in range(len(body), max(len(body) - _MOST_FOOTNOTES, 0), -_FEW_ROWS):
        yield from reversed(spelled_rows(body.iloc[max(end - _FEW_ROWS, 0) : end]))


def _without_repeated_header(body: pd.DataFrame, names: list[str], anchor: int) -> pd.DataFrame:
    """Files that were joined end to end repeat their header."""
    suspects = body[body.iloc[:, anchor] == names[anchor]].iloc[:1000]
    repeats = np.array([row == names for row in spelled_rows(suspects)], dtype=bool)
    return body.drop(index=suspects.index[repeats]) if repeats.any() else body


def _fit_names(
    names: list[str], body: pd.DataFrame, grid: Grid, header_row: int, options: ReadOptions
) -> tuple[list[str], tuple[Notice, ...]]:
    """Line the names up with the cells of a text file, whose rows may be longer or shorter."""
    if grid.lengths is None or body.empty:
        return names, ()
    lengths, width = grid.lengths[body.index], int(grid.lengths[header_row])
    named = max(position for position, name in enumerate(names) if name) + 1
    overflows = (body.iloc[:, named:] != "").any(axis=1) & (lengths > width)
    if (lengths == width + 1).all():
        position = _unnamed_position(names, spelled_rows(body.iloc[:50]), options)
        if position is not None and overflows.any():
            return [*names[:position], "", *names[position:-1]], ()
        if position:
            # Either the times lack a name and the last column is empty, or every row ends in a
            # separator. The two put different names on each column.
            overflows = lengths > width
    if overflows.any():
        row = int(lengths.index[overflows][0])
        raise InputError(
            f"Row {row} has {lengths[row]} cells, but the header in row {header_row} has {width}. "
            f"Name every column, and put quotes around any value that holds a {grid.delimiter}.",
            code="uneven_rows",
        )
    short = lengths.index[lengths < named]
    if short.empty:
        return names, ()
    problem = f"Row {short[0]} has {lengths[short[0]]} of the {named} cells that the header names"
    if grid.delimiter == "whitespace":
        message = f"{problem}, and spaces do not show which are missing. Mark them with NA."
        raise InputError(message, code="uneven_rows")
    if grid.ends_mid_line and short[0] == grid.cells.index[-1]:
        message = f"{problem} and no line end, so the file seems cut short. Download it again."
        raise InputError(message, code="truncated_file")
    message = f"{problem}; the last ones were read as missing. Rows like this: {len(short):,}."
    return names, (Notice("short_rows", message),)


def _unnamed_position(names: list[str], rows: Rows, options: ReadOptions) -> int | None:
    """Where the header lacks a name: a time after the date, or the row names that R writes."""
    columns = list(zip(*rows, strict=True))
    for position in range(1, len(columns)):
        if all(map(is_clock, columns[position])) and names_dates(names[position - 1], options):
            return None if names_clock(names[position]) else position
    counts_rows = list(columns[0]) == [str(number + 1) for number in range(len(rows))]
    holds_dates = all(map(is_written_date, columns[0])) and not names_dates(names[0], options)
    holds_dates |= all(map(looks_like_date, columns[0])) and period_code(names[0]) is not None
    # With decimal commas left unquoted, a row splits into whole numbers.
    splits_numbers = all(cell.isdigit() for cell in columns[-1]) and holds_dates
    return 0 if (counts_rows or holds_dates) and not splits_numbers else None


def _read_descriptions(
    rows: Rows, names: list[str], anchor: int
) -> tuple[dict[str, Any], list[int]]:
    """The metadata in the rows under the header, and which of the rows gave none."""
    metadata: dict[str, Any] = {}
    unused = []
    has_units = any(folded(row[anchor] or row[0]) in UNITS for row in rows)
    shows_units = any(is_units_row(row, anchor) for row in rows)
    for number, row in enumerate(rows):
        label = row[anchor] or row[0]
        entries = {
            " ".join(name.split()): cell
            for position, (name, cell) in enumerate(zip(names, row, strict=True))
            if name and cell and position != anchor
        }
        if folded(label) in _TRANSFORM_LABELS:
            metadata["transform_codes"] = {
                name: int(float(code.replace(",", ".")))
                for name, code in entries.items()
                if re.fullmatch(r"[0-9]([.,]0*)?(e\+?0+)?", code, re.IGNORECASE)
            }
        elif has_units and folded(label) not in UNITS:
            unused.append(number)
        elif (
            "units" not in metadata
            and entries
            and (is_units_row(row, anchor) or not (label or shows_units))
        ):
            metadata["units"] = {
                n: re.sub(r"^[(\[](.*)[)\]]$", r"\1", u) for n, u in entries.items()
            }
        else:
            unused.append(number)
    return metadata, unused
