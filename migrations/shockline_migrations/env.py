"""Alembic runs this with the connection that `shockline.store.schema` hands it."""

from alembic import context

from shockline.store.models import Base

context.configure(
    connection=context.config.attributes["connection"],
    target_metadata=Base.metadata,
    render_as_batch=True,
    transactional_ddl=True,
)
with context.begin_transaction():
    context.run_migrations()
