"""Sizing up a text block by block, so that one past the limits is never held or parsed whole."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from shockline.errors import TooLargeError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.files.archives import BLOCK
from shockline.tables.reading.files.delimited import check_line, sampled_width
from shockline.tables.reading.files.encodings import marked_encoding

# A comment or a code fence above it is a mistake that the JSON reader names.
JSON_START = re.compile(r'((//|```).*\s*)?(\{\s*("|\}|$)|\[\s*([\[\]{]|$))')
_FIRST_RECORD = re.compile(rb"\[\{(,*)\}")


def check_text(blocks: Iterable[bytes], options: ReadOptions, limits: ReadLimits) -> None:
    """Raise TooLargeError as soon as the blocks so far pass a limit."""
    blocks = iter(blocks)
    first = next(blocks, b"")
    encoding = marked_encoding(first) or options.encoding or "utf-8"
    start = first.decode(encoding, "replace").lstrip("\ufeff")
    blocks = chain([first], blocks)
    if codecs.lookup(encoding).name != "utf-8":
        texts = codecs.iterdecode(blocks, encoding, "replace")
        blocks = (text.encode(errors="replace") for text in texts)
    if JSON_START.match(start.lstrip()[:4096]):
        _check_json(blocks, limits)
    elif len(first) == BLOCK:  # A shorter text is as quickly split as measured.
        _check_lines(blocks, sampled_width(start, options.delimiter), limits)


def _check_lines(blocks: Iterable[bytes], width: int, limits: ReadLimits) -> None:
    feeds = returns = unbroken = 0
    for block in blocks:
        codes = np.frombuffer(block, np.uint8)
        feeds += int(np.count_nonzero(codes == ord("\n")))
        returns += 0 if feeds else int(np.count_nonzero(codes == ord("\r")))
        limits.check_shape(feeds or returns, width, with_titles=True)
        unbroken = 0 if b"\n" in block or b"\r" in block else unbroken + len(block)
        check_line(unbroken // 4)  # A character takes four bytes at most.


def _check_json(blocks: Iterable[bytes], limits: ReadLimits) -> None:
    depth = containers = commas = in_one_list = 0
    for number, marks in enumerate(_structure(blocks)):
        if number == 0 and (record := _FIRST_RECORD.match(marks.tobytes())):
            limits.check_shape(0, len(record[1]) + 1)
        at = np.flatnonzero(marks != ord(","))
        opens = (marks[at] == ord("[")) | (marks[at] == ord("{"))
        depths = depth + np.cumsum(opens.astype(np.int8) * 2 - 1, dtype=np.int32)
        if depths.max(initial=0) > limits.json_depth:
            raise TooLargeError(
                f"The JSON is nested deeper than the limit of {limits.json_depth} levels. Send a "
                "list of flat records."
            )
        depth = int(depths[-1]) if at.size else depth
        containers += int(np.count_nonzero(opens))
        commas += len(marks) - len(at)
        # Rows are records, or the entries of a column.
        longest = in_one_list + (int(at[0]) if at.size else len(marks))
        in_one_list = len(marks) - 1 - int(at[-1]) if at.size else longest
        limits.check_shape(max(containers - limits.columns, longest), 1, with_titles=True)
        if commas > limits.cells:
            raise TooLargeError(f"The JSON has more than the limit of {limits.cells:,} cells.")


def _structure(blocks: Iterable[bytes]) -> Iterator[np.ndarray]:
    """The brackets and commas that stand outside strings."""
    in_string, escape, unbroken = False, b"", 0
    for block in blocks:
        if escape or b"\\" in block:
            block = (escape + block).replace(b"\\\\", b"").replace(b'\\"', b"")
            escape = b"\\" if block.endswith(b"\\") else b""
        codes = np.frombuffer(block + b" " * (64 - len(block) % 64), np.uint8)
        inside = _running_parity(_bits(codes == ord('"')), in_string)
        in_string = bool(inside[-1] >> 63)
        curly = codes | 0x20  # This bit tells square brackets from curly ones.
        wanted = _bits(codes == ord(",")) | _bits(curly == ord("{")) | _bits(curly == ord("}"))
        outside = np.unpackbits((wanted & ~inside).view(np.uint8), bitorder="little")
        marks = codes[np.flatnonzero(outside.view(bool))]
        unbroken = 0 if marks.size else unbroken + len(block)
        check_line(unbroken // 4)
        yield marks


def _bits(mask: np.ndarray) -> np.ndarray:
    return np.packbits(mask, bitorder="little").view("<u8")


def _running_parity(words: np.ndarray, is_odd: bool) -> np.ndarray:
    """For each bit, whether an odd number are set up to it, 64 at a time as in simdjson."""
    for shift in (1, 2, 4, 8, 16, 32):
        words ^= words << shift
    own = (words >> 63).astype(bool)
    before = np.logical_xor.accumulate(own) ^ own ^ is_odd
    return np.where(before, ~words, words)
