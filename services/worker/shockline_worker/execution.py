"""Claim a run and execute it: the same function in both modes."""

import os
import socket
import time
from collections.abc import Callable
from functools import partial

import structlog
from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_exponential

from shockline.errors import ShocklineError
from shockline.jobs.computing import compute, repeat_for_tables
from shockline.jobs.service import Service
from shockline.methods.common import Progress
from shockline.sources import freshness
from shockline.specs.kinds import KINDS
from shockline.store import queue
from shockline.store.database import UNAVAILABLE
from shockline_worker.lease import ClaimLost, Lease

# Imported before the slots are forked, so that no run waits for them.
PLANNERS = [kind.planner.partition(":")[0] for kind in KINDS.values()]

log = structlog.get_logger()


def worker_name(pid: int | None = None) -> str:
    """Of a process on this machine, by default this one."""
    return f"{socket.gethostname()}:{pid or os.getpid()}"


def execute_next(
    service: Service,
    which: ColumnElement[bool],
    worker: str | None = None,
    on_end: Callable[[str], None] = lambda job_id: None,
) -> bool:
    """Execute the queued run among `which` whose turn it is, and say whether there was one."""
    try:
        with service.database.write() as session:
            claim = queue.claim(
                session, which, worker or worker_name(), service.settings.lease_seconds
            )
        if claim is None:
            return False
        with structlog.contextvars.bound_contextvars(run_id=claim.run_id, pid=os.getpid()):
            _execute(service, claim, partial(on_end, claim.run_id))
        on_end(claim.run_id)
    except UNAVAILABLE as error:
        # Whatever was claimed goes back to the queue when its lease runs out.
        log.warning("database_unavailable", error=type(error).__name__)
        return False
    return True


def _execute(service: Service, claim: queue.Claim, announce: Callable[[], None]) -> None:
    log.info("tables_taken_up" if claim.tables_only else "run_started")
    started = time.monotonic()

    def note(event: str) -> None:
        log.info(event, seconds=round(time.monotonic() - started, 3))

    with Lease(service, claim) as lease:
        try:
            if claim.tables_only:
                made = repeat_for_tables(service, claim.run_id, lease.progress).tables
                _store(service, lambda session: queue.add_tables(session, claim, made))
                note("tables_stored")
                return
            outcome = compute(service, claim.run_id, lease.progress, freshness.notices, defer=True)
            _store(service, lambda session: queue.succeed(session, claim, outcome))
            note("run_succeeded")
            if outcome.later:
                announce()
                _make_later_tables(service, claim, outcome, lease.progress)
        except ClaimLost:
            note("run_abandoned")
        except UNAVAILABLE:
            raise
        except Exception as cause:
            error = _explained(cause)
            stored = _write(service, lambda session: queue.fail(session, claim, error))
            note("run_failed" if stored else "run_abandoned")


def _make_later_tables(
    service: Service, claim: queue.Claim, outcome: queue.Outcome, progress: Progress
) -> None:
    made, reason = {}, ""
    for name, make in outcome.later.items():
        try:
            made[name] = make(progress)
        except Exception as cause:
            reason = _explained(cause).message
    _store(service, lambda session: queue.add_tables(session, claim, made, reason))


def _store(service: Service, change: Callable[[Session], bool]) -> None:
    if not _write(service, change):
        raise ClaimLost


def _write(service: Service, change: Callable[[Session], bool]) -> bool:
    """Ride out a short outage. The fence makes a repeat of a committed write do nothing."""

    def attempt() -> bool:
        with service.database.write() as session:
            return change(session)

    return Retrying(
        retry=retry_if_exception_type(UNAVAILABLE),
        stop=stop_after_delay(service.settings.lease_seconds),
        wait=wait_exponential(0.1, max=2),
        reraise=True,
    )(attempt)


def _explained(cause: Exception) -> ShocklineError:
    if isinstance(cause, ShocklineError):
        return cause
    if isinstance(cause, MemoryError):
        return ShocklineError("The run ran out of memory. Use fewer draws.", code="out_of_memory")
    log.error("run_crashed", exc_info=cause)
    return ShocklineError(
        f"A fault in Shockline ({type(cause).__name__}). The worker's log has it under the run id.",
        code="internal_error",
    )
