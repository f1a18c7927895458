"""Users' DataFrames and files on the way in, and dated DataFrames on the way out."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias, TypedDict

import numpy as np
import pandas as pd
from pydantic import ValidationError

from shockline.errors import InputError
from shockline.library.documents import FilePath, file_content
from shockline.resources import Message
from shockline.specs.validation import as_input_error
from shockline.tables.options import DecimalMark, Delimiter, ReadLimits, ReadOptions
from shockline.tables.periods import PERIOD_CODES, PERIODS_PER_YEAR, Frequency, format_dates
from shockline.tables.read import read_table
from shockline.tables.reading.assemble import assemble
from shockline.tables.reading.cells import Sheet, as_text
from shockline.tables.reading.files.frames import frame_sheet
from shockline.tables.reading.regular_frame import regular_table
from shockline.tables.reading.sheets import upright
from shockline.tables.table import Table

Data: TypeAlias = "pd.DataFrame | pd.Series[Any] | FilePath | bytes"

# Files have no other place for the label. The server names its downloads in the same way.
SIMULATED_SUFFIX = "-simulated"

_CODES_LOST = Message(
    code="transform_codes_lost",
    message="A DataFrame does not carry FRED-MD's transformation codes, so its columns are taken "
    "as they are. Pass the original file to have the codes applied.",
)


class Options(TypedDict, total=False):
    """`ReadOptions`, as keyword arguments."""

    sheet: str
    date_column: str
    unit_column: str
    first_year: int
    day_first: bool
    missing: Sequence[str | float]
    timezone: str
    frequency: Frequency
    decimal: DecimalMark
    delimiter: Delimiter
    encoding: str
    header_row: int
    text_columns: Sequence[str]


@dataclass(frozen=True)
class File:
    """A file's bytes or a DataFrame. A server and this process see the same table."""

    data: bytes | pd.DataFrame
    options: ReadOptions
    simulated: bool = False
    warnings: tuple[Message, ...] = ()

    @property
    def content(self) -> bytes:
        """The bytes to upload."""
        return (
            self.data
            if isinstance(self.data, bytes)
            else _plain_cells(self.data).to_parquet(index=False)
        )

    def table(self) -> Table:
        """What an upload of `content` would store."""
        if isinstance(self.data, bytes):
            return read_table(self.data, self.options)
        limits = ReadLimits()
        if not self.options.model_fields_set and (table := regular_table(self.data)):
            limits.check_shape(*self.data.shape)
            return table
        sheet = upright(Sheet(_plain_cells(self.data)), self.options, limits)
        return assemble(sheet, self.options, limits)


def _plain_cells(frame: pd.DataFrame) -> pd.DataFrame:
    cells = frame_sheet(frame).cells
    for name in cells.columns[cells.dtypes == np.dtype(object)]:
        cells[name] = as_text(cells[name])
    return cells


def as_file(data: Data, options: Mapping[str, Any]) -> File:
    """Bytes, a path or a frame, with checked options. A frame's `attrs` supply defaults."""
    if isinstance(data, bytes):
        return File(data, _checked(options))
    if isinstance(data, str | os.PathLike):
        return File(file_content(data), _checked(options), is_simulated(data))
    if not isinstance(data, pd.DataFrame | pd.Series):
        raise InputError(f"Give a DataFrame or the path of a file, not a {type(data).__name__}.")
    frame = data.to_frame(data.name or "value") if isinstance(data, pd.Series) else data
    if frame.empty:
        raise InputError("The DataFrame is empty.", code="no_rows")
    if data.attrs.get("timezone") and getattr(frame.index, "tz", None) is None:
        options = {"timezone": data.attrs["timezone"], **options}
    if unit := data.attrs.get("unit_column"):
        is_there = unit in frame.columns or unit in frame.index.names
        options = {"unit_column": unit, **options} if is_there else options
    return File(
        frame,
        _checked(options),
        bool(data.attrs.get("simulated")),
        (_CODES_LOST,) if data.attrs.get("transform_codes") else (),
    )


def as_panel(data: Any) -> Any:
    """A frame indexed by unit and date, in either order, marked as a panel. Others are as given.

    Where neither level holds dates or periods, the second is the date, as in linearmodels.
    """
    if not isinstance(data, pd.DataFrame | pd.Series) or data.index.nlevels != 2:
        return data
    dates_first = isinstance(data.index.get_level_values(0), pd.DatetimeIndex | pd.PeriodIndex)
    by_date = data if dates_first else data.swaplevel()
    date, unit = by_date.index.names
    marked = by_date.rename_axis([date or "date", str(unit or "unit")])
    marked.attrs = {"unit_column": marked.index.names[1], **data.attrs}
    return marked


def is_simulated(path: FilePath) -> bool:
    """Whether a file's name marks its data as simulated."""
    return Path(path).stem.endswith(SIMULATED_SUFFIX)


def _checked(options: Mapping[str, Any]) -> ReadOptions:
    given = dict(options)
    for name in given.keys() & {"missing", "text_columns"}:
        values = given[name] if isinstance(given[name], list | tuple | set) else [given[name]]
        given[name] = [str(value) for value in values if value is not None]
    try:
        return ReadOptions.model_validate(given)
    except ValidationError as error:
        raise as_input_error(error.errors(), given) from None


def indexed(rows: pd.DataFrame, frequency: Frequency | None = None, **labels: Any) -> pd.DataFrame:
    """A copy with `labels` as its `attrs`, and the ISO dates of any `date` column as its index."""
    frame = rows.copy()
    if "date" in frame.columns:
        frame.index = _date_index(frame.pop("date").astype("str"), frequency)
    frame.attrs.update(labels.items())
    return frame


def carried(metadata: Mapping[str, Any]) -> dict[str, Any]:
    """The part of a dataset's `metadata` that `as_file` looks for in a frame's `attrs`."""
    return {key: metadata[key] for key in ("transform_codes", "unit_column") if key in metadata}


def unindexed(frame: pd.DataFrame) -> pd.DataFrame:
    """The rows that `indexed` was given."""
    rows, index = frame.reset_index(drop=True), frame.index
    if isinstance(index, pd.PeriodIndex):
        rows.insert(0, "date", [iso_period(period) for period in index])
    elif isinstance(index, pd.DatetimeIndex):
        rows.insert(0, "date", format_dates(index, "event"))
    return rows


def iso_period(period: pd.Period) -> str:
    """A period as answers write it: 2024-Q3, or a week's Monday."""
    if period.freqstr.startswith("W"):
        return str((period.end_time - pd.Timedelta(days=period.end_time.day_of_week)).date())
    return str(period).replace("Q", "-Q")


def _date_index(dates: "pd.Series[str]", frequency: Frequency | None) -> "pd.Index[Any]":
    frequency = frequency or _frequency_of(next(iter(dates.dropna()), ""))
    if frequency not in PERIODS_PER_YEAR:
        return pd.DatetimeIndex(pd.to_datetime(dates, format="ISO8601"), name="date").as_unit("us")
    # A tidy table repeats each date many times, and periods are slow to parse.
    codes, distinct = pd.factorize(dates, use_na_sentinel=False)
    return pd.PeriodIndex(distinct, freq=PERIOD_CODES[frequency], name="date").take(codes)


def _frequency_of(date: str) -> Frequency:
    by_length: dict[int, Frequency] = {len("2024"): "annual", len("2024-09"): "monthly"}
    return "quarterly" if "Q" in date else by_length.get(len(date), "event")
