"""Tables and figures as HTTP responses."""

import io
import shutil
import sys
import tempfile
from collections.abc import Callable, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import dataclass
from itertools import chain
from typing import IO, TYPE_CHECKING, Any, Literal, cast

import numpy as np
import pandas as pd
import pydantic_core
from fastapi import Request, Response
from fastapi.responses import StreamingResponse
from pydantic import BaseModel

from shockline.errors import InputError
from shockline.glossary.columns import column_label
from shockline.methods.common import Mask
from shockline.tables.export import MEDIA_TYPES, records, write_blocks
from shockline.tables.pages import Pages
from shockline.tables.stata import Notes
from shockline_api.parameters import Selection, TableFormat, TableQuery
from shockline_api.waiting import ended as ended

if TYPE_CHECKING:
    from matplotlib.figure import Figure


_MOST_JSON_ROWS = 100_000
# Workbooks are written cell by cell in Python, and Stata files are built in memory.
_MOST_CELLS = {"xlsx": ("a workbook", 1_000_000), "dta": ("a Stata file", 10_000_000)}
_JSON_CELLS_AT_ONCE = 100_000
_PART_BYTES = 2**22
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
    """The query's format, else the one that the Accept header prefers."""
    offers = []
    for offer in request.headers.get("accept", "").replace(" ", "").split(","):
        media, _, weight = offer.partition(";q=")
        if name := _FORMATS.get(media.partition(";")[0]):
            offers.append((weight or "1", name))
    best = max(offers, key=lambda offer: offer[0], default=("", default))[1]
    return query.format or cast(TableFormat, best)


def selected(
    column: Callable[[str], "pd.Series[Any] | None"], rows: int, wanted: Selection
) -> Mask:
    """Which rows have the wanted shock and variable. `column` gives None for an unknown name."""
    kept = np.ones(rows, dtype=bool)
    for name, value in (("shock", wanted.shock), ("variable", wanted.variable)):
        if value is None:
            continue
        values = column(name)
        known = [] if values is None else list(values[kept].unique())
        if values is None or value not in known:
            hint = f"It has {', '.join(map(str, known))}." if known else ""
            raise InputError(f"This table has no {name} {value!r}. {hint}".strip(), field=name)
        kept &= (values == value).to_numpy()
    return kept


def select_rows(table: pd.DataFrame, wanted: Selection) -> pd.DataFrame:
    """The rows of the wanted shock and variable."""
    return table[selected(table.get, len(table), wanted)]


def window(query: TableQuery, format: TableFormat, total: int) -> range:
    """The rows that a request asks for."""
    limit = min(query.limit or total, _MOST_JSON_ROWS if format == "json" else total)
    return range(min(query.offset, total), min(query.offset + limit, total))


@dataclass(frozen=True)
class Download:
    """How an answer is labelled. `name` comes from validated names, never from free text.

    A result's `diagnostics` label its columns, and so do a dataset's `name` and `metadata`.
    """

    name: str
    simulated: bool
    diagnostics: Mapping[str, Any] | None = None
    metadata: Mapping[str, Any] | None = None

    def file(self, content: bytes | IO[bytes], extension: str, media_type: str) -> Response:
        """`content` as a file that has this name."""
        source = io.BytesIO(content) if isinstance(content, bytes) else content
        with _Body() as body:
            shutil.copyfileobj(source, body.file, _PART_BYTES)
            return body.response(self._headers(extension), media_type)

    def table(
        self,
        table: pd.DataFrame | Pages,
        query: TableQuery,
        format: TableFormat,
        about: Mapping[str, Any] | None = None,
    ) -> Response:
        """The rows that `query` asks for. JSON also carries `about`."""
        pages = Pages.of(table) if isinstance(table, pd.DataFrame) else table
        with _Body() as body:
            if format == "json":
                _write_json(body.file, pages, query, {**(about or {}), "simulated": self.simulated})
                return body.response(self._headers(), "application/json")
            if format in _MOST_CELLS:
                _check_cells(pages, query, format)
            stop = query.offset + query.limit if query.limit else sys.maxsize
            notes = self._notes(pages) if format == "dta" else None
            write_blocks(body.file, pages.take(query.offset, stop), format, notes)
            return body.response(self._headers(format), MEDIA_TYPES[format])

    def figure(self, figure: "Figure", format: Literal["png", "svg", "pdf"]) -> Response:
        """The figure as a file."""
        # Matplotlib loads on first use, to keep start-up quick.
        from shockline.plots import render

        return self.file(render(figure, format), format, _FIGURE_TYPES[format])

    def _notes(self, pages: Pages) -> Notes:
        if self.diagnostics is not None:
            return Notes.of_result(self.diagnostics, self.simulated)
        known = {name: column_label(self.name, name) for name in next(pages.take(0, 0)).columns}
        return Notes.of_dataset(self.metadata or {}, known, self.simulated)

    def _headers(self, extension: str | None = None) -> dict[str, str]:
        headers = {"Vary": "Accept"} | ({"Shockline-Simulated": "true"} if self.simulated else {})
        if extension:
            name = f"{self.name}{'-simulated' * self.simulated}.{extension}"
            headers["Content-Disposition"] = f'inline; filename="{name}"'
        return headers


class _Body(ExitStack):
    """A large answer waits in a temporary file, so a slow reader holds no memory or transaction."""

    def __init__(self) -> None:
        super().__init__()
        self.file = self.enter_context(tempfile.SpooledTemporaryFile(_PART_BYTES))  # noqa: SIM115

    def response(self, headers: dict[str, str], media_type: str) -> Response:
        size = self.file.tell()
        self.file.seek(0)
        if size <= _PART_BYTES:
            return Response(self.file.read(), headers=headers, media_type=media_type)
        closing = self.pop_all()

        def parts() -> Iterator[bytes]:
            with closing:
                while part := self.file.read(_PART_BYTES):
                    yield part

        return StreamingResponse(parts(), 200, headers | {"Content-Length": str(size)}, media_type)


def _check_cells(pages: Pages, query: TableQuery, format: TableFormat) -> None:
    cells = len(window(query, format, pages.total())) * next(pages.take(0, 0)).shape[1]
    file, most = _MOST_CELLS[format]
    if cells > most:
        raise InputError(
            f"These are {cells:,} cells, and {file} takes {most:,}. "
            "Use csv or parquet, or set a limit.",
            field="format",
        )


def _write_json(file: IO[bytes], pages: Pages, query: TableQuery, about: dict[str, Any]) -> None:
    total = pages.total()
    rows = window(query, "json", total)
    blocks = pages.take(rows.start, rows.stop)
    first = next(blocks)
    heading = about | {
        "total": total,
        "next_offset": rows.stop if rows.stop < total else None,
        "columns": list(first.columns),
        "rows": [],
    }
    file.write(pydantic_core.to_json(heading, inf_nan_mode="null").removesuffix(b"]}"))
    step, comma = max(_JSON_CELLS_AT_ONCE // max(first.shape[1], 1), 1), b""
    for block in chain([first], blocks):
        for start in range(0, len(block), step):
            listed = pydantic_core.to_json(records(block.iloc[start : start + step]))
            file.write(comma + listed[1:-1])
            comma = b","
    file.write(b"]}")
