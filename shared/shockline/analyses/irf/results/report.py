"""From what an estimator found to a finished run. Only the `irf` table is made at once."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.irf.bands import Bands, Columns
from shockline.analyses.irf.identify.base import Identification
from shockline.analyses.irf.model import horizons
from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.lags import residual_findings
from shockline.analyses.irf.results.coefficients import coefficient_table
from shockline.analyses.irf.results.exogenous import exogenous_responses
from shockline.analyses.irf.results.fevd import projected_shares, var_shares
from shockline.analyses.irf.results.history import history_draws, system_history, var_history
from shockline.analyses.irf.results.irf import STORED_BYTES, drawn_responses
from shockline.analyses.irf.results.shocks import ShockSeries, contribution_table
from shockline.analyses.irf.results.structural_var import GROUP_CELLS, StructuralVar
from shockline.analyses.irf.results.tidy import response_table
from shockline.analyses.result import Cost, Draws, Later, Plan, Result
from shockline.errors import Notice
from shockline.methods.batches import evenly_spaced
from shockline.methods.common import Floats, Progress, silent
from shockline.methods.influence import Influence
from shockline.specs.irf import IrfSpec
from shockline.tables.table import Table


@dataclass(frozen=True)
class Findings:
    """What an estimator has to report beside the responses."""

    diagnostics: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()
    tables: dict[str, Callable[[Progress], pd.DataFrame]] = field(default_factory=dict)


def irf_result(
    spec: IrfSpec,
    data: ModelData,
    shocks: Sequence[str],
    columns: Columns,
    *findings: Findings,
    draws: Draws | None = None,
    dated: Callable[[Progress], Table] | None = None,
) -> Result:
    """The result with these `columns` (S, N, H + 1). Later `findings` replace earlier tables."""
    diagnostics = {name: value for one in findings for name, value in one.diagnostics.items()}
    warnings = (*data.warnings, *(notice for one in findings for notice in one.warnings))
    return Result(
        {"irf": response_table(shocks, data.names, columns)},
        data.sample,
        diagnostics | {"units": data.units},
        warnings + Bands.of(spec).warnings(columns),
        draws,
        later=Later({name: make for one in findings for name, make in one.tables.items()}, dated),
    )


def var_result(
    model: StructuralVar,
    findings: Findings,
    progress: Progress,
    influences: Iterable[Influence] | None = None,
) -> Result:
    """Bands come from the `influences` of unit-variance responses if given, else from the draws."""
    identification, data = model.identification, model.data
    spec, series, first = identification.spec, ShockSeries(model), model.forms.point_first
    columns, draws, thinned = drawn_responses(model, progress if influences is None else silent)
    if influences is not None:
        scaled = identification.scaling.influences(influences)
        columns = Bands.of(spec).of_influences(scaled, data.cumulated)
    own = Findings({}, thinned, {"fevd": partial(var_shares, model), "shocks": series.table})
    if data.surprises:
        own.tables["contributions"] = partial(contribution_table, model)
    if most := history_draws(spec, data, len(identification.shocks)):
        kept = evenly_spaced(model.count, most + first)
        own.tables["history"] = partial(var_history, model, kept)
        own.diagnostics["history_draws"] = len(kept) - first
    own.tables["coefficients"] = lambda progress: coefficient_table(
        data, model.summary(model.forms.draws.coefficients, progress)
    )
    if spec.exogenous_responses:
        own.tables["exogenous_irf"] = partial(exogenous_responses, model)
    columns |= model.identified.irf_columns
    every = _of_model(model), own, findings
    return irf_result(
        spec, data, identification.shocks, columns, *every, draws=draws, dated=series.dated
    )


def projection_result(
    one_step: StructuralVar,
    slopes: Floats,
    columns: Columns,
    findings: Findings,
    draws: Draws | None = None,
) -> Result:
    """For a system of projections with `slopes` B_h (H + 1, N, N), identified in `one_step`."""
    identification, series = one_step.identification, ShockSeries(one_step)
    spec, data = identification.spec, one_step.data
    impact = identification.scaling.apply(one_step.identified.impact)[0]
    own = Findings(
        tables={"fevd": partial(projected_shares, one_step, slopes), "shocks": series.table}
    )
    if spec.history_draws != 0:
        own.tables["history"] = lambda progress: system_history(
            one_step, series.dated(progress), impact, slopes
        )
    read = np.pad(data.usable, (data.lags, 0))
    data = replace(data, warnings=horizons.data_warnings(data, read))
    every = _of_model(one_step), own, findings
    return irf_result(
        spec, data, identification.shocks, columns, *every, draws=draws, dated=series.dated
    )


def _of_model(model: StructuralVar) -> Findings:
    drawn = model.forms.draws.coefficients
    estimate = drawn[0] if model.forms.point_first else drawn.mean(axis=0)
    of_residuals, warnings = residual_findings(model.data, estimate, model.forms.draws.scales)
    diagnostics = model.identified.diagnostics | of_residuals
    if model.identification.spec.normalize:
        sizes = model.summary(model.sizes)["estimate"]
        diagnostics["shock_sizes"] = dict(zip(model.identification.shocks, sizes, strict=True))
    return Findings(diagnostics, model.identified.warnings + warnings)


def var_plan(
    identification: Identification,
    execute: Callable[[np.random.Generator, Progress], Result],
    draws: int,
    estimating: Cost,
) -> Plan:
    """A plan that costs `estimating`, and then the tables of so many `draws`."""
    spec, data, shocks = identification.spec, identification.data, len(identification.shocks)
    periods, size = data.values.shape
    steps, paths = spec.horizon + 1, min(draws, history_draws(spec, data, shocks))
    # Timed on one core: a step of one recursion, and sorting one number into its quantiles.
    step, sort = 1e-7 + 2e-10 * size**2 * data.lags, 3e-8
    responding = draws * steps * shocks * (step + sort * size)
    later = responding + step * (draws * steps * size + paths * periods * shocks)
    later += sort * shocks * periods * (draws + paths * size)
    one_shock = draws * (3 * size * steps + 2 * periods) + paths * periods * size
    working = 8.0 * (one_shock + min(shocks * one_shock, 2 * GROUP_CELLS))
    stored = min(8.0 * draws * shocks * size * steps, STORED_BYTES)
    memory = working + stored + 200.0 * shocks * size * (periods + steps)
    cost = Cost(estimating.seconds + responding + later, estimating.bytes + memory)
    axes = data.response_axes(identification.shocks)
    return Plan(execute, cost, later_share=later / cost.seconds, responses=axes)
