"""The names and units of the columns, from the rows above the data."""

import re
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import groupby

from betabook.errors import InputError
from betabook.files.tables.bulk.omitted import WholeBody
from betabook.files.tables.cells import (
    BLANK,
    DASHES,
    DATE,
    NUMBER,
    TEXT,
    Row,
    is_unit,
    name_rows,
)
from betabook.files.tables.columns import Column
from betabook.files.tables.comments import (
    as_heading,
    is_comment,
    reads_as_prose,
    section_marks,
    uncommented,
)
from betabook.files.tables.layout import PROSE_WORDS, Layout, describe
from betabook.files.tables.limits import lacks_limit
from betabook.files.tables.spaced import ALIGNED, SPACE
from betabook.plain_text import excerpt

NOTHING = Row(0, [], "")  # an empty row, for a part that a header lacks
# Rows that describe the columns to a program: widths and types as in RDB files, and statistics.
FORMAT = re.compile(r"\d*[sdn]")
TYPE_OR_STATISTIC = re.compile(
    r"(?i)smp|avg|min|max|tot|std|wvc|tm[nx]|str(ing)?|text|float|double|int(eger)?|long|date(time)?"
)
NO_UNITS = ("TS", "RN")  # what a TOA5 logger file has for the time stamp and the record's number
SAMPLE_ROWS = 50  # below a first row of whole numbers, that show whether those are usual


@dataclass(frozen=True)
class Header:
    """Up to three rows: the names of groups of columns, the columns' own, and their units."""

    groups: Row = NOTHING
    names: Row = NOTHING
    units: Row = NOTHING

    def name(self, column: int) -> str:
        """A column's name, which may stand in the row of the groups."""
        return self.names.text(column) or self.groups.text(column)

    def group(self, column: int) -> str:
        """The group above a column. A merged cell is saved at its left end."""
        for left in range(column, -1, -1):
            if self.groups.text(left):
                return self.groups.text(left)
        return ""

    def tells_apart(self, columns: Iterable[int]) -> bool:
        """Whether a name repeats under different groups. A title lies over all alike."""
        texts = [str(cell) for cell in self.groups.cells if cell != ""]
        title = len(texts) == 1 and len(texts[0].split()) >= PROSE_WORDS
        if title or any(": " in text for text in texts):
            return False
        pairs = {(self.group(column), self.name(column)) for column in columns if self.name(column)}
        return len(pairs) > len({name for _, name in pairs})


def find_header(layout: Layout, chosen: int | None = None) -> Header:
    """The header among the rows above the data. `chosen` is the row of names, or 0 for none."""
    if chosen == 0:
        return Header()
    rows, units = _guess_names(layout) if chosen is None else _chosen_names(layout, chosen)
    if not rows:
        return Header()
    names = rows[-1]
    upper = rows[-2] if len(rows) > 1 else NOTHING

    # The row above holds groups only where the names need them, being absent or repeated.
    grouped = Header(upper, names, units)
    columns = range(len(layout.body[0].kinds))
    absent = any(grouped.name(column) != names.text(column) for column in columns)
    touches = upper.number == names.number - 1 and len(upper.kinds) > 1
    if touches and (absent or grouped.tells_apart(columns)):
        return grouped
    return Header(NOTHING, names, units)


def split_columns(layout: Layout, header: Header, notes: list[str]) -> list[Column]:
    """The table's columns under their names, without the notes beside them."""
    used = (header.groups.number, header.names.number, header.units.number)
    notes += describe([row for row in layout.above if row.number not in used], "above")
    if header.units.filled:
        notes.append(f"Row {header.units.number} is read as units.")
    if not header.names.filled:
        notes.append("No header was found, so the columns are called column 1, column 2 and so on.")

    whole = WholeBody(layout.body, layout.omitted)
    kinds = _table_columns(layout, whole, header, notes)
    unnamed = [str(index + 1) for index in kinds if not header.name(index)]
    if header.names.filled and unnamed:
        notes.append(f"The header has no name for column {', '.join(unnamed)}.")

    columns = []
    for index, name in zip(kinds, _distinct_names(header, list(kinds)), strict=True):
        unit = _bare_unit(header.units.text(index))
        columns.append(Column(name, whole.numbers, whole.cells(index), kinds[index], unit))
    return columns


