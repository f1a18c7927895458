"""What is known at an announcement. Values spell out their own date or horizon."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.analyses.series import Inputs
from shockline.analyses.surprise_regressions.forecasts import forecast_terms
from shockline.analyses.surprise_regressions.observations import load_observations
from shockline.analyses.surprise_regressions.predictors import predictor_terms
from shockline.errors import InputError
from shockline.specs import parse_spec
from tests.support.running import event_table, periodic_table

NAN = np.nan
VARIABLE = {"name": "g", "levels": [0], "revisions": [0]}


def terms(fields, **tables):
    spec = parse_spec({"kind": "purge", "surprise": "events/surprise", **fields})
    inputs = Inputs(tables)
    observations = load_observations(inputs, spec, spec.surprise, spec.frequency, spec.forecasts)
    if spec.forecasts:
        return forecast_terms(inputs, spec.forecasts, observations)
    return predictor_terms(inputs, spec.controls[0], observations)


def control(options, **tables):
    return next(iter(terms({"controls": [options]}, **tables).columns.values()))


def announcements(dates, timezone=None, **columns):
    return event_table(dates, {"surprise": 1.0 + np.arange(len(dates)), **columns}, timezone)


def rounds(dates, quarters, per_round=100.0):
    """Round r (from 1) forecasts r * per_round + q for the q-th quarter of 2000."""
    base = per_round * np.arange(1, len(dates) + 1) + np.array(quarters)
    columns = {"gB1": base - 1, "gF0": base, "gF1": base + 1, "gF2": base + 2}
    return event_table(dates, {"quarter": 2000 + np.array(quarters) / 10, **columns})


BOOK = rounds(["2000-01-25", "2000-03-28", "2000-05-10"], [1, 1, 2])


def forecasts(**options):
    return {"forecasts": {"dataset": "book", "variables": [VARIABLE], **options}}


def test_scheduled_meetings_use_their_rounds_quarter_and_unscheduled_ones_their_own():
    dates = ["2000-01-24", "2000-01-25", "2000-04-03", "2000-04-20", "2000-05-16"]
    events = announcements(dates, flag=[0, 0, 0, 1, 0])
    found = terms(forecasts(unscheduled="events/flag"), events=events, book=BOOK)
    np.testing.assert_array_equal(found.columns["gF0"], [NAN, 101, 201, 202, 302])
    # The same target quarter differs by exactly one round, also across a change of quarter.
    np.testing.assert_array_equal(found.columns["gF0_revision"], [NAN, NAN, 100, 0, 100])
    assert not found.warnings


def test_without_a_flag_only_the_first_meeting_after_a_round_gets_its_revision():
    events = announcements(["2000-04-03", "2000-04-20"])
    found = terms(forecasts(), events=events, book=BOOK)
    assert found.columns["gF0_revision"].tolist() == [100, 0]
    assert "2000-04-20" in found.warnings[0].message


def test_a_month_uses_only_what_its_first_announcement_knew():
    events = announcements(["2000-03-10", "2000-03-30", "2000-05-16"])
    found = terms({**forecasts(), "frequency": "monthly"}, events=events, book=BOOK)
    np.testing.assert_array_equal(found.columns["gF0"], [101, NAN, 302])


def test_a_single_round_has_no_revision():
    events, book = announcements(["2000-01-10", "2000-02-02"]), rounds(["2000-01-25"], [1])
    found = terms(forecasts(), events=events, book=book)
    np.testing.assert_array_equal(found.columns["gF0"], [NAN, 101])
    assert np.isnan(found.columns["gF0_revision"]).all()


def test_a_stale_round_is_not_used():
    events = announcements(["2000-05-20", "2000-05-21"])
    found = terms(forecasts(max_age_days=10), events=events, book=BOOK)
    np.testing.assert_array_equal(found.columns["gF0"], [302, NAN])


def test_a_round_dated_by_its_quarter_is_known_only_when_the_quarter_ends():
    book = periodic_table({"gF0": [1, 2], "gF1": [1, 2]}, "2000-01", "quarterly")
    events = announcements(["2000-02-15", "2000-06-29", "2000-07-01"])
    found = terms(forecasts(), events=events, book=book)
    np.testing.assert_array_equal(found.columns["gF0"], [NAN, 1, 2])


def test_gaps_take_the_private_forecast_before_the_round_for_the_same_quarter():
    private = rounds(["2000-03-10", "2000-03-31", "2000-05-11"], [1, 1, 2], per_round=10.0)
    events = announcements(["2000-04-03", "2000-05-16"])
    found = terms(
        forecasts(minus={"dataset": "private"}), events=events, book=BOOK, private=private
    )
    assert found.columns["gF0_gap"].tolist() == [201 - 11, 302 - 22]


def test_a_monthly_surprise_needs_its_meetings_for_forecasts():
    tables = {"events": periodic_table({"surprise": [1, 0, 0, 2]}, "2000-02"), "book": BOOK}
    with pytest.raises(InputError, match="meetings"):
        terms(forecasts(), **tables)
    fomc = announcements(["2000-02-02", "2000-05-16"])
    found = terms({**forecasts(), "meetings": "fomc/surprise"}, fomc=fomc, **tables)
    np.testing.assert_array_equal(found.columns["gF0"], [101, NAN, NAN, 302])


@pytest.mark.parametrize(
    ("book", "code"),
    [
        (rounds(["2000-01-25", "2000-01-25"], [1, 1]), "duplicate_dates"),
        (rounds(["2000-01-25", "2000-03-28"], [1, 5]), "invalid_quarter"),
    ],
)
def test_a_muddled_forecast_table_is_refused(book, code):
    with pytest.raises(InputError) as caught:
        terms(forecasts(), events=announcements(["2000-04-03"]), book=book)
    assert caught.value.code == code


def test_daily_data_is_read_at_the_last_close_before_the_announcement():
    days = pd.bdate_range("2000-03-01", "2000-03-31")
    daily = replace(event_table(days, {"x": days.day.where(days.day != 14)}), frequency="daily")
    events = announcements(["2000-03-06 14:00", "2000-03-15 14:00", "2000-04-20 14:00"])
    tables = {"events": events, "daily": daily}
    np.testing.assert_array_equal(control("daily/x", **tables), [3, 13, NAN])
    np.testing.assert_array_equal(control({"series": "daily/x", "lag": 2}, **tables), [2, 10, NAN])
    same_day = terms({"controls": [{"series": "daily/x", "lag": 0}]}, **tables)
    np.testing.assert_array_equal(same_day.columns["x"], [6, 15, NAN])
    assert same_day.warnings[0].code == "not_predetermined"


def test_monthly_and_quarterly_data_come_from_the_period_before():
    events = announcements(["2000-01-31", "2000-04-01", "2000-06-30"])
    monthly = periodic_table({"x": np.arange(1, 7)}, "2000-01")
    quarterly = periodic_table({"x": [1, 2]}, "2000-01", "quarterly")
    np.testing.assert_array_equal(control("m/x", events=events, m=monthly), [NAN, 3, 5])
    np.testing.assert_array_equal(control("q/x", events=events, q=quarterly), [NAN, 1, 1])


def test_times_in_different_zones_are_compared_as_instants():
    # 14:00 in New York is 20:00 in Berlin in January, and 19:00 in the middle of March.
    events = announcements(["2021-01-27 14:00", "2021-03-17 14:00"], "America/New_York")
    times = ["2021-01-27 19:30", "2021-03-17 18:30", "2021-03-17 19:30"]
    other = event_table(times, {"x": [1, 2, 3]}, "Europe/Berlin")
    assert control("other/x", events=events, other=other).tolist() == [1, 2]


def test_announcements_on_one_date_keep_their_own_rows():
    events = announcements(["2000-03-01"] * 2 + ["2000-04-01"], x=[10, 20, 30])
    assert control("events/x", events=events).tolist() == [10, 20, 30]
    lagged = control({"series": "events/x", "lag": 1}, events=events)
    np.testing.assert_array_equal(lagged, [NAN, 10, 20])


def test_a_timed_row_of_an_untimed_announcements_day_is_not_swapped_for_an_older_one():
    events = announcements(["2000-02-02", "2000-03-21"])
    other = event_table(["2000-02-02 14:15", "2000-03-21 14:15"], {"x": [1, 2]})
    with pytest.raises(InputError) as caught:
        control("other/x", events=events, other=other)
    assert caught.value.code == "missing_time"
    lagged = control({"series": "other/x", "lag": 1}, events=events, other=other)
    np.testing.assert_array_equal(lagged, [NAN, 1])


def test_meetings_after_the_last_published_round_wait_for_their_own():
    events = announcements(["2000-05-16", "2000-06-01", "2000-06-28", "2000-07-03"], u=[0, 1, 0, 1])
    found = terms(forecasts(unscheduled="events/u"), events=events, book=BOOK)
    np.testing.assert_array_equal(found.columns["gF0"], [302, 302, NAN, NAN])


def test_a_muddled_round_that_no_announcement_reads_is_harmless():
    book = rounds(["1999-01-25", "1999-01-25", "2000-01-25", "2000-03-28"], [7, 7, 1, 1])
    found = terms(forecasts(), events=announcements(["2000-04-03"]), book=book)
    assert found.columns["gF0_revision"].tolist() == [100]
