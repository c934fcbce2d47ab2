"""A growing sample of lives from one sampling density."""

from collections.abc import Callable

import numpy as np

from betabook.arrays import Array
from betabook.reliability.life.histories import Histories, follow
from betabook.reliability.life.survival import GROUPS, Curve, Tally
from betabook.reliability.life.updating import Updating
from betabook.reliability.sampling.floats import TINY
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.monte_carlo import block_sizes

VALUES_IN_A_BLOCK = 2**20  # points times steps, or times components
SMALLEST_BLOCK = 200
MAX_KEPT = 200_000  # points; the tally counts them all

# From the weights and histories of some points, and the tally with them, to each one's importance.
Importance = Callable[[Array, Histories, Tally], Array]


class LifeSample:
    """Points v with their weights, each followed through so many `steps`.

    Attributes
    ----------
    size : int
        The points drawn so far.
    tally : Tally
        The sums of their weights.
    undefined_point : tuple of array and int, or None
        A moment and a step at which g was undefined.
    """

    def __init__(
        self,
        space: Updating,
        mixture: Mixture,
        steps: int,
        rng: np.random.Generator,
        importance: Importance | None = None,
    ) -> None:
        self.space = space
        self.mixture = mixture
        self.survived = space.survived
        self.steps = steps
        self.rng = rng
        self.importance = importance
        self.size = 0
        self.tally = Tally(steps, space.survived)
        self.undefined_point: tuple[Array, int] | None = None
        self._kept: list[tuple[Array, ...]] = []
        self._norm = 0.0  # of the weights given the evidence; their squares might underflow

    def draw(self, count: int) -> None:
        widest = max(self.steps, len(self.mixture.components), self.space.dimension)
        for size in block_sizes(count, max(VALUES_IN_A_BLOCK // widest, SMALLEST_BLOCK)):
            self._draw_block(size)

    def grow_to(self, effective_size: float, most: float) -> None:
        """Draw about enough points for that effective size, but at most so many."""
        more = self.size * (effective_size / self.effective_size - 1)
        if (count := int(min(more, most))) > 0:
            self.draw(count)

    @property
    def total(self) -> float:
        """The weight of the points that agree with all the evidence."""
        return float(self.tally.survived[:, self.survived].sum())

    @property
    def effective_size(self) -> float:
        """Of those points: sum(w)^2 / sum(w^2)."""
        return (self.total / self._norm) ** 2 if self.total else 0.0

    def curves(self) -> tuple[Curve, Curve]:
        """The hazard and pf of each step after those survived."""
        return self.tally.curves(max(self.effective_size, 1))

    def kept(self) -> list[Array]:
        """v and u of the first points, their weights given the evidence, and their importance."""
        return [np.concatenate(each) for each in zip(*self._kept, strict=True)]

    def refitted(self) -> Mixture:
        """The cross-entropy update of the density, towards the important points."""
        v, _, _, importance = self.kept()
        matters = importance > TINY
        if not matters.any():
            return self.mixture
        return self.mixture.refitted(v[matters], importance[matters] / importance.max(), self.rng)

    def _draw_block(self, size: int) -> None:
        v = self.mixture.draw(size, self.space.dimension, self.rng)
        points = self.space.points(v)
        holds = self.space.holds(points)
        v = v[holds]
        u = points.u[holds]
        weights = np.exp(self.mixture.log_weights(v) + points.log_weight[holds])

        self.space.g.spend(size if self.steps else 0)
        histories = follow(self.space.problem, u, self.steps, self.rng)
        # Dealt in turn, so that a group has its share of each component, as the sample has.
        groups = self.rng.permutation(GROUPS)[np.arange(size) % GROUPS]
        self.tally.add(weights, histories, groups[holds])
        if histories.undefined.any() and self.undefined_point is None:
            row = np.argmax(weights * histories.undefined.any(axis=1))
            self.undefined_point = (u[row], int(histories.undefined[row].argmax()))

        given = weights * histories.survives[:, self.survived - 1] if self.survived else weights
        self._norm = np.hypot.reduce(given, initial=self._norm)
        if self.size < MAX_KEPT:
            importance = (
                self.importance(weights, histories, self.tally) if self.importance else given
            )
            self._kept.append((v, u, given, importance))
        self.size += size
