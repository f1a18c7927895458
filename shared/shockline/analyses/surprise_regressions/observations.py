"""The rows of a regression of surprises: announcements, or the months that hold them."""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs, Loaded, Rows, blame, flag_on, rows_of, selected
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.specs.common import Sample, SeriesOptions
from shockline.specs.predictors import Forecasts, SurpriseRegressionSpec
from shockline.tables.periods import REGULAR, Frequency, name_dates, period_starts
from shockline.tables.resample import Pauses
from shockline.tables.table import Table


@dataclass(frozen=True)
class Observations:
    """A surprise on `dates`, with NaN where it is missing or excluded.

    `first` is the position in `meetings` of each date's first announcement, or -1. Nothing that
    became known after that announcement may explain the row. `meetings` reaches outside the
    sample, and is None for a monthly surprise whose announcement dates are unknown. `source` is the
    table of the surprise's `dataset`.
    """

    source: Table
    dataset: str
    dates: pd.DatetimeIndex
    frequency: Literal["event", "monthly"]
    values: Floats
    meetings: Rows | None
    first: Ints
    warnings: tuple[Notice, ...]

    @property
    def announced(self) -> Mask:
        """Whether there was an announcement. A surprise other than 0 shows that there was."""
        return np.asarray((self.first >= 0) | (self.values != 0))

    @property
    def periods(self) -> Ints:
        """The rows numbered in time. Events that a feed excluded, and long pauses, take up room."""
        numbers = np.arange(len(self.dates))
        if self.frequency == "event":
            numbers += self.source.excluded_events.difference(self.dates).searchsorted(self.dates)
            pauses = Pauses.of(self.source)
            for start, end in zip(pauses.starts, pauses.ends, strict=True):
                numbers[self.dates >= end] += round((end - start).days / pauses.usual) - 1
        return numbers

    def name(self, rows: Mask) -> str:
        """Some of the dates, for a message."""
        return name_dates(self.dates[rows], self.frequency)


def load_observations(
    inputs: Inputs,
    spec: SurpriseRegressionSpec,
    surprise: SeriesOptions,
    frequency: Literal["event", "monthly"] | None,
    forecasts: Forecasts | None,
) -> Observations:
    """The surprise over the span of the sample in which it is observed."""
    skipped = forecasts.unscheduled if forecasts and forecasts.scheduled_only else None
    listed = spec.meetings or (forecasts.unscheduled if forecasts else None)
    table, sample = inputs.table(surprise.source), spec.sample
    meetings: Rows | None
    if table.frequency in REGULAR:
        series = inputs.load(surprise, frequency or "monthly")
        with blame("meetings"):
            meetings = _announcements(inputs, listed) if listed else None
            # A month's sum cannot be taken apart, so the whole month goes.
            lost = _unscheduled(inputs, skipped, meetings, "monthly", sample)
        left_out = series.dates.isin(period_starts(lost.dates, "monthly")) if lost else False
    else:
        meetings, series = _event_surprise(inputs, surprise, skipped, frequency or "event", sample)
        left_out = False

    unit: Literal["event", "monthly"] = "event" if series.frequency == "event" else "monthly"
    dates, first = series.dates, np.arange(len(series.dates))
    if unit == "monthly":
        first = _first_in_month(dates, meetings.dates) if meetings else np.full(len(dates), -1)
    wanted = selected(dates, unit, sample) & ~np.asarray(left_out)
    values = series.take(np.where(wanted, np.arange(len(dates)), -1))
    observed = np.flatnonzero(~np.isnan(values))
    if not observed.size:
        raise InputError(
            f"{surprise.series} has no values in the sample.", code="empty_sample", field="sample"
        )
    span, warnings = slice(observed[0], observed[-1] + 1), series.warnings(dates[observed])
    if len(missing := dates[span][(wanted & np.isnan(values))[span]]):
        message = f"{series.name} is missing on {name_dates(missing, unit)}, so those rows are "
        warnings = (Notice("missing_surprise", f"{message}left out."), *warnings)
    return Observations(
        table, surprise.source, dates[span], unit, values[span], meetings, first[span], warnings
    )


def _announcements(inputs: Inputs, series: SeriesOptions) -> Rows:
    # A daily table has a row for every day, so only a value marks an announcement.
    return rows_of(inputs, series, valued=inputs.frequency_of(series) == "daily")


def _unscheduled(
    inputs: Inputs, flag: SeriesOptions | None, rows: Rows | None, unit: Frequency, sample: Sample
) -> Rows | None:
    """The flagged rows. Only those whose `unit` of time is in the sample need their flag."""
    if flag is None or rows is None:
        return None
    starts = rows.dates if unit == "event" else period_starts(rows.dates, unit)
    return rows.keep(flag_on(inputs, flag, rows, selected(starts, unit, sample)))


def _event_surprise(
    inputs: Inputs,
    surprise: SeriesOptions,
    skipped: SeriesOptions | None,
    unit: Frequency,
    sample: Sample,
) -> tuple[Rows, Loaded]:
    """The announcements, and the surprise on them or, after any transform, summed by month."""
    rows, table = _announcements(inputs, surprise), inputs.table(surprise.source)
    if lost := _unscheduled(inputs, skipped, rows, unit, sample):
        rows = rows.keep(~np.isin(rows.positions, lost.positions))
    series = inputs.load(surprise)
    at = np.searchsorted(series.positions, rows.positions)
    faults = tuple(fault.at(at) for fault in series.faults)
    series = Loaded(series.name, "event", rows.dates, series.numbers[at], faults)
    if not series.known.any():
        raise InputError(f"No value of {surprise.series} is left to use.", code="empty_series")
    if unit == "monthly":
        events = replace(table, frame=table.frame.iloc[rows.positions, :0], frequency="event")
        series = series.aggregated(events, "monthly", surprise.aggregate or "sum")
        series = replace(series, pauses=Pauses.of(table))
    return rows, series


def _first_in_month(months: pd.DatetimeIndex, meetings: pd.DatetimeIndex) -> Ints:
    held = period_starts(meetings, "monthly")
    return np.where(months.isin(held), held.searchsorted(months), -1)
