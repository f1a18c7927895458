"""The intercept and exogenous regressors of the Gibbs sampler's model."""

import numpy as np
import pytest

from benchmarks.calibration.surprise_economy import simulate, surprise_economy
from shockline.methods.var.model import regressors
from shockline.methods.var.surprise.model import surprise_model
from shockline.methods.var.surprise.prior import litterman_prior
from shockline.methods.var.surprise.sampler import sample_posterior
from tests.support.running import check_acceptance

PERIODS = 240
SEASONS = np.eye(12)[np.arange(PERIODS) % 12]


def history():
    return simulate(surprise_economy(), np.random.default_rng(2), PERIODS)[0]


def model_of(values, exogenous, **options):
    usable = np.ones(PERIODS - 2, bool)
    return surprise_model(values, exogenous, usable, surprises=2, lags=2, **options)


@pytest.mark.parametrize("holes", [[], [50, 51, 130, -1]])
def test_a_pattern_that_the_regressors_absorb_leaves_the_priors_scale_alone(holes):
    plain, trend = history(), np.arange(PERIODS) / 12
    plain[holes, 3] = np.nan
    patterned = plain.copy()
    patterned[:, 3] += SEASONS @ np.arange(12.0) ** 2 + 5 * trend
    exogenous = np.column_stack([SEASONS[:, 1:], 1990 + trend])
    scales = [model_of(values, exogenous).scale for values in (plain, patterned)]
    np.testing.assert_allclose(*scales, rtol=1e-8)


def test_seasons_that_dummies_absorb_leave_the_responses_alone():
    check_acceptance("fault_seasonal_prior")


@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("others", [0, 1])
def test_a_loose_prior_gives_least_squares_given_the_surprises(intercept, others):
    values, exogenous = history(), 3 + np.random.default_rng(0).normal(size=(PERIODS, others))
    values[:, 2:] += 10
    model = model_of(values, exogenous, intercept=intercept)
    prior = litterman_prior(model, np.zeros(5, bool), tightness=1e3)
    found = sample_posterior(model, prior, np.random.default_rng(0), draws=1000, burn_in=20)
    draws = model.in_data_units(found.coefficients, found.precision, found.deviations)
    design = np.hstack([regressors(values, 2, exogenous, intercept), values[2:, :2]])
    expected, slopes = np.linalg.lstsq(design, values[2:, 2:])[0][:-2], draws.coefficients[:, :, 2:]
    assert (np.abs(slopes.mean(axis=0) - expected) < 0.15 * slopes.std(axis=0)).all()
