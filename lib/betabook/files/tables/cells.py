"""What a single cell may be: a number, a date, a mark for a missing value, a unit or text."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from betabook.files.tables.codes import named_values, value_of
from betabook.files.tables.limits import as_limit
from betabook.files.tables.spelling import (
    BRACKETED,
    DATE_AND_TIME,
    LONGEST_VALUE,
    MARKED_NUMBER,
    SIMPLE_NUMBER,
    UNIT,
    in_ascii,
)

Cell = str | float  # a workbook's numbers arrive as floats, and so are never in doubt

# One letter a cell, so that a row's kinds are a string such as "tnn.".
BLANK = "."
MISSING = "m"
NUMBER = "n"
DATE = "d"
TEXT = "t"

MAX_COLUMNS = 5_000
MAX_SPANS = 8  # of rows, that one message lists

LABEL = re.compile(r"[A-Za-z]-?[0-9]+")  # as most specimens have, and quick to test
DASHES = ("-", "–", "—")  # in a row of units: "none"
NO_DATA_OR_NOT_DETECTED = re.compile(r"(?-i:[nN]\.? ?d\.?|[nN]/[dD])")  # ND is "not detected"
MISSING_MARKS = re.compile(
    r"[-–—−.?*/]{1,4}|n\.? ?a\.?|n/a|[-+]?nan|nat|<na>|null|none|nil|missing|no data|k\.a\."
    rf"|{NO_DATA_OR_NOT_DETECTED.pattern}|not (available|measured|tested|recorded)"
    r"|#(?:[a-z/0]+[!?]|[a-z]+/[a-z0]|n[av]|nan|num|ref|value|error|yok)",  # a spreadsheet's errors
    re.IGNORECASE,
)


class Row(NamedTuple):
    """A row of the file. Asked about a column beyond its end, it gives an empty cell."""

    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]
    kinds: str  # a letter for each cell, up to the last that is not blank

    @property
    def values(self) -> int:
        """How many cells hold a number or a date."""
        return self.kinds.count(NUMBER) + self.kinds.count(DATE)

    @property
    def filled(self) -> int:
        """How many cells are not blank."""
        return len(self.kinds) - self.kinds.count(BLANK)

    def cell(self, column: int) -> Cell:
        """The cell in a column, counting from 0."""
        return self.cells[column] if column < len(self.cells) else ""

    def kind(self, column: int) -> str:
        """The letter of that cell's kind."""
        return self.kinds[column : column + 1] or BLANK

    def text(self, column: int) -> str:
        """That cell as text."""
        return as_text(self.cell(column))


def make_row(number: int, cells: list[Cell], missing: frozenset[str] = frozenset()) -> Row:
    """A row with the kind of each cell. `missing` holds the user's own marks for "no value"."""
    if missing:
        kinds = "".join([MISSING if _is_named(cell, missing) else kind(cell) for cell in cells])
    else:
        kinds = "".join(map(kind, cells))
    return Row(number, cells, kinds.rstrip(BLANK))


def _is_named(cell: Cell, missing: frozenset[str]) -> bool:
    """Words match by their spelling, and codes by their value: -999 is also -999,00."""
    codes = named_values(missing)
    if not isinstance(cell, str):
        return cell in codes
    if as_text(cell) in missing:
        return True
    if not codes or len(cell) > LONGEST_VALUE:
        return False
    if SIMPLE_NUMBER.fullmatch(cell) and float(cell.replace(",", ".")) not in codes:  # most cells
        return False
    return value_of(cell) in codes


def until_too_wide(rows: Iterable[Row]) -> list[Row]:
    """The rows, but none past one that is over the limit, for which the table will be refused."""
    kept = []
    for row in rows:
        kept.append(row)
        if len(row.kinds) > MAX_COLUMNS:
            break
    return kept


def kind(cell: Cell) -> str:
    """The letter that says what a cell is.

    >>> "".join(map(kind, ["1.234,5", "−3", "4 Mar 2017", "n/a", "", "A1", 2.0]))
    'nndm.tn'
    """
    if not isinstance(cell, str) or SIMPLE_NUMBER.fullmatch(cell):
        return NUMBER
    if not cell:
        return BLANK
    if len(cell) > LONGEST_VALUE:
        return TEXT
    if LABEL.fullmatch(cell):
        return TEXT
    if MARKED_NUMBER.fullmatch(in_ascii(cell)):
        return NUMBER
    if DATE_AND_TIME.fullmatch(cell):
        return DATE
    if MISSING_MARKS.fullmatch(cell):
        return MISSING
    if cell.isalpha():
        return TEXT
    limit = as_limit(cell)
    return NUMBER if limit and not limit.unit else TEXT  # "<2 mm" may well be a column's name


def as_text(cell: Cell) -> str:
    """A cell on one line, with single spaces. A number has the 15 digits of a spreadsheet."""
    return " ".join(cell.split()) if isinstance(cell, str) else f"{cell:.15g}"


def is_unit(text: str) -> bool:
    """Whether a text is a known unit, or anything in brackets."""
    return bool(UNIT.fullmatch(text) or BRACKETED.fullmatch(text))


def name_rows(numbers: list[int]) -> str:
    """Rising row numbers, in words for a message.

    >>> name_rows([3]), name_rows([1, 2, 3, 7])
    ('row 3', 'rows 1-3, 7')
    """
    known = set(numbers)
    starts = [n for n in numbers if n - 1 not in known]
    ends = [n for n in numbers if n + 1 not in known]
    spans = [str(a) if a == b else f"{a}-{b}" for a, b in zip(starts, ends, strict=True)]
    noun = "rows" if len(numbers) > 1 else "row"
    more = f", ... ({len(numbers)} in all)" if len(spans) > MAX_SPANS else ""
    return f"{noun} {', '.join(spans[:MAX_SPANS])}{more}"
