from concurrent.futures import ThreadPoolExecutor
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.dates import num2date
from matplotlib.text import Text

from shockline.errors import InputError
from shockline.plots import plot_comparison, plot_irf, plot_scatter, plot_shocks, render

EVENTS = pd.DataFrame(
    {
        "date": ["2024-01-31T14:00:00", "2024-03-20T14:00:00", "2024-05-01T14:00:00"],
        "rate": [0.1, -0.2, np.nan],
        "stock": [-1.0, -0.5, 0.3],
        "mp": [0.08, -0.05, np.nan],
        "cbi": [0.02, -0.15, np.nan],
    }
)


def responses(shocks=("mp",), variables=("gdp",), horizons=4):
    levels = {"shock": shocks, "variable": variables, "horizon": range(horizons)}
    irf = pd.MultiIndex.from_product(levels.values(), names=levels).to_frame(index=False)
    irf["estimate"] = np.arange(len(irf), dtype=float)
    for level, margin in (("68", 1), ("90", 2)):
        irf[f"lower_{level}"], irf[f"upper_{level}"] = irf.estimate - margin, irf.estimate + margin
    return irf


def texts(figure):
    return [line for text in figure.findobj(Text) for line in text.get_text().splitlines()]


def covers(axes, x, y):
    """How many filled areas hold the point."""
    return sum(any(p.contains_point((x, y)) for p in area.get_paths()) for area in axes.collections)


def test_each_panel_shows_its_own_response_and_bands():
    irf = responses(["mp", "cbi"], ["gdp", "cpi"])
    shuffled = irf.sort_values("horizon", ascending=False, kind="stable")
    figure = plot_irf(shuffled, units={"cpi": "percent"}, frequency="quarterly", note="Simulated")
    assert [axes.get_title() for axes in figure.axes[:2]] == ["Shock: mp", "Shock: cbi"]
    axes = figure.axes[2]
    assert axes.get_ylabel() == "cpi\n(percent)"
    assert axes.get_xlabel() == "Quarters after the shock"
    assert axes.lines[-1].get_xydata().tolist() == [[0, 4], [1, 5], [2, 6], [3, 7]]
    assert [covers(axes, 1.5, 5.5 + above) for above in (0.5, 1.5, 2.5)] == [2, 1, 0]
    assert axes.get_ylim() == figure.axes[3].get_ylim()
    assert {"68% band", "90% band", "Simulated"} <= set(texts(figure))


def test_bands_without_values_are_not_announced():
    irf = responses().drop(columns=["lower_90", "upper_90"]).assign(lower_68=np.nan)
    assert not any("band" in text for text in texts(plot_irf(irf)))


def test_two_rays_leave_their_gap_open():
    irf = responses().drop(columns=["lower_68", "upper_68"])
    irf["set_90"] = ["interval", "two_rays", "unbounded", "interval"]
    irf.loc[1:2, ["lower_90", "upper_90"]] = np.nan
    irf.loc[1, ["gap_from_90", "gap_to_90"]] = [2.0, 3.0]
    figure = plot_irf(irf)
    assert [covers(figure.axes[0], 1.1, y) for y in (-1, 2.5, 4)] == [1, 0, 1]
    assert [covers(figure.axes[0], 2.1, y) for y in (-1, 2.5, 4)] == [1, 1, 1]
    assert "90% set, unbounded" in texts(figure)


def test_robust_bounds_are_drawn_and_in_view():
    irf = responses().assign(mean_lower=-5, mean_upper=6, robust_lower_90=-8, robust_upper_90=9)
    figure = plot_irf(irf)
    assert {line.get_ydata()[0] for line in figure.axes[0].lines} >= {-5, 6, -8, 9}
    assert figure.axes[0].get_ylim()[1] > 9
    assert {"Set of posterior means", "90% robust region"} <= set(texts(figure))


def test_a_large_model_says_what_is_left_out():
    names = [f"series {number}" for number in range(30)]
    figure = plot_irf(responses(names, names, horizons=2))
    assert len(figure.axes) == 90
    assert any("first 3 of 30 shocks" in text for text in texts(figure))


