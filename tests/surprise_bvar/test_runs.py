"""Whole `surprise_bvar` runs on a simulated economy."""

import numpy as np
import pandas as pd
import pytest

from benchmarks.calibration.surprise_economy import (
    SIGNS,
    as_table,
    economy_spec,
    simulate,
    surprise_economy,
)
from benchmarks.textbook_gibbs import StateSpace
from shockline import analyses
from shockline.analyses.irf.estimators.convergence import convergence
from shockline.errors import InputError
from shockline.specs import parse_spec
from tests.support.running import plan_spec, run_spec

SHORT = {"draws": 60, "burn_in": 10}
EXCLUDED = {"exclude": [{"start": "1988-05", "end": "1988-10"}]}
IDENTIFICATIONS = {
    "cholesky": {"type": "cholesky"},
    "sign": {"type": "sign", "shocks": SIGNS},
    "proxy": {"type": "proxy", "shocks": [{"name": "mp", "instrument": "e/instrument"}]},
}


def data(*holes, periods=200):
    values = simulate(surprise_economy(), np.random.default_rng(7), periods)[0]
    for hole in holes:
        values[hole] = np.nan
    return values


def run(values, estimator=SHORT, others=None, **changes):
    return run_spec(economy_spec(estimator, **changes), e=as_table(values, **others or {}))


def with_surprise(name):
    return {"surprises": ["e/rate_surprise", f"e/{name}"]}


def codes(result):
    return {warning.code for warning in result.warnings}


def assert_same(first, second, tables=("irf", "shocks"), **tolerances):
    for name in tables:
        pd.testing.assert_frame_equal(first.tables[name], second.tables[name], **tolerances)


@pytest.mark.parametrize("identification", IDENTIFICATIONS)
def test_recovers_the_truth_despite_holes_outliers_and_a_regressor(identification):
    economy = surprise_economy(0.0 if identification == "cholesky" else 0.5)
    rng, periods = np.random.default_rng(2), 3000
    values, shocks = simulate(economy, rng, periods)
    oil = rng.standard_normal(periods)
    values += economy.propagate(np.outer(oil, [0, 0, 0, 1.5, -1]))
    values[100:106, 2:] += 200
    values[:60, :2] = values[500:503, 3] = values[-2:, 4] = np.nan
    result = run(
        values,
        {"draws": 300, "burn_in": 30, "impute": True},
        {"oil": oil, "instrument": shocks[:, 0] + 0.3 * rng.standard_normal(periods)},
        exogenous=["e/oil"],
        sample=EXCLUDED,
        identification=IDENTIFICATIONS[identification],
        lags=3,
    )
    estimate = result.tables["irf"]["estimate"].to_numpy().reshape(-1, 5, 13)
    np.testing.assert_allclose(estimate, economy.responses(12)[: len(estimate)], atol=0.12)
    found = result.dated.frame.iloc[:, 0].reset_index(drop=True)
    assert found.corr(pd.Series(shocks[3:, 0])) > 0.98
    of_oil = result.tables["coefficients"].query("regressor == 'oil'")["estimate"]
    np.testing.assert_allclose(of_oil, [0, 0, 0, 1.5, -1], atol=0.06)


@pytest.mark.parametrize("surprises", [1, 3])
def test_any_number_of_surprises_have_no_dynamics(surprises):
    names = ["e/rate_surprise", "e/stock_surprise", "e/third"][:surprises]
    third = np.where(np.arange(200) < 50, np.nan, np.random.default_rng(1).standard_normal(200))
    result = run(data(np.s_[:9, 0]), SHORT | {"surprises": names}, {"third": third})
    assert result.draws.values.shape == (60, surprises, surprises + 3, 13)
    assert not result.draws.values[:, :, :surprises, 1:].any()
    assert result.draws.values[:, :, surprises:].all()


def test_imputed_table_matches_a_kalman_smoother_at_the_true_parameters():
    economy = surprise_economy()
    values = data(np.s_[300:303, 3], np.s_[700, 2:], np.s_[-4:, 4], np.s_[50, 0], periods=2500)
    table = run(values, {"draws": 2000, "impute": True}).tables["imputed"]
    intercept = np.r_[0, 0, 1 + economy.slopes[0, 2:, :2].sum(axis=1)]
    coefficients = np.vstack([*economy.slopes.mT, intercept])
    smoothed = StateSpace(values, 2).at(coefficients, economy.impact @ economy.impact.T).smooth()
    periods, variables = np.nonzero(np.isnan(values[2:]))
    deviation = np.sqrt(smoothed.smoothed_state_cov[variables, variables, periods])
    gap = table["estimate"] - smoothed.smoothed_state[variables, periods]
    assert np.abs(gap / deviation).max() < 0.25
    np.testing.assert_allclose((table["upper_90"] - table["lower_90"]) / 3.29, deviation, rtol=0.1)
    assert table.iloc[0][["date", "variable"]].tolist() == ["1984-03", "rate_surprise"]


