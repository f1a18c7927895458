from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm

from tests.events.helpers import refusal, warned
from tests.support.material import real_table
from tests.support.running import check_acceptance, event_table, plan_spec, run_spec


def windows(count, **columns):
    return event_table(pd.date_range("1990-01-01", periods=count, freq="h"), columns)


def study(responses=("y",), **fields):
    events = [{"name": "news", "flag": "w/d", "surprises": ["w/s"]}]
    responses = [f"w/{name}" for name in responses]
    return {"kind": "event_study", "responses": responses, "events": events, **fields}


def estimates(result, method, term, column="estimate"):
    table = result.tables["coefficients"]
    return table.loc[(table["method"] == method) & (table["term"] == term), column].to_numpy()


def one_asset(count, beta=0.8, gamma=0.9, error=0.0, seed=0):
    news, latent, noise, eta = np.random.default_rng(seed).standard_normal((4, count))
    d = np.arange(count) % 4 == 0
    return windows(
        count, y=d * (beta * news + gamma * latent) + 0.5 * noise, s=d * (news + error * eta), d=d
    )


def test_the_closed_forms_match_the_acceptance_case():
    result = check_acceptance("event_study")
    assert result.diagnostics["events"]["fomc"]["windows"] == 106
    assert result.diagnostics["control_windows"] == 1130
    assert result.diagnostics["latent_factor"]["converged"]
    assert set(warned(result)) == {"correlated_noise"}


def test_with_one_asset_and_separate_events_the_likelihood_gives_the_two_step_loadings():
    days = real_table("release_days.csv")
    days = replace(days, frame=days.frame.query("labour + fomc < 2"))
    events = [{"name": name, "flag": f"w/{name}"} for name in ("labour", "fomc")]
    result = run_spec(study(["dgs1_change"], events=events), w=days)
    for column, tolerance in [("estimate", 1e-5), ("std_error", 0.01)]:
        expected = estimates(result, "two_step", "latent", column)
        found = estimates(result, "latent_factor", "latent", column)
        np.testing.assert_allclose(found, expected, rtol=tolerance)
    assert estimates(result, "two_step", "latent", "t_statistic")[0] > 5


@pytest.mark.parametrize(("gamma", "error"), [(0, 0), (0, 0.7), (0.9, 0), (0.9, 0.7)])
def test_each_row_of_the_table_of_probability_limits(gamma, error):
    beta, table = 0.8, one_asset(200_000, gamma=gamma, error=error)
    result = run_spec(study(methods=["ols", "heteroskedasticity"]), w=table)
    attenuated = beta * (1 - error**2 / (1 + error**2))
    inflated = beta * (1 + gamma**2 / beta**2)
    assert estimates(result, "ols", "s") == pytest.approx(attenuated, rel=0.02)
    assert estimates(result, "heteroskedasticity", "s") == pytest.approx(inflated, rel=0.02)


def test_the_reconciliation_and_the_shares_recover_the_truth():
    result = run_spec(study(), w=one_asset(40_000))
    row = result.tables["reconciliation"].iloc[0]
    assert row["latent_variance"] == pytest.approx(0.81, rel=0.05)
    for column in ("heteroskedasticity", "implied", "implied_by_latent_factor"):
        assert row[column] == pytest.approx(0.8 + 0.81 / 0.8, rel=0.04)
    shares = result.tables["variance_shares"].set_index("method")[["headline", "latent", "noise"]]
    for method in ("two_step", "latent_factor"):
        np.testing.assert_allclose(
            shares.loc[method], np.array([0.64, 0.81, 0.25]) / 1.7, atol=0.02
        )


def test_a_negative_variance_difference_gives_no_number_and_says_why():
    table = one_asset(800, beta=0.3, gamma=0)
    table.frame.loc[table.frame["d"] == 0, "y"] *= 3
    result = run_spec(study(), w=table)
    assert np.isnan(estimates(result, "heteroskedasticity", "s")).all()
    assert np.isnan(estimates(result, "two_step", "latent")).all()
    assert estimates(result, "latent_factor", "latent") == 0
    assert np.isnan(estimates(result, "latent_factor", "latent", "std_error")).all()
    assert result.tables["factors"]["estimate"].isna().all()
    assert "y at news" in warned(result)["negative_variance_difference"]
    assert "no_latent_news" in warned(result)
    assert estimates(result, "ols", "s") == pytest.approx(0.3, abs=0.1)


