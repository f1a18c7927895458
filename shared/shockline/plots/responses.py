"""Impulse responses with their bands, and the other tables that run over horizons."""

from collections.abc import Mapping
from dataclasses import replace

import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.plots.bands import Bands, isolated, values
from shockline.plots.grid import response_grid, share_scales
from shockline.plots.style import INK, require
from shockline.plots.wording import Wording, of_responses, result_name
from shockline.resources import Run

_COLUMNS = ["shock", "variable", "horizon", "estimate"]


def plot_irf(
    irf: pd.DataFrame,
    *,
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    frequency: str | None = None,
    note: str | None = None,
) -> Figure:
    """A panel for each variable and shock of an `irf` table. `labels` and `units` are by name."""
    return draw_responses(irf, Wording.given(irf.attrs, labels, units, note, frequency))


def draw_responses(
    irf: pd.DataFrame, wording: Wording, *, title: str | None = None, one_scale: bool = True
) -> Figure:
    """`one_scale` says that a variable's responses to all shocks are in one unit."""
    require(irf, _COLUMNS, "The figure of responses")
    bands = Bands(irf)
    legend = {"Estimate": Line2D([], [], color=INK, linewidth=1.3), **bands.legend}
    figure, panels = response_grid(irf, wording, legend, title=title, one_scale=one_scale)
    for panel in panels:
        horizons, estimate = values(panel.rows, "horizon"), values(panel.rows, "estimate")
        bands.draw(panel.axes, horizons, panel.rows)
        dots = isolated(estimate).tolist()
        panel.axes.plot(horizons, estimate, ".-", color=INK, linewidth=1.3, markevery=dots)
    for group in [panels] if one_scale else [[panel] for panel in panels]:
        share_scales(group)
    for panel in panels:
        bands.draw_unbounded(panel.axes, values(panel.rows, "horizon"), panel.rows)
    return figure


def responses_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """A panel for each shock and variable."""
    return draw_responses(irf, of_responses(run, irf["shock"].unique()))


def panel_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """The units' response, and beside it what each characteristic adds, on a scale of its own."""
    wording, shocks, steps = of_responses(run, irf["shock"].unique()), {}, []
    for one in run.spec["interactions"]:
        name = result_name(one)
        for shock in irf["shock"].unique():
            if shock.endswith(f":{name}"):
                base = wording.shock(shock.removesuffix(f":{name}"))
                shocks[shock] = f"{base} × {wording.label(name)}"
                step = "standard deviation" if one["standardize"] else "unit"
                steps.append(f"one {step} more of {wording.label(name)}")
    note = f"× marks what is added to the response by {', or '.join(steps)}." if steps else None
    wording = replace(wording, shocks={**wording.shocks, **shocks}).noting(note)
    return draw_responses(irf, wording, one_scale=False)


def exogenous_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """Each regressor has its own unit, and so its own scale."""
    wording = of_responses(run, [])
    sizes = (
        f"{wording.label(name)} ({unit})" if (unit := wording.units.get(name)) else None
        for name in irf["shock"].unique()
    )
    known = f": {', '.join(named)}" if (named := list(filter(None, sizes))) else ""
    note = f"Each regressor rises by one unit for one period{known}."
    return draw_responses(irf, wording.noting(note), one_scale=False)


def state_differences_figure(run: Run, differences: pd.DataFrame) -> Figure:
    """The responses in the first state less those in the second."""
    state = run.spec["identification"]["state"]
    if state == "sign":
        first, second = "positive", "negative"
    else:
        name = result_name(state)
        first, second = (one.replace("_", " ") for one in state["names"] or [name, f"not {name}"])
    wording, title = of_responses(run, [""]), f"Difference in responses: {first} less {second}"
    return draw_responses(differences.assign(shock=""), wording, title=title)


def variance_shares_figure(run: Run, fevd: pd.DataFrame) -> Figure:
    """Each shock's share of the forecast error variance, in percent."""
    require(fevd, _COLUMNS, "The figure of variance shares")
    shares = fevd.select_dtypes("float").columns
    wording, shocks = Wording.of(run), fevd["shock"].unique()
    title = "Share of the forecast error variance"
    figure = draw_responses(
        fevd.assign(**{name: 100 * fevd[name] for name in shares}),
        wording.measured(dict.fromkeys(fevd["variable"], "percent")),
        title=f"{title}: {wording.shock(shocks[0])}" if len(shocks) == 1 else title,
    )
    for axes in figure.axes:
        axes.set_ylim(0, min(axes.get_ylim()[1], 101))
        axes.xaxis.label.set_text(axes.get_xlabel().replace("after the shock", "ahead"))
    return figure
