"""Running VARs on the simulated economy."""

import pytest

from shockline.errors import InputError
from tests.projections.support import CHOLESKY, spec_of
from tests.support.running import periodic_table, plan_spec, run_spec

POINT = {"type": "var", "bands": "none"}
TWO_SHOCKS = {
    "type": "proxy",
    "shocks": [
        {"name": "policy", "instrument": "d/z"},
        {"name": "information", "instrument": "d/z2"},
    ],
}


def run(columns, estimator=POINT, identification=CHOLESKY, **fields):
    return run_spec(spec_of(estimator, identification, **fields), d=periodic_table(columns))


def refusal(columns, estimator=POINT, identification=CHOLESKY, **fields):
    """The error that planning raises, before anything is estimated."""
    with pytest.raises(InputError) as caught:
        plan_spec(spec_of(estimator, identification, **fields), d=periodic_table(columns))
    return caught.value


def wide(result, table="shocks", column="estimate"):
    """A dated table with a column for each shock, in the run's order."""
    rows = result.tables[table]
    return rows.pivot(index="date", columns="shock", values=column)[rows.shock.unique()]
