"""R's .rda and .rds files: data frames, ts, zoo and xts series, matrices and vectors.

The rdata package only parses the bytes. No class of R or Python is built, and nothing is run.
"""

import re
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from shockline.errors import InputError
from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import quoted, unreadable
from shockline.tables.reading.dates.spellings import looks_like_date
from shockline.tables.reading.files.archives import Packed
from shockline.tables.reading.files.r_size import check_r
from shockline.tables.reading.files.workspace import Workspace, gather

R_DATA = re.compile(rb"RD[XAB][23]\r?\n|[XB]\n\x00\x00\x00[\x02\x03]|A\r?\n[23]\r?\n\d{6}\r?\n")
_IS_LATIN_1 = 1 << 2
_PERIOD_LABELS = {1: "{}", 4: "{}Q{}", 12: "{}-{:02}"}
_PERIOD_CLASSES = {"yearmon": 12, "yearqtr": 4}
# rdata's RObject, which is only imported with the first R file.
_Object = Any


def read_r(packed: Packed, limits: ReadLimits) -> Workspace:
    """Each data frame and time series is a table, and so are loose vectors of one length."""
    with unreadable("R file"), packed.open() as stream:
        check_r(stream, limits)
    from rdata.parser import parse_data

    tables: dict[str, pd.DataFrame] = {}
    loose: dict[str, np.ndarray] = {}
    with unreadable("R file"), warnings.catch_warnings(action="ignore"):
        content = b"".join(packed.blocks(limits))
        is_workspace = content.startswith(b"RD")
        root = parse_data(content, extension=".rda" if is_workspace else ".rds").object
        for name, item in _leaves(_pairs(root) if is_workspace else {"": root}):
            if (table := _table(name or "value", item)) is not None:
                limits.check_shape(*table.shape)
                tables[name or "data"] = table
            else:
                is_vector = item.info.type.name in ("REAL", "INT", "LGL", "STR")
                loose[name or "data"] = _array(item) if is_vector else np.empty(0)
        gathered = gather(loose, limits)
    return Workspace(tables | gathered.tables, gathered.others)


def _pairs(item: _Object) -> dict[str, _Object]:
    found = {}
    while item is not None and item.info.type.name == "LIST":
        tag = item.tag.referenced_object or item.tag
        found[_text(tag.value) or ""], item = item.value
    return found


def _attribute(item: _Object, name: str) -> list[Any]:
    value = _pairs(item.attributes).get(name)
    is_plain = value is not None and value.info.type.name in ("REAL", "INT", "STR")
    return _entries(value).tolist() if is_plain else []


def _leaves(items: dict[str, _Object]) -> Iterator[tuple[str, _Object]]:
    """A plain list stands for its members."""
    for name, item in items.items():
        if item.info.type.name == "VEC" and "data.frame" not in _attribute(item, "class"):
            keys = _attribute(item, "names") or [None] * len(item.value)
            prefix = f"{name}$" if name else ""
            members = enumerate(zip(keys, item.value, strict=True), 1)
            yield from _leaves({f"{prefix}{key or n}": member for n, (key, member) in members})
        else:
            yield name, item


def _table(name: str, item: _Object) -> pd.DataFrame | None:
    """None for an object that is not a table by itself."""
    attributes = _pairs(item.attributes)
    if item.info.type.name == "VEC":
        members = list(zip(_attribute(item, "names"), item.value, strict=True))
        columns = [column for key, member in members for column in _columns(key, member)]
        dates = _row_dates(_attribute(item, "row.names"))
        timed = [member for _, member in members if _attribute(member, "tsp")]
        dates = _series_dates(name, timed[0]) if timed and dates is None else dates
    elif "tsp" in attributes:
        columns, dates = _columns(name, item), _series_dates(name, item)
    elif "index" in attributes:
        columns, dates = _columns(name, item), pd.Index(_index_dates(item, attributes["index"]))
    elif "dimnames" in attributes or "names" in attributes:
        dates = _row_dates(_dimension_names(item, 0) or _attribute(item, "names"))
        if dates is None and not _dimension_names(item, 1):
            return None
        columns = _columns(name, item)
    else:
        return None
    frame = pd.concat(columns, axis=1) if columns else pd.DataFrame()
    return frame if dates is None else frame.set_axis(dates)


