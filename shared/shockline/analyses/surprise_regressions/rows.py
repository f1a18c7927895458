"""Joining event data, where dates may repeat, lack a time of day or be in another zone."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.series import Inputs
from shockline.analyses.shock_tables import MISSING_FLAG
from shockline.errors import InputError
from shockline.methods.common import Floats, Ints, Mask
from shockline.specs.common import RowFilter, SeriesOptions
from shockline.tables.periods import PERIODS_PER_YEAR, name_dates, on_clock

OVERLAP_FLAG = "overlapping"


@dataclass(frozen=True)
class Rows:
    """Some rows of an event or daily dataset: their `positions` in it, and their `dates`."""

    dataset: str
    positions: Ints
    dates: pd.DatetimeIndex
    timezone: str | None

    @classmethod
    def of(cls, inputs: Inputs, dataset: str) -> "Rows":
        table = inputs.table(dataset)
        if table.frequency in PERIODS_PER_YEAR:
            raise InputError(
                f"Dataset {dataset!r} is {table.frequency}, and event or daily rows are needed "
                "here. If its rows are events, upload it with frequency=event.",
                code="frequency_mismatch",
            )
        return cls(dataset, np.arange(len(table.frame)), table.dates, table.timezone)

    def keep(self, kept: Mask | Ints) -> "Rows":
        return replace(self, positions=self.positions[kept], dates=self.dates[kept])


def dataset_of(series: SeriesOptions) -> str:
    return series.series.partition("/")[0]


def load_rows(inputs: Inputs, series: SeriesOptions) -> tuple[Rows, Floats]:
    """The rows that an event or daily series keeps, and its values on them."""
    rows = Rows.of(inputs, dataset_of(series))
    values = np.asarray(inputs.load(series).values)
    return rows.keep(inputs.kept(series)), values


def values_on(inputs: Inputs, series: SeriesOptions, rows: Rows, absent: float = np.nan) -> Floats:
    """The series on each of `rows`, or `absent` where it has no such row.

    Another dataset is joined on the instant if both have times of day, otherwise on the day.
    """
    own, values = load_rows(inputs, series)
    if own.dataset == rows.dataset:
        by_position = pd.Series(values, index=own.positions)
        return np.asarray(by_position.reindex(rows.positions, fill_value=absent))
    keys, wanted = own.dates.normalize(), rows.dates.normalize()
    if not (own.dates.is_normalized or rows.dates.is_normalized):
        keys, wanted = on_clock(own.dates, own.timezone, rows.timezone), rows.dates
    groups = pd.Series(values, index=keys).groupby(level=0)
    joined = groups.sum(min_count=1)
    if series.aggregate == "mean":
        joined = groups.mean()
    elif series.aggregate == "last":
        joined = groups.last()
    elif series.aggregate != "sum":
        crowded = pd.DatetimeIndex(joined.index[groups.count() > 1]).intersection(wanted)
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


def flag_on(inputs: Inputs, flag: SeriesOptions, rows: Rows) -> Mask:
    """Where the flag is set. A row that it lacks is not set, and a blank is an error."""
    values = values_on(inputs, flag, rows, absent=0.0)
    if np.isnan(values).any():
        dates = name_dates(rows.dates[np.isnan(values)], "event")
        raise InputError(
            f"The flag {flag.series} is missing on {dates}. Fill it with 0 or 1.",
            code="missing_flag",
        )
    return np.not_equal(values, 0)


def require_distinct(
    names: Iterable[str], field: str | None = None, reserved: Iterable[str] = ()
) -> None:
    """Results are keyed by name, so each may occur once."""
    seen = set(reserved)
    for name in names:
        if name in seen:
            raise InputError(
                f'The name {name!r} is already in use. Give this one another "name".',
                code="duplicate_name",
                field=field,
            )
        seen.add(name)


def every_column(
    inputs: Inputs, dataset: str, flags: RowFilter, dropped: Iterable[str] = ()
) -> list[SeriesOptions]:
    """The numeric columns of a dataset that hold a value, less the flags that runs publish."""
    table = inputs.filtered(dataset, flags)
    unwanted = {table.find_column(name, dataset) for name in dropped} | {MISSING_FLAG, OVERLAP_FLAG}
    counts = table.frame.select_dtypes("number").count()
    names = [name for name in counts.index[counts > 0] if name not in unwanted]
    if not names:
        raise InputError(f"Dataset {dataset!r} has no numeric column to use.", code="empty_series")
    return [
        SeriesOptions.model_construct(
            series=f"{dataset}/{name}", where=flags.where, unless=flags.unless
        )
        for name in names
    ]
