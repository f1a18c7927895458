"""The figures of runs, labelled from their records, for the service and the library alike."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import Figure

from shockline.plots.comparison import plot_comparison
from shockline.plots.responses import plot_irf
from shockline.plots.scatter import plot_scatter
from shockline.plots.shocks import plot_shocks
from shockline.resources import Run

_SIMULATED = "Simulated data"


def run_figure(run: Run, figure: str, rows: pd.DataFrame) -> Figure:
    """`figure` is irf, shocks or scatter, and `rows` are of the table that it shows."""
    note = _SIMULATED if run.simulated else None
    if figure == "scatter":
        return plot_scatter(rows, note=note)
    if figure == "irf":
        frequency = run.sample.frequency if run.sample else None
        return plot_irf(rows, units=run.diagnostics.get("units"), frequency=frequency, note=note)
    names = rows["shock"].unique() if "shock" in rows else rows.columns
    unit = _shock_unit(run)
    return plot_shocks(rows, units=dict.fromkeys(names, unit) if unit else None, note=note)


def comparison_figure(members: Sequence[Run], irf: pd.DataFrame) -> Figure:
    units = {
        name: unit for run in members for name, unit in run.diagnostics.get("units", {}).items()
    }
    frequencies = {run.sample.frequency for run in members if run.sample}
    frequency = frequencies.pop() if len(frequencies) == 1 else None
    note = _SIMULATED if any(run.simulated for run in members) else None
    return plot_comparison(irf, units=units, frequency=frequency, note=note)


def _shock_unit(run: Run) -> str | None:
    if run.kind != "irf":
        return None
    if scale := run.spec["normalize"]:
        return f"multiples of {scale['size']:g} in {scale['variable']}"
    return "standard deviations"
