"""Which rows of a long text can be left out of the close reading."""

import re
from collections import Counter
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.files.tables.bulk.fields import Fields, find_fields
from betabook.files.tables.bulk.groups import Groups, as_bytes, grouped, numbered
from betabook.files.tables.bulk.omitted import Omitted, Plain
from betabook.files.tables.cells import BLANK, DATE, MAX_COLUMNS, NUMBER, TEXT, make_row
from betabook.files.tables.comments import COMMENT
from betabook.files.tables.layout import SAMPLE_ROWS
from betabook.files.tables.limits import lacks_limit
from betabook.files.tables.spaced import ALIGNED, PADDING_LINES, SPACE, dates_are_whole
from betabook.files.tables.totals import SUMMARY

ODD = "?"  # the kind of a cell that needs the close reading
COMMON_SHARE = 0.05  # rows of any kinds that are this common may be those that set the layout
WORD = re.compile(r"[\w:-]+")  # between spaces, any other text may join its neighbour


class Selection(NamedTuple):
    """The lines to read closely, with their numbers, and the rest."""

    lines: list[str]
    numbers: list[int]
    omitted: Omitted


def select(text: str, head: list[str], delimiter: str, missing: frozenset[str]) -> Selection | None:
    """None if no row can be omitted. `head` is the text's first lines."""
    is_spaced = delimiter in (SPACE, ALIGNED)
    if not delimiter.isascii() or (is_spaced and "\t" in text):
        return None
    fields = find_fields(text, delimiter, delimiter == SPACE and dates_are_whole(head))
    rows, width = fields.starts.shape
    if rows == 0 or width > MAX_COLUMNS:
        return None

    # 1. The kind of every cell, from the first of its group.
    columns = []
    letters = np.empty((rows, width), np.uint8)
    for index in range(width):
        matrix, is_long = fields.column(index, unquote=not is_spaced)
        groups = grouped(matrix, missing)
        by_group = "".join(_kind(groups, first, is_spaced, missing) for first in groups.firsts)
        letters[:, index] = np.frombuffer(by_group.encode(), np.uint8)[groups.group]
        letters[is_long, index] = ord(ODD)
        columns.append(groups)

    # 2. Ordinary rows have a number and no odd cell. The layout needs those near either end.
    is_ordinary = (letters == ord(NUMBER)).any(axis=1) & (letters != ord(ODD)).all(axis=1)
    is_kept = np.ones(len(fields.line_ends), bool)
    is_kept[fields.lines[is_ordinary]] = False
    if is_spaced:
        _keep_what_aligns(is_kept, fields)
    is_kept[_both_ends(np.arange(len(is_kept)))] = True
    sort, firsts = numbered(letters)
    for common in np.flatnonzero(np.bincount(sort) >= COMMON_SHARE * rows):
        is_kept[fields.lines[_both_ends(np.flatnonzero(sort == common))]] = True
    inner = np.flatnonzero(~is_kept[fields.lines])
    if len(inner) == 0:
        return None

    # 3. Of the others, keep an example of each sort of row, and of each group of numbers or dates.
    is_example = np.zeros(rows, bool)
    is_example[inner[-1]] = True
    is_example[_first_alike(sort, inner)] = True
    for groups, kinds in zip(columns, letters.T, strict=True):
        values = inner[(kinds[inner] == ord(NUMBER)) | (kinds[inner] == ord(DATE))]
        is_example[_first_alike(groups.group, values)] = True
    is_kept[fields.lines[is_example]] = True
    rest = inner[~is_example[inner]]

    numbers = fields.lines + 1
    examples = {
        int(numbers[row]): [groups.cells[row].decode() for groups in columns]
        for row in np.flatnonzero(is_example)
    }
    sorts = [each.decode().rstrip(BLANK) for each in as_bytes(letters)[firsts].tolist()]
    counts = Counter(dict(zip(sorts, np.bincount(sort[rest]).tolist(), strict=False)))
    plain = [_plain(columns.pop(0), kinds, numbers, inner, rest) for kinds in letters.T]
    kept = np.flatnonzero(is_kept)
    omitted = Omitted(numbers[rest], plain, +counts, examples)
    return Selection(fields.as_written(kept), (kept + 1).tolist(), omitted)


def _kind(groups: Groups, index: int, is_spaced: bool, missing: frozenset[str]) -> str:
    """The letter of one cell, or ODD if a rule may have more to say of it."""
    cell = groups.cells[index].decode()
    kind = make_row(0, [cell], missing).kind(0)
    if '"' in cell or cell != cell.strip() or (kind == NUMBER and np.isnan(groups.value[index])):
        return ODD
    if kind == TEXT:
        is_special = SUMMARY.search(cell) or lacks_limit(cell) or COMMENT.match(cell)
        if is_special or (is_spaced and not WORD.fullmatch(cell)):
            return ODD
    return kind


def _plain(groups: Groups, kinds: Array, numbers: Array, inner: Array, rest: Array) -> Plain:
    """The column in the rows `rest`, whose examples are the other `inner` rows."""
    mark = value = like = later = np.zeros(0)
    if ord(NUMBER) in kinds[rest]:
        mark = groups.mark[rest]
        value = groups.value[rest]
    if ord(DATE) in kinds[rest]:
        example = np.zeros(len(kinds), np.int32)
        example[inner] = _first_alike(groups.group, inner)
        like = numbers[example[rest]]
        later = groups.clock[rest] - groups.clock[example[rest]]
    return Plain(groups.cells[rest], kinds[rest], mark, value, like, later)


def _first_alike(group: Array, rows: Array) -> Array:
    """For each of these rows, the first of them that is in its group."""
    firsts = np.full(group.max() + 1, len(group))
    np.minimum.at(firsts, group[rows], rows)
    return firsts[group[rows]]


def _both_ends(indices: Array) -> Array:
    return np.concatenate([indices[:SAMPLE_ROWS], indices[-SAMPLE_ROWS:]])


def _keep_what_aligns(is_kept: Array, fields: Fields) -> None:
    """A short line is placed by the lines just above it, and by how far each column reaches."""
    odd = np.flatnonzero(is_kept)
    ordinary = np.flatnonzero(~is_kept[fields.lines])
    is_kept[(odd[:, None] - np.arange(PADDING_LINES + 1)).clip(0)] = True
    if len(ordinary):
        lines = fields.lines[ordinary]
        left = fields.line_starts(lines)[:, None]
        is_kept[lines[(fields.starts[ordinary] - left).argmin(axis=0)]] = True
        is_kept[lines[(fields.ends[ordinary] - left).argmax(axis=0)]] = True
