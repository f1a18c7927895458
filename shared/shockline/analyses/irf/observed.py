"""Single-equation projections on an observed shock, or on a policy variable it instruments."""

from collections.abc import Sequence
from dataclasses import asdict, astuple, dataclass
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shockline.analyses.irf import projections
from shockline.analyses.irf.data import ModelData, model_data
from shockline.analyses.irf.observed_data import ObservedData, observed_data
from shockline.analyses.irf.observed_strength import outcome_stages, weak_instrument_warning
from shockline.analyses.irf.tables import response_table, tidy
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask, Progress, stage
from shockline.methods.linear.anderson_rubin import Ratio
from shockline.methods.projections.accounting import observed_shares
from shockline.methods.projections.design import Controls
from shockline.methods.projections.single import SingleEquation, single_equation
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ObservedIdentification
from shockline.tables.periods import format_dates
from shockline.tables.table import Table

# Past this many seconds, the search for collinear controls waits for the run itself.
_QUICK_CHECK = 0.5


def plan(
    spec: IrfSpec, estimator: LpEstimator, observed: ObservedIdentification, inputs: Inputs
) -> Plan:
    _check_options(spec, estimator, observed)
    # Only the outcomes set the span: a projection reads them long after its regressors end.
    outcomes_only = spec.model_copy(update={"exogenous": [], "lags": 0})
    data = model_data(outcomes_only, inputs, allow_missing=True, joint=False)
    given = observed_data(spec, estimator, observed, data, inputs)
    fewest = np.min([equation.rows.sum(axis=1) for equation in given.equations], axis=0)
    run = _Run(spec, estimator, observed, data, given, projections.bandwidths(estimator, fewest))

    periods, widths = len(data.dates), np.array([e.regressors.width for e in given.equations])
    factoring = float(3e-10 * periods * (widths**2).sum())
    if factoring < _QUICK_CHECK:
        run.check_collinearity()
    per_horizon = 4e-4 + 6e-11 * widths**3 + 4e-9 * periods * widths
    seconds = 3 * factoring + (spec.horizon + 1) * (per_horizon.sum() + 1e-7 * data.values.size)
    memory = periods * (48.0 * widths.max() + len(widths) * spec.horizon) + 200 * data.values.size
    return Plan(run.execute, Cost(float(seconds), float(memory)), observed.policy is None)


def _check_options(spec: IrfSpec, estimator: LpEstimator, observed: ObservedIdentification) -> None:
    if estimator.bands == "anderson_rubin" and observed.policy is None:
        raise InputError(
            "Anderson-Rubin bands are for a policy variable with an instrument. Name it in "
            'identification.policy, or use "bands": "newey_west".',
            code="invalid_bands",
            field="estimator.bands",
        )
    if not estimator.impact_uncertainty:
        raise InputError(
            "An observed shock has no impact vector to take as known. Leave this option out.",
            field="estimator.impact_uncertainty",
        )
    if observed.controls and not spec.lags:
        raise InputError(
            "Controls enter by their lags, and `lags` is 0. Raise it, or list them in `exogenous` "
            "to control for their current values.",
            field="lags",
        )
    if observed.shock.result_name == "date":
        raise InputError(
            'Give the shock a `name` other than "date".',
            code="duplicate_name",
            field="identification.shock",
        )
    impulse = (observed.policy or observed.shock).result_name
    if spec.normalize and spec.normalize.variable != impulse:
        raise InputError(
            f"These projections are on {impulse}, so only it can set the scale. Normalize on it, "
            f"or make {spec.normalize.variable} the identification.policy that the shock "
            "instruments.",
            code="unknown_variable",
            field="normalize.variable",
        )


