"""The settings and the database, with their failures put in words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from shockline.errors import ShocklineError

if TYPE_CHECKING:
    from shockline.settings import Settings
    from shockline.store.database import Database


@contextmanager
def configured() -> Iterator["Settings"]:
    """The settings, within a block in which a database that is down ends the command in a line."""
    from shockline.settings import read_settings
    from shockline.store.database import UNAVAILABLE

    settings = read_settings()
    try:
        yield settings
    except UNAVAILABLE as error:
        reason = str(getattr(error, "orig", error)).splitlines()[0]
        raise ShocklineError(f"The database cannot be used: {reason}") from None


def current_database(settings: "Settings") -> "Database":
    """The embedded database migrates itself; Postgres waits for `shockline migrate`."""
    from shockline.store import schema
    from shockline.store.database import Database

    database = Database(settings)
    (schema.migrate if settings.embedded else schema.check_current)(database)
    return database
