"""Sizing up an xlsx sheet before it is loaded.

The reader holds a sheet as one dense block, so a tiny file with one far-away cell can ask for
hundreds of gigabytes. The size that a sheet declares cannot be trusted; its cells are counted.
"""

import posixpath
import re
import zipfile
from collections import Counter
from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from itertools import accumulate
from xml.parsers import expat

from shockline.errors import InputError, TooLargeError
from shockline.tables.options import ReadLimits
from shockline.tables.reading.cells import quoted
from shockline.tables.reading.files.archives import Packed

_Attributes = dict[str, str]
_ALWAYS_SMALL = 2_000_000
_SPARSEST = 100
_SHARED_STRING = re.compile(rb't="s"><v>(\d+)<')


class XlsxSize:
    """Counts the cells of each sheet that is asked for against the limits."""

    BYTES_PER_CELL = 32

    def __init__(self, archive: zipfile.ZipFile, limits: ReadLimits) -> None:
        self._archive = archive
        self._limits = limits
        self._members = {name.replace("\\", "/").lower(): name for name in archive.namelist()}
        self._parts = self._sheet_parts()
        # The workbook's reader would unpack a part past the size that it declares. Reading to the
        # end shows that in the checksum. A sheet's turn comes when it is asked for.
        for member in archive.infolist():
            if "worksheets/" not in member.filename:
                counts = (block.count(b"<si>") for block in self._blocks(member))
                for strings in accumulate(counts):
                    limits.check_size(strings * self.BYTES_PER_CELL)
        self._string_lengths = self._shared_string_lengths()
        self._bytes = 0

    def check_sheet(self, name: str) -> dict[tuple[int, int], str]:
        """Refuse a sheet past the limits. Returns its error cells by row and column, from 1."""
        self._count_tags(self._archive.getinfo(self._members[self._parts[name].lower()]))
        cells = _Cells(name, self._string_lengths, self._limits)
        self._parse(self._parts[name], cells.start, cells.text)
        cells.close()
        area = cells.last_row * cells.last_column
        if area > max(_ALWAYS_SMALL, _SPARSEST * cells.count):
            raise TooLargeError(
                f"Sheet {quoted(name)} is nearly empty but reaches row {cells.last_row:,} and "
                f"column {cells.last_column:,}. Delete the stray cells far from the table."
            )
        self._limits.check_shape(cells.last_row, cells.last_column, with_titles=True)
        self._bytes += area * self.BYTES_PER_CELL + cells.characters
        self._limits.check_size(self._bytes)
        return cells.errors

    def _count_tags(self, member: zipfile.ZipInfo) -> None:
        """This is twenty times as fast as parsing, and never counts too many."""
        rows = values = characters = 0
        has_long_strings = max(self._string_lengths, default=0) > self.BYTES_PER_CELL
        for block in self._blocks(member):
            rows, values = rows + block.count(b"</c></row>"), values + block.count(b"</v>")
            if has_long_strings:
                uses = Counter(_SHARED_STRING.findall(block)).items()
                characters += sum(self._string_lengths[int(at)] * count for at, count in uses)
            self._limits.check_shape(rows, values // (rows + 1), with_titles=True)
            self._limits.check_size(self._bytes + values * self.BYTES_PER_CELL + characters)

    def _blocks(self, member: zipfile.ZipInfo) -> Iterator[bytes]:
        return Packed("ZIP", partial(self._archive.open, member)).blocks(self._limits)

    def _sheet_parts(self) -> dict[str, str]:
        links: dict[str, str] = {}
        parts: dict[str, str] = {}

        def start(tag: str, attributes: _Attributes) -> None:
            if _local(tag) == "Relationship":
                links[attributes["Id"]] = posixpath.join("/xl", attributes["Target"])
            elif _local(tag) == "sheet":
                link = next(value for key, value in attributes.items() if key.endswith(":id"))
                parts[attributes["name"]] = links[link].lstrip("/").replace("xl/xl/", "xl/")

        self._parse("xl/_rels/workbook.xml.rels", start)
        self._parse("xl/workbook.xml", start)
        return parts

    def _shared_string_lengths(self) -> list[int]:
        lengths = [0]

        def start(tag: str, attributes: _Attributes) -> None:
            if _local(tag) == "si":
                lengths.append(0)
            elif _local(tag) == "sst":
                self._limits.check_size(int(attributes.get("uniqueCount", 0)) * self.BYTES_PER_CELL)

        def text(characters: str) -> None:
            lengths[-1] += len(characters)

        if "xl/sharedstrings.xml" in self._members:
            self._parse("xl/sharedstrings.xml", start, text)
        return lengths[1:]

    def _parse(
        self,
        part: str,
        start: Callable[[str, _Attributes], None],
        text: Callable[[str], None] | None = None,
    ) -> None:
        parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler = start
        parser.CharacterDataHandler = text
        with self._archive.open(self._members[part.lower()]) as stream:
            parser.ParseFile(stream)


class _Cells:
    """Follows the elements of one worksheet."""

    def __init__(self, sheet: str, string_lengths: list[int], limits: ReadLimits) -> None:
        self.count = self.characters = self.last_row = self.last_column = 0
        self.errors: dict[tuple[int, int], str] = {}
        self._sheet, self._string_lengths, self._limits = sheet, string_lengths, limits
        self._row = self._column = 0
        self._tag = self._type = self._value = ""
        self._is_formula = self._is_filled = False

    def start(self, tag: str, attributes: _Attributes) -> None:
        self._tag = tag = _local(tag)
        if tag == "c":
            self.close()
            self._type = attributes.get("t", "n")
            self._column += 1
            if reference := attributes.get("r"):
                letters = reference.rstrip("0123456789")
                self._row, self._column = int(reference[len(letters) :]), _column_number(letters)
        elif tag in ("v", "is"):
            self._is_filled = True
        elif tag == "f":
            self._is_formula = True
        elif tag == "row":
            self.close()
            self._row, self._column = int(attributes.get("r", self._row + 1)), 0
            self._limits.check_shape(self.last_row, self.last_column, with_titles=True)
        elif tag == "extLst":
            self.close()
            self._type = "str"  # Formulas from here on belong to formats, not to cells.

    def text(self, characters: str) -> None:
        if self._tag == "v":
            self._value += characters.strip()

    def close(self) -> None:
        """Account for the cell that has just ended."""
        if self._is_formula and not self._value and self._type == "n":
            raise InputError(
                f"Sheet {quoted(self._sheet)}, row {self._row}, column {self._column} has a "
                "formula with no saved result. Open the workbook in a spreadsheet and save it.",
                code="unreadable_file",
            )
        if self._is_filled:
            self.count += 1
            self.last_row = max(self.last_row, self._row)
            self.last_column = max(self.last_column, self._column)
        if self._value and self._type == "s":
            self.characters += self._string_lengths[int(self._value)]
        elif self._type == "e" and self._value not in ("", "#N/A"):
            self.errors[self._row, self._column] = self._value
        self._value, self._is_formula, self._is_filled = "", False, False


@lru_cache(maxsize=256)
def _local(tag: str) -> str:
    return tag.rpartition(":")[2]


@lru_cache(maxsize=4096)
def _column_number(letters: str) -> int:
    if not re.fullmatch("[A-Za-z]{1,7}", letters):
        raise ValueError(f"no column is called {letters}")
    return sum((ord(c) - 64) * 26**place for place, c in enumerate(reversed(letters.upper())))
