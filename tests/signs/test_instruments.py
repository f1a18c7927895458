import numpy as np
import pytest

from shockline.methods.identification.proxy import proxy_impact, proxy_moments
from tests.signs.economy import (
    IMPACT,
    history,
    identify,
    least_p_value,
    loose_draws,
    plain_rejection,
    residuals,
    spec_with,
    table,
)
from tests.support.running import periodic_table, run_spec


def bootstrapped_correlations(draws, impact, rng):
    """Of the first instrument with each shock, one Bayesian bootstrap for each draw."""
    shocks = residuals(draws) @ np.linalg.solve(draws.covariance, impact)
    instrument, result = history()[2][2:, 0], []
    for series in shocks:
        weights = rng.dirichlet(np.ones(len(instrument)))
        moments = np.cov(instrument, series.T, aweights=weights, ddof=0)
        result.append(moments[0, 1:] / np.sqrt(moments[0, 0]))
    return np.array(result)


def test_a_bound_on_a_correlation_matches_plain_rejection():
    draws, rng = loose_draws(600, degrees=200), np.random.default_rng(0)
    instruments = [{"instrument": "sim/z1", "shocks": {"mp": {"at_least": 0.5}}}]
    found = identify({"mp": {}}, draws, instruments=instruments, rotation_prior="joint")

    def accepts(draws, impact):
        return bootstrapped_correlations(draws, impact, rng)[:, 0] >= 0.5

    plain = plain_rejection(draws, accepts, joint=True, rounds=5)
    assert least_p_value(found.impact, plain) > 1e-3
    assert found.diagnostics["identification_sample"]["observations"] == 238


def test_exogenous_instruments_with_signs_recover_the_true_plane():
    instruments = [
        {"instrument": "sim/z1", "shocks": {"mp": "+", "cbi": "+"}},
        {"instrument": "sim/z2", "shocks": {"mp": "-", "cbi": "+"}},
    ]
    options = {"instruments": instruments, "robust": True}
    spec = spec_with({"mp": {}, "cbi": {}}, exogenous_instruments=True, **options)
    result = run_spec(spec, sim=table())
    assert result.diagnostics["robust_bounds"] == "exact"
    impact = result.draws.values[..., 0].swapaxes(1, 2)
    # The true third shock has no part in either, to the standard error of an IV estimate.
    third, error = np.linalg.solve(IMPACT, impact)[:, 2], np.sqrt(1.5 / 1.25 / 238)
    np.testing.assert_allclose(third.mean(axis=0), 0, atol=2.5 * error)
    np.testing.assert_allclose(third.std(axis=0), error, rtol=0.5)
    table_ = result.tables["irf"].query("horizon == 0")
    truth = IMPACT[:, :2].T.ravel()
    assert (table_.robust_lower_90 < truth).all()
    assert (truth < table_.robust_upper_90).all()

    free = run_spec(spec_with({"mp": {}, "cbi": {}}, instruments=instruments), sim=table())
    assert free.draws.values[:, 0, 2, 0].std() > 3 * impact[:, 2, 0].std()


def test_one_zero_on_exogenous_instruments_is_the_two_instrument_method():
    instruments = [
        {"instrument": "sim/z1", "shocks": {"first": "+", "second": "0"}},
        {"instrument": "sim/z2", "shocks": {"second": "+"}},
    ]
    draws = loose_draws(1, degrees=5000).take(np.zeros(600, int))
    options = {"instruments": instruments, "exogenous_instruments": True}
    found = identify({"first": {}, "second": {}}, draws, **options)
    assert found.diagnostics["effective_draws"] == pytest.approx(600)
    cross, _ = proxy_moments(residuals(draws)[0], history()[2][2:])
    expected = proxy_impact(cross, draws.covariance[0])
    np.testing.assert_allclose(np.median(found.impact, axis=0), expected, atol=0.02)


def test_a_weak_exogenous_instrument_is_flagged():
    noise = periodic_table({"z": np.random.default_rng(0).standard_normal(240)})
    instruments = [{"instrument": "noise/z", "shocks": {"mp": "+"}}]
    spec = spec_with({"mp": {}}, instruments=instruments, exogenous_instruments=True)
    result = run_spec(spec, sim=table(), noise=noise)
    assert "weak_instrument" in {warning.code for warning in result.warnings}
