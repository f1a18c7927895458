"""Published files, against pandas told exactly how to read each."""

import numpy as np
import pandas as pd
import pytest

from shockline.errors import InputError
from shockline.tables.read import sheet_names
from tests.support.files import codes, iso_dates
from tests.support.material import data_file, real_table

TEXT_FILES = {
    "blp_quarterly.csv": ("quarterly", "1954-Q3", "2019-Q4"),
    "ebp_csv.csv": ("monthly", "1973-01", "2025-03"),
    "ecb_portal_export.csv": ("quarterly", "1999-Q1", "2025-Q2"),
    "fomc_surprises_2024-01.csv": ("event", "1988-02-04T11:30:00", "2024-01-31T14:00:00"),
    "fomc_surprises_2024-09.csv": ("event", "1988-02-04T11:30:00", "2024-09-18T14:00:00"),
    "fred-md_2026-01.csv": ("monthly", "1959-01", "2025-12"),
    "fred_DGS1_2018.csv": ("daily", "1962-01-02", "2018-04-17"),
    "fred_DGS1_2026.csv": ("daily", "2005-01-03", "2026-02-20"),
    "gk_instruments.csv": ("monthly", "1979-07", "2012-06"),
    "gk_variables.csv": ("monthly", "1979-07", "2012-06"),
    "jk_monthly.csv": ("monthly", "1979-07", "2016-12"),
    "jk_monthly_shocks.csv": ("monthly", "1990-02", "2016-12"),
    "mar_ff4_events.csv": ("event", "1990-02-08", "2009-12-16"),
    "mar_monthly.csv": ("monthly", "1959-01", "2014-12"),
    "mar_mpi.csv": ("monthly", "1991-01", "2009-12"),
    "msw_oil.csv": ("monthly", "1973-02", "2004-09"),
    "ns_windows.csv": ("event", "2000-01-04", "2014-03-19"),
    "release_days.csv": ("daily", "1990-01-02", "2004-05-18"),
    "shocks_ecb_mpd_me_d.csv": ("event", "1999-01-07", "2023-10-26"),
    "shocks_ecb_mpd_me_m.csv": ("monthly", "1999-01", "2023-10"),
    "shocks_fed_jk_m.csv": ("monthly", "1990-02", "2024-09"),
    "shocks_fed_jk_t.csv": ("event", "1990-02-08T11:30:00", "2024-09-18T14:00:00"),
}
DATE_NAMES = ["date", "DATE", "Date", "TIME PERIOD", "start", "sasdate", "observation_date"]
DATE_NAMES += ["year", "month", "period", "day", "date_time"]


def assert_values(table, expected):
    expected = expected.drop(columns=DATE_NAMES, errors="ignore")
    assert list(table.frame.columns) == [name.strip() for name in expected.columns]
    numbers = expected.select_dtypes("number")
    np.testing.assert_array_equal(table.frame.select_dtypes(float), numbers.astype(float))


@pytest.mark.parametrize("name", TEXT_FILES)
def test_text_files_load_with_no_options(name):
    table = real_table(name)
    dates = iso_dates(table)
    assert (table.frequency, dates[0], dates[-1]) == TEXT_FILES[name]
    skipped = [1] if name.startswith("fred-md") else None
    options = {"na_values": ".", "dtype": str, "skiprows": skipped}
    expected = pd.read_csv(data_file(name), **options).drop(columns=DATE_NAMES, errors="ignore")
    numeric = expected.columns.drop("description", errors="ignore")
    assert_values(table, expected.assign(**expected[numeric].map(float)))
    assert codes(table) == (["short_rows"] if name.startswith("ecb") else [])


def test_fred_md_keeps_its_transformation_codes():
    table = real_table("fred-md_2026-01.csv")
    transforms = table.metadata["transform_codes"]
    assert list(transforms) == list(table.frame.columns)
    assert (transforms["INDPRO"], transforms["UNRATE"], transforms["CPIAUCSL"]) == (5, 2, 6)
    assert np.isnan(table.frame.loc["2025-10-01", "UNRATE"])


def test_minute_bars_whose_header_lacks_the_time():
    table = real_table("eurostoxx_minute_bars.txt")
    assert table.tidy().iloc[0].to_dict() == {
        "date": "2006-01-02T09:01:00",
        **{"Open": 3602, "High": 3603, "Low": 3597, "Close": 3599},
        **{"Volume": 5699, "OpenInterest": 0},
    }


def test_stata_file():
    table, expected = real_table("gss_daily.dta"), pd.read_stata(data_file("gss_daily.dta"))
    assert table.frequency == "daily"
    assert list(table.dates) == list(pd.to_datetime(expected[["year", "month", "day"]]))
    assert_values(table, expected)


@pytest.mark.parametrize(
    ("name", "sheet", "date", "warnings"),
    [
        ("EA-MPD_2023-10.xlsx", "Monetary Event Window", "date", ["likely_basis_points"]),
        ("USMPD.xlsx", "Statements", "date_time", []),
    ],
)
def test_event_workbooks(name, sheet, date, warnings):
    table = real_table(name, sheet=sheet)
    expected = pd.read_excel(data_file(name), sheet, engine="openpyxl")
    assert (table.frequency, codes(table)) == ("event", warnings)
    assert list(table.dates) == list(expected[date])
    assert_values(table, expected)


def test_a_workbook_of_several_tables_asks_which():
    assert sheet_names(data_file("USMPD.xlsx").read_bytes())[:2] == ["README", "Statements"]
    with pytest.raises(InputError, match="'Statements', 'Press Conferences'") as caught:
        real_table("USMPD.xlsx")
    assert caught.value.field == "sheet"
    assert "README" not in caught.value.message


def test_greenbook_sheets_are_joined():
    table = real_table("greenbook.xlsx")
    sheet = pd.read_excel(data_file("greenbook.xlsx"), "UNEMP", engine="openpyxl")
    assert (table.frequency, table.frame.shape) == ("event", (482, 1 + 15 * 14))
    assert list(table.dates.strftime("%Y%m%d")) == [str(day) for day in sheet["GBdate"]]
    np.testing.assert_array_equal(table.frame[["quarter", "UNEMPF0"]], sheet[["DATE", "UNEMPF0"]])
