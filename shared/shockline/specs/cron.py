"""When a cron line fires."""

import re
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

from croniter import croniter

_RANGE = re.compile(r"(\w+)-(\w+)(?:/0*[1-9]\d*)?(#\d)?")


def next_fire(cron: str, timezone: str, after: datetime) -> datetime:
    """The first time after `after` at which the wall clock in `timezone` matches `cron`.

    When clocks go back, a line that names its hours fires in the first of the two equal hours.
    One that fires in every hour means an interval, and so keeps it through both.
    """
    line, zone = _without_single_ranges(cron), ZoneInfo(timezone)
    hours = croniter.expand(line)[0][1]
    every_hour = hours == ["*"] or len(hours) == 24
    times = croniter(line, after.astimezone(zone), max_years_between_matches=8)
    while True:
        moment = times.get_next(datetime).astimezone(UTC)
        if every_hour or not moment.astimezone(zone).fold:
            return moment


def _without_single_ranges(cron: str) -> str:
    """Cron reads `5-5` as 5, and croniter as every value."""

    def values(place: int, item: str) -> object:
        fields = ["*"] * place + [item] + ["*"] * (4 - place)
        return croniter.expand(" ".join(fields))[0][place]

    def plain(place: int, item: str) -> str:
        ends = _RANGE.fullmatch(item)
        if ends is None or "l" in (ends[1].lower(), ends[2].lower()):
            return item
        # Sunday is both 0 and 7, and from the first to the second is the whole week.
        whole_week = ends[2].lstrip("0") == "7" != ends[1].lstrip("0")
        single = values(place, ends[1]) == values(place, ends[2]) and not whole_week
        return ends[1] + (ends[3] or "") if single else item

    return " ".join(
        ",".join(plain(place, item) for item in field.split(","))
        for place, field in enumerate(cron.split())
    )
