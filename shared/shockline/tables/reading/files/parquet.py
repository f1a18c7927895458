"""Parquet files."""

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from shockline.errors import InputError
from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import (
    Sheet,
    quoted,
    unreadable,
)
from shockline.tables.reading.files.frames import frame_sheet


def read_parquet(content: bytes, limits: ReadLimits) -> Sheet:
    """The flat columns of a Parquet file, with any pandas index in front."""
    with unreadable("Parquet file"):
        file = pq.ParquetFile(pa.BufferReader(content))
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        limits.check_shape(sum(group.num_rows for group in groups), file.metadata.num_columns)
        limits.check_size(sum(group.total_byte_size for group in groups))
        for field in file.schema_arrow:
            if pa.types.is_nested(field.type):
                raise InputError(
                    f"Column {quoted(field.name)} holds lists or records. Flatten or drop it.",
                    code="nested_value",
                )
        _check_strings(content, file.metadata, limits)
        names = file.schema_arrow.names
        table = pq.ParquetFile(pa.BufferReader(content), read_dictionary=names).read()
        return frame_sheet(table.to_pandas(date_as_object=False))


def _check_strings(content: bytes, metadata: pq.FileMetaData, limits: ReadLimits) -> None:
    """A long string is stored once however often it repeats, so measure before expanding."""
    columns = [metadata.schema.column(position) for position in range(metadata.num_columns)]
    texts = [column.name for column in columns if column.physical_type == "BYTE_ARRAY"]
    widths = [max(column.length, 8) for column in columns if column.name not in texts]
    size = metadata.num_rows * sum(widths)
    limits.check_size(size)
    file = pq.ParquetFile(pa.BufferReader(content), read_dictionary=texts)
    for name in texts:
        for batch in file.iter_batches(columns=[name], use_threads=False):
            size += sum(map(_expanded_bytes, batch.columns))
            limits.check_size(size)


def _expanded_bytes(chunk: pa.Array) -> int:
    if not pa.types.is_dictionary(chunk.type):
        return int(chunk.nbytes)
    return int(pc.sum(pc.binary_length(chunk.dictionary).take(chunk.indices)).as_py() or 0)
