"""Whole Bayesian local projections against Miranda-Agrippino and Ricco's appendix B, densely."""

import numpy as np
import pytest

from benchmarks.calibration.economy import VARIABLES
from shockline.methods.var.model import regressors
from tests.projections.support import CHOLESKY, cube, run_blp, simulated
from tests.var.textbook import ar1_variances, dense, minnesota_variances, update

LAGS, HORIZON, PRESAMPLE, VAR_TIGHTNESS, TIGHTNESS = 2, 4, 48, 0.15, 0.1


def sides(values):
    return values[LAGS:], regressors(values, LAGS, values[:, :0])


def var_mean(values, scale):
    outcomes, design = sides(values)
    prior = dense(np.eye(6, 3), minnesota_variances(scale, LAGS, VAR_TIGHTNESS), scale, design)
    return update(prior, outcomes, design)[0][0]


def long_run_scale(lead, design, horizon):
    """Bartlett variances of the errors of each variable's projection on its own lags."""
    scale = []
    for at, outcome in enumerate(lead.T):
        own = design[:, [at, at + 3, 6]]
        errors = outcome - own @ np.linalg.lstsq(own, outcome)[0]
        later = (
            (1 - lag / (horizon + 2)) * np.mean(errors[lag:] * errors[:-lag])
            for lag in range(1, horizon + 2)
        )
        scale.append(np.mean(errors**2) + 2 * sum(later))
    return np.array(scale)


@pytest.mark.parametrize("prior", ["var", "random_walk"])
def test_the_priors_are_scaled_as_in_the_paper(prior):
    columns = simulated(140)
    columns["output"], columns["prices"] = 30 * columns["output"], columns["prices"] / 10
    values = np.column_stack([columns[name] for name in VARIABLES])
    options = {"prior": prior, "tightness": TIGHTNESS, "var_tightness": VAR_TIGHTNESS}
    options |= {"detrend": False} | ({"presample": {"end": "1983-12"}} if prior == "var" else {})
    result = run_blp(columns, CHOLESKY, options, horizon=HORIZON, sample={"start": "1984-01"})
    responses = np.moveaxis(cube(result), 2, 0)
    slopes = np.linalg.solve(responses[0], responses)

    outcomes, design = sides(values[PRESAMPLE:])
    one_step_scale = ar1_variances(outcomes, design, LAGS)
    np.testing.assert_allclose(slopes[1], var_mean(values[PRESAMPLE:], one_step_scale)[:3], 1e-5)
    companion = np.vstack([var_mean(values[:PRESAMPLE], one_step_scale)[:6].T, np.eye(3, 6)])
    for horizon in range(2, HORIZON + 1):
        lead, rows = outcomes[horizon - 1 :], design[: 1 - horizon]
        scale = long_run_scale(lead, rows, horizon)
        mean, variances = np.eye(6, 3), minnesota_variances(scale, LAGS, TIGHTNESS)
        if prior == "var":
            mean = np.linalg.matrix_power(companion, horizon)[:3].T
            variances = np.tile(TIGHTNESS**2 / scale, LAGS)
        expected = update(dense(mean, variances, scale, rows), lead, rows)[0][0][:3]
        np.testing.assert_allclose(slopes[horizon], expected, rtol=1e-5)
