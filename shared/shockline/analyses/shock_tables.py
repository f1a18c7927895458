"""Other views of a shock series: sums by period, and the layout of the authors' files."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError
from shockline.tables.periods import (
    FINE_TO_COARSE,
    REGULAR,
    Frequency,
    calendar,
    period_starts,
)
from shockline.tables.resample import Pauses, aggregate, placed
from shockline.tables.table import Table

MISSING_FLAG = "missing_surprise"
OVERLAP_FLAG = "overlapping"

_JK_SHOCKS = {
    "mp_poor_man": "MP_pm",
    "cbi_poor_man": "CBI_pm",
    "mp": "MP_median",
    "cbi": "CBI_median",
}


def at_frequency(table: Table, frequency: Frequency | None) -> Table:
    """Sum the numeric columns by period.

    A period without events is 0. One that passes over a missing value is flagged, and is missing
    itself when it has nothing else. A quarter or year that lacks one of its months is missing.
    """
    if frequency is None or frequency == table.frequency:
        return table
    if FINE_TO_COARSE.index(frequency) < FINE_TO_COARSE.index(table.frequency):
        raise InputError(
            f"This series is {table.frequency} and cannot be made {frequency}.",
            code="frequency_mismatch",
            field="frequency",
        )
    numbers = table.frame.select_dtypes("number").drop(columns=MISSING_FLAG, errors="ignore")
    if numbers.empty:
        return replace(table, frequency=frequency)
    first, last = placed(table.dates[[0, -1]], table.frequency)
    periods = calendar(first, last, frequency)
    summed = {
        name: aggregate(table, column.to_numpy(), frequency, "sum", periods=periods)
        for name, column in numbers.items()
    }
    columns: dict[Hashable, np.ndarray] = {name: one.values for name, one in summed.items()}
    if table.frequency not in REGULAR:
        gaps = [one.partial | np.isnan(one.values) for one in summed.values()]
        if MISSING_FLAG not in table.frame:
            # A series that starts later than the others lacks nothing until then.
            begun = [np.cumsum(~np.isnan(one.values)) > 0 for one in summed.values()]
            gaps = [gap & since for gap, since in zip(gaps, begun, strict=True)]
        columns |= {"events": next(iter(summed.values())).rows, MISSING_FLAG: np.any(gaps, axis=0)}
    warnings = table.warnings + Pauses.of(table).warnings("The series", periods, frequency)
    sums = pd.DataFrame(columns, periods, dtype=float)
    return replace(table, frame=sums, frequency=frequency, warnings=warnings)


def jk_layout(events: Table, frequency: Frequency | None, rows: np.ndarray) -> pd.DataFrame:
    """The `rows` of `at_frequency(events, frequency)` as Jarociński and Karadi publish them.

    Their files show missing shocks as 0, and no surprise for a month that lacks one.
    """
    if "stock" not in events.metadata or not set(_JK_SHOCKS) <= set(events.frame.columns):
        raise InputError("layout=jk needs the shocks of a decompose run.", field="layout")
    table = at_frequency(events, frequency)
    dates, surprises = table.dates, table.frame[["rate", "stock"]]
    if table.frequency == "event":
        timed = bool(np.all(dates != dates.normalize()))
        when = (
            {"start": dates.strftime("%Y-%m-%d %H:%M")}
            if timed
            else {"date": dates.strftime("%Y-%m-%d")}
        )
        suffix = ""
    elif table.frequency in ("monthly", "quarterly"):
        part = (
            {"month": dates.month} if table.frequency == "monthly" else {"quarter": dates.quarter}
        )
        when = {"year": dates.year, **part}
        gaps = events.frame[["rate", "stock"]].isna()
        gaps = gaps.groupby(period_starts(events.dates, table.frequency)).any()
        surprises, suffix = surprises.mask(gaps.reindex(dates, fill_value=False)), "_hf"
    else:
        raise InputError("layout=jk is by event, month or quarter.", field="frequency")
    names = {"rate": f"pc1{suffix}", "stock": f"{events.metadata['stock']}{suffix}"}
    shocks = table.frame[list(_JK_SHOCKS)].fillna(0.0).rename(columns=_JK_SHOCKS)
    parts = [pd.DataFrame(when), surprises.rename(columns=names), shocks]
    return pd.concat([part[rows].reset_index(drop=True) for part in parts], axis=1)
