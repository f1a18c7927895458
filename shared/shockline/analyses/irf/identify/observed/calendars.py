"""The dates of each outcome's regressions, which no other outcome may change."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.series import Inputs, excluded, trading_days
from shockline.specs.irf import IrfSpec
from shockline.tables.periods import calendar


def outcome_calendars(
    spec: IrfSpec, data: ModelData, inputs: Inputs, reach: int
) -> list[tuple[list[int], ModelData]]:
    """The positions of outcomes that share their dates, with the `data` on those dates.

    Without a `start`, dates begin `reach` periods before the outcomes, for other series' lags.
    A daily outcome keeps its own trading days, since markets close on different ones.
    """
    if data.frequency != "daily":
        dates = data.dates
        if not spec.sample.start:
            longest = np.diff(dates).max()
            dates = calendar(dates[0] - reach * longest, dates[-1], data.frequency)
            dates = dates[-len(data.dates) - reach :]
        return [(list(range(len(data.names))), _on_dates(spec, data, dates))]
    groups: dict[bytes, tuple[list[int], ModelData]] = {}
    for at, series in enumerate(spec.variables):
        days = data.dates
        if inputs.frequency_of(series) == "daily":
            days = trading_days([inputs.load(series, "daily")])
            days = days[(days >= data.dates[0]) & (days <= data.dates[-1])]
        if (key := days.to_numpy().tobytes()) not in groups:
            groups[key] = [], _on_dates(spec, data, days)
        groups[key][0].append(at)
    return list(groups.values())


def _on_dates(spec: IrfSpec, data: ModelData, dates: pd.DatetimeIndex) -> ModelData:
    rows = data.dates.get_indexer(dates)
    included = ~excluded(dates, data.frequency, spec.sample)
    values, exogenous = (
        np.where(rows[:, None] < 0, np.nan, part[rows]) for part in (data.values, data.exogenous)
    )
    return replace(
        data, dates=dates, values=values, exogenous=exogenous, included=included, usable=included
    )
