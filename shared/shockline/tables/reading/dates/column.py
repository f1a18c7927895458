"""Reading one column of dates. What a cell leaves open is settled for the whole column."""

from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.periods import Frequency
from shockline.tables.reading.cells import Column, Text, as_text, refuse
from shockline.tables.reading.dates.ambiguities import read_labels
from shockline.tables.reading.dates.numeric import spell_out
from shockline.tables.reading.dates.spellings import STAMP

_ISO_MOMENT = r"[12]\d{3}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?)?"
_NO_OFFSET = np.timedelta64("NaT", "us")


@dataclass(frozen=True)
class Dates:
    """Clock readings as written, row by row, and the cells they came from.

    `period` is set when the cells name months, quarters or years. `offsets` is the distance from
    UTC, NaT where a cell gives none, and `zone` is the one that a typed column carries.
    """

    cells: Column
    clock: pd.DatetimeIndex
    period: Frequency | None = None
    offsets: pd.TimedeltaIndex | None = None
    zone: str | None = None
    warnings: tuple[Notice, ...] = ()


def read_dates(column: Column, options: ReadOptions) -> Dates:
    """The date in every cell. Raises InputError for the first that has none beyond doubt."""
    if column.dtype.kind == "M":
        return _typed_dates(column)
    text = as_text(column)
    refuse(text, text == "", "has no date. Fill it in or delete the row.", code="invalid_date")
    # If a cell is no real date, the long way names it.
    with suppress(pa.ArrowInvalid):
        if dates := _iso_dates(text):
            return dates
    spelled, warnings = spell_out(text.str.lower(), options)
    dates = _written_dates(text, spelled, options)
    return replace(dates, warnings=warnings + dates.warnings)


def _iso_dates(text: Text) -> Dates | None:
    """The quick way, for the usual spelling of large files."""
    if text.str.fullmatch(_ISO_MOMENT).all():
        return Dates(text, _cast(text))
    if text.str.fullmatch(r"[12]\d{3}-(0[1-9]|1[0-2])").all():
        return Dates(text, _cast(text + "-01"), "monthly")
    if text.str.fullmatch(r"[12]\d{3}-?Q[1-4]").all():
        months = [12 * (int(cell[:4]) - 1970) + 3 * int(cell[-1]) - 3 for cell in text.tolist()]
        starts = np.array(months, "datetime64[M]").astype("datetime64[us]")
        return Dates(text, pd.DatetimeIndex(starts), "quarterly")
    if not text.str.fullmatch(rf"{_ISO_MOMENT}(Z|[+-](0\d|1[0-4]):\d\d)").all():
        return None
    clock = _cast(text.str[:-6].mask(text.str.endswith("Z"), text.str[:-1]))
    return Dates(text, clock, offsets=clock - _cast(text, "UTC"))


def _cast(text: Text, zone: str | None = None) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(np.asarray(pa.array(text).cast(pa.timestamp("us", zone))))


def _typed_dates(column: Column) -> Dates:
    moments = pd.DatetimeIndex(column)
    refuse(column, moments.isna(), "has no date. Fill it in or drop the row.", code="invalid_date")
    outside = (moments.year < 1000) | (moments.year > 2999)
    refuse(column, outside, "is outside the years 1000 to 2999.", code="invalid_date")
    moments = moments.as_unit("us")
    if moments.tz is None:
        return Dates(column, moments)
    clock = moments.tz_localize(None)
    zone = getattr(moments.tz, "key", None) or getattr(moments.tz, "zone", None)
    return Dates(column, clock, offsets=clock - moments.tz_convert(None), zone=zone)


def _written_dates(cells: Text, spelled: Text, options: ReadOptions) -> Dates:
    found = pc.extract_regex(pa.array(spelled.str.replace(r"\s+", " ", regex=True)), STAMP)
    parts = {
        field.name: pd.Series(pc.struct_field(found, field.name), dtype="str").set_axis(cells.index)
        for field in found.type
    }
    days, period, warnings = read_labels(cells, parts["label"], options)
    timed = parts["hour"] != ""
    if period is not None:
        refuse(cells, timed, "has a time but no day.", code="invalid_date")
    if not timed.any():
        return Dates(cells, days, period, warnings=warnings)
    clock = days + _time_of_day(cells, parts)
    return Dates(cells, clock, offsets=_offsets(cells, parts["offset"]), warnings=warnings)


def _time_of_day(cells: Text, parts: dict[str, Text]) -> np.ndarray:
    hour, minute, second = (_integers(parts[name]) for name in ("hour", "minute", "second"))
    twelve_hours = (parts["half"] != "").to_numpy()
    afternoon = parts["half"].str.startswith("p").to_numpy()
    impossible = (hour > 23) | (minute > 59) | (second > 59)
    impossible |= twelve_hours & ~afternoon & (hour > 12)
    refuse(cells, impossible, "has an impossible time of day.", code="invalid_date")
    hour = np.where(twelve_hours, hour % 12 + 12 * afternoon, hour)
    microseconds = _integers((parts["fraction"] + "000000").str[:6])
    total: np.ndarray = ((hour * 60 + minute) * 60 + second) * 10**6 + microseconds
    return total.astype("timedelta64[us]")


def _offsets(cells: Text, written: Text) -> pd.TimedeltaIndex | None:
    if (written == "").all():
        return None
    digits = written.str.replace(r"\D", "", regex=True) + "0000"
    hours, minutes = _integers(digits.str[:2]), _integers(digits.str[2:4])
    refuse(cells, (hours > 14) | (minutes > 59), "has an impossible offset.", code="invalid_date")
    signed = np.where(written.str.startswith("-"), -1, 1) * (hours * 60 + minutes)
    return pd.TimedeltaIndex(np.where(written == "", _NO_OFFSET, signed.astype("timedelta64[m]")))


def _integers(digits: Text) -> np.ndarray:
    return np.asarray(pa.array("0" + digits).cast(pa.int64()))
