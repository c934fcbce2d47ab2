"""Rows that sum up others, such as a mean or a total: known by their words or by their numbers."""

import math
import re
from collections.abc import Callable

import numpy as np

from betabook.arrays import Array
from betabook.files.tables.cells import NUMBER, Row

SUMMARY = re.compile(
    r"(?i)\b((sub)?totals?|sum|summe|mean|average|avg|mittelwert|moyenne|media|promedio|median"
    r"|std|st(d|andard)?[. ]*dev(iation)?|variance|c\.?o\.?v|of variation|count|minimum|maximum)\b"
)
SHORT_SUMMARY = re.compile(r"(?i)(min|max|n|s\.?d|cv|range)\W*")  # these may also be plain labels

ROUNDING = 0.51  # of a unit in the last printed digit: a half, and a little to spare
ROUND_OFF = 1e-9  # of the sum, for a total that is printed in full


def sums_up(
    last: Row,
    rows: list[Row],
    core: list[int],
    *,
    or_means: bool,
    more: Callable[[int], Array] = lambda column: np.zeros(0),
) -> bool:
    """Whether each number of `last` in the core is, to its own digits, the sum of these rows.

    With `or_means` it may also be their mean. `more` gives a column's values in further rows.
    """
    columns = [column for column in core if last.kind(column) == NUMBER]
    for column in columns:
        values = [_rough(row, column) for row in rows if row.kind(column) == NUMBER]
        further = more(column)
        extremes = [further.min(), further.max()] if len(further) else []
        if len({*values, *extremes}) < 2:  # one more equal value is no sign of a mean
            return False
        with np.errstate(all="ignore"):
            total = sum(values) + float(further.sum())
        targets = [total, total / (len(values) + len(further))] if or_means else [total]
        _, _, decimals = last.text(column).replace(",", ".").partition(".")
        tolerance = ROUNDING * 10.0 ** -len(decimals) + ROUND_OFF * abs(total)
        error = min(abs(_rough(last, column) - target) for target in targets)
        if not error <= tolerance < math.inf:  # also if it is NaN
            return False
    return bool(columns)


def _rough(row: Row, column: int) -> float:
    """A cell's value before its column's decimal mark is known, or NaN if it has two marks."""
    try:
        return float(row.text(column).replace(",", "."))
    except ValueError:
        return math.nan
