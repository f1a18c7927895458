"""Marginal likelihoods can be ranked only on the same data."""

import pytest

from shockline.analyses.comparison import combine
from shockline.specs.comparison import ComparisonSpec
from tests.projections.support import CHOLESKY, codes, simulated, spec_of
from tests.support.material import real_table
from tests.support.running import periodic_table, run_spec

BASE = spec_of({"type": "bvar", "draws": 20}, CHOLESKY, history_draws=0)
CODE = "incomparable_likelihoods"


def compared(base, variations, table):
    spec = ComparisonSpec.model_validate({"base": base, "variations": variations})
    results = {
        name: run_spec(member.model_dump(mode="json") | {"seed": 1}, d=table)
        for name, member in spec.members().items()
    }
    return results, combine(spec, {name: one.tables for name, one in results.items()})


@pytest.mark.parametrize(
    ("patch", "warns"),
    [
        ({"lags": 3}, True),
        ({"sample": {"exclude": ["1990-01"]}}, True),
        ({"variables": ["d/rate", "d/output"]}, True),
        ({"variables": ["d/rate", "d/output", {"series": "d/prices", "scale": 100}]}, True),
        ({"lags": 1, "sample": {"start": "1980-02"}}, False),
        ({"variables": ["d/output", "d/rate", {"series": "d/prices", "stationary": True}]}, False),
        ({"estimator": {"prior": "glp"}, "exogenous": ["d/x"]}, False),
        ({"estimator": {"type": "var", "bands": "none"}, "lags": 3}, False),
    ],
)
def test_densities_of_different_data_are_flagged(patch, warns):
    _, combined = compared(BASE, {"base": {}, "other": patch}, periodic_table(simulated()))
    assert (CODE in codes(combined)) == warns


def test_the_cure_reverses_the_ranking_of_lags():
    table = real_table("blp_quarterly.csv")
    base = BASE | {"variables": ["d/RGDP", "d/DEFL", "d/FFR"], "sample": {"start": "1965-Q1"}}
    _, combined = compared(base, {"6": {"lags": 6}, "12": {"lags": 12}}, table)
    (warning,) = combined.warnings
    assert "214 periods from 1966-Q3" in warning.message
    assert "208 periods from 1968-Q1" in warning.message

    aligned = {"6": {"lags": 6, "sample": {"start": "1966-Q3"}}, "12": {"lags": 12}}
    results, combined = compared(base, aligned, table)
    densities = [one.diagnostics["log_marginal_likelihood"] for one in results.values()]
    assert densities == pytest.approx([-266.4, -269.7], abs=0.06)
    assert not combined.warnings
