"""Bringing a database to the schema of this release."""

from alembic import command
from alembic.config import Config
from alembic.runtime.migration import MigrationContext
from alembic.script import ScriptDirectory
from sqlalchemy.orm import Session

from shockline.errors import ConflictError
from shockline.store.database import Database, lock


def alembic_config() -> Config:
    """Points Alembic at the installed migrations."""
    config = Config()
    config.set_main_option("script_location", "shockline_migrations:")
    return config


def revision_of(session: Session) -> str | None:
    """None for an empty database."""
    return MigrationContext.configure(session.connection()).get_current_revision()


def upgrade(session: Session, revision: str = "head") -> None:
    """Migrate inside the caller's transaction, so that a failure leaves nothing half done."""
    lock(session, "schema")
    for wanted in (revision_of(session), revision):
        if wanted not in (None, "head", *_known_revisions()):
            raise ConflictError("This data was written by a newer Shockline. Upgrade to open it.")
    config = alembic_config()
    config.attributes["connection"] = session.connection()
    command.upgrade(config, revision)


def migrate(database: Database) -> None:
    """Bring the database to this release's schema, all or nothing."""
    with database.write() as session:
        upgrade(session)


def check_current(database: Database) -> None:
    """Refuse a database that is not at this release's schema."""
    with database.read() as session:
        if revision_of(session) != _known_revisions()[0]:
            raise ConflictError(
                "The database does not match this release. Run `shockline migrate`."
            )


def _known_revisions() -> list[str]:
    """Newest first."""
    return [one.revision for one in ScriptDirectory.from_config(alembic_config()).walk_revisions()]
