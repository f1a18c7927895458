import numpy as np
import pytest
from statsmodels.tsa.api import VAR

from benchmarks.calibration.economy import VARIABLES, Economy
from shockline.analyses.irf.results import irf, structural_var
from shockline.methods.batches import quantiles
from shockline.methods.var.model import VarDraws, regressors
from shockline.methods.var.shocks import combined_residuals
from tests.irf.support import POINT, TWO_SHOCKS, refusal, run, wide
from tests.projections.support import CHOLESKY, PROXY, cube, simulated, with_holes

BVAR = {"type": "bvar", "draws": 101}


def history_of(result):
    """As (date, shock, variable)."""
    rows = result.tables["history"]
    return rows.estimate.to_numpy().reshape(-1, rows.shock.nunique(), rows.variable.nunique())


def test_quantiles_match_numpy():
    draws = np.random.default_rng(0).normal(size=(700, 30, 20))
    draws[5, 2, 3] = np.nan
    points = [0, 0.05, 0.5, 0.841, 1]
    np.testing.assert_allclose(quantiles(draws, points), np.quantile(draws, points, axis=0))


def test_contributions_and_the_path_without_shocks_add_up_to_the_data():
    columns = simulated()
    values = np.column_stack([columns[name] for name in VARIABLES])
    baseline = VAR(values).fit(2).forecast(values[:2], 238)
    np.testing.assert_allclose(baseline + history_of(run(columns)).sum(axis=1), values[2:])


def test_history_is_the_shocks_times_the_responses_on_any_scale():
    unit = {"variable": "output", "size": -0.25}
    result = run(simulated(), POINT, TWO_SHOCKS, horizon=50, normalize=unit)
    for shock, series in enumerate(wide(result).to_numpy().T):
        expected = np.convolve(series, cube(result)[shock, 2])[:51]
        np.testing.assert_allclose(history_of(result)[:51, shock, 2], expected, atol=1e-10)


def test_normalising_works_draw_by_draw_and_leaves_shares_alone():
    columns = simulated()
    plain = run(columns, BVAR, TWO_SHOCKS, levels=[0.975])
    scaled = run(columns, BVAR, TWO_SHOCKS, levels=[0.975], normalize={"variable": "rate"})
    draws = plain.draws.values / plain.draws.values[:, :, :1, :1]
    np.testing.assert_allclose(scaled.draws.values, draws)
    np.testing.assert_allclose(cube(scaled), np.median(draws, axis=0))
    np.testing.assert_allclose(cube(scaled, "lower_97.5"), np.quantile(draws, 0.0125, axis=0))
    np.testing.assert_allclose(cube(scaled, table="fevd"), cube(plain, table="fevd"))
    np.testing.assert_allclose(history_of(scaled), history_of(plain))


def test_shares_come_from_the_same_draws():
    result = run(simulated(), BVAR)
    squares = np.cumsum(result.draws.values**2, axis=3)
    expected = np.quantile(squares / squares.sum(axis=1, keepdims=True), 0.84, axis=0)
    np.testing.assert_allclose(cube(result, "upper_68", "fevd"), expected)


def test_instrumented_shares_and_shocks_recover_the_truth():
    columns = simulated(3000, correlation=0.8)
    result = run(columns, POINT, PROXY)
    squares = np.cumsum(Economy().responses(6) ** 2, axis=2)
    shares = squares[0] / squares.sum(axis=0)
    np.testing.assert_allclose(cube(result, table="fevd")[0], shares, atol=0.05)
    assert np.std(result.dated.frame["policy"] - columns["shock"][2:]) < 0.1


def test_residuals_read_each_draws_imputed_values():
    rng = np.random.default_rng(0)
    values, exogenous = rng.normal(size=(30, 3)), rng.normal(size=(30, 1))
    values[[0, 4, 5, 29], 0] = values[[5, 12], 2] = np.nan
    draws = VarDraws(rng.normal(size=(4, 11, 3)), np.ones((4, 3, 3)), 3, rng.normal(size=(4, 6)))
    weights = rng.normal(size=(4, 3, 2))
    found = combined_residuals(draws, values, exogenous, weights)
    for draw in range(4):
        filled = values.copy()
        filled[np.isnan(values)] = draws.imputed[draw]
        errors = filled[3:] - regressors(filled, 3, exogenous) @ draws.coefficients[draw]
        np.testing.assert_allclose(found[draw], (errors @ weights[draw]).T, atol=1e-12)


