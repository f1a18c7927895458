"""Connections and transactions, alike on SQLite and Postgres."""

import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from typing import Any

from sqlalchemy import URL, Connection, Engine, Select, create_engine, event, func, make_url, select
from sqlalchemy.exc import ArgumentError, InterfaceError, InternalError, OperationalError
from sqlalchemy.exc import TimeoutError as PoolTimeoutError
from sqlalchemy.orm import Session

from shockline.errors import InputError
from shockline.settings import Settings

# What an unreachable or overloaded database raises. The same call may work later.
UNAVAILABLE = (OperationalError, InterfaceError, InternalError, PoolTimeoutError)


def now() -> datetime:
    """In UTC."""
    return datetime.now(UTC)


class Database:
    """Make one in each process, after any fork."""

    def __init__(self, settings: Settings) -> None:
        if settings.database_url is None:
            self.engine = _sqlite(settings)
            self._reading = self.engine
            self._writing: Engine = self.engine.execution_options(begin="BEGIN IMMEDIATE")
        else:
            self.engine = _postgres(settings.database_url.get_secret_value(), settings)
            self._reading = self.engine.execution_options(isolation_level="REPEATABLE READ")
            self._writing = self.engine

    @contextmanager
    def read(self) -> Iterator[Session]:
        """One consistent snapshot."""
        with Session(self._reading) as session:
            yield session

    @contextmanager
    def write(self) -> Iterator[Session]:
        """A transaction that commits when the block ends."""
        with Session(self._writing, expire_on_commit=False) as session, session.begin():
            yield session

    def reachable(self) -> bool:
        """Whether it answers a query."""
        try:
            with self.read() as session:
                session.execute(select(1))
        except UNAVAILABLE:
            return False
        return True


def lock(session: Session, name: str) -> None:
    """Take turns on `name` until the transaction ends. SQLite's writers take turns anyway."""
    if session.get_bind().dialect.name == "postgresql":
        session.execute(select(func.pg_advisory_xact_lock(zlib.crc32(name.encode()))))


def page(session: Session, query: Select[Any], limit: int, offset: int) -> tuple[list[Any], int]:
    """Some rows of an ordered query, and how many it has in all."""
    total = session.scalar(select(func.count()).select_from(query.order_by(None).subquery()))
    return list(session.scalars(query.limit(limit).offset(offset))), total or 0


def _sqlite(settings: Settings) -> Engine:
    home = settings.home.expanduser()
    home.mkdir(mode=0o700, parents=True, exist_ok=True)
    url = URL.create("sqlite", database=str(home / "shockline.db"))
    engine = create_engine(url, connect_args={"timeout": 60}, hide_parameters=True, max_overflow=40)

    @event.listens_for(engine, "connect")
    def configure(connection: Any, _: object) -> None:
        # The driver's own transaction handling leaves out SELECT and DDL.
        connection.isolation_level = None
        connection.execute("PRAGMA journal_mode=WAL")
        connection.execute("PRAGMA foreign_keys=ON")

    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(connection.get_execution_options().get("begin", "BEGIN"))

    return engine


def _postgres(address: str, settings: Settings) -> Engine:
    try:
        url = make_url(address)
    except (ArgumentError, ValueError):
        url = None
    if url is None or url.get_backend_name() not in ("postgres", "postgresql"):
        raise InputError("SHOCKLINE_DATABASE_URL must look like postgresql://user@host/database.")
    engine = create_engine(
        url.set(drivername="postgresql+psycopg"),
        connect_args={
            "connect_timeout": 5,
            "keepalives_idle": 30,
            "tcp_user_timeout": 30_000,
            # Behind a pooler, the next transaction may run on another server connection.
            "prepare_threshold": None,
        },
        pool_pre_ping=True,
        hide_parameters=True,
    )
    idle_ms = int(max(settings.lease_seconds, 10) * 1000)

    # A frozen process must not hold its locks for ever. PgBouncer refuses a startup parameter.
    @event.listens_for(engine, "begin")
    def begin(connection: Connection) -> None:
        connection.exec_driver_sql(f"SET LOCAL idle_in_transaction_session_timeout = {idle_ms}")

    return engine
