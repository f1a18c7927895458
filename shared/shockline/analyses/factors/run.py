"""The `factors` run: principal components or dynamic factors of a set of series."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.analyses.factors.dynamic import dynamic_factors
from shockline.analyses.factors.panel import Panel, load_panel
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs
from shockline.errors import EstimationError, InputError, Notice
from shockline.methods.common import Floats, Mask, Progress
from shockline.methods.instruments.components import FactorFit, principal_components
from shockline.specs.factors import FactorsSpec
from shockline.tables.periods import format_dates, name_dates
from shockline.tables.table import Table

_TOLERANCE = {"principal_components": 1e-9, "dynamic": 1e-4}
_MAX_ITERATIONS = {"principal_components": 2000, "dynamic": 100}
# A filled value this many times further out than anything observed is an artefact of the fit.
_WILD = 2.0
# A factor with less than this share of the first one's variance is rounding error.
_EMPTY_FACTOR = 1e-12


def plan(spec: FactorsSpec, inputs: Inputs) -> Plan:
    panel = load_panel(spec, inputs)
    if spec.scale_to is not None and spec.scale_to not in panel.names:
        raise InputError(
            f"{spec.scale_to!r} is not one of the series: {', '.join(panel.names[:30])}.",
            code="unknown_column",
            field="scale_to",
        )
    if spec.method == "dynamic" and panel.frequency == "event":
        raise InputError(
            "The dynamic model needs evenly spaced periods. Give each series an `aggregate`, or "
            "use principal components.",
            code="frequency_mismatch",
            field="method",
        )

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        return _result(spec, panel, progress)

    return Plan(execute, _cost(spec, panel))


def _cost(spec: FactorsSpec, panel: Panel) -> Cost:
    rows, series = panel.values.shape
    sweeps = spec.max_iterations or _MAX_ITERATIONS[spec.method]
    if spec.method == "dynamic":
        step = rows * (5e-5 + 2e-10 * series**3)
        return Cost(2 + step * sweeps / 2, 1e8 + 100.0 * rows * series**2)
    sweep = 1e-4 + rows * series * (1e-8 + 2e-10 * spec.count**2)
    seconds = 1e-9 * rows * series * min(rows, series)
    seconds += sweep * sweeps / 4 * np.isnan(panel.values[panel.usable]).any()
    return Cost(seconds, 8.0 * rows * (12 * series + 3 * spec.count**2))


def _estimate(spec: FactorsSpec, panel: Panel, values: Floats, progress: Progress) -> FactorFit:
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


def _result(spec: FactorsSpec, panel: Panel, progress: Progress) -> Result:
    deviations = np.nanstd(panel.values, axis=0, ddof=1)
    units = deviations if spec.standardize else np.full_like(deviations, deviations.mean())
    values = panel.values / units
    fit = _estimate(spec, panel, values, progress)
    gaps = np.isnan(values) & panel.usable[:, None]
    completed = np.where(gaps, fit.fitted, values)[panel.usable] - fit.means
    shares = np.sum(fit.loadings**2, axis=0) / np.sum(np.mean(completed**2, axis=0))

    scales = np.ones(spec.count)
    if spec.scale_to is not None:
        anchor = panel.names.index(spec.scale_to)
        signs = np.where(fit.loadings[anchor] < 0, -1.0, 1.0)
        scales = signs * deviations[anchor] / np.nanstd(fit.factors, axis=0, ddof=1)
    names = [f"factor_{number}" for number in range(1, spec.count + 1)]
    dated = Table(
        pd.DataFrame(fit.factors * scales, panel.dates, names),
        panel.frequency,
        panel.timezone,
        panel.exclusions,
    )
    pairs = pd.MultiIndex.from_product([panel.names, names], names=["series", "factor"])
    loadings = {
        "loading": (fit.loadings * units[:, None] / scales).ravel(),
        "share": (fit.loadings**2 / np.mean(completed**2, axis=0)[:, None]).ravel(),
    }
    tables = {
        "factors": dated.tidy(),
        "loadings": pd.DataFrame(loadings, pairs).reset_index(),
        "variance_shares": pd.DataFrame(
            {"factor": names, "share": shares, "cumulative": shares.cumsum()}
        ),
    }
    if gaps.any():
        tables["filled"] = _filled_cells(panel, gaps, fit.fitted * units)
    diagnostics = {
        "series": len(panel.names),
        "explained_share": shares.sum(),
        "filled_cells": gaps.sum(),
        "outliers": panel.outliers,
        "iterations": fit.iterations,
        "converged": fit.converged,
    }
    sample = SampleUsed.of(panel.dates, panel.frequency, int(panel.usable.sum()))
    warnings = (*panel.warnings, *_warnings(panel, values, gaps, fit))
    return Result(tables, sample, diagnostics, warnings, dated=dated)


def _filled_cells(panel: Panel, gaps: Mask, fitted: Floats) -> pd.DataFrame:
    rows, columns = np.nonzero(gaps)
    dates = np.array(format_dates(panel.dates, panel.frequency))[rows]
    return pd.DataFrame(
        {"date": dates, "series": np.array(panel.names)[columns], "value": fitted[gaps]}
    )


def _warnings(panel: Panel, values: Floats, gaps: Mask, fit: FactorFit) -> list[Notice]:
    warnings = []
    if gaps.any():
        message = (
            f"{gaps.sum()} of {gaps[panel.usable].size} cells are missing, and the factors rest on "
            "the others. The filled table has their fitted values."
        )
        warnings.append(Notice("filled_values", message))
    reach = _WILD * np.nanmax(np.abs(values - fit.means))
    if (wild := np.any(gaps & (np.abs(fit.fitted - fit.means) > reach), axis=1)).any():
        message = (
            f"Filled values on {name_dates(panel.dates[wild], panel.frequency)} lie far outside "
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
