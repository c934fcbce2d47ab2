"""The results of tests, some of which may be known only by a limit.

A fatigue test that was stopped, or a proof load that was borne, says that the value lies above a
limit. A reading under the detection limit says that it lies below one. Such values are censored.
"""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Self

import numpy as np

from betabook.errors import InputError

LARGEST_NUMBER = 1e300  # leaves room below the largest float for a sum or a small factor

_LIMIT = re.compile(r"\s*(>=?|≥|<=?|≤)?(.*)", re.DOTALL)


@dataclass(frozen=True)
class Observations:
    """The results of tests on one quantity. `Observations.of` reads them in any form.

    Attributes
    ----------
    exact : tuple of float
        The values that were measured.
    above, below : tuple of float
        For each censored value, the limit that it exceeds, or that it does not reach.
    between : tuple of (float, float)
        For each value that is known to lie between two limits, those limits.
    """

    exact: tuple[float, ...]
    above: tuple[float, ...] = ()
    below: tuple[float, ...] = ()
    between: tuple[tuple[float, float], ...] = ()

    @classmethod
    def of(cls, values: Any) -> Self:
        """Read a column of numbers, texts such as ">1000" and "<5", and pairs [lower, upper].

        It may also be a `scipy.stats.CensoredData`. NaN, None and masked values are left out.

        >>> Observations.of([310, ">1000", None, 420])
        Observations(exact=(310.0, 420.0), above=(1000.0,), below=(), between=())
        """
        if isinstance(values, cls):
            return values
        ranges = [_range(value, position) for position, value in enumerate(_column(values), 1)]
        ranges = [(low, high) for low, high in ranges if not math.isnan(low)]
        return cls(
            exact=tuple(low for low, high in ranges if low == high),
            above=tuple(low for low, high in ranges if high == math.inf),
            below=tuple(high for low, high in ranges if low == -math.inf),
            between=tuple((low, high) for low, high in ranges if -math.inf < low < high < math.inf),
        )

    def __len__(self) -> int:
        return len(self.exact) + self.censored

    @property
    def censored(self) -> int:
        """The number of values that are known only by limits."""
        return len(self.above) + len(self.below) + len(self.between)

    @property
    def spec(self) -> list[Any]:
        """The values as a problem file lists them."""
        return [
            *self.exact,
            *(f">{limit!r}" for limit in self.above),
            *(f"<{limit!r}" for limit in self.below),
            *map(list, self.between),
        ]


def _column(values: Any) -> list[Any]:
    """The entries one by one, with None for a masked one."""
    if type(values).__name__ == "CensoredData":  # by name, since scipy.stats is slow to import
        # SciPy gives its four arrays no public names.
        return [
            *values._uncensored,
            *((limit, math.inf) for limit in values._right),
            *((-math.inf, limit) for limit in values._left),
            *map(tuple, values._interval),
        ]
    if isinstance(values, list | tuple):
        return list(values)
    if isinstance(values, str | Mapping) or np.ndim(values) == 0:
        raise InputError(f"Give a list of values, not {repr(values)[:60]}.")
    if np.ndim(values) > 1:
        raise InputError(f"Give one column of values, not an array of shape {np.shape(values)}.")
    if hasattr(values, "isna"):  # pandas has several kinds of missing value
        return [None if gap else value for value, gap in zip(values, values.isna(), strict=True)]
    return np.ma.asarray(values).tolist()


def _range(value: Any, position: int) -> tuple[float, float]:
    """The least and the greatest that one value can be, or NaN twice if it is missing."""
    if value is None or value is np.ma.masked:
        return math.nan, math.nan
    if isinstance(value, list | tuple) and len(value) == 2:
        low, high = value
        low = low if low == -math.inf else _number(low, position)
        high = high if high == math.inf else _number(high, position)
        if not low <= high or (math.isinf(low) and math.isinf(high)):
            raise InputError(f"Value number {position} must be [lower, upper], not {value}.")
        return low, high
    sign = ""
    if isinstance(value, str):
        sign, value = _LIMIT.match(value).groups("")  # type: ignore[union-attr]
    number = _number(value, position)
    if sign.startswith((">", "≥")):
        return number, math.inf
    if sign.startswith(("<", "≤")):
        return -math.inf, number
    return number, number


def _number(value: Any, position: int) -> float:
    try:
        if isinstance(value, bool) or not isinstance(value, Real | str):
            raise ValueError
        number = float(value)
    except (ValueError, OverflowError):
        raise InputError(
            f"Value number {position} is {repr(value)[:60]}. Give a number, or a limit such as "
            "'>1000' or '<5'."
        ) from None
    if abs(number) > LARGEST_NUMBER:
        raise InputError(f"Value number {position} is {number:g}. Correct or remove it.")
    return number
