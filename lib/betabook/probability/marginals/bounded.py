"""The distributions between two bounds.

Each formula is written for the lower tail, in the fraction t = (x - lower) / (upper - lower). The
upper tail is the same formula measured from the upper bound, so that neither cancels.
"""

import math
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.laws import QuantileLaw, at_some

_ROUND_OFF = 1e-17  # a term this much smaller than another changes no digit of their sum
# A skewed beta distribution has even its median next to the other bound. Past this fraction of the
# width, distances are measured from there.
_NEAR_OTHER_BOUND = 0.99


class BoundedLaw(QuantileLaw):
    """A distribution on [lower, upper]."""

    lower: float
    upper: float

    at = at_some

    def __post_init__(self) -> None:
        if np.ndim(self.width) == 0 and not self.lower < self.upper:
            raise InputError(f"lower ({self.lower:g}) must be below upper ({self.upper:g}).")

    @property
    def support(self) -> tuple[float, float]:
        return self.lower, self.upper

    @property
    def width(self) -> float:
        """The distance between the bounds."""
        return self.upper - self.lower

    def fraction(self, x: Array | float, upper: bool) -> Array:
        """The distance of x from one bound, as a fraction of the width."""
        distance = self.upper - x if upper else x - self.lower
        return distance / self.width  # type: ignore[return-value]

    def point(self, fraction: Array, upper: bool) -> Array:
        """The inverse of `fraction`."""
        distance = self.width * fraction
        return self.upper - distance if upper else self.lower + distance


@dataclass(frozen=True)
class Uniform(BoundedLaw):
    """F = t."""

    lower: float
    upper: float

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """The bounds are mean -+ sqrt(3) std."""
        return cls(mean - math.sqrt(3) * std, mean + math.sqrt(3) * std)

    def moments(self) -> tuple[float, float]:
        return (self.lower + self.upper) / 2, self.width / math.sqrt(12)

    def quantile(self, p: Array, upper: bool) -> Array:
        return self.point(p, upper)

    def tail(self, x: Array, upper: bool) -> Array:
        return self.fraction(x, upper)

    def logpdf(self, x: Array) -> Array:
        return np.full(x.shape, -np.log(self.width))


@dataclass(frozen=True)
class Triangular(BoundedLaw):
    """F = t^2 / c up to the mode and 1 - (1 - t)^2 / (1 - c) past it, where c is the mode's t."""

    lower: float
    mode: float
    upper: float

    def __post_init__(self) -> None:
        super().__post_init__()
        if np.ndim(self.mode) == 0 and not self.lower <= self.mode <= self.upper:
            raise InputError(
                f"mode ({self.mode:g}) must lie between lower ({self.lower:g}) "
                f"and upper ({self.upper:g})."
            )

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """The symmetric triangle, whose bounds are mean -+ sqrt(6) std."""
        return cls(mean - math.sqrt(6) * std, mean, mean + math.sqrt(6) * std)

    def moments(self) -> tuple[float, float]:
        c = self._mode_fraction(upper=False)
        mean = (self.lower + self.mode + self.upper) / 3
        return mean, self.width * ((1 - c + c * c) / 18) ** 0.5

    def _mode_fraction(self, upper: bool) -> Any:
        return self.fraction(self.mode, upper)

    def quantile(self, p: Array, upper: bool) -> Array:
        """t = sqrt(c p) up to the mode, and 1 - sqrt((1 - c)(1 - p)) past it."""
        c = self._mode_fraction(upper)
        before_mode = np.sqrt(c) * np.sqrt(p)
        past_mode = (c + p - c * p) / (1 + np.sqrt((1 - c) * (1 - p)))
        return self.point(np.where(p < c, before_mode, past_mode), upper)

    def tail(self, x: Array, upper: bool) -> Array:
        t = self.fraction(x, upper)
        c = self._mode_fraction(upper)
        with np.errstate(divide="ignore", invalid="ignore"):  # the mode may lie on a bound
            return np.where((t < c) | (c == 1), t * t / c, c + (t - c) * (2 - t - c) / (1 - c))

    def logpdf(self, x: Array) -> Array:
        rising = self.fraction(x, upper=False) / self._mode_fraction(upper=False)
        falling = self.fraction(x, upper=True) / self._mode_fraction(upper=True)
        return np.log(2 * np.fmin(rising, falling) / self.width)


@dataclass(frozen=True)
class Beta(BoundedLaw):
    """f(x) = t^(alpha - 1) (1 - t)^(beta - 1) / (B(alpha, beta) (upper - lower))."""

    alpha: float
    beta: float
    lower: float = 0.0
    upper: float = 1.0

    @classmethod
    def from_moments(cls, mean: float, std: float, lower: float = 0.0, upper: float = 1.0) -> Self:
        """alpha + beta = (mean - lower)(upper - mean) / std^2 - 1, split as the mean splits t."""
        if not lower < mean < upper:
            raise InputError(
                f"mean ({mean:g}) must lie between lower ({lower:g}) and upper ({upper:g}). "
                "Give the bounds if they are not 0 and 1."
            )
        largest_std = math.sqrt((mean - lower) * (upper - mean))
        if std >= largest_std:
            raise InputError(
                f"std ({std:g}) must be below {largest_std:g} for this mean and bounds."
            )
        per_length = ((largest_std / std) ** 2 - 1) / (upper - lower)
        return cls(per_length * (mean - lower), per_length * (upper - mean), lower, upper)

    def moments(self) -> tuple[float, float]:
        total = self.alpha + self.beta
        std_of_t = math.sqrt(self.alpha * self.beta / (total + 1)) / total
        return self.lower + self.width * self.alpha / total, self.width * std_of_t

    def _shapes(self, upper: bool) -> tuple[float, float]:
        """The shape at the bound from which t is measured, and that at the other."""
        return (self.beta, self.alpha) if upper else (self.alpha, self.beta)

    def quantile(self, p: Array, upper: bool) -> Array:
        a, b = self._shapes(upper)
        # Next to the bound p = t^a / (a B(a, b)) to rounding, and SciPy's inverse can fail there.
        t = np.exp((np.log(p) + np.log(a) + special.betaln(a, b)) / a)
        inside = t * (1 + b) > _ROUND_OFF
        t[inside] = special.betaincinv(*self.at(inside)._shapes(upper), p[inside])
        x = self.point(t, upper)
        far = t > _NEAR_OTHER_BOUND
        there = self.at(far)
        x[far] = there.point(special.betainccinv(*there._shapes(not upper), p[far]), not upper)
        return x

    def tail(self, x: Array, upper: bool) -> Array:
        a, b = self._shapes(upper)
        t = self.fraction(x, upper)
        p = special.betainc(a, b, t)
        far = t > _NEAR_OTHER_BOUND
        there = self.at(far)
        p[far] = special.betaincc(*there._shapes(not upper), there.fraction(x[far], not upper))
        return p

    def logpdf(self, x: Array) -> Array:
        return (
            special.xlogy(self.alpha - 1, self.fraction(x, upper=False))
            + special.xlogy(self.beta - 1, self.fraction(x, upper=True))
            - special.betaln(self.alpha, self.beta)
            - np.log(self.width)
        )
