"""Firing schedules.

A schedule compares the vintages that exist with those it last read, rather than listening for
uploads. So no change is missed, and any number of changes during downtime fire it once.
"""

from collections.abc import Sequence

import structlog

from shockline import resources
from shockline.errors import InputError, ShocklineError
from shockline.jobs import former_names
from shockline.jobs.earlier_runs import awaits_run, followed_runs, load_earlier
from shockline.jobs.service import Service
from shockline.jobs.submission import Caller, announce, check_quota, checked_run, load_inputs
from shockline.specs import parse_spec
from shockline.specs.schedule import ScheduleSpec, next_fire
from shockline.store import datasets, lanes, privacy, queue, runs, schedules, viewers
from shockline.store.database import UNAVAILABLE, now
from shockline.store.models import Json, RunRow, ScheduleRow

# Without it, a schedule whose run failed would stay behind until its next new vintage.
RETRY_CRON = "0 * * * *"

log = structlog.get_logger()


def save_schedule(service: Service, name: str, schedule: ScheduleSpec) -> bool:
    """Make or replace a schedule, and say whether it is new.

    The spec is checked against its data, unless a source or a schedule has yet to supply that.
    """
    spec, _ = former_names.resolved(service, schedule.spec)
    schedule = schedule.model_copy(update={"spec": spec})
    with service.database.read() as session:
        schedules.check_may_write(session, name)
        latest = datasets.latest_numbers(session)
        promised = {row.publishes for row in schedules.every(session)} | {spec.publish, *latest}
    if unknown := sorted(spec.datasets() - promised):
        raise InputError(
            f"There is no dataset {unknown[0]!r}.", code="unknown_dataset", field="spec"
        )
    if all(latest.get(dataset) for dataset in spec.datasets()) and not awaits_run(service, spec):
        inputs = load_inputs(service, spec.datasets(), spec.vintages)
        checked_run(service.settings, spec, inputs, lanes.SCHEDULER, load_earlier(service, spec))
    with service.database.write() as session:
        return schedules.save(session, name, schedule)[1]


def fire_due(service: Service) -> list[RunRow]:
    """Queue a run for each schedule whose time has come, or whose inputs have changed."""
    with service.database.read() as session:
        rows = schedules.every(session)
    fired, seen = [], _inputs_seen_by(service, rows)
    for row in rows:
        inputs = seen[row.name]
        changed = inputs != row.last_inputs
        on_time = row.next_fire is not None and row.next_fire <= now()
        if not row.enabled:
            continue
        if on_time or (row.on_new_vintage and (changed or _retry_is_due(service, row))):
            needed = changed or _needs_retry(service, row)
            if run := _fire(service, row, inputs, needed=needed):
                fired.append(run)
    return fired


def fire_now(service: Service, name: str, caller: Caller) -> resources.Run:
    """Run a schedule whether or not its inputs changed."""
    while True:
        with service.database.read() as session:
            row = schedules.get(session, name)
            viewers.check_may_change(row)
            if earlier := runs.repeated(
                session, RunRow, caller.owner, caller.idempotency_key, runs.Asked(name)
            ):
                return runs.describe(earlier)
            check_quota(session, service.settings, caller.owner, 1)
        inputs = _inputs_seen_by(service, [row])[name]
        run = run_of(service, row, inputs)
        run.owner, run.idempotency_key, run.request_digest = (
            caller.owner,
            caller.idempotency_key,
            name,
        )
        if _record(service, row, inputs, run, None):
            return runs.describe(run)


def current_inputs(row: ScheduleRow, latest: dict[str, int], followed: dict[str, Json]) -> Json:
    """The vintage of each dataset that it reads, and the id of any run."""
    vintages = {name: row.spec["vintages"].get(name, latest.get(name, 0)) for name in row.reads}
    return vintages | followed.get(row.name, {})


def _inputs_seen_by(service: Service, rows: Sequence[ScheduleRow]) -> dict[str, Json]:
    """By schedule, as its maker sees them, so that no firing tells when private data changed."""
    seen: dict[str, Json] = {}
    for maker in {viewers.maker_of(row) for row in rows}:
        own = [row for row in rows if viewers.maker_of(row) == maker]
        with viewers.acting_as(maker), service.database.read() as session:
            latest, followed = datasets.latest_numbers(session), followed_runs(session, own)
        seen |= {row.name: current_inputs(row, latest, followed) for row in own}
    return seen


def _needs_retry(service: Service, row: ScheduleRow) -> bool:
    with service.database.read() as session:
        last = schedules.last_run(session, row.name)
    return row.error is not None or last is None or last.state in ("failed", "cancelled")


def _retry_is_due(service: Service, row: ScheduleRow) -> bool:
    """A run that its user cancelled is left alone."""
    if row.last_check is None or next_fire(RETRY_CRON, "UTC", row.last_check) > now():
        return False
    with service.database.read() as session:
        last = schedules.last_run(session, row.name)
    return row.error is not None or (last is not None and last.state == "failed")


def run_of(service: Service, row: ScheduleRow, inputs: Json) -> RunRow:
    """The run of a schedule on these inputs, checked and ready to store."""
    pinned_at, spec = now(), parse_spec(row.spec)
    with viewers.as_maker_of(row):
        with service.database.read() as session:
            for name in row.reads:
                if inputs[name] == 0 and datasets.holder(session, name):
                    raise InputError(f"Dataset {name} has no data yet.", code="waiting_for_data")
        loaded, earlier = load_inputs(service, row.reads, inputs), load_earlier(service, spec)
        run = checked_run(service.settings, spec, loaded, lanes.SCHEDULER, earlier)
        with service.database.read() as session:
            team = privacy.of_spec(session, spec, row.made_by, run.earlier_run)
    run.schedule, run.created_at, run.private_to = row.name, pinned_at, team or row.private_to
    run.made_by, run.made_as = row.made_by, row.made_as or "write"
    return run


def _fire(service: Service, row: ScheduleRow, inputs: Json, *, needed: bool) -> RunRow | None:
    run, error = None, None
    try:
        run = run_of(service, row, inputs) if needed else None
        if run and row.built_in:
            run.lane = lanes.of_built_in(run)
    except ShocklineError as refusal:
        error = refusal
        log.info("schedule_not_run", schedule=row.name, reason=refusal.message)
    except UNAVAILABLE:
        raise
    except Exception:
        # One broken schedule must not stop the others.
        log.exception("schedule_crashed", schedule=row.name)
        error = ShocklineError("The spec could not be checked. See the log.", code="internal_error")
    return _record(service, row, inputs, run, error)


def _record(
    service: Service,
    seen: ScheduleRow,
    inputs: Json,
    run: RunRow | None,
    error: ShocklineError | None,
) -> RunRow | None:
    """Store the firing and its run together, unless another scheduler got there first."""
    with service.database.write() as session:
        row = schedules.take_turn(session, seen)
        if row is None:
            return None
        row.last_inputs, row.error = inputs, queue.error_of(error) if error else None
        if row.cron:
            row.next_fire = next_fire(row.cron, row.timezone, now())
        if run:
            session.add(run)
    if run:
        announce(service, run)
    return run
