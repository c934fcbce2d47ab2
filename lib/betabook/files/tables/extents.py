"""How far a workbook's sheets reach, found before they are loaded.

A sheet is loaded as a full rectangle, which one far-off cell can make enormous. The library that
loads it ends the whole process if memory runs out.
"""

import io
import re
import struct
import zipfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from xml.parsers import expat

import numpy as np

from betabook.errors import InputError

ZIP = b"PK\x03\x04"  # how xlsx and ods files start

MAX_UNPACKED = 2**30  # bytes
MAX_CELLS = 20_000_000
CELL_BYTES = 100  # to load a place of the rectangle: its value and formula, and a copy of each
ROOT_BYTES = 2048  # at the start of an XML file, within which its first element opens

XLSX_SHEET = re.compile(rb"<(\w+:)?worksheet\b")
XLSX_CELL = re.compile(rb"c(?<=[<:]c)[\s/>]")
XLSX_USED = re.compile(rb'<c r="([A-Za-z]+)(\d+)"[^>/]*>')  # its column and its row
# The DIMENSIONS record of an xls sheet: its first row and the one past its last; its columns alike.
XLS_DIMENSIONS = re.compile(rb"\0\x02\x0e\0..\0\0(..[\0\1]\0).\0(.[\0\1])\0\0", re.DOTALL)

Attributes = dict[str, str]


@dataclass
class Extent:
    """The last row and the last column in which a sheet holds anything, counting from 1."""

    rows: int = 0
    columns: int = 0

    def __str__(self) -> str:
        letters = ""
        number = self.columns
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(ord("A") + letter) + letters
        return f"{letters}{self.rows}"

    @property
    def cells(self) -> int:
        """The size of the rectangle."""
        return self.rows * self.columns


def check_size(content: bytes) -> None:
    """Refuse a workbook that is over the limit, or for which there is not enough memory."""
    extents = _zipped(content) if content.startswith(ZIP) else _xls(content)
    largest = max(extents, key=lambda extent: extent.cells, default=Extent())
    remedy = "Delete what lies outside the table."
    if largest.cells > MAX_CELLS:
        raise InputError(
            f"a sheet reaches to {largest}, over the limit of {MAX_CELLS} cells. {remedy}"
        )
    try:
        np.empty(CELL_BYTES * sum(extent.cells for extent in extents), np.uint8)  # never touched
    except MemoryError:
        raise InputError(
            f"a sheet reaches to {largest}, over the limit of the free memory. {remedy}"
        ) from None


def _xls(content: bytes) -> list[Extent]:
    return [
        Extent(*struct.unpack("<IH", rows + columns))
        for rows, columns in XLS_DIMENSIONS.findall(content)
    ]


def _zipped(content: bytes) -> list[Extent]:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED:
        raise InputError(f"unpacked, the workbook is over the limit of {MAX_UNPACKED // 2**20} MB.")
    extents = []
    for name in archive.namelist():
        with archive.open(name) as member:
            if name == "content.xml":
                extents += _ods(member.read())
            elif XLSX_SHEET.search(start := member.read(ROOT_BYTES)):
                extents.append(_xlsx(start + member.read()))
    return extents


def _xlsx(xml: bytes) -> Extent:
    """Nearly all programs spell every cell alike, and then a quick search is enough."""
    if xml.count(b'<c r="') < len(XLSX_CELL.findall(xml)):
        return _any_xlsx(xml)
    used = XLSX_USED.findall(xml)
    columns = map(_column_number, {letters.decode() for letters, _ in used})
    return Extent(max((int(row) for _, row in used), default=0), max(columns, default=0))


def _any_xlsx(xml: bytes) -> Extent:
    """A row or a cell that states no address follows the one before it."""
    extent = Extent()
    row = 0
    column = 0

    def visit(tag: str, attributes: Attributes) -> None:
        nonlocal row, column
        tag = _without_prefix(tag)
        if tag == "c" and "r" in attributes:
            letters = attributes["r"].rstrip("0123456789")
            row = int(attributes["r"][len(letters) :])
            column = _column_number(letters)
        elif tag == "c":
            column += 1
        elif tag == "row":
            row = int(attributes.get("r", row + 1))
            column = 0
        elif tag in ("v", "is") and (row > extent.rows or column > extent.columns):  # a value
            extent.rows = max(extent.rows, row)
            extent.columns = max(extent.columns, column)

    _walk(xml, visit)
    return extent


def _ods(xml: bytes) -> list[Extent]:
    """A row or a cell may stand for many equal ones, and empty ones pad a sheet to its edges."""
    extents: list[Extent] = []
    row = 0
    column = 0

    def visit(tag: str, attributes: Attributes) -> None:
        nonlocal row, column
        if tag == "table:table":
            extents.append(Extent())
            row = 0
        elif tag == "table:table-row":
            row += int(attributes.get("table:number-rows-repeated", 1))
            column = 0
        elif tag in ("table:table-cell", "table:covered-table-cell"):
            column += int(attributes.get("table:number-columns-repeated", 1))
            if any("value" in key or key == "table:formula" for key in attributes):
                extents[-1] = Extent(row, max(extents[-1].columns, column))

    _walk(xml, visit)
    return extents


def _walk(xml: bytes, visit: Callable[[str, Attributes], None]) -> None:
    parser = expat.ParserCreate()
    parser.StartElementHandler = visit
    parser.Parse(xml, True)


@cache
def _without_prefix(tag: str) -> str:
    return tag.rpartition(":")[2]


@cache
def _column_number(letters: str) -> int:
    """1 for A, 26 for Z, 27 for AA."""
    number = 0
    for letter in letters.upper():
        number = 26 * number + (ord(letter) - ord("A") + 1)
    return number
