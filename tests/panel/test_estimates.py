"""Panel projections against linearmodels, single series, and a known truth."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels import IV2SLS, PanelOLS
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.calibration.panel import PanelEconomy, coverage
from shockline.methods.linear.portmanteau import serial_correlation_p_value
from tests.panel.support import BASE, Grid, frames, run, tables
from tests.support.running import plan_spec, run_spec, run_template

FIRMS, MACRO = frames()
GRID = Grid(FIRMS, MACRO)
CLUSTERED = {"cov_type": "clustered", "cluster_time": True}


def row(irf, horizon, shock="z"):
    return irf.set_index(["shock", "horizon"]).loc[shock, horizon]


def check(irf, horizon, columns, shocks, common=6, time_effects=False, errors=CLUSTERED):
    rows = columns if isinstance(columns, pd.DataFrame) else GRID.frame(columns)
    effects = {"entity_effects": True, "time_effects": time_effects}
    model = PanelOLS(rows["lead"], rows.drop(columns="lead"), **effects)
    fit = model.fit(debiased=False, auto_df=False, count_effects=False, **errors)
    periods = rows.index.get_level_values("date").nunique()
    for shock in shocks:
        ours = row(irf, horizon, shock)
        error = fit.std_errors[shock] * np.sqrt(periods / (periods - common))
        upper = fit.params[shock] + stats.t.ppf(0.95, periods - common) * error
        assert (ours.observations, ours.periods) == (len(rows), periods)
        assert_allclose(
            [ours.estimate, ours.std_error, ours.upper_90], [fit.params[shock], error, upper], 1e-8
        )


@pytest.mark.parametrize("horizon", [0, 1, 5])
@pytest.mark.parametrize("bands", ["clustered", "driscoll_kraay"])
def test_unit_effects_match_linearmodels(horizon, bands):
    fields = {"controls": ["firms/cash", "macro/rate"], "exogenous": ["macro/oil"], "bands": bands}
    irf = run(FIRMS, MACRO, **fields).tables["irf"]
    columns = {"lead": GRID("y", -horizon), "z": GRID("z"), "oil": GRID("oil")}
    kernel = {"cov_type": "kernel", "bandwidth": horizon + 1}
    errors = CLUSTERED if bands == "clustered" else kernel
    check(irf, horizon, columns | GRID.lags("y", "z", "cash", "rate"), ["z"], 9, errors=errors)


@pytest.mark.parametrize("units", [12, 90])
@pytest.mark.parametrize("time_effects", [False, True])
def test_interactions_match_linearmodels(time_effects, units):
    firms, macro = frames(units)
    grid = Grid(firms, macro)
    interactions = [{"series": "firms/debt", "standardize": True}, "firms/size"]
    irf = run(firms, macro, interactions=interactions, time_effects=time_effects).tables["irf"]
    traits = {name: grid(name, 1) for name in ("debt", "size")}
    on_impact = grid.frame(traits | {"y": grid("y")} | grid.lags("y"))
    traits = {name: values - on_impact[name].mean() for name, values in traits.items()}
    traits["debt"] /= on_impact["debt"].std()
    impulses = {"z": grid("z")} | grid.lags("z")
    columns = {f"{z}:{name}": impulses[z] * traits[name] for z in impulses for name in traits}
    columns |= {"lead": grid("y", -4), "debt": traits["debt"]} | grid.lags("y")
    shocks = ["z", "z:debt", "z:size"][time_effects:]
    assert list(irf["shock"].unique()) == shocks
    rows = grid.frame(columns | ({} if time_effects else impulses))
    check(irf, 4, rows, shocks, time_effects=time_effects)


def test_a_characteristic_net_of_each_units_mean():
    interactions = [{"series": "firms/debt", "center": "unit", "lag": 0}]
    irf = run(FIRMS, MACRO, interactions=interactions, lagged=["outcome"]).tables["irf"]
    on_impact = GRID.frame({"debt": GRID("debt"), "y": GRID("y")} | GRID.lags("y"))
    debt = GRID("debt") - on_impact["debt"].groupby("unit").mean()[GRID.units].to_numpy()
    columns = {"lead": GRID("y", -2), "z": GRID("z"), "z:debt": GRID("z") * debt, "debt": debt}
    check(irf, 2, columns | GRID.lags("y"), ["z", "z:debt"], 4)


def test_the_other_left_hand_sides():
    impulses = {"z": GRID("z")} | GRID.lags("z")
    changes = {f"dy{lag}": GRID("y", lag) - GRID("y", lag + 1) for lag in (1, 2)}
    irf = run(FIRMS, MACRO, response="long_difference").tables["irf"]
    check(irf, 3, {"lead": GRID("y", -3) - GRID("y", 1)} | impulses | changes, ["z"])

    variables = [{"series": "firms/y", "transform": "diff"}]
    irf = run(FIRMS, MACRO, response="cumulative", variables=variables).tables["irf"]
    total = sum(GRID("y", -step) - GRID("y", 1 - step) for step in range(4))
    check(irf, 3, {"lead": total} | impulses | changes, ["z"])


def test_cumulated_responses_are_those_of_the_sum_when_all_horizons_share_their_rows():
    whole = FIRMS.reindex(pd.MultiIndex.from_product([FIRMS.index.levels[0], MACRO.index]))
    firms = whole.rename_axis(["unit", "date"]).fillna(0.0)
    fields = {"shock_sample": {"end": "2003"}, "bands": "driscoll_kraay"}
    summed = run(firms, MACRO, variables=[{"series": "firms/y", "cumulate": True}], **fields)
    of_sums = run(firms, MACRO, response="cumulative", **fields)
    pd.testing.assert_frame_equal(summed.tables["irf"], of_sums.tables["irf"], rtol=1e-9)


def test_trends_and_seasons_match_linearmodels():
    irf = run(FIRMS, MACRO, trend="linear", seasonal=True).tables["irf"]
    terms = {f"q{quarter}": 1.0 * (GRID.dates.quarter == quarter) for quarter in (1, 2, 3)}
    columns = {"lead": GRID("y", -2), "z": GRID("z"), "time": GRID.dates.asi8}
    check(irf, 2, columns | terms | GRID.lags("y", "z"), ["z"], 10)


def test_the_default_shock_is_one_deviation_of_what_its_lags_leave():
    size = run(FIRMS, MACRO, normalize=None).diagnostics["scale"]["size"]
    rows = GRID.frame({"lead": GRID("y"), "z": GRID("z")} | GRID.lags("y", "z"))
    by_date = rows.groupby("date").first()
    assert_allclose(
        size**2, sm.OLS(by_date["z"], sm.add_constant(by_date[["z1", "z2"]])).fit().scale
    )


def test_without_lags_a_unit_starts_with_its_first_outcome():
    irf = run(FIRMS, MACRO, lags=0).tables["irf"]
    check(irf, 5, {"lead": GRID("y", -5), "z": GRID("z")}, ["z"], 2)


def test_a_shock_of_each_units_own_survives_time_effects():
    fields = {"shock": "firms/own", "normalize": {"variable": "own"}, "time_effects": True}
    irf = run(FIRMS, MACRO, **fields).tables["irf"]
    columns = {"lead": GRID("y", -1), "own": GRID("own")} | GRID.lags("y", "own")
    check(irf, 1, columns, ["own"], 4, time_effects=True)


def test_an_excluded_year_keeps_its_place_in_time():
    fields = {"sample": {"start": "1992", "exclude": ["1999"]}, "bands": "driscoll_kraay"}
    ours = row(run(FIRMS, MACRO, **fields).tables["irf"], 5)
    years = FIRMS.index.get_level_values("date").year
    macro = MACRO[(MACRO.index.year != 1999) & (MACRO.index.year >= 1992)]
    grid = Grid(FIRMS[(years != 1999) & (years >= 1992)], macro)
    rows = grid.frame({"lead": grid("y", -5), "z": grid("z")} | grid.lags("y", "z"))
    rows -= rows.groupby("unit").transform("mean")
    fit = sm.OLS(rows["lead"], rows.drop(columns="lead")).fit()
    scores = (fit.resid * np.linalg.pinv(fit.model.exog)[0]).groupby("date").sum()
    dates = scores.index.to_numpy()
    variance = scores @ np.maximum(1 - np.abs(dates[:, None] - dates) / 7, 0) @ scores
    assert_allclose(ours.estimate, fit.params["z"])
    assert_allclose(ours.std_error**2, variance * len(dates) / (len(dates) - 6))


def test_an_instrumented_policy_variable_matches_two_stage_least_squares():
    fields = {"policy": "macro/rate", "normalize": None, "lagged": ["outcome"]}
    interactions = [{"series": "firms/debt", "center": "none"}]
    irf = run(FIRMS, MACRO, interactions=interactions, **fields).tables["irf"]
    debt = GRID("debt", 1)
    columns = {"lead": GRID("y", -2), "debt": debt} | GRID.lags("y")
    for name in ("z", "rate"):
        columns |= {name: GRID(name), f"{name}:debt": GRID(name) * debt}
    rows = GRID.frame(columns).reset_index()
    controls = rows[["debt", "y1", "y2"]].join(pd.get_dummies(rows["unit"], dtype=float))
    policies, shocks = rows[["rate", "rate:debt"]], rows[["z", "z:debt"]]
    errors = {"cov_type": "clustered", "clusters": rows["date"]}
    fit = IV2SLS(rows["lead"], controls, policies, shocks).fit(**errors)
    inflation = rows["date"].nunique() / (rows["date"].nunique() - 4)
    for shock, policy in zip(shocks, policies, strict=True):
        first = IV2SLS(rows[policy], controls.join(shocks), None, None).fit(**errors)
        ours = row(irf, 2, shock)
        assert_allclose(ours.estimate, fit.params[policy])
        assert_allclose(ours.std_error**2, fit.std_errors[policy] ** 2 * inflation)
        assert_allclose(ours.robust_f, first.tstats[shock] ** 2 / inflation)


def test_copies_of_one_unit_know_no_more_than_its_own_projection():
    one = FIRMS.loc["u00", ["y"]].reindex(MACRO.index).interpolate()
    copies = pd.concat({name: one + 10 * at for at, name in enumerate("abcde")}, names=["unit"])
    fields = {"sample": {"start": "1995", "end": "2002"}, "joint_bands": True}
    panel = run(copies.rename_axis(["unit", "date"]), MACRO, **fields).tables["irf"]
    spec = {"kind": "irf", "variables": ["macro/y"], "lags": 2, "horizon": 5}
    spec |= {"estimator": {"type": "lp", "bandwidth": 0}} | fields
    spec["normalize"] = BASE["normalize"]
    spec["identification"] = {"type": "observed", "shock": "macro/z"}
    single = run_spec(spec, macro=tables(FIRMS, MACRO.join(one))["macro"]).tables["irf"]
    assert_allclose(panel["estimate"], single["estimate"])
    margin = single["upper_90"] - single["estimate"]
    assert_allclose(panel["std_error"], margin / stats.norm.ppf(0.95))
    ours, normal = ((t.joint_upper_90 - t.estimate) / t.std_error for t in (panel, single))
    degrees = panel["periods"] - 6
    assert_allclose(stats.t.cdf(ours, degrees), stats.norm.cdf(normal), rtol=1e-5)


def test_the_default_bands_follow_the_shock():
    def chosen(macro, **fields):
        return plan_spec(BASE | {"bands": "auto"} | fields, **tables(FIRMS, macro)).spec.bands

    persistent = MACRO.ewm(alpha=0.3).mean()
    assert chosen(MACRO) == chosen(persistent) == "clustered"
    assert chosen(persistent, lagged=["outcome"]) == "driscoll_kraay"


def test_the_portmanteau_test_has_its_size_under_volatility_and_power_at_a_far_lag():
    rng = np.random.default_rng(0)
    noise = rng.standard_normal((1000, 412))
    volatile = noise[:, 1:] * noise[:, :-1]
    volatile[:, 100:130] = np.nan
    assert 0.03 < np.mean([serial_correlation_p_value(one) < 0.05 for one in volatile]) < 0.08
    seasonal = noise[:100, 12:] + 0.5 * noise[:100, :-12]
    assert np.mean([serial_correlation_p_value(one) < 0.05 for one in seasonal]) > 0.95


def test_bands_cover_a_known_truth():
    shares = coverage(PanelEconomy(units=15, periods=240), {}, 80)
    assert (np.abs(shares[:, 1:] - 90) < 8).all()


def test_the_template_finds_the_demo_firms_responses():
    result = run_template("demo_panel")
    scale = result.diagnostics["interactions"]["leverage"]["scale"]
    for shock, truth in {"mp": -4 * 0.25, "mp:leverage": -20 * scale * 0.25}.items():
        impact = row(result.tables["irf"], 0, shock)
        assert abs(impact.estimate - truth) < 3 * impact.std_error < abs(truth)
    assert not result.warnings
