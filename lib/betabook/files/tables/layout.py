"""Where the table lies among the rows: under titles and headers, above totals and notes.

The pattern of numbers and dates that most rows share marks the *core* columns. Every other row is
judged by what it holds in them. Whatever is left out is told in a note. A row in doubt stays in,
so that a word in it is reported as an error.
"""

import math
import re
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from betabook.errors import InputError
from betabook.files.tables.bulk.omitted import NONE_OMITTED, Omitted
from betabook.files.tables.cells import BLANK, DASHES, MISSING, NUMBER, TEXT, Row, name_rows
from betabook.files.tables.comments import (
    as_heading,
    is_comment,
    section_marks,
    without_commented_values,
)
from betabook.files.tables.limits import as_limit, lacks_limit
from betabook.files.tables.totals import SHORT_SUMMARY, SUMMARY, sums_up
from betabook.plain_text import excerpt

RULE = re.compile(r"[-=_:+*~─━ ]{3,}|```\w*")  # a drawn line, or Markdown's fence
BESIDE = re.compile(r"(?<=[nd])\.+t+[nd].*")  # kinds of a remark such as "mean, 31.2" past a gap
# A number with a mark, a word or two, or a remark in brackets. "1) wet" is a footnote.
ANNOTATED = re.compile(r"[<>≤≥]?=? ?(?P<digits>\d++)(?!\))\S*(?:(?: \S+){0,2}| \(.*\))")
NO_DATA = "there are no rows of data. Check the file, the sheet and the header's row."

SAMPLE_ROWS = 1000  # at each end of the data, that show what its labels are like
FOOTER_ROWS = 15  # the longest block after a gap that may be notes, not data
SUMMARY_ROWS = 6  # "min" or "n" is a statistic if a plainer one, such as "mean", is this near
PROSE_WORDS = 3  # a label of this many words is a sentence
RECURRENCES = 20  # a word that labels this many rows of data, as the grade "average" may, is plain
# A last row that equals the sum of those above may do so by chance if they are few.
LEAST_SUMMED = 5
LEAST_SUMMED_IF_ODD = 3  # where that row also stands apart, or lacks its first cell


@dataclass(frozen=True)
class Layout:
    """The rows of a file, sorted into what leads the table and what is data."""

    above: list[Row]  # titles and headers, without the empty rows
    body: list[Row]
    core: list[int]  # the columns in which most rows hold a number or a date
    notes: list[str]  # on what was left out inside and below the table
    omitted: Omitted  # further rows of data, in a very long table


def find_layout(
    rows: list[Row],
    header: int | None = None,
    last_row: int | None = None,
    omitted: Omitted = NONE_OMITTED,
) -> Layout:
    """Find the data. `header` and `last_row` are the user's row numbers, where given."""
    rows = [row for row in rows if row.kinds and not _is_rule(row)]
    given_above = [row for row in rows if row.number <= (header or 0)]
    given_below = [row for row in rows if last_row is not None and row.number > last_row]
    rows = rows[len(given_above) : len(rows) - len(given_below)]
    if not rows:
        raise InputError(NO_DATA)

    notes = describe(given_below, "below")
    every_row = rows
    rows = without_commented_values(rows)
    finder = _Finder(rows, omitted)
    if section := finder.section(notes):
        every_row = [row for row in every_row if section[0] < row.number < section[1]]
        rows = without_commented_values(every_row)
        finder = _Finder(rows, omitted)
    start = finder.start(header)
    end = finder.end(start) if last_row is None else len(rows)
    if start >= end:
        raise InputError(NO_DATA)
    above = given_above + [row for row in every_row if row.number < rows[start].number]
    below = [row for row in every_row if row.number > rows[end - 1].number]
    body = finder.without_insertions(rows[start:end], above)
    if not body:
        raise InputError(NO_DATA)
    kept = {row.number for row in [*above, *body, *below]}
    notes += describe([row for row in every_row if row.number not in kept], "inside")
    notes += finder.notes
    if last_row is None:
        finder.check_last(body, notes)
    return Layout(above, body, finder.core, notes + describe(below, "below"), omitted)


