"""Specs as users hold them: in a dict, in a JSON file, or as a template."""

import json
import os
from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from shockline.errors import InputError, NotFoundError
from shockline.templates import Template, templates

FilePath = str | os.PathLike[str]
SpecLike = Mapping[str, Any] | FilePath
Json = dict[str, Any]


def template(name: str) -> Template:
    """A ready spec that comes with the library. The copy is yours to change."""
    if name not in templates():
        raise NotFoundError(
            f"There is no template {name!r}. There are {', '.join(templates())}.",
            code="unknown_template",
        )
    return templates()[name].model_copy(deep=True)


def document(spec: SpecLike) -> Json:
    """Plain JSON, so that a run in this process reads exactly what a server would be sent."""
    if isinstance(spec, str | os.PathLike):
        return _parsed(file_content(spec), os.fspath(spec))
    try:
        return _parsed(json.dumps(spec, default=_plain), "The spec")
    except (TypeError, ValueError) as error:
        raise InputError(f"The spec is not JSON: {error}.", code="invalid_json") from None


def is_comparison(spec: Json) -> bool:
    """Whether it describes a comparison, and not one run."""
    return "base" in spec and "kind" not in spec


def file_content(path: FilePath) -> bytes:
    """A user's file, or an input error that says why it cannot be read."""
    try:
        return Path(path).expanduser().read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(
            f"Cannot read {os.fspath(path)!r:.200}: {reason}.", code="unreadable_file"
        ) from None


def _plain(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, range):
        return list(value)
    if hasattr(value, "tolist"):
        return value.tolist()
    hint = ". Pass its `spec`" if isinstance(value, Template) else ""
    raise TypeError(f"it holds a {type(value).__name__}{hint}")


def _parsed(text: str | bytes, origin: str) -> Json:
    try:
        parsed = json.loads(text, object_pairs_hook=_without_repeats, parse_constant=_not_finite)
    except UnicodeDecodeError:
        reason = "it is not Unicode text. Save it as UTF-8"
    except json.JSONDecodeError as error:
        reason = f"{error.msg.removesuffix(' at')} at line {error.lineno}, column {error.colno}"
        if text:
            reason += ". JSON takes double quotes, no comments, and no comma after a last item"
    except (ValueError, RecursionError) as error:
        reason = str(error)
    else:
        if isinstance(parsed, dict):
            return parsed
        reason = "it should be one object, in braces"
    raise InputError(f"{origin} is not a JSON spec: {reason}.", code="invalid_json")


def _without_repeats(pairs: list[tuple[str, Any]]) -> Json:
    if repeated := [key for key, count in Counter(key for key, _ in pairs).items() if count > 1]:
        raise ValueError(f"it gives {repeated[0]!r} twice")
    return dict(pairs)


def _not_finite(constant: str) -> None:
    raise ValueError(f"{constant} is not a JSON number")
