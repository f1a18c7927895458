"""DataFrames, which every format that names and types its own columns is read through."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.tables.reading.cells import (
    Column,
    Sheet,
    named_sheet,
    plain_cell,
    refuse,
    trimmed,
    unreadable,
)

# The periods in a year, and the label of a year and of a period's number within it.
_PERIOD_LABELS = {
    "period[Y-DEC]": (1, "{}"),
    "period[Q-DEC]": (4, "{}Q{}"),
    "period[M]": (12, "{}-{:02}"),
}


def frame_sheet(frame: pd.DataFrame) -> Sheet:
    """Rows are counted from 1. An index becomes the first columns, unless it only counts rows."""
    levels = [frame.index.get_level_values(level) for level in range(frame.index.nlevels)]
    levels = [level for level in levels if level.name is not None or not _counts_rows(level)]
    names = [_name(level.name) for level in levels] + [_name(name) for name in frame.columns]
    is_dated = bool(levels) and isinstance(levels[0], pd.DatetimeIndex | pd.PeriodIndex)
    if is_dated and (not names[0] or names[0] in names[1:]):
        names[0] = "" if "date" in names[1:] else "date"
    rows = pd.RangeIndex(1, len(frame) + 1)
    with unreadable("table"):
        columns = [
            _plain(pd.Series(level.array, rows, name=n))
            for level, n in zip(levels, names, strict=False)
        ]
        if _holds_plain_numbers(frame):
            columns.append(pd.DataFrame(frame.to_numpy(dtype=float), rows))  # type: ignore[arg-type]
        else:
            own = zip(frame.items(), names[len(levels) :], strict=True)
            columns += [_plain(pd.Series(c.array, rows, c.dtype, name)) for (_, c), name in own]
        cells = (
            pd.concat(columns, axis=1, ignore_index=True) if columns else pd.DataFrame(index=rows)
        )
        sheet = named_sheet(names, cells)
    return replace(sheet, dated_by=sheet.cells.columns[0]) if is_dated and len(frame) else sheet


def _holds_plain_numbers(frame: pd.DataFrame) -> bool:
    """Such columns are converted as one block, which is most of the time saved on a frame."""
    return all(isinstance(kind, np.dtype) and kind.kind in "biuf" for kind in frame.dtypes)


def _counts_rows(level: "pd.Index[int]") -> bool:
    return pd.api.types.is_integer_dtype(level) and (level.empty or level.min() < 1500)


def _name(label: object) -> str:
    parts = label if isinstance(label, tuple) else (label,)
    return "_".join(str(part) for part in parts if part not in (None, ""))


def _plain(column: Column) -> Column:
    """As floats, trimmed text, timestamps, or a mix of floats and text."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        dense = column.cat.categories.array.take(column.cat.codes.to_numpy(), allow_fill=True)
        column = pd.Series(dense, index=column.index, name=column.name)
    if isinstance(column.dtype, pd.PeriodDtype):
        if label := _PERIOD_LABELS.get(column.dtype.name):
            return _period_labels(column, label)
        column = column.dt.start_time
    if column.dtype.kind == "M":
        is_arrow = isinstance(column.dtype, pd.ArrowDtype)
        return pd.Series(pd.DatetimeIndex(column), index=column.index) if is_arrow else column
    if column.dtype.kind in "biuf":
        return pd.Series(column.to_numpy(dtype=float, na_value=np.nan), index=column.index)
    if pd.api.types.is_string_dtype(column):
        return trimmed(column.astype("str"))
    values = column.tolist()
    nested = [isinstance(value, list | dict | tuple | np.ndarray) for value in values]
    refuse(column, nested, "is not a single value. Flatten the column.", code="nested_value")
    cells = pd.Series([plain_cell(value) for value in values], index=column.index, dtype=object)
    "".join(cell for cell in cells if isinstance(cell, str)).encode()  # Halves of characters fail.
    return cells


def _period_labels(column: Column, label: tuple[int, str]) -> Column:
    per_year, spelling = label
    years, numbers = np.divmod(pd.PeriodIndex(column).asi8, per_year)
    parts = zip(years.tolist(), numbers.tolist(), column.isna().tolist(), strict=True)
    cells = ["" if absent else spelling.format(1970 + year, n + 1) for year, n, absent in parts]
    return pd.Series(cells, column.index, "str")
