"""The parts of the OpenAPI document that routes cannot state: keys, problems, pairs, examples."""

from typing import Any

from fastapi.openapi.models import Example

from shockline.analyses.irf.planning import IDENTIFICATIONS
from shockline.resources import Problem
from shockline.templates import templates
from shockline_api.middleware.access import OPEN_PATHS, scope_needed
from shockline_api.problems import MEDIA_TYPE

_PROBLEMS = {
    "401": "The API key is missing, unknown or revoked",
    "403": "The key may not do this, or the request came from another site",
    "404": "There is no such thing",
    "409": "The request contradicts what is stored",
    "413": "The body is past a size limit",
    "422": "The request or its data cannot be used; `detail` says why",
    "429": "A rate or queue limit was reached; see Retry-After",
    "503": "The database cannot be reached",
}


def examples(route: str) -> dict[str, Example]:
    """The demo templates, which run on any server as they are."""
    return {
        template.name: Example(summary=template.title, value=template.spec)
        for template in templates().values()
        if template.route == route and template.name.startswith("demo_")
    }


def complete(document: dict[str, Any]) -> dict[str, Any]:
    """Add what FastAPI cannot infer from the routes, such as the problem responses."""
    components = document["components"]
    for replaced in ("HTTPValidationError", "ValidationError"):
        components["schemas"].pop(replaced, None)
    components["schemas"]["Problem"] = Problem.model_json_schema(mode="serialization")
    # The web form offers only the pairs that can run.
    components["schemas"]["IrfSpec"]["x-identifications"] = {
        estimator: list(served) for estimator, served in IDENTIFICATIONS.items()
    }
    content = {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}}
    components["responses"] = {
        f"Problem{status}": {"description": meaning, "content": content}
        for status, meaning in _PROBLEMS.items()
    }
    components["securitySchemes"] = {"key": {"type": "http", "scheme": "bearer"}}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            statuses = ["503"] if path == "/readyz" else []
            if not OPEN_PATHS.fullmatch(path):
                statuses = [s for s in _PROBLEMS if s != "413" or method in ("post", "put")]
                # The empty alternative is a server on loopback that has no keys.
                operation["security"] = [{"key": []}, {}]
                operation["x-scope"] = scope_needed(method.upper(), path)
            for status in statuses:
                operation["responses"][status] = {"$ref": f"#/components/responses/Problem{status}"}
    return document
