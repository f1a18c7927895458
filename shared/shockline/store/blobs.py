"""Stored forms: Parquet for tables, NumPy's archive without pickle for draws."""

import hashlib
import io
import json
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from shockline.analyses.result import Draws
from shockline.tables.table import Table

_BLOCK_CELLS = 250_000
_FEWEST_BLOCK_ROWS, _MOST_BLOCK_ROWS = 500, 50_000


def block_rows(columns: int) -> int:
    """The rows in a row group, which is the least that a page has to decode."""
    return min(max(_BLOCK_CELLS // max(columns, 1), _FEWEST_BLOCK_ROWS), _MOST_BLOCK_ROWS)


def pack_frame(frame: pd.DataFrame) -> bytes:
    """Without the index."""
    return frame.to_parquet(
        index=False,
        compression="zstd",
        row_group_size=block_rows(frame.shape[1]),
        write_statistics=False,
        use_dictionary=[name for name, kind in frame.dtypes.items() if kind != np.float64],
    )


def unpack_frame(content: bytes) -> pd.DataFrame:
    """The whole table. `paging` reads parts."""
    table = pq.ParquetFile(pa.BufferReader(content), pre_buffer=False).read(use_threads=False)
    frame: pd.DataFrame = table.to_pandas(use_threads=False, self_destruct=True)
    return frame


def pack_draws(draws: Draws) -> bytes:
    """As `format=npz` serves them."""
    archive = io.BytesIO()
    sizes: dict[str, Any] = {} if draws.sizes is None else {"sizes": draws.sizes}
    np.savez(archive, draws=draws.values, shocks=draws.shocks, variables=draws.variables, **sizes)
    return archive.getvalue()


def unpack_draws(content: bytes) -> Draws:
    """All the draws. `paging` reads parts."""
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        shocks, variables = (tuple(archive[name].tolist()) for name in ("shocks", "variables"))
        return Draws(archive["draws"], shocks, variables, archive.get("sizes"))


def digest_of(table: Table) -> str:
    """A hash of what the table says, whatever file it came from."""
    heading = [table.frequency, table.timezone, list(table.frame.columns), table.metadata]
    digest = hashlib.sha256(json.dumps(heading, sort_keys=True).encode())
    digest.update(table.dates.as_unit("us").to_numpy().tobytes())
    for _, column in table.frame.items():
        if pd.api.types.is_float_dtype(column):
            # NaN has many bit patterns, and zero has two.
            digest.update(np.where(column.isna(), np.nan, column + 0.0).tobytes())
        else:
            digest.update(json.dumps(column.tolist()).encode())
    return digest.hexdigest()
