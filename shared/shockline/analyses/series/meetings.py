"""Joining tables of events on their meetings, which sources time a few minutes apart."""

from collections.abc import Sequence
from itertools import product

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.methods.common import Ints
from shockline.tables.periods import name_dates, on_clock
from shockline.tables.table import Table

# On a day with several announcements, times further apart than this are different ones.
_SAME_ANNOUNCEMENT = pd.Timedelta(minutes=30)


def join_on_meetings(tables: Sequence[Table]) -> Table:
    """The columns of all, with a row for every event that any has, at the first one's time.

    Events of one day are one meeting. Where a table has several that day, the times decide.
    """
    zone = next((one.timezone for one in tables if one.timezone), None)
    meetings, parts, doubtful = tables[0].dates[:0], [], tables[0].dates[:0]
    for table in tables:
        dates = on_clock(table.dates, table.timezone, zone)
        rows, unclear = _matched(meetings, dates)
        new = rows < 0
        rows[new] = len(meetings) + np.arange(new.sum())
        meetings, doubtful = pd.DatetimeIndex(meetings.append(dates[new])), doubtful.union(unclear)
        parts.append(table.frame.set_axis(pd.Index(rows)))
    frame = pd.concat([part.reindex(range(len(meetings))) for part in parts], axis=1)
    message = (
        f"There are several announcements on {name_dates(doubtful, 'daily')}, and a series without "
        "times does not say which is meant. It has rows of its own there."
    )
    warnings = (Notice("ambiguous_meeting", message),) if len(doubtful) else ()
    frame = frame.set_axis(meetings.rename("date")).sort_index(kind="stable")
    return Table(frame, "event", zone, warnings=warnings)


def _matched(meetings: pd.DatetimeIndex, dates: pd.DatetimeIndex) -> tuple[Ints, pd.DatetimeIndex]:
    """The position in `meetings` of each of `dates` or -1, and the days that leave it unclear."""
    held, days = meetings.normalize(), dates.normalize()
    crowded = held[held.duplicated()].union(days[days.duplicated()]).unique()
    alone = np.flatnonzero(~held.isin(crowded))
    rows, unclear = np.append(alone, -1)[held[alone].get_indexer(days)], []
    for day in crowded.intersection(held).intersection(days):
        theirs, own = np.flatnonzero(held == day), np.flatnonzero(days == day)
        if not (meetings[theirs].is_normalized or dates[own].is_normalized):
            every = product(own.tolist(), theirs.tolist())
            pairs = sorted((abs(dates[i] - meetings[j]), i, j) for i, j in every)
            for gap, event, meeting in pairs:
                if gap <= _SAME_ANNOUNCEMENT and rows[event] < 0 and meeting not in rows[own]:
                    rows[event] = meeting
        elif len(theirs) == len(own):
            rows[own] = theirs[meetings[theirs].argsort(kind="stable")]
        else:
            unclear.append(day)
    return rows, pd.DatetimeIndex(unclear)
