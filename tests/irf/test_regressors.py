"""Deterministic terms, lag choice, block exogeneity and responses to exogenous regressors."""

import numpy as np
import pytest
import statsmodels.api as sm
from numpy.testing import assert_allclose
from statsmodels.stats.diagnostic import acorr_breusch_godfrey
from statsmodels.tsa.api import VAR

from shockline.errors import InputError
from tests.projections.support import codes, cube
from tests.support.running import check_acceptance, periodic_table, plan_spec, run_spec

NAMES = ["fed", "rate", "output"]
FIRST = np.array([[0.9, 0.0, 0.0], [0.3, 0.5, 0.1], [-0.2, -0.3, 0.6]])
SECOND = np.diag([-0.4, 0.0, 0.2])
IMPACT = np.array([[1.0, 0.0, 0.0], [0.5, 1.0, 0.0], [-0.3, 0.2, 1.0]])
OIL = np.array([0.2, 0.4, -0.6])
POINT = {"type": "var", "bands": "none"}


def economy(periods=300, seed=0, oil=0.0):
    rng = np.random.default_rng(seed)
    values, price = np.zeros((periods, 3)), rng.standard_normal(periods)
    pushes = rng.standard_normal((periods, 3)) @ IMPACT.T + oil * np.outer(price, OIL)
    for t in range(2, periods):
        values[t] = FIRST @ values[t - 1] + SECOND @ values[t - 2] + pushes[t]
    others = {"oil": price, "surprise": pushes[:, 0] + rng.standard_normal(periods)}
    return dict(zip(NAMES, values.T, strict=True)) | others


def matrix(columns):
    return np.column_stack([columns[name] for name in NAMES])


def spec_of(estimator=POINT, names=NAMES, **fields):
    return {
        "kind": "irf",
        "variables": [f"d/{name}" for name in names],
        "lags": 2,
        "horizon": 6,
        "estimator": estimator,
        "identification": {"type": "cholesky"},
    } | fields


def run(columns, *arguments, start="1900-01", **fields):
    return run_spec(spec_of(*arguments, **fields), d=periodic_table(columns, start))


@pytest.mark.parametrize(
    "case",
    [
        "trend_seasonal",
        "lag_selection",
        "lag_selection_bic",
        "lag_selection_hqic",
        "fault_pandemic_window",
        "fault_pandemic_step",
    ],
)
def test_case_holds(case):
    assert "irf" in check_acceptance(case).tables


@pytest.mark.parametrize(
    ("terms", "theirs"),
    [({"intercept": False}, "n"), ({"trend": "linear"}, "ct"), ({"trend": "quadratic"}, "ctt")],
)
def test_deterministic_terms_match_statsmodels(terms, theirs):
    columns = {name: one + 3 + 0.01 * np.arange(300) for name, one in economy().items()}
    expected, result = VAR(matrix(columns)).fit(2, trend=theirs), run(columns, **terms)
    assert_allclose(cube(result), expected.orth_ma_rep(6).T, atol=1e-8)
    assert len(result.tables["coefficients"]) == expected.params.size


@pytest.mark.parametrize("intercept", [True, False])
def test_seasonal_dummies_absorb_a_pattern(intercept):
    plain, pattern = economy(), np.tile(np.arange(12.0) ** 2, 25)
    estimator = {"type": "var", "replications": 30}
    found = run(
        plain | {"output": plain["output"] + pattern}, estimator, seasonal=True, intercept=intercept
    )
    assert_allclose(
        cube(found, "upper_90"), cube(run(plain, estimator, seasonal=True), "upper_90"), atol=1e-7
    )


def test_the_criteria_are_those_of_statsmodels_on_one_sample():
    columns = economy()
    result, theirs = run(columns, lags="bic", max_lags=6), VAR(matrix(columns)).select_order(6)
    table = result.tables["lag_criteria"]
    for criterion in ("aic", "bic", "hqic"):
        assert_allclose(table[criterion], theirs.ics[criterion][1:])
    assert set(table.observations) == {294}
    assert (result.diagnostics["lags"], result.sample.observations) == (2, 298)
    assert "lags_at_limit" in codes(run(columns, lags="aic", max_lags=2))


@pytest.mark.parametrize(
    "estimator",
    [
        {"type": "bvar", "draws": 30},
        {"type": "surprise_bvar", "surprises": ["d/surprise"], "draws": 20, "burn_in": 5},
        {"type": "lp"},
        {"type": "blp", "draws": 30},
    ],
)
def test_every_estimator_takes_the_chosen_lags(estimator):
    chosen = run(economy(), estimator, lags="hqic", sample={"exclude": ["1910-03"]})
    fixed = run(economy(), estimator, sample={"exclude": ["1910-03"]})
    assert chosen.diagnostics["lags"] == 2
    assert chosen.tables["irf"].equals(fixed.tables["irf"])


def test_the_recorded_spec_keeps_the_criterion_and_gains_its_limit():
    recorded = plan_spec(spec_of(lags="aic"), d=periodic_table(economy(60))).spec
    assert (recorded.lags, recorded.max_lags) == ("aic", 5)


