import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from statsmodels.tsa.stattools import acf

from shockline.templates import templates
from tests.events.helpers import refusal, warned
from tests.support.material import acceptance_case, real_table
from tests.support.running import event_table, periodic_table, run_spec, run_template


@pytest.fixture
def tables():
    """`risky` follows last month's spread, and `clean` follows nothing."""
    rng = np.random.default_rng(0)
    macro = periodic_table(
        dict(zip(("spread", "growth"), rng.standard_normal((2, 240)), strict=True))
    )
    months = macro.dates[1:][np.arange(239) % 3 < 2]
    clean, noise = rng.standard_normal((2, len(months)))
    risky = noise + 0.6 * macro.frame["spread"].shift()[months].to_numpy()
    events = event_table(months + pd.Timedelta(days=14), {"clean": clean, "risky": risky})
    return {"macro": macro, "events": events}


def spec(**fields):
    surprises, blocks = ["events/clean", "events/risky"], [{"name": "macro", "dataset": "macro"}]
    return {"kind": "predictability", "surprises": surprises, "blocks": blocks, **fields}


def monthly(tables, name):
    return tables["events"].frame[name].resample("MS").sum()


def test_the_table_agrees_with_statsmodels_and_finds_the_predictable_surprise(tables):
    result = run_spec(spec(), **tables)
    rows = result.tables["regressions"].set_index("surprise")
    for name, row in rows.iterrows():
        y = monthly(tables, name)
        model = sm.OLS(y, sm.add_constant(tables["macro"].frame.shift().loc[y.index]))
        robust, classical = model.fit(cov_type="HC1", use_t=True), model.fit()
        assert row["adjusted_r_squared"] == pytest.approx(robust.rsquared_adj)
        assert (row["f_statistic"], row["p_value"]) == pytest.approx(
            (robust.fvalue, robust.f_pvalue)
        )
        assert row["classical_p_value"] == pytest.approx(classical.f_pvalue)
    assert rows.loc["risky", "p_value"] < 1e-4 < 0.05 < rows.loc["clean", "p_value"]
    correlogram = result.tables["autocorrelation"].query("surprise == 'risky'")
    np.testing.assert_allclose(correlogram["estimate"], acf(monthly(tables, "risky"), nlags=12)[1:])
    assert not result.warnings


def test_own_lags_are_held_fixed_and_not_tested(tables):
    blocks = [{"name": "macro", "dataset": "macro", "separately": True}]
    rows = run_spec(spec(own_lags=1, blocks=blocks), **tables).tables["regressions"]
    assert rows["block"].tolist() == ["macro/spread_lag1", "macro/growth_lag1"] * 2
    y = monthly(tables, "risky")
    x = pd.DataFrame({"growth": tables["macro"].frame["growth"].shift(), "own": y.shift()}).loc[
        y.index
    ]
    peer = sm.OLS(y, sm.add_constant(x), missing="drop").fit(cov_type="HC1")
    assert rows["f_statistic"].iloc[-1] == pytest.approx(peer.tvalues["growth"] ** 2)


def test_months_with_an_announcement_are_the_announcements(tables):
    by_month = run_spec(spec(announcements_only=True), **tables).tables["coefficients"]
    by_event = run_spec(spec(frequency="event"), **tables).tables["coefficients"]
    pd.testing.assert_frame_equal(by_month, by_event)


def test_gertler_karadi_aggregation_shows_up_as_autocorrelation(tables):
    weighted = {"series": "events/clean", "name": "weighted", "aggregate": "gertler_karadi"}
    result = run_spec(spec(surprises=["events/clean", weighted], blocks=[]), **tables)
    first = result.tables["autocorrelation"].query("lag == 1").set_index("surprise")["estimate"]
    assert abs(first["clean"]) < 0.15
    assert first["weighted"] > 0.35


