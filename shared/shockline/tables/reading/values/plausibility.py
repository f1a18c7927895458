"""Warnings about values that were read faithfully but may not mean what they seem to."""

import re
from dataclasses import replace

import numpy as np

from shockline.errors import Notice
from shockline.tables.periods import name_dates
from shockline.tables.reading.cells import listed, quoted
from shockline.tables.table import Table

_NINES = (99, 99.9, 99.99, 999, 999.9, 999.99, 9999, 9999.9, 9999.99, 99999, 999999, 9999999)
_MISSING_CODES = {*_NINES, *(-code for code in _NINES), -888, -8888, -777, -7777}
_PLACEHOLDERS = {
    sign * code
    for sign in (1, -1)
    for code in (123456789, 1234567890, 987654321, 99999999, 999999999, 9999999999, 1e30, 1e99)
}
_RATE = re.compile(
    r"(^|[^a-z])(ois|ff\d?|ffr|fedfunds|ed\d|mp\d|ust|tips|tfut|d?gs\d+|sofr|sonia|eonia|euribor|"
    r"libor|bund|gilt|yields?|spread|rates?|(de|fr|it|es|us|uk)\d+[my])([^a-z]|$)"
)
_BASIS_POINTS = re.compile(r"(^|[^a-z])(bps?|basis.points?)($|[^a-z])")
_SAYS_BASIS_POINTS = re.compile(r"basis.point|(^|[^a-z])(bps|in.bp)($|[^a-z])|[(\[]bp[)\]]")
_CHANGE = re.compile(r"change|chg|surprise|hike|cut|move")
_LARGEST_UNIT_SPREAD = 1.5
_OTHER_RATE = re.compile(r"exch|fx|growth|employ|particip|infl|saving|price|index|vol")
# Rate surprises in percentage points have a standard deviation near 0.05.
_LARGEST_SPREAD_OF_CHANGES = 0.75
_LARGEST_LEVEL = 110


def screened(table: Table) -> Table:
    """The table without placeholders, and with warnings about its values after those it has."""
    is_number = [kind == np.float64 for kind in table.frame.dtypes]
    frame = table.frame if all(is_number) else table.frame.loc[:, is_number]
    columns = zip(frame.columns.tolist(), frame.to_numpy(dtype=float).T, strict=True)
    numbers = {name: values[~np.isnan(values)] for name, values in columns}
    held = {name: code for name, values in numbers.items() if (code := _placeholder(values))}
    warnings = [
        _emptied(code, [n for n in held if held[n] == code]) for code in sorted({*held.values()})
    ]
    if held:
        table = replace(table, frame=table.frame.copy())
        for name, code in held.items():
            table.frame[name] = table.frame[name].mask(table.frame[name] == code)
            numbers[name] = numbers[name][numbers[name] != code]
    with np.errstate(all="ignore"):
        coded = {name: code for name, values in numbers.items() if (code := _missing_code(values))}
        rates = [name for name, values in numbers.items() if _in_basis_points(name, values, table)]
    for code in dict.fromkeys(coded.values()):
        names = [name for name in coded if coded[name] == code]
        dates = name_dates(table.dates[table.frame[names[0]] == code], table.frequency, 3)
        message = (
            f"{code:.10g} stands far from the other values of {listed(names)} ({quoted(names[0])} "
            f"on {dates}). If it means no value, give `missing` as {code:.10g}."
        )
        warnings.append(Notice("likely_missing_code", message))
    if rates:
        message = (
            f"The rates in {listed(rates)} look like basis points. They are stored as given; where "
            'percentage points are needed, give the series a "scale" of 0.01.'
        )
        warnings.append(Notice("likely_basis_points", message))
    return replace(table, warnings=(*table.warnings, *warnings, *_copied_events(table)))


def _placeholder(values: np.ndarray) -> float | None:
    """A number that nobody measured, where it dwarfs the rest of its column."""
    for code in {values.min(), values.max()} & _PLACEHOLDERS if values.size else ():
        if np.abs(values[values != code]).max(initial=0) < abs(code) / 20:
            return float(code)
    return None


def _emptied(code: float, names: list[str]) -> Notice:
    message = f"{code:.12g} stands for no value in {listed(names)}, and was read as missing."
    return Notice("placeholder_values", message)


def _missing_code(values: np.ndarray) -> float | None:
    if not values.size:
        return None
    # A code that lies between other values does not stand out.
    for code in sorted({values.min(), values.max()} & _MISSING_CODES):
        others = values[values != code]
        if others.size > 1:
            distance = max(others.min() - code, code - others.max())
            is_alone_below_zero = code < 0 <= others.min()
            if is_alone_below_zero or distance > max(np.ptp(others), abs(code) / 4):
                return float(code)
    # Any other number shows itself by recurring far beyond values that vary.
    extreme = max(values.min(), values.max(), key=abs)
    others = values[values != extreme]
    if len(values) - len(others) >= 3 and len(others) >= 3 and np.ptp(others) > 0:
        return float(extreme) if abs(extreme) > 1000 * np.abs(others).max() else None
    return None


def _in_basis_points(name: str, values: np.ndarray, table: Table) -> bool:
    unit = str(table.metadata.get("units", {}).get(name, "")).lower()
    if _BASIS_POINTS.search(unit) or _SAYS_BASIS_POINTS.search(name.lower()):
        return True
    # Alone, bp is as often two authors' initials, and their shocks have unit variance or less.
    if _BASIS_POINTS.search(name.lower()) and values.size:
        is_last = re.search(r"[^a-z]bp$", name.lower()) and values.std() > _LARGEST_UNIT_SPREAD
        return bool(is_last or _RATE.search(name.lower()) or _CHANGE.search(name.lower()))
    if values.size < 5 or not _RATE.search(name.lower()) or _OTHER_RATE.search(name.lower()):
        return False
    values = values[~np.isin(values, list(_MISSING_CODES))]
    if values.size < 5:
        return False
    are_changes = abs(values.mean()) < values.std() < np.diff(values).std()
    if are_changes:
        limit = _LARGEST_SPREAD_OF_CHANGES * (1 if table.frequency in ("event", "daily") else 3)
        return bool(values.std() > limit)
    return bool(np.median(values) > _LARGEST_LEVEL)


def _copied_events(table: Table) -> tuple[Notice, ...]:
    if table.frequency != "event" or table.dates.is_unique:
        return ()
    shared = table.frame[table.dates.duplicated(keep=False)]
    copies = shared.reset_index().duplicated().to_numpy()
    if not copies.any():
        return ()
    dates = name_dates(table.dates[table.dates.duplicated(keep=False)][copies], table.frequency, 3)
    message = f"Some rows are exact copies of others, on {dates}. All were kept and each counts."
    return (Notice("repeated_rows", message),)
