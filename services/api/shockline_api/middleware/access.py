"""Who may do what: keys, scopes and rates, or without keys, this machine's own programs."""

import asyncio
import re
import time

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from shockline.jobs.service import Service
from shockline.store import keys, viewers
from shockline.store.database import UNAVAILABLE
from shockline.store.models import KeyRow
from shockline_api.middleware import keyless
from shockline_api.middleware.rates import RateLimit
from shockline_api.problems import problem, unavailable

# These show no data.
OPEN_PATHS = re.compile(r"/|/healthz|/readyz|/openapi\.json|/static/.*|/docs(/.*)?")
# Provenance is left out, because it shows specs and the datasets behind a feed.
_PUBLIC_FEED = re.compile(r"/v1/shocks(/[^/]+(/(status|vintages|diff|plot))?)?|/v1/joined-shocks")
_FOR_ADMINS = re.compile(r"/v1/sources.*|/v1/datasets/[^/]+/restore/*")
_KEY_MEMORY_SECONDS = 0.25


def scope_needed(method: str, path: str) -> keys.Scope:
    """The least of `read`, `write` and `admin` that a request needs."""
    if method in ("GET", "HEAD"):
        return "read"
    return "admin" if _FOR_ADMINS.fullmatch(path) or _removes_dataset(method, path) else "write"


def _removes_dataset(method: str, path: str) -> bool:
    return method == "DELETE" and bool(re.fullmatch(r"/v1/datasets/[^/]+/*", path))


def _may_ask(scope: str, method: str, path: str) -> bool:
    """A team asks as `write` does, and to delete datasets. The store holds it to its own."""
    needed = scope_needed(method, path)
    if scope == "team":
        return needed != "admin" or _removes_dataset(method, path)
    return keys.SCOPES.index(scope) >= keys.SCOPES.index(needed)


class Access:
    """Keys are needed on any address but loopback, and everywhere once one has been made."""

    def __init__(self, app: ASGIApp, service: Service, loopback: bool) -> None:
        self._app, self._service, self._loopback = app, service, loopback
        self._keys: dict[str, KeyRow] | None = None
        self._keys_expire, self._refreshing = 0.0, asyncio.Lock()
        self._rates = RateLimit(service.settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Refuse a request, or pass it on with its key as the store's viewer."""
        if scope["type"] != "http" or OPEN_PATHS.fullmatch(scope["path"]):
            return await self._app(scope, receive, send)
        if not scope["path"].isprintable():
            # The router lets a path end in a line break, which would slip past the rules above.
            detail = "No route has control characters in its path."
            return await problem(404, "not_found", detail)(scope, receive, send)
        await self._refresh_keys()
        refusal = unavailable() if self._keys is None else await self._refusal(scope, self._keys)
        with viewers.acting_as(scope.get("state", {}).get("viewer", viewers.PUBLIC)):
            return await (refusal or self._app)(scope, receive, send)

    async def _refusal(self, scope: Scope, known: dict[str, KeyRow]) -> Response | None:
        headers, state = Headers(scope=scope), scope.setdefault("state", {})
        if self._loopback and not known:
            state["owner"], state["viewer"] = "local", viewers.SERVICE
            return keyless.refusal(headers, self._service.settings)
        needed = scope_needed(scope["method"], scope["path"])
        scheme, _, token = headers.get("authorization", "").partition(" ")
        key = known.get(keys.digest_of(token.strip())) if scheme.lower() == "bearer" else None
        if key and key.revoked_at is None:
            if not _may_ask(key.scope, scope["method"], scope["path"]):
                detail = f"This needs a key with the {needed} scope, and yours has {key.scope}."
                return problem(403, "insufficient_scope", detail)
            state["owner"], state["viewer"] = key.id, viewers.Viewer(key.name, key.scope)
            return await self._rates.refusal(key.id)
        public = self._service.settings.public_feeds and _PUBLIC_FEED.fullmatch(scope["path"])
        if public and needed == "read" and not scheme:
            return await self._rates.refusal(f"address {(scope.get('client') or ['unknown'])[0]}")
        detail = "That API key is unknown or revoked." if scheme else "This needs an API key."
        detail += " Send one as `Authorization: Bearer KEY`; `shockline keys create` makes them."
        return problem(401, "unauthorized", detail, headers={"WWW-Authenticate": "Bearer"})

    async def _refresh_keys(self) -> None:
        asked = time.monotonic()
        if asked < self._keys_expire:
            return
        async with self._refreshing:
            if asked >= self._keys_expire:
                self._keys = await run_in_threadpool(self._load_keys)
                self._keys_expire = time.monotonic() + _KEY_MEMORY_SECONDS

    def _load_keys(self) -> dict[str, KeyRow] | None:
        try:
            with self._service.database.read() as session:
                return {key.digest: key for key in keys.every(session)}
        except UNAVAILABLE:
            return None
