from datetime import UTC, datetime, timedelta

import pytest

from shockline.specs.cron import next_fire


def fires(cron, start, count, zone="UTC"):
    times = [datetime.fromisoformat(start).replace(tzinfo=UTC)]
    for _ in range(count):
        times.append(next_fire(cron, zone, times[-1]))
    return [f"{time:%d %H:%M}" for time in times[1:]]


@pytest.mark.parametrize(
    ("line", "meaning"),
    [
        ("5-5 * * * *", "5 * * * *"),
        ("05-5/2,30 9-9 * * *", "5,30 9 * * *"),
        ("0 0 3-3 jan-1 *", "0 0 3 1 *"),
        ("0 0 * * MON-mon", "0 0 * * 1"),
        ("0 0 * * fri-fri#2", "0 0 * * 5#2"),
        ("0 0 * * 7-7", "0 0 * * 0"),
        ("0 0 * * 0-0", "0 0 * * 0"),
        ("0 0 * * 0-7", "0 0 * * *"),
        ("0 22-1 * * *", "0 22,23,0,1 * * *"),
    ],
)
def test_a_range_of_one_value_is_that_value(line, meaning):
    assert fires(line, "2025-01-01", 9) == fires(meaning, "2025-01-01", 9)


@pytest.mark.parametrize(
    ("line", "zone", "start", "expected"),
    [
        ("30 1 * * *", "America/New_York", "2025-11-02", ["02 05:30", "03 06:30"]),
        ("30 1 * * *", "America/New_York", "2025-11-02T06:10", ["03 06:30"]),
        ("*/30 2 * * *", "Europe/Berlin", "2025-10-25T12", ["26 00:00", "26 00:30", "27 01:00"]),
        ("45 1 * * *", "Australia/Lord_Howe", "2025-04-05", ["05 14:45", "06 15:15"]),
        ("30 2 * * *", "America/New_York", "2025-03-09", ["09 07:00", "10 06:30"]),
        ("30 * * * *", "America/New_York", "2025-11-02T05", ["02 05:30", "02 06:30", "02 07:30"]),
    ],
)
def test_changes_of_the_clock(line, zone, start, expected):
    assert fires(line, start, len(expected), zone) == expected


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Dublin", "America/Santiago"])
@pytest.mark.parametrize("hour", [0, 1, 2, 23])
def test_a_daily_line_fires_once_a_day_for_a_year(zone, hour):
    times = [datetime(2025, 1, 1, tzinfo=UTC)]
    for _ in range(366):
        times.append(next_fire(f"30 {hour} * * *", zone, times[-1]))
    assert times[-1] - times[1] == timedelta(days=365)
