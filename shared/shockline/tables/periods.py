"""Frequencies, and the ISO 8601 dates of requests and answers."""

import re
from typing import Literal, get_args

import numpy as np
import pandas as pd

from shockline.errors import InputError

Frequency = Literal["event", "daily", "weekly", "monthly", "quarterly", "annual"]

FINE_TO_COARSE: tuple[Frequency, ...] = get_args(Frequency)
# Every period of these has a place in a series, so a period without a row is a gap.
REGULAR: tuple[Frequency, ...] = ("weekly", "monthly", "quarterly", "annual")
# Weeks run from Monday to Sunday, as in ISO 8601, and are written as their Monday.
PERIOD_CODES: dict[Frequency, str] = {
    "daily": "D",
    "weekly": "W-SUN",
    "monthly": "M",
    "quarterly": "Q",
    "annual": "Y",
}
PERIODS_PER_YEAR: dict[Frequency, int] = {"monthly": 12, "quarterly": 4, "annual": 1}

_TIME = r"T[0-9]{2}:[0-9]{2}(:[0-9]{2}(\.[0-9]{1,6})?)?"
ISO_DATE = rf"^[12][0-9]{{3}}(-Q[1-4]|-[0-9]{{2}}(-[0-9]{{2}}({_TIME})?)?)?$"


def span_of(date: str) -> tuple[pd.Timestamp, pd.Timestamp]:
    """The first and last instant of a year, quarter, month, day, minute or second."""
    try:
        if not re.fullmatch(ISO_DATE, date):
            raise ValueError(date)
        if "T" not in date:
            period = pd.Period(date)
            return period.start_time, period.end_time
        first = pd.Timestamp(date)
    except ValueError:
        raise InputError(
            f"{date!r} is not a date. Write 2024, 2024-Q3, 2024-09, 2024-09-18 or "
            "2024-09-18T14:00:00.",
            code="invalid_date",
        ) from None
    microseconds = 1 if "." in date else 10**6 if date.count(":") == 2 else 60 * 10**6
    return first, first + pd.Timedelta(microseconds=microseconds - 1)


def between(
    dates: pd.DatetimeIndex, frequency: Frequency, start: str | None, end: str | None
) -> np.ndarray:
    """Which rows overlap the inclusive range from `start` to `end`."""
    inside = np.ones(len(dates), dtype=bool)
    if start is not None:
        first = span_of(start)[0]
        if frequency != "event":
            first = first.to_period(PERIOD_CODES[frequency]).start_time
        inside &= dates >= first
    if end is not None:
        inside &= dates <= span_of(end)[1]
    return inside


def on_clock(dates: pd.DatetimeIndex, zone: str | None, other: str | None) -> pd.DatetimeIndex:
    """Times in `zone` as a clock in `other` shows them. A repeated hour is read as the later."""
    if zone is None or other is None or zone == other or dates.is_normalized:
        return dates
    standard_time = np.zeros(len(dates), dtype=bool)
    aware = dates.tz_localize(zone, ambiguous=standard_time, nonexistent="shift_forward")
    return aware.tz_convert(other).tz_localize(None)


def period_starts(dates: pd.DatetimeIndex, frequency: Frequency) -> pd.DatetimeIndex:
    """The first instant of the period that each date falls in."""
    moments = dates.to_numpy()
    if frequency in PERIODS_PER_YEAR:
        starts = moments.astype("datetime64[M]")
        starts -= starts.view(np.int64) % (12 // PERIODS_PER_YEAR[frequency])
    else:
        starts = moments.astype("datetime64[D]")
        if frequency == "weekly":
            starts -= (starts.view(np.int64) + 3) % 7  # NumPy counts from a Thursday.
    return pd.DatetimeIndex(starts.astype("datetime64[us]"), name="date")


def calendar(first: pd.Timestamp, last: pd.Timestamp, frequency: Frequency) -> pd.DatetimeIndex:
    """The start of every period from the one that holds `first` to the one that holds `last`."""
    unit, step = "D", 7 if frequency == "weekly" else 1
    if frequency in PERIODS_PER_YEAR:
        unit, step = "M", 12 // PERIODS_PER_YEAR[frequency]
    ends = period_starts(pd.DatetimeIndex([first, last]), frequency).to_numpy()
    start, end = ends.astype(f"datetime64[{unit}]")
    return pd.DatetimeIndex(np.arange(start, end + 1, step).astype("datetime64[us]"), name="date")


def midweek(weeks: pd.DatetimeIndex) -> pd.DatetimeIndex:
    """Each week's Thursday. Its month, quarter and year hold most of the week's days."""
    return weeks + pd.Timedelta(days=3)


def are_weeks_apart(dates: pd.DatetimeIndex) -> bool:
    """Whether sorted dates are days, one to a week, and mostly in consecutive weeks."""
    if len(dates) < 3 or not dates.is_normalized:
        return False
    steps = np.diff(period_starts(dates, "weekly").to_numpy()) / np.timedelta64(7, "D")
    return bool(steps.all() and (steps == 1).mean() >= 0.8)


def format_dates(dates: pd.DatetimeIndex, frequency: Frequency) -> list[str]:
    """ISO 8601 text. Events carry a time of day when any of `dates` has one."""
    if frequency == "quarterly":
        return [f"{year}-Q{part}" for year, part in zip(dates.year, dates.quarter, strict=True)]
    unit: Literal["Y", "M", "D", "s", "us"] = "D"
    if frequency in ("monthly", "annual"):
        unit = "M" if frequency == "monthly" else "Y"
    elif not dates.is_normalized:
        unit = "us" if np.any(dates.microsecond) else "s"
    text: list[str] = np.datetime_as_string(dates.to_numpy(), unit=unit).tolist()
    return text


def name_dates(dates: pd.DatetimeIndex, frequency: Frequency, most: int = 5) -> str:
    """A few dates for a message."""
    shown = ", ".join(format_dates(dates[:most], frequency))
    return shown if len(dates) <= most else f"{shown} and {len(dates) - most} more"
