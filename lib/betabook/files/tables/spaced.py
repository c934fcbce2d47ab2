"""Rows whose cells are parted by spaces, where an empty cell shows only by its position."""

import re

from betabook.files.tables.cells import Cell, Row, make_row
from betabook.files.tables.spelling import BRACKETED

# Three ways to part a line, each known by the delimiter that stands for it.
SPACE = " "  # at any run of spaces, outside quotes
ALIGNED = "  "  # at two or more, so that a cell may hold one
ONE_COLUMN = ""  # not at all
FIELDS = {
    SPACE: re.compile(r'"[^"]*"(?!\S)|[^ \t]+'),
    ALIGNED: re.compile(r"[^ \t]+(?: [^ \t]+)*"),
    ONE_COLUMN: re.compile(r"\S.*"),
}
QUOTED = re.compile(r'^"(.*)"$')
LIMIT_SIGNS = ("<", ">", "<=", ">=", "≤", "≥")
PADDING_LINES = 5  # above a short row, where double spaces show that the columns are aligned

Fields = list[re.Match[str]]  # of one line, each with its place in it
Extent = tuple[int, int]  # where a column starts and ends in the lines


def split_at_spaces(lines: list[str], delimiter: str, missing: frozenset[str]) -> list[Row]:
    """The rows. In aligned columns, a short row's cells go where they stand."""
    fields = [list(FIELDS[delimiter].finditer(line.expandtabs())) for line in lines]
    rows = [make_row(number, _words(found), missing) for number, found in enumerate(fields, 1)]
    data = [found for found, row in zip(fields, rows, strict=True) if row.values >= row.filled / 2]
    extents = _extents(data)
    for index, found in enumerate(fields):
        if 0 < len(found) < len(extents) and _is_padded(lines, index):
            cells = _aligned(found, extents)
            if cells:
                rows[index] = make_row(index + 1, cells, missing)
    return rows


def _words(found: Fields) -> list[Cell]:
    words: list[str] = []
    for field in found:
        word = field[0].strip()
        if words and BRACKETED.fullmatch(word) and words[-1][-1:].isalpha():
            words[-1] += f" {word}"  # a name and its unit
        elif words and words[-1] in LIMIT_SIGNS and word[0] in "0123456789.":
            words[-1] += word
        elif '"' in word:
            words.append(QUOTED.sub(r"\1", word).strip())
        else:
            words.append(word)
    if len(words) > 1 and words[0] == "#":  # a header written as a comment, as NumPy does
        del words[0]
    return list(words)


def _extents(data: list[Fields]) -> list[Extent]:
    """Where each column lies, from the rows of data that have them all."""
    width = max(map(len, data), default=0)
    full_rows = [found for found in data if len(found) == width]
    return [
        (min(field.start() for field in column), max(field.end() for field in column))
        for column in zip(*full_rows, strict=True)
    ]


def _is_padded(lines: list[str], index: int) -> bool:
    return any("  " in line for line in lines[max(index - PADDING_LINES, 0) : index + 1])


def _aligned(found: Fields, extents: list[Extent]) -> list[Cell] | None:
    """The fields in the columns that they stand under, or None if that is not plain."""
    cells: list[Cell] = [""] * len(extents)
    for field in found:
        under = [
            column
            for column, (start, end) in enumerate(extents)
            if field.start() < end and start < field.end()
        ]
        if len(under) != 1 or cells[under[0]]:
            return None
        cells[under[0]] = _words([field])[0]
    return cells
