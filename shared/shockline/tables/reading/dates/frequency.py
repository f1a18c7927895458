"""The frequency that dates show."""

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadOptions
from shockline.tables.periods import FINE_TO_COARSE, PERIODS_PER_YEAR, Frequency
from shockline.tables.reading.cells import quoted
from shockline.tables.reading.dates.column import Dates

_MONTHS_APART: dict[int, Frequency] = {12: "annual", 3: "quarterly", 1: "monthly"}
# A weekend and a holiday can move a month's first or last trading day this far.
_CLOSED_DAYS = 4


def find_frequency(
    dates: Dates, clock: pd.DatetimeIndex, options: ReadOptions, *, is_long: bool
) -> tuple[Frequency, tuple[Notice, ...]]:
    """In a table that `is_long`, each date is expected once for each series."""
    if options.frequency is not None:
        if dates.period and FINE_TO_COARSE.index(options.frequency) < FINE_TO_COARSE.index(
            dates.period
        ):
            raise InputError(
                f"Column {quoted(dates.cells.name)} holds {dates.period} dates, so `frequency` "
                f"cannot be {options.frequency}. Write the dates in full.",
                code="frequency_mismatch",
                field="frequency",
            )
        is_moved = options.frequency == "weekly" and clock.day_of_week.to_numpy().any()
        return options.frequency, _week_notice(clock) if is_moved else ()
    if not clock.is_normalized:
        return "event", ()
    days = clock.unique().sort_values()
    spacing = _periodic(days)
    if dates.period is not None:
        if len(days) > 3 and spacing in PERIODS_PER_YEAR and spacing != dates.period:
            return dates.period, _doubt(dates.period, f"they are spaced as {spacing} data are")
        return dates.period, ()
    if spacing is not None:
        return spacing, ()
    if _is_dense(days):
        if is_long or len(days) == len(clock):
            return "daily", ()
        repeated = dates.cells.index[clock.duplicated()][0]
        reason = f"they would be daily if row {repeated} did not repeat a day"
        if clock.duplicated(keep=False).mean() > 0.5:
            reason = "if each day has a row for each series, daily gives a column for each"
        return "event", _doubt("event", reason)
    usual = days.is_month_start if days.is_month_start.mean() > 0.5 else days.is_month_end
    if len(days) >= 6 and usual.mean() > 0.8:
        odd = dates.cells.index[clock.isin(days[~usual])][0]
        return "event", _doubt("event", f"most start or end a month, unlike that of row {odd}")
    return "event", ()


def _periodic(days: pd.DatetimeIndex) -> Frequency | None:
    """The frequency of days that stand for their months: the first, the last or a fixed one."""
    steps = np.diff(days.year * 12 + days.month)
    if not steps.size or not steps.all():
        return None
    step = next(months for months in _MONTHS_APART if (steps % months == 0).all())
    regular = (steps == step).mean() > 0.5
    day, days_left = np.asarray(days.day), np.asarray(days.days_in_month - days.day)
    if (day == 1).all() or (days_left == 0).all():
        return _MONTHS_APART[step] if regular or len(days) >= 6 else None
    at_the_edge = (day <= _CLOSED_DAYS).all() or (days_left < _CLOSED_DAYS).all()
    stands_for_month = at_the_edge or (day == day[0]).all()
    return _MONTHS_APART[step] if stands_for_month and regular and len(days) >= 6 else None


def _is_dense(days: pd.DatetimeIndex) -> bool:
    stamps = days.to_numpy().astype("datetime64[D]")
    return len(days) >= 3 and (np.busday_count(stamps[:-1], stamps[1:]) <= 1).mean() >= 0.8


def _doubt(frequency: Frequency, reason: str) -> tuple[Notice, ...]:
    message = f"The dates were read as {frequency}, but {reason}. Give `frequency` to settle it."
    return (Notice("uncertain_frequency", message),)


def _week_notice(clock: pd.DatetimeIndex) -> tuple[Notice, ...]:
    usual = clock[clock.day_of_week == np.bincount(clock.day_of_week).argmax()][0]
    monday = usual - pd.Timedelta(days=usual.day_of_week)
    message = (
        f"Weeks run from Monday to Sunday and are dated by their Monday, so {usual.day_name()} "
        f"{usual:%Y-%m-%d} is in the week of {monday:%Y-%m-%d}."
    )
    if usual.day_of_week < 4:
        message += (
            f" Events after {usual.day_name()} fall in that week too, though its row precedes them."
        )
    return (Notice("weekly_dates", message),)
