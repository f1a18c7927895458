"""From the series that a spec names to numbers on dates."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series.flags import column_values
from shockline.errors import InputError, Notice
from shockline.methods.common import Mask
from shockline.specs.common import Column, RowFilter, Sample, SeriesOptions, Transform
from shockline.tables.periods import (
    FINE_TO_COARSE,
    PERIODS_PER_YEAR,
    Frequency,
    between,
    calendar,
    format_dates,
    name_dates,
    on_clock,
)
from shockline.tables.resample import aggregate
from shockline.tables.table import EXCLUDED_EVENTS, Table


@contextmanager
def blame(field: str) -> Iterator[None]:
    """Point input errors at a field of the spec, unless they already name one."""
    try:
        yield
    except InputError as error:
        error.field = error.field or field
        raise


@dataclass(frozen=True)
class Loaded:
    """A series on a `Table` index. Monthly and coarser ones have a row for every period."""

    name: str
    values: "pd.Series[float]"
    frequency: Frequency
    partial: pd.DatetimeIndex

    def warnings(self, used: pd.DatetimeIndex) -> tuple[Notice, ...]:
        """Warn about the `used` periods that were aggregated from incomplete data."""
        partial = self.partial[self.partial.isin(used)]
        if partial.empty:
            return ()
        dates = name_dates(partial, self.frequency)
        return (Notice("partial_period", f"{self.name} rests on incomplete data in {dates}."),)


class Inputs:
    """The tables that a run reads, by dataset name."""

    def __init__(self, tables: Mapping[str, Table]) -> None:
        self._tables = tables

    def table(self, dataset: str) -> Table:
        if dataset not in self._tables:
            raise InputError(f"There is no dataset {dataset!r}.", code="unknown_dataset")
        return self._tables[dataset]

    def frequency_of(self, series: SeriesOptions) -> Frequency:
        return self.table(series.series.partition("/")[0]).frequency

    def load(self, series: SeriesOptions, frequency: Frequency | None = None) -> Loaded:
        """The series at `frequency`, or at its own. Without aggregation, filtered rows are gone."""
        source = self.frequency_of(series)
        target = frequency or source
        values = self._column(series)
        if values.isna().all():
            raise InputError(f"{series.series} has no values.", code="empty_series")
        kept = self.kept(series)
        partial = pd.DatetimeIndex([])
        if source == target or (
            series.aggregate is None
            and target in ("event", "daily")
            and source in ("event", "daily")
        ):
            values = values[kept]
        elif FINE_TO_COARSE.index(source) > FINE_TO_COARSE.index(target):
            raise InputError(
                f"{series.series} is {source} and cannot be made {target}.",
                code="frequency_mismatch",
            )
        elif series.aggregate is None:
            raise InputError(
                f"{series.series} has {source} rows and the model is {target}. Give it an "
                '"aggregate": sum, mean, last or gertler_karadi.',
                code="frequency_mismatch",
            )
        else:
            aggregated = aggregate(values, kept, source, target, series.aggregate)
            unknown = self.table(series.series.partition("/")[0]).excluded_periods(target)
            values, partial = aggregated.values, aggregated.partial
            values = values.mask(values.index.isin(unknown))
        if values.empty:
            raise InputError(f"The flags keep no row of {series.series}.", code="empty_series")
        if target in PERIODS_PER_YEAR:
            values = values.reindex(calendar(values.index[0], values.index[-1], target))
        values = _transformed(values, series.transform, series.series, target) * series.scale
        return Loaded(series.result_name, values.rename(series.result_name), target, partial)

    def _column(self, column: Column) -> "pd.Series[float]":
        return column_values(self.table(column.source), column)

    def kept(self, series: SeriesOptions) -> Mask:
        """Which rows of the series' own dataset pass its `where` and `unless`."""
        return self._passing(series.source, series, self._column(series).notna().to_numpy())

    def filtered(self, dataset: str, flags: RowFilter) -> Table:
        """A whole dataset, less the rows that the flags drop."""
        table = self.table(dataset)
        if not (flags.where or flags.unless):
            return table
        kept = self._passing(dataset, flags, np.ones(len(table.frame), dtype=bool))
        if not kept.any():
            raise InputError(f"The flags keep no row of dataset {dataset!r}.", code="empty_series")
        return replace(table, frame=table.frame[kept])

    def _passing(self, dataset: str, flags: RowFilter, needed: Mask) -> Mask:
        kept = np.ones(len(needed), dtype=bool)
        if flags.where:
            kept &= self._flag(flags.where, dataset, needed)
        if flags.unless:
            kept &= ~self._flag(flags.unless, dataset, needed & kept)
        return kept

    def _flag(self, named: str | Column, dataset: str, needed: Mask) -> np.ndarray:
        """Whether the flag is set on each row. A date that another dataset lacks is not set."""
        column = Column(series=named) if isinstance(named, str) else named
        flag, own, other = self._column(column), self.table(dataset), self.table(column.source)
        dates = own.dates
        if column.source != dataset:
            flag_dates = other.dates
            both = {other.frequency, own.frequency}
            if len(both) > 1 and both != {"event", "daily"}:
                raise InputError(
                    f"The flag {column.series} is {other.frequency}, unlike dataset {dataset!r}.",
                    code="frequency_mismatch",
                )
            if flag_dates.is_normalized or dates.is_normalized:
                flag_dates, dates = flag_dates.normalize(), dates.normalize()
            else:
                flag_dates = on_clock(flag_dates, other.timezone, own.timezone)
            flag = flag.abs().groupby(flag_dates).max().reindex(dates, fill_value=0.0)
        unknown = flag.isna().to_numpy() & needed
        if unknown.any():
            raise InputError(
                f"The flag {column.series} is missing on {name_dates(dates[unknown], 'event')}. "
                "Fill it with 0 or 1.",
                code="missing_flag",
            )
        return flag.fillna(0.0).to_numpy(dtype=bool)


