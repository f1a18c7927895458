"""What differs between two states of a table, and edits that make a new one."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from shockline.errors import InputError, NotFoundError
from shockline.tables.periods import name_dates
from shockline.tables.table import Table

MergeMode = Literal["correct", "replace", "append"]


def changed_rows(old: Table | None, new: Table) -> Table:
    """The rows that turn `old` into `new`, with a `change` column. Deleted rows are empty,
    but for a panel's unit.
    """
    if "change" in new.frame.columns:
        raise InputError(
            "This table has a column called change, which updated_after needs. Use /diff.",
            field="updated_after",
        )
    before, after, change, _ = _compare(old or replace(new, frame=new.frame.iloc[:0]), new)
    if unit := new.metadata.get("unit_column"):
        after[unit] = after[unit].where(change != "deleted", before[unit].to_numpy())
    rows = after[list(new.frame.columns)].astype(new.frame.dtypes.to_dict())
    marks = pd.DataFrame({"change": pd.array(change, dtype="str")}, index=rows.index)
    return replace(new, frame=pd.concat([rows, marks], axis=1)[change != ""])


def changed_cells(old: Table, new: Table, wanted: slice = slice(None)) -> pd.DataFrame:
    """A row for each `wanted` cell that differs: numbers in `old` and `new`, text beside them."""
    before, after, change, differs = _compare(old, new)
    rows, columns = (index[wanted] for index in np.nonzero(differs))
    cells = pd.DataFrame(
        {
            "date": after.index[rows],
            "change": pd.array(change[rows], dtype="str"),
            "column": pd.array(after.columns[columns].tolist(), dtype="str"),
        }
    )
    touched, within = np.unique(rows, return_inverse=True)
    for name, frame in (("old", before.iloc[touched]), ("new", after.iloc[touched])):
        numbers = frame.select_dtypes("number").reindex(columns=frame.columns)
        text = frame.select_dtypes(exclude="number").reindex(columns=frame.columns)
        cells[name] = numbers.to_numpy(dtype=float)[within, columns]
        cells[f"{name}_text"] = pd.Series(text.to_numpy(dtype=object)[within, columns], dtype="str")
    if unit := new.metadata.get("unit_column"):
        units = after[unit].where(after[unit].notna(), before[unit].to_numpy()).iloc[rows]
        cells["unit"] = pd.array(units.to_numpy(object), dtype="str")
    keys = ["date", "unit"] if unit else ["date"]
    return cells[[*keys, "change", "column", "old", "new", "old_text", "new_text"]]


def count_changes(old: Table, new: Table) -> int:
    """The number of cells that differ."""
    return int(_compare(old, new)[3].sum())


def _compare(old: Table, new: Table) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray, np.ndarray]:
    """Both on the union of rows and columns, each row's change, and the cells that differ."""
    unit = new.metadata.get("unit_column")
    if unit and unit == old.metadata.get("unit_column"):
        keys = [_by_unit(table.frame, unit).index for table in (old, new)]
        every = keys[0].union(keys[1]).sort_values()
        dates = pd.DatetimeIndex(every.get_level_values(0))
        in_old, in_new = (side.get_indexer(every) for side in keys)
    else:
        dates, in_old, in_new = _paired(old.dates, new.dates)
    columns = new.frame.columns.union(old.frame.columns, sort=False)
    before, after = (
        table.frame.reset_index(drop=True).reindex(index=rows, columns=columns).set_axis(dates)
        for table, rows in ((old, in_old), (new, in_new))
    )
    same = (before == after) | (before.isna() & after.isna())
    differs = ~same.to_numpy(dtype=bool)
    kinds = np.select([in_old < 0, in_new < 0, differs.any(axis=1)], [1, 2, 3])
    return (
        before,
        after,
        np.array(["", "added", "deleted", "revised"], dtype=object)[kinds],
        differs,
    )


def _by_unit(frame: pd.DataFrame, unit: str) -> pd.DataFrame:
    return frame.set_index(unit, append=True, drop=False)


