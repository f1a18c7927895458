"""Tables and figures as HTTP responses, and waiting for a job."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, cast

import pandas as pd
import pydantic_core
from fastapi import Request, Response
from pydantic import BaseModel

from shockline.errors import InputError
from shockline.tables.export import MEDIA_TYPES, encode, records
from shockline_api.parameters import Selection, TableFormat, TableQuery
from shockline_api.waiting import ended as ended

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_MOST_JSON_ROWS = 100_000
# Workbooks are written cell by cell in Python, which holds up other requests.
_MOST_XLSX_CELLS = 1_000_000
_FORMATS = {"application/json": "json"} | {media: name for name, media in MEDIA_TYPES.items()}
_FIGURE_TYPES = {"png": "image/png", "svg": "image/svg+xml", "pdf": "application/pdf"}
BINARY = {"schema": {"type": "string", "format": "binary"}}


def table_route(model: type[BaseModel], *other_types: str) -> dict[str, Any]:
    """How OpenAPI describes a route that answers with a table."""
    content = dict.fromkeys([*MEDIA_TYPES.values(), *other_types], BINARY)
    return {"response_model": model, "responses": {200: {"content": content}}}


FIGURE_ROUTE: dict[str, Any] = {
    "response_class": Response,
    "responses": {200: {"content": dict.fromkeys(_FIGURE_TYPES.values(), BINARY)}},
}


def format_for(request: Request, query: TableQuery, default: TableFormat = "json") -> TableFormat:
    offers = []
    for offer in request.headers.get("accept", "").replace(" ", "").split(","):
        media, _, weight = offer.partition(";q=")
        if name := _FORMATS.get(media.partition(";")[0]):
            offers.append((weight or "1", name))
    best = max(offers, key=lambda offer: offer[0], default=("", default))[1]
    return query.format or cast(TableFormat, best)


def select_rows(table: pd.DataFrame, wanted: Selection) -> pd.DataFrame:
    for column, value in (("shock", wanted.shock), ("variable", wanted.variable)):
        if value is None:
            continue
        known = list(table[column].unique()) if column in table else []
        if value not in known:
            hint = f"It has {', '.join(map(str, known))}." if known else ""
            raise InputError(f"This table has no {column} {value!r}. {hint}".strip(), field=column)
        table = table[table[column] == value]
    return table


def window(query: TableQuery, format: TableFormat, total: int) -> range:
    """The rows that a request asks for."""
    limit = min(query.limit or total, _MOST_JSON_ROWS if format == "json" else total)
    return range(min(query.offset, total), min(query.offset + limit, total))


@dataclass(frozen=True)
class Download:
    """How an answer is labelled. `name` comes from validated names, never from free text."""

    name: str
    simulated: bool

    def file(self, content: bytes, extension: str, media_type: str) -> Response:
        name = f"{self.name}{'-simulated' * self.simulated}.{extension}"
        headers = self._headers() | {"Content-Disposition": f'inline; filename="{name}"'}
        return Response(content, headers=headers, media_type=media_type)

    def table(
        self,
        frame: pd.DataFrame,
        query: TableQuery,
        format: TableFormat,
        about: Mapping[str, Any] | None = None,
    ) -> Response:
        rows = window(query, format, len(frame))
        return self.page(frame.iloc[rows.start : rows.stop], rows, len(frame), format, about)

    def page(
        self,
        frame: pd.DataFrame,
        rows: range,
        total: int,
        format: TableFormat,
        about: Mapping[str, Any] | None = None,
    ) -> Response:
        """`frame` is `rows` of a table of `total` rows. JSON also carries `about`."""
        if format == "xlsx" and frame.size > _MOST_XLSX_CELLS:
            raise InputError(
                f"These are {frame.size:,} cells, and a workbook takes {_MOST_XLSX_CELLS:,}. "
                "Use csv or parquet, or set a limit.",
                field="format",
            )
        if format != "json":
            return self.file(encode(frame, format), format, MEDIA_TYPES[format])
        body = {
            **(about or {}),
            "simulated": self.simulated,
            "total": total,
            "next_offset": rows.stop if rows.stop < total else None,
            "columns": list(frame.columns),
            "rows": records(frame),
        }
        content = pydantic_core.to_json(body, inf_nan_mode="null")
        return Response(content, headers=self._headers(), media_type="application/json")

    def figure(self, figure: "Figure", format: Literal["png", "svg", "pdf"]) -> Response:
        # Matplotlib loads on first use, to keep start-up quick.
        from shockline.plots import render

        return self.file(render(figure, format), format, _FIGURE_TYPES[format])

    def _headers(self) -> dict[str, str]:
        return {"Vary": "Accept"} | ({"Shockline-Simulated": "true"} if self.simulated else {})