def _columns(name: str, item: _Object) -> "list[pd.Series[Any]]":
    """A vector's one column, or the several of a matrix."""
    if item.info.type.name not in ("REAL", "INT", "LGL", "STR"):
        message = f"Column {quoted(name)} holds lists or records. Flatten or drop it."
        raise InputError(message, code="nested_value")
    if len(_attribute(item, "dim")) < 2:
        return [_vector(item).rename(name)]
    matrix = _array(item)
    numbered = [f"{name}_{n}" for n in range(1, matrix.shape[1] + 1)]
    names = _dimension_names(item, 1) or (numbered if len(numbered) > 1 else [name])
    return [pd.Series(values, name=key) for key, values in zip(names, matrix.T, strict=True)]


def _array(item: _Object) -> np.ndarray:
    shape = [int(length) for length in _attribute(item, "dim")]
    return _vector(item).to_numpy().reshape(shape or [-1], order="F")


def _vector(item: _Object) -> "pd.Series[Any]":
    """With factors as their labels, and R's classes of dates as dates."""
    values, classes = _entries(item), _attribute(item, "class")
    if "factor" in classes:
        labels = np.array([None, *_attribute(item, "levels")], dtype=object)
        return pd.Series(labels[np.nan_to_num(values).astype(int)])
    if "Date" in classes:
        return pd.Series(pd.to_datetime(np.floor(values), unit="D"))
    if "POSIXct" in classes:
        return _moments(values, _attribute(item, "tzone"))
    if "integer64" in classes:  # The bits of a 64-bit integer, kept in a real's place.
        whole = values.view(np.int64)
        return pd.Series(np.where(whole == np.iinfo(np.int64).min, np.nan, whole))
    for kind in _PERIOD_CLASSES.keys() & set(classes):
        return pd.Series(_period_labels(values, _PERIOD_CLASSES[kind]))
    return pd.Series(values)


def _entries(item: _Object) -> np.ndarray:
    if item.info.type.name == "STR":
        return np.array([_text(entry) for entry in item.value], dtype=object)
    values: np.ndarray = np.ma.filled(np.ma.asarray(item.value).astype(float), np.nan)
    return values


def _text(entry: _Object) -> str | None:
    if entry.value is None:
        return None
    try:
        return str(entry.value.decode("cp1252" if entry.info.gp & _IS_LATIN_1 else "utf-8"))
    except UnicodeDecodeError:
        return str(entry.value.decode("latin-1"))


def _dimension_names(item: _Object, axis: int) -> list[Any]:
    names = _pairs(item.attributes).get("dimnames")
    has_them = names and len(names.value) == 2 and names.value[axis].info.type.name == "STR"
    return _entries(names.value[axis]).tolist() if names and has_them else []


def _row_dates(names: list[Any]) -> "pd.Index[Any] | None":
    are_dates = names and all(isinstance(n, str) and looks_like_date(n) for n in names[:50])
    return pd.Index(names) if are_dates else None


def _series_dates(name: str, item: _Object) -> "pd.Index[Any] | None":
    """`tsp` holds the first time, the last time and the number of periods in a year."""
    start, end, per_year = _attribute(item, "tsp")
    if start < 1000:
        return None
    if per_year not in _PERIOD_LABELS:
        raise InputError(
            f"The time series {quoted(name)} has {per_year:g} periods a year, which does not say "
            "their days. Save it as a data frame with a column of dates.",
            code="no_dates",
        )
    rows = int((_attribute(item, "dim") or [len(item.value)])[0])
    if abs(start + (rows - 1) / per_year - end) > 1e-3:
        raise ValueError("a time series does not fit its dates")
    return pd.Index(_period_labels(start + np.arange(rows) / per_year, int(per_year)))


def _index_dates(item: _Object, index: _Object) -> "pd.Series[Any]":
    """xts counts seconds whatever its dates stand for, and zoo keeps their class."""
    if "xts" not in _attribute(item, "class"):
        return _vector(index)
    zone = _attribute(index, "tzone") or _attribute(item, "tzone") or _attribute(item, ".indexTZ")
    return _moments(_entries(index), zone)


def _moments(seconds: np.ndarray, zone: list[Any]) -> "pd.Series[Any]":
    instants = pd.Series(pd.to_datetime(np.round(seconds * 1e6), unit="us", utc=True))
    return instants.dt.tz_convert(zone[0] if zone and zone[0] else "UTC")


def _period_labels(years: np.ndarray, per_year: int) -> list[str | None]:
    counts = np.floor(years * per_year + 0.01).tolist()
    label = _PERIOD_LABELS[per_year]
    return [
        label.format(int(count // per_year), int(count % per_year) + 1) if count == count else None
        for count in counts
    ]
