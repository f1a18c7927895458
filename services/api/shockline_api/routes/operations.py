"""Liveness, readiness and metrics."""

from fastapi import APIRouter, Request, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_LATEST

from shockline import __version__
from shockline.resources import Health
from shockline_api.metrics import exposition
from shockline_api.parameters import TheService
from shockline_api.problems import unavailable

router = APIRouter(tags=["operations"])


@router.get("/healthz")
async def check_alive() -> Health:
    return Health(status="ok", version=__version__)


@router.get("/readyz", response_model=Health)
def check_ready(service: TheService, request: Request) -> Health | Response:
    """503 without the database. Without Redis, runs are accepted and wait: `degraded`."""
    if not service.database.reachable():
        return unavailable()
    checks = {"database": True} | {
        name: check() for name, check in request.app.state.checks.items()
    }
    return Health(
        status="ok" if all(checks.values()) else "degraded", version=__version__, checks=checks
    )


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(service: TheService) -> Response:
    """In Prometheus' text format."""
    return Response(exposition(service), media_type=CONTENT_TYPE_LATEST)
