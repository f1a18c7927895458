"""Several feeds side by side, on a server or from the user's cache."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from typing import Self

import pandas as pd
from sqlalchemy.orm import Session

from shockline.analyses.series import outer_join
from shockline.analyses.series.meetings import join_on_meetings
from shockline.analyses.shock_tables import at_frequency
from shockline.errors import InputError, Notice, ShocklineError
from shockline.settings import Settings
from shockline.sources import status
from shockline.sources.built_ins import built_ins
from shockline.sources.installation import installed
from shockline.store import datasets
from shockline.store.models import VintageRow
from shockline.tables.periods import FINE_TO_COARSE, Frequency
from shockline.tables.table import Table

_MOST_FEEDS = 50


@dataclass(frozen=True)
class Choice:
    """The wanted `columns` by feed, where "" stands for all. A `named` feed cannot be left out."""

    columns: dict[str, list[str]]
    named: bool

    @classmethod
    def of(cls, settings: Settings, feeds: Sequence[str] | str | None, bank: str | None) -> Self:
        """From entries such as `us` and `us/mp,us_news`, or else a bank's or all banks' feeds."""
        if feeds is None:
            return cls({name: [""] for name in _of_bank(settings, bank)}, named=False)
        if bank is not None:
            raise InputError("Give feeds or a bank, not both.", field="bank")
        columns: dict[str, list[str]] = {}
        for entry in (feeds if isinstance(feeds, str) else ",".join(feeds)).split(","):
            feed, _, column = entry.strip().partition("/")
            columns.setdefault(feed, []).append(column)
        if len(columns) > _MOST_FEEDS or not all(name and name.isprintable() for name in columns):
            message = f"Name 1 to {_MOST_FEEDS} feeds or columns of feeds, as in us/mp,us_news."
            raise InputError(message, field="feeds")
        return cls(columns, named=True)


@dataclass(frozen=True)
class Joined:
    """A `table` with the columns FEED/COLUMN and every warning, and the `vintages` behind it."""

    table: Table
    vintages: dict[str, int]
    simulated: bool
    stale: bool


def join(
    session: Session,
    settings: Settings,
    choice: Choice,
    frequency: Frequency | None,
    vintage_of: Callable[[str], VintageRow],
) -> Joined:
    """Join the feeds. `vintage_of` gives the vintage to read, or raises the reason for none."""
    rows, warnings = _available(session, settings, choice, frequency, vintage_of)
    own = [row.summary["frequency"] for row in rows.values()]
    frequency = frequency or max(own, key=FINE_TO_COARSE.index, default="event")
    states = [status.feed(session, settings, name) for name in rows]
    by_bank: dict[str | None, list[Table]] = {}
    first_bank = next((state.bank for state in states if state.bank), None)
    for state in states:
        table = _part(rows[state.name], choice.columns[state.name], frequency)
        by_bank.setdefault(state.bank or first_bank, []).append(table)
        warnings += [Notice(one.code, f"{state.name}: {one.message}") for one in table.warnings]
        warnings += [Notice(one.code, one.message) for one in state.warnings]
        if state.error:
            message = f"Feed {state.name} may be out of date: {state.error.message}"
            warnings.append(Notice(state.error.code, message))
        if state.stale_reason:
            warnings.append(Notice("stale_data", state.stale_reason))
    table = _side_by_side(list(by_bank.values()), frequency)
    table = replace(table, warnings=tuple(dict.fromkeys([*warnings, *table.warnings])))
    return Joined(
        table,
        {name: row.vintage for name, row in rows.items()},
        any(row.simulated for row in rows.values()),
        any(state.stale for state in states),
    )


def _of_bank(settings: Settings, bank: str | None) -> list[str]:
    banks = {name: one.bank for name, one in built_ins(settings).items() if one.bank}
    names = [n for n, own in banks.items() if bank is None or own.casefold() == bank.casefold()]
    if not names:
        known = ", ".join(dict.fromkeys(banks.values()))
        raise InputError(f"There is no bank {bank!r}. There are {known}.", field="bank")
    return names


def _available(
    session: Session,
    settings: Settings,
    choice: Choice,
    frequency: Frequency | None,
    vintage_of: Callable[[str], VintageRow],
) -> tuple[dict[str, VintageRow], list[Notice]]:
    """The vintage of each feed, and why any that was not named is left out."""
    rows, warnings = {}, []
    for name in choice.columns:
        try:
            if not (choice.named or installed(session, settings, name)):
                raise InputError("Its name, or that of an input, is a user's.")
            row = vintage_of(name)
            own, wanted = row.summary["frequency"], frequency or "event"
            too_coarse = FINE_TO_COARSE.index(own) > FINE_TO_COARSE.index(wanted)
            if too_coarse and (frequency or not choice.named):
                message = f"{name} is {own}, so joining it needs frequency={own} or a coarser one."
                raise InputError(message, code="frequency_mismatch", field="frequency")
            rows[name] = row
        except ShocklineError as error:
            if choice.named:
                raise
            warnings.append(Notice("feed_left_out", f"{name} is left out. {error.message}"))
    return rows, warnings


def _part(row: VintageRow, wanted: list[str], frequency: Frequency) -> Table:
    """The wanted columns of one feed, as it would serve them itself."""
    table, names = at_frequency(datasets.table_of(row), frequency), []
    for column in wanted:
        try:
            names += [table.find_column(column, row.name)] if column else [*table.frame.columns]
        except InputError as error:
            raise InputError(error.message, code=error.code, field="feeds") from None
    return replace(table, frame=table.frame[[*dict.fromkeys(names)]].add_prefix(f"{row.name}/"))


def _side_by_side(banks: list[list[Table]], frequency: Frequency) -> Table:
    """Two banks that meet on one day hold two meetings, each on its own clock."""
    if not banks:
        dates = pd.DatetimeIndex([], dtype="datetime64[us]", name="date")
        return Table(pd.DataFrame(index=dates), frequency)
    if frequency != "event":
        return reduce(outer_join, (table for tables in banks for table in tables))
    joined = [join_on_meetings(tables) for tables in banks]
    frame = pd.concat([one.frame for one in joined]).sort_index(kind="stable")
    zones, warnings = {one.timezone for one in joined}, [w for one in joined for w in one.warnings]
    return Table(frame, "event", zones.pop() if len(zones) == 1 else None, {}, tuple(warnings))
