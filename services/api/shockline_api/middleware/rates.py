"""The limit on requests a minute, which servers share through Redis."""

import math
import time

import redis
import structlog
from limits import RateLimitItemPerMinute
from limits.storage import MemoryStorage, RedisStorage
from limits.strategies import FixedWindowRateLimiter
from starlette.concurrency import run_in_threadpool
from starlette.responses import Response

from shockline.settings import Settings
from shockline_api.problems import problem
from shockline_worker.broker import redis_client

_PATIENCE_SECONDS = 0.5
_RETRY_SECONDS = 5

log = structlog.get_logger()


class RateLimit:
    """Each process also counts for itself, which is the limit while Redis is down."""

    def __init__(self, settings: Settings) -> None:
        self._rate = RateLimitItemPerMinute(settings.max_requests_per_minute)
        self._own, self._shared = FixedWindowRateLimiter(MemoryStorage()), None
        self._shared_again = 0.0
        if settings.redis_url and not settings.embedded:
            pool = redis_client(settings, _PATIENCE_SECONDS).connection_pool
            prefix = f"{settings.redis_prefix}rate"
            storage = RedisStorage("redis://", connection_pool=pool, key_prefix=prefix)
            self._shared = FixedWindowRateLimiter(storage)

    async def refusal(self, caller: str) -> Response | None:
        """Count a request of `caller`, and refuse it if that is one too many."""
        over = self._count(self._own, caller)
        if over or self._shared is None or time.monotonic() < self._shared_again:
            return over
        try:
            return await run_in_threadpool(self._count, self._shared, caller)
        except redis.RedisError as error:
            self._shared_again = time.monotonic() + _RETRY_SECONDS
            log.warning("redis_unavailable", error=type(error).__name__)
            return None

    def _count(self, limiter: FixedWindowRateLimiter, caller: str) -> Response | None:
        if limiter.hit(self._rate, caller):
            return None
        wait = math.ceil(limiter.get_window_stats(self._rate, caller).reset_time - time.time())
        detail = f"The limit is {self._rate.amount} requests a minute."
        return problem(429, "rate_limited", detail, headers={"Retry-After": str(max(wait, 1))})
