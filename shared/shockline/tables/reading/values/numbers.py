"""Telling numbers from text, and reading them exactly however they are written."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from shockline.errors import Notice
from shockline.tables.options import DecimalMark, ReadOptions
from shockline.tables.periods import format_dates
from shockline.tables.reading.cells import Column, Sheet, Text, as_text, find_name, quoted, refuse
from shockline.tables.reading.values.flags import without_flags

MISSING_MARKS = {
    *("", ".", "..", "...", "…", "-", "--", "---", "–", "—", ":", "na", "n/a", "n.a.", "n.a"),
    *("nan", "-nan", "nat", "<na>", "null", "none", "nd", "n.d.", "nc", "#n/a", "#na", "#nv"),
    *("#n/a n/a", *(f".{letter}" for letter in "abcdefghijklmnopqrstuvwxyz")),
}
_EXPONENT = r"(e[-+]?[0-9]+)?"
_MARKS: dict[DecimalMark, tuple[str, str]] = {"point": (r"\.", ","), "comma": (",", r"\.")}
_SPELLINGS = {
    mark: (
        rf"[-+]?(([0-9]+|[1-9][0-9]{{0,2}}({group}[0-9]{{2,3}})*{group}[0-9]{{3}}|"
        rf"[1-9][0-9]{{0,2}}([ '’][0-9]{{3}})+)({point}[0-9]*)?|{point}[0-9]+){_EXPONENT}"
    )
    for mark, (point, group) in _MARKS.items()
}
_PLAIN = rf"-?([0-9]+\.?[0-9]*|\.[0-9]+){_EXPONENT}"
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}\.[0-9]{3}")
_SAMPLE = 1000
_UNIT = r"%|bps?|[$€£¥]"
_ANY_NUMBER = re.compile(
    rf"[-+−(]?({_UNIT})? ?[-−]?[.,]?\d[\d.,'’ ]*{_EXPONENT} ?({_UNIT})?[-)]?", re.I
)


@dataclass(frozen=True)
class Values:
    """Columns of float64 or text, and the units that were written in their cells."""

    frame: pd.DataFrame
    units: dict[str, str]
    warnings: tuple[Notice, ...]


@dataclass(frozen=True)
class _Written:
    """A numeric column: the cells that are numbers already, and the rest as bare text."""

    cells: Column
    known: np.ndarray
    text: Text
    fits: dict[DecimalMark, "pd.Series[bool]"]
    unit: str | None = None

    @property
    def evident_mark(self) -> DecimalMark | None:
        point, comma = int(self.fits["point"].sum()), int(self.fits["comma"].sum())
        if (self.fits["point"] == self.fits["comma"]).all():
            return None
        return "point" if point >= comma else "comma"


def looks_like_number(text: str) -> bool:
    """Whether a cell could be a number in some spelling, with or without a unit."""
    return len(text) < 60 and _ANY_NUMBER.fullmatch(text) is not None


def read_values(sheet: Sheet, options: ReadOptions) -> Values:
    """Each column as numbers if it mostly holds them, and otherwise as text."""
    names = list(sheet.cells.columns)
    forced = {find_name(name, names, "column", "text_columns") for name in options.text_columns}
    if not forced and all(kind == np.float64 for kind in sheet.cells.dtypes):
        block = sheet.cells.to_numpy()
        if not np.isinf(block).any():
            block = np.where(np.isin(block, _missing_codes(options)), np.nan, block)
            return Values(pd.DataFrame(block, sheet.cells.index, sheet.cells.columns), {}, ())
    columns: dict[str, Column] = {}
    numeric: dict[str, _Written] = {}
    warnings: list[Notice] = []
    flags: list[Column] = []
    evident: set[DecimalMark | None] = set()
    for name in names:
        cells = sheet.cells[name]
        if name in forced or cells.dtype.kind == "M":
            columns[name] = _text(cells, options)
            continue
        flagged = cells.iloc[:0]
        if (values := _plain_numbers(cells, options)) is None:
            holds_values = sheet.place is not None and name not in sheet.keys
            cells, flagged = without_flags(cells, holds_values=holds_values)
            values = _plain_numbers(cells, options) if len(flagged) else None
        if values is not None:
            columns[name] = _finite(cells, values, options)
            is_text = isinstance(cells.dtype, pd.StringDtype)
            evident.add("point" if is_text and (columns[name] % 1 > 0).any() else None)
        elif (written := _written(cells, options)) is not None:
            numeric[name] = written
            evident.add(written.evident_mark)
        else:
            columns[name] = _text(sheet.cells[name], options)
            warnings += _numbers_in_text(columns[name])
            continue
        flags += [flagged] if len(flagged) else []
    evident.discard(None)
    usual = next(iter(evident)) if len(evident) == 1 else None
    points_are_decimal = not evident and sheet.delimiter != "semicolon"
    for name, written in numeric.items():
        mark = options.decimal or _settled_mark(written, usual, points_are_decimal)
        columns[name] = _finite(written.cells, _numbers(written, mark), options)
    frame = pd.DataFrame({name: columns[name] for name in names}, index=sheet.cells.index)
    units = {name: written.unit for name, written in numeric.items() if written.unit}
    return Values(frame, units, (*warnings, *_flag_notice(flags)))


def _flag_notice(flagged: list[Column]) -> list[Notice]:
    if not flagged:
        return []
    message = (
        f"Flags were taken off {sum(map(len, flagged)):,} cells, such as "
        f"{quoted(flagged[0].iloc[0])} in {quoted(flagged[0].name)}. Flagged values were kept, and "
        "a flag alone is missing."
    )
    return [Notice("flagged_values", message)]


def _plain_numbers(cells: Column, options: ReadOptions) -> np.ndarray | None:
    """The quick way, for a column of numbers that leave no doubt about their decimal point."""
    if cells.dtype.kind == "f":
        return cells.to_numpy()
    if cells.dtype == object:
        listed = [np.nan if cell in MISSING_MARKS else cell for cell in cells.tolist()]
        return np.array(listed) if all(isinstance(cell, float) for cell in listed) else None
    text = pa.array(cells)
    is_missing = pc.is_in(pc.utf8_lower(text), pa.array(_missing_marks(options), text.type))
    text = pc.if_else(is_missing, None, text)
    try:
        start = text[:_SAMPLE].cast(pa.float64())  # Failing is slow on a long column.
        values = start if len(text) <= _SAMPLE else text.cast(pa.float64())
    except pa.ArrowInvalid:
        return None
    pointed = pc.filter(text, pc.match_substring(text, "."))[:_SAMPLE].to_pylist()
    if pointed and (options.decimal == "comma" or all(map(_GROUPED.fullmatch, pointed))):
        return None
    return np.asarray(values.to_numpy(zero_copy_only=False))


def _missing_marks(options: ReadOptions) -> list[str]:
    return [*MISSING_MARKS, *(mark.strip().lower() for mark in options.missing)]


def _written(cells: Column, options: ReadOptions) -> _Written | None:
    """None for a column of text. One that is mostly numbers may hold nothing else."""
    known = np.full(len(cells), np.nan)
    if cells.dtype == object:
        known = np.array([cell if isinstance(cell, float) else np.nan for cell in cells.tolist()])
    text = as_text(cells[np.isnan(known)]).str.lower()
    text = text[~text.isin(_missing_marks(options))]
    if np.isnan(known).all() and not text.str.contains("[0-9０-９]|^true$|^false$").any():
        return None
    text, units = _bare(text)
    fits = {mark: text.str.fullmatch(spelling) for mark, spelling in _SPELLINGS.items()}
    is_number = fits["point"] | fits["comma"]
    words = text[~is_number]
    if not words.empty:
        numbers = int(is_number.sum() + np.isfinite(known).sum())
        distinct = text[is_number].nunique() + len(np.unique(known[np.isfinite(known)]))
        if numbers < len(words) and distinct < words.nunique():
            return None
        problem = (
            "is not a number. Correct it, list it in `missing` if it means no value, or name the "
            "column in `text_columns`."
        )
        refuse(cells, cells.index.isin(words.index), problem, code="invalid_number")
    return _Written(cells, known, text, fits, _one_unit(cells, units, known))


def _bare(text: Text) -> tuple[Text, Text]:
    """Numbers without units and with their sign in front, and the unit of each."""
    wide = text.str.contains("[０-９]")
    if wide.any():
        text = text.mask(wide, text[wide].str.normalize("NFKC"))
    units = text.str.replace(rf"^[^%b$€£¥]*({_UNIT})?.*$", r"\1", regex=True).replace("bps", "bp")
    for pattern, replacement in (
        ("[−–‑]", "-"),
        (r"^\((.*[0-9].*)\)$", r"-\1"),
        (r"^([-+]?)[$€£¥] ?([-.,0-9])", r"\1\2"),
        (rf"([0-9]) ?({_UNIT})$", r"\1"),
        (r"^([.,0-9 ]+)-$", r"-\1"),
        (r"^(\+|(-) )([.,0-9])", r"\2\3"),
        (r"^(-?[0-9]*\.[0-9]+)d([-+][0-9]+)$", r"\1e\2"),
        ("^true$", "1"),
        ("^false$", "0"),
    ):
        text = text.str.replace(pattern, replacement, regex=True)
    return text, units


def _one_unit(cells: Column, units: Text, known: np.ndarray) -> str | None:
    """5% beside 0.05 could be the same value or a hundred times it."""
    if (units == "").all():
        return None
    unit = str(units[units != ""].mode().iloc[0])
    differs = cells.index.isin(units.index[units != unit]) | np.isfinite(known)
    differs &= ~as_text(cells).str.fullmatch(r"0([.,]0*)?").to_numpy()
    problem = f"lacks the unit {quoted(unit)} that other rows have. Write all rows alike."
    refuse(cells, differs, problem, code="invalid_number")
    return unit


def _settled_mark(
    written: _Written, usual: DecimalMark | None, points_are_decimal: bool
) -> DecimalMark:
    """1.234 and 1,234 fit both marks. The rest of the column decides, or else the other columns."""
    text, own = written.text, written.evident_mark
    fits_both = written.fits["point"] & written.fits["comma"]
    if own is None:
        doubtful = text.str.contains("," if points_are_decimal else "[.,]") & (usual is None)
    else:
        # One mistyped 2,5 must not turn a column of 1.234 into thousands.
        grouped = text.str.contains(_MARKS[own][1])
        doubtful = fits_both & grouped
        doubtful &= not (grouped & ~fits_both).any() and doubtful.sum() > (~fits_both).sum()
    refuse(
        written.cells,
        written.cells.index.isin(text.index[doubtful]),
        "could have a decimal mark or a thousands separator. Give `decimal` as point or comma.",
        code="ambiguous_number",
        field="decimal",
    )
    return own or usual or "point"


def _numbers(written: _Written, mark: DecimalMark) -> np.ndarray:
    cells, text = written.cells, written.text
    problem = f"is not a number with a decimal {mark}. Use one decimal mark throughout."
    misfits = cells.index.isin(text.index[~written.fits[mark]])
    refuse(cells, misfits, problem, code="invalid_number", field="decimal")
    values = written.known.copy()
    if not text.empty:
        text = text.str.replace("[, '’]" if mark == "point" else "[. '’]", "", regex=True)
        parsed = pa.array(text.str.replace(",", ".")).cast(pa.float64())
        values[cells.index.get_indexer(text.index)] = np.asarray(parsed)
    return values


def _finite(cells: Column, values: np.ndarray, options: ReadOptions) -> Column:
    values = np.where(np.isin(values, _missing_codes(options)), np.nan, values)
    problem = "is not a finite number. Leave the cell empty if it has no value."
    refuse(cells, np.isinf(values), problem, code="invalid_number")
    return pd.Series(values, index=cells.index)


def _missing_codes(options: ReadOptions) -> list[float]:
    """So that -999 also means -999.00."""
    marks = [mark.strip().lower().replace(",", ".") for mark in options.missing]
    return [float(mark) for mark in marks if re.fullmatch(f"{_PLAIN}|-?inf", mark)]


def _text(cells: Column, options: ReadOptions) -> Column:
    if cells.dtype.kind == "M" and cells.dt.tz is None:
        present = cells.dropna()
        spelled = format_dates(pd.DatetimeIndex(present), "event")
        return pd.Series(spelled, present.index, "str", cells.name).reindex(cells.index)
    text = as_text(cells)
    return text.mask(text.isin(["", *options.missing]))


def _numbers_in_text(text: Text) -> list[Notice]:
    text = text.drop_duplicates()
    numbers = text[text.str.fullmatch(r"[-+]?[0-9]+|[^0-9]{0,4}[0-9]*[.,][0-9]+[^0-9]{0,12}")]
    if numbers.empty:
        return []
    message = (
        f"Column {quoted(text.name)} was read as text, though row {numbers.index[0]} holds "
        f"{quoted(numbers.iloc[0])}. If it should be numeric, remove the words or list them in "
        "`missing`."
    )
    return [Notice("text_column", message)]
