"""What a sample of lives is for: the last pf, as in `solve`, or every step, as in `lifetime`.

An aim names the c.o.v. that must reach the target, and gives each point an *importance*. A density
in proportion to that has the least sum of their squares. Every estimate is a ratio, so a point
counts by its share of the failures, and by its share of the survivors below the line.
"""

import numpy as np

from betabook.arrays import Array
from betabook.reliability.life.histories import Histories
from betabook.reliability.life.survival import Curve, Tally
from betabook.reliability.sampling.floats import TINY


class LastStep:
    """pf at the end of the problem's time."""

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


class EachStep:
    """The hazard and pf of every step."""

    def covs(self, hazard: Curve, pf: Curve) -> Array:
        return np.maximum(hazard.cov, np.nan_to_num(pf.cov, posinf=0))

    def importance(self, weights: Array, histories: Histories, tally: Tally) -> Array:
        first = tally.first
        failed = tally.failed[:, first:].sum(axis=0).clip(TINY)
        shares = weights[:, None] * histories.fails_first[:, first:] / failed
        of_failures = np.linalg.norm(shares, axis=1)
        return np.hypot(of_failures, share_of_survivors(weights, histories, tally, first))


def share_of_survivors(
    weights: Array, histories: Histories, tally: Tally, at_least: int = 0
) -> Array:
    """A point's share of all that last as long as it does, if it lasts `at_least` so many steps."""
    lasts = histories.survives.sum(axis=1)
    return (lasts >= at_least) * weights / tally.survived.sum(axis=0)[lasts].clip(TINY)
