"""Writing one table to a file or the terminal."""

import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import typer

from shockline.errors import ConflictError, InputError
from shockline_api.cli.conventions import FormatOption, say

if TYPE_CHECKING:
    import pandas as pd

EndingFormatOption = Annotated[
    Literal["csv", "parquet", "xlsx"] | None,
    typer.Option(help="Of tables. Default: by the ending of --out, else csv."),
]
FrequencyOption = Annotated[
    Literal["daily", "monthly", "quarterly", "annual"] | None,
    typer.Option(help="Sum a feed by period."),
]


def write_table(
    frame: "pd.DataFrame", out: Path | None, format: "FormatOption | None", overwrite: bool
) -> None:
    """Write a file whole or not at all."""
    from shockline.library.frames import unindexed
    from shockline.tables.export import MEDIA_TYPES, encode

    by_ending = [known for known in MEDIA_TYPES if out and out.suffix.lower() == f".{known}"]
    content = encode(unindexed(frame), format or next(iter(by_ending), "csv"))
    if out is None:
        sys.stdout.buffer.write(content)
    elif out.is_dir() or not out.parent.is_dir():
        raise InputError(f"--out should name a file in a folder that exists, unlike {out}.")
    elif out.exists() and not overwrite:
        raise ConflictError(f"{out} exists. Name another file, or give --overwrite.")
    else:
        with tempfile.TemporaryDirectory(prefix=".writing-", dir=out.parent) as staging:
            Path(staging, out.name).write_bytes(content)
            Path(staging, out.name).replace(out)
        print(out)


def print_aligned(rows: Sequence[Sequence[str]]) -> None:
    """Print cells in columns."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        print("  ".join(map(str.ljust, row, widths)).rstrip())


def write_rows(
    name: str, rows: "pd.DataFrame", out: Path | None, format: FormatOption | None, overwrite: bool
) -> None:
    """Write a feed or a dataset, with a warning if it is simulated."""
    if rows.attrs["simulated"]:
        say("Warning", f"{name} is simulated data. Its numbers are not real.")
    write_table(rows, out, format, overwrite)
