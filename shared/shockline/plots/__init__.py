"""Figures of result tables. No pyplot and no global style, so a server's threads can draw."""

from shockline.plots.comparison import plot_comparison
from shockline.plots.output import render
from shockline.plots.responses import plot_irf
from shockline.plots.scatter import plot_scatter
from shockline.plots.shocks import plot_shocks

__all__ = ["plot_comparison", "plot_irf", "plot_scatter", "plot_shocks", "render"]
