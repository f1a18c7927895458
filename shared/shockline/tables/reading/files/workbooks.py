"""Excel workbooks, as one grid for each sheet."""

import io
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, Protocol

import pandas as pd
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import Grid, plain_cell, unreadable
from shockline.tables.reading.files.xlsx_size import XlsxSize


class Workbook(Protocol):
    """The `names` of all worksheets, and those that are `hidden`."""

    names: list[str]
    hidden: set[str]

    def grid(self, name: str) -> Grid:
        """The cells of one sheet."""


class Xlsx:
    """A workbook of Excel 2007 or later."""

    def __init__(self, content: bytes, archive: zipfile.ZipFile, limits: ReadLimits) -> None:
        with unreadable("workbook"):
            self._size = XlsxSize(archive, limits)
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = [s for s in self._book.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = {sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible}

    def grid(self, name: str) -> Grid:
        """The cells of one sheet, once it is known to be within the limits."""
        with unreadable("workbook"):
            errors = self._size.check_sheet(name)
            sheet = self._book.get_sheet_by_name(name)
            top, left = sheet.start or (0, 0)
            rows = sheet.to_python()
            # The reader blanks #DIV/0! and its like, which would pass for missing values.
            for (row, column), error in errors.items():
                rows[row - 1 - top][column - 1 - left] = error
            return _grid(enumerate(rows, top + 1))


class Xls:
    """A workbook of Excel 2003 or earlier."""

    def __init__(self, content: bytes, limits: ReadLimits) -> None:
        import xlrd  # type: ignore[import-untyped, import-not-found, unused-ignore]

        self._limits = limits
        self._cells = 0
        with unreadable("workbook (or it has a password)"):
            self._book = xlrd.open_workbook(
                file_contents=content, on_demand=True, ragged_rows=True, logfile=io.StringIO()
            )
        self.names: list[str] = self._book.sheet_names()
        self.hidden: set[str] = set()

    def grid(self, name: str) -> Grid:
        """The cells of one sheet, once it is known to be within the limits."""
        with unreadable("workbook"):
            sheet = self._book.sheet_by_name(name)
            self._limits.check_shape(sheet.nrows, sheet.ncols, with_titles=True)
            self._cells += sheet.nrows * sheet.ncols
            self._limits.check_size(self._cells * XlsxSize.BYTES_PER_CELL)
            rows = ([*self._values(row)] for row in sheet.get_rows())
            return _grid(enumerate(rows, 1))

    def _values(self, row: Iterable[Any]) -> Iterator[object]:
        import xlrd

        for cell in row:
            if cell.ctype == xlrd.XL_CELL_DATE:
                moment = xlrd.xldate_as_datetime(cell.value, self._book.datemode)
                if cell.value < 1:
                    yield moment.time()
                else:
                    yield moment if cell.value % 1 else moment.date()
            elif cell.ctype == xlrd.XL_CELL_ERROR:
                yield xlrd.error_text_from_code[cell.value]
            else:
                yield cell.value


def _grid(rows: Iterable[tuple[int, Sequence[object]]]) -> Grid:
    filled = {
        number: [plain_cell(value) for value in row]
        for number, row in rows
        if row.count("") < len(row) and any(str(value).strip() for value in row)
    }
    width = max(map(len, filled.values()), default=0)
    padded = [row + [""] * (width - len(row)) for row in filled.values()]
    return Grid(pd.DataFrame(padded, index=list(filled), dtype=object))
