from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.events.helpers import refusal, warned
from tests.support.material import acceptance_case, real_table
from tests.support.running import (
    check_acceptance,
    event_table,
    periodic_table,
    run_spec,
    run_template,
)


def test_the_published_instrument_is_reproduced():
    result = check_acceptance("purge")
    assert result.diagnostics["controls"]["observations"] == 186
    assert result.diagnostics["controls"]["terms"] == 23
    assert set(warned(result)) == {"unknown_lags"}
    assert result.dated.frequency == "monthly"
    assert result.dated.frame.loc["1995-01-01"].tolist() == [0, 0, 0]


# Appendix E of Miranda-Agrippino and Ricco, scheduled meetings: columns 1, 2, 3, 11 and 15.
@pytest.mark.parametrize(
    ("variables", "adjusted_r_squared", "f_statistic"),
    [
        ("baseline", 0.113, 1.600),
        ("short_horizons", 0.099, 1.388),
        ("full", 0.111, 1.726),
        ("levels", 0.099, 1.631),
        ("revisions", 0.087, 1.747),
    ],
)
def test_each_forecast_set_gives_its_printed_column(variables, adjusted_r_squared, f_statistic):
    spec, tables, _ = acceptance_case("purge")
    spec["forecasts"] |= {"variables": variables, "scheduled_only": True}
    found = run_spec(spec, **tables).diagnostics["controls"]
    assert found["observations"] == 160
    assert found["adjusted_r_squared"] == pytest.approx(adjusted_r_squared, abs=0.003)
    assert found["f_statistic"] == pytest.approx(f_statistic, abs=0.025)


def test_announcements_after_the_last_greenbook_get_no_instrument():
    spec = {"kind": "purge", "surprise": "fomc/FF4", "forecasts": {"dataset": "greenbook"}}
    fomc, greenbook = real_table("fomc_surprises_2024-09.csv"), real_table("greenbook.xlsx")
    result = run_spec(spec, fomc=fomc, greenbook=greenbook)
    assert result.sample.end < "2020-04"
    assert result.dated.frame.loc["2020-04":, "mp"].isna().all()
    assert {"rows_dropped", "shared_forecast"} <= set(warned(result))


def test_equation_19_holds_the_lagged_rate_and_its_change():
    result = run_template("orthogonal_surprises")
    rate = real_table("fred-md_2026-01.csv").frame["FEDFUNDS"]
    instrument = result.dated.frame["mp"]
    terms = result.tables["coefficients"]["term"].tolist()
    assert terms[-3:] == ["FEDFUNDS_lag1", "FEDFUNDS_change", "intercept"]
    for control in (rate.shift(), rate.diff()):
        assert (instrument * control).sum() == pytest.approx(0, abs=1e-9)
    assert abs((instrument * rate.shift(-1)).sum()) > 1e-3


def noisy_information(periods, seed):
    """Equations (A.1) to (A.15) of Miranda-Agrippino and Ricco, with one meeting a quarter."""
    rho, phi, bank_noise, k_bank, k_private, k_public = 0.8, 1.0, 0.2, 0.96, 0.4, 0.5
    xi, nu, u = np.random.default_rng(seed).standard_normal((3, periods)) * [
        [1],
        [bank_noise],
        [0.5],
    ]
    state = bank = private = 0.0
    nowcasts, surprises = np.empty((2, periods))
    for t in range(periods):
        state = rho * state + xi[t]
        bank = k_bank * (state + nu[t]) + (1 - k_bank) * rho * bank
        opening = k_private * state + (1 - k_private) * rho * private
        signal = state + nu[t] + (u[t] - (1 - k_bank) * rho * u[t - 1]) / (k_bank * phi)
        private = k_public * signal + (1 - k_public) * opening
        nowcasts[t], surprises[t] = bank, phi * rho * (private - opening)
    meetings = pd.date_range("1800-02-01", periods=periods, freq="3MS") + pd.Timedelta(days=14)
    forecasts = {"xF0": nowcasts, "xF1": rho * nowcasts}
    tables = {
        "events": event_table(meetings, {"surprise": surprises}),
        "bank": event_table(meetings - pd.Timedelta(days=6), forecasts),
    }
    return tables, pd.DataFrame(
        {"policy": u, "fundamental": xi}, meetings.to_period("M").start_time
    )


def test_purging_recovers_the_policy_shock_of_the_noisy_information_model():
    tables, truth = noisy_information(1500, seed=0)
    forecasts = {"dataset": "bank", "variables": [{"name": "x", "levels": [0], "revisions": [0]}]}
    spec = {"kind": "purge", "surprise": "events/surprise", "forecasts": forecasts}
    series = run_spec({**spec, "autoregression": 12}, **tables).dated.frame.reindex(truth.index)
    raw, purged = truth.corrwith(series["surprise"]), truth.corrwith(series["mp"])

    assert raw["fundamental"] > 0.6
    assert raw["policy"] < 0.65
    assert abs(purged["fundamental"]) < 0.08
    assert purged["policy"] > 0.88
    assert truth["fundamental"].corr(series["information"]) > 0.9
    past = truth["policy"].shift()
    assert abs(past.corr(series["surprise"])) > 0.1
    assert abs(past.corr(series["mp"])) < 0.05


@pytest.fixture
def events():
    rng = np.random.default_rng(1)
    dates = pd.date_range("2000-01-10 14:00", periods=60, freq="20D")
    columns = {name: rng.standard_normal(60) for name in ("surprise", "known", "other")}
    return event_table(dates, {**columns, "unscheduled": np.arange(60) % 7 == 3})


def purge(**fields):
    return {"kind": "purge", "surprise": "events/surprise", **fields}


