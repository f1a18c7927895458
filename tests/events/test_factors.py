import numpy as np
import pandas as pd
import pytest
from statsmodels.multivariate.pca import PCA

from shockline import analyses
from shockline.errors import EstimationError
from shockline.methods.instruments.components import principal_components
from shockline.methods.instruments.stationarity import apply_code
from tests.events.helpers import refusal, warned
from tests.support.material import real_table
from tests.support.running import (
    check_acceptance,
    event_table,
    periodic_table,
    plan_spec,
    run_spec,
    run_template,
)


def simulated(rows=200, series=12, count=2, noise=0.3, missing=0.0, persistence=0.0):
    rng = np.random.default_rng(0)
    factors = rng.standard_normal((rows, count)) * (1 - persistence**2) ** 0.5
    for row in range(1, rows):
        factors[row] += persistence * factors[row - 1]
    common = 5 * rng.random(series) + factors @ rng.standard_normal((count, series))
    panel = common + noise * rng.standard_normal((rows, series))
    panel[rng.random(panel.shape) < missing] = np.nan
    return panel, factors, common


def as_table(panel):
    return periodic_table({f"x{at}": column for at, column in enumerate(panel.T)})


def factors(**fields):
    return {"kind": "factors", "dataset": "panel", **fields}


@pytest.mark.parametrize(("center", "standardize"), [(True, True), (True, False), (False, False)])
def test_a_complete_panel_gives_statsmodels_components(center, standardize):
    panel = simulated()[0] * np.arange(1, 13)
    result = run_spec(
        factors(count=3, center=center, standardize=standardize), panel=as_table(panel)
    )
    peer = PCA(panel, ncomp=3, standardize=standardize, demean=center)
    found = result.dated.frame.to_numpy()
    np.testing.assert_allclose(abs(found), abs(peer.factors) * 200**0.5, atol=1e-7)
    np.testing.assert_allclose(result.tables["variance_shares"]["cumulative"], peer.rsquare[1:])
    loadings = result.tables["loadings"]["loading"].to_numpy().reshape(12, 3)
    np.testing.assert_allclose(
        found @ loadings.T + center * panel.mean(0), peer.projection, atol=1e-7
    )
    assert not result.warnings


def test_the_missing_cells_of_an_exact_factor_structure_are_recovered():
    panel, _, common = simulated(noise=0, missing=0.25)
    result = run_spec(factors(count=2, tolerance=1e-14), panel=as_table(panel))
    np.testing.assert_allclose(result.tables["filled"]["value"], common[np.isnan(panel)], atol=1e-5)
    assert "filled_values" in warned(result)


def test_alternating_least_squares_reaches_the_limit_of_repeated_filling():
    panel = simulated(missing=0.2)[0]
    gaps, filled = np.isnan(panel), np.nan_to_num(panel)
    for _ in range(500):
        left, sizes, right = np.linalg.svd(filled - filled.mean(0), full_matrices=False)
        fitted = filled.mean(0) + left[:, :2] * sizes[:2] @ right[:2]
        filled = np.where(gaps, fitted, panel)
    fit = principal_components(panel, 2, tolerance=1e-14)
    assert fit.converged
    np.testing.assert_allclose(fit.fitted, fitted, atol=1e-5)
    np.testing.assert_allclose(fit.factors.T @ fit.factors / 200, np.eye(2), atol=1e-10)


def test_the_policy_indicator_is_the_authors_rate_factor():
    found = run_template("policy_indicator").dated.frame["factor_1"]
    published = real_table("shocks_fed_jk_t.csv").frame["pc1"]
    assert found.corr(published) > 0.999
    ed4 = real_table("fomc_surprises_2024-09.csv").frame.loc["1990":, "ED4"]
    assert found.std() == pytest.approx(ed4.std())


def test_the_seven_transformation_codes():
    x = pd.Series([2.0, 3.0, 5.0, 4.0, np.nan, 7.0, 8.0, 6.0])
    logs, growth = np.log(x), x / x.shift() - 1
    expected = [x, x.diff(), x.diff().diff(), logs, logs.diff(), logs.diff().diff(), growth.diff()]
    for code, values in enumerate(expected, start=1):
        np.testing.assert_allclose(apply_code(x.to_numpy(), code), values)


def test_fred_mds_first_factor_is_real_activity():
    result, fred_md = run_template("fred_md_factors"), real_table("fred-md_2026-01.csv")
    growth = np.log(fred_md.frame["PAYEMS"]).diff()
    assert result.diagnostics["converged"]
    assert result.sample.observations == 282
    assert result.dated.frame["factor_1"].corr(growth) > 0.8
    raw = run_spec(
        factors(transform_codes=False, sample={"start": "1993", "end": "2012"}), panel=fred_md
    )
    assert abs(raw.dated.frame["factor_1"].corr(growth)) < 0.5


def test_an_outlier_is_replaced_by_its_fitted_value():
    panel, _, common = simulated()
    panel[7, 3] = 500
    result = run_spec(factors(count=2, outliers=10), panel=as_table(panel))
    (cell,) = result.tables["filled"].itertuples()
    assert (cell.date, cell.series) == ("1980-08", "x3")
    assert cell.value == pytest.approx(common[7, 3], abs=0.5)
    assert "outliers_removed" in warned(result)


