"""One question, answered several ways."""

from typing import Annotated, Literal

import pandas as pd
from fastapi import APIRouter, Body, Query, Request, Response
from starlette.concurrency import run_in_threadpool

from shockline.errors import ConflictError
from shockline.jobs import comparing
from shockline.jobs.service import Service
from shockline.resources import ACTIVE, Comparison, Page, Rows, Run
from shockline.specs.comparison import ComparisonSpec
from shockline.store import comparisons
from shockline_api.answers import (
    FIGURE_ROUTE,
    Download,
    ended,
    format_for,
    select_rows,
    table_route,
)
from shockline_api.openapi import examples
from shockline_api.parameters import (
    FigureQuery,
    IdInPath,
    Paged,
    Selection,
    TableQuery,
    TheCaller,
    TheService,
    Wait,
)

router = APIRouter(prefix="/v1/comparisons", tags=["comparisons"])


class ComparisonTableQuery(TableQuery, Selection):
    """Which rows of a table, in which format."""


class ComparisonFigureQuery(FigureQuery, Selection):
    """Which responses to draw, in which format."""


@router.post("", status_code=202)
async def create_comparison(
    spec: Annotated[ComparisonSpec, Body(openapi_examples=examples("/v1/comparisons"))],
    query: Wait,
    service: TheService,
    caller: TheCaller,
    response: Response,
) -> Comparison:
    """Queue a run for each member. One that does not fit its data fails alone."""
    comparison_id = await run_in_threadpool(comparing.submit_comparison, service, spec, caller)
    response.headers["Location"] = f"/v1/comparisons/{comparison_id}"
    return await get_comparison(comparison_id, query, service)


@router.get("")
def list_comparisons(paging: Paged, service: TheService) -> Page[Comparison]:
    """Newest first, and without their `warnings`."""
    with service.database.read() as session:
        return paging.of(*comparisons.list_comparisons(session, paging.limit, paging.offset))


@router.get("/{comparison_id}")
async def get_comparison(comparison_id: IdInPath, query: Wait, service: TheService) -> Comparison:
    """Its state and each member's, with warnings once all have ended."""
    comparison = await ended(lambda: comparing.look_up(service, comparison_id), query.wait)
    if comparison.state in ACTIVE:
        return comparison
    return (await run_in_threadpool(comparing.gather, service, comparison_id))[0]


@router.post("/{comparison_id}/cancel")
def cancel_comparison(comparison_id: IdInPath, service: TheService) -> Comparison:
    """Members that have succeeded keep their results."""
    with service.database.write() as session:
        comparisons.cancel(session, comparison_id)
    return comparing.gather(service, comparison_id)[0]


@router.delete("/{comparison_id}", status_code=204)
def delete_comparison(comparison_id: IdInPath, service: TheService) -> None:
    """Stop and remove it with its runs."""
    with service.database.write() as session:
        comparisons.remove(session, comparison_id)


@router.get("/{comparison_id}/plot", **FIGURE_ROUTE)
def get_comparison_plot(
    comparison_id: IdInPath, query: Annotated[ComparisonFigureQuery, Query()], service: TheService
) -> Response:
    """The members' responses, overlaid."""
    from shockline.plots.comparison import comparison_figure

    download, irf, members = _table(service, comparison_id, "irf", query)
    return download.figure(comparison_figure(members, irf), query.format)


@router.get("/{comparison_id}/{table}", **table_route(Rows))
def get_comparison_table(
    comparison_id: IdInPath,
    table: Literal["irf", "agreement", "correlations"],
    query: Annotated[ComparisonTableQuery, Query()],
    service: TheService,
    request: Request,
) -> Response:
    """The members' responses, how far they agree, or their shocks' correlations."""
    download, rows, _ = _table(service, comparison_id, table, query)
    return download.table(rows, query, format_for(request, query))


def _table(
    service: Service, comparison_id: str, name: str, wanted: Selection
) -> tuple[Download, pd.DataFrame, dict[str, Run]]:
    comparison, tables, members = comparing.gather(service, comparison_id)
    if not members:
        raise ConflictError(
            f"No member of comparison {comparison_id} succeeded.", code="no_results"
        )
    download = Download(f"{comparison_id}-{name}", comparison.simulated, {})
    runs = {run.id: run for run in members}
    named = {one.name: runs[one.run] for one in comparison.members if one.run in runs}
    return download, select_rows(tables[name], wanted), named
