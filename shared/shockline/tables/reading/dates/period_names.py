"""Months and quarters as they are named apart from their year."""

import re
from collections.abc import Iterable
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
# Cut short, these would clash with other months, or with common names of series.
_ONLY_IN_FULL = (
    "styczeń luty marzec kwiecień maj czerwiec lipiec sierpień wrzesień październik listopad "
    "grudzień",
    "leden únor březen duben květen červen červenec srpen září říjen listopad prosinec",
    "január február március április május június július augusztus szeptember október november "
    "december",
    "tammikuu helmikuu maaliskuu huhtikuu toukokuu kesäkuu heinäkuu elokuu syyskuu lokakuu "
    "marraskuu joulukuu",
    "ocak şubat mart nisan mayıs haziran temmuz ağustos eylül ekim kasım aralık",
    "январь февраль март апрель май июнь июль август сентябрь октябрь ноябрь декабрь",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "januari februari maret april mei juni juli agustus september oktober november desember",
)
_ROMAN_MONTHS = ("I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII")


def _spellings(language: str) -> dict[str, int]:
    names = enumerate(language.split(), 1)
    return {short: number for number, name in names for short in (name, name[:3], name[:4])}


ENGLISH_MONTHS = _spellings(_ENGLISH)
MONTHS = {
    **{name: n for language in _OTHER_LANGUAGES for name, n in _spellings(language).items()},
    **{name: n for language in _ONLY_IN_FULL for n, name in enumerate(language.split(), 1)},
    **{"mrz": 3, "mrt": 3},
    **ENGLISH_MONTHS,
}
del MONTHS["jui"]  # June or July.

_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4, "first": 1, "second": 2, "third": 3, "fourth": 4}
_QUARTER_WORD = (
    r"(?:quarter|qtr|quartal|quart|trimestre|trim|k[vw]art[aå]+[lł]|vierteljahr|vj|q)\.?"
)
_COUNT = rf"(0?[1-4]|{'|'.join(_ROMAN)})(?:st|nd|rd|th|er|e|ème|\.?[º°]|\.)?"
_QUARTERS = [
    re.compile(form)
    for form in (
        rf"(?:{_QUARTER_WORD}|[tk]|kw)[ -]?{_COUNT}",
        rf"{_COUNT} ?(?:{_QUARTER_WORD}|t)",
        r"(i|ii|iii|iv)\.?",
        r"第?([1-4])(?:季度|四半期|분기)",
    )
]
_MONTH_CODE = re.compile(r"(?:m|mm|month|monat) ?(0?[1-9]|1[0-2])|(0?[1-9]|1[0-2])[月월]")
_WHOLE_YEAR = re.compile(r"m13|q0?5|a01|an|annual( average)?|year|jahr|année|año|average|total")
_HALF_YEAR = re.compile(r"(?:h|s0?|half ?)([1-3])")
_MONTH_SPAN = re.compile(r"([^\W\d]+)\.? ?(?:-|–|to) ?([^\W\d]+)\.?")
# Without its closing mark, 1-3 is as often a band of maturities.
_NUMBERED_SPAN = re.compile(r"(?:1- ?(3)|4- ?(6)|7- ?(9)|10-(12))(?:\.|月期?)")
# Marks such as "provisional", after a date or its part.
FLAG = r"(?: ?\*+| ?[(\[][a-z0-9]{1,2}[)\]]| [a-z0-9]\)| [prefb]|(?<=\d)[pre]| ?[ᵖʳᵉ¹²³⁴⁵⁶⁷⁸⁹]⁾?)"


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
    found = _NUMBERED_SPAN.fullmatch(name)
    return f"q{int(found[found.lastindex or 0]) // 3}" if found else None


def period_codes(cells: Iterable[str]) -> dict[str, str]:
    """The code of each cell that has one. Beside XII, the numerals I to IV are months too."""
    cells = list(cells)
    codes = {cell: code for cell in cells if (code := period_code(cell))}
    numerals = {cell: cell.rstrip(".") for cell in cells if cell.rstrip(".") in _ROMAN_MONTHS}
    if {"XI", "XII"} <= {*numerals.values()}:
        return codes | {cell: f"m{_ROMAN_MONTHS.index(n) + 1}" for cell, n in numerals.items()}
    # Beside a fifth, they are classes.
    return {c: codes[c] for c in codes if c not in numerals} if "V" in numerals.values() else codes


def longer_period_code(text: str) -> str | None:
    """An empty code for a year's total or average, h1 and h2 for its halves, or else None."""
    if half := _HALF_YEAR.fullmatch(text.lower()):
        return f"h{half[1]}"
    return "" if _WHOLE_YEAR.fullmatch(text.lower()) else None
