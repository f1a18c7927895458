"""Schedules, and the chains that they form."""

import uuid
from graphlib import CycleError, TopologicalSorter

from sqlalchemy import select, update
from sqlalchemy.orm import Session

from shockline import resources
from shockline.errors import ConflictError, ForbiddenError, InputError, NotFoundError
from shockline.specs.schedule import ScheduleSpec, next_fire
from shockline.store import datasets, privacy, viewers
from shockline.store.database import lock, now
from shockline.store.models import RunRow, ScheduleRow


def get(session: Session, name: str) -> ScheduleRow:
    """The schedule, or `NotFoundError`."""
    if row := session.get(ScheduleRow, name):
        return row
    raise NotFoundError(f"There is no schedule {name!r}.", code="unknown_schedule")


def every(session: Session) -> list[ScheduleRow]:
    """By name."""
    return list(session.scalars(select(ScheduleRow).order_by(ScheduleRow.name)))


def is_taken(session: Session, name: str) -> bool:
    """Whether anything has this name, as a schedule or as a dataset."""
    rows = (
        session.get(ScheduleRow, name),
        datasets.publisher_of(session, name),
        datasets.find(session, name),
    )
    return any(rows)


def last_run(session: Session, name: str, state: str | None = None) -> RunRow | None:
    """By order of submission, so a slow older run never counts as the latest."""
    query = select(RunRow).where(RunRow.schedule == name)
    if state:
        query = query.where(RunRow.state == state)
    return session.scalar(query.order_by(RunRow.sequence.desc()).limit(1))


def latest_good_run(session: Session, name: str) -> RunRow:
    """The last submitted of its runs that succeeded, or `NotFoundError`."""
    if run := last_run(session, get(session, name).name, "succeeded"):
        return run
    raise NotFoundError(f"No run of schedule {name} has succeeded yet.", code="no_results")


def describe(session: Session, row: ScheduleRow) -> resources.Schedule:
    """As the API shows it."""
    last, good = last_run(session, row.name), last_run(session, row.name, "succeeded")
    return resources.Schedule.model_validate(
        vars(row)
        | {
            "private": row.private,
            "last_run": last and last.id,
            "latest_good_run": good and good.id,
            "error": row.error or (last and last.error),
        }
    )


def save(
    session: Session, name: str, schedule: ScheduleSpec, *, built_in: bool = False
) -> tuple[ScheduleRow, bool]:
    """Make or replace a schedule, and say whether it is new."""
    lock(session, "schedules")
    if not built_in:
        check_may_write(session, name)
    existing, viewer = session.get(ScheduleRow, name), viewers.current()
    row = existing or ScheduleRow(name=name, built_in=built_in, made_by=viewer.name)
    _check_chain(session, name, schedule)
    if not built_in:
        _check_editable(row)
    # Its runs have the rights of whoever wrote the spec, and it stays its maker's.
    row.private_to = privacy.of_spec(session, schedule.spec, row.made_by, replacing=existing)
    row.made_as = "write" if built_in else viewer.scope
    spec = schedule.spec.model_dump(mode="json")
    if row.spec != spec:
        row.spec, row.last_inputs, row.error = spec, None, None
    row.reads, row.publishes = sorted(schedule.spec.datasets()), schedule.spec.publish
    if (row.cron, row.timezone) != (schedule.cron, schedule.timezone):
        row.cron, row.timezone = schedule.cron, schedule.timezone
        row.next_fire = next_fire(row.cron, row.timezone, now()) if row.cron else None
    row.on_new_vintage, row.enabled = schedule.on_new_vintage, schedule.enabled
    row.turn = uuid.uuid4().hex
    session.add(row)
    session.flush()
    privacy.spread(session, row.private_to)
    session.refresh(row)
    return row, existing is None


def take_turn(session: Session, seen: ScheduleRow) -> ScheduleRow | None:
    """The schedule, unless it was edited or fired since it was `seen`."""
    lock(session, "schedules")
    row = session.get(ScheduleRow, seen.name)
    if row is None or row.turn != seen.turn:
        return None
    row.turn, row.last_check = uuid.uuid4().hex, now()
    return row


def remove(session: Session, name: str) -> None:
    """Delete a schedule of the viewer's. Its runs and its feed stay."""
    lock(session, "schedules")
    row = get(session, name)
    viewers.check_may_change(row)
    _check_editable(row)
    # Its runs stay, but a later schedule of this name must not take them for its own.
    with viewers.unrestricted():
        session.execute(update(RunRow).where(RunRow.schedule == name).values(schedule=None))
    session.delete(row)


def check_may_write(session: Session, name: str) -> None:
    """Refuse a name that another key's schedule has, in the same words if that is private."""
    viewer = viewers.current()
    with viewers.unrestricted():
        row = session.get(ScheduleRow, name)
    if row and not viewer.changes(row):
        whose = "is built in" if row.built_in else "belongs to another key"
        raise ForbiddenError(f"Schedule {name} {whose}. Use a name of your own.", code="name_taken")


def _check_editable(row: ScheduleRow) -> None:
    if row.built_in:
        raise ConflictError(f"Schedule {row.name} is built in and cannot be changed.")


def _check_chain(session: Session, name: str, schedule: ScheduleSpec) -> None:
    feed = schedule.spec.publish
    if feed is None:
        return
    datasets.check_kind(session, feed, is_feed=True)
    viewer = viewers.current()
    with viewers.unrestricted():
        others = [row for row in every(session) if row.name != name]
    if other := next((row for row in others if row.publishes == feed), None):
        which = f"Schedule {other.name}" if viewer.sees(other) else "A private schedule"
        raise ConflictError(f"{which} already publishes {feed}.", field="spec.publish")
    needs = {row.publishes: row.reads for row in others}
    hidden = {row.publishes for row in others if not viewer.sees(row)}
    try:
        TopologicalSorter(needs | {feed: sorted(schedule.spec.datasets())}).prepare()
    except CycleError as error:
        steps = ["(private)" if step in hidden else step for step in error.args[1]]
        raise InputError(
            f"This schedule would close a cycle: {' -> '.join(steps)}.",
            code="schedule_cycle",
            field="spec.publish",
        ) from None