def test_too_few_lags_are_noticed():
    assert "autocorrelated_residuals" in codes(run(economy(1000), lags=1))
    assert not run(economy(1000)).warnings


def test_the_lm_test_is_breusch_and_godfreys():
    columns = economy()
    found = run(columns, POINT, ["fed"], lags=1).diagnostics["residual_autocorrelation"]
    fit = sm.OLS(columns["fed"][1:], sm.add_constant(columns["fed"][:-1])).fit()
    assert_allclose([found["lm"], found["p_value"]], acorr_breusch_godfrey(fit, 1)[:2])


@pytest.mark.parametrize(
    "estimator", [{"type": "var", "replications": 200}, {"type": "bvar", "draws": 400}]
)
def test_the_small_economy_does_not_move_the_large_one(estimator):
    columns, unit = economy(2000), {"normalize": {"variable": "fed"}}
    result = run(columns, estimator, block_exogenous=["fed"])
    assert not result.draws.values[:, 1:, 0].any()
    assert_allclose(cube(result)[..., 1], (FIRST @ IMPACT).T, atol=0.09)
    # The restriction gains precision only at later horizons.
    free = run(columns, estimator).draws.values[:, 0, :, :3]
    assert_allclose(result.draws.values[:, 0, :, :3].std(axis=0), free.std(axis=0), rtol=0.2)
    foreign = {"identification": {"type": "cholesky", "shocks": ["fed"]}} | unit
    alone = run(columns, estimator, ["fed"], **foreign)
    assert_allclose(
        cube(run(columns, estimator, block_exogenous=["fed"], **foreign))[0, 0], cube(alone)[0, 0]
    )


@pytest.mark.parametrize(
    "estimator",
    [
        {"type": "var", "replications": 300, "block_length": 1},
        {"type": "var", "bands": "delta"},
        {"type": "bvar", "draws": 300},
        {"type": "surprise_bvar", "surprises": ["d/noise"], "draws": 300, "burn_in": 20, "thin": 1},
    ],
)
def test_responses_to_an_exogenous_regressor(estimator):
    columns = economy(2000, oil=1.0) | {"noise": economy(2000, 1)["oil"]}
    result = run(
        columns, estimator, exogenous=["d/oil"], exogenous_responses=["oil"], trend="linear"
    )
    table = result.tables["exogenous_irf"].query("variable != 'noise'")
    assert_allclose(table.query("horizon == 0").estimate, OIL, atol=0.07)
    assert_allclose(table.query("horizon == 1").estimate, FIRST @ OIL, atol=0.07)
    errors = table.query("horizon == 0").eval("upper_68 - lower_68") / 2
    assert_allclose(errors, np.linalg.norm(IMPACT, axis=1) / np.sqrt(2000), rtol=0.2)


@pytest.mark.parametrize(
    ("field", "changes"),
    [
        ("block_exogenous", {"block_exogenous": ["rate"]}),
        ("block_exogenous", {"block_exogenous": NAMES}),
        ("block_exogenous", {"block_exogenous": ["fed", "fed"]}),
        ("block_exogenous", {"block_exogenous": ["fed"], "estimator": {"type": "lp"}}),
        ("estimator.bands", {"block_exogenous": ["fed"], "estimator": POINT | {"bands": "delta"}}),
        ("exogenous_responses", {"exogenous_responses": ["oil"]}),
        ("max_lags", {"lags": "aic", "max_lags": 100}),
        ("trend", {"trend": "linear", "exogenous": [{"series": "d/oil", "name": "trend"}]}),
        ("trend", {"trend": "linear", "exogenous": ["d/years"]}),
        (
            "lags",
            {
                "lags": "aic",
                "estimator": {"type": "lp"},
                "identification": {"type": "observed", "shock": "d/oil"},
            },
        ),
    ],
)
def test_words_that_do_not_fit_are_refused_at_once(field, changes):
    table = periodic_table(economy() | {"years": 1980 + np.arange(300) / 12})
    with pytest.raises(InputError) as refusal:
        plan_spec(spec_of() | changes, d=table)
    assert refusal.value.field == field


def test_seasons_need_months_or_quarters():
    with pytest.raises(InputError, match="annual"):
        plan_spec(spec_of(seasonal=True), d=periodic_table(economy(99), "1900", "annual"))


@pytest.mark.parametrize(("coding", "warns"), [("each", False), ("steps", False), ("one", True)])
def test_the_pandemic_is_treated_only_if_each_month_is_fitted_exactly(coding, warns):
    months = np.arange(300)[:, None] - np.arange(242, 247)
    dummies = {
        "each": 7 + 3 * (months[:, :4] == 0),
        "steps": months >= 0,
        "one": (months[:, :4] == 0).any(axis=1, keepdims=True),
    }[coding]
    columns = economy() | {f"x{at}": one for at, one in enumerate(dummies.T)}
    exogenous = [f"d/x{at}" for at in range(dummies.shape[1])]
    assert (
        "pandemic_outliers" in codes(run(columns, start="2000-01", exogenous=exogenous))
    ) == warns
