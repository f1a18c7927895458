"""Stata downloads: dates are Stata's own, and every name and number survives."""

import io

import numpy as np
import pandas as pd
import pytest
from pandas.io.stata import StataReader

from shockline.errors import InputError
from shockline.tables.stata import Notes, stata_file
from tests.support.demo import QUICK_IRF


def opened(content):
    """The stored numbers, and each column's format and label."""
    with StataReader(io.BytesIO(content), convert_dates=False) as reader:
        frame = reader.read()
        return frame, dict(zip(frame, reader._fmtlist, strict=True)), reader.variable_labels()


# Stata counts from the start of 1960, except in years.
@pytest.mark.parametrize(
    ("date", "format", "stored"),
    [
        ("1961", "%ty", 1961),
        ("1961-Q2", "%tq", 5),
        ("1959-11", "%tm", -2),
        ("1960-02-01", "%td", 31),
        ("1960-01-02T14:15:00", "%tc", (38 * 60 + 15) * 60_000),
    ],
)
def test_dates_are_statas(date, format, stored):
    frame, formats, _ = opened(stata_file(pd.DataFrame({"date": [date], "x": [1.5]}), Notes()))
    assert (formats["date"], frame.date[0]) == (format, stored)


def test_names_become_valid_and_stay_apart():
    names = ["S&P 500", "S_P_500", "10y", "if", "a" * 40, "a" * 41]
    frame, _, labels = opened(stata_file(pd.DataFrame([range(6)], columns=names), Notes()))
    assert frame.iloc[0].tolist() == list(range(6))
    assert list(frame)[:4] == ["S_P_500_2", "S_P_500", "v_10y", "v_if"]
    assert [labels[name] or name for name in frame] == names


def test_numbers_are_exact_and_holes_stay_missing():
    given = pd.DataFrame({"x": [0.1 + 0.2, np.nan], "n": [2**40, 1], "s": ["é" * 300, None]})
    frame, _, _ = opened(stata_file(given, Notes()))
    np.testing.assert_array_equal(frame[["x", "n"]], given[["x", "n"]])
    assert frame.s.tolist() == ["é" * 300, ""]
    with pytest.raises(InputError, match="x has a number that Stata would read as missing"):
        stata_file(pd.DataFrame({"x": [1.7e308]}), Notes())


def test_the_service_sends_feeds_datasets_and_results(api):
    run = api.run(QUICK_IRF)["id"]
    for path, column in [
        ("/v1/shocks/demo", "mp"),
        ("/v1/datasets/demo_macro/rows", "rate"),
        (f"/v1/runs/{run}/irf", "estimate"),
    ]:
        answer = api.get(path, params={"format": "dta"})
        assert '.dta"' in answer.headers["content-disposition"]
        text = api.get(path, params={"format": "csv"}).text
        expected = pd.read_csv(
            io.StringIO(text), converters={column: lambda cell: float(cell or "nan")}
        )
        np.testing.assert_array_equal(opened(answer.content)[0][column], expected[column])
    _, formats, labels = opened(api.get("/v1/shocks/demo?format=dta&frequency=monthly").content)
    assert (formats["date"], labels["mp"]) == ("%tm", "Monetary policy shock, percentage points")
