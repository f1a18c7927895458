"""The default bands of projections, and the paths that Bayesian projections draw."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from benchmarks.calibration.economy import VARIABLES
from shockline.errors import InputError
from tests.projections.support import (
    CHOLESKY,
    INSTRUMENTED,
    OBSERVED,
    PROXY,
    UNIT_RATE,
    codes,
    cube,
    run_blp,
    run_lp,
    simulated,
    spec_of,
)
from tests.support.running import periodic_table, plan_spec, run_spec

LOOSE = {"prior": "random_walk", "tightness": 1e6, "var_tightness": 1e6, "detrend": False}


def recorded(columns, estimator, identification, **fields):
    """The estimator in the run's spec, which must give the same table as the request."""
    asked, table = spec_of(estimator, identification, seed=1, **fields), periodic_table(columns)
    spec = plan_spec(asked, d=table).spec.model_dump(mode="json")
    assert spec["lags"] == asked["lags"]
    pd.testing.assert_frame_equal(*(run_spec(one, d=table).tables["irf"] for one in (asked, spec)))
    return spec["estimator"]


@pytest.mark.parametrize("identification", [CHOLESKY, PROXY, OBSERVED, INSTRUMENTED])
def test_an_unpredictable_shock_takes_whites_errors(identification):
    columns = simulated()
    chosen = recorded(columns, {"type": "lp"}, identification, lags=3)
    assert (chosen["bands"], chosen["bandwidth"]) == ("white", 0)
    default, no_lags = (
        run_lp(columns, identification, options, lags=3)
        for options in ({"bands": "auto"}, {"bandwidth": 0})
    )
    assert_allclose(cube(default, "std_error"), cube(no_lags, "std_error"))


def test_a_serially_correlated_shock_takes_newey_west_lags_unless_the_controls_undo_it():
    columns = simulated()
    columns["z"] = signal.lfilter([1], [1, -0.6], columns["z"])
    chosen = recorded(columns, {"type": "lp"}, OBSERVED | {"lagged": ["outcome"]})
    assert (chosen["bands"], chosen["bandwidth"]) == ("newey_west", None)
    assert recorded(columns, {"type": "lp"}, OBSERVED)["bands"] == "white"


def test_a_system_with_too_few_lags_takes_newey_west_lags():
    columns = simulated()
    columns["rate"] = signal.lfilter([1], [1, -1.5, 0.7], columns["x"])
    assert recorded(columns, {"type": "lp"}, CHOLESKY, lags=1)["bands"] == "newey_west"


def test_a_system_that_needs_its_last_lag_takes_martingale_bands_which_have_the_true_variance():
    """In an AR(1), the slope's variance sums the products of two autocovariances."""
    periods, root, horizon = 3000, 0.9, 12
    noise = np.random.default_rng(0).standard_normal(periods)
    columns = {"rate": signal.lfilter([1], [1, -root], noise)}
    fields = {"variables": ["d/rate"], "lags": 1, "horizon": horizon, "normalize": UNIT_RATE}
    spec, table = spec_of({"type": "lp"}, CHOLESKY, **fields), periodic_table(columns, "1700-01")
    result = run_spec(spec, d=table)
    assert result.diagnostics["bands"] == "martingale"
    weights = root ** np.arange(horizon)
    of_errors = np.correlate(weights, weights, "full")
    variance = (1 - root**2) * of_errors @ root ** np.abs(np.arange(1 - horizon, horizon)) / periods
    assert cube(result, "std_error")[0, 0, -1] == pytest.approx(np.sqrt(variance), rel=0.12)


def test_martingale_bands_are_the_vars_up_to_the_first_horizon():
    projected, iterated = (
        cube(run_lp(simulated(), PROXY, estimator), "std_error")
        for estimator in ({"bands": "martingale"}, {"type": "var", "bands": "delta"})
    )
    assert_allclose(projected[..., :2], iterated[..., :2])


@pytest.mark.parametrize("fields", [{"exogenous": ["d/x"]}, {"sample": {"exclude": ["1990-01"]}}])
def test_martingale_bands_need_every_shock_on_the_way(fields):
    columns = simulated(600)
    assert recorded(columns, {"type": "lp"}, PROXY)["bands"] == "martingale"
    assert recorded(columns, {"type": "lp"}, PROXY, **fields)["bands"] == "newey_west"
    for identification, words in ((PROXY, "count only"), (OBSERVED, "has no VAR")):
        with pytest.raises(InputError, match=words):
            run_lp(columns, identification, {"bands": "martingale"}, **fields)


