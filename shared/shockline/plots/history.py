"""Historical decompositions: what each shock has added to each variable."""

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from shockline.methods.common import Floats
from shockline.plots.bands import isolated
from shockline.plots.style import INK, LIGHT_GREY, PALETTE, require
from shockline.plots.timeline import days_of, timeline
from shockline.plots.wording import Wording
from shockline.resources import Run

_COLORS = [color for color in PALETTE if color != "#000000"]


def history_figure(run: Run, history: pd.DataFrame) -> Figure:
    """The shocks' contributions, stacked up to the variable's distance from its baseline.

    Local projections have no baseline, and show the contributions alone.
    """
    require(history, ["date", "shock", "variable", "estimate"], "The historical decomposition")
    wording, shocks = Wording.of(run), list(history["shock"].unique()[: len(_COLORS)])
    has_total = "baseline" in history and history["baseline"].notna().any()
    colors = dict(zip(shocks, _COLORS, strict=False))
    legend: dict[str, Artist] = {wording.shock(s): Patch(facecolor=colors[s]) for s in shocks}
    if has_total:
        legend["Other shocks"] = Patch(facecolor=LIGHT_GREY)
        legend["Actual less the path without shocks"] = Line2D([], [], color=INK, linewidth=0.7)
    if (count := history["shock"].nunique()) > len(shocks):
        wording = wording.noting(f"The first {len(shocks)} of {count} shocks have a colour.")
    rows = history.assign(date=days_of(history["date"]))
    figure, panels = timeline(
        list(rows["variable"].unique()), wording, legend, title="Historical decomposition"
    )
    for variable, axes in panels.items():
        own = rows[rows["variable"] == variable]
        parts = own.pivot_table("estimate", "date", "shock", dropna=False).reindex(columns=shocks)
        layers = [(parts[shock].to_numpy(float), colors[shock]) for shock in shocks]
        days = parts.index.to_numpy(float)
        if has_total:
            total = (own["actual"] - own["baseline"]).groupby(own["date"]).first().to_numpy(float)
            # From the total, so that the stack adds up whichever shocks were selected.
            layers.append((total - parts.sum(axis=1, skipna=False).to_numpy(), LIGHT_GREY))
            dots = isolated(total).tolist()
            axes.plot(days, total, ".-", color=INK, linewidth=0.7, markersize=2, markevery=dots)
        _stack(axes, days, layers)
        if len(days) > 1:
            axes.set_xlim(days[0], days[-1])
    return figure


def _stack(axes: Axes, days: Floats, layers: list[tuple[Floats, str]]) -> None:
    """Positive parts upwards from zero and negative ones downwards, a step for each date."""
    middles = (days[1:] + days[:-1]) / 2
    edges = np.repeat([days[0] - 0.5, *middles, days[-1] + 0.5], 2)[1:-1]
    above, below = np.zeros(len(days)), np.zeros(len(days))
    for part, color in layers:
        start = np.where(part < 0, below, above)
        ends = np.repeat(start, 2), np.repeat(start + part, 2)
        axes.fill_between(edges, *ends, facecolor=color, linewidth=0)
        above, below = above + np.fmax(part, 0), below + np.fmin(part, 0)
