"""What proxies and monitors expect: a path prefix, and HEAD wherever there is GET."""

import re
from urllib.parse import urlsplit

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import RedirectResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

_PREFIX = re.compile(r"(/[A-Za-z0-9._~-]+)+")


class PathPrefix:
    """Takes the prefix off requests, where the proxy has not, and puts it on `Location`.

    Everything inside sees plain paths. ASGI's `root_path` would leave the prefix in `path`, where
    access rules and the router could read one address in two ways.
    """

    def __init__(self, app: ASGIApp, prefix: str) -> None:
        self._app, self._prefix = app, prefix.rstrip("/")

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on under its plain path."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        prefix = self._prefix or _announced(Headers(scope=scope))
        if prefix and scope["path"] == prefix:
            # The page's addresses are relative to its folder.
            return await RedirectResponse(f"{prefix}/")(scope, receive, send)
        if prefix:
            scope = {**scope, "app_root_path": prefix}
            if scope["path"].startswith(f"{prefix}/"):
                scope["path"] = scope["path"].removeprefix(prefix)
                scope["raw_path"] = (scope.get("raw_path") or b"").removeprefix(prefix.encode())

        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start" and message["status"] != 200:
                message = _relocated(message, prefix)
            await send(message)

        return await self._app(scope, receive, sending)


def _announced(headers: Headers) -> str:
    prefix = headers.get("x-forwarded-prefix", "").rstrip("/")
    return prefix if _PREFIX.fullmatch(prefix) else ""


def _relocated(start: Message, prefix: str) -> Message:
    """Without a host, since the one that the proxy called is not the one that the client did."""
    headers = MutableHeaders(raw=list(start["headers"]))
    if "location" in headers:
        target = urlsplit(headers["location"])
        path = f"{prefix}/{target.path.lstrip('/')}"
        headers["location"] = f"{path}?{target.query}" if target.query else path
    return {**start, "headers": headers.raw}


class HeadAsGet:
    """Answers HEAD as GET. The server itself drops the body."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on, as GET if it was HEAD."""
        if scope["type"] == "http" and scope["method"] == "HEAD":
            scope = {**scope, "method": "GET"}
        await self._app(scope, receive, send)
