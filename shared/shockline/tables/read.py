"""From a user's file or DataFrame to a table."""

from collections.abc import Sequence
from functools import partial

import pandas as pd

from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.assemble import assemble
from shockline.tables.reading.cells import Grid, Sheet
from shockline.tables.reading.files.formats import Opened, list_sheets, open_file
from shockline.tables.reading.files.frames import frame_sheet
from shockline.tables.reading.layout.joining import join_tables
from shockline.tables.reading.regular_frame import regular_table
from shockline.tables.reading.sheets import find_sheets, upright
from shockline.tables.table import Table

_NO_OPTIONS, _LIMITS = ReadOptions(), ReadLimits()


def read_table(
    content: bytes, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Table:
    """Read a file of any supported format, which is told from its content.

    Raises InputError for what cannot be read beyond doubt, and TooLargeError past `limits`.
    """
    return read_tables(content, [options or _NO_OPTIONS], limits)[0]


def read_tables(
    content: bytes, choices: Sequence[ReadOptions], limits: ReadLimits | None = None
) -> list[Table]:
    """A table for each of `choices`, as `read_table` gives it. A workbook is opened only once."""
    limits, tables = limits or _LIMITS, []
    book = None
    for asked in choices:
        trial = partial(_table, options=asked, limits=limits)
        opened, options = (book, asked) if book else open_file(content, asked, limits, trial)
        if options is asked and not isinstance(opened, Grid | Sheet) and asked.sheet is not None:
            book = opened
        tables.append(_table(opened, options, limits))
    return tables


def _table(opened: Opened, options: ReadOptions, limits: ReadLimits) -> Table:
    sheets = find_sheets(opened, options, limits)
    return join_tables([assemble(sheet, options, limits) for sheet in sheets], limits)


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    """Read a frame that is dated by a DatetimeIndex, a PeriodIndex or columns, as a file is."""
    if options in (None, _NO_OPTIONS) and (table := regular_table(frame)):
        _LIMITS.check_shape(*frame.shape)
        return table
    options = options or _NO_OPTIONS
    return assemble(upright(frame_sheet(frame), options, _LIMITS), options, _LIMITS)


def sheet_names(content: bytes, limits: ReadLimits | None = None) -> list[str]:
    """What `sheet` may name: a workbook's sheets, a MATLAB or R file's tables, or a ZIP's files."""
    return list_sheets(content, limits or ReadLimits())
