"""From times with offsets to the wall clock of one zone."""

import numpy as np
import pandas as pd

from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import refuse
from shockline.tables.reading.dates.column import Dates

_LAST_SECOND = pd.Timedelta(hours=23, minutes=59, seconds=59)


def wall_clock(dates: Dates, options: ReadOptions) -> tuple[pd.DatetimeIndex, str | None]:
    """Zone-less times, and the zone whose clocks show them."""
    clock, offsets = dates.clock, dates.offsets
    if options.frequency != "event":
        days = clock.normalize()
        # Midnight on every row, or the last second of every day, only names the day.
        if (clock == days).all() or (clock - days >= _LAST_SECOND).all():
            return days, options.timezone or dates.zone
    if offsets is None or (options.frequency not in (None, "event") and not options.timezone):
        return clock, options.timezone or dates.zone
    given = np.asarray(offsets.notna())
    if options.timezone is None:
        problem = "has no UTC offset, unlike other rows. Add it, or give its zone as `timezone`."
        refuse(dates.cells, ~given, problem, code="invalid_date", field="timezone")
    zone = options.timezone or dates.zone or "UTC"
    instants = (clock - offsets)[given]
    local = instants.tz_localize("UTC").tz_convert(zone).tz_localize(None)

    order = np.argsort(instants, kind="stable")
    goes_back = (np.diff(local.to_numpy()[order]) <= np.timedelta64(0, "us")) & (
        np.diff(instants.to_numpy()[order]) > np.timedelta64(0, "us")
    )
    faulty = np.zeros(len(clock), dtype=bool)
    faulty[np.flatnonzero(given)[order[1:][goes_back]]] = True
    problem = (
        f"falls in the hour that clocks in {zone} repeat in autumn, so local times would put the "
        "rows out of order. Give `timezone` as UTC."
    )
    refuse(dates.cells, faulty, problem, code="ambiguous_date", field="timezone")
    converted = clock.to_numpy(copy=True)
    converted[given] = local.to_numpy()
    return pd.DatetimeIndex(converted), zone
