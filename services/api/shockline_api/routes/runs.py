"""Submitting, watching and stopping runs."""

from typing import Annotated

from fastapi import APIRouter, Body, Query, Response
from starlette.concurrency import run_in_threadpool

from shockline.jobs.service import Service
from shockline.jobs.submission import submit
from shockline.resources import Page, Run, RunState
from shockline.specs import Spec
from shockline.specs.common import Name
from shockline.store import runs
from shockline_api.openapi import examples
from shockline_api.parameters import IdInPath, Paging, TheCaller, TheService, Wait
from shockline_api.waiting import ended

router = APIRouter(prefix="/v1/runs", tags=["runs"])


class RunsQuery(Paging):
    """Which runs to list."""

    state: RunState | None = None
    kind: Name | None = None
    schedule: Name | None = None


async def run_once_ended(service: Service, run_id: str, seconds: float) -> Run:
    """The run when it has ended, or as it is after `seconds`."""

    def look() -> Run:
        with service.database.read() as session:
            return runs.describe(runs.get(session, run_id))

    return await ended(look, seconds)


@router.post("", status_code=202)
async def create_run(
    spec: Annotated[Spec, Body(openapi_examples=examples("/v1/runs"))],
    query: Wait,
    service: TheService,
    caller: TheCaller,
    response: Response,
) -> Run:
    """Check a spec against its data and queue it. The examples run on the built-in demo data."""
    run = await run_in_threadpool(submit, service, spec, caller)
    response.headers["Location"] = f"/v1/runs/{run.id}"
    return await run_once_ended(service, run.id, query.wait) if query.wait else run


@router.get("")
def list_runs(query: Annotated[RunsQuery, Query()], service: TheService) -> Page[Run]:
    """Newest first."""
    filters = query.model_dump(exclude={"limit", "offset"}, exclude_none=True)
    with service.database.read() as session:
        return query.of(*runs.list_runs(session, filters, query.limit, query.offset))


@router.get("/{run_id}")
async def get_run(run_id: IdInPath, query: Wait, service: TheService) -> Run:
    """Its state, warnings and the names of its tables."""
    return await run_once_ended(service, run_id, query.wait)


@router.post("/{run_id}/cancel")
def cancel_run(run_id: IdInPath, service: TheService) -> Run:
    """End a queued or running run at once."""
    with service.database.write() as session:
        return runs.describe(runs.cancel(session, run_id))


@router.delete("/{run_id}", status_code=204)
def delete_run(run_id: IdInPath, service: TheService) -> None:
    """Stop and remove a run, unless a published vintage depends on it."""
    with service.database.write() as session:
        runs.remove(session, run_id)
