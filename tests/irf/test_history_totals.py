"""The parts of a historical decomposition add up to the data."""

import numpy as np
import pytest

from benchmarks.calibration.economy import VARIABLES
from shockline.demo import demo_tables
from tests.invariance.models import PAIRS, question_of
from tests.irf.support import POINT, run
from tests.projections.support import CHOLESKY, PROXY, simulated, spec_of
from tests.support.running import run_spec


def by_date(result):
    parts = result.tables["history"].dropna(subset="estimate").groupby(["date", "variable"])
    return parts[["actual", "baseline", "remainder"]].first().assign(shocks=parts.estimate.sum())


def test_the_demo_rate_is_its_baseline_and_its_shocks():
    spec = spec_of(POINT, CHOLESKY, variables=["demo_macro/rate", "demo_macro/output"])
    row = by_date(run_spec(spec, demo_macro=demo_tables()["demo_macro"])).loc["2019-12", "rate"]
    assert row.tolist() == pytest.approx([4.516, 3.945, 0, 0.570], abs=1e-3)


def test_the_baseline_is_the_path_of_the_var_without_residuals():
    columns = simulated()
    result = run(columns, POINT, PROXY, exogenous=["d/x"])
    coefficients = result.tables["coefficients"].estimate.to_numpy().reshape(3, -1)
    path = [[columns[name][period] for name in VARIABLES] for period in (0, 1)]
    for x in columns["x"][2:]:
        path.append(coefficients @ [*path[-1], *path[-2], 1, x])
    np.testing.assert_allclose(result.tables["history"].baseline, np.ravel(path[2:]), atol=1e-9)


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_the_parts_add_up(pair):
    question = question_of(pair).patched(sample={"exclude": ["1990-06"]})
    if pair[1] == "observed":
        question = question.patched(identification={"policy": None}, normalize=None)
    rows = by_date(question.result)
    data = question.frame.set_axis(question.frame.index.strftime("%Y-%m")).stack()
    np.testing.assert_allclose(
        rows[["baseline", "remainder", "shocks"]].sum(axis=1), data[rows.index]
    )
    assert rows.baseline.isna().all() == (pair[1] == "observed")


@pytest.mark.parametrize("name", ["var", "lp", "blp"])
def test_a_full_set_of_shocks_leaves_no_remainder(name):
    estimator, sample = {"type": name, "bands": "none"}, {"exclude": ["1990-06"]}
    result = run(simulated(), estimator, CHOLESKY, sample=sample, normalize={"variable": "prices"})
    np.testing.assert_allclose(by_date(result).remainder, 0, atol=1e-9)