def check_first_row(layout: Layout, header: Header) -> None:
    """Names such as 7 and 28 (days) look like data. Refuse if the first row may be such names."""
    first, *rest = layout.body
    columns = [column for column in layout.core if first.kind(column) == NUMBER]
    names = {header.names.text(column) for column in columns} - {""}
    if not rest or len(names) == len(columns):
        return

    # One sign is a row of rising whole numbers, above rows that mostly have fractions.
    texts = [first.text(column) for column in columns]
    whole = [int(text) for text in texts if text.isdecimal()]
    rising = len(whole) == len(texts) > 1 and whole == sorted(set(whole))
    whole_below = [row.text(column).isdecimal() for row in rest[:SAMPLE_ROWS] for column in columns]
    unlike_the_rest = rising and sum(whole_below) < len(whole_below) / 2
    # The other is a word such as "mix" at its start, which no other row has.
    label = first.text(0) if first.kind(0) == TEXT else ""
    odd_label = label.isalpha() and all(label != row.text(0) for row in rest)
    # Names that repeat apart from each other, as in "7D, STD, 28D, STD", are no merged cells.
    headings = [header.names.text(column) for column in columns]
    interleaved = all(headings) and len(list(groupby(headings))) > len(names)
    if (unlike_the_rest or odd_label) and not interleaved:
        raise InputError(
            f"row {first.number} may hold the columns' names or their first values. Pass "
            f"header={first.number} if they are names, or header={header.names.number} if not."
        )


def check_widths(layout: Layout, header: Header, delimiter: str | None) -> None:
    """Where commas or spaces part the cells, one too many or too few shifts all that follow."""
    if delimiter not in (",", SPACE, ALIGNED):
        return
    if delimiter == "," and all(len(row.cells) == len(header.names.cells) for row in layout.body):
        return  # no cell was split, even if some columns have no name
    widths = Counter(len(row.kinds) for row in layout.body)
    usual = max(widths, key=widths.__getitem__)
    width = max(len(header.names.kinds), len(header.groups.kinds)) or usual

    long = [row.number for row in layout.body if row.kind(width) == NUMBER]
    if long:
        raise InputError(
            f"{name_rows(long)}: more values than the table's {width} columns. A decimal comma, a "
            "thousands separator or a label may have been split. Save the table with semicolons "
            "or tabs, put such cells in quotes, or name every column."
        )
    short = [row.number for row in layout.body if len(row.cells) < width]
    if delimiter != "," and short:
        raise InputError(
            f"{name_rows(short)}: fewer values than the table's {width} columns, and spaces do not "
            "show which is absent. Write NA for a missing value, and quote names that hold spaces."
        )


def _chosen_names(layout: Layout, chosen: int) -> tuple[list[Row], Row]:
    """The rows down to the chosen one, and the row of units if one stands below it."""
    rows = [row for row in layout.above if row.number <= chosen]
    if not rows or rows[-1].number != chosen:
        raise InputError(f"row {chosen} is empty. Give the header's row, counting from 1.")
    if is_comment(rows[-1]):
        rows[-1] = uncommented(rows[-1])
    below = [row for row in _headings(layout) if row.number > chosen]
    return rows, below[-1] if below else NOTHING


def _headings(layout: Layout) -> list[Row]:
    """The rows above the data that may hold groups, names or units."""
    width = max(len(row.cells) for row in layout.body[:SAMPLE_ROWS])
    marks = section_marks(layout.above) if width > 1 else {}
    above = [
        uncommented(row) if row.cells[0] == "#" and len(row.kinds) > width else row
        for index, row in enumerate(layout.above)
        if not (index in marks and row.filled == len(row.cells)) and row.cells != ["#"]
    ]
    rows = _with_commented_names(above, layout.core, width)
    if len(rows) > 1 and _holds_formats(rows[-1], rows[-2]):
        rows.pop()
    if len(rows) > 2 and _holds_units(rows[-2], rows[-3], layout.core):
        words = [rows[-1].text(column) for column in range(len(rows[-1].kinds))]
        if rows[-2].cell(0) in NO_UNITS or all(
            map(TYPE_OR_STATISTIC.fullmatch, filter(None, words))
        ):
            rows.pop()
    return rows


def _with_commented_names(above: list[Row], core: list[int], width: int) -> list[Row]:
    """The rows without their comments, but for those that are the names or the units."""
    plain = [row for row in above if not is_comment(row)]
    headings = [as_heading(row, core, width) if is_comment(row) else row for row in above[-2:]]
    upper, last = [None, None, *headings][-2:]
    if last is None:
        return plain
    touches = upper is not None and upper.number == last.number - 1
    remark = upper is not None and is_comment(above[-2]) and reads_as_prose(upper)
    if upper and touches and not remark and _holds_units(last, upper, core):
        return [*(row for row in plain if row.number < upper.number), upper, last]
    if not is_comment(above[-1]):
        return plain
    # Directly under a full row of names, a comment is a remark.
    full = bool(plain) and plain[-1].number == last.number - 1 and plain[-1].kinds == TEXT * width
    if full and width > 1 and not reads_as_prose(plain[-1]):
        return plain
    return [last]


