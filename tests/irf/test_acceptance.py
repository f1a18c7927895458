import numpy as np
import pytest

from tests.projections.support import codes, cube
from tests.support.material import acceptance_case
from tests.support.running import check_acceptance, run_spec, run_template


@pytest.mark.parametrize(
    "case", ["proxy", "proxy_short_instrument", "weak_instrument", "two_shocks", "bvar_minnesota"]
)
def test_case_holds(case):
    assert set(check_acceptance(case).tables) == {
        "irf",
        "fevd",
        "shocks",
        "history",
        "coefficients",
    }


def test_only_the_second_of_the_two_instruments_is_weak():
    weak = [one.message for one in check_acceptance("two_shocks").warnings]
    assert len(weak) == 1
    assert "ff4, which identifies mp, is a weak instrument" in weak[0]
    assert "anderson_rubin" in weak[0]


def test_anderson_rubin_sets_lose_their_bounds_at_a_high_level():
    spec, tables, _ = acceptance_case("weak_instrument")
    result = run_spec(spec | {"levels": [0.95, 0.97]}, **tables)
    irf = result.tables["irf"].iloc[1:]
    assert "unbounded_set" in codes(result)
    assert set(irf.set_95) == {"interval"}
    assert set(irf.set_97) == {"two_rays", "unbounded"}
    assert irf[["lower_97", "upper_97"]].isna().all(axis=None)
    rays = irf[irf.set_97 == "two_rays"]
    assert ((rays.gap_to_97 < rays.lower_95) | (rays.gap_from_97 > rays.upper_95)).all()
    assert result.tables["irf"].loc[0, ["lower_97", "upper_97"]].tolist() == pytest.approx([1, 1])


def test_unrestricted_var_looks_like_the_restricted_one():
    """The finding of Jarociński and Karadi's section C1, on the same sample."""
    spec, tables, _ = acceptance_case("jk_bvar")
    spec["sample"]["start"] = "1990-02"
    spec["estimator"] |= {"draws": 500, "burn_in": 50, "thin": 1}
    restricted = run_spec(spec | {"history_draws": 0}, **tables)
    unrestricted = cube(run_template("jarocinski_karadi_unrestricted"))[:, 2:]
    assert np.all(cube(restricted, "lower_90")[:, 2:] < unrestricted)
    assert np.all(unrestricted < cube(restricted, "upper_90")[:, 2:])
