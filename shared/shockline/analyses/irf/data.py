"""The variables of a time-series model, joined on dates and checked."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.analyses.inputs import Inputs, blame, excluded
from shockline.analyses.result import SampleUsed
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.var.model import regressors
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import Frequency, between, calendar, name_dates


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
        with blame(field):
            loaded = inputs.load(series, self.frequency)
        return np.array(loaded.values.reindex(self.dates), float), loaded.warnings(self.dates)


def model_data(
    spec: IrfSpec,
    inputs: Inputs,
    *,
    surprises: Sequence[SeriesOptions] = (),
    allow_missing: bool = False,
) -> ModelData:
    """Join a spec's series. `surprises` come first, may be missing, and do not set the span.

    With `allow_missing`, holes in the variables stay NaN instead of being refused.
    """
    native = [inputs.frequency_of(s) for s in spec.variables if s.aggregate is None]
    frequency: Frequency = spec.frequency or (native[0] if native else "monthly")
    groups = {"estimator.surprises": surprises, "variables": spec.variables}
    loaded = []
    for field, group in (groups | {"exogenous": spec.exogenous}).items():
        for index, series in enumerate(group):
            with blame(f"{field}.{index}"):
                loaded.append(inputs.load(series, frequency))
    spanning = [one.values.dropna().index for one in loaded[len(surprises) :]]
    first = spec.sample.start or max(index[0] for index in spanning)
    last = spec.sample.end or min(index[-1] for index in spanning)
    dates = calendar(min(i[0] for i in spanning), max(i[-1] for i in spanning), frequency)
    start, end = (d if isinstance(d, str) else d.isoformat() for d in (first, last))
    dates = dates[between(dates, frequency, start, end)]
    joined = np.column_stack([np.array(one.values.reindex(dates), float) for one in loaded])
    included = ~excluded(dates, frequency, spec.sample)
    usable = included[spec.lags :].copy()
    if spec.sample.exclude_as_lags:
        for lag in range(1, spec.lags + 1):
            usable &= included[spec.lags - lag : len(dates) - lag]
    endogenous = [*surprises, *spec.variables]
    size = len(endogenous)
    for one, column in list(zip(loaded, joined.T, strict=True))[
        size if allow_missing else len(surprises) :
    ]:
        if (holes := np.isnan(column) & included).any():
            raise InputError(
                f"{one.name} is missing in {name_dates(dates[holes], frequency)}.",
                code="missing_values",
            )
    return ModelData(
        dates=dates,
        frequency=frequency,
        names=tuple(series.label for series in endogenous),
        values=joined[:, :size],
        stationary=np.array([series.stationary for series in endogenous]),
        exogenous_names=tuple(series.label for series in spec.exogenous),
        exogenous=joined[:, size:],
        lags=spec.lags,
        included=included,
        usable=usable,
        units={series.label: series.unit for series in endogenous if series.unit},
        warnings=tuple(notice for one in loaded for notice in one.warnings(dates)),
    )
