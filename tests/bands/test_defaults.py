"""The default bootstrap of `var`, and the one that stored specs keep."""

import pytest

from tests.irf.support import refusal, run
from tests.projections.support import CHOLESKY, PROXY, codes, simulated, spec_of
from tests.support.material import real_table
from tests.support.running import periodic_table, plan_spec, run_spec

COLUMNS = simulated()
VAR = {"type": "var", "replications": 40}
# Every field, as version 0.1.0 stored {"type": "var", "replications": 40}.
STORED = VAR | {"bands": "block_bootstrap", "block_length": None, "bias_correction": False}


def recorded(estimator):
    planned = plan_spec(spec_of(estimator, PROXY), d=periodic_table(COLUMNS))
    return planned.spec.model_dump(mode="json")["estimator"]


@pytest.mark.parametrize(
    ("given", "length", "corrected"),
    [
        ({}, 4, True),
        ({"block_length": 9}, 9, True),
        ({"bias_correction": False}, 4, False),
        ({"block_length": None, "bias_correction": True}, 20, True),
        (STORED, 20, False),
        ({"bands": "wild_bootstrap"}, None, False),
        ({"bands": "delta"}, None, False),
    ],
)
def test_a_run_records_what_it_chose_and_the_record_repeats_it(given, length, corrected):
    record = recorded(VAR | given)
    assert (record["block_length"], record["bias_correction"]) == (length, corrected)
    first, again = (run(COLUMNS, one, PROXY, history_draws=0) for one in (VAR | given, record))
    assert first.tables["irf"].equals(again.tables["irf"])


@pytest.mark.parametrize(
    ("identification", "ends"),
    [(CHOLESKY, [0.00065138936, 0.25897227127]), (PROXY, [-0.26941653487, -0.08933325875])],
)
def test_a_stored_spec_gives_the_bands_of_its_release(identification, ends):
    """`ends` are what version 0.1.0 gave for the last row."""
    last = run(COLUMNS, STORED, identification).tables["irf"].iloc[-1]
    assert [last.lower_90, last.upper_90] == pytest.approx(ends, rel=1e-8)


def test_blocks_too_long_for_the_instrument_are_refused():
    assert refusal(COLUMNS, VAR | {"block_length": 200}, PROXY).code == "block_too_long"


@pytest.mark.parametrize(("given", "outside"), [({}, 0), (STORED, 59)])
def test_the_estimate_lies_inside_its_band_or_the_run_warns(given, outside):
    variables = [f"gk/{name}" for name in ("gs1", "logcpi", "logip", "ebp")]
    estimator = {"type": "var"} | given | {"replications": 1000}
    fields = {"variables": variables, "lags": 12, "horizon": 48, "seed": 1, "history_draws": 0}
    result = run_spec(spec_of(estimator, CHOLESKY, **fields), gk=real_table("gk_variables.csv"))
    irf = result.tables["irf"]
    assert (~irf.estimate.between(irf.lower_68, irf.upper_68)).sum() == outside
    assert ("biased_bands" in codes(result)) == bool(outside)
