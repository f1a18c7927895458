"""The announcements that a run measures."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series import (
    Inputs,
    Rows,
    blame,
    exclusion_record,
    flag_on,
    selected,
    values_on,
)
from shockline.analyses.surprises.time_line import MINUTE, Zones, sure_instants
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.specs.common import Sample, SeriesOptions
from shockline.specs.surprises import Announcements, SurprisesSpec
from shockline.tables.periods import name_dates

_LONGEST_DELAY = 7 * 24 * 60


@dataclass(frozen=True)
class Schedule:
    """Announcements in time order: local `rows`, and `times` on the common time line.

    `delays` is the time to each press conference, or -1 if there was none.
    """

    rows: Rows
    times: Ints
    delays: Ints
    zones: Zones
    warnings: list[Notice]
    exclusions: dict[str, list[str]]
    sample: Sample

    def name(self, which: Mask | Ints) -> str:
        """Some of the announcements, for a message."""
        return name_dates(self.rows.dates[which], "event")


def load_schedule(spec: SurprisesSpec, inputs: Inputs, timed_datasets: list[str]) -> Schedule:
    """`timed_datasets` are those whose times of day are compared with the announcements'."""
    source = spec.announcements
    rows = _listed(source, inputs)
    announced = rows.timezone
    zones = Zones.of(announced, {name: inputs.table(name).timezone for name in timed_datasets})
    rows = replace(rows, timezone=zones.default)
    if source.time_of_day:
        offset = pd.Timedelta(f"{source.time_of_day}:00")
        dates = rows.dates.where(~_untimed(source, rows), rows.dates + offset)
        rows = replace(rows, dates=dates).keep(np.argsort(dates, kind="stable"))
    sources = [inputs.table(source.dataset)] if source.dataset else []
    exclusions = exclusion_record(rows.dates, spec.sample, sources)
    rows = rows.keep(selected(rows.dates, "event", spec.sample))
    if source.where:
        with blame("announcements.where"):
            rows = rows.keep(flag_on(inputs, source.where, rows))
    if source.unless:
        with blame("announcements.unless"):
            rows = rows.keep(~flag_on(inputs, source.unless, rows))
    if rows.dates.empty:
        raise InputError(
            "The sample and the flags leave no announcement.", code="empty_sample", field="sample"
        )
    _require_times_of_day(source, rows)
    with blame("announcements.conference_delay"):
        delays = _delays(source.conference_delay, inputs, rows)
    times = sure_instants(rows.dates, zones.default)
    return Schedule(rows, times, delays, zones, zones.warnings(announced), exclusions, spec.sample)


def _listed(source: Announcements, inputs: Inputs) -> Rows:
    if source.dataset is None:
        times = [pd.Timestamp(time) for time in source.times or ()]
        dates = pd.DatetimeIndex(times, name="date").as_unit("us").sort_values()
        return Rows("announcements.times", np.arange(len(dates)), dates, source.timezone)
    rows = Rows.of(inputs, source.dataset)
    if source.timezone and rows.timezone not in (None, source.timezone):
        raise InputError(
            f"Dataset {source.dataset!r} is in {rows.timezone}, not {source.timezone}. Leave "
            "`timezone` out, or upload the dataset again with the right one.",
            field="announcements.timezone",
        )
    return replace(rows, timezone=rows.timezone or source.timezone)


def _untimed(source: Announcements, rows: Rows) -> Mask:
    """Midnight is how a table shows a date without a time."""
    stated = [pd.Timestamp(time) for time in source.times or () if "T" in time]
    return np.asarray((rows.dates == rows.dates.normalize()) & ~rows.dates.isin(stated))


def _require_times_of_day(source: Announcements, rows: Rows) -> None:
    untimed = rows.dates[_untimed(source, rows)]
    if not untimed.empty and source.time_of_day is None:
        raise InputError(
            f"The announcements of {name_dates(untimed, 'event')} have no time of day. Give "
            'them one, or set "time_of_day" (00:00 if midnight is meant).',
            code="missing_time",
            field="announcements.time_of_day",
        )


def per_announcement(value: float | SeriesOptions, inputs: Inputs, rows: Rows) -> Floats:
    """A constant or a series, on each of `rows`."""
    if isinstance(value, SeriesOptions):
        return values_on(inputs, value, rows)
    return np.full(len(rows.dates), value)


def _delays(delay: float | SeriesOptions, inputs: Inputs, rows: Rows) -> Ints:
    minutes = per_announcement(delay, inputs, rows)
    if (wrong := (minutes <= 0) | (minutes > _LONGEST_DELAY)).any():
        raise InputError(
            f"The delay on {name_dates(rows.dates[wrong], 'event')} should be a positive number "
            "of minutes, up to a week. Leave it blank where there was no press conference."
        )
    return np.where(np.isnan(minutes), -1, np.round(minutes * MINUTE)).astype(np.intp)
