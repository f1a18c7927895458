"""Rate surprises against stock surprises."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shockline.errors import InputError
from shockline.plots.bands import values
from shockline.plots.style import BLUE, GREY, VERMILION, Page, number_ticks, plain, require
from shockline.plots.wording import SIMULATED, Wording
from shockline.resources import Run

_WIDTH, _HEIGHT, _LEFT = 5.2, 4.0, 0.7
# By the signs of the rate and the stock surprise.
_QUADRANTS = {
    (1, -1): "Policy: tightening",
    (-1, 1): "Policy: easing",
    (1, 1): "Information: good news",
    (-1, -1): "Information: bad news",
}


def plot_scatter(shocks: pd.DataFrame, *, note: str | None = None) -> Figure:
    """`rate` in percentage points against `stock` in percent, with each quadrant's count."""
    require(shocks, ["rate", "stock"], "The scatter")
    rate, stock = values(shocks, "rate"), values(shocks, "stock")
    complete = np.isfinite(rate) & np.isfinite(stock)
    if not complete.any():
        raise InputError("No row has both a rate and a stock surprise.", code="no_figure")
    rate, stock = rate[complete], stock[complete]
    together = np.sign(rate) * np.sign(stock)
    counts = [f"{len(rate):,} surprises"]
    if (together == 0).any():
        counts.append(f"{(together == 0).sum():,} on an axis (grey)")
    if not complete.all():
        counts.append(f"{(~complete).sum():,} more without a value")
    notes = Wording.given(shocks.attrs, None, None, note).noting("; ".join(counts) + ".").notes
    page = Page.of(_WIDTH, _HEIGHT + 0.55, notes=notes)
    axes = page.panel(_LEFT, 0.08, _WIDTH - _LEFT - 0.2, _HEIGHT)
    axes.axvline(0, color=GREY, linewidth=0.6, zorder=1.5)
    for sign, color, marker in ((0, GREY, "s"), (-1, BLUE, "o"), (1, VERMILION, "^")):
        chosen = together == sign
        axes.plot(rate[chosen], stock[chosen], marker, color=color, ms=3.8, mew=0, alpha=0.75)
    for (across, up), name in _QUADRANTS.items():
        count = ((np.sign(rate) == across) & (np.sign(stock) == up)).sum()
        axes.text(
            0.5 + 0.485 * across,
            0.5 + 0.485 * up,
            f"{name} ({count:,})",
            transform=axes.transAxes,
            ha="right" if across > 0 else "left",
            va="top" if up > 0 else "bottom",
            **plain(8, VERMILION if across == up else BLUE),
        )
    # The margins keep points clear of the labels, and each label inside its quadrant.
    axes.set_xlim(*_around_zero(rate, 0.04, 0.75))
    axes.set_ylim(*_around_zero(stock, 0.09, 0.5))
    for axis in (axes.xaxis, axes.yaxis):
        locator, formatter = number_ticks(7)
        axis.set(major_locator=locator, major_formatter=formatter)
    axes.set_xlabel("Interest rate surprise (percentage points)", **plain())
    axes.set_ylabel("Stock price surprise (percent)", **plain())
    return page.figure


def scatter_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """Rate against stock surprises."""
    return plot_scatter(shocks, note=SIMULATED if run.simulated else None)


def _around_zero(numbers: np.ndarray, margin: float, shorter_side: float) -> tuple[float, float]:
    least = shorter_side * float(np.abs(numbers).max()) or 1.0
    low, high = min(float(numbers.min()), -least), max(float(numbers.max()), least)
    return low - margin * (high - low), high + margin * (high - low)
