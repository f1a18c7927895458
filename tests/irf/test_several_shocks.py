"""An indicator and a scale for each shock, and Mertens and Ravn's correlated instruments."""

from dataclasses import replace

import numpy as np
import pytest

from benchmarks.calibration.economy import Economy
from shockline.errors import InputError
from shockline.methods.identification.correlated import (
    conditional_first_stages,
    linearized_recursive,
    recursive_rotation,
)
from shockline.methods.identification.proxy import proxy_impact, proxy_moments
from shockline.methods.var.least_squares import fit_least_squares
from shockline.methods.var.model import regressors
from shockline.specs.comparison import ComparisonSpec
from tests.invariance.models import ESTIMATORS, PAIRS, question_of
from tests.irf.support import POINT, TWO_SHOCKS, refusal, run
from tests.projections.support import CHOLESKY, PROXY, codes, cube, simulated, spec_of
from tests.support.material import real_table
from tests.support.running import check_acceptance, run_spec, run_template

COLUMNS = simulated()
SCALES = [
    {"shock": "information", "variable": "output", "size": -2},
    {"shock": "policy", "variable": "rate", "size": 0.25},
]
RECURSIVE = TWO_SHOCKS | {"separation": "recursive"}
KINDS = [
    {"type": name} | ESTIMATORS.get(name, {}) | options
    for name, options in [
        ("var", {}),
        ("var", {"bands": "wild_bootstrap"}),
        ("var", {"bands": "delta"}),
        ("bvar", {}),
        ("surprise_bvar", {"surprises": ["d/x"]}),
        ("lp", {}),
        ("blp", {}),
        ("blp", {"bands": "sandwich"}),
    ]
]
every_kind = pytest.mark.parametrize(
    "estimator", KINDS, ids=lambda e: f"{e['type']}-{e.get('bands')}"
)


def correlated(periods):
    """An economy whose policy equation omits output, and instruments that mix two shocks."""
    equations = np.array([[1.0, 0.0, -0.4], [0.6, 1.2, 0.3], [0.5, -0.4, 1.0]])
    economy, rng = replace(Economy(), impact=np.linalg.inv(equations)), np.random.default_rng(0)
    values, shocks = economy.simulate(rng, periods)
    mixed = shocks[:, :2] @ [[1, 0.5], [-0.7, 1]] + 0.5 * rng.standard_normal((periods, 2))
    columns = np.column_stack([values, mixed, rng.standard_normal(periods)]).T
    return economy, dict(zip(["rate", "output", "prices", "z", "z2", "x"], columns, strict=True))


def test_each_shock_has_the_first_stage_of_its_own_rate():
    shocks = [{"name": name, "instrument": f"d/{name}"} for name in ("surprise", "path")]
    scales = [{"shock": "surprise", "variable": "rate"}, {"shock": "path", "variable": "long_rate"}]
    variables = ["d/rate", "d/long_rate", "d/output"]
    spec = spec_of(
        POINT, {"type": "proxy", "shocks": shocks}, variables=variables, normalize=scales
    )
    result = run_spec(spec, d=real_table("simulated/economy.csv"))
    stages = result.diagnostics["first_stage"]
    assert [stage["f"] for stage in stages] == pytest.approx([805, 344], abs=0.6)
    assert cube(result)[[0, 1], [0, 1], 0].tolist() == [1, 1]
    assert not codes(result)


def test_a_scale_that_the_instrument_barely_moves_is_flagged():
    noise = {"prices": np.random.default_rng(2).standard_normal(240)}
    result = run(
        COLUMNS | noise, POINT, PROXY | {"indicator": "rate"}, normalize={"variable": "prices"}
    )
    assert result.diagnostics["first_stage"][0]["f"] > 30
    assert "prices, which sets its scale" in result.warnings[0].message


@every_kind
def test_a_list_gives_each_shock_what_its_own_scale_would(estimator):
    def tables(normalize):
        return run(COLUMNS, estimator, TWO_SHOCKS, normalize=normalize, history_draws=0).tables

    listed = tables(SCALES[:1])
    alone = {"information": tables({"variable": "output", "size": -2}), "policy": tables(None)}
    for shock, expected in alone.items():
        for name in ("irf", "fevd", "shocks"):
            one, other = (t[name][t[name].shock == shock] for t in (listed, expected))
            np.testing.assert_allclose(*(t.select_dtypes("float") for t in (one, other)), atol=1e-9)


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_every_pair_takes_a_list(pair):
    plain = question_of(pair).patched(history_draws=0)
    irf = plain.result.tables["irf"]
    scales = [{"shock": shock, "variable": "rate"} for shock in irf.shock.unique()]
    assert plain.patched(normalize=scales).result.tables["irf"].equals(irf)
    with pytest.raises(InputError) as caught:
        _ = plain.patched(normalize=[*scales, {"shock": "typo", "variable": "rate"}]).result
    assert caught.value.field == f"normalize.{len(scales)}.shock"


