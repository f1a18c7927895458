"""Splitting CSV, TSV and whitespace text into cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, zip_longest

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv

from shockline.errors import InputError, TooLargeError
from shockline.tables.export import unguarded
from shockline.tables.options import Delimiter, ReadLimits
from shockline.tables.reading.cells import Grid, trimmed
from shockline.tables.reading.dates.spellings import looks_like_date

# On a tie the earlier one wins: commas also occur inside numbers.
_CHARACTERS: dict[Delimiter, str] = {
    "tab": "\t",
    "semicolon": ";",
    "pipe": "|",
    "comma": ",",
    "whitespace": " ",
}
_CHUNK_ROWS = 2_000
_LONGEST_LINE = 2**22
_SAMPLE_ROWS, _SAMPLE_CHARACTERS = 150, 2**18


def split_text(text: str, delimiter: Delimiter | None, limits: ReadLimits) -> Grid:
    """The cells of a text, separated by `delimiter` or by the likeliest one."""
    limits.check_shape(text.count("\n") or text.count("\r"), 1, with_titles=True)
    if hint := re.match(r'"?sep=(.)"?[,;\t]*(?=[\r\n])', text, re.IGNORECASE):
        hinted = {character: name for name, character in _CHARACTERS.items()}
        delimiter, text = delimiter or hinted.get(hint[1]), text[hint.end() :]
    delimiter = delimiter or _likely_delimiter(text[:_SAMPLE_CHARACTERS])
    try:
        split = _split_rectangle(text, delimiter, limits) or _split(text, delimiter, limits, True)
    except csv.Error:
        split = _split(text, delimiter, limits, False)
    table, lengths = split
    # Cleaning all columns as one saves most of the time on a wide file.
    joined = pa.chunked_array([chunk for column in table for chunk in column.chunks])
    flat = unguarded(trimmed(pd.Series(joined, dtype="str")))
    height, width = table.shape
    rows = pd.RangeIndex(1, height + 1)
    cells = pd.DataFrame({n: flat.array[n * height : (n + 1) * height] for n in range(width)}, rows)
    filled = np.flatnonzero((flat != "").to_numpy().reshape(width, height).any(axis=0))
    return Grid(
        cells if len(filled) == height else cells.iloc[filled],
        delimiter,
        pd.Series(lengths, rows).iloc[filled],
        ends_mid_line=not text.endswith(("\n", "\r")),
    )


def sampled_width(start: str, delimiter: Delimiter | None) -> int:
    """The number of cells in the longest of a text's first rows."""
    delimiter = delimiter or _likely_delimiter(start[:_SAMPLE_CHARACTERS])
    width = 1
    with suppress(csv.Error):
        for row in islice(_rows(start, delimiter, strict=True), _SAMPLE_ROWS):
            width = max(width, len(row))
    return width


def check_line(characters: int) -> None:
    """Raise TooLargeError for a line that no table has."""
    if characters > _LONGEST_LINE:
        raise TooLargeError(f"A row is longer than the limit of {_LONGEST_LINE:,} characters.")


def _split_rectangle(
    text: str, delimiter: Delimiter, limits: ReadLimits
) -> tuple[pa.Table, np.ndarray] | None:
    """The quick way, when all rows are equally long and no cell holds a quote or a line end."""
    if delimiter == "whitespace" or text.count('"') % 2:
        return None
    width = len(next(_rows(text[: 2 * _LONGEST_LINE], delimiter, strict=True), []))
    limits.check_shape(text.count("\n") or text.count("\r"), width, with_titles=True)
    names = [str(position) for position in range(width)]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(text.encode()),
            pyarrow.csv.ReadOptions(column_names=names, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=_CHARACTERS[delimiter], newlines_in_values=True, ignore_empty_lines=False
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(names, pa.large_string())),
        )
    except pa.ArrowInvalid:
        return None
    if not width or (
        '"' in text and any(pc.any(pc.match_substring_regex(c, '["\r\n]')).as_py() for c in table)
    ):
        return None
    return table, np.full(len(table), width)


def _split(
    text: str, delimiter: Delimiter, limits: ReadLimits, strict: bool
) -> tuple[pa.Table, np.ndarray]:
    rows = _rows(text, delimiter, strict=strict)
    chunks: list[pa.Table] = []
    lengths: list[int] = []
    width = 0
    while True:
        chunk = []
        for row in islice(rows, _CHUNK_ROWS):
            if len(row) > width:
                width = len(row)
                limits.check_shape(0, width)
            chunk.append(row or [""])
        if not chunk:
            return pa.concat_tables(chunks, promote_options="default"), np.array(lengths)
        lengths += map(len, chunk)
        limits.check_shape(len(lengths), width, with_titles=True)
        columns = enumerate(zip_longest(*chunk, fillvalue=""))
        chunks.append(
            pa.table({str(n): pa.array(cells, pa.large_string()) for n, cells in columns})
        )


def _rows(text: str, delimiter: Delimiter, *, strict: bool) -> Iterator[list[str]]:
    """A file with stray quotes is read leniently, as long as no quote swallows a line end."""
    reader = csv.reader(
        _lines(text, delimiter),
        delimiter=_CHARACTERS[delimiter],
        skipinitialspace=True,
        strict=strict,
    )
    if strict:
        yield from reader
        return
    number = 0
    with suppress(csv.Error):
        for row in reader:
            if any("\n" in cell for cell in row):
                break
            number += 1
            yield row
        else:
            return
    raise InputError(
        f"Row {number + 1} opens a quotation mark and does not close it, or has an overlong cell. "
        "Mend the row, or download the file again if it was cut short.",
        code="unreadable_file",
    )


def _lines(text: str, delimiter: Delimiter) -> Iterator[str]:
    # StringIO would hold four bytes for each character.
    for line in io.TextIOWrapper(io.BytesIO(text.encode()), encoding="utf-8"):
        check_line(len(line))
        if delimiter == "whitespace":
            line = line.replace("\t", " ").strip().removeprefix("# ")
        yield line if line.endswith("\n") else line + "\n"


def _likely_delimiter(sample: str) -> Delimiter:
    """Among those that set a date apart in most rows, the one that gives the most even rows."""
    dated: dict[Delimiter, int] = {}
    even: dict[Delimiter, int] = {}
    for delimiter, character in _CHARACTERS.items():
        rows: list[list[str]] = []
        with suppress(csv.Error):
            for line in islice(_lines(sample, delimiter), _SAMPLE_ROWS):
                rows += csv.reader([line], delimiter=character, skipinitialspace=True)
        rows = [row for row in rows if len(row) > 1]
        dated[delimiter] = sum(any(looks_like_date(c.strip()) for c in row) for row in rows)
        even[delimiter] = max(Counter(map(len, rows)).values(), default=0)
    enough = max(dated.values()) / 2
    if not enough and len(lines := sample.splitlines()) > _SAMPLE_ROWS:  # All of it was notes.
        return _likely_delimiter("\n".join(lines[-_SAMPLE_ROWS:]))
    likely = [name for name in _CHARACTERS if even[name] and dated[name] >= enough]
    if len(likely) > 1 and "whitespace" in likely:
        rivals = max(even[name] for name in likely[:-1])
        if rivals >= even["whitespace"] / 2:
            likely.pop()
    return max(likely, key=lambda name: even[name], default="comma")
