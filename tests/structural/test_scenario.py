"""What if the rate followed this path?"""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pandas.testing import assert_frame_equal
from scipy.linalg import toeplitz
from scipy.signal import lfilter

import shockline
from shockline.methods.structural import scenarios
from tests.structural.support import BOOTSTRAP, VAR, by_cell, codes, reading, refusal

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")

PATH = [0.1, 0.15, 0.15, 0.1]
SCENARIO = {"kind": "scenario", "run": "var", "variable": "rate", "path": PATH, "shocks": ["rate"]}
NO_DRAWS = [{"type": "lp"}, {"type": "blp", "draws": 50}, {"type": "var", "bands": "delta"}]
INSTRUMENTED = VAR | {
    "estimator": {"type": "lp"},
    "identification": {
        "type": "observed",
        "shock": {"series": "demo_events/rate_1y", "aggregate": "sum"},
        "policy": "demo_macro/rate",
    },
}


def scenario(var=VAR, **fields):
    return shockline.run(SCENARIO | fields, {"var": shockline.run(var)})


def on_filter(response, path, **fields):
    """A scenario on draws (D, H + 1) of one variable's response to one shock."""
    draws = np.atleast_2d(response)[:, None, None, :].astype(float)
    return reading(SCENARIO | {"path": path} | fields, draws, ["rate"], {"rate": {}})


@pytest.mark.parametrize("shocks", [["rate"], ["rate", "output"]])
@pytest.mark.parametrize("estimator", [{}, BOOTSTRAP], ids=["posterior", "bootstrap"])
def test_the_path_is_met_in_every_draw(estimator, shocks):
    result = scenario(VAR | estimator, shocks=shocks, path=[0.1, None, -0.2, 0])
    rate = result.draws().values[:, 0, 0]
    assert len(rate) == (100 if estimator else 200)
    assert_allclose(rate[:, [0, 2, 3]], np.tile([0.1, -0.2, 0], (len(rate), 1)), atol=1e-13)
    assert rate[:, [1, 4]].std(axis=0).min() > 1e-4


def test_a_shocks_own_response_returns_that_one_shock():
    var = shockline.run(VAR | BOOTSTRAP)
    own = by_cell(var.table("irf"))["estimate"].loc["rate"]
    result = shockline.run(SCENARIO | {"path": own.loc["rate"].tolist()}, {"var": var})
    assert_allclose(result.table("implied_shocks")["estimate"], np.eye(13)[0], atol=1e-12)
    assert_allclose(result.table("irf")["estimate"], own, atol=1e-12)


def test_so_it_does_for_a_variable_that_the_shock_moves_only_later():
    var = shockline.run(VAR | BOOTSTRAP)
    own = var.table("irf").query("shock == 'spread' and variable == 'output'")["estimate"]
    fields = {"variable": "output", "shocks": ["spread"], "path": own.tolist()[:4]}
    result = shockline.run(SCENARIO | fields, {"var": var})
    assert_allclose(result.table("implied_shocks")["estimate"], [1, 0, 0, 0], atol=1e-12)


def test_each_draw_is_an_inverse_filter_of_its_own_responses():
    var = shockline.run(VAR)
    result = shockline.run(SCENARIO, {"var": var})
    responses = var.draws().values[:, 0]
    shocks = np.array([lfilter([1], draw[0], PATH) for draw in responses])
    effects = [lfilter(own, [1], draw) for own, draw in zip(shocks, responses, strict=True)]
    assert_allclose(result.draws().values[:, 0], effects, atol=1e-13)
    implied = result.table("implied_shocks")[["estimate", "lower_90", "upper_68"]]
    assert_allclose(implied.T, np.quantile(shocks, [0.5, 0.05, 0.84], axis=0))


@pytest.mark.parametrize("tolerance", [0, 0.3])
def test_several_shocks_are_the_smallest_that_do_it(tolerance):
    responses = np.random.default_rng(0).standard_normal((1, 2, 4))
    path = np.array([1, np.nan, 2, -1])
    conditions = np.hstack([np.tril(toeplitz(one)) for one in responses[0]])[[0, 2, 3]]
    inverse = np.linalg.inv(conditions @ conditions.T + tolerance**2 * np.eye(3))
    found = scenarios.implied_shocks(responses, path, tolerance)
    assert_allclose(found.ravel(), conditions.T @ inverse @ path[[0, 2, 3]])


def test_the_modesty_statistic_of_ordinary_shocks_is_standard_normal():
    rng = np.random.default_rng(0)
    responses = np.tile(rng.standard_normal((2, 3, 9)), (20_000, 1, 1, 1))
    statistics = scenarios.modesty(responses, rng.standard_normal((20_000, 2, 6)))
    assert_allclose(statistics.std(axis=0), np.ones((3, 6)), atol=0.02)


