"""Restrictions on the responses of an exogenous block."""

import numpy as np
import pytest

from shockline.errors import InputError
from tests.projections.support import cube
from tests.signs.economy import spec_with, table
from tests.support.running import plan_spec, run_spec


def spec(on_rate):
    return spec_with({"home": {"rate": on_rate, "output": "+"}}, spec={"block_exogenous": ["rate"]})


@pytest.mark.parametrize(
    "on_rate",
    [
        {"sign": "0", "horizons": {"end": 4}},
        {"sign": "0", "horizons": 2},
        ["0", {"at_most": 1, "horizons": 1}],
    ],
)
def test_zeros_that_keep_the_block_still_are_one_model(on_rate):
    on_impact, other = (cube(run_spec(spec(one), sim=table())) for one in ("0", on_rate))
    assert not on_impact[0, 0].any()
    np.testing.assert_array_equal(other, on_impact)


@pytest.mark.parametrize(
    "on_rate", [["0", {"sign": "+", "horizons": 1}], ["+", {"sign": "0", "horizons": 1}]]
)
def test_a_block_that_is_still_takes_no_sign(on_rate):
    with pytest.raises(InputError, match="keep the whole block still") as caught:
        plan_spec(spec(on_rate), sim=table())
    assert caught.value.field == "identification.shocks.home.rate"
