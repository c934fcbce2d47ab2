"""A sampling density that covers the evidence and the failures of every step.

Searches give the first density: one for each of a few windows of time. Rounds of sampling then
refit it by cross-entropy, and call for another search wherever a step was all but missed.
"""

from itertools import groupby

import numpy as np

from betabook.arrays import Array
from betabook.reliability.life.aims import Aim, EachStep
from betabook.reliability.life.events import Search
from betabook.reliability.life.sample import LifeSample
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.stopping import Target

# A round has this many points, or so many for each step that needs its own estimate.
ROUND_SIZE = 2000
POINTS_PER_STEP = 60
MAX_ROUND_SIZE = 100_000
MAX_ROUNDS = 8
ROUNDS_IN_RESERVE = 4  # a round starts only if the budget holds so many
# The rounds end once the target needs no more than so many rounds' points, or a round gains less.
AFFORDABLE_ROUNDS = 4
LEAST_GAIN = 0.85
# A step with a larger c.o.v. than this in a round gets a search of its own, up to so many times.
POOR_COV = 0.4
MAX_REFINEMENTS = 12
# The searches' own densities keep this share, in case a fit has drifted from one of their regions.
SEARCHES_SHARE = 0.25


class Adaptation:
    """`found` has the density of each window that was searched, or None if it holds no failure."""

    def __init__(self, search: Search, of_evidence: Mixture, aim: Aim, target: Target) -> None:
        self.search = search
        self.space = search.space
        self.of_evidence = of_evidence
        self.aim = aim
        self.target = target
        self.found: dict[range, Mixture | None] = {}
        self._refinements_left = MAX_REFINEMENTS if isinstance(aim, EachStep) else 0

    def run(self) -> tuple[Mixture, int]:
        """The final density, and the size of the first batch to draw from it."""
        for window in self.aim.windows(self.space.survived, self.space.steps):
            self._search_window(window)
        mixture, needed = self._rounds(self._of_the_searches())
        final = _blend([mixture, self._of_the_searches()], [1 - SEARCHES_SHARE, SEARCHES_SHARE])
        half = needed / 2 if np.isfinite(needed) else 0
        return final, int(np.clip(half, ROUND_SIZE, MAX_ROUND_SIZE))

    @property
    def failure_was_found(self) -> bool:
        """Whether a search has met a failure after the time survived."""
        return any(self.found.values())

    @property
    def failure_is_possible(self) -> Array:
        """For each step to come, whether a search of that step alone has met a first failure."""
        steps = range(self.space.survived, self.space.steps)
        return np.array([self.found.get(range(k, k + 1)) is not None for k in steps])

    def _rounds(self, mixture: Mixture) -> tuple[Mixture, float]:
        """The refitted density, and the size of sample with which it would reach the target."""
        size = self._round_size()
        needed = np.inf
        rounds = 0
        while rounds < MAX_ROUNDS and self.space.g.left > ROUNDS_IN_RESERVE * size:
            sample = self._sample(mixture, size)
            mixture = sample.refitted()
            hazard, pf = sample.curves()
            covs = self.aim.covs(hazard, pf)
            if rounds > 0 and (more := self._search_poor_steps(covs)):
                mixture = _blend([mixture, *more], [len(self.found), *[1] * len(more)])
                continue

            rounds += 1
            worst = covs[np.isfinite(covs)].max(initial=0)
            if pf.p[-1] == 0 and self.failure_was_found:  # but not by this sample
                size *= 2
                continue
            needed_before = needed
            needed = size * (worst / self.target.cov) ** 2
            settled = needed < AFFORDABLE_ROUNDS * size or needed > LEAST_GAIN * needed_before
            if rounds > 1 and settled:
                if worst < POOR_COV:
                    break
                size *= 2  # the fit rests on too few failures to improve
        return mixture, needed

    def _round_size(self) -> int:
        to_come = self.space.steps - self.space.survived
        wanted = POINTS_PER_STEP * to_come if isinstance(self.aim, EachStep) else 0
        return min(max(wanted, ROUND_SIZE), MAX_ROUND_SIZE)

    def _sample(self, mixture: Mixture, size: int) -> LifeSample:
        space = self.space
        sample = LifeSample(space, mixture, space.steps, self.search.rng, self.aim.importance)
        sample.draw(size)
        return sample

    def _search_window(self, window: range) -> Mixture | None:
        self.found[window] = self.search.density(survives=range(window.start), fails=window)
        return self.found[window]

    def _of_the_searches(self) -> Mixture:
        found = [self.of_evidence, *filter(None, self.found.values())]
        return _blend(found, [1] * len(found))

    def _search_poor_steps(self, covs: Array) -> list[Mixture]:
        """Densities for each run of steps that the sample all but missed, or for its halves."""
        if self._refinements_left == 0:
            return []
        self._refinements_left -= 1
        settled: set[int] = set()  # steps that hold no failure, or had a search of their own
        for window, mixture in self.found.items():
            if mixture is None or len(window) == 1:
                settled.update(window)
        by_step = enumerate(covs, self.space.survived)
        poor = [step for step, cov in by_step if cov > POOR_COV and step not in settled]

        wanted = []
        for run in _runs(poor):
            middle = len(run) // 2
            wanted += [run[:middle], run[middle:]] if run in self.found else [run]
        new = [window for window in wanted if window not in self.found][:MAX_REFINEMENTS]
        return [*filter(None, map(self._search_window, new))]


def _runs(steps: list[int]) -> list[range]:
    """Consecutive steps, joined.

    >>> _runs([3, 4, 5, 9])
    [range(3, 6), range(9, 10)]
    """
    groups = groupby(enumerate(steps), lambda pair: pair[1] - pair[0])
    runs = [[step for _, step in group] for _, group in groups]
    return [range(run[0], run[-1] + 1) for run in runs]


def _blend(mixtures: list[Mixture], shares: list[float]) -> Mixture:
    components = [component for each in mixtures for component in each.components]
    parts = np.concatenate([x * each.shares for x, each in zip(shares, mixtures, strict=True)])
    return Mixture(components, parts / parts.sum())
