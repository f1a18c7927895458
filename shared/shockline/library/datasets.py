"""The datasets of a run in this process: the user's, and behind them the simulated ones."""

import difflib
import hashlib
import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field
from functools import cache
from typing import Any

from shockline import analyses
from shockline.demo import demo_tables
from shockline.errors import InputError
from shockline.library.documents import Json, template
from shockline.library.failures import UnavailableError
from shockline.library.frames import Data, as_file
from shockline.library.recognition import recognised
from shockline.library.results import Result
from shockline.resources import Message
from shockline.specs import parse_spec
from shockline.tables.table import Table
from shockline.templates import former_names

Given = Mapping[str, "Data | Result"]


@dataclass(frozen=True)
class Dataset:
    """`origin` stands in the saved record where a server's run has a vintage."""

    table: Table
    simulated: bool
    origin: Json
    warnings: list[Message] = field(default_factory=list)


@cache
def built_in() -> dict[str, Table]:
    """The simulated datasets of a fresh server, and its `demo` feed."""
    tables = demo_tables()
    planned = analyses.plan(parse_spec(template("demo_decompose").spec), tables)
    feed = analyses.execute(planned, seed=0).dated
    return tables | ({"demo": feed} if feed else {})


def read_datasets(
    names: set[str], data: Given, options: Mapping[str, Mapping[str, Any]]
) -> dict[str, Dataset]:
    """Those of `names` that are given, simulated, or can be had from their publishers."""
    if not isinstance(data, Mapping):
        raise InputError("Give `data` as a dict from dataset names to data.", field="data")
    if stray := sorted(options.keys() - data.keys()):
        raise InputError(f"There are options for {stray[0]!r}, but no data of that name.")
    found, former = {}, stand_ins(names, data)
    for name in sorted(names):
        if (given := former.get(name, name)) in data:
            found[name] = _read(given, data[given], options.get(given, {}))
        elif name in built_in():
            found[name] = Dataset(built_in()[name], True, {"built_in": True})
        elif downloaded := _downloaded(name):
            found[name] = downloaded
    return found


def stand_ins(names: set[str], given: Collection[str]) -> dict[str, str]:
    """By source, the dataset that is given under the name that a template once read."""
    return {
        name: former
        for name, former in former_names().items()
        if name in names and name not in given and former in given and former not in names
    }


def unknown_dataset(name: str, data: Given) -> InputError:
    """The error for a dataset that cannot be had, with the likeliest name."""
    close = difflib.get_close_matches(name, [*map(str, data), *built_in()], n=1)
    hint = f"Did you mean {close[0]!r}?" if close else "Give it a file or a DataFrame as data."
    return InputError(f"There is no dataset {name!r}. {hint}", code="unknown_dataset")


def _downloaded(name: str) -> Dataset | None:
    # These load the store, which a run on the user's own data does without.
    from shockline.library import published
    from shockline.settings import read_settings
    from shockline.sources.cache import folder_of

    settings = read_settings()
    if name not in published.published_names(settings):
        return None
    if settings.offline and not folder_of(settings).exists():
        return None
    try:
        table, vintage, warnings = published.latest_table(settings, name)
    except UnavailableError as error:
        message = f"{error.message} You can also give {name!r} a file or a DataFrame as data."
        raise InputError(message, code="unknown_dataset") from None
    return Dataset(table, False, {"source": name, "cached_vintage": vintage}, warnings)


def _read(name: str, data: "Data | Result", options: Mapping[str, Any]) -> Dataset:
    if isinstance(data, Result):
        if options:
            raise InputError(f"Dataset {name!r} is a result, which takes no options.")
        return Dataset(data._output(), data.simulated, {"run": data.record.id})
    try:
        file = as_file(data, options)
        table = recognised(name, file.table(), is_file=isinstance(file.data, bytes))
    except InputError as error:
        message = f"Dataset {name!r}: {error.message}"
        raise type(error)(message, code=error.code, field=error.field) from None
    origin: Json = {"options": file.options.model_dump(exclude_defaults=True)}
    if isinstance(data, str | os.PathLike):
        origin |= {"file": os.fspath(data), "sha256": hashlib.sha256(file.content).hexdigest()}
    doubts = [*file.warnings, *map(Message.model_validate, table.warnings)]
    return Dataset(
        table,
        file.simulated,
        origin | {"frequency": table.frequency, "rows": len(table.frame)},
        [Message(code=one.code, message=f"Dataset {name!r}: {one.message}") for one in doubts],
    )
