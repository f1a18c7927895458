"""Shock series over time."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.errors import InputError
from shockline.plots.bands import Bands, isolated, values
from shockline.plots.style import (
    BLUE,
    GREY,
    INK,
    PAGE_WIDTH,
    VERMILION,
    Page,
    caption,
    fitted,
    plain,
    require,
)

_DECOMPOSED = {"mp": "Monetary policy shock", "cbi": "Central bank information shock"}
_NOT_SERIES = ("missing_surprise", "events")
_MOST_SERIES = 12
_LEFT, _RIGHT, _TITLE, _FOOT = 0.7, 0.2, 0.42, 0.28
_MISSING: dict[str, Any] = {"color": GREY, "marker": "x", "markersize": 3, "mew": 0.6, "ls": ""}


def plot_shocks(
    shocks: pd.DataFrame, *, units: Mapping[str, str] | None = None, note: str | None = None
) -> Figure:
    """A panel for each series of a wide table, or each `shock` of an IRF run's tidy one.

    A table with `mp` and `cbi` shows those two, on one scale. `units` maps series to labels.
    """
    if "date" not in shocks and isinstance(shocks.index, pd.DatetimeIndex | pd.PeriodIndex):
        shocks = shocks.rename_axis("date").reset_index()
    require(shocks, ["date"], "The figure of shocks")
    series = _series(shocks)
    is_decomposed = "shock" not in shocks and list(series) == list(_DECOMPOSED)
    shown = dict(list(series.items())[:_MOST_SERIES])
    bands = Bands(shocks if "shock" in shocks else shocks[[]])
    legend: dict[str, Artist] = bands.legend
    if any(rows["estimate"].isna().any() for rows in shown.values()):
        legend["No value"] = Line2D([], [], **_MISSING)
    left_out = f"Showing the first {len(shown)} of {len(series)} series."
    height = max(0.8, min(2.2, 3.4 / len(shown)))
    page = Page.of(
        PAGE_WIDTH,
        len(shown) * (height + _TITLE) - 0.15 + _FOOT,
        legend=legend,
        notes=[left_out if len(shown) < len(series) else None, caption(shocks, note)],
    )
    panels: list[Axes] = []
    for number, (name, rows) in enumerate(shown.items()):
        top = number * (height + _TITLE) + _TITLE - 0.15
        axes = page.panel(_LEFT, top, PAGE_WIDTH - _LEFT - _RIGHT, height)
        if panels:
            axes.sharex(panels[0])
            if is_decomposed:
                axes.sharey(panels[0])
        panels.append(axes)
        title = _DECOMPOSED[name] if is_decomposed else fitted(name, PAGE_WIDTH - 1.5)
        axes.set_title(title, loc="left", y=1, pad=4, **plain(8.5))
        unit = (units or {}).get(name) or ("percentage points" if is_decomposed else "own units")
        axes.set_ylabel(fitted(unit, height + 0.4, 2), labelpad=3, **plain(7, GREY))
        _draw(axes, rows, bands, VERMILION if is_decomposed and number else BLUE)
    locator = AutoDateLocator(minticks=4, maxticks=10)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator, usetex=False)  # type: ignore[no-untyped-call]
    panels[0].xaxis.set(major_locator=locator, major_formatter=formatter)
    return page.figure


def _series(shocks: pd.DataFrame) -> dict[str, pd.DataFrame]:
    """For each series, its rows with `date` as Matplotlib's days and the value as `estimate`."""
    dated = shocks.assign(date=_days(shocks["date"])).sort_values("date", kind="stable")
    if {"shock", "estimate"} <= set(shocks.columns):
        return {str(name): dated[dated["shock"] == name] for name in shocks["shock"].unique()}
    names = [n for n in shocks.select_dtypes("number").columns if n not in _NOT_SERIES]
    if not names:
        raise InputError("The table has no numeric column to show.", code="no_figure")
    return {
        str(name): pd.DataFrame({"date": dated["date"], "estimate": dated[name]})
        for name in (_DECOMPOSED if set(_DECOMPOSED) <= set(names) else names)
    }


def _days(dates: "pd.Series[str]") -> np.ndarray:
    if isinstance(dates.dtype, pd.DatetimeTZDtype):
        dates = dates.astype("str").str[:-6]
    text = dates.astype("str")
    for quarter, month in enumerate(("01", "04", "07", "10"), 1):
        text = text.str.replace(f"-?Q{quarter}", f"-{month}", regex=True)
    moments = pd.to_datetime(text, format="ISO8601", errors="coerce")
    if moments.hasnans:
        raise InputError("The `date` column must hold ISO 8601 dates.", code="invalid_date")
    return np.asarray(date2num(moments.to_numpy()))  # type: ignore[no-untyped-call]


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
    missing = days[np.isnan(estimate)]
    axes.plot(missing, np.zeros_like(missing), **_MISSING)
    margin = 0.01 * np.ptp(days) or 15
    axes.update_datalim([(days[0] - margin, 0), (days[-1] + margin, 0)])
    axes.set_xmargin(0)