def _paired(
    old: pd.DatetimeIndex, new: pd.DatetimeIndex
) -> tuple[pd.DatetimeIndex, np.ndarray, np.ndarray]:
    """The dates of both, and the row of each in either, or -1. Events of a date pair in order."""
    if old.equals(new):
        return new, np.arange(len(old)), np.arange(len(new))
    distinct = old.unique().union(new.unique())
    firsts = [side.searchsorted(distinct) for side in (old, new)]
    counts = [
        np.diff(first, append=len(side)) for first, side in zip(firsts, (old, new), strict=True)
    ]
    most = np.maximum(*counts)
    date = np.repeat(np.arange(len(distinct)), most)
    occurrence = np.arange(len(date)) - (np.cumsum(most) - most)[date]
    in_old, in_new = (
        np.where(occurrence < count[date], first[date] + occurrence, -1)
        for first, count in zip(firsts, counts, strict=True)
    )
    return pd.DatetimeIndex(distinct[date], name="date"), in_old, in_new


def merge_rows(table: Table, rows: Table, mode: MergeMode, dataset: str) -> Table:
    """Add `rows`. On a date that exists, `correct` sets the cells that are given, `replace` sets
    the whole row, and `append` adds another event."""
    given = _conformed(table, rows, dataset)
    if unit := table.metadata.get("unit_column"):
        merged = _merged_panel(_by_unit(table.frame, unit), _by_unit(given, unit), mode, dataset)
        return replace(table, frame=merged.droplevel(1), warnings=rows.warnings)
    kept = table.frame
    if mode == "append":
        if table.frequency != "event" and (taken := rows.dates.isin(table.dates)).any():
            dates = name_dates(rows.dates[taken], table.frequency)
            raise InputError(f"{dataset} already has {dates}. Use mode=correct.", field="mode")
    else:
        _check_unambiguous(table, rows)
        matched = table.dates.isin(rows.dates)
        if mode == "correct":
            given = given.fillna(kept[matched].reindex(given.index))
        kept = kept[~matched]
    merged = pd.concat([kept, given]).sort_index(kind="stable")
    return replace(table, frame=merged, warnings=rows.warnings)


def _merged_panel(
    kept: pd.DataFrame, given: pd.DataFrame, mode: MergeMode, dataset: str
) -> pd.DataFrame:
    """Both are indexed by date and unit."""
    if given.index.has_duplicates or given.index.get_level_values(1).hasnans:
        unit = given.index.names[1]
        raise InputError(f"{dataset} is a panel: give one row for each {unit} and date.")
    matched = kept.index.isin(given.index)
    if mode == "append" and matched.any():
        date, unit = kept.index[matched][0]
        message = f"{dataset} already has {unit} from {date:%Y-%m-%d}. Use mode=correct."
        raise InputError(message, field="mode")
    if mode == "correct":
        given = given.fillna(kept[matched].reindex(given.index))
    return pd.concat([kept[~matched], given]).sort_index()


def without_rows(table: Table, rows: np.ndarray) -> Table:
    """The table less the marked rows, which must be some but not all."""
    if not rows.any():
        raise NotFoundError("No row has that date.", field="date")
    if rows.all():
        raise InputError("That would remove every row. Delete the dataset instead.", field="date")
    return replace(table, frame=table.frame[~rows], warnings=())


def _conformed(table: Table, rows: Table, dataset: str) -> pd.DataFrame:
    """`rows` with the table's columns and types."""
    names = [table.find_column(str(name), dataset) for name in rows.frame.columns]
    if len(set(names)) < len(names):
        raise InputError("Two of the new columns name the same column.", code="duplicate_column")
    given = rows.frame.set_axis(names, axis=1).reindex(columns=table.frame.columns)
    for name, column in given.items():
        numeric = pd.api.types.is_float_dtype(table.frame[name])
        if column.notna().any() and pd.api.types.is_float_dtype(column) != numeric:
            raise InputError(
                f"Column {name!r} of {dataset} holds {'numbers' if numeric else 'text'}, and the "
                f"new rows give {column.dropna().iloc[0]!r}.",
                code="column_type",
            )
    return given.astype(table.frame.dtypes.to_dict())


def _check_unambiguous(table: Table, rows: Table) -> None:
    repeated = table.dates[table.dates.duplicated()]
    ambiguous = rows.dates.duplicated() | rows.dates.isin(repeated)
    # A bare day beside a timed event of that day is most likely the same announcement again.
    days, known_days = rows.dates.normalize(), table.dates.normalize()
    ambiguous |= ~rows.dates.isin(table.dates) & np.where(
        rows.dates == days, days.isin(known_days), days.isin(table.dates)
    )
    if ambiguous.any():
        raise InputError(
            f"It is unclear which event {name_dates(rows.dates[ambiguous], 'event')} means. Give "
            "the date exactly as the dataset has it, or use mode=append for a further event.",
            code="ambiguous_event",
        )
