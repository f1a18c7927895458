"""Telling formats apart by their content."""

import io
import re
import sys
import zipfile
from collections import deque
from contextlib import suppress
from dataclasses import replace

from shockline.errors import InputError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import Grid, Sheet, unreadable
from shockline.tables.reading.files import archives
from shockline.tables.reading.files.archives import Packed
from shockline.tables.reading.files.delimited import split_text
from shockline.tables.reading.files.encodings import decode, is_binary
from shockline.tables.reading.files.json_records import read_json
from shockline.tables.reading.files.matlab import MATLAB, read_matlab
from shockline.tables.reading.files.parquet import read_parquet
from shockline.tables.reading.files.r_data import R_DATA, read_r
from shockline.tables.reading.files.stata import STATA, check_stata, read_stata
from shockline.tables.reading.files.text_size import JSON_START, check_text
from shockline.tables.reading.files.workbooks import Workbook, Xls, Xlsx
from shockline.tables.reading.files.workspace import Workspace

_XLS = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_START = 4096
_HTML = re.compile(
    r"<(!doctype\s+html|html|head|body|script|meta|table|div|h1|p|pre|br|center)[\s>/]", re.I
)
_FORMATS = (
    "Upload CSV, text, xlsx, xls, Stata, Parquet, JSON, MATLAB or R data, or a ZIP or gzip of one."
)

Opened = Workbook | Workspace | Grid | Sheet


def open_file(
    content: bytes, options: ReadOptions, limits: ReadLimits
) -> tuple[Opened, ReadOptions]:
    """The file's cells, and the options that are left once a ZIP's member is chosen."""
    opened = _container(content, limits)
    is_measured = False
    if isinstance(opened, zipfile.ZipFile):
        member, options = archives.unzip(opened, options)
        content, is_measured = _unpacked(member, options, limits), True
        opened = _container(content, limits)
    elif opened is None and (packed := archives.compressed(content)):
        content, is_measured = _unpacked(packed, options, limits), True
        opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile) or (not opened and archives.COMPRESSED.match(content)):
        raise InputError("The archive holds another archive. Unpack it.", code="unknown_format")
    if opened is not None:
        return opened, options
    if content.startswith(_PARQUET):
        return read_parquet(content, limits), options
    if STATA.match(content):
        return read_stata(content, limits), options
    if not is_measured:
        _check_text(Packed("text", lambda: io.BytesIO(content)), content, options, limits)
    return _read_text(content, options, limits), options


def list_sheets(content: bytes, limits: ReadLimits) -> list[str]:
    """A workbook's sheets, the tables of a MATLAB or R file, or the data files in a ZIP."""
    opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile):
        return archives.data_files(opened)
    return [] if opened is None else opened.names


def _unpacked(packed: Packed, options: ReadOptions, limits: ReadLimits) -> bytes:
    """Nothing is kept until a first pass has found the content to be within the limits."""
    if packed.kind in ("xz", "bzip2"):
        # They are too slow to unpack a gigabyte only to measure it.
        message = f"Only R data are read from {packed.kind}. Unpack the file, or use gzip."
        raise InputError(message, code="unknown_format")
    with unreadable(f"{packed.kind} file"):
        start = _start(packed)
        if STATA.match(start):
            check_stata(start, limits)
        if _holds_text(start):
            _check_text(packed, start, options, limits)
        else:
            deque(packed.blocks(limits), maxlen=0)
        content = io.BytesIO()
        content.writelines(packed.blocks(limits))
        return content.getvalue()


def _start(packed: Packed) -> bytes:
    with unreadable(f"{packed.kind} file"), packed.open() as stream:
        return stream.read(_START)


def _holds_text(start: bytes) -> bool:
    patterns = (STATA, MATLAB, R_DATA, archives.COMPRESSED)
    is_known = start.startswith((_XLS, _PARQUET, *archives.ZIP))
    return not is_known and not any(pattern.match(start) for pattern in patterns)


def _check_text(packed: Packed, start: bytes, options: ReadOptions, limits: ReadLimits) -> None:
    if start.startswith(b"%PDF") or (options.encoding is None and is_binary(start)):
        raise InputError(f"The file's format is not known. {_FORMATS}", code="unknown_format")
    # The limit on the unpacked size is not meant for a file that was never packed.
    size = sys.maxsize if packed.kind == "text" else limits.unpacked_bytes
    with suppress(UnicodeError):  # Decoding names the row.
        check_text(packed.blocks(replace(limits, unpacked_bytes=size)), options, limits)


def _container(content: bytes, limits: ReadLimits) -> Workbook | Workspace | zipfile.ZipFile | None:
    if MATLAB.match(content):
        return read_matlab(content, limits)
    packed = archives.compressed(content) or Packed("R", lambda: io.BytesIO(content))
    if R_DATA.match(_start(packed)):
        return read_r(packed, limits)
    if content.startswith(_XLS):
        return Xls(content, limits)
    if not content.startswith(archives.ZIP):
        return None
    archive = archives.open_zip(content, limits)
    names = {name.replace("\\", "/") for name in archive.namelist()}
    if names & {"xl/workbook.bin", "mimetype", "word/document.xml"}:
        raise InputError(f"This kind of document is not read. {_FORMATS}", code="unknown_format")
    if "xl/workbook.xml" not in names:
        return archive
    return Xlsx(content, archive, limits)


def _read_text(content: bytes, options: ReadOptions, limits: ReadLimits) -> Grid | Sheet:
    if content[:_START].lstrip()[:1] == b"<":
        _refuse_markup(content[:4096].decode("latin-1"))
    text, warnings = decode(content, options.encoding)
    if not text or text.isspace():
        raise InputError("The file is empty.", code="empty_file")
    start = text[:4096].lstrip()
    _refuse_markup(start)
    if JSON_START.match(start):
        return replace(read_json(text, limits), warnings=warnings)
    return replace(split_text(text, options.delimiter, limits), warnings=warnings)


def _refuse_markup(start: str) -> None:
    start = start.lstrip()
    if start.startswith("<") and _HTML.search(start):
        raise InputError(
            "This is a web page, not a data file. The download may have met a login or error "
            "page: open the address in a browser and save the data itself.",
            code="html",
        )
    if start.startswith(("<?xml", "<!")):
        raise InputError(f"XML is not read. {_FORMATS}", code="unknown_format")
