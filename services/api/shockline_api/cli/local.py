"""One run with no server."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from shockline.errors import InputError
from shockline_api.cli.conventions import (
    DrawsOption,
    FigureOption,
    FiguresOption,
    OverwriteOption,
    ProgressOption,
    SpecArgument,
    TableOption,
    load_spec,
    read_options,
    reporting,
    split,
)
from shockline_api.cli.saving import Destination
from shockline_api.cli.tables import EndingFormatOption

if TYPE_CHECKING:
    from shockline.templates import Template

commands = typer.Typer()


@commands.command()
def run(
    spec: SpecArgument,
    out: Annotated[
        Path, typer.Option(help="A new or empty folder, or a file such as irf.dta or irf.pdf.")
    ],
    data: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME=FILE", help="The file of a dataset that the spec reads."),
    ] = None,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME:OPTION=VALUE", help="How to read a file, as in ea:sheet=Data."),
    ] = None,
    table: TableOption = None,
    figure: FigureOption = None,
    format: EndingFormatOption = None,
    figures: FiguresOption = "png",
    draws: DrawsOption = False,
    overwrite: OverwriteOption = False,
    progress: ProgressOption = None,
) -> None:
    """Do one run or comparison with no server, and write its tables, figures and record."""
    from shockline.library.documents import is_comparison

    with reporting():
        document, template = load_spec(spec)
        files = _files(data or [])
        options = _options(option or [], files, template)
        destination = Destination(out, table, figure, format, figures, draws, overwrite)
        destination.check()

        from shockline import local
        from shockline.library.datasets import stand_ins

        # A misspelt name must not leave the run to the demo data in silence.
        read = local.datasets_of(document)
        if unread := sorted(files.keys() - read - {*stand_ins(read, files).values()}):
            raise InputError(
                f"--data gives {unread[0]!r}, and the spec reads {', '.join(sorted(read))}."
            )
        compute = local.compare if is_comparison(document) else local.run
        destination.write(compute(document, files, options=options, progress=progress))


def _files(words: list[str]) -> dict[str, str]:
    files: dict[str, str] = {}
    for word in words:
        name, file = split(word, "=", "--data", "NAME=FILE")
        if files.setdefault(name, file) != file:
            raise InputError(f"--data gives {name!r} twice.")
    return files


def _options(
    words: list[str], files: dict[str, str], template: "Template | None"
) -> dict[str, dict[str, Any]]:
    """Those given, over those that a template knows for the file that it names."""
    settings: dict[str, list[str]] = {name: [] for name in files}
    for word in words:
        name, setting = split(word, ":", "--option", "NAME:OPTION=VALUE, as in ea:sheet=Data")
        settings.setdefault(name, []).append(setting)
    known, needs = {}, template.datasets if template else {}
    for name, file in files.items():
        with suppress(KeyError):
            need = needs[name]
            known[name] = need.options if Path(file).name == need.file else {}
    return {name: known.get(name, {}) | read_options(given) for name, given in settings.items()}
