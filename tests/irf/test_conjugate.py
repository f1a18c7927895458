import numpy as np
import pytest
from scipy import stats

from benchmarks.calibration.economy import Economy
from shockline.methods.var import glp, minnesota
from shockline.methods.var.conjugate import ConjugateRegression
from shockline.methods.var.model import regressors
from tests.irf.support import refusal, run
from tests.projections.support import codes, cube, simulated


def problem(periods, lags=2):
    rng = np.random.default_rng(3)
    values = Economy().simulate(rng, periods)[0]
    outcomes, design = values[lags:], regressors(values, lags, rng.normal(size=(periods, 1)))
    scale = minnesota.autoregression_variances(outcomes, design)
    return outcomes, design, minnesota.minnesota_prior(scale, lags, np.array([True, False, False]))


def dense(prior, tightness, design):
    """The prior as (mean, row covariance, scale, degrees of freedom)."""
    diffuse = 1e5 / np.mean(design[:, -2:] ** 2, axis=0)
    covariance = np.diag(np.append(tightness**2 * prior.variances, diffuse))
    return np.vstack([prior.mean, np.zeros((2, 3))]), covariance, np.diag(prior.scale), 5


def update(state, outcomes, design):
    """Learn one row at a time, summing the Student predictive densities."""
    mean, covariance, scale, degrees = state
    total = 0.0
    for y, x in zip(outcomes, design, strict=True):
        spread, error, gain = 1 + x @ covariance @ x, y - x @ mean, covariance @ x
        total += stats.multivariate_t.logpdf(
            error, shape=spread * scale / (degrees - 2), df=degrees - 2
        )
        mean = mean + np.outer(gain, error) / spread
        covariance = covariance - np.outer(gain, gain) / spread
        scale, degrees = scale + np.outer(error, error) / spread, degrees + 1
    return (mean, covariance, scale, degrees), total


def assert_same(posterior, state):
    ours = posterior.mean, posterior.root @ posterior.root.T, posterior.scale, posterior.degrees
    for found, expected in zip(ours, state, strict=True):
        np.testing.assert_allclose(found, expected, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize(("periods", "lags"), [(60, 2), (20, 7)], ids=["long", "wide"])
@pytest.mark.parametrize("tightness", [0.05, 2.0])
def test_posterior_and_evidence_match_sequential_learning(periods, lags, tightness):
    outcomes, design, prior = problem(periods, lags)
    state, evidence = update(dense(prior, tightness, design), outcomes, design)
    regression = ConjugateRegression(outcomes, design, prior)
    assert_same(regression.posterior(tightness), state)
    assert regression.log_evidence(tightness) == pytest.approx(evidence, abs=1e-5)


def test_glp_conditions_on_its_dummy_observations():
    outcomes, design, prior = problem(60)
    level = (design[0, :3] + design[0, 3:6]) / 2
    persistent = np.diag(level * [0, 1, 1]) / 0.7
    rows = np.vstack([persistent, level / 1.5])
    dummies = np.vstack(
        [np.hstack([persistent, persistent, np.zeros((3, 2))]), np.r_[level, level, design[0, 6:]]]
    )
    dummies[-1] /= 1.5
    state, evidence = update(update(dense(prior, 0.3, design), rows, dummies)[0], outcomes, design)
    fixed = {"tightness": 0.3, "sum_of_coefficients": 0.7, "initial_observation": 1.5}
    fit = glp.fit_glp(outcomes, design, prior, fixed)
    assert_same(fit.posterior, state)
    assert fit.log_evidence == pytest.approx(evidence, abs=1e-5)


def test_glp_hyperparameters_are_a_mode():
    outcomes, design, prior = problem(200)
    # Shape and scale of the Gammas with mode 0.2 and sd 0.4, and with mode 1 and sd 1.
    gammas = dict.fromkeys(glp.HYPERPRIORS, stats.gamma(2.618034, scale=0.618034))
    gammas["tightness"] = stats.gamma(1.640388, scale=0.312311)

    def objective(at):
        evidence = glp.fit_glp(outcomes, design, prior, at).log_evidence
        return evidence + sum(gammas[name].logpdf(value) for name, value in at.items())

    best = glp.fit_glp(outcomes, design, prior, {}).hyperparameters
    for name, value in best.items():
        for factor in (0.98, 1.02):
            assert objective(best | {name: value * factor}) < objective(best)


def test_draws_have_the_posterior_moments():
    posterior = ConjugateRegression(*problem(25)).posterior(0.4)
    coefficients, covariance = posterior.draw(40_000, np.random.default_rng(0))
    wishart = stats.invwishart(posterior.degrees, posterior.scale)
    gap = (covariance.mean(axis=0) - wishart.mean()) / np.sqrt(wishart.var())
    assert np.abs(gap).max() < 0.02
    np.testing.assert_allclose(covariance.var(axis=0), wishart.var(), rtol=0.06)
    root = np.kron(posterior.root, np.linalg.cholesky(wishart.mean()))
    white = np.linalg.solve(root, (coefficients - posterior.mean).reshape(40_000, -1).T)
    np.testing.assert_allclose(white @ white.T / 40_000, np.eye(24), atol=0.03)


def test_tightness_runs_from_the_prior_to_least_squares():
    columns = simulated(400)
    variables = ["d/rate", "d/output", {"series": "d/prices", "stationary": True}]
    loose = run(columns, {"type": "bvar", "tightness": 1e4})
    np.testing.assert_allclose(cube(loose), cube(run(columns)), atol=0.02)
    tight = run(columns, {"type": "bvar", "tightness": 1e-6, "draws": 50}, variables=variables)
    slopes = tight.tables["coefficients"].query("lag > 0").estimate.to_numpy().reshape(3, 6)
    np.testing.assert_allclose(slopes, np.eye(3, 6) * [[1], [1], [0]], atol=1e-5)
    assert not tight.warnings


def test_a_prior_allows_more_regressors_than_periods():
    columns = simulated(40)
    assert refusal(columns, lags=12).code == "too_few_observations"
    result = run(columns, {"type": "bvar", "prior": "glp", "draws": 50}, lags=12)
    assert np.isfinite(cube(result, "upper_90")).all()
    assert "short_sample" in codes(result) & codes(run(columns, lags=6))


def test_a_search_that_ends_at_its_bound_warns():
    columns = simulated(300)
    columns["rate"] = np.tile([1.0, 5, -3, 2, 9, -4], 50) + 1e-3 * columns["x"]
    assert "hyperparameter_at_bound" in codes(run(columns, {"type": "bvar", "draws": 20}, lags=6))


def test_dummy_weights_need_the_glp_prior():
    error = refusal(simulated(), {"type": "bvar", "sum_of_coefficients": 1})
    assert "glp" in error.message


def test_outliers_that_dummies_absorb_do_not_change_the_prior():
    columns = simulated() | {"d": np.arange(240) == 239}
    columns["output"][239] += 100 * columns["output"].std()
    estimator = {"type": "bvar", "draws": 20}
    dummied = run(columns, estimator, exogenous=["d/d"])
    left_out = run(columns, estimator, sample={"exclude": ["1999-12"]})
    tightness = left_out.diagnostics["tightness"]
    assert dummied.diagnostics["tightness"] == pytest.approx(tightness, rel=0.01)
