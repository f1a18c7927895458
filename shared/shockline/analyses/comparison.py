"""The results of a comparison's members, side by side."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.analyses.comparable import likelihood_warnings
from shockline.analyses.irf.bands import band_names
from shockline.errors import Notice
from shockline.specs.comparison import ComparisonSpec
from shockline.specs.irf import IrfSpec

_KEYS = ["shock", "variable", "horizon"]
_FEWEST_DATES = 10
# Beyond this many shock series, only those of the same name are correlated.
_MOST_SERIES = 200
# A response that is restricted to zero is off by rounding, relative to the rest of its path.
_ROUNDING = 1e-10


@dataclass(frozen=True)
class Combined:
    """The tables `irf`, `agreement` and `correlations`."""

    tables: dict[str, pd.DataFrame]
    warnings: tuple[Notice, ...]


def combine(spec: ComparisonSpec, tables: Mapping[str, Mapping[str, pd.DataFrame]]) -> Combined:
    """Join the `irf` and any `shocks` tables of the members that have results, given by name."""
    members = spec.members()
    present = {name: member for name, member in members.items() if name in tables}
    warnings = []
    if absent := [name for name in members if name not in present]:
        message = f"There are no results for {_listed(absent)}, so the tables leave them out."
        warnings.append(Notice("missing_members", message))

    responses, series, found = [], {}, set()
    for name in present:
        irf = tables[name]["irf"]
        own = list(irf["shock"].unique())
        common, clashes = _common_names(spec, name, own)
        warnings += clashes
        found.update(own)
        responses.append(irf.assign(shock=irf["shock"].map(common), member=name))
        if "shocks" in tables[name]:
            series[name] = _dated(tables[name]["shocks"]).rename(columns=common)
    named = [shock for group in spec.same_shocks.values() for shock in group]
    if not absent and (unknown := [shock for shock in named if shock not in found]):
        message = f"`same_shocks` names {_listed(unknown)}, which no member has."
        warnings.append(Notice("unknown_shock", message))

    irf = _stacked(responses)
    levels = sorted({level for member in present.values() for level in member.levels})
    correlations, caveats = _correlations(series)
    warnings += [*_unlike(present, irf), *likelihood_warnings(present, tables), *caveats]
    combined = {"irf": irf, "agreement": _agreement(irf, levels), "correlations": correlations}
    return Combined(combined, tuple(warnings))


def _listed(names: list[str], most: int = 8) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


def _common_names(
    spec: ComparisonSpec, member: str, shocks: list[str]
) -> tuple[dict[str, str], list[Notice]]:
    """The name in the comparison of each of a member's shocks."""
    names, warnings = {shock: shock for shock in shocks}, []
    for common, group in spec.same_shocks.items():
        own = [shock for shock in shocks if shock == common or shock in group]
        if len(own) == 1:
            names[own[0]] = common
        elif own:
            message = (
                f"Member {member!r} has the shocks {_listed(own)}, which cannot all be {common!r}. "
                "They keep their own names."
            )
            warnings.append(Notice("ambiguous_shock", message))
    return names, warnings


def _stacked(responses: list[pd.DataFrame]) -> pd.DataFrame:
    """A column that a member lacks is empty in its rows."""
    names = dict.fromkeys(["member", "shock", "variable"], "str")
    types = {**names, "horizon": "int64", "estimate": "float64"}
    irf = pd.concat(responses, ignore_index=True) if responses else pd.DataFrame(columns=[*types])
    return irf[[*types, *(name for name in irf.columns if name not in types)]].astype(types)


def _agreement(irf: pd.DataFrame, levels: list[float]) -> pd.DataFrame:
    """Count the signs of each response that two members or more estimate."""
    irf = irf[irf["estimate"].notna()]
    estimate, paths = irf["estimate"], [irf["member"], irf["shock"], irf["variable"]]
    zero = _ROUNDING * estimate.abs().groupby(paths).transform("max")
    votes = pd.DataFrame({"members": 1, "positive": estimate > zero, "negative": estimate < -zero})
    for lower, upper in map(band_names, levels):
        if lower in irf.columns:
            votes[lower.replace("lower", "positive")] = irf[lower] > zero
            votes[upper.replace("upper", "negative")] = irf[upper] < -zero
    cells = [irf[key] for key in _KEYS]
    table = votes.groupby(cells, sort=False).sum().astype(int)
    rises, falls = table["positive"] > 0, table["negative"] > 0
    sign = np.select([rises & falls, rises, falls], ["mixed", "positive", "negative"], "zero")
    table.insert(1, "sign", pd.Series(sign, table.index, dtype="str"))
    grouped = estimate.groupby(cells, sort=False)
    for end, row in (("lowest", grouped.idxmin()), ("highest", grouped.idxmax())):
        table[end] = estimate.loc[row].to_numpy()
        table[f"{end}_member"] = irf["member"].loc[row].array
    table = table[table["members"] > 1].reset_index()
    order = [pd.factorize(table[key])[0] for key in ("variable", "shock")]
    return table.iloc[np.lexsort([table["horizon"].to_numpy(), *order])].reset_index(drop=True)


