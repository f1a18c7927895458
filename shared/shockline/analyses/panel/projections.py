"""Planning and running panel projections."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, stdtrit

from shockline.analyses.irf.bands import band_names
from shockline.analyses.irf.results.tidy import response_table
from shockline.analyses.panel import cautions
from shockline.analyses.panel.data import PanelData
from shockline.analyses.panel.equations import Equation, Equations, stacked
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, one_sided_warnings, selected
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask, Progress, stage
from shockline.methods.joint_bands import critical_values
from shockline.methods.linear.portmanteau import is_serially_correlated
from shockline.methods.panel.effects import Within
from shockline.methods.panel.projections import PanelProjections, panel_projections
from shockline.specs.panel import PanelSpec


def plan(spec: PanelSpec, inputs: Inputs) -> Plan:
    """Check panel projections against their data, and choose their bands."""
    _check_options(spec)
    data = PanelData(spec, inputs)
    wanted = data.included & selected(data.dates, data.frequency, spec.shock_sample)
    shared = Equations(spec, data, wanted)
    equations = [shared.of(one, f"variables.{at}") for at, one in enumerate(spec.variables)]
    if spec.bands == "auto":
        white = shared.shock.common and not is_serially_correlated(equations[0].surprises(wanted))
        spec = spec.model_copy(update={"bands": "clustered" if white else "driscoll_kraay"})
    data.warnings += one_sided_warnings(spec, inputs, data.dates[wanted], data.frequency)
    run = _Run(spec, data, shared, equations, wanted, _bandwidths(spec, equations))
    return Plan(run.execute, _cost(spec, data, equations), publishable=False, spec=spec)


def _check_options(spec: PanelSpec) -> None:
    for group in ("variables", "interactions"):
        names = [series.result_name for series in getattr(spec, group)]
        if repeated := [at for at, name in enumerate(names) if name in names[:at]]:
            raise InputError(
                f"The name {names[repeated[0]]!r} is already in use. List each series once, or "
                "give this one another `name`.",
                code="duplicate_name",
                field=f"{group}.{repeated[0]}",
            )
    summed = [at for at, series in enumerate(spec.variables) if series.cumulate]
    if summed and spec.response != "level":
        raise InputError(
            '`cumulate` sums the responses of "response": "level". Use one of the two.',
            field=f"variables.{summed[0]}.cumulate",
        )
    impulse = (spec.policy or spec.shock).result_name
    if spec.normalize and spec.normalize.variable != impulse:
        raise InputError(
            f"These projections are on {impulse}, so only it can set the scale. Normalize on it, "
            f"or make {spec.normalize.variable} the `policy` that the shock instruments.",
            code="unknown_variable",
            field="normalize.variable",
        )


def _bandwidths(spec: PanelSpec, equations: list[Equation]) -> Ints:
    horizons = np.arange(spec.horizon + 1)
    if spec.bands != "driscoll_kraay":
        return 0 * horizons
    if spec.bandwidth is None:
        return horizons + 1
    if spec.bandwidth >= (fewest := min(one.counts.periods.min() for one in equations)):
        raise InputError(
            f"A bandwidth of {spec.bandwidth} spans all {fewest} periods of a projection, which "
            "would make its bands far too narrow. Use a small fraction of that number.",
            field="bandwidth",
        )
    return np.full_like(horizons, spec.bandwidth)


def _tail_probabilities(
    spec: PanelSpec, fit: PanelProjections
) -> dict[tuple[str, str], Floats | float]:
    """For each band's columns, the probability below its upper end at any one horizon."""
    found: dict[tuple[str, str], Floats | float] = {
        band_names(level): (1 + level) / 2 for level in spec.levels
    }
    if spec.joint_bands:
        critical = critical_values(fit.path_covariances, spec.levels)
        for level, values in zip(spec.levels, critical, strict=True):
            found[band_names(level, "joint_")] = ndtr(values)[:, None]
    return found


def _cost(spec: PanelSpec, data: PanelData, equations: list[Equation]) -> Cost:
    rows, width = len(data.rows.unit), max(len(one.controls) for one in equations)
    series = 1 + len(equations[0].shocks) + len(equations[0].policies)
    fewer, more = sorted((len(data.units), len(data.dates)))
    per_horizon = 2e-3 + rows * series * (4e-8 + 2e-9 * width) + 1e-9 * width**3
    per_horizon += spec.time_effects * (2e-10 * more * fewer**2 + 2e-9 * fewer**3)
    each = rows * width * (4e-8 + 2e-10 * width) + (spec.horizon + 3) * per_horizon
    cells = rows * (2 * width + 5 * series + 2 * len(equations) + 10)
    return Cost(len(equations) * each, 8.0 * (cells + spec.time_effects * 3 * more * fewer))


