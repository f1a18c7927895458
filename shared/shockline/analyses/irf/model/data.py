"""The data of a time-series model. `methods.var.model` defines the letters in shapes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from shockline.analyses.result import ResponseAxes, SampleUsed
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.linear.leverage import exactly_fitted
from shockline.methods.var.least_squares import LeastSquares, fit_least_squares
from shockline.methods.var.model import regressors
from shockline.tables.periods import Frequency


@dataclass(frozen=True)
class ModelData:
    """`values` (T, N) and `exogenous` (T, E) on consecutive `dates`, the initial lags included.

    `included` (T,) is False in excluded periods. `usable` (T - P,) marks the rows of
    `regressors` that enter the likelihood; other rows may hold NaN. The first `surprises`
    variables are i.i.d., and responses are summed over horizons where `cumulated` (N,).
    Trends and seasonal dummies are the last columns of `exogenous`.
    """

    dates: pd.DatetimeIndex
    frequency: Frequency
    names: tuple[str, ...]
    values: Floats
    stationary: Mask
    cumulated: Mask
    surprises: int
    intercept: bool
    exogenous_names: tuple[str, ...]
    exogenous: Floats
    lags: int
    included: Mask
    usable: Mask
    units: dict[str, str]
    warnings: tuple[Notice, ...]

    @property
    def sample(self) -> SampleUsed:
        """The span that is read, and the number of usable rows."""
        return SampleUsed.of(self.dates, self.frequency, int(self.usable.sum()))

    @property
    def width(self) -> int:
        """K, the number of regressors in each equation."""
        return len(self.names) * self.lags + self.intercept + len(self.exogenous_names)

    @property
    def imputed(self) -> Mask:
        """The usable periods (T - P,) in which a variable is missing, and so is drawn."""
        missing: Mask = np.isnan(self.values[self.lags :]).any(axis=1) & self.usable
        return missing

    @cached_property
    def fitted_exactly(self) -> Mask:
        """The usable periods (T - P,) whose residuals dummies force to zero."""
        fitted = np.zeros_like(self.usable)
        fitted[self.usable] = exactly_fitted(
            self.exogenous[self.lags :][self.usable], self.intercept
        )
        return fitted

    def leading(self, count: int) -> "ModelData":
        """The model of the first `count` variables alone, on the same periods."""
        return replace(
            self,
            names=self.names[:count],
            values=self.values[:, :count],
            stationary=self.stationary[:count],
            cumulated=self.cumulated[:count],
        )

    def exogenous_rows(self, names: Sequence[str]) -> Ints:
        """Where the exogenous regressors with these `names` stand among all K."""
        first = self.width - len(self.exogenous_names)
        return np.array([first + self.exogenous_names.index(name) for name in names], np.intp)

    def regression(self) -> tuple[Floats, Floats]:
        """The usable rows of the VAR: outcomes (R, N) and regressors (R, K)."""
        design = regressors(self.values, self.lags, self.exogenous, self.intercept)
        return self.values[self.lags :][self.usable], design[self.usable]

    def least_squares(self) -> LeastSquares:
        """The unrestricted VAR on those rows."""
        return fit_least_squares(*self.regression(), self.lags, self.fitted_exactly[self.usable])

    def response_axes(self, shocks: tuple[str, ...]) -> ResponseAxes:
        """What the responses to these `shocks` will be of."""
        return ResponseAxes(shocks, self.names, self.frequency)

    def position(self, name: str, field: str) -> int:
        """The column of the variable that a spec names at `field`."""
        if name not in self.names:
            raise InputError(
                f"{name!r} is not a variable of the model, which has {', '.join(self.names)}.",
                code="unknown_variable",
                field=field,
            )
        return self.names.index(name)
