"""A variable that takes one of a few values, such as the number of sound anchors."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.laws import Law
from betabook.probability.marginals.parameters import number

_SUM_TOLERANCE = 1.001e-6  # lets 0.333333 stand for a third; a larger gap may be a forgotten state
_ROUND_OFF = 1e-15  # of a sum of probabilities, so that 0.01 + 0.09 reaches 0.1


@dataclass(frozen=True)
class Discrete(Law):
    """P(X = values[i]) = probabilities[i]. The values rise, and each owns an interval of z."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    @classmethod
    def of(cls, values: Any, probabilities: Any) -> Self:
        """From a user's two lists, in any order."""
        if not (isinstance(values, list) and isinstance(probabilities, list)):
            raise InputError(
                "discrete needs two lists, as in values: [4, 3], probabilities: [0.9, 0.1]."
            )
        if len(values) != len(probabilities):
            raise InputError(
                f"there are {len(values)} values but {len(probabilities)} probabilities. "
                "Give one for each."
            )
        x = [number("each of values", value) for value in values]
        p = [number("each of probabilities", value) for value in probabilities]
        if min(p, default=0) < 0:
            raise InputError(f"probabilities cannot be negative, but one is {min(p):g}.")
        if abs(math.fsum(p) - 1) > _SUM_TOLERANCE:
            raise InputError(
                f"probabilities must add up to 1, but give {math.fsum(p):.9g}. "
                "Write 5% as 0.05, and a third as 1/3."
            )
        return cls.weighted(np.array(x), np.array(p))

    @classmethod
    def weighted(cls, x: Array, weights: Array) -> Self:
        """Each distinct value that has a weight, with its share of them all."""
        values, state = np.unique(x[weights > 0], return_inverse=True)
        shares = np.bincount(state, weights[weights > 0]) / math.fsum(weights)
        return cls(tuple(values.tolist()), tuple(shares.tolist()))

    @cached_property
    def _tails(self) -> tuple[Array, Array]:
        """The probability below and above each gap, from before the first value to past the last.

        Each is summed from its own end, so that a rare state keeps its digits.
        """
        below = np.cumsum([0, *self.probabilities])
        above = np.cumsum([0, *self.probabilities[::-1]])[::-1]
        return below / below[-1], above / above[0]

    @cached_property
    def edges(self) -> Array:
        """The scores between which each value lies, from -inf to inf."""
        return _score(*self._tails)

    def from_z(self, z: Array) -> Array:
        state = np.searchsorted(self.edges[1:-1], z)
        return np.where(np.isnan(z), np.nan, np.take(self.values, state))

    def to_z(self, x: Array) -> Array:
        """The score at the middle of a value's probability, from which `from_z` leads back."""
        below, above = self._tails
        before = np.searchsorted(self.values, x, "left")
        after = np.searchsorted(self.values, x, "right")
        return _score((below[before] + below[after]) / 2, (above[before] + above[after]) / 2)

    def logpdf(self, x: Array) -> Array:
        """ln P(X = x)."""
        state = np.searchsorted(self.values[:-1], x)
        return np.where(
            np.take(self.values, state) == x, np.log(self.probabilities)[state], -np.inf
        )

    def tail(self, x: Array, upper: bool) -> Array:
        """P(X <= x), or P(X > x) if `upper`."""
        p = self._tails[upper][np.searchsorted(self.values, x, "right")]
        return np.where(np.isnan(x), np.nan, p)[()]

    def quantile(self, p: Array) -> Array:
        """The least value at which P(X <= x) reaches p."""
        below, _ = self._tails
        state = np.searchsorted(below[1:-1], p * (1 - _ROUND_OFF))
        return np.where(np.isnan(p), np.nan, np.take(self.values, state))

    def moments(self) -> tuple[float, float]:
        mean = float(np.dot(self.probabilities, self.values))
        deviations = np.sqrt(self.probabilities) * np.subtract(self.values, mean)
        return mean, math.hypot(*deviations)

    @property
    def support(self) -> tuple[float, float]:
        return self.values[0], self.values[-1]

    def between(self, lower: float, upper: float) -> Self:
        """The values from lower to upper, both included."""
        x = np.array(self.values)
        inside = (lower <= x) & (x <= upper)
        if not inside.any():
            raise InputError(f"truncate: no value lies between {lower:g} and {upper:g}.")
        return self.weighted(x, inside * self.probabilities)

    def with_edges(self, z: Array) -> Self:
        """The same values between other scores."""
        from_below = np.diff(special.ndtr(z))
        from_above = -np.diff(special.ndtr(-z))
        return self.weighted(np.array(self.values), np.where(z[1:] < 0, from_below, from_above))


def values_at(z: Array, values: list[Any], probabilities: list[Any]) -> Array:
    """`Discrete.from_z` where the entries of both lists may differ by point; NaN if invalid."""
    x = np.array(np.broadcast_arrays(z, *values)[1:])
    p = np.array(np.broadcast_arrays(z, *probabilities)[1:])
    total = p.sum(axis=0)
    valid = ((p >= 0) & np.isfinite(x + z)).all(axis=0) & (np.abs(total - 1) <= _SUM_TOLERANCE)
    p = np.take_along_axis(p / total, np.argsort(x, axis=0), axis=0)
    edges = _score(np.cumsum(p[:-1], axis=0), np.cumsum(p[:0:-1], axis=0)[::-1])
    state = (z > edges).sum(axis=0)
    return np.where(valid, np.sort(x, axis=0)[state, np.arange(len(z))], np.nan)


def _score(below: Array, above: Array) -> Array:
    return np.where(below < above, special.ndtri(below), -special.ndtri(above))
