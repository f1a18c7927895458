"""One time line for announcements, prices and releases: microseconds since 1970 in UTC."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.methods.common import Ints, Mask
from shockline.tables.periods import name_dates

MINUTE = 60 * 10**6


def instants(dates: pd.DatetimeIndex, zone: str | None) -> tuple[Ints, Mask]:
    """Local times on the time line, and which are sure: a clock change skips or repeats some."""
    aware = dates.tz_localize(zone or "UTC", ambiguous="NaT", nonexistent="NaT")
    return aware.tz_convert(None).as_unit("us").to_numpy().view(np.intp), np.asarray(aware.notna())


def sure_instants(dates: pd.DatetimeIndex, zone: str | None) -> Ints:
    """Local times on the time line, refusing those that a clock change skips or repeats."""
    times, sure = instants(dates, zone)
    if not sure.all():
        raise InputError(
            f"The clocks of {zone} skip or repeat {name_dates(dates[~sure], 'event')}. Give the "
            "times in UTC.",
            code="ambiguous_time",
        )
    return times


@dataclass(frozen=True)
class Zones:
    """Each dataset's time zone, and the `default` for those that state none."""

    stated: dict[str, str | None]
    default: str | None

    @classmethod
    def of(cls, announced: str | None, stated: dict[str, str | None]) -> "Zones":
        """The default is the `announced` zone, or else the only one that datasets state."""
        known = sorted({zone for zone in stated.values() if zone})
        if announced is None and len(known) > 1:
            raise InputError(
                f"The datasets are in {' and '.join(known)}. Say which zone the announcements "
                "are in.",
                code="missing_timezone",
                field="announcements.timezone",
            )
        return cls(stated, announced or next(iter(known), None))

    def zone(self, dataset: str) -> str | None:
        """The zone in which a dataset's times are read."""
        return self.stated[dataset] or self.default

    def warnings(self, announced: str | None) -> list[Notice]:
        """Say where the default was assumed."""
        unstated = [f"dataset {name!r}" for name, zone in self.stated.items() if zone is None]
        unstated += [] if announced else ["the announcements"]
        if self.default is None or not unstated:
            return []
        message = f"No time zone is given for {', '.join(unstated)}, so {self.default} is assumed."
        return [Notice("assumed_timezone", message)]
