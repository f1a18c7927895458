"""What a program can rely on, as names and their parts.

Each release records it with `python -m tests.packaging.interface tests/packaging/releases/X.json`.
"""

import importlib
import inspect
import json
import sys
from pathlib import Path

import typer.main
from pydantic import BaseModel
from typer.testing import CliRunner

import shockline
from shockline.templates import templates
from shockline_api.cli import app

MODULES = ("", ".plots", ".specs", ".resources", ".interface.failures")


def interface():
    document = json.loads(CliRunner().invoke(app, ["openapi"]).stdout)
    parts = [*_python(), *_commands(typer.main.get_command(app)), *_routes(document)]
    return dict([*parts, *_schemas(document), ("templates", sorted(templates()))])


def _python():
    for module in (importlib.import_module(shockline.__name__ + name) for name in MODULES):
        own = [
            name
            for name, value in vars(module).items()
            if inspect.isclass(value) and value.__module__ == module.__name__
        ]
        for name in getattr(module, "__all__", own):
            value, path = getattr(module, name), f"{module.__name__}.{name}"
            if inspect.isclass(value) and issubclass(value, BaseModel):
                yield path, list(value.model_fields)
            elif inspect.isclass(value):
                members = [one for one in dir(value) if not one.startswith("_")]
                yield path, members
                for member in [*members, *["__init__"] * (name == "Client")]:
                    if arguments := _arguments(getattr(value, member)):
                        yield f"{path}.{member}", arguments
            elif not name.startswith("_"):
                yield path, _arguments(value)


def _arguments(function):
    if not inspect.isfunction(function):
        return []
    return [
        one.name if one.kind == one.KEYWORD_ONLY else f"{position}:{one.name}"
        for position, one in enumerate(inspect.signature(function).parameters.values())
        if one.kind != one.VAR_KEYWORD
    ]


def _commands(command, path="$ shockline"):
    yield path, [flag for one in command.params for flag in (*one.opts, *one.secondary_opts)]
    for name, inner in getattr(command, "commands", {}).items():
        yield from _commands(inner, f"{path} {name}")


def _routes(document):
    for path, methods in document["paths"].items():
        for method, route in methods.items():
            parameters = {one["name"]: one["schema"] for one in route.get("parameters", [])}
            yield f"{method.upper()} {path}", _fields(parameters)


def _schemas(document):
    for name, schema in document["components"]["schemas"].items():
        yield name, _fields(schema.get("properties", {}))


def _fields(schemas):
    return [one for name, schema in schemas.items() for one in (name, *_choices(name, schema))]


def _choices(name, schema):
    values = schema.get("enum", [schema["const"]] if "const" in schema else [])
    yield from (f"{name}={value}" for value in values)
    for inner in [*schema.get("anyOf", []), *filter(None, [schema.get("items")])]:
        yield from _choices(name, inner)


if __name__ == "__main__":
    lines = [f"{json.dumps(name)}: {json.dumps(parts)}" for name, parts in interface().items()]
    Path(sys.argv[1]).write_text("{\n" + ",\n".join(lines) + "\n}\n", encoding="utf-8")
