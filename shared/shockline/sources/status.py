"""How fresh each source and feed is, and why an empty one is empty."""

from datetime import datetime

from sqlalchemy import select
from sqlalchemy.orm import Session

from shockline import resources
from shockline.errors import NotFoundError
from shockline.settings import Settings
from shockline.sources.catalog import polled, publishers
from shockline.store import datasets, schedules
from shockline.store.models import DatasetRow, ScheduleRow, SourceRow, VintageRow


def source(session: Session, settings: Settings, name: str) -> resources.Source:
    """A publisher, or an uploaded dataset that a feed derives from."""
    publisher, latest = publishers(settings).get(name), datasets.find(session, name)
    dataset = session.get(DatasetRow, name)
    row = session.get(SourceRow, name) if publisher else None
    is_polled = publisher in polled(settings)
    error = resources.Message(**row.error) if row and row.error and is_polled else None
    if publisher and latest is None and not is_polled:
        why = "SHOCKLINE_OFFLINE is set" if settings.offline else "SHOCKLINE_SOURCES leaves it out"
        error = resources.Message(code="not_polled", message=f"It is not downloaded: {why}.")
    return resources.Source(
        name=name,
        title=publisher.title if publisher else f"Dataset {name}",
        credit=publisher.credit if publisher else dataset and dataset.credit,
        licence=publisher.licence if publisher else dataset and dataset.licence,
        polled=is_polled,
        last_check=row.last_check if row else None,
        next_check=row.next_check if row and is_polled else None,
        last_change=latest.updated_at if latest else None,
        newest_event=latest.summary["end"] if latest else None,
        vintage=latest.vintage if latest else None,
        error=error,
    )


def set_aside(session: Session, name: str) -> bytes:
    row = session.get(SourceRow, name)
    if row is None or row.set_aside is None:
        raise NotFoundError(f"No download of {name} is set aside.")
    return row.set_aside


def feed_names(session: Session) -> list[str]:
    published = session.scalars(select(DatasetRow.name).where(DatasetRow.is_feed))
    promised = session.scalars(select(ScheduleRow.publishes))
    return sorted({*published, *filter(None, promised)}, key=lambda name: (name == "demo", name))


def feed(session: Session, settings: Settings, name: str, address: str = "") -> resources.Feed:
    """`address` is the server's own, for the instructions that an empty feed gives."""
    latest, schedule = datasets.find(session, name), datasets.publisher_of(session, name)
    if schedule is None and (latest is None or latest.run is None):
        raise NotFoundError(
            f"There is no feed {name!r}. GET /v1/shocks lists them.", code="unknown_feed"
        )
    roots = latest.roots if latest else schedule.reads if schedule else []
    sources = [source(session, settings, root) for root in roots]
    errors = [*_schedule_errors(session, schedule), *(one.error for one in sources)]
    # A feed is only as fresh as the source that has gone unchecked longest.
    checks = [one.last_check for one in sources if one.last_check]
    own_check = schedule.last_check if schedule and latest else None
    return resources.Feed(
        name=name,
        vintage=latest.vintage if latest else None,
        frequency=latest.summary["frequency"] if latest else None,
        simulated=bool(latest and latest.simulated),
        last_check=min(checks, default=own_check),
        last_change=latest.updated_at if latest else None,
        newest_event=latest.summary["end"] if latest else None,
        error=next(filter(None, errors), None)
        if latest
        else _why_empty(name, sources, errors, address),
        sources=sources,
    )


def feed_vintage(
    session: Session, status: resources.Feed, vintage: int | None, as_of: datetime | None
) -> VintageRow:
    if status.vintage is None and status.error:
        raise NotFoundError(status.error.message, code=status.error.code)
    return datasets.get(session, status.name, vintage, as_of)


def _schedule_errors(
    session: Session, schedule: ScheduleRow | None
) -> list[resources.Message | None]:
    """Its own, then those of the schedules upstream, whose failure leaves this feed stale too."""
    if schedule is None:
        return []
    upstream = [datasets.publisher_of(session, dataset) for dataset in schedule.reads]
    own = schedules.describe(session, schedule).error
    return [own, *(error for one in upstream for error in _schedule_errors(session, one))]


def _why_empty(
    name: str, sources: list[resources.Source], errors: list[resources.Message | None], address: str
) -> resources.Message:
    if absent := next((one for one in sources if one.vintage is None), None):
        reason = f"It needs {absent.title}. "
        reason += absent.error.message if absent.error else "That has not arrived yet."
        reason += f" To upload it: curl -T FILE {address}/v1/datasets/{absent.name}"
    elif error := next((one for one in errors if one and one.code != "waiting_for_data"), None):
        reason = f"Its schedule failed: {error.message}"
    else:
        reason = "Its first run has not finished yet."
    return resources.Message(code="feed_empty", message=f"Feed {name} is empty. {reason}")
