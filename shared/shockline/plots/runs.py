"""The figures of runs, labelled from their records, for the service and the library alike."""

from collections.abc import Sequence
from pkgutil import resolve_name

import pandas as pd
from matplotlib.figure import Figure

from shockline.plots.comparison import plot_comparison
from shockline.plots.responses import plot_irf
from shockline.plots.scatter import plot_scatter
from shockline.plots.shocks import plot_shocks
from shockline.resources import Run
from shockline.specs.kinds import KINDS

_SIMULATED = "Simulated data"


def run_figure(run: Run, figure: str, rows: pd.DataFrame) -> Figure:
    """The registered `figure` of a run, from `rows` of the table that it shows."""
    drawn: Figure = resolve_name(KINDS[run.kind].figure(figure, run.tables).draw)(run, rows)
    return drawn


def note_on(*runs: Run) -> str | None:
    """What a figure of these runs must say about their data."""
    return _SIMULATED if any(run.simulated for run in runs) else None


def responses_figure(run: Run, irf: pd.DataFrame) -> Figure:
    """A panel for each shock and variable."""
    frequency = run.sample.frequency if run.sample else None
    return plot_irf(irf, units=run.diagnostics.get("units"), frequency=frequency, note=note_on(run))


def shocks_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """Each shock over time."""
    names = shocks["shock"].unique() if "shock" in shocks else shocks.columns
    units = {name: _shock_unit(run, name) for name in names} if run.kind == "irf" else None
    return plot_shocks(shocks, units=units, note=note_on(run))


def scatter_figure(run: Run, shocks: pd.DataFrame) -> Figure:
    """Rate against stock surprises."""
    return plot_scatter(shocks, note=note_on(run))


def comparison_figure(members: Sequence[Run], irf: pd.DataFrame) -> Figure:
    """A line for each member."""
    units = {
        name: unit for run in members for name, unit in run.diagnostics.get("units", {}).items()
    }
    frequencies = {run.sample.frequency for run in members if run.sample}
    frequency = frequencies.pop() if len(frequencies) == 1 else None
    return plot_comparison(irf, units=units, frequency=frequency, note=note_on(*members))


def _shock_unit(run: Run, shock: str) -> str:
    scale = run.spec["normalize"]
    if isinstance(scale, list):
        scale = next((one for one in scale if one["shock"] == shock), None)
    return (
        f"multiples of {scale['size']:g} in {scale['variable']}" if scale else "standard deviations"
    )
