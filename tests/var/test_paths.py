"""Running, resampling and refitting a VAR against plain loops."""

import numpy as np
import pytest

from benchmarks.calibration.economy import Economy
from shockline.methods.var.bootstrap import Replicator
from shockline.methods.var.model import VarDraws, regressors
from shockline.methods.var.recursion import leap_matrix, run_forward
from shockline.methods.var.responses import impulse_responses
from shockline.methods.var.shocks import combined_residuals
from shockline.methods.var.variance_shares import forecast_variances


@pytest.mark.parametrize(("size", "lags"), [(1, 1), (1, 40), (3, 2), (5, 12), (40, 2)])
def test_leaps_equal_single_steps(size, lags):
    rng = np.random.default_rng(0)
    slopes = rng.normal(0, 0.8 / np.sqrt(size * lags), (size * lags, size))
    path = rng.standard_normal((lags + 45, size))
    leaping = path.reshape(1, -1).copy()
    run_forward(leaping, leap_matrix(slopes, lags))
    for period in range(lags, len(path)):
        path[period] += path[period - lags : period][::-1].ravel() @ slopes
    np.testing.assert_allclose(leaping.reshape(path.shape), path, atol=1e-9)


def test_an_autoregression_has_geometric_responses_and_variances():
    coefficients, powers = np.array([[[0.9], [7.0]]]), 0.9 ** np.arange(9)
    found = impulse_responses(coefficients, np.array([[[2.0]]]), 1, 8)
    np.testing.assert_allclose(found.ravel(), 2 * powers)
    variances = forecast_variances(coefficients, np.array([[[4.0]]]), 1, 8, np.array([False]))
    np.testing.assert_allclose(variances.ravel(), 4 * (1 - (0.9 * powers) ** 2) / 0.19)


@pytest.mark.parametrize(("size", "lags", "others"), [(1, 1, 0), (3, 5, 0), (2, 3, 2), (3, 2, 20)])
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("gaps", [[], [0, 1, 30, 32, 33, 60, -1]])
@pytest.mark.parametrize("growth", [0.0, 1.05])
def test_replications_match_a_plain_loop(size, lags, others, intercept, gaps, growth):
    rng = np.random.default_rng(0)
    values = (500 if intercept else 20) + Economy().simulate(rng, 120)[0][:, :size]
    values[:, 0] += growth ** np.arange(120)
    exogenous, usable = 7 + rng.normal(size=(120, others)), np.ones(120 - lags, bool)
    usable[gaps] = False
    observed = regressors(values, lags, exogenous, intercept)[usable]
    slopes = np.linalg.lstsq(observed, values[lags:][usable])[0]
    errors = rng.normal(size=(2, usable.sum(), size))
    coefficients, residuals = Replicator(slopes, values, exogenous, usable).replicate(errors)

    outcomes, design = [], []
    for row, error in zip(np.flatnonzero(usable), errors[-1], strict=True):
        if row == 0 or not usable[row - 1]:
            path = values.copy()
        design.append(regressors(path, lags, exogenous, intercept)[row])
        path[lags + row] = design[-1] @ slopes + error
        outcomes.append(path[lags + row])
    again = np.linalg.lstsq(design, outcomes)[0]
    np.testing.assert_allclose(coefficients[-1], again, atol=1e-7)
    np.testing.assert_allclose(residuals[-1], outcomes - design @ again, atol=1e-8)


@pytest.mark.parametrize("intercept", [True, False])
def test_combined_residuals_tell_by_the_shapes_whether_there_is_an_intercept(intercept):
    rng = np.random.default_rng(0)
    values, trend = rng.normal(size=(9, 1)), np.arange(9.0)[:, None]
    coefficients = np.array([[[0.5], *[[3.0]] * intercept, [0.1]]])
    draws = VarDraws(coefficients, np.ones((1, 1, 1)), 1)
    expected = values[1:] - 0.5 * values[:-1] - 3 * intercept - 0.1 * trend[1:]
    found = combined_residuals(draws, values, trend, np.ones((1, 1, 1)))
    np.testing.assert_allclose(found.ravel(), expected.ravel())
