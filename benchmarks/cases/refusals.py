"""What it costs to refuse a file that is past the default limits, or large and no table."""

import bz2
import gzip
import io
import lzma
import multiprocessing
import resource
import struct
import tempfile
import time
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import chain, repeat
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd

from benchmarks.harness import Line
from shockline.errors import InputError
from shockline.tables.read import read_table

SECONDS, MEGABYTES = 2, 300
# In thousands: just past the limit of five million rows.
ROWS = 5100
RECORD = b'{"date":"2024-01-31","x":1.5}'
ZEROS = bytes(10**6)


def thousands(text: bytes, count: int = ROWS) -> Iterator[bytes]:
    return repeat(text * 1000, count)


def gzipped(parts: Iterable[bytes], window: int = 31) -> bytes:
    packer = zlib.compressobj(1, wbits=window)
    return b"".join([*map(packer.compress, parts), packer.flush()])


def zipped(members: dict[str, Iterable[bytes]]) -> bytes:
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, parts in members.items():
            with archive.open(name, "w", force_zip64=True) as member:
                for part in parts:
                    member.write(part)
    return file.getvalue()


def records(count: int = ROWS, record: bytes = RECORD) -> Iterator[bytes]:
    return chain([b"["], thousands(record + b",", count), [record, b"]"])


def csv(row: bytes = b"2024-01-31,1.5\n", count: int = ROWS) -> Iterator[bytes]:
    return chain([b"date" + b",x" * row.count(b",") + b"\n"], thousands(row, count))


def xlsx(row: bytes, count: int, string: bytes = b"x") -> bytes:
    file = io.BytesIO()
    openpyxl.Workbook().save(file)
    with zipfile.ZipFile(file) as empty:
        members = {name: [empty.read(name)] for name in empty.namelist()}
    rows = thousands(b"<row>%s</row>" % row, count)
    sheet = chain([b"<worksheet><sheetData>"], rows, [b"</sheetData></worksheet>"])
    strings = [b"<sst><si><t>%s</t></si></sst>" % string]
    return zipped(members | {"xl/worksheets/sheet1.xml": sheet, "xl/sharedStrings.xml": strings})


def stata() -> bytes:
    file = io.BytesIO()
    pd.DataFrame({"x": np.zeros(1000 * ROWS)}).to_stata(file, write_index=False, version=118)
    return file.getvalue()


def matlab(rows: int, variables: int, *, compressed: bool) -> Iterator[bytes]:
    """Vectors of zeros, `rows` in millions."""
    yield b"MATLAB 5.0".ljust(124) + b"\x00\x01IM"
    size = 8 * rows * 10**6
    start = struct.pack("<10I", 14, size + 48, 6, 8, 6, 0, 5, 8, rows * 10**6, 1)
    parts = [start, struct.pack("<HH4sII", 1, 1, b"x", 9, size), *repeat(ZEROS, 8 * rows)]
    if compressed:
        packed = gzipped(parts, 15)
        parts = [struct.pack("<II", 15, len(packed)), packed]
    yield from parts * variables


def r_frame(rows: int, columns: int, *, of_text: bool = False) -> Iterator[bytes]:
    """The columns of a data frame, `rows` in millions. The limits are passed before its names."""
    yield b"X\n" + struct.pack(">5i", 2, 0x40400, 0x20300, 0x313, columns)
    for _ in range(columns):
        yield struct.pack(">ii", 16 if of_text else 14, rows * 10**6)
        word = struct.pack(">ii", 0x40009, 2) + b"ab"
        yield from thousands(word, 1000 * rows) if of_text else repeat(ZEROS, 8 * rows)


def whole(parts: Iterable[bytes]) -> bytes:
    return b"".join(parts)


