"""The figures of regressions of surprises on what was known before them."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from scipy.special import ndtri

from shockline.plots.bands import values
from shockline.plots.chart import Chart, chart_grid
from shockline.plots.style import BLUE, GREY, INK, LIGHT_GREY, plain
from shockline.plots.wording import Wording
from shockline.resources import Run

_SIZE = 0.05
_SIGNIFICANCE = {
    "Significant at 5%": Patch(facecolor=BLUE),
    "Not significant": Patch(facecolor=LIGHT_GREY),
}
_REGRESSIONS = {"controls": "On the controls", "autoregression": "On its own lags"}


def predictability_figure(run: Run, regressions: pd.DataFrame) -> Figure:
    """A panel for each surprise, with each block's fit and the p-value of its F test."""
    wording = Wording.of(run)
    rows = regressions.assign(label=regressions["block"].map(lambda one: _block(one, wording)))
    charts = [
        Chart(wording.label(surprise), "R², percent", own)
        for surprise, own in rows.groupby("surprise", sort=False)
    ]
    notes = ["Each p-value is that of the block's robust F test.", *wording.notes]
    figure, panels = chart_grid(charts, "Predictability of surprises", notes, _SIGNIFICANCE)
    longest = np.nan_to_num(100 * rows["r_squared"].max()) or 1
    for axes, own in panels:
        fit, p_values = 100 * values(own, "r_squared"), values(own, "p_value")
        axes.barh(range(len(own)), fit, 0.65, color=_colors(p_values < _SIZE))
        for height, (end, p) in enumerate(zip(np.nan_to_num(fit), p_values, strict=True)):
            text = " p < 0.001" if p < 0.001 else " no test" if np.isnan(p) else f" p = {p:.3f}"
            axes.text(end, height, text, va="center", **plain(6.5, GREY))
        axes.set_xlim(0, 1.6 * longest)
    return figure


def autocorrelation_figure(run: Run, correlograms: pd.DataFrame) -> Figure:
    """A panel for each surprise, with a bar for each lag."""
    wording = Wording.of(run)
    rows = correlograms.assign(label=correlograms["lag"].map("Lag {}".format))
    charts = [
        Chart(wording.label(surprise), "correlation", own)
        for surprise, own in rows.groupby("surprise", sort=False)
    ]
    legend = _SIGNIFICANCE | {"Critical values": Line2D([], [], color=INK, marker="|", ls="")}
    figure, panels = chart_grid(charts, "Autocorrelation of surprises", wording.notes, legend)
    for axes, own in panels:
        heights, estimate = np.arange(len(own)), values(own, "estimate")
        critical = ndtri(1 - _SIZE / 2) * values(own, "std_error")
        axes.barh(heights, estimate, 0.65, color=_colors(abs(estimate) > critical))
        axes.plot([*-critical, *critical], [*heights, *heights], "|", color=INK, mew=0.8)
    return figure


def t_statistics_figure(run: Run, coefficients: pd.DataFrame) -> Figure:
    """A panel for each regression. Its terms differ in their units, which t statistics do not."""
    wording, keys = Wording.of(run), coefficients.columns[: list(coefficients).index("term")]
    rows = coefficients.assign(label=coefficients["term"].map(wording.label))
    charts = [
        Chart(", ".join(_block(str(one), wording) for one in names), "t statistic", own)
        for names, own in rows.groupby(list(keys), sort=False)
    ]
    figure, panels = chart_grid(charts, "What explains the surprises", wording.notes, _SIGNIFICANCE)
    for axes, own in panels:
        colors = _colors(values(own, "p_value") < _SIZE)
        axes.barh(range(len(own)), values(own, "t_statistic"), 0.65, color=colors)
    return figure


def _colors(significant: np.ndarray) -> list[str]:
    return [BLUE if one else LIGHT_GREY for one in significant]


def _block(name: str, wording: Wording) -> str:
    """A block that is tested term by term has regressions named BLOCK/TERM."""
    term = name.partition("/")[2]
    return wording.labels.get(term) or _REGRESSIONS.get(name) or wording.label(name)
