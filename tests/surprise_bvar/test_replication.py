"""Jarociński and Karadi's results, and the model on current data."""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from benchmarks.textbook_gibbs import autoregression_deviation
from shockline.errors import InputError
from shockline.templates import templates
from tests.support.material import data_file, real_table
from tests.support.running import check_acceptance, plan_spec, run_spec, template_tables

QUICK = {"draws": 1000, "burn_in": 200, "thin": 1}


@cache
def baseline():
    return check_acceptance("jk_bvar")


def variant(template, estimator=QUICK, **changes):
    spec = templates()[template].spec
    return spec | {"estimator": spec["estimator"] | estimator, "history_draws": 0} | changes


def run_variant(template, estimator=QUICK, **changes):
    return run_spec(variant(template, estimator, **changes), **template_tables(template))


def responses(result):
    return result.tables["irf"].set_index(["shock", "variable", "horizon"]).sort_index()


def against_published(result, shock, column):
    """Our contributions to the rate surprise beside the authors', where they have one."""
    published = pd.read_csv(data_file("jk_monthly_shocks.csv")).dropna()
    dates = [f"{row.year}-{row.period:02}" for row in published.itertuples()]
    ours = result.tables["contributions"].set_index(["shock", "date"]).loc[shock].loc[dates]
    assert len(ours) == 322
    assert not ours["imputed"].any()
    return ours, published[column].to_numpy()


def test_baseline_has_the_authors_responses_and_converges():
    result = baseline()
    assert result.diagnostics["sweeps"] == 20_000
    assert result.diagnostics["r_hat"] < 1.01
    assert min(result.diagnostics["ess_bulk"], result.diagnostics["ess_tail"]) > 2000
    assert [w.code for w in result.warnings] == ["imputed_surprises", "initial_surprises_zero"]
    assert result.draws.values.shape == (4000, 2, 7, 36)


def contributions_along_the_arc(shock):
    """(angles, months) at the surprises' sample covariance, with no VAR and no sampler."""
    surprises = pd.read_csv(data_file("jk_monthly_shocks.csv")).dropna()[["ff4_hf", "sp500_hf"]]
    root = np.linalg.cholesky(surprises.T @ surprises)
    angles = np.linspace(0, np.arctan(-root[1, 1] / root[1, 0]), 1001)
    turns = [[np.cos(angles), np.sin(angles)], [-np.sin(angles), np.cos(angles)]]
    impact = root @ np.moveaxis(turns, -1, 0)
    return (np.linalg.inv(impact)[:, shock] @ surprises.to_numpy().T) * impact[:, 0, [shock]]


@pytest.mark.parametrize(
    ("position", "shock", "column"), [(0, "mp", "MPshockSign"), (1, "cbi", "CBIshockSign")]
)
def test_monthly_contributions_against_the_published_ones(position, shock, column):
    """The file holds those of the middle rotation; ours are medians over all rotations."""
    ours, published = against_published(baseline(), shock, column)
    along = contributions_along_the_arc(position)
    np.testing.assert_allclose(published, along[500], atol=1e-7)
    assert np.std(ours["estimate"] - np.median(along, axis=0)) < 0.02 * published.std()
    assert np.corrcoef(ours["estimate"], published)[0, 1] > 0.995


def test_standard_high_frequency_identification_mixes_the_two_shocks():
    result = run_variant(
        "jarocinski_karadi", identification={"type": "cholesky", "shocks": ["ff4_hf"]}
    )
    ours, published = against_published(result, "ff4_hf", "ff4_hf")
    np.testing.assert_allclose(ours["estimate"], published, atol=1e-7)
    standard, signed = responses(result)["estimate"], responses(baseline())["estimate"]
    for at in [("logsp500", 0), ("us_rgdp", 12), ("us_gdpdef", 12), ("ebpnew", 0)]:
        policy, information = signed["mp", *at], signed["cbi", *at]
        assert min(policy, information) < standard["ff4_hf", *at] < max(policy, information)


def test_poor_mans_pair_tells_the_same_story_as_the_signs():
    result = run_variant("jarocinski_karadi_poor_man")
    ours, published = against_published(result, "mp", "MPshockPoorman")
    np.testing.assert_allclose(ours["estimate"], published, atol=1e-7)
    poor, signed = responses(result), responses(baseline())
    assert poor.loc[("mp", "logsp500", 0), "upper_90"] < 0
    assert poor.loc[("mp", "us_rgdp", 12), "estimate"] < 0
    assert poor.loc[("cbi", "us_rgdp", 12), "estimate"] > 0
    macro = ("mp", ["gs1", "logsp500", "us_rgdp", "us_gdpdef", "ebpnew"])
    inside = poor.loc[macro, "estimate"].between(
        *signed.loc[macro, ["lower_90", "upper_90"]].T.values
    )
    assert inside.all()


def test_marginal_density_agrees_with_an_independent_bridge_sampler():
    """That one gave -851.0, with intercepts of prior deviation 1e5 where ours have 1e5 σ."""
    diagnostics = run_variant("jarocinski_karadi", QUICK | {"marginal_density": True}).diagnostics
    macro = real_table("jk_monthly.csv").frame.loc["1984-02":]
    names = ["gs1", "logsp500", "us_rgdp", "us_gdpdef", "ebpnew"]
    shift = sum(np.log(autoregression_deviation(macro[name].to_numpy(), 12)) for name in names)
    assert diagnostics["log_marginal_likelihood_se"] < 0.1
    assert diagnostics["log_marginal_likelihood"] + shift == pytest.approx(-851.0, abs=0.3)


def test_current_data_run_through_2025_and_say_what_was_imputed():
    result = run_variant("jarocinski_karadi_current")
    assert (result.sample.start, result.sample.end) == ("1993-02", "2025-12")
    # Twelve initial lags, ten pandemic months, and twelve months that would read them as lags.
    assert result.sample.observations == 395 - 12 - 10 - 12
    warnings = {warning.code: warning.message for warning in result.warnings}
    assert "pandemic_outliers" not in warnings
    assert "CPIAUCSL in 2025-10; UNRATE in 2025-10" in warnings["imputed_values"]
    assert "ebp in 2025-04 to 2025-12" in warnings["imputed_values"]

    imputed = result.tables["imputed"].set_index(["variable", "date"])
    cpi = 100 * np.log(real_table("fred-md_2026-01.csv").frame["CPIAUCSL"])
    assert cpi["2025-08-01"] < imputed.loc[("CPIAUCSL", "2025-10"), "estimate"] < cpi["2025-12-01"]
    assert 4.2 < imputed.loc[("UNRATE", "2025-10"), "estimate"] < 4.7
    widths = imputed.loc["ebp"].eval("upper_90 - lower_90")
    assert len(widths) == 9
    assert widths.iloc[-1] > widths.iloc[0]

    shocks = result.tables["shocks"].query("shock == 'mp'").set_index("date")["estimate"]
    assert shocks["2020-03":"2021-12"].isna().all()
    assert shocks["2022-01":].notna().all()


def test_current_data_are_refused_past_their_holes_without_impute():
    spec = variant("jarocinski_karadi_current", {"impute": False})
    spec["variables"] = [one for one in spec["variables"] if one["series"] != "ebp/ebp"]
    with pytest.raises(InputError, match=r'CPIAUCSL is missing in 2025-10.*"impute": true'):
        plan_spec(spec, **template_tables("jarocinski_karadi_current"))
