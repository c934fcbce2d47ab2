"""What programs write around a table: comment lines, and the marks that open and close sections."""

import re

from betabook.files.tables.cells import BLANK, NUMBER, TEXT, Cell, Row, make_row
from betabook.files.tables.spelling import UNIT

# "#1" is a specimen's label, and "# of blows" and "% of mass" are names.
COMMENT = re.compile(r"(?:#+(?![\d#])|//+|[%!;]+(?= |$))(?! of\b) ?")
SIGN_IN_NAME = re.compile(r"%.*|# [a-z]+[^su]s")  # "% fines" and "# blows", but not "# stress"
LEAD_IN = re.compile(r"(?i)^(?:columns?|fields?|variables?) ?[:=] ?")
SECTION = re.compile(r"(?i)\[([^][]+)\]|\W*(?:end[ _](?:of[ _])?header|begin[ _]data)\W*")

# Signs of a sentence: a word that joins others, or a word for the file itself.
JOINING = re.compile(r"\S (?:a[nt]|and|by|for|from|is|of|on|the|with|(?<!from )to) \S|: |=|\.$")
ABOUT_THE_FILE = re.compile(r"(?i)\b(?:data|file|results|readings|measurements|tests|series)\b")
CAPITALISED = re.compile(
    r"(?!(?:Time|Date|Year|Day|Depth|Age|No|Nr|Id) )[A-Z][a-z]+(?: [a-z]{2,}){2,}"
)
PHRASES = re.compile(r"[A-Z][a-z]+( \w+)+(, [a-z][\w ]*)+")  # as "Pier 3, north side"


def is_comment(row: Row) -> bool:
    """Whether the row starts as a comment does. In "#,load,span" the sign is a column's name."""
    if not row.kinds or row.kinds[0] != TEXT:
        return False
    match = COMMENT.match(str(row.cells[0]))
    return match is not None and (match[0] != row.cells[0] or row.filled == 1)


def without_commented_values(rows: list[Row]) -> list[Row]:
    """No number in a comment is data, unless all are in such rows, with labels such as #A1."""
    others = [row for row in rows if not (is_comment(row) and row.values)]
    return others if any(row.values for row in others) else rows


def uncommented(row: Row) -> Row:
    """A comment without its sign, and without a lead such as "Columns:"."""
    first = row.text(0)
    if not SIGN_IN_NAME.fullmatch(first):
        first = COMMENT.sub("", first, count=1)
    texts = [LEAD_IN.sub("", first), *map(str, row.cells[1:])]
    cells: list[Cell] = [text.removesuffix(",") for text in texts]  # "# t, x" over spaced columns
    return make_row(row.number, cells if cells[0] else cells[1:])


def as_heading(row: Row, core: list[int], width: int) -> Row | None:
    """A comment as a row of names, if it has one for each column and is not a sentence."""
    heading = uncommented(row)
    if heading.values or not 0 < len(heading.kinds) <= width:
        return None
    if any(heading.kind(column) == BLANK for column in core):
        return None
    words = [heading.text(column) for column in range(len(heading.kinds))]
    if any(" " in word for word in words):  # the cells are not the words of a sentence
        return None if width > 1 and PHRASES.fullmatch(", ".join(words)) else heading
    return None if width > 1 and reads_as_prose(heading) else heading


def reads_as_prose(row: Row) -> bool:
    """Whether a row is more like a sentence or a title than like names.

    >>> [reads_as_prose(make_row(1, text.split())) for text in ("Strain at midspan", "time a b")]
    [True, False]
    """
    text = " ".join(map(str, row.cells)).strip()
    titled = text[:1].isupper() and ABOUT_THE_FILE.search(text)
    return bool(titled or JOINING.search(text) or CAPITALISED.fullmatch(text))


def section_marks(rows: list[Row]) -> dict[int, str]:
    """The lines such as [Values] and [END], by their index. "[MPa]" is a unit."""
    marks = {}
    for index, row in enumerate(rows):
        if row.kinds[0] == TEXT and NUMBER not in row.kinds:
            match = SECTION.fullmatch(" ".join(map(str, row.cells)).strip())
            if match and not UNIT.fullmatch(match[1] or ""):
                marks[index] = match[0]
    return marks
