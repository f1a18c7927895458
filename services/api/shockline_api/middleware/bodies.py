"""Request bodies are read here, up to their limits, before any route sees them."""

import io
from typing import Any

import pydantic_core
from starlette.datastructures import MutableHeaders
from starlette.requests import Request
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shockline.settings import MEGABYTE, Settings
from shockline_api.problems import problem


class BoundedBodies:
    """Refuses a body that is too large, and a spec that is not sound JSON."""

    def __init__(self, app: ASGIApp, settings: Settings) -> None:
        self._app, self._settings = app, settings

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Read the body, and pass it on if it is within the limits."""
        if scope["type"] != "http" or scope["method"] not in ("POST", "PUT"):
            return await self._app(scope, receive, send)
        is_file = scope["path"].startswith("/v1/datasets/")
        megabytes = self._settings.max_upload_mb if is_file else self._settings.max_spec_mb
        body = await _read(Request(scope, receive), megabytes * MEGABYTE)
        if body is None:
            refusal = problem(413, "too_large", f"The body is over the limit of {megabytes:g} MB.")
            return await refusal(scope, receive, send)
        if body and not is_file:
            if fault := _json_fault(body, self._settings.max_json_depth):
                return await fault(scope, receive, send)
            # `curl -d` labels JSON as a form.
            MutableHeaders(scope=scope)["content-type"] = "application/json"
        # Routes take a file from here, since reading it from the request would copy it.
        scope.setdefault("state", {})["body"] = body
        pending = [{"type": "http.request", "body": body}]

        async def replay() -> Message:
            return pending.pop() if pending else await receive()

        return await self._app(scope, replay, send)


async def _read(request: Request, limit: float) -> bytes | None:
    if float(request.headers.get("content-length", 0)) > limit:
        return None
    # It grows in place and gives up its bytes without a copy.
    body = io.BytesIO()
    async for chunk in request.stream():
        body.write(chunk)
        if body.tell() > limit:
            return None
    return body.getvalue()


def _json_fault(body: bytes, deepest: int) -> Response | None:
    try:
        level: list[Any] = [
            pydantic_core.from_json(body.removeprefix(b"\xef\xbb\xbf"), allow_inf_nan=False)
        ]
    except ValueError as error:
        return problem(422, "invalid_json", f"The body is not valid JSON: {error}.")
    for _ in range(deepest):
        containers = (
            one.values() if isinstance(one, dict) else one
            for one in level
            if isinstance(one, dict | list)
        )
        level = [item for container in containers for item in container]
    if any(isinstance(one, dict | list) for one in level):
        return problem(422, "too_deep", f"The JSON is nested more than {deepest} levels deep.")
    return None
