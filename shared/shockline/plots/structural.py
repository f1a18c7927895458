"""The figures of structural models and of scenarios."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.plots.bands import Bands, values
from shockline.plots.comparison import plot_comparison
from shockline.plots.grid import response_grid, share_scales
from shockline.plots.responses import plot_irf
from shockline.plots.runs import note_on
from shockline.plots.style import INK, VERMILION, fitted, require
from shockline.resources import Run

_DOTS: dict[str, Any] = {"marker": ".", "markersize": 2.5}
_TARGET: dict[str, Any] = _DOTS | {"color": INK, "linewidth": 1.0, "linestyle": (0, (4, 1.5))}
_MODEL: dict[str, Any] = _DOTS | {"color": VERMILION, "linewidth": 1.6}
# How far explosive bands may stretch an axis, in multiples of the largest estimate.
_MOST_REACH = 4


def model_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """The model's responses to each shock."""
    return plot_irf(irf, units=run.diagnostics["units"], frequency="quarterly", note=note_on(run))


def fit_figure(run: Run, fit: pd.DataFrame) -> Figure:
    """The matched model over the estimated responses and their bands."""
    require(fit, ["shock", "variable", "horizon", "estimate", "target"], "The figure of the fit")
    bands = Bands(fit)
    legend: dict[str, Artist] = {
        "Model": Line2D([], [], **_MODEL),
        "Target": Line2D([], [], **_TARGET),
    }
    figure, panels = response_grid(
        fit,
        units=run.diagnostics["units"],
        frequency="quarterly",
        legend=legend | bands.legend,
        notes=[note_on(run)],
    )
    for panel in panels:
        horizons = values(panel.rows, "horizon")
        bands.draw(panel.axes, horizons, panel.rows)
        panel.axes.plot(horizons, values(panel.rows, "target"), **_TARGET)
        panel.axes.plot(horizons, values(panel.rows, "estimate"), **_MODEL)
    share_scales(panels)
    return figure


def scenario_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """A panel for each variable, with a line for each scenario and a dot for each given value."""
    figure = _overlaid(run, irf, run.diagnostics.get("units", {}), "Responses when")
    path = np.array(run.spec["path"], float)
    for axes, variable in zip(figure.axes, irf["variable"].unique(), strict=False):
        if variable == run.spec["variable"]:
            axes.plot(path, "o", color=INK, markersize=2.2)
    return figure


def implied_shocks_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """A panel for each shock, with a line for each scenario that uses it."""
    rows = shocks.rename(columns={"scenario": "shock", "shock": "variable"})
    units = dict.fromkeys(rows["variable"], run.diagnostics["shock_unit"])
    return _overlaid(run, rows, units, "Shocks under which")


def _overlaid(run: Run, rows: pd.DataFrame, units: dict[str, str], heading: str) -> Figure:
    """`rows` have the scenario in `shock`."""
    frequency, note = run.sample.frequency if run.sample else None, note_on(run)
    if explosive := any(one.code == "explosive_shocks" for one in run.warnings):
        note = ". ".join(filter(None, [note, "Some draws explode, so bands may leave the panels."]))
    title = f"{heading} {run.spec['variable']} follows the path"
    if len(names := rows["shock"].unique()) == 1:
        figure = plot_irf(rows, units=units, frequency=frequency, note=note)
        title += f": {names[0]}"
    else:
        members = rows.assign(member=rows["shock"], shock="")
        figure = plot_comparison(members, units=units, frequency=frequency, note=note)
    # The grid's own words are for a single shock at horizon 0.
    figure.texts[0].set_text(fitted(title, 0.75 * figure.get_figwidth()))
    estimates = rows.groupby("variable", sort=False)["estimate"]
    for axes, (_, own) in zip(figure.axes, estimates, strict=False):
        axes.xaxis.label.set_text(axes.get_xlabel().replace("after the shock", "from the start"))
        if explosive and (reach := _MOST_REACH * own.abs().max()):
            axes.set_ylim(*np.clip(axes.get_ylim(), -reach, reach))
    return figure
