"""The rows that the close reading did not see, and the columns into which they are merged."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.files.tables.bulk.groups import numbered
from betabook.files.tables.cells import BLANK, NUMBER, TEXT, Cell, Row
from betabook.files.tables.totals import SUMMARY


class Plain(NamedTuple):
    """One column of the omitted rows. A field that none of its cells needs is empty.

    Attributes
    ----------
    cells : array of bytes
        As written, in UTF-8.
    kinds : array of uint8
        The letter of each.
    mark, value : array
        Of a number: its decimal mark or 0, and its value if that is the column's mark.
    like, later : array
        Of a date: the number of a row that was not omitted and has the same day, and the
        microseconds since the time in that row.
    """

    cells: Array
    kinds: Array
    mark: Array
    value: Array
    like: Array
    later: Array


@dataclass(frozen=True)
class Omitted:
    """Rows that are held in arrays.

    Attributes
    ----------
    numbers : array of int
        Their numbers, as an editor shows them.
    columns : sequence of Plain
        Their cells.
    kinds : Counter of str
        How many have each string of kinds.
    examples : dict
        The rows that were kept to speak for them: by number, the cells that each should have.
    """

    numbers: Array = field(default_factory=lambda: np.zeros(0, int))
    columns: Sequence[Plain] = ()
    kinds: Counter[str] = field(default_factory=Counter)
    examples: dict[int, list[str]] = field(default_factory=dict)

    def fit(self, above: list[Row], body: list[Row], every_row: list[Row]) -> bool:
        """Whether they are data, as assumed, in a table with these rows above it and in it."""
        found = {row.number: row.cells for row in body}
        if any(found.get(number) != cells for number, cells in self.examples.items()):
            return False
        for row in every_row:  # to check a group's mean takes all its rows
            is_inside = body[0].number <= row.number <= body[-1].number
            if is_inside and TEXT in row.kinds and SUMMARY.search(" ".join(map(str, row.cells))):
                return False
        return not any(self._may_repeat(row) for row in above[-3:])

    def _may_repeat(self, header: Row) -> bool:
        """Whether one of them may be a copy of a header such as "mix, 7, 28"."""
        if header.kinds not in self.kinds or TEXT not in header.kinds:
            return False
        column = header.kinds.index(TEXT)
        return str(header.cell(column)).encode() in self.columns[column].cells

    def between(self, upper: Row, lower: Row) -> int:
        """How many lie between two rows."""
        first, end = np.searchsorted(self.numbers, [upper.number, lower.number])
        return int(end - first)

    def values(self, column: int) -> Array:
        """The numbers in a column, with either mark taken as the decimal one."""
        if column >= len(self.columns) or len(self.columns[column].value) == 0:
            return np.zeros(0)
        plain = self.columns[column]
        return plain.value[plain.kinds == ord(NUMBER)]


NONE_OMITTED = Omitted()


class WholeBody:
    """The rows of data that were read closely, with the omitted ones back among them."""

    def __init__(self, rows: list[Row], omitted: Omitted) -> None:
        self._rows = rows
        self._omitted = omitted
        seen = [row.number for row in rows]
        places = np.searchsorted(omitted.numbers, seen)
        self.numbers = np.insert(omitted.numbers, places, seen)
        self._is_omitted = np.insert(np.ones(len(omitted.numbers), bool), places, False)

    def kinds(self, column: int, seen: str) -> str:
        """A column's letters, given those of the rows that were read closely."""
        letters = np.full(len(self.numbers), ord(BLANK), np.uint8)
        letters[~self._is_omitted] = np.frombuffer(seen.encode(), np.uint8)
        if column < len(self._omitted.columns):
            letters[self._is_omitted] = self._omitted.columns[column].kinds
        return letters.tobytes().decode()

    def cells(self, column: int) -> Sequence[Cell]:
        seen = [row.cell(column) for row in self._rows]
        if len(seen) == len(self.numbers):
            return seen
        if column < len(self._omitted.columns):
            return PackedCells(seen, self._omitted.columns[column], self._is_omitted, self.numbers)
        cells = np.full(len(self.numbers), "", object)
        cells[~self._is_omitted] = seen
        return cells.tolist()


class PackedCells(Sequence[Cell]):
    """A column's cells, of which the omitted ones become text only when they are asked for."""

    def __init__(self, seen: list[Cell], plain: Plain, is_omitted: Array, numbers: Array) -> None:
        self.seen = seen
        self._plain = plain
        self._numbers = numbers
        self.is_omitted = is_omitted

    def __len__(self) -> int:
        return len(self.is_omitted)

    def __getitem__(self, index: Any) -> Any:
        return self.at(np.array([index]))[0]

    def __iter__(self) -> Iterator[Cell]:
        return iter(self.at(np.arange(len(self))))

    def index(self, value: Any, *bounds: Any) -> int:
        return list(self).index(value, *bounds)

    def at(self, indices: Array) -> list[Cell]:
        """The cells at these places. Equal ones share one string."""
        is_omitted = self.is_omitted[indices]
        seen_before = np.searchsorted(np.flatnonzero(~self.is_omitted), indices)
        cells = np.empty(len(indices), object)
        cells[~is_omitted] = [self.seen[index] for index in seen_before[~is_omitted].tolist()]
        if is_omitted.any():
            written = self._plain.cells[(indices - seen_before)[is_omitted]]
            number, firsts = numbered(written.view(np.uint8).reshape(len(written), -1))
            distinct = np.array([each.decode() for each in written[firsts].tolist()], object)
            cells[is_omitted] = distinct[number]
        return cells.tolist()

    def plain_values(self, decimal: str) -> Array:
        """Those of the omitted numbers that have no other mark, and NaN for every other cell."""
        values = np.full(len(self), np.nan)
        if len(self._plain.value):
            fits = (self._plain.mark == 0) | (self._plain.mark == ord(decimal))
            values[self.is_omitted] = np.where(fits, self._plain.value, np.nan)
        return values

    def with_omitted_dates(self, seen: Array, is_date: Array) -> Array:
        """The whole column's dates, from those of the rows that were read closely."""
        dates = np.full(len(self), "NaT", seen.dtype)
        dates[~self.is_omitted] = seen
        if len(self._plain.like):
            chosen = is_date[self.is_omitted]
            like = dates[np.searchsorted(self._numbers, self._plain.like[chosen])]
            dates[is_date & self.is_omitted] = like + self._plain.later[chosen].astype("m8[us]")
        return dates
