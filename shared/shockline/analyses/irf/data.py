"""The variables of a time-series model, joined on dates and checked."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.irf.checks import check_independent, check_varies, pandemic_warning
from shockline.analyses.irf.span import model_span, observed_dates, trading_days
from shockline.analyses.result import SampleUsed
from shockline.analyses.series import Inputs, Loaded, blame, excluded
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.var.model import regressors
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import FINE_TO_COARSE, Frequency, name_dates

_FEWEST_PERIODS = 10
# Past this many operations, the search for collinear lags is left to the estimator.
_QUICK_CHECK = 2e9


@dataclass(frozen=True)
class ModelData:
    """`values` (T, N) and `exogenous` (T, E) on consecutive `dates`, the initial lags included.

    `included` (T,) is False in excluded periods. `usable` (T - P,) marks the rows of
    `regressors` that enter the likelihood; other rows may hold NaN.
    """

    dates: pd.DatetimeIndex
    frequency: Frequency
    names: tuple[str, ...]
    values: Floats
    stationary: Mask
    exogenous_names: tuple[str, ...]
    exogenous: Floats
    lags: int
    included: Mask
    usable: Mask
    units: dict[str, str]
    warnings: tuple[Notice, ...]

    @property
    def sample(self) -> SampleUsed:
        return SampleUsed.of(self.dates, self.frequency, int(self.usable.sum()))

    def regression(self) -> tuple[Floats, Floats]:
        """The usable rows of the VAR: outcomes (R, N) and regressors (R, K)."""
        design = regressors(self.values, self.lags, self.exogenous)
        return self.values[self.lags :][self.usable], design[self.usable]

    def position(self, name: str, field: str) -> int:
        """The column of the variable that a spec names at `field`."""
        if name not in self.names:
            raise InputError(
                f"{name!r} is not a variable of the model, which has {', '.join(self.names)}.",
                code="unknown_variable",
                field=field,
            )
        return self.names.index(name)

    def place(
        self, series: SeriesOptions, inputs: Inputs, field: str
    ) -> tuple[Floats, tuple[Notice, ...]]:
        """Another series (T,) on the model's dates, NaN where it is not observed."""
        return _on_dates(_load(series, inputs, self.frequency, field), self.dates)


