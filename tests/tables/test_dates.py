import datetime as dt

import pandas as pd
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from shockline.errors import InputError
from tests.support.files import codes, iso_dates, read, refusal, workbook

QUICK = settings(max_examples=30, deadline=None, derandomize=True)
DAYS = st.dates(dt.date(1930, 1, 1), dt.date(2099, 12, 31))


def dated(cells, name="date"):
    return f"{name};x\n" + "".join(f"{cell};{row}\n" for row, cell in enumerate(cells))


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("1990m1|1990M12", "1990-01|1990-12"),
        ("1990-M01|1990 M02", "1990-01|1990-02"),
        ("1990:01|1990:02", "1990-01|1990-02"),
        ("199011|199012|199101", "1990-11|1990-12|1991-01"),
        ("199011.0|199012.0", "1990-11|1990-12"),
        ("Jan-90|Feb-90", "1990-01|1990-02"),
        ("1990 Jan|February 1990|03/1990", "1990-01|1990-02|1990-03"),
        ("1990.09|1990.1|1990.11", "1990-09|1990-10|1990-11"),
        ("1990.1|1990.11|1990.12", "1990-10|1990-11|1990-12"),
        ("1990.9|1990.10|1991.1", "1990-09|1990-10|1991-01"),
        ("1990.000|1990.083|1990.167", "1990-01|1990-02|1990-03"),
        ("1990年1月|1990年2月", "1990-01|1990-02"),
        ("1990-01-31|1990-02-28|1990-03-31", "1990-01|1990-02|1990-03"),
        ("1990-01-31 23:59:59.999999999|1990-02-28 23:59:59.999999999", "1990-01|1990-02"),
        ("11/1/1959|12/1/1959|1/1/1960", "1959-11|1959-12|1960-01"),
        ("1/11/1959|1/12/1959|1/1/1960", "1959-11|1959-12|1960-01"),
        ("1990-01-01T00:00:00-05:00|1990-02-01T00:00:00-05:00", "1990-01|1990-02"),
        ("631152000000|633830400000", "1990-01|1990-02"),
        ("32874|32905", "1990-01|1990-02"),
        ("726834|726865", "1990-01|1990-02"),
        ("1990Q1|1990-Q2|Q3 1990|4Q90|1991:Q1", "1990-Q1|1990-Q2|1990-Q3|1990-Q4|1991-Q1"),
        ("1990:3|1990:4|1991:1", "1990-Q3|1990-Q4|1991-Q1"),
        ("1990:03|1990:04|1991:01", "1990-Q3|1990-Q4|1991-Q1"),
        ("1990.3|1990.4|1991.1", "1990-Q3|1990-Q4|1991-Q1"),
        ("1990|1990,25|1990,5", "1990-Q1|1990-Q2|1990-Q3"),
        ("19903|19904|19911|19912", "1990-Q3|1990-Q4|1991-Q1|1991-Q2"),
        ("1990-03-31|1990-06-30", "1990-Q1|1990-Q2"),
        ("1/1/18|1/1/19|1/1/20", "2018|2019|2020"),
        ("1990|1991", "1990|1991"),
        ("1990-12-31|1991-12-31", "1990|1991"),
        ("31jan2024|Wed, 20 March 2024|May 1st, 2024", "2024-01-31|2024-03-20|2024-05-01"),
        ("20240131|20240320", "2024-01-31|2024-03-20"),
        ("2023-02-01|2023-11-01", "2023-02-01|2023-11-01"),
        ("1/31/2024 2:00 PM|3/2/2024 12:05 a.m.", "2024-01-31T14:00:00|2024-03-02T00:05:00"),
        ("202401311400|202403201415", "2024-01-31T14:00:00|2024-03-20T14:15:00"),
        ("45322.58333|45371.59375", "2024-01-31T14:00:00|2024-03-20T14:15:00"),
        ("1706727600|1710957600", "2024-01-31T19:00:00|2024-03-20T18:00:00"),
    ],
)
def test_spellings(cells, expected):
    assert iso_dates(read(dated(cells.split("|")))) == expected.split("|")


