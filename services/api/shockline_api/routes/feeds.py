"""Published shock series."""

import hashlib
from collections.abc import Callable
from email.utils import format_datetime
from typing import Annotated, Literal

import pandas as pd
from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field, WithJsonSchema
from sqlalchemy.orm import Session

from shockline import __version__
from shockline.analyses.shock_tables import jk_layout
from shockline.errors import InputError
from shockline.jobs import reading
from shockline.resources import Feed, FeedRows, JoinedRows, Message, Page, Provenance, Rows, Vintage
from shockline.sources import joining, status
from shockline.specs.common import Date
from shockline.store import datasets, runs, viewers
from shockline.store.models import VintageRow
from shockline.tables.export import MEDIA_TYPES, encode
from shockline.tables.periods import Frequency
from shockline_api import history
from shockline_api.answers import FIGURE_ROUTE, Download, format_for, table_route, window
from shockline_api.headers import flag_stale
from shockline_api.parameters import (
    DiffQuery,
    FigureQuery,
    NameInPath,
    Paged,
    RowsQuery,
    StateQuery,
    TableFormat,
    TableQuery,
    TheService,
)

router = APIRouter(prefix="/v1", tags=["feeds"])

_StatusOf = Callable[[Session, str], Feed]


async def _status_of(service: TheService, request: Request) -> _StatusOf:
    address = str(request.base_url).rstrip("/")
    return lambda session, name: status.feed(session, service.settings, name, address)


StatusOf = Annotated[_StatusOf, Depends(_status_of)]


class FeedQuery(RowsQuery):
    """Which rows of a feed, and how they are summed and laid out."""

    frequency: Frequency | None = Field(None, description="Sum by period. Default: as published.")
    layout: Literal["tidy", "jk"] = Field(
        "tidy", description="`jk`: the columns and zeros of Jarociński and Karadi's CSV files."
    )
    real_time: bool = Field(False, description="Each shock as estimated from events up to it.")


class JoinQuery(TableQuery):
    """Which feeds to join, and on what."""

    feeds: list[Annotated[str, Field(max_length=10_000)]] | None = Field(
        None,
        max_length=100,
        description="Feeds or FEED/COLUMN, with commas between. Default: the built-in ones.",
        examples=[["us/mp,us_news"]],
    )
    bank: str | None = Field(
        None, max_length=100, description="The built-in feeds of a bank, as the catalogue names it."
    )
    frequency: Frequency | None = Field(
        None, description="Sum by period. Default: by meeting, or as the coarsest named feed is."
    )
    start: Date | None = None
    end: Date | None = None
    as_of: Annotated[reading.LastInstant, WithJsonSchema({"type": "string"})] | None = Field(
        None, description="The vintages that were current then."
    )


class FeedFigureQuery(FigureQuery, StateQuery):
    """Which figure of which vintage."""

    figure: Literal["shocks", "scatter"] = "shocks"


@router.get("/shocks")
def list_feeds(paging: Paged, service: TheService, status_of: StatusOf) -> Page[Feed]:
    """The catalogue: what each column means, the paper to cite, the span, and freshness."""
    with service.database.read() as session:
        names = paging.cut(status.feed_names(session, service.settings))
        return paging.of([status_of(session, n) for n in names.items], names.total)


# Not under /shocks/, where every name may be a user's feed.
@router.get("/joined-shocks", **table_route(JoinedRows))
def join_feeds(
    query: Annotated[JoinQuery, Query()], service: TheService, status_of: StatusOf, request: Request
) -> Response:
    """Feeds side by side, by meeting or by period. One that has no value there is null."""
    reading.check_range(query.start, query.end)
    choice = joining.Choice.of(service.settings, query.feeds, query.bank)
    with service.database.read() as session:

        def vintage_of(name: str) -> VintageRow:
            return status.feed_vintage(session, status_of(session, name), None, query.as_of)

        joined = joining.join(session, service.settings, choice, query.frequency, vintage_of)
    table = joined.table
    about = {
        "frequency": table.frequency,
        "timezone": table.timezone,
        "vintages": joined.vintages,
        "warnings": [Message(**vars(one)) for one in table.warnings],
    }
    rows = table.tidy()[table.within(query.start, query.end)]
    download = Download("joined-shocks", joined.simulated)
    return flag_stale(download.table(rows, query, format_for(request, query), about), joined.stale)


_FEED_ROUTE = table_route(FeedRows)
_FEED_ROUTE["responses"][304] = {"description": "Unchanged, by If-None-Match or If-Modified-Since"}


