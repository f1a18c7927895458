"""Changing a series to a coarser frequency."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.tables.periods import (
    REGULAR,
    Frequency,
    calendar,
    format_dates,
    midweek,
    period_starts,
)
from shockline.tables.table import Table

Aggregate = Literal["sum", "mean", "last", "gertler_karadi"]

_TRAILING_DAYS = 31
_TRAILING_REACH = pd.Timedelta(days=_TRAILING_DAYS - 1)
# Thursday to Tuesday, as over Easter.
_LONGEST_HOLIDAY = np.timedelta64(5, "D")
_FEWEST_SPACINGS = 5


@dataclass(frozen=True)
class Aggregated:
    """The `values` of the `periods`, the `rows` that each holds, and which are `partial`."""

    periods: pd.DatetimeIndex
    values: Floats
    rows: Ints
    partial: Mask


def aggregate(
    table: Table,
    values: Floats,
    target: Frequency,
    rule: Aggregate,
    *,
    kept: Mask | None = None,
    periods: pd.DatetimeIndex | None = None,
) -> Aggregated:
    """Aggregate `values`, one for each row of `table`, over the rows that are `kept`.

    The result runs from the first value to the last, and any further `periods` are missing. A sum
    over a period without events is 0. A period whose events are all missing or excluded is
    missing, and so is one that lacks any of its weeks, months or quarters.
    """
    if rule == "gertler_karadi" and "weekly" in (table.frequency, target):
        raise InputError(
            "gertler_karadi spreads an event over 31 days, which weekly data cannot. Use sum.",
            code="frequency_mismatch",
        )
    dates, known = placed(table.dates, table.frequency), ~np.isnan(values)
    if periods is None:
        periods = calendar(dates[known][0], dates[known][-1], target)
    position = periods.get_indexer(period_starts(dates, target))
    listed = (position >= 0) if kept is None else (position >= 0) & kept
    used, size = listed & known, len(periods)
    rows, present = (np.bincount(position[which], minlength=size) for which in (listed, used))
    partial = (present > 0) & (present < rows)

    result = np.bincount(position[used], values[used], size).astype(float)
    if rule == "mean":
        result /= np.where(present > 0, present, np.nan)
    elif rule == "last":
        result = np.append(values[used], np.nan)[np.where(present > 0, present.cumsum() - 1, -1)]
    elif rule == "gertler_karadi":
        result = _mean_of_trailing_sum(dates[used], values[used], periods, target)
        # A missing event is also absent from the days that its trailing sum would reach.
        lacking = dates[listed & ~known].append(table.excluded_events)
        partial |= periods.isin(period_starts(pd.DatetimeIndex(lacking) + _TRAILING_REACH, target))
    valued = position[known]
    outside = (np.arange(size) < valued.min(initial=size)) | (
        np.arange(size) > valued.max(initial=-1)
    )
    result[outside | ((present == 0) & (rows > 0))] = np.nan
    result[periods.isin(table.excluded_periods(target))] = np.nan

    if table.frequency in REGULAR:
        covered = np.bincount(position[known & (position >= 0)], minlength=size)
        every = calendar(periods[0], periods[-1] + pd.DateOffset(years=1), table.frequency)
        held = periods.get_indexer(period_starts(placed(every, table.frequency), target))
        result[covered < np.bincount(held[held >= 0], minlength=size)] = np.nan
        partial[:] = False
    elif table.frequency == "daily" and rule in ("mean", "last"):
        partial = periods.isin(_with_long_silences(dates[known], periods, target, rule))
    return Aggregated(periods, result, rows, partial & ~np.isnan(result))


def placed(dates: pd.DatetimeIndex, frequency: Frequency) -> pd.DatetimeIndex:
    """The dates by which rows fall into coarser periods: for a week, its Thursday."""
    return midweek(dates) if frequency == "weekly" else dates


def _with_long_silences(
    observed: pd.DatetimeIndex, periods: pd.DatetimeIndex, target: Frequency, rule: Aggregate
) -> pd.DatetimeIndex:
    """The periods whose daily data pause for longer than a holiday; for `last`, at their end."""
    after = calendar(periods[-1], periods[-1] + pd.DateOffset(years=1), target)[1]
    edges = pd.DatetimeIndex([*periods, after])
    marks = observed.union(edges)
    silent = np.diff(marks) > _LONGEST_HOLIDAY
    if rule == "last":
        silent &= marks[1:].isin(edges)
    return period_starts(marks[:-1][silent], target)


def _mean_of_trailing_sum(
    dates: pd.DatetimeIndex, values: Floats, periods: pd.DatetimeIndex, target: Frequency
) -> Floats:
    """Gertler and Karadi (2015): the period's mean of each day's sum over the last 31 days."""
    days = calendar(periods[0], periods[-1] + pd.DateOffset(years=1), "daily")
    daily = np.bincount(days.get_indexer(dates.normalize()), values, len(days))
    trailing = pd.Series(np.convolve(daily, np.ones(_TRAILING_DAYS))[: len(days)])
    return np.array(trailing.groupby(period_starts(days, target)).mean().reindex(periods))


@dataclass(frozen=True)
class Pauses:
    """Stretches without events, from `starts` to `ends`, far beyond the `usual` days apart."""

    starts: pd.DatetimeIndex
    ends: pd.DatetimeIndex
    usual: float

    @classmethod
    def of(cls, table: Table) -> "Pauses":
        """Among a table's rows and the events that it is known to lack."""
        events = pd.DatetimeIndex(table.dates.append(table.excluded_events))
        return cls.among(events[:0] if table.frequency in REGULAR else events)

    @classmethod
    def among(cls, events: pd.DatetimeIndex) -> "Pauses":
        """Those over three times the median spacing, and far out in the spacings' own tail."""
        days = np.unique(events.to_numpy("datetime64[D]"))
        gaps = np.diff(days).astype(float)
        if len(gaps) < _FEWEST_SPACINGS:
            return cls(events[:0], events[:0], np.nan)
        median, high = np.quantile(gaps, [0.5, 0.9], method="lower")
        # For events at random times, one spacing in 30,000 is this long.
        long = gaps > max(3 * median, high + 5 * (high - median), 7)
        return cls(pd.DatetimeIndex(days[:-1][long]), pd.DatetimeIndex(days[1:][long]), median)

    def warnings(
        self, name: str, periods: pd.DatetimeIndex, frequency: Frequency
    ) -> tuple[Notice, ...]:
        """Warn if any of the `periods`, whose sums are used, lies wholly inside a pause."""
        if self.starts.empty:
            return ()
        first = periods.searchsorted(self.starts, side="right")
        after = periods.searchsorted(period_starts(self.ends, frequency))
        spans = [
            " to ".join(dict.fromkeys(format_dates(periods[[one, other - 1]], frequency)))
            for one, other in zip(first.tolist(), after.tolist(), strict=True)
            if one < other
        ]
        if not spans:
            return ()
        message = (
            f"{name} has no event in {', '.join(spans[:5])}{' and later' * (len(spans) > 5)}, "
            f"though its events are usually {self.usual:.0f} days apart. Those periods count as 0. "
            "If events are missing there, add them, or name the periods in a sample's `exclude`."
        )
        return (Notice("event_gap", message),)
