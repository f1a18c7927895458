"""Every kind of run has figures, and they show its numbers under its labels and units."""

from functools import cache

import numpy as np
import pandas as pd
import pytest
from matplotlib.text import Text
from numpy.testing import assert_allclose

import shockline as sl
from shockline.plots import render
from shockline.specs.kinds import KINDS
from shockline.templates import templates
from tests.support.demo import QUICK_IRF

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")

DEMOS = {
    template.spec["kind"]: template.spec
    for name, template in templates().items()
    if name.startswith("demo_") and "kind" in template.spec
}
MACRO = sl.demo_data("demo_macro")[["rate", "output"]]
WORDS = {"labels": {"rate": "Policy rate", "output": "Output"}, "units": {"output": "percent"}}


@cache
def demo(kind):
    return sl.run(DEMOS[kind])


def text_of(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_draws_each_of_its_figures(kind):
    result = demo(kind)
    figures = KINDS[kind].figures_of(result.table_names)
    assert figures
    for name in (figure.name for figure in figures):
        figure = result.plot(name)
        assert all(axes.has_data() for axes in figure.axes), name
        assert ("Simulated data" in text_of(figure)) == result.simulated, name
    assert render(figure, "png").startswith(b"\x89PNG")


def test_variance_shares_are_in_percent():
    result = sl.var(MACRO, lags=2, horizon=6, bands="none", shocks=["rate"], **WORDS)
    axes = result.plot("fevd").axes[1]
    shares = result.table("fevd").query("variable == 'output'").estimate
    assert (axes.get_title(), axes.get_ylabel()) == ("Output", "percent")
    assert_allclose(axes.lines[-1].get_ydata(), 100 * shares)


def test_a_history_stacks_up_to_the_data():
    result = sl.var(MACRO, lags=2, horizon=6, bands="none", shocks=["rate"], **WORDS)
    axes = result.plot("history", variable="output").axes[0]
    rows = result.table("history").query("variable == 'output'")
    assert_allclose(axes.lines[-1].get_ydata(), rows.actual - rows.baseline)
    top = max(path.vertices[:, 1].max() for area in axes.collections for path in area.get_paths())
    parts = rows[["estimate", "remainder"]].clip(lower=0).sum(axis=1)
    assert top == pytest.approx(parts.max())


def test_states_and_exogenous_regressors_have_figures():
    shock = sl.demo_data("demo")["mp"]
    states = sl.local_projection(MACRO, shock, state="sign", lags=2, horizon=6, **WORDS)
    differences = states.table("state_differences").query("variable == 'rate'").estimate
    assert_allclose(states.plot("state_differences").axes[0].lines[-1].get_ydata(), differences)
    foreign = sl.var(MACRO, exogenous="rate", exogenous_responses="rate", lags=2, bands="none")
    drawn = foreign.plot("exogenous_irf").axes[0].lines[-1].get_ydata()
    assert_allclose(drawn, foreign.table("exogenous_irf").estimate)


def test_loadings_are_the_tables():
    result = demo("factors")
    widths = [bar.get_width() for bar in result.plot("loadings").axes[0].patches]
    loadings = result.table("loadings")
    assert_allclose(widths, loadings[loadings.factor == loadings.factor.iloc[0]].loading)


def test_a_figure_that_a_run_lacks_names_those_it_has():
    with pytest.raises(sl.NotFoundError, match="shocks, scatter"):
        demo("decompose").plot("fevd")


@pytest.mark.parametrize(
    ("options", "label", "unit"),
    [
        ({}, "Federal funds rate", "percentage points"),
        ({"scale": 100}, "Federal funds rate", "basis points"),
        ({"transform": "log100"}, "Federal funds rate", "percent"),
        ({"transform": "diff"}, "Federal funds rate, change", "percentage points"),
        ({"label": "Mine", "unit": "ticks", "scale": 2}, "Mine", "ticks"),
    ],
)
def test_a_sources_unit_follows_the_steps_applied(tmp_path, options, label, unit):
    (MACRO + 20).set_axis(["FEDFUNDS", "other"], axis=1).to_csv(tmp_path / "file.csv")
    variables = [{"series": "fred_md/FEDFUNDS", "name": "rate", **options}, "fred_md/other"]
    result = sl.run(QUICK_IRF | {"variables": variables}, {"fred_md": tmp_path / "file.csv"})
    assert result.diagnostics["labels"] == {"rate": label}
    assert result.diagnostics["units"] == {"rate": unit}


def test_a_feeds_column_keeps_its_unit_only_while_its_values_do(tmp_path, monkeypatch):
    monkeypatch.setenv("SHOCKLINE_HOME", str(tmp_path))
    shock = sl.feed("demo", frequency="monthly")["mp"]

    def units(column):
        frame = pd.concat([column, MACRO], axis=1).dropna()
        return sl.var(frame, lags=1, horizon=2, bands="none").diagnostics.get("units", {})

    assert units(shock)["mp"] == "percentage points"
    assert "mp" not in units(100 * shock)
    assert "mp" not in units(np.exp(shock))
