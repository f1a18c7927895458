"""Claims and leases. Every write by a worker is fenced by its claim."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, select, update
from sqlalchemy.orm import Session

from shockline import __version__
from shockline.errors import ShocklineError
from shockline.store import datasets, publishing, runs
from shockline.store.database import now
from shockline.store.lanes import FEED_LANE as FEED_LANE
from shockline.store.lanes import RUN_LANE as RUN_LANE
from shockline.store.lanes import depth as depth
from shockline.store.lanes import in_turn
from shockline.store.lanes import served_by as served_by
from shockline.store.models import Json, ResultRow, RunRow


@dataclass(frozen=True)
class Claim:
    run_id: str
    token: str


@dataclass(frozen=True)
class Outcome:
    """A run's results, encoded."""

    sample: Json | None
    diagnostics: Json
    warnings: list[Json]
    tables: Mapping[str, bytes]
    publication: datasets.Packed | None


def error_of(error: ShocklineError) -> Json:
    return {
        "code": error.code,
        "message": error.message,
        "field": error.field,
        "category": error.default_code,
    }


def claim(
    session: Session, which: ColumnElement[bool], worker: str, lease_seconds: float
) -> Claim | None:
    """Take the queued run among `which` whose turn it is."""
    # A look may find only runs that other workers take meanwhile; the beat repeats the wake-up.
    for group in in_turn(session, which):
        if held := _claim_oldest(session, group, worker, lease_seconds):
            return held
    return None


def _claim_oldest(
    session: Session, which: ColumnElement[bool], worker: str, lease_seconds: float
) -> Claim | None:
    oldest = (
        select(RunRow.sequence)
        .where(RunRow.state == "queued", which)
        .order_by(RunRow.sequence)
        .limit(1)
        .with_for_update(skip_locked=True)
        .correlate(None)
        .scalar_subquery()
    )
    token = uuid.uuid4().hex
    run_id = session.scalar(
        update(RunRow)
        .where(RunRow.sequence == oldest, RunRow.state == "queued")
        .values(
            state="running",
            claim=token,
            worker=worker,
            lease_until=now() + timedelta(seconds=lease_seconds),
            attempts=RunRow.attempts + 1,
            started_at=now(),
            code_version=__version__,
        )
        .returning(RunRow.id)
        .execution_options(synchronize_session=False)
    )
    return Claim(run_id, token) if run_id else None


def renew(session: Session, held: Claim, progress: float, lease_seconds: float) -> bool:
    """False once the run was cancelled, removed or given to another worker."""
    until = now() + timedelta(seconds=lease_seconds)
    return _fenced(session, held, progress=progress, lease_until=until)


def fail(session: Session, held: Claim, error: ShocklineError) -> bool:
    return _end(session, held, state="failed", error=error_of(error))


def succeed(session: Session, held: Claim, outcome: Outcome) -> bool:
    """Store the results, the final state and any publication, all or nothing."""
    if not _end(session, held, state="succeeded", progress=1.0):
        return False
    run = runs.get(session, held.run_id)
    run.sample, run.diagnostics = outcome.sample, outcome.diagnostics
    run.warnings, run.tables = [*run.warnings, *outcome.warnings], list(outcome.tables)
    session.add_all(
        ResultRow(run=run.id, name=name, content=content)
        for name, content in outcome.tables.items()
    )
    if outcome.publication:
        publishing.publish(session, run, outcome.publication)
    return True


def reclaim(session: Session, max_attempts: int, workers: Sequence[str] | None = None) -> list[str]:
    """Requeue runs whose lease ran out, or whose `workers` died; fail those out of attempts."""
    lost = RunRow.lease_until < now() if workers is None else RunRow.worker.in_(workers)
    query = select(RunRow).where(RunRow.state == "running", lost).with_for_update(skip_locked=True)
    rows = list(session.scalars(query))
    for row in rows:
        _requeue(row)
        if row.attempts >= max_attempts:
            message = (
                f"The process executing this run was lost {row.attempts} times. "
                "It may need more memory than a worker has."
            )
            row.state, row.finished_at = "failed", now()
            row.error = error_of(ShocklineError(message, code="worker_lost"))
    return [row.id for row in rows]


def release(session: Session, workers: Sequence[str]) -> None:
    """Requeue the runs of workers that were stopped on purpose, at no cost in attempts."""
    query = select(RunRow).where(RunRow.state == "running", RunRow.worker.in_(workers))
    for row in session.scalars(query.with_for_update()):
        _requeue(row)
        row.attempts -= 1


def busy_workers(session: Session) -> list[str]:
    names = session.scalars(select(RunRow.worker).where(RunRow.state == "running"))
    return [name for name in names if name]


def lease_holders(session: Session) -> list[str]:
    """The worker of each run whose lease is live."""
    names = session.scalars(select(RunRow.worker).where(RunRow.lease_until > now()))
    return [name for name in names if name]


def _requeue(row: RunRow) -> None:
    row.state, row.progress, row.claim, row.lease_until = "queued", 0.0, None, None


def _end(session: Session, held: Claim, **values: Any) -> bool:
    return _fenced(session, held, claim=None, lease_until=None, finished_at=now(), **values)


def _fenced(session: Session, held: Claim, **values: Any) -> bool:
    changed = session.scalar(
        update(RunRow)
        .where(RunRow.id == held.run_id, RunRow.claim == held.token)
        .values(**values)
        .returning(RunRow.id)
        .execution_options(synchronize_session=False)
    )
    return changed is not None
