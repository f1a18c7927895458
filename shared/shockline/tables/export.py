"""Writing tables as CSV, Parquet, Excel and JSON records."""

import io
from typing import Any, Literal

import numpy as np
import pandas as pd

Format = Literal["csv", "parquet", "xlsx"]

MEDIA_TYPES: dict[Format, str] = {
    "csv": "text/csv",
    "parquet": "application/vnd.apache.parquet",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
}


def encode(frame: pd.DataFrame, format: Format) -> bytes:
    """The columns of `frame`, without its index, as a file."""
    if format == "csv":
        return frame.to_csv(index=False, lineterminator="\n").encode()
    if format == "parquet":
        return frame.to_parquet(index=False)
    file = io.BytesIO()
    options = {"options": {"strings_to_formulas": False, "strings_to_urls": False}}
    with pd.ExcelWriter(file, engine="xlsxwriter", engine_kwargs=options) as writer:
        frame.to_excel(writer, index=False)
    return file.getvalue()


def records(frame: pd.DataFrame) -> list[dict[str, Any]]:
    """One dict of plain JSON values for each row, with None for missing."""
    names = [str(name) for name in frame.columns]
    columns = [np.where(c.isna(), np.array(None), c.astype(object)) for _, c in frame.items()]
    return [dict(zip(names, row, strict=True)) for row in zip(*columns, strict=True)]
