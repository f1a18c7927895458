"""The errors and warnings that Python users meet."""

import inspect
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING

from shockline.errors import (
    BusyError,
    ConflictError,
    EstimationError,
    InputError,
    NotFoundError,
    ShocklineError,
    TooLargeError,
)

if TYPE_CHECKING:
    from shockline.resources import Message, Problem

__all__ = [
    "AccessError",
    "BusyError",
    "ConflictError",
    "EstimationError",
    "InputError",
    "NotFoundError",
    "RunCancelledError",
    "ShocklineError",
    "ShocklineWarning",
    "TooLargeError",
    "UnavailableError",
    "WaitTimeoutError",
    "error_from",
    "refusal_from",
    "warn",
]


class AccessError(ShocklineError):
    """The API key is missing, revoked, or short of the scope."""

    default_code = "unauthorized"


class UnavailableError(ShocklineError):
    """The server could not be reached, or gave no usable answer."""

    default_code = "unavailable"


class RunCancelledError(ShocklineError):
    """The run or comparison was cancelled, so it has no result."""

    default_code = "cancelled"


class WaitTimeoutError(ShocklineError):
    """The time to wait is up. The run goes on."""

    default_code = "wait_timeout"


class ShocklineWarning(UserWarning):
    """A doubt about a file, a feed or a result, with a stable `code`."""

    def __init__(self, message: str, code: str = "warning") -> None:
        super().__init__(message)
        self.code = code


_BY_STATUS: dict[int, type[ShocklineError]] = {
    401: AccessError,
    403: AccessError,
    404: NotFoundError,
    409: ConflictError,
    413: TooLargeError,
    422: InputError,
    429: BusyError,
    502: UnavailableError,
    503: UnavailableError,
    504: UnavailableError,
}
_BY_CATEGORY = {kind.default_code: kind for kind in _BY_STATUS.values()} | {
    EstimationError.default_code: EstimationError,
    ShocklineError.default_code: ShocklineError,
}


def refusal_from(problem: "Problem") -> ShocklineError:
    """The exception behind a problem document."""
    by_status = _BY_STATUS.get(problem.status, ShocklineError)
    kind = _BY_CATEGORY.get(problem.category or "", by_status)
    return kind(problem.detail, code=problem.code, field=problem.field)


def error_from(failure: "Message") -> ShocklineError:
    """The exception that ended a run."""
    kind = _BY_CATEGORY.get(failure.category or "", ShocklineError)
    return kind(failure.message, code=failure.code, field=failure.field)


def warn(messages: Iterable["Message"]) -> None:
    """Issue Python warnings that point at the user's line."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("shockline."):
        level, frame = level + 1, frame.f_back
    for one in messages:
        warnings.warn(ShocklineWarning(one.message, one.code), stacklevel=level)
