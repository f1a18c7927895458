"""Validation errors, in terms of the document that the user wrote."""

from collections.abc import Mapping, Sequence
from typing import Any

from shockline.errors import InputError

_MOST_SHOWN = 5


def as_input_error(errors: Sequence[Mapping[str, Any]], document: object) -> InputError:
    """One error that names the first few faults pydantic found in `document`."""
    faults = list(dict.fromkeys((_field(error, document), _message(error)) for error in errors))
    shown = "; ".join(f"{at}: {text}" if at else text for at, text in faults[:_MOST_SHOWN])
    return InputError(shown, code="invalid_request", field=faults[0][0] or None)


def _field(error: Mapping[str, Any], document: Any) -> str:
    """The dotted path, without the names of union branches that pydantic puts in."""
    steps = []
    for position, step in enumerate(error["loc"], start=1):
        in_list = isinstance(document, list) and isinstance(step, int) and step < len(document)
        if in_list or (isinstance(document, Mapping) and step in document):
            document = document[step]
            steps.append(step)
        elif error["type"] == "missing" and position == len(error["loc"]):
            steps.append(step)
    if error["type"].startswith("union_tag"):
        steps.append(error["ctx"]["discriminator"].strip("'"))
    return ".".join(map(str, steps))


def _message(error: Mapping[str, Any]) -> str:
    if error["type"] == "extra_forbidden":
        return "unknown field"
    if error["type"] == "union_tag_not_found":
        return "Field required"
    if error["type"] == "union_tag_invalid":
        return f"{error['ctx']['tag']!r} is not one of {error['ctx']['expected_tags']}"
    if error["type"] == "string_pattern_mismatch" and "/" in error["ctx"]["pattern"]:
        return f"{error['input']!r} should be written dataset/column"
    return str(error["msg"]).removeprefix("Value error, ")
