"""Inputs that once gave plausible wrong numbers."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.analyses.series import Inputs, one_sided_warnings
from shockline.analyses.shock_tables import at_frequency
from shockline.errors import InputError
from shockline.specs import parse_spec
from shockline.specs.common import SeriesOptions
from shockline.tables.table import EXCLUDED_EVENTS
from tests.events.helpers import refusal, warned
from tests.support.material import real_table
from tests.support.running import check_acceptance, event_table, periodic_table, run_spec

NAN = np.nan
DECOMPOSE = {"kind": "decompose", "dataset": "e", "rates": ["a", "b"], "stock": "c"}
PURGE = {"kind": "purge", "surprise": "e/a", "controls": ["e/b"]}
BLOCK = {"name": "b", "predictors": ["e/b"]}
PREDICTABILITY = {"kind": "predictability", "surprises": ["e/a"], "blocks": [BLOCK]}
FACTORS = {"kind": "factors", "series": ["e/a", "e/b"]}
STUDY = {
    "kind": "event_study",
    "responses": ["e/b"],
    "events": [{"name": "meeting", "surprises": ["e/a"]}],
    "methods": ["ols"],
}


def meetings(without=()):
    """One in each month of 1990 to 2009, but for the years named."""
    dates = pd.date_range("1990", periods=240, freq="MS") + pd.Timedelta(days=14, hours=14)
    a, b, c = np.random.default_rng(0).normal(0, 0.05, (3, 240))
    table = event_table(dates, {"a": a, "b": a + b, "c": c, "hike": a > 0, "odd": c > 0})
    return replace(table, frame=table.frame[~dates.year.isin(without)])


def summed(table, column="a", frequency="monthly", **options):
    series = SeriesOptions(series=f"e/{column}", **{"aggregate": "sum"} | options)
    return Inputs({"e": table}).load(series, frequency)


@pytest.mark.parametrize(
    "name",
    [
        "event_hole",
        "excluded_purge",
        "excluded_factors",
        "excluded_event_study",
        "newey_west_gap",
        "purge_same_table",
    ],
)
def test_acceptance(name):
    check_acceptance(f"fault_{name}")


MONTHLY_FACTORS = FACTORS | {"series": [{"series": f"e/{c}", "aggregate": "sum"} for c in "ab"]}


@pytest.mark.parametrize(
    "spec", [DECOMPOSE, PURGE, PURGE | {"frequency": "monthly"}, PREDICTABILITY, MONTHLY_FACTORS]
)
def test_a_pause_between_events_is_named_unless_the_sample_avoids_it(spec):
    holed = meetings(without=[1998, 1999])
    assert "1998-01 to 1999-12" in warned(run_spec(spec, e=holed))["event_gap"]
    assert "event_gap" not in warned(run_spec(spec, e=meetings()))
    for sample in ({"start": "2000"}, {"exclude": [{"start": "1998", "end": "1999"}]}):
        result = run_spec(spec | {"sample": sample}, e=holed)
        assert "event_gap" not in warned(result)
        for name in {"monthly", "shocks"} & set(result.tables):
            rows = result.tables[name]
            assert rows["mp"][rows["date"].str.startswith("1998")].isna().all()


@pytest.mark.parametrize(
    ("file", "options"),
    [
        ("fomc_surprises_2024-09.csv", {}),
        ("USMPD.xlsx", {"sheet": "Statements"}),
        ("EA-MPD_2023-10.xlsx", {"sheet": "Press Conference Window"}),
        ("mar_ff4_events.csv", {}),
    ],
)
def test_the_calendars_of_central_banks_have_no_pause(file, options):
    table = replace(real_table(file, **options), warnings=())
    assert not at_frequency(table, "monthly").warnings


@pytest.mark.parametrize(
    ("spec", "column"), [(DECOMPOSE, "mp"), (FACTORS, "factor_1"), (STUDY, "a"), (PURGE, "mp")]
)
def test_excluded_events_stay_missing_through_every_later_run(spec, column):
    own = run_spec(spec | {"sample": {"exclude": ["1998"]}}, e=meetings()).dated
    lost = [f"1998-{month:02}-15T14:00:00" for month in range(1, 13)]
    feed = replace(meetings(without=[1998]), metadata={EXCLUDED_EVENTS: lost})
    for output in (own, run_spec(spec, e=feed).dated):
        values = summed(output, column).values
        assert values.index[values.isna()].strftime("%Y").tolist() == ["1998"] * 12


def test_the_day_of_an_excluded_event_is_no_control_window():
    days = pd.date_range("1990", "2009-12-31")
    moves = replace(event_table(days, {"y": np.cos(np.arange(len(days)))}), frequency="daily")
    feed = run_spec(STUDY | {"sample": {"exclude": ["1998"]}}, e=meetings()).dated
    result = run_spec(STUDY | {"responses": ["d/y"]}, e=feed, d=moves)
    assert result.diagnostics["control_windows"] == len(days) - 240


@pytest.mark.parametrize("frequency", ["event", "monthly"])
def test_newey_west_errors_do_not_depend_on_who_left_a_year_out(frequency):
    spec = PURGE | {"covariance": "newey_west", "frequency": frequency}
    lost = [f"1998-{month:02}-15T14:00:00" for month in range(1, 13)]
    feed = replace(meetings(without=[1998]), metadata={EXCLUDED_EVENTS: lost})
    own = run_spec(spec | {"sample": {"exclude": ["1998"]}}, e=meetings()).tables["coefficients"]
    for table in (feed, meetings(without=[1998])):
        pd.testing.assert_frame_equal(run_spec(spec, e=table).tables["coefficients"], own)


@pytest.mark.parametrize(
    ("flag", "exogenous", "warns"),
    [("hike", [], True), ("odd", [], False), ("hike", [{"unless": "e/hike"}], False)],
)
def test_a_sum_of_hikes_warns_unless_the_model_holds_the_cuts(flag, exogenous, warns):
    series = {"series": "e/a", "aggregate": "sum"}
    spec = {
        "kind": "irf",
        "variables": ["m/y"],
        "exogenous": [series | one | {"name": "cuts"} for one in exogenous],
        "estimator": {"type": "lp"},
        "identification": {"type": "observed", "shock": series | {"where": f"e/{flag}"}},
        "lags": 2,
    }
    months = periodic_table({"y": np.cos(np.arange(240))}, "1990-01")
    inputs = Inputs({"e": meetings(), "m": months})
    found = one_sided_warnings(parse_spec(spec), inputs, months.dates, "monthly")
    assert ["`exogenous`" in notice.message for notice in found] == [True] * warns


@pytest.mark.parametrize("spec", [PURGE, PREDICTABILITY])
def test_a_control_beside_the_surprise_is_not_lagged_in_silence(spec):
    def with_control(**options):
        controls = [{"series": "e/b", **options}]
        patch = {"blocks": [BLOCK | {"predictors": controls}]}
        return (
            spec
            | {"frequency": "monthly"}
            | (patch if "blocks" in spec else {"controls": controls})
        )

    months = at_frequency(meetings(), "monthly")
    assert "lag_assumed" in warned(run_spec(with_control(), e=months))
    assert "lag_assumed" in warned(run_spec(with_control(aggregate="sum"), e=meetings()))
    assert "lag_assumed" not in warned(run_spec(with_control(lag=1), e=months))
    assert "lag_assumed" not in warned(run_spec(with_control(), e=meetings()))


def test_a_value_without_a_logarithm_counts_only_where_it_is_read():
    table = periodic_table({"x": [1, 2, -1, 4, 8]})
    loaded = summed(table, "x", transform="log100_diff")
    np.testing.assert_allclose(loaded.on(table.dates[[1, 4]])[0], 100 * np.log(2))
    read = np.array([True, True, False, False, True])
    assert np.isnan(loaded.on(table.dates, read)[0]).tolist() == [True, False, True, True, False]
    for row in (2, 3):
        with pytest.raises(InputError, match="not positive on 1980-03"):
            loaded.on(table.dates[[row]])


def test_a_blank_flag_counts_only_in_the_periods_that_it_reaches():
    table = event_table(["2020-01-20", "2020-04-20"], {"a": [1, 2], "f": [NAN, 1]})
    months = pd.date_range("2020", periods=4, freq="MS")
    assert summed(table, where="e/f").on(months[1:])[0].tolist() == [0, 0, 2]
    with pytest.raises(InputError, match="missing on 2020-01-20"):
        summed(table, where="e/f", aggregate="gertler_karadi").on(months[1:])


def test_a_flag_without_a_time_meets_its_day_though_other_flags_have_times():
    events = event_table(["2020-01-29 14:00", "2020-03-18 14:00"], {"x": [1, 2]})
    flags = event_table(["2020-01-29", "2020-03-18 09:00"], {"odd": [1, 1]})
    series = SeriesOptions(series="e/x", unless="f/odd")
    assert Inputs({"e": events, "f": flags}).load(series).values.tolist() == [2]


def test_a_month_is_the_weeks_of_its_thursdays_and_needs_them_all():
    weeks = periodic_table({"a": np.ones(12)}, "2020-12-28", "weekly")
    np.testing.assert_array_equal(summed(weeks).values, [NAN, 4, 4, NAN])
    np.testing.assert_array_equal(at_frequency(weeks, "monthly").frame["a"], [NAN, 4, 4, NAN])


def test_only_a_response_can_be_cumulated():
    error = refusal(PURGE | {"controls": [{"series": "e/b", "cumulate": True}]})
    assert (error.code, error.field) == ("invalid_request", "controls.0.cumulate")


def test_the_sum_of_hikes_warns_in_a_whole_run():
    check_acceptance("fault_hikes_only")


@pytest.mark.parametrize("estimator", ["var", "bvar", "lp"])
def test_a_model_runs_though_a_later_value_has_no_logarithm(estimator):
    walks = np.random.default_rng(0).normal(0, 0.01, (2, 120)).cumsum(axis=1)
    columns = {"x": np.exp(walks[0]), "y": walks[1]}
    spoilt = periodic_table(columns | {"x": np.where(np.arange(120) > 99, -1, columns["x"])})
    spec = {
        "kind": "irf",
        "variables": [{"series": "m/x", "transform": "log100"}, "m/y"],
        "estimator": {"type": estimator},
        "identification": {"type": "cholesky"},
        "lags": 2,
        "horizon": 4,
    }
    early = spec | {"sample": {"end": "1987"}}
    found, expected = (run_spec(early, m=one) for one in (spoilt, periodic_table(columns)))
    pd.testing.assert_frame_equal(found.tables["irf"], expected.tables["irf"])
    assert refusal(spec, m=spoilt).code == "not_positive"


def test_a_feed_and_a_model_agree_that_sums_before_a_series_starts_are_missing():
    table = event_table(
        ["2000-01-05", "2000-03-05", "2000-05-05"], {"a": [NAN, 1, 2], "b": [1, 1, 1]}
    )
    served = at_frequency(table, "monthly").frame
    np.testing.assert_array_equal(served["a"], [NAN, NAN, 1, 0, 2])
    np.testing.assert_array_equal(summed(table).on(served.index)[0], served["a"])


@pytest.mark.parametrize("hole", ["blank", "absent"])
def test_a_daily_difference_crosses_a_holiday_but_not_a_hole(hole):
    days = pd.bdate_range("2001", "2003-12-31")
    level = np.arange(len(days), dtype=float)
    level[(days.year == 2002) | (days == "2001-07-04")] = NAN
    columns = {"y": level, "friday": 1.0 * (days.day_of_week == 4)}
    columns["release"] = np.where(np.arange(len(days)) % 20 == 0, level, NAN)
    table = replace(event_table(days, columns), frequency="daily")
    if hole == "absent":
        table = replace(table, frame=table.frame[days.year != 2002])

    def changes(column, **words):
        series = SeriesOptions(series=f"d/{column}", transform="diff", **words)
        return Inputs({"d": table}).load(series).values.dropna()

    assert changes("y").value_counts().to_dict() == {1: len(days[days.year != 2002]) - 4, 2: 1}
    assert set(changes("y", where="d/friday")) == {5}
    assert changes("release").median() == 20
