"""A run's tables, draws and figures, by its id or as the latest good result of a schedule."""

import sys
from collections.abc import Callable
from functools import partial
from typing import Annotated, Any, BinaryIO, Literal

import numpy as np
import pandas as pd
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field
from starlette.concurrency import run_in_threadpool

from shockline.errors import InputError, NotFoundError
from shockline.jobs.service import Service
from shockline.resources import Rows
from shockline.sources import freshness
from shockline.specs.kinds import KINDS, RunFigure
from shockline.store import due_tables, runs, schedules
from shockline.store.blob_files import open_result
from shockline.store.models import RunRow
from shockline.store.paging import StoredDraws, StoredFrame
from shockline.tables.pages import Pages
from shockline_api.answers import (
    FIGURE_ROUTE,
    Download,
    format_for,
    selected,
    table_route,
    window,
)
from shockline_api.headers import flag_stale
from shockline_api.parameters import (
    FigureQuery,
    IdInPath,
    NameInPath,
    Selection,
    TableFormat,
    TableQuery,
    TheService,
)
from shockline_api.problems import problem
from shockline_api.waiting import until

_NPZ = "application/x-npz"
_MOST_DRAW_ROWS = 5_000_000
# Long enough for a lost worker's lease to run out, and within common timeouts of proxies.
_MOST_WAIT_SECONDS = 50
# A figure is asked for by its name or by that of its table, which this gives.
_FIGURES = {
    name: figure.table
    for kind in reversed(list(KINDS.values()))
    for figure in kind.figures
    for name in (figure.name, figure.table)
}


class ResultQuery(TableQuery, Selection):
    """Which rows of a result."""

    frequency: Literal["monthly", "quarterly"] | None = Field(
        None, description="For the `shocks` of a decompose run: their sums by period."
    )


class DrawsQuery(TableQuery):
    """Which draws."""

    format: TableFormat | Literal["npz"] | None = Field(  # type: ignore[assignment]
        None, description="`npz` is the whole array (draw, shock, variable, horizon)."
    )


class RunFigureQuery(FigureQuery, Selection):
    """Which figure, as `/v1/kinds` lists them."""

    figure: Literal[tuple(sorted(_FIGURES))] | None = Field(  # type: ignore[valid-type]
        None, description="Default: the first of its kind's figures that the run has."
    )


def _result_routes(prefix: str, noun: str, find_run: Callable[..., RunRow]) -> APIRouter:
    router = APIRouter(prefix=prefix, tags=["results"])
    answer = partial(_answer, current=noun == "latest")

    @router.get("/draws", name=f"get_{noun}_draws", **table_route(Rows, _NPZ))
    async def get_draws(
        run: Annotated[RunRow, Depends(find_run)],
        query: Annotated[DrawsQuery, Query()],
        service: TheService,
        request: Request,
    ) -> Response:
        """Every draw of the impulse responses."""
        download = Download(f"{run.id}-draws", run.simulated, {})

        def page(file: BinaryIO) -> Response:
            if query.format == "npz":
                return download.file(file, "npz", _NPZ)
            draws, format = StoredDraws(file), format_for(request, query)
            if (rows := len(window(query, format, draws.size))) > _MOST_DRAW_ROWS:
                raise InputError(
                    f"These are {rows:,} rows. Use format=npz, or a limit of {_MOST_DRAW_ROWS:,}.",
                    field="limit",
                )
            return download.table(Pages(lambda: draws.size, draws.take), query, format)

        return await answer(service, run, runs.DRAWS, page)

    @router.get("/plot", name=f"get_{noun}_plot", **FIGURE_ROUTE)
    async def plot(
        run: Annotated[RunRow, Depends(find_run)],
        query: Annotated[RunFigureQuery, Query()],
        service: TheService,
    ) -> Response:
        """A figure of one of the run's tables."""
        shown = await run_in_threadpool(_figure, service, run, query.figure)

        def draw(file: BinaryIO) -> Response:
            from shockline.plots.runs import run_figure

            pages = _selection(file, query, shown)
            rows = pd.concat(pages.take(0, sys.maxsize), ignore_index=True)
            figure = run_figure(runs.describe(run), shown.name, rows)
            return Download(f"{run.id}-{shown.name}", run.simulated).figure(figure, query.format)

        return await answer(service, run, shown.table, draw)

    @router.get("/{table}", name=f"get_{noun}_table", **table_route(Rows))
    async def get_table(
        run: Annotated[RunRow, Depends(find_run)],
        table: IdInPath,
        query: Annotated[ResultQuery, Query()],
        service: TheService,
        request: Request,
    ) -> Response:
        """One of the run's `tables`: `irf`, `shocks`, `fevd`, `history`, `coefficients`, ..."""
        if query.frequency and (table, run.kind) != ("shocks", "decompose"):
            raise InputError(
                "Only the shocks of a decompose run take a frequency.", field="frequency"
            )
        name = query.frequency or table

        def page(file: BinaryIO) -> Response:
            download = Download(f"{run.id}-{name}", run.simulated, run.diagnostics)
            return download.table(_selection(file, query), query, format_for(request, query))

        return await answer(service, run, name, page)

    return router


async def _answer(
    service: Service, run: RunRow, name: str, make: Callable[[BinaryIO], Response], *, current: bool
) -> Response:
    """What `make` gives from a stored result, once it is there. A `current` one may be stale."""

    def look() -> Response | None:
        with service.database.read() as session:
            row = runs.get(session, run.id) if run.lease_until else run
            if name in due_tables.of(session, row):
                return None
            if row.state != "succeeded" or name not in row.tables:
                runs.result(session, row, name)  # Raises, and says why there is none.
            stale = current and freshness.notices(session, service.settings, row.inputs)
            with open_result(session, row, name) as file:
                return flag_stale(make(file), stale)

    made = await until(look, lambda seen: None if seen else run.id, _MOST_WAIT_SECONDS)
    detail = f"The table {name} is still being made. Try again shortly."
    return made or problem(503, "table_not_ready", detail, headers={"Retry-After": "5"})


def _figure(service: Service, run: RunRow, name: str | None) -> RunFigure:
    if run.state != "succeeded":
        with service.database.read() as session:
            runs.result(session, run, runs.DRAWS)  # Raises, and says why there is none.
    try:
        return KINDS[run.kind].figure(name, run.tables)
    except NotFoundError as missing:
        # Another kind's figure of a table that this run has is a wrong request.
        if name and _FIGURES[name] in run.tables:
            raise InputError(missing.message, field="figure") from None
        raise


def _selection(file: BinaryIO, wanted: Selection, figure: RunFigure | None = None) -> Pages:
    stored = StoredFrame(file)

    def column(name: str) -> "pd.Series[Any] | None":
        name = getattr(figure, name, name)
        return stored.categories(name) if name in stored.columns else None

    rows = np.flatnonzero(selected(column, stored.rows, wanted))
    return Pages(lambda: len(rows), lambda start, stop: stored.take(rows[start:stop]))


def _by_id(run_id: IdInPath, service: TheService) -> RunRow:
    with service.database.read() as session:
        return runs.get(session, run_id)


def _latest_good(name: NameInPath, service: TheService) -> RunRow:
    with service.database.read() as session:
        return schedules.latest_good_run(session, name)


of_runs = _result_routes("/v1/runs/{run_id}", "run", _by_id)
of_schedules = _result_routes("/v1/schedules/{name}/latest", "latest", _latest_good)
