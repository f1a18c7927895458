"""What can go wrong, in words that name the cause and the cure."""

from dataclasses import dataclass


class ShocklineError(Exception):
    """A failure with a stable `code`, and the request `field` at fault where there is one."""

    default_code = "error"

    def __init__(self, message: str, *, code: str | None = None, field: str | None = None) -> None:
        super().__init__(message)
        self.message = message
        self.code = code or self.default_code
        self.field = field


class InputError(ShocklineError):
    """The request or its data cannot be used as given."""

    default_code = "invalid_input"


class TooLargeError(InputError):
    """A file is past one of the size limits."""

    default_code = "too_large"


class EstimationError(ShocklineError):
    """The computation showed that the model has no answer on these data."""

    default_code = "estimation_failed"


class NotFoundError(ShocklineError):
    """No such dataset, vintage, run, feed or schedule."""

    default_code = "not_found"


class ConflictError(ShocklineError):
    """The request contradicts what is already stored."""

    default_code = "conflict"


class ForbiddenError(ShocklineError):
    """The key may not change this."""

    default_code = "forbidden"


class BusyError(ShocklineError):
    """A quota is used up for now."""

    default_code = "busy"


@dataclass(frozen=True)
class Notice:
    """A warning that travels with a table or a result."""

    code: str
    message: str
