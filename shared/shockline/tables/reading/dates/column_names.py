"""What a column's name says about its part in the date."""

import re
from collections.abc import Iterable
from functools import lru_cache

from shockline.tables.options import ReadOptions
from shockline.tables.reading.cells import folded

GREENBOOK_DATE = "GBdate"

# Folded names, the most trusted first.
TIMESTAMPS = ("datetime", "timestamp")
DATES = (
    *("gbdate", "date", *TIMESTAMPS, "timeperiod", "observationdate", "sasdate", "dates"),
    *("datum", "fecha", "start", "time", "period", "day", "month", "quarter"),
    *("yearmonth", "yyyymm", "yyyymmdd", "ym", "yq", "obs", "dt"),
)
PARTS = {
    "year": ("year", "yr", "yyyy", "jahr", "année", "año", "anno"),
    "month": ("month", "mon", "mo", "mm", "monat", "mois", "mes", "mese"),
    "quarter": ("quarter", "qtr", "q", "quartal", "trimestre"),
    "period": ("period",),
    "week": ("week", "wk", "woche", "semaine", "semana"),
    "day": ("day", "dd", "tag", "jour", "día", "giorno"),
    "hour": ("hour", "hh"),
    "minute": ("minute",),
    "second": ("second",),
}
# These only count where no other column dates the rows.
_HINT = re.compile(
    r"(?!.*(up|man|candi|vali|consoli|liqui|accommo)date$).*dates?|dates?(num|str|vec|raw).*|"
    r"times?(num|str|vec).*|(ref(erence)?)?p[eé]riod[eo]?n?|zeit(raum)?|tid|tijd|år|jaar|ano|years|"
    r"rok|vuosi|év|yıl|год|年|년"
)
_CLOCK = re.compile(
    r"(event|release|announcement|local|start)?(time|uhrzeit|zeit|heure|hora)(ofday|et|cet|utc|gmt)?"
)


def names_dates(name: str, options: ReadOptions, *, hints: bool = True) -> bool:
    """Whether a header cell announces dates, or with `hints`, suggests them."""
    key = folded(name)
    if options.date_column and key:
        wanted = (options.date_column, *options.date_column.split(",")[:1])
        if key in map(folded, wanted):
            return True
    is_usual = key in DATES or key in PARTS["year"] or mentions_date(name)
    return is_usual or (hints and hints_at_dates(name))


@lru_cache(maxsize=4096)
def has_part_in_date(name: str) -> bool:
    """Whether a column of this name might date the rows, or give a part of their date or time."""
    key = folded(name)
    is_part = any(key in names for names in PARTS.values())
    return is_part or key in DATES or names_dates(name, ReadOptions()) or names_clock(name)


def mentions_date(name: str) -> bool:
    """Whether a short name has a word such as "date" in it."""
    words = re.findall(r"[A-Z]?[a-z]+|[A-Z]+", name)
    return len(words) <= 4 and any(word.lower() in ("date", *TIMESTAMPS) for word in words)


def hints_at_dates(name: str) -> bool:
    """Whether a name such as MTGDATE or Période suggests dates, without being a usual one."""
    return len(name) < 40 and _HINT.fullmatch(folded(name)) is not None


def named(names: Iterable[str], role: str) -> list[str]:
    """The first of `names` that stands for one of the PARTS, if any does."""
    return [name for name in names if folded(name) in PARTS[role]][:1]


def names_clock(name: str) -> bool:
    """Whether a header cell announces times of day."""
    return _CLOCK.fullmatch(folded(name)) is not None
