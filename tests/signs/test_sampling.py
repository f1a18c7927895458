import numpy as np
import pytest

from shockline.errors import EstimationError
from shockline.methods.identification.signs.sampler import PATIENCE
from shockline.methods.var.model import VarDraws
from tests.signs.economy import (
    TWO_SHOCKS,
    haar_impacts,
    identify,
    least_p_value,
    loose_draws,
    plain_rejection,
    residuals,
    responses,
)

MIXED = {
    "mp": {
        "rate": {"sign": "+", "horizons": {"end": 1}},
        "stock": "-",
        "output": {"at_most": 0.3, "horizons": 2},
    },
    "cbi": {"rate": {"at_least": 0.1, "at_most": 1.5}, "stock": "+"},
}


def mixed_holds(draws, impact):
    paths = responses(draws, impact, 2)
    mp, cbi = paths[..., 0], paths[..., 1]
    return (
        (mp[:, :2, 0] > 0).all(axis=1)
        & (mp[:, 0, 1] < 0)
        & (mp[:, 2, 2] <= 0.3)
        & (cbi[:, 0, 0] >= 0.1)
        & (cbi[:, 0, 0] <= 1.5)
        & (cbi[:, 0, 1] > 0)
    )


@pytest.mark.parametrize("block", [["rate", "stock"], None], ids=["arcs", "batches"])
@pytest.mark.parametrize("prior", ["conditional", "joint"])
def test_draws_are_admissible_and_match_plain_rejection(prior, block):
    draws, joint = loose_draws(3000), prior == "joint"
    found = identify(MIXED, draws, rotation_prior=prior, block=block)
    own = draws.take(found.source)
    assert mixed_holds(own, found.impact).all()
    unit = found.impact.swapaxes(1, 2) @ np.linalg.solve(own.covariance, found.impact)
    np.testing.assert_allclose(unit, np.broadcast_to(np.eye(2), unit.shape), atol=1e-9)
    assert found.diagnostics["rotation_sampler"] == ("exact" if block else "rejection")

    options = {"joint": joint, "rounds": 40 if joint else 1500, "dimension": 2 if block else 3}
    assert least_p_value(found.impact, plain_rejection(draws, mixed_holds, **options)) > 1e-3


@pytest.mark.parametrize("block", [["rate", "stock"], None], ids=["arcs", "batches"])
def test_the_two_priors_weigh_reduced_forms_differently(block):
    """A policy shock needs opposite signs, on an angle of arccos(correlation) out of π."""
    correlations = np.repeat([0.9, -0.9], 1000)
    covariance = np.tile(np.eye(3), (2000, 1, 1))
    covariance[:, 0, 1] = covariance[:, 1, 0] = correlations
    draws, shocks = VarDraws(np.zeros((2000, 7, 3)), covariance, 2), {"mp": TWO_SHOCKS["mp"]}
    conditional = identify(shocks, draws, block=block)
    assert conditional.source.tolist() == list(range(2000))
    assert conditional.diagnostics["acceptance_rate"] == pytest.approx(0.5, abs=0.02)
    joint = identify(shocks, draws, block=block, rotation_prior="joint")
    assert np.mean(joint.source < 1000) == pytest.approx(np.arccos(0.9) / np.pi, abs=0.02)
    assert joint.diagnostics["effective_reduced_form_draws"] < 1400


@pytest.mark.parametrize("block", [["rate", "stock"], None], ids=["arcs", "batches"])
def test_acceptance_rate_counts_rotations_once_their_signs_are_set(block):
    draws = loose_draws(2000)
    many = draws.take(np.tile(np.arange(2000), 40))
    plain = mixed_holds(many, haar_impacts(many, np.random.default_rng(0), 2 if block else 3))
    rate = identify(MIXED, draws, block=block).diagnostics["acceptance_rate"]
    assert rate == pytest.approx(4 * plain.mean(), rel=0.1)


@pytest.mark.parametrize("pattern", ["+-++", "++-+", "-+--", "--+-", "+---"])
def test_two_surprises_are_uniform_on_their_interval_for_any_pattern(pattern):
    draws = loose_draws(1).take(np.zeros(2000, int))
    shocks = {"a": {"rate": pattern[0], "stock": pattern[1]}}
    shocks["b"] = {"rate": pattern[2], "stock": pattern[3]}
    signs = np.array([1 if sign == "+" else -1 for sign in pattern]).reshape(2, 2).T

    def accepts(_, impact):
        return (impact[:, :2, :2] * signs > 0).all(axis=(1, 2))

    found = identify(shocks, draws, block=["stock", "rate"])
    assert accepts(draws, found.impact).all()
    plain = plain_rejection(draws, accepts, joint=True, rounds=20, dimension=2)
    assert least_p_value(found.impact, plain) > 1e-3


