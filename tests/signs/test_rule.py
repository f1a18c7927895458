"""Restrictions on the policy rule, and on cumulated responses."""

import numpy as np
import pytest

from shockline.errors import InputError
from tests.signs.economy import (
    NAMES,
    identify,
    least_p_value,
    loose_draws,
    plain_rejection,
    responses,
    spec_with,
    table,
)
from tests.support.running import check_acceptance, plan_spec, run_spec

SUMMED = {"variables": ["sim/rate", "sim/stock", {"series": "sim/output", "cumulate": True}]}


def rule(shock="mp", variable="rate", **coefficients):
    return {"shock": shock, "variable": variable, "coefficients": coefficients}


def test_arias_caldara_and_rubio_ramirez():
    found = check_acceptance("policy_rule").diagnostics["rule"]
    assert list(found) == ["gdp", "deflator", "commodity_prices"]
    assert found["gdp"]["lower_90"] > 0


@pytest.mark.parametrize("prior", ["joint", "conditional"])
def test_signs_and_bounds_on_a_rule_match_plain_rejection(prior):
    def accepts(draws, impact):
        rate, stock, output = np.linalg.inv(impact)[:, 0].T
        return (rate > 0) & (-stock / rate < 0) & (-output / rate > 0.2) & (-output / rate < 3)

    draws, limits = loose_draws(1500), rule(stock="-", output={"at_least": 0.2, "at_most": 3})
    found = identify({"mp": {}}, draws, rule=limits, rotation_prior=prior)
    joint = prior == "joint"
    plain = plain_rejection(draws, accepts, joint=joint, rounds=30 if joint else 200)
    assert least_p_value(found.impact, plain) > 1e-3
    reported = found.diagnostics["rule"]
    assert 0.2 < reported["output"]["lower_90"] < reported["output"]["upper_90"] < 3


def test_a_rule_that_omits_all_later_variables_is_recursive():
    draws = loose_draws(40)
    shocks = {"mp": {"rate": "0"}}
    found = identify(shocks, draws, rule=rule(variable="stock", output="0"))
    factor = np.linalg.cholesky(draws.covariance[found.source])
    np.testing.assert_allclose(found.impact[..., 0], factor[..., 1], atol=1e-10)
    slopes = found.covariance[:, 0, 1] / found.covariance[:, 0, 0]
    assert found.diagnostics["rule"]["rate"]["estimate"] == pytest.approx(np.median(slopes))


def test_a_rule_does_not_depend_on_units_or_the_order_of_variables():
    limits = rule(stock="0", output="+")
    first = {"estimator": {"type": "bvar", "draws": 3000}}
    listed = [{"series": "sim/output", "scale": 100}, "sim/rate", "sim/stock"]
    plain, other = (
        run_spec(spec_with({"mp": {}}, rule=limits, robust=True, spec=first | more), sim=table())
        .tables["irf"]
        .set_index(["variable", "horizon"])
        .loc[NAMES, ["estimate", "mean_lower", "mean_upper"]]
        for more in ({}, {"variables": listed})
    )
    other.loc["output"] = other.loc["output"].to_numpy() / 100
    np.testing.assert_allclose(plain, other, atol=0.05)


@pytest.mark.parametrize(
    ("shocks", "options", "code", "field"),
    [
        ({"mp": {"rate": "+"}}, {"rule": rule("other")}, "unknown_shock", "rule.shock"),
        ({"mp": {}}, {"rule": rule(variable="m2")}, "unknown_variable", "rule.variable"),
        ({"mp": {}}, {"rule": rule(m2="+")}, "unknown_variable", "rule.coefficients.m2"),
        ({"mp": {}}, {"rule": rule(rate="+")}, "invalid_request", "rule"),
        (
            {"mp": {}},
            {"rule": rule(output="+"), "block": ["rate", "stock"]},
            "invalid_restriction",
            "rule.coefficients.output",
        ),
        (
            {"mp": {}},
            {"rule": rule(output={"sign": "+", "at_most": -1})},
            "contradictory_restrictions",
            "rule.coefficients.output",
        ),
        (
            {"mp": {"stock": "0"}},
            {"rule": rule(stock="0", output="0")},
            "too_many_zeros",
            "shocks.mp",
        ),
        (
            {"mp": {}, "demand": {"rate": "+"}},
            {"rule": rule(stock="0", output="0")},
            "invalid_restriction",
            "shocks.demand.rate",
        ),
        (
            {"mp": {"rate": "0", "stock": "0"}},
            {"rule": rule(output="0")},
            "contradictory_restrictions",
            "shocks.mp.rate",
        ),
        (
            {"mp": {}},
            {"rule": rule(stock="0"), "rotation_prior": "conditional"},
            "invalid_input",
            "rotation_prior",
        ),
    ],
)
def test_impossible_rules_are_refused(shocks, options, code, field):
    with pytest.raises(InputError) as caught:
        plan_spec(spec_with(shocks, **options), sim=table())
    assert (caught.value.code, caught.value.field) == (code, f"identification.{field}")


def test_restrictions_on_a_cumulated_variable_are_on_its_running_sum():
    def accepts(draws, impact):
        return (impact[:, 0, 0] > 0) & (responses(draws, impact)[:, :, 2, 0].sum(axis=1) < 0)

    draws, shocks = loose_draws(1500), {"mp": {"rate": "+", "output": {"sign": "-", "horizons": 4}}}
    plain = plain_rejection(draws, accepts, joint=False, rounds=100)
    assert least_p_value(identify(shocks, draws, spec=SUMMED).impact, plain) > 1e-3
    assert least_p_value(identify(shocks, draws).impact, plain) < 1e-6


def test_zeros_and_robust_bounds_of_a_cumulated_variable():
    shocks = {"mp": {"rate": "+", "output": {"sign": "0", "horizons": 3}}}
    rows = run_spec(spec_with(shocks, robust=True, spec=SUMMED), sim=table()).tables["irf"]
    rows = rows.query("variable == 'output'").set_index("horizon")
    ends = rows[["mean_lower", "mean_upper", "lower_90", "upper_90"]]
    np.testing.assert_allclose(ends.loc[3], 0, atol=1e-9)
    assert (ends.loc[1].abs() > 0.01).all()
