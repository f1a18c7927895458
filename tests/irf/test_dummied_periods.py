"""A period with a dummy of its own has no residual, and so no shock."""

import numpy as np
import pytest

from tests.invariance.models import PAIRS, question_of
from tests.irf.support import refusal, run
from tests.projections.support import CHOLESKY, PROXY, cube, simulated
from tests.support.running import check_acceptance

MONTHS = np.arange(240)
# Two steps, whose difference is a dummy for 1990-06.
STEPS = {"from_june": 1.0 * (MONTHS >= 125), "from_july": 1.0 * (MONTHS >= 126)}
EXOGENOUS = [f"d/{name}" for name in STEPS]


def test_the_first_stage_leaves_the_period_out():
    check_acceptance("fault_dummied_first_stage")


@pytest.mark.parametrize("pair", [p for p in PAIRS if p[1] != "observed"], ids="-".join)
def test_the_instrument_has_no_say_and_no_shock_is_published(pair):
    question = question_of(pair).with_columns(**STEPS).patched(exogenous=EXOGENOUS)
    if pair[1] == "sign":
        related = [{"instrument": "d/z", "shocks": {"policy": "+"}}]
        question = question.patched(identification={"instruments": related})
    result = question.result
    outlier = question.with_columns(z=question.frame["z"] - 90 * (MONTHS == 125))
    assert outlier.result.tables["irf"].equals(result.tables["irf"])
    shocks = result.dated.frame.iloc[:, 0]
    assert shocks.index[shocks.isna()].strftime("%Y-%m").tolist() == ["1990-06"]


@pytest.mark.parametrize("bands", ["none", "delta"])
def test_a_standard_deviation_is_that_without_the_period(bands):
    columns, estimator = (
        simulated() | {"dummy": 1.0 * (MONTHS == 125)},
        {"type": "var", "bands": bands},
    )
    dummied = run(columns, estimator, PROXY, exogenous=["d/dummy"])
    excluded = run(
        columns, estimator, PROXY, sample={"exclude": ["1990-06"], "exclude_as_lags": False}
    )
    np.testing.assert_allclose(cube(dummied), cube(excluded), atol=1e-10)


@pytest.mark.parametrize("identification", [CHOLESKY, PROXY], ids=["cholesky", "proxy"])
@pytest.mark.parametrize(("bands", "tolerance"), [("delta", 1e-9), ("block_bootstrap", 0.02)])
def test_bands_on_impact_are_those_without_the_periods(identification, bands, tolerance):
    dummies = {f"in_{month}": 1.0 * (month == MONTHS) for month in range(120, 156)}
    columns, estimator = simulated() | dummies, {"type": "var", "bands": bands}
    gap = {"exclude": [{"start": "1990", "end": "1992"}], "exclude_as_lags": False}
    dummied, excluded = (
        run(columns, estimator, identification, horizon=0, **fields).tables["irf"]
        for fields in ({"exogenous": [f"d/{name}" for name in dummies]}, {"sample": gap})
    )
    ends = ["lower_68", "upper_68"]
    np.testing.assert_allclose(dummied[ends], excluded[ends], atol=tolerance)


def test_a_narrative_about_the_period_is_refused():
    signs = {"type": "sign", "shocks": {"policy": {"rate": "+"}}}
    signs["narrative"] = [{"shock": "policy", "date": "1990-06", "sign": "+"}]
    error = refusal(simulated() | STEPS, {"type": "bvar"}, signs, exogenous=EXOGENOUS)
    assert "a dummy" in error.message