@router.get("/shocks/{feed}", **_FEED_ROUTE)
def get_feed(
    feed: NameInPath,
    query: Annotated[FeedQuery, Query()],
    service: TheService,
    status_of: StatusOf,
    request: Request,
) -> Response:
    """The shocks, with an ETag and Last-Modified."""
    reading.check_range(query.start, query.end)
    if query.layout == "jk" and query.updated_after:
        raise InputError("layout=jk has no column for changes.", field="updated_after")
    with service.database.read() as session:
        state = status_of(session, feed)
        row = status.feed_vintage(session, state, query.vintage, query.as_of)
        format = format_for(request, query, "csv" if query.layout == "jk" else "json")
        if query.frequency or query.real_time or query.layout == "jk":
            response = _derived(session, row, state, query, format)
        else:
            response = history.rows(session, row, query, request, feed=state, warnings=[])
        before = datasets.find(session, feed, row.vintage - 1)
    # HTTP dates have whole seconds, so they cannot tell apart two vintages of one second.
    second = row.updated_at.replace(microsecond=0)
    request.state.date_tells_apart = before is None or before.updated_at < second
    response.headers["ETag"] = _etag(row, state, query, format)
    response.headers["Last-Modified"] = format_datetime(second, usegmt=True)
    response.headers["Cache-Control"] = "no-cache"
    return flag_stale(history.stamped(response, row), state.stale)


@router.get("/shocks/{feed}/status")
def get_feed_status(
    feed: NameInPath, service: TheService, status_of: StatusOf, response: Response
) -> Feed:
    """Freshness, any error, and the credit and licence of the data behind it."""
    with service.database.read() as session:
        state = status_of(session, feed)
    flag_stale(response, state.stale)
    return state


@router.get("/shocks/{feed}/vintages")
def list_feed_vintages(
    feed: NameInPath, paging: Paged, service: TheService, status_of: StatusOf
) -> Page[Vintage]:
    """Newest first."""
    with service.database.read() as session:
        if status_of(session, feed).vintage is None:
            return paging.of([], 0)
        return paging.of(*datasets.list_vintages(session, feed, paging.limit, paging.offset))


@router.get("/shocks/{feed}/diff", **table_route(Rows))
def diff_feed(
    feed: NameInPath,
    query: Annotated[DiffQuery, Query()],
    service: TheService,
    status_of: StatusOf,
    request: Request,
) -> Response:
    """The cells that differ between two vintages."""
    with service.database.read() as session:
        state = status_of(session, feed)
        status.feed_vintage(session, state, None, None)
        return flag_stale(history.diff(session, feed, query, request), state.stale)


@router.get("/shocks/{feed}/provenance")
def get_feed_provenance(
    feed: NameInPath,
    query: Annotated[StateQuery, Query()],
    service: TheService,
    status_of: StatusOf,
) -> Provenance:
    """The run and the input vintages behind a vintage, back to the uploaded files."""
    with service.database.read() as session:
        state = status_of(session, feed)
        row = status.feed_vintage(session, state, query.vintage, query.as_of)
        return status.provenance(session, service.settings, row)


@router.get("/shocks/{feed}/plot", **FIGURE_ROUTE)
def get_feed_plot(
    feed: NameInPath,
    query: Annotated[FeedFigureQuery, Query()],
    service: TheService,
    status_of: StatusOf,
) -> Response:
    """The shocks over time, or rate against stock surprises."""
    from shockline.plots.runs import run_figure

    with service.database.read() as session:
        state = status_of(session, feed)
        row = status.feed_vintage(session, state, query.vintage, query.as_of)
        shocks = datasets.table_of(row).tidy()
        # A shared feed can have a private run, of which the figure takes only labels.
        with viewers.unrestricted():
            run = runs.describe(runs.get(session, str(row.run)))
    download = Download(f"{feed}-{query.figure}", row.simulated)
    labels = {one.name: one.label for one in state.columns if one.label}
    units = {one.name: one.unit for one in state.columns if one.unit}
    figure = run_figure(run, query.figure, shocks, labels=labels, units=units)
    response = download.figure(figure, query.format)
    return flag_stale(response, state.stale)


def _derived(
    session: Session, row: VintageRow, state: Feed, query: FeedQuery, format: TableFormat
) -> Response:
    """Rows that are not stored as they are asked for."""
    series, table = reading.feed_tables(
        session, row, query.frequency, query.updated_after, real_time=query.real_time
    )
    wanted, download = table.within(query.start, query.end), Download(row.name, row.simulated)
    rows = (
        jk_layout(series, query.frequency, wanted) if query.layout == "jk" else table.tidy()[wanted]
    )
    if query.layout == "jk" and format == "csv":
        return download.file(_jk_csv(rows, query), "csv", MEDIA_TYPES["csv"])
    about = {"feed": state, "warnings": [Message(**vars(one)) for one in table.warnings]}
    return download.table(rows, query, format, history.about(row, table) | about)


def _jk_csv(rows: pd.DataFrame, query: FeedQuery) -> bytes:
    """Their files spell a missing surprise NaN."""
    asked = window(query, "csv", len(rows))
    body = rows.iloc[asked.start : asked.stop].to_csv(
        index=False, header=False, na_rep="NaN", lineterminator="\n"
    )
    return encode(rows.iloc[:0], "csv") + body.encode()


def _etag(row: VintageRow, state: Feed, query: FeedQuery, format: TableFormat) -> str:
    """Weak, because a routine check changes `last_check` and no number.

    A new error or warning does count, or a client would go on without it.
    """
    doubts = (state.error, state.stale_reason, state.warnings) if format == "json" else state.stale
    identity = repr((__version__, row.digest, row.vintage, query.model_dump(), format, doubts))
    return f'W/"{hashlib.sha256(identity.encode()).hexdigest()[:32]}"'
