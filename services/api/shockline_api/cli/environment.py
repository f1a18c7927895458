"""The settings and the database, with their failures put in words."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from shockline.errors import InputError, ShocklineError

if TYPE_CHECKING:
    from shockline.settings import Settings
    from shockline.store.database import Database


@contextmanager
def configured() -> Iterator["Settings"]:
    from pydantic import ValidationError
    from pydantic_settings import SettingsError

    from shockline.settings import Settings
    from shockline.store.database import UNAVAILABLE

    try:
        settings = Settings()
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"SHOCKLINE_{str(fault['loc'][0]).upper()}: {fault['msg']}") from None
    except SettingsError as error:
        raise InputError(f"A SHOCKLINE_ setting is not valid JSON: {error}") from None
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
