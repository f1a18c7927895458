"""Stata files."""

import io
from dataclasses import replace

import pandas as pd

from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import (
    Sheet,
    unreadable,
)
from shockline.tables.reading.files.frames import frame_sheet


def read_stata(content: bytes, limits: ReadLimits) -> Sheet:
    """Labelled values stay numbers, and `%td`, `%tm` and the other date formats become dates."""
    with (
        unreadable("Stata file"),
        pd.read_stata(io.BytesIO(content), convert_categoricals=False, iterator=True) as reader,
    ):
        labels = reader.variable_labels()
        limits.check_shape(0, len(labels))
        frame: pd.DataFrame = reader.read()  # type: ignore[attr-defined]
    limits.check_shape(*frame.shape)
    texts = frame.select_dtypes(["str", "object"])
    limits.check_size(int(texts.memory_usage(deep=True).sum()))
    labels = {name: label for name, label in labels.items() if label}
    return replace(frame_sheet(frame), metadata={"labels": labels} if labels else {})
