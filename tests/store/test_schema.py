import pytest
from alembic.autogenerate import compare_metadata
from alembic.runtime.migration import MigrationContext
from sqlalchemy import text

from shockline.errors import ConflictError
from shockline.store import schema
from shockline.store.models import Base


def test_migrations_from_empty_match_the_models(any_api):
    database = any_api.service.database
    schema.migrate(database)
    with database.read() as session:
        context = MigrationContext.configure(session.connection(), opts={"compare_type": True})
        assert compare_metadata(context, Base.metadata) == []


def test_a_database_from_a_newer_release_is_left_alone(api):
    with api.service.database.write() as session:
        session.execute(text("UPDATE alembic_version SET version_num = '9999'"))
    with pytest.raises(ConflictError, match="newer Shockline"):
        schema.migrate(api.service.database)
