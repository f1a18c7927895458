"""Rows and differences of vintages, which datasets and feeds serve alike."""

from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from shockline.errors import InputError
from shockline.store import datasets
from shockline.store.models import VintageRow
from shockline.tables.changes import changed_cells
from shockline.tables.periods import span_of
from shockline.tables.table import Table
from shockline_api.answers import Download, format_for
from shockline_api.parameters import DiffQuery, RowsQuery


def check_range(query: RowsQuery) -> None:
    if query.start and query.end and span_of(query.start)[0] > span_of(query.end)[1]:
        raise InputError(f"start {query.start} is after end {query.end}.", field="start")


def baseline(session: Session, row: VintageRow, query: RowsQuery) -> VintageRow | None:
    """The vintage that a client held at `updated_after`, which is never later than `row`."""
    held = datasets.find(session, row.name, as_of=query.updated_after)
    return row if held and held.vintage > row.vintage else held


def about(row: VintageRow, table: Table) -> dict[str, Any]:
    return {
        "name": row.name,
        "vintage": row.vintage,
        "updated_at": row.updated_at,
        "frequency": table.frequency,
        "timezone": table.timezone,
        "run": row.run,
    }


def stamped(response: Response, row: VintageRow) -> Response:
    """Files have no place for these, so every format carries them as headers."""
    response.headers["Shockline-Vintage"] = str(row.vintage)
    response.headers["Shockline-Updated-At"] = f"{row.updated_at:%Y-%m-%dT%H:%M:%S.%fZ}"
    return response


def diff(session: Session, name: str, query: DiffQuery, request: Request) -> Response:
    new = datasets.get(session, name, query.new)
    old = datasets.get(session, name, query.old or max(new.vintage - 1, 1))
    cells = changed_cells(datasets.table_of(old), datasets.table_of(new))
    download = Download(f"{name}-diff-{old.vintage}-{new.vintage}", new.simulated)
    return download.table(cells, query, format_for(request, query))
