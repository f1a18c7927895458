"""The rows of a regression of surprises: announcements, or the months that hold them."""

from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs, blame, excluded
from shockline.analyses.surprise_regressions.rows import Rows, flag_on, load_rows
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.specs.common import SeriesOptions
from shockline.specs.predictors import Forecasts, SurpriseRegressionSpec
from shockline.tables.periods import Frequency, between, name_dates, period_starts
from shockline.tables.resample import Aggregated, aggregate


@dataclass(frozen=True)
class Occasions:
    """A surprise on `dates`, with NaN where it is missing or excluded.

    `first` is the position in `meetings` of each date's first announcement, or -1. Nothing that
    became known after that announcement may explain the row. `meetings` reaches outside the
    sample, and is None for a monthly surprise whose announcement dates are unknown.
    """

    dates: pd.DatetimeIndex
    frequency: Literal["event", "monthly"]
    values: Floats
    excluded: Mask
    meetings: Rows | None
    first: Ints
    partial: pd.DatetimeIndex = field(default_factory=lambda: pd.DatetimeIndex([]))

    @property
    def announced(self) -> Mask:
        """Whether there was an announcement. A surprise other than 0 shows that there was."""
        return np.asarray((self.first >= 0) | (self.values != 0))

    def gaps(self, label: str) -> list[Notice]:
        """Warnings about the surprise's own missing values."""
        notices = []
        if (missing := np.isnan(self.values) & ~self.excluded).any():
            message = f"{label} is missing on {self.name(missing)}, so those rows are left out."
            notices.append(Notice("missing_surprise", message))
        if not self.partial.empty:
            message = f"{label} rests on incomplete data in {name_dates(self.partial, 'monthly')}."
            notices.append(Notice("partial_period", message))
        return notices

    def name(self, rows: Mask) -> str:
        """Some of the dates, for a message."""
        return name_dates(self.dates[rows], self.frequency)


def load_occasions(
    inputs: Inputs,
    spec: SurpriseRegressionSpec,
    surprise: SeriesOptions,
    frequency: Literal["event", "monthly"] | None,
    forecasts: Forecasts | None,
) -> Occasions:
    """The surprise over the span of the sample in which it is observed."""
    skipped = forecasts.unscheduled if forecasts and forecasts.scheduled_only else None
    if inputs.frequency_of(surprise) in ("event", "daily"):
        whole = _announcements(inputs, surprise, skipped)
        if frequency == "monthly":
            whole = _summed_by_month(whole, surprise)
    else:
        listed = spec.meetings or (forecasts.unscheduled if forecasts else None)
        whole = _months(inputs, surprise, frequency or "monthly", listed, skipped)

    inside = between(whole.dates, whole.frequency, spec.sample.start, spec.sample.end)
    left_out = whole.excluded | excluded(whole.dates, whole.frequency, spec.sample)
    values = np.where(left_out, np.nan, whole.values)
    observed = np.flatnonzero(inside & ~np.isnan(values))
    if not observed.size:
        raise InputError(
            f"{surprise.series} has no values in the sample.", code="empty_sample", field="sample"
        )
    span = slice(observed[0], observed[-1] + 1)
    return replace(
        whole,
        dates=whole.dates[span],
        values=values[span],
        excluded=left_out[span],
        first=whole.first[span],
        partial=whole.partial.intersection(whole.dates[observed]),
    )


def _announcements(
    inputs: Inputs, surprise: SeriesOptions, skipped: SeriesOptions | None
) -> Occasions:
    rows, values = load_rows(inputs, surprise)
    # A daily table has a row for every day, so only a value marks an announcement.
    kept = ~np.isnan(values) | (inputs.frequency_of(surprise) == "event")
    if skipped:
        kept[kept] = ~flag_on(inputs, skipped, rows.keep(kept))
    rows, values = rows.keep(kept), values[kept]
    if np.isnan(values).all():
        raise InputError(f"No value of {surprise.series} is left to use.", code="empty_series")
    nothing = np.zeros(len(values), dtype=bool)
    return Occasions(rows.dates, "event", values, nothing, rows, np.arange(len(values)))


def _summed_by_month(events: Occasions, surprise: SeriesOptions) -> Occasions:
    summed = by_month(events.dates, events.values, surprise)
    months = pd.DatetimeIndex(summed.values.index)
    first = _first_in_month(months, events.dates)
    nothing = np.zeros(len(months), dtype=bool)
    return Occasions(
        months,
        "monthly",
        np.asarray(summed.values),
        nothing,
        events.meetings,
        first,
        summed.partial,
    )


def by_month(dates: pd.DatetimeIndex, values: Floats, surprise: SeriesOptions) -> Aggregated:
    """Values of announcements, aggregated by the surprise's rule."""
    series, every = pd.Series(values, index=dates), np.ones(len(dates), dtype=bool)
    return aggregate(series, every, "event", "monthly", surprise.aggregate or "sum")


def _months(
    inputs: Inputs,
    surprise: SeriesOptions,
    frequency: Frequency,
    listed: SeriesOptions | None,
    skipped: SeriesOptions | None,
) -> Occasions:
    series = inputs.load(surprise, frequency).values
    months = pd.DatetimeIndex(series.index)
    left_out, meetings, first = np.zeros(len(months), dtype=bool), None, np.full(len(months), -1)
    if listed:
        with blame("meetings"):
            meetings, values = load_rows(inputs, listed)
            if inputs.frequency_of(listed) == "daily":
                meetings = meetings.keep(~np.isnan(values))
            if skipped:
                # A month's sum cannot be taken apart, so the whole month goes.
                unscheduled = meetings.dates[flag_on(inputs, skipped, meetings)]
                left_out = months.isin(period_starts(unscheduled, "monthly"))
        first = _first_in_month(months, meetings.dates)
    return Occasions(months, "monthly", np.asarray(series), left_out, meetings, first)


def _first_in_month(months: pd.DatetimeIndex, meetings: pd.DatetimeIndex) -> Ints:
    held = period_starts(meetings, "monthly")
    return np.where(months.isin(held), held.searchsorted(months), -1)
