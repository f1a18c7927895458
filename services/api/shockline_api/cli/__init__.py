"""The `shockline` command. Each command imports what it needs, so that `--help` is quick."""

import signal
import sys

import typer

from shockline.errors import ShocklineError
from shockline_api.cli import admin, local, processes, remote
from shockline_api.cli.conventions import report

app = typer.Typer(
    help="Monetary policy shocks and impulse responses.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)
for _module in (processes, local, remote, admin):
    app.add_typer(_module.commands)


def main() -> None:
    # Unwind on SIGTERM as on Ctrl-C, so that children are stopped and their runs requeued.
    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    try:
        app()
    except ShocklineError as error:
        sys.exit(report(error))
    except OSError as error:
        sys.exit(f"Error: {error}")