def test_a_block_may_stand_anywhere_among_the_variables():
    draws = loose_draws(50)
    shocks = {"a": {"stock": "+", "output": "-"}, "b": {"stock": "+", "output": "+"}}
    impact = identify(shocks, draws, block=["output", "stock"]).impact
    np.testing.assert_allclose((impact @ impact.swapaxes(1, 2))[:, 1:], draws.covariance[:, 1:])


def test_a_bound_relative_to_another_response():
    ratio = {"at_least": -0.5, "at_most": 0.2, "relative_to": "rate", "horizons": 1}
    draws = loose_draws(1500)
    found = identify({"easing": {"rate": "-", "output": ratio}}, draws)

    def accepts(draws, impact):
        ratios = responses(draws, impact, 1)[:, 1, 2, 0] / impact[:, 0, 0]
        return (impact[:, 0, 0] < 0) & (ratios >= -0.5) & (ratios <= 0.2)

    assert accepts(draws.take(found.source), found.impact).all()
    assert least_p_value(found.impact, plain_rejection(draws, accepts, joint=False)) > 1e-3


@pytest.mark.parametrize("block", [["rate", "stock"], None], ids=["arcs", "batches"])
def test_the_sign_of_a_dated_shock(block):
    draws = loose_draws(1500)
    narrative = [{"shock": "mp", "date": {"start": "1990-03", "end": "1990-04"}, "sign": "-"}]
    found = identify({"mp": TWO_SHOCKS["mp"]}, draws, narrative=narrative, block=block)

    def accepts(draws, impact):
        weights = np.linalg.solve(draws.covariance, impact[:, :, :1])
        shocks = (residuals(draws)[:, 120:122] @ weights)[..., 0]
        return (impact[:, 0, 0] > 0) & (impact[:, 1, 0] < 0) & (shocks < 0).all(axis=1)

    assert accepts(draws.take(found.source), found.impact).all()
    assert found.diagnostics["rotation_prior"] == "joint"
    plain = plain_rejection(draws, accepts, joint=True, rounds=20, dimension=2 if block else 3)
    assert least_p_value(found.impact, plain) > 1e-3


def test_the_order_of_listing_changes_no_number():
    draws = loose_draws(100)
    shocks = {
        "mp": {"rate": "+", "stock": "-", "output": "0"},
        "cbi": {"rate": "+", "stock": "+", "output": {"sign": "0", "horizons": 1}},
    }
    backwards = {name: dict(reversed(shocks[name].items())) for name in reversed(shocks)}
    first, second = identify(shocks, draws), identify(backwards, draws)
    np.testing.assert_array_equal(first.impact, second.impact[:, :, ::-1])


def test_draws_without_a_rotation_are_left_out_with_a_warning():
    draws = loose_draws(400)
    found = identify({"big": {"rate": {"at_least": 1.1}}}, draws, block=["rate", "stock"])
    np.testing.assert_array_equal(found.source, np.flatnonzero(draws.covariance[:, 0, 0] > 1.21))
    assert [warning.code for warning in found.warnings] == ["draws_without_rotation"]


def test_the_cap_limits_the_search():
    found = identify(MIXED, loose_draws(400), max_rotations=1)
    assert found.diagnostics["rotations_tried"] == 400
    assert found.diagnostics["accepted_draws"] == round(400 * found.diagnostics["acceptance_rate"])
    assert {"few_effective_draws", "draws_without_rotation"} <= {w.code for w in found.warnings}


@pytest.mark.parametrize("options", [{}, {"rotation_prior": "joint"}, {"block": ["rate", "stock"]}])
def test_an_impossible_restriction_is_named_and_the_search_ends_early(options):
    shocks = {**TWO_SHOCKS, "cbi": {"rate": "+", "stock": "+", "output": {"at_least": 500}}}
    with pytest.raises(
        EstimationError, match="output to cbi at horizon 0 is at least 500"
    ) as error:
        identify(shocks, loose_draws(4000), max_rotations=1000, **options)
    assert error.value.field == "identification.shocks.cbi.output"
    if "block" not in options:
        tried = int(error.value.message.split()[2].replace(",", ""))
        assert PATIENCE * 1000 <= tried <= 2 * PATIENCE * 1000


def test_shocks_that_cannot_be_uncorrelated_are_explained():
    covariance = np.tile([[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1.0]], (20, 1, 1))
    shocks = {"a": TWO_SHOCKS["cbi"], "b": TWO_SHOCKS["cbi"]}
    with pytest.raises(EstimationError, match="can hold alone"):
        identify(shocks, VarDraws(np.zeros((20, 7, 3)), covariance, 2), block=["rate", "stock"])


def test_a_long_search_can_be_cancelled():
    calls = []

    def progress(share):
        calls.append(share)
        if len(calls) > 30:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        identify(
            {"a": {"rate": {"at_least": 99}}}, loose_draws(50), 1, progress, max_rotations=10**7
        )
    assert calls == sorted(calls)
