"""From text to rows of cells: finding the delimiter, and splitting at it."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, takewhile
from typing import NamedTuple

from betabook.errors import InputError
from betabook.files.tables.bulk.omitted import Omitted
from betabook.files.tables.bulk.selection import select
from betabook.files.tables.cells import (
    MAX_COLUMNS,
    NUMBER,
    TEXT,
    Row,
    kind,
    make_row,
    until_too_wide,
)
from betabook.files.tables.comments import COMMENT, is_comment, without_commented_values
from betabook.files.tables.headers import find_header
from betabook.files.tables.layout import PROSE_WORDS, find_layout
from betabook.files.tables.limits import as_limit
from betabook.files.tables.spaced import ALIGNED, FIELDS, ONE_COLUMN, SPACE, split_at_spaces
from betabook.files.tables.spelling import UNIT, with_unit

SAMPLE_LINES = 500  # below the header, on which each delimiter is tried
LONG_TEXT = 5000  # lines, from which reading in bulk gains
LINE = re.compile(r"^.*$", re.MULTILINE)
NAMES = {
    "tab": "\t",
    "\\t": "\t",
    "space": SPACE,
    "comma": ",",
    "semicolon": ";",
    "none": ONE_COLUMN,
}
# Each in order of preference. Those of the second kind may also stand inside a number.
SURE_DELIMITERS = ("\t", ";", "|")
UNSURE_DELIMITERS = (",", ONE_COLUMN, ALIGNED, SPACE)
DECLARATION = re.compile(r'"?sep=(.)"?[;, ]*')  # Excel's, in the first line
COUNTED = re.compile(r"(?i)k?cycles|blows")
KEY = re.compile(r"(?i)year|day|id|no\.?|nr\.?|specimen|sample|test")
LONG_FRACTION = 5  # digits; someone who types by hand may well put 31,50 beside 29,5
TWO_CELLS = re.compile(r"-?[\d.]+,[-\d.]*[,.]")  # a start such as 1,2.5 or 1,2,


class _Score(NamedTuple):
    """How well a delimiter serves. The first field counts first."""

    header_fits: bool  # the header is as wide as the values
    values: int


def read_text(
    text: str,
    delimiter: str | None,
    decimal: str | None,
    header: int | None,
    missing: frozenset[str],
) -> tuple[list[Row], str]:
    """The rows, and the delimiter that parts their cells."""
    delimiter = _delimiter_of(text, delimiter, decimal, header)
    return _split(_prepared(text.split("\n")), delimiter, missing, check_quotes=True), delimiter


def read_long_text(
    text: str,
    delimiter: str | None,
    decimal: str | None,
    header: int | None,
    missing: frozenset[str],
) -> tuple[list[Row], str, Omitted] | None:
    """The same, with most of the rows omitted. None if the text does not lend itself to that."""
    if text.count("\n") < LONG_TEXT:
        return None
    delimiter = _delimiter_of(text, delimiter, decimal, header)
    selection = select(text, _first_lines(text, SAMPLE_LINES), delimiter, missing)
    if selection is None:
        return None
    rows = _split(_prepared(selection.lines), delimiter, missing, check_quotes=True)
    if len(rows) != len(selection.lines):  # a cell runs on over several lines
        return None
    numbered = zip(selection.numbers, rows, strict=True)
    return [row._replace(number=number) for number, row in numbered], delimiter, selection.omitted


def _delimiter_of(text: str, given: str | None, decimal: str | None, header: int | None) -> str:
    if given is not None:
        return _checked(given)
    if declared := DECLARATION.fullmatch(next(_lines(text))):
        return _checked(declared[1])
    comments = sum(1 for _ in takewhile(COMMENT.match, _lines(text)))
    sample = _first_lines(text, SAMPLE_LINES + max(header or 0, comments))
    return _find_delimiter(sample, decimal, header)


def _lines(text: str) -> Iterator[str]:
    return (match[0] for match in LINE.finditer(text))


def _first_lines(text: str, count: int) -> list[str]:
    return _prepared(list(islice(_lines(text), count)))


def _prepared(lines: list[str]) -> list[str]:
    """With an empty line in place of a declaration, so that the other rows keep their numbers."""
    first = "" if DECLARATION.fullmatch(lines[0]) else lines[0]
    return [_without_stray_quote(line) for line in [first, *lines[1:]]]


def _without_stray_quote(line: str) -> str:
    """In a comment, a quote that is not closed must not swallow the rows below."""
    return line.replace('"', "″") if line.startswith("# ") and line.count('"') % 2 else line


def _checked(delimiter: str) -> str:
    delimiter = NAMES.get(delimiter, delimiter)
    if len(delimiter) > 1 or delimiter in ('"', "\r", "\n"):
        raise InputError(
            f"delimiter: give a character, 'tab', 'space' or 'none', not {delimiter!r}."
        )
    return delimiter


def _find_delimiter(lines: list[str], decimal: str | None, header: int | None) -> str:
    """Split at each delimiter in turn, and see which gives the best table."""
    text = "\n".join(lines)
    tables = {
        mark: _split(lines, mark) for mark in SURE_DELIMITERS + UNSURE_DELIMITERS if mark in text
    }
    clean = {
        mark: list(filter(_is_clean, without_commented_values(rows)))
        for mark, rows in tables.items()
    }
    parted = {mark: sum(len(row.cells) > 1 for row in rows) for mark, rows in clean.items()}

    for mark, rows in tables.items():  # a split that was broken off, and that no other outdoes
        if rows and len(rows[-1].kinds) > MAX_COLUMNS and len(rows) >= max(parted.values()):
            return mark
    # A sure delimiter need only part over half as many rows as the best of all does.
    for mark in SURE_DELIMITERS:
        if mark in parted and parted[mark] > max(parted.values()) / 2:
            return mark
    if not any(clean.values()):  # no number anywhere
        return max("\t;,", key=text.count)

    # Among the others, the header has to agree.
    whole_lines = tables[ONE_COLUMN]
    # A line such as 1,2.5,x shows that commas part cells.
    two_cells = any(row.kinds != NUMBER and TWO_CELLS.match(row.text(0)) for row in whole_lines)
    if two_cells or _are_whole_numbers(whole_lines):
        clean[ONE_COLUMN] = []
    most = max(map(len, clean.values()))
    candidates = [
        mark
        for mark in UNSURE_DELIMITERS
        if len(clean.get(mark, [])) > most / 2 and (parted[mark] or mark == ONE_COLUMN)
    ]
    best = max(candidates, key=lambda mark: _score(tables[mark], header), default=",")
    if best == "," and ONE_COLUMN in candidates and _may_be_one_column(whole_lines, header):
        return _comma_or_one_column(whole_lines, decimal)
    spaced = best == SPACE and ALIGNED not in candidates
    limits = best == "," and best in tables and any(as_limit(row.text(0)) for row in whole_lines)
    if (spaced or limits) and _cuts_off_marks(tables[best], whole_lines, header):
        return ONE_COLUMN
    return best


def _cuts_off_marks(rows: list[Row], lines: list[Row], chosen: int | None) -> bool:
    """Whether a split only parts single values from their marks, as in "1000 RO"."""
    try:
        layout = find_layout(rows, chosen, last_row=len(lines))
        width = len(find_header(layout, chosen).names.cells)
    except InputError:
        return False
    if len(layout.core) != 1 or all(len(row.cells) == width for row in layout.body):
        return False
    texts = [lines[row.number - 1].text(0) for row in layout.body]
    limits = list(map(as_limit, texts))
    with_units = sum(map(bool, map(with_unit, texts))) if any(limits) else 0
    numbers = sum(
        bool(limit) or kind(text) == NUMBER for text, limit in zip(texts, limits, strict=True)
    )
    return numbers + with_units > len(texts) / 2


def _is_clean(row: Row) -> bool:
    """A row with a value, in which no cell ends at another delimiter."""
    return bool(row.values) and not any(str(cell).endswith((",", ";")) for cell in row.cells)


def _score(rows: list[Row], chosen: int | None) -> _Score:
    try:
        layout = find_layout(rows, chosen, last_row=rows[-1].number)
        header = find_header(layout, chosen)
    except InputError:
        return _Score(header_fits=False, values=0)
    data = [row for row in layout.body if row.values >= row.filled / 2] or layout.body
    with_numbers = max(row.kinds.rfind(NUMBER) + 1 for row in data)
    with_names = max(len(header.names.cells), len(header.groups.cells))
    with_cells = max(len(row.cells) for row in layout.body)
    # Left whole, any comment would fit as the name of a single column.
    whole_comment = with_names == 1 and any(
        row.number == header.names.number and is_comment(row) for row in layout.above
    )
    sentence = whole_comment and len(header.names.text(0).split()) >= PROSE_WORDS
    return _Score(
        header_fits=max(with_numbers, 1) <= with_names <= with_cells and not sentence,
        values=sum(row.values + _limits_with_unit(row) for row in layout.body),
    )


def _limits_with_unit(row: Row) -> int:
    texts = [row.text(column) for column, letter in enumerate(row.kinds) if letter == TEXT]
    return sum(as_limit(text) is not None for text in texts)


def _may_be_one_column(rows: list[Row], chosen: int | None) -> bool:
    """Whether lines such as 31,5 lack a header that plainly names two columns."""
    layout = find_layout(rows, chosen, last_row=rows[-1].number)
    if not any(map(_has_comma_in_value, layout.body)):
        return False
    heading = layout.above[-1].text(0) if layout.above else ""
    first, comma, second = heading.partition(",")
    prose = second.startswith(" ")  # "Cubes, March"
    name_and_unit = len(layout.above) == 1 and len(second) > 1 and UNIT.fullmatch(second)  # "f,MPa"
    in_brackets = first.count("(") > first.count(")")  # "f (wet,MPa)"
    # A unit may also be a column's name, as in "stress,cycles" and "year,mm".
    thousands = all(len(end) == len("000") for end in _after_commas(layout.body))
    if KEY.fullmatch(first) or (COUNTED.fullmatch(second.strip()) and not thousands):
        return not comma
    return bool(not comma or prose or name_and_unit or in_brackets)


def _after_commas(lines: list[Row]) -> list[str]:
    return [line.text(0).partition(",")[2] for line in lines if line.kinds == NUMBER]


def _are_whole_numbers(lines: list[Row]) -> bool:
    """Decimals are written to one length, or else without final zeros. Not so 300,411000."""
    ends = _after_commas(lines)
    if not all(end.isdecimal() and not end.startswith("0") for end in ends):
        return False
    padded = any(len(end) >= LONG_FRACTION and end.endswith("0") for end in ends)
    return padded and len(set(map(len, ends))) > 1


def _comma_or_one_column(rows: list[Row], decimal: str | None) -> str:
    """Only the user can tell what 31,5 is."""
    if decimal:
        return ONE_COLUMN if decimal == "," else ","
    row = next(filter(_has_comma_in_value, without_commented_values(rows)))
    raise InputError(
        f"row {row.number}: {row.text(0)!r} is ambiguous: one number with a decimal comma, or "
        "two numbers. Say which, with decimal=',' or delimiter=','."
    )


def _has_comma_in_value(line: Row) -> bool:
    return bool(line.values) and "," in line.text(0)


def _split(
    lines: list[str],
    delimiter: str,
    missing: frozenset[str] = frozenset(),
    check_quotes: bool = False,
) -> list[Row]:
    """Quotes are not checked while a delimiter is only being tried, on a sample cut anywhere."""
    if delimiter in FIELDS:
        return split_at_spaces(lines, delimiter, missing)
    return until_too_wide(_split_at_mark(lines, delimiter, missing, check_quotes))


def _split_at_mark(
    lines: list[str], delimiter: str, missing: frozenset[str], check_quotes: bool
) -> Iterator[Row]:
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    number = 1  # of the line on which the next row starts
    try:
        for cells in reader:
            if check_quotes and reader.line_num > number:
                _check_quotes(lines[number - 1 : reader.line_num], delimiter, number)
            yield make_row(number, [cell.strip() for cell in cells], missing)
            number = reader.line_num + 1
    except csv.Error:
        if check_quotes:
            raise InputError(f"row {number}: a cell has no end. Check its quotes.") from None


def _check_quotes(lines: list[str], delimiter: str, number: int) -> None:
    """A cell may hold a line break, but a stray quote swallows whole rows."""
    cells = [[cell.strip(' "') for cell in line.split(delimiter)] for line in lines]
    widths = Counter(len(row) for row in cells if NUMBER in map(kind, row))
    swallowed = max(widths.values(), default=0) > 1  # two lines look like rows of the same table
    unclosed = "".join(lines).count('"') % 2 == 1 and any(lines[1:])
    if swallowed or unclosed:
        raise InputError(
            f'row {number}: a quote (") opens a cell that runs on over the next rows. Close or '
            "remove it."
        )
