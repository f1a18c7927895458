"""How fresh each source and feed is, and why an empty one is empty."""

from datetime import datetime
from typing import TypeVar

from sqlalchemy import select
from sqlalchemy.orm import Session

from shockline import resources
from shockline.errors import NotFoundError
from shockline.settings import Settings
from shockline.sources import descriptions, freshness, installation, stand_ins
from shockline.sources.built_ins import built_ins
from shockline.sources.catalog import polled, publishers, switched_on, why_not_polled
from shockline.store import datasets, publishing, runs, schedules
from shockline.store.models import DatasetRow, ScheduleRow, SourceRow, VintageRow

_Described = TypeVar("_Described", resources.Source, resources.Vintage)


def source(session: Session, settings: Settings, name: str) -> resources.Source:
    """A publisher, or an uploaded dataset that a feed derives from."""
    latest, dataset = datasets.find(session, name), session.get(DatasetRow, name)
    described = resources.Source(
        name=name,
        title=f"Dataset {name}",
        credit=dataset.credit if dataset else None,
        licence=dataset.licence if dataset else None,
        polled=False,
        last_check=None,
        next_check=None,
        last_change=latest.updated_at if latest else None,
        newest_event=latest.summary["end"] if latest else None,
        vintage=latest.vintage if latest else None,
        error=None,
    )
    publisher = publishers(settings).get(name)
    if publisher is None or (row := session.get(SourceRow, name)) is None:
        return described
    described.title, described.last_check = publisher.title, row.last_check
    described.credit = stand_ins.credit(session, publisher, latest)
    described.licence = publisher.licence
    described.uploaded = latest is not None and stand_ins.is_stand_in(session, latest)
    described.max_age_days = freshness.max_age_days(publisher, latest)
    if publisher in polled(settings):
        described.polled, described.next_check = True, row.next_check
        described.error = resources.Message(**row.error) if row.error else None
    elif latest is None:
        why = f"It is not downloaded: {why_not_polled(settings, publisher)}."
        described.error = resources.Message(code="not_polled", message=why)
    return aged(session, settings, described)


def listed_source(session: Session, settings: Settings, name: str) -> resources.Source:
    """A source of the catalogue, which says so if its name is a user's."""
    described = source(session, settings, name)
    if session.get(SourceRow, name) is None:
        described.error = installation.name_taken(name, "source")
    return described


def aged(session: Session, settings: Settings, described: _Described) -> _Described:
    """With `stale` set, which speaks of the dataset as it is now."""
    if stale := freshness.staleness(session, settings, described.name):
        described.stale, described.stale_reason = True, stale.reason
    return described


def schedule(session: Session, settings: Settings, name: str) -> resources.Schedule:
    """A schedule, which is stale when one of its inputs is."""
    taken = installation.left_out(session, settings, name)
    if taken and session.get(ScheduleRow, name) is None:
        raise NotFoundError(taken.message, code=taken.code)
    row = schedules.get(session, name)
    described = schedules.describe(session, row)
    reasons = [one.message for one in freshness.notices(session, settings, row.reads)]
    described.stale, described.stale_reason = bool(reasons), " ".join(reasons) or None
    described.warnings = [taken] if taken else []
    return described


def set_aside(session: Session, name: str) -> bytes:
    """The download that screening last refused."""
    row = session.get(SourceRow, name)
    if row is None or row.set_aside is None:
        raise NotFoundError(f"No download of {name} is set aside.")
    return row.set_aside


def feed_names(session: Session, settings: Settings) -> list[str]:
    """Every feed that has a vintage, is promised by a schedule, or is built in."""
    published = session.scalars(select(DatasetRow.name).where(DatasetRow.is_feed))
    promised = session.scalars(select(ScheduleRow.publishes))
    built_in = [name for name, one in built_ins(settings).items() if one.is_feed]
    names = {*published, *filter(None, promised), *built_in}
    return sorted(names, key=lambda name: (name == "demo", name))


def feed(session: Session, settings: Settings, name: str, address: str = "") -> resources.Feed:
    """`address` is the server's own, for the instructions that an empty feed gives."""
    latest, schedule = datasets.find(session, name), datasets.publisher_of(session, name)
    built_in = built_ins(settings).get(name)
    taken = built_in and built_in.is_feed and installation.left_out(session, settings, name)
    if schedule is None and (latest is None or latest.run is None):
        if taken:
            return _switched_off(name, taken)
        raise NotFoundError(
            f"There is no feed {name!r}. GET /v1/shocks lists them.", code="unknown_feed"
        )
    roots = latest.roots if latest else schedule.reads if schedule else []
    sources = [source(session, settings, root) for root in roots if datasets.holder(session, root)]
    errors = [*_schedule_errors(session, schedule), *(one.error for one in sources)]
    # A feed is only as fresh as the source that has gone unchecked longest.
    checks = [one.last_check for one in sources if one.last_check]
    own_check = schedule.last_check if schedule and latest else None
    stale = freshness.staleness(session, settings, name)
    read = publishing.source_vintages(session, latest) if latest else []
    uploads = [stand_ins.warning(row) for row in read if stand_ins.is_stand_in(session, row)]
    held = datasets.holder(session, name)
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
        stale=stale is not None,
        stale_reason=stale.reason if stale else None,
        fresher_feed=stale.fresher_feed if stale else None,
        warnings=[*filter(None, [taken]), *uploads],
        private=held is not None and held.private,
        sources=sources,
        **descriptions.of_feed(session, settings, name, latest),
    )


def awaits_opt_in(settings: Settings, feed: resources.Feed) -> bool:
    """Whether it is empty only because nobody has asked for a source that is off by default."""
    off = {name for name, one in publishers(settings).items() if not one.on_by_default}
    off -= {one.name for one in switched_on(settings)}
    return any(one.name in off and one.vintage is None for one in feed.sources)


def feed_vintage(
    session: Session, status: resources.Feed, vintage: int | None, as_of: datetime | None
) -> VintageRow:
    """The vintage asked for, or `NotFoundError` with the reason that the feed is empty."""
    if status.vintage is None and status.error:
        raise NotFoundError(status.error.message, code=status.error.code)
    return datasets.get(session, status.name, vintage, as_of)


def provenance(session: Session, settings: Settings, row: VintageRow) -> resources.Provenance:
    """What a vintage was made from, with the credit of each file."""
    waiting = [whole := runs.provenance(session, row)]
    while waiting:
        step = waiting.pop()
        waiting += step.inputs
        vintage = datasets.get(session, step.vintage.name, step.vintage.vintage)
        publisher = installation.installed_source(session, settings, vintage.name)
        own = vintage.dataset.credit
        step.credit = stand_ins.credit(session, publisher, vintage) if publisher else own
    return whole


def _switched_off(name: str, why: resources.Message) -> resources.Feed:
    unknown = dict.fromkeys(["vintage", "frequency", "last_check", "last_change", "newest_event"])
    return resources.Feed(name=name, simulated=False, error=why, sources=[], **unknown)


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
