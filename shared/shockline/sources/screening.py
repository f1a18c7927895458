"""Telling a publisher's revision from a broken download."""

import csv

from shockline.errors import InputError
from shockline.sources.catalog import Publisher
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


def check_layout(publisher: Publisher, table: Table) -> None:
    if publisher.frequency not in (None, table.frequency):
        raise _changed(f"it is {table.frequency} data, not {publisher.frequency}")
    for column in publisher.columns:
        try:
            table.numbers(column, publisher.name)
        except InputError:
            raise _changed(f"it has no numeric column {column}") from None


def check_against(publisher: Publisher, table: Table, previous: Table) -> None:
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
