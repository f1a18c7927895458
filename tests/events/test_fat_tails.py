"""Student-t shocks, against Jarociński's series, SciPy's density and simulated truth."""

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from shockline.methods.events.fat_tails import label_shocks, log_likelihood
from tests.events.helpers import check_feed_case, refusal, warned
from tests.support.running import event_table, run_spec

IMPACTS = np.array([[1.0, 0.6, -0.8], [0.2, 1.0, 0.7], [-0.3, 0.4, 1.0]])
SPEC = {"kind": "fat_tails", "series": ["e/a", "e/b", "e/c"], "starts": 3}


def events(shocks):
    dates = pd.date_range("1990", periods=len(shocks), freq="7D")
    return event_table(dates, pd.DataFrame(shocks @ IMPACTS, columns=[*"abc"]))


def test_the_template_gives_the_published_shocks_at_the_higher_peak():
    result = check_feed_case("us_unconventional")
    assert result.diagnostics["log_likelihood"] == pytest.approx(-3662.22, abs=0.005)
    assert result.dated.frame["standard"].isna().sum() == 4


def test_the_likelihood_is_scipys_and_the_gradient_its_slope():
    rng = np.random.default_rng(0)
    surprises, parameters = rng.standard_normal((50, 3)), np.append(IMPACTS, np.log([1, 3, 9]))
    value, gradient = log_likelihood(parameters, surprises)
    density = stats.t.logpdf(surprises @ IMPACTS, [1, 3, 9]).sum()
    assert value == pytest.approx(density + 50 * np.log(abs(np.linalg.det(IMPACTS))))
    slope = optimize.approx_fprime(parameters, lambda at: log_likelihood(at, surprises)[0])
    np.testing.assert_allclose(gradient, slope, atol=1e-4)


def test_a_run_recovers_simulated_shocks_their_impacts_and_their_tails():
    shocks = np.random.default_rng(1).standard_t([2.5, 3, 4], (3000, 3))
    shocks /= shocks.std(axis=0, ddof=1)
    result = run_spec(SPEC, e=events(shocks))
    assert np.std(result.dated.frame[[*"abc"]].to_numpy() - shocks) < 0.06
    np.testing.assert_allclose(result.tables["impacts"]["estimate"], IMPACTS.ravel(), atol=0.08)
    degrees = list(result.diagnostics["degrees_of_freedom"].values())
    np.testing.assert_allclose(degrees, [2.5, 3, 4], rtol=0.2)
    assert not result.warnings


def test_periods_without_an_announcement_change_nothing():
    shocks = np.random.default_rng(3).standard_t(4, (300, 3))
    padded = np.insert(shocks, np.arange(0, 300, 2), 0, axis=0)
    alone, found = (run_spec(SPEC, e=events(one)).dated.frame for one in (shocks, padded))
    quiet = ~padded.any(axis=1)
    np.testing.assert_allclose(found[~quiet], alone)
    assert not found[quiet].to_numpy().any()


def test_a_level_among_the_surprises_warns():
    table = events(np.random.default_rng(3).standard_t(4, (300, 3)))
    table.frame["b"] += 3
    assert "mean of b is" in warned(run_spec(SPEC, e=table))["not_centred"]


def test_gaussian_shocks_are_said_to_be_unidentified():
    shocks = np.random.default_rng(2).standard_normal((400, 3))
    assert "thin_tails" in warned(run_spec(SPEC, e=events(shocks)))


def test_labels_follow_the_impacts_whatever_their_order_and_signs():
    order, signs = label_shocks(IMPACTS[[2, 0, 1]] * [[-1], [-1], [1]], [(0, 0), (1, 2), (1, 1)])
    assert (order, signs.tolist()) == ([1, 0, 2], [-1, -1, 1])


@pytest.mark.parametrize(
    ("patch", "zeros", "field"),
    [
        ({"sample": {"end": "1990-06"}}, 0, "sample"),
        ({"series": ["e/a", {"series": "e/a", "name": "b"}]}, 0, "series.1"),
        ({"shocks": [{"name": name, "raises": "z"} for name in "xyz"]}, 0, "shocks.0.raises"),
        ({}, 50, "series.0"),
    ],
)
def test_what_cannot_work_is_refused_at_once(patch, zeros, field):
    table = events(np.random.default_rng(3).standard_t(3, (100, 3)))
    table.frame.iloc[:zeros, 0] = 0
    assert refusal(SPEC | patch, e=table).field == field