def model_data(
    spec: IrfSpec,
    inputs: Inputs,
    *,
    surprises: Sequence[SeriesOptions] = (),
    allow_missing: bool = False,
    joint: bool = True,
) -> ModelData:
    """Join a spec's series. `surprises` come first, may be missing, and do not set the span.

    With `allow_missing`, holes in the variables stay NaN instead of being refused, and the span
    runs on to the last value of any variable. Without `joint`, the variables are outcomes of
    separate regressions, whose size and collinearity the caller checks.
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
    _check_names(named)
    loaded = [_load(series, inputs, frequency, field) for field, series in named.items()]
    first, size, fields = len(surprises), len(surprises) + len(spec.variables), list(named)

    dates = _dates(spec, inputs, loaded[first:size], allow_missing)
    dates, shortened = _within_exogenous(dates, spec, loaded[size:])
    _check_length(spec, len(dates) - spec.lags, _FEWEST_PERIODS)
    placed = [_on_dates(one, dates) for one in loaded]
    joined = np.column_stack([column for column, _ in placed])
    included = ~excluded(dates, frequency, spec.sample)
    usable = _usable(spec, included, np.isnan(joined[:, first:size].sum(axis=1)))
    _check_length(spec, int(usable.sum()), _FEWEST_PERIODS)

    estimated = np.pad(usable, (spec.lags, 0))
    for position, (one, field) in enumerate(zip(loaded, fields, strict=True)):
        if position >= (size if allow_missing else first):
            needed = included if position < size else estimated
            _check_holes(spec, one, dates[np.isnan(joined[:, position]) & needed], field)
        check_varies(joined[estimated, position], one.name, field)

    endogenous = [*surprises, *spec.variables]
    data = ModelData(
        dates=dates,
        frequency=frequency,
        names=tuple(series.result_name for series in endogenous),
        values=joined[:, :size],
        stationary=np.array([series.stationary for series in endogenous]),
        exogenous_names=tuple(series.result_name for series in spec.exogenous),
        exogenous=joined[:, size:],
        lags=spec.lags,
        included=included,
        usable=usable,
        units={series.result_name: series.unit for series in endogenous if series.unit},
        warnings=(
            *shortened,
            *(notice for _, notices in placed for notice in notices),
            *pandemic_warning(dates[estimated], frequency, joined[estimated, size:]),
        ),
    )
    if joint:
        _check_system(spec, data, fields)
    return data


def _frequency(spec: IrfSpec, inputs: Inputs) -> Frequency:
    native: list[Frequency] = []
    for index, series in enumerate(spec.variables):
        with blame(f"variables.{index}"):
            if series.aggregate is None and inputs.frequency_of(series) != "event":
                native.append(inputs.frequency_of(series))
    return spec.frequency or max(native, key=FINE_TO_COARSE.index, default="monthly")


def _check_names(named: dict[str, SeriesOptions]) -> None:
    taken = {"date", "intercept"}
    for field, series in named.items():
        if series.result_name in taken:
            raise InputError(
                f"The name {series.result_name!r} is already in use. List each series once, or "
                "give this one another `name`.",
                code="duplicate_name",
                field=field,
            )
        taken.add(series.result_name)


def _load(series: SeriesOptions, inputs: Inputs, frequency: Frequency, field: str) -> Loaded:
    with blame(field):
        loaded = inputs.load(series, frequency)
        if np.isnan(loaded.values.to_numpy()).all():
            raise InputError(f"No value of {series.series} is left.", code="empty_series")
        if frequency != "daily":
            return loaded
        days = pd.DatetimeIndex(loaded.values.index).normalize()
        if days.has_duplicates:
            raise InputError(
                f"{series.series} has several events on "
                f"{name_dates(days[days.duplicated()].unique(), 'daily')}. Give it an "
                '"aggregate", such as sum.',
                code="frequency_mismatch",
            )
    return replace(loaded, values=loaded.values.set_axis(days))


def _on_dates(series: Loaded, dates: pd.DatetimeIndex) -> tuple[Floats, tuple[Notice, ...]]:
    values, warnings = np.array(series.values.reindex(dates), float), series.warnings(dates)
    if series.frequency != "daily":
        return values, warnings
    moves = pd.DatetimeIndex(series.values.index[series.values.fillna(0) != 0])
    lost = moves[(moves > dates[0]) & (moves < dates[-1]) & ~moves.isin(dates)]
    if len(lost):
        message = (
            f"{series.name} has values on {name_dates(lost, 'daily')}, when the model's variables "
            "have none. They are left out; date them on the next trading day to use them."
        )
        warnings += (Notice("off_calendar", message),)
    return values, warnings


def _dates(
    spec: IrfSpec, inputs: Inputs, variables: Sequence[Loaded], ragged: bool
) -> pd.DatetimeIndex:
    days = None
    if variables[0].frequency == "daily":
        # Sums of events are 0 on weekends too, so series that are daily themselves set the days.
        pairs = zip(spec.variables, variables, strict=True)
        daily = [one for series, one in pairs if inputs.frequency_of(series) == "daily"]
        days = trading_days(daily or variables)
    return model_span(spec, variables, days, ragged=ragged)


def _within_exogenous(
    dates: pd.DatetimeIndex, spec: IrfSpec, exogenous: Sequence[Loaded]
) -> tuple[pd.DatetimeIndex, list[Notice]]:
    """Cut the ends that the sample leaves open to what the exogenous regressors cover."""
    warnings = []
    for one in exogenous:
        seen = np.flatnonzero(dates.isin(observed_dates(one)))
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


def _check_holes(spec: IrfSpec, series: Loaded, holes: pd.DatetimeIndex, field: str) -> None:
    if holes.empty:
        return
    imputing = ""
    if field.startswith("variables"):
        estimator = "the" if spec.estimator.type == "surprise_bvar" else "the surprise_bvar"
        imputing = f', or set "impute": true on {estimator} estimator'
    raise InputError(
        f"{series.name} is missing in {name_dates(holes, series.frequency)}. Fill it, name those "
        f"periods in sample.exclude, move sample.start or sample.end{imputing}.",
        code="missing_values",
        field=field,
    )


def _check_length(spec: IrfSpec, periods: int, needed: int) -> None:
    if periods < needed:
        raise InputError(
            f"The sample is too short: {max(periods, 0)} observations are left after {spec.lags} "
            f"initial lags and any exclusions, and at least {needed} are needed. Lengthen the "
            "sample, or use fewer lags or variables.",
            code="too_few_observations",
            field="sample",
        )


def _check_system(spec: IrfSpec, data: ModelData, fields: list[str]) -> None:
    """Least squares needs more periods than regressors, all independent; a prior does not."""
    size, periods, others = len(data.names), int(data.usable.sum()), len(data.exogenous_names)
    least_squares = spec.estimator.type in ("var", "lp")
    lags = spec.lags if least_squares else min(spec.lags, 1)
    width = size * (lags + 1) + others + 1
    _check_length(spec, periods, width if least_squares else size + others + 3)
    if spec.horizon >= periods:
        raise InputError(
            f"A horizon of {spec.horizon} is too long for a sample of {periods} observations. "
            "Shorten the horizon, or lengthen the sample.",
            code="horizon_too_long",
            field="horizon",
        )
    _check_collinearity(data, lags if periods * width**2 < _QUICK_CHECK else 1, fields)


def _check_collinearity(data: ModelData, lags: int, fields: list[str]) -> None:
    """Current values first, so that the message names the simplest relation."""
    rows, size = data.lags + np.flatnonzero(data.usable), len(data.names)
    check_independent(data.values[rows], data.names, fields[:size])
    # Skipping the rows with holes could make a dummy look constant, so skip those series.
    whole = np.flatnonzero(~np.isnan(data.values[data.included]).any(axis=0))
    for depth in (0, lags):
        terms = [(lag, at) for lag in range(depth + 1) for at in whole]
        columns = [data.values[rows - lag, at] for lag, at in terms]
        names = [f"lag {lag} of {data.names[at]}" if lag else data.names[at] for lag, at in terms]
        check_independent(
            np.column_stack([*columns, data.exogenous[rows]]),
            [*names, *data.exogenous_names],
            [*(fields[at] for _, at in terms), *fields[size:]],
        )
