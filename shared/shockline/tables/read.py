"""From a user's file or DataFrame to a table."""

import pandas as pd

from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.assemble import assemble
from shockline.tables.reading.files.formats import list_sheets
from shockline.tables.reading.files.frames import frame_sheet
from shockline.tables.reading.layout.joining import join_tables
from shockline.tables.reading.regular_frame import regular_table
from shockline.tables.reading.sheets import read_sheets
from shockline.tables.table import Table

_NO_OPTIONS, _LIMITS = ReadOptions(), ReadLimits()


def read_table(
    content: bytes, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Table:
    """Read a file of any supported format, which is told from its content.

    Raises InputError for what cannot be read beyond doubt, and TooLargeError past `limits`.
    """
    options, limits = options or ReadOptions(), limits or ReadLimits()
    sheets = read_sheets(content, options, limits)
    return join_tables([assemble(sheet, options, limits) for sheet in sheets], limits)


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    """Read a frame that is dated by a DatetimeIndex, a PeriodIndex or columns, as a file is."""
    if options in (None, _NO_OPTIONS) and (table := regular_table(frame)):
        _LIMITS.check_shape(*frame.shape)
        return table
    return assemble(frame_sheet(frame), options or _NO_OPTIONS, _LIMITS)


def sheet_names(content: bytes, limits: ReadLimits | None = None) -> list[str]:
    """What `sheet` may name: a workbook's sheets, or the data files in a ZIP."""
    return list_sheets(content, limits or ReadLimits())
