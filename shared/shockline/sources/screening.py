"""Telling a publisher's revision from a broken download."""

import csv
import re
from dataclasses import replace

from shockline.errors import InputError
from shockline.sources.catalog import Publisher
from shockline.sources.shared_history import misplaced
from shockline.tables.periods import name_dates
from shockline.tables.table import Table

_MOST_LOST = 0.1
# Rebasing an index moves its scale far less; a switch to basis points moves it far more.
_MOST_RESCALED = 10


def check_ending(content: bytes, ended_with_newline: bool) -> None:
    """Refuse a CSV file that stops inside a line, where a cut number would still look like one."""
    if content.endswith((b"\n", b"\r")) or content.startswith(b"PK"):
        return
    lines = content.decode("latin-1").splitlines()
    first, last = (len(next(csv.reader([line]), [])) for line in (lines[0], lines[-1]))
    if ended_with_newline or last < first:
        raise InputError("The file stops in the middle of a line.", code="truncated")


def with_former_columns(publisher: Publisher, table: Table) -> Table:
    """The table with each renamed column under its earlier name too."""
    copies = {
        former: table.frame[name]
        for name, former in publisher.former_columns.items()
        if name in table.frame and former not in table.frame
    }
    return replace(table, frame=table.frame.assign(**copies))


def check_table(publisher: Publisher, table: Table, previous: Table | None) -> None:
    """Raise `InputError` with the reason to set `table` aside, given the last good vintage."""
    _check_layout(publisher, table)
    # Columns that may themselves have slipped cannot vouch for the new ones, nor accuse them.
    comparable = previous is not None and not _unnamed(previous)
    if not comparable and (unnamed := _unnamed(table)):
        raise _changed(f"{unnamed[0]} has numbers and no name, so the names may have shifted")
    if previous and comparable and (findings := misplaced(table, previous)):
        more = f", and {len(findings) - 2} more columns are out of place" * (len(findings) > 2)
        raise _changed("; ".join(findings[:2]) + more)
    if previous:
        _check_dates(table, previous)
    if previous and comparable:
        _check_values(publisher, table, previous)


def _unnamed(table: Table) -> list[str]:
    """The reader names such columns after their position."""
    numbers = table.frame.select_dtypes("number").dropna(axis=1, how="all")
    return [name for name in numbers.columns if re.fullmatch(r"column_\d+", name)]


def _check_layout(publisher: Publisher, table: Table) -> None:
    if publisher.frequency not in (None, table.frequency):
        raise _changed(f"it is {table.frequency} data, not {publisher.frequency}")
    for column in publisher.columns:
        try:
            table.numbers(column, publisher.name)
        except InputError:
            raise _changed(f"it has no numeric column {column}") from None


def _check_dates(table: Table, previous: Table) -> None:
    if table.frequency != previous.frequency:
        raise _changed(f"it is {table.frequency} data, not {previous.frequency}")
    gone = previous.frame.columns.difference(table.frame.columns)
    if len(gone) > _MOST_LOST * len(previous.frame.columns):
        raise _changed(f"it no longer has {', '.join(gone[:5])}")
    days = previous.dates.normalize()
    if table.dates[-1] < days[-1]:
        ends = [name_dates(one.dates[-1:], one.frequency) for one in (table, previous)]
        raise InputError(
            f"It ends at {ends[0]}, before the last one's {ends[1]}.", code="history_lost"
        )
    if (lost := ~days.isin(table.dates.normalize())).mean() > _MOST_LOST:
        raise InputError(
            f"It lacks {lost.sum()} of the last one's {len(days)} dates.", code="history_lost"
        )


def _check_values(publisher: Publisher, table: Table, previous: Table) -> None:
    days = previous.dates.normalize()
    numeric = previous.frame.select_dtypes("number").columns
    for column in numeric.intersection(list(publisher.columns) or table.frame.columns):
        old = previous.frame[column].dropna()
        new = table.numbers(column, publisher.name)[table.dates.normalize().isin(days)].dropna()
        if len(new) < (1 - _MOST_LOST) * len(old):
            raise InputError(
                f"{column} has lost {len(old) - len(new)} of {len(old)} values.",
                code="history_lost",
            )
        sizes = sorted((old.abs().mean(), new.abs().mean()))
        if sizes[1] > _MOST_RESCALED * sizes[0]:
            raise _changed(f"{column} seems to be in other units")


def _changed(how: str) -> InputError:
    return InputError(f"Its layout has changed: {how}.", code="layout_changed")