FILES = {
    "JSON records": lambda: whole(records()),
    "JSON lines": lambda: whole(thousands(RECORD + b"\n")),
    "JSON columns": lambda: whole([b'{"date":[', *thousands(b'"2024-01-31",'), b'"2024"]}']),
    "JSON without dates": lambda: whole(records(4900, b'{"name":"a","x":1.5}')),
    "CSV": lambda: whole(csv()),
    "CSV in UTF-16": lambda: whole(csv()).decode().encode("utf-16"),
    "CSV, 60 million cells": lambda: whole(csv(b"2024-01-31" + b",1" * 99 + b"\n", 600)),
    "gzip of JSON": lambda: gzipped(records()),
    "gzip of CSV": lambda: gzipped(csv()),
    "gzip of 1.2 GB": lambda: gzipped(csv(b"2024-01-31," + b"a" * 1189 + b"\n", 1000)),
    "gzip of 1.2 GB in parts": lambda: (
        gzip.compress(whole(csv(b"2024," + b"a" * 994 + b"\n", 1))) * 1200
    ),
    "gzip of 1 GB without dates": lambda: gzipped(thousands(b"a" * 249 + b"\n", 4000)),
    "gzip of 1 GB in one line": lambda: gzip.compress(b"a" * 10**6) * 1000,
    "gzip of 1 GB in one JSON string": lambda: (
        gzip.compress(b'[{"a":"') + gzip.compress(b"a" * 10**6) * 1000
    ),
    "gzip of 1 GB of damaged Parquet": lambda: gzip.compress(b"PAR1") + gzip.compress(ZEROS) * 1000,
    "ZIP of CSV": lambda: zipped({"a.csv": csv()}),
    "ZIP of 1.2 GB": lambda: zipped({"a.csv": repeat(ZEROS, 1200)}),
    "xlsx, 35 million cells": lambda: xlsx(b"<c><v>1</v></c>" * 35, 1000),
    "xlsx, one string a million times": lambda: xlsx(b'<c t="s"><v>0</v></c>', 1000, b"a" * 1100),
    "Parquet": lambda: pd.DataFrame({"x": np.zeros(1000 * ROWS)}).to_parquet(),
    "Parquet, one string a million times": lambda: pd.DataFrame(
        {"x": pd.Categorical.from_codes(np.zeros(10**6, int), ["a" * 2000])}
    ).to_parquet(),
    "Stata": stata,
    "gzip of Stata": lambda: gzipped([stata()]),
    "MATLAB": lambda: whole(matlab(6, 1, compressed=True)),
    "MATLAB, 52 million cells": lambda: whole(matlab(4, 13, compressed=True)),
    "ZIP of MATLAB, 52 million cells": lambda: zipped({"a.mat": matlab(4, 13, compressed=False)}),
    "R in bzip2": lambda: bz2.compress(whole(r_frame(6, 1)), 1),
    "R in xz, 52 million cells": lambda: lzma.compress(whole(r_frame(4, 13)), preset=0),
    "R in gzip, 4 million strings": lambda: gzipped(r_frame(2, 2, of_text=True)),
    "ZIP of R, 52 million cells": lambda: zipped({"a.rds": r_frame(4, 13)}),
}


def _status(field: str) -> int:
    return 1024 * int(Path("/proc/self/status").read_text().partition(field)[2].split()[0])


def refuse(path: Path) -> tuple[str, float, float]:
    """The error's code, the processor time, and the peak memory beyond the file's own bytes."""
    read_table(b"date,x\n2024-01,1\n")
    content = path.read_bytes()
    cap = _status("VmData:") + 4 * MEGABYTES * 10**6
    resource.setrlimit(resource.RLIMIT_DATA, (cap, cap))
    before, started, code = _status("VmRSS:"), time.process_time(), "none"
    try:
        read_table(content)
    except InputError as error:
        code = "out of memory" if isinstance(error.__cause__, MemoryError) else error.code
    except MemoryError:
        code = "out of memory"
    return code, time.process_time() - started, (_status("VmHWM:") - before) / 1e6


def lines() -> Iterator[Line]:
    with tempfile.TemporaryDirectory() as folder:
        for name, make in FILES.items():
            path = Path(folder, "upload")
            size = path.write_bytes(make()) / 1e6
            with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
                code, seconds, megabytes = pool.submit(refuse, path).result()
            yield Line(
                f"refusing {name} ({size:.3g} MB)",
                f"{seconds:.2f} s, {megabytes:.0f} MB, {code}",
                f"under {SECONDS} s and {MEGABYTES} MB",
                code in ("too_large", "no_dates") and seconds < SECONDS and megabytes < MEGABYTES,
            )
