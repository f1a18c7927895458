import datetime as dt
import gzip
import io
import json
import random
import zipfile

import pandas as pd
import pytest
import xlwt
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from shockline.errors import InputError, TooLargeError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.read import read_table, sheet_names, table_from_frame
from tests.support.files import assert_same, codes, iso_dates, read, refusal, workbook, zipped

CSV = "date,x,who\n2024-01-31 14:00,0.1,Ann\n2024-03-20 14:15,,Bo\n2024-05-01 14:00,-3,Cy\n"
FRAME = pd.read_csv(io.StringIO(CSV), parse_dates=["date"])
ROWS = [list(FRAME.columns), *FRAME.astype(object).where(FRAME.notna(), None).to_numpy().tolist()]


def saved(write, **options):
    file = io.BytesIO()
    write(file, **options)
    return file.getvalue()


def old_workbook():
    book = xlwt.Workbook()
    sheet = book.add_sheet("data")
    for row, cells in enumerate(ROWS):
        for column, cell in enumerate(cells):
            shown = "General" if column else "YYYY-MM-DD HH:MM"
            sheet.write(row, column, cell, xlwt.easyxf(num_format_str=shown))
    return saved(book.save)


FILES = {
    "csv": CSV.encode(),
    "xlsx": workbook(data=[["A title"], [], *([None, *row] for row in ROWS)]),
    "xls": old_workbook(),
    "parquet": FRAME.astype({"who": "category"}).set_index("date").to_parquet(),
    "stata 114": saved(FRAME.to_stata, write_index=False, version=114),
    "stata 118": saved(FRAME.to_stata, write_index=False, version=118),
    "zip": zipped({"README.txt": "About", "__MACOSX/._a.csv": "x", "data/a.csv": CSV}),
    "zipped workbook": zipped({"a.xlsx": workbook(data=ROWS)}),
    "gzip": gzip.compress(CSV.encode()),
    "json lines": FRAME.to_json(orient="records", lines=True, date_format="iso").encode(),
    **{
        f"json {orient}": FRAME.to_json(orient=orient, date_format="iso").encode()
        for orient in ("records", "split", "columns")
    },
    "json page": b'{"total": 3, "rows": %s}'
    % FRAME.to_json(orient="records", date_format="iso").encode(),
}


@pytest.mark.parametrize("name", FILES)
def test_every_format_gives_the_same_table(name):
    assert_same(read(FILES[name]), read(CSV))


