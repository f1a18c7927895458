"""Projections on an observed shock, and LP-IV, against statsmodels and linearmodels."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose
from scipy.stats import norm

from benchmarks.calibration.economy import VARIABLES, WEAK, Economy
from tests.projections.support import (
    INSTRUMENTED,
    OBSERVED,
    UNIT_RATE,
    codes,
    cube,
    run_lp,
    simulated,
    spec_of,
    with_holes,
)
from tests.support.running import event_table, periodic_table, run_spec

UNIT_SHOCK = {"variable": "z", "size": 1}


def lagged(frame, names, lags):
    columns = {f"{n}{lag}": frame[n].shift(lag) for n in names for lag in range(1, lags + 1)}
    return pd.DataFrame(columns, index=frame.index).assign(intercept=1.0)


def least_squares(outcome, impulse, controls, bandwidth):
    """A row of zeros adds nothing to any sum, yet keeps its neighbours apart."""
    rows = pd.concat([outcome, impulse, controls], axis=1).to_numpy().copy()
    known = ~np.isnan(rows).any(axis=1)
    rows[~known] = 0
    fit = sm.OLS(rows[:, 0], rows[:, 1:]).fit(cov_type="HAC", cov_kwds={"maxlags": bandwidth})
    count = known.sum()
    return fit.params[0], fit.bse[0] * np.sqrt(count / (count - rows.shape[1] + 1)), count


def cell(result, variable, horizon):
    row = result.tables["irf"].set_index(["variable", "horizon"]).loc[variable, horizon]
    return row.estimate, row.std_error, row.observations


@pytest.mark.parametrize("response", ["level", "long_difference", "cumulative"])
@pytest.mark.parametrize(
    ("options", "lags", "bandwidth"),
    [({}, 3, None), ({"bandwidth": 9}, 3, 9), ({"lag_augmentation": True}, 4, 0)],
)
def test_agrees_with_statsmodels(response, options, lags, bandwidth):
    columns = simulated()
    identification = OBSERVED | {"controls": ["d/rate"], "response": response}
    result = run_lp(
        columns, identification, options, lags=3, exogenous=["d/x"], normalize=UNIT_SHOCK
    )
    frame = pd.DataFrame(columns)
    frame["own"] = frame.output.diff() if response == "long_difference" else frame.output
    controls = lagged(frame, ["z", "rate", "own"], lags).assign(x=frame.x)
    for horizon in (0, 1, 6):
        outcome = {
            "level": frame.output.shift(-horizon),
            "long_difference": frame.output.shift(-horizon) - frame.output.shift(1),
            "cumulative": frame.output.rolling(horizon + 1).sum().shift(-horizon),
        }[response]
        width = horizon + 1 if bandwidth is None else bandwidth
        fit = sm.OLS(outcome, pd.concat([frame.z, controls], axis=1), missing="drop").fit(
            cov_type="HAC", cov_kwds={"maxlags": width, "use_correction": True}
        )
        expected = fit.params["z"], fit.bse["z"], fit.nobs
        assert_allclose(cell(result, "output", horizon), expected, rtol=1e-9)
        assert result.diagnostics["bandwidth"][horizon] == width
    assert result.diagnostics["response"] == response


@pytest.mark.parametrize("controls", [[], ["output", "prices"]])
def test_instrumented_agrees_with_linearmodels(controls):
    columns = with_holes(simulated(), "z", np.r_[:30, 220:240])
    identification = INSTRUMENTED | {"controls": [f"d/{name}" for name in controls]}
    result = run_lp(columns, identification, normalize={"variable": "rate", "size": -0.25})
    frame = pd.DataFrame(columns)
    exogenous = lagged(frame, {"z", "rate", "prices", *controls}, 2)
    for horizon in (0, 3, 6):
        rows = exogenous.assign(y=frame.prices.shift(-horizon), p=frame.rate, z=frame.z).dropna()
        fit = IV2SLS(rows.y, rows[exogenous.columns], rows.p, rows.z).fit(
            cov_type="kernel", bandwidth=horizon + 1, debiased=True
        )
        expected = -0.25 * fit.params["p"], 0.25 * fit.std_errors["p"], 188
        assert_allclose(cell(result, "prices", horizon), expected, rtol=1e-9)
        slope, error, _ = least_squares(frame.rate, frame.z, exogenous, horizon + 1)
        assert_allclose(cube(result, "robust_f")[0, 2, horizon], (slope / error) ** 2)

    first = sm.OLS(frame.rate, exogenous.assign(z=frame.z), missing="drop").fit()
    stage = result.diagnostics["first_stage"][2]
    assert stage["outcome"] == "prices"
    assert_allclose([stage["coefficient"], stage["f"]], [first.params.z, first.tvalues.z**2])
    assert_allclose(cell(result, "rate", 0)[:2], [-0.25, 0])
    assert (result.sample.start, result.sample.end) == ("1982-07", "1998-10")
    assert not result.warnings
    assert set(result.tables) == {"irf"}


def test_holes_and_exclusions_keep_their_place_in_time():
    columns = with_holes(with_holes(simulated(), "z", [50, 51, 120]), "output", [80])
    sample = {"exclude": [{"start": "1992-07", "end": "1992-09"}]}
    result = run_lp(columns, OBSERVED, sample=sample, normalize=UNIT_SHOCK)
    frame = pd.DataFrame(columns)
    frame.iloc[150:153] = np.nan
    for name in ("output", "prices"):
        for horizon in (0, 6):
            outcome, controls = frame[name].shift(-horizon), lagged(frame, ["z", name], 2)
            expected = least_squares(outcome, frame.z, controls, horizon + 1)
            assert_allclose(cell(result, name, horizon), expected, rtol=1e-9)
    assert codes(result) == {"instrument_gaps", "missing_periods"}


def test_excluded_periods_may_serve_as_lags():
    frame = pd.DataFrame(columns := simulated())
    sample = {"exclude": ["1992-07"], "exclude_as_lags": False}
    result = run_lp(columns, OBSERVED, sample=sample, normalize=UNIT_SHOCK)
    kept = frame.where(frame.index.to_series() != 150, axis=0)
    expected = least_squares(kept.rate.shift(-4), kept.z, lagged(frame, ["z", "rate"], 2), 5)
    assert_allclose(cell(result, "rate", 4), expected)


@pytest.mark.parametrize(
    ("response", "options"), [("level", {"exclude_spanning": True}), ("cumulative", {})]
)
def test_projections_through_an_exclusion_can_be_dropped(response, options):
    identification = OBSERVED | {"response": response}
    result = run_lp(simulated(), identification, options, sample={"exclude": ["1990-01"]})
    # Two unbroken stretches, of 120 and 119 months, each lose their lags and the horizon.
    assert result.diagnostics["observations"] == [239 - 2 * (2 + h) for h in range(7)]


def test_identification_sample_picks_shocks_and_outcomes_run_on():
    identification = OBSERVED | {"sample": {"start": "1985-01", "end": "1994-12"}}
    result = run_lp(simulated(), identification)
    assert result.diagnostics["observations"] == [120] * 7
    assert (result.sample.start, result.sample.end) == ("1984-11", "1995-06")


def test_shocks_are_joined_by_date():
    columns = simulated()
    days = pd.date_range("1980-01-01", periods=240, freq="MS") + pd.Timedelta(days=14)
    events = event_table(days[40:200], {"z": columns["z"][40:200]})
    identification = OBSERVED | {"shock": {"series": "e/z", "aggregate": "sum"}}
    result = run_spec(spec_of({"type": "lp"}, identification), d=periodic_table(columns), e=events)
    expected = run_lp(with_holes(columns, "z", np.r_[:40, 200:240]), OBSERVED, {"bands": "auto"})
    pd.testing.assert_frame_equal(result.tables["irf"], expected.tables["irf"])


def test_an_outcome_that_starts_late_does_not_shorten_the_others():
    late = run_lp(with_holes(simulated(), "prices", slice(150)), OBSERVED)
    assert_allclose(cube(late)[:, :2], cube(run_lp(simulated(), OBSERVED))[:, :2])
    assert cube(late, "observations")[0, :, 0].tolist() == [238, 238, 88]
    assert "missing_periods" in codes(late)


def test_no_lags_is_a_plain_regression():
    columns = simulated()
    result = run_lp(columns, OBSERVED, lags=0, horizon=0)
    slope = np.polyfit(columns["z"], columns["output"], 1)[0]
    assert_allclose(cube(result)[0, 1, 0], slope * columns["z"].std(ddof=1))


def test_anderson_rubin_ends_are_where_the_test_rejects():
    frame = pd.DataFrame(columns := simulated())
    result = run_lp(columns, INSTRUMENTED, {"bands": "anderson_rubin"})
    controls = lagged(frame, ["z", *VARIABLES], 2)
    for end in ("lower_90", "upper_90"):
        gap = frame.output.shift(-4) - cube(result, end)[0, 1, 4] * frame.rate
        slope, error, _ = least_squares(gap, frame.z, controls, 5)
        assert_allclose(abs(slope / error), norm.ppf(0.95))
        assert cube(result, end)[0, 0, 0] == pytest.approx(1)


def test_a_weak_instrument_is_flagged_and_its_sets_are_unbounded():
    columns = simulated(correlation=WEAK / 4, seed=1)
    result = run_lp(columns, INSTRUMENTED)
    assert "anderson_rubin" in result.warnings[0].message
    assert codes(result) == {"weak_instrument"}
    robust = run_lp(columns, INSTRUMENTED, {"bands": "anderson_rubin"}, levels=[0.99])
    assert "unbounded_set" in codes(robust)
    assert set(cube(robust, "set_99")[0, 1]) <= {"two_rays", "unbounded"}
    assert cube(robust, "set_99")[0, 0, 0] == "interval"


@pytest.mark.parametrize("response", ["level", "long_difference", "cumulative"])
def test_an_instrument_recovers_the_truth(response):
    identification = INSTRUMENTED | {"response": response}
    result = run_lp(simulated(8000), identification, normalize=UNIT_RATE, history_draws=0)
    truth = Economy().responses(6)[0] / 0.8
    truth = truth.cumsum(axis=1) if response == "cumulative" else truth
    errors = cube(result, "std_error")[0]
    assert (np.abs(cube(result)[0] - truth) <= 3.5 * errors + 1e-12).all()
    assert errors.max() < 0.15 * np.abs(truth).max()


def test_an_observed_shock_recovers_responses_shares_and_history():
    economy, columns = Economy(), simulated(8000)
    controls = [f"d/{name}" for name in VARIABLES]
    identification = {"type": "observed", "shock": "d/shock", "controls": controls}
    result = run_lp(columns | {"shock": 5 * columns["shock"]}, identification, horizon=20)
    truth = economy.responses(20)
    assert_allclose(cube(result)[0], truth[0], atol=0.1)
    variances = (truth**2).cumsum(axis=2)
    assert_allclose(cube(result, table="fevd")[0], variances[0] / variances.sum(axis=0), atol=0.04)
    assert_allclose(result.dated.frame.shock, columns["shock"][2:], atol=0.25)
    caused = economy.propagate(np.outer(columns["shock"], economy.impact[:, 0]))[2:]
    history = result.tables["history"].estimate.to_numpy().reshape(-1, 3)
    assert (np.std(history - caused, axis=0) < 0.25 * caused.std(axis=0)).all()


def test_a_current_control_does_not_move_on_impact_and_has_no_share_there():
    result = run_lp(simulated(), OBSERVED, exogenous=["d/output"])
    assert_allclose(cube(result)[0, 1, 0], 0, atol=1e-12)
    assert np.argwhere(np.isnan(cube(result, table="fevd")[0])).tolist() == [[1, 0]]


def test_normalizing_rescales_responses_and_shocks_but_not_their_product():
    plain = run_lp(simulated(), OBSERVED)
    scaled = run_lp(simulated(), OBSERVED, normalize={"variable": "z", "size": 0.25})
    factor = 0.25 / plain.diagnostics["scale"]["size"]
    sizes = np.array([*plain.diagnostics["scale"]["sizes"].values()])
    assert_allclose(cube(scaled), 0.25 / sizes[:, None] * cube(plain))
    assert_allclose(scaled.tables["shocks"].estimate * factor, plain.tables["shocks"].estimate)
    for table in ("history", "fevd"):
        assert_allclose(scaled.tables[table].estimate, plain.tables[table].estimate)
