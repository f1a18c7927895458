"""A run's tables, draws and figures, by its id or as the latest good result of a schedule."""

from collections.abc import Callable
from typing import Annotated, Literal

import numpy as np
import pandas as pd
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from shockline.analyses.result import Draws
from shockline.errors import InputError, NotFoundError
from shockline.resources import Rows
from shockline.store import runs, schedules
from shockline.store.blobs import unpack_draws
from shockline.store.models import RunRow
from shockline_api.answers import (
    FIGURE_ROUTE,
    Download,
    format_for,
    select_rows,
    table_route,
    window,
)
from shockline_api.parameters import (
    FigureQuery,
    IdInPath,
    NameInPath,
    Selection,
    TableFormat,
    TableQuery,
    TheService,
)

_NPZ = "application/x-npz"
_MOST_DRAW_ROWS = 5_000_000


class ResultQuery(TableQuery, Selection):
    frequency: Literal["monthly", "quarterly"] | None = Field(
        None, description="For the `shocks` of a decompose run: their sums by period."
    )


class DrawsQuery(TableQuery):
    format: TableFormat | Literal["npz"] | None = Field(  # type: ignore[assignment]
        None, description="`npz` is the whole array (draw, shock, variable, horizon)."
    )


class RunFigureQuery(FigureQuery, Selection):
    figure: Literal["irf", "shocks", "scatter"] | None = Field(
        None, description="Default: irf where the run has one, else shocks."
    )


def _result_routes(prefix: str, noun: str, find_run: Callable[..., RunRow]) -> APIRouter:
    router = APIRouter(prefix=prefix, tags=["results"])

    @router.get("/draws", name=f"get_{noun}_draws", **table_route(Rows, _NPZ))
    def get_draws(
        run: Annotated[RunRow, Depends(find_run)],
        query: Annotated[DrawsQuery, Query()],
        service: TheService,
        request: Request,
    ) -> Response:
        """Every draw of the impulse responses."""
        with service.database.read() as session:
            stored = runs.result(session, run, runs.DRAWS)
        download = Download(f"{run.id}-draws", run.simulated)
        if query.format == "npz":
            return download.file(stored, "npz", _NPZ)
        draws, format = unpack_draws(stored), format_for(request, query)
        rows = window(query, format, draws.values.size)
        if len(rows) > _MOST_DRAW_ROWS:
            raise InputError(
                f"These are {len(rows):,} rows. Use format=npz, or a limit of {_MOST_DRAW_ROWS:,}.",
                field="limit",
            )
        return download.page(_tidy_draws(draws, rows), rows, draws.values.size, format)

    @router.get("/plot", name=f"get_{noun}_plot", **FIGURE_ROUTE)
    def plot(
        run: Annotated[RunRow, Depends(find_run)],
        query: Annotated[RunFigureQuery, Query()],
        service: TheService,
    ) -> Response:
        from shockline.plots.runs import run_figure

        kind = query.figure or ("irf" if run.kind == "irf" else "shocks")
        if run.state == "succeeded" and not {"irf", "shocks"} & set(run.tables):
            raise NotFoundError(f"A run of kind {run.kind} has no figure.", code="no_figure")
        with service.database.read() as session:
            table = runs.result_table(session, run, "irf" if kind == "irf" else "shocks")
        figure = run_figure(runs.describe(run), kind, select_rows(table, query))
        return Download(f"{run.id}-{kind}", run.simulated).figure(figure, query.format)

    @router.get("/{table}", name=f"get_{noun}_table", **table_route(Rows))
    def get_table(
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
        with service.database.read() as session:
            rows = runs.result_table(session, run, name)
        rows = select_rows(rows, query)
        return Download(f"{run.id}-{name}", run.simulated).table(
            rows, query, format_for(request, query)
        )

    return router


def _tidy_draws(draws: Draws, rows: range) -> pd.DataFrame:
    draw, shock, variable, horizon = np.unravel_index(
        np.arange(rows.start, rows.stop), draws.values.shape
    )
    return pd.DataFrame(
        {
            "draw": draw,
            "shock": pd.Index(draws.shocks).take(shock),
            "variable": pd.Index(draws.variables).take(variable),
            "horizon": horizon,
            "value": draws.values[draw, shock, variable, horizon],
        }
    )


def _by_id(run_id: IdInPath, service: TheService) -> RunRow:
    with service.database.read() as session:
        return runs.get(session, run_id)


def _latest_good(name: NameInPath, service: TheService) -> RunRow:
    with service.database.read() as session:
        return schedules.latest_good_run(session, name)


of_runs = _result_routes("/v1/runs/{run_id}", "run", _by_id)
of_schedules = _result_routes("/v1/schedules/{name}/latest", "latest", _latest_good)
