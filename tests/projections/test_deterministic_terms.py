"""Intercepts, trends and seasons in every form of projection."""

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose

from tests.projections.support import (
    CHOLESKY,
    INSTRUMENTED,
    OBSERVED,
    PROXY,
    UNIT_RATE,
    cube,
    run_blp,
    run_lp,
    simulated,
)
from tests.projections.test_bands import LOOSE
from tests.projections.test_single_equation import UNIT_SHOCK, lagged

TIME = np.arange(240.0)
OWN = {"time": 1980 + TIME / 12, "square": (TIME - 50) ** 2}
OWN |= {f"m{month}": 1.0 * (month == TIME % 12) for month in range(11)}
WORDS = {"trend": "quadratic", "seasonal": True}
FORMS = [
    (run_lp, CHOLESKY, {}),
    (run_lp, OBSERVED, {}),
    (run_lp, INSTRUMENTED | {"state": {"series": "d/x", "above": 0}}, {}),
    (run_blp, PROXY, {"presample": {"end": "1985-12"}, "bands": "sandwich"}),
]


@pytest.mark.parametrize(("run", "identification", "options"), FORMS)
def test_the_words_are_the_regressors_that_a_user_would_make(run, identification, options):
    columns = simulated() | OWN
    words = run(columns, identification, options, **WORDS)
    own = run(columns, identification, options, exogenous=[f"d/{name}" for name in OWN])
    for column in ("estimate", "upper_90"):
        assert_allclose(cube(words, column)[..., 2:], cube(own, column)[..., 2:], rtol=1e-5)


def test_a_seasonal_pattern_changes_nothing_in_blp_across_an_exclusion():
    columns, fields = simulated(), {"seasonal": True, "sample": {"exclude": ["1990"]}}
    patterned = columns | {"output": columns["output"] + 5 * np.sin(TIME * np.pi / 6)}
    results = [
        run_blp(one, CHOLESKY, {"prior": "random_walk"}, **fields) for one in (columns, patterned)
    ]
    assert_allclose(*map(cube, results), atol=1e-3)


@pytest.mark.parametrize("lags", [0, 2])
def test_a_single_equation_without_an_intercept(lags):
    frame = pd.DataFrame(simulated())
    result = run_lp(simulated(), OBSERVED, intercept=False, lags=lags, normalize=UNIT_SHOCK)
    design = frame[["z"]].join(lagged(frame, ["z", "output"], lags).drop(columns="intercept"))
    fit = sm.OLS(frame.output.shift(-3), design, missing="drop").fit(
        cov_type="HAC", cov_kwds={"maxlags": 4, "use_correction": True}
    )
    assert_allclose(
        [cube(result)[0, 1, 3], cube(result, "std_error")[0, 1, 3]], [fit.params.z, fit.bse.z]
    )


@pytest.mark.parametrize("lags", [1, 2])
def test_a_system_without_an_intercept(lags):
    columns, fields = simulated(), {"intercept": False, "lags": lags, "normalize": UNIT_RATE}
    identification = CHOLESKY | {"shocks": ["rate"]}
    responses = cube(run_lp(columns, identification, **fields))[0]
    frame = pd.DataFrame(columns)[["rate", "output", "prices"]]
    design = pd.concat([frame.shift(lag) for lag in range(lags)], axis=1).to_numpy()
    fit = sm.OLS(frame.output.shift(-4).to_numpy(), design, missing="drop").fit()
    assert_allclose(responses[1, 4], fit.params[:3] @ responses[:, 0])
    assert_allclose(
        cube(run_blp(columns, identification, LOOSE, **fields))[0], responses, atol=1e-4
    )
    detrended = run_blp(columns, identification, {"prior": "random_walk"}, **fields)
    assert np.isfinite(cube(detrended)).all()


def test_a_date_that_a_dummy_fits_exactly_has_no_shock():
    columns, fields = simulated() | {"dummy": 1.0 * (TIME == 100)}, {"exogenous": ["d/dummy"]}
    shocks = run_lp(columns, OBSERVED, **fields).tables["shocks"]
    assert shocks.date[shocks.estimate.isna()].tolist() == ["1988-05"]
    assert (
        run_lp(columns, INSTRUMENTED, **fields).diagnostics["first_stage"][0]["observations"] == 237
    )
