import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from shockline.demo import demo_tables
from shockline.specs import parse_spec
from shockline.templates import templates
from tests.events.helpers import refusal, warned
from tests.support.material import real_table
from tests.support.running import event_table, run_spec, run_template, template_tables

NOON = "2021-06-16T12:00"
MINUTES = np.arange(-60, 181)


def bars(centres, timezone=None, minutes=MINUTES, **paths):
    """Minute prices around each centre. A path is a function of (minutes, number of the centre)."""
    offsets = pd.to_timedelta(minutes, unit="min")
    dates = np.concatenate([pd.Timestamp(centre) + offsets for centre in centres])
    columns = {
        name: np.concatenate([path(minutes, at) + 0.0 * minutes for at in range(len(centres))])
        for name, path in (paths or {"x": lambda minute, _: minute}).items()
    }
    return event_table(dates, columns, timezone)


def step(before, after):
    return lambda minute, _: np.where(minute > 0, after, before)


def surprises(times=(NOON,), asset=None, announcements=None, **fields):
    listed = announcements or {"times": list(times)}
    assets = [{"price": "p/x", "conversion": "change", **(asset or {})}]
    return {"kind": "surprises", "announcements": listed, "assets": assets, **fields}


def values(result):
    return result.dated.frame["x"].to_numpy()


def window(before, after, **fields):
    edges = [dict(zip(("start", "end"), edge, strict=True)) for edge in (before, after)]
    return {"before": edges[0], "after": edges[1], **fields}


@pytest.mark.parametrize(
    ("sheet", "windows"),
    [
        ("Press Release Window", "median"),
        ("Press Release Window", [window((-20, -10), (15, 25))]),
        ("Press Conference Window", [window((-15, -5), (70, 80), anchor="conference")]),
        ("Monetary Event Window", templates()["ecb_stock_surprises"].spec["windows"]),
    ],
)
def test_two_ecb_meetings_agree_with_ea_mpd(sheet, windows):
    spec = {**templates()["ecb_stock_surprises"].spec, "windows": windows}
    found = run_spec(spec, **template_tables("ecb_stock_surprises")).dated.frame["stock"]
    published = real_table("EA-MPD_2023-10.xlsx", sheet=sheet).frame["STOXX50"]
    np.testing.assert_allclose(found, published["2006-01":"2006-02"], atol=0.03)


def test_the_demo_prices_give_back_the_surprises_that_made_them():
    found, truth = run_template("demo_surprises").dated.frame, demo_tables()["demo_events"].frame
    np.testing.assert_allclose(found["rate"], truth["rate_3m"].tail(16), atol=0.005)
    np.testing.assert_allclose(found["stock"], truth["stock"].tail(16), atol=0.1)


@pytest.mark.parametrize(
    ("preset", "readings"),
    [
        ("median", [(-9.5, 19.5)]),
        ("twenty_minutes", [(-5, 15)]),
        ("thirty_minutes", [(-10, 20)]),
        ("press_conference", [(-9.5, 79.5)]),
        ("release_and_conference", [(-9.5, 19.5), (35.5, 124.5)]),
    ],
)
def test_presets_read_the_right_minutes(preset, readings):
    result = run_spec(surprises(windows=preset), p=bars([NOON]))
    np.testing.assert_array_equal(result.tables["windows"][["before", "after"]], readings)
    assert values(result) == sum(after - before for before, after in readings)
    assert not result.warnings


def test_conferences_may_be_absent_or_run_into_the_release():
    days = ["2021-06-16T12:00", "2021-07-16T12:00", "2021-08-16T12:00"]
    meetings = event_table(days, {"delay": [45, np.nan, 15]})
    listed = {"dataset": "m", "conference_delay": "m/delay"}
    spec = surprises(announcements=listed, windows="release_and_conference")
    result = run_spec(spec, p=bars(days), m=meetings)
    assert values(result).tolist() == [29 + 89, 29, 94.5 + 9.5]
    assert result.tables["windows"]["window"].iloc[-1] == "release+conference"
    assert "2021-08-16" in warned(result)["merged_windows"]


@pytest.mark.parametrize("second", [NOON, "2021-06-16T12:20"])
def test_overlapping_announcements_are_refused_or_flagged(second):
    times, prices = [NOON, second, "2021-06-16T14:00"], bars([NOON])
    error = refusal(surprises(times), p=prices)
    assert error.code == "overlapping_windows"
    assert second in error.message
    kept = run_spec(surprises(times, overlapping="keep"), p=prices)
    assert kept.dated.frame["overlapping"].tolist() == [1, 1, 0]
    assert "overlapping_windows" in warned(kept)


def test_a_window_without_data_is_missing_and_flagged():
    times = ["2021-06-15T12:00", "2021-06-16T11:00", NOON, "2021-06-16T15:00"]
    result = run_spec(surprises(times), p=bars([NOON]))
    np.testing.assert_array_equal(values(result), [np.nan, np.nan, 29, np.nan])
    assert result.dated.frame["missing_surprise"].tolist() == [1, 1, 0, 1]
    flags = result.tables["windows"]["flag"].fillna("").tolist()
    assert flags == ["no_data", "no_data_before", "", "no_data_after"]
    assert "3 of 4" in warned(result)["missing_surprise"]


