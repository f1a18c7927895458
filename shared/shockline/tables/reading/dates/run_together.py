"""Days written as one number with the year last or short, as 11971 for 19 January 1971."""

import numpy as np
import pandas as pd

from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Text, refuse

_MONTH_NAMES = np.array("jan feb mar apr may jun jul aug sep oct nov dec".split())  # noqa: SIM905
_LONGEST_MONTHS = np.array([0, 31, 29, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
_YEAR_FIRST = r"(1[89]|20)\d\d(0[1-9]|1[0-2])(0[1-9]|[12]\d|3[01])?|(19|20)\d\d[1-4]"
_SERIAL_DAY = r"[1-7]\d{4}|(69|7[0-6])\d{4}"
# Fewer serial days than this could all be such days, and in order, by chance.
_ENOUGH = 5

_Reading = tuple[np.ndarray, np.ndarray, np.ndarray]


def run_together(text: Text, options: ReadOptions) -> tuple[Text, str] | None:
    """The days spelled out and the order of their parts, or None for other numbers."""
    is_short = bool(text.str.fullmatch(r"\d{5,6}").all())
    if not is_short and not text.str.fullmatch(r"\d{3,4}(1[89]|20)\d\d").all():
        return None
    # One mistyped 199013 does not make days of months.
    if text.str.fullmatch(_YEAR_FIRST).mean() > 0.5:
        return None
    readings = _readings(text.astype(int).to_numpy(), is_short, options.day_first)
    ordered = {name: parts for name, parts in readings.items() if _is_in_order(parts)}
    if text.str.fullmatch(_SERIAL_DAY).all():
        readings = {
            name: parts
            for name, parts in ordered.items()
            if len(np.unique(parts[1])) >= 3 and text.nunique() >= _ENOUGH
        }
    elif ordered:
        readings = ordered
    if len(readings) > 1:
        # Read in the wrong order, the days of one month are the same month of many years.
        spans = {name: int(np.ptp(_day_counts(parts))) for name, parts in readings.items()}
        readings = {n: readings[n] for n in spans if spans[n] <= 50 * max(min(spans.values()), 1)}
    if not readings:
        return None
    (order, (year, month, day)), *others = readings.items()
    for _, other in others:
        problem = "could have its day or its month first. Give `day_first` as true or false."
        differs = (other[0] != year) | (other[1] != month)
        refuse(text, differs, problem, code="ambiguous_date", field="day_first")
    spelled = [
        f"{d} {m} {y:02}" for y, m, d in zip(year, _MONTH_NAMES[month - 1], day, strict=True)
    ]
    return pd.Series(spelled, text.index, "str", text.name), order


def _readings(numbers: np.ndarray, is_short: bool, day_first: bool | None) -> dict[str, _Reading]:
    """Year, month and day under each order in which every number is a day."""
    rest, last = np.divmod(numbers, 100 if is_short else 10_000)
    first, middle = np.divmod(rest, 100)
    orders = {
        "month, day and year": (last, first, middle) if day_first is not True else None,
        "day, month and year": (last, middle, first) if day_first is not False else None,
        "year, month and day": (first, middle, last) if is_short and not day_first else None,
    }
    return {name: parts for name, parts in orders.items() if parts and _are_days(*parts[1:])}


def _are_days(month: np.ndarray, day: np.ndarray) -> bool:
    longest = _LONGEST_MONTHS[np.where(month <= 12, month, 0)]
    return bool(((day >= 1) & (day <= longest)).all())


def _day_counts(parts: _Reading) -> np.ndarray:
    year, month, day = parts
    years = np.concatenate([[0], np.cumsum((np.diff(year) + 50) % 100 - 50)])
    counts: np.ndarray = (years * 12 + month) * 31 + day
    return counts


def _is_in_order(parts: _Reading) -> bool:
    steps = np.diff(_day_counts(parts))
    return bool((steps >= 0).all() or (steps <= 0).all())
