import numpy as np
import pandas as pd
import pytest

from shockline.methods.events.dealer_quotes import QuoteBook, uncrossed_mid, within_daily_range
from tests.events.helpers import refusal, warned
from tests.support.running import event_table, run_spec


def by_the_appendix(quotes, moment):
    """The rule, one sentence at a time."""
    recent = quotes[(quotes["time"] <= moment) & (quotes["time"] > moment - 900)]
    latest = recent.sort_values("time").drop_duplicates("dealer", keep="last").tail(5)
    while len(latest := latest.reset_index(drop=True)):
        if latest["bid"].max() <= latest["ask"].min():
            return (latest["bid"].max() + latest["ask"].min()) / 2
        bids, asks = np.sort(latest["bid"])[:-1], np.sort(latest["ask"])[1:]
        latest = pd.DataFrame({"bid": bids, "ask": asks})
    return np.nan


def test_unsorted_quotes_give_the_appendixs_price():
    rng = np.random.default_rng(0)
    mids = 2 + 0.02 * rng.standard_normal(300)
    times = rng.choice(40_000, 300, replace=False)
    quotes = pd.DataFrame(
        {"time": times, "dealer": rng.integers(9, size=300), "bid": mids - 0.01, "ask": mids + 0.01}
    )
    book = QuoteBook.of(
        *(quotes[name].to_numpy() for name in quotes), depth=5, max_age=900, step=60
    )
    moments = np.concatenate([times[:60], times[:60] + 900, times[:60] + 899, [-5, 50_000]])
    expected = [by_the_appendix(quotes, moment) for moment in moments]
    np.testing.assert_allclose(book.prices(moments), expected)
    assert 0 < np.isnan(expected).sum() < 20


def test_crossed_quotes_give_way_to_the_next_best():
    assert uncrossed_mid(np.array([1.0, 2.0]), np.array([3.0, 5.0])) == 2.5
    assert uncrossed_mid(np.array([1.0, 4.0, 2.0]), np.array([3.0, 9.0, 5.0])) == 3.5
    assert np.isnan(uncrossed_mid(np.array([4.0]), np.array([3.0])))


def test_each_day_loses_its_own_extremes():
    values = np.concatenate(
        [np.arange(200.0), 1000 + np.arange(100.0), np.arange(99.0), np.ones(300)]
    )
    days = np.repeat([0, 1, 2, 3], [200, 100, 99, 300])
    order = np.random.default_rng(1).permutation(len(days))
    kept = within_daily_range(days[order], values[order], 0.01)
    assert sorted(values[order][~kept]) == [0, 1, 198, 199, 1000, 1099]


@pytest.fixture
def quotes():
    """Eight dealers in turn, every 10 seconds, with a fall of 0.2 at 13:45."""
    times = pd.date_range("2001-05-10 13:00", "2001-05-10 15:00", freq="10s")
    level = np.where(times > "2001-05-10 13:45", 4.55, 4.75)
    columns = {
        "institution": [f"bank {at % 8}" for at in range(len(times))],
        "bid": level - 0.01,
        "ask": level + 0.01,
    }
    return event_table(times, columns, "Europe/Berlin")


def spec(windows="thirty_minutes", **options):
    return {
        "kind": "surprises",
        "announcements": {"times": ["2001-05-10T13:45"], "timezone": "Europe/Berlin"},
        "windows": windows,
        "assets": [{"price": {"dataset": "ois", **options}, "conversion": "change"}],
    }


def surprise(result):
    return result.dated.frame["ois"].item()


@pytest.mark.parametrize("windows", ["median", "thirty_minutes"])
def test_quotes_become_a_surprise(quotes, windows):
    result = run_spec(spec(windows), ois=quotes)
    assert surprise(result) == pytest.approx(-0.2)
    assert not result.warnings


def test_the_trim_removes_a_quote_that_is_off_by_orders_of_magnitude(quotes):
    quotes.frame.loc["2001-05-10 14:05:00", ["bid", "ask"]] = [454, 456]
    assert surprise(run_spec(spec(institutions=1), ois=quotes)) == pytest.approx(-0.2)
    assert surprise(run_spec(spec(institutions=1, trim=0), ois=quotes)) > 400


def test_quotes_from_before_the_news_never_stand_in_for_later_ones(quotes):
    quotes.frame.loc["2001-05-10 13:50:01":, "bid"] = np.nan
    result = run_spec(spec(), ois=quotes)
    assert np.isnan(surprise(result))
    assert {"incomplete_quotes", "missing_surprise"} == set(warned(result))
    assert surprise(run_spec(spec(max_age_minutes=16), ois=quotes)) == pytest.approx(-0.2)


def test_of_one_dealers_quotes_at_one_instant_the_later_row_counts(quotes):
    revised = quotes.frame.loc[["2001-05-10 14:05:00"]].assign(bid=4.59, ask=4.61)
    frame = pd.concat([quotes.frame, revised])
    table = event_table(frame.index, frame.to_dict("list"), "Europe/Berlin")
    result = run_spec(spec(institutions=1), ois=table)
    assert surprise(result) == pytest.approx(-0.15)
    assert "duplicate_timestamps" in warned(result)


def test_swapped_sides_are_refused(quotes):
    assert refusal(spec(bid="ask", ask="bid"), ois=quotes).code == "crossed_quotes"
