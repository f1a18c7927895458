"""What a caller may say about a file, and how large a file may be."""

from dataclasses import dataclass
from functools import cache
from typing import Annotated, Literal
from zoneinfo import available_timezones

from pydantic import BaseModel, ConfigDict, Field, field_validator

from shockline.errors import TooLargeError
from shockline.tables.periods import Frequency

Delimiter = Literal["comma", "semicolon", "tab", "pipe", "whitespace"]
DecimalMark = Literal["point", "comma"]
_Text = Annotated[str, Field(min_length=1, max_length=500)]

# Titles and footnotes are told from data only once a file is split into rows.
_SPARE_ROWS = 1000


class ReadOptions(BaseModel):
    """Settles what the file itself leaves open."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sheet: _Text | None = Field(
        None,
        description="The sheet of a workbook, the table of MATLAB or R data, or the file in a ZIP.",
    )
    date_column: _Text | None = Field(
        None, description="The column of dates, or its parts in order, as in `yr,mo` or `day,at`."
    )
    unit_column: _Text | None = Field(
        None, description="The column that names each row's country or firm, in a panel."
    )
    first_year: int | None = Field(
        None, ge=1000, le=2900, description="The earliest year that two digits can mean."
    )
    day_first: bool | None = Field(
        None, description="True if 01/02/2024 is 1 February, false if it is 2 January."
    )
    missing: list[_Text] = Field(
        [], max_length=50, description="Further marks for a missing value, such as -999."
    )
    timezone: _Text | None = Field(
        None,
        description="The IANA zone of event times, such as America/New_York. Times with a UTC "
        "offset are converted to it.",
    )
    frequency: Frequency | None = Field(
        None,
        description="Overrides the frequency that the dates suggest, or chooses among several.",
    )
    decimal: DecimalMark | None = Field(
        None, description="The decimal mark. The other of the two then separates thousands."
    )
    delimiter: Delimiter | None = Field(None, description="What separates a text file's cells.")
    encoding: _Text | None = Field(
        None, description="The encoding of a text file that is not Unicode, such as cp1251."
    )
    header_row: int | None = Field(
        None, ge=1, le=10**9, description="The row of column names, counted from 1."
    )
    text_columns: list[_Text] = Field(
        [], max_length=2000, description="Columns to keep as text even if they hold numbers."
    )

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, name: str | None) -> str | None:
        if name is None:
            return None
        if name.casefold() not in _zones():
            raise ValueError("is not an IANA time zone such as America/New_York or UTC")
        return _zones()[name.casefold()]

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is None or "a,\\é".encode(name, "ignore").decode(name).startswith("a,"):
                return name
        except (LookupError, ValueError):
            pass
        raise ValueError("is not a text encoding such as utf-8, cp1252 or shift_jis")


@cache
def _zones() -> dict[str, str]:
    return {name.casefold(): name for name in available_timezones() - {"localtime", "Factory"}}


@dataclass(frozen=True)
class ReadLimits:
    """How large a file may be."""

    unpacked_bytes: int = 1024 * 2**20
    rows: int = 5_000_000
    columns: int = 2_000
    cells: int = 50_000_000
    json_depth: int = 32

    def check_size(self, unpacked_bytes: int) -> None:
        """Raise TooLargeError if the file takes more bytes than allowed once it is unpacked."""
        if unpacked_bytes > self.unpacked_bytes:
            raise TooLargeError(
                f"The file unpacks to more than the limit of {self.unpacked_bytes:,} bytes. "
                "Upload only the rows and columns that you need."
            )

    def check_cells(self, cells: int) -> None:
        """Raise TooLargeError for too many cells, whatever their shape."""
        self._check("cells", cells, self.cells)

    def check_shape(self, rows: int, columns: int, *, with_titles: bool = False) -> None:
        """Raise TooLargeError for too many rows, columns or cells."""
        rows -= _SPARE_ROWS if with_titles else 0
        self._check("rows", rows, self.rows)
        self._check("columns", columns, self.columns)
        self.check_cells(rows * columns)

    @staticmethod
    def _check(name: str, count: int, limit: int) -> None:
        if count > limit:
            raise TooLargeError(
                f"The table has more than the limit of {limit:,} {name}. Split it, or leave out "
                "what you do not need."
            )
