"""Uploading and browsing datasets."""

from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Request, Response
from pydantic import Field

from shockline.errors import InputError
from shockline.jobs import reading, uploads
from shockline.resources import DatedRows, Page, Rows, Upload, Vintage
from shockline.sources import freshness, stand_ins, status
from shockline.sources.installation import installed_source
from shockline.specs.common import Date, Label
from shockline.store import datasets
from shockline.tables.changes import MergeMode
from shockline.tables.options import ReadOptions
from shockline_api import history
from shockline_api.answers import table_route
from shockline_api.headers import flag_stale
from shockline_api.parameters import (
    DiffQuery,
    NameInPath,
    Paged,
    Parameters,
    RowsQuery,
    StateQuery,
    TheService,
    VintageNumber,
)

router = APIRouter(prefix="/v1/datasets", tags=["datasets"])

_PRIVATE = (
    "Whether only its team's and admins' keys see it, with all its vintages and what the team "
    "makes from it. Default: as it was, and shared if it is new."
)
_TAKES_FILE: dict[str, Any] = {
    "responses": {201: {"model": Upload, "description": "A new vintage"}},
    "response_description": "The content is that of the latest vintage",
    "openapi_extra": {
        "requestBody": {
            "required": True,
            "description": "The file itself. Its type is found from its content.",
            "content": {
                "application/octet-stream": {"schema": {"type": "string", "format": "binary"}},
                "text/csv": {
                    "schema": {"type": "string"},
                    "example": "date,rate\n2024-01,5.33\n2024-02,5.33\n2024-03,5.31\n",
                },
            },
        }
    },
}


class UploadQuery(ReadOptions):
    """How to read a file, and what to record with it."""

    credit: Label | None = Field(None, description="Shown by feeds built on this dataset.")
    licence: Label | None = None
    private: bool | None = Field(None, description=_PRIVATE)


class AccessQuery(Parameters):
    """Who sees a dataset, and whose it is."""

    private: bool | None = Field(None, description=_PRIVATE)
    owner: Label | None = Field(None, description="For admins: the key's name that it belongs to.")


class RestoreQuery(Parameters):
    """The vintage to bring back."""

    vintage: VintageNumber


class MergeQuery(ReadOptions):
    """How to read new rows, and how they meet the old."""

    mode: MergeMode = Field(
        "correct",
        description="On an existing date: set the cells given, set the row, or add an event.",
    )


class DateQuery(Parameters):
    """The rows to remove."""

    date: Date = Field(description="Every row within this time, day or period is removed.")


async def _file(request: Request) -> bytes:
    if request.headers.get("content-type", "").startswith("multipart/"):
        raise InputError("Send the file itself as the body, as `curl -T FILE` does, not a form.")
    body: bytes = request.state.body
    return body


File = Annotated[bytes, Depends(_file)]


def _read_options(query: ReadOptions, defaults: ReadOptions) -> ReadOptions:
    given = query.model_dump(include=set(ReadOptions.model_fields), exclude_defaults=True)
    return defaults.model_copy(update=given)


@router.put("/{name}", **_TAKES_FILE)
def upload_dataset(
    name: NameInPath,
    query: Annotated[UploadQuery, Query()],
    file: File,
    service: TheService,
    response: Response,
) -> Upload:
    """Store a file as the next vintage, and say how it was understood."""
    with service.database.read() as session:
        publisher = installed_source(session, service.settings, name)
    options = _read_options(query, publisher.options if publisher else ReadOptions())
    upload = uploads.upload(
        service,
        name,
        file,
        options,
        credit=query.credit,
        licence=query.licence,
        private=query.private,
        usual_sheet=publisher is not None and options.sheet == publisher.options.sheet,
    )
    response.status_code = 201 if upload.changed else 200
    return stand_ins.screened(service, upload, file)


@router.post("/{name}/rows", **_TAKES_FILE)
def add_rows(
    name: NameInPath,
    query: Annotated[MergeQuery, Query()],
    file: File,
    service: TheService,
    response: Response,
) -> Upload:
    """Append or correct rows, given as JSON records or any file that uploads take."""
    upload = uploads.add_rows(service, name, file, _read_options(query, ReadOptions()), query.mode)
    response.status_code = 201 if upload.changed else 200
    return stand_ins.screened(service, upload, None)


@router.delete("/{name}/rows")
def remove_rows(
    name: NameInPath, query: Annotated[DateQuery, Query()], service: TheService
) -> Upload:
    """Make a vintage without the rows of a date."""
    return stand_ins.screened(service, uploads.remove_rows(service, name, query.date), None)


@router.patch("/{name}")
def set_dataset_access(
    name: NameInPath, query: Annotated[AccessQuery, Query()], service: TheService
) -> Vintage:
    """Make a dataset or a feed private or shared, or hand it to another key's name."""
    return uploads.set_access(service, name, query.private, query.owner)


@router.post("/{name}/restore", responses=_TAKES_FILE["responses"])
def restore_dataset(
    name: NameInPath,
    query: Annotated[RestoreQuery, Query()],
    service: TheService,
    response: Response,
) -> Upload:
    """Make an earlier vintage of a dataset or a feed the next one."""
    upload = uploads.restore(service, name, query.vintage)
    response.status_code = 201 if upload.changed else 200
    return upload


@router.get("")
def list_datasets(paging: Paged, service: TheService) -> Page[Vintage]:
    """The latest vintage of each dataset and feed."""
    with service.database.read() as session:
        found, total = datasets.list_latest(session, paging.limit, paging.offset)
        return paging.of([status.aged(session, service.settings, one) for one in found], total)


@router.get("/{name}")
def get_dataset(
    name: NameInPath, query: Annotated[StateQuery, Query()], service: TheService
) -> Vintage:
    """A vintage's frequency, range, columns and warnings, and who made it how."""
    with service.database.read() as session:
        row = datasets.get(session, name, query.vintage, query.as_of)
        return status.aged(session, service.settings, datasets.describe(row))


@router.get("/{name}/vintages")
def list_dataset_vintages(name: NameInPath, paging: Paged, service: TheService) -> Page[Vintage]:
    """Newest first."""
    with service.database.read() as session:
        return paging.of(*datasets.list_vintages(session, name, paging.limit, paging.offset))


@router.get("/{name}/rows", **table_route(DatedRows))
def get_dataset_rows(
    name: NameInPath, query: Annotated[RowsQuery, Query()], service: TheService, request: Request
) -> Response:
    """The rows of a vintage, or those that changed since a time."""
    reading.check_range(query.start, query.end)
    with service.database.read() as session:
        row = datasets.get(session, name, query.vintage, query.as_of)
        stale = freshness.staleness(session, service.settings, name)
        return flag_stale(history.rows(session, row, query, request), stale)


@router.get("/{name}/diff", **table_route(Rows))
def diff_dataset(
    name: NameInPath, query: Annotated[DiffQuery, Query()], service: TheService, request: Request
) -> Response:
    """The cells that differ between two vintages."""
    with service.database.read() as session:
        return history.diff(session, name, query, request)


@router.delete("/{name}", status_code=204)
def delete_dataset(name: NameInPath, service: TheService) -> None:
    """Remove a dataset or feed with all its vintages, unless a run or schedule uses it."""
    uploads.remove_dataset(service, name)
