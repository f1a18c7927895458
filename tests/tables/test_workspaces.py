"""MATLAB and R files."""

import bz2
import gzip
import lzma
import pickle

import numpy as np
import pytest

from shockline.errors import TooLargeError
from shockline.tables.options import ReadLimits
from shockline.tables.read import read_table, sheet_names
from tests.support.files import codes, read, refusal, zipped
from tests.tables import workspaces
from tests.tables.workspaces import (
    GDP,
    R_FRAME,
    RATE,
    TIMES,
    WORKSPACES,
    matlab,
    r_object,
    rda,
    rds,
)

PACKED = {
    "xz": lzma.compress(rds(R_FRAME)),
    "bzip2": bz2.compress(rds(R_FRAME)),
    "zipped R": zipped({"a.rds": rds(R_FRAME)}),
    "zipped and gzipped R": zipped({"a.rda": WORKSPACES["a data frame"]}),
    "gzipped MATLAB": gzip.compress(WORKSPACES["vectors"]),
}
FILES = WORKSPACES | PACKED


@pytest.mark.parametrize("name", FILES)
def test_each_gives_the_table(name):
    table = read(FILES[name])
    assert table.tidy()["date"].str.replace("-", "").tolist() == workspaces.QUARTERS
    assert list(table.frame.columns) == ["gdp", "rate"]
    np.testing.assert_array_equal(table.frame, np.column_stack([GDP, RATE]))


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("limit", [{"rows": 7}, {"cells": 15}, {"unpacked_bytes": 100}], ids=str)
def test_limits(name, limit):
    with pytest.raises(TooLargeError):
        read_table(FILES[name], limits=ReadLimits(**limit))


@pytest.mark.parametrize("name", FILES)
def test_a_file_that_is_cut_short_is_refused(name):
    assert refusal(FILES[name][:-13]).code == "unreadable_file"


def test_what_is_in_no_table_is_named():
    (notice,) = [n for n in read(WORKSPACES["vectors"]).warnings if n.code == "skipped_sheets"]
    assert "'lags'" in notice.message


@pytest.mark.parametrize(
    "content",
    [
        matlab(time=TIMES, gdp=GDP, year=[1990, 1991, 1992], debt=[1, 2, 3]),
        rda(time=R_FRAME, year=r_object([1, 2, 3], tsp=[1990, 1992, 1], class_=["ts"])),
    ],
    ids=["MATLAB", "R"],
)
def test_several_dated_tables_ask_for_a_sheet(content):
    assert (refusal(content).field, sheet_names(content)) == ("sheet", ["time", "year"])
    table = read(content, sheet="year")
    assert (table.frequency, table.frame.iloc[:, 0].tolist()) == ("annual", [1, 2, 3])


def test_a_matrix_without_dates_is_not_dated_by_its_values():
    content = matlab(data=np.column_stack([[1990, 2003, 1987, 2011, 1950, 1999, 2001, 1975], GDP]))
    assert refusal(content).field == "date_column"


def test_a_matrix_without_names_says_so():
    table = read(matlab(data=np.column_stack([TIMES, GDP])))
    assert list(table.frame.columns) == ["data_2"]
    assert "unnamed_column" in codes(table)


def test_code_is_never_run(tmp_path):
    class Touching:
        def __reduce__(self):
            return (tmp_path / "touched").touch, ()

    for content in (pickle.dumps(Touching()), gzip.compress(pickle.dumps(Touching(), 0))):
        refusal(content)
    assert not list(tmp_path.iterdir())
    assert "holds code" in refusal(rda(macro=R_FRAME, f=workspaces.words(21))).message


def test_matlab_7_3_names_the_cure():
    assert "'-v7'" in refusal(b"MATLAB 7.3".ljust(124) + b"\0\2IM" + bytes(400)).message
