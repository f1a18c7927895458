"""Rotated and scaled factors, against published series and simulated truth."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.templates import templates
from tests.events.helpers import check_feed_case, refusal, warned
from tests.support.lookalikes import BAUER_SWANSON, UKMPD, lookalike_file, ukmpd
from tests.support.material import real_table
from tests.support.running import event_table, run_spec, run_template

DATES = pd.date_range("2000-01-05 14:00", periods=200, freq="42D")
TRUTH = np.random.default_rng(0).normal(0, 0.05, (200, 2))
RATES = event_table(DATES, pd.DataFrame(TRUTH @ [[1, 0.8, 0.5], [0, 0.5, 1]], columns=[*"abc"]))
TARGET, PATH = {"name": "target", "unit_effect": "a"}, {"name": "path", "unit_effect": "c"}
SPEC = {"kind": "factors", "dataset": "r", "count": 2, "rotation": {}, "shocks": [TARGET, PATH]}


@pytest.mark.parametrize("name", ["us_news", "us_factors", "ea_factors"])
def test_templates_give_the_published_factors(name):
    assert not check_feed_case(name).warnings


def test_the_extended_instrument_follows_the_published_one():
    found = run_template("us_purged").dated.frame["mp"]
    assert found.corr(real_table("mar_mpi.csv").frame["mp"]) > 0.93
    assert found.last_valid_index() == pd.Timestamp("2019-12")


def test_the_uk_template_recovers_simulated_factors():
    result = run_spec(templates()["uk_factors"].spec, ukmpd=real_table(UKMPD, sheet="surprises"))
    found, truth = result.dated.frame, ukmpd()["factors"]
    assert np.flatnonzero(found["missing_surprise"]).tolist() == [3, 40, 200]
    assert result.tables["filled"]["value"].tolist() == [0, 0, 0]
    for name in ("Target", "Path", "QE"):
        assert np.corrcoef(found[name.lower()], truth[name])[0, 1] > 0.98
        assert found[name.lower()].std() == pytest.approx(truth[name].std(), rel=0.05)


def test_the_bauer_swanson_templates_give_the_workbooks_columns():
    sheet = pd.read_excel(lookalike_file(BAUER_SWANSON), "FOMC (update 2023)")
    np.testing.assert_allclose(run_template("bauer_swanson_surprise").dated.frame.mps, sheet.MPS)
    np.testing.assert_allclose(run_template("bauer_swanson").tables["events"].mp, sheet.MPS_ORTH)


def test_the_target_is_the_anchor_and_the_path_what_it_leaves():
    result = run_spec(SPEC, r=RATES)
    a, c = (RATES.frame[name] - RATES.frame[name].mean() for name in "ac")
    np.testing.assert_allclose(result.dated.frame, np.c_[a, c - a * (a @ c) / (a @ a)], atol=1e-9)
    loadings = result.tables["loadings"].set_index(["series", "factor"])["loading"]
    np.testing.assert_allclose(
        loadings[[("a", "target"), ("a", "path"), ("c", "path")]], [1, 0, 1], atol=1e-9
    )


def test_scaling_to_the_anchor_keeps_the_paths_sign_as_rows_are_added():
    for rows in range(190, 200):
        table = replace(RATES, frame=RATES.frame.iloc[:rows])
        path = run_spec(SPEC | {"shocks": [], "scale_to": "a"}, r=table).dated.frame["factor_2"]
        assert np.corrcoef(path, TRUTH[:rows, 1])[0, 1] > 0.9


def test_a_daily_change_scales_the_sum_of_its_days_factors():
    twice = replace(RATES, frame=RATES.frame.rename({DATES[1]: DATES[0] + pd.Timedelta("1h")}))
    by_day = twice.frame["a"].groupby(twice.dates.normalize()).sum()
    daily = replace(
        event_table(by_day.index[:-5], {"y": 3 * by_day.values[:-5] + 9}), frequency="daily"
    )
    spec = SPEC | {"center": False, "shocks": [TARGET | {"unit_effect": {"series": "d/y"}}]}
    found = run_spec(spec, r=twice, d=daily).dated.frame
    np.testing.assert_allclose(found, 3 * twice.frame[["a"]], atol=1e-9)


def test_a_change_across_a_hole_does_not_set_the_scale():
    days = pd.date_range(DATES[0].date() - pd.Timedelta(days=1), DATES[-1].date())
    level = RATES.frame["a"].set_axis(DATES.normalize()).reindex(days, fill_value=0).cumsum()
    level = level.mask((days > "2005") & (days < DATES[70].normalize()))
    daily = replace(event_table(days, {"y": 3 * level.to_numpy()}), frequency="daily")
    change = {"unit_effect": {"series": "d/y", "transform": "diff"}}
    found = run_spec(SPEC | {"center": False, "shocks": [TARGET | change]}, r=RATES, d=daily)
    np.testing.assert_allclose(found.dated.frame, 3 * RATES.frame[["a"]], atol=1e-9)


def test_a_meeting_that_one_set_of_series_lacks_is_null_there():
    later = replace(RATES, frame=RATES.frame.iloc[2:].set_axis(DATES[2:].normalize()))
    joined = [{"dataset": "later", "missing": "zero", "shocks": [{"name": "other"}]}]
    tables = {"r": replace(RATES, frame=RATES.frame.iloc[:-1]), "later": later}
    found = run_spec(SPEC | {"joined": joined}, **tables).dated.frame
    assert found.index[:-1].equals(DATES[:-1])
    assert np.flatnonzero(found["other"].isna()).tolist() == [0, 1]
    assert np.flatnonzero(found["target"].isna()).tolist() == [199]


def test_a_scale_from_an_unrelated_series_warns():
    noise = event_table(DATES, {"y": np.random.default_rng(1).standard_normal(200)})
    spec = SPEC | {"shocks": [TARGET | {"unit_effect": {"series": "n/y"}}]}
    assert "weak_scale" in warned(run_spec(spec, r=RATES, n=noise))


@pytest.mark.parametrize(
    ("patch", "field"),
    [
        ({"rotation": {"anchor": "z"}}, "rotation.anchor"),
        ({"count": 3, "rotation": {"quiet": {"end": "1999"}}}, "rotation.quiet"),
        ({"count": 3, "rotation": {"quiet": {"end": "2050"}}}, "rotation.quiet"),
        ({"shocks": [TARGET, PATH | {"unit_effect": "a"}]}, "shocks.1.unit_effect"),
        ({"shocks": [TARGET, PATH | {"sample": {"start": "2050"}}]}, "shocks.1.sample"),
        ({"joined": [{"dataset": "r", "shocks": [TARGET]}]}, "joined.0.shocks"),
        ({"joined": [{"series": ["r/a", "r/z"]}]}, "joined.0.series.1"),
    ],
)
def test_what_cannot_work_is_refused_at_once(patch, field):
    assert refusal(SPEC | patch, r=RATES).field == field