@pytest.mark.parametrize(
    ("cells", "code", "field", "row"),
    [
        ("01/02/2024|03/04/2024", "ambiguous_date", "day_first", 2),
        ("1/1/2024|2/1/2024|3/1/2024", "ambiguous_date", "day_first", 3),
        ("13/01/2024|14/01/2024|01/15/2024", "invalid_date", "day_first", 4),
        ("1990:1|1990:2", "ambiguous_date", "frequency", 2),
        ("2024-01-31|2024-02-30", "invalid_date", None, 3),
        ("2024-13|2024-01|2024-02", "invalid_date", None, 2),
        ("2024-01|2024-00", "invalid_date", None, 3),
        ("2024-01-31||2024-03-20", "invalid_date", None, 3),
        ("2024-01-31|2024-03-20|TBD", "invalid_date", None, 4),
        ("2024-01-31 14:00|2024-03-20 25:00", "invalid_date", None, 3),
        ("2024-01-31 14:00 EST", "invalid_date", None, 2),
        ("2024-01|2024-02|2024Q2", "mixed_dates", None, 4),
        ("12/31/39|1/31/40", "ambiguous_date", "first_year", 3),
        ("24/01/29|24/01/30|24/02/01", "ambiguous_date", None, 2),
        ("2024-01-31T14:00Z|2024-03-20T14:00", "invalid_date", "timezone", 3),
    ],
)
def test_doubtful_dates_name_their_row(cells, code, field, row):
    error = refusal(dated(cells.split("|")))
    assert (error.code, error.field) == (code, field)
    assert error.message.startswith(f"Row {row}, column 'date'")


@QUICK
@given(
    st.lists(DAYS, min_size=1, max_size=6),
    st.sampled_from(["%Y-%m-%d", "%Y/%m/%d", "%Y%m%d", "%d %b %Y", "%B %d, %Y", "%d%b%Y"]),
)
def test_unambiguous_days(days, spelling):
    table = read(dated(day.strftime(spelling) for day in days), frequency="event")
    assert iso_dates(table) == [day.isoformat() for day in sorted(days)]
    assert table.frame["x"].tolist() == sorted(range(len(days)), key=days.__getitem__)


@QUICK
@given(st.lists(DAYS, min_size=1, max_size=4), st.booleans(), st.sampled_from("/.-"))
def test_day_and_month_order_is_right_or_asked_for(days, day_first, mark):
    assume(any(day.day > 1 and day.month > 1 for day in days))
    order = ("%d", "%m", "%Y") if day_first else ("%m", "%d", "%Y")
    content = dated(day.strftime(mark.join(order)) for day in days)
    expected = [day.isoformat() for day in sorted(days)]
    assert iso_dates(read(content, frequency="event", day_first=day_first)) == expected
    if any(day.day > 12 for day in days) or all(day.day == day.month for day in days):
        assert iso_dates(read(content, frequency="event")) == expected
    else:
        assert refusal(content, frequency="event").field == "day_first"


@QUICK
@given(
    DAYS,
    st.integers(13, 30),
    st.sampled_from(
        [
            *(
                ("M", f)
                for f in ("%Ym%m", "%Y:%m", "%Y%m", "%b %Y", "%Y.%m", "%m/01/%Y", "%Y-%m-%d")
            ),
            *(("Q", f) for f in ("%YQ%q", "%Y:%q", "%Y.%q", "Q%q %Y", "%Y%q", "%d/%m/%Y")),
        ]
    ),
)
def test_periods(start, count, form):
    periods = pd.period_range(min(start, dt.date(2080, 1, 1)), periods=count, freq=form[0])
    table = read(dated(periods.strftime(form[1])))
    assert table.frequency == {"M": "monthly", "Q": "quarterly"}[form[0]]
    assert list(table.dates) == list(periods.to_timestamp())


