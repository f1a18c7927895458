"""From a spec to a queued run."""

import hashlib
import secrets
import uuid
from collections.abc import Iterable, Mapping
from dataclasses import asdict, dataclass

import structlog
from pydantic import BaseModel
from sqlalchemy.orm import Session

from shockline import __version__, analyses, resources
from shockline.analyses.earlier import EarlierRun
from shockline.analyses.result import Cost
from shockline.errors import BusyError, ConflictError, InputError
from shockline.jobs import former_names
from shockline.jobs.earlier_runs import load_earlier
from shockline.jobs.service import Service
from shockline.settings import MEGABYTE, Settings
from shockline.specs import Spec
from shockline.store import datasets, privacy, queue, runs, viewers
from shockline.store.database import lock, now
from shockline.store.models import RunInputRow, RunRow
from shockline.tables.table import Table

_QUICK_SECONDS = 5

log = structlog.get_logger()


@dataclass(frozen=True)
class Caller:
    """Who submits, and under which Idempotency-Key."""

    owner: str
    idempotency_key: str | None = None


@dataclass(frozen=True)
class Pinned:
    """One vintage of a dataset, loaded."""

    vintage: int
    table: Table
    simulated: bool


def new_id() -> str:
    """For a run or a comparison."""
    return uuid.uuid4().hex


def new_seed() -> int:
    """For a spec that gives none."""
    return secrets.randbelow(2**31)


def asked(request: BaseModel) -> runs.Asked:
    """Defaults are left out, so that a release that adds a field sees the same request."""
    digest = hashlib.sha256(request.model_dump_json(exclude_defaults=True).encode()).hexdigest()
    return runs.Asked(f"2:{digest}", request.model_dump(mode="json", exclude_defaults=True))


def load_inputs(
    service: Service, names: Iterable[str], vintages: Mapping[str, int]
) -> dict[str, Pinned]:
    """The given vintage of each dataset, or else its latest, all from one snapshot."""
    with service.database.read() as session:
        rows = datasets.pinned(session, names, vintages).values()
        stored = [(row, row.content) for row in rows]
    return {
        row.name: Pinned(row.vintage, datasets.unpack(row.summary, content), row.simulated)
        for row, content in stored
    }


def checked_run(
    settings: Settings,
    spec: Spec,
    inputs: Mapping[str, Pinned],
    owner: str,
    earlier: EarlierRun | None = None,
) -> RunRow:
    """A run ready to store, once it has passed every check that needs no estimation."""
    if unread := sorted(spec.vintages.keys() - spec.datasets()):
        raise InputError(f"The spec does not read {', '.join(unread)}.", field="vintages")
    read = {name: inputs[name] for name in spec.datasets()}
    planned = analyses.plan(spec, {name: one.table for name, one in read.items()}, earlier)
    spec, cost = planned.spec or spec, planned.cost
    _check_cost(settings, cost)
    seed = new_seed() if spec.seed is None else spec.seed
    return RunRow(
        id=new_id(),
        kind=spec.kind,
        spec=spec.model_dump(mode="json") | {"seed": seed},
        seed=seed,
        code_version=__version__,
        simulated=any(one.simulated for one in read.values())
        or bool(earlier and earlier.record.simulated),
        earlier_run=earlier.record.id if earlier else None,
        owner=owner,
        lane=queue.FEED_LANE if spec.publish and cost.seconds <= _QUICK_SECONDS else queue.RUN_LANE,
        input_rows=[RunInputRow(dataset=name, vintage=read[name].vintage) for name in sorted(read)],
    )


def submit(service: Service, spec: Spec, caller: Caller) -> resources.Run:
    """Check and queue a run, or find the one that the same request already made."""
    request = asked(spec)
    with service.database.read() as session:
        if earlier := runs.repeated(session, RunRow, caller.owner, caller.idempotency_key, request):
            return runs.describe(earlier)
        check_quota(session, service.settings, caller.owner, 1)
    spec, notices = former_names.resolved(service, spec)
    pinned_at = now()
    inputs = load_inputs(service, spec.datasets(), spec.vintages)
    run = checked_run(service.settings, spec, inputs, caller.owner, load_earlier(service, spec))
    run.warnings = [asdict(notice) for notice in notices]
    run.created_at = pinned_at
    run.idempotency_key, run.request_digest = caller.idempotency_key, request.digest
    with service.database.write() as session:
        lock(session, f"owner:{caller.owner}")
        if earlier := runs.repeated(session, RunRow, caller.owner, caller.idempotency_key, request):
            return runs.describe(earlier)
        check_quota(session, service.settings, caller.owner, 1)
        if spec.publish:
            _check_feed(session, spec.publish, simulated=run.simulated)
        run.private_to = privacy.of_spec(session, spec, viewers.current().name, run.earlier_run)
        session.add(run)
    announce(service, run)
    return runs.describe(run)


def announce(service: Service, run: RunRow) -> None:
    """Call once the run is committed."""
    log.info("run_queued", run_id=run.id, kind=run.kind, lane=run.lane)
    service.wake(run.lane)


def check_quota(session: Session, settings: Settings, owner: str, adding: int) -> None:
    """Refuse `adding` runs to a key that would then have too many unfinished."""
    if (active := runs.active_count(session, owner)) + adding > settings.max_queued_runs:
        raise BusyError(
            f"You have {active} unfinished runs, and {adding} more would pass the limit of "
            f"{settings.max_queued_runs}. Wait for some to end, or cancel them.",
            code="too_many_runs",
        )


def _check_feed(session: Session, feed: str, *, simulated: bool) -> None:
    datasets.check_kind(session, feed, is_feed=True)
    if (schedule := datasets.publisher_of(session, feed)) and schedule.built_in:
        raise ConflictError(f"{feed} is a built-in feed. Use another name.", field="publish")
    datasets.check_not_mixed(session, feed, simulated=simulated)


def _check_cost(settings: Settings, cost: Cost) -> None:
    for needed, limit, unit in (
        (cost.seconds, settings.max_run_seconds, "seconds"),
        (cost.bytes / MEGABYTE, settings.max_run_memory_mb, "MB of memory"),
    ):
        if needed > limit:
            raise InputError(
                f"This run would need about {needed:,.0f} {unit}, and the limit is {limit:,g}. "
                "Use fewer draws, variables, lags or horizons.",
                code="run_too_large",
            )
