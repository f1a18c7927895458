"""Bayesian local projections."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

from benchmarks.calibration.economy import VARIABLES, Economy
from shockline.methods.linear.hac import long_run_variance
from shockline.methods.projections.bayesian import bayesian_projections
from shockline.methods.projections.design import Outcomes
from shockline.methods.projections.priors import no_shock_path, random_walk_priors, var_priors
from shockline.methods.var.model import regressors
from shockline.templates import templates
from tests.projections.support import (
    CHOLESKY,
    PROXY,
    UNIT_RATE,
    codes,
    cube,
    run_blp,
    run_lp,
    simulated,
    spec_of,
)
from tests.support.running import check_acceptance, periodic_table, run_spec, template_tables

PRESAMPLE = {"presample": {"end": "1985-12"}}
LOOSE = {"tightness": 1e6, "var_tightness": 1e6, "detrend": False}


def blocks(result):
    """The slopes B_h (H + 1, N, N) behind the responses to all recursive shocks."""
    responses = np.moveaxis(cube(result), 2, 0)
    return np.linalg.solve(responses[0], responses)


def test_reproduces_the_authors_results():
    diagnostics = check_acceptance("blp").diagnostics
    assert len(diagnostics["tightness"]) == 21
    assert diagnostics["tightness"][2] < diagnostics["tightness"][20]
    assert diagnostics["presample"]["observations"] == 37


@pytest.mark.parametrize("prior", ["var", "random_walk"])
@pytest.mark.parametrize("identification", [CHOLESKY | {"shocks": ["rate"]}, PROXY])
def test_a_loose_prior_gives_local_projections(prior, identification):
    columns = simulated()
    fields = {"lags": 3, "exogenous": ["d/x"], "normalize": UNIT_RATE}
    fields["sample"] = {"exclude": ["1988-02", "1993"]}
    options = {"prior": prior, "bands": "sandwich", "impact_uncertainty": False}
    loose = run_blp(columns, identification, LOOSE | options, **fields)
    classical = run_lp(columns, identification, {"impact_uncertainty": False}, **fields)
    assert_allclose(cube(loose), cube(classical), atol=1e-4)
    counts = np.array(classical.diagnostics["observations"])
    assert loose.diagnostics["observations"] == counts.tolist()
    errors = (cube(loose, "upper_90") - cube(loose)) / stats.norm.ppf(0.95)
    errors *= np.sqrt(counts / (counts - 11))
    assert_allclose(errors[..., 2:], cube(classical, "std_error")[..., 2:], rtol=1e-3)


@pytest.mark.parametrize(("lags", "var_lags"), [(2, 2), (1, 4), (5, 2)])
def test_a_tight_prior_gives_the_presample_var(lags, var_lags):
    columns = simulated()
    options = PRESAMPLE | {"tightness": 1e-6, "var_tightness": 1e6, "var_lags": var_lags}
    tight = run_blp(columns, CHOLESKY, options, lags=lags, exogenous=["d/x"])
    fields = {"lags": var_lags, "sample": PRESAMPLE["presample"], "exogenous": ["d/x"]}
    spec = spec_of({"type": "var", "bands": "none"}, CHOLESKY, **fields)
    var = run_spec(spec, d=periodic_table(columns))
    assert_allclose(blocks(tight)[2:], blocks(var)[2:], atol=2e-4)
    assert tight.sample.start == "1986-01"
    assert not tight.warnings


def test_a_tight_random_walk_prior_carries_the_impact_forward():
    variables = ["d/rate", "d/output", {"series": "d/prices", "stationary": True}]
    options = {"prior": "random_walk", "tightness": 1e-6}
    result = run_blp(simulated(), CHOLESKY, options, variables=variables)
    assert_allclose(blocks(result)[2:], [np.diag([1, 1, 0])] * 5, atol=1e-8)
    assert result.diagnostics["tightness"][2:] == [1e-6] * 5


def test_the_var_prior_is_a_power_of_the_companion_matrix():
    slopes = np.random.default_rng(0).normal(0, 0.3, (6, 2))
    companion = np.vstack([slopes.T, np.eye(4, 6)])
    for horizon, prior in zip(range(2, 6), var_priors(slopes, 4), strict=False):
        power = np.linalg.matrix_power(companion, horizon)[:2].T
        assert_allclose(prior(np.ones(2)).mean, np.vstack([power, np.zeros((2, 2))]))


def test_the_no_shock_path_follows_a_trend_through_a_hole():
    trend = np.arange(10.0)[:, None]
    coefficients = np.array([[0.5], [1.0], [2.0]])
    path = no_shock_path(coefficients, np.array([[-2.0]]), np.where(trend == 4, np.nan, trend))
    assert_allclose(path, 4 * trend - 2)


def test_the_prior_scale_pairs_rows_by_their_dates():
    series, observed = np.array([[1.0], [2.0], [0.0], [3.0]]), np.array([True, True, False, True])
    assert_allclose(long_run_variance(series, observed, 1), 14 / 3 + 2 * 0.5 * 2 / 1)


def test_posterior_draws_follow_the_normal_inverse_wishart():
    """Against drawing Σ with SciPy and then the whole block of slopes, in a short sample."""
    rng = np.random.default_rng(0)
    values = Economy().simulate(rng, 25)[0]
    design, priors = (
        regressors(values, 2, np.empty((25, 0))),
        random_walk_priors(2, np.ones(3, bool)),
    )
    (fit,) = bayesian_projections(Outcomes(values[2:]), design, 2, priors, np.array([1, 2, 3]))
    impact, count = np.array([1.0, -0.5, 2.0]), 40_000
    ours = fit.draw(np.tile(impact[:, None], (count, 1, 1)), rng)[:, 0]

    errors, periods = fit.residuals, np.arange(23)
    serial = np.maximum(1 - np.abs(periods - periods[:, None]) / 4, 0) - np.eye(23)
    scale = fit.posterior.scale + errors.T @ serial @ errors
    roots = np.linalg.cholesky(stats.invwishart(22 + 5, scale).rvs(count, random_state=rng))
    noise = fit.posterior.root[:3] @ rng.standard_normal((count, 7, 3)) @ roots.swapaxes(1, 2)
    theirs = impact @ (fit.slopes + noise)
    for direction in (*np.eye(3), np.ones(3)):
        assert stats.ks_2samp(ours @ direction, theirs @ direction).pvalue > 0.001


@pytest.mark.parametrize("options", [PRESAMPLE, {"prior": "random_walk"}])
@pytest.mark.parametrize("identification", [CHOLESKY, PROXY])
def test_recovers_the_truth(identification, options):
    economy = Economy().recursive() if identification is CHOLESKY else Economy()
    result = run_blp(simulated(8000, economy), identification, options, history_draws=0)
    assert_allclose(cube(result), economy.responses(6)[: len(cube(result))], atol=0.1)


def test_posterior_bands_carry_the_instruments_error_and_the_papers_sandwich_says_it_does_not():
    columns = simulated(600, correlation=0.3)
    as_in_the_paper = PRESAMPLE | {"impact_uncertainty": None}
    posterior, sandwich, again = (
        run_blp(columns, PROXY, as_in_the_paper | {"bands": bands}, normalize=UNIT_RATE)
        for bands in ("posterior", "sandwich", "posterior")
    )
    widths = [cube(one, "upper_90") - cube(one, "lower_90") for one in (posterior, sandwich)]
    assert (widths[0][0, 1:, 2] > 1.5 * widths[1][0, 1:, 2]).all()
    assert_allclose(widths[0][..., :2], widths[1][..., :2])
    assert_allclose(cube(posterior), cube(sandwich))
    assert "impact_taken_as_known" in codes(sandwich) - codes(posterior)
    assert sandwich.draws is None
    assert (posterior.draws.values[:, 0, 0, 0] == 1).all()
    assert_allclose(np.quantile(posterior.draws.values, 0.95, axis=0), cube(posterior, "upper_90"))
    assert np.array_equal(posterior.draws.values, again.draws.values)


def test_the_two_kinds_of_band_agree_when_they_count_the_same_errors():
    """At a short horizon, with constant volatility and a long sample."""
    columns, widths = simulated(3000, correlation=0.15), {}
    for bands in ("posterior", "sandwich"):
        for counted in (True, False):
            options = {"prior": "random_walk", "bands": bands, "impact_uncertainty": counted}
            options |= {"bandwidth": 0, "draws": 1000}
            result = run_blp(columns, PROXY, options, horizon=2, history_draws=0)
            widths[bands, counted] = (cube(result, "upper_68") - cube(result, "lower_68"))[0, :, 2]
            assert ("impact_taken_as_known" in codes(result)) != counted
    for counted in (True, False):
        assert_allclose(widths["posterior", counted], widths["sandwich", counted], rtol=0.15)
    assert (widths["sandwich", True] > 2 * widths["sandwich", False]).all()


def test_a_prior_makes_up_for_more_regressors_than_observations():
    options = {"prior": "random_walk", "bands": "posterior", "draws": 200}
    result = run_blp(simulated(60), CHOLESKY, options, lags=16)
    assert result.diagnostics["observations"][-1] < 3 * 16
    assert (cube(result, "lower_90") <= cube(result)).all()
    assert (cube(result) <= cube(result, "upper_90")).all()


@pytest.mark.parametrize("horizon", [0, 1, 2])
@pytest.mark.parametrize("bands", ["posterior", "sandwich"])
def test_short_horizons_are_the_start_of_long_ones(horizon, bands):
    options = PRESAMPLE | {"bands": bands, "draws": 50}
    short, long = (run_blp(simulated(), PROXY, options, horizon=h) for h in (horizon, 4))
    assert_allclose(cube(short, "upper_68"), cube(long, "upper_68")[..., : horizon + 1])
    assert short.diagnostics["tightness"] == long.diagnostics["tightness"][: horizon + 1]


def test_detrending_starts_after_an_early_exclusion_and_the_observations_say_so():
    columns, options = simulated(), {"var_lags": 12}
    excluding = run_blp(columns, CHOLESKY, options, sample={"exclude": ["1980-10"]})
    later = run_blp(columns, CHOLESKY, options, sample={"start": "1980-11"})
    assert_allclose(cube(excluding), cube(later), atol=1e-8)
    assert excluding.diagnostics["observations"] == later.diagnostics["observations"]


def test_dummies_may_be_absent_from_the_presample_and_from_long_horizons():
    columns = simulated() | {"dummy": np.arange(240) == 238, "trend": np.arange(240)}
    options = PRESAMPLE | {"bands": "sandwich"}
    result = run_blp(columns, CHOLESKY, options, exogenous=["d/dummy", "d/trend"])
    without = run_blp(columns, CHOLESKY, options, exogenous=["d/trend"])
    assert_allclose(cube(result, "upper_90"), cube(without, "upper_90"), atol=0.05)


@pytest.mark.parametrize("options", [{}, {"presample": {"end": "1989-12"}}])
def test_a_prior_fitted_on_the_sample_is_flagged(options):
    result = run_blp(simulated(), CHOLESKY, options, sample={"start": "1985-01"})
    assert codes(result) == {"prior_reuses_sample"}


def test_an_explosive_prior_is_flagged():
    columns = simulated()
    columns[VARIABLES[0]][:72] += 1.1 ** np.arange(72)
    result = run_blp(columns, CHOLESKY, PRESAMPLE, horizon=40)
    assert codes(result) == {"explosive_var", "hyperparameter_at_bound"}
    assert result.diagnostics["tightness"][-1] == pytest.approx(5)


@pytest.mark.parametrize("estimator", [None, {"type": "var", "bands": "none"}, {"type": "lp"}])
def test_a_tightening_is_contractionary_in_the_papers_monthly_model(estimator):
    spec = templates()["mar_blp"].spec
    spec = spec | {"estimator": estimator or spec["estimator"]}
    result = run_spec(spec, **template_tables("mar_blp"))
    production, unemployment, prices = cube(result)[0, :3, :13].mean(axis=1)
    assert production < 0 < unemployment
    assert prices < 0
    assert result.diagnostics["first_stage"][0]["observations"] == 228
