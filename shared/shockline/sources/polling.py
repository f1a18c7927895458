"""Checking each publisher when it is due, and keeping only good downloads."""

import hashlib
from datetime import timedelta

import structlog
from sqlalchemy import select

from shockline.errors import ConflictError, ShocklineError
from shockline.jobs.service import Service
from shockline.sources import screening
from shockline.sources.catalog import Publisher, polled, publisher_named
from shockline.sources.download import Download, DownloadError, download
from shockline.store import datasets, queue
from shockline.store.database import UNAVAILABLE, lock, now
from shockline.store.models import Json, SourceRow
from shockline.tables.read import read_table

_LONGEST_WAIT_SECONDS = 7 * 86400

log = structlog.get_logger()


def poll_due(service: Service) -> None:
    with service.database.read() as session:
        due = set(session.scalars(select(SourceRow.name).where(SourceRow.next_check <= now())))
    for publisher in polled(service.settings):
        if publisher.name in due and (validators := _claim(service, publisher)) is not None:
            _poll(service, publisher, validators)


def request_check(service: Service, name: str) -> None:
    """Make a source due now."""
    if publisher_named(service.settings, name) not in polled(service.settings):
        raise ConflictError(
            f"The service is offline, or is set not to download {name}.", code="not_polled"
        )
    with service.database.write() as session:
        session.get_one(SourceRow, name).next_check = now()


def _claim(service: Service, publisher: Publisher) -> Json | None:
    """Push the next check past this attempt, so that a second scheduler leaves it alone."""
    with service.database.write() as session:
        lock(session, f"source:{publisher.name}")
        row = session.get_one(SourceRow, publisher.name)
        if row.next_check > now():
            return None
        row.next_check = now() + timedelta(seconds=3 * service.settings.source_timeout_seconds)
        return row.validators if datasets.find(session, publisher.name) else {}


def _poll(service: Service, publisher: Publisher, validators: Json) -> None:
    fetched = None
    try:
        fetched = download(publisher.url.get_secret_value(), validators, service.settings)
        if fetched:
            validators = _accept(service, publisher, fetched, validators)
    except UNAVAILABLE:
        raise
    except Exception as error:
        _record_failure(service, publisher, error, fetched)
        return
    with service.database.write() as session:
        row = session.get_one(SourceRow, publisher.name)
        row.last_check, row.validators = now(), validators
        row.error, row.failures, row.set_aside = None, 0, None
        row.next_check = now() + timedelta(hours=service.settings.poll_hours)
    log.info("source_checked", source=publisher.name, vintage=validators["vintage"])


def _accept(service: Service, publisher: Publisher, fetched: Download, before: Json) -> Json:
    """Store a download that passes screening, and return what to remember of it."""
    content_digest = hashlib.sha256(fetched.content).hexdigest()
    if content_digest == before.get("content_digest"):
        # The same file again must not undo rows that a user has added since.
        return before | fetched.validators
    table = read_table(fetched.content, publisher.options, service.settings.read_limits)
    packed = datasets.pack(table)
    with service.database.read() as session:
        latest = datasets.find(session, publisher.name)
        baseline = datasets.find(session, publisher.name, before.get("vintage"))
        previous = datasets.table_of(baseline) if baseline else None
    # Uploading a file that was set aside is how an operator vouches for it.
    if latest is None or latest.digest != packed.digest:
        screening.check_layout(publisher, table)
        screening.check_ending(fetched.content, before.get("ends_with_newline", False))
        if previous:
            screening.check_against(publisher, table, previous)
    with service.database.write() as session:
        row, _ = datasets.add_vintage(
            session,
            datasets.locked(session, publisher.name, is_feed=False),
            packed,
            origin="download",
        )
    return fetched.validators | {
        "content_digest": content_digest,
        "ends_with_newline": fetched.content.endswith(b"\n"),
        "vintage": row.vintage,
    }


def _record_failure(
    service: Service, publisher: Publisher, cause: Exception, fetched: Download | None
) -> None:
    if isinstance(cause, ShocklineError):
        prefix = "The download was set aside. " if fetched else ""
        error = ShocklineError(prefix + cause.message, code=cause.code)
        log.warning("source_failed", source=publisher.name, code=error.code, reason=error.message)
    else:
        error = ShocklineError("The download could not be handled.", code="internal_error")
        log.error("source_crashed", source=publisher.name, exc_info=cause)
    settings = service.settings
    with service.database.write() as session:
        row = session.get_one(SourceRow, publisher.name)
        wait = min(
            settings.source_retry_seconds * 2 ** min(row.failures, 20), settings.poll_hours * 3600
        )
        if isinstance(cause, DownloadError):
            wait = max(wait, min(cause.retry_after, _LONGEST_WAIT_SECONDS))
        row.last_check, row.next_check = now(), now() + timedelta(seconds=wait)
        row.error, row.failures = queue.error_of(error), row.failures + 1
        if fetched:
            row.set_aside = fetched.content
