"""One lane's Celery worker: a prefork pool around the claim-and-execute function."""

import os
from functools import cache

from celery import signals

from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.store import lanes
from shockline.store.database import Database
from shockline_worker.broker import TASK, Broker, celery_app
from shockline_worker.execution import execute_next, worker_name
from shockline_worker.processes import follow_parent
from shockline_worker.watch import Pulse


def slots_of(settings: Settings, lane: str) -> int:
    """How many of a lane's runs one worker executes at a time."""
    return settings.workers if lane == lanes.RUN_LANE else 1


def serve_lane(settings: Settings, lane: str, pulse: Pulse) -> None:
    """Take wake-ups from the lane's queue until told to stop."""
    follow_parent()
    app, pool_name = celery_app(settings), worker_name()

    # First called in a pool process, so that each connection is made after the fork.
    @cache
    def connections() -> tuple[Service, Broker]:
        return Service(settings, Database(settings)), Broker(settings)

    def execute(lane: str) -> None:
        service, broker = connections()
        name = f"{pool_name}:{os.getpid()}"
        if execute_next(service, lanes.served_by(lane), name, broker.announce_end):
            pulse.beat()

    app.task(name=TASK)(execute)
    # With a receiver here, Celery leaves our logging alone.
    signals.setup_logging.connect(lambda **_: None, weak=False)
    worker = app.Worker(
        hostname=f"{lane}-{os.getpid()}@%h",
        queues=[lane],
        concurrency=slots_of(settings, lane),
        quiet=True,
        without_mingle=True,
        without_gossip=True,
        without_heartbeat=True,
    )
    worker.start()
    if worker.exitcode:
        raise SystemExit(worker.exitcode)
