"""Each kind of published layout in other wordings and languages, and what must not pass for one."""

import csv
import io

import numpy as np
import pandas as pd
import pytest

from tests.support.files import codes, iso_dates, read, refusal, workbook
from tests.tables.published import PUBLISHED
from tests.tables.writing import YEARS, across, down


def assert_holds(table, published):
    """Columns that never change, such as a series' codes, may come along."""
    numbers = table.frame.select_dtypes("number")
    series = numbers.loc[:, numbers.nunique() > 1]
    assert table.frequency == published.frequency
    assert series.index.equals(published.values.index)
    assert sorted(series.to_numpy().T.tolist()) == sorted(published.values.to_numpy().T.tolist())
    assert published.names in (None, list(series.columns))


def as_workbook(text):
    """The file after a spreadsheet has opened and saved it, a row and a column from the corner."""
    delimiter = "\t" if "\t" in text else ";" if text.count(";") > text.count(",") / 2 else ","

    def cell(written):
        try:
            return float(written.replace(",", ".")) if written[:1] != "0" else written
        except ValueError:
            return written or None

    rows = csv.reader(io.StringIO(text), delimiter=delimiter)
    return workbook(Sheet1=[[], *([None, *map(cell, row)] for row in rows)])


@pytest.mark.parametrize("name", PUBLISHED)
def test_as_published(name):
    published = PUBLISHED[name]
    assert_holds(read(published.text, **published.options), published)


@pytest.mark.parametrize("name", sorted(PUBLISHED.keys() - {"a row for each year, as R prints it"}))
def test_in_a_workbook_between_titles_and_notes(name):
    published = PUBLISHED[name]
    text = f"Table 3. Invented series\nReleased 2024-03-28\n\n{published.text}\nSource: none\n"
    table = read(as_workbook(text), **published.options)
    assert_holds(table, published)
    assert "skipped_rows" in codes(table)


@pytest.mark.parametrize(
    ("name", "code", "words"),
    [
        ("a numeric code under an unknown label", "skipped_rows", "180231"),
        ("statistics below", "skipped_rows", "Summary"),
        ("German quarters, the year once", "filled_years", "row 5"),
        ("short years from 1913", "two_digit_years", "1913 to 2023"),
        ("month, day and year run together", "numeric_dates", "10968 is 9 JAN 68"),
        ("a status row after each series", "transposed", "'Base Year'"),
        ("a row for each year", "transposed", "Left out: 'HALF1', 'HALF2'"),
        ("a country code and a year", "long_format", "'ifs'"),
        ("years after each December", "several_frequencies", "4 annual rows"),
        ("a wider table below", "second_table", "`header_row` as 57"),
        ("a table beside", "second_table", "`date_column` as year"),
        ("letters in brackets", "flagged_values", "5 cells"),
    ],
)
def test_what_was_done_is_said(name, code, words):
    messages = {notice.code: notice.message for notice in read(PUBLISHED[name].text).warnings}
    assert words in messages[code]


@pytest.mark.parametrize(
    ("name", "options", "frequency", "first_row"),
    [
        ("years after each December", {"frequency": "annual"}, "annual", [1.5]),
        ("years before quarters, across", {"frequency": "annual"}, "annual", [1.5, 1.5]),
        ("a wider table below", {"header_row": 57}, "annual", [1, 2, 3]),
        ("a table beside", {"date_column": "year"}, "annual", [1.5]),
        ("a second block of dates below", {"header_row": 7}, "annual", [1.5, 2.5]),
    ],
)
def test_the_option_in_a_warning_gives_what_was_left_out(name, options, frequency, first_row):
    table = read(PUBLISHED[name].text, **options)
    assert (table.frequency, table.frame.iloc[0].tolist()) == (frequency, first_row)


def test_twelve_of_anything_in_full_years_are_asked_about():
    published = down("year,n,x", "{y},{m},@", pd.period_range("2019-01", "2021-12", freq="M"))
    assert refusal(published.text).field == "date_column"
    assert_holds(read(published.text, date_column="year,n"), published)
    assert read(published.text, text_columns=["n"]).frame.shape == (3, 12)
    assert read(published.text.replace("year,n", "year,region")).frame.shape == (3, 12)


def test_the_date_column_that_was_taken_is_named():
    table = read(
        "FOMCdate,GBdate,GBpubDate,x\n19900207,19900131,19960101,1\n19900327,19900321,19960101,2"
    )
    (notice,) = [notice for notice in table.warnings if notice.code == "other_dates"]
    assert iso_dates(table) == ["1990-01-31", "1990-03-21"]
    assert "dated by 'GBdate'. To use 'FOMCdate', 'GBpubDate' instead" in notice.message


@pytest.mark.parametrize(
    "names",
    [
        "I,II,III,IV,V",
        "Q1,Q2,Q3,Q4,Q5",
        "M1,M2,M3",
        "1-3,4-6,7-9,10-12",
        "gdp2019,gdp2020,gdp2021",
        "2019Q1,2019Q2,2019Q3",
        "2020,2021,2022",
    ],
)
@pytest.mark.parametrize("heading", ["year", "t"])
def test_series_that_are_named_like_dates_stay_columns(heading, names):
    published = down(f"{heading},{names}", "{y}" + ",@" * len(names.split(",")), YEARS)
    table = read(published.text)
    assert_holds(table, published)
    assert list(table.frame.columns) == names.split(",")


def test_a_column_without_a_date_is_never_dropped_silently():
    table = read(across("Item<,{y}>,\nFood<,@>,1.5\nRents<,@>,2.5", YEARS).text)
    assert "Left out, as they are no dates: 'column 31'" in table.warnings[0].message


@pytest.mark.parametrize("faulty", ["2023-0x", "Mai", "", "n/a"])
@pytest.mark.parametrize("at", [1, 20, 53])
def test_a_row_of_numbers_with_a_faulty_date_is_no_note(faulty, at):
    lines = down("date,a,b", "{d:%Y-%m},@,@").text.splitlines()
    lines[at] = faulty + lines[at][7:]
    assert refusal("\n".join(lines)).message.startswith(f"Row {at + 1}")


@pytest.mark.parametrize("code", [123456789, -999999999, 1e30])
def test_a_placeholder_is_missing_only_where_it_dwarfs_the_rest(code):
    rows = [["year", "small", "large"], [1990, code, code], [1991, 0.5, 0.9 * code]]
    table = read(workbook(data=rows))
    assert np.isnan(table.frame["small"].iloc[0])
    assert table.frame["large"].iloc[0] == code
    assert codes(table) == ["placeholder_values"]
