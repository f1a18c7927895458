import csv
import io
import json

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shockline.errors import InputError
from shockline.tables.export import MEDIA_TYPES, encode, records
from shockline.tables.read import table_from_frame
from tests.support.files import assert_same, read
from tests.support.material import real_table

FORMULAS = ["=1+1", "+SUM(A1)", "-A1", "@SUM(A1)", "'=A1", "{=A1}", "<r>a&b</r>", "http://a.b"]
DATES = [
    pd.period_range("1990", periods=3, freq="Y"),
    pd.period_range("1990-01", periods=3, freq="Q"),
    pd.period_range("1990-01", periods=3, freq="M"),
    pd.bdate_range("1990-01-05", periods=3),
    pd.DatetimeIndex(["1990-02-08", "1990-02-08", "1990-03-28"]),
    pd.DatetimeIndex(["1990-02-08 00:00", "1990-02-08 14:00:00.000001", "1990-03-28 09:30"]),
]
WORDS = st.one_of(st.sampled_from(FORMULAS), st.text(max_size=6).map(lambda text: f"{text}w w"))


def assert_reads_back(table):
    tidy = table.tidy()
    formats = MEDIA_TYPES.keys() - {"dta"}  # Stata restricts names; see test_stata.py.
    for content in (*(encode(tidy, format) for format in formats), json.dumps(records(tidy))):
        assert_same(read(content), table)


@settings(max_examples=20, deadline=None, derandomize=True)
@given(
    st.sampled_from(DATES),
    st.lists(st.floats(allow_infinity=False), min_size=3, max_size=3),
    st.lists(st.one_of(WORDS, st.none()), min_size=3, max_size=3),
    WORDS,
)
def test_whatever_is_written_reads_back(dates, numbers, texts, name):
    assert_reads_back(table_from_frame(pd.DataFrame({"x": numbers, name: texts}, index=dates)))


@pytest.mark.parametrize("name", ["fomc_surprises_2024-01.csv", "blp_quarterly.csv"])
def test_real_tables_read_back(name):
    assert_reads_back(real_table(name))


def test_csv_guards_text_and_leaves_numbers():
    frame = pd.DataFrame({"=name": [*FORMULAS[:4], "a\r=A1"], "x": -0.1 - 0.2})
    rows = list(csv.reader(io.StringIO(encode(frame, "csv").decode(), newline="")))
    assert [row[0] for row in rows] == ["'=name", *(f"'{text}" for text in FORMULAS[:4]), "a\n=A1"]
    assert {row[1] for row in rows[1:]} == {"-0.30000000000000004"}


def test_xlsx_holds_text_as_text_and_numbers_as_numbers():
    frame = pd.DataFrame({"=name": FORMULAS, "x": 0.1 + 0.2})
    sheet = openpyxl.load_workbook(io.BytesIO(encode(frame, "xlsx"))).active
    assert {(cell.data_type, cell.hyperlink) for cell in sheet["A"]} == {("s", None)}
    assert [cell.value for cell in sheet["A"]] == ["=name", *FORMULAS]
    assert sheet["B2"].value == 0.1 + 0.2


def test_records_are_plain_json():
    frame = pd.DataFrame(
        {
            "x": [np.inf, np.nan],
            "n": pd.array([1, None], "Int64"),
            "flag": [True, False],
            "text": pd.Categorical(["a", None]),
        }
    )
    assert json.dumps(records(frame), allow_nan=False) == (
        '[{"x": null, "n": 1, "flag": true, "text": "a"}, '
        '{"x": null, "n": null, "flag": false, "text": null}]'
    )


def test_an_empty_table_keeps_its_header():
    assert encode(pd.DataFrame(columns=["date", "x"]), "csv") == b"date,x\n"


@pytest.mark.parametrize("cells", [np.zeros(2**20), ["a" * 2**15]], ids=["rows", "characters"])
def test_excel_never_truncates(cells):
    with pytest.raises(InputError, match="csv or parquet"):
        encode(pd.DataFrame({"x": cells}), "xlsx")
