"""Jarociński and Karadi's model at given parameters."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import shockline
from shockline.methods.structural.jarocinski_karadi import impulse_responses
from tests.structural.support import MODEL, parameters, refusal
from tests.support.running import check_acceptance, run_spec


@pytest.mark.parametrize("case", ["structural", "structural_information"])
def test_the_responses_are_the_authors(case):
    check_acceptance(case)


def test_the_targets_return_at_the_calibration_cost_and_the_cost_moves_them():
    found = run_spec(MODEL | {"parameters": {"portfolio_cost": 0.12546849}}).diagnostics
    steady, constants = found["steady_state"], found["calibration"]
    assert_allclose([steady[n] for n in ("hours", "premium", "leverage")], [1 / 3, 0.0025, 6])
    assert_allclose(steady["household_capital"] / steady["capital"], 0.5)
    # The appendix's Table G1.
    assert round(constants["divertible_share"], 3) == 0.343
    assert round(constants["new_bankers_funds"], 4) == 0.0019
    cheap = run_spec(MODEL | {"parameters": {"portfolio_cost": 0.001}}).diagnostics["steady_state"]
    assert_allclose([cheap["premium"], cheap["leverage"]], [0.00212605, 4.218237], rtol=2e-6)


def test_policy_is_neutral_under_flexible_prices():
    flexible = parameters(price_stickiness=1e-6, markup_response=0)
    mp = impulse_responses(flexible, 8)[0]
    assert_allclose(mp[[0, 1, 2, 4]], 0, atol=1e-4)
    # With a constant real rate, the rule and Fisher's equation give π = -u / (aπ - ρ).
    inflation = -100 * flexible.mp_size / (1.5 - flexible.mp_persistence)
    assert_allclose(mp[3], np.cumsum(inflation * flexible.mp_persistence ** np.arange(9)), 1e-3)


def test_the_unit_of_hours_does_not_matter():
    def responses(hours):
        cost = 0.1 / hours
        chosen = parameters(
            target_hours=hours, portfolio_cost=cost / 2, calibration_portfolio_cost=cost
        )
        return impulse_responses(chosen, 12)

    assert_allclose(responses(500), responses(1 / 3), atol=1e-9)


@pytest.mark.parametrize(
    ("changed", "code", "words"),
    [
        ({"inflation_response": 0.9}, "indeterminate", "25 stable roots"),
        ({"banker_survival": 0.98}, "no_steady_state", "banker_survival 0.98"),
        ({"government_share": 0.9}, "no_steady_state", "nothing to consume"),
        ({"capital_share": 0.9999}, "no_steady_state", "capital_share 0.9999"),
    ],
)
def test_parameters_without_a_solution_are_refused_and_named(changed, code, words):
    error = refusal(MODEL | {"parameters": changed | {"cbi_size": 0.001}})
    assert (error.code, error.field) == (code, f"parameters.{next(iter(changed))}")
    assert words in error.message
    assert "cbi_size" not in error.message


def test_parameters_that_fail_only_together_are_all_named():
    together = {"inflation_response": 0.3, "indexation": 1, "price_stickiness": 0.9992}
    error = refusal(MODEL | {"parameters": together})
    assert (error.code, error.field) == ("no_stable_solution", "parameters")
    assert "inflation_response 0.3" in error.message
    assert "indexation 1 " in error.message


def test_any_admitted_parameters_give_finite_responses_or_a_named_error():
    rng, usual, outcomes = np.random.default_rng(0), vars(parameters()), set()
    for _ in range(150):
        names = rng.choice(list(usual), 5, replace=False).tolist()
        changed = {name: (usual[name] or 0.1) * np.exp(rng.normal()) for name in names}
        if rng.random() < 0.3:
            changed["markup_response"] = rng.normal()
        try:
            table = shockline.run(MODEL | {"parameters": changed}).table("irf")
        except shockline.InputError as error:
            outcomes.add(error.code)
        else:
            assert table["estimate"].notna().all(), changed
    assert outcomes == {"invalid_request", "indeterminate", "no_steady_state"}
