"""The `shockline` command. Each command imports what it needs, so that `--help` is quick."""

import io
import signal
import sys
from typing import Annotated

import typer

from shockline import __version__
from shockline.errors import ShocklineError
from shockline_api.cli import admin, local, processes, published, remote
from shockline_api.cli.conventions import report

app = typer.Typer(
    help="Monetary policy shocks and impulse responses.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (processes, published, local, remote, admin):
    app.add_typer(_module.commands)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"shockline {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def main() -> None:
    """Run the command line, with each error as one line and an exit code."""
    # Redirected output is cp1252 on Windows, which has no "ń" for Jarociński.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")
    # Unwind on SIGTERM as on Ctrl-C, so that children are stopped and their runs requeued.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app()
    except ShocklineError as error:
        sys.exit(report(error))
    except OSError as error:
        sys.exit(f"Error: {error}")