@pytest.mark.parametrize("name", sorted(FILES.keys() - {"csv", "json lines", "xls"}))
def test_half_a_file_is_refused(name):
    assert refusal(FILES[name][: len(FILES[name]) // 2]).code == "unreadable_file"


@settings(max_examples=120, deadline=None, derandomize=True)
@given(st.sampled_from(sorted(FILES)), st.floats(0, 1), st.binary(max_size=3), st.integers(0, 3))
@pytest.mark.filterwarnings("ignore")
def test_damage_is_an_input_error_or_harmless(name, place, inserted, removed):
    content = FILES[name]
    at = int(place * len(content))
    try:
        table = read(content[:at] + inserted + content[at + removed :])
    except InputError:
        return
    assert table.dates.is_monotonic_increasing


@pytest.mark.parametrize(
    ("content", "code"),
    [
        (b"", "empty_file"),
        (b"\xef\xbb\xbf \n", "empty_file"),
        (b",,\n,,\n", "empty_file"),
        (b"sep=;\n", "empty_file"),
        (b"[]", "no_rows"),
        (b"\n<!DOCTYPE html><html><body>Checking your browser \xff", "html"),
        (b"\xef\xbb\xbf<!-- x --><HTML>", "html"),
        (b"<?xml version='1.0'?><data/>", "unknown_format"),
        (b"%PDF-1.7", "unknown_format"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\0\1", "unknown_format"),
        (zipped({"a.zip": zipped({"a.csv": CSV})}), "unknown_format"),
        (zipped({"a.csv": CSV}, zipfile.ZIP_BZIP2), "unknown_format"),
        (zipped({}), "empty_file"),
        (workbook(data=[]), "empty_file"),
        (b'[{"date": "2024-01", "x": [1]}]', "nested_value"),
        (b'[{"date": "2024-01", "x": 1, "x": 2}]', "repeated_column"),
        (b'[{"date": "2024-01", "x": "\\ud800"}]', "unreadable_file"),
        (b'[{"date": "2024-01", "x": 1}, 5]', "unreadable_file"),
        (b'{"date": ["2024-01"], "x": [1, 2]}', "uneven_rows"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_no_table(content, code):
    assert refusal(content).code == code


def test_one_appended_record():
    record = {"date": "2024-09-01", "x": "1.234", "y": None, "flag": True}
    table = read(json.dumps(record), frequency="event")
    assert table.tidy().fillna(0).iloc[0].tolist() == ["2024-09-01", 1.234, 0, 1]


def test_choosing_a_sheet_or_a_zipped_file():
    book = workbook(Notes=[["About"]], One=ROWS, Two=ROWS[:2])
    archive = zipped({"README.txt": "", "daily.csv": CSV, "monthly.csv": "date,x\n2024-01,1"})
    assert (sheet_names(book), sheet_names(CSV.encode())) == (["Notes", "One", "Two"], [])
    assert sheet_names(archive) == ["daily.csv", "monthly.csv"]
    assert refusal(book).code == refusal(archive).code == "ambiguous_sheet"
    assert refusal(book, sheet="Three").code == "unknown_sheet"
    assert len(read(book, sheet=" two").frame) == 1
    assert read(archive, sheet="monthly").frequency == "monthly"
    assert codes(read(workbook(Notes=[["About"]], One=ROWS))) == ["skipped_sheets"]


def test_error_cells_and_unsaved_formulas_are_not_taken_for_missing():
    def with_cell(value):
        return workbook(data=[[], [None, "year", "x"], [None, 1990, 1], [None, 1991, value]])

    assert read(with_cell("#N/A")).frame["x"].isna().tolist() == [False, True]
    assert refusal(with_cell("#DIV/0!")).message.startswith("Row 4, column 'x': '#DIV/0!'")
    assert "row 4, column 3 has a formula" in refusal(with_cell("=C3*2")).message


def test_date_and_time_cells():
    content = workbook(data=[["Date", "Time", "x"], [dt.date(2024, 1, 31), dt.time(14, 15), 1]])
    assert iso_dates(read(content)) == ["2024-01-31T14:15:00"]


def test_stata_months():
    frame = pd.DataFrame({"mdate": pd.date_range("1990-01", periods=3, freq="MS"), "x": [1, 2, 3]})
    content = saved(frame.to_stata, write_index=False, convert_dates={"mdate": "tm"})
    assert iso_dates(read(content)) == ["1990-01", "1990-02", "1990-03"]


@pytest.mark.parametrize(
    ("index", "expected", "zone"),
    [
        (pd.period_range("1990Q1", periods=2, freq="Q"), ["1990-Q1", "1990-Q2"], None),
        (pd.PeriodIndex(["1990-01", "1990-04"], freq="M", name="t"), ["1990-01", "1990-04"], None),
        (pd.date_range("1990-01", periods=2, freq="ME", unit="ns"), ["1990-01", "1990-02"], None),
        (pd.Index([dt.date(1990, 2, 8), dt.date(1990, 3, 28)]), ["1990-02-08", "1990-03-28"], None),
        (
            pd.MultiIndex.from_product([[1990], [1, 2]], names=["year", "month"]),
            ["1990-01", "1990-02"],
            None,
        ),
        (
            pd.DatetimeIndex(["2024-01-31 14:00", "2024-07-31 14:00"], tz="America/New_York"),
            ["2024-01-31T14:00:00", "2024-07-31T14:00:00"],
            "America/New_York",
        ),
    ],
)
def test_frames(index, expected, zone):
    frame = pd.DataFrame({"x": pd.array([1, None], "Int64"), 2: [True, False]}, index=index)
    before = frame.copy()
    table = table_from_frame(frame)
    assert (iso_dates(table), table.timezone) == (expected, zone)
    assert table.frame.fillna(9).to_dict("list") == {"x": [1, 9], "2": [1, 0]}
    pd.testing.assert_frame_equal(frame, before)


def test_a_filtered_frame_with_a_date_column():
    assert_same(table_from_frame(FRAME.set_axis([5, 1995, 2005])), read(CSV))
    assert_same(table_from_frame(FRAME.set_index("date", drop=False)), read(CSV))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("limit", [{"rows": 2}, {"columns": 2}, {"cells": 8}], ids=str)
def test_limits_on_the_shape(name, limit):
    with pytest.raises(TooLargeError, match=next(iter(limit))):
        read_table(FILES[name], limits=ReadLimits(**limit))


@pytest.mark.parametrize("name", ["zip", "gzip", "xlsx", "xls", "parquet"])
def test_limit_on_the_unpacked_size(name):
    with pytest.raises(TooLargeError, match="unpacks"):
        read_table(FILES[name], limits=ReadLimits(unpacked_bytes=50))


def test_a_repeated_string_counts_each_time():
    frame = pd.DataFrame({"year": range(1000, 2000), "x": "long" * 2500})
    for content in (frame.to_parquet(), saved(frame.to_excel, engine="xlsxwriter")):
        assert len(content) < 50_000
        with pytest.raises(TooLargeError, match="unpacks"):
            read_table(content, limits=ReadLimits(unpacked_bytes=10**6))


@pytest.mark.parametrize("far", ["XFD1048576", "ALL20000"])
def test_one_far_away_cell(far):
    content = workbook(data={"A1": "year", "B1": "x", "A2": 1990, "B2": 1, far: 0})
    with pytest.raises(TooLargeError, match="stray cells"):
        read(content)


def test_json_depth():
    with pytest.raises(TooLargeError, match="nested"):
        read("[" * 100_000)
    assert len(read(json.dumps([{"date": "2024", "x": '\\"' + "[" * 99}])).frame) == 1


@pytest.mark.parametrize(
    "options",
    [
        {"timezone": "Mars/Base"},
        {"timezone": "../x"},
        {"encoding": "rot13"},
        {"encoding": "idna"},
        {"sheet": ""},
    ],
)
def test_options_are_validated(options):
    with pytest.raises(ValidationError):
        ReadOptions(**options)


@pytest.mark.parametrize("row", [b"%s,1.5\n", b'{"name": "%s", "x": 1.5}\n'], ids=["CSV", "JSON"])
def test_a_long_text_without_dates_is_refused_on_its_first_rows(row):
    content = gzip.compress(row % (b"a" * 200) * 50_000)
    # The damage at the end is never reached.
    assert refusal(content[:-8] + bytes(8)).code == "no_dates"


def test_a_long_text_is_read_whole_after_its_first_rows_were_tried():
    days = pd.date_range("1900-01-01", periods=45_000).strftime("%Y-%m-%d")
    content = "date,note\n" + "".join(f'{day},"{"a" * 100}\n{"b" * 100}"\n' for day in days)
    assert iso_dates(read(content)) == list(days)


def test_a_packed_workbook_may_not_expand_without_bound():
    content = gzip.compress(b"PAR1") + gzip.compress(bytes(2**20)) * 130
    assert "20 times its size" in refusal(content).message


@pytest.mark.parametrize("seed", range(2))
def test_brackets_and_quotes_inside_json_strings_are_no_structure(seed):
    dice = random.Random(seed)
    notes = [
        "a" + "".join(dice.choices('[[{,"\\ ', k=dice.randrange(900))) + "z" for _ in range(3000)
    ]
    content = json.dumps([{"date": "2024-01-31", "x": note} for note in notes]).encode()
    table = read_table(content, limits=ReadLimits(json_depth=2, cells=6000))
    assert table.frame["x"].tolist() == notes
    with pytest.raises(TooLargeError, match="nested"):
        read_table(content[:-1] + b",[[]]]", limits=ReadLimits(json_depth=2))