@dataclass(frozen=True)
class _Run:
    spec: PanelSpec
    data: PanelData
    shared: Equations
    equations: list[Equation]
    wanted: Mask
    bandwidths: Ints

    def execute(self, rng: np.random.Generator, progress: Progress) -> Result:
        spec, data, equations = self.spec, self.data, self.equations
        names, parts, sizes, warnings = [one.outcome.name for one in equations], [], [], []
        for at, equation in enumerate(equations):
            share = stage(progress, at / len(equations), (at + 1) / len(equations))
            columns, size, notices = self._estimate(equation, spec.variables[at].cumulate, share)
            parts.append(columns)
            sizes.append(size)
            warnings += notices
        shape = len(equations[0].shocks), spec.horizon + 1
        columns = {
            name: np.stack([np.broadcast_to(part[name], shape) for part in parts], axis=1)
            for name in parts[0]
        }
        shocks = [shock.name for shock in equations[0].shocks]
        diagnostics = {
            "response": spec.response,
            "scale": {
                "variable": (spec.policy or spec.shock).result_name,
                "size": sizes[0],
                "sizes": dict(zip(names, sizes, strict=True)),
            },
            "bands": spec.bands,
            "bandwidth": self.bandwidths,
            "interactions": {
                trait: {**coding[names[0]], "by_outcome": coding}
                for trait, coding in self.shared.coding.items()
            },
            "units": {one.result_name: one.unit for one in spec.variables if one.unit},
        }
        read = self._periods_read()
        warnings += cautions.data_warnings(spec, data, self.shared, self.wanted, read)
        if spec.policy:
            warnings += cautions.weak_instrument(shocks, names, columns["robust_f"])
        fewest = int(columns["observations"][0, :, 0].min())
        sample = SampleUsed.of(data.dates[read], data.frequency, fewest)
        tables = {"irf": response_table(shocks, names, columns)}
        return Result(tables, sample, diagnostics, tuple(warnings))

    def _estimate(
        self, equation: Equation, cumulate: bool, progress: Progress
    ) -> tuple[dict[str, NDArray[Any]], float, list[Notice]]:
        """One outcome's columns (S, H + 1), the size of its shock, and its warnings."""
        spec, rows, counts = self.spec, self.data.rows, equation.counts
        within = Within(rows, stacked(equation.controls, rows), equation.starts, spec.time_effects)
        policies = stacked(equation.policies, rows) if spec.policy else None
        shocks, outcome = stacked(equation.shocks, rows), equation.left_side()
        fit = panel_projections(outcome, shocks, policies, within, self.bandwidths, progress)
        fit = fit.cumulated() if cumulate else fit
        size = spec.normalize.size if spec.normalize else self._usual_size(equation, fit.deviation)
        degrees = counts.periods - equation.common_width
        inflation = counts.periods / degrees
        estimate, error = size * fit.slopes, abs(size) * fit.std_errors * np.sqrt(inflation)
        columns: dict[str, NDArray[Any]] = {"estimate": estimate}
        if spec.bands != "none":
            for names, probability in _tail_probabilities(spec, fit).items():
                margin = stdtrit(degrees, probability) * error
                columns |= zip(names, (estimate - margin, estimate + margin), strict=True)
            columns["std_error"] = error
        columns |= {
            "observations": counts.observations,
            "units": counts.units,
            "periods": counts.periods,
        }
        if spec.policy:
            columns["robust_f"] = fit.robust_f / inflation
        return columns, size, cautions.equation_warnings(equation, within.kept)

    def _usual_size(self, equation: Equation, deviation: float) -> float:
        if self.spec.policy:
            return 1.0
        if not self.shared.shock.common:
            return deviation
        degrees = equation.counts.periods[0] - equation.common_width + equation.own_lags + 1
        return float(np.sqrt(np.nansum(equation.surprises(equation.counts.used[0]) ** 2) / degrees))

    def _periods_read(self) -> Mask:
        """The included periods (T,) from the first lag to the last outcome."""
        horizons, starts = np.nonzero(np.any([one.counts.used for one in self.equations], axis=0))
        periods = np.arange(len(self.data.dates))
        inside = (periods >= starts.min() - self.spec.lags) & (periods <= (starts + horizons).max())
        read: Mask = self.data.included & inside
        return read
