"""The bias of a sum whose flags turn the other events into zeros.

A response to the kept sum k also holds b times the response to the dropped sum d, where b is the
slope of d on k. For hikes against cuts of normal surprises, b = 1 / (π - 1), or about a half.
"""

import numpy as np
import pandas as pd

from shockline.analyses.series.inputs import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats
from shockline.methods.linear.least_squares import independent_columns, regress
from shockline.specs.common import Model, SeriesOptions, series_in
from shockline.tables.periods import Frequency
from shockline.tables.resample import aggregate

_SMALLEST_SLOPE = 0.1
_SMALLEST_T = 3.0
_FEWEST_PERIODS = 10
# With this R² on the model's series, the dropped values are in the model already.
_HELD = 0.99


def one_sided_warnings(
    spec: Model, inputs: Inputs, dates: pd.DatetimeIndex, frequency: Frequency
) -> tuple[Notice, ...]:
    """For each flagged sum in `spec` that moves with what it drops, on the model's `dates`."""
    every, warnings = [series for _, series in series_in(spec)], []
    for series in every:
        summed = series.aggregate in ("sum", "gertler_karadi") and not series.transform
        if not (summed and (series.where or series.unless)):
            continue
        pair = _kept_and_dropped(inputs, series, dates, frequency)
        rows = ~np.isnan(pair.sum(axis=1))
        if rows.sum() < _FEWEST_PERIODS or not np.ptp(pair[rows], axis=0).all():
            continue
        fit = regress(pair[rows, 1], pair[rows, :1])
        slope, error = fit.coefficients[0], np.nan_to_num(fit.std_errors[0])
        if abs(slope) < max(_SMALLEST_SLOPE, _SMALLEST_T * error):
            continue
        model = np.column_stack([_read(inputs, one, dates[rows], frequency) for one in every])
        model = model[:, independent_columns(model)]
        if model.shape[1] + 1 < len(model) and regress(pair[rows, 1], model).r_squared > _HELD:
            continue
        message = (
            f"The flags of {series.result_name} turn its other values into zeros, and those move "
            f"with the ones kept (slope {slope:.2f}), so the responses hold their effect too. Add "
            "the dropped values to `exogenous`: the same series with `where` and `unless` "
            "swapped, under another `name`."
        )
        warnings.append(Notice("one_sided_shock", message))
    return tuple(warnings)


def _kept_and_dropped(
    inputs: Inputs, series: SeriesOptions, dates: pd.DatetimeIndex, frequency: Frequency
) -> Floats:
    """Both sums (T, 2). They are NaN for a series that is already at the model's `frequency`."""
    table, values = inputs.table(series.source), inputs.column(series)
    if table.frequency == frequency:
        return np.full((len(dates), 2), np.nan)
    kept = inputs.kept(series.source, series, ~np.isnan(values))[0]
    # Rows that share a time are other windows on one announcement, not other news.
    days, timed = table.dates.normalize(), table.dates != table.dates.normalize()
    shared = days[timed & table.dates.duplicated()].intersection(days[kept])
    sums = [
        aggregate(table, values, frequency, series.aggregate or "sum", kept=rows)
        for rows in (kept, ~kept & ~days.isin(shared))
    ]
    return np.column_stack([pd.Series(one.values, one.periods).reindex(dates) for one in sums])


def _read(
    inputs: Inputs, series: SeriesOptions, dates: pd.DatetimeIndex, frequency: Frequency
) -> Floats:
    """With 0 for what is missing or cannot be read: the run's own checks report that."""
    try:
        values = inputs.load(series, frequency).on(dates, np.zeros(len(dates), dtype=bool))[0]
    except InputError:
        return np.zeros(len(dates))
    return np.nan_to_num(values)
