"""Single-equation projections on an observed shock, or on a policy variable it instruments."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.estimators.lp.first_stage import outcome_stages, weakest_stage_warning
from shockline.analyses.irf.identify.observed import ObservedData, observed_data
from shockline.analyses.irf.identify.registry import (
    check_robust_bands,
)
from shockline.analyses.irf.model import horizons
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.results.history import projected_history
from shockline.analyses.irf.results.report import (
    Findings,
    irf_result,
)
from shockline.analyses.irf.results.tidy import response_table, tidy
from shockline.analyses.result import Cost, Later, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs
from shockline.errors import InputError
from shockline.methods.common import Floats, Ints, Mask, Progress, stage
from shockline.methods.projections.accounting import observed_shares
from shockline.methods.projections.design import Controls
from shockline.methods.projections.single import SingleEquation, single_equation
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ObservedIdentification
from shockline.tables.periods import format_dates
from shockline.tables.table import Table

# Past this many seconds, the search for collinear controls waits for the run itself.
_QUICK_CHECK = 0.5


def plan(spec: IrfSpec, estimator: LpEstimator, inputs: Inputs) -> Plan:
    """Each variable is the outcome of its own regressions."""
    spec, observed = horizons.with_augmented_lags(spec, estimator), spec.identification
    assert isinstance(observed, ObservedIdentification), "nothing else needs these regressions"
    _check_options(spec, estimator, observed)
    # Only the outcomes set the span: a projection reads them long after its regressors end.
    outcomes_only = spec.model_copy(update={"exogenous": [], "lags": 0})
    data = model_data(outcomes_only, inputs, allow_missing=True, joint=False)
    given = observed_data(spec, estimator, observed, data, inputs)
    fewest = np.min([equation.rows.sum(axis=1) for equation in given.equations], axis=0)
    run = _Run(spec, estimator, observed, data, given, horizons.bandwidths(estimator, fewest))

    periods, widths = len(data.dates), np.array([e.regressors.width for e in given.equations])
    factoring = float(3e-10 * periods * (widths**2).sum())
    if factoring < _QUICK_CHECK:
        run.check_collinearity()
    per_horizon = 4e-4 + 6e-11 * widths**3 + 4e-9 * periods * widths
    seconds = 3 * factoring + (spec.horizon + 1) * (per_horizon.sum() + 1e-7 * data.values.size)
    memory = periods * (48.0 * widths.max() + len(widths) * spec.horizon) + 200 * data.values.size
    cost, axes = (
        Cost(float(seconds), float(memory)),
        data.response_axes((observed.shock.result_name,)),
    )
    return Plan(run.execute, cost, observed.policy is None, responses=axes)


def _check_options(spec: IrfSpec, estimator: LpEstimator, observed: ObservedIdentification) -> None:
    check_robust_bands(spec, possible=observed.policy is not None)
    summed = [at for at, series in enumerate(spec.variables) if series.cumulate]
    if summed and (observed.response != "level" or Bands.of(spec).robust):
        raise InputError(
            '`cumulate` sums the responses of "response": "level", and has no Anderson-Rubin '
            'sets. Use "response": "cumulative" in its place.',
            field=f"variables.{summed[0]}.cumulate",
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
        fits = self._fit(progress)
        columns = self._columns(fits, size)
        observations = columns["observations"].min(axis=0)
        starts = np.any([equation.rows[0] for equation in equations], axis=0)
        shocked = SampleUsed.of(self.data.dates[starts], self.data.frequency)
        diagnostics: dict[str, Any] = {
            "response": self.observed.response,
            "scale": {"variable": (policy or self.observed.shock).result_name, "size": size},
            "observations": observations,
            "bandwidth": self.bandwidths,
            "identification_sample": asdict(shocked),
        }
        warnings, later = self.given.warnings, Later()
        if policy:
            diagnostics["first_stage"] = stages = outcome_stages(self.data.names, equations, fits)
            warnings += weakest_stage_warning(stages, columns["robust_f"])
        else:
            diagnostics["shock_sizes"] = {self.observed.shock.result_name: size / deviation}
            later = self._later(fits, surprises, deviation, size)
        widest = max(one.regressors.width for one in equations)
        warnings += horizons.short_sample_warning(observations, widest)

        read = self._periods_read()
        data = replace(self.data, warnings=horizons.data_warnings(self.data, read))
        findings = Findings(diagnostics, warnings, dict(later.tables))
        shocks = [self.observed.shock.result_name]
        result = irf_result(spec, data, shocks, columns, findings, dated=later.dated)
        sample = SampleUsed.of(data.dates[read], data.frequency, int(observations[0]))
        return replace(result, sample=sample)

    def _surprises(self) -> tuple[Floats, float]:
        """What the common controls leave of the shock (T,), and its standard deviation."""
        common = self.given.common
        partial = Controls(common.controls(), common.starts())
        left = partial.residuals(common.shock.values[:, None], partial.rows)[:, 0]
        deviation = np.sqrt(left @ left / (partial.rows.sum() - partial.count))
        return np.where(partial.rows, left, np.nan), float(deviation)

    def _fit(self, progress: Progress) -> list[SingleEquation]:
        common, count = self.given.common, len(self.given.equations)
        return [
            single_equation(
                equation.outcomes,
                common.shock.values,
                common.policy.values if common.policy else None,
                equation.regressors.controls(),
                self.bandwidths,
                stage(progress, at / count, (at + 1) / count),
            )
            for at, equation in enumerate(self.given.equations)
        ]

    def _columns(self, fits: list[SingleEquation], size: float) -> Columns:
        bands = Bands.of(self.spec)
        parts = [
            bands.of_influences(
                (one.scaled(size) for one in fit.horizons), self.data.cumulated[equation.positions]
            )
            for equation, fit in zip(self.given.equations, fits, strict=True)
        ]
        columns = {name: self._by_outcome([part[name] for part in parts]) for name in parts[0]}
        columns["observations"] = self._by_outcome([fit.observations for fit in fits])
        if self.observed.policy:
            columns["robust_f"] = self._by_outcome([fit.robust_f for fit in fits])
        return columns

    def _by_outcome(self, parts: Sequence[NDArray[Any]]) -> NDArray[Any]:
        """(..., N, H + 1) from each equation's (..., n, H + 1), or (H + 1,) if its n share it."""
        shape = (*parts[0].shape[:-2], len(self.data.names), self.spec.horizon + 1)
        joined = np.empty(shape, parts[0].dtype)
        for equation, part in zip(self.given.equations, parts, strict=True):
            joined[..., equation.positions, :] = part
        return joined

    def _later(
        self, fits: list[SingleEquation], surprises: Floats, deviation: float, size: float
    ) -> Later:
        """The tables that need the shock itself, of which `surprises` (T,) is the new part."""
        name, data = self.observed.shock.result_name, self.data
        seen = np.flatnonzero(~np.isnan(surprises))
        frame = pd.DataFrame({name: surprises / size}, index=data.dates)
        shocks = Table(frame.iloc[seen[0] : seen[-1] + 1], data.frequency)
        per_unit = self._by_outcome(
            [np.stack([one.responses for one in fit.horizons], axis=-1) for fit in fits]
        )

        def shock_table(progress: Progress) -> pd.DataFrame:
            axes = {"date": format_dates(shocks.dates, data.frequency), "shock": [name]}
            return tidy(axes, {"estimate": shocks.frame.to_numpy()})

        shares = partial(self._shares, surprises / deviation, per_unit[0] * deviation)
        tables: dict[str, Callable[[Progress], pd.DataFrame]] = {
            "fevd": shares,
            "shocks": shock_table,
        }
        if self.observed.response != "cumulative" and self.spec.history_draws != 0:
            tables["history"] = lambda _: projected_history(shocks, data.names, per_unit * size)
        return Later(tables, lambda _: shocks)

    def _shares(self, shocks: Floats, responses: Floats, progress: Progress) -> pd.DataFrame:
        parts, summed = [], self.data.cumulated
        for at, equation in enumerate(self.given.equations):
            progress(at / len(self.given.equations))
            controls, own = equation.regressors.controls(), responses[equation.positions]
            shares = observed_shares(equation.outcomes, controls, shocks, own, horizons.SPARE)
            if summed[equation.positions].any():
                sums = replace(equation.outcomes, cumulative=True)
                of_sums = observed_shares(
                    sums, controls, shocks, own.cumsum(axis=1), horizons.SPARE
                )
                shares = np.where(summed[equation.positions, None], of_sums, shares)
            parts.append(shares)
        columns = {"estimate": self._by_outcome(parts)[None]}
        return response_table([self.observed.shock.result_name], self.data.names, columns)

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
