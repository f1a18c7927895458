"""Claims and leases. Every write by a worker is fenced by its claim."""

import uuid
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta
from typing import Any

from sqlalchemy import ColumnElement, case, select, update
from sqlalchemy.orm import Session

from shockline import __version__
from shockline.errors import ShocklineError
from shockline.methods.common import Progress
from shockline.store import datasets, due_tables, publishing, runs
from shockline.store.database import now
from shockline.store.lanes import FEED_LANE as FEED_LANE
from shockline.store.lanes import RUN_LANE as RUN_LANE
from shockline.store.lanes import depth as depth
from shockline.store.lanes import in_turn
from shockline.store.lanes import served_by as served_by
from shockline.store.models import Json, ResultRow, RunRow

_RELEASED = {"claim": None, "lease_until": None}


@dataclass(frozen=True)
class Claim:
    """A worker's hold on a run. With `tables_only`, the run has succeeded and some are due."""

    run_id: str
    token: str
    tables_only: bool = False


@dataclass(frozen=True)
class Outcome:
    """A run's results, encoded. `later` makes the tables that need not hold up its success."""

    sample: Json | None
    diagnostics: Json
    warnings: list[Json]
    tables: Mapping[str, bytes]
    publication: datasets.Packed | None
    later: Mapping[str, Callable[[Progress], bytes]] = field(default_factory=dict)


def error_of(error: ShocklineError) -> Json:
    """As a run or a schedule stores it."""
    return {
        "code": error.code,
        "message": error.message,
        "field": error.field,
        "category": error.default_code,
    }


def claim(
    session: Session, which: ColumnElement[bool], worker: str, lease_seconds: float
) -> Claim | None:
    """Take the run among `which` whose turn it is. Tables that a reader may await go first."""
    if session.scalar(select(RunRow.id).where(due_tables.orphaned()).limit(1)) and (
        held := _claim_oldest(session, which & due_tables.orphaned(), worker, lease_seconds)
    ):
        return replace(held, tables_only=True)
    start = {"state": "running", "started_at": now(), "code_version": __version__}
    # A look may find only runs that other workers take meanwhile; the beat repeats the wake-up.
    for group in in_turn(session, which):
        queued = group & (RunRow.state == "queued")
        if held := _claim_oldest(session, queued, worker, lease_seconds, **start):
            return held
    return None


def _claim_oldest(
    session: Session, which: ColumnElement[bool], worker: str, lease_seconds: float, **values: Any
) -> Claim | None:
    """One atomic update."""
    oldest = (
        select(RunRow.sequence)
        .where(which)
        .order_by(RunRow.sequence)
        .limit(1)
        .with_for_update(skip_locked=True)
        .correlate(None)
        .scalar_subquery()
    )
    token = uuid.uuid4().hex
    run_id = session.scalar(
        update(RunRow)
        .where(RunRow.sequence == oldest)
        .values(
            claim=token,
            worker=worker,
            lease_until=now() + timedelta(seconds=lease_seconds),
            attempts=RunRow.attempts + 1,
            **values,
        )
        .returning(RunRow.id)
        .execution_options(synchronize_session=False)
    )
    return Claim(run_id, token) if run_id else None


def renew(session: Session, held: Claim, progress: float, lease_seconds: float) -> bool:
    """False once the run was cancelled, removed or given to another worker."""
    until = now() + timedelta(seconds=lease_seconds)
    share = case((RunRow.state == "running", progress), else_=RunRow.progress)
    return _fenced(session, held, progress=share, lease_until=until)


def fail(session: Session, held: Claim, error: ShocklineError) -> bool:
    """End the run with an error. One that has succeeded only loses the tables that are due."""
    ended = _end(session, held, state="failed", error=error_of(error), **_RELEASED)
    return ended or add_tables(session, held, {}, error.message)


def add_tables(session: Session, held: Claim, made: Mapping[str, bytes], reason: str = "") -> bool:
    """Store the tables that were left for later. `reason` says why any is not among them."""
    if still_held := _fenced(session, held, progress=1.0):
        due_tables.settle(session, held.run_id, made, reason)
    return still_held


def succeed(session: Session, held: Claim, outcome: Outcome) -> bool:
    """Store the results, the final state and any publication, all or nothing."""
    if not _end(
        session, held, state="succeeded", progress=1.0, **{} if outcome.later else _RELEASED
    ):
        return False
    run = runs.get(session, held.run_id)
    run.sample, run.diagnostics = outcome.sample, outcome.diagnostics
    run.warnings = [*run.warnings, *outcome.warnings]
    run.tables = sorted([*outcome.tables, *outcome.later], key=lambda name: name == runs.DRAWS)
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
    query = select(RunRow).where(due_tables.leased(), lost)
    requeued = []
    for row in session.scalars(query.with_for_update(skip_locked=True)).all():
        if row.claim is not None:
            requeued.append(row.id)
            _requeue(row)
        if row.attempts >= max_attempts:
            _give_up(session, row)
    return requeued


def _give_up(session: Session, row: RunRow) -> None:
    message = (
        f"The process executing this run was lost {row.attempts} times. "
        "It may need more memory than a worker has."
    )
    if row.state == "succeeded":
        due_tables.settle(session, row.id, {}, message)
    else:
        row.state, row.finished_at = "failed", now()
        row.error = error_of(ShocklineError(message, code="worker_lost"))


def release(session: Session, workers: Sequence[str]) -> None:
    """Requeue the runs of workers that were stopped on purpose, at no cost in attempts."""
    query = select(RunRow).where(RunRow.claim.is_not(None), RunRow.worker.in_(workers))
    for row in session.scalars(query.with_for_update()):
        _requeue(row)
        row.attempts -= 1


def busy_workers(session: Session) -> list[str]:
    """The worker of each run that has a lease, live or not."""
    names = session.scalars(select(RunRow.worker).where(due_tables.leased()))
    return [name for name in names if name]


def lease_holders(session: Session) -> list[str]:
    """The worker of each run whose lease is live."""
    names = session.scalars(select(RunRow.worker).where(RunRow.lease_until > now()))
    return [name for name in names if name]


def _requeue(row: RunRow) -> None:
    if row.state == "succeeded":
        row.claim, row.lease_until = None, now()
    else:
        row.state, row.progress, row.claim, row.lease_until = "queued", 0.0, None, None


def _end(session: Session, held: Claim, **values: Any) -> bool:
    return _fenced(session, held, RunRow.state == "running", finished_at=now(), **values)


def _fenced(session: Session, held: Claim, *also: ColumnElement[bool], **values: Any) -> bool:
    changed = session.scalar(
        update(RunRow)
        .where(RunRow.id == held.run_id, RunRow.claim == held.token, *also)
        .values(**values)
        .returning(RunRow.id)
        .execution_options(synchronize_session=False)
    )
    return changed is not None
