"""JSON: a list of records, one record on each line, or the column layouts that pandas writes."""

import json
import re
from typing import Any

import pandas as pd

from shockline.errors import InputError
from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import Sheet, quoted, unreadable
from shockline.tables.reading.files.frames import frame_sheet

_SPACE = re.compile(r"\s*")
_RECORD = re.compile(r'[\s\[,]*+(\{(?:"(?:[^"\\]|\\.)*+"|[^"{}\[\]])*+\})')


def read_json(text: str, limits: ReadLimits) -> Sheet:
    """The records of a JSON text, as named columns. `check_text` has sized it up."""
    documents = _documents(text)
    with unreadable("JSON"):
        frame = _frame(documents[0] if len(documents) == 1 else documents, limits)
    return frame_sheet(frame)


def first_records(start: str, most: int) -> str:
    """The flat records with which a list starts, as a list of their own. Perhaps it is empty."""
    records: list[str] = []
    position = 0
    while len(records) < most and (found := _RECORD.match(start, position)):
        records.append(found[1])
        position = found.end()
    return f"[{','.join(records)}]"


def _documents(text: str) -> list[Any]:
    decoder = json.JSONDecoder(parse_int=float, object_pairs_hook=_distinct_keys, strict=False)
    documents, position = [], 0
    try:
        while (space := _SPACE.match(text, position)) and space.end() < len(text):
            document, position = decoder.raw_decode(text, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"The JSON is invalid or cut short at line {error.lineno}, column {error.colno}: "
            f"{error.msg}.",
            code="unreadable_file",
        ) from None
    return documents


def _distinct_keys(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    record: dict[str, Any] = {}
    for key, value in pairs:
        if key.strip() in record:
            raise InputError(
                f"A JSON record has the key {quoted(key)} twice. Remove one.",
                code="repeated_column",
            )
        record[key.strip()] = value
    return record


def _frame(document: Any, limits: ReadLimits) -> pd.DataFrame:
    if isinstance(document, dict):
        values = list(document.values())
        lists = [v for v in values if isinstance(v, list) and v and isinstance(v[0], dict)]
        if len(lists) == 1:
            return _frame(lists[0], limits)
        if {"columns", "data"} <= document.keys():
            limits.check_shape(len(document["data"]), len(document["columns"]))
            index = document.get("index")
            index = None if index == list(range(len(document["data"]))) else index
            return pd.DataFrame(document["data"], index, document["columns"], dtype=object)
        if values and all(isinstance(value, list) for value in values):
            if len({len(value) for value in values}) > 1:
                raise InputError("The JSON columns differ in length.", code="uneven_rows")
            limits.check_shape(len(values[0]), len(values))
            return pd.DataFrame(document, dtype=object)
        if values and all(isinstance(value, dict) for value in values):
            limits.check_shape(len({key for value in values for key in value}), len(values))
            return pd.DataFrame(document, dtype=object)
        document = [document]
    for row, record in enumerate(document, 1):
        if not isinstance(record, dict):
            raise InputError(
                f'Row {row} is not a JSON record. Send [{{"date": "2024-09", "rate": 5.1}}].',
                code="unreadable_file",
            )
    limits.check_shape(len(document), len({key for record in document for key in record}))
    return pd.DataFrame(document, dtype=object)
