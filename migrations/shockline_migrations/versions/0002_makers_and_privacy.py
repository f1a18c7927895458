"""Makers, privacy, the origin of each vintage, and workers' heartbeats."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    """Everything stored so far stays shared."""
    for table in ("datasets", "runs", "comparisons", "schedules"):
        op.add_column(table, sa.Column("made_by", sa.String(), nullable=True))
        op.add_column(table, sa.Column("made_as", sa.String(), nullable=True))
        op.add_column(table, sa.Column("private_to", sa.String(), nullable=True))
    op.add_column("datasets", sa.Column("shared_by", sa.String(), nullable=True))
    op.add_column("vintages", sa.Column("made_by", sa.String(), nullable=True))
    op.add_column("vintages", sa.Column("origin", sa.String(), nullable=True))
    op.add_column("vintages", sa.Column("restored_from", sa.Integer(), nullable=True))
    op.add_column("runs", sa.Column("earlier_run", sa.String(), nullable=True))
    _name_makers()
    _trace_origins()
    op.create_table(
        "heartbeats",
        sa.Column("lane", sa.String(), nullable=False),
        sa.Column("seen_at", sa.DateTime(), nullable=False),
        sa.PrimaryKeyConstraint("lane", name=op.f("pk_heartbeats")),
    )
    columns = ["schedule", "state", "sequence"]
    op.create_index(op.f("ix_runs_schedule_state_sequence"), "runs", columns)
    op.create_index(op.f("ix_runs_lease_until"), "runs", ["lease_until"])
    op.create_index(op.f("ix_runs_made_by_started_at"), "runs", ["made_by", "started_at"])
    if op.get_bind().dialect.name == "postgresql":
        # Left uncompressed, a part of a value can be read without the rest.
        for table in ("results", "vintages"):
            op.execute(f"ALTER TABLE {table} ALTER content SET STORAGE EXTERNAL")


def _name_makers() -> None:
    """Runs and comparisons had their key's id. Uploads and schedules had nothing."""
    for table in ("runs", "comparisons"):
        op.execute(f"UPDATE {table} SET made_by = (SELECT name FROM api_keys WHERE id = owner)")
    op.execute("UPDATE vintages SET made_by = (SELECT made_by FROM runs WHERE id = vintages.run)")
    op.execute(
        "UPDATE datasets SET made_by ="
        " (SELECT made_by FROM vintages WHERE name = datasets.name AND vintage = 1)"
        " WHERE name NOT IN (SELECT publishes FROM schedules WHERE publishes IS NOT NULL)"
    )


def _trace_origins() -> None:
    op.execute(
        "UPDATE vintages SET origin ="
        " CASE WHEN run IS NOT NULL THEN 'run' WHEN simulated THEN 'demo' ELSE 'upload' END"
    )
    # A source remembered only its last download, so earlier vintages may be of either kind.
    retrace = sa.text(
        "UPDATE vintages SET origin = CASE WHEN vintage = :last THEN 'download' END"
        " WHERE name = :name AND vintage <= :last"
    )
    sources = sa.select(sa.table("sources", sa.column("name"), sa.column("validators", sa.JSON)))
    for name, validators in op.get_bind().execute(sources).all():
        op.get_bind().execute(retrace, {"name": name, "last": validators.get("vintage", 0)})