@QUICK
@given(
    st.lists(st.datetimes(dt.datetime(1930, 1, 1), dt.datetime(2099, 1, 1)), min_size=1, max_size=4)
)
def test_serial_days_keep_their_seconds(moments):
    moments = [moment.replace(microsecond=0) for moment in moments]
    serials = [(moment - dt.datetime(1899, 12, 30)) / dt.timedelta(days=1) for moment in moments]
    table = read(dated(f"{serial:.10f}" for serial in serials), frequency="event")
    assume(len(moments) < 4 or any(serial % 1 for serial in serials))
    assert list(table.dates) == sorted(moments)
    assert "numeric_dates" in codes(table)


@settings(max_examples=80, deadline=None, derandomize=True)
@given(
    st.lists(
        st.from_regex(r"[0-9]{1,9}([-/.:qmT ][0-9]{1,4}){0,4}Z?", fullmatch=True),
        min_size=1,
        max_size=3,
    )
)
def test_date_like_noise_is_read_or_refused(cells):
    try:
        table = read(dated(cells), date_column="date")
    except InputError:
        return
    assert table.dates.is_monotonic_increasing
    assert len(table.frame) == len(cells)


@pytest.mark.parametrize(
    ("content", "options", "expected"),
    [
        ("Year,Month,x\n1990,1,5\n1990,2,6", {}, ["1990-01", "1990-02"]),
        ("year,month,x\n1990,Jan,5\n1990,February,6", {}, ["1990-01", "1990-02"]),
        ("year,period,x\n1990,M01,5\n1990,M02,6", {}, ["1990-01", "1990-02"]),
        ("x,qtr,year\n5,4,1990\n6,Q1,1991", {}, ["1990-Q4", "1991-Q1"]),
        ("year,x\n1990,5\n1991,6", {}, ["1990", "1991"]),
        ("y,m,x\n1990,11,5\n1990,12,6", {"date_column": "y,m"}, ["1990-11", "1990-12"]),
        ("day,month,year,x\n2,1,1990,5\n3,4,1990,6", {}, ["1990-01-02", "1990-04-03"]),
        ("year,month,day,hour,minute,x\n1990,1,2,9,5,1", {}, ["1990-01-02T09:05:00"]),
        ("date,time,x\n1990-01-02,2:15 pm,5", {}, ["1990-01-02T14:15:00"]),
        ("date,Time (ET),x\n1990-01-02,2pm,5", {}, ["1990-01-02T14:00:00"]),
        ("<DATE>,<TIME>,x\n19900102,093000,5", {}, ["1990-01-02T09:30:00"]),
        ("date,time,x\n1990-01-02,0.59375,5", {}, ["1990-01-02T14:15:00"]),
        ("on,at,x\n1990-01-02,14:15,5", {"date_column": "on, at"}, ["1990-01-02T14:15:00"]),
        ("Date,date_time,x\n1990-01-02,1990-01-02 14:15,5", {}, ["1990-01-02T14:15:00"]),
        (",x\n1990-01,5\n1990-02,6", {}, ["1990-01", "1990-02"]),
        ("x,meeting\n5,1990-02-08\n6,1990-03-28", {}, ["1990-02-08", "1990-03-28"]),
        ("t,x\n199001,5\n199002,6\n199003,7", {}, ["1990-01", "1990-02", "1990-03"]),
        ("date,x\n1990:2,5", {"frequency": "quarterly"}, ["1990-Q2"]),
        ("date,x\n1990-02-15,5", {"frequency": "monthly"}, ["1990-02"]),
        ("date,x\n1/1/2024,5\n2/1/2024,6", {"frequency": "monthly"}, ["2024-01", "2024-02"]),
        ("date,x\n2024-01-02T20:00-05:00,5", {"frequency": "daily"}, ["2024-01-02"]),
    ],
)
def test_date_columns(content, options, expected):
    table = read(content, **options)
    assert iso_dates(table) == expected
    assert list(table.frame.columns) == ["x"]


def test_rising_prices_are_not_taken_for_dates():
    assert refusal("gdp,cpi\n20100,1\n20200,2\n20300,3\n").code == "no_dates"
    assert refusal("sp500,cpi\n1990,1\n2010,2\n2015,3\n").code == "no_dates"