@dataclass(frozen=True)
class _Run:
    spec: IrfSpec
    estimator: LpEstimator
    observed: ObservedIdentification
    data: ModelData
    given: ObservedData
    bandwidths: Ints

    def check_collinearity(self) -> None:
        for equation in self.given.equations:
            equation.regressors.check_collinearity(equation.rows[0])

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        spec, policy, equations = self.spec, self.observed.policy, self.given.equations
        self.check_collinearity()
        surprises, deviation = self._surprises()
        usual_size = 1.0 if policy else deviation
        size = spec.normalize.size if spec.normalize else usual_size
        fits = self._fit(size, stage(progress, 0, 1 if policy else 0.6))
        columns, warnings = self._columns(fits, size)
        observations = columns["observations"].min(axis=0)
        starts = np.any([equation.rows[0] for equation in equations], axis=0)
        shocked = SampleUsed.of(self.data.dates[starts], self.data.frequency)
        diagnostics: dict[str, Any] = {
            "response": self.observed.response,
            "scale": {"variable": (policy or self.observed.shock).result_name, "size": size},
            "observations": observations,
            "bandwidth": self.bandwidths,
            "identification_sample": asdict(shocked),
            "units": self.data.units,
        }
        tables, dated = {"irf": self._table(columns)}, None
        if policy:
            diagnostics["first_stage"] = stages = outcome_stages(self.data.names, equations, fits)
            warnings += weak_instrument_warning(stages, columns["robust_f"])
        else:
            per_deviation = columns["estimate"][0] * deviation / size
            tables["fevd"] = self._shares(surprises / deviation, per_deviation, progress)
            dated = self._dated(surprises / size)
            tables |= self._dated_tables(dated, columns["estimate"])

        read, widest = self._periods_read(), max(one.regressors.width for one in equations)
        sample = SampleUsed.of(self.data.dates[read], self.data.frequency, int(observations[0]))
        warnings += projections.short_sample_warning(observations, widest)
        warnings = projections.data_warnings(self.data, read) + self.given.warnings + warnings
        return Result(tables, sample, diagnostics, warnings, dated=dated)

    def _surprises(self) -> tuple[Floats, float]:
        """What the common controls leave of the shock (T,), and its standard deviation."""
        common = self.given.common
        partial = Controls(common.controls(), common.starts())
        left = partial.residuals(common.shock.values[:, None], partial.rows)[:, 0]
        deviation = np.sqrt(left @ left / (partial.rows.sum() - partial.count))
        return np.where(partial.rows, left, np.nan), float(deviation)

    def _fit(self, size: float, progress: Progress) -> list[SingleEquation]:
        common, count = self.given.common, len(self.given.equations)
        return [
            single_equation(
                equation.outcomes,
                common.shock.values,
                common.policy.values if common.policy else None,
                equation.regressors.controls(),
                self.bandwidths,
                size,
                stage(progress, at / count, (at + 1) / count),
            )
            for at, equation in enumerate(self.given.equations)
        ]

    def _columns(
        self, fits: list[SingleEquation], size: float
    ) -> tuple[projections.IrfColumns, tuple[Notice, ...]]:
        ratio = Ratio(*self._by_outcome([np.array(astuple(fit.responses)) for fit in fits]))
        # The policy variable's impact on itself is the scale: its two slopes are one number.
        pinned = np.isclose(ratio.numerator, size * ratio.denominator, rtol=1e-10, atol=0)
        columns, warnings = projections.ratio_columns(
            ratio, self.estimator.bands, self.spec.levels, pinned
        )
        columns["observations"] = self._by_outcome([fit.observations for fit in fits])
        if self.observed.policy:
            columns["robust_f"] = self._by_outcome([fit.robust_f for fit in fits])
        return columns, warnings

    def _by_outcome(self, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """(..., N, H + 1) from each equation's (..., n, H + 1), or (H + 1,) if its n share it."""
        shape = (*parts[0].shape[:-2], len(self.data.names), self.spec.horizon + 1)
        joined = np.empty(shape, parts[0].dtype)
        for equation, part in zip(self.given.equations, parts, strict=True):
            joined[..., equation.positions, :] = part
        return joined

    def _table(self, columns: projections.IrfColumns) -> pd.DataFrame:
        return response_table([self.observed.shock.result_name], self.data.names, columns)

    def _shares(self, shocks: Floats, responses: Floats, progress: Progress) -> pd.DataFrame:
        parts = []
        for at, equation in enumerate(self.given.equations):
            progress(0.6 + 0.4 * at / len(self.given.equations))
            controls, own = equation.regressors.controls(), responses[equation.positions]
            parts.append(
                observed_shares(equation.outcomes, controls, shocks, own, projections.SPARE)
            )
        return self._table({"estimate": self._by_outcome(parts)[None]})

    def _dated(self, shocks: Floats) -> Table:
        seen = np.flatnonzero(~np.isnan(shocks))
        frame = pd.DataFrame({self.observed.shock.result_name: shocks}, index=self.data.dates)
        return Table(frame.iloc[seen[0] : seen[-1] + 1], self.data.frequency)

    def _dated_tables(self, shocks: Table, responses: Floats) -> dict[str, pd.DataFrame]:
        axes = {
            "date": format_dates(shocks.dates, shocks.frequency),
            "shock": list(shocks.frame.columns),
        }
        tables = {"shocks": tidy(axes, {"estimate": shocks.frame.to_numpy()})}
        if self.observed.response == "cumulative":
            return tables
        return tables | projections.history_table(self.spec, shocks, self.data.names, responses)

    def _periods_read(self) -> Mask:
        """The included periods (T,) from the first lag to the last outcome."""
        first, last = len(self.data.dates), 0
        for equation in self.given.equations:
            horizons, starts = np.nonzero(equation.rows)
            reach = self.spec.lags * bool(equation.regressors.lagged)
            reach += equation.outcomes.baseline is not None
            first, last = min(first, starts.min() - reach), max(last, (starts + horizons).max())
        periods = np.arange(len(self.data.dates))
        read: Mask = self.data.included & (periods >= first) & (periods <= last)
        return read
