from decimal import Decimal

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from shockline.errors import InputError
from tests.support.files import codes, read, refusal, workbook

QUICK = settings(max_examples=40, deadline=None, derandomize=True)


def column(cells, delimiter=";", name="x"):
    rows = [f'{1900 + row}{delimiter}"{cell}"\n' for row, cell in enumerate(cells)]
    return f"year{delimiter}{name}\n" + "".join(rows)


def values(cells, delimiter=";", **options):
    return read(column(cells, delimiter), **options).frame["x"].tolist()


@QUICK
@given(st.lists(st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=5))
def test_floats_are_read_exactly(numbers):
    assert values(map(repr, numbers), ",") == numbers
    assert values((repr(n).replace(".", ",") for n in numbers), decimal="comma") == numbers


@QUICK
@given(
    st.lists(st.integers(-(10**9), 10**9), min_size=1, max_size=4),
    st.integers(0, 4),
    st.sampled_from([".", ".,", ". ", ".'", ",", ",.", ", ", ",\u202f"]),
    st.sampled_from(["-{}", "−{}", "({})", "{}-"]),
)
def test_local_spellings_are_right_or_asked_about(digits, places, marks, negative):
    numbers = [Decimal(number).scaleb(-places) for number in digits]
    local = str.maketrans({".": marks[0], ",": marks[1:]})
    cells = [(negative if n < 0 else "{}").format(f"{abs(n):,f}".translate(local)) for n in numbers]
    expected = [float(number) for number in numbers]
    assert values(cells, decimal="point" if marks[0] == "." else "comma") == expected
    try:
        guessed = values(cells)
    except InputError as error:
        guessed = error.code
    assert guessed == expected or (guessed == "ambiguous_number" and places in (0, 3))


@settings(max_examples=80, deadline=None, derandomize=True)
@given(st.text("0123456789.,-+eE%$() ", min_size=1, max_size=7))
def test_a_noisy_cell_never_turns_the_column_into_text(cell):
    try:
        found = values(["1.5", cell, "2.5"], ",")
    except InputError as error:
        found = error.message[:4]
    assert found == "Row " or (found[0], found[2]) == (1.5, 2.5)


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["+1.5", ".5", "5.", "1E-3", "1.5D+02"], [1.5, 0.5, 5, 0.001, 150]),
        (["TRUE", "false"], [1, 0]),
        (["$1,200.50", "-$3.25", "($4.00)"], [1200.5, -3.25, -4]),
        (["12,34,567.5", "１２.５"], [1234567.5, 12.5]),
        (["0,123", "1,234"], [0.123, 1.234]),
    ],
)
def test_spellings(cells, expected):
    assert values(cells) == expected


@pytest.mark.parametrize(
    "mark", ["", ".", "NA", "n/a", "#N/A", "NaN", "null", "ND", "-", ":", ".a"]
)
def test_marks_for_missing(mark):
    np.testing.assert_array_equal(values(["1.5", mark]), [1.5, np.nan])
    np.testing.assert_array_equal(values(["1,5", mark]), [1.5, np.nan])


def test_further_marks_match_as_text_and_as_numbers():
    found = values(["1.5", "-999.00", "closed", "2.5"], missing=["-999", "Closed"])
    np.testing.assert_array_equal(found, [1.5, np.nan, np.nan, 2.5])


@pytest.mark.parametrize(
    "cells",
    [
        ["1.5", "about 2", "3.5"],
        ["1.5", "2.5p", "3.5"],
        ["1.5", "#DIV/0!", "3.5"],
        ["1.5", "inf"],
        ["1.5", "1e999"],
        ["1.5", "2,5", "3.5"],
        ["5%", "0.05", "4%"],
        ["1.5", "closed", "closed", "closed", "2.5"],
    ],
)
def test_a_stray_cell_is_named(cells):
    error = refusal(column(cells))
    assert error.code == "invalid_number"
    assert error.message.startswith(f"Row 3, column 'x': {cells[1]!r}")


@pytest.mark.parametrize(
    ("cells", "delimiter"),
    [(["1.234", "12"], ";"), (["1,234"], ","), (["1.234", "1.567", "2,5"], ",")],
)
def test_thousands_or_decimals_are_asked_about(cells, delimiter):
    assert refusal(column(cells, delimiter)).field == "decimal"


def test_other_columns_settle_the_decimal_mark():
    assert read("year;a;b\n1990;1.234;0,5\n").frame.iloc[0].tolist() == [1234, 0.5]
    assert read("year;a;b\n1990;1.234;0.5\n").frame.iloc[0].tolist() == [1.234, 0.5]


def test_numeric_cells_are_untouched_by_text_cells_beside_them():
    content = workbook(data=[["year", "x"], [1990, 1.234], [1991, "2,5"]])
    assert read(content).frame["x"].tolist() == [1.234, 2.5]


def test_a_unit_in_the_cells_becomes_metadata():
    table = read(column(["5.25%", "0", "-0.5 %"]))
    assert (table.frame["x"].tolist(), table.metadata) == ([5.25, 0, -0.5], {"units": {"x": "%"}})


def test_text_stays_text():
    assert values(["US", "NA", "DE"]) == ["US", "NA", "DE"]
    assert values(["007", "3M", "12"], text_columns=["X"]) == ["007", "3M", "12"]
    assert codes(read(column(["1.5*", "2.5*"]))) == ["text_column"]


@pytest.mark.parametrize(
    ("cells", "warned"),
    [
        ([1.5, -999, 2], True),
        ([5, 9999, 6], True),
        ([98, 99, 100.5], False),
        ([-150, -99, 80], False),
    ],
)
def test_likely_missing_code(cells, warned):
    assert codes(read(column(cells))) == ["likely_missing_code"] * warned


@pytest.mark.parametrize(
    ("name", "scale", "warned"), [("FF4", 100, True), ("FF4", 1, False), ("payrolls", 100, False)]
)
def test_likely_basis_points(name, scale, warned):
    surprises = scale * np.array([0.05, -0.11, 0.02, 0.07, -0.04, 0.01])
    assert codes(read(column(surprises, ",", name))) == ["likely_basis_points"] * warned
