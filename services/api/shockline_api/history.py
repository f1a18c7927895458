"""Rows and differences of vintages, which datasets and feeds serve alike."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from fastapi import Request, Response
from sqlalchemy.orm import Session

from shockline.jobs import reading
from shockline.store import datasets, vintage_pages
from shockline.store.blob_files import open_vintage
from shockline.store.models import VintageRow
from shockline.tables.table import Table
from shockline_api.answers import Download, format_for
from shockline_api.parameters import DiffQuery, RowsQuery


def check_range(query: RowsQuery) -> None:
    """Refuse a range of dates that ends before it starts."""
    reading.check_range(query.start, query.end)


def baseline(session: Session, row: VintageRow, query: RowsQuery) -> VintageRow | None:
    """The vintage that a client held at `updated_after`."""
    return reading.baseline(session, row, query.updated_after) if query.updated_after else None


def about(row: VintageRow, table: Table | None = None) -> dict[str, Any]:
    """What JSON says beside the rows. Give `table` if it has another frequency than `row`."""
    return {
        "name": row.name,
        "vintage": row.vintage,
        "updated_at": row.updated_at,
        "frequency": table.frequency if table else row.summary["frequency"],
        "timezone": table.timezone if table else row.summary["timezone"],
        "run": row.run,
    }


def stamped(response: Response, row: VintageRow) -> Response:
    """Files have no place for these, so every format carries them as headers."""
    response.headers["Shockline-Vintage"] = str(row.vintage)
    response.headers["Shockline-Updated-At"] = f"{row.updated_at:%Y-%m-%dT%H:%M:%S.%fZ}"
    return response


def rows(
    session: Session, row: VintageRow, query: RowsQuery, request: Request, **beside: Any
) -> Response:
    """A page of a vintage as it is stored, or of its changes. JSON also carries `beside`."""
    with ExitStack() as stack:
        stored = stack.enter_context(_stored(session, row))
        if query.updated_after:
            held = baseline(session, row, query)
            old = stack.enter_context(_stored(session, held)) if held else None
            pages = vintage_pages.rows_changed(old, stored, query.start, query.end)
        else:
            pages = vintage_pages.rows(stored, query.start, query.end)
        download = Download(row.name, row.simulated, metadata=row.summary["metadata"])
        format = format_for(request, query)
        return stamped(download.table(pages, query, format, about(row) | beside), row)


def diff(session: Session, name: str, query: DiffQuery, request: Request) -> Response:
    """A page of the cells that differ between two vintages."""
    new = datasets.get(session, name, query.new)
    old = datasets.get(session, name, query.old or max(new.vintage - 1, 1))
    download = Download(f"{name}-diff-{old.vintage}-{new.vintage}", new.simulated)
    with _stored(session, old) as before, _stored(session, new) as after:
        cells = vintage_pages.cells_changed(before, after)
        return download.table(cells, query, format_for(request, query))


@contextmanager
def _stored(session: Session, row: VintageRow) -> Iterator[vintage_pages.StoredVintage]:
    with open_vintage(session, row) as file:
        yield vintage_pages.StoredVintage(row, file)
