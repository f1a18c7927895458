"""Shock series over time."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.errors import InputError
from shockline.plots.bands import Bands, isolated, values
from shockline.plots.style import BLUE, GREY, INK, VERMILION, require
from shockline.plots.timeline import days_of, timeline
from shockline.plots.wording import (
    USUAL_SHOCKS,
    Wording,
    of_events,
    result_name,
    scale_of,
    size_note,
)
from shockline.resources import Run

_DECOMPOSED = ["mp", "cbi"]
_NOT_SERIES = ("missing_surprise", "overlapping", "events")
_MISSING: dict[str, Any] = {"color": GREY, "marker": "x", "markersize": 3, "mew": 0.6, "ls": ""}


def plot_shocks(
    shocks: pd.DataFrame,
    *,
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    note: str | None = None,
) -> Figure:
    """A panel for each series of a wide table, or each `shock` of an IRF run's tidy one.

    A table with `mp` and `cbi` shows those two. `labels` and `units` are by name.
    """
    if "date" not in shocks and isinstance(shocks.index, pd.DatetimeIndex | pd.PeriodIndex):
        shocks = shocks.rename_axis("date").reset_index()
    wording = Wording.given(shocks.attrs, labels, units, note)
    is_decomposed = "shock" not in shocks and {"date", *_DECOMPOSED} <= set(shocks.columns)
    return (_draw_decomposed if is_decomposed else _draw_shocks)(shocks, wording)


def decomposed_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """The policy and the information shock."""
    return _draw_decomposed(shocks, Wording.of(run))


def series_figure(run: Run, series: pd.DataFrame) -> Figure:
    """Each column over time."""
    wording = Wording.of(run)
    return _draw_shocks(series, replace(wording, labels=wording.shocks))


def standardized_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """Shocks of unit variance, whose default names are those of the series that they move most."""
    wording = Wording.of(run)
    labels = {name: wording.heading(name) for name in shocks.columns}
    units = dict.fromkeys(labels, "standard deviations")
    return _draw_shocks(shocks, replace(wording, labels=labels, units=units))


def identified_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """The shocks behind a run's responses, in multiples of the size that those show."""
    wording = Wording.of(run)
    names = shocks["shock"].unique() if "shock" in shocks else shocks.columns.drop("date")
    sized = [name for name in names if scale_of(run, name)]
    units = {
        name: "multiples of its size" if name in sized else "standard deviations" for name in names
    }
    wording = replace(wording, labels={name: wording.heading(name) for name in names}, units=units)
    return _draw_shocks(shocks, wording.noting(size_note(run, sized)), one_scale=not sized)


def contributions_figure(run: Run, parts: pd.DataFrame) -> Figure:
    """Each shock's part of the first surprise."""
    wording, names = Wording.of(run), parts["shock"].unique()
    first = result_name(run.spec["estimator"]["surprises"][0])
    title = f"Parts of {wording.label(first)}"
    units = dict.fromkeys(names, wording.unit(first))
    wording = replace(wording, labels={name: wording.heading(name) for name in names}, units=units)
    return _draw_shocks(parts, wording, title=title)


def news_figure(run: Run, news: pd.DataFrame) -> Figure:
    """An event study's measured surprises, and its latent news."""
    return _draw_shocks(news, of_events(run))


def _draw_decomposed(shocks: pd.DataFrame, wording: Wording) -> Figure:
    require(shocks, ["date", *_DECOMPOSED], "The figure of shocks")
    units = {**dict.fromkeys(_DECOMPOSED, "percentage points"), **wording.units}
    wording = replace(wording, labels={**USUAL_SHOCKS, **wording.labels}, units=units)
    return _draw_shocks(shocks[["date", *_DECOMPOSED]], wording)


def _draw_shocks(
    shocks: pd.DataFrame, wording: Wording, *, title: str | None = None, one_scale: bool = True
) -> Figure:
    """With `one_scale`, series that are known to have one unit share their vertical axis."""
    require(shocks, ["date"], "The figure of shocks")
    series = _series(shocks)
    bands = Bands(shocks if "shock" in shocks else shocks[[]])
    legend: dict[str, Artist] = bands.legend
    if any(_gaps(values(rows, "estimate")).any() for rows in series.values()):
        legend["No value"] = Line2D([], [], **_MISSING)
    figure, panels = timeline(list(series), wording, legend, title)
    firsts: dict[str, Axes] = {}
    for name, axes in panels.items():
        unit = wording.units.get(name)
        if one_scale and unit and firsts.setdefault(unit, axes) is not axes:
            axes.sharey(firsts[unit])
        _draw(axes, series[name], bands, VERMILION if name == "cbi" else BLUE)
    return figure


def _series(shocks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each series, its rows with `date` as Matplotlib's days and the value as `estimate`."""
    dated = shocks.assign(date=days_of(shocks["date"])).sort_values("date", kind="stable")
    if {"shock", "estimate"} <= set(shocks.columns):
        return {str(name): dated[dated["shock"] == name] for name in shocks["shock"].unique()}
    names = [n for n in shocks.select_dtypes("number").columns if n not in _NOT_SERIES]
    if not names:
        raise InputError("The table has no numeric column to show.", code="no_figure")
    return {
        str(name): pd.DataFrame({"date": dated["date"], "estimate": dated[name]}) for name in names
    }


def _gaps(estimate: np.ndarray) -> np.ndarray:
    """The dates without a value, once the series has begun."""
    lacking: np.ndarray = np.isnan(estimate)
    return lacking & (np.cumsum(~lacking) > 0) if not lacking.all() else lacking


def _draw(axes: Axes, rows: pd.DataFrame, bands: Bands, color: str) -> None:
    days, estimate = values(rows, "date"), values(rows, "estimate")
    if bands.legend:
        bands.draw(axes, days, rows)
        dots = isolated(estimate).tolist()
        axes.plot(days, estimate, ".-", color=INK, linewidth=0.6, markersize=2, markevery=dots)
    else:
        # Bars from zero, as one path: a shock has no value between its dates.
        tips = np.column_stack([np.zeros_like(estimate), estimate, np.full_like(estimate, np.nan)])
        width = float(np.clip(300 / len(days), 0.4, 3))
        axes.plot(np.repeat(days, 3), tips.ravel(), color=color, lw=width, solid_capstyle="butt")
    missing = days[_gaps(estimate)]
    axes.plot(missing, np.zeros_like(missing), **_MISSING)
    margin = 0.01 * np.ptp(days) or 15
    axes.update_datalim([(days[0] - margin, 0), (days[-1] + margin, 0)])
    axes.set_xmargin(0)
