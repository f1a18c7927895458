"""Wake-ups over Celery and Redis. A message names no run, so a duplicate or a loss is harmless."""

import queue as threads
import threading
from collections.abc import Mapping
from typing import Any

import redis
import structlog
from celery import Celery
from kombu.exceptions import OperationalError
from redis.backoff import NoBackoff
from redis.retry import Retry

from shockline.errors import InputError
from shockline.settings import Settings

TASK = "shockline.execute"
_SOCKET_SECONDS = 3

log = structlog.get_logger()


def redis_url(settings: Settings) -> str:
    url = settings.redis_url.get_secret_value() if settings.redis_url else ""
    if settings.embedded or not url.startswith(("redis://", "rediss://")):
        raise InputError(
            "The distributed mode needs both SHOCKLINE_DATABASE_URL (postgresql://...) and "
            "SHOCKLINE_REDIS_URL (redis://...). With neither, `shockline serve` runs embedded."
        )
    return url


def celery_app(settings: Settings) -> Any:
    app = Celery("shockline", broker=redis_url(settings), set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_serializer="json",
        task_ignore_result=True,
        task_publish_retry=False,
        # Together these keep a busy process from reserving a wake-up that an idle one could take.
        task_acks_late=True,
        worker_prefetch_multiplier=1,
        worker_enable_remote_control=False,
        worker_redirect_stdouts=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options={
            "global_keyprefix": settings.redis_prefix,
            "socket_timeout": _SOCKET_SECONDS,
            "socket_connect_timeout": _SOCKET_SECONDS,
            "socket_keepalive": True,
        },
    )
    return app


class Broker:
    """The sending side. Sending happens on a thread, so a Redis outage slows no request."""

    def __init__(self, settings: Settings) -> None:
        self._app, self._prefix = celery_app(settings), settings.redis_prefix
        self._redis = redis.Redis.from_url(
            redis_url(settings),
            socket_timeout=_SOCKET_SECONDS,
            socket_connect_timeout=_SOCKET_SECONDS,
            retry=Retry(NoBackoff(), 1),
        )
        self._outbox: threads.SimpleQueue[str] = threads.SimpleQueue()
        threading.Thread(target=self._send, name="wake-ups", daemon=True).start()

    def wake(self, lane: str) -> None:
        self._outbox.put(lane)

    def resend(self, queued: Mapping[str, int]) -> None:
        """Top each lane's list up to one wake-up for each queued run."""
        if not any(queued.values()) or not self._outbox.empty():
            return
        try:
            waiting: dict[str, Any] = {
                lane: self._redis.llen(self._prefix + lane) for lane in queued
            }
        except redis.RedisError as error:
            log.warning("redis_unavailable", error=type(error).__name__)
            return
        for lane, count in queued.items():
            for _ in range(count - waiting[lane]):
                self.wake(lane)

    def reachable(self) -> bool:
        try:
            return bool(self._redis.ping())
        except redis.RedisError:
            return False

    def _send(self) -> None:
        while True:
            lane = self._outbox.get()
            try:
                self._app.send_task(TASK, args=[lane], queue=lane)
            except (OperationalError, redis.RedisError, OSError) as error:
                log.warning("redis_unavailable", error=type(error).__name__)
                # The sweeper sends these again; trying each now would only wait on each.
                while not self._outbox.empty():
                    self._outbox.get()
