"""The kinds of run, with the tables and figures of each."""

from fastapi import APIRouter
from pydantic import BaseModel, Field

from shockline.resources import Page
from shockline.specs.kinds import KINDS
from shockline_api.parameters import Paged

router = APIRouter(prefix="/v1/kinds", tags=["runs"])


class KindFigure(BaseModel):
    """A figure that a run has if it has the `table`."""

    name: str
    title: str
    table: str


class RunKind(BaseModel):
    """A value of a spec's `kind`."""

    name: str
    title: str
    spec: str = Field(description="The name of its spec among this API's schemas.")
    tables: dict[str, str] = Field(description="What each table that such a run may have holds.")
    figures: list[KindFigure] = Field(description="The first that a run has is its default.")


@router.get("")
def list_kinds(paging: Paged) -> Page[RunKind]:
    """Every kind of run that this server can do."""
    return paging.cut(
        [
            RunKind(
                name=kind.name,
                title=kind.title,
                spec=kind.spec.__name__,
                tables=dict(kind.tables),
                figures=[KindFigure.model_validate(vars(figure)) for figure in kind.figures],
            )
            for kind in KINDS.values()
        ]
    )
