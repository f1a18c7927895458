"""A ready spec for each paper."""

from fastapi import APIRouter

from shockline.errors import NotFoundError
from shockline.resources import Page
from shockline.templates import Template, templates
from shockline_api.parameters import NameInPath, Paged

router = APIRouter(prefix="/v1/templates", tags=["templates"])


@router.get("")
def list_templates(paging: Paged) -> Page[Template]:
    """Ready specs, each with the datasets that it reads."""
    return paging.cut(list(templates().values()))


@router.get("/{name}")
def get_template(name: NameInPath) -> Template:
    """One ready spec, and where its data is published."""
    if name not in templates():
        raise NotFoundError(f"There is no template {name!r}.", code="unknown_template")
    return templates()[name]
