"""Fanning a comparison out as ordinary runs, and gathering what they found."""

from dataclasses import asdict

import pandas as pd

from shockline import resources
from shockline.analyses.comparison import combine
from shockline.errors import ConflictError, InputError
from shockline.jobs.service import Service
from shockline.jobs.submission import (
    Caller,
    Pinned,
    announce,
    asked,
    check_quota,
    checked_run,
    load_inputs,
    new_id,
    new_seed,
)
from shockline.specs.comparison import ComparisonSpec
from shockline.specs.irf import IrfSpec
from shockline.store import comparisons, datasets, privacy, queue, runs, viewers
from shockline.store.database import lock
from shockline.store.models import ComparisonRow, Json, RunRow


def submit_comparison(service: Service, spec: ComparisonSpec, caller: Caller) -> str:
    """Queue the members that fit their data, and return the comparison's id."""
    key, request = caller.idempotency_key, asked(spec)
    with service.database.read() as session:
        if earlier := runs.repeated(session, ComparisonRow, caller.owner, key, request):
            return earlier.id
        latest = datasets.latest_numbers(session)
    if any(member.private != spec.base.private for member in spec.members().values()):
        raise InputError("Members cannot differ in `private`. Set it in `base`.", field="private")
    seed = new_seed() if spec.base.seed is None else spec.base.seed
    spec = spec.model_copy(update={"base": spec.base.model_copy(update={"seed": seed})})
    members, queued = _checked_members(service, spec.members(), latest, caller.owner)
    row = ComparisonRow(
        id=new_id(),
        spec=spec.model_dump(mode="json"),
        members=members,
        owner=caller.owner,
        idempotency_key=key,
        request_digest=request.digest,
    )
    with service.database.write() as session:
        lock(session, f"owner:{caller.owner}")
        if earlier := runs.repeated(session, ComparisonRow, caller.owner, key, request):
            return earlier.id
        check_quota(session, service.settings, caller.owner, len(queued))
        maker = viewers.current().name
        row.private_to = privacy.decide(session, spec.base.private, maker, spec.datasets())
        session.add(row)
        session.flush()
        for run in queued:
            run.comparison, run.private_to = row.id, row.private_to
        session.add_all(queued)
    for run in queued:
        announce(service, run)
    return row.id


def _checked_members(
    service: Service, specs: dict[str, IrfSpec], latest: dict[str, int], owner: str
) -> tuple[list[Json], list[RunRow]]:
    """All members read the `latest` vintages, even if an upload arrives meanwhile."""
    members: list[Json] = []
    queued, refusals = [], []
    loaded: dict[tuple[str, int | None], Pinned] = {}
    for name, spec in specs.items():
        try:
            inputs = {}
            for dataset in spec.datasets():
                pin = (dataset, spec.vintages.get(dataset, latest.get(dataset)))
                if pin not in loaded:
                    loaded[pin] = load_inputs(service, [dataset], latest | spec.vintages)[dataset]
                inputs[dataset] = loaded[pin]
            queued.append(checked_run(service.settings, spec, inputs, owner))
            members.append({"name": name, "run": queued[-1].id})
        except InputError as error:
            refusals.append(error)
            members.append({"name": name, "error": queue.error_of(error)})
    if not queued:
        first = refusals[0]
        message = f"No member can run. Member {members[0]['name']!r}: {first.message}"
        raise InputError(message, code=first.code, field=first.field)
    return members, queued


def look_up(service: Service, comparison_id: str) -> resources.Comparison:
    """The present state of a comparison, without reading its tables."""
    with service.database.read() as session:
        return comparisons.describe(session, comparisons.get(session, comparison_id))


def gather(
    service: Service, comparison_id: str
) -> tuple[resources.Comparison, dict[str, pd.DataFrame], list[resources.Run]]:
    """An ended comparison with its warnings, its tables, and the runs that succeeded."""
    with service.database.read() as session:
        row = comparisons.get(session, comparison_id)
        comparison = comparisons.describe(session, row)
        if comparison.state in resources.ACTIVE:
            raise ConflictError(
                f"Comparison {row.id} is still {comparison.state}.", code="no_results"
            )
        good = {
            n: run
            for n, run in comparisons.member_runs(session, row).items()
            if run.state == "succeeded"
        }
        tables: dict[str, dict[str, pd.DataFrame]] = {
            name: {
                t: runs.result_table(session, run, t) for t in ("irf", "shocks") if t in run.tables
            }
            for name, run in good.items()
        }
    combined = combine(ComparisonSpec.model_validate(row.spec), tables)
    comparison.warnings = [resources.Message(**asdict(warning)) for warning in combined.warnings]
    return comparison, combined.tables, [runs.describe(run) for run in good.values()]
