"""Telling formats apart, unpacking archives and choosing the sheet."""

import gzip
import io
import re
import zipfile
from dataclasses import replace
from pathlib import PurePosixPath

from shockline.errors import InputError, Notice
from shockline.tables.options import ReadLimits, ReadOptions
from shockline.tables.reading.cells import Sheet, find_name, listed, quoted, unreadable
from shockline.tables.reading.decoding import decode, is_binary
from shockline.tables.reading.delimited import split_text
from shockline.tables.reading.header import holds_table
from shockline.tables.reading.layout import find_table
from shockline.tables.reading.records import read_json
from shockline.tables.reading.roles import GREENBOOK_DATE
from shockline.tables.reading.typed import read_parquet, read_stata
from shockline.tables.reading.workbooks import Workbook, Xls, Xlsx

_ZIP = (b"PK\x03\x04", b"PK\x05\x06")
# The other methods unpack a whole block, whatever size the archive declares.
_BOUNDED_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_GZIP = b"\x1f\x8b"
_XLS = b"\xd0\xcf\x11\xe0"
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_HTML = re.compile(
    r"<(!doctype\s+html|html|head|body|script|meta|table|div|h1|p|pre|br|center)[\s>/]", re.I
)
# A comment or a code fence above it is a mistake that the JSON reader names.
_JSON = re.compile(r'((//|```).*\s*)?(\{\s*("|\}|$)|\[\s*([\[\]{]|$))')
_NOT_DATA = re.compile(
    r"(^|/)(__MACOSX/|\.|~\$|read_?me|licen[cs]e|metadata_)|\.(pdf|md|html?)$", re.I
)
_FORMATS = "Upload CSV, text, xlsx, xls, Stata, Parquet or JSON, or a ZIP or gzip of one."


def read_sheets(content: bytes, options: ReadOptions, limits: ReadLimits) -> list[Sheet]:
    """The one sheet that holds the table, or the several of a Greenbook workbook."""
    opened = _open(content, limits)
    if isinstance(opened, zipfile.ZipFile):
        content, options = _member(opened, options)
        opened = _open(content, limits)
    elif content.startswith(_GZIP):
        with unreadable("gzip file"), gzip.open(io.BytesIO(content)) as stream:
            size = 0
            while block := stream.read(2**20):
                size += len(block)
                limits.check_size(size)
            content = gzip.decompress(content)
        opened = _open(content, limits)
    if isinstance(opened, zipfile.ZipFile) or content.startswith(_GZIP):
        raise InputError("The archive holds another archive. Unpack it.", code="unknown_format")
    if opened is not None:
        return _workbook_sheets(opened, options)
    if content.startswith(b"PAR1"):
        return [read_parquet(content, limits)]
    if _STATA.match(content):
        return [read_stata(content, limits)]
    return [_text_sheet(content, options, limits)]


def list_sheets(content: bytes, limits: ReadLimits) -> list[str]:
    opened = _open(content, limits)
    if isinstance(opened, zipfile.ZipFile):
        return _data_files(opened)
    return [] if opened is None else opened.names


def _open(content: bytes, limits: ReadLimits) -> Workbook | zipfile.ZipFile | None:
    if content.startswith(_XLS):
        return Xls(content, limits)
    if not content.startswith(_ZIP):
        return None
    with unreadable("ZIP file or workbook"):
        archive = zipfile.ZipFile(io.BytesIO(content))
        limits.check_size(sum(member.file_size for member in archive.infolist()))
        if any(member.compress_type not in _BOUNDED_METHODS for member in archive.infolist()):
            message = "The ZIP uses an unusual compression method. Pack it with the standard one."
            raise InputError(message, code="unknown_format")
        names = {name.replace("\\", "/") for name in archive.namelist()}
        if names & {"xl/workbook.bin", "mimetype", "word/document.xml"}:
            raise InputError(
                f"This kind of document is not read. {_FORMATS}", code="unknown_format"
            )
        if "xl/workbook.xml" not in names:
            return archive
        # The workbook's reader would unpack a part past the size that it declares.
        if damaged := archive.testzip():
            raise zipfile.BadZipFile(f"{damaged} is damaged")
    return Xlsx(content, archive, limits)


def _data_files(archive: zipfile.ZipFile) -> list[str]:
    return [n for n in archive.namelist() if not n.endswith("/") and not _NOT_DATA.search(n)]


def _member(archive: zipfile.ZipFile, options: ReadOptions) -> tuple[bytes, ReadOptions]:
    """The chosen file. If there is only one, `sheet` may name a sheet inside it."""
    names = _data_files(archive)
    if not names:
        raise InputError(f"The ZIP holds no data file. {_FORMATS}", code="empty_file")
    paths = {name: PurePosixPath(name) for name in names}
    meant = [name for name, path in paths.items() if options.sheet in (name, path.name, path.stem)]
    if len(meant) == 1:
        names, options = meant, options.model_copy(update={"sheet": None})
    elif len(names) > 1:
        if options.sheet is None:
            raise _choose("The ZIP holds several files", names)
        names = [find_name(options.sheet, names, "sheet", "sheet")]
        options = options.model_copy(update={"sheet": None})
    with unreadable("ZIP file"), archive.open(names[0]) as stream:
        return stream.read(archive.getinfo(names[0]).file_size + 1), options


def _workbook_sheets(book: Workbook, options: ReadOptions) -> list[Sheet]:
    if options.sheet is not None:
        names = [find_name(options.sheet, book.names, "sheet", "sheet")]
    else:
        names = [name for name in book.names if name not in book.hidden]
    grids = {name: book.grid(name) for name in names}
    tables = [name for name, grid in grids.items() if holds_table(grid, options)]
    tables = tables or [name for name, grid in grids.items() if not grid.cells.empty][:1]
    if not tables:
        raise InputError("The workbook or sheet is empty.", code="empty_file")
    if len(tables) > 1 and not all(
        (grids[name].cells.iloc[0] == GREENBOOK_DATE).any() for name in tables
    ):
        raise _choose("Several sheets hold dated rows", tables)
    sheets = []
    for name in tables:
        try:
            sheets.append(find_table(grids[name], options))
        except InputError as error:
            message = f"Sheet {quoted(name)}: {error.message}"
            raise type(error)(message, code=error.code, field=error.field) from None
    passed_over = [name for name in names if name not in tables and not grids[name].cells.empty]
    if len(tables) == 1 and passed_over:
        message = (
            f"Sheet {quoted(tables[0])} was read. No dates were found in {listed(passed_over)}."
        )
        return [
            replace(sheets[0], warnings=(Notice("skipped_sheets", message), *sheets[0].warnings))
        ]
    return sheets


def _choose(reason: str, names: list[str]) -> InputError:
    return InputError(
        f"{reason}: {listed(names, 30)}. Choose one with `sheet`.",
        code="ambiguous_sheet",
        field="sheet",
    )


def _text_sheet(content: bytes, options: ReadOptions, limits: ReadLimits) -> Sheet:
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
        sheet = read_json(text, limits)
    else:
        sheet = find_table(split_text(text, options.delimiter, limits), options)
    return replace(sheet, warnings=warnings + sheet.warnings)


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
