"""Commands that work on the database directly."""

import json
from pathlib import Path
from typing import Annotated, Literal

import typer

from shockline_api.cli.environment import configured, current_database

commands = typer.Typer()
key_commands = typer.Typer(help="Make, list and revoke API keys.", no_args_is_help=True)
commands.add_typer(key_commands, name="keys")


@commands.command()
def migrate() -> None:
    """Bring the database to this release's schema."""
    from shockline.store import schema
    from shockline.store.database import Database

    with configured() as settings:
        schema.migrate(Database(settings))
    print("The database is up to date.")


@commands.command()
def backup(file: Path) -> None:
    """Write everything stored to one file. The service may keep running."""
    from shockline.store.backup import back_up
    from shockline.store.database import Database

    with configured() as settings:
        back_up(Database(settings), file)
    print(f"Wrote {file}.")


@commands.command()
def restore(file: Annotated[Path, typer.Argument(exists=True, dir_okay=False)]) -> None:
    """Fill an empty database from a backup."""
    from shockline.store import backup
    from shockline.store.database import Database

    with configured() as settings:
        backup.restore(Database(settings), file)
    print(f"Restored {file}.")


@commands.command()
def prune() -> None:
    """Remove runs and draws that are past their retention, as the service does every hour."""
    from shockline.jobs.service import Service
    from shockline_worker import beat

    with configured() as settings:
        removed = beat.prune(Service(settings, current_database(settings)))
    print("Removed " + ", ".join(f"{count} {what}" for what, count in removed.items()) + ".")


@commands.command()
def openapi() -> None:
    """Print the OpenAPI document."""
    from shockline_api.app import routes_only

    print(json.dumps(routes_only().openapi(), indent=1))


@key_commands.command("create")
def create_key(
    name: Annotated[str, typer.Argument(help="Who it is for. A team's keys share one name.")],
    scope: Annotated[
        Literal["read", "team", "write", "admin"],
        typer.Option(help="Use team for whoever uploads or runs: it changes only its own things."),
    ] = "read",
) -> None:
    """Print a new key, once. From the first key on, every request needs one."""
    from shockline.store import keys

    with configured() as settings, current_database(settings).write() as session:
        row, token = keys.create(session, name, scope)
    typer.echo(f"Key {row.id} has the {scope} scope. It is not shown again.", err=True)
    print(token)


@key_commands.command("list")
def list_keys() -> None:
    """Show each key's id, scope, state and name."""
    from shockline.store import keys

    with configured() as settings, current_database(settings).read() as session:
        for key in keys.every(session):
            state = "revoked" if key.revoked_at else "active"
            print(f"{key.id}  {key.scope:5}  {state:7}  {key.created_at:%Y-%m-%d}  {key.name}")


@key_commands.command("revoke")
def revoke_key(key_id: Annotated[str, typer.Argument(metavar="ID")]) -> None:
    """Stop accepting a key, within a second."""
    from shockline.store import keys

    with configured() as settings, current_database(settings).write() as session:
        keys.revoke(session, key_id)
    print(f"Revoked {key_id}.")
