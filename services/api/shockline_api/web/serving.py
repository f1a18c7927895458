"""Serving the web page and the API reference, which load nothing from other sites."""

import hashlib
from functools import partial
from pathlib import Path

import fastapi_offline
from fastapi import FastAPI, HTTPException, Request, Response

_FILES = Path(__file__).with_name("static")
# Not from `mimetypes`: on Windows it asks the registry, which may call a script text/plain.
_MEDIA_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
# Figures are fetched with the API key and shown as blobs. Trusted types rule out innerHTML.
_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' blob:; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)
# Swagger UI styles its elements inline, and has its icons in its style sheet.
_REFERENCE_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data: blob:; connect-src 'self'; base-uri 'none'; form-action 'none'; "
    "frame-ancestors 'none'"
)


def _swagger_ui() -> dict[str, Path]:
    """The files of fastapi-offline. Its own page writes absolute addresses, which miss a prefix."""
    folder = Path(fastapi_offline.__file__).with_name("static")
    return {f"swagger/{name}": folder / name for name in ("swagger-ui-bundle.js", "swagger-ui.css")}


def _answer(request: Request, path: Path) -> Response:
    content = path.read_bytes()
    headers = {
        "Content-Security-Policy": _REFERENCE_POLICY if path.name == "docs.html" else _POLICY,
        "Referrer-Policy": "same-origin",
        # Asked for again each time, so that an upgrade never mixes old and new modules.
        "Cache-Control": "no-cache",
        "ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"',
    }
    if request.headers.get("if-none-match") == headers["ETag"]:
        return Response(status_code=304, headers=headers)
    return Response(content, headers=headers, media_type=_MEDIA_TYPES[path.suffix])


def mount_page(app: FastAPI) -> None:
    """Serve /, /docs and /static/..., outside the OpenAPI document."""
    # Addresses are looked up here and never joined to a folder, so none can lead out of it.
    files = _swagger_ui() | {
        path.relative_to(_FILES).as_posix(): path
        for path in _FILES.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }

    def serve(request: Request, page: str = "") -> Response:
        path = files.get(request.path_params.get("name", page))
        if path is None:
            raise HTTPException(404)
        return _answer(request, path)

    for route, page in (("/", "index.html"), ("/docs", "docs.html"), ("/static/{name:path}", "")):
        app.add_route(route, partial(serve, page=page), include_in_schema=False)
