"""Bu, Rogers and Wu's method, against their series and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.methods.events.heteroskedasticity import heteroskedastic_shock
from tests.events.helpers import check_feed_case, refusal, warned
from tests.support.running import event_table, run_spec

LOADINGS = np.array([1.0, 1.2, 0.9, 0.6, 0.3, 0.1])
DAYS = pd.date_range("2000-01-03", periods=4200)
MEETINGS = DAYS[13::14]
SPEC = {
    "kind": "heteroskedasticity",
    "events": "m/held",
    "policy": {"series": "d/r", "transform": "diff"},
    "responses": [{"series": f"d/y{at}", "transform": "diff"} for at in range(6)],
}


def changes(rng, shocks):
    """Of the policy rate and the yields, which also share a level factor on every day."""
    level = rng.standard_normal((len(shocks), 1))
    return np.outer(shocks, [1, *LOADINGS]) + level + 0.1 * rng.standard_normal((len(shocks), 7))


def economy():
    rng = np.random.default_rng(0)
    shocks = 2 * rng.standard_normal(len(DAYS)) * DAYS.isin(MEETINGS)
    levels = pd.DataFrame(
        changes(rng, shocks).cumsum(axis=0), columns=["r", *(f"y{i}" for i in range(6))]
    )
    tables = {
        "d": replace(event_table(DAYS, levels), frequency="daily"),
        "m": event_table(MEETINGS + pd.Timedelta("14h"), {"held": np.ones(300)}),
    }
    return tables, shocks[DAYS.isin(MEETINGS)]


def test_the_template_gives_the_published_shocks():
    result = check_feed_case("us_brw")
    assert result.diagnostics["events"] == 215
    assert result.diagnostics["scale"] == pytest.approx(0.682, abs=5e-4)
    assert "2021-01-27" in warned(result)["waiting"]


def test_loadings_are_unbiased_and_their_errors_are_their_spread():
    rng = np.random.default_rng(1)
    fits = [
        heteroskedastic_shock(
            changes(rng, 2 * rng.standard_normal(300)), changes(rng, np.zeros(300))
        )
        for _ in range(400)
    ]
    loadings = np.array([fit.loadings for fit in fits])
    np.testing.assert_allclose(loadings.mean(axis=0), LOADINGS, atol=0.01)
    errors = np.mean([fit.std_errors for fit in fits], axis=0)
    np.testing.assert_allclose(errors, loadings.std(axis=0), rtol=0.1)


@pytest.mark.parametrize("days", [7, None])
def test_a_run_recovers_the_shocks_in_the_policy_rates_unit(days):
    tables, truth = economy()
    result = run_spec(SPEC | {"control_days_before": days}, **tables)
    assert np.std(result.dated.frame["mp"] - truth) < 0.1 * truth.std()
    np.testing.assert_allclose(result.tables["loadings"]["estimate"], LOADINGS, atol=0.12)
    assert not result.warnings


def test_lost_control_days_do_not_bias_the_loadings():
    tables, _ = economy()
    frame = tables["d"].frame.drop(MEETINGS[::2] - pd.Timedelta(days=7))
    result = run_spec(SPEC, **tables | {"d": replace(tables["d"], frame=frame)})
    assert result.diagnostics["control_windows"] == 150
    rng = np.random.default_rng(2)
    events, controls = changes(rng, 2 * rng.standard_normal(40_000)), changes(rng, np.zeros(10_000))
    np.testing.assert_allclose(
        heteroskedastic_shock(events, controls).loadings, LOADINGS, atol=0.03
    )


def test_a_meeting_without_its_yields_is_null_or_waits_and_is_never_zero():
    tables, _ = economy()
    frame = tables["d"].frame.iloc[:-3].copy()
    frame.loc[MEETINGS[5], "y2"] = np.nan
    result = run_spec(SPEC, **tables | {"d": replace(tables["d"], frame=frame)})
    assert result.dated.frame["mp"].isna().tolist() == [at == 5 for at in range(299)]
    assert set(warned(result)) == {"missing_surprise", "waiting"}


@pytest.mark.parametrize(("blank", "days"), [(["y2"], 1), (slice(None), 10)])
def test_a_change_across_a_hole_is_not_the_meetings(blank, days):
    tables, _ = economy()
    frame = tables["d"].frame.copy()
    frame.loc[pd.date_range(end=MEETINGS[5], periods=days + 1)[:-1], blank] = np.nan
    result = run_spec(SPEC, **tables | {"d": replace(tables["d"], frame=frame)})
    assert np.flatnonzero(result.dated.frame["mp"].isna()).tolist() == [5]
    assert "missing_surprise" in warned(result)


def test_two_announcements_of_one_day_get_one_shock():
    tables, _ = economy()
    times = tables["m"].dates.union([MEETINGS[9] + pd.Timedelta("16h")])
    result = run_spec(SPEC, **tables | {"m": event_table(times, {"held": np.ones(301)})})
    pd.testing.assert_frame_equal(result.dated.frame, run_spec(SPEC, **tables).dated.frame)
    assert "shared_window" in warned(result)


@pytest.mark.parametrize(
    ("patch", "code"),
    [
        ({"policy": "d/r"}, "level_series"),
        ({"control_days_before": 14}, "too_few_observations"),
        ({"sample": {"start": "2050"}}, "too_few_observations"),
        ({"sample": {"start": "2050"}, "control_days_before": None}, "too_few_observations"),
        ({"events": "late/held"}, "not_identified"),
    ],
)
def test_what_cannot_work_is_refused_at_once(patch, code):
    late = event_table(MEETINGS + pd.Timedelta(days=7), {"held": np.ones(300)})
    assert refusal(SPEC | patch, **economy()[0], late=late).code == code
