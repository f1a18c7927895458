"""`shockline worker`: Celery's prefork pool around the claim-and-execute function."""

import multiprocessing
import multiprocessing.connection
import os
import signal
import threading
from collections.abc import Sequence
from functools import cache

from celery import signals

from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.store import queue
from shockline.store.database import Database
from shockline_worker.beat import mark_alive
from shockline_worker.broker import TASK, celery_app
from shockline_worker.execution import execute_next
from shockline_worker.logs import configure_logging
from shockline_worker.processes import follow_parent


def run_worker(settings: Settings, lanes: Sequence[str]) -> None:
    """Serve each lane from a Celery worker of its own, so that they share no slots."""
    *others, own = lanes
    # No thread or connection exists yet, and Celery's own pool forks too.
    context = multiprocessing.get_context("fork")
    children = [context.Process(target=_serve_as_child, args=(settings, lane)) for lane in others]
    for child in children:
        child.start()
    # Half a worker would look healthy while feeds went stale: if one lane dies, stop the other.
    stopping = threading.Event()
    for child in children:
        threading.Thread(target=_stop_after, args=(child, stopping), daemon=True).start()
    try:
        _serve(settings, own)
    finally:
        stopping.set()
        for child in children:
            child.terminate()
            child.join()


def _stop_after(child: multiprocessing.process.BaseProcess, stopping: threading.Event) -> None:
    multiprocessing.connection.wait([child.sentinel])
    if not stopping.is_set():
        os.kill(os.getpid(), signal.SIGTERM)


def _serve_as_child(settings: Settings, lane: str) -> None:
    follow_parent()
    _serve(settings, lane)


def _serve(settings: Settings, lane: str) -> None:
    configure_logging(settings)
    app = celery_app(settings)

    # First called in a pool process, so each engine is made after the fork.
    @cache
    def service() -> Service:
        return Service(settings, Database(settings))

    def execute(lane: str) -> None:
        execute_next(service(), queue.served_by(lane))

    app.task(name=TASK)(execute)
    # With a receiver here, Celery leaves our logging alone.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    signals.heartbeat_sent.connect(lambda **_: mark_alive(settings), weak=False)
    worker = app.Worker(
        hostname=f"{lane}-{os.getpid()}@%h",
        queues=[lane],
        concurrency=1 if lane == queue.FEED_LANE else settings.workers,
        quiet=True,
        without_mingle=True,
        without_gossip=True,
    )
    worker.start()
    if worker.exitcode:
        raise SystemExit(worker.exitcode)
