"""Claim a run and execute it: the same function in both modes."""

import os
import socket
import time
from collections.abc import Callable

import structlog
from sqlalchemy import ColumnElement
from sqlalchemy.orm import Session
from tenacity import Retrying, retry_if_exception_type, stop_after_delay, wait_exponential

from shockline.errors import ShocklineError
from shockline.jobs.computing import compute
from shockline.jobs.service import Service
from shockline.sources import freshness
from shockline.store import queue
from shockline.store.database import UNAVAILABLE
from shockline_worker.lease import ClaimLost, Lease

log = structlog.get_logger()


def worker_name(pid: int | None = None) -> str:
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
            _execute(service, claim)
        on_end(claim.run_id)
    except UNAVAILABLE as error:
        # Whatever was claimed goes back to the queue when its lease runs out.
        log.warning("database_unavailable", error=type(error).__name__)
        return False
    return True


def _execute(service: Service, claim: queue.Claim) -> None:
    log.info("run_started")
    started = time.monotonic()
    with Lease(service, claim) as lease:
        try:
            outcome = compute(service, claim.run_id, lease.progress, freshness.notices)
            stored = _write(service, lambda session: queue.succeed(session, claim, outcome))
            state = "succeeded"
        except ClaimLost:
            stored = False
        except UNAVAILABLE:
            raise
        except Exception as cause:
            error = _explained(cause)
            stored = _write(service, lambda session: queue.fail(session, claim, error))
            state = "failed"
    seconds = round(time.monotonic() - started, 3)
    log.info(f"run_{state}" if stored else "run_abandoned", seconds=seconds)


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
