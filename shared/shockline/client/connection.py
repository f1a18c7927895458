"""Requests that are repeated only when that is safe, and answers turned into exceptions."""

import io
import ipaddress
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from email.utils import parsedate_to_datetime
from time import sleep
from typing import Any, TypeVar

import httpx
import pandas as pd
import tenacity
from pydantic import BaseModel

from shockline import __version__
from shockline.errors import InputError, ShocklineError
from shockline.library.failures import UnavailableError, refusal_from
from shockline.library.periods import as_text
from shockline.resources import Page, Problem

Model = TypeVar("Model", bound=BaseModel)
Query = Mapping[str, Any]

DEFAULT_URL = "http://localhost:8000"

_NO_QUERY: Query = {}
_PAGE_SIZE = 1000
_LONGEST_PAUSE_SECONDS = 120
_BACK_OFF = tenacity.wait_exponential(0.5, max=30) + tenacity.wait_random(0, 0.5)
_TEMPORARY = (502, 503, 504)
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout)


class Connection:
    """Requests to one server, with retries, and its problems raised as exceptions."""

    def __init__(self, url: str | None, api_key: str | None, timeout: float, retries: int) -> None:
        address = _address(url or os.environ.get("SHOCKLINE_URL") or DEFAULT_URL)
        key = (os.environ.get("SHOCKLINE_API_KEY", "") if api_key is None else api_key).strip()
        if not (key.isascii() and key.isprintable()):
            raise InputError("The API key holds characters that no key has.", field="api_key")
        self.url, self.api_key, self._retries = str(address).rstrip("/"), key, retries
        self._settings: dict[str, Any] = {
            "base_url": address,
            "headers": {"User-Agent": f"shockline/{__version__}"}
            | ({"Authorization": f"Bearer {key}"} if key else {}),
            "timeout": timeout,
            # An office's HTTP_PROXY cannot reach the user's own machine.
            "trust_env": address.scheme == "https" or not _is_loopback(address.host),
        }
        self._http = httpx.Client(**self._settings)

    def close(self) -> None:
        """Release the open sockets."""
        self._http.close()

    def send(
        self,
        method: str,
        path: str,
        query: Query = _NO_QUERY,
        *,
        repeatable: bool = True,
        **parts: Any,
    ) -> httpx.Response:
        """A request that is not `repeatable` is sent again only if it surely had no effect."""
        if self._http.is_closed:
            # Results download their tables late, perhaps after the client's `with` block.
            with httpx.Client(**self._settings) as http:
                return self._send(http, method, path, query, repeatable, parts)
        return self._send(self._http, method, path, query, repeatable, parts)

    def model(
        self, kind: type[Model], method: str, path: str, query: Query = _NO_QUERY, **parts: Any
    ) -> Model:
        """Send a request, and parse its answer as the given resource."""
        answer = self.send(method, path, query, **parts)
        with self.understood():
            return kind.model_validate_json(answer.content)

    def frame(self, path: str, query: Query = _NO_QUERY) -> pd.DataFrame:
        """A whole table. Parquet keeps its types and is never cut into pages."""
        answer = self.send("GET", path, {**query, "format": "parquet"})
        with self.understood():
            return pd.read_parquet(io.BytesIO(answer.content))

    def listing(
        self,
        page: type[Page[Model]],
        path: str,
        key: str,
        query: Query = _NO_QUERY,
        limit: int | None = None,
    ) -> list[Model]:
        """Every page. Items that a newcomer pushed onto the next page are told apart by `key`."""
        items: dict[object, Model] = {}
        offset: int | None = 0
        while offset is not None and (limit is None or len(items) < limit):
            size = min(limit or _PAGE_SIZE, _PAGE_SIZE)
            found = self.model(page, "GET", path, {**query, "limit": size, "offset": offset})
            items |= {getattr(item, key): item for item in found.items}
            offset = found.next_offset
        return list(items.values())[:limit]

    @contextmanager
    def understood(self) -> Iterator[None]:
        """Turn an answer that cannot be parsed into an error that says so."""
        try:
            yield
        except ValueError as error:
            raise UnavailableError(
                f"The answer from {self.url} is not Shockline's. Check the address, and whether a "
                "proxy or a login page stands in between.",
                code="unexpected_answer",
            ) from error

    def _send(
        self,
        http: httpx.Client,
        method: str,
        path: str,
        query: Query,
        repeatable: bool,
        parts: Mapping[str, Any],
    ) -> httpx.Response:
        def attempt() -> httpx.Response | httpx.RequestError:
            try:
                return http.request(method, path, params=parameters(query), **parts)
            except httpx.RequestError as error:
                return error

        def worth_repeating(outcome: httpx.Response | httpx.RequestError) -> bool:
            if _asked_pause(outcome) > _LONGEST_PAUSE_SECONDS:
                return False
            return _had_no_effect(outcome) or (repeatable and _is_uncertain(outcome))

        outcome = tenacity.Retrying(
            retry=tenacity.retry_if_result(worth_repeating),
            stop=tenacity.stop_after_attempt(self._retries + 1),
            wait=lambda state: max(_BACK_OFF(state), _asked_pause(_last(state))),
            sleep=sleep,
            retry_error_callback=_last,
        )(attempt)
        if isinstance(outcome, httpx.Response) and (
            outcome.is_success or outcome.status_code == 304
        ):
            return outcome
        error = self._explained(outcome)
        if not repeatable and _is_uncertain(outcome):
            raise UnavailableError(
                f"{error.message} The change may or may not have been made, so it was not sent "
                "again. Look before you repeat it.",
                code="outcome_unknown",
            )
        raise error

    def _explained(self, outcome: httpx.Response | httpx.RequestError) -> ShocklineError:
        if isinstance(outcome, httpx.RequestError):
            reason = str(outcome).rstrip(".") or type(outcome).__name__
            hint = " Check the address, or start a server with `shockline serve`."
            return UnavailableError(
                f"No answer from {self.url}: {reason}.{hint * isinstance(outcome, _NEVER_SENT)}"
            )
        with suppress(ValueError):
            return refusal_from(Problem.model_validate_json(outcome.content))
        detail = f"{self.url} answered {outcome.status_code} {outcome.reason_phrase}."
        if outcome.has_redirect_location:
            detail += f" It points to {outcome.headers['location']}; give the final address."
        status = outcome.status_code if outcome.status_code in (401, 403, 413, 429) else 502
        return refusal_from(
            Problem(type="", title="", status=status, detail=detail, code="unexpected_answer")
        )


