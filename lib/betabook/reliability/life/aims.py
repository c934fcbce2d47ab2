"""What a sample of lives is for: the last pf, as in `solve`, or every step, as in `lifetime`.

An aim names the windows of time to search, and the c.o.v. that must reach the target. It gives each
point an *importance*: a density in proportion to that has the least sum of the squared c.o.v. Every
estimate is a ratio, so a point counts by its share of the failures and by that of the survivors.
"""

from itertools import pairwise

import numpy as np

from betabook.arrays import Array
from betabook.reliability.life.histories import Histories
from betabook.reliability.life.survival import Curve, Tally
from betabook.reliability.sampling.floats import TINY

# Each window of time ends this many times as late as the one before. Early failure often has
# another cause than late failure, and pf changes fastest at first.
WINDOW_RATIO = 4


class LastStep:
    """pf at the end of the problem's time."""

    def windows(self, survived: int, steps: int) -> list[range]:
        return growing_windows(survived, steps)

    def covs(self, hazard: Curve, pf: Curve) -> Array:
        return pf.cov[-1:]

    def importance(self, weights: Array, histories: Histories, tally: Tally) -> Array:
        first = tally.first
        failed = tally.failed[:, first:].sum(axis=0)
        at_risk = tally.survived[:, first:-1].sum(axis=0).clip(TINY) + failed
        summed_hazard = max(np.sum(failed / at_risk), TINY)
        of_failures = weights * (histories.fails_first[:, first:] @ (1 / at_risk)) / summed_hazard
        if summed_hazard > 1:  # pf is near 1, and the few late survivors hardly change it
            return of_failures + weights / max(tally.survived[:, 0].sum(), TINY)
        return np.hypot(of_failures, share_of_survivors(weights, histories, tally, first))


class RoughLastStep(LastStep):
    """The same after a single search, for the many solutions behind a data interval."""

    def windows(self, survived: int, steps: int) -> list[range]:
        return [range(survived, steps)]


class EachStep:
    """The hazard and pf of every step."""

    def windows(self, survived: int, steps: int) -> list[range]:
        return growing_windows(survived, steps)

    def covs(self, hazard: Curve, pf: Curve) -> Array:
        return np.maximum(hazard.cov, np.nan_to_num(pf.cov, posinf=0))

    def importance(self, weights: Array, histories: Histories, tally: Tally) -> Array:
        first = tally.first
        failed = tally.failed[:, first:].sum(axis=0).clip(TINY)
        shares = weights[:, None] * histories.fails_first[:, first:] / failed
        of_failures = np.linalg.norm(shares, axis=1)
        return np.hypot(of_failures, share_of_survivors(weights, histories, tally, first))


Aim = LastStep | EachStep


def growing_windows(survived: int, steps: int) -> list[range]:
    """The steps after those survived, in windows that grow.

    >>> growing_windows(20, 100)
    [range(20, 25), range(25, 40), range(40, 100)]
    """
    lengths = [steps - survived]
    while lengths[-1] >= 2 * WINDOW_RATIO:
        lengths.append(round(lengths[-1] / WINDOW_RATIO))
    return [range(survived + a, survived + b) for a, b in pairwise([0, *lengths[::-1]])]


def share_of_survivors(
    weights: Array, histories: Histories, tally: Tally, at_least: int = 0
) -> Array:
    """A point's share of all that last as long as it does, if it lasts `at_least` so many steps."""
    lasts = histories.survives.sum(axis=1)
    return (lasts >= at_least) * weights / tally.survived.sum(axis=0)[lasts].clip(TINY)
