"""A series as numbers on dates, whose faults count only where a run reads it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.specs.common import Transform
from shockline.tables.periods import Frequency, calendar, name_dates, period_starts
from shockline.tables.resample import Aggregate, Pauses, aggregate, placed
from shockline.tables.table import Table

# Markets reopen within a week, as they did after 11 September 2001. A longer silence is a hole.
_LONGEST_CLOSURE = pd.Timedelta(days=7)


@dataclass(frozen=True)
class Fault:
    """Rows that cannot be read. `causes` dates the cell at fault for each, and is NaT for others.

    `message` has DATES in the place of those dates.
    """

    code: str
    message: str
    causes: pd.DatetimeIndex
    frequency: Frequency

    @classmethod
    def on(
        cls, dates: pd.DatetimeIndex, wrong: Mask, frequency: Frequency, code: str, message: str
    ) -> "Fault":
        """A fault of the rows that are `wrong` themselves."""
        return cls(code, message, pd.DatetimeIndex(dates.where(wrong)), frequency)

    def at(self, positions: Ints) -> "Fault":
        """For the rows at `positions`, where -1 is a new row."""
        return replace(self, causes=pd.DatetimeIndex(self.causes[positions].where(positions >= 0)))

    def check(self, positions: Ints | Mask) -> None:
        """Refuse to read the rows at `positions` if any is at fault."""
        if len(causes := self.causes[positions].dropna().unique()):
            message = self.message.replace("DATES", name_dates(causes, self.frequency))
            raise InputError(message, code=self.code)


@dataclass(frozen=True)
class Loaded:
    """A series on its `dates`. Monthly and coarser ones have a row for every period.

    Read it with `on` or `take`: `numbers` holds a stand-in wherever one of the `faults` lies.
    `positions` are the rows of its dataset, if it was neither aggregated nor padded.
    """

    name: str
    frequency: Frequency
    dates: pd.DatetimeIndex
    numbers: Floats
    faults: tuple[Fault, ...] = ()
    positions: Ints = field(default_factory=lambda: np.zeros(0, np.intp))
    partial: pd.DatetimeIndex = field(default_factory=lambda: pd.DatetimeIndex([]))
    pauses: Pauses | None = None

    @property
    def known(self) -> Mask:
        """Which rows are not missing."""
        return ~np.isnan(self.numbers)

    @property
    def observed(self) -> pd.DatetimeIndex:
        """The dates that are not missing."""
        return self.dates[self.known]

    @property
    def values(self) -> "pd.Series[float]":
        """Every row, for a run that reads them all."""
        return pd.Series(self.take(np.arange(len(self.dates))), self.dates, name=self.name)

    def take(self, positions: Ints, read: Mask | None = None) -> Floats:
        """The rows at `positions`, with NaN for a negative one.

        A fault is an error where the estimate will `read` it, by default anywhere, and else NaN.
        """
        found = positions >= 0
        values = np.append(self.numbers, np.nan)[np.where(found, positions, -1)]
        for fault in self.faults:
            fault.check(positions[found if read is None else found & read])
            values[found & fault.causes.notna()[np.maximum(positions, 0)]] = np.nan
        return values

    def on(
        self, dates: pd.DatetimeIndex, read: Mask | None = None
    ) -> tuple[Floats, tuple[Notice, ...]]:
        """The series on a model's periods or trading days, and warnings about those it `read`s."""
        values = self.take(self.dates.get_indexer(dates), read)
        warnings = self.warnings(dates if read is None else dates[read])
        if self.frequency == "daily":
            moves = self.dates[np.nan_to_num(self.numbers) != 0]
            if len(lost := moves[(moves > dates[0]) & (moves < dates[-1]) & ~moves.isin(dates)]):
                message = (
                    f"{self.name} has values on {name_dates(lost, 'daily')}, when the model's "
                    "variables have none. They are left out; date them on the next trading day to "
                    "use them."
                )
                warnings += (Notice("off_calendar", message),)
        return values, warnings

    def warnings(self, used: pd.DatetimeIndex) -> tuple[Notice, ...]:
        """Warn about the `used` periods that were aggregated from incomplete data, or none."""
        found: tuple[Notice, ...] = ()
        if len(self.partial) and len(partial := self.partial.intersection(used)):
            dates = name_dates(partial, self.frequency)
            found = (Notice("partial_period", f"{self.name} rests on incomplete data in {dates}."),)
        if self.pauses and len(self.pauses.starts):
            found += self.pauses.warnings(
                self.name, self.observed.intersection(used), self.frequency
            )
        return found

    def aggregated(
        self, table: Table, target: Frequency, rule: Aggregate, kept: Mask | None = None
    ) -> "Loaded":
        """The `kept` rows at a coarser frequency. Its rows must be those of `table`."""
        summed, faults = aggregate(table, self.numbers, target, rule, kept=kept), []
        for fault in self.faults:
            periods = period_starts(placed(self.dates, table.frequency), target)
            causes = pd.Series(fault.causes).groupby(periods).first().reindex(summed.periods)
            reached = causes.ffill(limit=1) if rule == "gertler_karadi" else causes
            faults.append(replace(fault, causes=pd.DatetimeIndex(reached)))
        loaded = Loaded(self.name, target, summed.periods, summed.values, tuple(faults))
        return replace(loaded, partial=summed.periods[summed.partial], pauses=Pauses.of(table))

    def transformed(
        self, transform: Transform | None, path: str, quoted: pd.DatetimeIndex | None = None
    ) -> "Loaded":
        """With logarithms, differences or both. `path` names the column in errors.

        `quoted` has the days on which a daily column has a value, before any filter.
        """
        numbers, faults = self.numbers, self.faults
        if transform in ("log", "log100", "log100_diff"):
            if (wrong := numbers <= 0).any():
                message = f"{path} is not positive on DATES, so it has no logarithm."
                faults += (Fault.on(self.dates, wrong, self.frequency, "not_positive", message),)
            numbers = np.log(np.where(wrong, 1.0, numbers)) * (1 if transform == "log" else 100)
        if transform in ("diff", "log100_diff"):
            rows = np.arange(len(numbers))
            if self.frequency == "daily":
                # Markets close: the change after a blank day is taken from the last open one.
                rows = np.maximum.accumulate(np.where(self.known, rows, -1))
            before = np.append(-1, rows[:-1])
            if self.frequency == "daily" and quoted is not None:
                stretch = _reopenings(quoted).searchsorted(self.dates, side="right")
                before[stretch != stretch[before]] = -1
            numbers = numbers - np.append(numbers, np.nan)[before]
            earlier = [fault.at(np.where(np.isnan(numbers), -1, before)) for fault in faults]
            faults = (*faults, *earlier)
        return replace(self, numbers=numbers, faults=faults)


def _reopenings(quoted: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """The first day after each hole. A column as sparse as a data release has none."""
    silences = quoted[1:] - quoted[:-1]
    sparse = len(silences) and pd.Series(silences).median() >= _LONGEST_CLOSURE
    return quoted[:0] if sparse else quoted[1:][silences > _LONGEST_CLOSURE]


def trading_days(series: Sequence[Loaded]) -> pd.DatetimeIndex:
    """The days on which any of `series` has a value, and the weekdays of longer silences."""
    days = pd.DatetimeIndex(np.unique(np.concatenate([one.observed for one in series])))
    silent = np.flatnonzero(days[1:] - days[:-1] > _LONGEST_CLOSURE)
    every = calendar(days[0], days[-1], "daily")
    in_silence = np.isin(days.searchsorted(every) - 1, silent) & (every.day_of_week < 5)
    return every[every.isin(days) | in_silence]
