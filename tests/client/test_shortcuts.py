"""The short functions, and what a result says of itself."""

import base64
import doctest
import re
import sys

import numpy as np
import pandas as pd
import pytest
from jupyter_client.kernelspec import KernelSpec
from jupyter_client.manager import KernelManager
from numpy.testing import assert_allclose
from statsmodels.tsa.api import VAR

import shockline as sl
from shockline.shortcuts import models

pytestmark = pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")

FRAME = sl.demo_data("demo_macro")[["rate", "output", "prices"]]
MP = sl.demo_data("demo")["mp"]
QUICK = {"lags": 2, "horizon": 12, "bands": "none"}


def estimates(result):
    return result.table("irf").estimate.to_numpy()


@pytest.fixture(scope="module")
def proxy():
    described = {"labels": {"output": "Output & <income>"}, "units": {"rate": "% points"}}
    return sl.proxy_svar(
        FRAME, MP, lags="bic", normalize={"rate": 0.25}, replications=50, seed=1, **described
    )


def test_the_docstrings_examples_hold():
    failed, attempted = doctest.testmod(models)
    assert (failed, attempted > 15) == (0, True)


def test_var_is_that_of_statsmodels():
    expected = VAR(FRAME.to_numpy()).fit(2, trend="ct").orth_ma_rep(12)
    assert_allclose(
        estimates(sl.var(FRAME, trend="linear", **QUICK)), expected.T.ravel(), atol=1e-8
    )


def test_the_recorded_spec_repeats_the_run(proxy):
    again = sl.run(proxy.record.spec, {"frame": FRAME, "instrument": MP})
    assert again.table("irf").equals(proxy.table("irf"))


def test_the_same_thing_said_another_way():
    monthly = MP.groupby(MP.index.to_period("M")).sum()
    monthly = monthly.reindex(pd.period_range(monthly.index[0], monthly.index[-1]), fill_value=0)
    month_ends = FRAME.set_axis(FRAME.index.to_timestamp(how="end").normalize())
    expected = estimates(sl.proxy_svar(FRAME, MP, **QUICK))
    for frame, instrument in [
        (FRAME, monthly.rename(None)),
        (FRAME.assign(z=monthly), "z"),
        (month_ends.iloc[::-1], MP.to_frame()),
        (month_ends.rename_axis("date").reset_index(), [MP]),
    ]:
        assert_allclose(estimates(sl.proxy_svar(frame, instrument, **QUICK)), expected)


def test_options_reach_the_spec():
    levels = np.exp(FRAME[["output"]] / 100).join(FRAME[["rate", "prices"]])
    result = sl.var(
        levels,
        variables=["rate", "output"],
        transform={"output": "log100"},
        exogenous="prices",
        start=1995,
        end=pd.Period("2015Q4"),
        exclude=["2001-09", (pd.Timestamp("2008-09-01"), "2009-06")],
        **QUICK,
    )
    sample = {"exclude": ["2001-09", ("2008-09", "2009-06")]}
    expected = sl.var(FRAME.loc["1995":"2015"], exogenous=["prices"], **QUICK, **sample)
    assert_allclose(estimates(result), estimates(expected), atol=1e-8)
    assert result.record.sample.observations == 252 - 2 - 3 - 12


def test_a_scale_for_each_shock():
    both = sl.demo_data("demo")[["mp", "cbi"]]
    result = sl.proxy_svar(
        FRAME, both, normalize={"mp": {"rate": 1}, "cbi": {"output": 2}}, **QUICK
    )
    impact = result.table("irf").query("horizon == 0").set_index(["shock", "variable"]).estimate
    assert (impact["mp", "rate"], impact["cbi", "output"]) == (1, 2)
    assert "cbi, which moves output by 2 on impact" in str(result.summary())


@pytest.mark.parametrize(
    ("argument", "call"),
    [
        ("frame", lambda: sl.var(FRAME.reset_index(drop=True))),
        ("frame", lambda: sl.var(FRAME.to_numpy())),
        ("frame", lambda: sl.var(FRAME.assign(note="text"))),
        ("frame", lambda: sl.var(FRAME.assign(again=FRAME.rate))),
        ("frame", lambda: sl.var(FRAME.drop(FRAME.index[50]))),
        ("frame", lambda: sl.var(FRAME.head(20))),
        ("variables", lambda: sl.var(FRAME, variables=["rat"])),
        ("lags", lambda: sl.var(FRAME, lags="best")),
        ("lags", lambda: sl.var(FRAME, lags=-1)),
        ("horizon", lambda: sl.var(FRAME, horizon=500)),
        ("start", lambda: sl.var(FRAME, start="1950")),
        ("exclude", lambda: sl.var(FRAME, exclude=["spring"])),
        ("bands", lambda: sl.var(FRAME, bands="anderson_rubin")),
        ("shocks", lambda: sl.var(FRAME, shocks="wages")),
        ("transform", lambda: sl.var(FRAME, transform={"rate": "sqrt"})),
        ("transform", lambda: sl.var(FRAME, transform={"wages": "log"})),
        ("exogenous", lambda: sl.var(FRAME, exogenous=MP)),
        ("normalize", lambda: sl.proxy_svar(FRAME, MP, normalize={"wages": 1})),
        ("normalize", lambda: sl.proxy_svar(FRAME, MP, normalize={"rate": 1, "output": 1})),
        ("instrument", lambda: sl.proxy_svar(FRAME, MP.to_numpy())),
        ("instrument", lambda: sl.proxy_svar(FRAME, MP.head(4))),
        ("instrument", lambda: sl.proxy_svar(FRAME, MP * 0)),
        ("draws", lambda: sl.bvar(FRAME, draws=1)),
        ("shocks", lambda: sl.bvar(FRAME, instrument=MP, shocks="rate")),
        ("restrictions", lambda: sl.sign_var(FRAME, {"rate": "+"})),
        ("restrictions", lambda: sl.sign_var(FRAME, {"mp": {"wages": "+"}})),
        ("restrictions", lambda: sl.sign_var(FRAME, {"mp": {"rate": "up"}})),
        ("policy", lambda: sl.local_projection(FRAME, MP, policy="wages")),
        ("shock", lambda: sl.local_projection(FRAME, MP * 0)),
    ],
)
def test_errors_name_the_argument(argument, call):
    with pytest.raises(sl.InputError) as refusal:
        call()
    assert refusal.value.field == argument
    assert refusal.value.message.startswith(f"{argument}: ")
    assert not re.search(r"(identification|estimator|sample|variables)\.\w", refusal.value.message)


