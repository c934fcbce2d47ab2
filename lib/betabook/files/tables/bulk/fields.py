"""Where the cells lie in a long text, found without a loop over its lines."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from betabook.arrays import Array
from betabook.files.tables.spaced import ALIGNED, ONE_COLUMN, SPACE
from betabook.files.tables.spelling import LONGEST_VALUE

LINE_END, BLANK, QUOTE, COLON = b'\n ":'


class Fields(NamedTuple):
    """The cells of the lines that have the usual number of them.

    Attributes
    ----------
    text : array of bytes
        The whole text in UTF-8, with padding after its end.
    line_ends : array, shape (all lines,)
        The place in it of each line's end.
    lines : array, shape (rows,)
        The indices of the usual lines.
    starts, ends : array, shape (rows, columns)
        The place of each cell's first byte, and of that after its last.
    """

    text: Array
    line_ends: Array
    lines: Array
    starts: Array
    ends: Array

    def line_starts(self, lines: Array) -> Array:
        return np.where(lines > 0, self.line_ends[lines - 1] + 1, 0)

    def as_written(self, lines: Array) -> list[str]:
        """The lines with these indices."""
        spans = zip(self.line_starts(lines).tolist(), self.line_ends[lines].tolist(), strict=True)
        return [self.text[start:end].tobytes().decode() for start, end in spans]

    def column(self, index: int, unquote: bool) -> tuple[Array, Array]:
        """Its cells as a matrix of bytes, padded with zeros, and which were too long for that."""
        starts, ends = self._stripped(
            self.starts[:, index].astype(int), self.ends[:, index].astype(int)
        )
        if unquote and QUOTE in self.text[starts]:
            is_quoted = (self.text[starts] == QUOTE) & (self.text[ends - 1] == QUOTE)
            is_quoted &= ends - starts > 1
            starts, ends = self._stripped(starts + is_quoted, ends - is_quoted)
        is_long = ends - starts > LONGEST_VALUE
        lengths = np.where(is_long, 0, ends - starts).astype(np.uint8)
        width = max(int(lengths.max()), 1)
        cells = sliding_window_view(self.text, width)[starts]
        cells *= np.tri(width + 1, width, -1, np.uint8).take(lengths, axis=0)  # ones up to a length
        return cells, is_long

    def _stripped(self, starts: Array, ends: Array) -> tuple[Array, Array]:
        """Without the spaces at either end. What is left of a very wide margin is seen later."""
        for _ in range(LONGEST_VALUE):
            leads = (self.text[starts] == BLANK) & (starts < ends)
            trails = (self.text[ends - 1] == BLANK) & (starts + leads < ends)
            if not (leads.any() or trails.any()):
                break
            starts = starts + leads
            ends = ends - trails
        return starts, ends


def find_fields(text: str, delimiter: str, whole_dates: bool) -> Fields:
    """With `whole_dates`, the space before a time of day parts no cells."""
    data = np.frombuffer(b"".join([text.encode(), b"\n", bytes(LONGEST_VALUE)]), np.uint8)
    is_line_end = data == LINE_END
    line_ends = np.flatnonzero(is_line_end).astype(np.int32)
    if delimiter in (SPACE, ALIGNED):
        is_inside = ~(is_line_end | _parting_spaces(data, delimiter, whole_dates)) & (data > 0)
        edges = np.flatnonzero(np.diff(is_inside, prepend=False)).astype(np.int32)
        starts = edges[::2]
        ends = edges[1::2]
    else:
        is_mark = False if delimiter == ONE_COLUMN else data == ord(delimiter)
        ends = np.flatnonzero(is_line_end | is_mark).astype(np.int32)
        starts = np.concatenate([[0], ends[:-1] + 1], dtype=np.int32)

    counts = np.diff(np.searchsorted(ends, line_ends, side="right"), prepend=0).astype(np.int32)
    width = max(np.bincount(counts).argmax(), 1)
    in_usual_line = np.repeat(counts == width, counts)
    return Fields(
        data,
        line_ends,
        np.flatnonzero(counts == width).astype(np.int32),
        starts[in_usual_line].reshape(-1, width),
        ends[in_usual_line].reshape(-1, width),
    )


def _parting_spaces(data: Array, delimiter: str, whole_dates: bool) -> Array:
    is_space = data == BLANK
    is_gap = is_space | (data == LINE_END)
    is_single = is_space & ~np.roll(is_gap, 1) & ~np.roll(is_gap, -1)
    is_single[0] = False
    if delimiter == ALIGNED:
        return is_space & ~is_single
    if whole_dates:
        is_colon = data == COLON
        return is_space & ~(is_single & (np.roll(is_colon, -2) | np.roll(is_colon, -3)))
    return is_space
