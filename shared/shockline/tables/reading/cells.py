"""Cells on their way to a table, and messages that point at one."""

import datetime as dt
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from shockline.errors import InputError, Notice, ShocklineError
from shockline.tables.options import Delimiter

# Indexed by the row numbers that the user sees. An `object` column holds floats and strings.
Column: TypeAlias = "pd.Series[Any]"
# Trimmed, with "" for an empty cell.
Text: TypeAlias = "pd.Series[str]"
Rows: TypeAlias = list[list[str]]

HEAD_ROWS = 150
# Dates that are written in parts stand among the first columns.
MOST_LABELS = 6


@dataclass(frozen=True)
class Grid:
    """The rows of a text file or worksheet that are not blank, titles and footnotes included.

    `lengths` is the number of cells that each row of a text file spells out.
    """

    cells: pd.DataFrame
    delimiter: Delimiter | None = None
    lengths: "pd.Series[int] | None" = None
    ends_mid_line: bool = False
    warnings: tuple[Notice, ...] = ()

    @cached_property
    def head(self) -> Rows:
        """The first rows, among which the header is sought."""
        return spelled_rows(self.cells.iloc[:HEAD_ROWS])

    def part(self, rows: slice = slice(None), columns: slice = slice(None)) -> "Grid":
        """Some rows and columns, without the rows that are blank in them."""
        cells = self.cells.iloc[rows, columns]
        if cells.shape[1] == self.cells.shape[1]:
            is_whole = rows.stop is None
            return replace(self, cells=cells, ends_mid_line=self.ends_mid_line and is_whole)
        cells = cells[(cells != "").any(axis=1)].set_axis(range(cells.shape[1]), axis=1)
        return replace(self, cells=cells, lengths=None)


@dataclass(frozen=True)
class Sheet:
    """Data rows under distinct names.

    The `unnamed` columns were named after their position. `dated_by` is a frame's date index.
    Where dates ran across the file, `place` says where in the file a row came from, and all
    columns but the date and the `keys` hold values. `title` is a code that stands above the table.
    """

    cells: pd.DataFrame
    unnamed: frozenset[str] = frozenset()
    dated_by: str | None = None
    delimiter: Delimiter | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    title: str | None = None
    keys: tuple[str, ...] = ()
    place: Callable[[int], str] | None = None
    warnings: tuple[Notice, ...] = ()


def named_sheet(names: Iterable[str], cells: pd.DataFrame) -> Sheet:
    """Name the columns, leaving out those with neither name nor content, and exact copies."""
    kept: dict[str, int] = {}
    unnamed = set()
    for position, written in enumerate(map(trimmed_cell, names)):
        name = " ".join(written.split())
        if not name or re.fullmatch(r"Unnamed: \d+", name):
            if (as_text(cells.iloc[:, position]) == "").all():
                continue
            name = f"column_{position + 1}"
            unnamed.add(name)
        if name in kept and not cells.iloc[:, position].equals(cells.iloc[:, kept[name]]):
            raise InputError(
                f"Columns {kept[name] + 1} and {position + 1} are both named {quoted(name)}. "
                "Rename one of them.",
                code="repeated_column",
            )
        kept.setdefault(name, position)
    if len(kept) < cells.shape[1]:
        cells = cells.iloc[:, list(kept.values())]
    return Sheet(cells.set_axis(list(kept), axis=1), frozenset(unnamed))


def plain_cell(value: object) -> float | str:
    """A cell of any reader as a float or a string, with dates and times in ISO 8601."""
    if isinstance(value, str):
        return value
    if isinstance(value, float | int | Decimal | np.number | np.bool_):
        number = float(value)
        return number if number == number else ""
    if value is None or value is pd.NaT or value is pd.NA:
        return ""
    if isinstance(value, dt.date | dt.time):
        return value.isoformat()
    if isinstance(value, dt.timedelta) and dt.timedelta(0) <= value < dt.timedelta(days=1):
        return (dt.datetime.min + value).time().isoformat()
    return value.decode() if isinstance(value, bytes) else str(value)


