from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.analyses.shock_tables import at_frequency, jk_layout
from shockline.demo import demo_tables
from shockline.errors import InputError
from shockline.methods.events.decomposition import estimate
from shockline.templates import templates
from tests.support.material import data_file
from tests.support.running import (
    check_acceptance,
    event_table,
    periodic_table,
    plan_spec,
    run_spec,
    run_template,
)

SPEC = templates()["demo_decompose"].spec
EVENTS = demo_tables()["demo_events"]


def changed(**columns):
    return replace(EVENTS, frame=EVENTS.frame.assign(**columns))


@pytest.mark.parametrize("case", ["fed_events", "ecb_events"])
def test_matches_the_published_shocks(case):
    shocks = check_acceptance(case).tables["shocks"].dropna()
    np.testing.assert_allclose(shocks.mp + shocks.cbi, shocks.rate, atol=1e-12)


@pytest.mark.parametrize(
    ("template", "frequency", "file"),
    [
        ("fed_shocks", "event", "shocks_fed_jk_t.csv"),
        ("fed_shocks", "monthly", "shocks_fed_jk_m.csv"),
        ("ecb_shocks", "event", "shocks_ecb_mpd_me_d.csv"),
        ("ecb_shocks", "monthly", "shocks_ecb_mpd_me_m.csv"),
    ],
)
def test_jk_layout_is_the_authors_file(template, frequency, file):
    published = pd.read_csv(data_file(file))
    ours = jk_layout(run_template(template).dated, frequency, np.ones(len(published), bool))
    pd.testing.assert_frame_equal(ours, published, check_dtype=False, atol=2e-8, rtol=0)


def test_missing_surprises_are_null_and_flagged_never_zero():
    tables = run_template("fed_shocks").tables
    event = tables["shocks"].set_index("date").loc["2008-01-22T08:20:00"]
    assert event[["mp", "cbi", "mp_poor_man", "cbi_poor_man"]].isna().all()
    assert event.missing_surprise == 1
    months = tables["monthly"].set_index("date")
    flagged = months.index[months.missing_surprise == 1]
    assert list(flagged) == ["2001-09", "2008-01", "2008-10", "2020-03"]
    assert np.isnan(months.loc["2001-09", "mp"])
    assert months.loc["2008-01", "mp"] == pytest.approx(-0.10856453, abs=1e-8)
    assert months.loc["1990-04", ["mp", "events"]].tolist() == [0, 0]
    quarter = tables["quarterly"].set_index("date").loc["2008-Q1"]
    assert quarter.mp == pytest.approx(months.loc["2008-01":"2008-03", "mp"].sum())
    assert quarter.missing_surprise == 1


def test_real_time_shocks_equal_a_run_that_ends_at_each_event():
    real_time = run_spec(SPEC, demo_events=EVENTS).tables["real_time"]
    assert len(real_time) == len(EVENTS.frame) - 39
    for row in (0, 77, len(real_time) - 1):
        spec = SPEC | {"sample": {"end": real_time.date[row]}}
        last = run_spec(spec, demo_events=EVENTS).tables["shocks"].iloc[-1]
        pd.testing.assert_series_equal(real_time.iloc[row], last, check_names=False)


@pytest.mark.parametrize("quantile", [0.02, 0.5, 0.98])
@pytest.mark.parametrize("stock_on_cbi", [3.0, 40.0])
def test_shocks_are_orthogonal_and_have_their_signs(quantile, stock_on_cbi):
    mp, cbi = 0.05 * np.random.default_rng(0).standard_normal((2, 300))
    columns = {"r": mp + cbi, "s": stock_on_cbi * cbi - 10 * mp}
    table = event_table(pd.date_range("1990", periods=300, freq="40D"), columns)
    spec = {"kind": "decompose", "dataset": "d", "rates": ["r"], "stock": "s"}
    shocks = run_spec(spec | {"quantile": quantile}, d=table).tables["shocks"]
    assert shocks.mp @ shocks.cbi == pytest.approx(0, abs=1e-12)
    assert shocks.mp @ shocks.stock < 0 < shocks.cbi @ shocks.stock
    np.testing.assert_allclose(shocks.rate, columns["r"])


