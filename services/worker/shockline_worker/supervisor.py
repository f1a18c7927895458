"""`shockline worker`: a Celery worker for each lane, replaced when it stops making progress."""

import multiprocessing
import multiprocessing.connection
import time
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from importlib import import_module
from multiprocessing.process import BaseProcess

import structlog

from shockline.errors import InputError, ShocklineError
from shockline.settings import Settings
from shockline.store import lanes, queue
from shockline.store.database import UNAVAILABLE, Database
from shockline_worker.beat import mark_alive
from shockline_worker.broker import Broker
from shockline_worker.celery_worker import serve_lane, slots_of
from shockline_worker.execution import PLANNERS, worker_name
from shockline_worker.logs import configure_logging
from shockline_worker.watch import Watch, watch_seconds

_MOST_STALLS = 3
_GRACE_SECONDS = 5

log = structlog.get_logger()


@dataclass
class _LaneWorker:
    lane: str
    process: BaseProcess
    watch: Watch
    # Of the workers before this one, how many stalled in a row.
    stalls: int

    def busy(self, holders: Sequence[str]) -> int:
        return sum(name.startswith(f"{worker_name(self.process.pid)}:") for name in holders)


def run_worker(settings: Settings, served: Sequence[str]) -> None:
    """Serve the lanes until a signal comes, and then let the runs under way end."""
    if "fork" not in multiprocessing.get_all_start_methods():
        raise InputError(
            "Celery's workers do not run on Windows. Start them on Linux or macOS, or use the "
            "embedded mode: `shockline serve` with neither database URL nor Redis URL."
        )
    configure_logging(settings)
    for planner in PLANNERS:
        import_module(planner)
    supervisor = _Supervisor(settings)
    try:
        # The command turns SIGTERM into SystemExit. Being told to stop is no failure.
        with suppress(KeyboardInterrupt, SystemExit):
            supervisor.serve(served)
    finally:
        supervisor.stop()


class _Supervisor:
    """It has no threads, so it can fork at any time."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._database, self._broker = (
            settings,
            Database(settings),
            Broker(settings),
        )
        self._workers: dict[str, _LaneWorker] = {}
        self._retired: list[_LaneWorker] = []

    def serve(self, served: Sequence[str]) -> None:
        for lane in served:
            self._start(lane)
        while True:
            try:
                self._inspect()
            except UNAVAILABLE as error:
                log.warning("database_unavailable", error=type(error).__name__)
                for worker in self._workers.values():
                    worker.watch.observe(could_take=False)
            alive = {worker.process.sentinel: lane for lane, worker in self._workers.items()}
            # Half a worker would look healthy while feeds went stale.
            if ended := multiprocessing.connection.wait(alive, watch_seconds(self._settings)):
                raise ShocklineError(f"The worker of lane {alive[ended[0]]} ended.")  # type: ignore[index]

    def stop(self) -> None:
        self._retired += self._workers.values()
        for worker in self._workers.values():
            worker.process.terminate()
        # One that is stalled may never notice the signal.
        while self._retired:
            deadline = time.monotonic() + _GRACE_SECONDS
            for worker in self._retired:
                worker.process.join(max(deadline - time.monotonic(), 0))
            try:
                with self._database.read() as session:
                    self._end_retired(queue.lease_holders(session))
            except UNAVAILABLE:
                self._retired = [one for one in self._retired if one.process.is_alive()]

    def _start(self, lane: str, stalls: int = 0) -> None:
        self._database.engine.dispose()
        watch = Watch(self._settings)
        process = multiprocessing.get_context("fork").Process(
            target=serve_lane, args=(self._settings, lane, watch.pulse)
        )
        process.start()
        self._workers[lane] = _LaneWorker(lane, process, watch, stalls)

    def _inspect(self) -> None:
        with self._database.read() as session:
            queued, holders = lanes.waiting(session), queue.lease_holders(session)
        self._end_retired(holders)
        connected = self._broker.reachable()
        healthy = []
        for lane, worker in list(self._workers.items()):
            could_take = queued[lane] > 0 and worker.busy(holders) < slots_of(self._settings, lane)
            worker.watch.observe(could_take=could_take and connected)
            if worker.watch.pulse.last or not queued[lane]:
                worker.stalls = 0
            if worker.watch.stalled:
                self._replace(worker)
            elif not worker.stalls and (connected or not could_take):
                healthy.append(lane)
            if worker.watch.suspect:
                # Its wake-ups may have been lost while the beat is down too.
                self._broker.resend({lane: queued[lane]})
        with self._database.write() as session:
            lanes.report(session, healthy)
        if len(healthy) == len(self._workers):
            mark_alive(self._settings)

    def _replace(self, worker: _LaneWorker) -> None:
        log.error("lane_stalled", lane=worker.lane, pid=worker.process.pid)
        if worker.stalls + 1 >= _MOST_STALLS:
            raise ShocklineError(
                f"{_MOST_STALLS} workers in a row took no run from lane {worker.lane}."
            )
        worker.process.terminate()
        self._retired.append(worker)
        self._start(worker.lane, worker.stalls + 1)

    def _end_retired(self, holders: Sequence[str]) -> None:
        """A replaced worker may finish the runs that it holds."""
        for worker in list(self._retired):
            if not worker.busy(holders):
                worker.process.kill()
            worker.process.join(0.1)
            if worker.process.exitcode is not None:
                self._retired.remove(worker)
