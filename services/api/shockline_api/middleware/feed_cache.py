"""Conditional requests for feeds, and a moment's memory of their answers.

An answer is reused for a quarter of a second, and never after this server has answered any other
API request. So a client that has seen a run succeed gets that run's vintage.
"""

import asyncio
import re
import time
from contextlib import AsyncExitStack
from dataclasses import dataclass, field
from email.utils import parsedate_to_datetime

from starlette.datastructures import Headers
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from shockline.store import viewers

_FEED = re.compile(r"/v1/shocks/[^/]+")
_FRESH_SECONDS = 0.25
_MOST_ANSWERS = 64
_MOST_BYTES = 4 * 2**20


@dataclass
class _Answer:
    messages: list[Message] = field(default_factory=list)
    expires: float = 0.0
    date_tells_apart: bool = False
    filling: asyncio.Lock = field(default_factory=asyncio.Lock)


class FeedCache:
    """Middleware that answers 304 for unchanged feeds, and computes a crowd's answer once."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app
        self._answers: dict[tuple[str, bytes, str | None, viewers.Viewer], _Answer] = {}

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Serve a feed from memory where it may be, and forget all after any other request."""
        if scope["type"] != "http" or not scope["path"].startswith("/v1/"):
            return await self._app(scope, receive, send)
        if scope["method"] in ("GET", "HEAD") and _FEED.fullmatch(scope["path"]):
            return await self._serve(scope, receive, send)

        async def forgetting(message: Message) -> None:
            self._answers.clear()
            await send(message)

        return await self._app(scope, receive, forgetting)

    async def _serve(self, scope: Scope, receive: Receive, send: Send) -> None:
        request = Headers(scope=scope)
        if len(self._answers) > _MOST_ANSWERS:
            self._answers.clear()
        key = (scope["path"], scope["query_string"], request.get("accept"), viewers.current())
        answer = self._answers.get(key) or self._answers.setdefault(key, _Answer())
        asked, deliver = time.monotonic(), _conditional(request, answer, send)
        async with AsyncExitStack() as turn:
            await turn.enter_async_context(answer.filling)
            if asked >= answer.expires:
                messages = await self._fill(answer, scope, receive, deliver, turn)
            else:
                messages = answer.messages
        for message in messages:
            await deliver(message)

    async def _fill(
        self, answer: _Answer, scope: Scope, receive: Receive, deliver: Send, turn: AsyncExitStack
    ) -> list[Message]:
        """The messages yet to send. A large answer is not kept: it ends the `turn` and streams."""
        messages: list[Message] = []
        large = False

        async def keep(message: Message) -> None:
            nonlocal large
            if message["type"] == "http.response.start":
                answer.date_tells_apart = scope["state"].get("date_tells_apart", False)
                large = int(Headers(raw=message["headers"]).get("content-length", 0)) > _MOST_BYTES
            if large:
                await turn.aclose()
                await deliver(message)
            else:
                messages.append(message)

        # The server itself drops the body of an answer to HEAD.
        await self._app({**scope, "method": "GET"}, receive, keep)
        if not large:
            answer.messages, answer.expires = messages, time.monotonic() + _FRESH_SECONDS
        return messages


def _conditional(request: Headers, answer: _Answer, send: Send) -> Send:
    """Sends an answer's messages, or a 304 in their place."""
    unchanged = False

    async def deliver(message: Message) -> None:
        nonlocal unchanged
        if message.get("status") == 200:
            unchanged = _unchanged(request, Headers(raw=message["headers"]), answer)
            if unchanged:
                kept = [pair for pair in message["headers"] if not pair[0].startswith(b"content-")]
                await send({**message, "status": 304, "headers": kept})
                await send({"type": "http.response.body"})
        if not unchanged:
            await send(message)

    return deliver


def _unchanged(request: Headers, response: Headers, answer: _Answer) -> bool:
    if (tags := request.get("if-none-match")) is not None:
        held = {tag.strip().removeprefix("W/") for tag in tags.split(",")}
        return bool(held & {"*", response["etag"].removeprefix("W/")})
    if not answer.date_tells_apart or (since := request.get("if-modified-since")) is None:
        return False
    try:
        return parsedate_to_datetime(response["last-modified"]) <= parsedate_to_datetime(since)
    except (ValueError, TypeError, OverflowError):
        return False
