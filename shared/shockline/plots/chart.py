"""Panels with a named row for each number, as for loadings and coefficients."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from scipy.special import ndtri

from shockline.plots.bands import values
from shockline.plots.style import (
    BLUE,
    GREY,
    PAGE_WIDTH,
    Page,
    first_of,
    fitted,
    number_ticks,
    plain,
)

# The reach of a 90% interval, in standard errors.
_Z_90 = float(ndtri(0.95))
MOST_ROWS = 40
_MOST_PANELS = 24
# In inches.
_ROW, _HEADING, _FOOT, _RIGHT = 0.17, 0.42, 0.55, 0.25


@dataclass(frozen=True)
class Chart:
    """One panel. `rows` have a `label`, and `unit` is that of the horizontal axis."""

    title: str
    unit: str
    rows: pd.DataFrame


def chart_grid(
    charts: Sequence[Chart],
    title: str,
    notes: Sequence[str | None],
    legend: Mapping[str, Artist] | None = None,
    across: int = 2,
) -> tuple[Figure, list[tuple[Axes, pd.DataFrame]]]:
    """Empty, labelled panels with their rows, of which the first is at height 0 and on top."""
    shown, left_out = first_of(charts, _MOST_PANELS, "panels")
    longest = max(len(chart.rows) for chart in shown)
    _, cut = first_of(range(longest), MOST_ROWS, "rows")
    across = min(across, len(shown))
    cell = PAGE_WIDTH / across
    names = [[fitted(one, 0.55 * cell) for one in c.rows["label"][:MOST_ROWS]] for c in shown]
    left = 0.25 + max(len(name) for own in names for name in own) / 17
    width, height = cell - left - _RIGHT, _ROW * max(min(longest, MOST_ROWS), 3)
    pitch = _HEADING + height + _FOOT
    body = pitch * math.ceil(len(shown) / across)
    page = Page.of(PAGE_WIDTH, body, title=title, legend=legend, notes=[left_out, cut, *notes])
    panels = []
    for number, (chart, own) in enumerate(zip(shown, names, strict=True)):
        row, column = divmod(number, across)
        axes = page.panel(column * cell + left, row * pitch + _HEADING, width, height)
        axes.lines[0].remove()
        axes.axvline(0, color=GREY, linewidth=0.6, zorder=1.5)
        axes.set_yticks(range(len(own)), own, **plain(7))
        axes.set_ylim(len(own) - 0.5, -0.5)
        locator, formatter = number_ticks(int(np.clip(width / 0.45, 2, 6)), fewest=2)
        axes.xaxis.set(major_locator=locator, major_formatter=formatter)
        # Centred on the cell, which is wider than the axes where names are long.
        middle = (cell / 2 - left + _RIGHT / 2) / width if across > 1 else 0.5
        axes.set_title(fitted(chart.title, cell - 0.4, 2), x=middle, y=1, pad=5, **plain(8.5))
        axes.set_xlabel(fitted(chart.unit, width + 0.5, 2), labelpad=2, **plain(7, GREY))
        panels.append((axes, chart.rows[:MOST_ROWS]))
    return page.figure, panels


def estimates_figure(
    charts: Sequence[Chart], title: str, notes: Sequence[str | None], across: int = 2
) -> Figure:
    """Each `estimate` as a dot with its 90% interval, or as a bar if there is no `std_error`."""
    has_errors = "std_error" in charts[0].rows
    key = Line2D([], [], color=BLUE, marker="o", markersize=3.5, linewidth=1)
    legend = {"Estimate and 90% interval": key} if has_errors else None
    figure, panels = chart_grid(charts, title, notes, legend, across)
    for axes, rows in panels:
        heights, estimate = np.arange(len(rows)), values(rows, "estimate")
        if has_errors:
            margin = _Z_90 * values(rows, "std_error")
            axes.hlines(heights, estimate - margin, estimate + margin, BLUE, linewidth=1)
            axes.plot(estimate, heights, "o", color=BLUE, markersize=3.5)
        else:
            axes.barh(heights, estimate, 0.65, color=BLUE)
        for height in heights[np.isnan(estimate)]:
            axes.text(0, height, " no estimate", va="center", **plain(6.5, GREY))
    return figure
