"""A server without keys gives every power to whoever reaches it, so only this machine may."""

import ipaddress
from urllib.parse import urlsplit

from starlette.datastructures import Headers
from starlette.responses import Response

from shockline.settings import Settings
from shockline_api.problems import problem

_SET_BY_PROXIES = (
    "forwarded",
    "x-forwarded",
    "x-original-",
    "x-real-ip",
    "x-client-ip",
    "x-envoy-",
    "true-client-ip",
    "cf-connecting-ip",
    "via",
)


def is_loopback(host: str) -> bool:
    """Whether a host name or address can only mean this machine."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def refusal(headers: Headers, settings: Settings) -> Response | None:
    """Refuse what came through a proxy, or from another site's page in the user's browser."""
    forwarded = any(name.startswith(_SET_BY_PROXIES) for name in headers)
    if forwarded and not settings.allow_forwarded:
        detail = (
            "This request came through a proxy, and a server without API keys is for this machine "
            "only. Make a key with `shockline keys create NAME`, or set "
            "SHOCKLINE_ALLOW_FORWARDED=1 if the proxy itself decides who gets in."
        )
        return problem(403, "forwarded_request", detail)
    host = headers.get("host", "")
    if not forwarded and not _names_loopback(host):
        detail = "Without API keys, the service answers only to localhost. Use that, or make a key."
        return problem(403, "unknown_host", detail)
    if _cross_site(headers, host, forwarded):
        return problem(403, "cross_site", "Pages of other sites may not call this service.")
    return None


def _names_loopback(host: str) -> bool:
    try:
        return is_loopback(urlsplit(f"//{host}").hostname or "")
    except ValueError:
        return False


def _cross_site(headers: Headers, host: str, forwarded: bool) -> bool:
    site, own = headers.get("sec-fetch-site", "none"), [f"http://{host}"]
    if forwarded:
        # A proxy may hide the address that the browser used, but not the browser's own verdict.
        if site == "same-origin":
            return False
        public = headers.get("x-forwarded-host", host)
        own += [f"http://{public}", f"https://{public}"]
    return site not in ("none", "same-origin") or headers.get("origin", own[0]) not in own
