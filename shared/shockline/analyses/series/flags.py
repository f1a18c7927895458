"""Flags made from a column by a test of its text or numbers."""

import difflib

import pandas as pd

from shockline.errors import InputError
from shockline.specs.common import ColumnOptions
from shockline.tables.table import Table


def column_values(table: Table, column: ColumnOptions) -> "pd.Series[float]":
    """The column's numbers, or 1 and 0 by its test. Blank text fails a test."""
    if column.equals is None and column.contains is None:
        numbers = table.numbers(column.column, column.source)
        return numbers.eq(0).astype(float).where(numbers.notna()) if column.negate else numbers
    cells = table.frame[table.find_column(column.column, column.source)]
    numeric = pd.api.types.is_float_dtype(cells)
    if column.contains is not None:
        if numeric:
            raise InputError(
                f"{column.series} holds no text. Test its numbers with `equals`.", code="not_text"
            )
        passed = cells.str.contains(column.contains, regex=False)
        if not passed.any():
            raise _no_match(column.series, f"contains {column.contains!r}", column.contains, cells)
    else:
        listed = column.equals if isinstance(column.equals, list) else [column.equals]
        wanted = [_as_cell(value, numeric) for value in listed]
        cells = cells if numeric else cells.str.strip()
        # A misspelt value would silently pick the wrong rows.
        if absent := [value for value in wanted if not cells.eq(value).any()]:
            raise _no_match(column.series, f"equals {absent[0]!r}", str(absent[0]), cells)
        passed = cells.isin(wanted)
    flag = (passed != column.negate).astype(float)
    return flag.where(cells.notna()) if numeric else flag


def _as_cell(value: str | float | None, numeric: bool) -> str | float:
    """A code such as 3 is the same whether the file's column was read as text or as numbers."""
    text = f"{value:.15g}" if isinstance(value, float) else str(value).strip()
    try:
        return float(value or 0) if numeric else text
    except ValueError:
        return text


def _no_match(path: str, test: str, wanted: str, cells: "pd.Series[str]") -> InputError:
    held = [str(value) for value in cells.value_counts().index[:1000]]
    shown = difflib.get_close_matches(wanted, held) or held[:8]
    hint = f"It has values such as {', '.join(map(repr, shown))}." if shown else "It is empty."
    return InputError(f"No row of {path} {test}. {hint}", code="no_match")
