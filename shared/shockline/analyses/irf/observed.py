"""Single-equation projections on an observed shock, or on a policy variable it instruments."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.inputs import Inputs
from shockline.analyses.irf import projections
from shockline.analyses.irf.data import ModelData, model_data
from shockline.analyses.irf.observed_data import Equation, ObservedData, observed_data
from shockline.analyses.irf.proxy import WEAK_F
from shockline.analyses.irf.tables import response_table, tidy
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask, Progress, stage
from shockline.methods.identification.anderson_rubin import Ratio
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
    run = _Run(
        spec, estimator, observed, data, observed_data(spec, estimator, observed, data, inputs)
    )

    periods, widths = len(data.dates), np.array([e.regressors.width for e in run.given.equations])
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
    if observed.shock.label == "date":
        raise InputError(
            'Give the shock a `name` other than "date".',
            code="duplicate_name",
            field="identification.shock",
        )
    impulse = (observed.policy or observed.shock).label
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

    def check_collinearity(self) -> None:
        for equation in self.given.equations:
            equation.regressors.check_collinearity(equation.rows[0])

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        spec, policy, equations = self.spec, self.observed.policy, self.given.equations
        self.check_collinearity()
        surprises, deviation = self._surprises()
        size = spec.normalize.size if spec.normalize else 1.0 if policy else deviation
        bandwidths = projections.bandwidths(self.estimator, spec.horizon)
        share = (1.0 if policy else 0.6) / len(equations)
        fits = [
            self._fit(equation, bandwidths, size, stage(progress, at * share, (at + 1) * share))
            for at, equation in enumerate(equations)
        ]
        ratio = Ratio(*self._by_outcome([np.stack([*vars(f.responses).values()]) for f in fits]))
        observations = self._by_outcome([fit.observations for fit in fits])
        # The policy variable's impact on itself is the scale: its two slopes are one number.
        pinned = np.isclose(ratio.numerator, size * ratio.denominator, rtol=1e-10, atol=0)
        columns, warnings = projections.ratio_columns(
            ratio, self.estimator.bands, spec.levels, pinned
        )
        columns["observations"] = observations
        used, shock = self._periods_read(), self.observed.shock.label
        starts = np.any([equation.rows[0] for equation in equations], axis=0)
        fewest = observations.min(axis=0)
        diagnostics: dict[str, Any] = {
            "response": self.observed.response,
            "scale": {"variable": policy.label if policy else shock, "size": size},
            "observations": fewest,
            "bandwidth": bandwidths,
            "identification_sample": asdict(
                SampleUsed.of(self.data.dates[starts], self.data.frequency)
            ),
            "units": self.data.units,
        }
        tables, dated = {}, None
        if policy:
            with np.errstate(divide="ignore"):  # A perfect instrument has an infinite F.
                columns["robust_f"] = ratio.denominator**2 / ratio.denominator_variance
            diagnostics["first_stage"] = self._first_stages(fits, columns["robust_f"][0])
            warnings += self._weak_instrument(diagnostics["first_stage"], columns["robust_f"][0])
        else:
            per_deviation = columns["estimate"][0] * deviation / size
            tables["fevd"] = self._shares(surprises / deviation, per_deviation, progress)
            dated = self._dated(surprises / size)
            axes = {"date": format_dates(dated.dates, dated.frequency), "shock": [shock]}
            tables["shocks"] = tidy(axes, {"estimate": dated.frame.to_numpy()})
            if self.observed.response != "cumulative":
                tables |= projections.history_table(
                    spec, dated, self.data.names, columns["estimate"]
                )
        widest = max(equation.regressors.width for equation in equations)
        return Result(
            {"irf": response_table([shock], self.data.names, columns), **tables},
            SampleUsed.of(self.data.dates[used], self.data.frequency, int(fewest[0])),
            diagnostics,
            projections.data_warnings(self.data, used)
            + self.given.warnings
            + warnings
            + projections.short_sample_warning(fewest, widest),
            dated=dated,
        )

    def _fit(
        self, equation: Equation, bandwidths: Ints, size: float, progress: Progress
    ) -> SingleEquation:
        regressors = equation.regressors
        policy = regressors.policy.values if regressors.policy else None
        shock, controls = regressors.shock.values, regressors.controls()
        return single_equation(
            equation.outcomes, shock, policy, controls, bandwidths, size, progress
        )

    def _by_outcome(self, parts: list[Any]) -> Any:
        """(..., N, H + 1) from each equation's (..., n, H + 1), or (H + 1,) if its n share it."""
        shape = (*parts[0].shape[:-2], len(self.data.names), self.spec.horizon + 1)
        joined = np.empty(shape, parts[0].dtype)
        for equation, part in zip(self.given.equations, parts, strict=True):
            joined[..., equation.positions, :] = part
        return joined

    def _surprises(self) -> tuple[Floats, float]:
        """What the common controls leave of the shock (T,), and its standard deviation."""
        common = self.given.common
        partial = Controls(common.controls(), common.starts())
        left = partial.residuals(common.shock.values[:, None], partial.rows)[:, 0]
        deviation = np.sqrt(left @ left / (partial.rows.sum() - partial.count))
        return np.where(partial.rows, left, np.nan), float(deviation)

    def _periods_read(self) -> Mask:
        """The included periods (T,) from the first lag to the last outcome."""
        first, last = len(self.data.dates), 0
        for equation in self.given.equations:
            horizons, starts = np.nonzero(equation.rows)
            reach = self.spec.lags * bool(equation.regressors.lagged)
            reach += equation.outcomes.baseline is not None
            first, last = min(first, starts.min() - reach), max(last, (starts + horizons).max())
        periods = np.arange(len(self.data.dates))
        return self.data.included & (periods >= first) & (periods <= last)

    def _dated(self, shocks: Floats) -> Table:
        seen = np.flatnonzero(~np.isnan(shocks))
        frame = pd.DataFrame({self.observed.shock.label: shocks}, index=self.data.dates)
        return Table(frame.iloc[seen[0] : seen[-1] + 1], self.data.frequency)

    def _shares(self, shocks: Floats, responses: Floats, progress: Progress) -> pd.DataFrame:
        parts = []
        for at, equation in enumerate(self.given.equations):
            progress(0.6 + 0.4 * at / len(self.given.equations))
            controls, own = equation.regressors.controls(), responses[equation.positions]
            parts.append(
                observed_shares(equation.outcomes, controls, shocks, own, projections.SPARE)
            )
        shares = {"estimate": self._by_outcome(parts)[None]}
        return response_table([self.observed.shock.label], self.data.names, shares)

    def _first_stages(self, fits: list[SingleEquation], robust_f: Floats) -> list[dict[str, Any]]:
        """At horizon 0, for each outcome: its own lags and its holes make the stages differ."""
        assert self.observed.policy
        stages = {}
        for equation, fit in zip(self.given.equations, fits, strict=True):
            share, degrees = fit.r_squared[0], fit.observations[0] - equation.regressors.width
            for at in equation.positions:
                stages[at] = {
                    "shock": self.observed.shock.label,
                    "instrument": self.observed.shock.label,
                    "variable": self.observed.policy.label,
                    "outcome": self.data.names[at],
                    "coefficient": fit.responses.denominator[0, 0, 0],
                    "f": degrees * share / (1 - share) if share < 1 else np.inf,
                    "robust_f": robust_f[at, 0],
                    "r_squared": share,
                    "observations": fit.observations[0],
                }
        return [stages[at] for at in sorted(stages)]

    def _weak_instrument(
        self, stages: list[dict[str, Any]], robust_f: Floats
    ) -> tuple[Notice, ...]:
        strength = [min(one["f"], f.min()) for one, f in zip(stages, robust_f, strict=True)]
        if min(strength) >= WEAK_F:
            return ()
        at = int(np.argmin(strength))
        weakest = stages[at]
        advice = (
            "Estimates may be biased, but the Anderson-Rubin sets allow for it."
            if self.estimator.bands == "anderson_rubin"
            else 'Estimates may be biased and bands too narrow. Use "bands": "anderson_rubin".'
        )
        message = (
            f"{weakest['instrument']} is a weak instrument for {weakest['variable']}: in the "
            f"projection of {weakest['outcome']} its first-stage F is {weakest['f']:.1f}, and the "
            f"robust F is as low as {robust_f[at].min():.1f} (horizon {robust_f[at].argmin()}), "
            f"against a usual minimum of {WEAK_F:.0f}. {advice}"
        )
        return (Notice("weak_instrument", message),)