def _holds_formats(row: Row, names: Row) -> bool:
    """Whether the row is like "5s 10d 8n" under a name for each. "7d 28d" are themselves names."""
    codes = [row.text(column) for column in range(len(row.kinds))]
    distinct = len({names.text(column) for column in range(len(codes))} - {""}) == len(codes) > 1
    sized = sum(code[:1].isdigit() for code in codes) > len(codes) / 2
    dates = all(code.endswith("d") for code in codes)
    return distinct and sized and not dates and all(map(FORMAT.fullmatch, filter(None, codes)))


def _guess_names(layout: Layout) -> tuple[list[Row], Row]:
    """The rows down to that of the names, none if there is no such row, and the row of units."""
    rows = _headings(layout)
    units = NOTHING
    if len(rows) > 1 and _holds_units(rows[-1], rows[-2], layout.core):
        units = rows.pop()
    width = len(layout.body[0].kinds)
    if len(rows) > 1 and width > 1 and rows[-1].filled == 1 and rows[-2].filled == width:
        rows.pop()  # a caption such as "Series A" under the names
    if rows:
        named = sum(rows[-1].kind(column) != BLANK for column in layout.core)
        if named >= len(layout.core) / 2:
            return rows, units
    return [], NOTHING


def _holds_units(row: Row, names: Row, core: list[int]) -> bool:
    """Whether `row` gives the units of the columns that `names` names."""
    columns = [column for column in core if row.kind(column) == TEXT]
    if any(names.kind(column) == BLANK for column in columns):
        return False
    if row.cell(0) in NO_UNITS or any(row.cell(column) in DASHES for column in core):
        return True
    units = [row.text(column) for column in columns if is_unit(row.text(column))]
    if not units:
        return False
    if len(units) == len(columns):
        return True
    # Only some look like units. So may names, such as h beside b under the heading "Beam".
    distinct = len({names.text(column) for column in columns}) == len(columns)
    return distinct and len(units) >= len(columns) / 3 and any(len(unit) > 1 for unit in units)


def _table_columns(
    layout: Layout, whole: WholeBody, header: Header, notes: list[str]
) -> dict[int, str]:
    """The kinds of the cells in each column that is part of the table, by its index."""
    body = layout.body
    kept: dict[int, str] = {}
    past_gap = False
    width = max(len(row.kinds) for row in [header.names, *body])
    grid = "".join([row.kinds.ljust(width, BLANK) for row in body])
    for index in range(width):
        kinds = whole.kinds(index, grid[index::width])
        name = header.name(index)
        filled = len(kinds) - kinds.count(BLANK)
        if not name and not filled:
            past_gap = bool(kept)
            continue

        mostly_values = kinds.count(NUMBER) + kinds.count(DATE) > filled / 2
        mostly_filled = filled > len(kinds) / 2
        if past_gap:  # only a second block of named data counts here
            belongs = header.names.kind(index) == TEXT and (mostly_values or mostly_filled)
        else:  # words under no name are labels if they lead the table, or if nothing has a name
            labels = mostly_filled and not (kept and header.names.filled)
            belongs = bool(name) or mostly_values or labels
        texts = (row.text(index) for row in body if row.kind(index) == TEXT)
        if belongs or index in layout.core or any(map(lacks_limit, texts)):  # "run-out" matters
            kept[index] = kinds
        else:
            first = name or next(row.text(index) for row in body if row.kind(index) != BLANK)
            notes.append(f"Skipped column {index + 1} beside the table: {excerpt(first)}.")
    return kept


def _bare_unit(unit: str) -> str:
    if unit in NO_UNITS:
        return ""
    ends = unit[:1] + unit[-1:]
    return unit[1:-1] if ends in ("()", "[]") else unit


def _distinct_names(header: Header, columns: list[int]) -> list[str]:
    """If names repeat, all get their group's. One that repeats still gets its column's number."""
    names = [header.name(column) or f"column {column + 1}" for column in columns]
    repeated = header.tells_apart(columns)
    distinct: dict[str, None] = {}  # a set that keeps its order
    for name, column in zip(names, columns, strict=True):
        if repeated and header.group(column) != name:
            name = f"{header.group(column)} {name}".strip()
        while name in distinct:
            name = f"{name} (column {column + 1})"
        distinct[name] = None
    return list(distinct)
