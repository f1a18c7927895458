"""A typed client of the service."""

import re
import uuid
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import Any, Self, Unpack, overload

import pandas as pd

from shockline.client.connection import Connection
from shockline.client.feeds import FeedReader, read_joined, warn_if_stale
from shockline.client.waiting import Job, comparison_result, path_of, run_result, succeeded
from shockline.errors import InputError, NotFoundError, ShocklineError
from shockline.library.documents import FilePath, SpecLike, document
from shockline.library.failures import warn
from shockline.library.frames import SIMULATED_SUFFIX, Data, Options, as_file, carried, indexed
from shockline.library.periods import When
from shockline.library.progress import Watcher
from shockline.library.recognition import remembered
from shockline.library.results import ComparisonResult, Result
from shockline.resources import (
    Comparison,
    Feed,
    Page,
    Run,
    RunState,
    Schedule,
    Source,
    Upload,
    Vintage,
)
from shockline.tables.changes import MergeMode
from shockline.tables.periods import Frequency
from shockline.templates import Template


class Client:
    """A Shockline server, at `url` or SHOCKLINE_URL, with `api_key` or SHOCKLINE_API_KEY.

    `cache` is a folder that keeps feeds between sessions. `timeout` is in seconds of silence from
    the server, and `retries` counts the further attempts at a request that is safe to repeat.
    """

    def __init__(
        self,
        url: str | None = None,
        api_key: str | None = None,
        *,
        cache: FilePath | None = None,
        timeout: float = 120,
        retries: int = 4,
    ) -> None:
        self._server = Connection(url, api_key, timeout, retries)
        self._feeds = FeedReader(self._server, cache)

    def close(self) -> None:
        """Release the connections. Results can still download their tables."""
        self._server.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"Client({self._server.url!r})"

    # Datasets

    def upload(
        self,
        name: str,
        data: Data,
        *,
        credit: str | None = None,
        licence: str | None = None,
        private: bool | None = None,
        **options: Unpack[Options],
    ) -> Upload:
        """Store a DataFrame or a file as the dataset's next vintage, and say how it was read."""
        about = {"credit": credit, "licence": licence, "private": private}
        return self._send_file("PUT", _path("datasets", name), data, options, about)

    def add_rows(
        self, name: str, data: Data, *, mode: MergeMode = "correct", **options: Unpack[Options]
    ) -> Upload:
        """On a date that exists, `correct` sets the cells given, `replace` sets the whole row, and
        `append` adds another event."""
        path = _path("datasets", name, "rows")
        return self._send_file("POST", path, data, options, {"mode": mode})

    def remove_rows(self, name: str, date: When) -> Upload:
        """Make a vintage without the rows of a time, day or period."""
        path = _path("datasets", name, "rows")
        return self._server.model(Upload, "DELETE", path, {"date": date}, repeatable=False)

    def dataset(
        self,
        name: str,
        *,
        start: When | None = None,
        end: When | None = None,
        vintage: int | None = None,
        as_of: When | None = None,
    ) -> pd.DataFrame:
        """The rows by date, with `simulated`, `timezone`, `vintage` and `updated_at` in `attrs`."""
        path = _path("datasets", name)
        about = self._server.model(Vintage, "GET", path, {"vintage": vintage, "as_of": as_of})
        warn_if_stale(about)
        query = {"vintage": about.vintage, "start": start, "end": end}
        frame = indexed(
            self._server.frame(f"{path}/rows", query),
            about.frequency,
            simulated=about.simulated,
            timezone=about.timezone,
            vintage=about.vintage,
            updated_at=about.updated_at.isoformat(),
            **carried(about.metadata),
        )
        return remembered(name, frame)

    def datasets(self) -> list[Vintage]:
        """The latest vintage of each dataset and feed."""
        return self._server.listing(Page[Vintage], "/v1/datasets", "name")

    def vintages(self, name: str) -> list[Vintage]:
        """Of a dataset or a feed, newest first."""
        return self._server.listing(Page[Vintage], _path("datasets", name, "vintages"), "vintage")

    def set_access(
        self, name: str, *, private: bool | None = None, owner: str | None = None
    ) -> Vintage:
        """Make a dataset or a feed private or shared. An admin can also change its `owner`."""
        query = {"private": private, "owner": owner}
        return self._server.model(Vintage, "PATCH", _path("datasets", name), query)

    def restore(self, name: str, vintage: int | None = None) -> None:
        """As an admin, make an earlier vintage the next one. Default: the publisher's file."""
        path = _path("sources" if vintage is None else "datasets", name, "restore")
        self._server.send("POST", path, {"vintage": vintage})

    def delete_dataset(self, name: str) -> None:
        """Remove every vintage. Refused while a run or a schedule reads it."""
        self._server.send("DELETE", _path("datasets", name), repeatable=False)

    # Feeds

    def feed(
        self,
        name: str,
        *,
        frequency: Frequency | None = None,
        start: When | None = None,
        end: When | None = None,
        vintage: int | None = None,
        as_of: When | None = None,
        updated_after: When | None = None,
        real_time: bool = False,
    ) -> pd.DataFrame:
        """The shocks by date, with the `attrs` of `dataset`. Downloaded only when they changed."""
        query = {
            "frequency": frequency,
            "start": start,
            "end": end,
            "vintage": vintage,
            "as_of": as_of,
            "updated_after": updated_after,
            "real_time": real_time,
        }
        return self._feeds.read(_path("shocks", name), query)

    def join_feeds(
        self,
        feeds: Sequence[str] | str | None = None,
        *,
        bank: str | None = None,
        frequency: Frequency | None = None,
        start: When | None = None,
        end: When | None = None,
        as_of: When | None = None,
    ) -> pd.DataFrame:
        """Feeds side by side, by meeting or by period, in columns named FEED/COLUMN.

        Name `feeds` or single columns, as in `["us/mp", "us_news"]`, or take those of a `bank`.
        A feed is missing where it has no value. `attrs["vintages"]` says what was read.
        """
        names = feeds if feeds is None or isinstance(feeds, str) else ",".join(feeds)
        query = {"bank": bank, "frequency": frequency, "start": start, "end": end, "as_of": as_of}
        return read_joined(self._server, {"feeds": names, **query})

    def feeds(self) -> list[Feed]:
        """The catalogue: each feed's columns, paper, freshness, sources and any error."""
        return self._server.listing(Page[Feed], "/v1/shocks", "name")

    def sources(self) -> list[Source]:
        """Each publisher's freshness, credit and last error."""
        return self._server.listing(Page[Source], "/v1/sources", "name")

    # Runs and comparisons

    def run(
        self, spec: SpecLike, *, progress: Watcher = None, timeout: float | None = None
    ) -> Result:
        """Submit a spec and wait for its result. Ctrl-C cancels the run."""
        with self._cancelled_on_interrupt(self.submit(spec)) as run:
            return self.wait(run, progress=progress, timeout=timeout)

    def compare(
        self, spec: SpecLike, *, progress: Watcher = None, timeout: float | None = None
    ) -> ComparisonResult:
        """Submit a comparison and wait for its result. Ctrl-C cancels it."""
        with self._cancelled_on_interrupt(self.submit_comparison(spec)) as comparison:
            return self.wait(comparison, progress=progress, timeout=timeout)

    def submit(self, spec: SpecLike, *, idempotency_key: str | None = None) -> Run:
        """Queue a run. With a key of your own, a restarted script gets the same run again."""
        return self._create(Run, "/v1/runs", idempotency_key, json=document(spec))

    def submit_comparison(
        self, spec: SpecLike, *, idempotency_key: str | None = None
    ) -> Comparison:
        """Queue a comparison, as `submit` does a run."""
        return self._create(Comparison, "/v1/comparisons", idempotency_key, json=document(spec))

    def status(self, job: Run | Comparison | str) -> Run | Comparison:
        """The present state of a run or a comparison, given itself or its id."""
        if not isinstance(job, str):
            kind: type[Run | Comparison] = type(job)
            return self._server.model(kind, "GET", path_of(job))
        try:
            return self._server.model(Run, "GET", _path("runs", job))
        except NotFoundError:
            with suppress(NotFoundError):
                return self._server.model(Comparison, "GET", _path("comparisons", job))
            raise

    @overload
    def wait(self, job: Run, *, progress: Watcher = ..., timeout: float | None = ...) -> Result: ...

    @overload
    def wait(
        self, job: Comparison, *, progress: Watcher = ..., timeout: float | None = ...
    ) -> ComparisonResult: ...

    @overload
    def wait(
        self, job: str, *, progress: Watcher = ..., timeout: float | None = ...
    ) -> Result | ComparisonResult: ...

    def wait(
        self, job: Run | Comparison | str, *, progress: Watcher = None, timeout: float | None = None
    ) -> Result | ComparisonResult:
        """The result, once there is one. A failure is raised as it would be in this process."""
        job, server = self._known(job), self._server
        result = (
            run_result(server, succeeded(server, job, progress, timeout))
            if isinstance(job, Run)
            else comparison_result(server, succeeded(server, job, progress, timeout))
        )
        warn(result.warnings)
        return result

    def cancel(self, job: Run | Comparison | str) -> None:
        """Stop a run or a comparison, and keep its record."""
        self._server.send("POST", f"{path_of(self._known(job))}/cancel")

    def delete(self, job: Run | Comparison | str) -> None:
        """Stop a run or a comparison, and remove it with its results."""
        self._server.send("DELETE", path_of(self._known(job)), repeatable=False)

    def runs(
        self,
        *,
        state: RunState | None = None,
        kind: str | None = None,
        schedule: str | None = None,
        limit: int | None = None,
    ) -> list[Run]:
        """Newest first; all of them unless there is a `limit`."""
        query = {"state": state, "kind": kind, "schedule": schedule}
        return self._server.listing(Page[Run], "/v1/runs", "id", query, limit)

    def comparisons(self, *, limit: int | None = None) -> list[Comparison]:
        """Newest first; all of them unless there is a `limit`."""
        return self._server.listing(Page[Comparison], "/v1/comparisons", "id", limit=limit)

    # Templates and schedules

    def template(self, name: str) -> Template:
        """A ready spec from the server, and the datasets that it reads."""
        return self._server.model(Template, "GET", _path("templates", name))

    def templates(self) -> list[Template]:
        """Every ready spec that the server has."""
        return self._server.listing(Page[Template], "/v1/templates", "name")

    def save_schedule(
        self,
        name: str,
        spec: SpecLike,
        *,
        cron: str | None = None,
        timezone: str = "UTC",
        on_new_vintage: bool = False,
        enabled: bool = True,
    ) -> Schedule:
        """Make or replace a schedule, which runs on a cron line or when an input changes."""
        body = {
            "spec": document(spec),
            "cron": cron,
            "timezone": timezone,
            "on_new_vintage": on_new_vintage,
            "enabled": enabled,
        }
        return self._server.model(Schedule, "PUT", _path("schedules", name), json=body)

    def schedules(self) -> list[Schedule]:
        """The built-in schedules and those of users, with their last runs."""
        return self._server.listing(Page[Schedule], "/v1/schedules", "name")

    def submit_schedule(self, name: str, *, idempotency_key: str | None = None) -> Run:
        """Queue a schedule's run now, whether or not an input has changed."""
        return self._create(Run, _path("schedules", name, "run"), idempotency_key)

    def latest(self, schedule: str) -> Result:
        """The result of a schedule's newest run that succeeded."""
        run = self._server.model(Run, "GET", _path("schedules", schedule, "latest"))
        return self.wait(run, progress=False)

    def delete_schedule(self, name: str) -> None:
        """Its runs and its feed stay."""
        self._server.send("DELETE", _path("schedules", name), repeatable=False)

    def _send_file(
        self, method: str, path: str, data: Data, options: Options, query: dict[str, Any]
    ) -> Upload:
        file = as_file(data, options)
        if file.simulated:
            raise InputError(
                "These data are simulated, and the server would take them for real. To upload them "
                f"anyway, clear the DataFrame's `attrs`, or drop {SIMULATED_SUFFIX} from the "
                "file's name.",
                code="simulated_data",
            )
        upload = self._server.model(
            Upload,
            method,
            path,
            file.options.model_dump(exclude_defaults=True) | query,
            repeatable=query.get("mode") != "append",
            content=file.content,
            headers={"Content-Type": "application/octet-stream"},
        )
        warn([*file.warnings, *upload.warnings])
        return upload

    def _create(self, kind: type[Job], path: str, key: str | None, **parts: Any) -> Job:
        if key is not None and not re.fullmatch(r"[!-~]([ -~]*[!-~])?", key):
            raise InputError("An idempotency key is printable ASCII.", field="idempotency_key")
        headers = {"Idempotency-Key": key or uuid.uuid4().hex}
        return self._server.model(kind, "POST", path, headers=headers, **parts)

    def _known(self, job: Run | Comparison | str) -> Run | Comparison:
        return self.status(job) if isinstance(job, str) else job

    @contextmanager
    def _cancelled_on_interrupt(self, job: Job) -> Iterator[Job]:
        try:
            yield job
        except KeyboardInterrupt:
            with suppress(ShocklineError):
                self.cancel(job)
            raise


def _path(collection: str, name: str, *rest: str) -> str:
    """A slash or a question mark in a name would address something else."""
    if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9_.-]*", name):
        raise InputError(
            f"{name!r} is not a name. Use letters and digits, and after the first also _ . and -.",
            code="invalid_request",
            field="name",
        )
    return "/".join(["/v1", collection, name, *rest])
