"""The solver, on models with closed forms."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from shockline.methods.structural.first_order import Unsolvable, jacobian, solve, solve_linear

ALPHA, BETA, RHO = 0.36, 0.97, 0.8


def brock_mirman(lead, current, lag, innovations):
    """Logs of consumption, capital and productivity, with log utility and full depreciation."""
    (c_next, _, z_next), (c, k, z), (_, k_last, z_last) = np.exp([lead, current, lag])
    return np.array(
        [
            1 / c - BETA * ALPHA * z_next * k ** (ALPHA - 1) / c_next,
            c + k - z * k_last**ALPHA,
            z - z_last**RHO * np.exp(innovations[0]),
        ]
    )


def growth_steady_state():
    capital = (ALPHA * BETA) ** (1 / (1 - ALPHA))
    return np.log([capital**ALPHA - capital, capital, 1])


def new_keynesian(phi, slope=0.1, beta=0.99):
    """The output gap, inflation and a policy disturbance."""

    def equations(lead, now, lag, innovations):
        rate = phi * now[1] + now[2]
        return np.array(
            [
                now[0] - lead[0] + rate - lead[1],
                now[1] - beta * lead[1] - slope * now[0],
                now[2] - RHO * lag[2] - innovations[0],
            ]
        )

    return solve(equations, np.zeros(3), 1)


def test_the_growth_model_has_its_exact_policy_function():
    solution = solve(brock_mirman, growth_steady_state(), 1)
    assert_allclose(solution.transition, [[0, ALPHA, RHO]] * 2 + [[0, 0, RHO]], atol=1e-12)
    assert_allclose(solution.impact, np.ones((3, 1)))


def test_the_new_keynesian_model_has_the_responses_of_undetermined_coefficients():
    scale = 1 / ((1 - 0.99 * RHO) * (1 - RHO) + 0.1 * (1.5 - RHO))
    impact = np.array([-(1 - 0.99 * RHO) * scale, -0.1 * scale, 1])
    assert_allclose(new_keynesian(1.5).responses(6)[0], np.outer(impact, RHO ** np.arange(7)))


def test_the_taylor_principle_is_the_border_of_determinacy():
    assert new_keynesian(1.001).impact[0, 0] < 0
    with pytest.raises(Unsolvable, match="4 stable roots and needs exactly 3") as caught:
        new_keynesian(0.999)
    assert caught.value.code == "indeterminate"


@pytest.mark.parametrize(
    ("lead", "current", "lag", "code"),
    [
        ([0], [1], [-1.1], "no_stable_solution"),
        # The count of roots is right, but the explosive one belongs to the state.
        ([0, -2], [1, 1], [-1.1, 0], "no_stable_solution"),
        ([0, 0], [1, 0], [-0.5, 0], "indeterminate"),
    ],
)
def test_models_without_one_stable_solution_say_which(lead, current, lag, code):
    matrices = [np.diag(np.array(one, float)) for one in (lead, current, lag)]
    with pytest.raises(Unsolvable) as caught:
        solve_linear(*matrices, np.ones((len(lead), 1)))
    assert caught.value.code == code


def test_a_random_walk_is_a_solution():
    one = np.ones((1, 1))
    assert_allclose(solve_linear(0 * one, one, -one, -one).responses(3), np.ones((1, 1, 4)))


def test_a_point_that_is_no_steady_state_is_refused():
    with pytest.raises(Unsolvable, match="equation 2 fails") as caught:
        solve(brock_mirman, growth_steady_state() + np.array([1e-4, 0, 0]), 1)
    assert caught.value.code == "no_steady_state"


def test_derivatives_are_exact_to_rounding():
    value, slopes = jacobian(lambda x: np.array([np.exp(x[0]) * x[1] ** 3]), np.array([0.0, 2.0]))
    assert_allclose([*value, *slopes[0]], [8, 8, 12], rtol=1e-15)
