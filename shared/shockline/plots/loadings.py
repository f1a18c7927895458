"""How factors and shocks from high-frequency data move the series that they were found in."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from shockline.plots.chart import MOST_ROWS, Chart, estimates_figure
from shockline.plots.wording import Wording, result_name
from shockline.resources import Run

_LARGEST = 10


def factor_loadings_figure(run: Run, loadings: pd.DataFrame) -> Figure:
    """A panel for each factor. Series that differ in their units are standardized."""
    wording, charts, notes = Wording.of(run), [], []
    for factor, rows in loadings.groupby("factor", sort=False):
        rows = rows.assign(label=rows["series"].map(wording.label), estimate=rows["loading"])
        unit = wording.per(rows["series"].iloc[0], factor)
        if len(rows) > MOST_ROWS or not _in_one_unit(run, wording, rows["series"]):
            rows["estimate"] = np.sign(rows["loading"]) * np.sqrt(rows["share"])
            unit = "standardized loading"
        if len(rows) > MOST_ROWS:
            notes = [f"Each factor shows its {_LARGEST} largest of {len(rows)} loadings."]
            rows = rows.nlargest(_LARGEST, "share")
        charts.append(Chart(wording.shock(factor), unit, rows))
    return estimates_figure(charts, "Factor loadings", [*notes, *wording.notes])


def _in_one_unit(run: Run, wording: Wording, series: "pd.Series[str]") -> bool:
    """Series of unknown units are taken to share one only if the run itself took them so."""
    units = {wording.units.get(name) for name in series}
    return len(units) == 1 and (units != {None} or not run.spec["standardize"])


def explained_figure(run: Run, shares: pd.DataFrame) -> Figure:
    """A bar for each factor, and a panel for each set of series."""
    wording = Wording.of(run)
    rows = shares.assign(label=shares["factor"].map(wording.shock), estimate=100 * shares["share"])
    charts = [
        Chart(f"Together {own['estimate'].sum():.1f}%", "percent of the series' variance", own)
        for _, own in rows.groupby(rows.get("model", np.zeros(len(rows))))
    ]
    return estimates_figure(charts, "Variance explained", wording.notes)


def impacts_figure(run: Run, impacts: pd.DataFrame) -> Figure:
    """A panel for each surprise, in its own unit, with a bar for each shock."""
    wording = Wording.of(run)
    rows = impacts.assign(label=impacts["shock"].map(wording.shock))
    charts = [
        Chart(wording.label(series), wording.unit(series), own)
        for series, own in rows.groupby("series", sort=False)
    ]
    return estimates_figure(charts, "Effects of shocks of one standard deviation", wording.notes)


def yield_loadings_figure(run: Run, loadings: pd.DataFrame) -> Figure:
    """Each response to the shock from heteroskedasticity, with a panel for each unit."""
    wording, policy = Wording.of(run), result_name(run.spec["policy"])
    rows = loadings.assign(label=loadings["response"].map(wording.label))
    units = rows["response"].map(lambda name: wording.per(name, run.spec["name"]))
    charts = [Chart("", str(unit), own) for unit, own in rows.groupby(units, sort=False)]
    notes = wording.noting(f"The shock is scaled on: {wording.label(policy)}.").notes
    return estimates_figure(charts, f"Loadings: {wording.shock(run.spec['name'])}", notes)
