"""The embedded mode's workers: warm child processes that share the server's SQLite file."""

import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from multiprocessing.synchronize import Semaphore
from typing import Any

import structlog
from filelock import FileLock, Timeout

from shockline.errors import ConflictError
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.store import lanes, queue, schema
from shockline.store.database import Database
from shockline_worker.beat import prepare, repeat, start_beat
from shockline_worker.execution import PLANNERS, execute_next, worker_name
from shockline_worker.logs import configure_logging
from shockline_worker.processes import follow_parent
from shockline_worker.watch import Pulse, Watch, watch_seconds

# Forking a server's threads is unsafe. A fork server imports once, and so replaces a child at
# once, but only Linux forks safely after loading its numerical libraries.
if sys.platform == "linux":
    _CONTEXT = multiprocessing.get_context("forkserver")
    _CONTEXT.set_forkserver_preload([__name__, *PLANNERS])
else:
    _CONTEXT = multiprocessing.get_context("spawn")
_WATCH_SECONDS = 0.5

log = structlog.get_logger()


@dataclass(frozen=True)
class _Child:
    lane: str
    process: BaseProcess
    watch: Watch

    @property
    def name(self) -> str:
        return worker_name(self.process.pid)


class _Pool:
    def __init__(self, settings: Settings, database: Database) -> None:
        self._settings, self._database = settings, database
        self._bells = {lane: _CONTEXT.Semaphore(0) for lane in lanes.LANES}
        self._lanes = [lanes.EXPRESS_LANE, lanes.FEED_LANE] + [lanes.RUN_LANE] * settings.workers
        self._children: dict[int, _Child] = {}
        self._ends, self._announcer = _CONTEXT.Pipe(duplex=False)

    def wake(self, lane: str) -> None:
        self._bells[lane].release()

    def keep_full(self) -> None:
        """Start each child that is missing, and requeue the run of any that died."""
        for slot, lane in enumerate(self._lanes):
            child = self._children.get(slot)
            if child and child.process.is_alive():
                continue
            if child:
                with self._database.write() as session:
                    lost = queue.reclaim(session, self._settings.max_attempts, [child.name])
                log.warning("worker_died", exit_code=child.process.exitcode, run_ids=lost)
            self._children[slot] = self._start(lane)

    def end_stalled(self) -> None:
        """Kill each child that leaves runs waiting. No write here: that child may hold the lock."""
        with self._database.read() as session:
            queued, holders = lanes.waiting(session), queue.lease_holders(session)
        for child in list(self._children.values()):
            child.watch.observe(could_take=queued[child.lane] > 0 and child.name not in holders)
            if child.watch.stalled:
                log.error("lane_stalled", lane=child.lane, pid=child.process.pid)
                child.process.kill()

    def report(self) -> None:
        with self._database.write() as session:
            lanes.report(session, set(self._lanes))

    def hear_ends(self, on_end: Callable[[str], None]) -> None:
        with suppress(EOFError, OSError):
            while True:
                on_end(self._ends.recv_bytes().decode())

    def stop(self) -> None:
        children = self._children.values()
        for child in children:
            child.process.kill()
            child.process.join()
        self._announcer.close()
        with self._database.write() as session:
            queue.release(session, [child.name for child in children])

    def _start(self, lane: str) -> _Child:
        watch = Watch(self._settings)
        arguments = (self._settings, lane, self._bells[lane], watch.pulse, self._announcer)
        process = _CONTEXT.Process(target=_work, args=arguments, daemon=True)
        process.start()
        return _Child(lane, process, watch)


@contextmanager
def embedded_service(
    settings: Settings, database: Database, on_end: Callable[[str], None] = lambda job_id: None
) -> Iterator[Service]:
    """Migrate, take up what the last server left unfinished, and run workers and the beat."""
    with _sole_server(settings):
        schema.migrate(database)
        with database.write() as session:
            queue.reclaim(session, settings.max_attempts, queue.busy_workers(session))
        prepare(Service(settings, database))
        pool, stop = _Pool(settings, database), threading.Event()
        service = Service(settings, database, pool.wake)
        pool.report()
        watchers = [
            threading.Thread(target=repeat, args=(task, seconds, stop), daemon=True)
            for task, seconds in (
                (pool.keep_full, _WATCH_SECONDS),
                (pool.end_stalled, watch_seconds(settings)),
                (pool.report, watch_seconds(settings)),
            )
        ]
        for watcher in watchers:
            watcher.start()
        threading.Thread(target=pool.hear_ends, args=(on_end,), daemon=True).start()
        # Idle children look for work at every tick, so there is nothing to send again.
        start_beat(service, lambda queued: None, stop)
        try:
            yield service
        finally:
            stop.set()
            for watcher in watchers:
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


def _work(
    settings: Settings, lane: str, bell: Semaphore, pulse: Pulse, ends: "Connection[Any, Any]"
) -> None:
    # Ctrl-C reaches the whole process group; the server decides when its children stop.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    follow_parent()
    configure_logging(settings)
    if lane == lanes.RUN_LANE and hasattr(os, "nice"):
        os.nice(5)
    service = Service(settings, Database(settings))

    # One short write is atomic, so the children share the pipe without a lock.
    def announce_end(job_id: str) -> None:
        ends.send_bytes(job_id.encode())

    while True:
        if execute_next(service, lanes.served_by(lane), on_end=announce_end):
            pulse.beat()
        else:
            bell.acquire(timeout=min(settings.tick_seconds, settings.stall_seconds / 4))