def test_outcomes_that_disagree_each_take_their_own_bands():
    columns = simulated()
    columns["z"] = signal.lfilter([1], [1, -0.6], columns["z"])
    columns["echo"] = columns["z"] + 0.01 * columns["x"]
    identification, both = OBSERVED | {"lagged": ["outcome"]}, ["d/prices", "d/echo"]
    chosen = recorded(columns, {"type": "lp"}, identification, variables=both)
    assert (chosen["bands"], chosen["newey_west_for"]) == ("white", ["prices"])
    errors = [
        cube(run_lp(columns, identification, {"bands": bands}, variables=both), "std_error")[0]
        for bands in ("auto", "newey_west", "white")
    ]
    assert_allclose(errors[0], [errors[1][0], errors[2][1]])


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"bandwidth": 4}, ("newey_west", 4)),
        ({"bands": "newey_west"}, ("newey_west", None)),
        ({"lag_augmentation": True}, ("white", 0)),
        ({"bands": "newey_west", "lag_augmentation": True}, ("newey_west", 0)),
    ],
)
def test_what_a_request_says_is_not_overruled(options, expected):
    chosen = recorded(simulated(), {"type": "lp"} | options, OBSERVED)
    assert (chosen["bands"], chosen["bandwidth"]) == expected


@pytest.mark.parametrize(
    ("options", "expected"),
    [
        ({"bands": "sandwich"}, "analytic"),
        ({"bands": "sandwich", "impact_uncertainty": None}, False),
        ({"impact_uncertainty": None}, True),
        ({}, True),
    ],
)
def test_blp_records_how_it_counts_the_impacts_error(options, expected):
    estimator = {"type": "blp", "prior": "random_walk", "draws": 50} | options
    assert recorded(simulated(), estimator, PROXY)["impact_uncertainty"] == expected


@pytest.mark.parametrize("fields", [{}, {"normalize": UNIT_RATE | {"size": -0.25}}])
@pytest.mark.parametrize("identification", [CHOLESKY | {"shocks": ["rate"]}, PROXY])
def test_under_a_loose_prior_the_sandwich_counts_the_impacts_error_as_lp_does(
    identification, fields
):
    columns = simulated(2000)
    fields = fields | {"sample": {"exclude": ["1988-02"]}}
    loose = run_blp(columns, identification, LOOSE | {"bands": "sandwich", "draws": 20}, **fields)
    errors = (cube(loose, "upper_90") - cube(loose)) / stats.norm.ppf(0.95)
    classical = cube(run_lp(columns, identification, **fields), "std_error")
    assert_allclose(errors[..., 2:], classical[..., 2:], rtol=0.005)
    assert "impact_taken_as_known" not in codes(loose)


@pytest.mark.parametrize("bands", ["posterior", "sandwich"])
@pytest.mark.parametrize("identification", [CHOLESKY | {"shocks": ["rate"]}, PROXY])
def test_cumulated_bands_of_blp_approach_those_of_lp(identification, bands):
    columns = simulated(2000, correlation=0.9)
    variables = [{"series": f"d/{name}", "cumulate": name != "rate"} for name in VARIABLES]
    fields = {"variables": variables, "normalize": UNIT_RATE, "history_draws": 0}
    options = {"bands": bands, "bandwidth": 0}
    loose = run_blp(columns, identification, LOOSE | options, **fields)
    classical = run_lp(columns, identification, {"bandwidth": 0}, **fields)
    assert_allclose(cube(loose), cube(classical), atol=1e-4)
    widths = [cube(one, "upper_90") - cube(one, "lower_90") for one in (loose, classical)]
    assert_allclose(*widths, rtol=0.12, atol=1e-9)


def test_posterior_draws_move_together_across_horizons_as_the_estimates_do():
    identification, options = CHOLESKY | {"shocks": ["rate"]}, {"prior": "random_walk"}
    fields = {"horizon": 4, "history_draws": 0}
    estimates = [
        cube(run_lp(simulated(seed=seed), identification, {"bands": "none"}, **fields))[0, 1]
        for seed in range(150)
    ]
    draws = run_blp(simulated(), identification, options | {"bands": "posterior"}, **fields).draws
    assert_allclose(
        np.corrcoef(draws.values[:, 0, 1].T), np.corrcoef(np.transpose(estimates)), 0, 0.2
    )
