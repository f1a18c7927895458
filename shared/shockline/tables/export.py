"""Writing tables as CSV, Parquet, Excel, Stata and JSON records."""

import csv
import datetime as dt
import io
import math
import re
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import IO, Any, Literal

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import xlsxwriter

from shockline.errors import InputError
from shockline.tables.stata import Notes, stata_file

Format = Literal["csv", "parquet", "xlsx", "dta"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "dta": "application/x-stata-dta",
}

# Text that already has apostrophes before such a sign gets one more, so the guard can be undone.
_FORMULA_START = "'*[-=+@\t\n]"
_RUNS_AS_FORMULA = re.compile(_FORMULA_START)
_XLSX_ROWS, _XLSX_COLUMNS, _XLSX_CHARACTERS = 2**20 - 1, 2**14, 2**15 - 1
_CHUNK_ROWS = 20_000


def encode(frame: pd.DataFrame, format: Format, notes: Notes | None = None) -> bytes:
    """The columns of `frame`, without its index, as a file. The same frame gives the same bytes.

    Only Stata has a place for `notes`.
    """
    if format == "dta":
        return stata_file(frame, notes or Notes())
    if format == "parquet":
        return frame.to_parquet(index=False)
    return _csv(frame) if format == "csv" else _xlsx(frame)


def write_blocks(
    file: IO[bytes], blocks: Iterable[pd.DataFrame], format: Format, notes: Notes | None = None
) -> None:
    """Write one or more `blocks` of rows as one table. Excel and Stata need them all at once."""
    if format in ("xlsx", "dta"):
        file.write(encode(pd.concat(blocks), format, notes))
    elif format == "csv":
        for number, block in enumerate(blocks):
            file.write(_csv(block, header=number == 0))
    else:
        tables = (pa.Table.from_pandas(block, preserve_index=False) for block in blocks)
        first = next(tables)
        with pq.ParquetWriter(file, first.schema) as writer:
            for table in chain([first], tables):
                writer.write_table(table.cast(first.schema))


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """One dict of plain JSON values for each row, with None for missing."""
    names = [str(name) for name in frame.columns]
    return [dict(zip(names, row, strict=True)) for row in _rows(frame)]


def unguarded(text: "pd.Series[str]") -> "pd.Series[str]":
    """Text as it was before CSV export kept spreadsheets from running it."""
    if not text.str.startswith("'").any():
        return text
    return text.str.replace(f"^'({_FORMULA_START})", r"\1", regex=True)


def _guarded(cell: object) -> object:
    if not isinstance(cell, str):
        return cell
    # Older Pythons leave a lone carriage return unquoted, and it would start a new row.
    text = cell.replace("\r\n", "\n").replace("\r", "\n")
    return f"'{text}" if _RUNS_AS_FORMULA.match(text) else text


def _rows(
    frame: pd.DataFrame, spell: Callable[[object], object] = lambda cell: cell
) -> Iterator[tuple[Any, ...]]:
    for start in range(0, len(frame), _CHUNK_ROWS):
        chunk = frame.iloc[start : start + _CHUNK_ROWS]
        yield from zip(*(_plain_values(column, spell) for _, column in chunk.items()), strict=True)


def _plain_values(column: "pd.Series[Any]", spell: Callable[[object], object]) -> list[Any]:
    if column.dtype == np.float64:
        values = column.to_numpy()
        plain: list[Any] = np.where(np.isfinite(values), values, np.array(None)).tolist()
        return plain
    return [spell(_plain(value)) for value in column.tolist()]


def _plain(value: object) -> object:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or value is pd.NA or value is pd.NaT:
        return None
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, str | int):
        return value
    return value.isoformat() if isinstance(value, dt.date) else str(value)


def _csv(frame: pd.DataFrame, header: bool = True) -> bytes:
    file = io.BytesIO()
    with io.TextIOWrapper(file, encoding="utf-8", newline="") as text:
        writer = csv.writer(text, lineterminator="\n")
        if header:
            writer.writerow(_guarded(str(name)) for name in frame.columns)
        writer.writerows(_rows(frame, _guarded))
        text.flush()
        return file.getvalue()


class _Exact(float):
    """XlsxWriter formats numbers to 16 digits, one fewer than a float may need."""

    def __format__(self, _: str) -> str:
        return repr(float(self)).upper().removesuffix(".0")


def _xlsx(frame: pd.DataFrame) -> bytes:
    if len(frame) > _XLSX_ROWS or frame.shape[1] > _XLSX_COLUMNS:
        raise _too_much_for_excel(f"{_XLSX_ROWS:,} rows and {_XLSX_COLUMNS:,} columns")
    file = io.BytesIO()
    with xlsxwriter.Workbook(file, {"in_memory": True}) as book:
        book.set_properties({"created": dt.datetime(2000, 1, 1)})
        sheet = book.add_worksheet("data")
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, None, book.add_format({"bold": True}))
        for column, name in enumerate(map(str, frame.columns)):
            sheet.set_column(
                column, column, 20 if name == "date" else min(max(len(name), 10), 40) + 2
            )
            _write_text(sheet, 0, column, name)
        for row, values in enumerate(_rows(frame), 1):
            for column, value in enumerate(values):
                if isinstance(value, str):
                    if len(value) > _XLSX_CHARACTERS:
                        raise _too_much_for_excel(f"{_XLSX_CHARACTERS:,} characters in a cell")
                    _write_text(sheet, row, column, value)
                elif isinstance(value, bool):
                    sheet.write_boolean(row, column, value)
                elif value is not None:
                    sheet.write_number(row, column, _Exact(value))
    return file.getvalue()


def _write_text(sheet: Any, row: int, column: int, text: str) -> None:
    if text.startswith("<r>") and text.endswith("</r>"):
        # XlsxWriter would take this for its own rich-text XML and copy it in unescaped.
        sheet.write_rich_string(row, column, text[:1], text[1:2], text[2:])
    else:
        sheet.write_string(row, column, text)


def _too_much_for_excel(limit: str) -> InputError:
    return InputError(
        f"An Excel sheet holds at most {limit}. Ask for csv or parquet.",
        code="too_large_for_format",
        field="format",
    )