def _transformed(
    values: "pd.Series[float]", transform: Transform | None, path: str, frequency: Frequency
) -> "pd.Series[float]":
    if transform in ("log", "log100", "log100_diff"):
        if (values <= 0).any():
            dates = name_dates(pd.DatetimeIndex(values.index[values <= 0]), frequency)
            raise InputError(
                f"{path} is not positive on {dates}, so it has no logarithm.", code="not_positive"
            )
        logarithm = pd.Series(np.log(values.to_numpy()), index=values.index)
        values = logarithm if transform == "log" else 100 * logarithm
    if transform not in ("diff", "log100_diff"):
        return values
    # Markets close: the change after a blank day is taken from the last open one.
    return values - (values.ffill() if frequency == "daily" else values).shift()


def excluded(dates: pd.DatetimeIndex, frequency: Frequency, sample: Sample) -> np.ndarray:
    """Which rows `sample.exclude` names."""
    named = np.zeros(len(dates), dtype=bool)
    for gap in sample.exclude:
        start, end = (gap, gap) if isinstance(gap, str) else (gap.start, gap.end)
        named |= between(dates, frequency, start, end)
    return named


def selected(dates: pd.DatetimeIndex, frequency: Frequency, sample: Sample) -> np.ndarray:
    """Which rows are inside the sample and not excluded."""
    inside = between(dates, frequency, sample.start, sample.end)
    inside[excluded(dates, frequency, sample)] = False
    return inside


def exclusion_record(dates: pd.DatetimeIndex, sample: Sample) -> dict[str, list[str]]:
    """Metadata for an output of events, so that sums do not take those excluded for none."""
    left_out = dates[excluded(dates, "event", sample)]
    return {EXCLUDED_EVENTS: format_dates(left_out, "event")} if len(left_out) else {}
