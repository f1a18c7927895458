"""The built-in feeds and their sources, with no server."""

import difflib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import Annotated, Any

import pandas as pd
from pydantic import BaseModel, Field, ValidationError
from sqlalchemy.orm import Session

from shockline.errors import NotFoundError, Notice
from shockline.jobs import reading
from shockline.library.failures import UnavailableError, warn
from shockline.library.frames import carried, indexed
from shockline.library.periods import When, as_text
from shockline.library.recognition import remembered
from shockline.resources import Message, Source
from shockline.settings import Settings, read_settings
from shockline.sources import cache, freshness, joining, status
from shockline.sources.built_ins import built_ins
from shockline.sources.catalog import publisher_named, publishers, switched_on
from shockline.specs.common import Date
from shockline.specs.validation import as_input_error
from shockline.store import datasets
from shockline.store.models import VintageRow
from shockline.tables.periods import Frequency
from shockline.tables.table import Table


class _Asked(BaseModel):
    frequency: Frequency | None = None
    start: Date | None = None
    end: Date | None = None
    vintage: Annotated[int, Field(ge=1, lt=2**31)] | None = None
    as_of: reading.LastInstant | None = None
    updated_after: reading.FirstInstant | None = None
    real_time: bool = False


def feed(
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
    """A built-in feed such as `us`, as `Client.feed` gives it, computed in this process.

    Each call asks the publisher whether its file has changed. If there is no good answer, the
    cached copy is returned with a warning. Vintages are those that this machine has cached.
    """
    asked = _checked(
        frequency=frequency,
        start=start,
        end=end,
        vintage=vintage,
        as_of=as_of,
        updated_after=updated_after,
        real_time=real_time,
    )
    settings = read_settings()
    _check_name(name, _feed_names(settings), "feed")
    return _frame(settings, name, asked)


def join_feeds(
    feeds: Sequence[str] | str | None = None,
    *,
    bank: str | None = None,
    frequency: Frequency | None = None,
    start: When | None = None,
    end: When | None = None,
    as_of: When | None = None,
) -> pd.DataFrame:
    """Built-in feeds side by side, as `Client.join_feeds` gives them, computed in this process.

    They are downloaded and cached as `feed` describes.
    """
    asked, settings = (
        _checked(frequency=frequency, start=start, end=end, as_of=as_of),
        read_settings(),
    )
    choice = joining.Choice.of(settings, feeds, bank)
    for name in choice.columns:
        _check_name(name, _feed_names(settings), "feed")
    with cache.opened(settings) as service:
        notices, lacking = cache.refresh(service, list(choice.columns))
        with service.database.read() as session:

            def vintage_of(name: str) -> VintageRow:
                if error := lacking.get(name):
                    raise UnavailableError(error.message, code=error.code)
                return datasets.get(session, name, as_of=asked.as_of)

            joined = joining.join(session, settings, choice, asked.frequency, vintage_of)
    table = joined.table
    if not joined.vintages and lacking:
        first = next(iter(lacking.values()))
        raise UnavailableError(first.message, code=first.code)
    warn(Message(**vars(one)) for one in [*notices, *table.warnings])
    return indexed(
        table.tidy()[table.within(asked.start, asked.end)],
        table.frequency,
        simulated=joined.simulated,
        timezone=table.timezone,
        vintages=joined.vintages,
    )


def dataset(
    name: str,
    *,
    start: When | None = None,
    end: When | None = None,
    vintage: int | None = None,
    as_of: When | None = None,
) -> pd.DataFrame:
    """A source such as `fred_md`, as `Client.dataset` gives it, downloaded and screened here.

    It is cached as `feed` describes.
    """
    asked, settings = _checked(start=start, end=end, vintage=vintage, as_of=as_of), read_settings()
    _check_name(name, published_names(settings), "dataset")
    return _frame(settings, name, asked)


def check_sources(*names: str) -> list[Source]:
    """Try the named sources, or all that are switched on, and return the state of each."""
    settings = read_settings()
    chosen = [publisher_named(settings, name) for name in names] or switched_on(settings)
    with cache.opened(settings) as service:
        failures = cache.check_sources(service, [one.name for one in chosen])
        with service.database.read() as session:
            states = [status.source(session, settings, one.name) for one in chosen]
    for state in states:
        if error := failures.get(state.name):
            state.error = Message(code=error.code, message=error.message)
    return states


def published_names(settings: Settings) -> list[str]:
    """The sources and the built-in feeds."""
    return [*publishers(settings), *_feed_names(settings)]


def latest_table(settings: Settings, name: str) -> tuple[Table, int, list[Message]]:
    """What a run reads under this name, its vintage, and the warnings that come with it."""
    with _current(settings, name) as (session, notices):
        row = datasets.get(session, name)
        return datasets.table_of(row), row.vintage, [Message(**vars(one)) for one in notices]


def _feed_names(settings: Settings) -> list[str]:
    return [name for name, one in built_ins(settings).items() if one.is_feed]


def _checked(**arguments: Any) -> _Asked:
    given = {name: as_text(value) for name, value in arguments.items()}
    given |= {end: str(given[end]) for end in ("start", "end") if given[end] is not None}
    try:
        asked = _Asked.model_validate(given)
    except ValidationError as error:
        raise as_input_error(error.errors(), given) from None
    reading.check_range(asked.start, asked.end)
    return asked


def _check_name(name: str, known: list[str], what: str) -> None:
    if name not in known:
        close = difflib.get_close_matches(str(name), known, n=1)
        hint = f"Did you mean {close[0]!r}? " if close else ""
        raise NotFoundError(
            f"There is no built-in {what} {name!r}. {hint}There are {', '.join(known)}.",
            code=f"unknown_{what}",
        )


@contextmanager
def _current(settings: Settings, name: str) -> Iterator[tuple[Session, list[Notice]]]:
    with cache.opened(settings) as service:
        notices, lacking = cache.refresh(service, [name])
        if error := lacking.get(name):
            raise UnavailableError(error.message, code=error.code)
        with service.database.read() as session:
            stale = freshness.notices(session, settings, [name])
            yield session, [*notices, *(_with_hint(session, settings, name, n) for n in stale)]


def _with_hint(session: Session, settings: Settings, name: str, stale: Notice) -> Notice:
    """A server has every feed to compare with, and the cache only those that were asked for."""
    feeds = built_ins(settings)
    for other in feeds.values() if name in feeds else ():
        alike = (other.bank, other.paper) == (feeds[name].bank, feeds[name].paper)
        if alike and datasets.find(session, other.name) is None:
            hint = f" The feed {other.name}, for the same bank, may be fresher."
            return replace(stale, message=stale.message + hint)
    return stale


def _frame(settings: Settings, name: str, asked: _Asked) -> pd.DataFrame:
    with _current(settings, name) as (session, notices):
        row = datasets.get(session, name, asked.vintage, asked.as_of)
        _, table = reading.feed_tables(
            session, row, asked.frequency, asked.updated_after, real_time=asked.real_time
        )
    warn(Message(**vars(one)) for one in [*notices, *table.warnings])
    frame = indexed(
        table.tidy()[table.within(asked.start, asked.end)],
        table.frequency,
        simulated=row.simulated,
        timezone=table.timezone,
        vintage=row.vintage,
        updated_at=row.updated_at.isoformat(),
        **carried(table.metadata),
    )
    return remembered(name, frame)
