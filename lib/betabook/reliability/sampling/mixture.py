"""The sampling density of importance sampling: a mixture with a defensive component.

With phi the true density and q_k the components, the sampling density and the weight are

    q(u) = DEFENSIVE_SHARE phi(u) + (1 - DEFENSIVE_SHARE) sum(share_k q_k(u)),
    w(u) = phi(u) / q(u).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from betabook.arrays import Array
from betabook.reliability.sampling.components import allocate, log_sum_exp
from betabook.reliability.sampling.floats import TINY

# The share of the true density itself (Hesterberg, 1995). It bounds every weight by 1 / 0.04 = 25
# whatever the components are, and wastes 4% of the points where failure is rare.
DEFENSIVE_SHARE = 0.04

# An update leaves this much of the old shares in place, so that one unlucky sample cannot starve
# a failure region.
SHARE_INERTIA = 0.3

# A component is refitted only to at least this many points, and half a point more for each
# variable. With fewer, the fit would be noisier than the component that it replaces.
MIN_POINTS_TO_REFIT = 12
VARIABLES_PER_EXTRA_POINT = 2


class AnyComponent(Protocol):
    """What a mixture asks of a component, such as those of components.py."""

    def draw(self, count: int, rng: np.random.Generator) -> Array: ...

    def log_density(self, u: Array, squared: Array) -> Array: ...

    def fitted(self, points: Array, weights: Array) -> "AnyComponent": ...


@dataclass(frozen=True)
class Mixture:
    """A sampling density. It never changes: an update returns a new one.

    Attributes
    ----------
    components : sequence of AnyComponent
        All the components but the defensive one, which is implied.
    shares : array
        Their shares, which sum to 1. "Weight" is kept for the weight of a point.
    """

    components: Sequence[AnyComponent]
    shares: Array

    def draw(self, count: int, dimension: int, rng: np.random.Generator) -> Array:
        """`count` points, a row each, grouped by component.

        Each component gets its share of the points, and not a random number of them. That keeps
        an estimate unbiased, and its variance a little below that of independent points.
        """
        all_shares = np.append(DEFENSIVE_SHARE, (1 - DEFENSIVE_SHARE) * self.shares)
        defensive_count, *counts = allocate(all_shares, count, rng)
        # Joining the points as columns keeps each variable contiguous, which is faster for g.
        columns = [
            component.draw(own_count, rng).T
            for component, own_count in zip(self.components, counts, strict=True)
            if own_count > 0
        ]
        defensive = rng.standard_normal((dimension, defensive_count))
        return np.concatenate([defensive, *columns], axis=1).T

    def log_weights(self, u: Array) -> Array:
        """ln(true density / sampling density) at each point."""
        squared = np.einsum("ij,ij->i", u, u)
        # ln(sum(share_k q_k) / phi), since ln phi = -|u|^2 / 2.
        log_ratio = log_sum_exp(self._log_terms(u, squared)) + squared / 2
        # The shift prevents overflow. np.logaddexp would do, at several times the cost.
        shift = np.maximum(log_ratio, 0)
        defensive = DEFENSIVE_SHARE * np.exp(-shift)
        others = (1 - DEFENSIVE_SHARE) * np.exp(log_ratio - shift)
        return -shift - np.log(defensive + others)

    def joined(self, components: Sequence[AnyComponent], shares: Array) -> "Mixture":
        """With more components, which take the given shares from the others in proportion."""
        reduced_shares = self.shares * (1 - shares.sum())
        return Mixture([*self.components, *components], np.append(reduced_shares, shares))

    def refitted(self, points: Array, weights: Array, rng: np.random.Generator) -> "Mixture":
        """The cross-entropy update: one step of stochastic expectation-maximisation.

        Each weighted point is assigned at random to a component that may have drawn it. Each
        component is then fitted to its points, and its share moves towards their total weight.
        """
        log_terms = self._log_terms(points, np.vecdot(points, points))
        # The largest term after Gumbel noise is a draw in proportion to the terms.
        assignment = np.argmax(log_terms + rng.gumbel(size=log_terms.shape), axis=0)

        min_points = MIN_POINTS_TO_REFIT + points.shape[1] // VARIABLES_PER_EXTRA_POINT
        components = list(self.components)
        for k, component in enumerate(self.components):
            own = assignment == k
            if own.sum() >= min_points:
                components[k] = component.fitted(points[own], weights[own])

        sample_shares = np.bincount(assignment, weights, len(components)) / weights.sum()
        shares = (1 - SHARE_INERTIA) * sample_shares + SHARE_INERTIA * self.shares
        return Mixture(components, shares)

    def _log_terms(self, u: Array, squared: Array) -> Array:
        """ln(share_k q_k(u)), with a row for each component and a column for each point."""
        log_densities = np.array([each.log_density(u, squared) for each in self.components])
        return log_densities + np.log(np.maximum(self.shares, TINY))[:, None]
