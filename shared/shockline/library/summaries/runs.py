"""What the summary of a run or a comparison says."""

from collections.abc import Iterator, Sequence
from typing import Any

import pandas as pd

from shockline.library.documents import Json
from shockline.library.summaries.citations import citations
from shockline.library.summaries.layout import Section, Summary
from shockline.library.summaries.responses import latex_table, response_grid
from shockline.resources import Comparison, Message, Run
from shockline.specs.kinds import KINDS

_ESTIMATORS = {
    "var": "VAR by least squares",
    "bvar": "Bayesian VAR",
    "surprise_bvar": "Bayesian VAR with i.i.d. surprises",
    "lp": "Local projections",
    "blp": "Bayesian local projections",
}
_IDENTIFICATIONS = {
    "cholesky": "Recursive, in the order of the variables",
    "long_run": "Long-run restrictions",
    "proxy": "External instruments",
    "sign": "Sign restrictions",
    "observed": "An observed shock",
}
_BANDS = {
    "block_bootstrap": "moving-block bootstrap",
    "wild_bootstrap": "wild bootstrap",
    "delta": "delta-method",
    "anderson_rubin": "Anderson-Rubin",
    "newey_west": "Newey-West",
    "white": "heteroskedasticity-robust",
}
_PERIODS = {
    "daily": "day",
    "weekly": "week",
    "monthly": "month",
    "quarterly": "quarter",
    "annual": "year",
}
_MOST_SHOCKS = 6


def run_summary(run: Run, irf: pd.DataFrame | None, horizons: Sequence[int] | None) -> Summary:
    """With the responses at `horizons`, where the run has an `irf` table."""
    sections = [Section("First stage", _first_stages(run))]
    facts = [*_sample_facts(run), *(_model_facts(run) if run.kind == "irf" else _plain_facts(run))]
    if irf is not None:
        grid = response_grid(irf, _titles(run), _frequency(run), horizons)
        bands = f", with {_bands(run, grid.level)}" if grid.level else ""
        for shock, table in list(grid.by_shock.items())[:_MOST_SHOCKS]:
            sections.append(Section(f"Responses to {_shock(run, shock)}{bands}", table))
        others = list(grid.by_shock)[_MOST_SHOCKS:]
        sections.append(Section("Further shocks, each shown by summary(shock=...)", others))
    facts.append(("Tables", ", ".join(name for name in run.tables if name != "draws")))
    title = run.spec.get("title") or (KINDS[run.kind].title if run.kind in KINDS else run.kind)
    return _closed(title, run.simulated, facts, sections, run.warnings, citations(run.spec))


def comparison_summary(
    comparison: Comparison, runs: dict[str, Run], warnings: Sequence[Message]
) -> Summary:
    """A row for each member, whose `runs` are those that succeeded."""
    rows = []
    for member in comparison.members:
        run = runs.get(member.name)
        stages = run.diagnostics.get("first_stage", []) if run else []
        sample = run and run.sample
        rows.append(
            {
                "Member": member.name,
                "Sample": f"{sample.start} to {sample.end}" if sample else member.state,
                "Observations": sample.observations if sample else "",
                "Lowest F": _statistic(min((one["f"] for one in stages if one["f"]), default=None)),
            }
        )
    papers = list(dict.fromkeys(paper for run in runs.values() for paper in citations(run.spec)))
    sections = [Section("Members", pd.DataFrame(rows))]
    return _closed("Comparison", comparison.simulated, [], sections, warnings, papers)


def run_latex(
    run: Run, irf: pd.DataFrame, caption: str | None, label: str | None, **layout: Any
) -> str:
    """The responses, over a note that says how they were estimated. `layout` is the grid's."""
    grid = response_grid(irf, _titles(run), _frequency(run), **layout)
    facts = [*(_model_facts(run) if run.kind == "irf" else ()), *_sample_facts(run)]
    notes = [f"{name}: {fact}." for name, fact in facts if name != "Seed"]
    if period := _PERIODS.get(_frequency(run) or ""):
        notes.insert(0, f"Horizons are in {period}s.")
    notes += [f"Brackets hold {_bands(run, grid.level)}."] * bool(grid.level)
    for stage in run.diagnostics.get("first_stage", [])[:1] if len(grid.by_shock) == 1 else []:
        notes.append(
            f"First-stage F: {_statistic(stage['f'])} (robust {_statistic(stage['robust_f'])})."
        )
    notes += ["The data are simulated."] * run.simulated
    headings = {shock: f"Shock {_shock(run, shock)}" for shock in grid.by_shock}
    return latex_table(grid, headings, " ".join(notes), caption or "Impulse responses", label)


def _closed(
    title: str,
    simulated: bool,
    facts: list[tuple[str, str]],
    sections: list[Section],
    warnings: Sequence[Message],
    papers: list[str],
) -> Summary:
    doubts = Section("Warnings", [f"{one.code}: {one.message}" for one in warnings])
    title += " (simulated data)" * simulated
    return Summary(title, facts, [*sections, doubts, Section("Papers to cite", papers)])


