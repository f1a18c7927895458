"""The one form that all dated data takes."""

import difflib
import unicodedata
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.periods import Frequency, between, format_dates, period_starts

# A key of `metadata`: ISO dates.
EXCLUDED_EVENTS = "excluded_events"


@dataclass(frozen=True)
class Table:
    """Dated rows of numbers (float64) and text (`str` dtype), with NaN for missing.

    The index is a sorted, zone-less `DatetimeIndex` in microseconds, named "date": local
    wall-clock times for events, otherwise the first instant of each period. Only events may
    repeat a date. `metadata` is JSON, such as FRED-MD's `transform_codes`.
    """

    frame: pd.DataFrame
    frequency: Frequency
    timezone: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    warnings: tuple[Notice, ...] = ()

    @property
    def dates(self) -> pd.DatetimeIndex:
        """The index."""
        return pd.DatetimeIndex(self.frame.index)

    def find_column(self, name: str, dataset: str) -> str:
        """The column that `name` means, forgiving letter case and stray spaces."""
        columns = [str(column) for column in self.frame.columns]
        if name in columns:
            return name
        alike = [column for column in columns if _folded(column) == _folded(name)]
        if len(alike) == 1:
            return alike[0]
        close = alike or difflib.get_close_matches(name, columns, n=3)
        listed = ", ".join(columns[:30]) + (", ..." if len(columns) > 30 else "")
        hint = f"Did you mean {' or '.join(close)}?" if close else f"It has {listed}."
        raise InputError(
            f"Dataset {dataset!r} has no column {name!r}. {hint}", code="unknown_column"
        )

    def numbers(self, name: str, dataset: str) -> "pd.Series[float]":
        """A numeric column."""
        column = self.frame[self.find_column(name, dataset)]
        if not pd.api.types.is_float_dtype(column):
            raise InputError(
                f"Column {name!r} of dataset {dataset!r} holds text, not numbers.",
                code="not_numeric",
            )
        return column

    def within(self, start: str | None, end: str | None) -> np.ndarray:
        """Which rows overlap an inclusive range of ISO dates."""
        return between(self.dates, self.frequency, start, end)

    @property
    def excluded_events(self) -> pd.DatetimeIndex:
        """The events that have no row only because a run's sample excluded them."""
        return pd.DatetimeIndex(self.metadata.get(EXCLUDED_EVENTS, []), dtype="datetime64[us]")

    def excluded_periods(self, frequency: Frequency) -> pd.DatetimeIndex:
        """The periods that look quiet only because a run's sample excluded all their events."""
        if (left_out := self.excluded_events).empty:
            return left_out
        return period_starts(left_out, frequency).difference(period_starts(self.dates, frequency))

    def tidy(self) -> pd.DataFrame:
        """The rows as answers show them, with ISO dates in a first column."""
        rows = self.frame.reset_index(drop=True)
        rows.insert(0, "date", pd.Series(format_dates(self.dates, self.frequency), dtype="str"))
        return rows


def _folded(name: str) -> str:
    return " ".join(unicodedata.normalize("NFC", name).split()).casefold()
