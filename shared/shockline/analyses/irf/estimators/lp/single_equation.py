"""Single-equation projections on an observed shock, or on a policy variable it instruments."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.estimators.lp.bandwidth import resolved
from shockline.analyses.irf.estimators.lp.cost import is_quick, projection_cost
from shockline.analyses.irf.estimators.lp.first_stage import first_stages
from shockline.analyses.irf.estimators.lp.options import check_options, differenced_twice
from shockline.analyses.irf.estimators.lp.tables import Fitted
from shockline.analyses.irf.identify.observed import Equation, observed_equations
from shockline.analyses.irf.model import horizons
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.joining import model_data
from shockline.analyses.irf.model.scaling import check_normalized_shocks
from shockline.analyses.irf.results.report import Findings, irf_result
from shockline.analyses.result import Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, one_sided_warnings
from shockline.errors import Notice
from shockline.methods.common import Ints, Mask, Progress, stage
from shockline.methods.linear.portmanteau import is_serially_correlated
from shockline.methods.projections.single import single_equation
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ObservedIdentification

# The ratio between two outcomes' shocks beyond which their responses are not on one scale.
_UNLIKE_SIZES = 1.1


def plan(asked: IrfSpec, estimator: LpEstimator, inputs: Inputs) -> Plan:
    """Each variable is the outcome of its own regressions."""
    spec, observed = horizons.with_augmented_lags(asked, estimator), asked.identification
    assert isinstance(observed, ObservedIdentification), "nothing else needs these regressions"
    check_options(spec, estimator, observed)
    # Only the outcomes set the span: a projection reads them long after its regressors end.
    outcomes_only = spec.model_copy(update={"exogenous": [], "lags": 0})
    data = model_data(outcomes_only, inputs, allow_missing=True, joint=False)
    equations, warnings = observed_equations(spec, estimator, observed, data, inputs)
    warnings += one_sided_warnings(spec, inputs, data.dates[data.included], data.frequency)
    run = _Run(spec, estimator, observed, data, equations, warnings)
    check_normalized_shocks(spec, run.shocks)
    horizons.bandwidths(estimator, run.observations)  # Refuses one as long as a sample.
    shapes = [(len(one.data.dates), one.regressors.width, len(one.positions)) for one in equations]
    if is_quick(shapes):
        asked = asked.model_copy(update={"estimator": run.estimator})
    cost = projection_cost(shapes, len(run.shocks), spec, keeps_scores=True)
    axes = data.response_axes(run.shocks)
    return Plan(run.execute, cost, observed.policy is None, spec=asked, responses=axes)


@dataclass(frozen=True)
class _Run:
    spec: IrfSpec
    asked: LpEstimator
    observed: ObservedIdentification
    data: ModelData
    equations: list[Equation]
    warnings: tuple[Notice, ...]

    @property
    def observations(self) -> Ints:
        """The fewest (H + 1,) of any outcome."""
        return np.asarray(np.min([one.rows.sum(axis=1) for one in self.equations], axis=0))

    @property
    def shocks(self) -> tuple[str, ...]:
        """The shock's name, or one for each state."""
        return tuple(shock.name for shock in self.equations[0].regressors.shocks)

    @cached_property
    def estimator(self) -> LpEstimator:
        """With its bands chosen, once no controls are collinear."""
        for equation in self.equations:
            equation.regressors.check_collinearity(equation.rows[0])
        return resolved(self.asked, self._valid_bands)

    def _valid_bands(self) -> dict[str, str]:
        found: dict[str, str] = {}
        for equation in self.equations:
            bands = "newey_west" if is_serially_correlated(equation.surprises) else "white"
            found |= {self.data.names[at]: bands for at in equation.positions}
        return found

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        spec, observed, data = self.spec, self.observed, self.data
        fitted = self._fit(progress)
        shocked = self._dates([one.rows[0] for one in self.equations])
        diagnostics: dict[str, Any] = {
            "response": observed.response,
            "scale": {
                "variable": (observed.policy or observed.shock).result_name,
                "size": fitted.sizes[0, 0],
                "sizes": dict(zip(data.names, self._sizes(fitted), strict=True)),
            },
            "observations": self.observations,
            "bands": self.estimator.bands,
            "bandwidth": np.max([[one.bandwidth for one in f.horizons] for f in fitted.fits], 0),
            "identification_sample": asdict(SampleUsed.of(shocked, data.frequency)),
        }
        widest = max(one.regressors.width for one in self.equations)
        warnings = (*self.warnings, *differenced_twice(spec.variables, observed.response))
        warnings += horizons.short_sample_warning(self.observations, widest)
        findings = [Findings(diagnostics, warnings), self._of_impulse(fitted)]
        if observed.state:
            findings.append(self._of_states(fitted, rng))

        read = self._dates([self._periods_read(one) for one in self.equations])
        notices = horizons.data_warnings(replace(data, dates=read), np.ones(len(read), bool))
        dated = None if observed.policy else fitted.dated
        data, columns = replace(data, warnings=notices), self._columns(fitted)
        result = irf_result(spec, data, self.shocks, columns, *findings, dated=dated)
        return replace(
            result, sample=SampleUsed.of(read, data.frequency, int(self.observations[0]))
        )

    def _fit(self, progress: Progress) -> Fitted:
        estimator, count, fits, sizes = self.estimator, len(self.equations), [], []
        for at, equation in enumerate(self.equations):
            bandwidths = horizons.bandwidths(estimator, self.observations)
            if any(self.data.names[one] in estimator.newey_west_for for one in equation.positions):
                bandwidths = np.arange(1, len(bandwidths) + 1)
            regressors = equation.regressors
            shocks = np.column_stack([shock.values for shock in regressors.shocks])
            policy = equation.summed_policy or getattr(regressors.policy, "values", None)
            share, controls = stage(progress, at / count, (at + 1) / count), regressors.controls()
            fits.append(
                single_equation(equation.outcomes, shocks, policy, controls, bandwidths, share)
            )
            scales = (self.spec.normalization_of(shock)[0] for shock in self.shocks)
            usual = 1.0 if regressors.policy else equation.deviation
            sizes.append([scale.size if scale else usual for scale in scales])
        return Fitted(self.equations, fits, np.array(sizes))

    def _columns(self, fitted: Fitted) -> Columns:
        bands, parts = Bands.of(self.spec), []
        for equation, fit, scaled in zip(
            self.equations, fitted.fits, fitted.influences(), strict=True
        ):
            part = bands.of_influences(scaled, self.data.cumulated[equation.positions])
            part["observations"] = fit.observations[None]
            parts.append(
                part | ({"robust_f": fit.robust_f[:, None]} if self.observed.policy else {})
            )
        return {name: fitted.by_outcome([part[name] for part in parts]) for name in parts[0]}

    @staticmethod
    def _sizes(fitted: Fitted) -> list[float]:
        return list(fitted.by_outcome([sizes[:1, None] for sizes in fitted.sizes])[:, 0])

    def _of_impulse(self, fitted: Fitted) -> Findings:
        """An instrument's first stage, or else the tables that need the shock itself."""
        if self.observed.policy:
            stages, warnings = first_stages(self.equations, fitted.fits)
            return Findings({"first_stage": stages}, warnings)
        tables: dict[str, Callable[[Progress], pd.DataFrame]] = {"shocks": fitted.shocks}
        if not self.observed.state:
            tables = {"fevd": fitted.shares, **tables}
            if self.observed.response != "cumulative" and self.spec.history_draws != 0:
                tables["history"] = fitted.history
        sizes = dict(zip(self.shocks, fitted.sizes[0] / self.equations[0].deviation, strict=True))
        return Findings({"shock_sizes": sizes}, tuple(self._unlike_sizes(fitted)), tables)

    def _unlike_sizes(self, fitted: Fitted) -> Iterator[Notice]:
        sizes, names = np.abs(self._sizes(fitted)), self.data.names
        if sizes.max() > _UNLIKE_SIZES * sizes.min():
            yield Notice(
                "shock_sizes_differ",
                f"One standard deviation of {self.observed.shock.result_name} is {sizes.min():.3g} "
                f"given the dates and controls of {names[sizes.argmin()]}, and {sizes.max():.3g} "
                f"given those of {names[sizes.argmax()]}. For one size, give `normalize`.",
            )

    def _of_states(self, fitted: Fitted, rng: np.random.Generator) -> Findings:
        table = fitted.differences(Bands.of(self.spec), rng)
        smallest = table.groupby("variable", sort=False)["joint_p_value"].min()
        diagnostics = {
            "states": [state.name for state in self.equations[0].regressors.states],
            "equal_states_p_value": smallest.to_dict(),
        }
        return Findings(diagnostics, tables={"state_differences": lambda _: table})

    def _dates(self, marked: list[Mask]) -> pd.DatetimeIndex:
        """The dates that are `marked` (T,) for any equation."""
        pairs = zip(self.equations, marked, strict=True)
        return pd.DatetimeIndex(np.unique(np.concatenate([one.data.dates[m] for one, m in pairs])))

    def _periods_read(self, equation: Equation) -> Mask:
        """The included periods (T,) from the first lag to the last outcome."""
        steps, starts = np.nonzero(equation.rows)
        reach = self.spec.lags * bool(equation.regressors.lagged)
        reach += equation.outcomes.baseline is not None
        periods = np.arange(len(equation.data.dates))
        inside = (periods >= starts.min() - reach) & (periods <= (starts + steps).max())
        return np.asarray(equation.data.included & inside)
