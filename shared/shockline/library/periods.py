"""Dates as Python users give them."""

import datetime as dt
from typing import Any

import pandas as pd

from shockline.library.frames import iso_period

When = str | dt.date | pd.Period


def as_text(value: Any) -> Any:
    """A date, time or period in ISO 8601, and anything else as it is."""
    if isinstance(value, pd.Period):
        return iso_period(value)
    return value.isoformat() if hasattr(value, "isoformat") else value
