"""The tables, diagnostics and warnings of a match."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from shockline.analyses.irf.results.tidy import response_table
from shockline.analyses.result import Result
from shockline.analyses.structural.match import Fit, Search
from shockline.analyses.structural.model import solved
from shockline.analyses.structural.targets import Targets
from shockline.errors import Notice
from shockline.methods.common import Floats
from shockline.methods.structural import jarocinski_karadi as model

# Another optimum is a rival if its objective is at most this many times the best.
_RIVAL = 1.25
# The mean squared distance, in standard deviations, of a fit that misses the bands.
_POOR_FIT = 4.0


def matched_result(search: Search, targets: Targets, fit: Fit, horizon: int) -> Result:
    """The model's responses to `horizon` at the matched parameters, and how well they fit."""
    irf, diagnostics = solved(fit.parameters, horizon)
    responses = model.impulse_responses(fit.parameters, targets.mean.shape[2] - 1)
    distances = _distances(responses, targets)
    columns = targets.bands | {
        "estimate": responses,
        "target": targets.mean,
        "target_std": targets.deviation,
        "distance": distances,
    }
    compared = response_table(model.SHOCKS, model.OBSERVABLES, columns).dropna(subset="target")
    objectives = compared.groupby("shock", sort=False)["distance"].sum().to_dict()
    diagnostics |= targets.diagnostics | {
        "objective": sum(objectives.values()),
        "objectives": objectives,
        "targets": targets.matched.sum(),
        "on_bound": fit.on_bound,
    }
    tables = {
        "irf": irf,
        "fit": compared.reset_index(drop=True),
        "parameters": _parameter_table(search, fit),
        "optima": _optima_table(fit),
    }
    warnings = (
        *targets.warnings,
        *_fit_warnings(distances, targets),
        *_search_warnings(search, fit),
        *_error_warnings(search, targets, fit),
    )
    return Result(tables, targets.sample, diagnostics, warnings)


def _distances(responses: Floats, targets: Targets) -> Floats:
    """Each target's term of the objective, NaN where there is none."""
    return np.square(
        (responses - targets.mean) / np.where(targets.matched, targets.deviation, np.nan)
    )


def _parameter_table(search: Search, fit: Fit) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "parameter": name,
            "shock": step.name,
            "estimate": getattr(fit.parameters, name),
            "std_error": fit.standard_errors.get(name, np.nan),
            "lower_bound": search.bounds[name][0],
            "upper_bound": search.bounds[name][1],
            "status": _status(name, search, fit),
        }
        for step in search.steps
        for name in step.parameters
    )


def _status(name: str, search: Search, fit: Fit) -> str:
    if name in fit.undetermined:
        return "undetermined"
    if name in fit.on_bound:
        return f"on_{fit.on_bound[name]}_bound"
    room = min(abs(getattr(fit.parameters, name) - end) for end in search.bounds[name])
    return "near_bound" if room < 2 * fit.standard_errors.get(name, 0) else "interior"


def _optima_table(fit: Fit) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "shock": step.name,
            "rank": rank,
            "objective": one.objective,
            "starts": one.starts,
            "converged": one.converged,
            **dict(zip(step.parameters, one.parameters, strict=True)),
        }
        for step, optima in fit.optima.items()
        for rank, one in enumerate(optima, 1)
    )


def _fit_warnings(distances: Floats, targets: Targets) -> Iterator[Notice]:
    no_response = _distances(np.zeros_like(distances), targets)
    for shock, own, nothing, cells in zip(
        model.SHOCKS, distances, no_response, targets.matched, strict=True
    ):
        if not cells.any():
            continue
        each = np.nansum(own, axis=1) / cells.sum(axis=1).clip(1)
        worst = model.OBSERVABLES[each.argmax()]
        cure = (
            "Check that the targets are in percent and annual points, and that the shock raises "
            "the interest rate."
        )
        if own[cells].sum() > nothing[cells].sum():
            message = f"For {shock}, the model fits worse than no response at all. {cure}"
            yield Notice("poor_fit", message)
        elif each.max() > _POOR_FIT:
            message = (
                f"For {shock}, the model misses {worst} by {np.sqrt(each.max()):.1f} standard "
                f"deviations in a typical quarter. {cure}"
            )
            yield Notice("poor_fit", message)


def _search_warnings(search: Search, fit: Fit) -> Iterator[Notice]:
    for step, (best, *others) in fit.optima.items():
        if not best.converged:
            message = (
                f"The best search for {step.name} had not converged when it stopped. Start from "
                "its `parameters`, narrow the bounds, or estimate fewer."
            )
            yield Notice("not_converged", message)
        if others and others[0].objective <= _RIVAL * best.objective:
            message = (
                f"Other parameters fit {step.name} nearly as well: an objective of "
                f"{others[0].objective:.5g} against {best.objective:.5g}. They are in the table "
                "`optima`, and standard errors do not allow for them."
            )
            yield Notice("local_optima", message)
        if others and best.starts == 1:
            message = (
                f"Only one of {search.starts} searches reached the best fit for {step.name}, so "
                "there may be a better one. Raise `match.starts`."
            )
            yield Notice("few_starts", message)


def _error_warnings(search: Search, targets: Targets, fit: Fit) -> Iterator[Notice]:
    if fit.on_bound:
        ends = ", ".join(
            f"{name} ({side}, {getattr(fit.parameters, name):g})"
            for name, side in fit.on_bound.items()
        )
        message = (
            f"These estimates are on a bound: {ends}. They have no standard errors, and those of "
            "the others hold them fixed."
        )
        yield Notice("parameter_on_bound", message)
    if near := [name for name in search.bounds if _status(name, search, fit) == "near_bound"]:
        message = (
            f"A bound is within two standard errors of {', '.join(near)}, so a normal interval "
            "would mislead. Read these errors as a local measure only."
        )
        yield Notice("parameter_near_bound", message)
    if fit.undetermined:
        message = (
            f"The targets do not determine {', '.join(fit.undetermined)}: other values fit as "
            "well, or nearby ones have no solution. Match more variables, or estimate fewer."
        )
        yield Notice("not_identified", message)
    if targets.no_covariance:
        message = f"There are no standard errors, because {targets.no_covariance}."
        yield Notice("no_standard_errors", message)
