"""Reading a price from the trades or bars in an interval. Times are integers, in any one unit."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from shockline.methods.common import Floats, Ints, Progress, silent

Statistic = Literal["median", "mean", "last"]

_REPORT_EVERY = 500


@dataclass(frozen=True)
class Readings:
    """`values` (interval,), NaN where nothing was observed, and the `counts` behind them."""

    values: Floats
    counts: Ints


@dataclass(frozen=True)
class Trades:
    """`prices` at strictly increasing `times`. `conflicts` are the times that had several."""

    times: Ints
    prices: Floats
    conflicts: Ints

    @classmethod
    def of(cls, times: Ints, prices: Floats) -> "Trades":
        """Sort, and take the median of prices that share a time, so row order never matters."""
        if np.all(times[1:] > times[:-1]):
            return cls(times, prices, times[:0])
        order = np.lexsort((prices, times))
        distinct, first, counts = np.unique(times[order], return_index=True, return_counts=True)
        prices = prices[order]
        medians = (prices[first + (counts - 1) // 2] + prices[first + counts // 2]) / 2
        return cls(distinct, medians, distinct[prices[first] != prices[first + counts - 1]])

    def read(
        self, first: Ints, last: Ints, statistic: Statistic, progress: Progress = silent
    ) -> Readings:
        """The statistic of the prices from `first` to `last` (interval,), both included."""
        starts, stops = rows_between(self.times, first, last)
        values = np.full(len(first), np.nan)
        for interval in np.flatnonzero(stops > starts):
            if interval % _REPORT_EVERY == 0:
                progress(interval / len(first))
            values[interval] = summarize(self.prices[starts[interval] : stops[interval]], statistic)
        return Readings(values, stops - starts)


def rows_between(times: Ints, first: Ints, last: Ints) -> tuple[Ints, Ints]:
    """The slices of sorted `times` from `first` to `last`, both included."""
    return np.searchsorted(times, first), np.searchsorted(times, last, side="right")


def summarize(prices: Floats, statistic: Statistic) -> float:
    """The median, mean or last of prices in time order."""
    if statistic == "last":
        return float(prices[-1])
    return float(np.median(prices) if statistic == "median" else prices.mean())
