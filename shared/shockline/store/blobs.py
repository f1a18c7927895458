"""Stored forms: Parquet for tables, NumPy's archive without pickle for draws."""

import hashlib
import io
import json

import numpy as np
import pandas as pd

from shockline.analyses.result import Draws
from shockline.tables.table import Table


def pack_frame(frame: pd.DataFrame) -> bytes:
    return frame.to_parquet(index=False, compression="zstd")


def unpack_frame(content: bytes) -> pd.DataFrame:
    return pd.read_parquet(io.BytesIO(content))


def pack_draws(draws: Draws) -> bytes:
    archive = io.BytesIO()
    np.savez(archive, draws=draws.values, shocks=draws.shocks, variables=draws.variables)
    return archive.getvalue()


def unpack_draws(content: bytes) -> Draws:
    with np.load(io.BytesIO(content), allow_pickle=False) as archive:
        shocks, variables = (tuple(archive[name].tolist()) for name in ("shocks", "variables"))
        return Draws(archive["draws"], shocks, variables)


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