def test_an_unknown_keyword_is_a_type_error():
    with pytest.raises(TypeError, match="'lag'"):
        sl.var(FRAME, lag=2)


def test_the_summary(proxy):
    text = " ".join(str(proxy.summary()).split())
    row = proxy.table("irf").query("variable == 'rate' and horizon == 6").iloc[0]
    for expected in [
        "1990-01 to 2019-12, monthly",
        "(chosen by BIC)",
        "mp summed by month",
        "moves rate by 0.25 % points on impact",
        f"{proxy.diagnostics['first_stage'][0]['f']:.1f}",
        f"[{row.lower_90:.3f}, {row.upper_90:.3f}]",
        "simulated_data",
        "Stock and Watson (2018)",
    ]:
        assert expected in text
    assert "Output &amp; &lt;income&gt;" in proxy._repr_html_()
    with pytest.raises(sl.InputError, match="0 to 36"):
        proxy.summary(horizons=[48])


@pytest.mark.parametrize("name", ["decompose", "event_study", "factors", "purge", "surprises"])
def test_other_kinds_have_a_summary(name):
    result = sl.run(sl.template(f"demo_{name}").spec)
    assert result.record.sample.start in str(result.summary())


def test_a_comparison_lists_its_members(proxy):
    spec = {"base": proxy.record.spec, "grid": {"horizon": [4, 500]}}
    text = str(sl.compare(spec, {"frame": FRAME, "instrument": MP}).summary())
    assert "failed" in text
    assert f"{proxy.diagnostics['first_stage'][0]['f']:.1f}" in text


def test_the_latex_table(proxy):
    table = proxy.to_latex(horizons=[0, 12], level=0.68, decimals=2, label="tab:irf")
    row = proxy.table("irf").query("variable == 'output' and horizon == 12").iloc[0]
    assert rf"& $[{row.lower_68:.2f}, {row.upper_68:.2f}]$ \\" in table
    assert r"{rate, \% points} & $0.25$ &" in table
    assert r"Output \& \textless{}income\textgreater{}" in table
    assert re.findall(r"\\begin\{(\w+)", table) == re.findall(r"\\end\{(\w+)", table)[::-1]
    with pytest.raises(sl.InputError, match=r"0\.68, 0\.9"):
        proxy.to_latex(level=0.95)


def test_an_unbounded_set_is_not_printed_as_a_band():
    noise = pd.Series(np.random.default_rng(0).standard_normal(len(FRAME)), FRAME.index)
    result = sl.proxy_svar(
        FRAME, noise, lags=2, normalize="rate", bands="anderson_rubin", levels=[0.99]
    )
    assert "unbounded" in result.to_latex()


def test_a_fresh_jupyter_kernel_shows_figures_and_summaries():
    manager = KernelManager()
    manager._kernel_spec = KernelSpec(
        argv=[sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    )
    manager.start_kernel()
    client = manager.blocking_client()

    def shown(code):
        messages = []
        reply = client.execute_interactive(code, output_hook=messages.append, timeout=120)
        assert reply["content"]["status"] == "ok", reply["content"]
        return [one["content"]["data"] for one in messages if "data" in one["content"]]

    try:
        client.start_channels()
        client.wait_for_ready(timeout=120)
        shown("import shockline as sl; frame = sl.demo_data('demo_macro')")
        shown("r = sl.var(frame, lags=1, shocks='rate', bands='delta', progress=False)")
        for before in ("", "import matplotlib.pyplot as plt; plt.close(plt.figure())\n"):
            (figure,) = shown(f"{before}r.plot()")
            assert base64.b64decode(figure["image/png"]).startswith(b"\x89PNG")
        assert "<table" in shown("r.summary()")[0]["text/html"]
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)


def test_a_transform_leaves_alone_a_shock_that_has_a_columns_name():
    options = QUICK | {"transform": {"rate": "diff"}}
    namesake, other = (sl.proxy_svar(FRAME, MP.rename(name), **options) for name in ("rate", "z"))
    assert_allclose(estimates(namesake), estimates(other))