@pytest.mark.parametrize(
    ("response", "path", "words"),
    [
        ([1] * 9, [0.6 * (1 + period) for period in range(9)], None),
        ([1] * 9, [0.7 * (1 + period) for period in range(9)], "reaches 2.1 for rate at horizon 8"),
        ([1] + [0] * 8, [1] * 9, "lean to one side, by 3"),
        ([1] * 9, [1.9, -1.9], "largest shock is 3.8"),
    ],
)
def test_large_or_one_sided_shocks_are_warned_of(response, path, words):
    messages = [one.message for one in on_filter(response, path).warnings]
    assert [words in message for message in messages] == ([True] if words else [])


def test_extreme_draws_of_opposite_signs_do_not_cancel():
    assert "immodest_scenario" in codes(on_filter([[0.1], [0.1], [100], [-0.1], [-0.1]], [1]))


def test_explosive_draws_are_reported_and_a_tolerance_tames_them():
    tame, explosive, hopeless = 0.5 ** np.arange(30), np.full(30, 1.7), np.full(30, 0.37)
    explosive[0], hopeless[0] = 1, 1e-3
    draws = [tame] * 7 + [explosive * 0.9 ** np.arange(30) * [1, 2, *[1] * 28]] * 2 + [hopeless]
    exact = on_filter(draws, [0.1] * 12)
    assert codes(exact) == ["draws_left_out", "explosive_shocks"]
    assert "1 of the 10 draws" in exact.warnings[0].message
    soft = on_filter(draws, [0.1] * 12, tolerance=0.01)
    assert (codes(soft), len(soft.draws.values)) == ([], 10)
    with pytest.raises(shockline.EstimationError, match="cannot be met"):
        on_filter([hopeless] * 2 + [tame], [0.1] * 12)


@pytest.mark.parametrize("estimator", [VAR["estimator"], BOOTSTRAP["estimator"], *NO_DRAWS])
def test_normalising_the_shocks_changes_nothing(estimator):
    var = VAR | {"estimator": estimator, "identification": {"type": "cholesky", "shocks": ["rate"]}}
    plain = scenario(var)
    normalised = scenario(var | {"normalize": {"variable": "rate", "size": -25}})
    assert normalised.table_names == ["irf", "implied_shocks", "modesty"]
    for name in plain.table_names:
        assert_frame_equal(normalised.table(name), plain.table(name), atol=1e-10)


def test_a_cumulated_variables_path_is_that_of_its_level():
    def in_differences(cumulate):
        rate = {"series": "demo_macro/rate", "transform": "diff", "cumulate": cumulate}
        return VAR | {"variables": [rate, "demo_macro/output"]}

    level = scenario(in_differences(True))
    changes = scenario(in_differences(False), path=np.diff(PATH, prepend=0).tolist())
    assert_frame_equal(level.table("implied_shocks"), changes.table("implied_shocks"))


@pytest.mark.parametrize("estimator", NO_DRAWS)
def test_a_run_without_draws_of_whole_paths_gives_an_estimate_and_no_bands(estimator):
    result = scenario(VAR | {"estimator": estimator})
    assert list(result.table("irf")) == ["shock", "variable", "horizon", "estimate"]
    assert_allclose(result.table("irf")["estimate"][:4], PATH)
    assert "no_draws" in codes(result)


def test_shocks_of_unknown_size_are_not_called_modest():
    (shock,) = shockline.run(INSTRUMENTED).table("irf")["shock"].unique()
    result = scenario(INSTRUMENTED, shocks=[shock])
    assert_allclose(result.table("implied_shocks")["estimate"][0], PATH[0])
    assert "modesty" not in result.table_names
    assert "unknown_shock_size" in codes(result)
    error = refusal(SCENARIO | {"run": INSTRUMENTED, "shocks": [shock], "tolerance": 0.1})
    assert error.code == "unknown_shock_size"


def test_scenarios_are_compared_in_one_figure_and_each_is_as_if_alone():
    both = scenario(shocks={"policy": ["rate"], "mixed": ["rate", "output"]})
    alone = scenario().table("irf").assign(shock="policy")
    assert_frame_equal(both.table("irf").query("shock == 'policy'"), alone)
    figure = both.plot()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["policy", "mixed"]
    assert_allclose(figure.axes[0].lines[-1].get_ydata(), PATH)
    assert [axes.get_title() for axes in both.plot("implied_shocks").axes] == ["rate", "output"]
    assert len(both.plot(shock="mixed", variable="output").axes) == 1


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"variable": "gs1"}, "variable", "It has rate, output, spread"),
        ({"shocks": ["mp"]}, "shocks", "no shock 'mp'"),
        ({"shocks": ["rate", "rate"]}, "shocks", "once"),
        ({"path": [0.1] * 14}, "path", "end at 12"),
        ({"horizon": 13}, "horizon", "end at horizon 12"),
        ({"path": [0, None]}, "path", "other than 0"),
        ({"shocks": ["output"]}, "path", "output cannot move rate by horizon 0"),
        ({"run": "other"}, "run", "no result 'other'"),
        ({"publish": "ours"}, "publish", "no dated output"),
    ],
)
def test_a_scenario_that_cannot_work_is_refused_at_once(fields, field, words):
    error = refusal(SCENARIO | fields, {"var": shockline.run(VAR)})
    assert (error.field, words in error.message) == (field, True), error.message
