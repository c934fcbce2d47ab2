"""From weighted histories to the hazard and pf, with their intervals.

With F the weight that fails first in a step and S the weight that survives it, Kaplan and Meier's
estimates are

    hazard = F / (F + S),        pf = 1 - product of (1 - hazard).

So pf never falls, stays below 1, and agrees with the hazards. The evidence's own probability
cancels. The points are dealt into groups, and the groups' scatter gives the errors.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse, special

from betabook.arrays import Array
from betabook.reliability.life.histories import Histories
from betabook.reliability.sampling.stopping import INTERVAL_TAIL

GROUPS = 200  # they give an error to within 5%


class Curve(NamedTuple):
    """A probability at each step, with its 95% interval and its c.o.v."""

    p: Array
    low: Array
    high: Array
    cov: Array


class Tally:
    """The sums of weights: a row for each group, and a column for each step.

    `survived` has one more column at its start, for all the points at which the evidence holds.
    The steps before the `first` are known to have been survived.
    """

    def __init__(self, steps: int, first: int) -> None:
        self.first = first
        self.failed = np.zeros((GROUPS, steps))
        self.survived = np.zeros((GROUPS, steps + 1))
        self.undefined = np.zeros(steps)

    def add(self, weights: Array, histories: Histories, groups: Array) -> None:
        count = len(weights)
        places = (groups, np.arange(count))
        by_group = sparse.csc_array((weights, places), shape=(GROUPS, count))
        self.failed += by_group @ histories.fails_first
        self.survived[:, 0] += by_group.sum(axis=1)
        self.survived[:, 1:] += by_group @ histories.survives
        if histories.undefined.any():
            self.undefined += weights @ histories.undefined

    @np.errstate(all="ignore")
    def curves(self, effective_size: float) -> tuple[Curve, Curve]:
        """The hazard and pf from the first step on, given survival until then.

        If no point has failed, the bound is that of a plain sample of the effective size.
        """
        failed = self.failed[:, self.first :]
        survived = self.survived[:, self.first + 1 :]
        F = failed.sum(axis=0)
        S = survived.sum(axis=0)
        rate = np.log1p(F / S)  # -ln(1 - hazard), which adds up over the steps
        errors = failed / (F + S) - F / (F + S) * (survived / S)  # each group's part in its error
        bound = -np.log(INTERVAL_TAIL) / effective_size

        hazard = _curve(rate, errors, bound)
        pf = _curve(np.where(S > 0, rate, np.inf).cumsum(), errors.cumsum(axis=1), bound)

        # pf never falls. So a step without failures is bounded by any later one, and a step without
        # survivors by any earlier one, or by the survivors that the sample might have missed.
        high = np.where(pf.p > 0, pf.high, np.minimum.accumulate(pf.high[::-1])[::-1])
        low = np.where(S > 0, pf.low, np.maximum(np.maximum.accumulate(pf.low), np.exp(-bound)))
        hazard = hazard._replace(high=np.where(pf.p > 0, hazard.high, high))
        return hazard, pf._replace(low=low, high=high)


def _curve(rate: Array, errors: Array, bound: float) -> Curve:
    """p = 1 - exp(-rate), whose interval is symmetric in ln(rate), and so in ln p if p is small.

    Student's t widens it where a few groups make up the error, as in `sampling.estimate`.
    """
    squares = (errors / rate) ** 2
    cov = np.sqrt(squares.sum(axis=0) * GROUPS / (GROUPS - 1))
    degrees_of_freedom = 2 * squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0)
    factor = np.exp(special.stdtrit(degrees_of_freedom, 1 - INTERVAL_TAIL) * cov)
    estimated = np.isfinite(cov)
    low = np.where(estimated, rate / np.where(cov > 0, factor, 1), 0)
    high = np.where(
        estimated, rate * np.where(cov > 0, factor, 1), np.where(rate == 0, bound, np.inf)
    )
    cov_of_p = np.where(estimated, cov * rate / np.expm1(rate), np.inf)
    return Curve(-np.expm1(-rate), -np.expm1(-low), -np.expm1(-high), cov_of_p)
