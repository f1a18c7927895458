"""The conjugate VAR's priors, volatility and hyperparameters against dense formulas."""

import numpy as np
import pytest
from scipy import stats
from scipy.special import softmax

from benchmarks.calibration.economy import Economy
from shockline.methods.var.hierarchy import Hierarchy
from shockline.methods.var.hyperpriors import Hyperparameter, Hyperposterior
from shockline.methods.var.model import regressors
from tests.var.textbook import ar1_variances, assert_same, dense, minnesota_variances, update

STATIONARY = np.array([True, False, False])
GLP = {"tightness": 0.3, "sum_of_coefficients": 0.7, "initial_observation": 1.5}
OUTBURST = {"scale_0": 9.0, "scale_1": 30.0, "scale_2": 11.0, "decay": 0.6}
# Shape and scale of the Gammas with mode 1 and sd 1, and with mode 0.2 and sd 0.4.
HYPERPRIORS = (
    dict.fromkeys(GLP, stats.gamma(2.618034, scale=0.618034))
    | dict.fromkeys(OUTBURST, stats.pareto(1))
    | {"tightness": stats.gamma(1.640388, scale=0.312311), "decay": stats.beta(3.0357, 1.5089)}
)


def scales_of(elapsed, at=OUTBURST):
    first = {0: at["scale_0"], 1: at["scale_1"]}
    later = {j: 1 + (at["scale_2"] - 1) * at["decay"] ** (j - 2) for j in elapsed if j >= 2}
    return np.array([(first | later).get(j, 1.0) for j in elapsed])


def rows(periods, lags=2, intercept=True, turbulent=0):
    """With one exogenous regressor. The last rows are turbulent, and one of those is left out."""
    rng, economy = np.random.default_rng(3), Economy()
    elapsed = np.arange(periods) - periods + turbulent
    shocks = rng.standard_normal((periods, 3)) * scales_of(elapsed)[:, None]
    values = 3 + economy.propagate(shocks @ economy.impact.T)
    design = regressors(values, lags, 2 + rng.normal(size=(periods, 1)), intercept)
    kept = elapsed[lags:] != 4
    return values[lags:][kept], design[kept], elapsed[lags:][kept] if turbulent else None


def textbook(outcomes, design, lags, at, elapsed=None):
    calm = slice(None) if elapsed is None else elapsed < 0
    scale = ar1_variances(outcomes[calm], design[calm], lags)
    mean = np.eye(3 * lags, 3) * [0, 1, 1]
    state = dense(mean, minnesota_variances(scale, lags, at["tightness"]), scale, design)
    if "initial_observation" in at:
        level = design[0, : 3 * lags].reshape(lags, 3).mean(axis=0)
        for own in np.diag(level * [0, 1, 1]) / at["sum_of_coefficients"]:
            state = update(state, [own], [np.r_[np.tile(own, lags), 0 * design[0, 3 * lags :]]])[0]
        at_rest = np.r_[np.tile(level, lags), design[0, 3 * lags :]]
        state = update(state, [level], [at_rest], [at["initial_observation"]])[0]
    return update(state, outcomes, design, None if elapsed is None else scales_of(elapsed, at))


@pytest.mark.parametrize(("periods", "lags"), [(60, 2), (26, 7)], ids=["long", "wide"])
@pytest.mark.parametrize("turbulent", [0, 8])
@pytest.mark.parametrize("intercept", [True, False])
@pytest.mark.parametrize("at", [{"tightness": 0.05}, {"tightness": 2.0}, GLP], ids=str)
def test_posterior_and_evidence_match_sequential_learning(periods, lags, turbulent, intercept, at):
    outcomes, design, elapsed = rows(periods, lags, intercept, turbulent)
    prior = "glp" if at is GLP else "minnesota"
    model = Hierarchy(outcomes, design, lags, STATIONARY, prior, at, elapsed)
    state, evidence = textbook(outcomes, design, lags, at | OUTBURST, elapsed)
    assert_same(model.posterior(OUTBURST), state)
    assert model.log_evidence(OUTBURST) == pytest.approx(evidence, abs=1e-4)


