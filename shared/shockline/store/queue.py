"""Claims and leases. Every write by a worker is fenced by its claim."""

import uuid
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, func, select, update
from sqlalchemy.orm import Session

from shockline import __version__
from shockline.errors import ShocklineError
from shockline.store import datasets, publishing, runs
from shockline.store.database import now
from shockline.store.models import Json, ResultRow, RunRow

# Quick runs that publish have workers of their own, so long runs never hold up a feed.
FEED_LANE = "feeds"
RUN_LANE = "runs"
LANES = (FEED_LANE, RUN_LANE)


@dataclass(frozen=True)
class Claim:
    run_id: str
    token: str


@dataclass(frozen=True)
class Outcome:
    """A run's results, encoded."""

    sample: Json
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
    """Take the oldest queued run among `which`, in one atomic update."""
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


def served_by(lane: str) -> ColumnElement[bool]:
    """Idle run workers help with feeds, so one stuck feed worker cannot stop them all."""
    return RunRow.lane.in_(LANES if lane == RUN_LANE else [lane])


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
    run.warnings, run.tables = outcome.warnings, list(outcome.tables)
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


def depth(session: Session, state: str = "queued") -> dict[str, int]:
    query = select(RunRow.lane, func.count()).where(RunRow.state == state).group_by(RunRow.lane)
    return dict.fromkeys(LANES, 0) | dict(session.execute(query).all())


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
