"""What cannot matter to panel projections, and what they refuse or warn of."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import shockline
from shockline.errors import InputError
from tests.panel.support import BASE, frames, panel_table, run, tables
from tests.support.running import event_table, plan_spec, run_spec

FIRMS, MACRO = frames()
DATES = FIRMS.index.get_level_values("date")
RICH = {"interactions": ["firms/debt"], "controls": ["firms/cash", "macro/oil"], "normalize": None}


def same(result, other, rtol=1e-7):
    left, right = (one.tables["irf"].query("variable == 'y'") for one in (result, other))
    assert_allclose(left.select_dtypes("number"), right.select_dtypes("number"), rtol)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("time_effects", [False, True])
def test_origins_units_names_and_dates_do_not_matter(time_effects):
    fields = RICH | {"time_effects": time_effects}
    effects = 1e5 * FIRMS["size"]
    firms = FIRMS.assign(y=FIRMS["y"] + effects, debt=FIRMS["debt"] + 1e4, cash=1e9 * FIRMS["cash"])
    firms = firms.rename(lambda unit: unit[::-1], level="unit").rename(
        lambda t: t - 37, level="date"
    )
    macro = MACRO.assign(z=100 * MACRO["z"] + 5, oil=MACRO["oil"] / 1e6 + 1).rename(
        lambda t: t - 37
    )
    same(run(firms, macro, **fields), run(FIRMS, MACRO, **fields), 1e-6)


@pytest.mark.parametrize("lags", [0, 2])
def test_a_missing_row_is_a_row_of_missing_values(lags):
    whole = FIRMS.reindex(pd.MultiIndex.from_product([FIRMS.index.levels[0], MACRO.index]))
    same(run(whole.rename_axis(["unit", "date"]), MACRO, lags=lags), run(FIRMS, MACRO, lags=lags))


def test_other_outcomes_and_datasets_do_not_matter():
    longer = frames(20, seed=1)[0].rename(lambda date: date - 6, level="date")
    given = tables(FIRMS, MACRO) | {"other": panel_table(longer)}
    spec = BASE | RICH | {"variables": ["other/own", "firms/y"]}
    same(run_spec(spec, **given), run(FIRMS, MACRO, **RICH))


def test_columns_of_two_panels_are_joined_on_unit_and_date():
    debt = pd.concat([FIRMS[["debt"]].dropna(), FIRMS.loc[["u03"]].rename({"u03": "a"})[["debt"]]])
    given = tables(FIRMS[["y", "cash"]], MACRO) | {"books": panel_table(debt)}
    spec = BASE | RICH | {"interactions": ["books/debt"]}
    same(run_spec(spec, **given), run(FIRMS, MACRO, **RICH))


def test_rows_outside_the_sample_are_not_read():
    firms = FIRMS.assign(y=np.exp(FIRMS["y"] / 100))
    fields = RICH | {"variables": [{"series": "firms/y", "transform": "log100"}]}
    spoiled = firms.mask(pd.Series(DATES.year > 2003, firms.index), -1.0, axis=0)
    cut = run(FIRMS[DATES.year <= 2003], MACRO, **RICH)
    same(run(spoiled, MACRO, sample={"end": "2003"}, **fields), cut)
    with pytest.raises(InputError, match=r"not positive for u0\d in 2004-Q\d"):
        run(spoiled, MACRO, **fields)


def test_flags_pick_units_and_dates():
    chosen = ["u01", "u04", "u05", "u09"]
    variables = [{"series": "firms/y", "where": {"series": "firms/unit", "equals": chosen}}]
    same(run(FIRMS, MACRO, variables=variables), run(FIRMS.loc[chosen], MACRO))
    macro = MACRO.assign(crisis=1.0 * (MACRO.index.year == 1998))
    variables = [{"series": "firms/y", "unless": "macro/crisis"}]
    same(run(FIRMS, macro, variables=variables), run(FIRMS[DATES.year != 1998], MACRO))


def test_the_shocks_sample_leaves_leads_and_lags_readable():
    fields = {"lagged": ["outcome"]}
    limited = run(FIRMS, MACRO, shock_sample={"start": "1994", "end": "2002"}, **fields)
    same(limited, run(FIRMS, MACRO.loc["1994":"2002"], **fields))
    assert (limited.sample.start, limited.sample.end) == ("1993-Q3", "2004-Q1")


def test_projections_through_an_exclusion_can_be_dropped():
    fields = {"sample": {"exclude": ["1999-Q1"]}}
    kept, dropped = (
        run(FIRMS, MACRO, exclude_spanning=choice, **fields).tables["irf"]["periods"]
        for choice in (False, True)
    )
    assert list(kept - dropped) == [0, 0, 1, 2, 3, 4]


def test_daily_panels_count_trading_days():
    days = dict(zip(MACRO.index, pd.bdate_range("2001", periods=78).to_period("D"), strict=True))
    given = tables(FIRMS.rename(days, level="date"), MACRO.rename(days))
    daily = {name: type(one)(one.frame, "daily", None, one.metadata) for name, one in given.items()}
    same(run_spec(BASE, **daily), run(FIRMS, MACRO))


def test_controls_that_add_nothing_change_nothing():
    result = run(FIRMS, MACRO, controls=["firms/size", "firms/y", "macro/z"])
    same(result, run(FIRMS, MACRO))
    assert codes(result) == ["absorbed_controls"]


def test_warnings():
    assert codes(run(FIRMS, MACRO)) == []
    assert codes(run(FIRMS, MACRO.drop(pd.Period("1999Q1")))) == ["instrument_gaps"]
    assert codes(run(FIRMS, MACRO, sample={"end": "1997"})) == ["short_sample"]
    assert codes(run(FIRMS, MACRO, policy="macro/oil", normalize=None)) == ["weak_instrument"]
    late = FIRMS.rename(lambda date: date + 80, level="date")
    assert codes(run(late, MACRO.rename(lambda date: date + 80))) == ["pandemic_outliers"]
    empty = FIRMS.assign(y=FIRMS["y"].drop("u02"))
    assert codes(run(empty, MACRO)) == ["units_left_out"]
    rotating = FIRMS.reset_index()
    rotating["unit"] += ((rotating["date"].array.asi8 + rotating["size"] * 9) // 14).astype(str)
    assert "short_panel" in codes(run(rotating.set_index(["unit", "date"]), MACRO))


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"variables": ["macro/oil"]}, "variables.0", "unit_column"),
        ({"variables": ["firms/y", "firms/y"]}, "variables.1", "already in use"),
        ({"variables": ["firms/unit"]}, "variables.0", "holds text"),
        ({"controls": [{"series": "firms/cash", "aggregate": "sum"}]}, "controls.0", "aggregate"),
        ({"interactions": ["macro/oil"]}, "interactions.0", "same for all units"),
        (
            {"interactions": [{"series": "firms/size", "center": "unit"}]},
            "interactions.0.center",
            "never changes",
        ),
        ({"time_effects": True}, "time_effects", "absorb"),
        ({"exogenous": ["macro/z"]}, "shock", "collinear"),
        ({"horizon": 65}, "horizon", "Set `horizon` to"),
        ({"sample": {"start": "2005"}}, "sample", "identified over time"),
        ({"normalize": {"variable": "y"}}, "normalize.variable", "only it can set the scale"),
        ({"bands": "driscoll_kraay", "bandwidth": 70}, "bandwidth", "spans all"),
        ({"bandwidth": 3}, None, "driscoll_kraay"),
        ({"publish": "feed"}, "publish", "no dated output"),
        ({"variables": [{"series": "firms/y", "where": "firms/cash"}]}, "variables.0", "missing"),
    ],
)
def test_refusals(fields, field, words):
    with pytest.raises(InputError, match=words) as caught:
        plan_spec(BASE | fields, **tables(FIRMS, MACRO))
    assert (caught.value.field or None) == field


def test_hikes_without_the_cuts_warn():
    firms, macro = frames()
    days = pd.date_range("1988-01-10", "2007-06-30", freq="45D")
    news = np.random.default_rng(0).standard_normal(len(days))
    events = event_table(days, {"z": news, "hike": news > 0})
    hikes = {"series": "events/z", "aggregate": "sum", "where": "events/hike"}
    cuts = {"series": "events/z", "aggregate": "sum", "unless": "events/hike", "name": "cuts"}
    for exogenous in ([], [cuts]):
        spec = BASE | {"shock": hikes, "exogenous": exogenous}
        result = run_spec(spec, events=events, **tables(firms, macro))
        assert ("one_sided_shock" in {one.code for one in result.warnings}) == (not exogenous)


@pytest.mark.parametrize("center", ["mean", "unit"])
def test_rows_that_do_not_enter_do_not_centre_an_interaction(center):
    chosen = FIRMS.index.get_level_values("unit") < "u06"
    firms = FIRMS.assign(chosen=1.0 * chosen, debt=FIRMS["debt"] + 5 * ~chosen)
    fields = {"interactions": [{"series": "firms/debt", "center": center, "standardize": True}]}
    fields["shock_sample"] = {"end": "2000"}
    flagged = run(
        firms, MACRO, variables=[{"series": "firms/y", "where": "firms/chosen"}], **fields
    )
    later = firms.assign(debt=firms["debt"] + 9 * (DATES.year > 2000))
    same(flagged, run(later[chosen], MACRO, **fields))


@pytest.mark.parametrize("time_effects", [False, True])
def test_common_series_may_be_merged_into_the_long_file(time_effects):
    fields = RICH | {
        "time_effects": time_effects,
        "bands": "auto",
        "sample": {"start": "1994", "end": "2003"},
    }
    merged = fields | {"shock": "firms/z", "controls": ["firms/cash", "firms/oil"]}
    firms = FIRMS.join(MACRO.rename_axis("date"))
    same(run(firms, MACRO, **merged), run(FIRMS, MACRO, **fields))
    firms.loc["u00", "z"] = np.nan
    assert "units_left_out" in codes(run(firms, MACRO, **merged | {"time_effects": False}))


def test_a_fallback_fills_the_blanks_of_a_panel_column():
    firms = FIRMS.assign(old=FIRMS["y"], y=FIRMS["y"].where(DATES.year > 1998))
    filled = run(firms, MACRO, variables=[{"series": "firms/y", "fallback": "old"}])
    same(filled, run(FIRMS, MACRO))


@pytest.mark.parametrize("time_effects", [False, True])
def test_a_control_purges_the_interactions_as_it_does_the_shock(time_effects):
    fields = {"interactions": ["firms/debt"], "time_effects": time_effects, "lags": 1}
    fields |= {"controls": ["macro/oil"], "lagged": ["outcome"]}
    predictable = MACRO.assign(z=MACRO["z"] + 3 * MACRO["oil"].shift())
    purged = run(FIRMS, predictable, **fields)
    same(purged, run(FIRMS, MACRO, **fields))
    assert "absorbed_controls" not in codes(purged)


@pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")
@pytest.mark.parametrize(
    "indexed",
    [
        lambda firms: firms,
        lambda firms: firms.swaplevel(),
        lambda firms: firms.rename_axis([None, None]),
        lambda firms: firms.rename(index=lambda unit: int(unit[1:]), level=0),
        lambda firms: firms.rename(index=str, level=1),
    ],
)
def test_a_frame_indexed_by_unit_and_date_needs_no_option(indexed):
    result = shockline.run(BASE, {"firms": indexed(FIRMS), "macro": MACRO})
    expected = run(FIRMS, MACRO).tables["irf"]["estimate"]
    np.testing.assert_allclose(result.table("irf")["estimate"], expected)