def test_contributions_add_up_to_the_surprise_and_imputed_months_are_flagged():
    columns = with_holes(simulated(), "z", [50, 51])
    estimator = {"type": "surprise_bvar", "surprises": ["d/z", "d/z2"], "draws": 50, "burn_in": 20}
    result = run(columns, estimator, normalize={"variable": "rate", "size": 3})
    contributions, imputed = wide(result, "contributions"), wide(result, column="imputed")["z"]
    assert list(contributions) == ["z", "z2"]
    assert list(imputed.index[imputed]) == ["1984-03", "1984-04"]
    known = ~imputed.to_numpy()
    np.testing.assert_allclose(contributions.sum(axis=1)[known], columns["z"][2:][known])
    assert wide(result).notna().all(axis=None)
    np.testing.assert_array_equal(result.dated.frame["z"].notna(), known)


def test_months_without_an_announcement_publish_exact_zeros():
    columns, quiet = simulated(), np.arange(240) % 3 == 0
    columns["z"][quiet] = columns["z2"][quiet] = 0
    estimator = {"type": "surprise_bvar", "surprises": ["d/z", "d/z2"], "draws": 50, "burn_in": 20}
    signs = {"type": "sign", "shocks": {"mp": {"z": "+", "z2": "-"}}}
    published = run(columns, estimator, signs).dated.frame["mp"]
    np.testing.assert_array_equal(published == 0, quiet[2:])


def test_excluded_periods_have_no_shocks():
    result = run(simulated(), sample={"exclude": ["1990-06"]})
    missing = wide(result).index[wide(result)["rate"].isna()]
    assert list(missing) == ["1990-06", "1990-07", "1990-08"]
    assert np.isnan(history_of(result)).any(axis=(1, 2)).sum() == 3
    assert result.dated.frame["rate"].isna().sum() == 3


def test_large_runs_work_shock_by_shock_and_thin_what_they_store(monkeypatch):
    columns = simulated()
    whole = run(columns, BVAR)
    monkeypatch.setattr(structural_var, "GROUP_CELLS", 100)
    monkeypatch.setattr(irf, "STORED_BYTES", 10 * whole.draws.values[0].nbytes)
    thinned = run(columns, BVAR)
    assert [one.code for one in thinned.warnings] == ["draws_thinned"]
    np.testing.assert_allclose(thinned.draws.values, whole.draws.values[:100:10])
    for name, table in whole.tables.items():
        np.testing.assert_allclose(thinned.tables[name].upper_90, table.upper_90, atol=1e-12)


def test_history_draws_limits_or_drops_the_table():
    assert run(simulated(), BVAR, history_draws=30).diagnostics["history_draws"] == 30
    assert "history" not in run(simulated(), BVAR, history_draws=0).tables


def test_units_are_reported():
    variables = [{"series": "d/rate", "name": "i", "unit": "percent"}, "d/output"]
    assert run(simulated(), variables=variables).diagnostics["units"] == {"i": "percent"}


@pytest.mark.parametrize(
    ("fields", "code", "field"),
    [
        ({"normalize": {"variable": "rate"}}, "zero_impact", "normalize.variable"),
        ({"normalize": {"variable": "wages"}}, "unknown_variable", "normalize.variable"),
        ({"normalize": {"variable": "prices", "size": 0}}, "invalid_request", "normalize.size"),
        ({"levels": [0.9, 0.9]}, "invalid_request", "levels"),
    ],
)
def test_impossible_scales_are_refused(fields, code, field):
    error = refusal(simulated(), BVAR, CHOLESKY, **fields)
    assert (error.code, error.field) == (code, field)
