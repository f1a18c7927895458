"""Multipliers, and responses that depend on a state or on the shock's sign."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from linearmodels.iv import IV2SLS
from numpy.testing import assert_allclose
from scipy import signal

from shockline.errors import InputError
from tests.projections.support import OBSERVED, codes, cube, run_lp, simulated, with_holes
from tests.projections.test_single_equation import UNIT_SHOCK, lagged
from tests.support.running import check_acceptance, run_template

STATE = {"series": "d/slack", "names": ["slack", "tight"]}
OUTPUT = {"variables": ["d/output"]}


def with_state(periods=240):
    return simulated(periods) | {"slack": 1.0 * (np.sin(np.arange(periods) / 9) > 0.2)}


@pytest.mark.parametrize("case", ["ramey_zubairy", "ramey_zubairy_states"])
def test_reproduces_ramey_and_zubairy(case):
    check_acceptance(case)


def test_the_template_finds_no_larger_multiplier_in_slack():
    result = run_template("ramey_zubairy")
    assert_allclose(cube(result)[:, 0, [7, 15]], [[0.603, 0.682], [0.595, 0.668]], atol=5e-4)
    assert (result.tables["state_differences"].p_value[[7, 15]] > 0.5).all()


@pytest.mark.parametrize("horizon", [0, 5])
def test_multipliers_by_state_and_their_difference_agree_with_linearmodels(horizon):
    columns = with_holes(with_state(), "rate", np.r_[230:240])
    identification = OBSERVED | {"policy": "d/rate", "response": "multiplier", "state": STATE}
    result = run_lp(columns, identification, **OUTPUT)
    frame = pd.DataFrame(columns)
    sums = frame[["output", "rate"]].rolling(horizon + 1).sum().shift(-horizon)
    pooled = lagged(frame, ["z", "rate", "output"], 2).assign(p=sums.rate, z=frame.z)
    in_slack = pooled.mul(frame.slack.shift(), axis=0).add_prefix("slack_")
    rows = pd.concat([sums.output, pooled, in_slack], axis=1).dropna()
    policy, shocks = ["p", "slack_p"], ["z", "slack_z"]
    controls = rows.drop(columns=["output", *policy, *shocks])
    fit = IV2SLS(rows.output, controls, rows[policy], rows[shocks]).fit(
        cov_type="kernel", bandwidth=horizon + 1, debiased=True
    )
    assert list(result.tables["irf"].shock.unique()) == ["z:slack", "z:tight"]
    assert_allclose(cube(result)[:, 0, horizon], [fit.params[policy].sum(), fit.params["p"]])
    assert_allclose(cube(result, "std_error")[1, 0, horizon], fit.std_errors["p"])
    assert cube(result, "observations")[0, 0, horizon] == len(rows)
    gap = result.tables["state_differences"].iloc[horizon]
    assert_allclose([gap.estimate, gap.std_error], [fit.params.slack_p, fit.std_errors.slack_p])
    assert_allclose(gap.p_value, fit.pvalues.slack_p, atol=0.005)
    assert [stage["shock"] for stage in result.diagnostics["first_stage"]] == ["z:slack", "z:tight"]


@pytest.mark.parametrize("state", ["sign", {"series": "d/weight", "lag": 0}])
def test_signs_and_smooth_transitions_agree_with_statsmodels(state):
    columns = simulated() | {"weight": np.sin(np.arange(240) / 9) ** 2}
    columns["z"][::3] = 0
    result = run_lp(columns, OBSERVED | {"state": state}, normalize=UNIT_SHOCK, **OUTPUT)
    frame = pd.DataFrame(columns).assign(up=lambda f: f.z.clip(0), down=lambda f: f.z - f.up)
    if state == "sign":
        design = frame[["up", "down"]].join(lagged(frame, ["up", "down", "output"], 2))
    else:
        pooled = frame[["z"]].join(lagged(frame, ["z", "output"], 2))
        parts = [pooled.mul(weight, axis=0) for weight in (frame.weight, 1 - frame.weight)]
        design = np.column_stack([*(one.z for one in parts), *(one.iloc[:, 1:] for one in parts)])
    fit = sm.OLS(frame.output.shift(-3).to_numpy(), np.asarray(design), missing="drop").fit(
        cov_type="HAC", cov_kwds={"maxlags": 4, "use_correction": True}
    )
    assert_allclose(cube(result)[:, 0, 3], fit.params[:2])
    assert_allclose(cube(result, "std_error")[:, 0, 3], fit.bse[:2])
    test = fit.t_test("x1 = x2")
    assert_allclose(result.tables["state_differences"].p_value[3], test.pvalue)
    assert set(result.tables) == {"irf", "shocks", "state_differences"}


def test_the_same_states_said_another_way():
    columns = with_state() | {"gap": np.sin(np.arange(240) / 9)}
    columns |= {"tight": 1 - columns["slack"], "minus": -columns["z"]}
    plain = run_lp(columns, OBSERVED | {"state": STATE})
    threshold = run_lp(columns, OBSERVED | {"state": {"series": "d/gap", "above": 0.2}})
    assert_allclose(cube(threshold, "upper_90"), cube(plain, "upper_90"))
    swapped = run_lp(columns, OBSERVED | {"state": "d/tight"})
    assert swapped.diagnostics["states"] == ["tight", "not_tight"]
    assert_allclose(cube(swapped, "upper_90"), cube(plain, "upper_90")[::-1])
    tests = [one.diagnostics["equal_states_p_value"] for one in (plain, swapped)]
    assert tests[0] == pytest.approx(tests[1])
    signs = [run_lp(columns, OBSERVED | {"shock": z, "state": "sign"}) for z in ("d/z", "d/minus")]
    assert_allclose(cube(signs[0]), -cube(signs[1])[::-1])


def test_a_dummy_in_one_state_and_the_policy_variable_as_an_outcome():
    columns = with_state() | {"dummy": 5.0 + (np.arange(240) == 10)}
    identification = OBSERVED | {"policy": "d/rate", "state": STATE}
    result = run_lp(columns, identification, exogenous=["d/dummy"])
    differences = result.tables["state_differences"]
    assert differences.joint_p_value.isna().tolist() == [True] + 20 * [False]
    assert_allclose(cube(result)[:, 0, 0], 1)


def test_each_state_takes_its_own_size_and_they_are_compared_at_the_first():
    columns, signed = simulated(), OBSERVED | {"state": "sign"}
    sizes = {"z:positive": 0.25, "z:negative": -0.5}
    listed = [{"shock": shock, "variable": "z", "size": size} for shock, size in sizes.items()]
    own, alike = (
        run_lp(columns, signed, normalize=one) for one in (listed, {"variable": "z", "size": 0.25})
    )
    assert_allclose(cube(own), cube(alike) * np.reshape([1, -2], (2, 1, 1)))
    assert own.tables["state_differences"].equals(alike.tables["state_differences"])


def test_the_test_of_equal_paths_has_its_size_and_finds_an_asymmetry():
    def p_value(seed, extra):
        z, noise = np.random.default_rng(seed).standard_normal((2, 400))
        columns = {"z": z, "output": signal.lfilter([1], [1, -0.7], z + extra * z.clip(0) + noise)}
        result = run_lp(columns, OBSERVED | {"state": "sign"}, {"bands": "auto"}, **OUTPUT)
        assert not codes(result)
        return result.diagnostics["equal_states_p_value"]["output"]

    assert 0.04 < np.mean([p_value(seed, 0) < 0.1 for seed in range(150)]) < 0.19
    assert max(p_value(seed, 1) for seed in range(5)) < 0.01


@pytest.mark.parametrize(
    ("options", "fields", "words"),
    [
        ({"response": "multiplier"}, {}, "needs `policy`"),
        (
            {"response": "multiplier", "policy": "d/rate"},
            {"normalize": {"variable": "rate"}},
            "same for a shock of any size",
        ),
        ({"state": "d/x"}, {}, "Give `above`"),
        ({"state": {"series": "d/x", "above": 2}}, {}, "That is in the state x"),
        ({"state": STATE | {"names": ["a", "a"]}}, {}, "different names"),
        ({"state": "sign", "shock": "d/slack"}, {}, "slack:negative is constant"),
    ],
)
def test_refusals(options, fields, words):
    with pytest.raises(InputError, match=words):
        run_lp(with_state(), OBSERVED | options, **fields)