def test_one_missing_window_makes_the_sum_missing():
    prices = bars([NOON], minutes=np.arange(-60, 60))
    assert np.isnan(values(run_spec(surprises(windows="release_and_conference"), p=prices)))


def test_zones_whose_clocks_change_on_different_days():
    # New York is six hours behind Berlin in January, and five in the middle of March.
    prices = bars(["2021-01-27 20:00", "2021-03-17 19:00"], "Europe/Berlin")
    listed = {"times": ["2021-01-27T14:00", "2021-03-17T14:00"], "timezone": "America/New_York"}
    result = run_spec(surprises(announcements=listed), p=prices)
    assert result.tables["windows"]["before"].tolist() == [-9.5, -9.5]
    assert result.dated.timezone == "America/New_York"
    assert result.tables["surprises"]["date"][1] == "2021-03-17T14:00:00"


def test_a_window_across_a_clock_change_keeps_its_length():
    prices = bars(["2021-03-28 00:50"], "UTC")
    listed = {"times": ["2021-03-28T01:50"], "timezone": "Europe/Berlin"}
    assert values(run_spec(surprises(announcements=listed), p=prices)) == 29


def test_times_that_a_clock_change_repeats_are_not_guessed():
    prices = bars(["2021-10-31 01:00"], "Europe/Berlin")
    assert refusal(surprises(["2021-10-31T02:30"]), p=prices).code == "ambiguous_time"
    result = run_spec(surprises(["2021-10-31T01:00"]), p=prices)
    assert "60 rows" in warned(result)["ambiguous_time"]
    assert "Europe/Berlin" in warned(result)["assumed_timezone"]


def test_dated_announcements_take_a_time_of_day_and_flags():
    days = ["2021-06-16", "2021-07-16", "2021-08-16"]
    tables = {"m": event_table(days, {"skip": [0, 1, 0]}), "p": bars([f"{d} 13:45" for d in days])}
    assert refusal(surprises(announcements={"dataset": "m"}), **tables).code == "missing_time"
    listed = {"dataset": "m", "time_of_day": "13:45", "unless": "m/skip"}
    table = run_spec(surprises(announcements=listed), **tables).tables["surprises"]
    assert table["date"].tolist() == ["2021-06-16T13:45:00", "2021-08-16T13:45:00"]
    assert table["x"].tolist() == [29, 29]


@pytest.mark.parametrize("preset", ["median", "twenty_minutes"])
def test_duplicate_timestamps_count_once_in_any_order(preset):
    clean = bars([NOON])
    repeated = clean.frame.iloc[[55, 75, 76]]
    frame = pd.concat([repeated + 7, clean.frame, repeated - 7]).sample(frac=1, random_state=0)
    result = run_spec(surprises(windows=preset), p=event_table(frame.index, frame.to_dict("list")))
    assert values(result) == values(run_spec(surprises(windows=preset), p=clean))
    assert "duplicate_timestamps" in warned(result)


@pytest.mark.parametrize(
    ("asset", "expected"),
    [
        ({"conversion": "log_return"}, 100 * np.log(97.75 / 98)),
        ({"conversion": "futures_rate", "scale": 100}, 25),
        ({"conversion": "futures_rate", "basis": "p/spread"}, 0.25 - 0.05),
    ],
)
def test_conversions(asset, expected):
    prices = bars([NOON], x=step(98, 97.75), spread=step(0.10, 0.15))
    assert values(run_spec(surprises(asset=asset), p=prices)) == pytest.approx(expected)


def test_bond_futures_give_the_change_in_the_bonds_yield():
    def price(rate):
        return 100 * np.exp(-7 * rate / 100)

    tables = {
        "p": bars([NOON], x=step(price(3.0), price(3.1))),
        "d": event_table([NOON[:10]], {"d": [7]}),
    }
    for duration in (7, "d/d"):
        spec = surprises(asset={"conversion": "bond_futures", "duration": duration})
        assert values(run_spec(spec, **tables)) == pytest.approx(0.1, rel=0.005)


def test_fed_funds_scaling_recovers_the_change_in_the_rate_on_any_day():
    days = pd.DatetimeIndex(["2020-02-03", "2020-02-22", "2020-02-23", "2020-03-24", "2020-03-31"])
    centres = days + pd.Timedelta(hours=14)

    def current(minute, at):
        rates = 2 + 0.25 * (np.arange(1, days[at].days_in_month + 1) > days[at].day)
        return np.where(minute > 0, 100 - rates.mean(), 98)

    prices = bars(centres, x=current, next=step(97, 96.75))
    times = list(centres.strftime("%Y-%m-%dT%H:%M"))
    asset = {"conversion": "fed_funds", "next_contract": "p/next"}
    result = run_spec(surprises(times, asset), p=prices)
    np.testing.assert_allclose(values(result), 0.25)
    assert result.tables["windows"]["before"].tolist() == [98, 98, 97, 98, 97]
    error = refusal(surprises(times, {"conversion": "fed_funds"}), p=prices)
    assert (error.code, error.field) == ("missing_contract", "assets.0.next_contract")


