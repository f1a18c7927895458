"""Putting the built-in datasets, sources and feeds in place. Safe to repeat.

A built-in name that a user took first stays theirs, and whatever needs it is left out.
"""

from functools import cache

from sqlalchemy.orm import Session

from shockline import resources
from shockline.demo import demo_tables
from shockline.jobs.scheduling import RETRY_CRON
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.sources.built_ins import BuiltIn, built_ins
from shockline.sources.catalog import Publisher, polled, publishers
from shockline.specs.schedule import ScheduleSpec
from shockline.store import datasets, schedules
from shockline.store.database import lock, now
from shockline.store.models import DatasetRow, ScheduleRow, SourceRow


def install_built_ins(service: Service) -> None:
    """Add what is missing, and bring the built-in schedules to this release's specs."""
    settings = service.settings
    demo = _packed_demo() if settings.demo else {}
    with service.database.write() as session:
        lock(session, "schedules")
        _install_sources(session, settings)
        for name, packed in demo.items():
            if session.get(DatasetRow, name) is None:
                dataset = datasets.locked(session, name, is_feed=False)
                dataset.credit = "Simulated by Shockline. These numbers are not real."
                datasets.add_vintage(session, dataset, packed, origin="demo", simulated=True)
        for name, one in built_ins(settings).items():
            if _blocker(session, one) is None:
                schedule = ScheduleSpec(spec=one.spec(), on_new_vintage=True, cron=RETRY_CRON)
                schedules.save(session, name, schedule, built_in=True)


def installed_source(session: Session, settings: Settings, name: str) -> Publisher | None:
    """The source that fills the dataset of this name."""
    publisher = publishers(settings).get(name)
    return publisher if publisher and session.get(SourceRow, name) else None


def installed(session: Session, settings: Settings, name: str) -> BuiltIn | None:
    """The built-in feed or schedule that runs under this name."""
    one = built_ins(settings).get(name)
    schedule = one and session.get(ScheduleRow, name)
    return one if schedule and schedule.built_in else None


def name_taken(name: str, what: str) -> resources.Message:
    """Why the built-in `what` is off."""
    return resources.Message(
        code="name_taken",
        message=f"The name {name} was a user's before it was built in, and stays theirs. So the "
        f"built-in {what} is off. To have it, remove what has that name and restart the service.",
    )


def left_out(session: Session, settings: Settings, name: str) -> resources.Message | None:
    """Why the built-in feed or schedule of this name was not installed, if it was not."""
    one = built_ins(settings).get(name)
    if one is None or installed(session, settings, name):
        return None
    what = f"{'feed' if one.is_feed else 'schedule'} {name}"
    return name_taken(_blocker(session, one) or name, what)


@cache
def _packed_demo() -> dict[str, datasets.Packed]:
    return {name: datasets.pack(table) for name, table in demo_tables().items()}


def _install_sources(session: Session, settings: Settings) -> None:
    downloaded = {publisher.name for publisher in polled(settings)}
    for name in publishers(settings):
        row, held = session.get(SourceRow, name), session.get(DatasetRow, name)
        if datasets.publisher_of(session, name) or (held and (row is None or held.is_feed)):
            if row:
                session.delete(row)
            continue
        # An empty dataset holds the name, so that no run can publish in a publisher's place.
        dataset = datasets.locked(session, name, is_feed=False)
        row = row or SourceRow(name=name, next_check=now())
        if name in downloaded and not dataset.latest:
            row.next_check = now()
        session.add(row)


def _blocker(session: Session, one: BuiltIn) -> str | None:
    """A name that `one` needs and a user holds: its own, or that of an input."""
    if schedule := session.get(ScheduleRow, one.name):
        return None if schedule.built_in else one.name
    if one.is_feed and schedules.is_taken(session, one.name):
        return one.name
    foreign = (name for name in sorted(one.spec().datasets()) if not _is_own(session, name))
    return next(foreign, None)


def _is_own(session: Session, dataset: str) -> bool:
    latest = datasets.find(session, dataset)
    is_demo = latest is not None and latest.origin == "demo"
    return is_demo or datasets.is_built_in(session, dataset)
