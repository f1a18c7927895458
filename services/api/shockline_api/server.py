"""`shockline serve`, in either mode."""

import socket
from contextlib import ExitStack

import uvicorn

from shockline.errors import InputError
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.sources import status
from shockline.store import keys, schema
from shockline.store.database import Database
from shockline_api.app import create_app
from shockline_api.middleware.keyless import is_loopback
from shockline_api.waiting import notify
from shockline_worker.beat import prepare
from shockline_worker.broker import Broker
from shockline_worker.embedded import embedded_service
from shockline_worker.logs import configure_logging

_SHUTDOWN_SECONDS = 3


def serve(settings: Settings, host: str, port: int) -> None:
    """Answer requests until a signal comes."""
    configure_logging(settings)
    database, loopback = Database(settings), is_loopback(host)
    with ExitStack() as stack:
        checks = {}
        if settings.embedded and settings.redis_url is None:
            service = stack.enter_context(embedded_service(settings, database, notify))
        else:
            broker = Broker(settings)
            schema.check_current(database)
            service, checks = Service(settings, database, broker.wake), {"redis": broker.reachable}
            prepare(service)
            broker.hear_ends(notify)
        with database.read() as session:
            known = keys.every(session)
        if not loopback and all(key.revoked_at for key in known):
            raise InputError(
                f"Serving on {host} needs an API key. Make one with "
                "`shockline keys create NAME --scope admin`."
            )
        app = create_app(service, loopback=loopback, checks=checks)
        listener = stack.enter_context(_listen(host, port))
        shown = f"[{host}]" if ":" in host else host
        print(
            _greeting(service, f"http://{shown}:{listener.getsockname()[1]}", bool(known)),
            flush=True,
        )
        config = uvicorn.Config(
            app,
            log_config=None,
            access_log=False,
            ws="none",
            timeout_graceful_shutdown=_SHUTDOWN_SECONDS,
        )
        uvicorn.Server(config).run([listener])


def _listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family)
    except OSError as error:
        raise InputError(f"Cannot listen on {host}:{port}: {error.strerror}. Try --port.") from None


def _greeting(service: Service, address: str, needs_key: bool) -> str:
    settings = service.settings
    where = f"data in {settings.home}" if settings.embedded else "on Postgres and Redis"
    with service.database.read() as session:
        feeds = [status.feed(session, settings, name, address) for name in ("us", "ea")]
    example = "demo" if feeds[0].vintage is None and settings.demo else "us"
    key = " -H 'Authorization: Bearer KEY'" * needs_key
    lines = [
        f"Shockline is at {address} ({where}).",
        f"Try{' the simulated feed' * (example == 'demo')}:",
        f"  curl{key} '{address}/v1/shocks/{example}?format=csv&start=2019-09'",
    ]
    lines += [feed.error.message for feed in feeds if feed.error]
    return "\n".join(lines)
