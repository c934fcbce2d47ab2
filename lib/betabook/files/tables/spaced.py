"""Rows whose cells are parted by spaces, where an empty cell shows only by its position."""

import re
from itertools import starmap

from betabook.files.tables.cells import DATE, Cell, Row, make_row, until_too_wide
from betabook.files.tables.comments import is_comment
from betabook.files.tables.spelling import BRACKETED, DATE_AND_TIME

# Three ways to part a line, each known by the delimiter that stands for it.
SPACE = " "  # at any run of spaces, outside quotes
ALIGNED = "  "  # at two or more, so that a cell may hold one
ONE_COLUMN = ""  # not at all
FIELDS = {
    SPACE: re.compile(r'"[^"]*"(?!\S)|[^ \t]+'),
    ALIGNED: re.compile(r"[^ \t]+(?: [^ \t]+)*"),
    ONE_COLUMN: re.compile(r"\S.*"),
}
WHOLE_DATES = re.compile(rf"(?:{DATE_AND_TIME.pattern})(?!\S)|{FIELDS[SPACE].pattern}", re.I)
COMMENT_SIGNS = ("#", "##", "%", "//", "!", ";")
QUOTED = re.compile(r'^"(.*)"$')
LIMIT_SIGNS = ("<", ">", "<=", ">=", "≤", "≥")
DATE_LINES = 100  # within which the first dated row is looked for
DATE_CHARACTERS = 80  # and at the start of which its date
PADDING_LINES = 5  # above a short row, where double spaces show that the columns are aligned

Fields = list[re.Match[str]]  # of one line, each with its place in it
Extent = tuple[int, int]  # where a column starts and ends in the lines


def split_at_spaces(lines: list[str], delimiter: str, missing: frozenset[str]) -> list[Row]:
    """The rows. In aligned columns, a short row's cells go where they stand."""
    pattern = WHOLE_DATES if delimiter == SPACE and dates_are_whole(lines) else FIELDS[delimiter]
    fields: list[Fields] = []

    def split(number: int, line: str) -> Row:
        fields.append(list(pattern.finditer(line.expandtabs())))
        return make_row(number, _words(fields[-1]), missing)

    rows = until_too_wide(starmap(split, enumerate(lines, 1)))
    pairs = zip(fields, rows, strict=True)
    comments = {row.number for row in rows if is_comment(row)}
    data = [
        found for found, row in pairs if row.values >= row.filled / 2 and row.number not in comments
    ]
    extents = _extents(data)
    for index, found in enumerate(fields):
        if index + 1 in comments:  # only "#  load  span" names columns by its position
            found = found if ALIGNED in lines[index].strip() and found[0][0] == "#" else []
            short = 0 < len(found) <= len(extents)
        else:
            short = 0 < len(found) < len(extents) and _is_padded(lines, index)
        if short and (cells := _aligned(found, extents)):
            rows[index] = make_row(index + 1, cells, missing)
    return rows


def dates_are_whole(lines: list[str]) -> bool:
    """Whether "15 Jan 1990" or "1990-01-15 12:00" is one cell, or the header names its parts."""

    def cells(pattern: re.Pattern[str], line: str) -> Row:
        return make_row(0, _words(list(pattern.finditer(line))))

    head = [line for line in lines[:DATE_LINES] if line.strip()]
    for index, line in enumerate(head):
        start = cells(WHOLE_DATES, line[:DATE_CHARACTERS])
        if DATE in start.kinds and start.values > 1 and not is_comment(start):
            parts = cells(FIELDS[SPACE], line)
            whole = cells(WHOLE_DATES, line)
            # Names, or units, stand in one of the two lines above.
            above = [cells(FIELDS[SPACE], each) for each in head[max(index - 2, 0) : index]]
            widths = [len(row.cells) for row in above]
            aligned = cells(FIELDS[ALIGNED], line)
            if len(parts.cells) in widths or aligned.kinds.count(DATE) == whole.kinds.count(DATE):
                return False
            return len(whole.cells) in widths or DATE not in parts.kinds
    return False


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
    if len(words) > 1 and words[0] in COMMENT_SIGNS:  # a sign is no cell, and takes no column
        words[:2] = [f"# {words[1]}"]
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
