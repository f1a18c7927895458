"""A request id, a log line, safe headers, and a problem document for any crash."""

import os
import re
import time

import structlog
from starlette.datastructures import Headers
from starlette.requests import ClientDisconnect
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shockline_api.problems import problem

_USABLE_ID = re.compile(r"[A-Za-z0-9._-]{1,64}")

log = structlog.get_logger()


class Observation:
    """Wraps every request, refused ones included."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on under its id, and log how it ended."""
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _USABLE_ID.fullmatch(given) else os.urandom(8).hex()
        added = [(b"x-request-id", request_id.encode()), (b"x-content-type-options", b"nosniff")]
        started, status = time.perf_counter(), None

        async def sending(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                message = {**message, "headers": [*message["headers"], *added]}
            await send(message)

        with structlog.contextvars.bound_contextvars(request_id=request_id):
            try:
                await self._app(scope, receive, sending)
            except ClientDisconnect:
                pass
            except Exception:
                log.exception("request_crashed")
                if status is not None:
                    raise
                detail = f"A fault in Shockline. The log has it under request {request_id}."
                await problem(500, "internal_error", detail)(scope, receive, sending)
            # No query string and no headers: they are where secrets end up.
            log.info(
                "request",
                method=scope["method"],
                path=scope["path"],
                status=status,
                key=scope.get("state", {}).get("owner"),
                ms=round(1000 * (time.perf_counter() - started), 1),
            )
        return None
