"""A distribution F, the parent, restricted to an interval [a, b]:

    G(x) = (F(x) - F(a)) / (F(b) - F(a)).

Taken as written, both differences cancel: next to a bound, in a narrow interval, and far out in a
tail. So every probability is carried as a logarithm and taken from the nearer tail, and that of a
thin slice is integrated from the density.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.laws import Law, QuantileLaw, score_grid

_LOWER = 0  # the two sides, as positions in a pair of bounds
_UPPER = 1

# A slice is thin if it holds less than this share of the parent's tail beyond it. The density
# hardly changes across it, so a short Gauss rule is exact.
_LOG_THIN = math.log(1e-3)
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(6)
_SLICE_ITERATIONS = 6  # for the width of a thin slice; each gains about three digits

# ln of the least probability that the interval may hold. A parent known by its tail probabilities
# underflows near -700, and needs room for the interval's own tail. For the others, the round-off
# of a larger logarithm would reach the twelfth digit of the probability.
_LEAST_LOG_TOTAL_BY_QUANTILES = -600
_LEAST_LOG_TOTAL = -1e4


@dataclass(frozen=True)
class Truncated(Law):
    """The parent's distribution, given that the variable lies between `lower` and `upper`."""

    parent: Law
    lower: float
    upper: float

    def __post_init__(self) -> None:
        a, b = self.support
        by_quantiles = isinstance(self.parent, QuantileLaw)
        least = _LEAST_LOG_TOTAL_BY_QUANTILES if by_quantiles else _LEAST_LOG_TOTAL
        if not (a < b and self._log_total > least):
            raise InputError(
                f"truncate: the distribution has no probability to speak of between {self.lower:g} "
                f"and {self.upper:g}. Check the bounds and their unit."
            )

    @property
    def support(self) -> tuple[float, float]:
        least, greatest = self.parent.support
        return max(least, self.lower), min(greatest, self.upper)

    def from_z(self, z: Array) -> Array:
        """x = F^-1(F(a) + Phi(z) (F(b) - F(a)))."""
        log_from_a = special.log_ndtr(z) + self._log_total  # ln(F(x) - F(a))
        log_to_b = special.log_ndtr(-z) + self._log_total  # ln(F(b) - F(x))
        z_a, z_b = self._bound_scores
        with np.errstate(invalid="ignore"):
            log_below = np.logaddexp(special.log_ndtr(z_a), log_from_a)  # ln F(x)
            log_above = np.logaddexp(special.log_ndtr(-z_b), log_to_b)  # ln(1 - F(x))
        x = self.parent.from_z(score_of(log_below, log_above))

        for side, half, log_mass in ((_LOWER, z <= 0, log_from_a), (_UPPER, z > 0, log_to_b)):
            log_tail = special.log_ndtr(-abs(self._bound_scores[side]))
            thin = half & (log_mass < log_tail + _LOG_THIN)
            if thin.any():
                x[thin] = self._next_to_bound(log_mass[thin], side)
        return np.clip(x, *self.support)

    def to_z(self, x: Array) -> Array:
        """z = Phi^-1(G(x))."""
        parent_z = self.parent.to_z(x)
        log_below = self._log_mass(x, parent_z, _LOWER) - self._log_total
        log_above = self._log_mass(x, parent_z, _UPPER) - self._log_total
        return score_of(log_below, log_above)

    def logpdf(self, x: Array) -> Array:
        return self.parent.logpdf(x) - self._log_total

    def moments(self) -> tuple[float, float]:
        """By quadrature over z."""
        a, b = self.support
        infinite_variance = False
        if not math.isfinite(b - a):  # an open side keeps the parent's tail, and what it lacks
            parent_mean, parent_std = self.parent.moments()
            if not math.isfinite(parent_mean):
                return parent_mean, parent_std
            infinite_variance = not math.isfinite(parent_std)
        z, weight = score_grid()
        x = self.from_z(z)
        mean = float(weight @ x)
        if infinite_variance:
            return mean, math.inf
        return mean, float(np.linalg.norm(np.sqrt(weight) * (x - mean)))

    @cached_property
    def _bound_scores(self) -> Array:
        """The parent's normal scores of a and b, infinite where nothing is cut off."""
        z = np.array([-np.inf, np.inf])
        cut = np.not_equal(self.support, self.parent.support)
        with np.errstate(all="ignore"):
            z[cut] = self.parent.to_z(np.array(self.support)[cut])
        return z

    @cached_property
    def _log_total(self) -> float:
        """ln(F(b) - F(a))."""
        b = np.array([self.support[_UPPER]])
        z_b = np.array([self._bound_scores[_UPPER]])
        return self._log_mass(b, z_b, _LOWER).item()

    def _log_mass(self, x: Array, parent_z: Array, side: int) -> Array:
        """ln of the parent's probability between the bound on one side and x."""
        bound = self.support[side]
        z_bound = self._bound_scores[side]
        with np.errstate(all="ignore"):
            log_mass, log_share = log_between(
                np.minimum(parent_z, z_bound), np.maximum(parent_z, z_bound)
            )
            thin = (log_share < _LOG_THIN) & np.isfinite(z_bound)
            step = x[thin] - bound
            log_mass[thin] = np.log(np.abs(step)) + self._log_mean_density(bound, step)
        return log_mass

    def _next_to_bound(self, log_mass: Array, side: int) -> Array:
        """The inverse of `_log_mass` for a thin slice: iterate width = mass / mean density."""
        bound = self.support[side]
        inwards = 1 if side == _LOWER else -1
        step = np.zeros_like(log_mass)
        for _ in range(_SLICE_ITERATIONS):
            step = inwards * np.exp(log_mass - self._log_mean_density(bound, step))
        return bound + step

    def _log_mean_density(self, bound: float, step: Array) -> Array:
        """ln of the parent's mean density between bound and bound + step."""
        log_density = self.parent.logpdf(bound + np.outer(step, (1 + _NODES) / 2))
        largest = log_density.max(axis=1)
        return largest + np.log(np.exp(log_density - largest[:, None]) @ _WEIGHTS / 2)


def log_between(low: Array, high: Array) -> tuple[Array, Array]:
    """ln(Phi(high) - Phi(low)), and ln of its share of the tail in which it lies."""
    # Phi(high) - Phi(low) = Phi(-low) - Phi(-high). Take the one with the smaller terms.
    log_larger = special.log_ndtr(np.minimum(high, -low))
    log_smaller = special.log_ndtr(np.minimum(low, -high))
    log_share = np.log(-np.expm1(log_smaller - log_larger))
    return np.where(log_larger > -np.inf, log_larger + log_share, log_larger), log_share


def score_of(log_below: Array, log_above: Array) -> Array:
    """Phi^-1(p) from ln p and ln(1 - p), by the smaller of the two, which has all its digits."""
    score = special.ndtri_exp(np.minimum(log_below, log_above))
    return np.where(log_below < log_above, score, -score)
