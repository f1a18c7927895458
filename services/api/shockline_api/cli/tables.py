"""Writing one table to a file or the terminal."""

import json
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal, get_args

import typer

from shockline.errors import ConflictError, InputError
from shockline_api.cli.conventions import say

if TYPE_CHECKING:
    import pandas as pd

    from shockline.tables.stata import Notes

_Format = Literal["csv", "parquet", "xlsx", "dta"]
TABLE_ENDINGS = (*get_args(_Format), "json")
FIGURE_ENDINGS: tuple[Literal["png", "svg", "pdf"], ...] = ("png", "svg", "pdf")

EndingFormatOption = Annotated[
    _Format | None, typer.Option(help="Of tables. Default: by the ending of --out, else csv.")
]
FrequencyOption = Annotated[
    Literal["daily", "monthly", "quarterly", "annual"] | None,
    typer.Option(help="Sum a feed by period."),
]


def ending(out: Path | None) -> str:
    """That of a file's name, in lower case. A folder that exists has none."""
    return "" if out is None or out.is_dir() else out.suffix.lower().removeprefix(".")


def write_table(
    frame: "pd.DataFrame",
    out: Path | None,
    format: EndingFormatOption,
    overwrite: bool,
    notes: "Notes | None" = None,
) -> None:
    """In `format`, else in that of the file's ending, else as CSV."""
    from shockline.library.frames import unindexed
    from shockline.tables.export import MEDIA_TYPES, encode, records

    rows, named = unindexed(frame), ending(out)
    if named in FIGURE_ENDINGS:
        raise InputError(f"A table is no {named} file. End --out in {', '.join(TABLE_ENDINGS)}.")
    if format and named in TABLE_ENDINGS and named != format:
        say("Warning", f"{out} will hold {format}, as --format asks.")
    if named == "json" and not format:
        content = json.dumps(records(rows)).encode()
    else:
        format = format or next((known for known in MEDIA_TYPES if known == named), "csv")
        content = encode(rows, format, notes)
    write_file(content, out, overwrite)


def check_file(out: Path | None, overwrite: bool) -> None:
    """Refuse a file that cannot or may not be written."""
    if out and (out.is_dir() or not out.parent.is_dir()):
        raise InputError(f"--out should name a file in a folder that exists, unlike {out}.")
    if out and out.exists() and not overwrite:
        raise ConflictError(f"{out} exists. Name another file, or give --overwrite.")


def write_file(content: bytes, out: Path | None, overwrite: bool) -> None:
    """Write a file whole or not at all. With no `out`, write to standard output."""
    from shockline.library.folder import staging_folder

    check_file(out, overwrite)
    if out is None:
        sys.stdout.buffer.write(content)
        return
    with staging_folder(out.parent) as staging:
        (staging / out.name).write_bytes(content)
        (staging / out.name).replace(out)
    print(out)


def print_aligned(rows: Sequence[Sequence[str]]) -> None:
    """Print cells in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def write_rows(
    name: str, rows: "pd.DataFrame", out: Path | None, format: EndingFormatOption, overwrite: bool
) -> None:
    """Write a feed or a dataset, with a warning if it is simulated."""
    from shockline.glossary.columns import column_label
    from shockline.tables.stata import Notes

    if simulated := rows.attrs["simulated"]:
        say("Warning", f"{name} is simulated data. Its numbers are not real.")
    known = {column: column_label(name, column) for column in rows.columns}
    write_table(rows, out, format, overwrite, Notes.of_dataset({}, known, simulated))
