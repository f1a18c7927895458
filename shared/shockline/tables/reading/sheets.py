"""From a file to the named columns of the sheet that holds its table."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import (
    HEAD_ROWS,
    Grid,
    Sheet,
    choose_sheet,
    find_name,
    listed,
    quoted,
)
from shockline.tables.reading.dates.choice import date_columns
from shockline.tables.reading.dates.column_names import GREENBOOK_DATE
from shockline.tables.reading.files.formats import Opened
from shockline.tables.reading.files.workbooks import Workbook
from shockline.tables.reading.files.workspace import Workspace
from shockline.tables.reading.layout.across import (
    as_grid,
    dates_across,
    measured_dates,
    row_of_dates,
)
from shockline.tables.reading.layout.block import find_table
from shockline.tables.reading.layout.header import holds_table
from shockline.tables.reading.layout.transpose import turned


def find_sheets(opened: Opened, options: ReadOptions, limits: ReadLimits) -> list[Sheet]:
    """The one sheet that holds the table, or the several of a Greenbook workbook."""
    if isinstance(opened, Sheet):
        return [upright(opened, options, limits)]
    if isinstance(opened, Grid):
        return [_laid_out(opened, options, limits)]
    if isinstance(opened, Workspace):
        return [_workspace_sheet(opened, options, limits)]
    return _workbook_sheets(opened, options, limits)


def upright(sheet: Sheet, options: ReadOptions, limits: ReadLimits) -> Sheet:
    """Named columns as they are, or turned if their names are the dates."""
    names = list(sheet.cells.columns)
    if sheet.dated_by or not (row_of_dates(names) or measured_dates(names)[0]):
        return sheet
    options = options.model_copy(update={"header_row": None})
    start = as_grid(replace(sheet, cells=sheet.cells.iloc[:HEAD_ROWS]))
    across = dates_across(start, options)
    if across is None or across.last_row > 0:
        return sheet
    turn = turned(as_grid(sheet), across, limits)
    return replace(turn, warnings=sheet.warnings + turn.warnings)


def _laid_out(grid: Grid, options: ReadOptions, limits: ReadLimits) -> Sheet:
    across = dates_across(grid, options)
    sheet = turned(grid, across, limits) if across else find_table(grid, options)
    return replace(sheet, warnings=grid.warnings + sheet.warnings)


def _workbook_sheets(book: Workbook, options: ReadOptions, limits: ReadLimits) -> list[Sheet]:
    if options.sheet is not None:
        names = [find_name(options.sheet, book.names, "sheet", "sheet")]
    else:
        names = [name for name in book.names if name not in book.hidden]
    grids = {name: book.grid(name) for name in names}
    filled = [name for name, grid in grids.items() if not grid.cells.empty]
    if not filled:
        raise InputError("The workbook or sheet is empty.", code="empty_file")
    across = [name for name in filled if dates_across(grids[name], options)]
    # A list of contents or of notes has a few dates, and no numbers beside them.
    down = [name for name in filled if name not in across and holds_table(grids[name], options)]
    with_numbers = [name for name in down if holds_table(grids[name], options, of_numbers=True)]
    tables = with_numbers or across or down or filled[:1]
    if len(tables) > 1 and not all(
        (grids[name].cells.iloc[0] == GREENBOOK_DATE).any() for name in tables
    ):
        raise choose_sheet("Several sheets hold dated rows", tables)
    sheets = []
    for name in tables:
        with _blamed_on(name):
            sheets.append(_laid_out(grids[name], options, limits))
    passed_over = [name for name in filled if name not in tables]
    return [_only(sheets[0], tables[0], passed_over)] if len(tables) == 1 else sheets


def _workspace_sheet(workspace: Workspace, options: ReadOptions, limits: ReadLimits) -> Sheet:
    if not workspace.names:
        raise InputError("The file holds no table, matrix or vectors.", code="empty_file")
    if options.sheet is not None:
        name = find_name(options.sheet, workspace.names, "sheet", "sheet")
        return upright(workspace.sheet(name), options, limits)
    dated, faults = {}, []
    for name in workspace.names:
        try:
            with _blamed_on(name):
                sheet = upright(workspace.sheet(name), options, limits)
                if len(date_columns(sheet, options)) < sheet.cells.shape[1]:
                    dated[name] = sheet
        except InputError as error:
            faults.append((workspace.tables[name].size, error))
    if len(dated) > 1:
        raise choose_sheet("The file holds several tables with dates", list(dated))
    if not dated and faults and len(workspace.names) > 1:
        raise max(faults, key=lambda fault: fault[0])[1]
    name = next(iter(dated or workspace.names))
    passed_over = [other for other in workspace.names if other != name]
    columns = [str(c) for other in passed_over for c in workspace.tables[other].columns]
    return _only(dated.get(name) or workspace.sheet(name), name, columns + workspace.others)


def _only(sheet: Sheet, name: str, passed_over: list[str]) -> Sheet:
    if not passed_over:
        return sheet
    message = f"{quoted(name)} was read. Left out: {listed(passed_over)}; `sheet` chooses another."
    return replace(sheet, warnings=(Notice("skipped_sheets", message), *sheet.warnings))


@contextmanager
def _blamed_on(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        message = f"Sheet {quoted(name)}: {error.message}"
        raise type(error)(message, code=error.code, field=error.field) from None
