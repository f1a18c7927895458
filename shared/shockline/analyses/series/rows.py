"""Joining event data, where dates may repeat, lack a time of day or be in another zone."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series.inputs import Inputs
from shockline.analyses.series.matching import common_keys
from shockline.errors import InputError
from shockline.methods.common import Floats, Ints, Mask
from shockline.specs.common import SeriesOptions
from shockline.tables.periods import REGULAR, name_dates


@dataclass(frozen=True)
class Rows:
    """Some rows of an event or daily dataset: their `positions` in it, and their `dates`."""

    dataset: str
    positions: Ints
    dates: pd.DatetimeIndex
    timezone: str | None

    @classmethod
    def of(cls, inputs: Inputs, dataset: str) -> "Rows":
        """All rows of a dataset."""
        table = inputs.table(dataset)
        if table.frequency in REGULAR:
            raise InputError(
                f"Dataset {dataset!r} is {table.frequency}, and event or daily rows are needed "
                "here. If its rows are events, upload it with frequency=event.",
                code="frequency_mismatch",
            )
        return cls(dataset, np.arange(len(table.frame)), table.dates, table.timezone)

    def keep(self, kept: Mask | Ints) -> "Rows":
        """Some of these rows."""
        return replace(self, positions=self.positions[kept], dates=self.dates[kept])


def rows_of(inputs: Inputs, series: SeriesOptions, *, valued: bool = False) -> Rows:
    """The rows that an event or daily series keeps, or only those of them that are `valued`."""
    rows, loaded = Rows.of(inputs, series.source), inputs.load(series)
    return rows.keep(loaded.positions[loaded.known] if valued else loaded.positions)


def values_on(inputs: Inputs, series: SeriesOptions, rows: Rows, absent: float = np.nan) -> Floats:
    """The series on each of `rows`, or `absent` where it has no such row.

    Rows of its own dataset are told apart by position, and others joined by `common_keys`.
    """
    own, loaded = Rows.of(inputs, series.source), inputs.load(series)
    if own.dataset == rows.dataset:
        positions = pd.Index(loaded.positions).get_indexer(pd.Index(rows.positions))
        return np.where(positions >= 0, loaded.take(positions), absent)
    keys, wanted = common_keys(loaded.dates, own.timezone, rows.dates, rows.timezone)
    met = np.flatnonzero(keys.isin(wanted))
    groups = pd.Series(loaded.take(met), index=keys[met]).groupby(level=0)
    joined = groups.sum(min_count=1)
    if series.aggregate == "mean":
        joined = groups.mean()
    elif series.aggregate == "last":
        joined = groups.last()
    elif series.aggregate != "sum":
        crowded = pd.DatetimeIndex(joined.index[groups.count() > 1])
        if not crowded.empty:
            raise InputError(
                f"{series.series} has several values on {name_dates(crowded, 'event')}, for one "
                f'row of {rows.dataset!r}. Give it an "aggregate": sum, mean or last.',
                code="duplicate_dates",
            )
    found = np.asarray(joined.reindex(wanted, fill_value=absent))
    shared = wanted[wanted.duplicated() & (np.nan_to_num(found) != 0)]
    if not shared.empty:
        raise InputError(
            f"{rows.dataset!r} has several rows on {name_dates(shared.unique(), 'event')}, and "
            f"{series.series} does not say which it means. Give both datasets times of day, or "
            "put the columns in one dataset.",
            code="duplicate_dates",
        )
    return found


def flag_on(inputs: Inputs, flag: SeriesOptions, rows: Rows, needed: Mask | None = None) -> Mask:
    """Where the flag is set. A row that it lacks is not set; a blank is an error where `needed`."""
    values = values_on(inputs, flag, rows, absent=0.0)
    if (blank := np.isnan(values) & (True if needed is None else needed)).any():
        dates = name_dates(rows.dates[blank], "event")
        raise InputError(
            f"The flag {flag.series} is missing on {dates}. Fill it with 0 or 1.",
            code="missing_flag",
        )
    return np.not_equal(np.nan_to_num(values), 0)
