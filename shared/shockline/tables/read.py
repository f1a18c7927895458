"""From a user's file or DataFrame to a table."""

import io
import re
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import InputError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.periods import Frequency, period_starts
from shockline.tables.table import Table


def sheet_names(content: bytes) -> list[str]:
    if not content.startswith(b"PK"):
        return []
    return [str(name) for name in pd.ExcelFile(io.BytesIO(content), engine="calamine").sheet_names]


def read_table(
    content: bytes, options: ReadOptions | None = None, limits: ReadLimits | None = None
) -> Table:
    options = options or ReadOptions()
    file = io.BytesIO(content)
    metadata: dict[str, Any] = {}
    if content.lstrip()[:1] == b"<" and not content.startswith(b"<stata"):
        raise InputError("This is a web page, not a data file.", code="html")
    if content.startswith(b"PK"):
        sheets = pd.read_excel(file, sheet_name=None, engine="calamine")
        parts = [s.set_index(["GBdate", "DATE"]) for s in sheets.values() if "GBdate" in s]
        if parts:
            frame = pd.concat(parts, axis=1).reset_index(names=["date", "quarter"])
        else:
            frame = sheets[options.sheet or list(sheets)[min(1, len(sheets) - 1)]]
    elif content.startswith(b"PAR1"):
        frame = pd.read_parquet(file)
    elif content.startswith(b"<stata") or content[1:3] in (b"\x01\x01", b"\x02\x01"):
        frame = pd.read_stata(file)
    elif content.startswith(b"["):
        frame = pd.read_json(file, convert_dates=False, precise_float=True)
    else:
        frame = pd.read_csv(file, na_values=[".", *options.missing], float_precision="round_trip")
    if not isinstance(frame.index, pd.RangeIndex):
        frame["Date"] = frame.index + " " + frame["Date"]
    if frame.iloc[0, 0] == "Transform:":
        metadata["transform_codes"] = {str(k): int(v) for k, v in frame.iloc[0, 1:].items()}
        frame = frame.iloc[1:]
    table = table_from_frame(frame, options)
    return Table(table.frame, table.frequency, table.timezone, metadata)


def table_from_frame(frame: pd.DataFrame, options: ReadOptions | None = None) -> Table:
    options = options or ReadOptions()
    if isinstance(frame.index, pd.PeriodIndex):
        frame = frame.to_timestamp()
    frame = frame.reset_index(drop=not isinstance(frame.index, pd.DatetimeIndex))
    if "year" in frame:
        month = frame["month" if "month" in frame else "period"]
        parts = pd.DataFrame({"year": frame["year"], "month": month, "day": frame.get("day", 1)})
        stamps = pd.to_datetime(parts)
        used = ["year", "month", "period", "day"]
    else:
        used = [options.date_column or ("date_time" if "date_time" in frame else frame.columns[0])]
        text = frame[used[0]].astype(str).map(lambda v: re.sub(r"^(\d{8})\.0$", r"\1", v))
        quarters = "Q" in text.iloc[0]
        stamps = (
            pd.Series(pd.PeriodIndex(text, freq="Q").to_timestamp())
            if quarters
            else pd.to_datetime(text, format="mixed")
        )
    dates = pd.DatetimeIndex(stamps, name="date").as_unit("us")
    frame = frame.drop(columns=[*used, "date", "Date", "TIME PERIOD"], errors="ignore")
    frame = frame.astype(dict.fromkeys(frame.select_dtypes(["number", "bool"]).columns, float))
    frequency = options.frequency or _frequency(dates.sort_values())
    if frequency != "event":
        dates = period_starts(dates, frequency)
    return Table(frame.set_axis(dates).sort_index(kind="stable"), frequency, options.timezone)


def _frequency(dates: pd.DatetimeIndex) -> Frequency:
    if not dates.is_normalized or len(dates) < 2:
        return "event"
    if (dates.day == 1).all() or dates.is_month_end.all():
        step = np.diff(dates.year * 12 + dates.month).min()
        return "annual" if step >= 12 else "quarterly" if step >= 3 else "monthly"
    return "daily" if np.mean(np.diff(dates) <= np.timedelta64(3, "D")) > 0.9 else "event"
