"""Impulse responses with their bands."""

from collections.abc import Mapping

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.plots.bands import Bands, isolated, values
from shockline.plots.grid import response_grid, share_scales
from shockline.plots.style import INK, caption, require


def plot_irf(
    irf: pd.DataFrame,
    *,
    units: Mapping[str, str] | None = None,
    frequency: str | None = None,
    note: str | None = None,
) -> Figure:
    """A panel for each variable and shock of an `irf` table. `units` maps variables to labels."""
    require(irf, ["shock", "variable", "horizon", "estimate"], "The figure of responses")
    bands = Bands(irf)
    legend = {"Estimate": Line2D([], [], color=INK, linewidth=1.3), **bands.legend}
    figure, panels = response_grid(
        irf, units=units, frequency=frequency, legend=legend, notes=[caption(irf, note)]
    )
    for panel in panels:
        horizons, estimate = values(panel.rows, "horizon"), values(panel.rows, "estimate")
        bands.draw(panel.axes, horizons, panel.rows)
        dots = isolated(estimate).tolist()
        panel.axes.plot(horizons, estimate, ".-", color=INK, linewidth=1.3, markevery=dots)
    share_scales(panels)
    for panel in panels:
        bands.draw_unbounded(panel.axes, values(panel.rows, "horizon"), panel.rows)
    return figure
