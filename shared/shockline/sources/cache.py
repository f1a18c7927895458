"""Sources and built-in feeds in the user's own process.

The cache is an embedded store of its own, so the server's code fills it and keeps its vintages.
"""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from datetime import datetime
from pathlib import Path

from filelock import FileLock
from sqlalchemy.exc import DatabaseError
from sqlalchemy.orm import Session

from shockline import __version__
from shockline.errors import ConflictError, Notice, ShocklineError
from shockline.jobs import scheduling
from shockline.jobs.computing import compute
from shockline.jobs.service import Service
from shockline.methods.common import silent
from shockline.settings import Settings
from shockline.sources import freshness
from shockline.sources.catalog import polled, publishers, why_not_polled
from shockline.sources.installation import install_built_ins
from shockline.sources.polling import by_file, check_file
from shockline.store import datasets, queue, runs, schedules, schema
from shockline.store.database import Database, now
from shockline.store.models import RunRow, SourceRow

_MOST_AT_ONCE = 8


def folder_of(settings: Settings) -> Path:
    """Apart from any server's data in the same home."""
    return settings.home.expanduser() / "cache"


@contextmanager
def opened(settings: Settings) -> Iterator[Service]:
    """The cache, which other processes wait for meanwhile."""
    folder = folder_of(settings)
    own = settings.model_copy(update={"home": folder, "database_url": None, "redis_url": None})
    with ExitStack() as stack:
        try:
            folder.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
            service = Service(own, Database(own))
            stack.callback(service.database.engine.dispose)
            stack.enter_context(FileLock(folder / "lock"))
            schema.migrate(service.database)
            install_built_ins(service)
        except (OSError, DatabaseError, ConflictError) as error:
            reason = getattr(error, "strerror", None) or getattr(error, "orig", error)
            raise ShocklineError(
                f"The cache in {folder} cannot be used ({reason}). Delete that folder, or set "
                "SHOCKLINE_HOME to one that you can write to.",
                code="cache_unusable",
            ) from None
        yield service


def check_sources(service: Service, names: list[str]) -> dict[str, ShocklineError]:
    """Ask the publishers of these sources, all at once, and return what went wrong by source."""
    settings = service.settings
    files = [
        sheets for sheets in by_file(polled(settings)) if any(one.name in names for one in sheets)
    ]
    with ThreadPoolExecutor(_MOST_AT_ONCE) as pool:
        done = pool.map(lambda sheets: check_file(service, sheets), files)
        outcomes = {check.publisher.name: check.error for checks in done for check in checks}
    for name in set(names) - outcomes.keys():
        why = why_not_polled(settings, publishers(settings)[name])
        outcomes[name] = ShocklineError(f"It is not downloaded: {why}.", code="not_polled")
    return {name: error for name in names if (error := outcomes[name])}


def refresh(service: Service, names: list[str]) -> tuple[list[Notice], dict[str, ShocklineError]]:
    """Bring sources and feeds up to date, asking for each file once.

    Returns where a cached copy had to do, and by name the failure of those that have none.
    """
    with service.database.read() as session:
        needs = {name: list(_steps(session, name)) for name in names}
    steps = list(dict.fromkeys(step for own in needs.values() for step in own))
    known = publishers(service.settings)
    failures = check_sources(service, [step for step in steps if step in known])
    notices, lacking = [], {}
    for step in steps:
        if error := failures.get(step) if step in known else _estimate(service, step):
            with service.database.read() as session:
                try:
                    notices.append(_fall_back(session, service.settings, step, error))
                except ShocklineError as uncached:
                    lacking[step] = uncached
    causes = {name: [lacking[s] for s in own if s in lacking] for name, own in needs.items()}
    return notices, {name: errors[0] for name, errors in causes.items() if errors}


def _steps(session: Session, name: str) -> Iterator[str]:
    """Each dataset after those that it is made from."""
    if schedule := datasets.publisher_of(session, name):
        for read in schedule.reads:
            yield from _steps(session, read)
    if datasets.is_built_in(session, name):
        yield name


def _estimate(service: Service, feed: str) -> ShocklineError | None:
    """Run the feed's schedule here, unless this release has run it on these inputs."""
    with service.database.read() as session:
        row, last = schedules.get(session, feed), schedules.last_run(session, feed, "succeeded")
        inputs = scheduling.current_inputs(row, datasets.latest_numbers(session), {})
    if last and last.code_version == __version__ and last.inputs == inputs == row.last_inputs:
        return None
    try:
        run = scheduling.run_of(service, row, inputs)
        with service.database.write() as session:
            # Any that is still open belongs to a process that was interrupted.
            runs.cancel_where(session, RunRow.schedule == feed)
            session.add(run)
            session.flush()
            claim = queue.claim(session, RunRow.id == run.id, "cache", 0)
        assert claim is not None
        outcome = compute(service, run.id, silent, freshness.notices)
        with service.database.write() as session:
            queue.succeed(session, claim, outcome)
            schedules.get(session, feed).last_inputs = inputs
    except ShocklineError as error:
        return error
    return None


def _fall_back(session: Session, settings: Settings, name: str, error: ShocklineError) -> Notice:
    latest, source = datasets.find(session, name), session.get(SourceRow, name)
    if latest is None:
        message = f"{name} could not be had, and there is no cached copy. {error.message}"
        raise ShocklineError(message, code=error.code)
    confirmed = source and source.validators.get("confirmed_at")
    since = datetime.fromisoformat(confirmed) if confirmed else latest.updated_at
    message = (
        f"{name} could not be updated. {error.message} The cached copy is used, which is "
        f"{_age(since)} old (from {since:%Y-%m-%d %H:%M} UTC)."
    )
    if source and source.set_aside is not None:
        message += f" If the new file is right after all, delete {settings.home}."
    return Notice("cached_copy", message)


def _age(since: datetime) -> str:
    seconds = max((now() - since).total_seconds(), 0)
    units = (("day", 86400), ("hour", 3600), ("minute", 60))
    unit, size = next((one for one in units if seconds >= one[1]), ("second", 1))
    count = int(seconds // size)
    return f"{count} {unit}{'s' * (count != 1)}"
