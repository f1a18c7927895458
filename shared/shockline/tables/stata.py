"""Writing a table as a Stata file, in the format of Stata 14 and later."""

import datetime as dt
import io
import re
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from pandas.io.stata import StataParser

from shockline.errors import InputError

_NAME_LENGTH, _LABEL_LENGTH = 32, 80
# Longer text goes to a strL, so that one long cell does not widen every row.
_FIXED_TEXT_BYTES = 244
_LARGEST_NUMBER, _LARGEST_INTEGER = 8.988e307, 2_147_483_620
_DAY = r"\d{4}-\d\d-\d\d"
# Days include weeks, since Stata's own are not seven days long. The last takes in all times.
_DATE_FORMATS = {
    r"\d{4}": "ty",
    r"\d{4}-Q[1-4]": "tq",
    r"\d{4}-\d\d": "tm",
    _DAY: "td",
    rf"{_DAY}(T\d\d:\d\d(:\d\d(\.\d+)?)?)?": "tc",
}
_DATE_COLUMNS = ("date", "start", "end")
_KEYWORDS = StataParser().RESERVED_WORDS  # type: ignore[attr-defined]
_RESERVED = re.compile(r"_.*|str\d+|" + "|".join(_KEYWORDS))
_RESULT_COLUMNS = {
    "horizon": "Periods after the shock",
    "estimate": "Estimate",
    "std_error": "Standard error",
    "t_statistic": "t statistic",
    "p_value": "p-value",
    "actual": "Actual value",
    "baseline": "Path without shocks",
    "remainder": "Contribution of all other shocks",
}
_BAND_END = re.compile(r"(?:(joint|robust)_)?(lower|upper)_([\d.]+)")


@dataclass(frozen=True)
class Notes:
    """What a file says beside its numbers: a label for each column, and if they are simulated."""

    labels: Mapping[str, str] = field(default_factory=dict)
    simulated: bool = False

    @classmethod
    def of_dataset(
        cls,
        metadata: Mapping[str, Any],
        known: Mapping[str, tuple[str, str | None] | None],
        simulated: bool,
    ) -> "Notes":
        """The label of each `known` column, else that in the dataset's `metadata`."""
        labels = {name: _joined(*words) for name, words in known.items() if words}
        return cls(_stated(metadata) | labels, simulated)

    @classmethod
    def of_result(cls, diagnostics: Mapping[str, Any], simulated: bool) -> "Notes":
        """For a run's tables, whose columns are statistics or else the series that it names."""
        return cls(_stated(diagnostics) | _RESULT_COLUMNS, simulated)


def _stated(about: Mapping[str, Any]) -> dict[str, str]:
    labels, units = about.get("labels", {}), about.get("units", {})
    return {name: _joined(labels.get(name) or name, units.get(name)) for name in {*labels, *units}}


def _joined(label: str, unit: str | None) -> str:
    return f"{label}, {unit}" if unit else str(label)


def stata_file(frame: pd.DataFrame, notes: Notes) -> bytes:
    """A column whose name Stata refuses gets a valid one, and keeps its own in its label."""
    columns, dates, labels, long_texts = {}, {}, {}, []
    originals = [str(name) for name in frame.columns]
    for at, (original, name) in enumerate(zip(originals, _valid_names(originals), strict=True)):
        column = _storable(frame.iloc[:, at].reset_index(drop=True), original)
        if column.dtype == object and (format := _date_format(column, original)):
            column, dates[name] = _moments(column), format
        elif column.dtype.kind == "M":
            dates[name] = "td" if column.dropna().dt.normalize().eq(column.dropna()).all() else "tc"
        elif column.dtype == object and any(
            len(text.encode()) > _FIXED_TEXT_BYTES for text in column.unique()
        ):
            long_texts.append(name)
        columns[name] = column
        labels[name] = _label(original, name, notes)
    file = io.BytesIO()
    pd.DataFrame(columns).to_stata(
        file,
        convert_dates=dates,  # type: ignore[arg-type]
        write_index=False,
        time_stamp=dt.datetime(2000, 1, 1),
        data_label="Simulated data" if notes.simulated else "",
        variable_labels=labels,
        version=None,
        convert_strl=long_texts,
    )
    return file.getvalue()


