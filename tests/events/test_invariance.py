"""What cannot matter to a run must not: units, the calendar's origin, order and unread data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.demo import demo_tables
from shockline.templates import templates
from tests.support.running import run_spec

TABLES = {name: table for name, table in demo_tables().items() if name != "demo_firms"}
EVENTS, DAYS = {"start": "1995", "end": "2014"}, {"start": "2011", "end": "2017"}
RATES = [f"demo_events/rate_{term}" for term in ("1m", "3m", "6m", "1y")]
YIELDS = [f"demo_days/yield_{term}y" for term in (2, 5, 10)]
FLAGGED = {"series": "demo_events/rate_1y", "where": "demo_events/usual"}
CONTROLS = [
    "demo_events/growth_forecast",
    {"series": "demo_macro/level", "transform": "log100_diff", "unless": "demo_macro/odd"},
]
PURGE = {"kind": "purge", "surprise": FLAGGED, "controls": CONTROLS, "covariance": "newey_west"}
SPECS = {
    "decompose": templates()["demo_decompose"].spec | {"where": "demo_events/usual"},
    "factors": {"kind": "factors", "series": [FLAGGED, *RATES[:3]], "count": 2},
    "rotated": {
        "kind": "factors",
        "series": RATES,
        "count": 2,
        "rotation": {"anchor": "rate_1m"},
        "shocks": [
            {"name": "target", "unit_effect": "rate_1m"},
            {"name": "path", "unit_effect": "rate_1y"},
        ],
    },
    "monthly_factors": {
        "kind": "factors",
        "series": [FLAGGED | {"aggregate": "sum"}, "demo_macro/spread", CONTROLS[1]],
    },
    "purge": PURGE | {"autoregression": 2},
    "monthly_purge": PURGE | {"frequency": "monthly"},
    "predictability": {
        "kind": "predictability",
        "surprises": [FLAGGED],
        "blocks": [{"name": "news", "predictors": CONTROLS}],
        # A month without an announcement reads the last one's forecast, even an excluded one's.
        "announcements_only": True,
    },
    "event_study": templates()["demo_event_study"].spec | {"sample": DAYS},
    "heteroskedasticity": templates()["demo_heteroskedasticity"].spec | {"sample": DAYS},
    "fat_tails": {"kind": "fat_tails", "series": YIELDS[::2], "starts": 2, "sample": DAYS},
    "surprises": templates()["demo_surprises"].spec | {"sample": {"start": "2019"}},
}
SPECS = {name: {"sample": EVENTS} | spec for name, spec in SPECS.items()}
each_kind = pytest.mark.parametrize("name", SPECS)


def changed(change, tables=None):
    every = BASE if tables is None else tables
    return {name: replace(table, frame=change(table.frame)) for name, table in every.items()}


BASE = changed(
    lambda frame: frame.assign(
        usual=1.0 * (np.arange(len(frame)) % 17 > 0),
        odd=0.0,
        level=np.exp(frame.iloc[:, 0].fillna(0) / 100),
    ),
    TABLES,
)


def assert_same(found, expected, columns=lambda name: True):
    assert found.tables.keys() == expected.tables.keys()
    for name, table in expected.tables.items():
        kept = [column for column in table if columns(column)]
        pd.testing.assert_frame_equal(
            found.tables[name][kept], table[kept], rtol=1e-5, atol=1e-7, obj=name
        )
    assert [one.code for one in found.warnings] == [one.code for one in expected.warnings]


@each_kind
def test_the_order_of_columns_and_unread_ones_do_not_matter(name):
    other = changed(lambda frame: frame.iloc[:, ::-1].assign(note="text", junk=np.inf, gap=np.nan))
    assert_same(run_spec(SPECS[name], **other), run_spec(SPECS[name], **BASE))


@each_kind
@pytest.mark.parametrize("spoil", ["drop", np.nan, -1e9])
def test_rows_outside_the_sample_do_not_matter(name, spoil):
    sample = SPECS[name]["sample"]

    def spoilt(frame):
        # Lags reach into the months before the sample.
        unread = frame.index < f"{int(sample['start']) - 1}-10"
        unread |= frame.index.year > int(sample.get("end", 3000))
        return (
            frame[~unread]
            if spoil == "drop"
            else frame.mask(unread[:, None] | frame.isna(), spoil).where(frame.notna())
        )

    assert_same(run_spec(SPECS[name], **changed(spoilt)), run_spec(SPECS[name], **BASE))


@each_kind
@pytest.mark.parametrize("spoil", [np.nan, -1e9])
def test_excluded_events_do_not_matter(name, spoil):
    month = "2019-04" if name == "surprises" else "2012-04"
    spec = SPECS[name] | {"sample": SPECS[name]["sample"] | {"exclude": [month]}}

    def spoilt(frame):
        frame = frame.copy()
        rows = frame.index.strftime("%Y-%m") == month
        # Which rows are announcements is what an exclusion records.
        values = frame.columns.difference(["usual", "release", "released"])
        frame.loc[rows, values] = frame.loc[rows, values].where(frame.isna(), spoil)
        return frame

    other = changed(spoilt) | {"demo_macro": BASE["demo_macro"]}
    assert_same(run_spec(spec, **other), run_spec(spec, **BASE))


@each_kind
def test_a_shift_of_all_dates_does_not_matter(name):
    # The calendar repeats after 28 years.
    later = changed(lambda frame: frame.set_axis(frame.index + pd.DateOffset(years=28)))
    sample = {end: str(int(year) + 28) for end, year in SPECS[name]["sample"].items()}
    found = run_spec(SPECS[name] | {"sample": sample}, **later)
    dated = ("date", "start", "end")
    assert_same(found, run_spec(SPECS[name], **BASE), lambda column: column not in dated)


UNITS = {
    "decompose": ({"rate_1m": 100, "stock": 0.01}, ["rate", "mp", "cbi", "mp_poor_man"]),
    "factors": ({"rate_1m": 1e6, "rate_6m": 1e-6}, ["share", "cumulative"]),
    "rotated": ({"rate_3m": 1e6, "rate_6m": -1e-6}, ["target", "path", "share"]),
    "monthly_factors": ({"spread": 1e4, "level": 7}, ["factor_1", "share"]),
    "purge": ({"growth_forecast": 1e9, "level": 1e-3}, ["mp", "t_statistic", "f_statistic"]),
    "monthly_purge": ({"growth_forecast": 1e-9}, ["mp", "t_statistic", "f_statistic"]),
    "predictability": ({"rate_1y": 1e6, "growth_forecast": 1e-6}, ["p_value", "r_squared"]),
    "event_study": (
        {"yield_2y": 1e4, "yield_10y": 1e-4, "released": 1e3, "expected": 1e3},
        ["t_statistic", "headline", "latent", "noise"],
    ),
    "heteroskedasticity": (
        dict.fromkeys(["yield_2y", "yield_5y", "yield_10y"], 1e-4),
        ["estimate", "t_statistic"],
    ),
    "fat_tails": ({"yield_2y": 1e6, "yield_10y": 1e-6}, ["yield_2y", "yield_10y", "share"]),
    "surprises": ({"stock_index": 1e-3}, ["rate", "stock", "surprise"]),
}


@each_kind
def test_units_do_not_matter(name):
    factors, unitless = UNITS[name]
    other = changed(lambda frame: frame * [factors.get(column, 1) for column in frame])
    found, expected = run_spec(SPECS[name], **other), run_spec(SPECS[name], **BASE)
    assert all(any(one in table for table in expected.tables.values()) for one in unitless)
    assert_same(found, expected, unitless.__contains__)


@pytest.mark.parametrize(
    ("name", "field"),
    [
        ("decompose", "rates"),
        ("rotated", "series"),
        ("purge", "controls"),
        ("event_study", "responses"),
        ("heteroskedasticity", "responses"),
        ("surprises", "assets"),
    ],
)
def test_the_order_of_series_does_not_matter(name, field):
    spec = SPECS[name] | ({"scale_to": "rate_1y"} if name == "decompose" else {})
    found = run_spec(spec | {field: spec[field][::-1]}, **BASE).dated.frame
    expected = run_spec(spec, **BASE).dated.frame
    pd.testing.assert_frame_equal(found, expected, check_like=True, atol=1e-5)


@pytest.mark.parametrize("name", ["purge", "monthly_purge", "predictability"])
def test_the_origin_of_a_control_does_not_matter(name):
    moved = changed(lambda f: f.assign(growth_forecast=f.get("growth_forecast", 0.0) + 1e5))
    unmoved = ("mp", "r_squared", "f_statistic")
    assert_same(run_spec(SPECS[name], **moved), run_spec(SPECS[name], **BASE), unmoved.__contains__)
