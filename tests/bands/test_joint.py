"""Sup-t bands."""

import numpy as np
import pytest
from scipy import stats

from shockline.errors import InputError
from shockline.methods.joint_bands import critical_values, joint_quantiles
from shockline.plots import plot_irf
from tests.invariance.models import PAIRS, question_of
from tests.irf.support import run
from tests.projections.support import PROXY, UNIT_RATE, cube, simulated

STEPS = np.arange(6)
SMOOTH = 0.8 ** np.abs(STEPS - STEPS[:, None])


def test_critical_values_have_their_probability():
    scales = 10.0 ** (3 * STEPS)
    paths = np.array([np.eye(6), np.ones((6, 6)), SMOOTH * scales * scales[:, None]])
    independent, identical, smooth = critical_values(paths, [0.9])[0]
    assert independent == pytest.approx(stats.norm.ppf((1 + 0.9 ** (1 / 6)) / 2), abs=0.02)
    assert identical == pytest.approx(stats.norm.ppf(0.95), abs=0.02)
    box = np.full(6, smooth)
    inside = stats.multivariate_normal(cov=SMOOTH, seed=0).cdf(box, lower_limit=-box)
    assert inside == pytest.approx(0.9, abs=0.006)


def test_a_band_of_skewed_draws_holds_as_many_fresh_ones():
    normal = np.random.default_rng(0).multivariate_normal(np.zeros(6), SMOOTH, (2, 20_000))
    normal[..., 0] = 0
    draws, fresh = np.exp(normal)
    lower, upper = joint_quantiles(draws, *np.quantile(draws, [0.5, 0.05, 0.95], axis=0), 0.9)
    assert ((lower <= fresh) & (fresh <= upper)).all(axis=1).mean() == pytest.approx(0.9, abs=0.01)
    assert lower[0] == upper[0] == 1
    assert (lower > 0).all()


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_joint_bands_enclose_the_pointwise_ones_and_change_nothing_else(pair):
    plain = question_of(pair).patched(history_draws=0)
    pointwise, irf = (
        plain.result.tables["irf"],
        plain.patched(joint_bands=True).result.tables["irf"],
    )
    assert irf[list(pointwise)].equals(pointwise)
    for level in (68, 90):
        lower, upper = irf[f"lower_{level}"], irf[f"upper_{level}"]
        below, above = lower - irf[f"joint_lower_{level}"], irf[f"joint_upper_{level}"] - upper
        assert ((below >= 0) & (above >= 0)).all()
        assert ((below + above > 0) == (upper > lower)).all()


def test_the_delta_method_and_the_bootstrap_widen_alike():
    columns, widening = simulated(1500, correlation=0.9), []
    for bands in ("delta", "block_bootstrap"):
        fields = {"normalize": UNIT_RATE, "joint_bands": True, "history_draws": 0}
        result = run(columns, {"type": "var", "bands": bands}, PROXY, **fields)
        joint, single = (
            cube(result, f"{kind}upper_90") - cube(result, f"{kind}lower_90")
            for kind in ("joint_", "")
        )
        widening.append(joint[0, :, -1] / single[0, :, -1])
    np.testing.assert_allclose(*widening, rtol=0.06)
    legend = plot_irf(result.tables["irf"]).legends[0]
    assert "90% joint band" in [text.get_text() for text in legend.get_texts()]


@pytest.mark.parametrize("bands", ["none", "anderson_rubin"])
def test_joint_bands_need_errors(bands):
    with pytest.raises(InputError, match="joint_bands need"):
        run({}, {"type": "var", "bands": bands}, PROXY, joint_bands=True)