@pytest.mark.parametrize("prior", [{}, {"sum_of_coefficients": 1, "initial_observation": 1}])
def test_units_and_origins_do_not_matter(prior):
    values = data(np.s_[:20, :2], np.s_[90, 3], np.s_[-2:, 4])
    units = np.array([1e-7, 1e5, 1e9, 1e-8, 1.0])
    # The sum-of-coefficients prior is stated in levels, so there the origin does matter.
    origins = 0 if prior else np.array([0, 0, 1e3, -1e5, 1e7])
    oil = np.random.default_rng(1).standard_normal(200)
    estimator = {"draws": 1000, "impute": True, "marginal_density": True} | prior
    plain = run(values, estimator, {"oil": oil}, exogenous=["e/oil"])
    scaled = run((values + origins) * units, estimator, {"oil": 1e12 * oil}, exogenous=["e/oil"])

    # Rounding may flip an eigenvector, so the two agree in distribution and not draw by draw.
    first, second = plain.draws.values, scaled.draws.values / units[:, None]
    assert (np.abs(first.mean(axis=0) - second.mean(axis=0)) <= 0.25 * first.std(axis=0)).all()
    np.testing.assert_allclose(first.std(axis=0), second.std(axis=0), rtol=0.2)
    jacobian = (~np.isnan(values[2:])).sum(axis=0) @ np.log(units)
    densities = [result.diagnostics["log_marginal_likelihood"] for result in (plain, scaled)]
    assert densities[0] == pytest.approx(densities[1] + jacobian, abs=0.1)


def test_excluded_periods_leave_no_trace_and_are_not_imputed():
    values, wild = data(np.s_[107, 0]), data(np.s_[107, 0], np.s_[101, 3], np.s_[103, :2])
    wild[100:106] *= 1e3
    first, second = run(values, sample=EXCLUDED), run(wild, sample=EXCLUDED)
    assert_same(first, second)
    assert "imputed" not in second.tables
    assert "initial_surprises_zero" in codes(second)


def test_excluded_periods_can_stay_as_lags():
    result = run(data(np.s_[104:107, 0]), sample=EXCLUDED | {"exclude_as_lags": False})
    assert result.sample.observations == 200 - 2 - 6
    assert result.tables["imputed"]["date"].tolist() == ["1988-11"]


def test_omitted_surprises_are_missing_surprises():
    omitted = run(data(), SHORT | {"omit_surprises": [{"end": "1982-06"}, "1990-01"]})
    blank = run(data(np.s_[:30, :2], np.s_[120, :2]))
    assert_same(omitted, blank, ("irf", "shocks", "imputed"))
    assert "rate_surprise in 1980-03 to 1982-06, 1990-01" in omitted.warnings[0].message


def test_a_ragged_end_is_cut_unless_imputed():
    values = data(np.s_[-3:, 4], np.s_[-1, 2])
    cut, imputed = run(values), run(values, SHORT | {"impute": True})
    assert (cut.sample.end, imputed.sample.end) == ("1996-05", "1996-08")
    assert "imputed_values" in codes(imputed) - codes(cut)
    assert imputed.tables["imputed"]["variable"].tolist() == ["prices", "prices", "rate", "prices"]
    assert "value of prices in 1996-08" in imputed.tables["convergence"]["quantity"].tolist()


def test_a_series_with_a_hole_in_every_window_is_imputed():
    result = run(data(np.s_[4::3, 3]), SHORT | {"impute": True}, lags=4)
    truth = data()[4::3, 3]
    assert np.corrcoef(result.tables["imputed"]["estimate"], truth)[0, 1] > 0.9


