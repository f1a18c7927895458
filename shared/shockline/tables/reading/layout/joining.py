"""The sheets of one workbook, joined side by side."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError
from shockline.tables.options import ReadLimits
from shockline.tables.periods import format_dates
from shockline.tables.reading.cells import quoted
from shockline.tables.table import Table

KEY = "KEY"


def join_tables(tables: list[Table], limits: ReadLimits) -> Table:
    """Tables on the same dates, side by side. A column that several have must agree."""
    if len(tables) == 1:
        return tables[0]
    for table in tables:
        if not table.dates.is_unique:
            repeated = format_dates(table.dates[table.dates.duplicated()], table.frequency)[0]
            message = f"A sheet has two rows for {repeated}, so the sheets cannot be joined."
            raise InputError(f"{message} Choose one with `sheet`.", code="repeated_date")
    dates = tables[0].dates.append([table.dates for table in tables[1:]]).unique().sort_values()
    limits.check_shape(len(dates), len({name for table in tables for name in table.frame.columns}))
    columns: dict[str, pd.Series[float]] = {}
    for table in tables:
        for name, column in table.frame.reindex(dates).items():
            earlier = columns.setdefault(str(name), column)
            if ((earlier != column) & earlier.notna() & column.notna()).any():
                message = f"The sheets disagree on column {quoted(name)}. Choose one with `sheet`."
                raise InputError(message, code="ambiguous_sheet", field="sheet")
            columns[str(name)] = earlier.fillna(column)
    warnings = tuple(dict.fromkeys(notice for table in tables for notice in table.warnings))
    frame = pd.DataFrame(columns)

    # Sheets misdate some of their blank rows, which would pass for further publications.
    shared = [name for name in columns if all(name in table.frame for table in tables)]
    everywhere = np.all([dates.isin(table.dates) for table in tables], axis=0)
    frame = frame[everywhere | frame.drop(columns=shared).notna().any(axis=1)]
    return replace(tables[0], frame=frame, warnings=warnings)
