"""One run with no server."""

import typer

commands = typer.Typer()
