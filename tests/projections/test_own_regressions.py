"""Each outcome has its own regression, and each projection its own rows."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from shockline.tables.table import Table
from tests.projections.support import (
    CHOLESKY,
    INSTRUMENTED,
    OBSERVED,
    codes,
    cube,
    run_blp,
    run_lp,
    simulated,
    spec_of,
    with_holes,
)
from tests.support.running import check_acceptance, run_spec

AUTO = {"bands": "auto"}


@pytest.mark.parametrize(
    "case",
    [
        "lp_other_outcomes",
        "lp_shock_purge",
        "blp_var_lags",
        "trend_coding_blp",
        "differenced_twice",
    ],
)
def test_faults_of_the_first_release(case):
    check_acceptance(f"fault_{case}")


def same_for_output(alone, beside):
    for name in alone.tables.keys() - {"shocks"}:
        left, right = (
            one.tables[name].query("variable == 'output'").dropna().reset_index(drop=True)
            for one in (alone, beside)
        )
        pd.testing.assert_frame_equal(left, right, rtol=1e-9)


@pytest.mark.parametrize("lags", [0, 4])
@pytest.mark.parametrize("lagged", [["outcome", "shock"], ["shock"]])
@pytest.mark.parametrize(
    "identification",
    [
        OBSERVED,
        OBSERVED | {"response": "long_difference"},
        OBSERVED | {"state": {"series": "d/x", "above": 0, "lag": 6}},
        INSTRUMENTED | {"controls": [], "response": "multiplier"},
    ],
)
def test_a_longer_outcome_changes_nothing(identification, lagged, lags):
    columns = with_holes(simulated(), "output", np.r_[:60, 100, 220:240])
    columns["z"][:60] *= 3
    alone, beside = (
        run_lp(columns, identification | {"lagged": lagged}, AUTO, lags=lags, variables=variables)
        for variables in (["d/output"], ["d/prices", "d/output"])
    )
    same_for_output(alone, beside)
    assert ("shock_sizes_differ" in codes(beside)) == ("policy" not in identification)


def test_lags_are_read_before_the_outcome_starts_unless_the_sample_starts_there():
    columns = with_holes(simulated(), "output", np.r_[:60])
    counts = [
        run_lp(
            columns, OBSERVED | {"lagged": ["shock"]}, variables=["d/output"], lags=12, **fields
        ).diagnostics["observations"][:2]
        for fields in ({}, {"sample": {"start": "1985-01"}})
    ]
    assert counts == [[180, 179], [168, 167]]


def test_a_daily_outcome_keeps_its_own_trading_days():
    days = pd.bdate_range("2001", periods=240, name="date", unit="us")
    columns = with_holes(simulated(), "output", np.r_[20:240:25])
    table = Table(pd.DataFrame(columns, days), "daily")
    alone, beside = (
        run_spec(spec_of({"type": "lp"}, OBSERVED, variables=variables), d=table)
        for variables in (["d/output"], ["d/prices", "d/output"])
    )
    same_for_output(alone, beside)
    assert alone.diagnostics["observations"][0] == 240 - 9 - 2


def test_the_shock_is_net_of_its_own_equations_controls():
    columns = simulated()
    columns["z"] += 0.8 * np.roll(columns["output"], 1)
    fields = {"variables": ["d/output"], "lags": 1}
    result = run_lp(columns, OBSERVED, **fields)
    repeated = run_lp(columns, OBSERVED | {"controls": ["d/output"]}, **fields)
    for name, table in result.tables.items():
        pd.testing.assert_frame_equal(table, repeated.tables[name], rtol=1e-9)
    lags = sm.add_constant(np.column_stack([columns["z"], columns["output"]])[:-1])
    fit = sm.OLS(columns["z"][1:], lags).fit()
    assert_allclose(result.diagnostics["scale"]["size"], np.sqrt(fit.scale))
    assert_allclose(result.tables["shocks"].estimate, fit.resid / np.sqrt(fit.scale))


@pytest.mark.parametrize(("lags", "var_lags"), [(2, 12), (3, 3), (4, 2)])
def test_no_detrended_projection_starts_from_the_initial_lags(lags, var_lags):
    options = {"prior": "random_walk", "var_lags": var_lags}
    result = run_blp(simulated(), CHOLESKY, options, lags=lags)
    expected = [240 - max(lags, var_lags) - horizon for horizon in range(2, 7)]
    assert result.diagnostics["observations"][2:] == expected


@pytest.mark.parametrize("prior", [{"prior": "random_walk"}, {"presample": {"end": "1985-12"}}])
def test_the_coding_of_regressors_does_not_matter_to_blp(prior):
    late = 1.0 * (np.arange(240) == 237)
    results = [
        run_blp(
            simulated() | {"trend": origin + np.arange(240) * unit, "late": origin + late * unit},
            CHOLESKY,
            prior | {"bands": "sandwich"},
            exogenous=["d/trend", "d/late"],
        )
        for origin, unit in ((0, 1), (1980, -1 / 12))
    ]
    for column in ("estimate", "upper_90"):
        assert_allclose(cube(results[0], column)[..., 2:], cube(results[1], column)[..., 2:], 1e-4)


@pytest.mark.parametrize("transform", ["diff", "log100_diff", "log100"])
@pytest.mark.parametrize("response", ["long_difference", "cumulative"])
def test_a_second_difference_is_named(transform, response):
    columns = simulated()
    columns["output"] += 100
    variables = [{"series": "d/output", "transform": transform}]
    result = run_lp(columns, OBSERVED | {"response": response}, variables=variables)
    twice = "diff" in transform and response == "long_difference"
    assert ("differenced_twice" in codes(result)) == twice