@pytest.mark.parametrize("intercept", [True, False])
def test_the_flat_posterior_is_weighted_least_squares_with_all_degrees_of_freedom(intercept):
    outcomes, design, elapsed = rows(60, intercept=intercept, turbulent=8)
    model = Hierarchy(outcomes, design, 2, STATIONARY, "flat", {}, elapsed)
    kernels = []
    for at in (OUTBURST, OUTBURST | {"scale_1": 3.0, "decay": 0.9}):
        scales = scales_of(elapsed, at)[:, None]
        y, x = outcomes / scales, design / scales
        slopes = np.linalg.solve(x.T @ x, x.T @ y)
        squares = (y - x @ slopes).T @ (y - x @ slopes)
        assert_same(model.posterior(at), (slopes, np.linalg.inv(x.T @ x), squares, 57))
        volumes = 3 * np.linalg.slogdet(x.T @ x)[1] + 57 * np.linalg.slogdet(squares)[1]
        kernels.append(model.log_evidence(at) + volumes / 2 + 3 * np.log(scales).sum())
    assert kernels[0] == pytest.approx(kernels[1], abs=1e-8)


@pytest.mark.parametrize("turbulent", [0, 12])
def test_the_hyperparameters_are_a_mode(turbulent):
    outcomes, design, elapsed = rows(200, turbulent=turbulent)
    model = Hierarchy(outcomes, design, 2, STATIONARY, "glp", {}, elapsed)

    def objective(at):
        return model.log_evidence(at) + sum(HYPERPRIORS[n].logpdf(v) for n, v in at.items())

    best = model.mode()
    assert len(best) == (7 if turbulent else 3)
    for name, value in best.items():
        for factor in (0.98, 1.02):
            assert objective(best | {name: value * factor}) < objective(best)


def test_three_turbulent_periods_leave_the_decay_at_its_priors_mode():
    outcomes, design, elapsed = rows(100, turbulent=3)
    best = Hierarchy(outcomes, design, 2, STATIONARY, "minnesota", {}, elapsed).mode()
    assert best["decay"] == pytest.approx(0.8, abs=0.002)


@pytest.mark.parametrize("prior", ["minnesota", "glp", "flat"])
def test_the_coding_of_fixed_regressors_does_not_matter(prior):
    outcomes, design, _ = rows(90)
    count, seasons = np.arange(88.0), np.eye(4)[np.arange(88) % 4]
    years, found = 1985 + count / 4, []
    for trend, dummies in ((count, seasons[:, 1:]), (years, seasons[:, :3])):
        coded = np.column_stack([design, trend, trend**2, dummies])
        model = Hierarchy(outcomes, coded, 2, STATIONARY, prior, GLP)
        posterior = model.posterior({})
        slopes, covariance = posterior.draw(3, np.random.default_rng(0))
        evidence = 0 if prior == "flat" else model.log_evidence({})
        found.append(np.r_[slopes[:, :6].ravel(), covariance.ravel(), evidence])
    np.testing.assert_allclose(*found, rtol=1e-5, atol=1e-7)


@pytest.mark.parametrize("prior", ["minnesota", "glp", "flat"])
@pytest.mark.parametrize("turbulent", [0, 12])
def test_dummies_for_periods_are_as_good_as_excluding_them(prior, turbulent):
    outcomes, design, elapsed = rows(90, turbulent=turbulent)
    odd = np.isin(np.arange(len(design)), [0, 20, 21, 22, 23, 50, 84])
    outcomes[odd] += 20
    dummied = np.hstack([design, np.eye(len(design))[:, odd]])
    first = Hierarchy(outcomes, dummied, 2, STATIONARY, prior, {}, elapsed)
    elapsed = elapsed[~odd] if turbulent else None
    second = Hierarchy(outcomes[~odd], design[~odd], 2, STATIONARY, prior, {}, elapsed)
    assert first.mode() == pytest.approx(second.mode(), rel=2e-3)
    with_dummies, without = first.posterior(GLP | OUTBURST), second.posterior(GLP | OUTBURST)
    assert with_dummies.degrees == without.degrees
    # The dummies' own prior adds 7 × 20² / (10⁵ × 88).
    np.testing.assert_allclose(with_dummies.scale, without.scale, atol=5e-4)
    np.testing.assert_allclose(with_dummies.mean[:8], without.mean, atol=1e-4)


