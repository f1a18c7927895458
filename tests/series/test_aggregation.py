"""Filtering and aggregating a series, against values worked out directly."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.analyses.series import Inputs
from shockline.demo import demo_tables
from shockline.errors import InputError
from shockline.specs.common import SeriesOptions
from tests.support.demo import DECOMPOSE
from tests.support.running import event_table, periodic_table, run_spec

NAN = np.nan


def load(table, frequency="monthly", flags=None, **options):
    return Inputs({"d": table, "f": flags}).load(SeriesOptions(series="d/x", **options), frequency)


def months(loaded):
    return list(loaded.partial.strftime("%m"))


def test_a_sum_tells_quiet_from_missing_and_partial():
    dates = ["2020-01-05", "2020-01-20", "2020-03-10", "2020-04-01", "2020-04-02", "2020-05-01"]
    loaded = load(event_table(dates, {"x": [1, 2, NAN, 4, NAN, 5]}), aggregate="sum")
    np.testing.assert_array_equal(loaded.values, [3, 0, NAN, 4, 5])
    assert months(loaded) == ["04"]


def test_the_trailing_sum_spreads_an_event_and_a_gap_over_two_months():
    table = event_table(["2021-03-22", "2021-05-15", "2021-06-30"], {"x": [1, NAN, 3]})
    loaded = load(table, aggregate="gertler_karadi")
    np.testing.assert_allclose(loaded.values, [10 / 31, 21 / 30, NAN, 3 / 30])
    assert months(loaded) == ["06"]


@pytest.mark.parametrize(("rule", "partial"), [("mean", ["02", "05"]), ("last", ["05"])])
def test_daily_data_may_skip_a_holiday_but_not_weeks(rule, partial):
    days = pd.bdate_range("2021-01-04", "2021-05-14")
    closed = pd.date_range("2021-02-03", "2021-02-24").union(
        pd.date_range("2021-04-02", "2021-04-05")
    )
    days = days.difference(closed)
    table = replace(event_table(days, {"x": days.month}), frequency="daily")
    loaded = load(table, aggregate=rule)
    assert (loaded.values.tolist(), months(loaded)) == ([1, 2, 3, 4, 5], partial)


def test_a_flag_in_another_zone_meets_the_same_instant():
    events = event_table(
        ["2020-01-29 14:00", "2020-03-18 14:00"], {"x": [1, 2]}, "America/New_York"
    )
    flags = event_table(["2020-03-18 19:00"], {"odd": [1]}, "Europe/Berlin")
    assert load(events, None, flags, unless="f/odd").values.tolist() == [1]


def test_a_month_whose_events_were_excluded_is_missing_not_quiet():
    spec = DECOMPOSE | {"sample": {"exclude": [{"start": "2000-01", "end": "2000-03"}]}}
    result = run_spec(spec, **demo_tables())
    sums = result.tables["monthly"].set_index("date").loc["2000-01":"2000-03"]
    np.testing.assert_array_equal(sums[["mp", "missing_surprise"]].T, [[NAN, 0, NAN], [1, 0, 1]])
    read_later = Inputs({"d": result.dated}).load(
        SeriesOptions(series="d/mp", aggregate="sum"), "monthly"
    )
    np.testing.assert_array_equal(read_later.values["2000-01":"2000-03"], [NAN, 0, NAN])


def test_a_difference_never_spans_a_missing_month():
    table = periodic_table({"x": [1, 2, 4, 8, 16]})
    table = replace(table, frame=table.frame.drop(table.dates[2]))
    np.testing.assert_array_equal(load(table, transform="diff").values, [NAN, 1, NAN, NAN, 8])


@pytest.mark.parametrize(
    ("frequency", "options", "code"),
    [
        ("quarterly", {}, "frequency_mismatch"),
        ("daily", {"aggregate": "sum"}, "frequency_mismatch"),
        ("monthly", {"transform": "log"}, "not_positive"),
    ],
)
def test_what_cannot_be_done_is_refused(frequency, options, code):
    with pytest.raises(InputError) as caught:
        load(periodic_table({"x": [1, 0, 2]}), frequency, **options).take(np.arange(3))
    assert caught.value.code == code
