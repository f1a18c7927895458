"""Specs that run again."""

from typing import Annotated

from fastapi import APIRouter, Body, Response
from starlette.concurrency import run_in_threadpool

from shockline.jobs import scheduling
from shockline.resources import Page, Run, Schedule
from shockline.sources import status
from shockline.specs.schedule import ScheduleSpec
from shockline.store import runs, schedules
from shockline.templates import templates
from shockline_api.parameters import NameInPath, Paged, TheCaller, TheService, Wait
from shockline_api.routes.runs import run_once_ended

router = APIRouter(prefix="/v1/schedules", tags=["schedules"])

_EXAMPLE = {"spec": templates()["demo_irf"].spec, "cron": "30 6 * * *", "timezone": "Europe/Berlin"}


@router.put("/{name}", responses={201: {"model": Schedule, "description": "A new schedule"}})
def save_schedule(
    name: NameInPath,
    schedule: Annotated[ScheduleSpec, Body(openapi_examples={"daily": {"value": _EXAMPLE}})],
    service: TheService,
    response: Response,
) -> Schedule:
    """Make or replace a schedule."""
    created = scheduling.save_schedule(service, name, schedule)
    response.status_code = 201 if created else 200
    return get_schedule(name, service)


@router.get("")
def list_schedules(paging: Paged, service: TheService) -> Page[Schedule]:
    """By name."""
    with service.database.read() as session:
        names = paging.cut([row.name for row in schedules.every(session)])
        found = [status.schedule(session, service.settings, name) for name in names.items]
        return paging.of(found, names.total)


@router.get("/{name}")
def get_schedule(name: NameInPath, service: TheService) -> Schedule:
    """Its next firing, its last runs and any error."""
    with service.database.read() as session:
        return status.schedule(session, service.settings, name)


@router.get("/{name}/latest")
def get_latest_run(name: NameInPath, service: TheService) -> Run:
    """The newest run that succeeded. Its tables are under this address too."""
    with service.database.read() as session:
        return runs.describe(schedules.latest_good_run(session, name))


@router.post("/{name}/run", status_code=202)
async def run_schedule(
    name: NameInPath, query: Wait, service: TheService, caller: TheCaller, response: Response
) -> Run:
    """Run it now, whether or not an input has changed."""
    run = await run_in_threadpool(scheduling.fire_now, service, name, caller)
    response.headers["Location"] = f"/v1/runs/{run.id}"
    return await run_once_ended(service, run.id, query.wait)


@router.delete("/{name}", status_code=204)
def delete_schedule(name: NameInPath, service: TheService) -> None:
    """Its runs and its feed stay."""
    with service.database.write() as session:
        schedules.remove(session, name)
