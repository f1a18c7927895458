"""The `factors` run: principal components or dynamic factors of a set of series."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import reduce

import numpy as np
import pandas as pd

from shockline.analyses.factors.dynamic import dynamic_factors
from shockline.analyses.factors.panel import Panel, load_panel
from shockline.analyses.factors.shocks import ShockPlan
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, outer_join, require_distinct
from shockline.analyses.shock_tables import MISSING_FLAG
from shockline.errors import EstimationError, InputError, Notice, ShocklineError
from shockline.methods.common import Floats, Mask, Progress, stage
from shockline.methods.instruments.components import FactorFit, principal_components
from shockline.specs.factors import FactorModel, FactorsSpec
from shockline.tables.periods import format_dates, name_dates

_TOLERANCE = {"principal_components": 1e-9, "dynamic": 1e-4}
_MAX_ITERATIONS = {"principal_components": 2000, "dynamic": 100}
# A filled value this many times further out than anything observed is an artefact of the fit.
_WILD = 2.0
# A factor with less than this share of the first one's variance is rounding error.
_EMPTY_FACTOR = 1e-12


def plan(spec: FactorsSpec, inputs: Inputs) -> Plan:
    """Load and check each set of series."""
    plans: list[ShockPlan] = []
    names: list[list[str]] = []
    for position, model in enumerate([spec, *spec.joined]):
        with _in_model(position):
            panel = load_panel(model, spec.sample, inputs)
            _check_frequency(model, panel, plans[0].panel if plans else panel)
            plans.append(ShockPlan.of(model, panel, inputs))
            numbered = [f"factor_{sum(map(len, names)) + at + 1}" for at in range(model.count)]
            names.append([shock.name for shock in model.shocks] + numbered[len(model.shocks) :])
            require_distinct((n for own in names for n in own), "shocks", ["date", MISSING_FLAG])

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        results = []
        for at, one in enumerate(plans):
            with _in_model(at):
                share = stage(progress, at / len(plans), (at + 1) / len(plans))
                results.append(_result(one, names[at], share))
        return _joined(results) if spec.joined else results[0]

    costs = [_cost(one.spec, one.panel) for one in plans]
    return Plan(execute, Cost(sum(c.seconds for c in costs), sum(c.bytes for c in costs)))


@contextmanager
def _in_model(position: int) -> Iterator[None]:
    """Point errors at the entry of `joined` that they come from."""
    try:
        yield
    except ShocklineError as error:
        if position and error.field != "sample":
            error.field = f"joined.{position - 1}.{error.field or 'series'}"
        raise


def _check_frequency(spec: FactorModel, panel: Panel, first: Panel) -> None:
    own, wanted = panel.table, first.table
    if spec.method == "dynamic" and own.frequency == "event":
        raise InputError(
            "The dynamic model needs evenly spaced periods. Give each series an `aggregate`, or "
            "use principal components.",
            code="frequency_mismatch",
            field="method",
        )
    if own.frequency != wanted.frequency:
        raise InputError(
            f"These series are {own.frequency}, and the first ones are {wanted.frequency}.",
            code="frequency_mismatch",
            field="frequency",
        )
    if panel is not first:
        outer_join(replace(wanted, frame=wanted.frame[[]]), own)


def _cost(spec: FactorModel, panel: Panel) -> Cost:
    rows, series = panel.values.shape
    sweeps = spec.max_iterations or _MAX_ITERATIONS[spec.method]
    if spec.method == "dynamic":
        step = rows * (5e-5 + 2e-10 * series**3)
        return Cost(2 + step * sweeps / 2, 1e8 + 100.0 * rows * series**2)
    sweep = 1e-4 + rows * series * (1e-8 + 2e-10 * spec.count**2)
    seconds = 1e-9 * rows * series * min(rows, series)
    seconds += (sweep * sweeps / 4 + 20 * seconds) * np.isnan(panel.values[panel.usable]).any()
    return Cost(seconds, 8.0 * rows * (12 * series + 3 * spec.count**2))


def _estimate(spec: FactorModel, panel: Panel, values: Floats, progress: Progress) -> FactorFit:
    """A fit with a row of factors for every row of the panel, NaN where it is not usable."""
    tolerance = spec.tolerance or _TOLERANCE[spec.method]
    sweeps = spec.max_iterations or _MAX_ITERATIONS[spec.method]
    if spec.method == "dynamic":
        means = np.nanmean(values, axis=0)
        fit = dynamic_factors(
            values - means,
            spec.count,
            smoothed=spec.smoothed,
            tolerance=tolerance,
            max_iterations=sweeps,
            progress=progress,
        )
        fit = replace(fit, means=means, factors=fit.factors[panel.usable])
    else:
        fit = principal_components(
            values[panel.usable],
            spec.count,
            center=spec.center,
            tolerance=tolerance,
            max_iterations=sweeps,
            progress=progress,
        )
    variances = np.sum(fit.loadings**2, axis=0)
    if not variances[-1] > _EMPTY_FACTOR * variances[0]:
        raise EstimationError(
            f"These series hold fewer than {spec.count} distinct factors. Lower `count`.",
            code="too_many_factors",
            field="count",
        )
    factors = np.full((len(values), spec.count), np.nan)
    factors[panel.usable] = fit.factors
    return replace(fit, factors=factors)


def _result(planned: ShockPlan, names: list[str], progress: Progress) -> Result:
    spec, panel, table = planned.spec, planned.panel, planned.panel.table
    deviations = np.nanstd(panel.values, axis=0, ddof=1)
    units = deviations if spec.standardize else np.full_like(deviations, deviations.mean())
    values = panel.values / units
    fit = _estimate(spec, panel, values, progress)
    gaps = np.isnan(values) & panel.usable[:, None]
    completed = np.where(gaps, fit.fitted, values)
    variances = np.mean((completed[panel.usable] - fit.means) ** 2, axis=0)

    turn = planned.turn(fit)
    factors, loadings = fit.factors @ turn, fit.loadings @ turn
    scales, weak = planned.scales(factors, loadings)
    shares = np.sum(loadings**2, axis=0) / variances.sum()
    frame = pd.DataFrame(factors * scales, table.dates, names)
    if spec.shocks:
        frame = frame.iloc[:, : len(spec.shocks)].where(np.column_stack(planned.spans))
    if spec.missing == "zero":
        frame[MISSING_FLAG] = (panel.zeroed.any(axis=1) | ~panel.usable).astype(float)
    dated = replace(table, frame=frame, warnings=())

    pairs = pd.MultiIndex.from_product([panel.names, names], names=["series", "factor"])
    effects = {
        "loading": (loadings * units[:, None] / scales).ravel(),
        "share": (loadings**2 / variances[:, None]).ravel(),
    }
    tables = {
        "factors": dated.tidy(),
        "loadings": pd.DataFrame(effects, pairs).reset_index(),
        "variance_shares": pd.DataFrame(
            {"factor": names, "share": shares, "cumulative": shares.cumsum()}
        ),
    }
    if (filled := gaps | panel.zeroed).any():
        rows, columns = np.nonzero(filled)
        cells = {
            "date": np.array(format_dates(table.dates, table.frequency))[rows],
            "series": np.array(panel.names)[columns],
            "value": (completed * units)[filled],
        }
        tables["filled"] = pd.DataFrame(cells)
    diagnostics = {
        "series": len(panel.names),
        "explained_share": shares.sum(),
        "filled_cells": filled.sum(),
        "outliers": panel.outliers,
        "iterations": fit.iterations,
        "converged": fit.converged,
    }
    sample = SampleUsed.of(table.dates, table.frequency, int(panel.usable.sum()))
    warnings = (*table.warnings, *_warnings(panel, values, gaps, fit), *weak)
    return Result(tables, sample, diagnostics, warnings, dated=dated)


def _joined(results: list[Result]) -> Result:
    """The factors side by side, and the other tables stacked, with `model` counting from 0."""
    every = [one.dated for one in results if one.dated]
    # Each model's flag gets a column of its own, until the highest is taken.
    dated = reduce(
        outer_join,
        (
            replace(one, frame=one.frame.rename(columns={MISSING_FLAG: at}))
            for at, one in enumerate(every)
        ),
    )
    if flags := [at for at, one in enumerate(every) if MISSING_FLAG in one.frame]:
        highest = {MISSING_FLAG: dated.frame[flags].max(axis=1)}
        dated = replace(dated, frame=dated.frame.drop(columns=flags).assign(**highest))
    tables = {"factors": dated.tidy()}
    for name in ("loadings", "variance_shares", "filled"):
        if parts := [
            r.tables[name].assign(model=at) for at, r in enumerate(results) if name in r.tables
        ]:
            tables[name] = pd.concat(parts, ignore_index=True)
    diagnostics = results[0].diagnostics | {"joined": [one.diagnostics for one in results[1:]]}
    sample = SampleUsed.of(dated.dates, dated.frequency, len(dated.frame.dropna(how="all")))
    warnings = tuple(notice for one in results for notice in one.warnings)
    return Result(tables, sample, diagnostics, warnings, dated=dated)


def _warnings(panel: Panel, values: Floats, gaps: Mask, fit: FactorFit) -> list[Notice]:
    table, warnings = panel.table, []
    if gaps.any():
        shrunk = ", shrunk towards the means because least squares left some poorly determined"
        message = (
            f"{gaps.sum()} of {gaps[panel.usable].size} cells are missing, and the factors rest on "
            "the others. The filled table has their fitted values"
            f"{shrunk * np.ndim(fit.shrinkage)}."
        )
        warnings.append(Notice("filled_values", message))
    if (rows := panel.zeroed.sum(axis=1) > 0).any():
        message = f"Missing values count as 0 on {name_dates(table.dates[rows], table.frequency)}."
        warnings.append(Notice("filled_values", message))
    reach = _WILD * np.nanmax(np.abs(values - fit.means))
    if (wild := np.any(gaps & (np.abs(fit.fitted - fit.means) > reach), axis=1)).any():
        message = (
            f"Filled values on {name_dates(table.dates[wild], table.frequency)} lie far outside "
            "the data, so the factors there are poorly determined. Lower `count`, or leave out "
            "sparse rows or series."
        )
        warnings.append(Notice("wild_filled_values", message))
    if not fit.converged:
        message = (
            f"The search stopped after {fit.iterations} iterations without converging. Raise "
            "`max_iterations`, or lower `count`."
        )
        warnings.append(Notice("not_converged", message))
    return warnings
