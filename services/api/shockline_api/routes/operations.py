"""Liveness, readiness and metrics."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from shockline import __version__
from shockline.resources import Health
from shockline.store import lanes
from shockline_api.metrics import exposition
from shockline_api.parameters import TheService

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def check_alive() -> Health:
    """Whether this server's process lives."""
    return Health(status="ok", version=__version__)


@router.get("/readyz")
def check_ready(service: TheService, request: Request) -> Health:
    """503 without the database. `degraded` without Redis, or with a lane that nobody serves.

    Runs are then accepted and wait.
    """
    with service.database.read() as session:
        queues = lanes.health(session, service.settings)
    checks = {"database": True} | {
        name: check() for name, check in request.app.state.checks.items()
    }
    well = all(checks.values()) and all(lane.served for lane in queues)
    return Health(
        status="ok" if well else "degraded", version=__version__, checks=checks, lanes=queues
    )


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: TheService) -> Response:
    """In Prometheus' text format."""
    return Response(exposition(service), media_type=CONTENT_TYPE_LATEST)