def test_a_weak_headline_is_noticed():
    assert "weak_headline" in warned(run_spec(study(), w=one_asset(400, beta=0.02)))


SLOPES = np.array([[1.0, 0.4], [0.8, -0.3], [0.5, 0.6]])
LOADINGS = np.array([[0.9, 0.3], [1.0, 0.7], [0.7, 1.1]])
NOISE_ROOT = np.array([[0.4, 0, 0], [0.2, 0.3, 0], [0.2, 0.1, 0.3]])
ASSETS = ("y0", "y1", "y2")
TWO_EVENTS = [{"name": name, "surprises": [f"w/s_{name}"]} for name in "ab"]


def two_events(count, seed=1, common=False):
    rng = np.random.default_rng(seed)
    d = rng.random((count, 2)) < 0.2
    s, f = rng.standard_normal((2, count, 2)) * d
    if common:
        f = np.outer(rng.standard_normal(count) * d.any(axis=1), [1, 0])
    y = s @ SLOPES.T + f @ LOADINGS.T + rng.standard_normal((count, 3)) @ NOISE_ROOT.T
    y[:, 1:][rng.random((count, 2)) < 0.15] = np.nan
    measured = np.where(d, s, np.nan)
    columns = dict(zip(ASSETS, y.T, strict=True))
    return windows(count, **columns, s_a=measured[:, 0], s_b=measured[:, 1]), f[d.any(axis=1)]


def test_the_likelihood_recovers_two_events_with_missing_cells_and_full_noise():
    table, factors = two_events(12_000)
    result = run_spec(study(ASSETS, events=TWO_EVENTS, noise="full"), w=table)
    found = [estimates(result, "latent_factor", term) for term in ("s_a", "s_b", "latent")]
    np.testing.assert_allclose(
        np.concatenate(found), np.r_[SLOPES.T, LOADINGS.T].ravel(), atol=0.06
    )
    noise = result.tables["noise"]["covariance"].to_numpy().reshape(3, 3)
    np.testing.assert_allclose(noise, NOISE_ROOT @ NOISE_ROOT.T, atol=0.01)
    assert not result.warnings

    series = result.tables["factors"].query("factor == 'a_latent'")
    truth = factors[factors[:, 0] != 0, 0]
    errors = (series["estimate"] - truth) / series["std_error"]
    assert errors.std() == pytest.approx(1, abs=0.05)
    assert np.corrcoef(result.dated.frame["a_latent"], factors[:, 0])[0, 1] > 0.85


def test_one_common_factor_serves_all_events():
    spec = study(ASSETS, events=TWO_EVENTS, noise="full", common_factor=True)
    result = run_spec(spec, w=two_events(6000, common=True)[0])
    loadings = estimates(result, "latent_factor", "latent")
    np.testing.assert_allclose(loadings, np.tile(LOADINGS[:, 0], 2), atol=0.06)
    assert list(result.dated.frame) == ["s_a", "s_b", "latent"]


def test_ols_takes_coinciding_events_together_and_the_moment_estimators_skip_them():
    table = two_events(1000)[0]
    result = run_spec(study(("y1",), events=TWO_EVENTS), w=table)
    frame = table.frame.dropna(subset="y1").dropna(subset=["s_a", "s_b"], how="all")
    peer = sm.OLS(frame["y1"], frame[["s_a", "s_b"]].fillna(0)).fit(cov_type="HC1")
    ols = result.tables["coefficients"].query("method == 'ols'")
    np.testing.assert_allclose(ols["estimate"], peer.params)
    np.testing.assert_allclose(ols["std_error"], peer.bse)
    np.testing.assert_allclose(ols["p_value"], peer.pvalues)
    alone = frame["s_b"].isna().sum()
    assert estimates(result, "heteroskedasticity", "s_a", "observations") == alone


