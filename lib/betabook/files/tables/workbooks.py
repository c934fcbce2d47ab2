"""From a sheet of an xlsx, xls or ods workbook to rows of cells."""

import io
from collections.abc import Iterator
from datetime import date
from typing import Any

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from betabook.errors import InputError, suggest
from betabook.files.tables.cells import Cell, Row, make_row, until_too_wide
from betabook.files.tables.extents import ZIP, check_size
from betabook.plain_text import tidy

# How a file starts. The content decides, not the file's ending.
COMPOUND = b"\xd0\xcf\x11\xe0"  # xls, and any workbook with a password
SIGNATURES = (ZIP, COMPOUND)

COVER_RATIO = 5  # a sheet is passed over as a cover if another has over this many times its values


def read_workbook(
    content: bytes, sheet: str | None, missing: frozenset[str], notes: list[str]
) -> list[Row]:
    """The rows that are not empty, of the named sheet or else of the first with data."""
    try:
        check_size(content)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        sheets = {
            name: until_too_wide(_rows(workbook.get_sheet_by_name(name), missing))
            for name in _candidates(workbook, sheet)
        }
    except (InputError, KeyboardInterrupt):
        raise
    except MemoryError:
        raise InputError("the workbook is over the limit of the free memory.") from None
    except BaseException as error:  # a panic in the library's Rust code is no Exception
        raise InputError(
            f"the workbook is damaged or protected by a password ({error}). Save it again as "
            "xlsx or CSV."
        ) from None
    sizes = {name: sum(row.values for row in rows) for name, rows in sheets.items() if rows}
    if not sizes:
        return []
    chosen = next(name for name, size in sizes.items() if COVER_RATIO * size >= max(sizes.values()))
    others = ", ".join(repr(name) for name in sizes if name != chosen)
    if others:
        notes.append(f"Read the sheet {chosen!r}, not {others}. The option `sheet` picks another.")
    return sheets[chosen]


def _candidates(workbook: CalamineWorkbook, sheet: str | None) -> list[str]:
    """The sheet of that name in any case, or with no name all the visible ones."""
    sheets = [each for each in workbook.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
    if sheet is None:
        return [each.name for each in sheets if each.visible == SheetVisibleEnum.Visible]
    names = [each.name for each in sheets]
    found = [name for name in names if tidy(name).strip().lower() == str(sheet).strip().lower()]
    if not found:
        raise InputError(f"there is no sheet named {sheet!r}. {suggest(sheet, names)}")
    return found[:1]


def _rows(sheet: Any, missing: frozenset[str]) -> Iterator[Row]:
    grid = sheet.to_python()  # from the first row and column that hold anything
    first_row, first_column = sheet.start or (0, 0)
    for (top, left), (bottom, _) in sheet.merged_cell_ranges or []:
        merged = grid[top - first_row : bottom - first_row + 1] if top >= first_row else []
        column = left - first_column
        if merged and 0 <= column < len(merged[0]) and isinstance(_cell(merged[0][column]), str):
            for values in merged:  # a group's label stands for each of its rows
                values[column] = merged[0][column]
    margin: list[Cell] = [""] * first_column
    for number, values in enumerate(grid, first_row + 1):
        if values.count("") < len(values):
            cells = [value if type(value) is float else _cell(value) for value in values]
            row = make_row(number, margin + cells, missing)
            if row.kinds:
                yield row


def _cell(value: Any) -> Cell:
    if type(value) in (int, float):  # not TRUE and FALSE, which Python counts as integers
        return float(value)
    if isinstance(value, date):
        return value.isoformat()
    return tidy(str(value)).strip()
