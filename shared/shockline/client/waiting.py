"""Waiting for a job on the server, and turning it into a result."""

import math
import time
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import pandas as pd

from shockline.client.connection import Connection
from shockline.errors import NotFoundError, ShocklineError
from shockline.library.failures import RunCancelledError, WaitTimeoutError, error_from
from shockline.library.frames import indexed
from shockline.library.progress import Watcher, watching
from shockline.library.results import ComparisonResult, Result
from shockline.resources import ACTIVE, Comparison, Run, Vintage
from shockline.tables.table import Table

if TYPE_CHECKING:
    from shockline.analyses.result import Draws

Job = TypeVar("Job", Run, Comparison)

_POLL_SECONDS = 1.0


def path_of(job: Run | Comparison) -> str:
    """The job's address on the server."""
    return f"/v1/{'runs' if isinstance(job, Run) else 'comparisons'}/{job.id}"


def succeeded(connection: Connection, job: Job, progress: Watcher, timeout: float | None) -> Job:
    """The job once it has succeeded. Any other end is raised."""
    deadline = time.monotonic() + (math.inf if timeout is None else timeout)
    noun = type(job).__name__
    with watching(progress, job.kind if isinstance(job, Run) else "comparison") as report:
        # Look at least once: the caller's copy may be old, and lists leave out warnings.
        while True:
            wait = min(max(deadline - time.monotonic(), 0), _POLL_SECONDS)
            job = connection.model(type(job), "GET", path_of(job), {"wait": round(wait, 3)})
            if job.state not in ACTIVE:
                break
            report(job.progress)
            if time.monotonic() >= deadline:
                raise WaitTimeoutError(f"{noun} {job.id} is still {job.state}, and goes on.")
        if job.state == "cancelled":
            raise RunCancelledError(f"{noun} {job.id} was cancelled.")
        if job.state == "failed":
            raise _failure(job)
    return job


def run_result(connection: Connection, run: Run) -> Result:
    """A result that downloads its tables when they are first read."""
    return Result(run, _OnServer(connection, run))


def comparison_result(connection: Connection, comparison: Comparison) -> ComparisonResult:
    """The same for a comparison, with each member that succeeded."""
    members = {
        member.name: run_result(connection, connection.model(Run, "GET", f"/v1/runs/{member.run}"))
        for member in comparison.members
        if member.state == "succeeded"
    }
    return ComparisonResult(comparison, _OnServer(connection, comparison), members)


class _OnServer:
    """Each part is downloaded once, when first needed."""

    def __init__(self, connection: Connection, job: Run | Comparison) -> None:
        self._connection, self._job = connection, job
        self._tables: dict[str, pd.DataFrame] = {}

    def table(self, name: str) -> pd.DataFrame:
        if name not in self._tables:
            self._tables[name] = self._connection.frame(f"{path_of(self._job)}/{name}")
        return self._tables[name]

    @cached_property
    def draws(self) -> "Draws | None":
        from shockline.store.blobs import unpack_draws

        if not isinstance(self._job, Run) or "draws" not in self._job.tables:
            return None
        answer = self._connection.send("GET", f"{path_of(self._job)}/draws", {"format": "npz"})
        with self._connection.understood():
            return unpack_draws(answer.content)

    @cached_property
    def dated(self) -> Table | None:
        run = self._job
        if not isinstance(run, Run) or run.published_vintage is None:
            return None
        path, pinned = f"/v1/datasets/{run.spec['publish']}", {"vintage": run.published_vintage}
        try:
            about = self._connection.model(Vintage, "GET", path, pinned)
        except NotFoundError:
            return None
        # A feed that was deleted and begun again reuses its numbers.
        if about.run != run.id and run.finished_at and about.updated_at > run.finished_at:
            return None
        frame = indexed(self._connection.frame(f"{path}/rows", pinned), about.frequency)
        if isinstance(frame.index, pd.PeriodIndex):
            frame.index = frame.index.to_timestamp().as_unit("us")
        return Table(frame, about.frequency, about.timezone, about.metadata)


def _failure(job: Run | Comparison) -> ShocklineError:
    if isinstance(job, Run):
        return error_from(job.error) if job.error else ShocklineError(f"Run {job.id} failed.")
    name, error = next((one.name, one.error) for one in job.members if one.error)
    message = f"No member can run. Member {name!r}: {error.message}"
    return error_from(error.model_copy(update={"message": message}))
