"""Settling a column's labels: day and month order, centuries, and months against quarters."""

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.periods import PERIODS_PER_YEAR, Frequency, midweek, period_starts
from shockline.tables.reading.cells import Text, quoted, refuse
from shockline.tables.reading.dates.period_names import MONTHS
from shockline.tables.reading.dates.spellings import match_label

_PARTS = ("year", "quarter", "month", "day", "first", "second", "number", "week")
_FIRST_SHORT_YEAR = 1940
_ABSENT = -1

# One integer for each row under each of _PARTS.
_Parts = dict[str, np.ndarray]


def read_labels(
    cells: Text, labels: Text, options: ReadOptions
) -> tuple[pd.DatetimeIndex, Frequency | None, tuple[Notice, ...]]:
    """The first day that each label covers, and the period that labels name if not a day."""
    parts = _matched(cells, labels)
    parts["year"], warnings = full_years(cells, parts["year"], options)
    if (parts["number"] != _ABSENT).any():
        _settle_numbers(cells, labels, parts, options)
    if (parts["first"] != _ABSENT).any():
        _settle_order(cells, parts, options)
    period = _period(cells, parts)
    month = np.where(parts["quarter"] != _ABSENT, 3 * parts["quarter"] - 2, parts["month"])
    days = _calendar_days(parts["year"], np.abs(month), np.abs(parts["day"]))
    if period == "weekly":
        days = _mondays(parts["year"], parts["week"])
    refuse(cells, days.isna(), "is not a date in the calendar.", code="invalid_date")
    if warnings and not (days.day == 1).all():
        _refuse_year_first(cells, parts, days)
    return days, period, warnings


def _matched(cells: Text, labels: Text) -> _Parts:
    codes, distinct = pd.factorize(labels)
    table = np.empty((len(distinct), len(_PARTS)), dtype=np.int16)
    for code, label in enumerate(distinct):
        found = match_label(label)
        if found is None:
            problem = (
                "is not a date. Write 2024-09-18, 2024-09, 2024Q3 or 2024-09-18 14:00, with an "
                "offset such as -04:00 in place of a zone's name."
            )
            refuse(cells, codes == code, problem, code="invalid_date")
        else:
            table[code] = [int(MONTHS.get(part := found.get(n, "-1"), part)) for n in _PARTS]
    return {name: table[codes, position] for position, name in enumerate(_PARTS)}


def _calendar_days(year: np.ndarray, month: np.ndarray, day: np.ndarray) -> pd.DatetimeIndex:
    """NaT where there is no such day."""
    months = ((year.astype(int) - 1970) * 12 + month - 1).astype("datetime64[M]")
    days = months.astype("datetime64[D]") + (day - 1).astype("timedelta64[D]")
    real = (month >= 1) & (month <= 12) & (days.astype("datetime64[M]") == months)
    return pd.DatetimeIndex(np.where(real, days, np.datetime64("NaT", "D"))).as_unit("us")


def _mondays(year: np.ndarray, week: np.ndarray) -> pd.DatetimeIndex:
    """ISO 8601's first week holds 4 January. NaT where the year has no such week."""
    fourth = _calendar_days(year, np.ones_like(year), np.full_like(year, 4))
    mondays = period_starts(fourth, "weekly") + pd.to_timedelta(7 * (week - 1), unit="D")
    return pd.DatetimeIndex(mondays.where(midweek(mondays).year == year)).as_unit("us")


def full_years(
    cells: Text, written: np.ndarray, options: ReadOptions
) -> tuple[np.ndarray, tuple[Notice, ...]]:
    """Two digits fall in a window of 100 years. Rows in order may run on before its start."""
    short = written < 100
    if not short.any():
        return written, ()
    first = options.first_year or _FIRST_SHORT_YEAR
    year = np.where(short, first + (written - first) % 100, written)
    leaps = np.abs(np.diff(year, prepend=year[0])) > 90
    steps = (np.diff(written) + 50) % 100 - 50
    runs_on = len(year) > 2 and ((steps >= 0).all() or (steps <= 0).all()) and np.ptp(steps) < 10
    if leaps.any() and runs_on:
        run = np.concatenate([[0], np.cumsum(steps)])
        if not short.all():  # A spreadsheet leaves the years before 1900 in full.
            run += (written - run)[~short][0]
        elif options.first_year:
            run += year[run.argmin()] - run.min()
        else:
            run += year[run.argmax()] - run.max()
        year = np.where(short, run, written)
    elif options.first_year is None:
        problem = "leaves its century open. Give `first_year`, or write four-digit years."
        refuse(cells, leaps, problem, code="ambiguous_date", field="first_year")
    message = (
        f"Column {quoted(cells.name)} has two-digit years, which were read as "
        f"{year[short].min()} to {year[short].max()}. If that is wrong, give `first_year`."
    )
    return year, (Notice("two_digit_years", message),)


