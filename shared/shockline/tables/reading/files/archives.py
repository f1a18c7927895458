"""ZIP archives and compressed streams, measured before they are unpacked."""

import gzip
import io
import re
import zipfile
from pathlib import PurePosixPath

from shockline.errors import InputError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import choose_sheet, find_name, unreadable

ZIP = (b"PK\x03\x04", b"PK\x05\x06")
GZIP = b"\x1f\x8b"
# The other methods unpack a whole block, whatever size the archive declares.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|~\$|read_?me|licen[cs]e|metadata_)|\.(pdf|md|html?)$", re.I
)


def open_zip(content: bytes, limits: ReadLimits) -> zipfile.ZipFile:
    """The archive, if the sizes that it declares are within the limit."""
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


def unzip(archive: zipfile.ZipFile, options: ReadOptions) -> tuple[bytes, ReadOptions]:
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
    with unreadable("ZIP file"), archive.open(names[0]) as stream:
        return stream.read(archive.getinfo(names[0]).file_size + 1), options


def decompress(content: bytes, limits: ReadLimits) -> bytes:
    """What a gzip stream holds."""
    with unreadable("gzip file"), gzip.open(io.BytesIO(content)) as stream:
        size = 0
        while block := stream.read(2**20):
            size += len(block)
            limits.check_size(size)
        return gzip.decompress(content)