def test_draws_have_the_posterior_moments():
    outcomes, design, _ = rows(25)
    model = Hierarchy(outcomes, design, 2, STATIONARY, "minnesota", {"tightness": 0.4})
    posterior = model.posterior({})
    coefficients, covariance = posterior.draw(40_000, np.random.default_rng(0))
    wishart = stats.invwishart(posterior.degrees, posterior.scale)
    gap = (covariance.mean(axis=0) - wishart.mean()) / np.sqrt(wishart.var())
    assert np.abs(gap).max() < 0.02
    np.testing.assert_allclose(covariance.var(axis=0), wishart.var(), rtol=0.06)
    root = np.kron(posterior.root, np.linalg.cholesky(wishart.mean()))
    white = np.linalg.solve(root, (coefficients - posterior.mean).reshape(40_000, -1).T)
    np.testing.assert_allclose(white @ white.T / 40_000, np.eye(24), atol=0.03)


def test_without_data_the_sampler_returns_the_bounded_priors():
    """A missing Jacobian, or a bound that is not kept, would shift these."""
    gamma, pareto = HYPERPRIORS["tightness"], stats.truncpareto(1, 500)
    free = {
        "tightness": Hyperparameter(lambda x: 0.640388 * np.log(x) - x / 0.312311, (1e-4, 50), 1),
        "scale": Hyperparameter(lambda x: -2 * np.log(x), (1, 500), 3),
    }
    target = Hyperposterior(free, lambda at: 0.0)
    mode = target.mode()
    np.testing.assert_allclose(mode, [0.2, 1], rtol=2e-3)
    found = target.sample(mode, np.random.default_rng(0), draws=500, burn_in=300, thin=20, chains=2)
    assert stats.kstest(found.values[:, 0], gamma.cdf).pvalue > 0.001
    assert stats.kstest(found.values[:, 1], pareto.cdf).pvalue > 0.001
    assert 0.2 < found.acceptance_rate < 0.4


def test_sampled_tightness_and_slopes_match_integration_on_a_grid():
    outcomes, design, _ = rows(30)
    model, rng = (
        Hierarchy(outcomes, design, 2, STATIONARY, "minnesota", {}),
        np.random.default_rng(0),
    )
    grid = np.linspace(0.02, 2.5, 63)
    fits = [textbook(outcomes, design, 2, {"tightness": one}) for one in grid]
    hyperprior = stats.gamma(5.828427, scale=0.0828427)
    weights = softmax([evidence for _, evidence in fits] + hyperprior.logpdf(grid))

    target = model.hyperposterior
    chains = target.sample(target.mode(), rng, draws=750, burn_in=100, thin=4, chains=2)
    deviation = np.sqrt(weights @ grid**2 - (weights @ grid) ** 2)
    assert chains.values.mean() == pytest.approx(weights @ grid, abs=0.1 * deviation)
    assert chains.values.std() == pytest.approx(deviation, rel=0.1)

    slopes = model.draw_for_each(chains.values, rng).coefficients
    mean = np.tensordot(weights, [state[0] for state, _ in fits], 1)
    assert (np.abs(slopes.mean(axis=0) - mean) < 0.1 * slopes.std(axis=0)).all()
    # Looser draws of λ go with slopes farther from the prior.
    assert stats.spearmanr(chains.values[:, 0], (slopes[:, 3:6] ** 2).sum(axis=(1, 2)))[0] > 0.3
