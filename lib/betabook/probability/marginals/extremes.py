"""The extreme-value distributions, all functions of Gumbel's reduced variate y = -ln(-ln F).

    Gumbel   x = loc + scale y
    Fréchet  x = loc + scale exp(y / shape)
    GEV      x = loc + scale (exp(xi y) - 1) / xi

A distribution of minima is the mirror image of one of maxima. Its `sign` is -1, and it has -y(-z)
in place of y(z): that turns Gumbel into GumbelMin, and Fréchet into Weibull.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.laws import LAST_SCORE, Law, excess, finite_exp

_LOW_SCORE = -3.0  # below it, Phi(z) taken as 1 - Phi(-z) has lost three digits
_HIGH_REDUCED = 700.0  # above it, exp(-y) is about to underflow

# ln Gamma(1 + t) = -euler_gamma t + sum of zeta(k) (-t)^k / k, for k from 2. For a small t the
# logarithms in the c.o.v. cancel, and these terms of the series are exact to round-off.
_SMALL_POWER = 0.01
_LOG_GAMMA_SERIES = [(k, float(special.zeta(k)) / k) for k in range(2, 14)]

_LEAST_INVERSE_SHAPE = 1e-30  # about the c.o.v. itself, and far below any that a float can show
_BISECTIONS = 60  # they narrow 32 decades down to round-off
_COV_TOLERANCE = 1e-6  # a larger miss means that the root lies outside the bracket

_NEGLIGIBLE_XI = 1e-100  # the GEV is Gumbel's to every digit, and xi^2 would soon underflow
_LARGEST_XI_Y = 600.0  # exp of it leaves room for the factor scale / xi


def reduced_from_z(z: Array) -> Array:
    """The reduced variate y = -ln(-ln Phi(z))."""
    body = np.minimum(np.maximum(z, _LOW_SCORE), LAST_SCORE)
    y = -np.log(-np.log1p(-special.ndtr(-body)))  # faster than log_ndtr
    if np.count_nonzero(body != z):
        low = z < _LOW_SCORE
        y[low] = -np.log(-special.log_ndtr(z[low]))
        high = z > LAST_SCORE
        y[high] = -special.log_ndtr(-z[high])  # there -ln Phi(z) = Phi(-z), which underflows
    return y


def z_from_reduced(y: Array) -> Array:
    """The normal score z = Phi^-1(exp(-exp(-y)))."""
    z = special.ndtri_exp(-np.exp(-y))
    high = y > _HIGH_REDUCED
    z[high] = -special.ndtri_exp(-y[high])  # there 1 - F = exp(-y)
    return z


def _reduced_logpdf(y: Array) -> Array:
    return -y - np.exp(-y)


def _power_moments(t: float) -> tuple[float, float]:
    """ln of the mean, and the c.o.v., of exp(-t y).

    mean = Gamma(1 + t),  1 + cov^2 = Gamma(1 + 2 t) / Gamma(1 + t)^2.
    """
    if abs(t) < _SMALL_POWER:
        log_mean = -np.euler_gamma * t + sum(c * (-t) ** k for k, c in _LOG_GAMMA_SERIES)
        log_ratio = sum(c * (-t) ** k * (2**k - 2) for k, c in _LOG_GAMMA_SERIES)
    else:
        log_mean = math.lgamma(1 + t) if t > -1 else math.inf
        log_ratio = math.lgamma(1 + 2 * t) - 2 * log_mean if t > -0.5 else math.inf
    return log_mean, math.sqrt(math.expm1(log_ratio))


def inverse_shapes(cov: Array, sign: int) -> Array:
    """1 / shape of a Fréchet or Weibull distribution for each c.o.v., by bisection.

    It is NaN where the c.o.v. is out of reach.
    """
    wanted, which = np.unique(np.log1p(cov**2), return_inverse=True)
    family = Frechet if sign > 0 else Weibull
    series = [0, 0, *(c * (2**k - 2) for k, c in _LOG_GAMMA_SERIES)]
    low = np.full(wanted.shape, _LEAST_INVERSE_SHAPE)
    high = np.full(wanted.shape, family._largest_inverse_shape)
    for _ in range(_BISECTIONS):
        t = np.sqrt(low * high)
        reached = special.gammaln(1 - 2 * sign * t) - 2 * special.gammaln(1 - sign * t)
        small = t < _SMALL_POWER
        if small.any():
            reached[small] = np.polynomial.polynomial.polyval(sign * t[small], series)
        low = np.where(reached < wanted, t, low)
        high = np.where(reached < wanted, high, t)
    return np.where(np.abs(reached - wanted) < _COV_TOLERANCE * wanted, t, np.nan)[which]


@dataclass(frozen=True)
class Gumbel(Law):
    """Type I, of maxima: F(x) = exp(-exp(-(x - loc) / scale))."""

    loc: float
    scale: float
    sign: ClassVar[int] = 1

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """scale = std sqrt(6) / pi and loc = mean - 0.5772 scale (plus, for minima)."""
        scale = std * math.sqrt(6) / math.pi
        return cls(mean - cls.sign * np.euler_gamma * scale, scale)

    def moments(self) -> tuple[float, float]:
        mean = self.loc + self.sign * np.euler_gamma * self.scale
        return mean, self.scale * math.pi / math.sqrt(6)

    def _reduced(self, x: Array) -> Array:
        return self.sign * (x - self.loc) / self.scale

    def from_z(self, z: Array) -> Array:
        y = reduced_from_z(z if self.sign > 0 else -z)
        return self.loc + self.sign * self.scale * y

    def to_z(self, x: Array) -> Array:
        return self.sign * z_from_reduced(self._reduced(x))

    def logpdf(self, x: Array) -> Array:
        return _reduced_logpdf(self._reduced(x)) - np.log(self.scale)


class GumbelMin(Gumbel):
    """Type I, of minima: F(x) = 1 - exp(-exp((x - loc) / scale))."""

    sign = -1


@dataclass(frozen=True)
class Frechet(Law):
    """Type II, of maxima: F(x) = exp(-((x - loc) / scale)^-shape). ln(x - loc) is Gumbel."""

    shape: float
    scale: float
    loc: float = 0.0
    sign: ClassVar[int] = 1
    _largest_inverse_shape: ClassVar[float] = 0.5  # there the variance becomes infinite

    @classmethod
    def from_moments(cls, mean: float, std: float, loc: float = 0.0) -> Self:
        """The c.o.v. depends on the shape alone, and rises with 1 / shape: bisect on that."""
        cov = std / excess(mean, loc)
        low = _LEAST_INVERSE_SHAPE
        high = cls._largest_inverse_shape
        for _ in range(_BISECTIONS):
            inverse_shape = math.sqrt(low * high)
            log_mean, reached = _power_moments(-cls.sign * inverse_shape)
            if reached < cov:
                low = inverse_shape
            else:
                high = inverse_shape
        if not math.isclose(reached, cov, rel_tol=_COV_TOLERANCE):
            raise InputError(f"std / mean = {cov:g} is beyond this distribution. Check std or cov.")
        return cls(1 / inverse_shape, (mean - loc) * math.exp(-log_mean), loc)

    def moments(self) -> tuple[float, float]:
        log_mean, cov = _power_moments(-self.sign / self.shape)
        mean_excess = self.scale * math.exp(log_mean)
        return self.loc + mean_excess, mean_excess * cov

    @property
    def support(self) -> tuple[float, float]:
        return self.loc, math.inf

    def _reduced(self, x: Array) -> Array:
        return self.sign * self.shape * np.log((x - self.loc) / self.scale)

    def from_z(self, z: Array) -> Array:
        y = reduced_from_z(z if self.sign > 0 else -z)
        return self.loc + finite_exp(np.log(self.scale) + self.sign / self.shape * y)

    def to_z(self, x: Array) -> Array:
        return self.sign * z_from_reduced(self._reduced(x))

    def logpdf(self, x: Array) -> Array:
        t = (x - self.loc) / self.scale
        power = -self.sign * self.shape
        return special.xlogy(power - 1, t) - t**power + np.log(self.shape / self.scale)


class Weibull(Frechet):
    """Type III, of minima: F(x) = 1 - exp(-((x - loc) / scale)^shape). ln(x - loc) is GumbelMin."""

    sign = -1
    _largest_inverse_shape = 100.0  # a c.o.v. of 3e29


@dataclass(frozen=True)
class Gev(Law):
    """Generalised extreme value: F(x) = exp(-(1 + xi (x - loc) / scale)^(-1 / xi)).

    The upper tail is heavy for xi > 0, and bounded for xi < 0. SciPy's c is -xi.
    """

    loc: float
    scale: float
    xi: float

    @classmethod
    def from_moments(cls, mean: float, std: float, xi: float) -> Self:
        """Shift and stretch the distribution that has loc = 0, scale = 1 and this xi."""
        if xi >= 0.5:
            raise InputError(f"xi = {xi:g} gives no finite std. Give loc and scale, or xi < 0.5.")
        unit_mean, unit_std = cls(0.0, 1.0, xi).moments()
        return cls(mean - unit_mean * std / unit_std, std / unit_std, xi)

    @property
    def _is_gumbel(self) -> bool:
        return abs(self.xi) < _NEGLIGIBLE_XI

    def moments(self) -> tuple[float, float]:
        if self._is_gumbel:
            return Gumbel(self.loc, self.scale).moments()
        log_mean, cov = _power_moments(-self.xi)
        mean = self.loc + self.scale * math.expm1(log_mean) / self.xi
        return mean, self.scale * math.exp(log_mean) * cov / abs(self.xi)

    @property
    def support(self) -> tuple[float, float]:
        if self._is_gumbel:
            return -math.inf, math.inf
        bound = self.loc - self.scale / self.xi
        return (bound, math.inf) if self.xi > 0 else (-math.inf, bound)

    def _reduced(self, x: Array) -> Array:
        t = (x - self.loc) / self.scale
        if self._is_gumbel:
            return t
        return np.log1p(np.maximum(self.xi * t, -1)) / self.xi  # round-off may cross the bound

    def from_z(self, z: Array) -> Array:
        y = reduced_from_z(z)
        if self._is_gumbel:
            return self.loc + self.scale * y
        return self.loc + self.scale / self.xi * np.expm1(np.minimum(self.xi * y, _LARGEST_XI_Y))

    def to_z(self, x: Array) -> Array:
        return z_from_reduced(self._reduced(x))

    def logpdf(self, x: Array) -> Array:
        y = self._reduced(x)
        return _reduced_logpdf(y) - self.xi * y - np.log(self.scale)
