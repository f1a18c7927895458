"""Sizing up R data as a stream, before any of it is built.

The layout is that of "R Internals", section 1.8: each object starts with a word of flags, whose
lowest byte is its type.
"""

import io
import struct
from typing import IO, cast

from shockline.errors import InputError
from shockline.tables.options import ReadLimits
from shockline.tables.reading.files.archives import BLOCK
from shockline.tables.reading.files.workspace import Tally

_SYMBOL, _ENVIRONMENT, _CHARACTERS, _INTEGERS, _REALS = 1, 4, 9, 13, 14
_POINTER, _S4, _ALTREP, _NAMESPACE, _REFERENCE = 22, 25, 238, 249, 255
_PAIRS = (2, 3, 5, 6, 17)
_STRINGS, _LISTS = 16, (19, 20)
_BYTES_PER_ENTRY = {10: 4, _INTEGERS: 4, _REALS: 8, 15: 16, 24: 1}
_WITHOUT_CONTENT = (0, 241, 242, 251, 252, 253, 254)
_HAS_CLASS, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_SHORT = 256
_STRING_START = struct.Struct(">ii")


def check_r(stream: IO[bytes], limits: ReadLimits) -> None:
    """Raise TooLargeError for data past the limits, and InputError for what is not plain data."""
    stream = io.BufferedReader(cast("io.RawIOBase", stream), BLOCK // 16)
    start = stream.read(2)
    if start == b"RD":
        start = stream.read(5)[3:]
    if start != b"X\n":
        message = "R data are read as R saves them by default. Save the file without `ascii`."
        raise InputError(message, code="unknown_format")
    walk = _Walk(stream, Tally(limits))
    version, _, _ = (walk.integer() for _ in range(3))
    if version == 3:
        walk.content(walk.integer())
    walk.item()
    if stream.read(1):
        raise ValueError("bytes after the end")


class _Walk:
    def __init__(self, stream: IO[bytes], tally: Tally) -> None:
        self._stream, self._tally = stream, tally
        self._references: list[bytes] = []
        self._last_length = 0

    def integer(self) -> int:
        return int(struct.unpack(">i", self._stream.read(4))[0])

    def content(self, size: int) -> bytes:
        """The bytes if they are few, as those of a name or a shape are. Others are skipped."""
        self._tally.add(size=size)
        block = b""
        for done in range(0, size, BLOCK):
            block = self._stream.read(min(BLOCK, size - done))
            if not block:
                raise EOFError("a vector ends early")
        return block if size <= _SHORT else b""

    def item(self, columns: int = 1) -> list[bytes]:
        """Walk one object. Returns its short content, or a pair list's tags and values in turn.

        The first column of a data frame is told how many `columns` there are.
        """
        flags, found = self.integer(), []
        self._tally.add(objects=1)
        while flags & 0xFF in _PAIRS:
            self._tally.add(objects=1)
            if flags & _HAS_ATTRIBUTES:
                self.item()
            tag = self.item() if flags & _HAS_TAG else []
            found += [b"".join(tag[:1]), b"".join(self.item()[:1])]
            flags = self.integer()
        last = self._single(flags, columns)
        return found or [last]

    def _single(self, flags: int, columns: int) -> bytes:
        kind, content, length = flags & 0xFF, b"", 0
        if kind in _WITHOUT_CONTENT:
            return b""
        if kind == _REFERENCE:
            return self._references[(flags >> 8) - 1]
        if kind == _SYMBOL:
            self._references.append(self.item()[0])
            return self._references[-1]
        if kind == _ALTREP:
            return self._compact()
        if kind in (_ENVIRONMENT, _NAMESPACE, _POINTER):
            self._references.append(b"")
            if kind != _POINTER:
                self.integer()
            parts = self.integer() if kind == _NAMESPACE else 4 if kind == _ENVIRONMENT else 2
            for _ in range(parts):
                self.item()
        elif kind == _CHARACTERS:
            content = self.content(max(self.integer(), 0))
        elif kind in _BYTES_PER_ENTRY:
            length = self._vector_length(flags, columns)
            content = self.content(length * _BYTES_PER_ENTRY[kind])
        elif kind == _STRINGS:
            self._strings(length := self._vector_length(flags, columns))
        elif kind in _LISTS:
            self._tally.add(cells=(length := self._length()), objects=length)
            for number in range(length):
                self.item(length if number == 0 and flags & _HAS_CLASS else 1)
        elif kind != _S4:
            message = "The R file holds code beside its data. Save the data alone, with saveRDS."
            raise InputError(message, code="unknown_format")
        self._check_shape(length, self.item() if flags & _HAS_ATTRIBUTES else [])
        return content

    def _vector_length(self, flags: int, columns: int) -> int:
        """The shape of a matrix follows its entries. That of a vector or data frame is known."""
        length = self._length()
        if not flags & _HAS_ATTRIBUTES or (columns > 1 and flags & _HAS_CLASS):
            self._tally.limits.check_shape(length, columns, with_titles=True)
        self._tally.add(cells=length)
        return length

    def _strings(self, count: int) -> None:
        """Each is a word of flags, its length and its bytes. There may be millions."""
        self._tally.add(objects=count)
        read, size = self._stream.read, 0
        for _ in range(count):
            flags, length = _STRING_START.unpack(read(8))
            if flags & (0xFF | _HAS_ATTRIBUTES) != _CHARACTERS:
                raise ValueError("a string is none")
            if length > _SHORT:
                self.content(length)
            elif length > 0:
                size += len(read(length))
        self._tally.add(size=size)

    def _length(self) -> int:
        length = self.integer()
        return length if length != -1 else (self.integer() << 32) + self.integer() % 2**32

    def _compact(self) -> bytes:
        """1:n is stored as n, its start and its step, and the parser spells it out."""
        name, state, attributes = self.item(), self.item(), self.item()
        if name[1].startswith(b"compact_"):
            length = int(struct.unpack_from(">d", state[0])[0])
            self._tally.add(cells=length, objects=length // 8)
            self._check_shape(length, attributes)
        elif name[1] == b"deferred_string":
            self._tally.add(objects=self._last_length)
        return b""

    def _check_shape(self, length: int, attributes: list[bytes]) -> None:
        self._last_length = length if length > 1 else self._last_length
        values = dict(zip(attributes[::2], attributes[1::2], strict=False))
        shape = values.get(b"dim", b"")
        rows, columns = struct.unpack(">ii", shape) if len(shape) == 8 else (length, 1)
        # A ts object's three numbers, or the names of a table's columns, are no rows.
        self._tally.limits.check_shape(rows, columns, with_titles=True)
        if b"row.names" in values:
            self._tally.limits.check_shape(0, length)
