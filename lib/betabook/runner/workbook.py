"""A case's tables as one workbook, since Excel garbles the Greek letters of a UTF-8 CSV file."""

import pickle
from datetime import datetime
from io import BytesIO
from pathlib import Path
from typing import Any
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from openpyxl import Workbook
from openpyxl.cell import Cell, WriteOnlyCell
from openpyxl.styles import Font
from openpyxl.utils import get_column_letter
from openpyxl.writer.excel import ExcelWriter

from betabook.report.paths import SHEETS

NAME = "tables.xlsx"
_UNDATED = datetime(1980, 1, 1)  # the first day that a zip file can hold
# Excel's limits.
_MAX_TITLE = 31
_MAX_ROWS = 2**20
_MAX_COLUMNS = 2**14
_RESERVED_TITLE = "history"

_WIDTHS = (12, 60)  # of a column, in characters: room for a number, and no more than a screen
_BOLD = Font(name="Calibri", size=11, bold=True)


def write_workbook(folder: Path) -> None:
    """Write tables/tables.xlsx, with a sheet for each table that the run in `folder` saved."""
    sheets = _take_sheets(folder / "tables")
    path = folder / "tables" / NAME
    if not sheets or path.exists():  # the notebook's own file of that name stays
        return
    book = Workbook(write_only=True)
    for name, rows in sheets.items():
        sheet = book.create_sheet(_title(name, book.sheetnames))
        if len(rows) > _MAX_ROWS or len(rows[0]) > _MAX_COLUMNS:
            rows = [[f"This table is too large for a sheet. It is in {name}.csv."]]
        _fill(sheet, rows)
    path.write_bytes(_undated(book))


def _take_sheets(folder: Path) -> dict[str, list[list[Any]]]:
    """The header and rows of each table that was kept in the folder, which then holds none."""
    path = folder / SHEETS
    if not path.exists():
        return {}
    entries = []
    with path.open("rb") as file:
        while file.peek():
            entries.append(pickle.load(file))
    path.unlink()
    return dict(entries)


def _title(name: str, taken: list[str]) -> str:
    """A table's name has no sign that Excel forbids, but may be too long or differ only in case."""
    forbidden = {_RESERVED_TITLE, *map(str.casefold, taken)}
    title = name[:_MAX_TITLE]
    count = 1
    while title.casefold() in forbidden:
        count += 1
        ending = f" ({count})"
        title = name[: _MAX_TITLE - len(ending)] + ending
    return title


def _fill(sheet: Any, rows: list[list[Any]]) -> None:
    sheet.freeze_panes = "A2"
    narrowest, widest = _WIDTHS
    for position, column in enumerate(zip(*rows, strict=True), start=1):
        width = max(narrowest, *(len(str(value)) + 2 for value in column))
        sheet.column_dimensions[get_column_letter(position)].width = min(width, widest)
    header = [_cell(sheet, name) for name in rows[0]]
    for cell in header:
        cell.font = _BOLD
    sheet.append(header)
    for row in rows[1:]:
        sheet.append([_cell(sheet, value) for value in row])


def _cell(sheet: Any, value: Any) -> Cell:
    cell = WriteOnlyCell(sheet, value)
    if isinstance(value, str):
        cell.data_type = "s"  # and neither the formula "=A1" nor the error "#N/A"
        cell.quotePrefix = True  # also after an edit
    return cell


def _undated(book: Workbook) -> bytes:
    """The workbook's file, the same bytes on every run."""
    book.properties.created = book.properties.modified = _UNDATED
    book.properties.creator = "betabook"
    dated = BytesIO()
    ExcelWriter(book, ZipFile(dated, "w")).save()
    undated = BytesIO()
    with ZipFile(dated) as source, ZipFile(undated, "w") as target:
        for name in source.namelist():
            target.writestr(ZipInfo(name), source.read(name), ZIP_DEFLATED)
    return undated.getvalue()