def test_chains_share_the_draws_and_agree():
    result = run(data(np.s_[:20, :2]), {"draws": 2000, "chains": 3, "thin": 2})
    assert len(result.draws.values) == 2000
    assert len(np.unique(result.draws.values[:, 0, 0, 0])) == 2000
    assert result.diagnostics["sweeps"] == 3 * (100 + 2 * 667)
    assert result.diagnostics["r_hat"] == result.tables["convergence"]["r_hat"].max()
    assert not codes(result) & {"high_r_hat", "low_effective_sample_size"}


def test_a_level_listed_as_a_surprise_warns():
    level = {"level": np.cumsum(data()[:, 1])}
    assert "predictable_surprise" in codes(run(data(), SHORT | with_surprise("level"), level))
    assert "predictable_surprise" not in codes(run(data()))


def test_a_short_chain_warns():
    result = run(data(np.s_[:170, :2]), {"draws": 20, "burn_in": 0, "marginal_density": True})
    expected = {"high_r_hat", "low_effective_sample_size", "imprecise_marginal_likelihood"}
    assert expected <= codes(result)


def test_convergence_sees_a_stuck_chain_and_autocorrelation():
    noise = np.random.default_rng(0).standard_normal(4000)
    assert not convergence({"mixed": 1e-20 * noise}, 1).warnings
    apart = convergence({"mixed": noise, "apart": noise + np.repeat([0, 0, 0, 1], 1000)}, 4)
    assert apart.warnings[0].code == "high_r_hat"
    assert "for the apart" in apart.warnings[0].message
    sticky = convergence({"sticky": np.repeat(noise[:800], 5)}, 2)
    assert sticky.diagnostics["ess_bulk"] == pytest.approx(800, rel=0.2)


def test_the_seed_alone_decides_the_numbers():
    values, signs = data(np.s_[:20, :2]), IDENTIFICATIONS["sign"]
    first = run(values, identification=signs)
    assert_same(first, run(values, SHORT | {"marginal_density": True}, identification=signs))
    assert not first.tables["irf"].equals(run(values, identification=signs, seed=1).tables["irf"])


def test_a_long_run_can_be_cancelled():
    planned = plan_spec(economy_spec({"burn_in": 1_000_000}), e=as_table(data()))

    def cancel(share):
        if share > 0:
            raise KeyboardInterrupt(share)

    with pytest.raises(KeyboardInterrupt) as stopped:
        analyses.execute(planned, 0, cancel)
    assert stopped.value.args[0] < 0.01


def test_the_cost_of_a_huge_run_is_known_without_running_it():
    spec = economy_spec({"draws": 1_000_000, "thin": 1000})
    cost = plan_spec(spec, e=as_table(data())).cost
    assert cost.seconds > 1e4
    assert cost.bytes > 5e8


def test_the_spec_survives_a_round_trip():
    spec = parse_spec(economy_spec({"omit_surprises": ["1990", {"end": "1982-06"}]}))
    assert parse_spec(spec.model_dump(mode="json")) == spec


@pytest.mark.parametrize(
    ("holes", "estimator", "code", "field", "words"),
    [
        ([np.s_[50, 3]], {}, "missing_values", "variables.1", '1984-03.*"impute": true'),
        ([np.s_[1, 3]], {"impute": True}, "missing_values", "variables.1", "initial lags"),
        ([np.s_[:196, 1]], {}, "too_few_observations", "estimator.surprises.1", "needs 5"),
        ([], {"omit_surprises": [{}]}, "too_few_observations", "estimator.surprises.0", "in 0 "),
        ([], with_surprise("nope"), "unknown_column", "estimator.surprises.1", "nope"),
        ([], with_surprise("zero"), "constant_series", "estimator.surprises.1", "zero"),
        ([], with_surprise("twice"), "collinear_series", "estimator.surprises.1", "duplicates"),
        ([], with_surprise("wave"), "deterministic_series", "estimator.surprises.1", "exactly"),
        ([], with_surprise("rate"), "duplicate_name", "variables.0", "rate"),
        ([], {"draws": 20, "chains": 3}, "invalid_input", "estimator.draws", "fewer chains"),
        ([], {"surprises": []}, "invalid_request", "estimator.surprises", "at least 1"),
    ],
)
def test_bad_input_is_refused_by_the_plan(holes, estimator, code, field, words):
    values = data(*holes)
    others = {"zero": 0.0, "twice": 2 * values[:, 0], "wave": np.sin(np.arange(200))}
    with pytest.raises(InputError, match=words) as refused:
        plan_spec(economy_spec(estimator), e=as_table(values, **others))
    assert (refused.value.code, refused.value.field) == (code, field)
