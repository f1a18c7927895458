"""Wake-ups over Celery and Redis. A message names no run, so a duplicate or a loss is harmless."""

import queue as threads
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode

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
_VERIFIED = {"ssl_cert_reqs": "required", "ssl_check_hostname": "true"}

log = structlog.get_logger()


def redis_url(settings: Settings) -> str:
    """The address. Over TLS it asks for verification, which Celery does not do by itself."""
    url = settings.redis_url.get_secret_value() if settings.redis_url else ""
    if settings.embedded or not url.startswith(("redis://", "rediss://")):
        raise InputError(
            "The distributed mode needs both SHOCKLINE_DATABASE_URL (postgresql://...) and "
            "SHOCKLINE_REDIS_URL (redis://...). With neither, `shockline serve` runs embedded."
        )
    if url.startswith("redis://"):
        return url
    address, _, query = url.partition("?")
    options = _VERIFIED | dict(parse_qsl(query))
    # Celery also takes CERT_NONE and its kin, which the Redis client does not.
    options["ssl_cert_reqs"] = options["ssl_cert_reqs"].lower().removeprefix("cert_")
    if options["ssl_cert_reqs"] == "none":
        options["ssl_check_hostname"] = "false"
    return f"{address}?{urlencode(options)}"


def redis_client(settings: Settings, seconds: float = _SOCKET_SECONDS) -> redis.Redis:
    """A client whose calls give up after `seconds`."""
    return redis.Redis.from_url(
        redis_url(settings),
        socket_timeout=seconds,
        socket_connect_timeout=seconds,
        retry=Retry(NoBackoff(), 1),
    )


def celery_app(settings: Settings) -> Any:
    """The app that senders and workers share."""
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
            # An acknowledgement that Redis misses would keep its slot for ever: Kombu frees the
            # slot only after Redis answers, and never tries again. So they stay in the worker.
            "ack_emulation": False,
            "global_keyprefix": settings.redis_prefix,
            "socket_timeout": _SOCKET_SECONDS,
            "socket_connect_timeout": _SOCKET_SECONDS,
            "socket_keepalive": True,
        },
    )
    return app


class Broker:
    """Everything that is said over Redis. No call raises when Redis is down."""

    def __init__(self, settings: Settings) -> None:
        self._app, self._prefix = celery_app(settings), settings.redis_prefix
        self._redis = redis_client(settings)
        self._outbox: threads.SimpleQueue[str] = threads.SimpleQueue()
        self._sender = threading.Thread(target=self._empty_outbox, name="wake-ups", daemon=True)
        self._unstarted = threading.Lock()

    def wake(self, lane: str) -> None:
        """Send a wake-up from a thread, so that a Redis outage slows no request."""
        if self._unstarted.acquire(blocking=False):
            self._sender.start()
        self._outbox.put(lane)

    def resend(self, queued: Mapping[str, int]) -> None:
        """Top each lane's list up to one wake-up for each queued run."""
        try:
            for lane, count in queued.items():
                waiting: Any = self._redis.llen(self._prefix + lane) if count else 0
                if not all(self._send(lane) for _ in range(count - waiting)):
                    return
        except redis.RedisError as error:
            _note_outage(error)

    def announce_end(self, job_id: str) -> None:
        """Tell the API servers, so that a request that waits for this job need not poll."""
        with suppress(redis.RedisError):
            self._redis.publish(f"{self._prefix}ended", job_id)

    def hear_ends(self, on_end: Callable[[str], None]) -> None:
        """Call `on_end`, on a thread, with each id that is announced."""
        threading.Thread(target=self._listen, args=(on_end,), name="ends", daemon=True).start()

    def reachable(self) -> bool:
        """Whether Redis answers. The log says why not."""
        try:
            return bool(self._redis.ping())
        except redis.RedisError as error:
            _note_outage(error)
            return False

    def _listen(self, on_end: Callable[[str], None]) -> None:
        while True:
            with suppress(redis.RedisError), self._redis.pubsub() as channel:
                channel.subscribe(f"{self._prefix}ended")
                while True:
                    if message := channel.get_message(ignore_subscribe_messages=True, timeout=60):
                        on_end(message["data"].decode(errors="replace"))
            time.sleep(1)

    def _empty_outbox(self) -> None:
        while True:
            if not self._send(self._outbox.get()):
                # The beat sends these again; trying each now would only wait on each.
                while not self._outbox.empty():
                    self._outbox.get()

    def _send(self, lane: str) -> bool:
        try:
            self._app.send_task(TASK, args=[lane], queue=lane)
        except (OperationalError, redis.RedisError, OSError) as error:
            _note_outage(error)
            return False
        return True


def _note_outage(error: Exception) -> None:
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        cure = "Add ?ssl_ca_certs=FILE to SHOCKLINE_REDIS_URL, and use the certificate's host name."
        log.error("redis_certificate_not_trusted", cure=cure)
    else:
        log.warning("redis_unavailable", error=type(error).__name__)
