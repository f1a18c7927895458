"""Finding a publisher's newest file.

An address with `{month}` stands for one file a month, as FRED-MD has: `2026-08`, or `2026-rev-08`
once it was corrected. Any other address is one plain file.
"""

import hashlib
from collections.abc import Iterator
from dataclasses import dataclass

import pandas as pd

from shockline.settings import Settings
from shockline.sources.catalog import Publisher
from shockline.sources.download import Download, DownloadError, client_for, download
from shockline.store.database import now
from shockline.store.models import Json

_MONTH = "{month}"
_MONTHS_SEARCHED = 24
_NOT_THERE = (404, 410)


@dataclass(frozen=True)
class Found:
    """`download` is None when it is the file that is already held, unchanged."""

    month: str | None
    download: Download | None


def address_digest(publisher: Publisher) -> str:
    """Tells one address from another without storing it."""
    return hashlib.sha256(publisher.url.get_secret_value().encode()).hexdigest()


def newest_files(publisher: Publisher, held: Json, settings: Settings) -> Iterator[Found]:
    """Files from the newest back to the `held` one. Yields at least one, or raises.

    `held` is what was noted of the last good download from this address, if there was one.
    """
    url = publisher.url.get_secret_value()
    with client_for(publisher, settings) as client:
        if _MONTH not in url:
            # An address with a query of its own may be signed, and is left as it is.
            query = f"?{now():%Y-%m-%d}" if publisher.cached and "?" not in url else ""
            yield Found(None, download(client, url + query, held, settings))
            return
        found = False
        months = _months(held.get("month"))
        for month in months:
            validators = held if month == held.get("month") else {}
            try:
                file = download(client, url.replace(_MONTH, month), validators, settings)
            except DownloadError as error:
                if error.status in _NOT_THERE:
                    continue
                raise
            if file is None or not _is_web_page(file.content):
                found = True
                yield Found(month, file)
    if not found:
        # A month to come and the bot protection both answer with a page. A past month tells which.
        raise DownloadError(
            f"No month from {months[-1]} on gave a data file, only web pages or nothing. The "
            "publisher may be blocking programs, or may have moved its files.",
            "html",
        )


def _months(held: str | None) -> list[str]:
    """Newest first and corrections first, ending with the file that is held."""
    today = pd.Period(f"{now():%Y-%m}")
    first = pd.Period(held.replace("-rev", "")) if held else today - _MONTHS_SEARCHED
    periods = pd.period_range(first, max(first, today))[::-1]
    names = [f"{one.year}{mark}-{one.month:02}" for one in periods for mark in ("-rev", "")]
    return names[: names.index(held) + 1] if held else names


def _is_web_page(content: bytes) -> bool:
    return content[:1000].lstrip(b"\xef\xbb\xbf \t\r\n").startswith(b"<")
