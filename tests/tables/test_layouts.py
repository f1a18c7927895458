"""One small table as people save it: the clean file's result, or a message that says why not."""

import pytest

from tests.support.files import assert_same, codes, iso_dates, read, refusal

HEADER, ROWS = "date,rate,stock\n", "2024-01-31,0.5,-1.25\n2024-03-20,,2\n2024-05-01,0.25,3\n"
CLEAN = HEADER + ROWS
SAME = {
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "whitespace": "# " + CLEAN.replace(",,", ",NA,").replace(",", "  \t "),
    "spaces": CLEAN.replace(",", " , "),
    "quoted with spaces": '"' + CLEAN.replace(",", '" , "').replace("\n", '"\n"')[:-1],
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "blank rows": "\n" + CLEAN.replace("\n", "\n\n,,\n"),
    "trailing separators": HEADER + ROWS.replace("\n", ",\n"),
    "separator hint": "sep=;\n" + CLEAN.replace(",", ";"),
    "titles": 'Surprises, by meeting\n"Draft" only\n\n' + CLEAN,
    "dated details": "Date:,2025-01-01\nStart,2024-01-31\nEnd,2024-05-01\n\n" + CLEAN,
    "details over an unnamed date": "Source,Fed,Board\n\n" + CLEAN.removeprefix("date"),
    "groups above": ",Markets,\n" + CLEAN,
    "descriptions above": "Description,Futures rate,S&P 500\nMultiplier:,1,1\n" + CLEAN,
    "descriptions below": HEADER + "Ticker,FF4,SPX\n" + ROWS,
    "footnotes": CLEAN + "\nSource: Board, 2024\n1/ Preliminary\n* Revised\n",
    "comments": "# From the desk\n" + CLEAN.replace("2024-05", "#2024-04-10,1,1\n2024-05"),
    "totals": CLEAN + "Total,0.75,3.75\n",
    "joined files": CLEAN.replace("2024-05", HEADER + "2024-05"),
    "newest first": HEADER + "".join(reversed(ROWS.splitlines(keepends=True))),
    "row numbers": "".join(f"{n or ''},{row}\n" for n, row in enumerate(CLEAN.splitlines())),
    "row names of R": HEADER + "".join(f"{n},{r}\n" for n, r in enumerate(ROWS.splitlines(), 1)),
    "header without the date": CLEAN.removeprefix("date,").replace(",3\n", ",3.0\n"),
    "a copied column": "".join(f"{row},{row.split(',')[2]}\n" for row in CLEAN.splitlines()),
}


@pytest.mark.parametrize("name", SAME)
def test_same_as_the_clean_file(name):
    assert_same(read(SAME[name]), read(CLEAN))


def test_the_clean_file():
    table = read(CLEAN)
    assert iso_dates(table) == ["2024-01-31", "2024-03-20", "2024-05-01"]
    assert table.frame.fillna(9).to_dict("list") == {"rate": [0.5, 9, 0.25], "stock": [-1.25, 2, 3]}
    assert (table.dates.name, table.dates.unit, table.warnings) == ("date", "us", ())


def test_rows_left_out_are_reported():
    (notice,) = read("Surprises\n" + CLEAN + "Total,0.75,3.75\n").warnings
    assert "row 1, 'Surprises'; row 6, 'Total 0.75 3.75'" in notice.message


@pytest.mark.parametrize("units", [",pp,%", "Units,pp,%", "yyyy-mm-dd,(pp),[%]"])
def test_units_row(units):
    table = read(f"{HEADER}{units}\n{ROWS}")
    assert_same(table, read(CLEAN))
    assert table.metadata == {"units": {"rate": "pp", "stock": "%"}}


def test_transformation_codes_under_a_row_of_factors():
    table = read(
        "sasdate,a,b\nfactors,0,1\ntransform,5,2.0\n3/1/1959,1,2\n6/1/1959,1,2\n3/1/1960,1,2\n",
        day_first=False,
        frequency="quarterly",
    )
    assert table.metadata == {"transform_codes": {"a": 5, "b": 2}}


def test_units_above_the_header():
    assert read("Unit:,pp,%\n" + CLEAN).metadata == {"units": {"rate": "pp", "stock": "%"}}


def test_repeated_names_take_their_group():
    table = read(",US,,EA,\ndate,gdp,cpi,gdp,cpi\n2024Q1,1,2,3,4\n")
    assert table.frame.iloc[0].to_dict() == {"US_gdp": 1, "US_cpi": 2, "EA_gdp": 3, "EA_cpi": 4}