def test_table_e1_finds_the_gap_behind_the_information_shock():
    """Real Greenbooks and meetings. Blue Chip is not public, so private forecasts are simulated."""
    rng, (_, tables, _) = np.random.default_rng(1), acceptance_case("purge")
    staff = tables["greenbook"].frame.dropna(subset="gRGDPF0")
    names = [*(f"{stem}F{h}" for stem in ("gRGDP", "gPGDP") for h in range(3)), "UNEMPF0"]
    gaps = pd.DataFrame(rng.standard_normal((len(staff), 7)), staff.index, names)
    private = (staff[names] - gaps).assign(quarter=staff["quarter"])
    meetings = tables["ff4"].frame.query("unscheduled == 0").index
    known = gaps["gRGDPF1"].asof(meetings).resample("MS").sum()
    noise = 0.01 * rng.standard_normal((2, len(known)))
    shocks = periodic_table({"mp": noise[0], "cbi": 0.014 * known.to_numpy() + noise[1]}, "1990-02")
    forecasts = {
        "dataset": "greenbook",
        "variables": "near_term",
        "minus": {"dataset": "private"},
        "unscheduled": "ff4/unscheduled",
        "scheduled_only": True,
    }
    result = run_spec(
        spec(
            surprises=["shocks/mp", "shocks/cbi"], blocks=[{"name": "gaps", "forecasts": forecasts}]
        ),
        shocks=shocks,
        private=event_table(staff.index - pd.Timedelta(days=3), private.to_dict("list")),
        **tables,
    )
    table = result.tables["coefficients"].set_index(["surprise", "term"])
    assert list(table.loc["cbi"].index) == [*(f"{name}_gap" for name in names), "intercept"]
    assert table.loc[("cbi", "gRGDPF1_gap"), "estimate"] == pytest.approx(0.014, abs=0.002)
    assert table.index[table["t_statistic"].abs() > 3.5].tolist() == [("cbi", "gRGDPF1_gap")]


def test_lagged_factors_predict_raw_surprises_and_not_orthogonal_ones():
    """The finding of Unsurprising Shocks, sections 5 and 6.1, by its classical F."""
    result = run_spec(
        spec(surprises=["purged/surprise", "purged/mp"], blocks=[{"name": "f", "dataset": "f"}]),
        purged=run_template("orthogonal_surprises").dated,
        f=run_template("fred_md_factors").dated,
    )
    raw, orthogonal = result.tables["regressions"]["classical_p_value"]
    assert raw < 0.01 < 0.05 < orthogonal


def test_a_block_of_forecasts_is_the_regression_of_purge():
    purge, tables, _ = acceptance_case("purge")
    blocks = [{"name": "greenbook", "forecasts": purge["forecasts"]}]
    result = run_spec(spec(surprises=["ff4/ff4"], blocks=blocks, frequency="event"), **tables)
    expected = run_spec(purge, **tables).diagnostics["controls"]
    assert result.tables["regressions"].iloc[0][list(expected)].to_dict() == pytest.approx(expected)
    assert "many_predictors" in warned(result)


def test_raw_fred_md_columns_are_not_used_unremarked(tables):
    blocks = [{"name": "all", "dataset": "fred_md", "separately": True}]
    fred_md = real_table(templates()["fred_md_factors"].datasets["fred_md"].file)
    result = run_spec(spec(surprises=["events/clean"], blocks=blocks), fred_md=fred_md, **tables)
    assert "untransformed" in warned(result)


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"publish": "tests"}, "publish"),
        ({"surprises": ["events/clean"] * 2}, "surprises"),
        ({"blocks": [{"name": "a", "dataset": "macro"}] * 2}, "blocks"),
        ({"blocks": [{"name": "a"}]}, "blocks.0"),
        ({"blocks": [{"name": "a", "predictors": ["macro/rate"]}]}, "blocks.0"),
        ({"sample": {"end": "1980-12"}}, "autocorrelation_lags"),
        ({"surprises": ["macro/spread"], "frequency": "event"}, "surprises.0"),
    ],
)
def test_what_cannot_work_is_refused_at_once(tables, fields, field):
    assert refusal(spec(**fields), **tables).field == field
