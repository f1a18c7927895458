"""Panels above each other on one axis of dates."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter, date2num
from matplotlib.figure import Figure

from shockline.errors import InputError
from shockline.plots.style import GREY, PAGE_WIDTH, Page, first_of, fitted, plain
from shockline.plots.wording import Wording

_MOST_SERIES = 12
_LEFT, _RIGHT, _TITLE, _FOOT = 0.75, 0.2, 0.45, 0.28


def timeline(
    names: Sequence[str], wording: Wording, legend: Mapping[str, Artist], title: str | None = None
) -> tuple[Figure, dict[str, Axes]]:
    """An empty, labelled panel for each series, as far as a page holds them."""
    shown, left_out = first_of(names, _MOST_SERIES, "series")
    height = max(0.85, min(2.2, 3.6 / len(shown)))
    page = Page.of(
        PAGE_WIDTH,
        len(shown) * (height + _TITLE) - 0.15 + _FOOT,
        title=title,
        legend=legend,
        notes=[left_out, *wording.notes],
    )
    panels = {}
    for number, name in enumerate(shown):
        top = number * (height + _TITLE) + _TITLE - 0.15
        axes = panels[name] = page.panel(_LEFT, top, PAGE_WIDTH - _LEFT - _RIGHT, height)
        if number:
            axes.sharex(panels[shown[0]])
        heading = fitted(wording.label(name), PAGE_WIDTH - 1.5)
        axes.set_title(heading, loc="left", y=1, pad=4, **plain(8.5))
        axes.set_ylabel(fitted(wording.unit(name), height + 0.4, 2), labelpad=3, **plain(7, GREY))
    locator = AutoDateLocator(minticks=4, maxticks=10)  # type: ignore[no-untyped-call]
    formatter = ConciseDateFormatter(locator, usetex=False)  # type: ignore[no-untyped-call]
    panels[shown[0]].xaxis.set(major_locator=locator, major_formatter=formatter)
    return page.figure, panels


def days_of(dates: "pd.Series[str]") -> np.ndarray:
    """Dates or periods as Matplotlib's days."""
    if isinstance(dates.dtype, pd.DatetimeTZDtype):
        dates = dates.astype("str").str[:-6]
    text = dates.astype("str")
    for quarter, month in enumerate(("01", "04", "07", "10"), 1):
        text = text.str.replace(f"-?Q{quarter}", f"-{month}", regex=True)
    moments = pd.to_datetime(text, format="ISO8601", errors="coerce")
    if moments.hasnans:
        raise InputError("The `date` column must hold ISO 8601 dates.", code="invalid_date")
    return np.asarray(date2num(moments.to_numpy()))  # type: ignore[no-untyped-call]
