"""Telling formats apart by their content."""

import re
import zipfile
from dataclasses import replace

from shockline.errors import InputError
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import Grid, Sheet, unreadable
from shockline.tables.reading.files import archives
from shockline.tables.reading.files.delimited import split_text
from shockline.tables.reading.files.encodings import decode, is_binary
from shockline.tables.reading.files.json_records import read_json
from shockline.tables.reading.files.parquet import read_parquet
from shockline.tables.reading.files.stata import read_stata
from shockline.tables.reading.files.workbooks import Workbook, Xls, Xlsx

_XLS = b"\xd0\xcf\x11\xe0"
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_HTML = re.compile(
    r"<(!doctype\s+html|html|head|body|script|meta|table|div|h1|p|pre|br|center)[\s>/]", re.I
)
# A comment or a code fence above it is a mistake that the JSON reader names.
_JSON = re.compile(r'((//|```).*\s*)?(\{\s*("|\}|$)|\[\s*([\[\]{]|$))')
_FORMATS = "Upload CSV, text, xlsx, xls, Stata, Parquet or JSON, or a ZIP or gzip of one."


def open_file(
    content: bytes, options: ReadOptions, limits: ReadLimits
) -> tuple[Workbook | Grid | Sheet, ReadOptions]:
    """The file's cells, and the options that are left once a ZIP's member is chosen."""
    opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile):
        content, options = archives.unzip(opened, options)
        opened = _container(content, limits)
    elif content.startswith(archives.GZIP):
        content = archives.decompress(content, limits)
        opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile) or content.startswith(archives.GZIP):
        raise InputError("The archive holds another archive. Unpack it.", code="unknown_format")
    if opened is not None:
        return opened, options
    if content.startswith(b"PAR1"):
        return read_parquet(content, limits), options
    if _STATA.match(content):
        return read_stata(content, limits), options
    return _read_text(content, options, limits), options


def list_sheets(content: bytes, limits: ReadLimits) -> list[str]:
    """A workbook's sheets, or the data files in a ZIP."""
    opened = _container(content, limits)
    if isinstance(opened, zipfile.ZipFile):
        return archives.data_files(opened)
    return [] if opened is None else opened.names


def _container(content: bytes, limits: ReadLimits) -> Workbook | zipfile.ZipFile | None:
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
    with unreadable("ZIP file or workbook"):
        # The workbook's reader would unpack a part past the size that it declares.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
    return Xlsx(content, archive, limits)


def _read_text(content: bytes, options: ReadOptions, limits: ReadLimits) -> Grid | Sheet:
    if content.startswith(b"%PDF") or (options.encoding is None and is_binary(content)):
        raise InputError(f"The file's format is not known. {_FORMATS}", code="unknown_format")
    if content.lstrip()[:1] == b"<":
        _refuse_markup(content[:4096].decode("latin-1"))
    text, warnings = decode(content, options.encoding)
    if not text or text.isspace():
        raise InputError("The file is empty.", code="empty_file")
    start = text[:4096].lstrip()
    _refuse_markup(start)
    if _JSON.match(start):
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
