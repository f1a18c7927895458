"""Tables with a row for each year and a column for each month or quarter."""

from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Sheet, as_text, folded, listed, whole_text
from shockline.tables.reading.dates.column_names import DATES, PARTS, hints_at_dates
from shockline.tables.reading.dates.period_names import period_codes
from shockline.tables.reading.dates.sampling import sample
from shockline.tables.reading.layout.descriptions import IDENTIFIER
from shockline.tables.reading.values.numbers import looks_like_number

_MOST_PERIODS = 100


def one_row_a_period(sheet: Sheet, options: ReadOptions) -> Sheet:
    """The sheet as it is, unless it has such rows and `frequency` does not ask for years."""
    cells = sheet.cells
    periods = _period_columns(list(cells.columns))
    year = _year_column(sheet, periods) if periods and options.frequency != "annual" else None
    if year is None:
        return sheet
    rest = [name for name in cells.columns if name != year and name not in periods]
    keys = [name for name in rest if _names_series(cells, name, year)]
    count, rows = len(periods), np.repeat(np.arange(len(cells)), len(periods))
    index = pd.Index(cells.index[rows] * _MOST_PERIODS + np.tile(np.arange(count), len(cells)))
    dates = np.add.outer(whole_text(cells[year]).to_numpy(object), list(periods.values()))
    is_text = all(cells[name].dtype == "str" for name in periods)
    values = cells[list(periods)].astype(object).fillna("").to_numpy().ravel()
    name = sheet.title or "value"
    long = cells[keys].iloc[rows].set_axis(index)
    name = name if name not in (*keys, "date") else f"{name}_value"
    long["date"] = pd.Series(dates.ravel(), index, "str")
    long[name] = pd.Series(values, index, "str" if is_text else object)
    # The first and the last year are rarely full.
    filled = long["date"][as_text(long[name]) != ""].unique()
    places = np.flatnonzero(long["date"].isin(filled))
    if places.size and not keys and (cells[year].is_monotonic_increasing or len(cells) == 1):
        long = long.iloc[places[0] : places[-1] + 1]
    names = list(periods)
    message = (
        f"Each row holds a year's {listed(names, 2)}, which became rows of their own. To keep "
        "them as columns, give `frequency` as annual."
    )
    if left_out := [other for other in rest if other not in keys]:
        message += f" Left out: {listed(left_out)}."
    return replace(
        sheet,
        cells=long,
        unnamed=frozenset(),
        dated_by="date",
        keys=tuple(keys),
        place=lambda at: f"row {at // _MOST_PERIODS} under {names[at % _MOST_PERIODS]!r}",
        warnings=(*sheet.warnings, Notice("transposed", message)),
    )


def _period_columns(names: list[str]) -> dict[str, str]:
    """The code of each column that is a month, or else of each that is a quarter."""
    codes = period_codes(names[: 2 * _MOST_PERIODS])
    if [name.lstrip("0") for name in names[1:13]] == [str(n) for n in range(1, 13)] and len(
        names
    ) < 15:
        codes = {name: f"m{int(name)}" for name in names[1:13]}
    months = {name: code for name, code in codes.items() if code[0] == "m"}
    quarters = {name: code for name, code in codes.items() if code[0] == "q"}
    # M1 to M4 are money, and Q1 to Q5 quintiles.
    is_coded = all(any(character.isdigit() for character in name) for name in months)
    if len(months) == len(set(months.values())) >= (12 if is_coded else 3):
        return months
    has_fifth = any(folded(name) == "q5" for name in names)
    return quarters if len(quarters) == len(set(quarters.values())) == 4 and not has_fifth else {}


def _year_column(sheet: Sheet, periods: dict[str, str]) -> str | None:
    names = [name for name in sheet.cells.columns if name not in periods]
    if any(folded(name) in PARTS[part] for name in names for part in ("month", "quarter")):
        return None
    for name in names:
        is_named = folded(name) in (*PARTS["year"], *DATES) or hints_at_dates(name)
        if (is_named or name == names[0]) and sheet.cells[name].dtype.kind != "M":
            is_year = whole_text(sheet.cells[name]).str.fullmatch(r"(1[6-9]|2[01])\d\d")
            if is_year.mean() > 0.5:
                return str(name)
    return None


def _names_series(cells: pd.DataFrame, name: str, year: str) -> bool:
    """Text, or a code before the year, which may tell several series apart."""
    written = sample(cells[name])
    if not written or cells[year].is_unique:
        return False
    is_before = list(cells.columns).index(name) < list(cells.columns).index(year)
    return is_before or folded(name) in IDENTIFIER or not any(map(looks_like_number, written))
