"""Conditional requests to publishers. Messages leave out the address, which may hold a key."""

import os
import ssl
import time
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import UTC
from email.utils import parsedate_to_datetime

import certifi
import httpx
import truststore

from shockline import __version__
from shockline.errors import ShocklineError
from shockline.settings import MEGABYTE, Settings
from shockline.sources.catalog import Publisher
from shockline.store.database import now

CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}

_CONNECT_SECONDS = 15
_BUNDLE_VARIABLES = ("SSL_CERT_FILE", "REQUESTS_CA_BUNDLE", "CURL_CA_BUNDLE")
_PROXY_HINT = "Check HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY."
# OpenSSL's codes for a certificate that is not yet valid or has expired, and for another host's.
_OUT_OF_DATE, _WRONG_HOST = (9, 10), (62, 64)


class DownloadError(ShocklineError):
    """No file arrived. `status` is the publisher's answer, if it gave one."""

    def __init__(self, message: str, code: str, retry_after: float = 0, status: int = 0) -> None:
        super().__init__(message, code=code)
        self.retry_after, self.status = retry_after, status


@dataclass(frozen=True)
class Download:
    """A file, with the ETag and Last-Modified that came with it."""

    content: bytes
    validators: dict[str, str]


def client_for(publisher: Publisher, settings: Settings) -> httpx.Client:
    """A client that trusts the system's certificates and follows the proxy variables."""
    headers = {} if publisher.plain_agent else {"User-Agent": f"shockline/{__version__}"}
    if publisher.cached:
        headers["Cache-Control"] = "no-cache"
    seconds = settings.source_timeout_seconds
    timeout = httpx.Timeout(seconds, connect=min(seconds, _CONNECT_SECONDS))
    try:
        return httpx.Client(
            headers=headers, timeout=timeout, follow_redirects=True, verify=_trusted()
        )
    except (ImportError, ValueError, httpx.InvalidURL):
        raise DownloadError(
            "The proxy's address cannot be used. Write it like http://host:port; a SOCKS proxy "
            f"needs the package socksio. {_PROXY_HINT}",
            "proxy",
        ) from None


def download(
    client: httpx.Client, url: str, validators: Mapping[str, str], settings: Settings
) -> Download | None:
    """The file, or None when the publisher says that it has not changed."""
    if settings.offline:
        raise DownloadError("SHOCKLINE_OFFLINE is set.", "offline")
    conditions = {CONDITIONS[name]: validators[name] for name in CONDITIONS.keys() & validators}
    timeout = settings.source_timeout_seconds
    deadline = time.monotonic() + timeout
    try:
        with client.stream("GET", url, headers=conditions) as response:
            if response.status_code == 304 and conditions:
                return None
            if response.status_code != 200:
                raise DownloadError(
                    f"The publisher answered {response.status_code} {response.reason_phrase}.",
                    "http_error",
                    _retry_after(response.headers.get("retry-after", "")),
                    response.status_code,
                )
            content = _body(response, settings.max_download_mb, deadline)
            return Download(content, {k: v for k in CONDITIONS if (v := response.headers.get(k))})
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        raise _explained(error, timeout) from None


def _trusted() -> ssl.SSLContext:
    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    # A slim container has no certificates of its own.
    context.load_verify_locations(certifi.where())
    for variable in filter(os.environ.get, _BUNDLE_VARIABLES):
        try:
            context.load_verify_locations(os.environ[variable])
        except OSError:
            message = f"{variable} does not name a readable file of PEM certificates."
            raise DownloadError(message, "tls") from None
    return context


def _explained(error: Exception, timeout: float) -> DownloadError:
    if isinstance(error, httpx.ConnectTimeout):
        return DownloadError(f"No connection could be made in time. {_PROXY_HINT}", "timeout")
    if isinstance(error, httpx.TimeoutException):
        return DownloadError(f"The download took over {timeout:g} seconds.", "timeout")
    if isinstance(error, httpx.RemoteProtocolError | httpx.ReadError | httpx.DecodingError):
        return DownloadError("The download broke off.", "truncated")
    if isinstance(error, httpx.ProxyError):
        return DownloadError(f"The proxy refused the connection: {error}. {_PROXY_HINT}", "proxy")
    cause: BaseException | None = error
    while cause and not isinstance(cause, OSError):
        cause = cause.__cause__ or cause.__context__
    if isinstance(cause, ssl.SSLError):
        return DownloadError(_tls_failure(cause), "tls")
    reason = getattr(cause, "strerror", None) or type(error).__name__
    return DownloadError(
        f"The publisher could not be reached ({reason}). Behind a proxy, set HTTPS_PROXY.",
        "unreachable",
    )


def _tls_failure(error: ssl.SSLError) -> str:
    if not isinstance(error, ssl.SSLCertVerificationError):
        return (
            "No secure (TLS) connection could be agreed with the publisher. Its address may not be "
            "an https one, or a proxy or firewall may stand in between."
        )
    code = getattr(error, "verify_code", None)
    if code in _OUT_OF_DATE:
        return "The publisher's TLS certificate is out of date. Check this machine's clock."
    if code in _WRONG_HOST:
        return "The TLS certificate is for another host. A login page or proxy may have answered."
    return (
        "The publisher's TLS certificate is not trusted on this machine. If your network inspects "
        "traffic, add its root certificate to the system's, or name that file in SSL_CERT_FILE."
    )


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
