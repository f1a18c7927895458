"""Waiting for a run or a comparison to end."""

import asyncio
import time
from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

from starlette.concurrency import run_in_threadpool

from shockline.resources import ACTIVE, Comparison, Run

Job = TypeVar("Job", Run, Comparison)
Seen = TypeVar("Seen")

_waiters: dict[asyncio.Event, tuple[str, asyncio.AbstractEventLoop]] = {}


def notify(job_id: str) -> None:
    """Make the requests that wait for this job look now. Any thread may call it."""
    for news, (awaited, loop) in _waiters.copy().items():
        if awaited == job_id:
            with suppress(RuntimeError):  # The server is shutting down.
                loop.call_soon_threadsafe(news.set)


async def ended(look: Callable[[], Job], seconds: float) -> Job:
    """Look until the job has ended or the time is up."""
    return await until(look, lambda job: job.id if job.state in ACTIVE else None, seconds)


async def until(
    look: Callable[[], Seen], awaited: Callable[[Seen], str | None], seconds: float
) -> Seen:
    """Look until `awaited` names no job or the time is up. No thread is held between looks.

    A worker's word only shortens a pause: it may be lost, and a cancellation sends none.
    """
    started, news = time.monotonic(), asyncio.Event()
    try:
        while True:
            news.clear()
            seen = await run_in_threadpool(look)
            waited = time.monotonic() - started
            if (job_id := awaited(seen)) is None or waited >= seconds:
                return seen
            _waiters[news] = job_id, asyncio.get_running_loop()
            with suppress(TimeoutError):
                await asyncio.wait_for(news.wait(), min(0.1 + waited / 10, 0.5, seconds - waited))
    finally:
        _waiters.pop(news, None)
