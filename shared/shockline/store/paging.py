"""Some rows of a stored table, or some of a run's draws, at about the cost of those alone."""

import math
import struct
import zipfile
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from numpy.typing import NDArray

from shockline.methods.common import Floats
from shockline.store.blobs import block_rows

Positions = NDArray[np.intp]

_BUFFER_BYTES = 2**16
_COLUMNS_AT_ONCE = 50
_VALUES_AT_ONCE = 2**17


class StoredFrame:
    """A Parquet file, read a block of rows at a time. Reading forwards decodes each row once."""

    def __init__(self, file: BinaryIO) -> None:
        self._file = pq.ParquetFile(file, buffer_size=_BUFFER_BYTES, pre_buffer=False)
        self._schema, metadata = self._file.schema_arrow, self._file.metadata
        self.columns: list[str] = self._schema.names
        self.rows: int = metadata.num_rows
        self.block_rows = block_rows(len(self.columns))
        sizes = [metadata.row_group(group).num_rows for group in range(metadata.num_row_groups)]
        self._edges = np.cumsum([0, *sizes])
        self._cursor: _Cursor | None = None

    def column(self, name: str) -> "pd.Series[Any]":
        """One whole column."""
        values: pd.Series[Any] = self._file.read([name], use_threads=False)[0].to_pandas()
        return values

    def categories(self, name: str) -> "pd.Series[Any]":
        """One whole column of few distinct values, without a copy of each row's text."""
        batches = self._file.iter_batches(columns=[name], use_threads=False)
        coded = pa.chunked_array([batch[0].dictionary_encode() for batch in batches] or [[]])
        values: pd.Series[Any] = coded.to_pandas()
        return values

    def read(self, start: int, stop: int) -> pd.DataFrame:
        """The rows from `start` up to `stop`."""
        if start >= stop:
            return _frame(self._schema.empty_table())
        group = int(np.searchsorted(self._edges, start, side="right")) - 1
        if (
            self._cursor is None
            or self._cursor.start > start
            or self._cursor.end < self._edges[group]
        ):
            first_read, self._cursor = self._cursor is None, self._cursor_at(group, self.columns)
            if first_read and np.diff(self._edges)[group] > 2 * self.block_rows:
                return _frame(self._by_columns(group, start, stop))
        return _frame(self._cursor.rows(start, stop))

    def take(self, positions: Positions) -> Iterator[pd.DataFrame]:
        """The rows at ascending `positions`, in blocks, of which there is at least one."""
        if len(positions) == 0:
            yield self.read(0, 0)
        for part in _by_block(positions, self.block_rows):
            block = self.read(part[0], part[-1] + 1)
            yield block if len(block) == len(part) else block.iloc[part - part[0]]

    def _cursor_at(self, group: int, columns: Sequence[str]) -> "_Cursor":
        groups = range(group, len(self._edges) - 1)
        batches = (
            batch
            for one in groups
            for batch in self._file.iter_batches(self.block_rows, [one], columns, use_threads=False)
        )
        return _Cursor(batches, int(self._edges[group]))

    def _by_columns(self, group: int, start: int, stop: int) -> Any:
        """For release 0.1.0's large row groups, of which a decoder holds much in each column."""
        arrays = []
        for first in range(0, len(self.columns), _COLUMNS_AT_ONCE):
            names = self.columns[first : first + _COLUMNS_AT_ONCE]
            arrays += self._cursor_at(group, names).rows(start, stop).columns
        return pa.table(arrays, schema=self._schema)


class _Cursor:
    """Batches in order. The one at hand has the rows from `start` up to `end`."""

    def __init__(self, batches: Iterator[Any], start: int) -> None:
        self._batches, self._batch = batches, None
        self.start = self.end = start

    def rows(self, start: int, stop: int) -> Any:
        parts: list[Any] = []
        while True:
            if self._batch is not None and self.end > start:
                first = max(start, self.start)
                parts.append(self._batch.slice(first - self.start, min(stop, self.end) - first))
            if self.end >= stop:
                return pa.Table.from_batches(parts)
            self._batch = batch = next(self._batches)
            self.start, self.end = self.end, self.end + batch.num_rows


def _frame(table: Any) -> pd.DataFrame:
    frame: pd.DataFrame = table.to_pandas(use_threads=False)
    return frame


def _by_block(positions: Positions, size: int) -> Iterator[Positions]:
    """Ascending `positions`, cut where they pass a multiple of `size`."""
    if len(positions):
        edges = np.arange(positions[0] // size, positions[-1] // size + 2) * size
        cuts = np.unique(np.searchsorted(positions, edges))
        yield from (positions[start:stop] for start, stop in pairwise(cuts))


class StoredDraws:
    """The archive that `pack_draws` writes. It is not compressed, so each value has an address."""

    def __init__(self, file: BinaryIO) -> None:
        with zipfile.ZipFile(file) as archive:
            self.shocks, self.variables = (
                pd.Index(np.lib.format.read_array(archive.open(f"{name}.npy")).tolist())
                for name in ("shocks", "variables")
            )
            header = archive.getinfo("draws.npy").header_offset
        # A ZIP member's header has 30 bytes, which end in the lengths of the two fields after it.
        file.seek(header + 26)
        file.seek(header + 30 + sum(struct.unpack("<HH", file.read(4))))
        np.lib.format.read_magic(file)
        self._shape, self._fortran_order, self._dtype = np.lib.format.read_array_header_1_0(file)
        self._file, self._first_byte = file, file.tell()
        self.size = math.prod(self._shape)

    def take(self, start: int, stop: int) -> Iterator[pd.DataFrame]:
        """Blocks of the table that has a row for each draw, shock, variable and horizon."""
        stop = min(stop, self.size)
        for first in range(start, stop, _VALUES_AT_ONCE) or [stop]:
            yield self._tidy(np.arange(first, min(first + _VALUES_AT_ONCE, stop)))

    def _tidy(self, rows: Positions) -> pd.DataFrame:
        index = np.unravel_index(rows, self._shape)
        stored_at = np.ravel_multi_index(
            index, self._shape, order="F" if self._fortran_order else "C"
        )
        draw, shock, variable, horizon = index
        return pd.DataFrame(
            {
                "draw": draw,
                "shock": self.shocks.take(shock),
                "variable": self.variables.take(variable),
                "horizon": horizon,
                "value": self._values(np.asarray(stored_at)),
            }
        )

    def _values(self, positions: Positions) -> Floats:
        order, values, done = np.argsort(positions), np.empty(len(positions)), 0
        for part in _by_block(positions[order], _VALUES_AT_ONCE):
            self._file.seek(self._first_byte + int(part[0]) * self._dtype.itemsize)
            content = self._file.read(int(part[-1] - part[0] + 1) * self._dtype.itemsize)
            values[order[done : done + len(part)]] = np.frombuffer(content, self._dtype)[
                part - part[0]
            ]
            done += len(part)
        return values
