"""The state of the upstream publishers."""

from fastapi import APIRouter, Response

from shockline.resources import Page, Source
from shockline.sources import polling, stand_ins, status
from shockline.sources.catalog import publisher_named, publishers
from shockline_api.answers import BINARY, Download
from shockline_api.parameters import NameInPath, Paged, TheService

router = APIRouter(prefix="/v1/sources", tags=["sources"])

_BYTES = "application/octet-stream"


@router.get("")
def list_sources(paging: Paged, service: TheService) -> Page[Source]:
    """Each publisher's freshness, credit and last error."""
    settings = service.settings
    with service.database.read() as session:
        return paging.cut(
            [status.listed_source(session, settings, name) for name in publishers(settings)]
        )


@router.get("/{name}")
def get_source(name: NameInPath, service: TheService) -> Source:
    """One publisher's freshness, credit and last error."""
    with service.database.read() as session:
        return status.listed_source(
            session, service.settings, publisher_named(service.settings, name).name
        )


@router.post("/{name}/check", status_code=202)
def check_source(name: NameInPath, service: TheService) -> Source:
    """Ask for a check now. `last_check` moves when it is done."""
    polling.request_check(service, name)
    return get_source(name, service)


@router.post(
    "/{name}/restore", responses={202: {"model": Source, "description": "It is being downloaded"}}
)
def restore_source(name: NameInPath, service: TheService, response: Response) -> Source:
    """Undo uploads: make the publisher's file the next vintage."""
    response.status_code = 200 if stand_ins.restore_download(service, name) else 202
    return get_source(name, service)


@router.get(
    "/{name}/set-aside", response_class=Response, responses={200: {"content": {_BYTES: BINARY}}}
)
def get_set_aside(name: NameInPath, service: TheService) -> Response:
    """The download that was last refused, for inspection."""
    with service.database.read() as session:
        return Download(name, False).file(status.set_aside(session, name), "bin", _BYTES)
