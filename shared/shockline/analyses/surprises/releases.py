"""Removing the effect of data releases that fall inside the windows."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.analyses.coefficient_tables import INTERCEPT, coefficient_rows
from shockline.analyses.series import (
    Inputs,
    blame,
    news_on,
    release_rows,
    require_distinct,
    selected,
    unit_of,
)
from shockline.analyses.surprises.announcements import Schedule
from shockline.analyses.surprises.time_line import instants, sure_instants
from shockline.analyses.surprises.windows import Side, Spans
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats
from shockline.methods.linear.least_squares import independent_columns, regress
from shockline.specs.surprises import SurprisesSpec

# A coefficient from fewer windows would absorb much of the policy surprise itself.
_FEWEST_WINDOWS = 5
_SIDES: tuple[Side, Side] = ("before", "after")


@dataclass(frozen=True)
class ReleaseNews:
    """`values` (announcement, release): the news inside each announcement's windows, else 0."""

    names: list[str]
    values: Floats
    warnings: list[Notice]


@dataclass(frozen=True)
class Controlled:
    """The releases' `effects` (announcement,) on one asset."""

    effects: Floats
    coefficients: pd.DataFrame
    warnings: list[Notice]


def load_releases(
    spec: SurprisesSpec, inputs: Inputs, schedule: Schedule, spans: Spans
) -> ReleaseNews:
    """Add up the news that falls between each announcement's readings."""
    names = [news.result_name for news in spec.releases]
    require_distinct(names, "releases", reserved=[INTERCEPT])
    values, warnings = np.zeros((len(schedule.times), len(names))), []
    for position, news in enumerate(spec.releases):
        with blame(f"releases.{position}"):
            rows = release_rows(inputs, news)
            if rows.dates.is_normalized:
                raise InputError(
                    f"Dataset {rows.dataset!r} has no times of day, so its releases cannot be "
                    "placed inside a window.",
                    code="missing_time",
                )
            # A window may reach a release that lies just outside the sample.
            times = instants(rows.dates, schedule.zones.zone(rows.dataset))[0]
            opened, closed = (
                np.searchsorted(np.sort(spans.moments(side)), times, "right") for side in _SIDES
            )
            near = opened > closed
            inside = selected(rows.dates, "event", spec.sample)
            rows, inside = rows.keep(inside | near), inside[inside | near]
            surprises = news_on(inputs, news, rows)[0]
            surprises = surprises / unit_of(news, surprises[inside])
            times = sure_instants(rows.dates, schedule.zones.zone(rows.dataset))
        starts, stops = (np.searchsorted(times, spans.moments(side)) for side in _SIDES)
        sums = np.cumsum(
            np.vstack([[0, 0], np.c_[np.nan_to_num(surprises), np.isnan(surprises)]]), 0
        )
        inside, unknown = (sums[stops] - sums[starts]).T
        np.add.at(values[:, position], spans.announcement, inside)
        if unknown.any():
            message = (
                f"{news.result_name} came out inside the windows of "
                f"{schedule.name(np.unique(spans.announcement[unknown > 0]))} with no expected "
                "value, so its effect stays in those surprises."
            )
            warnings.append(Notice("release_not_controlled", message))
    return ReleaseNews(names, values, warnings)


def control_for_releases(asset: str, surprises: Floats, news: ReleaseNews) -> Controlled:
    """Regress on the news and a constant. Only the news' part counts as the effect."""
    rows = ~np.isnan(surprises)
    met = np.count_nonzero(news.values[rows], axis=0)
    used = met >= _FEWEST_WINDOWS
    used[used] = independent_columns(news.values[rows][:, used])
    if rows.sum() < used.sum() + _FEWEST_WINDOWS:
        used[:] = False
    names, warnings = np.array(news.names), []
    if (skipped := ~used & (met > 0)).any():
        message = (
            f"The effect of {', '.join(names[skipped])} stays in {asset}. Estimating it takes "
            f"{_FEWEST_WINDOWS} windows with that release, in which it varies on its own."
        )
        warnings.append(Notice("release_not_controlled", message))
    if (absent := met == 0).any():
        message = f"No window of {asset} holds news in {', '.join(names[absent])}."
        warnings.append(Notice("release_outside_windows", message))
    if not used.any():
        return Controlled(np.zeros(len(rows)), pd.DataFrame(), warnings)
    fit = regress(surprises[rows], news.values[rows][:, used])
    table = coefficient_rows(fit, list(names[used]), asset=asset)
    table["observations"] = [*met[used], rows.sum()]
    return Controlled(news.values[:, used] @ fit.coefficients[:-1], table, warnings)
