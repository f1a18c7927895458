"""Telling formats apart by their content."""

import io
import re
import sys
import zipfile
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate

from shockline.errors import InputError, TooLargeError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import HEAD_ROWS, Grid, Sheet, unreadable
from shockline.tables.reading.files import archives
from shockline.tables.reading.files.archives import Packed
from shockline.tables.reading.files.delimited import split_text
from shockline.tables.reading.files.encodings import decode, is_binary, marked_encoding
from shockline.tables.reading.files.json_records import first_records, read_json
from shockline.tables.reading.files.matlab import MATLAB, check_matlab, read_matlab
from shockline.tables.reading.files.parquet import read_parquet
from shockline.tables.reading.files.r_data import R_DATA, read_r
from shockline.tables.reading.files.r_size import check_r
from shockline.tables.reading.files.stata import STATA, check_stata, read_stata
from shockline.tables.reading.files.text_size import JSON_START, check_text
from shockline.tables.reading.files.workbooks import Workbook, Xls, Xlsx
from shockline.tables.reading.files.workspace import Workspace

_XLS = b"\xd0\xcf\x11\xe0"
_PARQUET = b"PAR1"
_START = 4096
# The first rows of a longer text are tried alone.
_LONG_TEXT, _TRIAL_ROWS = 8 * archives.BLOCK, 6000
# Workbooks and Parquet files cannot be measured as a stream, and hardly shrink when packed.
_HELD_ANYWAY, _MOST_SHRINKAGE = 128 * archives.BLOCK, 20
_HTML = re.compile(
    r"<(!doctype\s+html|html|head|body|script|meta|table|div|h1|p|pre|br|center)[\s>/]", re.I
)
_FORMATS = (
    "Upload CSV, text, xlsx, xls, Stata, Parquet, JSON, MATLAB or R data, or a ZIP or gzip of one."
)

Opened = Workbook | Workspace | Grid | Sheet
# Reads the first rows of a text, and raises InputError if they cannot be a table's.
Trial = Callable[[Grid | Sheet], object]


def open_file(
    content: bytes, options: ReadOptions, limits: ReadLimits, trial: Trial
) -> tuple[Opened, ReadOptions]:
    """The file's cells, and the options that are left once a ZIP's member is chosen."""
    opened = _container(content, limits)
    packed = archives.compressed(content) if opened is None else None
    if isinstance(opened, zipfile.ZipFile):
        packed, options = archives.unzip(opened, options)
    if packed:
        _measure(packed, len(content), options, limits, trial)
        content = _unpacked(packed, limits)
        opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile) or (not opened and archives.COMPRESSED.match(content)):
        raise InputError("The archive holds another archive. Unpack it.", code="unknown_format")
    if opened is not None:
        return opened, options
    if content.startswith(_PARQUET):
        return read_parquet(content, limits), options
    if STATA.match(content):
        return read_stata(content, limits), options
    if not packed:
        _check_text(Packed("text", lambda: io.BytesIO(content)), content, options, limits, trial)
    return _read_text(content, options, limits), options


def list_sheets(content: bytes, limits: ReadLimits) -> list[str]:
    """A workbook's sheets, the tables of a MATLAB or R file, or the data files in a ZIP."""
    opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile):
        return archives.data_files(opened)
    return [] if opened is None else opened.names


def _measure(
    packed: Packed, size: int, options: ReadOptions, limits: ReadLimits, trial: Trial
) -> None:
    """Nothing is kept until a first pass has found the content to be within the limits."""
    if packed.kind in ("xz", "bzip2"):
        # They are too slow to unpack a gigabyte only to measure it.
        message = f"Only R data are read from {packed.kind}. Unpack the file, or use gzip."
        raise InputError(message, code="unknown_format")
    with unreadable(f"{packed.kind} file"), packed.open() as stream:
        start = _start(packed)
        if _holds_text(start):
            return _check_text(packed, start, options, limits, trial)
        most = sys.maxsize
        if STATA.match(start):
            check_stata(start, limits)
        elif MATLAB.match(start):
            check_matlab(stream, limits)
        elif R_DATA.match(start):
            check_r(stream, limits)
        else:
            most = max(_HELD_ANYWAY, _MOST_SHRINKAGE * size)
        if any(total > most for total in accumulate(map(len, packed.blocks(limits)))):
            raise TooLargeError(
                f"The file unpacks to more than {_MOST_SHRINKAGE} times its size. Upload the "
                "workbook or Parquet file itself."
            )
    return None


def _unpacked(packed: Packed, limits: ReadLimits) -> bytes:
    with unreadable(f"{packed.kind} file"):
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


def _check_text(
    packed: Packed, start: bytes, options: ReadOptions, limits: ReadLimits, trial: Trial
) -> None:
    if start.startswith(b"%PDF") or (options.encoding is None and is_binary(start)):
        raise InputError(f"The file's format is not known. {_FORMATS}", code="unknown_format")
    _try_first_rows(packed, options, limits, trial)
    # The limit on the unpacked size is not meant for a file that was never packed.
    size = sys.maxsize if packed.kind == "text" else limits.unpacked_bytes
    with suppress(UnicodeError):  # Decoding names the row.
        check_text(packed.blocks(replace(limits, unpacked_bytes=size)), options, limits)


def _try_first_rows(packed: Packed, options: ReadOptions, limits: ReadLimits, trial: Trial) -> None:
    """Refuse a long text that has no dates, or is a web page, before the rest is split."""
    with packed.open() as stream:
        start = stream.read(_LONG_TEXT)
    if len(start) < _LONG_TEXT or options.header_row:
        return
    encoding = marked_encoding(start) or options.encoding or "utf-8"
    text = start[: _LONG_TEXT // 4].decode(encoding, "replace").lstrip("\ufeff")
    _refuse_markup(text[:_START])
    try:
        if JSON_START.match(text[:_START].lstrip()):
            trial(read_json(first_records(text, _TRIAL_ROWS), limits))
        elif len(lines := text.split("\n", _TRIAL_ROWS)[:-1]) > HEAD_ROWS:
            trial(split_text("\n".join(lines) + "\n", options.delimiter, limits))
    except InputError as error:
        if error.code in ("no_dates", "too_large"):  # Other faults may come from the cut.
            raise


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