def parameters(query: Query) -> dict[str, Any]:
    """Without what is left out, and with dates and periods in ISO 8601."""
    return {name: as_text(value) for name, value in query.items() if value is not None}


def _address(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL):
        address = httpx.URL(url.strip())
        plain = not (address.userinfo or address.query or address.fragment)
        if address.scheme in ("http", "https") and address.host and plain:
            return address
    raise InputError(
        f"Write the server's url like {DEFAULT_URL}, with no password or query.", field="url"
    )


def _is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _last(state: tenacity.RetryCallState) -> Any:
    return state.outcome and state.outcome.result()


def _had_no_effect(outcome: httpx.Response | httpx.RequestError) -> bool:
    if isinstance(outcome, httpx.Response):
        return outcome.status_code == 429
    return isinstance(outcome, _NEVER_SENT)


def _is_uncertain(outcome: httpx.Response | httpx.RequestError) -> bool:
    """Whether the request failed in a way that may pass, perhaps after the server acted on it."""
    if isinstance(outcome, httpx.Response):
        return outcome.status_code in _TEMPORARY
    return not _had_no_effect(outcome)


def _asked_pause(outcome: httpx.Response | httpx.RequestError) -> float:
    """Retry-After, which is a number of seconds or a date."""
    asked = outcome.headers.get("retry-after", "") if isinstance(outcome, httpx.Response) else ""
    if asked.isdecimal():
        return float(asked)
    with suppress(ValueError, TypeError):
        return (parsedate_to_datetime(asked) - datetime.now(UTC)).total_seconds()
    return 0
