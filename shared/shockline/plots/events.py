"""The figures of event studies."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from shockline.plots.bands import values
from shockline.plots.chart import Chart, chart_grid, estimates_figure
from shockline.plots.style import BLUE, LIGHT_GREY, VERMILION
from shockline.plots.wording import Wording, of_events
from shockline.resources import Run

_METHODS = {
    "ols": "Least squares",
    "heteroskedasticity": "Heteroskedasticity",
    "two_step": "Two-step",
    "latent_factor": "Latent factor",
}
_PARTS = {
    "headline": ("Measured news", BLUE),
    "latent": ("Latent news", VERMILION),
    "noise": ("Noise", LIGHT_GREY),
}


def effects_figure(run: Run, coefficients: pd.DataFrame) -> Figure:
    """A panel for each response and piece of news, with a row for each method."""
    wording, charts = of_events(run), []
    rows = coefficients.assign(label=coefficients["method"].replace(_METHODS))
    several = rows["event"].nunique() > 1
    for response, of_response in rows.groupby("response", sort=False):
        for (event, term), own in of_response.groupby(["event", "term"], sort=False):
            news = wording.label(term)
            news += f" at {event}" if several and str(event) not in news else ""
            title = f"{wording.label(response)}: {news}"
            charts.append(Chart(title, wording.per(response, term), own))
    return estimates_figure(charts, "Responses to news", wording.notes)


def event_shares_figure(run: Run, shares: pd.DataFrame) -> Figure:
    """A panel for each event and method, with a divided bar for each response."""
    wording = Wording.of(run)
    rows = shares.assign(label=shares["response"].map(wording.label))
    charts = [
        Chart(f"{event}: {_METHODS.get(str(method), method)}", "percent of the variance", own)
        for (event, method), own in rows.groupby(["event", "method"], sort=False)
    ]
    legend = {label: Patch(facecolor=color) for label, color in _PARTS.values()}
    figure, panels = chart_grid(charts, "Variance in event windows", wording.notes, legend)
    for axes, own in panels:
        reached = np.zeros(len(own))
        for part, (_, color) in _PARTS.items():
            share = 100 * np.nan_to_num(values(own, part))
            # An estimated variance can be negative, and then lies left of zero.
            axes.barh(range(len(own)), share, 0.65, np.where(share < 0, 0, reached), color=color)
            reached += share.clip(0)
    return figure