def test_header_row_overrides():
    table = read("date,US,EA\n,us_rate,ea_rate\n" + ROWS, header_row=2)
    assert list(table.frame.columns) == ["us_rate", "ea_rate"]


def test_numbers_as_column_names():
    assert list(read("Yields\ndate,1,10\n" + ROWS).frame.columns) == ["1", "10"]


def test_short_rows_are_padded_with_a_warning():
    table = read(CLEAN.replace(",,2\n", ",7\n"))
    assert table.frame.iloc[1].fillna(9).tolist() == [7, 9]
    assert codes(table) == ["short_rows"]


@pytest.mark.parametrize(
    ("content", "code", "words"),
    [
        (CLEAN.replace("0.5,", "0,5,"), "uneven_rows", "Row 2 has 4 cells"),
        ("date,x\n2024-01,1,5\n2024-02,2,5\n", "uneven_rows", "Row 2 has 3 cells"),
        ("when,x\n2024-01,1,5\n2024-02,2,5\n", "uneven_rows", "Row 2 has 3 cells"),
        (CLEAN.replace(",", " "), "uneven_rows", "Row 3 has 2"),
        (CLEAN[:-5], "truncated_file", "Row 4"),
        (CLEAN + "2024-0", "truncated_file", "Row 5"),
        (CLEAN.replace(",,2", ',"1,2'), "unreadable_file", "Row 3 opens a quotation"),
        (CLEAN.replace("stock", "rate"), "repeated_column", "Columns 2 and 3"),
        (CLEAN.replace("2024-01-31", "Janvier"), "invalid_date", "Row 2"),
        ("Date,x,Date.1,y\n2024-01,1,2024-02,2\n", "invalid_date", "differs from 'Date'"),
        ("date,bid,ask\n2024-01-31,14:00,1,\n", "uneven_rows", "Row 2 has 4 cells"),
        ("date,time,x\n2024-01-31,14:00,1,5\n", "uneven_rows", "Row 2 has 4 cells"),
        (ROWS, "no_header", "Row 1"),
        (HEADER, "no_rows", "one row"),
        ("date\n2024-01\n2024-02\n", "no_columns", "no column of data"),
        ("2020,2021,2022,2023\n1,2,3,4\n5,6,7,8\n", "no_dates", "names to their left"),
    ],
)
def test_refusals(content, code, words):
    error = refusal(content)
    assert error.code == code
    assert words in error.message


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings(encoding):
    table = read("date,Börse €\n2024-01,é\n".encode(encoding))
    assert table.frame.to_dict("list") == {"Börse €": ["é"]}
    assert codes(table) == ["assumed_encoding"] * (encoding == "cp1252")


@pytest.mark.parametrize(("encoding", "name"), [("cp1251", "Ставка"), ("shift_jis", "政策金利")])
def test_other_code_pages_are_asked_for(encoding, name):
    content = f"date,{name}\n2024-01,1\n".encode(encoding)
    assert refusal(content).field == "encoding"
    assert list(read(content, encoding=encoding).frame.columns) == [name]


def test_ecb_data_portal_series_become_columns():
    content = (
        "KEY,FREQ,TIME_PERIOD,OBS_VALUE,OBS_STATUS,DECIMALS,UNIT\n"
        "FM.M.A,M,2024-01,3.9,A,4,PCPA\nFM.M.A,M,2024-02,3.8,P,4,PCPA\nFM.M.B,M,2024-02,2.1,A,x,\n"
    )
    table = read(content)
    assert table.frame.fillna(0).to_dict("list") == {"FM.M.A": [3.9, 3.8], "FM.M.B": [0, 2.1]}
    assert (table.frequency, table.metadata) == ("monthly", {"units": {"FM.M.A": "PCPA"}})
    assert refusal(content + "FM.M.B,M,2024-02,2.2,A,4,\n").message.startswith("Rows 4 and 5")


def test_daily_series_without_a_key_are_named_by_their_dimensions():
    rows = [f"D,{money},2024-01-0{day},{day}.5\n" for money in ("USD", "JPY") for day in (2, 3, 4)]
    table = read("FREQ,CURRENCY,TIME_PERIOD,OBS_VALUE\n" + "".join(rows))
    assert (table.frequency, list(table.frame.columns)) == ("daily", ["D.USD", "D.JPY"])


def test_other_long_tables_become_wide():
    content = "date,id,title,value\n2024Q2,a,A,1\n2024Q2,b,B,2\n2024Q1,b,B,4\n2024Q1,a,A,3\n"
    table = read(content)
    assert table.frame.to_dict("list") == {"a": [3, 1], "b": [4, 2]}
    assert codes(table) == ["long_format"]
