"""MATLAB files of versions 5 to 7.

SciPy trusts the sizes and type codes in a file, so each variable is walked through first. The
layout is that of MathWorks' "MAT-File Format": tagged elements, nested in matrices.
"""

import io
import math
import re
import struct
import zlib
from collections import deque
from collections.abc import Iterator
from itertools import chain
from typing import IO

import numpy as np

from shockline.errors import InputError
from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import unreadable
from shockline.tables.reading.files.archives import BLOCK
from shockline.tables.reading.files.workspace import Tally, Workspace, gather

MATLAB = re.compile(rb"MATLAB.{118}(\x00[\x01\x02]IM|[\x01\x02]\x00MI)", re.DOTALL)
_HEADER_BYTES = 128
# Types of elements.
_MATRIX, _COMPRESSED = 14, 15
_NUMBERS = (1, 2, 3, 4, 5, 6, 7, 9, 12, 13)
_CHARACTERS = (1, 2, 4, 16, 17, 18)
# Classes of matrices.
_CELL, _STRUCT, _CHAR, _OPAQUE = 1, 2, 4, 17
_NUMERIC = range(6, 16)
_IS_COMPLEX = 0x800
_DEEPEST = 8


def read_matlab(content: bytes, limits: ReadLimits) -> Workspace:
    """Numbers, text, cells and structs. Objects and functions are left out, and nothing is run."""
    from scipy.io import loadmat

    with unreadable("MATLAB file"):
        parts, others = check_matlab(io.BytesIO(content), limits)
        plain = b"".join(memoryview(content)[part] for part in parts)
        variables = loadmat(io.BytesIO(plain))  # type: ignore[arg-type]
        arrays = {
            name: array
            for key, value in variables.items()
            if not key.startswith("__")
            for name, array in _arrays(key, value)
        }
        # The fields of a file's only struct need no prefix.
        if len({name.partition(".")[0] for name in arrays}) == 1:
            arrays = {name.split(".", 1)[-1]: array for name, array in arrays.items()}
        workspace = gather(arrays, limits)
    if others and not workspace.tables:
        raise InputError(
            "The MATLAB file holds only objects, such as a table or a datetime, which only MATLAB "
            "can open. Export it with writetable.",
            code="unknown_format",
        )
    return Workspace(workspace.tables, workspace.others + others)


def _arrays(name: str, value: np.ndarray) -> Iterator[tuple[str, np.ndarray]]:
    """Each field of a struct, and a cell array of single values as one array."""
    if value.dtype.names:
        for field in value.dtype.names:
            inner = value.flat[0][field] if value.size == 1 else value[field]
            yield from _arrays(f"{name}.{field}", inner)
    elif value.dtype != object:
        yield name, value.astype(object if value.dtype.kind == "U" else float)
    elif all(cell is not None and cell.size <= 1 and cell.dtype.kind != "O" for cell in value.flat):
        cells = [cell.item() if cell.size else None for cell in value.flat]
        yield name, np.array(cells, dtype=object).reshape(value.shape)
    elif value.size == 1 and value.flat[0] is not None:
        yield from _arrays(name, value.flat[0])
    else:
        yield name, np.empty(0)


def check_matlab(stream: IO[bytes], limits: ReadLimits) -> tuple[list[slice], list[str]]:
    """Where the header and the plain variables are in the file, and the names of the others."""
    header = stream.read(_HEADER_BYTES)
    if b"\x02" in header[124:126]:
        message = "MATLAB files of version 7.3 are not read. Save it with save(file, '-v7')."
        raise InputError(message, code="unknown_format")
    order, tally = "<" if header[126:] == b"IM" else ">", Tally(limits)
    kept, others, start = [slice(_HEADER_BYTES)], [], _HEADER_BYTES
    while tag := stream.read(8):
        kind, size = struct.unpack(order + "II", tag)
        blocks = _blocks(stream, size)
        walk = _Walk(
            _inflated(blocks) if kind == _COMPRESSED else chain([tag], blocks), order, tally
        )
        if walk.matrix():
            kept.append(slice(start, start + 8 + size))
        elif walk.name:
            others.append(walk.name)
        deque(blocks, maxlen=0)
        start += 8 + size
    return kept, others


def _blocks(stream: IO[bytes], size: int) -> Iterator[bytes]:
    while size:
        if not (block := stream.read(min(size, BLOCK // 16))):
            raise EOFError("a variable ends early")
        size -= len(block)
        yield block


def _inflated(blocks: Iterator[bytes]) -> Iterator[bytes]:
    inflater = zlib.decompressobj()
    for rest in blocks:
        while block := inflater.decompress(rest, BLOCK):
            yield block
            rest = inflater.unconsumed_tail


class _Walk:
    """Follows one variable's elements in the order in which SciPy will read them."""

    def __init__(self, blocks: Iterator[bytes], order: str, tally: Tally) -> None:
        self.name = ""
        self._blocks, self._order, self._tally = blocks, order, tally
        self._rest = memoryview(b"")

    def matrix(self, depth: int = 0) -> bool:
        """Whether the matrix holds nothing but real numbers, text, cells and structs."""
        kind, size = struct.unpack(self._order + "II", self._take(8))
        if kind != _MATRIX or not (size or depth):
            raise ValueError("a variable is no matrix")
        if size == 0:
            return True
        (flags,) = struct.unpack_from(self._order + "I", self._take(16), 8)
        matrix_class = flags & 0xFF
        shape = [] if matrix_class == _OPAQUE else self._integers()
        name = self._element(keep=True)[1].decode("latin-1")
        self.name = self.name if depth else name
        if not self.name or flags & _IS_COMPLEX or depth > _DEEPEST:
            return False
        if matrix_class not in (_CELL, _STRUCT, _CHAR, *_NUMERIC):
            return False
        if len(shape) < 2 or min(shape) < 0:
            raise ValueError("a matrix has no shape")
        count = math.prod(shape)
        if matrix_class == _CHAR:
            self._tally.add(cells=math.prod(shape[:-1]), size=4 * count)
            return self._element(most=4 * count)[0] in _CHARACTERS
        if len(shape) == 2:
            self._tally.limits.check_shape(max(shape), min(shape))
        if matrix_class in _NUMERIC:
            self._tally.add(cells=count, size=8 * count)
            return self._element(most=8 * count)[0] in _NUMBERS
        self._tally.add(objects=count)
        if matrix_class == _STRUCT:
            (longest,) = self._integers()
            count *= len(self._element(keep=True)[1]) // longest
            self._tally.add(objects=count)
        return all(self.matrix(depth + 1) for _ in range(count))

    def _integers(self) -> list[int]:
        data = self._element(keep=True)[1]
        return list(struct.unpack(f"{self._order}{len(data) // 4}i", data))

    def _element(self, *, keep: bool = False, most: int = BLOCK) -> tuple[int, bytes]:
        """An element's type, and its bytes if they are to be kept."""
        tag = self._take(8)
        kind, size = struct.unpack(self._order + "II", tag)
        if kind >> 16:  # Up to four bytes are packed into the tag.
            return kind & 0xFFFF, tag[4 : 4 + (kind >> 16)]
        if size > most:
            raise ValueError("an element is longer than its matrix")
        return kind, self._take(size + -size % 8, keep=keep)[:size]

    def _take(self, size: int, *, keep: bool = True) -> bytes:
        parts = []
        while size:
            self._rest = self._rest or memoryview(next(self._blocks, b""))
            if not self._rest:
                raise EOFError("a variable ends early")
            part, self._rest = self._rest[:size], self._rest[size:]
            size -= len(part)
            if keep:
                parts.append(part)
        return b"".join(parts)