def _sample_facts(run: Run) -> Iterator[tuple[str, str]]:
    if not (sample := run.sample):
        return
    span = f"{sample.start} to {sample.end}"
    yield "Sample", f"{span}, {sample.frequency}, {sample.observations:,} observations"
    if gaps := (run.spec.get("sample") or {}).get("exclude"):
        ranges = (
            g if isinstance(g, str) else f"{g['start'] or ''} to {g['end'] or ''}" for g in gaps
        )
        yield "Excluded", ", ".join(ranges)
    if own := run.diagnostics.get("identification_sample"):
        yield (
            "Identified on",
            f"{own['start']} to {own['end']}, {own['observations']:,} observations",
        )
    if period := _PERIODS.get(sample.frequency):
        summed = [_name(one) for one in _series(run.spec) if one.get("aggregate") == "sum"]
        if summed:
            yield "Aggregation", f"{', '.join(dict.fromkeys(summed))} summed by {period}"


def _model_facts(run: Run) -> Iterator[tuple[str, str]]:
    spec, estimator, identification = run.spec, run.spec["estimator"], run.spec["identification"]
    model = [_ESTIMATORS.get(estimator["type"], estimator["type"])]
    model += [f"{estimator['prior'].replace('_', ' ')} prior"] if "prior" in estimator else []
    chosen = f" (chosen by {spec['lags'].upper()})" if isinstance(spec["lags"], str) else ""
    lags = run.diagnostics["lags"] if chosen else spec["lags"]
    model.append(f"{lags} lag{'s' * (lags != 1)}{chosen}")
    model += ["no intercept"] * (not spec.get("intercept", True))
    model += [f"{spec['trend']} trend"] if spec.get("trend") else []
    model += ["seasonal dummies"] * bool(spec.get("seasonal"))
    yield "Model", ", ".join(model)
    if spec["exogenous"]:
        yield "Exogenous", ", ".join(map(_name, spec["exogenous"]))
    if block := spec.get("block_exogenous"):
        yield "Exogenous block", ", ".join(block)
    how = _IDENTIFICATIONS.get(identification["type"], identification["type"])
    if policy := identification.get("policy"):
        how += f" as an instrument for {_name(policy)}"
    yield "Identification", how
    if identification.get("response", "level") != "level":
        yield "Response", identification["response"].replace("_", " ")
    yield "Seed", str(run.seed)


def _plain_facts(run: Run) -> Iterator[tuple[str, str]]:
    """The diagnostics that are single values."""
    for name, value in run.diagnostics.items():
        if isinstance(value, str | int | float):
            shown = f"{value:.4g}" if isinstance(value, float) else str(value)
            yield name.replace("_", " ").capitalize(), shown


def _first_stages(run: Run) -> pd.DataFrame:
    rows = [
        {
            "Shock": stage.get("shock", ""),
            "Variable": stage.get("variable", ""),
            **({"Outcome": stage["outcome"]} if "outcome" in stage else {}),
            "F": _statistic(stage.get("f")),
            "Robust F": _statistic(stage.get("robust_f")),
            "Observations": stage.get("observations", ""),
        }
        for stage in run.diagnostics.get("first_stage", [])
    ]
    return pd.DataFrame(rows)


def _statistic(value: float | None) -> str:
    return "" if value is None else f"{value:.1f}"


def _bands(run: Run, level: str | None) -> str:
    estimator = run.spec.get("estimator")
    name = estimator.get("bands", "posterior") if isinstance(estimator, dict) else ""
    return " ".join(filter(None, [f"{level}%", _BANDS.get(name, name), "bands"]))


def _shock(run: Run, shock: str) -> str:
    """Its name and size."""
    scale = run.diagnostics.get("scale") or run.spec.get("normalize")
    if isinstance(scale, list):
        scale = next((one for one in scale if one["shock"] == shock), None)
    if not scale:
        return f"{shock}, of one standard deviation" if run.kind == "irf" else shock
    units = run.diagnostics.get("units", {})
    size = " ".join(filter(None, [f"{scale['size']:.3g}", units.get(scale["variable"])]))
    return f"{shock}, which moves {scale['variable']} by {size} on impact"


def _frequency(run: Run) -> str | None:
    return run.sample.frequency if run.sample else None


def _titles(run: Run) -> dict[str, str]:
    labels, units = (run.diagnostics.get(key, {}) for key in ("labels", "units"))
    variables = {_name(one): one for one in _series(run.spec.get("variables", []))}
    if run.diagnostics.get("response") == "multiplier":
        units = {}
    titles = {}
    for name in {*labels, *units, *variables}:
        summed = variables.get(name, {}).get("cumulate") and "cumulated"
        titles[name] = ", ".join(filter(None, [labels.get(name, name), units.get(name), summed]))
    return titles


def _name(series: Json) -> str:
    return str(series.get("name") or series["series"].partition("/")[2])


def _series(part: Any) -> Iterator[Json]:
    """Read from the JSON, since a newer server's spec may have words that this library lacks."""
    if isinstance(part, dict) and isinstance(part.get("series"), str):
        yield part
    elif isinstance(part, dict | list):
        for inner in part.values() if isinstance(part, dict) else part:
            yield from _series(inner)
