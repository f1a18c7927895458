"""The labels and units of a run's series, which figures and summaries read from its diagnostics.

A series' own `label` and `unit` come first, then what its source or its file says of the column.
A unit is stated only where it follows from those and from the steps that the spec applies.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Any

from shockline.analyses.series import Inputs
from shockline.analyses.series.names import every_column
from shockline.errors import InputError
from shockline.glossary.columns import USERS_OWN, column_label
from shockline.specs.common import RunSpec, SeriesOptions, series_in
from shockline.specs.event_study import EventStudySpec
from shockline.specs.factors import FactorModel, FactorsSpec
from shockline.specs.heteroskedasticity import HeteroskedasticitySpec
from shockline.specs.news import Release
from shockline.specs.purge import PurgeSpec
from shockline.specs.surprises import SurpriseAsset, SurprisesSpec
from shockline.tables.table import Table

_POINTS, _LOGS, _DEVIATIONS = "percentage points", "natural log units", "standard deviations"
_RESCALED = {
    (_POINTS, 100): "basis points",
    ("basis points", 0.01): _POINTS,
    ("percent", 100): "basis points",
    ("percent", 0.01): _LOGS,
    (_LOGS, 100): "percent",
}
_CHANGES = {"diff": "change", "log100_diff": "growth"}
_CONVERTED = {"log_return": "percent"} | dict.fromkeys(
    ["futures_rate", "fed_funds", "bond_futures"], _POINTS
)


@dataclass(frozen=True)
class _Words:
    label: str | None = None
    unit: str | None = None


def with_labels(
    diagnostics: dict[str, Any], spec: RunSpec, tables: Mapping[str, Table]
) -> dict[str, Any]:
    """With `labels` and `units` by name, under any that the analysis gave itself."""
    named: dict[str, _Words] = {}
    for name, words in _described(spec, Inputs(tables)):
        named.setdefault(name, words)
    found = {
        "labels": {name: one.label for name, one in named.items() if one.label},
        "units": {name: one.unit for name, one in named.items() if one.unit},
    }
    return diagnostics | {key: own | diagnostics.get(key, {}) for key, own in found.items() if own}


def _described(spec: RunSpec, inputs: Inputs) -> Iterator[tuple[str, _Words]]:
    """Where two things have one name, the one that results show comes first."""
    if isinstance(spec, SurprisesSpec):
        yield from ((asset.result_name, _of_asset(asset, inputs)) for asset in spec.assets)
        return
    if isinstance(spec, FactorsSpec):
        models = spec, *spec.joined
        for at, model in enumerate(models):
            yield from _of_factors(model, sum(one.count for one in models[:at]), inputs)
        return
    if isinstance(spec, PurgeSpec):
        surprise = _of_series(spec.surprise, inputs)
        yield "surprise", replace(surprise, label=surprise.label or "Surprise")
        yield "mp", _Words("Purged instrument", surprise.unit)
        yield "information", _Words("Information component", surprise.unit)
    elif isinstance(spec, HeteroskedasticitySpec):
        yield spec.name, _Words(unit=_of_series(spec.policy, inputs).unit)
    elif isinstance(spec, EventStudySpec):
        for news in (one for event in spec.events for one in event.surprises):
            if isinstance(news, Release):
                own = _of_series(news.released, inputs)
                yield news.result_name, replace(own, unit=_DEVIATIONS) if news.standardize else own
    every = sorted(series_in(spec), key=lambda one: not _responds(one[0]))
    yield from _told_apart([series for _, series in every], inputs)


def _responds(path: tuple[str | int, ...]) -> bool:
    return bool({"variables", "surprises", "responses"} & set(path))


def _told_apart(every: list[SeriesOptions], inputs: Inputs) -> Iterator[tuple[str, _Words]]:
    """A label that a file gives to several series is followed by the name of each."""
    first = {series.result_name: series for series in reversed(every)}
    found = {name: _of_series(first[name], inputs) for name in reversed(first)}
    counts = Counter(one.label for one in found.values())
    for name, one in found.items():
        is_shared = one.label and counts[one.label] > 1 and not first[name].label
        yield name, replace(one, label=f"{one.label} ({name})") if is_shared else one


def _of_series(series: SeriesOptions, inputs: Inputs) -> _Words:
    is_flag = series.equals is not None or series.contains is not None or series.negate
    column = _Words() if is_flag else _of_column(series, inputs)
    label, unit = column.label, column.unit
    if label and series.transform in _CHANGES:
        label = f"{label}, {_CHANGES[series.transform]}"
    if series.transform in ("log", "log100", "log100_diff"):
        unit = _LOGS if series.transform == "log" else "percent"
    return _Words(series.label or label, series.unit or _scaled(unit, series.scale))


def _of_column(series: SeriesOptions, inputs: Inputs) -> _Words:
    try:
        table = inputs.table(series.source, panel=True)
        column = table.find_column(series.column, series.source)
    except InputError:  # A run need not read every series that its spec names.
        return _Words()
    metadata = table.metadata
    known = None if metadata.get(USERS_OWN) else column_label(series.source, column)
    if not known and "transform_codes" in metadata:
        known = column_label("fred_md", column)
    stated = (metadata.get(key, {}).get(column) for key in ("labels", "units"))
    return _Words(*(known or [str(text) if text else None for text in stated]))


def _scaled(unit: str | None, scale: float) -> str | None:
    if unit is None or scale == 1:
        return unit
    size = unit if scale == -1 else _RESCALED.get((unit, abs(scale)), f"{unit} × {abs(scale):g}")
    return f"{size}, sign reversed" if scale < 0 else size


def _of_asset(asset: SurpriseAsset, inputs: Inputs) -> _Words:
    price = _of_series(asset.price, inputs) if isinstance(asset.price, SeriesOptions) else _Words()
    # A negative scale corrects a quote's sign here.
    unit = _scaled(_CONVERTED.get(asset.conversion, price.unit), abs(asset.scale))
    return _Words(price.label, unit)


def _of_factors(model: FactorModel, earlier: int, inputs: Inputs) -> Iterator[tuple[str, _Words]]:
    """Its series and its factors, which are numbered after those of `earlier` models."""
    every = model.series or every_column(inputs, model.dataset or "", model, model.drop)
    named = dict(_told_apart(every, inputs))
    for series in every:
        codes = inputs.table(series.source).metadata.get("transform_codes")
        if codes and model.transform_codes and not series.transform:
            named[series.result_name] = replace(named[series.result_name], unit=series.unit)
    usual = named[model.scale_to].unit if model.scale_to else "standardized units"
    for shock in model.shocks:
        if isinstance(scale := shock.unit_effect, SeriesOptions):
            unit = _of_series(scale, inputs).unit
        else:
            unit = named[scale].unit if scale else usual
        # It then moves its series as another factor does, and not one for one.
        yield (
            shock.name,
            _Words(unit=f"units of {other}" if (other := shock.same_effect_as) else unit),
        )
    for number in range(earlier + len(model.shocks) + 1, earlier + model.count + 1):
        yield f"factor_{number}", _Words(f"Factor {number}", usual)
    yield from named.items()
