"""The grid of response panels: variables down, shocks across."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from shockline.plots.style import GREY, PAGE_WIDTH, Page, first_of, fitted, plain
from shockline.plots.wording import Wording

_HORIZONS = {
    "event": "Events",
    "daily": "Days",
    "weekly": "Weeks",
    "monthly": "Months",
    "quarterly": "Quarters",
    "annual": "Years",
}
_MOST_PANELS, _MOST_VARIABLES, _MOST_SHOCKS = 100, 60, 8
_ROWS_ON_A_PAGE = 8


@dataclass(frozen=True)
class Panel:
    """The axes of one variable and shock, with their rows by horizon."""

    axes: Axes
    variable: str
    rows: pd.DataFrame


def response_grid(
    irf: pd.DataFrame,
    wording: Wording,
    legend: Mapping[str, Artist],
    *,
    title: str | None = None,
    one_scale: bool = True,
) -> tuple[Figure, list[Panel]]:
    """Empty, labelled panels. One shock's variables wrap; several shocks stand side by side.

    With `one_scale`, only the first of a variable's panels has numbers on its vertical axis.
    """
    variables, no_variables = first_of(list(irf["variable"].unique()), _MOST_VARIABLES, "variables")
    most = min(_MOST_SHOCKS, _MOST_PANELS // len(variables))
    shocks, no_shocks = first_of(list(irf["shock"].unique()), most, "shocks")
    layout = _Layout.of(len(variables), len(shocks), 0.2 if one_scale else 0.5)
    page = Page.of(
        layout.width,
        layout.height,
        title=title or (wording.heading(shocks[0]) if len(shocks) == 1 else None),
        legend=legend,
        notes=[no_shocks, no_variables, *wording.notes],
    )
    groups = irf.groupby(["shock", "variable"], sort=False).indices
    first, last = irf["horizon"].min(), irf["horizon"].max()
    width, height, panels = layout.panel_width, layout.panel_height, []
    for number, variable in enumerate(variables):
        is_lowest = number + layout.blocks >= len(variables)
        label, unit = wording.label(variable), wording.unit(variable)
        for column, shock in enumerate(shocks):
            axes = page.panel(*layout.box(number, column))
            _horizon_axis(axes, first, last, wording.frequency, is_labelled=is_lowest)
            if len(shocks) == 1:
                axes.set_title(fitted(label, width + 0.15, 2), y=1, pad=4, **plain(8.5))
                axes.set_ylabel(fitted(unit, height + 0.4, 2), labelpad=2, **plain(7, GREY))
            elif column == 0:
                lines = fitted(label, height + 0.35, 3), fitted(f"({unit})", height + 0.5, 2)
                axes.set_ylabel("\n".join(lines), labelpad=2, **plain(7))
            if len(shocks) > 1 and number < layout.blocks:
                axes.set_title(fitted(wording.heading(shock), width + 0.1, 2), y=1, **plain(8.5))
            axes.tick_params(labelleft=column == 0 or not one_scale)
            rows = irf.iloc[groups.get((shock, variable), [])].sort_values("horizon", kind="stable")
            panels.append(Panel(axes, variable, rows))
    return page.figure, panels


def share_scales(panels: list[Panel]) -> None:
    """Fix one vertical scale for each variable, so that shocks can be compared by eye."""
    limits: dict[str, list[float]] = {}
    for panel in panels:
        limits.setdefault(panel.variable, [0.0]).extend(panel.axes.dataLim.intervaly)
    for panel in panels:
        ends = [end for end in limits[panel.variable] if math.isfinite(end)]
        margin = 0.06 * (max(ends) - min(ends)) or 1.0
        panel.axes.set_ylim(min(ends) - margin, max(ends) + margin)


def _horizon_axis(
    axes: Axes, first: float, last: float, frequency: str | None, *, is_labelled: bool
) -> None:
    margin = 0.02 * (last - first) or 0.5
    axes.set_xlim(first - margin, last + margin)
    per_year = {"weekly": 52, "monthly": 12, "quarterly": 4}.get(frequency or "")
    if per_year and last - first >= 2 * per_year:
        step = per_year * math.ceil((last - first) / per_year / 5)
        axes.set_xticks(range(step * math.ceil(first / step), int(last) + 1, step))
    else:
        steps = [1, 2, 3, 6, 10] if per_year == 12 else [1, 2, 4, 5, 10]
        axes.xaxis.set_major_locator(MaxNLocator(5, steps=steps, integer=True, min_n_ticks=1))
    if is_labelled:
        label = f"{_HORIZONS.get(frequency or '', 'Periods')} after the shock"
        axes.set_xlabel(label, labelpad=3, **plain(7.5))


@dataclass(frozen=True)
class _Layout:
    """In inches. A block is one variable's panels with its labels; `blocks` of them fill a row."""

    blocks: int
    rows: int
    shocks: int
    panel_width: float
    panel_height: float
    label_width: float
    row_gap: float
    shock_gap: float

    _HEADING = 0.36
    _FOOT = 0.42
    _RIGHT = 0.2

    @classmethod
    def of(cls, variables: int, shocks: int, shock_gap: float) -> "_Layout":
        if shocks == 1:
            blocks = 2 if variables == 4 else min(variables, max(3, math.ceil(variables / 6)))
            label_width, row_gap, narrowest = 0.68, 0.55, 1.25
        else:
            blocks = max(1, min(math.ceil(variables / _ROWS_ON_A_PAGE), 6 // shocks))
            label_width, row_gap, narrowest = 1.05, 0.3, 1.25
        room = (PAGE_WIDTH / blocks - label_width - cls._RIGHT + shock_gap) / shocks - shock_gap
        width = min(max(room, narrowest), 4.2)
        rows = math.ceil(variables / blocks)
        height = max(min(max(0.68 * width, 1.15), 7.5 / rows - row_gap), 0.9)
        return cls(blocks, rows, shocks, width, height, label_width, row_gap, shock_gap)

    @property
    def width(self) -> float:
        panels = self.shocks * (self.panel_width + self.shock_gap) - self.shock_gap
        return self.blocks * (self.label_width + panels + self._RIGHT)

    @property
    def height(self) -> float:
        pitch = self.panel_height + self.row_gap
        return self._HEADING + self.rows * pitch - self.row_gap + self._FOOT

    def box(self, variable: int, shock: int) -> tuple[float, float, float, float]:
        row, block = divmod(variable, self.blocks)
        left = block * self.width / self.blocks + self.label_width
        return (
            left + shock * (self.panel_width + self.shock_gap),
            self._HEADING + row * (self.panel_height + self.row_gap),
            self.panel_width,
            self.panel_height,
        )