@pytest.mark.parametrize("shocks", [1, 2])
def test_long_names_stay_on_the_page(shocks):
    names = [f"Loans granted to households, ratio of GDP, in country {n}" for n in range(3)]
    figure = plot_irf(
        responses(names[:shocks], names), units=dict.fromkeys(names, "percent of GDP")
    )
    box = figure.get_tightbbox(FigureCanvasAgg(figure).get_renderer())
    assert min(box.x0, box.y0) >= 0
    assert (box.max <= figure.get_size_inches()).all()


def test_comparison_overlays_members():
    members = {"_var": responses(), "lp": responses().assign(estimate=-1.0)}
    irf = pd.concat(members, names=["member"]).reset_index(level=0)
    figure = plot_comparison(irf, level=0.9)
    first, second = figure.axes[0].lines[1:]
    assert (first.get_ydata().tolist(), second.get_ydata().tolist()) == ([0, 1, 2, 3], [-1] * 4)
    assert first.get_color() != second.get_color()
    assert first.get_linestyle() != second.get_linestyle()
    assert {"_var", "lp", "Shaded: 90% bands."} <= set(texts(figure))
    with pytest.raises(InputError, match=r"0\.68, 0\.9"):
        plot_comparison(irf, level=0.5)


def test_decomposed_shocks_share_a_scale_and_mark_gaps():
    figure = plot_shocks(EVENTS)
    policy, information = figure.axes
    assert (policy.get_title("left"), policy.get_ylabel()) == (
        "Monetary policy shock",
        "percentage points",
    )
    assert information.lines[1].get_ydata()[1::3][:2].tolist() == [0.02, -0.15]
    assert policy.get_ylim() == information.get_ylim()
    assert [num2date(day).month for day in policy.lines[2].get_xdata()] == [5]


@pytest.mark.parametrize(("dates", "month"), [(["1990-Q2", "1990-Q3"], 4), (["1990", "1991"], 1)])
def test_tidy_shocks_with_bands(dates, month):
    shocks = responses(["a", "b"], horizons=2).assign(date=dates * 2)
    figure = plot_shocks(shocks, units={"b": "standard deviations"})
    line = figure.axes[1].lines[1]
    assert (num2date(line.get_xdata()[0]).month, line.get_ydata().tolist()) == (month, [2, 3])
    assert figure.axes[1].get_ylabel() == "standard deviations"


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("2024Q1", periods=3, freq="Q"),
        pd.date_range("2024-01", periods=3, freq="QS", tz="Asia/Tokyo"),
    ],
)
def test_frames_as_the_client_gives_them(index):
    shocks = EVENTS.drop(columns="date").set_axis(index)
    shocks.attrs["simulated"] = True
    figure = plot_shocks(shocks)
    assert [num2date(day).month for day in figure.axes[0].lines[1].get_xdata()[::3]] == [1, 4, 7]
    assert "Simulated data" in set(texts(figure)) & set(texts(plot_scatter(shocks)))


def test_scatter_counts_its_quadrants():
    assert {
        "Policy: tightening (1)",
        "Policy: easing (0)",
        "Information: bad news (1)",
        "2 surprises; 1 more without a value.",
    } <= set(texts(plot_scatter(EVENTS)))


def test_text_is_never_markup():
    name = "$\\frac{$ <b>&\x00"
    irf = responses([name], [name]).assign(member=name)
    for figure in (
        plot_comparison(irf, units={name: name}, note=name),
        plot_shocks(pd.DataFrame({"date": ["2024-01"], name: [1.0]})),
    ):
        assert "$\\frac{$ <b>&" in texts(figure)
        tags = {element.tag for element in ElementTree.fromstring(render(figure, "svg")).iter()}
        assert not any(tag.endswith("}b") for tag in tags)


@pytest.mark.parametrize(
    ("format", "start"), [("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")]
)
def test_threads_render_the_same_bytes(format, start):
    before = matplotlib.rcParams["pdf.fonttype"]
    with ThreadPoolExecutor(3) as threads:
        (file,) = set(threads.map(lambda _: render(plot_irf(responses()), format), range(3)))
    assert file.startswith(start)
    assert b"/Type3" not in file
    assert matplotlib.rcParams["pdf.fonttype"] == before


@pytest.mark.parametrize("plot", [plot_irf, plot_comparison, plot_shocks, plot_scatter])
def test_nothing_to_draw_is_an_input_error(plot):
    complete = responses().assign(member="a", date="2024", rate=1.0, stock=1.0)
    for table in (complete[:0], pd.DataFrame({"x": [1]})):
        with pytest.raises(InputError):
            plot(table)