def _dated(shocks: pd.DataFrame) -> pd.DataFrame:
    """A column for each shock. One that rests on imputed values is no observation."""
    if "imputed" in shocks.columns:
        shocks = shocks[~shocks["imputed"].astype(bool)]
    wide = shocks.pivot(index="date", columns="shock", values="estimate")
    return wide[list(shocks["shock"].unique())]


def _correlations(series: dict[str, pd.DataFrame]) -> tuple[pd.DataFrame, list[Notice]]:
    """For each pair of shock series from different members, over the dates that both have."""
    labels = [(member, shock) for member, own in series.items() for shock in own.columns]
    wide = pd.concat(series.values(), axis=1, ignore_index=True) if labels else pd.DataFrame()
    groups, warnings = defaultdict(list), []
    for position, (_, shock) in enumerate(labels):
        groups[shock if len(labels) > _MOST_SERIES else ""].append(position)
    if len(groups) > 1:
        message = f"There are {len(labels)} shock series, so only those of one name are correlated."
        warnings.append(Notice("correlations_limited", message))
    rows = []
    for group in groups.values():
        part = wide.iloc[:, group]
        seen = part.notna().to_numpy(dtype=float)
        shared, matrix = seen.T @ seen, part.corr(min_periods=_FEWEST_DATES).to_numpy()
        rows += [
            (*labels[group[i]], *labels[group[j]], matrix[i, j], shared[i, j])
            for i, j in zip(*np.triu_indices(len(group), 1), strict=True)
            if labels[group[i]][0] != labels[group[j]][0]
        ]
    names = dict.fromkeys(["member", "shock", "other_member", "other_shock"], "str")
    types = {**names, "correlation": "float64", "observations": "int64"}
    return pd.DataFrame(rows, columns=[*types]).astype(types), warnings + _frequencies(series)


def _frequencies(series: dict[str, pd.DataFrame]) -> list[Notice]:
    # Each frequency writes its dates in a shape of its own.
    shapes = {(len(date), "Q" in date) for own in series.values() for date in own.index[:1]}
    message = (
        "The members differ in frequency, so one horizon means different lengths of time, and "
        "their shock series share no dates."
    )
    return [Notice("mixed_frequencies", message)] if len(shapes) > 1 else []


def _unlike(members: dict[str, IrfSpec], irf: pd.DataFrame) -> Iterator[Notice]:
    """Reasons why responses that stand side by side may not be comparable."""
    if len(members) < 2:
        return
    specs = list(members.values())
    if (
        not all(one.normalize for one in specs)
        and len({one.identification.type for one in specs}) > 1
    ):
        yield Notice(
            "not_normalized",
            "The members identify their shocks in different ways, each with its own size and "
            "sign. Set `normalize` to put them on one scale.",
        )
    if (irf.groupby("shock")["member"].nunique() < 2).all():
        yield Notice(
            "no_common_shock",
            "No two members have a shock of the same name, so there is nothing to agree on. Say "
            "which shocks are the same in `same_shocks`.",
        )
    measures = defaultdict(set)
    for member in specs:
        how = member.identification
        cumulated = how.type == "observed" and how.response == "cumulative"
        for series in member.variables:
            measures[series.result_name].add(
                (series.transform, series.scale, cumulated or series.cumulate)
            )
    if differing := [name for name, ways in measures.items() if len(ways) > 1]:
        yield Notice(
            "mixed_units",
            f"The members transform, scale or cumulate {_listed(differing)} differently, so the "
            "responses may be in different units.",
        )
    if repeats := [name for at, (name, one) in enumerate(members.items()) if one in specs[:at]]:
        yield Notice(
            "identical_members",
            f"The spec of {_listed(repeats)} is that of an earlier member. Check the patches.",
        )
