"""The web page: static files that use the same routes as any other client."""

import hashlib
from pathlib import Path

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


def mount_page(app: FastAPI) -> None:
    """Serve / and /static/..., outside the OpenAPI document."""
    # Addresses are looked up here and never joined to a folder, so none can lead out of it.
    files = {
        path.relative_to(_FILES).as_posix(): path
        for path in _FILES.rglob("*")
        if path.suffix in _MEDIA_TYPES
    }

    def serve(request: Request) -> Response:
        path = files.get(request.path_params.get("name", "index.html"))
        if path is None:
            raise HTTPException(404)
        content = path.read_bytes()
        headers = {
            "Content-Security-Policy": _POLICY,
            "Referrer-Policy": "same-origin",
            # Asked for again each time, so that an upgrade never mixes old and new modules.
            "Cache-Control": "no-cache",
            "ETag": f'"{hashlib.sha256(content).hexdigest()[:32]}"',
        }
        if request.headers.get("if-none-match") == headers["ETag"]:
            return Response(status_code=304, headers=headers)
        return Response(content, headers=headers, media_type=_MEDIA_TYPES[path.suffix])

    for route in ("/", "/static/{name:path}"):
        app.add_route(route, serve, include_in_schema=False)
