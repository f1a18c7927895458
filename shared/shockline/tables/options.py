"""What a caller may say about a file, and how large a file may be."""

from dataclasses import dataclass

from pydantic import BaseModel, ConfigDict, Field

from shockline.tables.periods import Frequency


class ReadOptions(BaseModel):
    """Settles what the file itself leaves open."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sheet: str | None = Field(None, description="The sheet of a workbook, or the file in a ZIP.")
    date_column: str | None = None
    day_first: bool | None = None
    missing: list[str] = []
    timezone: str | None = None
    frequency: Frequency | None = None


@dataclass(frozen=True)
class ReadLimits:
    unpacked_bytes: int = 1024 * 2**20
    rows: int = 5_000_000
    columns: int = 2_000
    json_depth: int = 32
