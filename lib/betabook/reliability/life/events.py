"""Where the evidence holds, and where the first failure comes: searches for sampling densities.

Each is an event in the space of `updating`, and so the failure of one limit state, which the
default method can search. Only one moment is searched. The pulses before it are at their medians,
which is near enough to choose a density.
"""

from collections.abc import Callable, Mapping

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.formulas.condition import LEAST_GAP
from betabook.reliability.auto.method import sampling_density
from betabook.reliability.life.updating import Updating
from betabook.reliability.problem import Problem
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.stopping import Target

ROUGH = Target(cov=0.1)
SCALING_POINTS = 100
FAR = 1e3  # in units of a margin's scatter; stands for an infinite or an undefined one
NO_STEPS = range(0)


class _Event(Problem):
    """A problem with the same variables, whose one limit state is a function of v."""

    def __init__(self, space: Updating, limit_state: Callable[[Array], Array]) -> None:
        vars(self).update(vars(space.problem))
        self._limit_state = limit_state
        self.dimension = space.dimension
        self.cut_sets = ((0,),)
        self.evidence = {}
        self.timeline = None

    def _evaluate(self, u: Array, constants: Mapping[str, Array] | None) -> list[Array]:
        return [self._limit_state(u)]


class Search:
    """Finds the densities, and collects the `warnings` of the searches."""

    def __init__(self, space: Updating, rng: np.random.Generator) -> None:
        self.space = space
        self.rng = rng
        self.warnings: list[Caution] = []

        # Margins in different units can be compared only after each is divided by its scatter.
        self._pilot = space.points(rng.standard_normal((SCALING_POINTS, space.dimension)))
        conditions = len(space.observed.observations)
        self._scales = [_scatter(each) for each in self._pilot.margins[:conditions]]
        self._scales += [np.ones(1)] * bool(space.charts)

    def density(
        self, survives: range = NO_STEPS, fails: range = NO_STEPS, only: list[int] | None = None
    ) -> Mixture | None:
        """Where the evidence holds, and the structure stands in some steps and fails in others.

        `only` picks some of the conditions by their positions. None is returned if no such point
        is found.
        """
        space = self.space
        in_time = self._in_time(self._pilot.u, survives, fails)
        space.g.spend(SCALING_POINTS * bool(in_time))
        scales = [_scatter(each) for each in in_time]

        @np.errstate(all="ignore")
        def limit_state(v: Array) -> Array:
            points = space.points(v)
            scaled = [x / scale for x, scale in zip(points.margins, self._scales, strict=True)]
            margins = space.margins(scaled)
            margins = [x.ravel() for i, x in enumerate(margins) if only is None or i in only]
            in_time = self._in_time(points.u, survives, fails)
            margins += [x / scale for x, scale in zip(in_time, scales, strict=True)]
            least = np.min([np.full(len(v), FAR), *margins], axis=0)
            return -np.where(np.isneginf(least), -FAR, least)

        with space.g.lent_to(_Event(space, limit_state)) as g:
            mixture, warnings = sampling_density(g, self.rng, ROUGH)
        self.warnings += warnings
        return mixture

    def _in_time(self, u: Array, survives: range, fails: range) -> list[Array]:
        """Margins that are positive where the structure does so. An undefined g is failure."""
        problem = self.space.problem
        margins = []
        if survives:
            periods = problem.timeline.periods if problem.timeline else {}
            calm = u.copy()
            calm[:, [problem.names.index(name) for name in periods]] = 0
            g = np.fmax(problem.history(calm, np.array(survives), {}).min(axis=1), -np.inf)
            margins.append(np.where(g == 0, -LEAST_GAP, g))
        if fails:
            g = np.fmax(problem.history(u, np.array(fails), {}).min(axis=1), -np.inf)
            margins.append(-g)
        return margins


def _scatter(margins: Array) -> Array:
    """The interquartile range of each column; if that is zero, its size, or else 1."""
    finite = np.nan_to_num(margins, posinf=0, neginf=0)
    lower, median, upper = np.quantile(finite, [0.25, 0.5, 0.75], axis=0)
    size = np.where(abs(median) > LEAST_GAP, abs(median), 1)
    return np.where(upper - lower > 2 * LEAST_GAP, upper - lower, size)
