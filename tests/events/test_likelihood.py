import numpy as np
import pytest
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

from benchmarks.calibration.event_study import study
from shockline.methods.events.latent_factor import fit_latent_factors
from shockline.methods.events.likelihood import Parameters, group_windows, log_likelihood


@pytest.fixture
def model():
    rng = np.random.default_rng(0)
    active = rng.random((300, 2)) < 0.3
    surprises = rng.standard_normal((300, 3)) * active[:, [0, 0, 1]]
    root = 0.2 * np.tril(rng.standard_normal((4, 4))) + np.eye(4)
    truth = Parameters(rng.standard_normal((4, 3)), 1 + rng.random((4, 2)) * 2, root)
    responses = (
        surprises @ truth.slopes.T + (rng.standard_normal((300, 2)) * active) @ truth.loadings.T
    )
    responses += rng.standard_normal((300, 4)) @ root.T
    responses[rng.random((300, 4)) < 0.25] = np.nan
    return responses, surprises, active, truth


def kalman(responses, surprises, active, parameters):
    smoother = KalmanSmoother(k_endog=responses.shape[1], k_states=2)
    smoother.bind(responses.copy())
    smoother["design"] = parameters.loadings[:, :, None] * active.T
    smoother["obs_intercept"] = parameters.slopes @ surprises.T
    smoother["obs_cov"] = parameters.noise
    smoother["selection"] = smoother["state_cov"] = np.eye(2)
    smoother.initialize_known(np.zeros(2), np.eye(2))
    return smoother.smooth()


def test_the_grouped_likelihood_equals_a_kalman_filters(model):
    value = log_likelihood(group_windows(*model[:3]), model[3])[0]
    assert value == pytest.approx(kalman(*model).llf_obs.sum(), rel=1e-12)


def test_the_gradient_is_that_of_the_kalman_filters_likelihood(model):
    truth, rng = model[3], np.random.default_rng(1)
    gradient = log_likelihood(group_windows(*model[:3]), truth)[1]
    for name, value in vars(truth).items():
        step = 1e-6 * rng.standard_normal(value.shape)
        up, down = (
            kalman(*model[:3], Parameters(**{**vars(truth), name: value + sign * step}))
            for sign in (1, -1)
        )
        change = (up.llf_obs.sum() - down.llf_obs.sum()) / 2
        assert np.sum(getattr(gradient, name) * step) == pytest.approx(change, rel=1e-5)


@pytest.mark.parametrize("full_noise", [False, True])
def test_the_fit_reports_the_kalman_smoothers_factors_in_the_datas_units(model, full_noise):
    responses, surprises, active = model[0] * [1, 100, 0.01, 1], model[1] * 50, model[2]
    fit = fit_latent_factors(responses, surprises, active, full_noise=full_noise)
    peer = kalman(responses, surprises, active, fit.parameters)
    assert fit.converged
    assert fit.log_likelihood == pytest.approx(peer.llf_obs.sum(), rel=1e-10)
    np.testing.assert_allclose(fit.factors, peer.smoothed_state.T, atol=1e-8)
    deviations = np.sqrt(np.diagonal(peer.smoothed_state_cov))
    np.testing.assert_allclose(fit.factor_errors, deviations * active, atol=1e-8)


def test_standard_errors_match_the_spread_of_simulated_estimates():
    for name, found in study(replications=200, events=300, fat_tails=True).items():
        assert found.error_ratio == pytest.approx(1, abs=0.15), name
        assert found.coverage == pytest.approx(0.9, abs=0.07), name