def describe(rows: list[Row], place: str) -> list[str]:
    """The note for rows that are left out."""
    if not rows:
        return []
    texts = [rows[0].text(column) for column in range(len(rows[0].kinds))]
    first = excerpt(" ".join(text for text in texts if text))
    more = " and so on" if len(rows) > 1 else ""
    numbers = name_rows([row.number for row in rows])
    return [f"Skipped {numbers} {place} the table: {first}{more}."]


class _Count(NamedTuple):
    """What a row holds in the core columns."""

    values: int  # of the column's own kind, number or date
    words: int


class _Finder:
    """Judges each row against the commonest pattern. An `index` is a place in `rows`."""

    def __init__(self, rows: list[Row], omitted: Omitted) -> None:
        self.rows = rows
        self.omitted = omitted
        self.notes: list[str] = []
        patterns = [_pattern(row) for row in rows]
        counts = Counter(reversed(patterns))  # of two patterns that tie, the lower one wins
        for kinds, count in omitted.kinds.items():
            pattern = _pattern(Row(0, [], kinds))
            if pattern in counts:
                counts[pattern] += count

        def values_held(pattern: str) -> int:
            return counts[pattern] * (len(pattern) - pattern.count(BLANK))

        self.pattern = max(counts, key=values_held)
        self.core = [column for column, kind in enumerate(self.pattern) if kind != BLANK]
        typical = [index for index, pattern in enumerate(patterns) if pattern == self.pattern]
        self.typical = typical
        self.middle = typical[len(typical) // 2]  # a row that is surely data
        sample = {*typical[:SAMPLE_ROWS], *typical[-SAMPLE_ROWS:]}
        self.forms = Counter(self.form(rows[index]) for index in sample)

    # What a single row is like.

    def count(self, row: Row) -> _Count:
        return _Count(
            values=sum(row.kind(column) == self.pattern[column] for column in self.core),
            words=sum(row.kind(column) == TEXT for column in self.core),
        )

    def form(self, row: Row) -> tuple[int, str] | None:
        """Where the row's label stands and what it is like: "A9" for A1, A2 and so on."""
        for column, kind in enumerate(row.kinds):
            if kind == TEXT and column not in self.core:
                return column, re.sub(r"\d+", "9", row.text(column))
        return None

    def is_labelled(self, row: Row) -> bool:
        """Whether the row's label is like that of another row of data."""
        form = self.form(row)
        itself = 1 if _pattern(row) == self.pattern else 0
        return form is not None and self.forms[form] > itself

    def is_heading(self, row: Row) -> bool:
        """Whether the row has words over most of the core, as names and units do."""
        if TEXT not in row.kinds or _pattern(row) == self.pattern:
            return False
        if is_comment(row) and not as_heading(row, self.core, len(row.kinds)):
            return False
        values, words = self.count(row)
        return not values and words > len(self.core) / 2 and not self.is_labelled(row)

    def core_texts(self, row: Row) -> list[str]:
        """The words that the row has where the others have values."""
        return [row.text(column) for column in self.core if row.kind(column) == TEXT]

    def has_gap(self, upper: int, lower: int) -> bool:
        """Whether an empty row or a rule lies between the rows at two indices."""
        return self.rows[lower].number - self.rows[upper].number > self.distance(upper, lower)

    def distance(self, upper: int, lower: int) -> int:
        """From one index to another, in rows that are not empty."""
        return lower - upper + self.omitted.between(self.rows[upper], self.rows[lower])

    # Where the data start.

    def section(self, notes: list[str]) -> tuple[int, float] | None:
        """The row numbers of the marks around the data, if they lie in one section of several."""
        marks = section_marks(self.rows)
        opening = max((index for index in marks if index < self.middle), default=None)
        if opening is None or max(marks) - min(marks) < len(marks):  # no row lies between marks
            return None
        closing = min((index for index in marks if index > self.middle), default=len(self.rows))
        outside = [self.rows[index] for index in self.typical if not opening < index < closing]
        elsewhere = sum(self.form(row) == self.form(self.rows[self.middle]) for row in outside)
        lone_number = len(self.core) == elsewhere == 1  # such as the station's
        if elsewhere and not lone_number:  # other sections hold data too
            return None
        others = [mark for index, mark in marks.items() if index != opening]
        named = ", ".join(mark for mark in others if "end" not in mark.lower()[:6])
        first = self.rows[opening].number
        notes.append(
            f"Read only the section after {marks[opening]} in row {first}"
            + (f", not {named}." if named else ".")
        )
        return first, self.rows[closing].number if closing in marks else math.inf

    def start(self, header: int | None) -> int:
        if not self.core:  # nothing but text: the first of the widest rows is the header
            widths = [row.filled for row in self.rows]
            return 0 if header is not None else widths.index(max(widths)) + 1
        headings = [index for index in range(self.middle) if self.is_heading(self.rows[index])]
        for index in range(self.middle):
            if self.starts_data(index, header, headings):
                return index
        return self.middle

    def starts_data(self, index: int, header: int | None, headings: list[int]) -> bool:
        row = self.rows[index]
        if not row.values:
            must_be_header = index == 0 and not header
            if must_be_header:
                return False
            return self.is_all_missing(row) or self.is_labelled(row) or self.is_first_result(index)
        if header is not None:
            return True
        headings_below = [heading for heading in headings if heading > index]
        if headings_below:
            return not self.is_detail(index, headings_below[0])
        values, words = self.count(row)
        return values >= words or bool(headings and values)

    def is_first_result(self, index: int) -> bool:
        """Whether words under the names are results, such as "run-out" or a series of "310 h"."""
        row = self.rows[index]
        texts = self.core_texts(row)
        under_names = index == 0 or self.is_heading(self.rows[index - 1])
        if not under_names or not 0 < len(texts) == row.kinds.count(TEXT):
            return False
        below = self.core_texts(self.rows[index + 1])
        series = bool(below) and all(map(ANNOTATED.fullmatch, texts + below))
        return series or all(map(_is_censored, texts))

    def is_all_missing(self, row: Row) -> bool:
        """Whether the core has only marks such as n/a. A row of dashes means "no units" instead."""
        marks = any(row.kind(column) == MISSING for column in self.core)
        unitless = len(self.core) > 1 and set(row.cells) <= {"", *DASHES}
        return marks and not unitless and not self.count(row).words

    def is_detail(self, index: int, heading_index: int) -> bool:
        """Whether a row with numbers, above a heading, is a line such as "Press no.: 7"."""
        row = self.rows[index]
        heading = self.rows[heading_index]
        values, words = self.count(row)
        if self.is_labelled(row) and not words:
            return False
        if words or values <= len(self.core) / 2:
            return True
        if row.filled == 1:
            return heading.filled > 1
        label = _label(row)
        apart = self.has_gap(index, heading_index)
        return bool(label) and (apart or row.filled < heading.filled or label.endswith((":", "=")))

    # Where they end.

    def end(self, start: int) -> int:
        end = len(self.rows)
        while self.core and end > start + 1 and self.is_footer(end - 1, start):
            end -= 1
        return end

    def is_footer(self, index: int, start: int) -> bool:
        """Whether a row, with only footers below it, is a summary or a note."""
        row = self.rows[index]
        if TEXT not in row.kinds or self.is_labelled(row):
            return False
        label = _label(row)
        if is_comment(row) and not row.values:
            return True
        if SUMMARY.search(label) or label.endswith((":", "=")) or ": " in label:
            return True
        if self.is_last_result(index, start):
            return False
        apart = self.has_gap(max(start, index - FOOTER_ROWS), index)
        if SHORT_SUMMARY.fullmatch(label):
            near = self.rows[max(start, index - SUMMARY_ROWS) : index + SUMMARY_ROWS]
            return apart or any(SUMMARY.search(_label(other)) for other in near)

        values, words = self.count(row)
        if not row.values:  # what is left, such as "A4, lost, lost", may be a failed test
            prose = len(label.split()) >= PROSE_WORDS
            marked = label.lower().startswith(("#", "*", "note"))
            return apart or prose or marked or row.filled == 1 or not words
        if words > max(values, 1):
            return True
        # What is left is a line such as "Temperature, 20", unless its neighbours are like it.
        neighbours = [other for other in self.rows[index - 1 : index + 2] if other is not row]
        alone = words > 0 or self.form(row) not in map(self.form, neighbours)
        return apart and bool(label) and alone and values <= len(self.core) / 2

    def is_last_result(self, index: int, start: int) -> bool:
        """Whether words below the numbers are results. Sorted tests end with their run-outs."""
        texts = self.core_texts(self.rows[index])
        if any(map(_is_censored, texts)):
            return True
        if not texts or self.has_gap(index - 1, index):
            return False
        repeated = texts == self.core_texts(self.rows[index - 1])
        match = ANNOTATED.fullmatch(texts[0])
        count = str(self.distance(start, index))
        counts_rows = match is not None and match["digits"] == count  # as in "12 specimens"
        return repeated or (match is not None and not counts_rows)

    def check_last(self, body: list[Row], notes: list[str]) -> None:
        """A total with no label looks like data, and would pass for an extreme value."""
        *rows, last = body
        if len(rows) < LEAST_SUMMED_IF_ODD or self.is_labelled(last):
            return
        rows_touch = rows[-1].number == rows[-2].number + 1
        apart = rows_touch and last.number > rows[-1].number + 1
        unnumbered = last.kind(0) == BLANK and all(row.kind(0) != BLANK for row in rows)
        odd = apart or unnumbered
        # An ordinary value often equals the mean, so that counts only in an odd row.
        is_total = sums_up(last, rows, self.core, or_means=odd, more=self.omitted.values)
        if is_total and (odd or len(rows) >= LEAST_SUMMED):
            raise InputError(
                f"row {last.number} equals the total or the mean of the rows above it. Pass "
                f"last_row={rows[-1].number} to leave it out, or last_row={last.number} to keep it."
            )
        if apart:
            notes.append(f"Row {last.number} stands apart from the others, and is kept as data.")

    # What stands among them.

    def without_insertions(self, body: list[Row], above: list[Row]) -> list[Row]:
        """Leave out repeated headers, and the means or totals of groups of rows."""
        kept: list[Row] = []
        doubtful: list[int] = []
        group_start = 0  # in `kept`: the first row since the last summary
        headers = [row.cells for row in above[-3:]]  # groups, names and units
        for row in body:
            if TEXT not in row.kinds:
                kept.append(row)
                continue
            label = _label(row)
            after_summary = group_start > 0 and group_start == len(kept)
            # As a deviation follows a mean. Its numbers cannot be checked.
            further_statistic = after_summary and _names_statistic(label)
            called_summary = len(doubtful) < RECURRENCES and SUMMARY.search(self.words(row))
            if further_statistic or (
                called_summary and sums_up(row, kept[group_start:], self.core, or_means=True)
            ):
                group_start = len(kept)
            elif row.cells not in headers and not (is_comment(row) and not self.count(row).values):
                kept.append(row)
                if called_summary:
                    doubtful.append(row.number)
        if doubtful:
            rows = name_rows(doubtful)
            self.notes.append(f"Kept as data, though labelled like a summary: {rows}.")
        return kept

    def words(self, row: Row) -> str:
        """The row's text up to the last core column, and in the next if the row ends there."""
        width = len(self.pattern)
        if len(row.kinds) == width + 1:
            width += 1
        kinds = row.kinds[:width]
        return " ".join(str(row.cells[column]) for column, kind in enumerate(kinds) if kind == TEXT)


def _pattern(row: Row) -> str:
    """Where a row holds numbers and dates, such as ".nn" for a label and two numbers."""
    kinds = BESIDE.sub("", row.kinds) if BLANK + TEXT in row.kinds else row.kinds
    return kinds.replace(TEXT, BLANK).replace(MISSING, BLANK).rstrip(BLANK)


def _label(row: Row) -> str:
    """The text that a row starts with."""
    first = len(row.kinds) - len(row.kinds.lstrip(BLANK))
    return row.text(first) if row.kind(first) == TEXT else ""


def _is_censored(text: str) -> bool:
    return lacks_limit(text) or as_limit(text) is not None


def _names_statistic(label: str) -> bool:
    return bool(SUMMARY.search(label) or SHORT_SUMMARY.fullmatch(label))


def _is_rule(row: Row) -> bool:
    if NUMBER in row.kinds:  # the quick test first
        return False
    return all(RULE.fullmatch(str(cell)) for cell in row.cells if cell != "")
