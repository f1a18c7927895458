"""Jordà's system form."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from benchmarks.calibration.economy import VARIABLES, Economy
from shockline.methods.linear.hac import bartlett_factor
from tests.projections.support import (
    CHOLESKY,
    INSTRUMENTED,
    PROXY,
    UNIT_RATE,
    codes,
    cube,
    run_lp,
    simulated,
    spec_of,
    with_holes,
)
from tests.support.running import check_acceptance, periodic_table, run_spec

TWO_PROXIES = PROXY | {"shocks": [*PROXY["shocks"], {"name": "news", "instrument": "d/z2"}]}


def test_reproduces_the_authors_results():
    result = check_acceptance("lp")
    assert result.diagnostics["observations"] == [215, *range(215, 195, -1)]


@pytest.mark.parametrize("bandwidth", [0, 1, 5, 40])
def test_bartlett_factor_is_a_root_of_the_newey_west_sum(bandwidth):
    scores = np.random.default_rng(0).standard_normal((30, 3))
    distance = np.abs(np.subtract.outer(np.arange(30), np.arange(30)))
    weights = np.maximum(1 - distance / (bandwidth + 1), 0)
    factor = bartlett_factor(scores, bandwidth)
    assert_allclose(factor.T @ factor, scores.T @ weights @ scores)


@pytest.mark.parametrize("excluded", [[], [100, 101, 170]])
def test_bands_given_the_impact_agree_with_statsmodels(excluded):
    columns = simulated()
    dates = [f"{1980 + at // 12}-{at % 12 + 1:02}" for at in excluded]
    fields = {"lags": 3, "exogenous": ["d/x"], "sample": {"exclude": dates}}
    result = run_lp(columns, CHOLESKY, {"impact_uncertainty": False}, **fields)
    values = np.column_stack([columns[name] for name in (*VARIABLES, "x")])
    values[excluded] = np.nan
    design = np.column_stack([values[2:-1, :3], values[1:-2, :3], values[:-3, :3], values[3:, 3]])
    impact = cube(result)[1, :, 0]
    for horizon in (1, 2, 6):
        outcome = values[2 + horizon :, 2]
        rows = np.column_stack([outcome, design[: len(outcome)], np.ones(len(outcome))])
        known = ~np.isnan(rows).any(axis=1)
        rows[~known] = 0
        fit = sm.OLS(rows[:, 0], rows[:, 1:]).fit(cov_type="HAC", cov_kwds={"maxlags": horizon + 1})
        variance = impact @ fit.cov_params()[:3, :3] @ impact * known.sum() / (known.sum() - 11)
        assert_allclose(cube(result)[1, 2, horizon], fit.params[:3] @ impact)
        assert_allclose(cube(result, "std_error")[1, 2, horizon], np.sqrt(variance))
        assert result.diagnostics["observations"][horizon] == known.sum()
    assert not cube(result, "std_error")[:, :, 0].any()


@pytest.mark.parametrize("identification", [CHOLESKY, PROXY, TWO_PROXIES])
def test_the_first_two_horizons_and_the_shocks_are_the_vars(identification):
    columns = with_holes(simulated(), "z", np.r_[:20, 90:95, 230:240])
    fields = {"exogenous": ["d/x"], "sample": {"exclude": ["1990-03"]}}
    result = run_lp(columns, identification, {"bandwidth": 0}, **fields)
    spec = spec_of({"type": "var", "bands": "delta"}, identification, **fields)
    var = run_spec(spec, d=periodic_table(columns))
    for table in ("irf", "fevd"):
        assert_allclose(cube(result, table=table)[..., :2], cube(var, table=table)[..., :2])
    assert_allclose(cube(result, "upper_90")[..., 0], cube(var, "upper_90")[..., 0], atol=1e-12)
    assert_allclose(result.dated.frame, var.dated.frame, atol=1e-10)


def test_bands_carry_the_error_of_the_impact_vector():
    """Against the spread of the estimates over many samples."""
    identification = PROXY | {"sample": {"start": "1990-01"}}
    fields = {"horizon": 3, "normalize": UNIT_RATE, "history_draws": 0}
    runs = [run_lp(simulated(400, seed=seed), identification, **fields) for seed in range(100)]
    spread = np.std([cube(run)[0, 1:] for run in runs], axis=0)
    errors = np.mean([cube(run, "std_error")[0, 1:] for run in runs], axis=0)
    assert_allclose(errors, spread, rtol=0.2)
    known = run_lp(simulated(400), identification, {"impact_uncertainty": False}, **fields)
    assert (cube(known, "std_error")[0, 1:, 1] < 0.6 * spread[:, 1]).all()
    assert "impact_taken_as_known" in codes(known)


def test_a_recursive_shock_is_a_single_equation_with_one_more_lag():
    """Plagborg-Møller and Wolf's equivalence, which is exact but for the ends of the sample."""
    columns = simulated(4000)
    first = CHOLESKY | {"shocks": ["rate"]}
    system = run_lp(columns, first, {"lag_augmentation": True}, normalize=UNIT_RATE)
    observed = {"type": "observed", "shock": "d/rate", "controls": INSTRUMENTED["controls"]}
    single = run_lp(columns, observed, {"bandwidth": 0}, normalize=UNIT_RATE)
    assert_allclose(cube(system), cube(single), atol=0.005)
    assert_allclose(cube(system, "std_error"), cube(single, "std_error"), rtol=0.01, atol=1e-12)


