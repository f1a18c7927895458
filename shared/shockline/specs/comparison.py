"""One impulse response spec, varied in named ways."""

import json
from collections.abc import Mapping
from itertools import product
from math import prod
from typing import Annotated, Any, Self

from pydantic import Field, JsonValue, ValidationError, model_validator

from shockline.errors import InputError
from shockline.specs.common import Label, Model
from shockline.specs.irf import IrfSpec, Normalizations, ShockNormalization
from shockline.specs.validation import as_input_error

MOST_MEMBERS = 64
_NOT_VARIED = {
    "publish": "Members publish nothing. Post the chosen member's spec to /v1/runs to publish it.",
    "normalize": "All members share one normalisation. Set `normalize` beside `base`.",
}

Patch = dict[str, JsonValue]
Patches = Annotated[dict[Label, Patch], Field(min_length=1, max_length=MOST_MEMBERS)]
Values = Annotated[
    list[bool | int | float | Label | None], Field(min_length=1, max_length=MOST_MEMBERS)
]


class ComparisonSpec(Model):
    """A base spec with either `variations` or a `grid`.

    A patch is merged into the base: objects key by key, while anything else replaces what was
    there, and null restores the default. An object with another `type` replaces the old one whole.
    """

    base: IrfSpec
    variations: Patches | None = Field(
        None,
        description="A patch for each member, by name. The empty patch is the base itself.",
        examples=[{"baseline": {}, "before 2009": {"sample": {"end": "2008-12"}}}],
    )
    grid: dict[Label, Values | Patches] | None = Field(
        None,
        min_length=1,
        max_length=8,
        description="Axes to cross: a dotted field with its values, or a label with named patches.",
    )
    normalize: Normalizations | None = Field(
        None,
        description="The size of the shocks in all members. A list may use the names of "
        "`same_shocks`. Default: the base's.",
    )
    same_shocks: dict[Label, Annotated[list[Label], Field(min_length=1, max_length=100)]] = Field(
        {},
        max_length=100,
        description="A common name for shocks that members name differently.",
        examples=[{"policy": ["mp", "gs1"]}],
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.variations is None) == (self.grid is None):
            raise ValueError("give either variations or a grid")
        listed = [name for common, own in self.same_shocks.items() for name in {common, *own}]
        if twice := sorted({name for name in listed if listed.count(name) > 1}):
            raise ValueError(f"same_shocks puts {twice[0]} in two groups")
        return self

    def datasets(self) -> set[str]:
        """The names of all datasets that any member reads."""
        return {name for member in self.members().values() for name in member.datasets()}

    def members(self) -> dict[str, IrfSpec]:
        """The spec of each member, in the order written; the last axis of a grid runs fastest."""
        axes = self._axes()
        if (count := prod(len(axis) for axis in axes.values())) > MOST_MEMBERS:
            raise InputError(
                f"The grid has {count:,} members, and a comparison takes {MOST_MEMBERS}. Split it.",
                code="too_many_members",
                field="grid",
            )
        if self.base.publish:
            raise InputError(_NOT_VARIED["publish"], field="base.publish")
        base = self.base.model_dump(mode="json")
        base["normalize"] = self.model_dump(mode="json")["normalize"] or base["normalize"]
        members = {}
        for choice in product(*axes.values()):
            name = ", ".join(label for label, _, _ in choice)
            if name in members:
                raise InputError(f"The grid gives the member {name!r} twice.", field="grid")
            members[name] = _member(name, base, [(patch, at) for _, patch, at in choice])
        read = {name for member in members.values() for name in member.datasets()}
        if unread := sorted(set(self.base.vintages) - read):
            raise InputError(f"No member reads {unread[0]!r}.", field=f"base.vintages.{unread[0]}")
        members = {name: self._with_own_vintages(member) for name, member in members.items()}
        return self._with_own_scales(members)

    def _axes(self) -> dict[str, list[tuple[str, Patch, str]]]:
        """For each axis, the label, the patch and the field of each of its steps."""
        named = {f"grid.{key}": axis for key, axis in (self.grid or {}).items()}
        return {
            field: [(label, patch, f"{field}.{label}") for label, patch in axis.items()]
            if isinstance(axis, dict)
            else [_setting(field.removeprefix("grid."), value) for value in axis]
            for field, axis in (named or {"variations": self.variations or {}}).items()
        }

    def _with_own_scales(self, members: dict[str, IrfSpec]) -> dict[str, IrfSpec]:
        """Of a list in `normalize`, each member keeps its own shocks, under its own names."""
        scales = self.normalize or self.base.normalize
        if not isinstance(scales, list):
            return members
        common = {own: name for name, group in self.same_shocks.items() for own in group}
        own: dict[str, list[ShockNormalization]] = {name: [] for name in members}
        for at, scale in enumerate(scales):
            wanted, found = common.get(scale.shock, scale.shock), False
            for name, member in members.items():
                shocks = _shock_names(member)
                alike = [shock for shock in shocks if common.get(shock, shock) == wanted]
                for shock in [scale.shock] if scale.shock in shocks else alike:
                    if all(earlier.shock != shock for earlier in own[name]):
                        own[name].append(scale.model_copy(update={"shock": shock}))
                    found = True
            if not found:
                field = f"{'' if self.normalize else 'base.'}normalize.{at}.shock"
                message = f"No member has the shock {scale.shock!r}."
                raise InputError(message, code="unknown_shock", field=field)
        return {
            name: member.model_copy(update={"normalize": own[name] or None})
            for name, member in members.items()
        }

    def _with_own_vintages(self, member: IrfSpec) -> IrfSpec:
        """Without the base's pins on datasets that only other members read."""
        others = set(self.base.vintages) - member.datasets()
        own = {name: vintage for name, vintage in member.vintages.items() if name not in others}
        return member.model_copy(update={"vintages": own})


def _shock_names(spec: IrfSpec) -> list[str]:
    how = spec.identification
    if how.type == "observed":
        return [how.shock.result_name]
    if how.type == "proxy":
        return [shock.name for shock in how.shocks]
    series = spec.estimator.surprises if spec.estimator.type == "surprise_bvar" else spec.variables
    return list(how.shocks or (one.result_name for one in series))


def _setting(path: str, value: JsonValue) -> tuple[str, Patch, str]:
    label = f"{path}={value if isinstance(value, str) else json.dumps(value)}"
    first, *inner = path.split(".")
    for key in reversed(inner):
        value = {key: value}
    return label, {first: value}, f"grid.{path}"


def _member(name: str, base: dict[str, Any], patches: list[tuple[Patch, str]]) -> IrfSpec:
    document = base
    for patch, field in patches:
        for key in sorted(_NOT_VARIED.keys() & patch.keys()):
            raise InputError(f"Member {name!r}: {_NOT_VARIED[key]}", field=field)
        document = _merged(document, patch)
    try:
        return IrfSpec.model_validate(document)
    except ValidationError as error:
        cause = as_input_error(error.errors(), document)
        at = (cause.field or "").partition(".")[0]
        field = next((field for patch, field in patches[::-1] if at in patch), patches[-1][1])
        raise InputError(
            f"Member {name!r}: {cause.message}", code=cause.code, field=field
        ) from None


def _merged(old: Any, patch: Any) -> Any:
    if not isinstance(patch, Mapping):
        return patch
    replaced = not isinstance(old, Mapping) or patch.get("type", old.get("type")) != old.get("type")
    merged = {} if replaced else dict(old)
    for key, value in patch.items():
        if value is None:
            merged.pop(key, None)
        else:
            merged[key] = _merged(merged.get(key), value)
    return merged
