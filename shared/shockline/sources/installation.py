"""Putting the built-in datasets, sources and feeds in place. Safe to repeat."""

from shockline.demo import demo_tables
from shockline.jobs.service import Service
from shockline.sources.catalog import built_in_feeds, polled, publishers
from shockline.specs.schedule import ScheduleSpec
from shockline.store import datasets, schedules
from shockline.store.database import lock, now
from shockline.store.models import DatasetRow, SourceRow

# Without it, a feed whose run failed would stay stale until the next announcement.
_RETRY_CRON = "0 * * * *"


def install_built_ins(service: Service) -> None:
    settings = service.settings
    downloaded = {publisher.name for publisher in polled(settings)}
    demo = {name: datasets.pack(table) for name, table in demo_tables().items() if settings.demo}
    with service.database.write() as session:
        lock(session, "schedules")
        for name in publishers(settings):
            # An empty dataset holds the name, so that no run can publish in a publisher's place.
            if session.get(DatasetRow, name) is None:
                datasets.locked(session, name, is_feed=False)
            row = session.get(SourceRow, name) or SourceRow(name=name, next_check=now())
            if name in downloaded and datasets.find(session, name) is None:
                row.next_check = now()
            session.add(row)
        for name, packed in demo.items():
            if session.get(DatasetRow, name) is None:
                dataset = datasets.locked(session, name, is_feed=False)
                dataset.credit = "Simulated by Shockline. These numbers are not real."
                datasets.add_vintage(session, dataset, packed, origin="demo", simulated=True)
        # While the demo is off its names are free, and then they stay the user's.
        events = datasets.find(session, "demo_events")
        for name, spec in built_in_feeds(settings).items():
            if name != "demo" or (
                events and events.simulated and not schedules.is_taken(session, name)
            ):
                schedule = ScheduleSpec(spec=spec, on_new_vintage=True, cron=_RETRY_CRON)
                schedules.save(session, name, schedule, built_in=True)