def _refuse_year_first(cells: Text, parts: _Parts, days: pd.DatetimeIndex) -> None:
    """24/01/31 may be year, month and day. That shows when only this reading is in order."""
    other = _calendar_days(2000 + parts["first"], parts["second"], parts["year"] % 100)
    if (
        not other.hasnans
        and _in_order(other)
        and (not _in_order(days) or _span(other) < _span(days) / 50)
    ):
        problem = "may have its year first or last. Write four-digit years."
        refuse(cells, parts["first"] != _ABSENT, problem, code="ambiguous_date")


def _settle_numbers(cells: Text, labels: Text, parts: _Parts, options: ReadOptions) -> None:
    """1990:3 is a quarter if the count starts again after 4, and a month if it goes past 4."""
    numbered = parts["number"] != _ABSENT
    number, year = parts["number"][numbered], parts["year"][numbered]
    if number.max() > 4 or options.frequency == "monthly" or (parts["month"] != _ABSENT).any():
        unit = "month"
    elif options.frequency == "quarterly" or np.isin(year[number == 4] + 1, year).any():
        unit = "quarter"
    elif year.min() == year.max() and labels[numbered].str.fullmatch(r"\d{4}.?0\d").all():
        unit = "month"
    else:
        problem = "could be a month or a quarter. Give `frequency`."
        return refuse(cells, numbered, problem, code="ambiguous_date", field="frequency")
    parts[unit] = np.where(numbered, parts["number"], parts[unit])
    return None


def _settle_order(cells: Text, parts: _Parts, options: ReadOptions) -> None:
    first, second = parts["first"], parts["second"]
    open_rows = first != _ABSENT
    day_first = options.day_first
    if day_first is None:
        day_first = _evident_order(cells, parts, options)
    day, month = (first, second) if day_first else (second, first)
    problem = (
        f"has no month {'second' if day_first else 'first'}, unlike the rest of the column or "
        "what `day_first` says. Use one order throughout."
    )
    refuse(cells, (month > 12) & (day <= 12), problem, code="invalid_date", field="day_first")
    parts["day"] = np.where(open_rows, day, parts["day"])
    parts["month"] = np.where(open_rows, month, parts["month"])

    # A spreadsheet set to the other order turns days up to 12 into wrong dates, the rest into text.
    converted = ~open_rows & (parts["day"] != _ABSENT)
    if converted.any() and day[open_rows].min() > 12 and parts["day"][converted].max() <= 12:
        year, month, day = parts["year"], parts["month"], parts["day"]
        swapped = np.where(converted, day, month), np.where(converted, month, day)
        as_written = _calendar_days(year, month, day)
        if _in_order(_calendar_days(year, *swapped)) and not _in_order(as_written):
            problem = (
                "seems to have had its day and month swapped by a spreadsheet, which left later "
                "days as text. Import the original file again with the right order."
            )
            refuse(cells, converted & (day != month), problem, code="ambiguous_date")


def _evident_order(cells: Text, parts: _Parts, options: ReadOptions) -> bool:
    open_rows = parts["first"] != _ABSENT
    year, first, second = (parts[name][open_rows] for name in ("year", "first", "second"))
    if max(first.max(), second.max()) > 12:
        return bool((first > 12).sum() >= (second > 12).sum())
    if (first == second).all():
        return True
    # The first of every month is likelier than the first twelve days of every January.
    for day_first, day, month in ((True, first, second), (False, second, first)):
        steps = np.diff(np.unique(year.astype(int) * 12 + month))
        if (day == 1).all() and steps.size:
            regular = year.min() < year.max() and np.isin(steps, (1, 3, 12)).mean() > 0.5
            if regular or options.frequency in PERIODS_PER_YEAR:
                return day_first
    problem = "could have its day or its month first. Give `day_first` as true or false."
    doubtful = parts["first"] != parts["second"]
    refuse(cells, doubtful, problem, code="ambiguous_date", field="day_first")
    return True


def _period(cells: Text, parts: _Parts) -> Frequency | None:
    periods: tuple[Frequency | None, ...] = (None, "monthly", "quarterly", "weekly", "annual")
    kinds = np.select(
        [parts[name] != _ABSENT for name in ("day", "month", "quarter", "week")], [0, 1, 2, 3], 4
    )
    if (kinds == 1).any():
        kinds[parts["day"] == 1] = 1  # A spreadsheet turns some months into their first day.
    usual = int(np.bincount(kinds).argmax())
    problem = (
        f"is not a {('day', 'month', 'quarter', 'week', 'year')[usual]}, as the other rows are."
    )
    refuse(cells, kinds != usual, f"{problem} Keep one frequency to a file.", code="mixed_dates")
    return periods[usual]


def _in_order(days: pd.DatetimeIndex) -> bool:
    return days.is_monotonic_increasing or days.is_monotonic_decreasing


def _span(days: pd.DatetimeIndex) -> pd.Timedelta:
    return days.max() - days.min()
