"""ZIP archives and compressed streams, measured before they are unpacked."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import PurePosixPath
from typing import IO, cast

from shockline.errors import InputError, TooLargeError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import choose_sheet, find_name, unreadable

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<xz>\xfd7zXZ\x00)|(?P<bzip2>BZh[1-9]1AY&SY)")
BLOCK = 2**20
_MOST_MEMBERS = 20_000
# What the strongest preset of xz takes to unpack.
_XZ_MEMORY = 80 * 2**20
# The other methods unpack a whole block, whatever size the archive declares.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|~\$|read_?me|licen[cs]e|metadata_)|\.(pdf|md|html?)$", re.I
)


@dataclass(frozen=True)
class Packed:
    """A file that can be read several times as a stream. `kind` names its packing."""

    kind: str
    open: Callable[[], IO[bytes]]

    def blocks(self, limits: ReadLimits) -> Iterator[bytes]:
        """The content in blocks of BLOCK bytes, as long as it stays within the limit."""
        size = 0
        with self.open() as stream:
            while block := stream.read(BLOCK):
                size += len(block)
                limits.check_size(size)
                yield block


def open_zip(content: bytes, limits: ReadLimits) -> zipfile.ZipFile:
    """The archive, if the sizes that it declares are within the limit."""
    if content.count(b"PK\x01\x02") > _MOST_MEMBERS:
        raise TooLargeError(f"The ZIP holds more than {_MOST_MEMBERS:,} files. Upload one of them.")
    with unreadable("ZIP file or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
    limits.check_size(sum(member.file_size for member in archive.infolist()))
    if any(member.compress_type not in _BOUNDED_METHODS for member in archive.infolist()):
        message = "The ZIP uses an unusual compression method. Pack it with the standard one."
        raise InputError(message, code="unknown_format")
    return archive


def data_files(archive: zipfile.ZipFile) -> list[str]:
    """The members that are no folders, read-me files or licences."""
    return [n for n in archive.namelist() if not n.endswith("/") and not _NOT_DATA.search(n)]


def unzip(archive: zipfile.ZipFile, options: ReadOptions) -> tuple[Packed, ReadOptions]:
    """The chosen file. If there is only one, `sheet` may name a sheet inside it."""
    names = data_files(archive)
    if not names:
        raise InputError("The ZIP holds no data file.", code="empty_file")
    paths = {name: PurePosixPath(name) for name in names}
    meant = [name for name, path in paths.items() if options.sheet in (name, path.name, path.stem)]
    if len(meant) == 1:
        names, options = meant, options.model_copy(update={"sheet": None})
    elif len(names) > 1:
        if options.sheet is None:
            raise choose_sheet("The ZIP holds several files", names)
        names = [find_name(options.sheet, names, "sheet", "sheet")]
        options = options.model_copy(update={"sheet": None})
    return Packed("ZIP", partial(archive.open, names[0])), options


def compressed(content: bytes) -> Packed | None:
    """What a gzip, xz or bzip2 stream holds, if the content is one."""
    found = COMPRESSED.match(content)
    if found is None:
        return None
    if found["xz"]:
        with unreadable("xz file"):
            lzma.LZMADecompressor(memlimit=_XZ_MEMORY).decompress(content[:BLOCK], 1)
    module = gzip if found["gzip"] else lzma if found["xz"] else bz2
    return Packed(str(found.lastgroup), lambda: cast("IO[bytes]", module.open(io.BytesIO(content))))
