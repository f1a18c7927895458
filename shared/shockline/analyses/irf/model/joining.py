"""The variables of a time-series model, joined on dates and checked."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from shockline.analyses.irf.model.checks import (
    check_length,
    check_system,
    check_varies,
    pandemic_warning,
)
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.deterministic import deterministic_terms
from shockline.analyses.irf.model.sample import model_span
from shockline.analyses.result import SampleUsed
from shockline.analyses.series import (
    Inputs,
    Loaded,
    blame,
    excluded,
    one_sided_warnings,
    require_distinct,
    trading_days,
)
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import FINE_TO_COARSE, Frequency, name_dates

_FEWEST_PERIODS = 10


def model_data(
    spec: IrfSpec,
    inputs: Inputs,
    *,
    surprises: Sequence[SeriesOptions] = (),
    allow_missing: bool = False,
    joint: bool = True,
    shrinkage: bool = False,
) -> ModelData:
    """Join a spec's series. `surprises` come first, may be missing, and do not set the span.

    With `allow_missing`, holes in the variables stay NaN instead of being refused, and the span
    runs on to the last value of any variable. Without `joint`, the variables are outcomes of
    separate regressions, whose size and regressors the caller checks. With `shrinkage`, a prior
    makes up for missing observations.
    """
    frequency = _frequency(spec, inputs)
    groups = {
        "estimator.surprises": surprises,
        "variables": spec.variables,
        "exogenous": spec.exogenous,
    }
    named = {
        f"{at}.{index}": one for at, group in groups.items() for index, one in enumerate(group)
    }
    loaded: list[Loaded] = []
    for field, series in named.items():
        taken = ["date", "intercept", *(one.name for one in loaded)]
        require_distinct([series.result_name], field, taken)
        with blame(field):
            loaded.append(inputs.load(series, frequency))
    first, size, fields = len(surprises), len(surprises) + len(spec.variables), list(named)

    dates = _dates(spec, inputs, loaded[first:size], allow_missing, joint)
    dates, shortened = _within_exogenous(dates, spec, loaded[size:])
    check_length(spec.lags, len(dates) - spec.lags, _FEWEST_PERIODS)
    included = ~excluded(dates, frequency, spec.sample)
    as_lags = included | (not spec.sample.exclude_as_lags)
    as_current = included & (np.arange(len(dates)) >= spec.lags)
    joined, warnings = np.empty((len(dates), len(loaded))), list(shortened)
    for position, (one, field) in enumerate(zip(loaded, fields, strict=True)):
        with blame(field):
            joined[:, position], notices = one.on(dates, as_lags if position < size else as_current)
        warnings += notices
    usable = _usable(spec, included, np.isnan(joined[:, first:size].sum(axis=1)))
    check_length(spec.lags, int(usable.sum()), _FEWEST_PERIODS)

    estimated = np.pad(usable, (spec.lags, 0))
    for position, (one, field) in enumerate(zip(loaded, fields, strict=True)):
        if position >= (size if allow_missing else first):
            needed = included if position < size else estimated
            _check_holes(one, dates[np.isnan(joined[:, position]) & needed], field)
        check_varies(joined[estimated, position], one.name, field)

    terms = deterministic_terms(spec, dates, frequency)
    for name, (field, _) in terms.items():
        require_distinct([name], field, [one.name for one in loaded])
    exogenous = np.column_stack([joined[:, size:], *(values for _, values in terms.values())])
    fields += [field for field, _ in terms.values()]

    endogenous = [*surprises, *spec.variables]
    data = ModelData(
        dates=dates,
        frequency=frequency,
        names=tuple(series.result_name for series in endogenous),
        values=joined[:, :size],
        stationary=np.array([series.stationary for series in endogenous]),
        cumulated=np.array([series.cumulate for series in endogenous]),
        surprises=first,
        intercept=spec.intercept,
        exogenous_names=(*(series.result_name for series in spec.exogenous), *terms),
        exogenous=exogenous,
        lags=spec.lags,
        included=included,
        usable=usable,
        units={series.result_name: series.unit for series in endogenous if series.unit},
        warnings=(
            *warnings,
            *(one_sided_warnings(spec, inputs, dates[included], frequency) if joint else ()),
            *pandemic_warning(dates[estimated], frequency, exogenous[estimated], spec.intercept),
        ),
    )
    if joint:
        check_system(data, spec.horizon, fields, shrinkage=shrinkage)
    return data


def placed(
    series: SeriesOptions, data: ModelData, inputs: Inputs, field: str, read: Mask | None = None
) -> tuple[Floats, tuple[Notice, ...]]:
    """Another series (T,) on the model's dates, NaN where it is not observed.

    Only the periods that are `read` (T,), by default the included ones, can be at fault.
    """
    with blame(field):
        loaded = inputs.load(series, data.frequency)
        return loaded.on(data.dates, data.included if read is None else read)


def _frequency(spec: IrfSpec, inputs: Inputs) -> Frequency:
    native: list[Frequency] = []
    for index, series in enumerate(spec.variables):
        with blame(f"variables.{index}"):
            if series.aggregate is None and inputs.frequency_of(series) != "event":
                native.append(inputs.frequency_of(series))
    return spec.frequency or max(native, key=FINE_TO_COARSE.index, default="monthly")


def _dates(
    spec: IrfSpec, inputs: Inputs, variables: Sequence[Loaded], ragged: bool, joint: bool
) -> pd.DatetimeIndex:
    days = None
    if variables[0].frequency == "daily":
        # Sums of events are 0 on weekends too, so series that are daily themselves set the days.
        pairs = zip(spec.variables, variables, strict=True)
        daily = [one for series, one in pairs if inputs.frequency_of(series) == "daily"]
        days = trading_days(daily or variables)
    return model_span(spec, variables, days, ragged=ragged, separate=not joint)


def _within_exogenous(
    dates: pd.DatetimeIndex, spec: IrfSpec, exogenous: Sequence[Loaded]
) -> tuple[pd.DatetimeIndex, list[Notice]]:
    """Cut the ends that the sample leaves open to what the exogenous regressors cover."""
    warnings = []
    for one in exogenous:
        seen = np.flatnonzero(dates.isin(one.observed))
        if not seen.size:
            continue
        start = 0 if spec.sample.start else max(seen[0] - spec.lags, 0)
        stop = len(dates) if spec.sample.end else seen[-1] + 1
        if stop - start < len(dates):
            dates = dates[start:stop]
            span = SampleUsed.of(dates, one.frequency)
            message = f"The regressor {one.name} shortens the sample: {span.start} to {span.end}."
            warnings.append(Notice("sample_shortened", message))
    return dates, warnings


def _usable(spec: IrfSpec, included: Mask, holes: Mask) -> Mask:
    """Rows that are included, and none of whose lags is excluded and unfit to be read."""
    unreadable = ~included & (spec.sample.exclude_as_lags | holes)
    windows = np.lib.stride_tricks.sliding_window_view(unreadable, spec.lags + 1)
    usable: Mask = included[spec.lags :] & ~windows.any(axis=1)
    return usable


def _check_holes(series: Loaded, holes: pd.DatetimeIndex, field: str) -> None:
    if holes.empty:
        return
    imputing = ', or set "impute": true on the surprise_bvar estimator' * ("variables" in field)
    raise InputError(
        f"{series.name} is missing in {name_dates(holes, series.frequency)}. Fill it, name those "
        f"periods in sample.exclude, move sample.start or sample.end{imputing}.",
        code="missing_values",
        field=field,
    )
