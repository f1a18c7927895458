"""The responses of several models, overlaid."""

from collections.abc import Mapping
from typing import Any

import pandas as pd
from matplotlib.artist import Artist
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from shockline.errors import InputError
from shockline.plots.bands import isolated, levels_of, values
from shockline.plots.grid import response_grid, share_scales
from shockline.plots.style import PALETTE, caption, require

_DASHES = ("-", (0, (4, 1.5)), (0, (5, 1.3, 1, 1.3)), (0, (1, 1.2)))
_MARKERS = ("", "o", "s", "^")
_MOST_BANDS = 3


def plot_comparison(
    irf: pd.DataFrame,
    *,
    units: Mapping[str, str] | None = None,
    frequency: str | None = None,
    level: float | None = None,
    note: str | None = None,
) -> Figure:
    """A line for each `member`, with its band at `level`.

    By default up to three members show their narrowest band, and more show none.
    """
    require(irf, ["member", "shock", "variable", "horizon", "estimate"], "The comparison")
    styles = {member: _style(number) for number, member in enumerate(irf["member"].unique())}
    band = _band(irf, level, len(styles))
    legend: dict[str, Artist] = {str(m): Line2D([], [], **style) for m, style in styles.items()}
    figure, panels = response_grid(
        irf,
        units=units,
        frequency=frequency,
        legend=legend,
        notes=[_band_note(irf, band), caption(irf, note)],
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
    return figure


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
