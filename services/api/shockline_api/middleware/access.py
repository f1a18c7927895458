"""Who may do what: keys, scopes and rates, or without keys, this machine's own programs."""

import asyncio
import re
import time

from starlette.concurrency import run_in_threadpool
from starlette.datastructures import Headers
from starlette.responses import Response
from starlette.types import ASGIApp, Receive, Scope, Send

from shockline.jobs.service import Service
from shockline.store import keys
from shockline.store.database import UNAVAILABLE
from shockline.store.models import KeyRow
from shockline_api.middleware import keyless
from shockline_api.middleware.rates import RateLimit
from shockline_api.problems import problem, unavailable

# These show no data.
OPEN_PATHS = re.compile(r"/|/healthz|/readyz|/openapi\.json|/static/.*")
# Provenance is left out, because it shows specs and the datasets behind a feed.
_PUBLIC_FEED = re.compile(r"/v1/shocks(/[^/]+(/(status|vintages|diff|plot))?)?")
_KEY_MEMORY_SECONDS = 0.25


def scope_needed(method: str, path: str) -> keys.Scope:
    if method in ("GET", "HEAD"):
        return "read"
    removes_dataset = method == "DELETE" and re.fullmatch(r"/v1/datasets/[^/]+/*", path)
    return "admin" if removes_dataset or path.startswith("/v1/sources") else "write"


class Access:
    """Keys are needed on any address but loopback, and everywhere once one has been made."""

    def __init__(self, app: ASGIApp, service: Service, loopback: bool) -> None:
        self._app, self._service, self._loopback = app, service, loopback
        self._keys: dict[str, KeyRow] | None = None
        self._keys_expire, self._refreshing = 0.0, asyncio.Lock()
        self._rates = RateLimit(service.settings)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        refusal = None
        if scope["type"] == "http" and not OPEN_PATHS.fullmatch(scope["path"]):
            await self._refresh_keys()
            refusal = (
                unavailable() if self._keys is None else await self._refusal(scope, self._keys)
            )
        await (refusal or self._app)(scope, receive, send)

    async def _refusal(self, scope: Scope, known: dict[str, KeyRow]) -> Response | None:
        headers, state = Headers(scope=scope), scope.setdefault("state", {})
        if self._loopback and not known:
            state["owner"], state["key_name"] = "local", None
            return keyless.refusal(headers, self._service.settings)
        needed = scope_needed(scope["method"], scope["path"])
        scheme, _, token = headers.get("authorization", "").partition(" ")
        key = known.get(keys.digest_of(token.strip())) if scheme.lower() == "bearer" else None
        if key and key.revoked_at is None:
            if keys.SCOPES.index(key.scope) < keys.SCOPES.index(needed):
                detail = f"This needs a key with the {needed} scope, and yours has {key.scope}."
                return problem(403, "insufficient_scope", detail)
            state["owner"], state["key_name"] = key.id, key.name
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
