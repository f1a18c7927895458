"""Surprises from a million dealer quotes, and how the time grows with quotes and events."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from benchmarks.harness import Line, cpu_seconds, peak_megabytes
from shockline import analyses
from shockline.specs import parse_spec
from shockline.tables.table import Table

QUOTES, EVENTS, DEALERS = 1_000_000, 300, 25
ZONE = "Europe/Berlin"


def market(quotes: int, events: int):
    """A spec, its tables and the true surprises. One quote in 500 is off by a factor of 100."""
    rng = np.random.default_rng(0)
    meetings = pd.date_range("1999-01-07 13:45", periods=events, freq="7D", unit="us")
    moves = 0.05 * rng.standard_normal(events)
    event, minutes = rng.integers(events, size=quotes), rng.uniform(-60, 150, quotes)
    mids = 3 + moves[event] * (minutes > 0) + 0.002 * rng.standard_normal(quotes)
    mids[rng.random(quotes) < 0.002] *= 100
    names = np.array([f"bank {number}" for number in range(DEALERS)], dtype=object)
    columns = {
        "institution": pd.array(names[rng.integers(DEALERS, size=quotes)], dtype="str"),
        "bid": mids - 0.005,
        "ask": mids + 0.005,
    }
    times = (meetings[event] + pd.to_timedelta(minutes, unit="min")).as_unit("us").rename("date")
    table = Table(pd.DataFrame(columns, times).sort_index(), "event", ZONE)
    spec = {
        "kind": "surprises",
        "announcements": {"times": list(meetings.strftime("%Y-%m-%dT%H:%M")), "timezone": ZONE},
        "windows": "release_and_conference",
        "assets": [{"price": {"dataset": "ois"}, "conversion": "change"}],
    }
    return parse_spec(spec), {"ois": table}, moves


def timed(quotes: int, events: int) -> float:
    spec, tables, moves = market(quotes, events)

    def work():
        return analyses.execute(analyses.plan(spec, tables), 0)

    np.testing.assert_allclose(work().dated.frame["ois"], moves, atol=0.01)
    return cpu_seconds(work)


def a_million() -> None:
    spec, tables, _ = market(QUOTES, EVENTS)
    analyses.execute(analyses.plan(spec, tables), 0)


def lines() -> Iterator[Line]:
    full, megabytes = timed(QUOTES, EVENTS), peak_megabytes(a_million)
    numbers = np.random.default_rng(0).random(QUOTES)
    sorts = full / cpu_seconds(lambda: np.argsort(numbers, kind="stable"))
    yield Line(
        f"surprises: 1,000,000 dealer quotes, {EVENTS} events",
        f"{full:.2f} s ({sorts:.1f} x sorting as many numbers), {megabytes:.0f} MB",
        "at most 10 x, under 600 MB",
        sorts <= 10 and megabytes < 600,
    )
    growths = {
        "quotes": full / timed(QUOTES // 10, EVENTS),
        "events": timed(QUOTES, EVENTS * 10) / full,
        "quotes and events": full / timed(QUOTES // 10, EVENTS // 10),
    }
    for name, ratio in growths.items():
        yield Line(
            f"surprises: 10 x the {name}", f"{ratio:.1f} x the time", "at most 12 x", ratio <= 12
        )


if __name__ == "__main__":
    for line in lines():
        print(line)
