"""Matching the model to responses."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal

import shockline
from shockline import analyses
from shockline.methods.structural.jarocinski_karadi import OBSERVABLES, SHOCKS, impulse_responses
from tests.structural.support import BOOTSTRAP, MODEL, VAR, codes, parameters, reading, refusal
from tests.support.material import data_file
from tests.support.running import plan_spec, run_spec

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")

MP = ["mp_size", "mp_persistence", "portfolio_cost", "indexation", "price_stickiness"]
TRUTH = {"price_stickiness": 0.75, "mp_size": 0.0007, "mp_persistence": 0.7, "cbi_size": 0.0005}
PLAIN = {name: {} for name in OBSERVABLES}
SIZE_ONLY = {"shocks": {"mp": "mp"}, "estimate": ["mp_size"]}
ON_DEMO = {
    "run": "var",
    "shocks": {"mp": "rate"},
    "variables": {"one_year_rate": "rate", "output": "output"},
    "horizon": 3,
    "estimate": ["mp_size", "mp_persistence"],
    "bounds": {"mp_size": [1e-5, 0.1], "mp_persistence": [0, 0.99]},
    "starts": 1,
}


def authors(identification, *shocks, **match):
    rows = pd.read_csv(data_file("jk_matching_targets.csv"))
    rows = rows[(rows.pop("identification") == identification) & rows["shock"].isin(shocks)]
    return MODEL | {"match": {"targets": rows.to_dict("records")} | match}


def estimates(result, *names):
    return [result.diagnostics["parameters"][name] for name in names]


def simulated(count=400):
    """Quarterly draws around the true responses, with errors that persist across horizons."""
    truth = impulse_responses(parameters(**TRUTH), 11)
    noise = np.random.default_rng(0).standard_normal((count, *truth.shape)).cumsum(axis=3)
    return truth + 0.03 * np.abs(truth).max(axis=2, keepdims=True) * (noise - noise.mean(axis=0))


def matched(draws, match, variables=PLAIN, frequency="quarterly", **fields):
    spec = MODEL | {"match": {"run": "made", "starts": 1} | match}
    spec["parameters"] = (
        {} if "price_stickiness" in match["estimate"] else TRUTH | {"mp_size": 9e-4}
    )
    return reading(spec, draws, SHOCKS, variables, frequency, **fields)


def test_the_sign_restricted_targets_give_the_authors_frictions_and_then_the_news():
    far = {"portfolio_cost": 0.5, "price_stickiness": 0.4, "indexation": 0.6, "cbi_size": 0.002}
    result = run_spec(authors("sign", "mp", "cbi", starts=1) | {"parameters": far})
    assert_allclose(estimates(result, *MP), [0.0008213, 0.63716, 0.04521, 1e-5, 0.86489], 2e-4)
    assert_allclose(estimates(result, "cbi_size", "cbi_persistence"), [0.0003127, 0.9072], 2e-4)
    assert result.diagnostics["objectives"] == pytest.approx(
        {"mp": 16.552, "cbi": 52.607}, abs=2e-3
    )
    assert result.diagnostics["on_bound"] == {"indexation": "lower"}
    assert codes(result) == ["parameter_on_bound", "no_standard_errors"]
    assert result.tables["parameters"]["std_error"].isna().all()


def test_the_authors_cholesky_fit_is_the_second_of_two_optima():
    result = run_spec(authors("cholesky", "mp", starts=6))
    optima = result.tables["optima"]
    assert_allclose(optima["objective"], [43.068, 44.384], atol=2e-3)
    best, saved = (
        [8.421e-4, 0.65419, 1.674e-3, 1e-5, 0.8826],
        [7.212e-4, 0.69286, 1.943e-3, 0.99955, 0.93558],
    )
    assert_allclose(optima[MP], [best, saved], rtol=5e-4)
    assert "local_optima" in codes(result)


def test_the_authors_news_fit_keeps_their_starting_frictions():
    held = {"portfolio_cost": 0.12546849, "price_stickiness": 0.71807836, "indexation": 1.273e-5}
    result = run_spec(authors("sign", "cbi", starts=2) | {"parameters": held})
    assert_allclose(estimates(result, "cbi_size", "cbi_persistence"), [0.0002468, 0.8109], 5e-4)
    assert result.diagnostics["objective"] == pytest.approx(91.545, abs=1e-3)


@pytest.mark.parametrize("joint", [False, True])
def test_true_parameters_are_recovered(joint):
    result = matched(simulated(), {"estimate": list(TRUTH), "joint": joint})
    assert_allclose(estimates(result, *TRUTH), list(TRUTH.values()), rtol=1e-4)
    assert result.diagnostics["objective"] < 1e-6
    steps = ["mp+cbi"] * 4 if joint else ["mp", "mp", "mp", "cbi"]
    assert list(result.tables["parameters"]["shock"]) == steps
    assert not result.warnings


def test_the_standard_error_is_the_spread_of_estimates_across_draws():
    """Responses are linear in a shock's size, so each draw's estimate is a weighted regression."""
    draws = simulated()
    unit = impulse_responses(parameters(**TRUTH | {"mp_size": 1}), 11)[0].ravel()
    targets = draws[:, 0].reshape(len(draws), -1)
    weights = unit / targets.var(axis=0, ddof=1)
    each = targets @ weights / (unit @ weights)
    row = (
        matched(draws, SIZE_ONLY | {"bounds": {"mp_size": [1e-5, 0.1]}})
        .tables["parameters"]
        .iloc[0]
    )
    assert_allclose([row["estimate"], row["std_error"]], [each.mean(), each.std(ddof=1)], 1e-4)
    assert row["std_error"] > 2 / np.sqrt(unit @ weights), (
        "ignoring covariances would understate it"
    )


def test_months_are_averaged_within_each_draw():
    quarterly = simulated()
    wiggle = np.random.default_rng(1).standard_normal((*quarterly.shape, 1)) * [1, -2, 1]
    monthly = (quarterly[..., None] + wiggle).reshape(*quarterly.shape[:3], -1)
    fits = matched(monthly, SIZE_ONLY, frequency="monthly"), matched(quarterly, SIZE_ONLY)
    assert_frame_equal(*(one.tables["fit"] for one in fits))


def test_other_units_and_growth_rates_give_the_same_targets():
    draws = simulated()
    other = draws.copy()
    other[:, :, 0] *= 100
    other[:, :, 1] /= 100
    other[:, :, 3] = 4 * np.diff(draws[:, :, 3], prepend=0)
    made = PLAIN | {
        "stock_prices": {"transform": "log"},
        "output": {"transform": "log100_diff", "cumulate": True},
        "price_level": {"transform": "log100_diff", "scale": 4},
    }
    names = {name: name for name in OBSERVABLES}
    converted = names | {"one_year_rate": {"variable": "one_year_rate", "scale": 0.01}}
    result = matched(other, SIZE_ONLY | {"variables": converted}, made)
    assert_frame_equal(result.tables["fit"], matched(draws, SIZE_ONLY).tables["fit"])


@pytest.mark.parametrize(
    ("factors", "words"), [([1, 1, 4, 1, 1], "misses"), ([-1] * 5, "worse than no response")]
)
def test_a_wrong_unit_or_sign_is_warned_of(factors, words):
    result = matched(simulated() * np.array(factors)[:, None], SIZE_ONLY)
    assert (result.warnings[0].code, words in result.warnings[0].message) == ("poor_fit", True)


def test_a_bootstrap_is_matched_at_its_estimate_and_a_wild_one_has_no_errors():
    draws = simulated()
    point = 0.9 * draws.mean(axis=0)
    result = matched(draws, SIZE_ONLY, point=point)
    assert_allclose(result.tables["fit"]["target"], point[0].ravel())
    assert result.tables["parameters"]["std_error"].notna().all()
    wild = matched(
        draws, SIZE_ONLY, point=point, estimator={"type": "var", "bands": "wild_bootstrap"}
    )
    assert wild.tables["parameters"]["std_error"].isna().all()
    assert "no_standard_errors" in codes(wild)


def test_responses_that_the_identification_fixes_are_left_out():
    draws = simulated()
    draws[:, 0, 2, 0] = 0
    result = matched(draws, SIZE_ONLY)
    assert result.diagnostics["targets"] == 59
    assert "output after mp at 0" in result.warnings[0].message
    with pytest.raises(shockline.InputError, match="0 targets"):
        matched(draws, SIZE_ONLY | {"variables": {"output": "output"}, "horizon": 0})


def test_a_normalised_run_that_did_not_record_its_sizes_is_not_taken_for_standard_deviations():
    with pytest.raises(shockline.InputError) as caught:
        matched(simulated(), SIZE_ONLY, normalize={"variable": "output"})
    assert caught.value.code == "unknown_shock_size"


def test_a_parameter_that_the_targets_do_not_depend_on_is_reported():
    match = {
        "shocks": {"mp": "mp"},
        "variables": {"output": "output"},
        "estimate": ["mp_size", "long_duration"],
        "bounds": {"long_duration": [2, 10], "mp_size": [1e-5, 0.1]},
    }
    result = matched(simulated(), match)
    table = result.tables["parameters"]
    assert list(table["status"]) == ["interior", "undetermined"]
    assert list(table["std_error"].isna()) == [False, True]
    assert "not_identified" in codes(result)


def test_bounds_that_hold_no_solution_are_an_error_that_says_why():
    match = {"estimate": ["inflation_response"], "bounds": {"inflation_response": [0.1, 0.5]}}
    with pytest.raises(shockline.EstimationError, match=r"inflation_response 0\.5") as caught:
        matched(simulated(), match)
    assert caught.value.code == "indeterminate"


@pytest.mark.parametrize("estimator", [{}, BOOTSTRAP], ids=["posterior", "bootstrap"])
def test_a_result_its_spec_and_its_normalised_twin_give_one_match(estimator):
    var = VAR | estimator | {"identification": {"type": "cholesky", "shocks": ["rate"]}}
    spec = MODEL | {"match": ON_DEMO, "seed": 1}
    plain = shockline.run(spec, {"var": shockline.run(var)})
    inside = shockline.run(spec | {"match": ON_DEMO | {"run": var}})
    assert_frame_equal(inside.table("parameters"), plain.table("parameters"), check_exact=True)
    easing = shockline.run(var | {"normalize": {"variable": "rate", "size": -0.25}})
    assert_frame_equal(
        shockline.run(spec, {"var": easing}).table("fit"), plain.table("fit"), rtol=1e-4
    )


def test_progress_rises_and_cancels():
    planned, seen = plan_spec(MODEL | {"match": {"targets": _TARGETS, "starts": 50}}), []

    def progress(share):
        seen.append(share)
        if share > 0.02:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyses.execute(planned, 0, progress)
    assert seen == sorted(seen)
    assert len(seen) > 10
    assert seen[-1] < 0.05


_TARGETS = [
    {"shock": "cbi", "variable": "output", "horizon": horizon, "mean": 0.05, "variance": 0.001}
    for horizon in range(3)
]


@pytest.mark.parametrize(
    ("match", "field", "words"),
    [
        ({"shocks": None}, "match.shocks", "rate, output, spread"),
        ({"shocks": {"mp": "policy"}}, "match.shocks.mp", "no shock 'policy'"),
        ({"shocks": {"mp": "rate", "cbi": "rate"}}, "match.shocks", "once"),
        ({"variables": None}, "match.variables", "Say which"),
        ({"variables": {"output": "gdp"}}, "match.variables.output", "no variable 'gdp'"),
        ({"horizon": 4}, "match.horizon", "to be 14"),
        ({"horizon": 0, "variables": {"output": "output"}}, "match.estimate", "1 targets"),
        ({"estimate": ["cbi_size"]}, "match.estimate", "without matching the shock cbi"),
        ({"estimate": ["habit"]}, "match", "give `bounds` for habit"),
        ({"estimate": ["kappa"]}, "match.estimate", "no parameter 'kappa'"),
        ({"estimate": ["mp_size"]}, "match.bounds", "mp_persistence has bounds"),
        ({"bounds": {"mp_persistence": [0, 1]}}, "match.bounds", "less than 1"),
        ({"bounds": {"mp_size": [0.1, 0.1]}}, "match.bounds", "a higher one"),
        ({"run": VAR | {"estimator": {"type": "lp"}}}, "match.run", "each horizon apart"),
        ({"run": VAR | {"estimator": {"type": "var", "bands": "delta"}}}, "match.run", "no draws"),
        ({"run": VAR | {"lags": -1}}, "match.run.lags", "greater than"),
        ({"run": VAR | {"lags": 0}}, "match.run.lags", "one lag"),
        ({"run": VAR | {"publish": "x"}}, "match.run", "cannot publish"),
        ({"run": None}, "match", "either"),
    ],
)
def test_a_match_that_cannot_work_is_refused_at_once(match, field, words):
    error = refusal(MODEL | {"match": ON_DEMO | {"run": VAR} | match})
    assert (error.field, words in error.message) == (field, True), error.message


@pytest.mark.parametrize(("extra", "words"), [({}, "two targets"), ({"horizon": 12}, "past")])
def test_no_listed_target_is_dropped_in_silence(extra, words):
    error = refusal(MODEL | {"match": {"targets": [*_TARGETS, _TARGETS[0] | extra]}})
    assert (error.field, words in error.message) == ("match.targets.3", True)


def test_the_figure_lays_the_model_over_the_bands():
    result = shockline.run(MODEL | {"match": ON_DEMO | {"run": VAR}})
    rate = result.table("fit").query("variable == 'one_year_rate'")
    axes = result.plot().axes[0]
    assert_allclose([line.get_ydata() for line in axes.lines[-2:]], rate[["target", "estimate"]].T)
    assert len(axes.collections) == 2
    assert result.plot("irf").axes[-1].get_xlabel() == "Quarters after the shock"
