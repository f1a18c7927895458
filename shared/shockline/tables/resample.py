"""Changing a series to a coarser frequency."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from shockline.methods.common import Mask
from shockline.tables.periods import PERIODS_PER_YEAR, Frequency, calendar, period_starts

Aggregate = Literal["sum", "mean", "last", "gertler_karadi"]

_TRAILING_DAYS = 31
# Thursday to Tuesday, as over Easter.
_LONGEST_HOLIDAY = np.timedelta64(5, "D")


@dataclass(frozen=True)
class Aggregated:
    """One value a period, and the `partial` periods that rest on incomplete data."""

    values: "pd.Series[float]"
    partial: pd.DatetimeIndex


def aggregate(
    values: "pd.Series[float]",
    kept: Mask,
    source: Frequency,
    target: Frequency,
    rule: Aggregate,
) -> Aggregated:
    """Aggregate the `kept` rows over the span in which `values` is observed.

    A sum over a period without events is 0. A period whose events are all missing is missing,
    and so is a quarter or year that lacks one of its months.
    """
    observed = values.index[values.notna()]
    periods = calendar(observed[0], observed[-1], target)
    rows = values[kept]
    groups = rows.groupby(period_starts(pd.DatetimeIndex(rows.index), target))
    present = groups.count().reindex(periods, fill_value=0)
    listed = groups.size().reindex(periods, fill_value=0)

    if rule == "gertler_karadi":
        result = _mean_of_trailing_sum(rows, periods, target)
    elif rule == "sum":
        result = groups.sum().reindex(periods, fill_value=0.0)
    else:
        result = (groups.mean() if rule == "mean" else groups.last()).reindex(periods)
    result = result.mask((present == 0) & (listed > 0))

    if source in PERIODS_PER_YEAR:
        covered = values.groupby(period_starts(pd.DatetimeIndex(values.index), target)).count()
        needed = PERIODS_PER_YEAR[source] // PERIODS_PER_YEAR[target]
        return Aggregated(result.where(covered.reindex(periods) == needed), periods[:0])
    partial = (present > 0) & (present < listed)
    if source == "daily" and rule in ("mean", "last"):
        return Aggregated(
            result, _with_long_silences(pd.DatetimeIndex(observed), periods, target, rule)
        )
    if rule == "gertler_karadi":
        # A missing event is also absent from the days that its trailing sum would reach.
        missing = pd.DatetimeIndex(rows.index[rows.isna()])
        reached = period_starts(missing + pd.Timedelta(days=_TRAILING_DAYS - 1), target)
        partial |= periods.isin(reached) & result.notna()
    return Aggregated(result, periods[partial.to_numpy()])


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
    return period_starts(marks[:-1][silent], target).unique()


def _mean_of_trailing_sum(
    rows: "pd.Series[float]", periods: pd.DatetimeIndex, target: Frequency
) -> "pd.Series[float]":
    days = calendar(periods[0], periods[-1] + pd.DateOffset(years=1), "daily")
    daily = rows.groupby(pd.DatetimeIndex(rows.index).normalize()).sum()
    trailing = daily.reindex(days, fill_value=0.0).rolling(_TRAILING_DAYS, min_periods=1).sum()
    return trailing.groupby(period_starts(days, target)).mean().reindex(periods)
