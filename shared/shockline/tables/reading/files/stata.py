"""Stata files."""

import io
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import (
    Sheet,
    unreadable,
)
from shockline.tables.reading.files.frames import frame_sheet

STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_TAGGED_SHAPE = re.compile(
    rb"<byteorder>(?P<order>[LM])SF</byteorder><K>(?P<columns>.{2,4}?)</K><N>(?P<rows>.{4,8}?)</N>",
    re.DOTALL,
)
_CHUNK_BYTES = 2**25


def check_stata(start: bytes, limits: ReadLimits) -> None:
    """Hold the shape that a file's first bytes declare against the limits."""
    if tagged := _TAGGED_SHAPE.search(start[:200]):
        is_little, rows, columns = tagged["order"] == b"L", tagged["rows"], tagged["columns"]
    elif start.startswith(b"<"):
        return
    else:
        is_little, rows, columns = start[1] == 2, start[6:10], start[4:6]
    order: Literal["little", "big"] = "little" if is_little else "big"
    limits.check_shape(int.from_bytes(rows, order), int.from_bytes(columns, order))


def read_stata(content: bytes, limits: ReadLimits) -> Sheet:
    """Labelled values stay numbers, and `%td`, `%tm` and the other date formats become dates."""
    check_stata(content, limits)
    with unreadable("Stata file"):
        if b"<strls>GSO" in content:
            _check_long_strings(content, limits)
        with _reader(content) as reader:
            labels, frame = reader.variable_labels(), reader.read()
    texts = frame.select_dtypes(["str", "object"])
    limits.check_size(int(texts.memory_usage(deep=True).sum()))
    labels = {name: label for name, label in labels.items() if label}
    return replace(frame_sheet(frame), metadata={"labels": labels} if labels else {})


def _reader(content: bytes) -> Any:
    return pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True)


def _check_long_strings(content: bytes, limits: ReadLimits) -> None:
    """A long string is stored once however often it repeats, so expand a few rows at a time."""
    size = 0
    with _reader(content) as reader, suppress(StopIteration):
        chunk = reader.read(1)
        longest_row = max(map(len, reader.GSO.values())) * chunk.shape[1]
        while len(chunk):
            size += int(chunk.memory_usage(deep=True).sum())
            limits.check_size(size)
            chunk = reader.read(max(1, _CHUNK_BYTES // (longest_row + 1)))
