"""Checking each publisher when it is due, and keeping only good downloads."""

import hashlib
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import timedelta
from itertools import islice

import structlog
from sqlalchemy import select

from shockline.errors import ConflictError, ShocklineError
from shockline.jobs.service import Service
from shockline.sources import screening
from shockline.sources.catalog import Publisher, polled, publisher_named
from shockline.sources.download import CONDITIONS, Download, DownloadError
from shockline.sources.installation import name_taken
from shockline.sources.locating import Found, address_digest, newest_files
from shockline.store import datasets, queue
from shockline.store.database import UNAVAILABLE, lock, now
from shockline.store.models import Json, SourceRow
from shockline.tables.read import read_table

_LONGEST_WAIT_SECONDS = 7 * 86400
# When the newest monthly file is set aside, the ones before it may still be news.
_MOST_FILES_TRIED = 3

log = structlog.get_logger()


@dataclass
class Check:
    """One check of one source. `noted` is what is kept of its last good download."""

    publisher: Publisher
    noted: Json
    settled: bool = False
    failure: Exception | None = None
    set_aside: bytes | None = None

    @property
    def error(self) -> ShocklineError | None:
        """The failure, in words for users."""
        if isinstance(self.failure, ShocklineError):
            prefix = "" if self.set_aside is None else "The download was set aside. "
            return ShocklineError(prefix + self.failure.message, code=self.failure.code)
        message = f"The download could not be handled ({type(self.failure).__name__})."
        return ShocklineError(message, code="internal_error") if self.failure else None


def poll_due(service: Service) -> None:
    """Check each file of which a source is due."""
    with service.database.read() as session:
        due = set(session.scalars(select(SourceRow.name).where(SourceRow.next_check <= now())))
    for sheets in by_file(polled(service.settings)):
        if due.intersection(one.name for one in sheets) and (ours := _claim(service, sheets)):
            for check in check_file(service, ours):
                _log(check)


def request_check(service: Service, name: str) -> None:
    """Make a source due now."""
    if publisher_named(service.settings, name) not in polled(service.settings):
        raise ConflictError(
            f"The service is offline, or is set not to download {name}.", code="not_polled"
        )
    with service.database.write() as session:
        if (row := session.get(SourceRow, name)) is None:
            raise ConflictError(name_taken(name, "source").message, code="name_taken")
        row.next_check = now()


def by_file(sources: Iterable[Publisher]) -> list[list[Publisher]]:
    """The sources in groups that are read from one file."""
    groups: dict[str, list[Publisher]] = {}
    for publisher in sources:
        groups.setdefault(address_digest(publisher), []).append(publisher)
    return list(groups.values())


def check_file(service: Service, sheets: list[Publisher]) -> list[Check]:
    """Download one file, screen each source that is read from it, and record how that went."""
    checks = [Check(publisher, _noted(service, publisher)) for publisher in sheets]
    try:
        files = newest_files(sheets[0], _held_by_all(checks), service.settings)
        for found in islice(files, _MOST_FILES_TRIED):
            for check in checks:
                if not check.settled:
                    _try(service, check, found)
            if all(check.settled for check in checks):
                break
    except UNAVAILABLE:
        raise
    except Exception as error:
        for check in checks:
            if not check.settled:
                check.failure = check.failure or error
    for check in checks:
        _record(service, check)
    return checks


def _claim(service: Service, sheets: list[Publisher]) -> list[Publisher]:
    """Push the next check past this attempt, so that a second scheduler leaves it alone."""
    with service.database.write() as session:
        lock(session, f"source:{sheets[0].name}")
        rows = {one.name: row for one in sheets if (row := session.get(SourceRow, one.name))}
        if all(row.next_check > now() for row in rows.values()):
            return []
        for row in rows.values():
            row.next_check = now() + timedelta(seconds=3 * service.settings.source_timeout_seconds)
    return [one for one in sheets if one.name in rows]


def _noted(service: Service, publisher: Publisher) -> Json:
    """Without what holds only for another address."""
    with service.database.read() as session:
        noted = session.get_one(SourceRow, publisher.name).validators
        if datasets.find(session, publisher.name) is None:
            return {}
    if noted.get("address") == address_digest(publisher):
        return noted
    return {key: noted[key] for key in noted.keys() & {"content_digest", "vintage", "confirmed_at"}}


def _held_by_all(checks: list[Check]) -> Json:
    """A sheet that lacks the file must not be told that it is unchanged."""
    held = [
        {key: one.noted[key] for key in one.noted.keys() & {*CONDITIONS, "month"}} for one in checks
    ]
    return held[0] if all(one == held[0] for one in held) else {}


def _try(service: Service, check: Check, found: Found) -> None:
    try:
        if found.download:
            vintage = _accept(service, check.publisher, found.download, check.noted)
            check.noted = found.download.validators | {
                "address": address_digest(check.publisher),
                "month": found.month,
                "content_digest": _digest(found.download),
                "ends_with_newline": found.download.content.endswith(b"\n"),
                "vintage": vintage,
            }
        check.noted, check.settled = check.noted | {"confirmed_at": now().isoformat()}, True
    except UNAVAILABLE:
        raise
    except Exception as error:
        if found.download and check.failure is None:
            check.failure, check.set_aside = error, found.download.content


def _digest(fetched: Download) -> str:
    return hashlib.sha256(fetched.content).hexdigest()


def _accept(service: Service, publisher: Publisher, fetched: Download, before: Json) -> int:
    """Store a download that passes screening, and return its vintage."""
    if _digest(fetched) == before.get("content_digest"):
        # The same file again must not undo rows that a user has added since.
        return int(before["vintage"])
    table = read_table(fetched.content, publisher.options, service.settings.read_limits)
    table = screening.with_former_columns(publisher, table)
    packed = datasets.pack(table)
    with service.database.read() as session:
        latest = datasets.find(session, publisher.name)
        baseline = datasets.find(session, publisher.name, before.get("vintage"))
        previous = datasets.table_of(baseline) if baseline else None
    # Uploading a file that was set aside is how an operator vouches for it.
    if latest is None or latest.digest != packed.digest:
        screening.check_ending(fetched.content, before.get("ends_with_newline", False))
        screening.check_table(publisher, table, previous)
    with service.database.write() as session:
        dataset = datasets.locked(session, publisher.name, is_feed=False)
        return datasets.add_vintage(session, dataset, packed, origin="download")[0].vintage


def _record(service: Service, check: Check) -> None:
    settings, error = service.settings, check.error
    wait = settings.poll_hours * 3600
    with service.database.write() as session:
        row = session.get_one(SourceRow, check.publisher.name)
        if error:
            wait = min(wait, settings.source_retry_seconds * 2 ** min(row.failures, 20))
        if isinstance(check.failure, DownloadError):
            wait = max(wait, min(check.failure.retry_after, _LONGEST_WAIT_SECONDS))
        row.last_check, row.next_check = now(), now() + timedelta(seconds=wait)
        row.error, row.failures = (queue.error_of(error), row.failures + 1) if error else (None, 0)
        if check.settled:
            row.validators = check.noted
        if error is None or check.set_aside is not None:
            row.set_aside = check.set_aside


def _log(check: Check) -> None:
    name = check.publisher.name
    if check.error is None:
        log.info("source_checked", source=name, vintage=check.noted["vintage"])
    elif isinstance(check.failure, ShocklineError):
        log.warning("source_failed", source=name, code=check.error.code, reason=check.error.message)
    else:
        log.error("source_crashed", source=name, exc_info=check.failure)
