"""Each Bayesian VAR with each identification, under all the words of a model at once."""

import numpy as np
import pytest

from shockline.analyses.irf.planning import IDENTIFICATIONS
from tests.projections.support import CHOLESKY, PROXY, cube, spec_of
from tests.support.running import run_spec
from tests.var.test_bvar_runs import SCALED, pandemic

ESTIMATORS = {
    "minnesota": {"type": "bvar"} | SCALED,
    "flat": {"type": "bvar", "prior": "flat"} | SCALED,
    "sampled": {
        "type": "bvar",
        "prior": "glp",
        "hyperparameters": "sampled",
        "burn_in": 50,
        "thin": 1,
    },
    "gibbs": {"type": "surprise_bvar", "surprises": ["d/z"], "burn_in": 20, "thin": 1},
}
RULE = {"shock": "policy", "variable": "rate", "coefficients": {"output": "0"}}
SIGNS = {"type": "sign", "shocks": {"policy": {"rate": "+"}}, "block": ["rate", "output"]}
BY_TYPE = {
    "cholesky": CHOLESKY | {"shocks": ["rate"]},
    "long_run": {"type": "long_run"},
    "proxy": PROXY,
    "sign": SIGNS | {"rule": RULE},
}
PAIRS = [(name, kind) for name, one in ESTIMATORS.items() for kind in IDENTIFICATIONS[one["type"]]]
WORDS = {
    "trend": {"trend": "quadratic", "seasonal": True, "lags": "bic"},
    "no intercept": {"intercept": False, "seasonal": True},
}


@pytest.mark.parametrize(("name", "kind"), PAIRS)
def test_the_tables_tell_one_story(name, kind):
    estimator = ESTIMATORS[name] | {"draws": 60}
    fields = list(WORDS.values())[PAIRS.index((name, kind)) // 2 % 2] | {"joint_bands": True}
    fields["variables"] = ["d/rate", "d/output", {"series": "d/prices", "cumulate": True}]
    if estimator["type"] == "bvar" and name != "flat":
        fields["block_exogenous"] = ["rate"]
    table = pandemic(200, outburst="volatility" in estimator)
    result = run_spec(spec_of(estimator, BY_TYPE[kind], **fields), d=table)
    for each in ("irf", "fevd", "shocks", "history", "coefficients"):
        assert np.isfinite(result.tables[each].estimate).all()

    assert (cube(result, "joint_upper_90") >= cube(result, "upper_90")).all()
    # A contribution is the sum of responses to past shocks, up to the spread of the draws.
    shocks, history = result.tables["shocks"], result.tables["history"]
    shock, variable = shocks.shock[0], history.variable.tolist().index("rate")
    paths = result.draws.values[:, 0, variable]
    own = shocks[shocks.shock == shock].set_index("date").estimate
    parts = (
        history[(history.shock == shock) & (history.variable == "rate")].set_index("date").estimate
    )
    rebuilt = np.convolve(own, np.median(paths, axis=0))[: len(own)]
    assert np.corrcoef(rebuilt, parts)[0, 1] > 0.9
    assert parts.std() / rebuilt.std() == pytest.approx(1, abs=0.3)
    if "volatility" in estimator:
        assert own["2020-03":"2020-07"].abs().max() > 5
        assert own[:"2020-02"].std() == pytest.approx(1, abs=0.25)
    shares = cube(result, table="fevd")
    if kind == "long_run":
        np.testing.assert_allclose(shares.sum(axis=0), 1, atol=0.15)
    assert ((shares >= 0) & (shares <= 1)).all()
