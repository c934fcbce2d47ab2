"""Tests that contradict each other, or what was known beforehand: a prior, or a c.o.v."""

import math

import numpy as np
from scipy import special

from betabook.probability.marginals.observations import Observations
from betabook.probability.predictive.posterior import Posterior

_SURPRISING = 0.001  # the chance of such tests, if the earlier knowledge were right
_OUT_OF_SCALE = math.log(1000)  # between a prior's median and the largest test
# A slipped decimal point moves a value tenfold, which shows only among values that are close.
_SLIP = 5.0
_CLOSE = 2.0
_FEWEST_TO_COMPARE = 5


def stray_value(tests: Observations) -> str | None:
    """A test of another order of magnitude than the rest, and what to check."""
    if len(tests.exact) < _FEWEST_TO_COMPARE or tests.censored:
        return None
    values = sorted(tests.exact, key=abs)
    for stray, others in ((values[0], values[1:]), (values[-1], values[:-1])):
        least, greatest = abs(others[0]), abs(others[-1])
        is_far = not least / _SLIP <= abs(stray) <= greatest * _SLIP
        if is_far and 0 < greatest <= _CLOSE * least and min(others) * max(others) > 0:
            return (
                f"the test {stray:g} is far from the others, which run from {min(others):g} to "
                f"{max(others):g}, and it decides the scatter. Check for a slipped decimal point, "
                "another unit or a code for a missing value."
            )
    return None


def conflict(posterior: Posterior) -> str | None:
    """What a normal or lognormal variable's tests contradict, and the remedy."""
    if posterior.dist not in ("normal", "lognormal"):
        return None
    tests = posterior.y
    prior = posterior.prior
    largest = max([*tests.exact, *tests.above, *tests.below, *np.ravel(tests.between)], default=0)
    if posterior.in_logarithms and prior.n > 0 and prior.mean > largest + _OUT_OF_SCALE:
        return (
            "the prior lies over 1000 times above every test. Its mean and std are those of ln x: "
            "for a median of 38 and a c.o.v. of 0.12, write 3.64 and 0.12."
        )
    if tests.censored or not tests.exact:  # the statistics below need every value
        return None

    y = np.array(tests.exact)
    n = len(y)
    s = y.std(ddof=1) if n > 1 else 0.0
    of_what = " of ln x" if posterior.in_logarithms else ""
    if posterior.known_sigma is not None and n > 1:
        ratio = s / posterior.known_sigma
        if special.chdtrc(n - 1, (n - 1) * ratio**2) < _SURPRISING:  # less scatter is safe
            return (
                f"the tests scatter {ratio:.2g} times as much as the known cov of "
                f"{posterior.cov:g} allows. Leave out cov, so that they set the scatter."
            )
    if prior.n > 0 and prior.dof > 0:
        t = (y.mean() - prior.mean) / (prior.std * math.sqrt(1 / n + 1 / prior.n))
        if 2 * special.stdtr(prior.dof, -abs(t)) < _SURPRISING:
            return _against_prior(f"mean{of_what}", y.mean(), prior.mean)
    if prior.dof > 0 and n > 1:
        chance = special.fdtrc(n - 1, prior.dof, (s / prior.std) ** 2)
        if chance < _SURPRISING:
            return _against_prior(f"std{of_what}", s, prior.std)
    return None


def _against_prior(what: str, tested: float, expected: float) -> str:
    return (
        f"the tests contradict the prior: their {what} is {tested:.3g}, and it expects "
        f"{expected:.3g}. Check the unit, and that it describes this material; or leave it out."
    )
