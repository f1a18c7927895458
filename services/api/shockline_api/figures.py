"""Choosing the figure for a result. Matplotlib loads on first use, to keep start-up quick."""

from typing import TYPE_CHECKING, Literal

import pandas as pd

from shockline.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ShockFigure = Literal["shocks", "scatter"]


def shock_figure(shocks: pd.DataFrame, figure: ShockFigure, note: str | None) -> "Figure":
    from shockline.plots import plot_scatter, plot_shocks

    if figure == "shocks":
        return plot_shocks(shocks, note=note)
    if not {"rate", "stock"} <= set(shocks.columns):
        raise InputError("The scatter needs the shocks of a decompose run.", field="figure")
    return plot_scatter(shocks, note=note)
