"""The figures of runs, labelled from their records, for the service and the library alike."""

from collections.abc import Mapping
from pkgutil import resolve_name

import pandas as pd
from matplotlib.figure import Figure

from shockline.resources import Run
from shockline.specs.kinds import KINDS


def run_figure(
    run: Run,
    figure: str,
    rows: pd.DataFrame,
    *,
    labels: Mapping[str, str] | None = None,
    units: Mapping[str, str] | None = None,
) -> Figure:
    """The registered `figure` of a run, from `rows` of the table that it shows.

    `labels` and `units`, by name, come before the run's own.
    """
    draw = resolve_name(KINDS[run.kind].figure(figure, run.tables).draw)
    named = {
        key: {**run.diagnostics.get(key, {}), **(given or {})}
        for key, given in (("labels", labels), ("units", units))
    }
    drawn: Figure = draw(run.model_copy(update={"diagnostics": run.diagnostics | named}), rows)
    return drawn
