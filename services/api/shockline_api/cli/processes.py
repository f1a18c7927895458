"""Commands that start the service's processes."""

import threading
from typing import Annotated, Literal

import typer

from shockline_api.cli.environment import configured, current_database

commands = typer.Typer()


@commands.command()
def serve(
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 picks a free port.")] = 8000,
    host: Annotated[str, typer.Option(help="Any but loopback needs API keys.")] = "127.0.0.1",
) -> None:
    """Serve the API: embedded, or on Postgres and Redis when their URLs are set."""
    from shockline_api import server

    with configured() as settings:
        server.serve(settings, host, port)


@commands.command()
def worker(
    concurrency: Annotated[int | None, typer.Option(min=1, help="Runs at a time.")] = None,
    lane: Annotated[
        Literal["feeds", "runs"] | None,
        typer.Option(help="Start only the slots for feeds, or for runs."),
    ] = None,
) -> None:
    """Execute runs, in the distributed mode."""
    from shockline.store.lanes import EXPRESS_LANE, FEED_LANE, LANES, RUN_LANE
    from shockline_worker.broker import redis_url
    from shockline_worker.supervisor import run_worker

    with configured() as settings:
        redis_url(settings)
        current_database(settings).engine.dispose()
        sized = settings.model_copy(update={"workers": concurrency or settings.workers})
        served = {"feeds": [EXPRESS_LANE, FEED_LANE], "runs": [RUN_LANE], None: LANES}
        run_worker(sized, served[lane])


@commands.command()
def beat() -> None:
    """Poll sources, fire schedules and recover lost runs, in the distributed mode."""
    from shockline.jobs.service import Service
    from shockline.sources.installation import install_built_ins
    from shockline_worker.beat import start_beat
    from shockline_worker.broker import Broker
    from shockline_worker.logs import configure_logging

    with configured() as settings:
        configure_logging(settings)
        broker, stop = Broker(settings), threading.Event()
        service = Service(settings, current_database(settings), broker.wake)
        install_built_ins(service)
        start_beat(service, broker.resend, stop)
        stop.wait()
