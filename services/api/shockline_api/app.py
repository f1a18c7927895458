"""Putting the routes and middleware together."""

from collections.abc import Callable, Mapping
from typing import Any

from fastapi import FastAPI

from shockline import __version__
from shockline.jobs.service import Service
from shockline_api import openapi
from shockline_api.middleware.access import Access
from shockline_api.middleware.bodies import BoundedBodies
from shockline_api.middleware.feed_cache import FeedCache
from shockline_api.middleware.observation import Observation
from shockline_api.middleware.proxying import HeadAsGet, PathPrefix
from shockline_api.problems import handle_errors
from shockline_api.routes import (
    comparisons,
    datasets,
    feeds,
    kinds,
    operations,
    results,
    runs,
    schedules,
    sources,
    templates,
)
from shockline_api.web import mount_page


class _Shockline(FastAPI):
    def openapi(self) -> dict[str, Any]:
        if self.openapi_schema is None:
            self.openapi_schema = openapi.complete(super().openapi())
        return self.openapi_schema


def routes_only() -> FastAPI:
    """The app with no service behind it, which is enough to describe it."""
    app = _Shockline(
        title="Shockline",
        version=__version__,
        summary="Monetary policy shocks and impulse responses",
        # FastAPI's own documentation pages load scripts from other sites. `web` serves /docs.
        docs_url=None,
        redoc_url=None,
        generate_unique_id_function=lambda route: route.name,
    )
    for module in (operations, feeds, datasets, runs, comparisons, schedules, sources, templates):
        app.include_router(module.router)
    app.include_router(kinds.router)
    app.include_router(results.of_runs)
    app.include_router(results.of_schedules)
    mount_page(app)
    handle_errors(app)
    return app


def create_app(
    service: Service, *, loopback: bool, checks: Mapping[str, Callable[[], bool]] | None = None
) -> FastAPI:
    """`checks` are what /readyz reports beside the database."""
    app = routes_only()
    app.state.service, app.state.checks = service, checks or {}
    # The last one added is outermost.
    app.add_middleware(HeadAsGet)
    app.add_middleware(FeedCache)
    app.add_middleware(BoundedBodies, service.settings)
    app.add_middleware(Access, service, loopback)
    app.add_middleware(Observation)
    app.add_middleware(PathPrefix, service.settings.path_prefix)
    if prefix := service.settings.path_prefix.rstrip("/"):
        app.servers = [{"url": prefix}]
    return app
