import numpy as np
import pandas as pd
import pytest

from shockline.analyses.comparison import combine
from shockline.specs.comparison import ComparisonSpec

BASE = {
    "kind": "irf",
    "variables": ["macro/rate", "macro/output"],
    "estimator": {"type": "var"},
    "identification": {"type": "cholesky"},
}
VARIATIONS = {"a": {}, "b": {"lags": 2}, "c": {"lags": 3, "levels": [0.5]}}


def comparison(**fields):
    return ComparisonSpec.model_validate({"base": BASE, "variations": VARIATIONS} | fields)


def irf(estimates, shock="mp", variable="output", level=90):
    estimate = np.array(estimates, dtype=float)
    keys = {"shock": shock, "variable": variable, "horizon": range(len(estimate))}
    bands = {f"lower_{level}": estimate - 1, f"upper_{level}": estimate + 1}
    return pd.DataFrame(keys | {"estimate": estimate} | bands)


def shocks(values, start, shock="mp", frequency="M"):
    periods = pd.period_range(start, periods=len(values), freq=frequency)
    dates = periods.strftime("%Y-%m" if frequency == "M" else "%Y-Q%q")
    return pd.DataFrame({"date": dates, "shock": shock, "estimate": values})


def codes(combined):
    return [warning.code for warning in combined.warnings]


def test_members_with_other_levels_horizons_and_variables():
    tables = {
        "c": {"irf": pd.concat([irf([0, -3, 0.5], level=50), irf([1], "mp", "prices", 50)])},
        "a": {"irf": irf([1e-17, -2, 2, -1, 7])},
        "b": {"irf": irf([0, -0.5, -4, np.nan])},
    }
    combined = combine(comparison(), tables)
    stacked, agreement = combined.tables["irf"], combined.tables["agreement"]
    assert list(stacked.columns[:5]) == ["member", "shock", "variable", "horizon", "estimate"]
    assert stacked.member.tolist() == [*"aaaaabbbbcccc"]
    assert stacked.lower_50.notna().tolist() == (stacked.member == "c").tolist()
    assert agreement.horizon.tolist() == [0, 1, 2]
    assert agreement.sign.tolist() == ["zero", "negative", "mixed"]
    assert agreement.iloc[2].to_dict() == {
        "shock": "mp",
        "variable": "output",
        "horizon": 2,
        "members": 3,
        "sign": "mixed",
        "positive": 2,
        "negative": 1,
        "positive_50": 0,
        "negative_50": 0,
        "positive_90": 1,
        "negative_90": 1,
        "lowest": -4,
        "lowest_member": "b",
        "highest": 2,
        "highest_member": "a",
    }
    assert codes(combined) == []


def test_correlations_join_on_dates_and_skip_imputed_shocks():
    rng = np.random.default_rng(0)
    first, second = rng.standard_normal((2, 60))
    tables = {
        "a": {"shocks": shocks(first, "2000-01").assign(imputed=np.arange(60) < 20)},
        "b": {"shocks": shocks(second, "2001-01", "rate")},
        "c": {"shocks": shocks(second, "2004-10")},
    }
    tables["b"]["shocks"].loc[47, "estimate"] = np.nan
    for own in tables.values():
        own["irf"] = irf([1], own["shocks"].shock[0])
    combined = combine(comparison(same_shocks={"policy": ["mp", "rate"]}), tables)
    assert set(combined.tables["irf"].shock) == {"policy"}
    table = combined.tables["correlations"].set_index(["member", "other_member"])
    assert table.observations.to_dict() == {("a", "b"): 39, ("a", "c"): 3, ("b", "c"): 14}
    expected = np.corrcoef(first[20:59], second[8:47])[0, 1]
    assert table.correlation["a", "b"] == pytest.approx(expected)
    assert np.isnan(table.correlation["a", "c"])


@pytest.mark.parametrize("present", ["", "b"])
def test_absent_members_leave_tables_with_their_columns(present):
    tables = {name: {"irf": irf([1, 2])} for name in present}
    combined = combine(comparison(), tables)
    assert codes(combined) == ["missing_members"]
    assert len(combined.tables["irf"]) == 2 * len(present)
    for name, column in (("agreement", "sign"), ("correlations", "correlation")):
        assert combined.tables[name][column].tolist() == []


def test_two_shocks_of_one_member_are_never_merged():
    both = {"irf": pd.concat([irf([1]), irf([-1], "rate")])}
    tables = {"a": both, "b": {"irf": irf([1])}, "c": {"irf": irf([1], "rate")}}
    combined = combine(comparison(same_shocks={"policy": ["mp", "rate", "typo"]}), tables)
    assert combined.tables["irf"].shock.tolist() == ["mp", "rate", "policy", "policy"]
    assert codes(combined) == ["ambiguous_shock", "unknown_shock"]


@pytest.mark.parametrize(
    ("patch", "shock", "frequency", "code"),
    [
        ({}, "mp", "M", "identical_members"),
        ({"lags": 1}, "other", "M", "no_common_shock"),
        ({"lags": 1}, "mp", "Q", "mixed_frequencies"),
        ({"variables": [{"series": "macro/rate", "scale": 100}]}, "mp", "M", "mixed_units"),
        (
            {"identification": {"type": "sign", "shocks": {"mp": {"rate": "+"}}}},
            "mp",
            "M",
            "not_normalized",
        ),
    ],
)
def test_members_that_are_hard_to_compare(patch, shock, frequency, code):
    tables = {
        "a": {"irf": irf([1]), "shocks": shocks([1.0], "2000")},
        "b": {"irf": irf([1], shock), "shocks": shocks([1.0], "2000", shock, frequency)},
    }
    assert codes(combine(comparison(variations={"a": {}, "b": patch}), tables)) == [code]


def test_many_series_are_correlated_only_by_name():
    values = np.random.default_rng(0).standard_normal(12)
    many = pd.concat([shocks(values, "2000", f"s{index}") for index in range(70)])
    own = {
        "irf": many.assign(variable="output", horizon=0).drop_duplicates("shock"),
        "shocks": many,
    }
    combined = combine(comparison(), dict.fromkeys("abc", own))
    table = combined.tables["correlations"]
    assert len(table) == 3 * 70
    assert (table.shock == table.other_shock).all()
    assert codes(combined) == ["correlations_limited"]


@pytest.mark.parametrize(("response", "warned"), [("long_difference", False), ("cumulative", True)])
def test_cumulative_responses_are_not_in_the_units_of_levels(response, warned):
    observed = {"type": "observed", "shock": "macro/mp"}
    base = BASE | {"estimator": {"type": "lp"}, "identification": observed}
    variations = {"a": {}, "b": {"identification": {"response": response}}}
    tables = {name: {"irf": irf([1, 2])} for name in variations}
    combined = combine(comparison(base=base, variations=variations), tables)
    assert ("mixed_units" in codes(combined)) == warned
