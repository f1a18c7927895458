"""A VAR whose first variables do not depend on the others."""

import numpy as np
import pytest

from benchmarks.calibration.economy import Economy
from shockline.methods.var.block_exogeneity import BlockReplicator, restricted_fit
from shockline.methods.var.least_squares import fit_least_squares
from shockline.methods.var.model import regressors
from tests.projections.support import CHOLESKY, cube, spec_of
from tests.support.running import periodic_table, run_spec


@pytest.mark.parametrize("estimator", [{"type": "var"}, {"type": "bvar", "prior": "flat"}])
def test_the_block_has_its_own_degrees_of_freedom(estimator):
    noise = np.random.default_rng(0).standard_normal((7, 120))
    table = periodic_table({f"y{at}": series for at, series in enumerate(noise)})

    def run(size, **fields):
        variables = [f"d/y{at}" for at in range(size)]
        return run_spec(
            spec_of(estimator, CHOLESKY, variables=variables, lags=6, **fields), d=table
        )

    alone, whole = run(1), run(7, block_exogenous=["y0"])
    np.testing.assert_allclose(cube(whole)[0, 0], cube(alone)[0, 0], atol=1e-9)
    for end in ("lower_90", "upper_90"):
        np.testing.assert_allclose(cube(whole, end)[0, 0], cube(alone, end)[0, 0], atol=0.03)


def test_the_estimate_is_that_of_iterated_generalised_least_squares():
    values = Economy().simulate(np.random.default_rng(0), 120)[0]
    outcomes, design = values[2:], regressors(values, 2, values[:, :0])
    free = np.ones((3, 7), bool)
    free[0, [1, 2, 4, 5]] = False
    weights, expected = np.eye(3), np.zeros((3, 7))
    for _ in range(200):
        gram = np.kron(weights, design.T @ design)[np.ix_(free.ravel(), free.ravel())]
        expected[free] = np.linalg.solve(gram, (weights @ outcomes.T @ design)[free])
        residuals = outcomes - design @ expected.T
        weights = np.linalg.inv(residuals.T @ residuals)
    fit = restricted_fit(fit_least_squares(outcomes, design, 2), 1)
    np.testing.assert_allclose(fit.coefficients, expected.T, atol=1e-9)
    # The foreign shock is estimated with 3 regressors, and the others with 7.
    factor = np.linalg.cholesky(residuals.T @ residuals) / np.sqrt(118 - np.array([3, 7, 7]))
    np.testing.assert_allclose(fit.covariance, factor @ factor.T, atol=1e-9)
    # Its own residuals rebuild the data, so a replication must find the same estimate.
    replicator = BlockReplicator(fit.coefficients, values, values[:, :0], np.ones(118, bool), 1)
    coefficients, again = replicator.replicate(residuals[None])
    np.testing.assert_allclose(coefficients[0], expected.T, atol=1e-8)
    np.testing.assert_allclose(again[0], fit.residuals, atol=1e-8)