@pytest.mark.parametrize(
    ("identification", "normalize", "field"),
    [
        (TWO_SHOCKS, SCALES + SCALES[:1], "normalize"),
        (TWO_SHOCKS, [{"variable": "rate"}], "normalize.0.shock"),
        (TWO_SHOCKS, [SCALES[0], {"shock": "policy", "variable": "no"}], "normalize.1.variable"),
        (CHOLESKY, [{"shock": "prices", "variable": "output"}], "normalize.0.variable"),
        (RECURSIVE, None, "identification.shocks.1.indicator"),
    ],
)
def test_refusals_name_the_entry(identification, normalize, field):
    assert refusal(COLUMNS, POINT, identification, normalize=normalize).field == field


def test_members_of_a_comparison_take_the_scales_of_their_own_shocks():
    ordered = {"identification": CHOLESKY | {"shocks": ["rate"]}}
    document = {"base": spec_of(POINT, TWO_SHOCKS), "variations": {"two": {}, "ordered": ordered}}
    document |= {"normalize": SCALES, "same_shocks": {"policy": ["rate"]}}
    members = ComparisonSpec.model_validate(document).members()
    scales = {name: [(s.shock, s.size) for s in one.normalize] for name, one in members.items()}
    assert scales == {"two": [("information", -2), ("policy", 0.25)], "ordered": [("rate", 0.25)]}
    document["normalize"] = [{"shock": "typo", "variable": "rate"}]
    with pytest.raises(InputError, match="No member has the shock 'typo'"):
        ComparisonSpec.model_validate(document).members()


def test_mertens_and_ravn():
    expected = check_acceptance("mertens_ravn").tables["irf"].estimate
    np.testing.assert_allclose(run_template("mertens_ravn").tables["irf"].estimate, expected)


@every_kind
def test_correlated_instruments_recover_the_truth(estimator):
    economy, columns = correlated(2000)
    truth = economy.responses(2)[:2]
    truth *= (np.array([0.25, -2]) / truth[[0, 1], [0, 1], 0])[:, None, None]
    result = run(columns, estimator, RECURSIVE, normalize=SCALES, horizon=2, history_draws=0)
    estimate, width = (
        cube(result)[:, -3:],
        (cube(result, "upper_90") - cube(result, "lower_90"))[:, -3:],
    )
    np.testing.assert_allclose(estimate, truth, atol=0.15)
    if estimator.get("bands") != "wild_bootstrap":
        assert (np.abs(estimate - truth) <= width + 1e-9).all()


def test_any_mixture_of_the_instruments_gives_the_same_shocks():
    _, columns = correlated(240)
    mixed = columns | {"z": columns["z2"] - 3 * columns["z"], "z2": -columns["z"]}
    delta = {"type": "var", "bands": "delta"}
    one, other = (run(c, delta, RECURSIVE, normalize=SCALES) for c in (columns, mixed))
    np.testing.assert_allclose(cube(one, "upper_90"), cube(other, "upper_90"), atol=1e-8)


def test_instruments_that_explain_both_indicators_alike_are_weak():
    columns = COLUMNS | {"z2": COLUMNS["z"] + COLUMNS["x"]}
    assert "weak_instrument" in codes(run(columns, POINT, RECURSIVE, normalize=SCALES))


def _fitted(periods):
    _, columns = correlated(periods)
    values, instruments = np.hsplit(np.column_stack(list(columns.values())[:5]), [3])
    design = regressors(values, 2, np.empty((periods, 0)))
    return values[2:], design, instruments[2:]


def test_the_influence_of_a_period_is_the_derivative_in_its_weight():
    outcomes, design, instruments = _fitted(120)
    fit, rows, indicators = fit_least_squares(outcomes, design, 2), np.arange(118) >= 30, [1, 0]

    def impact(weights):
        root = np.sqrt(weights)[:, None]
        residuals = outcomes - design @ np.linalg.lstsq(root * design, root * outcomes)[0]
        cross, covariance = proxy_moments(residuals[rows], instruments[rows], weights[rows])
        spanning = proxy_impact(cross, covariance * fit.inflation)
        return spanning @ recursive_rotation(spanning, covariance, indicators)

    found = linearized_recursive(fit, instruments[rows], rows, indicators)
    steps = 1e-5 * np.eye(118)[::9]
    derivatives = [(impact(1 + step) - impact(1 - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(found.influence[::9], derivatives, atol=1e-7)


def test_conditional_first_stages_follow_sanderson_and_windmeijer():
    outcomes, design, instruments = _fitted(120)
    residuals = fit_least_squares(outcomes, design, 2).residuals
    centred = instruments - instruments.mean(axis=0)
    fitted = centred @ np.linalg.lstsq(centred, residuals)[0]
    for own, stage in enumerate(conditional_first_stages(residuals, instruments, [0, 1])):
        other = 1 - own
        slope = fitted[:, other] @ residuals[:, own] / (fitted[:, other] @ residuals[:, other])
        cleared = residuals[:, own] - slope * residuals[:, other]
        slopes, (left,), *_ = np.linalg.lstsq(centred, cleared)
        assert stage.f == pytest.approx((cleared @ cleared - left) / (left / (118 - 3)))
        assert stage.coefficient == pytest.approx(slopes[own])