def test_rows_with_too_little_data_have_no_factors():
    panel = simulated()[0]
    panel[5], panel[9, 1:], panel[:, 4] = np.nan, np.nan, 1.0
    result = run_spec(factors(count=2, sample={"exclude": ["1981-01"]}), panel=as_table(panel))
    assert np.flatnonzero(result.dated.frame["factor_1"].isna()).tolist() == [5, 9, 12]
    assert "1980-10" in warned(result)["rows_dropped"]
    assert "x4" in warned(result)["series_dropped"]


def test_event_series_are_joined_on_their_dates():
    panel, dates = (
        simulated(rows=40, series=3, count=1)[0],
        pd.date_range("2000", periods=40, freq="45D"),
    )
    both = event_table(dates, {"a": panel[:, 0], "b": panel[:, 1], "c": panel[:, 2]})
    other = event_table([dates[0] - pd.Timedelta(days=9), *dates], {"c": [9, *panel[:, 2]]})
    spec = {"kind": "factors", "series": ["both/a", "both/b", "other/c"]}
    result = run_spec(spec, both=both, other=other)
    pd.testing.assert_frame_equal(result.dated.frame, run_spec(factors(), panel=both).dated.frame)
    assert "1999-12-23" in warned(result)["rows_dropped"]


def test_dynamic_factors_use_persistence_that_components_ignore():
    panel, truth, _ = simulated(300, series=12, count=1, noise=2.0, missing=0.1, persistence=0.95)

    def accuracy(**fields):
        result = run_spec(factors(**fields), panel=as_table(panel))
        assert result.diagnostics["converged"]
        return abs(np.corrcoef(result.dated.frame["factor_1"], truth[:, 0])[0, 1])

    smoothed, filtered = accuracy(method="dynamic"), accuracy(method="dynamic", smoothed=False)
    assert smoothed > 0.9
    assert smoothed > filtered > accuracy() + 0.05


@pytest.mark.parametrize("method", ["principal_components", "dynamic"])
def test_a_search_can_be_cut_short_or_cancelled(method):
    tables = {"panel": as_table(simulated(missing=0.2)[0])}
    spec = factors(method=method, count=2, max_iterations=3, tolerance=1e-14)
    assert "not_converged" in warned(run_spec(spec, **tables))

    def cancel(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        analyses.execute(plan_spec(spec, **tables), 0, cancel)


def test_more_factors_than_the_series_hold_is_an_error():
    with pytest.raises(EstimationError, match="distinct factors"):
        run_spec(factors(count=3), panel=as_table(simulated(noise=0)[0]))


@pytest.mark.parametrize(
    ("fields", "field"),
    [
        ({"count": 13}, "count"),
        ({"scale_to": "y"}, "scale_to"),
        ({"drop": ["y"]}, "dataset"),
        ({"sample": {"end": "1980-02"}}, "sample"),
        ({"frequency": "daily"}, "frequency"),
        ({"frequency": "quarterly"}, "dataset"),
    ],
)
def test_what_cannot_work_is_refused_at_once(fields, field):
    assert refusal(factors(**fields), panel=as_table(simulated(missing=0.1)[0])).field == field


def test_the_flags_of_published_surprises_are_not_series():
    panel = simulated(rows=40, series=3, count=1)[0]
    panel[5, 0] = np.nan
    plain = event_table(pd.date_range("2000", periods=40, freq="45D"), panel)
    plain.frame.columns = ["a", "b", "c"]
    flags = {"missing_surprise": 1.0 * np.isnan(panel[:, 0]), "overlapping": np.arange(40.0) // 38}
    flagged = event_table(plain.dates, plain.frame.assign(**flags))
    found, expected = (run_spec(factors(), panel=one).dated.frame for one in (flagged, plain))
    pd.testing.assert_frame_equal(found, expected)


def test_a_row_of_few_collinear_series_does_not_take_over_the_factors():
    result = check_acceptance("fault_factors_filled")
    filled = result.tables["filled"].set_index(["date", "series"])["value"]
    assert filled["1999-09-09", "OIS_10Y"] == pytest.approx(-8, abs=2)


@pytest.mark.parametrize("sparse", ["rows", "series"])
def test_poorly_determined_cells_are_filled_better_than_by_their_means(sparse):
    rng = np.random.default_rng(0)
    maturity = np.linspace(0, 1, 8)
    loadings = np.array([np.ones(8), maturity - 0.5, (maturity - 0.5) ** 2])
    panel = rng.standard_normal((150, 3)) @ loadings + 0.05 * rng.standard_normal((150, 8))
    gaps = np.zeros(panel.shape, dtype=bool)
    gaps[np.s_[:20, 3:] if sparse == "rows" else np.s_[6:, 7]] = True
    fit = principal_components(np.where(gaps, np.nan, panel), 3)
    assert np.mean((fit.fitted - panel)[gaps] ** 2) < 0.6 * np.var(panel[gaps])
