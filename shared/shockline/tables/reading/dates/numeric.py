"""Dates that are written as plain numbers, respelled as text that leaves no doubt."""

import numpy as np
import pandas as pd

from shockline.errors import Notice
from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import Text, quoted, refuse
from shockline.tables.reading.dates.run_together import run_together

_COMPACT = (
    r"^((?:19|20)\d\d(?:0[1-9]|1[0-2])(?:0[1-9]|[12]\d|3[01]))[t ]?([01]\d|2[0-3])([0-5]\d)"
    r"([0-5]\d)?(z?)$"
)
_EXCEL_UNIX_DAY, _MATLAB_UNIX_DAY = 25_569, 719_529
_DAY_MICROSECONDS = 86_400 * 10**6


def spell_out(text: Text, options: ReadOptions) -> tuple[Text, tuple[Notice, ...]]:
    """Respell serial days, Unix times and years with a fraction; leave the rest."""
    if text.str.fullmatch(_COMPACT).all():
        spelled = text.str.replace(_COMPACT, r"\1 \2:\3:\4\5", regex=True)
        return spelled.str.replace(r":(z?)$", r"\1", regex=True), ()
    text = text.str.replace(r"^(\d{4,6}),(\d+)$", r"\1.\2", regex=True)
    text = text.str.replace(r"^(\d{4,})\.0+$", r"\1", regex=True)
    if days := run_together(text, options):
        spelled, order = days
        return spelled, _assumed(text, spelled, f"{order} without separators")
    if text.str.fullmatch(r"[12]\d{3}(\.\d+)?").all() and text.str.contains(r"\.").any():
        return _fractional_years(text, options)
    if text.str.fullmatch(r"(19|20)\d\d[1-4]").all() and (
        text.nunique() >= 4 or options.frequency == "quarterly"
    ):
        return text.str[:4] + "q" + text.str[4:], ()
    if text.str.fullmatch(r"-?\d{1,19}").all() and text.str.fullmatch(r"-?\d{9,}").mean() > 0.5:
        return _unix_times(text)
    for pattern, origin, program in (
        (r"[1-7]\d{4}(\.\d+)?", _EXCEL_UNIX_DAY, "Excel"),
        (r"(69|7[0-6])\d{4}(\.\d+)?", _MATLAB_UNIX_DAY, "MATLAB"),
    ):
        serial = text.str.fullmatch(pattern)
        if serial.any():
            # Among serial days, 1990 is a day in 1905 as likely as a year.
            problem = f"stands among {program} serial days. Write the column as dates."
            refuse(text, text.str.fullmatch(r"\d{4}"), problem, code="invalid_date")
            spelled = text.mask(serial, _serial_days(text[serial], origin))
            return spelled, _assumed(text[serial], spelled[serial], f"{program} serial days")
    return text, ()


def _fractional_years(text: Text, options: ReadOptions) -> tuple[Text, tuple[Notice, ...]]:
    """1990.1 to 1990.4, 1990.01 to 1990.12, or 1990.0, 1990.25, ... as shares of a year."""
    # Adding 1/12 row by row, or storing a float of 32 bits, leaves dust in the last digits.
    dusty = text.str.len() > len("1990.123456")
    cleaned = text[dusty].astype(float).round(3).astype("str").str.removesuffix(".0")
    written, text = text, text.mask(dusty, cleaned)
    if not text.str.contains(r"\.").any():
        return text, _assumed(written, text, "years")
    years, digits = text.str[:4], text.str[5:]
    if digits.str.fullmatch(r"0?[1-9]|1[0-2]").all():
        if digits.str.startswith("0").any() or set(digits) in ({"1", "11"}, {"1", "11", "12"}):
            digits = digits.replace("1", "10")  # A spreadsheet drops the zero of October.
        elif (digits == "1").all() and options.frequency == "monthly":
            problem = "could be January or October. Write months as 1990-01."
            refuse(text, digits == "1", problem, code="ambiguous_date")
        return years + ":" + digits, ()
    months = text.astype(float).to_numpy() * 12
    if (np.abs(months % 1 - 0.5) < 0.09).all():  # The middle of each month or quarter.
        whole = np.floor(months).astype(int)
        whole -= int(len(whole) > 1 and (whole % 3 == 1).all())
    else:
        whole = np.round(months).astype(int)
        problem = "is not the start of a month or quarter. Write dates as 1990-01 or 1990Q1."
        refuse(written, np.abs(months - whole) > 0.09, problem, code="invalid_date")
    years = pd.Series(whole // 12, text.index, name=text.name).astype("str")
    if (whole % 3 == 0).all() and options.frequency != "monthly":
        spelled = years + "q" + pd.Series(whole % 12 // 3 + 1, index=text.index).astype("str")
    else:
        spelled = years + "m" + pd.Series(whole % 12 + 1, index=text.index).astype("str")
    return spelled, _assumed(written, spelled, "years with a fraction")


def _unix_times(text: Text) -> tuple[Text, tuple[Notice, ...]]:
    size = text.astype(float).abs()
    refuse(text, size > 9e18, "is not a date.", code="invalid_date")
    counts = text.astype("int64[pyarrow]").to_numpy(dtype=np.int64)
    unit = ("s", "ms", "us", "ns")[np.searchsorted([1e10, 1e13, 1e16], size.max())]
    moments = counts.astype(f"datetime64[{unit}]").astype("datetime64[us]")
    spelled = _spelled(moments, text) + "z"
    return spelled, _assumed(text, spelled, f"Unix times in {unit}")


def _serial_days(text: Text, origin: int) -> Text:
    """Times are rounded to the coarsest step that the written digits allow."""
    exact = (text.astype(float).to_numpy() - origin) * _DAY_MICROSECONDS
    decimals = int(text.str.replace(r"^\d+\.?", "", regex=True).str.len().max())
    slack = max(0.51 * 10.0**-decimals * _DAY_MICROSECONDS, 100)
    for step in (60 * 10**6, 10**6, 10**3):
        rounded = np.round(exact / step).astype(np.int64) * step
        if np.abs(rounded - exact).max() <= slack:
            break
    return _spelled(rounded.astype("datetime64[us]"), text)


def _spelled(moments: np.ndarray, like: Text) -> Text:
    spelled = pd.Series(moments, index=like.index, name=like.name).astype("timestamp[us][pyarrow]")
    return spelled.astype("string[pyarrow]").astype("str").str.lower()


def _assumed(text: Text, spelled: Text, kind: str) -> tuple[Notice, ...]:
    example = spelled.iloc[0].upper().replace(".000000", "").replace(" 00:00:00", "")
    message = (
        f"Column {quoted(text.name)} was read as {kind}: {text.iloc[0]} is {example}. If that is "
        "wrong, write the column as dates."
    )
    return (Notice("numeric_dates", message),)
