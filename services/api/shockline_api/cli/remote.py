"""Commands that talk to a server. The key comes from SHOCKLINE_API_KEY, never an argument."""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from shockline.errors import InputError, NotFoundError
from shockline_api.cli.conventions import (
    DrawsOption,
    FigureOption,
    FiguresOption,
    OverwriteOption,
    ProgressOption,
    SpecArgument,
    TableOption,
    load_spec,
    read_options,
    reporting,
)
from shockline_api.cli.saving import Destination
from shockline_api.cli.tables import (
    EndingFormatOption,
    FrequencyOption,
    print_aligned,
    write_rows,
)

if TYPE_CHECKING:
    import pandas as pd

    from shockline.client import Client

commands = typer.Typer()

_Url = Annotated[
    str | None, typer.Option(help="The server. Default: SHOCKLINE_URL, else http://localhost:8000.")
]
_Id = Annotated[str, typer.Argument(metavar="ID", help="Of a run or a comparison.")]
_Json = Annotated[bool, typer.Option("--json", help="Print the server's answer as JSON.")]
_Timeout = Annotated[float | None, typer.Option(min=0, help="Seconds to wait. Default: no limit.")]

_COLUMNS = {
    "runs": ["id", "kind", "state", "created_at", "simulated", "error"],
    "comparisons": ["id", "state", "created_at", "simulated"],
    "datasets": ["name", "vintage", "frequency", "start", "end", "rows", "simulated"],
    "feeds": ["name", "vintage", "newest_event", "stale", "last_check", "simulated", "error"],
    "schedules": ["name", "cron", "on_new_vintage", "enabled", "latest_good_run", "error"],
    "sources": ["name", "vintage", "newest_event", "stale", "last_check", "error"],
    "templates": ["name", "title"],
}
_Listed = Literal["runs", "comparisons", "datasets", "feeds", "schedules", "sources", "templates"]


@contextmanager
def _connected(url: str | None) -> Iterator["Client"]:
    from shockline.client import Client

    with reporting(), Client(url) as client:
        yield client


@commands.command()
def upload(
    name: Annotated[str, typer.Argument(help="The dataset.")],
    file: Path,
    option: Annotated[
        list[str] | None,
        typer.Option(metavar="OPTION=VALUE", help="How to read the file, as in sheet=Data."),
    ] = None,
    mode: Annotated[
        Literal["correct", "replace", "append"] | None,
        typer.Option(help="Add the file's rows to the dataset. Default: the file is all of it."),
    ] = None,
    private: Annotated[
        bool | None,
        typer.Option("--private/--shared", help="Whether only your key may see the dataset."),
    ] = None,
    as_json: _Json = False,
    url: _Url = None,
) -> None:
    """Store a file as a dataset's next vintage, and say how it was understood."""
    with _connected(url) as client:
        options = read_options(option or [])
        if clash := options.keys() & {"self", "name", "data", "mode"}:
            raise InputError(f"{clash.pop()} is not an option for reading a file.")
        if private is not None:
            if mode or "private" in options:
                raise InputError("--private and --shared go with neither --mode nor private=.")
            options["private"] = private
        if mode:
            stored = client.add_rows(name, file, mode=mode, **options)
        else:
            stored = client.upload(name, file, **options)
    print(
        stored.model_dump_json(indent=2)
        if as_json
        else f"{name}: vintage {stored.vintage}{'' if stored.changed else ' (unchanged)'}, "
        f"{stored.rows:,} {stored.frequency} rows from {stored.start} to {stored.end}.\n"
        f"Columns: {', '.join(c.name + ' (text)' * (c.type == 'text') for c in stored.columns)}"
    )


@commands.command()
def submit(
    spec: SpecArgument,
    wait: Annotated[bool, typer.Option("--wait", help="Then watch it to its end.")] = False,
    idempotency_key: Annotated[
        str | None, typer.Option(help="Submitting again with it gives the same run.")
    ] = None,
    progress: ProgressOption = None,
    url: _Url = None,
) -> None:
    """Queue a run or a comparison on the server, and print its id."""
    from shockline.library.documents import is_comparison

    with _connected(url) as client:
        document, _ = load_spec(spec)
        send = client.submit_comparison if is_comparison(document) else client.submit
        job_id = send(document, idempotency_key=idempotency_key).id
        print(job_id, flush=True)
        if wait:
            client.wait(job_id, progress=progress)