@pytest.mark.parametrize("identification", [CHOLESKY, PROXY, TWO_PROXIES])
def test_recovers_the_truth(identification):
    economy = Economy().recursive() if identification is CHOLESKY else Economy()
    columns = simulated(8000, economy)
    if identification is TWO_PROXIES:
        # The first instrument may not be related to the second shock, but the reverse may hold.
        assert np.corrcoef(columns["z2"], columns["shock"])[0, 1] > 0.2
    result = run_lp(columns, identification, horizon=12, history_draws=0)
    truth, shocks = economy.responses(12), len(cube(result))
    assert (np.abs(cube(result) - truth[:shocks]) <= 4 * cube(result, "std_error")).all()
    assert cube(result, "std_error").max() < 0.06
    variances = (truth**2).cumsum(axis=2)
    shares = (variances / variances.sum(axis=0))[:shocks]
    assert_allclose(cube(result, table="fevd"), shares, atol=0.05)
    assert np.corrcoef(result.dated.frame.iloc[:, 0], columns["shock"][2:])[0, 1] > 0.995


def test_all_recursive_shocks_explain_the_variance_and_the_history():
    """Estimation error leaves about 3 x 31 / 8000 of the variance of the history unexplained."""
    columns = simulated(8000)
    result = run_lp(columns, CHOLESKY, horizon=30)
    assert_allclose(cube(result, table="fevd").sum(axis=0), 1)
    total = result.tables["history"].estimate.to_numpy().reshape(-1, 3, 3).sum(axis=1)[40:]
    for at, name in enumerate(VARIABLES):
        assert np.corrcoef(total[:, at], columns[name][42:])[0, 1] > 0.99


def test_anderson_rubin_sets_meet_the_normal_bands_when_the_instrument_is_strong():
    columns = simulated(3000, correlation=0.9)
    normal = run_lp(columns, PROXY, normalize=UNIT_RATE)
    robust = run_lp(columns, PROXY, {"bands": "anderson_rubin"}, normalize=UNIT_RATE)
    assert_allclose(cube(robust), cube(normal))
    for end in ("lower_90", "upper_90"):
        gap = np.abs(cube(robust, end) - cube(normal, end))
        assert (gap <= 0.1 * cube(normal, "std_error") + 1e-12).all()


def test_a_dummy_may_fall_out_of_the_long_horizons():
    columns = simulated() | {"dummy": np.arange(240) == 237}
    with_dummy, without = (run_lp(columns, CHOLESKY, exogenous=x) for x in (["d/dummy"], []))
    slopes = [np.linalg.solve(cube(r)[..., 0], cube(r)[..., 6]) for r in (with_dummy, without)]
    assert_allclose(*slopes)
