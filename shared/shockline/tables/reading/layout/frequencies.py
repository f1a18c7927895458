"""Files that give their series by year, by quarter and by month, of which one is taken."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadOptions
from shockline.tables.periods import FINE_TO_COARSE
from shockline.tables.reading.cells import Column, Sheet, as_text, listed, whole_text
from shockline.tables.reading.dates.choice import date_columns, date_labels
from shockline.tables.reading.dates.spellings import match_label
from shockline.tables.reading.layout.long_form import is_flag_name
from shockline.tables.reading.values.numbers import MISSING_MARKS, looks_like_number

_HALF_YEAR = re.compile(r"([12]\d{3})[- ]?[hs]0?[1-3]")
_HALF_YEARLY = "half-yearly"
_KINDS = {
    "week": "weekly",
    "day": "daily",
    "first": "daily",
    "quarter": "quarterly",
    "month": "monthly",
}
# As a cell or as a part of a series' key.
_FREQUENCY_WORD = r"(?i)(^|\.)([adhmqswy]|daily|weekly|monthly|quarterly|annual(ly)?|yearly)($|\.)"


def one_frequency(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """The rows of the finest frequency, or of `frequency`. None unless there are several."""
    used = date_columns(sheet, options)
    written, notes = date_labels(sheet.cells, used, options)
    if written.dtype.kind == "M":
        return None
    labels = whole_text(written).str.lower()
    found = _frequencies(labels.unique().tolist())
    if found is None:
        return None
    kinds = labels.map(found["kind"])
    present = [kind for kind in (*FINE_TO_COARSE, _HALF_YEARLY) if (kinds == kind).any()]
    chosen = options.frequency if options.frequency in present else present[0]
    if len(present) < 2 or not _are_parallel(found, present[0]):
        return None
    kept = (kinds == chosen).to_numpy()
    lost = _lost_series(sheet.cells.drop(columns=used), kept, labels)
    if options.frequency != chosen and (lost or options.frequency):
        reason = (
            f"the {chosen} rows lack {listed(lost)}" if lost else f"none is {options.frequency}"
        )
        raise InputError(
            f"The file has {', '.join(present[:-1])} and {present[-1]} rows, and {reason}. Choose "
            "among them with `frequency`.",
            code="mixed_dates",
            field="frequency",
        )
    others = " and ".join(kind for kind in present if kind != chosen)
    message = (
        f"The {chosen} rows were read, and {np.count_nonzero(~kept):,} {others} rows were left "
        "out. `frequency` chooses among them."
    )
    message += f" There are no {chosen} rows of {listed(lost)}." if lost else ""
    cells = sheet.cells
    if len(used) > 1 or notes:  # The rows that gave the year may be among those left out.
        cells = cells.drop(columns=used[1:]).assign(**{used[0]: written})
    warnings = (*sheet.warnings, *notes, Notice("several_frequencies", message))
    return replace(sheet, cells=cells[kept], dated_by=used[0], warnings=warnings)


def _frequencies(labels: list[str]) -> pd.DataFrame | None:
    """The `kind` of each label, and the last two digits of its `year`."""
    parts = []
    for label in labels:
        half = _HALF_YEAR.fullmatch(label)
        found = {"year": half[1], "half": ""} if half else match_label(label)
        if found is None:
            return None
        parts.append(found)
    numbered = max((int(found.get("number", 0)) for found in parts), default=0)
    # A spreadsheet turns months into their first days.
    are_months = all(
        "1" in (found.get(key, "").lstrip("0") for key in ("day", "first", "second"))
        for found in parts
        if {"day", "first"} & found.keys()
    )
    names = _KINDS | {"number": "monthly" if numbered > 4 else "quarterly", "half": _HALF_YEARLY}
    names |= {"day": "monthly", "first": "monthly"} if are_months else {}
    kinds = [next((names[key] for key in names if key in found), "annual") for found in parts]
    years = [int(found["year"]) % 100 for found in parts]
    return pd.DataFrame({"kind": kinds, "year": years}, labels)


def _are_parallel(found: pd.DataFrame, finest: str) -> bool:
    """Whether the others restate the finest one's years. A stray date among its rows does not."""
    own = found["year"][found["kind"] == finest]
    periods = {"quarterly": 4, "monthly": 12}.get(finest, 12)
    for kind, years in found["year"].groupby(found["kind"]):
        if kind == finest or len(years) > 1:
            continue
        if (own == years.iloc[0]).sum() < periods:
            return False
    return len(own) >= 3


def _lost_series(cells: pd.DataFrame, kept: np.ndarray, labels: Column) -> list[str]:
    """The columns, or the keys of a long table, that have values only in the other rows."""
    lost, keys = [], {}
    is_long = labels.duplicated().any()
    for name in cells.columns:
        text = as_text(cells[name])
        present = ~text.str.lower().isin(MISSING_MARKS).to_numpy()
        distinct = text[present].unique()
        if not present.any() or is_flag_name(name):
            continue
        is_numeric = 2 * sum(map(looks_like_number, distinct[:30])) > len(distinct[:30])
        is_code = is_long and len(distinct) <= len(text) / 3 and text.str.isdigit().all()
        if is_numeric and not is_code:
            lost += [] if present[kept].any() else [name]
        elif (text != "").all() and not re.match("(?i)fr[eé][qkc]", name):
            keys[name] = text.str.replace(_FREQUENCY_WORD, r"\1", n=1, regex=True)
    series = pd.DataFrame({name: text for name, text in keys.items() if text.nunique() > 1})
    if series.empty:
        return lost
    only_dropped = ~pd.concat([series[kept], series[~kept]]).duplicated().to_numpy()[kept.sum() :]
    return lost + [" ".join(row) for row in series[~kept][only_dropped].to_numpy().tolist()]
