"""What routes take. An unknown query parameter is refused: a typo must not change the numbers."""

from typing import Annotated, Literal, TypeVar

from fastapi import Depends, Header, Path, Query, Request
from pydantic import BaseModel, ConfigDict, Field, WithJsonSchema

from shockline.jobs.reading import FirstInstant, LastInstant
from shockline.jobs.service import Service
from shockline.jobs.submission import Caller
from shockline.resources import Page
from shockline.specs.common import Date, Label, Name

Item = TypeVar("Item")
TableFormat = Literal["json", "csv", "parquet", "xlsx", "dta"]
VintageNumber = Annotated[int, Field(ge=1, lt=2**31)]
_Offset = Annotated[int, Field(ge=0, lt=2**31)]


_INSTANT_SCHEMA = WithJsonSchema({"type": "string", "examples": ["2024-09-18T18:00:00Z"]})


class Parameters(BaseModel):
    """A route's query."""

    model_config = ConfigDict(extra="forbid", allow_inf_nan=False)


class Paging(Parameters):
    """Which part of a list."""

    limit: int = Field(100, ge=1, le=1000)
    offset: _Offset = 0

    def of(self, items: list[Item], total: int) -> Page[Item]:
        """The page of `items`, which were read at this offset."""
        end = self.offset + len(items)
        return Page(items=items, total=total, next_offset=end if end < total else None)

    def cut(self, items: list[Item]) -> Page[Item]:
        """The page out of all `items`."""
        return self.of(items[self.offset : self.offset + self.limit], len(items))


class Waiting(Parameters):
    """How long an answer may wait for a job."""

    wait: float = Field(0, ge=0, le=600, description="Seconds to wait for the end.")


class TableQuery(Parameters):
    """Which rows of a table, and in which format."""

    format: TableFormat | None = Field(None, description="Default: by Accept, else json.")
    limit: int | None = Field(
        None, ge=1, lt=2**31, description="Default: all rows. JSON has 100,000 at most."
    )
    offset: _Offset = 0


class StateQuery(Parameters):
    """Which vintage, by default the latest."""

    vintage: VintageNumber | None = None
    as_of: Annotated[LastInstant, _INSTANT_SCHEMA] | None = Field(
        None, description="The vintage that was current then. A date means its end, in UTC."
    )


class RowsQuery(TableQuery, StateQuery):
    """Which dates of a dataset or a feed."""

    start: Date | None = None
    end: Date | None = None
    updated_after: Annotated[FirstInstant, _INSTANT_SCHEMA] | None = Field(
        None, description="Only rows added, revised or deleted since, with a `change` column."
    )


class DiffQuery(TableQuery):
    """Which two vintages to compare."""

    old: VintageNumber | None = Field(None, description="Default: the vintage before `new`.")
    new: VintageNumber | None = Field(None, description="Default: the latest vintage.")


class Selection(Parameters):
    """Which part of a result."""

    shock: Label | None = Field(None, description="Only this shock's rows.")
    variable: Label | None = Field(None, description="Only this variable's rows.")


class FigureQuery(Parameters):
    """A figure's file format."""

    format: Literal["png", "svg", "pdf"] = "png"


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


async def _caller(
    request: Request,
    idempotency_key: Annotated[
        str | None,
        Header(
            alias="Idempotency-Key",
            pattern=r"^[ -~]{1,200}$",
            description="Repeating a request with its key returns what the first one made.",
        ),
    ] = None,
) -> Caller:
    return Caller(request.state.owner, idempotency_key)


TheService = Annotated[Service, Depends(_service)]
TheCaller = Annotated[Caller, Depends(_caller)]
NameInPath = Annotated[Name, Path()]
IdInPath = Annotated[str, Path(pattern=r"^[A-Za-z0-9_-]{1,64}$")]
Paged = Annotated[Paging, Query()]
Wait = Annotated[Waiting, Query()]
