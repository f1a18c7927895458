"""What differs between two states of a table, and edits that make a new one."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from shockline.errors import InputError, NotFoundError
from shockline.tables.periods import format_dates, name_dates
from shockline.tables.table import Table

MergeMode = Literal["correct", "replace", "append"]


def changed_rows(old: Table | None, new: Table) -> Table:
    """The rows that turn `old` into `new`, with a `change` column. Deleted rows are empty."""
    if "change" in new.frame.columns:
        raise InputError(
            "This table has a column called change, which updated_after needs. Use /diff.",
            field="updated_after",
        )
    _, after, change, _ = _compare(old or replace(new, frame=new.frame.iloc[:0]), new)
    rows = after[list(new.frame.columns)].assign(change=change)[change != ""]
    return replace(new, frame=rows.droplevel(1))


def changed_cells(old: Table, new: Table) -> pd.DataFrame:
    """A row for each cell that differs: numbers in `old` and `new`, text beside them."""
    before, after, change, differs = _compare(old, new)
    rows, columns = np.nonzero(differs)
    dates = format_dates(pd.DatetimeIndex(after.index.get_level_values(0)), new.frequency)
    cells = pd.DataFrame(
        {"date": np.array(dates)[rows], "change": change[rows], "column": after.columns[columns]}
    )
    for name, frame in (("old", before), ("new", after)):
        numbers = frame.select_dtypes("number").reindex(columns=frame.columns)
        text = frame.select_dtypes(exclude="number").reindex(columns=frame.columns)
        cells[name] = numbers.to_numpy(dtype=float)[rows, columns]
        cells[f"{name}_text"] = pd.Series(text.to_numpy(dtype=object)[rows, columns], dtype="str")
    return cells[["date", "change", "column", "old", "new", "old_text", "new_text"]]


def _compare(old: Table, new: Table) -> tuple[pd.DataFrame, pd.DataFrame, np.ndarray, np.ndarray]:
    """Both on the union of rows and columns, each row's kind of change, and the cells that differ.

    Events that share a date are paired in order.
    """
    keyed = [
        table.frame.set_index(table.frame.groupby(level=0).cumcount(), append=True)
        for table in (old, new)
    ]
    index = keyed[0].index.union(keyed[1].index).sort_values()
    columns = keyed[1].columns.union(keyed[0].columns, sort=False)
    before, after = (frame.reindex(index=index, columns=columns) for frame in keyed)
    same = (before == after) | (before.isna() & after.isna())
    differs = ~same.to_numpy(dtype=bool)
    change = np.select(
        [~index.isin(keyed[0].index), ~index.isin(keyed[1].index), differs.any(axis=1)],
        ["added", "deleted", "revised"],
        default="",
    )
    return before, after, change, differs


def merge_rows(table: Table, rows: Table, mode: MergeMode, dataset: str) -> Table:
    """Add `rows`. On a date that exists, `correct` sets the cells that are given, `replace` sets
    the whole row, and `append` adds another event."""
    given = _conformed(table, rows, dataset)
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


def without_rows(table: Table, rows: np.ndarray) -> Table:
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