@pytest.mark.parametrize(
    ("patch", "table", "code", "field"),
    [
        ({"rates": ["rate_1y", "rate_2y"]}, EVENTS, "unknown_column", "rates.1"),
        ({"sample": {"end": "1990-06"}}, EVENTS, "sample_too_short", "sample"),
        ({}, changed(stock=1.0), "constant_series", "stock"),
        ({}, changed(stock=np.nan), "constant_series", "stock"),
        ({"kind": "decomp"}, EVENTS, "invalid_request", "kind"),
        ({}, changed(rate_3m=EVENTS.frame.rate_1m), "duplicate_series", "rates.1"),
        ({"rates": ["rate_1y", "RATE_1Y"]}, EVENTS, "duplicate_series", "rates.1"),
        ({"scale_to": "stock"}, EVENTS, "invalid_input", "scale_to"),
        ({}, changed(stock="text"), "not_numeric", "stock"),
    ],
)
def test_bad_input_is_refused_before_running(patch, table, code, field):
    with pytest.raises(InputError) as caught:
        plan_spec(SPEC | patch, demo_events=table)
    assert (caught.value.code, caught.value.field) == (code, field)


@pytest.mark.parametrize(
    ("patch", "table", "code"),
    [
        ({"rate_unit": "basis_points"}, EVENTS, "rate_unit"),
        ({}, changed(rate_1m=-EVENTS.frame.rate_1m), "negative_loading"),
        ({}, changed(rate_1m=EVENTS.frame.rate_1m.shift()), "rates_filled"),
    ],
)
def test_suspicious_input_warns(patch, table, code):
    assert [w.code for w in run_spec(SPEC | patch, demo_events=table).warnings] == [code]


def test_a_stock_that_is_a_multiple_of_the_rate_is_refused():
    table = changed(stock=-3 * EVENTS.frame.rate_1y)
    with pytest.raises(InputError, match="move together exactly"):
        run_spec(SPEC | {"rates": ["rate_1y"]}, demo_events=table)


def test_a_quarter_that_lacks_a_month_is_missing():
    quarters = at_frequency(periodic_table({"x": [1, 2, 3, 4, 5]}, "2000-02"), "quarterly")
    np.testing.assert_array_equal(quarters.frame.x, [np.nan, 12])


def test_the_quantile_runs_from_all_policy_to_all_information():
    # Orthogonal surprises admit every angle from 0 to 90 degrees, and policy's share is its cos².
    columns = {"r": 0.05 * np.tile([1, 1, -1, -1], 5), "s": np.tile([1, -1, 1, -1], 5)}
    table = event_table(pd.date_range("1990", periods=20, freq="40D"), columns)
    spec = {"kind": "decompose", "dataset": "d", "rates": ["r"], "stock": "s", "quantile": 1 / 3}
    result = run_spec(spec, d=table)
    shocks = result.tables["shocks"]
    assert result.diagnostics["rotation_angle"] == pytest.approx(np.pi / 6)
    assert shocks.mp @ shocks.mp / (shocks.rate @ shocks.rate) == pytest.approx(3 / 4)


@pytest.mark.parametrize("correlation", [-0.6, 0.6])
def test_the_rotation_is_that_quantile_of_those_that_a_search_admits(correlation):
    a, b = np.random.default_rng(1).standard_normal((2, 200))
    surprises = np.c_[0.05 * a, correlation * a + 0.8 * b]
    lower, angles = np.linalg.cholesky(surprises.T @ surprises), np.linspace(-3, 3, 600_001)
    policy, news = (
        lower @ [np.cos(angles), -np.sin(angles)],
        lower @ [np.sin(angles), np.cos(angles)],
    )
    admitted = angles[(policy[0] > 0) & (policy[1] < 0) & (news > 0).all(axis=0)]
    found = estimate(surprises[:, :1], surprises[:, 1], 0, 0.2).angle[-1]
    assert found == pytest.approx(np.quantile(admitted, 0.2), abs=1e-4)
