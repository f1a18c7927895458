"""One conditional request. Messages leave out the address, which may hold a key."""

import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime

import httpx

from shockline import __version__
from shockline.errors import ShocklineError
from shockline.settings import MEGABYTE, Settings
from shockline.store.database import now

_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}


class DownloadError(ShocklineError):
    def __init__(self, message: str, code: str, retry_after: float = 0) -> None:
        super().__init__(message, code=code)
        self.retry_after = retry_after


@dataclass(frozen=True)
class Download:
    content: bytes
    validators: dict[str, str]


def download(url: str, validators: Mapping[str, str], settings: Settings) -> Download | None:
    """The file, or None when the publisher says that it has not changed."""
    if settings.offline:
        raise DownloadError("SHOCKLINE_OFFLINE is set.", "offline")
    conditions = {_CONDITIONS[name]: validators[name] for name in _CONDITIONS.keys() & validators}
    # FRED hangs on a browser's User-Agent.
    headers = {"User-Agent": f"shockline/{__version__}"} | conditions
    timeout = settings.source_timeout_seconds
    deadline = time.monotonic() + timeout
    try:
        with httpx.stream(
            "GET", url, headers=headers, timeout=timeout, follow_redirects=True
        ) as response:
            if response.status_code == 304 and conditions:
                return None
            if response.status_code != 200:
                raise DownloadError(
                    f"The publisher answered {response.status_code} {response.reason_phrase}.",
                    "http_error",
                    _retry_after(response.headers.get("retry-after", "")),
                )
            content = _body(response, settings.max_download_mb, deadline)
            return Download(content, {k: v for k in _CONDITIONS if (v := response.headers.get(k))})
    except httpx.TimeoutException:
        raise DownloadError(f"The download took over {timeout:g} seconds.", "timeout") from None
    except (httpx.RemoteProtocolError, httpx.ReadError, httpx.DecodingError):
        raise DownloadError("The download broke off.", "truncated") from None
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise DownloadError(
            f"The publisher could not be reached ({type(error).__name__}).", "unreachable"
        ) from None


def _body(response: httpx.Response, most_megabytes: float, deadline: float) -> bytes:
    content = bytearray()
    for chunk in response.iter_bytes():
        content += chunk
        if len(content) > most_megabytes * MEGABYTE:
            raise DownloadError(f"The file is over {most_megabytes:g} MB.", "too_large")
        # httpx times each read, so a trickle would otherwise go on for ever.
        if time.monotonic() > deadline:
            raise httpx.ReadTimeout("too slow")
    return bytes(content)


def _retry_after(header: str) -> float:
    if header.strip().isdecimal():
        return float(header)
    try:
        when = parsedate_to_datetime(header)
    except ValueError:
        return 0
    return (when.replace(tzinfo=when.tzinfo or UTC) - now()).total_seconds()