def test_no_data_column_is_called_date():
    table = read("date,settled,x\n2024-01-31,2024-02-02,1\n", date_column="settled")
    assert table.tidy().iloc[0].tolist() == ["2024-02-02", "2024-01-31", 1]
    assert (list(table.frame.columns), codes(table)) == (["date_2", "x"], ["renamed_column"])


def test_a_second_date_column_is_pointed_out():
    assert codes(read("held,next,x\n2024-01-31,2024-03-20,1\n")) == ["other_dates"]


def test_an_event_without_its_time_is_pointed_out():
    table = read("date,time,x\n2024-01-31,14:00,1\n2024-03-20,,2\n")
    assert (iso_dates(table)[1], codes(table)) == ("2024-03-20T00:00:00", ["missing_time"])


def test_date_cells_mixed_with_text():
    rows = [[dt.date(2023, 12, 14), 1], ["25/01/2024", 2], ["07/03/2024", 3], [45393, 4]]
    table = read(workbook(data=[["date", "x"], *rows]))
    assert iso_dates(table) == ["2023-12-14", "2024-01-25", "2024-03-07", "2024-04-11"]


def test_days_and_months_that_a_spreadsheet_swapped():
    cells = ["25/01/2024", dt.date(2024, 7, 3), dt.date(2024, 11, 4), "18/07/2024"]
    error = refusal(workbook(data=[["date", "x"], *([cell, 1] for cell in cells)]))
    assert error.message.startswith("Row 3")
    assert "swapped" in error.message


def test_offsets_become_the_zones_wall_clock_or_utc():
    content = dated(["2024-01-31T19:00:00Z", "2024-07-31 20:00+0200"])
    local, universal = read(content, timezone="america/new_york"), read(content)
    assert iso_dates(local) == ["2024-01-31T14:00:00", "2024-07-31T14:00:00"]
    assert iso_dates(universal) == ["2024-01-31T19:00:00", "2024-07-31T18:00:00"]
    assert (local.timezone, universal.timezone) == ("America/New_York", "UTC")


def test_the_repeated_autumn_hour_never_reorders_rows():
    content = dated(["2024-11-03T01:45:00-04:00", "2024-11-03T01:15:00-05:00"])
    error = refusal(content, timezone="America/New_York")
    assert (error.field, error.message[:5]) == ("timezone", "Row 3")
    assert read(content).frame["x"].tolist() == [0, 1]


@pytest.mark.parametrize(
    ("days", "frequency", "warnings"),
    [
        (pd.bdate_range("2024-01-02", periods=30), "daily", []),
        (pd.date_range("2024-01-05", periods=30, freq="W-FRI"), "event", []),
        (pd.date_range("2020-01", periods=30, freq="BME"), "monthly", []),
        (pd.date_range("2020-01", periods=30, freq="BMS"), "monthly", []),
        (pd.date_range("2020-01", periods=30, freq="WOM-1THU"), "event", []),
        (pd.date_range("2020-01", periods=9, freq="QS").delete(4), "quarterly", []),
        (pd.bdate_range("2024-01-02", periods=9).repeat(2)[1:], "event", ["uncertain_frequency"]),
        (
            pd.date_range("2020-01", periods=9, freq="MS").insert(9, pd.Timestamp("2020-10-10")),
            "event",
            ["uncertain_frequency"],
        ),
    ],
)
def test_frequency(days, frequency, warnings):
    table = read(dated(days.strftime("%Y-%m-%d")))
    assert (table.frequency, codes(table)) == (frequency, warnings)


def test_only_events_repeat_a_date():
    assert refusal(dated(["1990-01", "1990-02", "1990-01"])).message.startswith("Rows 2 and 4")
    assert refusal(dated(["1990-01-02", "1990-01-09"]), frequency="monthly").code == "repeated_date"
    assert refusal(dated(["1990Q1"]), frequency="monthly").field == "frequency"
    assert codes(read("date,x\n1990-01-09,1\n1990-01-09,1\n")) == ["repeated_rows"]
