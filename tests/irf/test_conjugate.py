import numpy as np
import pytest

from tests.irf.support import refusal, run
from tests.projections.support import codes, cube, simulated
from tests.support.running import check_acceptance


@pytest.mark.parametrize("case", ["fault_trend_coding", "fault_trend_coding_blp"])
def test_the_origin_of_a_trend_does_not_matter(case):
    check_acceptance(case)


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
