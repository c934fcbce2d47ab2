"""The steps that estimate a life. The package's docstring is the map."""

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.life.adaptation import Adaptation
from betabook.reliability.life.aims import Aim, EachStep
from betabook.reliability.life.events import Search
from betabook.reliability.life.posterior import sample_given_evidence, surprise
from betabook.reliability.life.sample import LifeSample
from betabook.reliability.life.updating import Updating
from betabook.reliability.limit_state import LifeCalls
from betabook.reliability.result import Estimate
from betabook.reliability.sampling.stopping import Target

# A step must not use up the budget if that would still leave it this many times the target c.o.v.
OUT_OF_REACH = 2
SIZE_FOR_A_BOUND = 100_000  # if no life fails, or all do. The bound is then about 3e-5


class Life:
    """The estimate of a problem's life, for an aim.

    Attributes
    ----------
    given_evidence : LifeSample
        A sample of the structures that agree with the evidence, whether they fail later or not.
    sample : LifeSample
        The final sample. Its `curves()` are the estimate.
    history : list of Estimate
        The last pf, as that sample grew.
    """

    def __init__(self, g: LifeCalls, rng: np.random.Generator, target: Target, aim: Aim) -> None:
        self.g = g
        self.rng = rng
        self.target = target
        self.aim = aim
        self.each_step = isinstance(aim, EachStep)
        self.history: list[Estimate] = []

        # 1. The space in which the measurements are flat.
        self.space = Updating(g, rng)

        # 2. Where the evidence holds.
        self.search = Search(self.space, rng)
        self.given_evidence = sample_given_evidence(self.search)

        # 2 to 5. Where failure comes, and a density for both.
        self.adaptation = Adaptation(self.search, self.given_evidence.mixture, self.aim, target)
        mixture, first_size = self.adaptation.run()

        self.sample = LifeSample(self.space, mixture, self.space.steps, rng, self.aim.importance)
        self._draw_to_target(first_size)

    @property
    def warnings(self) -> list[Caution]:
        """Those of the evidence and of the searches."""
        return self.space.warnings + self.search.warnings + surprise(self.given_evidence)

    def _draw_to_target(self, first_size: int) -> None:
        sample = self.sample
        cov = np.inf
        while size := self.target.next_size(sample.size, cov, self.g.left, first_size):
            sample.draw(size)
            hazard, pf = sample.curves()
            last = Estimate(self.g.calls, float(pf.p[-1]), float(pf.low[-1]), float(pf.high[-1]))
            self.history.append(last)

            cov = self._worst(self.aim.covs(hazard, pf))
            none_can_fail = last.pf == 0 and not self.adaptation.failure_was_found
            if none_can_fail or pf.p[0] == 1 or (last.pf == 1 and not self.each_step):
                cov = np.inf if sample.size < SIZE_FOR_A_BOUND else 0
        if not self.history:
            self.g.spend(int(self.g.left) + 1)  # one call too many, for the usual error

    def _worst(self, covs: Array) -> float:
        """The largest c.o.v. that is worth more points."""
        if self.each_step:
            with_all_calls = covs * np.sqrt(self.sample.size / self.g.limit)
            covs = covs[with_all_calls < OUT_OF_REACH * self.target.cov]
        return float(covs.max(initial=0))
