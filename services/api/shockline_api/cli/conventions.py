"""What the commands that run and fetch have in common: options, messages and exit codes."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from shockline.errors import BusyError, ConflictError, InputError, NotFoundError, ShocklineError
from shockline.library.failures import (
    AccessError,
    RunCancelledError,
    ShocklineWarning,
    UnavailableError,
    WaitTimeoutError,
)

if TYPE_CHECKING:
    from shockline.templates import Template

SpecArgument = Annotated[
    str, typer.Argument(help="A JSON file with a run or a comparison, or a template's name.")
]
TableOption = Annotated[str | None, typer.Option(help="Only this table of the result.")]
FigureOption = Annotated[str | None, typer.Option(help="Only this figure of the result.")]
FiguresOption = Annotated[Literal["png", "svg", "pdf", "none"], typer.Option(help="Their format.")]
DrawsOption = Annotated[bool, typer.Option("--draws", help="Also write the response draws.")]
OverwriteOption = Annotated[bool, typer.Option("--overwrite", help="Replace an earlier result.")]
ProgressOption = Annotated[
    bool | None, typer.Option("--progress/--no-progress", help="Default: a bar in a terminal.")
]

_EXIT_CODES: dict[type[ShocklineError], int] = {
    InputError: 2,
    NotFoundError: 2,
    ConflictError: 2,
    RunCancelledError: 3,
    WaitTimeoutError: 4,
    UnavailableError: 5,
    BusyError: 5,
    AccessError: 6,
}
_LIST_OPTIONS = ("missing", "text_columns")


@contextmanager
def reporting() -> Iterator[None]:
    """Print each warning and any error as one line, and exit with the error's code."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ShocklineWarning)
            warnings.showwarning = lambda message, *_, **__: say("Warning", str(message))
            yield
    except ShocklineError as error:
        raise typer.Exit(report(error)) from None


def report(error: ShocklineError) -> int:
    """Print an error as one line, and return its exit code."""
    named = error.field is None or error.field in error.message
    say("Error", error.message if named else f"{error.message} (at {error.field})")
    return next((code for kind, code in _EXIT_CODES.items() if isinstance(error, kind)), 1)


def load_spec(spec: str) -> tuple[dict[str, Any], "Template | None"]:
    """The spec in a file or a template, and the template if it is one."""
    from pydantic import ValidationError

    from shockline.library.documents import document, template
    from shockline.specs.validation import as_input_error
    from shockline.templates import Template, templates

    if spec in templates() and not Path(spec).is_file():
        return template(spec).spec, template(spec)
    found = document(spec)
    if not {"spec", "datasets"} <= found.keys():
        return found, None
    try:
        return found["spec"], Template.model_validate(found)
    except ValidationError as error:
        raise as_input_error(error.errors(), found) from None


def read_options(settings: list[str]) -> dict[str, Any]:
    """From OPTION=VALUE words. Only options that are lists may be repeated."""
    options: dict[str, Any] = {}
    for setting in settings:
        name, value = split(setting, "=", "--option", "OPTION=VALUE, as in sheet=Data")
        name = name.replace("-", "_")
        if name in _LIST_OPTIONS:
            options.setdefault(name, []).append(value)
        elif options.setdefault(name, value) != value:
            raise InputError(f"--option gives {name} twice.")
    return options


def split(word: str, separator: str, flag: str, form: str) -> tuple[str, str]:
    """The two sides of a `word` that `flag` takes in this `form`."""
    left, _, right = word.partition(separator)
    if not (left and right):
        raise InputError(f"{flag} takes {form}, not {word!r}.")
    return left, right


def say(kind: str, message: str) -> None:
    """Print a warning or an error as one line."""
    typer.echo(f"{kind}: {' '.join(message.splitlines())}", err=True)
