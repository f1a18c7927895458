"""Every error is an RFC 9457 problem document."""

from collections.abc import Mapping
from http import HTTPStatus
from typing import Any

import structlog
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from sqlalchemy.exc import IntegrityError
from starlette.exceptions import HTTPException

from shockline import errors
from shockline.resources import Problem
from shockline.specs.validation import as_input_error
from shockline.store.database import UNAVAILABLE

MEDIA_TYPE = "application/problem+json"
_RETRY_SOON = {"Retry-After": "5"}
_STATUS: dict[type[Exception], int] = {
    errors.TooLargeError: 413,
    errors.ForbiddenError: 403,
    errors.NotFoundError: 404,
    errors.ConflictError: 409,
    errors.BusyError: 429,
}

log = structlog.get_logger()


def problem(
    status: int,
    code: str,
    detail: str,
    field: str | None = None,
    headers: Mapping[str, str] | None = None,
    category: str | None = None,
) -> Response:
    """The answer that carries an error."""
    title = HTTPStatus(status).phrase
    body = Problem(
        type="about:blank",
        title=title,
        status=status,
        detail=detail,
        code=code,
        field=field,
        category=category,
    )
    return Response(body.model_dump_json(), status, headers, MEDIA_TYPE)


def unavailable() -> Response:
    """The answer while the database is down."""
    detail = "The database cannot be reached. Try again shortly."
    return problem(503, "database_unavailable", detail, headers=_RETRY_SOON)


def handle_errors(app: FastAPI) -> None:
    """Turn what routes raise into problem documents."""

    @app.exception_handler(errors.ShocklineError)
    async def refused(request: Request, error: errors.ShocklineError) -> Response:
        status = _STATUS.get(type(error), 422)
        headers = _RETRY_SOON if status == 429 else None
        return problem(status, error.code, error.message, error.field, headers, error.default_code)

    @app.exception_handler(RequestValidationError)
    async def invalid(request: Request, error: RequestValidationError) -> Response:
        given = {
            "body": error.body,
            "query": dict(request.query_params),
            "path": request.path_params,
            "header": request.headers,
        }
        faults: list[Any] = list(error.errors())
        place = faults[0]["loc"][0]
        within = [fault | {"loc": fault["loc"][1:]} for fault in faults if fault["loc"][0] == place]
        return await refused(request, as_input_error(within, given[place]))

    @app.exception_handler(HTTPException)
    async def unrouted(request: Request, error: HTTPException) -> Response:
        code = HTTPStatus(error.status_code).name.lower()
        detail = f"{error.detail}. The routes are listed at /openapi.json."
        return problem(error.status_code, code, detail, headers=error.headers)

    @app.exception_handler(IntegrityError)
    async def raced(request: Request, error: IntegrityError) -> Response:
        return problem(409, "conflict", "Another request changed the same data. Try again.")

    async def no_database(request: Request, error: Exception) -> Response:
        log.warning("database_unavailable", error=type(error).__name__)
        return unavailable()

    for kind in UNAVAILABLE:
        app.add_exception_handler(kind, no_database)
