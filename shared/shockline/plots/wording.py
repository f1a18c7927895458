"""What a figure calls its series, and what it says of a run's shocks."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from shockline.resources import Run

SIMULATED = "Simulated data"
USUAL_SHOCKS = {
    "mp": "Monetary policy shock",
    "cbi": "Central bank information shock",
    "cbi_demand": "Information shock about demand",
    "cbi_supply": "Information shock about supply",
    "brw": "Bu-Rogers-Wu shock",
    "qe": "QE",
}


@dataclass(frozen=True)
class Wording:
    """`labels`, `units` and the labels of `shocks` by name, with `notes` for the figure's foot."""

    labels: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)
    shocks: Mapping[str, str] = field(default_factory=dict)
    frequency: str | None = None
    notes: tuple[str, ...] = ()

    @classmethod
    def of(cls, run: Run) -> "Wording":
        """From the run's record."""
        labels = run.diagnostics.get("labels", {})
        named = run.spec.get("shocks", []) if run.kind in ("factors", "fat_tails") else []
        named = [*named, *(one for model in run.spec.get("joined", []) for one in model["shocks"])]
        spelt = {one["name"]: _spelt(one["name"]) for one in named}
        return cls(
            labels,
            run.diagnostics.get("units", {}),
            spelt | USUAL_SHOCKS | labels,
            run.sample.frequency if run.sample else None,
            (SIMULATED,) * run.simulated,
        )

    @classmethod
    def given(
        cls,
        attrs: Mapping[Any, Any],
        labels: Mapping[str, str] | None,
        units: Mapping[str, str] | None,
        note: str | None,
        frequency: str | None = None,
    ) -> "Wording":
        """A caller's. A table whose `attrs` mark it as simulated says so, unless given a note."""
        note = note or (SIMULATED if attrs.get("simulated") else None)
        return cls(labels or {}, units or {}, labels or {}, frequency).noting(note)

    def label(self, name: object) -> str:
        """Of a series."""
        return self.labels.get(str(name)) or str(name)

    def unit(self, name: object) -> str:
        """Of a series. An unknown one is never guessed."""
        return self.units.get(str(name)) or "own units"

    def shock(self, name: object) -> str:
        """Of a shock, or of one in a state or times a characteristic, named SHOCK:NAME."""
        if label := self.shocks.get(str(name)):
            return label
        shock, colon, detail = str(name).partition(":")
        if not colon:
            return shock
        return f"{self.shocks.get(shock) or shock}, {self.label(detail).replace('_', ' ')}"

    def heading(self, name: object) -> str:
        """A shock's label, in words that say that it is one."""
        label = self.shock(name)
        return label if "shock" in label.lower() else f"Shock: {label}"

    def per(self, name: object, other: object) -> str:
        """The unit of the effect of `other` on `name`."""
        unit = self.units.get(str(other), "unit")
        return f"{self.unit(name)} per {_singular(unit)}"

    def noting(self, *notes: str | None) -> "Wording":
        """With further notes, before those that it has."""
        return replace(self, notes=(*filter(None, notes), *self.notes))

    def measured(self, units: Mapping[str, str]) -> "Wording":
        """With other units."""
        return replace(self, units=units)


def _spelt(name: str) -> str:
    """Such as "Asset purchases" for asset_purchases."""
    return name.replace("_", " ").capitalize() if name.islower() else name


def _singular(unit: str) -> str:
    return unit[:-1] if unit.endswith((" points", " deviations", " units")) else unit


def of_responses(run: Run, shocks: Iterable[str]) -> Wording:
    """For a run's responses to these `shocks`: what is summed, and how large the shocks are."""
    wording, response = Wording.of(run), run.diagnostics.get("response")
    variables = {result_name(one): one for one in _responding(run.spec)}
    if response == "multiplier":
        policy = wording.label(run.diagnostics["scale"]["variable"])
        note = f"A multiplier is the summed response per unit of the summed response of {policy}."
        return wording.measured(dict.fromkeys(variables, "multiplier")).noting(note)
    summed = {
        name: ", ".join(filter(None, [wording.units.get(name), "cumulated"]))
        for name, series in variables.items()
        if series.get("cumulate") or response == "cumulative"
    }
    return wording.measured({**wording.units, **summed}).noting(size_note(run, shocks))


def of_events(run: Run) -> Wording:
    """For an event study, whose latent news has unit variance."""
    wording, events = Wording.of(run), run.diagnostics.get("events", {})
    labels = {f"{event}_latent": f"Latent news at {event}" for event in events}
    labels["latent"] = "Latent news"
    units = {**dict.fromkeys(labels, "standard deviations"), **wording.units}
    return replace(wording, labels={**labels, **wording.labels}, units=units)


def size_note(run: Run, shocks: Iterable[str]) -> str | None:
    """How large a run's `shocks` are."""
    wording = Wording.of(run)
    sizes = {shock: _size(run, shock, wording) for shock in shocks}
    if len(set(sizes.values())) == 1:
        return f"Shock size: {next(iter(sizes.values()))}."
    each = (f"{wording.shock(shock)}, {size}" for shock, size in sizes.items())
    return f"Shock sizes: {'; '.join(each)}." if sizes else None


def scale_of(run: Run, shock: str) -> Mapping[str, Any] | None:
    """The `variable` that a shock moves by `size` on impact. None is one standard deviation."""
    spec = run.spec
    scale: Any = spec.get("normalize")
    if (scale or _projection(spec).get("policy")) and "scale" in run.diagnostics:
        scale = run.diagnostics["scale"]
    if isinstance(scale, list):
        return next((one for one in scale if one["shock"] == shock), None)
    return scale or None


def _size(run: Run, shock: str, wording: Wording) -> str:
    if not (scale := scale_of(run, shock)):
        return "one standard deviation"
    name, projection = scale["variable"], _projection(run.spec)
    impulse = projection.get("policy") or projection.get("shock")
    # An outcome may have the name of the impulse, and another unit.
    is_shadowed = impulse and any(
        result_name(one) == name and any(one[key] != impulse[key] for key in ("transform", "scale"))
        for one in _responding(run.spec)
    )
    unit = "" if is_shadowed else wording.units.get(name, "")
    size = f"{scale['size']:g} {unit}".strip()
    if impulse and not projection.get("policy"):
        return size
    return f"{size} in {wording.label(name)} on impact"


def _projection(spec: Mapping[str, Any]) -> Mapping[str, Any]:
    """The part of a spec that has any observed `shock` and `policy` variable."""
    part: Mapping[str, Any] = spec.get("identification", spec)
    return part


def _responding(spec: Mapping[str, Any]) -> list[Mapping[str, Any]]:
    """Read from the JSON, since a newer server's spec may have words that this library lacks."""
    spec = spec["run"] if isinstance(spec.get("run"), dict) else spec
    return [*spec.get("estimator", {}).get("surprises", []), *spec.get("variables", [])]


def result_name(series: Mapping[str, Any]) -> str:
    """What tables call a series of a recorded spec."""
    return str(series.get("name") or series["series"].partition("/")[2])
