"""A column's cells in groups that differ only in digits, so that one cell speaks for each.

A cell's *shape* is the cell with every digit made 0. The shape says which digits leave its kind
alone: all those of a plain number or a label, and those of the time of day after a date. Cells that
agree in all the rest are a group: "-12.50" and "-83.17", or all the times of one day.
"""

import re
from typing import NamedTuple

import numpy as np
import pandas as pd

from betabook.arrays import Array
from betabook.files.tables.codes import named_values

ZERO, ONE, FIVE, POINT, COMMA = b"015.,"
ANY = 255
TO_SHAPE = bytes.maketrans(b"123456789", b"000000000")

# A sensor has few different readings, and it pays to look at each once. A sample shows if so.
SAMPLE_CELLS = 20_000
MOST_DISTINCT = 0.95

# Shapes.
PLAIN_NUMBER = re.compile(r"[-+]?(0+([.,]0+)?|\.0+)([eE][-+]?0+)?")
LABEL_OR_TIME = re.compile(r"[A-Za-z]-?0+|00?:00(:00([.,]0+)?)?")
DATED_TIME = re.compile(
    r"[^:]+[T ](?P<hours>00?):(?P<minutes>00)(:(?P<seconds>00)(\.(?P<fraction>0{1,6}))?)?(?![0.:])"
    r"(?P<twelve_hours> ?[AP]M)?.*",
    re.IGNORECASE,
)
SECOND = 10**6  # times of day are in microseconds
UNITS = {"hours": 3600 * SECOND, "minutes": 60 * SECOND, "seconds": SECOND}
DAY = 24 * UNITS["hours"]


class Groups(NamedTuple):
    """Each array but `firsts` has an entry for each cell.

    Attributes
    ----------
    cells : array of bytes
        As written.
    group : array of int
        The number of its group.
    firsts : array, shape (groups,)
        The index of each group's first cell.
    mark : array of uint8
        The decimal mark of a plain number, or 0.
    value : array
        That of a plain number, if its mark is taken as the decimal one. NaN for other cells.
    clock : array of int
        The time of day, or as much of it as differs within the group.
    """

    cells: Array
    group: Array
    firsts: Array
    mark: Array
    value: Array
    clock: Array


class _Shape(NamedTuple):
    """What a shape says of each of its bytes."""

    ceiling: Array  # to which the byte is lowered, for the comparison that makes the groups
    greatest: Array  # that it may be in a valid time
    microseconds: Array  # that a unit of it adds to the time of day

    @classmethod
    def of(cls, shape: str, width: int) -> "_Shape":
        """`shape` has a character for each byte."""
        ceiling, greatest = np.full((2, width), ANY, np.uint8)
        self = cls(ceiling, greatest, np.zeros(width, np.int64))
        if PLAIN_NUMBER.fullmatch(shape) or LABEL_OR_TIME.fullmatch(shape):
            self.ceiling[[index for index, byte in enumerate(shape) if byte == "0"]] = ZERO
            self.ceiling[shape.index("0")] = ONE  # 1,234 may be over a thousand, and 0,234 not
        elif time := DATED_TIME.fullmatch(shape):
            for name, unit in (UNITS | {"fraction": 0}).items():
                if time[name] and not (name == "hours" and time["twelve_hours"]):
                    start, end = time.span(name)
                    last = unit or SECOND // 10 ** (end - start)
                    self.ceiling[start:end] = ZERO
                    self.microseconds[start:end] = last * 10 ** np.arange(end - start)[::-1]
                    if name in ("minutes", "seconds"):
                        self.greatest[start] = FIVE
        return self


def grouped(matrix: Array, missing: frozenset[str]) -> Groups:
    """`matrix` has a cell in each row. One that `missing` may name gets a group of its own."""
    sample = matrix[:: 1 + len(matrix) // SAMPLE_CELLS]
    if len(numbered(sample)[1]) > MOST_DISTINCT * len(sample):
        return _each_grouped(matrix, missing)
    same, distinct = numbered(matrix)
    _, group, firsts, mark, value, clock = _each_grouped(matrix[distinct], missing)
    group, mark, value, clock = (each.take(same) for each in (group, mark, value, clock))
    return Groups(as_bytes(matrix), group, distinct[firsts], mark, value, clock)


def _each_grouped(matrix: Array, missing: frozenset[str]) -> Groups:
    cells = as_bytes(matrix)
    width = matrix.shape[1]
    zeroed = np.frombuffer(matrix.tobytes().translate(TO_SHAPE), np.uint8).reshape(matrix.shape)
    shape, examples = numbered(zeroed)
    names = [each.decode("latin-1") for each in as_bytes(zeroed[examples]).tolist()]
    ceiling, greatest, microseconds = map(
        np.array, zip(*(_Shape.of(name, width) for name in names), strict=True)
    )

    is_number = np.array([bool(PLAIN_NUMBER.fullmatch(name)) for name in names])[shape]
    marks = [POINT if "." in name else COMMA if "," in name else 0 for name in names]
    mark = np.array(marks, np.uint8)[shape]
    value = _values(matrix, is_number)

    clock = np.zeros(len(cells), np.int64)
    stands_alone = np.zeros(len(cells), bool)
    for place in np.flatnonzero(microseconds.any(axis=0)):
        clock += microseconds[:, place][shape] * (matrix[:, place] - ZERO)
        stands_alone |= matrix[:, place] > greatest[:, place][shape]
    stands_alone |= clock >= DAY
    if missing:
        stands_alone |= np.isin(value, list(named_values(missing)))
        stands_alone |= np.isin(cells, [each.encode() for each in missing])

    likeness = np.minimum(matrix, ceiling.take(shape, axis=0))
    if stands_alone.any():
        likeness[stands_alone] = matrix[stands_alone]
        likeness = np.column_stack([likeness, stands_alone])  # "0" is also the likeness of others
    group, firsts = numbered(likeness)
    return Groups(cells, group, firsts, mark, value, clock)


def numbered(matrix: Array) -> tuple[Array, Array]:
    """A number for each row of bytes, the same for equal rows; and each number's first row."""
    padded = np.zeros((len(matrix), -(-matrix.shape[1] // 8) * 8), np.uint8)
    padded[:, : matrix.shape[1]] = matrix
    first_word, *others = padded.view(np.uint64).T  # integers are quicker to tell apart than texts
    numbers, distinct = pd.factorize(first_word, size_hint=1)
    for word in others:
        codes, words = pd.factorize(word, size_hint=1)
        numbers, distinct = pd.factorize(numbers * len(words) + codes, size_hint=1)
    firsts = np.full(len(distinct), len(matrix))
    np.minimum.at(firsts, numbers, np.arange(len(matrix)))
    return numbers.astype(np.int32), firsts


def as_bytes(matrix: Array) -> Array:
    """Each row as one string of bytes."""
    return matrix.view(f"S{matrix.shape[1]}").ravel()


def _values(matrix: Array, is_number: Array) -> Array:
    numbers = matrix.compress(is_number, axis=0)
    numbers[numbers == COMMA] = POINT
    values = np.full(len(matrix), np.nan)
    with np.errstate(over="ignore"):  # 1e999 is refused later, as any infinite value is
        values[is_number] = as_bytes(numbers).astype(float)
    return values
