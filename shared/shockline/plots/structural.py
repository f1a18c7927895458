"""The figures of structural models and of scenarios."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.plots.bands import Bands, values
from shockline.plots.comparison import draw_overlaid
from shockline.plots.grid import response_grid, share_scales
from shockline.plots.responses import draw_responses
from shockline.plots.style import INK, VERMILION, require
from shockline.plots.wording import USUAL_SHOCKS, Wording, of_responses
from shockline.resources import Run

_DOTS: dict[str, Any] = {"marker": ".", "markersize": 2.5}
_TARGET: dict[str, Any] = _DOTS | {"color": INK, "linewidth": 1.0, "linestyle": (0, (4, 1.5))}
_MODEL: dict[str, Any] = _DOTS | {"color": VERMILION, "linewidth": 1.6}
# How far explosive bands may stretch an axis, in multiples of the largest estimate.
_MOST_REACH = 4
_OBSERVABLES = {
    "one_year_rate": "1-year rate",
    "stock_prices": "Stock prices",
    "output": "Output",
    "price_level": "Price level",
    "excess_bond_premium": "Excess bond premium",
}


def model_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """The model's responses to each shock."""
    return draw_responses(irf, _of_model(run))


def fit_figure(run: Run, fit: pd.DataFrame) -> Figure:
    """The matched model over the estimated responses and their bands."""
    require(fit, ["shock", "variable", "horizon", "estimate", "target"], "The figure of the fit")
    bands = Bands(fit)
    legend: dict[str, Artist] = {
        "Model": Line2D([], [], **_MODEL),
        "Target": Line2D([], [], **_TARGET),
    }
    figure, panels = response_grid(fit, _of_model(run), legend | bands.legend)
    for panel in panels:
        horizons = values(panel.rows, "horizon")
        bands.draw(panel.axes, horizons, panel.rows)
        panel.axes.plot(horizons, values(panel.rows, "target"), **_TARGET)
        panel.axes.plot(horizons, values(panel.rows, "estimate"), **_MODEL)
    share_scales(panels)
    return figure


def scenario_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """A panel for each variable, with a line for each scenario and a dot for each given value."""
    figure = _overlaid(run, irf, of_responses(run, []), "Responses when")
    path = np.array(run.spec["path"], float)
    for axes, variable in zip(figure.axes, irf["variable"].unique(), strict=False):
        if variable == run.spec["variable"]:
            axes.plot(path, "o", color=INK, markersize=2.2)
    return figure


def implied_shocks_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """A panel for each shock, with a line for each scenario that uses it."""
    rows = shocks.rename(columns={"scenario": "shock", "shock": "variable"})
    wording = Wording.of(run)
    labels = {name: wording.shock(name) for name in rows["variable"].unique()}
    units = dict.fromkeys(labels, run.diagnostics["shock_unit"])
    return _overlaid(run, rows, replace(wording, labels=labels, units=units), "Shocks under which")


def _of_model(run: Run) -> Wording:
    return replace(Wording.of(run), labels=_OBSERVABLES, shocks=USUAL_SHOCKS, frequency="quarterly")


def _overlaid(run: Run, rows: pd.DataFrame, wording: Wording, heading: str) -> Figure:
    """`rows` have the scenario in `shock`."""
    if explosive := any(one.code == "explosive_shocks" for one in run.warnings):
        wording = wording.noting("Some draws explode, so bands may leave the panels.")
    title = f"{heading} {Wording.of(run).label(run.spec['variable'])} follows the path"
    if len(names := rows["shock"].unique()) == 1:
        figure = draw_responses(rows, wording, title=f"{title}: {names[0]}")
    else:
        figure = draw_overlaid(rows.assign(member=rows["shock"], shock=""), wording, title=title)
    estimates = rows.groupby("variable", sort=False)["estimate"]
    for axes, (_, own) in zip(figure.axes, estimates, strict=False):
        axes.xaxis.label.set_text(axes.get_xlabel().replace("after the shock", "from the start"))
        if explosive and (reach := _MOST_REACH * own.abs().max()):
            axes.set_ylim(*np.clip(axes.get_ylim(), -reach, reach))
    return figure