def test_releases_are_standardised_and_joined_by_day():
    table = replace(one_asset(400), frequency="daily")
    table.frame.index = pd.date_range("1990-01-01", periods=400, name="date", unit="us")
    days = table.frame.query("d == 1")
    expected = np.r_[np.nan, np.linspace(100, 200, 99)]
    columns = {"expected": expected, "released": 150 + 80 * days["s"].to_numpy()}
    releases = event_table(days.index + pd.Timedelta("08:30:00"), columns)
    news = {"name": "jobs", "released": "r/released", "expected": "r/expected"}
    result = run_spec(study(events=[{"name": "labour", "surprises": [news]}]), w=table, r=releases)
    gap = columns["released"] - expected
    np.testing.assert_allclose(result.dated.frame["jobs"], gap / np.nanstd(gap, ddof=1))
    # A release without an expectation is neither an event window nor a control window.
    assert result.diagnostics["control_windows"] == 300
    assert "1990-01-01" in warned(result)["missing_surprise"]


def test_a_daily_flag_cannot_choose_among_windows_of_one_day():
    flags = event_table(["1990-01-02"], {"d": [1]})
    events = [{"name": "news", "flag": "flags/d"}]
    error = refusal(study(events=events), w=one_asset(400), flags=flags)
    assert (error.code, error.field) == ("duplicate_dates", "events.0.flag")


def test_control_windows_can_be_chosen():
    table = one_asset(400)
    table.frame["calm"] = 1.0 * (np.arange(400) % 4 == 1)
    result = run_spec(study(control_windows="w/calm"), w=table)
    y, s = table.frame["y"].to_numpy(), table.frame["s"].to_numpy()
    expected = (np.mean(y[::4] ** 2) - np.mean(y[1::4] ** 2)) / np.mean(y[::4] * s[::4])
    assert estimates(result, "heteroskedasticity", "s") == pytest.approx(expected)


def test_without_control_windows_the_other_methods_are_skipped_or_refused():
    table = one_asset(400)
    table = replace(table, frame=table.frame.query("d == 1"))
    result = run_spec(study(), w=table)
    assert result.diagnostics["methods"] == ["ols"]
    assert "control windows" in warned(result)["method_skipped"]
    error = refusal(study(methods=["two_step"]), w=table)
    assert (error.code, error.field) == ("not_identified", "methods")


def test_an_event_without_a_surprise_has_only_latent_news():
    spec = study(events=[{"name": "news", "flag": "w/d"}])
    result = run_spec(spec, w=one_asset(20_000, beta=0))
    assert result.diagnostics["methods"] == ["two_step", "latent_factor"]
    assert estimates(result, "two_step", "latent") == pytest.approx(0.9, abs=0.03)
    assert not plan_spec({**spec, "methods": ["two_step"]}, w=one_asset(400)).publishable


@pytest.mark.parametrize(
    ("fields", "code"),
    [
        ({"responses": ["w/y", "w/y"]}, "duplicate_name"),
        ({"events": [{"name": "news"}]}, "invalid_input"),
        ({"sample": {"end": "1990-01-01T10:00"}}, "too_few_observations"),
        (
            {"events": [{"name": "a", "surprises": ["w/s", {"series": "w/s", "name": "again"}]}]},
            "collinear_series",
        ),
        (
            {"events": [{"name": n, "flag": "w/d"} for n in "ab"], "methods": ["latent_factor"]},
            "not_identified",
        ),
        (
            {"responses": ["w/y", {"series": "w/y", "name": "z"}], "methods": ["latent_factor"]},
            "not_identified",
        ),
    ],
)
def test_what_cannot_work_is_refused_at_once(fields, code):
    assert refusal({**study(), **fields}, w=one_asset(400)).code == code


def test_events_that_were_left_out_are_published_as_missing():
    table = one_asset(400)
    table.frame.loc[table.dates[4], "s"] = np.nan
    table.frame.loc[table.dates[8], "y"] = np.nan
    news = run_spec(study(), w=table).dated.frame
    assert list(news.index) == list(table.dates[::4])
    assert list(news.index[news["news_latent"].isna()]) == list(table.dates[[4, 8]])


def test_control_windows_beyond_the_list_of_events_are_noticed():
    table = one_asset(400)
    listed = replace(table, frame=table.frame.query("d == 1").iloc[25:])
    spec = study(events=[{"name": "news", "surprises": ["r/s"]}], methods=["two_step"])
    assert "96 of 325" in warned(run_spec(spec, w=table, r=listed))["distant_controls"]
    spec["sample"] = {"start": "1990-01-05T04:00"}
    assert "distant_controls" not in warned(run_spec(spec, w=table, r=listed))
