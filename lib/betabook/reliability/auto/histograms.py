"""A component in which each coordinate has a histogram of its own, and all are independent.

It suits a system that fails when enough of its many members are weak. Among the failures, each
coordinate is then either far down or as usual, which no normal density can imitate. Within a bin
the density keeps the shape of the true one, so a weight is a product of ratios of probabilities.
"""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtr, ndtri

from betabook.arrays import Array
from betabook.reliability.sampling.floats import TINY

EDGES = np.array([-np.inf, *np.arange(-4, 4.1, 0.25), np.inf])
TRUE_PROBABILITIES = np.diff(ndtr(EDGES))
TRUE_SHARE = 0.1  # of the true density in each histogram, so that no bin is empty
# A coordinate departs from the histogram of them all only by what exceeds chance this many times.
# The margin is wide because the states of a chain are alike.
SIGNIFICANCE = 3.0


@dataclass(frozen=True)
class Histograms:
    """`probabilities` has a row for each coordinate, and a column for each bin."""

    probabilities: Array

    @classmethod
    def pooled(cls, points: Array) -> "Histograms":
        """One histogram for all coordinates, from points that may show only a few corners."""
        shares = _shares(points, np.ones(len(points)))
        return cls._safe(np.broadcast_to(shares.mean(axis=0), shares.shape))

    @classmethod
    def _safe(cls, shares: Array) -> "Histograms":
        return cls((1 - TRUE_SHARE) * shares + TRUE_SHARE * TRUE_PROBABILITIES)

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        """A bin for each coordinate, and then a standard normal value within that bin."""
        bins = np.column_stack([rng.choice(len(p), count, p=p) for p in self.probabilities])
        within = rng.random(bins.shape).clip(TINY)
        return ndtri(ndtr(EDGES[bins]) + within * TRUE_PROBABILITIES[bins])

    def log_density(self, u: Array, squared: Array) -> Array:
        """The log density at each point. `squared` is |u|^2."""
        log_ratios = np.log(self.probabilities / TRUE_PROBABILITIES)
        return log_ratios[np.arange(u.shape[1]), _bins(u)].sum(axis=1) - squared / 2

    def fitted(self, points: Array, weights: Array) -> "Histograms":
        """The cross-entropy update, with each histogram shrunk towards the mean of them all."""
        shares = _shares(points, weights)
        mean = shares.mean(axis=0)
        effective_size = weights.sum() ** 2 / (weights @ weights)
        chi_squared = effective_size * np.sum((shares - mean) ** 2 / mean.clip(TINY), axis=1)
        by_chance = SIGNIFICANCE * np.count_nonzero(mean)
        own = 1 - by_chance / np.maximum(chi_squared, by_chance)
        return self._safe(mean + own[:, None] * (shares - mean))


def _bins(u: Array) -> Array:
    return np.searchsorted(EDGES[1:-1], u)


def _shares(points: Array, weights: Array) -> Array:
    """The share of the weight in each bin, with a row for each coordinate."""
    totals = [np.bincount(bins, weights, len(TRUE_PROBABILITIES)) for bins in _bins(points).T]
    return np.array(totals) / weights.sum()
