"""The `event_study` run: responses to headline and latent news, by four estimators."""

from typing import Any, get_args

import numpy as np
import pandas as pd

from shockline.analyses.event_study import closed_form, latent
from shockline.analyses.event_study.report import Report
from shockline.analyses.event_study.windows import FEWEST_WINDOWS, Windows, load_windows
from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, require_distinct
from shockline.errors import InputError, Notice
from shockline.methods.common import Progress
from shockline.methods.events.latent_factor import fit_latent_factors
from shockline.specs.event_study import EventStudyMethod, EventStudySpec
from shockline.tables.table import Table

_CLOSED_FORMS = {
    "ols": closed_form.report_ols,
    "heteroskedasticity": closed_form.report_heteroskedasticity,
    "two_step": closed_form.report_two_step,
}


def plan(spec: EventStudySpec, inputs: Inputs) -> Plan:
    """Build the windows, and choose the estimators that they allow."""
    windows = load_windows(spec, inputs)
    factors = latent.Factors.of(spec, windows)
    require_distinct(factors.names, "events", reserved=windows.terms)
    methods, skipped = _choose_methods(spec, _obstacles(spec, windows, factors))

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        return _result(spec, windows, factors, methods, skipped, progress)

    if "latent_factor" in methods:
        return Plan(execute, latent.cost(spec, windows, factors))
    return Plan(execute, Cost(0.1, 4.0 * windows.responses.nbytes), bool(windows.terms))


def _obstacles(spec: EventStudySpec, windows: Windows, factors: latent.Factors) -> dict[str, str]:
    """The methods that cannot run, each with the reason."""
    unmeasured = None if windows.terms else "no event has a surprise"
    uncontrolled = None
    if windows.quiet.sum() < FEWEST_WINDOWS:
        uncontrolled = (
            f"it needs {FEWEST_WINDOWS} control windows, which are rows without an event, and "
            f"there are {windows.quiet.sum()}"
        )
    reasons = {
        "ols": unmeasured,
        "heteroskedasticity": unmeasured or uncontrolled,
        "two_step": uncontrolled if factors.names else "no event has latent news",
        "latent_factor": latent.obstacle(spec, windows, factors),
    }
    return {method: reason for method, reason in reasons.items() if reason}


def _choose_methods(
    spec: EventStudySpec, obstacles: dict[str, str]
) -> tuple[list[str], list[Notice]]:
    asked = [one for one in get_args(EventStudyMethod) if not spec.methods or one in spec.methods]
    refusals = [f"{one} cannot run: {obstacles[one]}." for one in asked if one in obstacles]
    if refusals and (spec.methods or len(refusals) == len(asked)):
        raise InputError(" ".join(refusals), code="not_identified", field="methods")
    possible = [one for one in asked if one not in obstacles]
    return possible, [Notice("method_skipped", refusal) for refusal in refusals]


def _result(
    spec: EventStudySpec,
    windows: Windows,
    factors: latent.Factors,
    methods: list[str],
    skipped: list[Notice],
    progress: Progress,
) -> Result:
    report = Report()
    for method in methods:
        progress(0.0)
        if method in _CLOSED_FORMS:
            _CLOSED_FORMS[method](windows, report)
    warnings = [*windows.warnings, *skipped, *report.warnings()]
    diagnostics = _diagnostics(windows, methods)
    series = pd.DataFrame(windows.surprises, windows.dates, list(windows.terms))
    tables = {}
    if "latent_factor" in methods:
        fit = fit_latent_factors(
            windows.responses,
            windows.surprises,
            factors.active,
            full_noise=spec.noise == "full",
            progress=progress,
        )
        latent.report_latent_factor(windows, factors, fit, report)
        tables = latent.latent_tables(windows, factors, fit)
        diagnostics["latent_factor"] = latent.latent_diagnostics(fit)
        warnings += latent.latent_warnings(spec, windows, factors, fit)
        series[list(factors.names)] = fit.factors

    dated = None
    if not series.columns.empty:
        # Without a row, an event that was left out would count as 0 in a monthly sum.
        unknown = pd.DataFrame(np.nan, windows.unused, series.columns)
        news = pd.concat([series[~windows.quiet], unknown]).sort_index(kind="stable")
        dated = Table(news, "event", windows.timezone, windows.exclusions)
        tables["news"] = dated.tidy()
    sample = SampleUsed.of(windows.dates, windows.frequency)
    return Result(report.tables() | tables, sample, diagnostics, tuple(warnings), dated=dated)


def _diagnostics(windows: Windows, methods: list[str]) -> dict[str, Any]:
    events = {
        kind.name: {"windows": windows.happened[:, at].sum(), "alone": windows.alone(at).sum()}
        for at, kind in enumerate(windows.events)
    }
    return {
        "methods": methods,
        "events": events,
        "control_windows": windows.quiet.sum(),
        "missing_cells": np.isnan(windows.responses).sum(),
        "surprise_units": dict(zip(windows.terms, windows.units, strict=True)),
    }