def as_text(column: Column) -> Text:
    """The cells as a user would type them."""
    if isinstance(column.dtype, pd.StringDtype):
        return column
    cells = [plain_cell(value) for value in column.tolist()]
    spelled = [cell if isinstance(cell, str) else repr(cell).removesuffix(".0") for cell in cells]
    return trimmed(pd.Series(spelled, column.index, "str", column.name))


def spelled_rows(cells: pd.DataFrame) -> Rows:
    """A few rows as lists of text."""
    flat = as_text(pd.Series(cells.to_numpy(dtype=object).ravel(), dtype=object))
    rows: Rows = flat.to_numpy(dtype=object).reshape(cells.shape).tolist()
    return rows


def whole_text(column: Column) -> Text:
    """As text, with 12.0 as 12."""
    return as_text(column).str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)


def trimmed(text: Text) -> Text:
    """Without the differences that nobody can see."""
    text = text.fillna("")
    unusual = ~text.str.isascii() | text.str.contains("[\x00\r]")
    if unusual.any():
        text = text.copy()
        text[unusual] = (
            text[unusual]
            .str.replace("[\x00\u200b\ufeff]", "", regex=True)
            .str.replace("[\u00a0\u2009\u202f]", " ", regex=True)
            .str.replace("\r\n?", "\n", regex=True)
            .str.normalize("NFC")
        )
    return text.str.strip()


def trimmed_cell(text: str) -> str:
    """`trimmed` for one cell."""
    if text.isascii() and text.isprintable():
        return text.strip()
    return trimmed(pd.Series([text], dtype="str")).iloc[0]


def folded(name: str) -> str:
    """A name without case, spaces and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


def find_name(wanted: str, names: Iterable[str], what: str, option: str) -> str:
    """The one of `names` that an option means, forgiving letter case and stray spaces."""
    names = list(names)
    if wanted in names:
        return wanted
    alike = [name for name in names if name.casefold().split() == wanted.casefold().split()]
    if len(alike) == 1:
        return alike[0]
    raise InputError(
        f"The file has no {what} {quoted(wanted)}. It has {listed(names, 30)}.",
        code=f"unknown_{what}",
        field=option,
    )


def choose_sheet(reason: str, names: list[str]) -> InputError:
    """The error for a file that holds several tables."""
    return InputError(
        f"{reason}: {listed(names, 30)}. Choose one with `sheet`.",
        code="ambiguous_sheet",
        field="sheet",
    )


def quoted(text: object) -> str:
    """A cell or a name for a message, shortened if long."""
    shown = str(text)
    return repr(shown if len(shown) <= 60 else shown[:57] + "...")


def listed(names: Iterable[object], most: int = 5) -> str:
    """A few names for a message."""
    names = list(names)
    shown = ", ".join(quoted(name) for name in names[:most])
    return shown if len(names) <= most else f"{shown} and {len(names) - most} more"


def refuse(
    column: Column, faulty: ArrayLike, problem: str, *, code: str, field: str | None = None
) -> None:
    """Raise an error that names the first faulty cell, if there is one."""
    positions = np.flatnonzero(faulty)
    if not positions.size:
        return
    value = as_text(column.iloc[positions[:1]]).iloc[0]
    others = f" Rows like this: {positions.size:,}." if positions.size > 1 else ""
    raise InputError(
        f"Row {column.index[positions[0]]}, column {quoted(column.name)}: "
        f"{quoted(value) if value else 'the empty cell'} {problem}{others}",
        code=code,
        field=field,
    )


@contextmanager
def unreadable(kind: str) -> Iterator[None]:
    """Blame the file for whatever a format's reader raises, a panic in Rust included."""
    try:
        yield
    except ShocklineError:
        raise
    except BaseException as error:
        if not isinstance(error, Exception) and type(error).__name__ != "PanicException":
            raise
        raise InputError(
            f"The {kind} cannot be read ({quoted(error)}). It may be damaged or cut short: save "
            "or download it again.",
            code="unreadable_file",
        ) from error