def test_a_price_of_zero_has_no_return():
    result = run_spec(surprises(asset={"conversion": "log_return"}), p=bars([NOON], x=step(0, 5)))
    assert np.isnan(values(result))
    assert result.tables["windows"]["flag"][0] == "not_positive"


def test_data_news_inside_the_window_is_removed():
    rng = np.random.default_rng(0)
    centres = pd.date_range("2015-01-07 12:00", periods=80, freq="14D")
    policy, news = rng.standard_normal((2, 80))
    inside = np.arange(80) % 2 == 0
    moves = policy + 3 * news * inside
    prices = bars(centres, x=lambda minute, at: moves[at] * (minute > 0))
    released = centres + pd.to_timedelta(np.where(inside, 5, 120), unit="min")
    rare = np.where(np.arange(80) < 4, 1.0, np.nan)
    data = event_table(released, {"actual": 50 + 20 * news, "survey": 50 + 0 * news, "rare": rare})
    releases = [{"name": "jobs", "released": "r/actual", "expected": "r/survey"}, "r/rare"]
    spec = surprises(list(centres.strftime("%Y-%m-%dT%H:%M")), releases=releases)
    result = run_spec(spec, p=prices, r=data)

    standardised = news * inside / news.std(ddof=1)
    peer = sm.OLS(moves, sm.add_constant(standardised, prepend=False)).fit(cov_type="HC1")
    np.testing.assert_allclose(result.tables["coefficients"]["std_error"], peer.bse)
    np.testing.assert_allclose(values(result), moves - peer.params[0] * standardised)
    np.testing.assert_array_equal(values(result)[~inside], policy[~inside])
    assert np.corrcoef(values(result), policy)[0, 1] > 0.97
    assert "rare" in warned(result)["release_not_controlled"]


def test_every_dataset_that_a_spec_names_is_found():
    asset = {"conversion": "bond_futures", "duration": "d/d", "basis": {"dataset": "q"}}
    listed = {"dataset": "m", "where": "f/f", "conference_delay": "c/c"}
    spec = parse_spec(
        surprises((), asset, listed, releases=[{"released": "r/r", "expected": "e/e"}])
    )
    assert spec.datasets() == set("pdqmfcre")
    assert parse_spec(spec.model_dump(mode="json")) == spec


@pytest.mark.parametrize(
    ("spec", "field"),
    [
        (
            surprises(announcements={"times": [NOON], "timezone": "Mars/Base"}),
            "announcements.timezone",
        ),
        (surprises(["2021-06"]), "announcements"),
        (surprises(asset={"conversion": "bond_futures"}), "assets.0"),
        (surprises(asset={"price": "p/y"}), "assets.0.price"),
        (surprises(asset={"price": "days/x"}), "assets.0.price"),
        (surprises(asset={"name": "date"}), "assets"),
        (surprises(windows=[window((-5, 10), (5, 20))]), "windows.0"),
        (surprises(windows="wide"), "windows"),
        (surprises(sample={"end": "2020"}), "sample"),
    ],
)
def test_what_cannot_work_is_refused_at_once(spec, field):
    days = event_table(["2021-06-15", "2021-06-16"], {"x": [1, 2]})
    assert refusal(spec, p=bars([NOON]), days=days).field == field


@pytest.mark.parametrize(
    ("preset", "minutes"),
    [("thirty_minutes", -15), ("thirty_minutes", 20), ("median", -14), ("median", 24)],
)
def test_news_that_both_readings_share_is_not_removed(preset, minutes):
    centres = pd.date_range("2015-01-07 12:00", periods=20, freq="14D")
    policy, news = np.random.default_rng(0).standard_normal((2, 20))
    prices = bars(centres, x=lambda now, at: policy[at] * (now > 0) + news[at] * (now > minutes))
    data = event_table(centres + pd.Timedelta(minutes=minutes), {"jobs": news})
    times = list(centres.strftime("%Y-%m-%dT%H:%M"))
    result = run_spec(surprises(times, windows=preset, releases=["r/jobs"]), p=prices, r=data)
    np.testing.assert_allclose(values(result), policy)
    assert "release_outside_windows" in warned(result)


def test_a_stated_midnight_keeps_its_time():
    listed = {"times": ["2021-06-16T00:00", "2021-07-16"], "time_of_day": "13:45"}
    prices = bars(["2021-06-16 00:00", "2021-07-16 13:45"])
    table = run_spec(surprises(announcements=listed), p=prices).tables["surprises"]
    assert table["date"].tolist() == ["2021-06-16T00:00:00", "2021-07-16T13:45:00"]
