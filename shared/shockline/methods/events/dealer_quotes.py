"""A market price from dealers' indicative quotes (Jarociński and Karadi's euro area appendix).

Times are integers, in any one unit.
"""

from dataclasses import dataclass

import numpy as np

from shockline.methods.common import Floats, Ints, Mask, Progress, silent
from shockline.methods.events.readings import Readings, Statistic, rows_between, summarize

_MOST_SAMPLES = 120


def within_daily_range(days: Ints, values: Floats, share: float) -> Mask:
    """Which `values` (quote,) are outside the lowest and the highest `share` of their day's.

    The number cut from each end is rounded down, and a tie with a value that stays, stays.
    """
    order = np.argsort(days, kind="stable")
    kept = np.ones(len(days), dtype=bool)
    for rows in np.split(order, np.flatnonzero(np.diff(days[order])) + 1):
        if cut := int(round(share * len(rows), 9)):
            own = values[rows]
            low, high = np.partition(own, [cut, -cut - 1])[[cut, -cut - 1]]
            kept[rows] = (own >= low) & (own <= high)
    return kept


def uncrossed_mid(bids: Floats, asks: Floats) -> float:
    """The mean of the best bid and ask, or of the next best pair for as long as they cross."""
    for bid, ask in zip(sorted(bids, reverse=True), sorted(asks), strict=True):
        if bid <= ask:
            return float(bid + ask) / 2
    return np.nan


@dataclass(frozen=True)
class QuoteBook:
    """Quotes in time order. Each stands until its dealer's next, at position `replaced_at`.

    `conflicts` are the times at which one dealer gave different quotes. The price is sampled
    every `step`, from the latest `depth` dealers whose quotes are less than `max_age` old.
    """

    times: Ints
    bids: Floats
    asks: Floats
    replaced_at: Ints
    conflicts: Ints
    depth: int
    max_age: int
    step: int

    @classmethod
    def of(
        cls,
        times: Ints,
        dealers: Ints,
        bids: Floats,
        asks: Floats,
        *,
        depth: int,
        max_age: int,
        step: int,
    ) -> "QuoteBook":
        """Each array is (quote,), in any order. At one time, the later row is the newer."""
        order = np.argsort(times, kind="stable")
        times, dealers, bids, asks = times[order], dealers[order], bids[order], asks[order]
        by_dealer = np.argsort(dealers, kind="stable")
        same = dealers[by_dealer[:-1]] == dealers[by_dealer[1:]]
        old, new = by_dealer[:-1][same], by_dealer[1:][same]
        replaced_at = np.full(len(times), len(times))
        replaced_at[old] = new
        conflict = (times[old] == times[new]) & (
            (bids[old] != bids[new]) | (asks[old] != asks[new])
        )
        return cls(
            times, bids, asks, replaced_at, np.unique(times[old[conflict]]), depth, max_age, step
        )

    def prices(self, moments: Ints) -> Floats:
        """The market price at `moments` (n,), NaN where no quote stands or all of them cross."""
        found = np.full(len(moments), np.nan)
        starts, stops = rows_between(self.times, moments - self.max_age + 1, moments)
        for at, (start, stop) in enumerate(zip(starts.tolist(), stops.tolist(), strict=True)):
            standing = start + np.flatnonzero(self.replaced_at[start:stop] >= stop)[-self.depth :]
            found[at] = uncrossed_mid(self.bids[standing], self.asks[standing])
        return found

    def read(
        self, first: Ints, last: Ints, statistic: Statistic, progress: Progress = silent
    ) -> Readings:
        """The statistic of the price from `first` to `last` (interval,), both included.

        `last` is the price at the interval's end. The others sample it at whole steps of the
        clock, which are spread out over a long interval.
        """
        values, counts = np.full(len(first), np.nan), np.zeros(len(first), dtype=np.intp)
        for interval, (start, end) in enumerate(zip(first.tolist(), last.tolist(), strict=True)):
            progress(interval / len(first))
            stride = self.step * (1 + (end - start) // (_MOST_SAMPLES * self.step))
            moments = np.arange(start + -start % self.step, end + 1, stride)
            prices = self.prices(
                np.array([end]) if statistic == "last" or not moments.size else moments
            )
            prices = prices[~np.isnan(prices)]
            if prices.size:
                values[interval], counts[interval] = summarize(prices, statistic), prices.size
        return Readings(values, counts)
