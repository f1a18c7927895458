"""Runs with no server, and what can be done with a result."""

import json
import pickle
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shockline
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, sampler
from tests.support.material import ROOT

ON_SHOCKS = QUICK_IRF | {
    "variables": [{"series": "shocks/mp", "aggregate": "sum"}, "demo_macro/output"]
}


@pytest.fixture
def macro():
    return pd.DataFrame(shockline.demo_data("demo_macro").to_dict("series"))


@pytest.fixture(scope="module")
def result():
    with pytest.warns(shockline.ShocklineWarning):
        return shockline.run(QUICK_IRF)


def contents(folder):
    return {path.name: path.read_bytes() for path in Path(folder).iterdir()}


def test_importing_is_cheap():
    script = """
import sys, shockline, shockline_api.cli
shockline.__version__, shockline.InputError
assert not {"numpy", "pydantic", "httpx"} & set(sys.modules)
import shockline.methods.var.responses
assert "pandas" not in sys.modules
shockline.Client
assert not {"statsmodels", "matplotlib", "sqlalchemy", "shockline.analyses"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_every_public_name_loads_and_is_documented():
    page = (ROOT / "docs/python.md").read_text()
    methods = [
        name
        for kind in (shockline.Client, shockline.Result, shockline.ComparisonResult)
        for name in dir(kind)
        if not name.startswith("_")
    ]
    assert all(getattr(shockline, name) for name in dir(shockline))
    assert [
        name for name in dir(shockline) + methods if not re.search(rf"[`.]{name}\b", page)
    ] == []
    assert not hasattr(shockline, "runn")


def test_a_missing_seed_is_drawn_and_recorded():
    first, second = (shockline.run(QUICK_IRF | {"seed": None}) for _ in range(2))
    assert not first.table("irf").equals(second.table("irf"))
    assert first.record.spec["seed"] == first.record.seed
    assert_frame_equal(shockline.run(first.record.spec).table("irf"), first.table("irf"))


def test_draws_are_labelled_and_agree_with_the_table(result):
    draws = result.draws()
    assert draws.values.shape == (200, 2, 2, 7)
    path = draws.values[:, draws.shocks.index("rate"), draws.variables.index("output")]
    rows = result.table("irf").query("shock == 'rate' and variable == 'output'")
    np.testing.assert_allclose(np.median(path, axis=0), rows["estimate"])


@pytest.mark.parametrize(
    "arrange",
    [
        lambda f: f,
        lambda f: f.to_timestamp(how="end"),
        lambda f: f.reset_index(),
        lambda f: f.iloc[::-1],
        lambda f: f.set_axis(f.index.astype(str).rename(None)),
        lambda f: f.assign(year=f.index.year, month=f.index.month).reset_index(drop=True),
        lambda f: f.set_axis(
            pd.MultiIndex.from_arrays([f.index.year, f.index.month], names=["year", "month"])
        ),
        lambda f: f.astype({"rate": object, "output": "Float64"}),
        lambda f: f.assign(spread=[".", *f["spread"].iloc[1:]], kind=pd.Categorical(["a"] * 360)),
        lambda f: f.rename(columns={"spread": 7}),
    ],
)
def test_frames_are_taken_as_people_arrange_them(result, macro, arrange):
    own = shockline.run(QUICK_IRF, {"demo_macro": arrange(macro)})
    assert_frame_equal(own.table("irf"), result.table("irf"), check_exact=True)
    assert not own.simulated


def test_files_take_read_options_and_their_warnings_reach_the_user(events, tmp_path):
    events.iloc[5, events.columns.get_loc("stock")] = -999
    events.to_csv(tmp_path / "events.csv")
    spec, data = decompose("own"), {"own": tmp_path / "events.csv"}
    with pytest.warns(shockline.ShocklineWarning, match="Dataset 'own'.*-999") as caught:
        shockline.run(spec, data)
    assert caught[0].filename == __file__
    told = shockline.run(spec, data, options={"own": {"missing": -999}})
    assert told.table("shocks")["mp"].isna().sum() == 1


def test_a_result_feeds_a_later_run_in_every_form(tmp_path):
    shocks = shockline.run(DECOMPOSE)
    shocks.save(tmp_path, figures=None)
    macro = shockline.demo_data("demo_macro")
    macro.attrs.clear()
    forms = [
        shocks,
        shocks.output(),
        shocks.table("shocks")["mp"],
        tmp_path / "output-simulated.csv",
    ]
    expected = shockline.run(json.loads(json.dumps(ON_SHOCKS).replace("shocks/", "demo/")))
    for form in forms:
        later = shockline.run(ON_SHOCKS, {"shocks": form, "demo_macro": macro})
        assert_frame_equal(later.table("irf"), expected.table("irf"), check_exact=True)
        assert later.simulated


def test_a_result_can_be_pickled(result):
    comparison = shockline.compare({"base": QUICK_IRF, "grid": {"lags": [1, 2]}})
    copy = pickle.loads(pickle.dumps(comparison))
    assert_frame_equal(copy.table("agreement"), comparison.table("agreement"))
    np.testing.assert_array_equal(copy.members["lags=2"].draws().values, result.draws().values)


@pytest.mark.parametrize(
    ("spec", "data", "options", "message"),
    [
        (decompose("event"), {"events": b""}, {}, "Did you mean 'events'"),
        (decompose("own"), {"own": "absent.csv"}, {}, "Dataset 'own': Cannot read 'absent.csv'"),
        (decompose("own"), {"own": np.ones(3)}, {}, "not a ndarray"),
        (decompose("own"), {"own": pd.DataFrame()}, {}, "empty"),
        (decompose("own"), {"own": pd.DataFrame({"x": [0.1, 0.2]})}, {}, "date"),
        (decompose("own"), {"own": b"x"}, {"own": {"shet": "a"}}, "shet: unknown field"),
        (decompose("own"), pd.DataFrame({"x": [1]}), {}, "as a dict"),
        (DECOMPOSE, {}, {"own": {"sheet": "a"}}, "no data of that name"),
        (DECOMPOSE | {"vintages": {"demo_events": 1}}, {}, {}, "Only a server has vintages"),
        (DECOMPOSE | {"quantile": np.nan}, {}, {}, "NaN is not a JSON number"),
        (shockline.template("demo_irf"), {}, {}, "Pass its `spec`"),
        ({"base": QUICK_IRF, "grid": {"lags": [1]}}, {}, {}, "Pass it to `compare`"),
    ],
)
def test_bad_input_names_its_cause(spec, data, options, message):
    with pytest.raises(shockline.InputError, match=message):
        shockline.run(spec, data, options=options)


def test_a_run_past_the_machines_memory_is_refused(monkeypatch):
    monkeypatch.setattr("shockline.local._physical_memory", lambda: 1000)
    with pytest.raises(shockline.InputError, match="GB of memory"):
        shockline.run(QUICK_IRF)


def test_a_comparison_with_no_good_member_raises():
    with pytest.raises(shockline.InputError, match=r"No member can run.*no dataset 'own'"):
        shockline.compare({"base": QUICK_IRF | {"variables": ["own/x"]}, "grid": {"lags": [1, 2]}})


def test_what_cannot_be_honoured_is_said(macro):
    macro.attrs["transform_codes"] = {"rate": 2}
    own = shockline.run(QUICK_IRF | {"publish": "x", "lags": np.int64(2)}, {"demo_macro": macro})
    assert {"not_published", "transform_codes_lost"} <= {one.code for one in own.warnings}


def test_progress_rises_to_one_and_the_bar_stays_out_of_logs(capsys):
    shares = []
    shockline.run(sampler(20), progress=shares.append)
    assert shares == sorted(shares)
    assert shares[0] < shares[-1] == 1
    shockline.run(QUICK_IRF)
    assert capsys.readouterr().err == ""
    shockline.run(QUICK_IRF, progress=True)
    assert "%|" in capsys.readouterr().err


def test_what_is_handed_out_is_a_copy(result):
    shockline.template("demo_irf").spec["estimator"].clear()
    table, frame = result.table("irf"), shockline.demo_data("demo_macro")
    table["estimate"] = frame["rate"] = 0.0
    assert shockline.template("demo_irf").spec["estimator"]
    assert result.table("irf")["estimate"].any()
    assert shockline.demo_data("demo_macro")["rate"].any()


def test_figures_are_labelled_and_can_be_narrowed(result):
    figure = result.plot(shock="rate", variable="output")
    assert len(figure.axes) == 1 < len(result.plot().axes)
    assert any("Simulated data" in text.get_text() for text in figure.texts)
    with pytest.raises(shockline.NotFoundError, match="figures irf, shocks"):
        result.plot("scatter")
    with pytest.raises(shockline.InputError, match="no shock 'mp'"):
        result.plot(shock="mp")


def test_a_figure_that_cannot_be_drawn_does_not_cost_the_tables(result, tmp_path, monkeypatch):
    def refuse(*_, **__):
        raise shockline.InputError("Too many panels.")

    monkeypatch.setattr("shockline.plots.responses.responses_figure", refuse)
    with pytest.warns(shockline.ShocklineWarning, match="irf figure was left out. Too many"):
        result.save(tmp_path, figures="svg")
    assert {"irf-simulated.csv", "shocks-simulated.svg", "run.json"} <= set(contents(tmp_path))


def test_saving_replaces_only_an_earlier_result_and_only_when_asked(result, tmp_path):
    result.save(tmp_path, figures=None, draws=True)
    np.testing.assert_array_equal(
        np.load(tmp_path / "draws-simulated.npz")["draws"], result.draws().values
    )
    (tmp_path / "notes.txt").write_text("mine")
    (tmp_path / "irf-simulated.xlsx").write_text("mine too")
    before = contents(tmp_path)
    with pytest.raises(shockline.ConflictError, match="earlier result"):
        result.save(tmp_path, figures=None)
    with pytest.raises(shockline.ConflictError, match=r"irf-simulated\.xlsx is not part"):
        result.save(tmp_path, format="xlsx", figures=None, overwrite=True)
    assert contents(tmp_path) == before
    written = result.save(tmp_path, format="parquet", figures=None, overwrite=True)
    assert set(contents(tmp_path)) == {p.name for p in written} | {
        "notes.txt",
        "irf-simulated.xlsx",
    }
    (tmp_path / "run.json").write_text(json.dumps(QUICK_IRF))
    with pytest.raises(shockline.ConflictError, match="other files"):
        result.save(tmp_path, overwrite=True)


def test_a_full_disk_leaves_things_as_they_were(result, tmp_path, monkeypatch):
    result.save(tmp_path / "old", figures=None)
    before, write = contents(tmp_path / "old"), Path.write_bytes

    def until_full(path, content):
        if path.name == "run.json":
            raise OSError("No space left on device")
        return write(path, content)

    monkeypatch.setattr(Path, "write_bytes", until_full)
    for folder in ("old", "new/deeper"):
        with pytest.raises(OSError, match="No space"):
            result.save(tmp_path / folder, format="parquet", figures=None, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["old"]
    assert contents(tmp_path / "old") == before