def _valid_names(names: list[str]) -> list[str]:
    """Letters, digits and underscores. A name that is valid already never gives way to another."""
    wanted = [_valid_name(name) for name in names]
    taken = {name for name, valid in zip(names, wanted, strict=True) if name == valid}
    chosen: dict[str, None] = {}
    for name, valid in zip(names, wanted, strict=True):
        candidate, number = valid, 1
        while candidate in chosen or (candidate in taken and candidate != name):
            number += 1
            candidate = f"{valid[: _NAME_LENGTH - len(str(number)) - 1]}_{number}"
        chosen[candidate] = None
    return list(chosen)


def _valid_name(name: str) -> str:
    # pandas, which writes the file, refuses the letters below U+00C0 that are not ASCII.
    letters = (
        c if (c.isalnum() if c.isascii() else c.isalpha() and c >= "À") else "_"
        for c in unicodedata.normalize("NFC", name)
    )
    valid = "".join(letters)
    if valid != name:
        valid = re.sub("_+", "_", valid).strip("_")
    if not valid or valid[0].isdigit() or _RESERVED.fullmatch(valid):
        valid = f"v_{valid.lstrip('_')}"
    return valid[:_NAME_LENGTH]


def _label(original: str, name: str, notes: Notes) -> str:
    label = notes.labels.get(original, "")
    if band := _BAND_END.fullmatch(original):
        kind = f"{band[1]} band" if band[1] else "band"
        label = f"{band[2].capitalize()} end of the {band[3]}% {kind}"
    elif name != original and not label.startswith(original):
        label = f"{original}: {label}" if label else original
    return label if len(label) <= _LABEL_LENGTH else f"{label[:38]}...{label[-39:]}"


def _storable(column: "pd.Series[Any]", name: str) -> "pd.Series[Any]":
    """As numbers with NaN for missing, as times with no zone, or as text with "" for missing."""
    column = column.infer_objects()
    if column.dtype.kind == "M":
        return pd.Series(column.dt.tz_localize(None))
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind not in ("floating", "integer", "boolean", "mixed-integer-float"):
        return pd.Series(column.astype(object).where(column.notna(), "").map(str), dtype=object)
    numbers = column.to_numpy(dtype=float, na_value=np.nan)
    numbers = np.where(np.isfinite(numbers), numbers, np.nan)
    if (abs(numbers) > _LARGEST_NUMBER).any():
        raise InputError(
            f"{name} has a number that Stata would read as missing. Ask for csv or parquet.",
            code="too_large_for_format",
            field="format",
        )
    is_whole = kind in ("integer", "boolean") and (abs(numbers) <= _LARGEST_INTEGER).all()
    return pd.Series(numbers.astype(np.int32) if is_whole else numbers)


def _date_format(column: "pd.Series[Any]", name: str) -> str | None:
    """Stata's format for a column of ISO dates."""
    if name not in _DATE_COLUMNS or not (texts := [text for text in column.unique() if text]):
        return None
    for pattern, format in _DATE_FORMATS.items():
        if all(map(re.compile(pattern).fullmatch, texts)):
            return format if _moments(pd.Series(texts)).notna().all() else None
    return None


def _moments(column: "pd.Series[Any]") -> "pd.Series[Any]":
    codes, distinct = pd.factorize(column)
    starts = [re.sub(r"Q(\d)", lambda q: f"{3 * int(q[1]) - 2:02}", text) for text in distinct]
    return pd.Series(pd.to_datetime(starts, format="ISO8601", errors="coerce").as_unit("us")[codes])