@commands.command()
def watch(
    job_id: _Id,
    timeout: _Timeout = None,
    progress: ProgressOption = None,
    as_json: _Json = False,
    url: _Url = None,
) -> None:
    """Follow a run or a comparison to its end. The exit code says how it ended."""
    with _connected(url) as client:
        result = client.wait(job_id, progress=progress, timeout=timeout)
    summary = f"{job_id} succeeded. Tables: {', '.join(result.table_names)}."
    print(result.record.model_dump_json(indent=2) if as_json else summary)


@commands.command("list")
def list_(
    what: Annotated[_Listed, typer.Argument()] = "runs",
    state: Annotated[
        Literal["queued", "running", "succeeded", "failed", "cancelled"] | None,
        typer.Option(help="Only runs in this state."),
    ] = None,
    limit: Annotated[int | None, typer.Option(min=1, help="Default: all.")] = None,
    as_json: _Json = False,
    url: _Url = None,
) -> None:
    """Show what the server holds. Runs and comparisons come newest first."""
    with _connected(url) as client:
        if state and what != "runs":
            raise InputError("Only runs can be listed by --state.")
        items = client.runs(state=state, limit=limit) if what == "runs" else getattr(client, what)()
    if as_json:
        print(json.dumps([item.model_dump(mode="json") for item in items[:limit]], indent=2))
    else:
        columns = _COLUMNS[what]
        print_aligned([columns, *([_cell(getattr(i, c)) for c in columns] for i in items[:limit])])


@commands.command()
def fetch(
    name: Annotated[
        str, typer.Argument(metavar="ID|NAME", help="A run, a comparison, a feed or a dataset.")
    ],
    out: Annotated[
        Path | None, typer.Option(help="A folder for a whole result, or a file such as us.dta.")
    ] = None,
    table: TableOption = None,
    figure: FigureOption = None,
    frequency: FrequencyOption = None,
    vintage: Annotated[int | None, typer.Option(min=1, help="Of a feed or dataset.")] = None,
    format: EndingFormatOption = None,
    figures: FiguresOption = "png",
    draws: DrawsOption = False,
    overwrite: OverwriteOption = False,
    timeout: _Timeout = None,
    progress: ProgressOption = None,
    url: _Url = None,
) -> None:
    """Download a result, waiting for it if need be, or the rows of a feed or a dataset."""
    with _connected(url) as client:
        if not _is_job(client, name):
            if table or figure or draws:
                raise InputError(f"{name} is no run, so it has no tables, figures or draws.")
            rows = _rows(client, name, frequency, vintage)
            return write_rows(name, rows, out, format, overwrite)
        if frequency or vintage:
            raise InputError("--frequency and --vintage are for feeds and datasets.")
        destination = Destination(out, table, figure, format, figures, draws, overwrite)
        destination.check()
        return destination.write(client.wait(name, progress=progress, timeout=timeout))


@commands.command()
def cancel(job_id: _Id, url: _Url = None) -> None:
    """Stop a run or a comparison."""
    with _connected(url) as client:
        client.cancel(job_id)
    print(f"Cancelled {job_id}.")


def _is_job(client: "Client", name: str) -> bool:
    """Only what looks like an id is looked up, so that a public feed needs no key."""
    try:
        return bool(re.fullmatch("[0-9a-f]{32}", name)) and bool(client.status(name))
    except NotFoundError:
        return False


def _rows(client: "Client", name: str, frequency: Any, vintage: int | None) -> "pd.DataFrame":
    try:
        return client.feed(name, frequency=frequency, vintage=vintage)
    except NotFoundError as error:
        if error.code != "unknown_feed" or frequency:
            raise
    if name not in {dataset.name for dataset in client.datasets()}:
        raise NotFoundError(f"The server has no run, comparison, feed or dataset {name!r}.")
    return client.dataset(name, vintage=vintage)


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, datetime):
        return f"{value:%Y-%m-%dT%H:%M:%SZ}"
    return "-" if value is None else str(getattr(value, "code", value))
