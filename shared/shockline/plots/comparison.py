"""The responses of several models, overlaid."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.errors import InputError
from shockline.plots.bands import isolated, levels_of, values
from shockline.plots.grid import response_grid, share_scales
from shockline.plots.style import PALETTE, require
from shockline.plots.wording import SIMULATED, USUAL_SHOCKS, Wording, of_responses
from shockline.resources import Run

_DASHES = ("-", (0, (4, 1.5)), (0, (5, 1.3, 1, 1.3)), (0, (1, 1.2)))
_MARKERS = ("", "o", "s", "^")
_MOST_BANDS = 3
# In multiples of the median member's largest response.
_WILD, _MOST_REACH = 5, 3


def plot_comparison(
    irf: pd.DataFrame,
    *,
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
    frequency: str | None = None,
    level: float | None = None,
    note: str | None = None,
) -> Figure:
    """A line for each `member`, with its band at `level`.

    By default up to three members show their narrowest band, and more show none.
    """
    return draw_overlaid(irf, Wording.given(irf.attrs, labels, units, note, frequency), level=level)


def comparison_figure(members: Mapping[str, Run], irf: pd.DataFrame) -> Figure:
    """A line for each of the `members`, by name, with its first-stage F if it has one."""
    shown = {name: members[name] for name in irf["member"].unique()}
    shocks, variables = list(irf["shock"].unique()), list(irf["variable"].unique())
    each = {name: of_responses(run, shocks) for name, run in shown.items()}
    units, labels = {}, {}
    for variable in variables:
        own = [each[name] for name in irf.loc[irf["variable"] == variable, "member"].unique()]
        stated = {one.units.get(variable) for one in own}
        units[variable] = "units differ by member" if len(stated) > 1 else own[0].unit(variable)
        labels[variable] = _agreed(one.label(variable) for one in own) or variable
    every = list(each.values())
    notes = [note for note in every[0].notes if all(note in one.notes for one in every)]
    wording = Wording(
        labels,
        units,
        {
            shock: _agreed(one.shock(shock) for one in every) or USUAL_SHOCKS.get(shock, shock)
            for shock in shocks
        },
        _agreed(one.frequency for one in every),
        tuple(dict.fromkeys([*notes, *[SIMULATED] * any(r.simulated for r in shown.values())])),
    )
    stages = {name: _first_stage(run, shocks) for name, run in shown.items()}
    if any(stages.values()):
        wording = wording.noting(
            "F is the first-stage F statistic. Below 10, the instrument is weak."
        )
    keys = {name: f"{name} (F {stage})" if stage else name for name, stage in stages.items()}
    return draw_overlaid(irf.assign(member=irf["member"].map(keys)), wording)


def draw_overlaid(
    irf: pd.DataFrame, wording: Wording, *, level: float | None = None, title: str | None = None
) -> Figure:
    """A line for each `member`."""
    require(irf, ["member", "shock", "variable", "horizon", "estimate"], "The comparison")
    styles = {member: _style(number) for number, member in enumerate(irf["member"].unique())}
    band, reach = _band(irf, level, len(styles)), _reach(irf)
    legend: dict[str, Artist] = {str(m): Line2D([], [], **style) for m, style in styles.items()}
    cut = "Responses far larger than most leave their panels." if reach else None
    figure, panels = response_grid(
        irf, wording.noting(_band_note(irf, band), cut), legend, title=title
    )
    for panel in panels:
        for member, rows in panel.rows.groupby("member", sort=False):
            horizons, estimate = values(rows, "horizon"), values(rows, "estimate")
            style = styles[member]
            panel.axes.plot(horizons, estimate, markevery=max(1, len(rows) // 6), **style)
            if (alone := isolated(estimate)).any():
                panel.axes.plot(horizons[alone], estimate[alone], ".", color=style["color"])
            if band is not None:
                ends = values(rows, f"lower_{band}"), values(rows, f"upper_{band}")
                panel.axes.fill_between(horizons, *ends, color=style["color"], alpha=0.15, lw=0)
    share_scales(panels)
    for panel in panels:
        if most := reach.get(panel.variable):
            panel.axes.set_ylim(*np.clip(panel.axes.get_ylim(), -most, most))
    return figure


def _agreed(texts: Iterable[str | None]) -> str | None:
    distinct = set(texts)
    return distinct.pop() if len(distinct) == 1 else None


def _first_stage(run: Run, shocks: list[str]) -> str:
    """For each shock shown, the lowest F among its equations. A comparison may rename shocks."""
    stages = [one for one in run.diagnostics.get("first_stage", []) if one.get("f") is not None]
    lowest: dict[str, float] = {}
    for one in [one for one in stages if one.get("shock") in shocks] or stages:
        lowest[one.get("shock")] = min(one["f"], lowest.get(one.get("shock"), np.inf))
    return ", ".join(f"{f:.2f}" if f < 1 else f"{f:.1f}" for f in lowest.values())


def _reach(irf: pd.DataFrame) -> dict[str, float]:
    """How far the axis runs for each variable whose other lines one member would flatten."""
    peaks = irf["estimate"].abs().groupby([irf["variable"], irf["member"]]).max().groupby(level=0)
    usual = peaks.median()
    wild = (peaks.count() > _MOST_BANDS) & (peaks.max() > _WILD * usual) & (usual > 0)
    return {str(variable): _MOST_REACH * peak for variable, peak in usual[wild].items()}


def _style(number: int) -> dict[str, Any]:
    """Colours and dashes both change, so that members can be told apart in grey too."""
    return {
        "color": PALETTE[number % len(PALETTE)],
        "linestyle": _DASHES[number % len(_DASHES)],
        "marker": _MARKERS[number // (len(PALETTE) * len(_DASHES)) % len(_MARKERS)],
        "markersize": 2.5,
        "linewidth": 1.3,
    }


def _band(irf: pd.DataFrame, level: float | None, members: int) -> str | None:
    labels = levels_of(irf)
    if level is None:
        return labels[0] if labels and members <= _MOST_BANDS else None
    if f"{100 * level:g}" not in labels:
        known = ", ".join(f"{float(label) / 100:g}" for label in labels) or "none"
        raise InputError(f"There is no band at {level:g}. The levels are: {known}.", field="level")
    return f"{100 * level:g}"


def _band_note(irf: pd.DataFrame, band: str | None) -> str | None:
    if band is None:
        return None
    lacking = irf[f"lower_{band}"].isna().any()
    return f"Shaded: {band}% bands{', where they exist and are bounded' if lacking else ''}."
