"""The spellings of a single day, month, quarter or year."""

import re
from functools import lru_cache

from shockline.tables.reading.dates.period_names import ENGLISH_MONTHS, FLAG, MONTHS, period_code

# Also run by Arrow on whole columns, so these keep to what RE2 knows.
CLOCK = (
    r"(?P<hour>\d{1,2}):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d{1,9}))?)?"
    r" ?(?P<half>[ap]\.?m\.?)? ?(?P<offset>z|utc|gmt|[+-]\d\d(?::?\d\d)?)?"
)
STAMP = rf"^(?P<label>.*?)(?:(?:t|,? +){CLOCK})?$"

_YEAR = r"(?P<year>[12]\d{3})"
_ANY_YEAR = r"'?(?P<year>[12]\d{3}|\d\d)"
_MONTH = r"(?P<month>\d{1,2})"
# A name such as out12 is no month, though oct12 is.
_FOREIGN = rf"(?:{'|'.join(sorted(MONTHS.keys() - ENGLISH_MONTHS.keys()))})(?!\d\d$)"
_NAME = rf"(?P<month>{'|'.join(ENGLISH_MONTHS)}|{_FOREIGN})\.?"
_DAY = r"(?P<day>\d{1,2})(?:st|nd|rd|th)?"
_QUARTER = r"0?(?P<quarter>[1-4])"
_WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? )?"
_GAP = r"(?:[-/.] ?| )"
_LOOSE = r"[-/.,:_ ]{0,2}"

# `first` and `second` are a day and a month in an order that the whole column settles. So is
# whether `number` counts months or quarters.
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"{_YEAR}(?:\. ?| )(?P<quarter>[1-4])/4",
        rf"{_YEAR}{_GAP}{_MONTH}{_GAP}{_DAY}\.?",
        rf"{_YEAR}(?P<month>[01]\d)(?P<day>[0-3]\d)",
        rf"{_WEEKDAY}(?P<first>\d{{1,2}}){_GAP}(?P<second>\d{{1,2}}){_GAP}{_ANY_YEAR}",
        rf"{_WEEKDAY}{_DAY}{_LOOSE}{_NAME}{_LOOSE}{_ANY_YEAR}",
        rf"{_WEEKDAY}{_NAME}{_LOOSE}{_DAY}[-/., ]{{1,2}}{_ANY_YEAR}",
        rf"{_YEAR}{_LOOSE}{_NAME}{_LOOSE}{_DAY}",
        rf"{_YEAR}[年년] ?{_MONTH}[月월](?: ?{_DAY}[日일])?",
        rf"{_YEAR}(?:-|\. )(?P<month>\d\d)",
        rf"{_YEAR}{_LOOSE}m{_MONTH}",
        rf"{_YEAR}{_LOOSE}{_NAME}",
        rf"{_NAME}{_LOOSE}{_ANY_YEAR}",
        rf"{_MONTH}[-/]{_YEAR}",
        rf"(?P<month>[01]\d)\.{_YEAR}",
        rf"{_YEAR}{_LOOSE}w(?P<week>\d\d?)",
        rf"{_ANY_YEAR}{_LOOSE}q{_QUARTER}",
        rf"q{_QUARTER}{_LOOSE}{_ANY_YEAR}",
        rf"{_QUARTER}q{_LOOSE}{_ANY_YEAR}",
        rf"{_YEAR}[-/:_ ](?P<number>\d{{1,2}})",
        rf"{_YEAR}(?P<number>0[1-9]|1[0-2])",
        rf"{_YEAR}(?:jj00|[年년])?",
    )
]
_BESIDE_YEAR = [
    re.compile(rf"{_YEAR}[年년]?{_LOOSE}(?P<name>.+)"),
    re.compile(rf"(?P<name>.+?){_LOOSE}{_YEAR}"),
]
# A flag, the "de" of Spanish dates, and the code in "2015 [YR2015]".
_DECORATION = re.compile(rf"{FLAG}$| de(?= )| \[yr\d{{4}}\]$")
_PLAIN_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?", re.ASCII | re.IGNORECASE)
_WRITTEN_DATE = re.compile(rf"(?P<label>.*?)(?:(?:t|,? +){CLOCK}( ?[a-z]{{2,4}})?)?")
_COUNTED_DATE = re.compile(
    r"(1[5-9]|2[01])\d\d(\.\d+)?|\d{5}(\.\d+)?|\d{6}(\.\d+)?|\d{3}(19|20)\d\d|-?\d{8,19}"
)
_FLAGGED_NUMBER = re.compile(rf"[\d.]+({FLAG}| i)")
_FLAGGED_YEAR = re.compile(rf"(19|20)\d\d{FLAG}", re.IGNORECASE)
_TWO_DIGITS = re.compile(r"\d\d")
_LONGEST = 60


def match_label(label: str) -> dict[str, str] | None:
    """The named parts of a lower-case date without a time."""
    if len(label) > _LONGEST or not _TWO_DIGITS.search(label):
        return None
    for spelling in dict.fromkeys((label, _DECORATION.sub("", label))):
        for form in _FORMS:
            if found := form.fullmatch(spelling):
                return {key: part for key, part in found.groupdict().items() if part}
        for form in _BESIDE_YEAR:
            if (found := form.fullmatch(spelling)) and (code := period_code(found["name"])):
                return {"year": found["year"], "month" if code[0] == "m" else "quarter": code[1:]}
    return None


def is_plain_number(text: str) -> bool:
    """Whether a cell is a number as a program would write it."""
    return _PLAIN_NUMBER.fullmatch(text) is not None


@lru_cache(maxsize=4096)
def is_written_date(text: str) -> bool:
    """Whether a cell is spelled as a date and could not be a number."""
    if len(text) > _LONGEST or is_plain_number(text) or _FLAGGED_NUMBER.fullmatch(text.lower()):
        return False
    stamp = _WRITTEN_DATE.fullmatch(text.lower())
    compact = re.fullmatch(r"\d{8}[T ]\d{4,6}Z?", text)
    return bool(compact or (stamp and match_label(stamp["label"])))


def looks_like_date(text: str) -> bool:
    """Whether a cell could be a date, as a year, 199001 or a spreadsheet's serial number could."""
    is_counted = _COUNTED_DATE.fullmatch(text.replace(",", ".")) or _FLAGGED_YEAR.fullmatch(text)
    return bool(is_counted) or is_written_date(text)


def is_clock(text: str) -> bool:
    """Whether a cell is a time of day, such as 14:30 or 2:30 pm."""
    return re.fullmatch(CLOCK, text.lower()) is not None
