"""The embedded mode's workers: warm child processes that share the server's SQLite file."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from multiprocessing.process import BaseProcess
from multiprocessing.synchronize import Semaphore

import structlog
from filelock import FileLock, Timeout

from shockline.errors import ConflictError
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.store import queue, schema
from shockline.store.database import Database
from shockline_worker.beat import prepare, repeat, start_beat
from shockline_worker.execution import execute_next, worker_name
from shockline_worker.logs import configure_logging
from shockline_worker.processes import follow_parent

# Forking a server's threads is unsafe. A fork server imports once, and so replaces a child at
# once, but only Linux forks safely after loading its numerical libraries.
if sys.platform == "linux":
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload([__name__])
else:
    _CONTEXT = multiprocessing.get_context("spawn")
_WATCH_SECONDS = 0.5

log = structlog.get_logger()


class _Pool:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._bells = {lane: _CONTEXT.Semaphore(0) for lane in queue.LANES}
        self._lanes = [queue.FEED_LANE] + [queue.RUN_LANE] * settings.workers
        self._children: dict[int, BaseProcess] = {}

    def wake(self, lane: str) -> None:
        self._bells[lane].release()

    def keep_full(self) -> None:
        """Start each child that is missing, and requeue the run of any that died."""
        for slot, lane in enumerate(self._lanes):
            child = self._children.get(slot)
            if child and child.is_alive():
                continue
            if child:
                with self._database.write() as session:
                    lost = queue.reclaim(
                        session, self._settings.max_attempts, [worker_name(child.pid)]
                    )
                log.warning("worker_died", exit_code=child.exitcode, run_ids=lost)
            self._children[slot] = self._start(lane)

    def stop(self) -> None:
        children = self._children.values()
        for child in children:
            child.kill()
            child.join()
        with self._database.write() as session:
            queue.release(session, [worker_name(child.pid) for child in children])

    def _start(self, lane: str) -> BaseProcess:
        child = _CONTEXT.Process(
            target=_work, args=(self._settings, lane, self._bells[lane]), daemon=True
        )
        child.start()
        return child


@contextmanager
def embedded_service(settings: Settings, database: Database) -> Iterator[Service]:
    """Migrate, take up what the last server left unfinished, and run workers and the beat."""
    with _sole_server(settings):
        schema.migrate(database)
        with database.write() as session:
            queue.reclaim(session, settings.max_attempts, queue.busy_workers(session))
        prepare(Service(settings, database))
        pool, stop = _Pool(settings, database), threading.Event()
        service = Service(settings, database, pool.wake)
        watcher = threading.Thread(
            target=repeat, args=(pool.keep_full, _WATCH_SECONDS, stop), daemon=True
        )
        watcher.start()
        # Idle children look for work at every tick, so there is nothing to send again.
        start_beat(service, lambda queued: None, stop)
        try:
            yield service
        finally:
            stop.set()
            watcher.join()
            pool.stop()


@contextmanager
def _sole_server(settings: Settings) -> Iterator[None]:
    held = FileLock(settings.home.expanduser() / "server.lock", thread_local=False)
    try:
        held.acquire(timeout=0)
    except Timeout:
        raise ConflictError(
            f"Another server is using {settings.home}. Stop it, or set another SHOCKLINE_HOME."
        ) from None
    try:
        yield
    finally:
        held.release()


def _work(settings: Settings, lane: str, bell: Semaphore) -> None:
    # Ctrl-C reaches the whole process group; the server decides when its children stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    follow_parent()
    configure_logging(settings)
    if lane == queue.RUN_LANE and hasattr(os, "nice"):
        os.nice(5)
    service = Service(settings, Database(settings))
    while True:
        if not execute_next(service, queue.served_by(lane)):
            bell.acquire(timeout=settings.tick_seconds)
