"""Months and quarters as they are named apart from their year."""

import re
from functools import lru_cache

_ENGLISH = "january february march april may june july august september october november december"
_OTHER_LANGUAGES = (
    "januar februar märz april mai juni juli august september oktober november dezember",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "jänner feber marts april maj juni juli augusti setiembre oktober november desember",
    "janv fevrier maerz avr mag giu juil aout sept okt nov decembre",
)


def _spellings(language: str) -> dict[str, int]:
    names = enumerate(language.split(), 1)
    return {short: number for number, name in names for short in (name, name[:3], name[:4])}


ENGLISH_MONTHS = _spellings(_ENGLISH)
MONTHS = {
    **{name: n for language in _OTHER_LANGUAGES for name, n in _spellings(language).items()},
    **{"mrz": 3, "mrt": 3},
    **ENGLISH_MONTHS,
}
del MONTHS["jui"]  # June or July.

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "first": 1, "second": 2, "third": 3, "fourth": 4}
_QUARTER_WORD = r"(?:quarter|qtr|quartal|quart|trimestre|trim|kwartaal|kvartal|vierteljahr|vj|q)\.?"
_COUNT = rf"(0?[1-4]|{'|'.join(_ROMAN)})(?:st|nd|rd|th|er|e|ème|\.?[º°]|\.)?"
_QUARTERS = [
    re.compile(form)
    for form in (
        rf"(?:{_QUARTER_WORD}|[tk]|kw)[ -]?{_COUNT}",
        rf"{_COUNT} ?(?:{_QUARTER_WORD}|t)",
        r"(i|ii|iii|iv)\.?",
    )
]
_MONTH_CODE = re.compile(r"(?:m|mm|month|monat) ?(0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])月")
_WHOLE_YEAR = re.compile(r"m13|q0?5|a01|an|annual( average)?|year|jahr|année|año|average|total")
_HALF_YEAR = re.compile(r"(?:h|s0?|half ?)([1-3])")
_MONTH_SPAN = re.compile(r"([^\W\d]+)\.? ?(?:-|–|to) ?([^\W\d]+)\.?")
# Marks such as "provisional", after a date or its part.
FLAG = r"(?: ?\*+| ?[(\[][a-z0-9]{1,2}[)\]]| [prefb]|(?<=\d)[pre])"


@lru_cache(maxsize=4096)
def period_code(text: str) -> str | None:
    """m3 for March and q2 for the second quarter, however they are written, or else None."""
    name = re.sub(f"{FLAG}$", "", " ".join(text[:40].lower().split()))
    if month := MONTHS.get(name.removesuffix(".")):
        return f"m{month}"
    if found := _MONTH_CODE.fullmatch(name):
        return f"m{int(found[1] or found[2])}"
    for form in _QUARTERS:
        if found := form.fullmatch(name):
            return f"q{_ROMAN.get(found[1]) or int(found[1])}"
    if found := _MONTH_SPAN.fullmatch(name):
        first, last = MONTHS.get(found[1], 0), MONTHS.get(found[2], 0)
        return f"q{last // 3}" if first % 3 == 1 and last == first + 2 else None
    return None


def longer_period_code(text: str) -> str | None:
    """An empty code for a year's total or average, h1 and h2 for its halves, or else None."""
    if half := _HALF_YEAR.fullmatch(text.lower()):
        return f"h{half[1]}"
    return "" if _WHOLE_YEAR.fullmatch(text.lower()) else None
