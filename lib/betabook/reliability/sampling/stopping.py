"""When a sampler stops, and what its result says if it stops short."""

from typing import NamedTuple

import numpy as np

from betabook.cautions import Caution
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import Estimate, Result, index_of

# Every interval is a 95% interval, with this probability on either side.
INTERVAL_TAIL = 0.025

# The size of a batch, as a multiple of all the points before it. The c.o.v. that predicts the
# size is itself noisy, so growth is capped. The floor avoids a long series of tiny batches.
MAX_GROWTH = 3
MIN_GROWTH = 0.1
# Aiming a little past the predicted size usually saves one more batch.
OVERSHOOT = 1.05

# A sampler may stop with calls to spare, if they would not pay for another batch. With less than
# this share left, the budget is taken to be the reason.
SPENT_BUDGET_SHARE = 0.1
# A sample may fall this far short of the size asked for, which widens its interval by a hundredth,
# without a warning. A `max_calls` equal to `samples` also has to pay for the checks.
NEGLIGIBLE_SHORTFALL = 0.02


class Target(NamedTuple):
    """When a sampler stops.

    Attributes
    ----------
    cov : float
        The coefficient of variation (c.o.v.) that the estimate of pf should reach.
    samples : int, optional
        If given, the sampler draws this many points, whatever the c.o.v. A design may round it up.
    """

    cov: float
    samples: int | None = None

    def next_size(self, drawn: int, cov: float, left: float, first: int) -> int:
        """The size of the next batch, which is 0 when it is time to stop.

        Parameters
        ----------
        drawn : int
            The points drawn so far.
        cov : float
            The c.o.v. of their estimate; infinite if none has failed.
        left : float
            The points that the budget can still pay for.
        first : int
            The size of the first batch.
        """
        wanted: float
        if self.samples is not None:
            wanted = min(self.samples - drawn, max(MAX_GROWTH * drawn, first))
        elif drawn == 0:
            wanted = first
        elif cov > self.cov:
            # The c.o.v. falls as one over the square root of the sample size.
            growth = OVERSHOOT * (cov / self.cov) ** 2 - 1
            wanted = drawn * min(max(growth, MIN_GROWTH), MAX_GROWTH) + 1
        else:
            wanted = 0
        return int(min(wanted, left))


def sampler_result(
    method: str,
    g: LimitState,
    history: list[Estimate],
    cov: float,
    target: Target,
    drawn: float = np.inf,
) -> Result:
    """The last estimate of `history` as a result, which warns of a mere bound or a missed target.

    `drawn` is the size of its sample, which the target may prescribe.

    Raises
    ------
    BudgetSpent
        If `history` is empty, because the budget paid for no batch at all.
    """
    if not history:
        g.spend(int(g.left) + 1)  # one call too many, so that g raises its usual error
    last = history[-1]
    warnings = _bound_warnings(last, g.calls)
    budget_is_spent = g.left < SPENT_BUDGET_SHARE * g.limit
    if target.samples is None and cov > target.cov and budget_is_spent:
        warnings.append(_missed_target_warning(last.pf, cov, target, g.limit))
    if target.samples is not None and drawn < (1 - NEGLIGIBLE_SHORTFALL) * target.samples:
        warnings.append(_short_sample_warning(last.pf, drawn, target.samples, g.limit))
    return Result(
        method,
        pf=last.pf,
        beta=index_of(last.pf),
        calls=g.calls,
        interval=(last.low, last.high),
        cov=cov,
        warnings=tuple(warnings),
        history=tuple(history),
    )


def _bound_warnings(estimate: Estimate, calls: int) -> list[Caution]:
    if estimate.pf == 0:
        text = (
            f"No point failed in {calls:,} calls, so there is only a bound: "
            f"pf < {estimate.high:.3g}."
        )
    elif estimate.pf == 1:
        text = f"Every point failed, so there is only a bound: pf > {estimate.low:.4g}."
    else:
        return []
    return [Caution(text, "bound_only")]


def _missed_target_warning(pf: float, cov: float, target: Target, budget: float) -> Caution:
    reached = f"at a c.o.v. of {cov:.1%}, " if np.isfinite(cov) else ""
    text = (
        f"The budget of {budget:,.0f} calls ran out {reached}short of the target c.o.v. "
        f"of {100 * target.cov:.3g}%. Raise max_calls."
    )
    return _cut_short(text, pf)


def _short_sample_warning(pf: float, drawn: float, samples: int, budget: float) -> Caution:
    text = (
        f"The budget of {budget:,.0f} calls ran out at {drawn:,.0f} of the {samples:,} samples. "
        "Raise max_calls."
    )
    return _cut_short(text, pf)


def _cut_short(text: str, pf: float) -> Caution:
    # A bound is exact however few points stand behind it: there is no estimate to distrust.
    return Caution(text, "unconverged" if 0 < pf < 1 else "bound_only")
