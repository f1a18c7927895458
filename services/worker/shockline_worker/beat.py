"""The periodic work of both modes. It needs only the database, so it outlasts a Redis outage."""

import threading
from collections.abc import Callable, Mapping
from itertools import accumulate

import structlog

from shockline.jobs.scheduling import fire_due
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.sources.installation import install_built_ins
from shockline.sources.polling import poll_due
from shockline.store import lanes, queue, retention
from shockline.store.database import UNAVAILABLE
from shockline.store.models import RunRow
from shockline_worker.execution import execute_next

_PRUNE_SECONDS = 3600

# Given the runs that each lane could take, makes sure that as many wake-ups are on their way.
Resend = Callable[[Mapping[str, int]], None]

log = structlog.get_logger()


def prepare(service: Service) -> None:
    """Install the built-ins, and publish the demo feed before anyone can ask for it."""
    install_built_ins(service)
    with service.database.write() as session:
        lanes.report(session, lanes.LANES, first_only=True)
    fire_due(service)
    if service.settings.demo:
        execute_next(service, (RunRow.schedule == "demo") & (RunRow.kind == "decompose"))


def start_beat(service: Service, resend: Resend, stop: threading.Event) -> None:
    """Each task has a thread, so that a slow publisher delays no sweep."""
    tick = service.settings.tick_seconds
    for name, task, seconds in (
        ("sweep", lambda: _sweep(service, resend), tick),
        ("schedules", lambda: fire_due(service), tick),
        ("sources", lambda: poll_due(service), tick),
        ("retention", lambda: prune(service), _PRUNE_SECONDS),
    ):
        threading.Thread(target=repeat, args=(task, seconds, stop), name=name, daemon=True).start()


def repeat(task: Callable[[], object], seconds: float, stop: threading.Event) -> None:
    """Call `task`, with `seconds` between calls and whatever it raises, until `stop` is set."""
    while not stop.is_set():
        try:
            task()
        except UNAVAILABLE as error:
            log.warning("database_unavailable", error=type(error).__name__)
        except Exception:
            log.exception("task_crashed", task=threading.current_thread().name)
        stop.wait(seconds)


def prune(service: Service) -> dict[str, int]:
    """Apply the retention settings, and count what went."""
    settings = service.settings
    with service.database.write() as session:
        removed = retention.prune(session, settings.keep_runs_days, settings.keep_draws_days)
    if any(removed.values()):
        log.info("pruned", **removed)
    return removed


def mark_alive(settings: Settings) -> None:
    """For container health checks of processes that have no port."""
    if settings.alive_file:
        settings.alive_file.touch()


def _sweep(service: Service, resend: Resend) -> None:
    with service.database.write() as session:
        lost = queue.reclaim(session, service.settings.max_attempts)
        queued = lanes.waiting(session)
    for run_id in lost:
        log.warning("lease_expired", run_id=run_id)
    # A lane's slots also take from the lanes before it.
    resend(dict(zip(queued, accumulate(queued.values()), strict=True)))
    mark_alive(service.settings)
