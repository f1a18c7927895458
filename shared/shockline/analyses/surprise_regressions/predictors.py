"""Reading a series as it stood before each announcement."""

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs
from shockline.analyses.surprise_regressions.design import Terms
from shockline.analyses.surprise_regressions.occasions import Occasions
from shockline.analyses.surprise_regressions.rows import Rows, load_rows
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints
from shockline.specs.predictors import PredictorOptions
from shockline.tables.periods import PERIOD_CODES, PERIODS_PER_YEAR, Frequency, name_dates, on_clock

_MAX_AGE_DAYS = {"event": 120, "daily": 7}
_INSTANT = pd.Timedelta(microseconds=1)


def predictor_terms(inputs: Inputs, predictor: PredictorOptions, occasions: Occasions) -> Terms:
    """One term, named after the series and its lag."""
    frequency = inputs.frequency_of(predictor)
    if predictor.aggregate and frequency not in PERIODS_PER_YEAR:
        frequency = "monthly"
    lag = int(frequency != "event") if predictor.lag is None else predictor.lag
    warnings: tuple[Notice, ...] = ()
    if frequency in PERIODS_PER_YEAR:
        values, warnings = _earlier_period(inputs, predictor, frequency, lag, occasions)
    else:
        values = _earlier_row(inputs, predictor, frequency, lag, occasions)
    if lag == 0 and frequency != "event":
        message = (
            f"{predictor.result_name} is {frequency} and has lag 0, so it may hold the "
            "announcement's own effect."
        )
        warnings += (Notice("not_predetermined", message),)
    return Terms(
        {f"{predictor.result_name}_lag{lag}" if lag else predictor.result_name: values}, warnings
    )


def _earlier_period(
    inputs: Inputs, series: PredictorOptions, frequency: Frequency, lag: int, occasions: Occasions
) -> tuple[Floats, tuple[Notice, ...]]:
    loaded = inputs.load(series, frequency)
    dates, code = pd.DatetimeIndex(loaded.values.index), PERIOD_CODES[frequency]
    positions = dates.to_period(code).get_indexer(occasions.dates.to_period(code) - lag)
    warnings = loaded.warnings(dates[positions[positions >= 0]])
    return _taken(np.asarray(loaded.values), positions), warnings


def _earlier_row(
    inputs: Inputs, series: PredictorOptions, frequency: Frequency, lag: int, occasions: Occasions
) -> Floats:
    rows, values = load_rows(inputs, series)
    meetings, met = occasions.meetings, occasions.first >= 0
    max_age = _MAX_AGE_DAYS[frequency] if series.max_age_days is None else series.max_age_days
    # In a month without a known announcement, only what came before the month is safe.
    moments = (occasions.dates - _INSTANT).to_numpy(copy=True)
    zone = None
    if meetings is not None:
        moments[met], zone = meetings.dates[occasions.first[met]], meetings.timezone

    known = ~np.isnan(values)
    dates = on_clock(rows.dates, rows.timezone, zone)[known]
    cutoffs = pd.DatetimeIndex(moments)
    if lag:
        starts = cutoffs.normalize() if dates.is_normalized else cutoffs
        cutoffs = cutoffs.where(~met, starts - _INSTANT)
    elif frequency == "daily":
        max_age = 0
    elif meetings is not None and meetings.dates.is_normalized:
        _require_order(series, dates, cutoffs[met])
    latest = latest_known(dates, cutoffs, max_age)
    found = _taken(values[known], latest - max(lag - 1, 0))
    if meetings is not None and meetings.dataset == rows.dataset and frequency == "event":
        found[met] = _rows_back(rows, values, meetings.positions[occasions.first[met]], lag)
    return found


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


def _rows_back(rows: Rows, values: Floats, positions: Ints, lag: int) -> Floats:
    """In the announcements' own table, rows that share a date are told apart by position."""
    if lag == 0:
        return _taken(values, pd.Index(rows.positions).get_indexer(pd.Index(positions)))
    return _taken(values, np.searchsorted(rows.positions, positions) - lag)


def latest_known(dates: pd.DatetimeIndex, cutoffs: pd.DatetimeIndex, max_age_days: int) -> Ints:
    """The position of the last of `dates` at or before each cutoff, or -1 if none is recent."""
    if dates.empty:
        return np.full(len(cutoffs), -1)
    # Changing zone around a clock change can leave times slightly out of order.
    ordered = np.maximum.accumulate(dates.to_numpy())
    latest = np.searchsorted(ordered, cutoffs.to_numpy(), side="right") - 1
    age = (cutoffs.normalize() - dates[latest].normalize()).days
    return np.where(age <= max_age_days, latest, -1)


def _taken(values: Floats, positions: Ints) -> Floats:
    return np.append(values, np.nan)[np.maximum(positions, -1)]
