"""A vintage's rows, and its changes since another, in blocks that are read only when wanted."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import pairwise
from typing import BinaryIO

import numpy as np
import pandas as pd

from shockline.store.models import VintageRow
from shockline.store.paging import StoredFrame
from shockline.tables.changes import changed_cells, changed_rows, count_changes
from shockline.tables.pages import Pages
from shockline.tables.periods import Frequency, between, format_dates
from shockline.tables.table import Table


class StoredVintage:
    """A vintage of which only the dates are loaded."""

    def __init__(self, row: VintageRow, file: BinaryIO) -> None:
        self.row, self.frame = row, StoredFrame(file)
        self.dates = pd.DatetimeIndex(self.frame.column("date"), name="date")

    def table(self, start: int, stop: int) -> Table:
        """The rows from `start` up to `stop`."""
        summary = self.row.summary
        rows = self.frame.read(start, stop).set_index("date")
        return Table(rows, summary["frequency"], summary["timezone"], summary["metadata"])


def rows(vintage: StoredVintage, start: str | None, end: str | None) -> Pages:
    """The rows that overlap an inclusive range of ISO dates."""
    frequency, finest = vintage.row.summary["frequency"], _finest(vintage.dates)
    wanted = np.flatnonzero(between(vintage.dates, frequency, start, end))

    def take(first: int, stop: int) -> Iterator[pd.DataFrame]:
        return (
            _spelled(block, frequency, finest) for block in vintage.frame.take(wanted[first:stop])
        )

    return Pages(lambda: len(wanted), take)


def cells_changed(old: StoredVintage, new: StoredVintage) -> Pages:
    """A row for each cell that differs."""
    finest = _finest(old.dates).append(_finest(new.dates))

    def cells(before: Table, after: Table, wanted: slice) -> pd.DataFrame:
        return _spelled(changed_cells(before, after, wanted), after.frequency, finest)

    return _changes(old, new, ("cells",), count_changes, cells)


def rows_changed(
    old: StoredVintage | None, new: StoredVintage, start: str | None, end: str | None
) -> Pages:
    """The rows within a range of dates that turn `old` into `new`, with a `change` column."""
    finest = _finest((old or new).dates).append(_finest(new.dates))

    def within(before: Table, after: Table) -> Table:
        changed = changed_rows(before, after)
        return replace(changed, frame=changed.frame[changed.within(start, end)])

    def tidy(before: Table, after: Table, wanted: slice) -> pd.DataFrame:
        changed = within(before, after).frame.iloc[wanted]
        return _spelled(changed.rename_axis("date").reset_index(), after.frequency, finest)

    return _changes(old, new, ("rows", start, end), lambda *pair: len(within(*pair).frame), tidy)


def _changes(
    old: StoredVintage | None,
    new: StoredVintage,
    question: tuple[object, ...],
    count: Callable[[Table, Table], int],
    make: Callable[[Table, Table, slice], pd.DataFrame],
) -> Pages:
    """Compare block by block. Each block's count is remembered, so later pages skip ahead."""
    same = old is not None and old.row.digest == new.row.digest
    spans = [] if same else list(pairwise(_cuts(old, new)))
    counts = _known_counts(old and old.row.digest, new.row.digest, question)

    def load(span: tuple[tuple[int, int], tuple[int, int]]) -> tuple[Table, Table]:
        (old_start, new_start), (old_stop, new_stop) = span
        after = new.table(new_start, new_stop)
        before = old.table(old_start, old_stop) if old else replace(after, frame=after.frame[:0])
        return before, after

    def counted(block: int) -> tuple[int, tuple[Table, Table] | None]:
        if block in counts:
            return counts[block], None
        pair = load(spans[block])
        return counts.setdefault(block, count(*pair)), pair

    def take(first: int, stop: int) -> Iterator[pd.DataFrame]:
        passed = 0
        for block, span in enumerate(spans):
            if passed >= stop:
                break
            size, pair = counted(block)
            if size and passed + size > first:
                yield make(*(pair or load(span)), slice(max(first - passed, 0), stop - passed))
            passed += size
        if min(passed, stop) <= first:
            yield make(*load(((0, 0), (0, 0))), slice(0))

    return Pages(lambda: sum(counted(block)[0] for block in range(len(spans))), take)


@lru_cache(maxsize=256)
def _known_counts(old: str | None, new: str, question: tuple[object, ...]) -> dict[int, int]:
    """Keyed by the digests of the contents, so it cannot go out of date."""
    return {}


def _cuts(old: StoredVintage | None, new: StoredVintage) -> list[tuple[int, int]]:
    """Row numbers in the two at which both can be cut without parting rows that are paired."""
    size = min(one.frame.block_rows for one in (old or new, new))
    sides = (old.dates if old else new.dates[:0], new.dates)
    panel = any("unit_column" in one.row.summary["metadata"] for one in (old or new, new))
    cuts = {(0, 0), (len(sides[0]), len(sides[1]))}
    for dates in sides:
        for row in range(size, len(dates), size):
            date = dates[row]
            # Events that share a date are paired in order, and a panel's rows by their unit.
            occurrence = 0 if panel else row - dates.searchsorted(date)
            in_old, in_new = (
                int(min(side.searchsorted(date) + occurrence, side.searchsorted(date, "right")))
                for side in sides
            )
            cuts.add((in_old, in_new))
    return sorted(cuts)


def _spelled(block: pd.DataFrame, frequency: Frequency, finest: pd.Index) -> pd.DataFrame:
    dates = pd.DatetimeIndex(pd.DatetimeIndex(block["date"]).append(finest))
    text = format_dates(dates, frequency)
    return block.assign(date=pd.array(text[: len(block)], dtype="str"))


def _finest(dates: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """A date that needs as many digits as any, so that every page spells its dates alike."""
    microseconds = dates.as_unit("us").to_numpy().view(np.int64)
    for unit in (10**6, 86_400 * 10**6):
        if (finer := microseconds % unit != 0).any():
            return dates[[finer.argmax()]]
    return dates[:0]
