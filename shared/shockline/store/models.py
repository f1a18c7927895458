"""The tables. A change here needs a migration."""

from datetime import UTC, datetime
from typing import Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    DateTime,
    Dialect,
    Double,
    ForeignKey,
    ForeignKeyConstraint,
    Index,
    MetaData,
    TypeDecorator,
    UniqueConstraint,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship

from shockline.store.database import now

Json = dict[str, Any]


class UtcDateTime(TypeDecorator[datetime]):
    """Stored without a zone, because SQLite has none."""

    impl = DateTime
    cache_ok = True

    def process_bind_param(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        """To the database, in UTC."""
        return value and value.astimezone(UTC).replace(tzinfo=None)

    def process_result_value(self, value: datetime | None, dialect: Dialect) -> datetime | None:
        """From the database, with the zone put back."""
        return value and value.replace(tzinfo=UTC)


class Base(DeclarativeBase):
    """The types and constraint names that all tables share."""

    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_N_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    # JSON, not JSONB, because the order of keys in a spec is the order of its shocks.
    type_annotation_map: ClassVar[dict[Any, Any]] = {
        datetime: UtcDateTime,
        float: Double,
        Json: JSON(none_as_null=True),
        list[Json]: JSON,
        list[str]: JSON,
    }


class Owned:
    """What a key makes. It belongs to the key's name, so that the key can be replaced."""

    # Null for what the service made itself, and on a server without keys.
    made_by: Mapped[str | None]
    # That key's scope, whose rights a run or a schedule keeps. Null is as `write`.
    made_as: Mapped[str | None]
    # The one team that may see it, beside admins. Null when it is shared.
    private_to: Mapped[str | None]

    @property
    def private(self) -> bool:
        """Whether some keys may not see it."""
        return self.private_to is not None


class DatasetRow(Owned, Base):
    """A feed is a dataset whose vintages are published by runs."""

    __tablename__ = "datasets"

    name: Mapped[str] = mapped_column(primary_key=True)
    is_feed: Mapped[bool]
    latest: Mapped[int] = mapped_column(default=0)
    # The `sequence` of the newest run that published here.
    publisher_sequence: Mapped[int] = mapped_column(default=0)
    credit: Mapped[str | None]
    licence: Mapped[str | None]
    # The team that had it private and then shared it. Its private runs may still publish here.
    shared_by: Mapped[str | None]


class VintageRow(Base):
    """One unchangeable state of a dataset."""

    __tablename__ = "vintages"

    name: Mapped[str] = mapped_column(
        ForeignKey("datasets.name", ondelete="CASCADE"), primary_key=True
    )
    vintage: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    updated_at: Mapped[datetime]
    digest: Mapped[str]
    # Frequency, zone, span, columns, warnings and metadata: all but the rows.
    summary: Mapped[Json]
    simulated: Mapped[bool]
    # The uploaded or downloaded datasets that it derives from.
    roots: Mapped[list[str]]
    run: Mapped[str | None] = mapped_column(ForeignKey("runs.id"), index=True)
    made_by: Mapped[str | None]
    # Download, upload, run or demo. Null where release 0.1.0 left no way to tell.
    origin: Mapped[str | None]
    restored_from: Mapped[int | None]
    content: Mapped[bytes] = mapped_column(deferred=True)

    dataset: Mapped[DatasetRow] = relationship(viewonly=True)


class ComparisonRow(Owned, Base):
    """A request whose members are ordinary runs."""

    __tablename__ = "comparisons"
    __table_args__ = (UniqueConstraint("owner", "idempotency_key"),)

    id: Mapped[str] = mapped_column(primary_key=True)
    spec: Mapped[Json]
    # Each has a `name`, and a `run` or an `error`.
    members: Mapped[list[Json]]
    owner: Mapped[str]
    idempotency_key: Mapped[str | None]
    request_digest: Mapped[str | None]
    created_at: Mapped[datetime] = mapped_column(default=now, index=True)


class RunRow(Owned, Base):
    """A run's request, its place in the queue, and how it ended."""

    __tablename__ = "runs"
    __table_args__ = (
        UniqueConstraint("owner", "idempotency_key"),
        Index(None, "state", "sequence"),
        Index(None, "schedule", "sequence"),
        # Without it, SQLite reads every run that succeeded to find a schedule's latest.
        Index(None, "schedule", "state", "sequence"),
        Index(None, "lease_until"),
        Index(None, "made_by", "started_at"),
        {"sqlite_autoincrement": True},
    )

    sequence: Mapped[int] = mapped_column(primary_key=True)
    id: Mapped[str] = mapped_column(unique=True)
    kind: Mapped[str]
    spec: Mapped[Json]
    seed: Mapped[int] = mapped_column(BigInteger)
    code_version: Mapped[str]
    simulated: Mapped[bool]
    owner: Mapped[str]
    idempotency_key: Mapped[str | None]
    request_digest: Mapped[str | None]
    schedule: Mapped[str | None]
    # No foreign key: the record outlives the run that it read.
    earlier_run: Mapped[str | None]
    comparison: Mapped[str | None] = mapped_column(
        ForeignKey("comparisons.id", ondelete="CASCADE"), index=True
    )

    lane: Mapped[str]
    state: Mapped[str] = mapped_column(default="queued")
    progress: Mapped[float] = mapped_column(default=0.0)
    attempts: Mapped[int] = mapped_column(default=0)
    claim: Mapped[str | None]
    worker: Mapped[str | None]
    lease_until: Mapped[datetime | None]
    # When its inputs were pinned, which is before its checks and so before its `sequence`.
    created_at: Mapped[datetime] = mapped_column(default=now)
    started_at: Mapped[datetime | None]
    finished_at: Mapped[datetime | None] = mapped_column(index=True)

    sample: Mapped[Json | None]
    diagnostics: Mapped[Json] = mapped_column(default=dict)
    warnings: Mapped[list[Json]] = mapped_column(default=list)
    error: Mapped[Json | None]
    tables: Mapped[list[str]] = mapped_column(default=list)
    published_vintage: Mapped[int | None]

    input_rows: Mapped[list["RunInputRow"]] = relationship(
        lazy="selectin", cascade="all, delete-orphan", order_by="RunInputRow.dataset"
    )

    @property
    def inputs(self) -> dict[str, int]:
        """The vintage of each dataset that it reads."""
        return {row.dataset: row.vintage for row in self.input_rows}


class RunInputRow(Base):
    """A vintage that a run reads, and so keeps from being deleted."""

    __tablename__ = "run_inputs"
    __table_args__ = (
        ForeignKeyConstraint(["dataset", "vintage"], ["vintages.name", "vintages.vintage"]),
        Index(None, "dataset", "vintage"),
    )

    run: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    dataset: Mapped[str] = mapped_column(primary_key=True)
    vintage: Mapped[int]


class ResultRow(Base):
    """One table of a run, or its draws."""

    __tablename__ = "results"

    run: Mapped[str] = mapped_column(ForeignKey("runs.id", ondelete="CASCADE"), primary_key=True)
    name: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[bytes]


class ScheduleRow(Owned, Base):
    """A spec that runs again, and what it last read."""

    __tablename__ = "schedules"

    name: Mapped[str] = mapped_column(primary_key=True)
    spec: Mapped[Json]
    reads: Mapped[list[str]]
    publishes: Mapped[str | None] = mapped_column(unique=True)
    cron: Mapped[str | None]
    timezone: Mapped[str]
    on_new_vintage: Mapped[bool]
    enabled: Mapped[bool]
    built_in: Mapped[bool]
    # Changes with every edit and firing, so that of two racing schedulers one finds it moved.
    turn: Mapped[str]
    next_fire: Mapped[datetime | None]
    last_check: Mapped[datetime | None]
    last_inputs: Mapped[Json | None]
    error: Mapped[Json | None]


class SourceRow(Base):
    """The state of the checks of one publisher's file."""

    __tablename__ = "sources"

    name: Mapped[str] = mapped_column(primary_key=True)
    next_check: Mapped[datetime]
    last_check: Mapped[datetime | None]
    failures: Mapped[int] = mapped_column(default=0)
    # ETag, Last-Modified and content hash of the last good download.
    validators: Mapped[Json] = mapped_column(default=dict)
    error: Mapped[Json | None]
    set_aside: Mapped[bytes | None] = mapped_column(deferred=True)


class HeartbeatRow(Base):
    """When a healthy worker of a lane last reported."""

    __tablename__ = "heartbeats"

    lane: Mapped[str] = mapped_column(primary_key=True)
    seen_at: Mapped[datetime]


class KeyRow(Base):
    """An API key, without its token."""

    __tablename__ = "api_keys"

    id: Mapped[str] = mapped_column(primary_key=True)
    name: Mapped[str]
    digest: Mapped[str] = mapped_column(unique=True)
    scope: Mapped[str]
    created_at: Mapped[datetime] = mapped_column(default=now)
    revoked_at: Mapped[datetime | None]
