"""The families of location and scale: y = mu + sigma W, where y is x or ln x.

normal, lognormal                  W is standard normal
gumbel, frechet                    W is Gumbel's variable of maxima
gumbel_min, weibull, exponential   W is that of minima; the exponential has sigma = 1
uniform                            W lies between 0 and 1
gev                                W depends on xi, a third unknown
gamma                              sigma = 1, and W depends on the shape, which is unknown
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.marginals.extremes import Frechet, Gev, Gumbel, GumbelMin, Weibull
from betabook.probability.marginals.laws import Gamma, Law, Lognormal, Normal, QuantileLaw

IN_X = ("normal", "gumbel", "gumbel_min", "uniform", "gev")
IN_LOGARITHMS = ("lognormal", "frechet", "weibull", "exponential", "gamma")
PREDICTIVE_FAMILIES = IN_X + IN_LOGARITHMS

_LARGEST_EXPONENT = 700.0  # exp of it is finite, and exp of its negative is not zero


# Each W has `tail`: the probability below w, or above it if `upper`, for any w.
class StandardNormal(Normal):
    def tail(self, w: Array, upper: bool) -> Array:
        return special.ndtr(-w if upper else w)


class StandardMaximum(Gev):
    """Gumbel's variable if xi = 0."""

    def tail(self, w: Array, upper: bool) -> Array:
        log_cdf = -np.exp(-self._reduced(w))
        return -np.expm1(log_cdf) if upper else np.exp(log_cdf)


class StandardMinimum(GumbelMin):
    def tail(self, w: Array, upper: bool) -> Array:
        log_sf = -np.exp(w)
        return np.exp(log_sf) if upper else -np.expm1(log_sf)


@dataclass(frozen=True)
class LogGamma(QuantileLaw):
    """W = ln X, for a gamma variable X of this shape whose mean is 1."""

    shape: float

    def quantile(self, p: Array, upper: bool) -> Array:
        x = Gamma(self.shape, 1 / self.shape).quantile(p, upper)
        return np.log(np.maximum(x, math.exp(-_LARGEST_EXPONENT)))

    def tail(self, x: Array, upper: bool) -> Array:
        k = self.shape
        # A small shape leaves probability where exp(x) underflows. There F is a power of X.
        log_cdf = k * (np.minimum(x, -_LARGEST_EXPONENT) + math.log(k)) - math.lgamma(k + 1)
        far = -np.expm1(log_cdf) if upper else np.exp(log_cdf)
        return np.where(x < -_LARGEST_EXPONENT, far, Gamma(k, 1 / k).tail(np.exp(x), upper))

    def logpdf(self, x: Array) -> Array:
        k = self.shape
        return k * (x - np.expm1(x)) + k * math.log(k) - k - math.lgamma(k)

    def moments(self) -> tuple[float, float]:
        k = self.shape
        return special.digamma(k) - math.log(k), math.sqrt(special.polygamma(1, k))


def known_scale(dist: str, cov: float, mean: float) -> float:
    """sigma for a known c.o.v. For a family in x the tests' mean turns it into a std."""
    if dist == "normal":
        return cov * abs(mean)
    if dist in ("gumbel", "gumbel_min"):
        return Gumbel.from_moments(mean, cov * abs(mean)).scale
    if dist == "lognormal":
        return Lognormal.from_moments(1, cov).sigma_ln
    if dist in ("weibull", "frechet"):
        return 1 / (Weibull if dist == "weibull" else Frechet).from_moments(1, cov).shape
    return 1.0  # the gamma, whose c.o.v. settles the shape of W


@dataclass(frozen=True)
class LocationScale(Law):
    """x = mu + sigma W, or its exponential."""

    standard: Law
    mu: float
    sigma: float
    in_logarithms: bool

    def from_z(self, z: Array) -> Array:
        y = self.mu + self.sigma * self.standard.from_z(z)
        if self.in_logarithms:
            return np.exp(np.clip(y, -_LARGEST_EXPONENT, _LARGEST_EXPONENT))
        return y

    def _standardised(self, x: Array) -> Array:
        y = np.log(x) if self.in_logarithms else x
        return (y - self.mu) / self.sigma

    def to_z(self, x: Array) -> Array:
        return self.standard.to_z(self._standardised(x))

    def logpdf(self, x: Array) -> Array:
        log_density = self.standard.logpdf(self._standardised(x)) - math.log(self.sigma)
        return log_density - np.log(x) if self.in_logarithms else log_density

    @property
    def support(self) -> tuple[float, float]:
        if self.in_logarithms:
            return 0.0, math.inf
        least, greatest = self.standard.support
        return self.mu + self.sigma * least, self.mu + self.sigma * greatest

    def moments(self) -> tuple[float, float]:
        if self.in_logarithms:
            return moments_by_quadrature(self)
        mean, std = self.standard.moments()
        return self.mu + self.sigma * mean, self.sigma * std


# Out to where a tabulated distribution is exact. A moment that still gains there is infinite.
_MOMENT_SCORES = np.linspace(-20, 20, 801)
_STILL_GAINS = 1e-8


@np.errstate(over="ignore", invalid="ignore")
def moments_by_quadrature(law: Law) -> tuple[float, float]:
    """Mean and std by the trapezoidal rule over z, infinite if their integrals do not settle."""
    weight = special.softmax(-0.5 * _MOMENT_SCORES**2)
    x = law.from_z(_MOMENT_SCORES)

    def expectation(values: Array) -> float:
        terms = np.abs(weight * values)
        settles = terms[0] + terms[-1] < _STILL_GAINS * terms.sum()
        return float(weight @ values) if settles else math.inf

    mean = expectation(x)
    return mean, math.sqrt(expectation((x - mean) ** 2))
