import numpy as np
from numpy.testing import assert_allclose

from shockline.methods.common import silent
from shockline.methods.structural.minimum_distance import Box, local_optima, sensitivity

TIMES = np.arange(8)


def box(lower, upper, logarithmic=False):
    return Box(np.array(lower, float), np.array(upper, float), np.full(len(lower), logarithmic))


def optima(residuals, limits, first, starts=1):
    return local_optima(
        residuals, limits, np.array(first), starts, np.random.default_rng(0), silent
    )


def test_every_basin_is_reported_best_first():
    found = optima(lambda x: np.array([x[0] ** 2 - 1, 0.1 * (x[0] + 1)]), box([-2], [2]), [1.5], 8)
    assert_allclose([one.parameters[0] for one in found], [-1, 1], atol=0.01)
    assert sum(one.starts for one in found) == 8


def test_an_optimum_outside_ends_exactly_on_the_bound():
    (found,) = optima(lambda x: x - [5, 0.3], box([0.1, 0.1], [0.7, 0.7], True), [0.2, 0.2], 3)
    assert found.parameters[0] == 0.7
    assert_allclose(found.parameters[1], 0.3, rtol=1e-5)


def test_the_search_keeps_to_where_the_model_has_a_solution():
    def residuals(x):
        return x - 0.2 if x[0] > 0.5 else np.array([np.nan])

    (found,) = optima(residuals, box([0], [1]), [0.1], 3)
    assert_allclose(found.parameters, 0.5, atol=1e-3)
    assert optima(residuals, box([0], [0.4]), [0.1], 3) == []


def test_the_sensitivity_is_that_of_refitting_in_two_steps_even_when_the_fit_is_poor():
    target = np.concatenate([np.cos(TIMES / 2), 3 / (1 + TIMES)])
    early = np.arange(16) < 8

    def residuals(x, target=target):
        return np.concatenate([x[0] * x[1] ** TIMES, x[2] * np.sqrt(x[1]) ** TIMES]) - target

    def estimate(target):
        def first_step(x):
            return residuals([*x, 0], target)[early]

        first = optima(first_step, box([0.1, 0.1], [9, 0.99]), [1, 0.5])[0].parameters
        shape = np.sqrt(first[1]) ** TIMES
        return np.array([*first, shape @ target[8:] / (shape @ shape)])

    refitted = [(estimate(target + s) - estimate(target - s)) / 0.02 for s in 0.01 * np.eye(16)]
    limits, fits = box([0.1, 0.1, 0.1], [9, 0.99, 9], True), np.transpose([early, early, ~early])
    found = sensitivity(residuals, limits, estimate(target), fits)
    assert_allclose(found, np.transpose(refitted), atol=1e-3)


def test_parameters_that_enter_only_as_a_product_are_undetermined():
    def residuals(x):
        return np.array([x[0] * x[1] - 1, x[0] * x[1] - 1, 2 * x[2] - 2])

    found = sensitivity(residuals, box([0] * 3, [3] * 3), np.ones(3), np.ones((3, 3), bool))
    assert np.isnan(found[:2]).all()
    assert_allclose(found[2], [0, 0, 0.5], atol=1e-8)
