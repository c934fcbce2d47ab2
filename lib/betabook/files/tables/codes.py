"""Numbers that stand for "no value", as -999 does: those that the user names, and likely ones."""

import re
from collections.abc import Iterable
from functools import lru_cache

import numpy as np

from betabook.arrays import Array
from betabook.files.tables.spelling import EITHER_WAY, WITH_COMMA, WITH_POINT, in_ascii

USUAL = (-999, -9999, -99999, -999.9, -999.25)  # nearly always codes, wherever they lie
# Nines, the codes of data loggers, and the ends of 16-bit integers.
LIKELY = re.compile(r"-?9{2,}(\.9+)?|-9\.9+|-[67]999|-?8{3,}|-?3276[78]|65535")
HUGE = 1e30  # fill values such as 9.97e36 and -3.4e38 lie beyond it
MOST_CODES = 2  # at either end of a column, as 99 and 999


def value_of(text: str) -> float | None:
    """The value of a number that can be read in one way only.

    >>> value_of("-999,00"), value_of("−9.99e2"), value_of("9,999")
    (-999.0, -999.0, None)
    """
    text = in_ascii(text)
    return None if EITHER_WAY.fullmatch(text) else _read(text)


@lru_cache(maxsize=8)
def named_values(missing: frozenset[str]) -> dict[float, str]:
    """The numbers among the user's marks for "no value", each with its spelling."""
    values = {mark: _read(in_ascii(mark)) for mark in sorted(missing)}
    return {value: mark for mark, value in values.items() if value is not None}


def unmatched(missing: frozenset[str], found: Iterable[str]) -> list[str]:
    """The user's marks that none of these cells is, by spelling or by value."""
    texts = set(found)
    values = {_read(in_ascii(text)) for text in texts} - {None}
    return sorted(mark for mark in missing - texts if _read(in_ascii(mark)) not in values)


def suspected(values: Array) -> list[float]:
    """The values that look like codes, and lie further from the rest than its whole range."""
    distinct = np.unique(values[np.isfinite(values)])
    ends = {*distinct[:MOST_CODES].tolist(), *distinct[-MOST_CODES:].tolist()}
    likely = [end for end in ends if abs(end) > HUGE or LIKELY.fullmatch(f"{end:.15g}")]
    found = set(np.intersect1d(distinct, USUAL).tolist())
    rest = np.setdiff1d(distinct, [*likely, *found])
    if len(rest) > 1:
        spread = rest[-1] - rest[0]
        low = 0 if rest[0] >= 0 else rest[0] - spread  # the only negative value is also far
        found |= {code for code in likely if not low <= code <= rest[-1] + spread}
    return sorted(found)


def _read(text: str) -> float | None:
    for pattern, decimal, thousands in ((WITH_POINT, ".", ","), (WITH_COMMA, ",", ".")):
        if pattern.fullmatch(text):
            return float(text.translate(str.maketrans(f"{decimal}dD", ".ee", f" '{thousands}")))
    return None
