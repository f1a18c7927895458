"""Headers that carry what a file has no place for."""

from fastapi import Response


def flag_stale(response: Response, stale: object) -> Response:
    """Say so if the data behind an answer is stale."""
    if stale:
        response.headers["Shockline-Stale"] = "true"
    return response