def test_the_regression_table_agrees_with_statsmodels(events):
    result = run_spec(purge(controls=["events/known", "events/other"]), events=events)
    design = sm.add_constant(events.frame[["known", "other"]], prepend=False)
    peer = sm.OLS(events.frame["surprise"], design).fit(cov_type="HC1", use_t=True)
    np.testing.assert_allclose(result.tables["coefficients"]["t_statistic"], peer.tvalues)
    np.testing.assert_allclose(result.tables["events"]["mp"], peer.resid)
    summary = result.tables["regressions"].iloc[0]
    assert summary["f_statistic"] == pytest.approx(peer.fvalue)
    assert summary["adjusted_r_squared"] == pytest.approx(peer.rsquared_adj)
    np.testing.assert_allclose(result.dated.frame["mp"], peer.resid.resample("MS").sum())
    fitted = peer.fittedvalues.resample("MS").sum()
    np.testing.assert_allclose(result.dated.frame["information"], fitted)


def test_months_of_missing_or_excluded_announcements_are_not_zero(events):
    events.frame.loc["2000-02", "surprise"] = np.nan
    events.frame.loc["2000-03-10", "known"] = np.nan
    spec = purge(controls=["events/known"], sample={"exclude": ["2001-05"]})
    result = run_spec(spec, events=events)
    mp = result.dated.frame["mp"]
    assert list(mp.index[mp.isna()].strftime("%Y-%m")) == ["2000-02", "2001-05"]
    assert "2000-02-19" in warned(result)["missing_surprise"]
    assert "2000-03-10" in warned(result)["rows_dropped"]
    assert "2000-03" in warned(result)["partial_period"]


def test_a_monthly_surprise_stays_zero_in_months_without_an_announcement():
    rng = np.random.default_rng(2)
    announced = np.arange(90) % 3 > 0
    monthly = periodic_table(
        {"surprise": rng.standard_normal(90) * announced, "spread": rng.standard_normal(90)}
    )
    result = run_spec(purge(controls=["events/spread"]), events=monthly)
    spread, surprise = monthly.frame["spread"].shift(), monthly.frame["surprise"]
    peer = sm.OLS(surprise[announced], sm.add_constant(spread[announced])).fit()
    np.testing.assert_allclose(result.dated.frame["mp"][announced], peer.resid)
    assert not result.dated.frame["mp"][~announced].any()
    assert "assumed_no_announcement" in warned(result)


def test_a_redundant_control_is_named_and_changes_nothing(events):
    twice = {"series": "events/known", "name": "twice", "scale": 2}
    plain = run_spec(purge(controls=["events/known"]), events=events)
    result = run_spec(purge(controls=["events/known", twice]), events=events)
    assert "twice" in warned(result)["redundant_term"]
    pd.testing.assert_frame_equal(result.dated.frame, plain.dated.frame)


def test_a_surprise_among_its_own_controls_is_noticed(events):
    result = run_spec(purge(controls=["events/surprise"]), events=events)
    assert "exact_fit" in warned(result)
    assert result.diagnostics["controls"]["f_statistic"] is None


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({}, "invalid_request", None),
        ({"controls": ["events/nothing"]}, "unknown_column", "controls.0"),
        ({"controls": ["events/known", "events/known"]}, "duplicate_name", "controls"),
        ({"forecasts": {"dataset": "events"}}, "unknown_column", "forecasts"),
        ({"autoregression": 1, "meetings": "events/known"}, "frequency_mismatch", "meetings"),
        ({"autoregression": 30}, "too_few_observations", "autoregression"),
        ({"autoregression": 1, "sample": {"end": "1990"}}, "empty_sample", "sample"),
        (
            {"controls": ["events/known"], "sample": {"end": "2000-02"}},
            "too_few_observations",
            "sample",
        ),
    ],
)
def test_what_cannot_work_is_refused_at_once(events, fields, code, field):
    error = refusal(purge(**fields), events=events)
    assert (error.code, error.field) == (code, field)


@pytest.mark.parametrize("source", ["events/rate", "daily/rate"])
@pytest.mark.parametrize("surprise", ["events/surprise", "summed/surprise"])
def test_a_monthly_regression_holds_the_rates_change_over_the_whole_month(events, source, surprise):
    events.frame["rate"] = 5 + events.frame["known"].cumsum()
    days = pd.date_range("2000-01-10", "2003-04-30")
    rate = events.frame["rate"].resample("D").last().reindex(days).ffill()
    daily = replace(event_table(days, {"rate": rate.to_numpy()}), frequency="daily")
    sums = events.frame["surprise"].resample("MS").sum()
    summed = periodic_table({"surprise": sums.to_numpy()}, "2000-01")
    spec = purge(surprise=surprise, policy_rate=source, frequency="monthly")
    result = run_spec(spec, events=events, daily=daily, summed=summed)
    closing = rate.resample("MS").last()
    design = sm.add_constant(np.c_[closing.shift(), closing.diff()], prepend=False)
    peer = sm.OLS(sums.to_numpy(), design, missing="drop").fit()
    np.testing.assert_allclose(result.tables["coefficients"]["estimate"], peer.params)


def test_an_announcement_holds_its_own_change_of_the_rate(events):
    rate = events.frame["known"]
    design = sm.add_constant(np.c_[rate.shift(), rate.diff()], prepend=False)
    peer = sm.OLS(events.frame["surprise"].to_numpy(), design, missing="drop").fit()
    result = run_spec(purge(policy_rate="events/known"), events=events)
    np.testing.assert_allclose(result.tables["coefficients"]["estimate"], peer.params)
