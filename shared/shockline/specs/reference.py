"""The manual's reference of specs, written from the models so that the two cannot drift apart.

`python -m shockline.specs.reference FILE` writes it.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from shockline.specs import Spec
from shockline.specs.common import RowFilter, RunSpec
from shockline.specs.comparison import ComparisonSpec
from shockline.specs.kinds import KINDS
from shockline.tables.options import ReadOptions

_Schema = dict[str, Any]
_ROOTS = tuple[Spec, ComparisonSpec, ReadOptions, RunSpec, RowFilter]

_OPENING = """# Spec reference

Every field of every spec, generated from the models. [Specs](specs.md) explains series and samples.
"""
_SERIES = "dataset/column, [SeriesOptions](#seriesoptions)"


def spec_reference() -> str:
    """As Markdown: the kinds of run first, and then their parts in the order of first mention."""
    models = TypeAdapter[Any](_ROOTS).json_schema()["$defs"]
    models = {name: model for name, model in models.items() if "properties" in model}
    waiting = ["RunSpec", *(kind.spec.__name__ for kind in KINDS.values())]
    waiting += ["ComparisonSpec", "ReadOptions"]
    sections = []
    for name in waiting:  # Grows as parts are mentioned.
        sections.append("\n".join(_section(name, models)))
        mentioned = [*_bases(name, models), *_references(models[name])]
        waiting += [one for one in dict.fromkeys(mentioned) if one in models.keys() - waiting]
    return "\n".join([_OPENING, *sections])


def _section(name: str, models: dict[str, _Schema]) -> Iterator[str]:
    model, bases = models[name], _bases(name, models)
    also = f"Also takes the fields of {' and '.join(map(_link, bases))}." if bases else ""
    yield from (f"## {name}", "", _line(f"{model.get('description', '')} {also}"), "")
    inherited = {field for base in bases for field in models[base]["properties"]}
    for field, schema in model["properties"].items():
        if field not in inherited:
            required = field in model.get("required", ()) and "const" not in schema
            terms = _takes(schema) + ("; required" if required else _default(schema))
            yield f"- `{field}` ({terms}). {_line(schema.get('description', ''))}".rstrip()
    yield ""


def _bases(name: str, models: dict[str, _Schema]) -> list[str]:
    """The models whose fields are all among this one's, so that each field is listed once."""
    own = models[name]["properties"]
    within = {
        other: fields.keys()
        for other, model in models.items()
        if 1 < len(fields := model["properties"]) < len(own)
        and all(own.get(field) == schema for field, schema in fields.items())
    }
    return [one for one in within if not any(within[one] < fields for fields in within.values())]


def _references(schema: Any) -> Iterator[str]:
    if isinstance(schema, dict) and "$ref" in schema:
        yield schema["$ref"].rpartition("/")[2]
    elif isinstance(schema, dict | list):
        for part in schema.values() if isinstance(schema, dict) else schema:
            yield from _references(part)


def _takes(schema: _Schema) -> str:
    if "$ref" in schema:
        name = next(_references(schema))
        return "any" if name == "JsonValue" else _link(name)
    if options := schema.get("anyOf") or schema.get("oneOf"):
        forms = dict.fromkeys(_takes(one) for one in options if one.get("type") != "null")
        return ", ".join(forms).replace(_SERIES, "[series](#seriesoptions)")
    if values := schema.get("enum") or [schema[key] for key in ("const",) if key in schema]:
        return ", ".join(f"`{value}`" for value in values)
    if schema.get("type") == "array":
        return f"list of {_takes(schema.get('items') or schema['prefixItems'][0])}"
    if schema.get("type") == "object":
        inner = [*schema.get("patternProperties", {}).values(), schema.get("additionalProperties")][
            0
        ]
        return f"by name: {_takes(inner)}" if isinstance(inner, dict) and inner else "object"
    if schema.get("description") == "dataset/column":
        return "dataset/column"
    return "date" if "examples" in schema else str(schema.get("type", "any"))


def _default(schema: _Schema) -> str:
    default = schema.get("default")
    unset = isinstance(default, dict) or default in (None, []) or "const" in schema
    return "" if unset else f"; default `{json.dumps(default)}`"


def _line(text: str) -> str:
    return " ".join(text.split())


def _link(name: str) -> str:
    return f"[{name}](#{name.lower()})"


if __name__ == "__main__":
    Path(sys.argv[1]).write_text(spec_reference(), encoding="utf-8")
