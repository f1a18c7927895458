"""`kind: fat_tails`: Jarociński's independent shocks, from several surprises."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.analyses.result import Cost, Plan, Result, SampleUsed
from shockline.analyses.series import Inputs, position_of, require_distinct, selected, side_by_side
from shockline.analyses.shock_tables import MISSING_FLAG
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Progress
from shockline.methods.events.fat_tails import FatTailedShocks, fat_tailed_shocks, label_shocks
from shockline.methods.linear.least_squares import independent_columns
from shockline.specs.fat_tails import FatTailsSpec, ShockRule
from shockline.tables.periods import name_dates

_ROWS_PER_SERIES = 15
# Two shocks whose tails are this close to a Gaussian's can be mixed at almost no loss of fit.
_THIN_TAILS = 8.0
# In standard deviations. Surprises have means far below it, and levels far above.
_LARGEST_MEAN = 0.5
# Log likelihoods closer than the first are one peak; closer than the second, rivals.
_SAME_PEAK, _RIVAL_PEAK = 0.01, 2.0


def plan(spec: FatTailsSpec, inputs: Inputs) -> Plan:
    """Join the surprises, and check that their likelihood has a maximum."""
    names = [series.result_name for series in spec.series]
    require_distinct(names, "series")
    shocks = spec.shocks or [ShockRule.model_construct(name=name, raises=name) for name in names]
    labels = [shock.name for shock in shocks]
    require_distinct(labels, "shocks", reserved=["date", MISSING_FLAG])
    rules = [
        (
            position_of(shock.raises, names, f"shocks.{at}.raises"),
            position_of(shock.highest or shock.raises, names, f"shocks.{at}.highest"),
        )
        for at, shock in enumerate(shocks)
    ]
    named = [(f"series.{at}", series) for at, series in enumerate(spec.series)]
    table = side_by_side(inputs, named, None, spec.sample)
    complete = table.frame.notna().all(axis=1).to_numpy()
    # A row of zeros, such as a month without an announcement, is no draw of the shocks.
    drawn = complete & table.frame.ne(0).any(axis=1).to_numpy()
    surprises = table.frame.to_numpy()[drawn]
    _check(surprises, names)

    def execute(rng: np.random.Generator, progress: Progress) -> Result:
        fit = fat_tailed_shocks(surprises, spec.starts, rng, progress)
        order, signs = label_shocks(fit.impacts, rules)
        frame = pd.DataFrame(np.nan, table.dates, labels)
        frame.loc[complete] = 0.0
        frame.loc[drawn] = fit.shocks[:, order] * signs
        frame[MISSING_FLAG] = 1.0 - complete
        dated = replace(table, frame=frame, warnings=())
        impacts = fit.impacts[order] * signs[:, None]
        effects = {"estimate": impacts.ravel(), "share": (impacts**2 / (impacts**2).sum(0)).ravel()}
        pairs = pd.MultiIndex.from_product([labels, names], names=["shock", "series"])
        tables = {"shocks": dated.tidy(), "impacts": pd.DataFrame(effects, pairs).reset_index()}
        degrees = dict(zip(labels, fit.degrees[order], strict=True))
        diagnostics = {
            "log_likelihood": fit.peaks[0],
            "degrees_of_freedom": degrees,
            "starts_at_peak": np.sum(fit.peaks > fit.peaks[0] - _SAME_PEAK),
            "next_peak": next(iter(fit.peaks[fit.peaks <= fit.peaks[0] - _SAME_PEAK]), None),
            "converged": fit.converged,
        }
        warnings = [*table.warnings, *_warnings(fit, degrees), *_off_centre(surprises, names)]
        if (lacking := ~complete & selected(table.dates, table.frequency, spec.sample)).any():
            dates = name_dates(table.dates[lacking], table.frequency)
            message = f"A surprise is missing on {dates}, so those shocks are null."
            warnings.append(Notice("missing_surprise", message))
        sample = SampleUsed.of(table.dates[complete], table.frequency, len(surprises))
        return Result(tables, sample, diagnostics, tuple(warnings), dated=dated)

    climb = 30 * len(names) * (2e-4 + 3e-8 * surprises.size)
    return Plan(execute, Cost((spec.starts + 1) * climb, 100.0 * surprises.size))


def _check(surprises: Floats, names: list[str]) -> None:
    if len(surprises) < (needed := _ROWS_PER_SERIES * len(names)):
        raise InputError(
            f"{len(surprises)} rows have all {len(names)} surprises, and {needed} are needed to "
            "see their tails. Widen the sample, or use fewer series.",
            code="too_few_observations",
            field="sample",
        )
    independent = independent_columns(surprises)
    for at, name in enumerate(names):
        if not independent[at]:
            raise InputError(
                f"{name} is constant, or a combination of the series before it. Drop it.",
                code="collinear_series",
                field=f"series.{at}",
            )
        if 2 * np.count_nonzero(surprises[:, at]) <= len(surprises):
            raise InputError(
                f"{name} is exactly 0 in half of the rows or more, so the likelihood has no "
                "maximum. Drop it, or keep only rows in which it can move.",
                code="not_identified",
                field=f"series.{at}",
            )


def _off_centre(surprises: Floats, names: list[str]) -> list[Notice]:
    far = np.abs(surprises.mean(axis=0)) > _LARGEST_MEAN * surprises.std(axis=0)
    message = (
        f"The mean of {', '.join(np.array(names)[far])} is far from 0, which the model takes it to "
        "be, so the shocks are distorted. Give changes, not levels."
    )
    return [Notice("not_centred", message)] if far.any() else []


def _warnings(fit: FatTailedShocks, degrees: dict[str, float]) -> list[Notice]:
    found, behind = {}, fit.peaks[0] - fit.peaks
    if len(thin := [name for name, value in degrees.items() if value > _THIN_TAILS]) > 1:
        found["thin_tails"] = (
            f"{', '.join(thin)} are nearly Gaussian, so the data hardly tell them apart."
        )
    if ((behind >= _SAME_PEAK) & (behind < _RIVAL_PEAK)).any():
        found["rival_peak"] = (
            "Other shocks fit almost as well, so a few more events may change these a lot."
        )
    if not fit.converged:
        found["not_converged"] = "The search found no clear maximum. Do not trust these shocks."
    return [Notice(code, message) for code, message in found.items()]
