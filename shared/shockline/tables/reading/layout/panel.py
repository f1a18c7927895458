"""Long tables that stay long, with a row for each unit and date."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError
from shockline.tables.periods import Frequency, format_dates
from shockline.tables.reading.cells import Sheet, Text, as_text, find_name, quoted, refuse


def split_units(sheet: Sheet, wanted: str) -> tuple[Sheet, Text]:
    """The sheet without its column of units, and that column as text.

    Taken out first, a code such as 2001 cannot pass for a date, nor Namibia's NA for missing.
    """
    name = find_name(wanted, sheet.cells.columns, "column", "unit_column")
    if name == sheet.dated_by or name.casefold() == "date":
        raise InputError(
            f"Column {quoted(name)} dates the rows. Name the one with the countries or firms.",
            field="unit_column",
        )
    cells = sheet.cells[name]
    codes, distinct = cells.factorize(use_na_sentinel=False)
    units = as_text(pd.Series(distinct, name=name)).take(codes).set_axis(cells.index)
    refuse(cells, units == "", "names no unit. Fill it, or remove the row.", code="missing_unit")
    return replace(sheet, cells=sheet.cells.drop(columns=name)), units


def panel_frame(
    frame: pd.DataFrame, dates: pd.DatetimeIndex, units: Text, frequency: Frequency
) -> pd.DataFrame:
    """The `units` and the values in `frame`, indexed by date and sorted by date and unit."""
    if frequency == "event":
        raise InputError(
            "A panel needs periods, and these dates are not regularly spaced. Give `frequency`, "
            "and each date then stands for the period that holds it.",
            code="frequency_mismatch",
            field="frequency",
        )
    codes, names = units.factorize(sort=True)
    keys = dates.factorize(sort=True)[0] * len(names) + codes
    order = np.argsort(keys, kind="stable")
    if (repeats := np.flatnonzero(np.diff(keys[order]) == 0)).size:
        first, second = order[repeats[0] : repeats[0] + 2]
        others = f" Rows like this: {repeats.size:,}." if repeats.size > 1 else ""
        raise InputError(
            f"Rows {frame.index[first]} and {frame.index[second]} are both of "
            f"{quoted(units.iloc[first])} in {format_dates(dates[[first]], frequency)[0]}, and a "
            f"{frequency} panel has one row for each unit and date. Remove one.{others}",
            code="repeated_date",
        )
    return pd.concat([units, frame], axis=1).set_axis(dates).take(order)
