"""What every distribution supplies, and the normal, lognormal, exponential and gamma.

A distribution is a map between x and its normal score z = Phi^-1(F(x)). No formula passes through
a probability near one, which is what keeps both tails exact.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError

LOG_ROOT_TWO_PI = 0.5 * math.log(2 * math.pi)
LAST_SCORE = 37.0  # Phi(-37) = 6e-300 is about the smallest probability that a float holds
_LARGEST_EXPONENT = 709.0  # exp(710) overflows
_MOMENT_NODES = 1481  # a step of 0.05 in z


class Law(ABC):
    """The formulas of a distribution, on arrays of floats.

    `Marginal` wraps them for users, and asks `to_z` and `logpdf` only about points of the support.
    In those that have a name in problem files, a parameter may be an array with a value per point.
    """

    @abstractmethod
    def from_z(self, z: Array) -> Array:
        """x = F^-1(Phi(z)), which is finite and never falls, however far out z is."""

    @abstractmethod
    def to_z(self, x: Array) -> Array:
        """z = Phi^-1(F(x))."""

    @abstractmethod
    def logpdf(self, x: Array) -> Array:
        """ln f(x)."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """Mean and standard deviation, infinite where they do not exist."""

    @property
    def support(self) -> tuple[float, float]:
        """The least and the greatest possible value."""
        return -math.inf, math.inf


class QuantileLaw(Law):
    """A distribution known by the probability in each tail, which underflows past |z| = 37.

    There an unbounded tail goes on in a straight line, so that a search which strays is led back.
    """

    @abstractmethod
    def quantile(self, p: Array, upper: bool) -> Array:
        """The point with the probability p below it, or above it if `upper`."""

    @abstractmethod
    def tail(self, x: Array, upper: bool) -> Array:
        """The probability below x, or above it if `upper`."""

    def end(self, upper: bool) -> float:
        """The lower end of the support, or the upper one."""
        least, greatest = self.support
        return greatest if upper else least

    def at(self, points: Array) -> Self:
        """The distribution at some of the points, if its parameters differ between them."""
        return self

    def from_z(self, z: Array) -> Array:
        x = np.full(z.shape, np.nan)
        below = z <= 0
        above = z > 0
        x[below] = self.at(below)._at_depth(-z[below], upper=False)
        x[above] = self.at(above)._at_depth(z[above], upper=True)
        return x

    def _at_depth(self, depth: Array, upper: bool) -> Array:
        """The point that leaves the probability Phi(-depth) in one tail."""
        x = self.quantile(special.ndtr(-np.minimum(depth, LAST_SCORE)), upper)
        if (depth > LAST_SCORE).any() and np.isinf(self.end(upper)).all():
            last = self.quantile(special.ndtr([-LAST_SCORE]), upper)
            before = self.quantile(special.ndtr([1 - LAST_SCORE]), upper)
            x += (last - before) * np.maximum(depth - LAST_SCORE, 0)
        return x

    def to_z(self, x: Array) -> Array:
        z = special.ndtri(np.minimum(self.tail(x, upper=False), 1))
        above = z > 0
        z[above] = -special.ndtri(self.at(above).tail(x[above], upper=True))
        return z


def at_some(law: Any, points: Array) -> Any:
    """`QuantileLaw.at` for a dataclass of parameters."""
    arrays = {name: each[points] for name, each in vars(law).items() if type(each) is np.ndarray}
    return replace(law, **arrays) if arrays else law


def score_grid() -> tuple[Array, Array]:
    """Scores z and weights phi(z) dz of the trapezoidal rule, which converges geometrically."""
    z, step = np.linspace(-LAST_SCORE, LAST_SCORE, _MOMENT_NODES, retstep=True)
    return z, step * np.exp(-0.5 * z**2 - LOG_ROOT_TWO_PI)


def finite_exp(exponent: Array) -> Array:
    """exp in place, held below overflow so that a heavy tail stays finite at any score."""
    np.minimum(exponent, _LARGEST_EXPONENT, out=exponent)
    return np.exp(exponent, out=exponent)


def excess(mean: float, loc: float) -> float:
    """The distance of the mean from the lower bound, which must be positive."""
    if mean <= loc:
        raise InputError(
            f"mean must be above {loc:g}, the distribution's lower bound, but is {mean:g}. "
            "Choose a distribution that reaches such values, or move the bound with loc."
        )
    return mean - loc


@dataclass(frozen=True)
class Normal(Law):
    """F(x) = Phi((x - mean) / std), so that x = mean + std z."""

    mean: float
    std: float

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """The moments are the parameters."""
        return cls(mean, std)

    def moments(self) -> tuple[float, float]:
        return self.mean, self.std

    def from_z(self, z: Array) -> Array:
        return self.mean + self.std * z

    def to_z(self, x: Array) -> Array:
        return (x - self.mean) / self.std

    def logpdf(self, x: Array) -> Array:
        return -0.5 * self.to_z(x) ** 2 - np.log(self.std) - LOG_ROOT_TWO_PI


@dataclass(frozen=True)
class Lognormal(Law):
    """F(x) = Phi((ln(x - loc) - mu_ln) / sigma_ln), so that ln(x - loc) = mu_ln + sigma_ln z."""

    mu_ln: float
    sigma_ln: float
    loc: float = 0.0

    @classmethod
    def from_moments(cls, mean: float, std: float, loc: float = 0.0) -> Self:
        """sigma_ln^2 = ln(1 + cov^2) and mu_ln = ln(mean - loc) - sigma_ln^2 / 2."""
        cov = std / excess(mean, loc)
        variance_ln = math.log1p(cov**2)
        return cls(math.log(mean - loc) - variance_ln / 2, math.sqrt(variance_ln), loc)

    def moments(self) -> tuple[float, float]:
        mean_excess = math.exp(self.mu_ln + self.sigma_ln**2 / 2)
        cov = math.sqrt(math.expm1(self.sigma_ln**2))
        return self.loc + mean_excess, mean_excess * cov

    @property
    def support(self) -> tuple[float, float]:
        return self.loc, math.inf

    def from_z(self, z: Array) -> Array:
        return self.loc + finite_exp(self.mu_ln + self.sigma_ln * z)

    def to_z(self, x: Array) -> Array:
        return (np.log(x - self.loc) - self.mu_ln) / self.sigma_ln

    def logpdf(self, x: Array) -> Array:
        return -0.5 * self.to_z(x) ** 2 - np.log(self.sigma_ln * (x - self.loc)) - LOG_ROOT_TWO_PI


@dataclass(frozen=True)
class Exponential(Law):
    """F(x) = 1 - exp(-(x - loc) / scale), so that x = loc - scale ln Phi(-z)."""

    scale: float
    loc: float = 0.0

    @classmethod
    def from_moments(cls, mean: float, std: float) -> Self:
        """scale = std and loc = mean - std."""
        return cls(std, mean - std)

    def moments(self) -> tuple[float, float]:
        return self.loc + self.scale, self.scale

    @property
    def support(self) -> tuple[float, float]:
        return self.loc, math.inf

    def from_z(self, z: Array) -> Array:
        return self.loc - self.scale * special.log_ndtr(-z)

    def to_z(self, x: Array) -> Array:
        return -special.ndtri_exp((self.loc - x) / self.scale)

    def logpdf(self, x: Array) -> Array:
        return (self.loc - x) / self.scale - np.log(self.scale)


@dataclass(frozen=True)
class Gamma(QuantileLaw):
    """f(x) = t^(shape - 1) exp(-t) / (scale Gamma(shape)), with t = (x - loc) / scale."""

    shape: float
    scale: float
    loc: float = 0.0

    at = at_some

    @classmethod
    def from_moments(cls, mean: float, std: float, loc: float = 0.0) -> Self:
        """shape = 1 / cov^2 and scale = std cov."""
        cov = std / excess(mean, loc)
        return cls(cov**-2, std * cov, loc)

    def moments(self) -> tuple[float, float]:
        return self.loc + self.shape * self.scale, math.sqrt(self.shape) * self.scale

    @property
    def support(self) -> tuple[float, float]:
        return self.loc, math.inf

    def quantile(self, p: Array, upper: bool) -> Array:
        inverse = special.gammainccinv if upper else special.gammaincinv
        return self.loc + self.scale * inverse(self.shape, p)

    def tail(self, x: Array, upper: bool) -> Array:
        integral = special.gammaincc if upper else special.gammainc
        return integral(self.shape, (x - self.loc) / self.scale)

    def logpdf(self, x: Array) -> Array:
        t = (x - self.loc) / self.scale
        log_constant = special.gammaln(self.shape) + np.log(self.scale)
        return special.xlogy(self.shape - 1, t) - t - log_constant
