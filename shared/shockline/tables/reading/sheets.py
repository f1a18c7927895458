"""From a file to the named columns of the sheet that holds its table."""

from dataclasses import replace

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import Grid, Sheet, choose_sheet, find_name, listed, quoted
from shockline.tables.reading.dates.column_names import GREENBOOK_DATE
from shockline.tables.reading.files.formats import open_file
from shockline.tables.reading.files.workbooks import Workbook
from shockline.tables.reading.layout.block import find_table
from shockline.tables.reading.layout.header import holds_table


def read_sheets(content: bytes, options: ReadOptions, limits: ReadLimits) -> list[Sheet]:
    """The one sheet that holds the table, or the several of a Greenbook workbook."""
    opened, options = open_file(content, options, limits)
    if isinstance(opened, Sheet):
        return [opened]
    if isinstance(opened, Grid):
        sheet = find_table(opened, options)
        return [replace(sheet, warnings=opened.warnings + sheet.warnings)]
    return _workbook_sheets(opened, options)


def _workbook_sheets(book: Workbook, options: ReadOptions) -> list[Sheet]:
    if options.sheet is not None:
        names = [find_name(options.sheet, book.names, "sheet", "sheet")]
    else:
        names = [name for name in book.names if name not in book.hidden]
    grids = {name: book.grid(name) for name in names}
    tables = [name for name, grid in grids.items() if holds_table(grid, options)]
    tables = tables or [name for name, grid in grids.items() if not grid.cells.empty][:1]
    if not tables:
        raise InputError("The workbook or sheet is empty.", code="empty_file")
    if len(tables) > 1 and not all(
        (grids[name].cells.iloc[0] == GREENBOOK_DATE).any() for name in tables
    ):
        raise choose_sheet("Several sheets hold dated rows", tables)
    sheets = []
    for name in tables:
        try:
            sheets.append(find_table(grids[name], options))
        except InputError as error:
            message = f"Sheet {quoted(name)}: {error.message}"
            raise type(error)(message, code=error.code, field=error.field) from None
    passed_over = [name for name in names if name not in tables and not grids[name].cells.empty]
    if len(tables) == 1 and passed_over:
        message = (
            f"Sheet {quoted(tables[0])} was read. No dates were found in {listed(passed_over)}."
        )
        return [
            replace(sheets[0], warnings=(Notice("skipped_sheets", message), *sheets[0].warnings))
        ]
    return sheets
