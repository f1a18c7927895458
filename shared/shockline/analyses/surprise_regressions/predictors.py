"""Reading a series as it stood before each announcement."""

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs, latest_known
from shockline.analyses.surprise_regressions.design import Terms
from shockline.analyses.surprise_regressions.observations import Observations
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats
from shockline.specs.predictors import PredictorOptions
from shockline.tables.periods import (
    PERIOD_CODES,
    PERIODS_PER_YEAR,
    REGULAR,
    Frequency,
    name_dates,
    on_clock,
)

_MAX_AGE_DAYS = {"event": 120, "daily": 7}
_INSTANT = pd.Timedelta(microseconds=1)


def predictor_terms(
    inputs: Inputs, predictor: PredictorOptions, observations: Observations
) -> Terms:
    """One term, named after the series and its lag."""
    frequency = inputs.frequency_of(predictor)
    if predictor.aggregate and frequency not in PERIODS_PER_YEAR:
        frequency = "monthly"
    lag = int(frequency != "event") if predictor.lag is None else predictor.lag
    warnings: tuple[Notice, ...] = ()
    if frequency in REGULAR:
        values, warnings = _earlier_period(inputs, predictor, frequency, lag, observations)
    else:
        values = _earlier_row(inputs, predictor, frequency, lag, observations)
    if lag == 0 and frequency != "event":
        message = (
            f"{predictor.result_name} is {frequency} and has lag 0, so it may hold the "
            "announcement's own effect."
        )
        warnings += (Notice("not_predetermined", message),)
    if lag and predictor.lag is None and predictor.source == observations.dataset:
        message = (
            f"Columns of {predictor.source!r} that stand beside the surprise and have no `lag` are "
            'read one period earlier. Give "lag": 0 to those that were known before the '
            'announcement of their own row, and "lag": 1 to the others.'
        )
        warnings += (Notice("lag_assumed", message),)
    return Terms(
        {f"{predictor.result_name}_lag{lag}" if lag else predictor.result_name: values}, warnings
    )


def _earlier_period(
    inputs: Inputs,
    series: PredictorOptions,
    frequency: Frequency,
    lag: int,
    observations: Observations,
) -> tuple[Floats, tuple[Notice, ...]]:
    loaded = inputs.load(series, frequency)
    code = PERIOD_CODES[frequency]
    periods = (observations.dates.to_period(code) - lag).to_timestamp().as_unit("us")
    positions = np.where(np.isnan(observations.values), -1, loaded.dates.get_indexer(periods))
    return loaded.take(positions), loaded.warnings(loaded.dates[positions[positions >= 0]].unique())


def _earlier_row(
    inputs: Inputs,
    series: PredictorOptions,
    frequency: Frequency,
    lag: int,
    observations: Observations,
) -> Floats:
    loaded, read = inputs.load(series), ~np.isnan(observations.values)
    meetings, met = observations.meetings, observations.first >= 0
    max_age = _MAX_AGE_DAYS[frequency] if series.max_age_days is None else series.max_age_days
    # In a month without a known announcement, only what came before the month is safe.
    moments = (observations.dates - _INSTANT).to_numpy(copy=True)
    zone = None
    if meetings is not None:
        moments[met], zone = meetings.dates[observations.first[met]], meetings.timezone

    dates = on_clock(loaded.dates, inputs.table(series.source).timezone, zone)[loaded.known]
    cutoffs = pd.DatetimeIndex(moments)
    if lag:
        starts = cutoffs.normalize() if dates.is_normalized else cutoffs
        cutoffs = cutoffs.where(~met, starts - _INSTANT)
    elif frequency == "daily":
        max_age = 0
    elif meetings is not None and meetings.dates.is_normalized:
        _require_order(series, dates, cutoffs[met & read])
    latest = latest_known(dates, cutoffs, max_age) - max(lag - 1, 0)
    found = np.append(np.flatnonzero(loaded.known), -1)[np.maximum(latest, -1)]
    if meetings is not None and meetings.dataset == series.source and frequency == "event":
        # In the announcements' own table, rows that share a date are told apart by position.
        own = meetings.positions[observations.first[met]]
        back = np.searchsorted(loaded.positions, own) - lag
        found[met] = back if lag else np.where(np.isin(own, loaded.positions), back, -1)
    return loaded.take(found, read)


def _require_order(
    series: PredictorOptions, dates: pd.DatetimeIndex, days: pd.DatetimeIndex
) -> None:
    """Passing over a row of the announcement's own day would give the last meeting's value."""
    unordered = days[days.isin(dates.normalize()) & ~days.isin(dates)]
    if not unordered.empty:
        raise InputError(
            f"{series.series} has times of day on {name_dates(unordered, 'event')} and the "
            "announcements have none, so it is unknown which came first. Give both times or "
            'neither, or give a control "lag": 1 for its last value before that day.',
            code="missing_time",
        )
