"""When two dates are the same, and which came last, across times of day and time zones."""

import numpy as np
import pandas as pd

from shockline.methods.common import Ints
from shockline.tables.periods import on_clock


def common_keys(
    own: pd.DatetimeIndex, zone: str | None, wanted: pd.DatetimeIndex, wanted_zone: str | None
) -> tuple[pd.DatetimeIndex, pd.DatetimeIndex]:
    """Both sets of dates as keys to join on: the instant, or the day if either has no time then."""
    own_days, days = own.normalize(), wanted.normalize()
    if own.is_normalized or wanted.is_normalized:
        return own_days, days
    instants = on_clock(own, zone, wanted_zone)
    untimed = own_days[~instants.isin(wanted)].difference(own_days[own != own_days])
    untimed = untimed.union(days[~wanted.isin(instants)].difference(days[wanted != days]))
    own_keys = instants.where(~own_days.isin(untimed), own_days)
    return own_keys, wanted.where(~days.isin(untimed), days)


def latest_known(dates: pd.DatetimeIndex, cutoffs: pd.DatetimeIndex, max_age_days: int) -> Ints:
    """The position of the last of `dates` at or before each cutoff, or -1 if none is recent."""
    if dates.empty:
        return np.full(len(cutoffs), -1)
    # Changing zone around a clock change can leave times slightly out of order.
    ordered = np.maximum.accumulate(dates.to_numpy())
    latest = np.searchsorted(ordered, cutoffs.to_numpy(), side="right") - 1
    age = (cutoffs.normalize() - dates[latest].normalize()).days
    return np.where(age <= max_age_days, latest, -1)
