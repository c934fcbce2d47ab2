"""Maximum likelihood where some values are censored, that is, known only by their limits.

    ln L = sum of ln f(x) over the measured values + sum of ln(F(high) - F(low)) over the others

A run-out has high = infinity, and a value under a detection limit has low = -infinity. Every family
is searched in a location m, a scale s and perhaps a shape k. The steps are multiples of s, so that
units and magnitudes do not matter.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.fitting.estimators import ESTIMATORS
from betabook.probability.marginals.bounded import Beta
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.extremes import Frechet, Gev, Gumbel, GumbelMin, Weibull
from betabook.probability.marginals.laws import Exponential, Gamma, Law, Lognormal, Normal
from betabook.probability.marginals.observations import Observations

_FIRST_SHAPE = 0.1  # puts a bound ten times the data's range away, where it excludes no value
_FIRST_STEP = 0.3  # of the simplex, in units of s
_TOLERANCE = 1e-7  # in those units: a smooth peak is flat to round-off over about this much
_MOST_SEARCHES = 6  # each starts from the last one's end, and a peak holds the second or third
_PROBE = 1e-3  # the step at which the curvature is felt, well above the round-off of ln L
_LEAST_CURVATURE = 1e-3  # of ln L; with less, a parameter's standard error is over 30 times s


class Family(NamedTuple):
    """A family in m, s and k, of which the first `size` are free. m and s are those of link(x)."""

    law: Callable[[float, float, float], Law]
    link: Callable[[Array], Array] = np.asarray
    size: int = 2


FAMILIES = {
    "normal": Family(lambda m, s, k: Normal(m, s)),
    "lognormal": Family(lambda m, s, k: Lognormal(m, s), np.log),
    "gumbel": Family(lambda m, s, k: Gumbel(m, s)),
    "gumbel_min": Family(lambda m, s, k: GumbelMin(m, s)),
    "weibull": Family(lambda m, s, k: Weibull(1 / s, math.exp(m)), np.log),
    "frechet": Family(lambda m, s, k: Frechet(1 / s, math.exp(m)), np.log),
    "gamma": Family(lambda m, s, k: Gamma(s**-2, math.exp(m) * s**2), np.log),
    "exponential": Family(lambda m, s, k: Exponential(math.exp(m)), np.log, size=1),
    "beta": Family(
        lambda m, s, k: Beta((1 + math.exp(m)) / s**2, (1 + math.exp(-m)) / s**2), special.logit
    ),
    "gev": Family(Gev, size=3),
    "weibull3": Family(lambda m, s, k: Weibull(1 / k, s / k, m - s / k), size=3),
    "lognormal3": Family(lambda m, s, k: Lognormal(math.log(s / k), k, m - s / k), size=3),
}


def limits(tests: Observations) -> Array:
    """A row (low, high) for each censored value."""
    above = [(limit, math.inf) for limit in tests.above]
    below = [(-math.inf, limit) for limit in tests.below]
    return np.reshape([*above, *below, *tests.between], (-1, 2))


def log_likelihood(tests: Observations) -> Callable[[Marginal], float]:
    """ln L of these tests, as a function of the distribution."""
    exact = np.sort(tests.exact)
    ranges, counts = np.unique(limits(tests), axis=0, return_counts=True)

    @np.errstate(all="ignore")
    def of(law: Marginal) -> float:
        z = law.to_z(ranges)
        # A range above the median is mirrored, so that no probability is near one.
        mirrored = np.where(z[:, :1] > 0, -z[:, ::-1], z)
        log_low, log_high = special.log_ndtr(mirrored).T
        log_probability = log_high + np.log(-np.expm1(log_low - log_high))
        return float(law.logpdf(exact).sum() + counts @ log_probability)

    return of


@np.errstate(all="ignore")
def censored_estimate(name: str, tests: Observations) -> Law:
    """The distribution at the peak of the likelihood, for a name in `ESTIMATORS`."""
    if name not in FAMILIES:
        raise InputError("Its bounds cannot be fitted to censored values. Choose a smooth family.")
    family = FAMILIES[name]
    loglik = log_likelihood(tests)

    def moved(u: Array, start: Array) -> Array:
        m, s, k = start
        shift, stretch, bend = [*u, 0, 0][:3]
        return np.array([m + s * shift, s * np.exp(stretch), k + bend])

    def misfit(u: Array, start: Array) -> float:
        try:
            law = family.law(*moved(u, start).tolist())
            value = -loglik(Marginal(ESTIMATORS[name].dist, law, ()))
        except (ArithmeticError, ValueError):
            return math.inf
        return value if math.isfinite(value) else math.inf

    y = family.link(np.append(tests.exact, limits(tests)))
    y = y[np.isfinite(y)]
    point = np.array([np.median(y), np.ptp(y), _FIRST_SHAPE])  # so wide that every value is likely
    if family.size == 1:
        point = np.array([y.max(), 1, 0])
    if family.size == 3:  # from a rough start, a free shape would run into the data
        point = moved(_search(misfit, point, size=2), point)
    for _ in range(_MOST_SEARCHES):
        step = _search(misfit, point, family.size)
        point = moved(step, point)
        if np.abs(step).max() < _PROBE:
            if _is_minimum(misfit, point, family.size):
                return family.law(*point.tolist())
            break
    remedy = "Fit fewer parameters." if family.size == 3 else "More of them must be measured."
    raise InputError(f"The likelihood has no peak on these censored values. {remedy}")


def _search(misfit: Callable[[Array, Array], float], start: Array, size: int) -> Array:
    """The step from the start to the least misfit, by Nelder and Mead's simplex."""
    simplex = _FIRST_STEP * np.eye(size + 1, size, k=-1)
    options = {"initial_simplex": simplex, "xatol": _TOLERANCE, "fatol": math.inf}
    return optimize.minimize(misfit, simplex[0], (start,), "Nelder-Mead", options=options).x


def _is_minimum(misfit: Callable[[Array, Array], float], point: Array, size: int) -> bool:
    """Whether the misfit curves upwards every way: a search also ends on a plateau or an edge."""

    def second_difference(a: Array, b: Array) -> float:
        along = misfit(a + b, point) + misfit(-a - b, point)
        across = misfit(a - b, point) + misfit(b - a, point)
        return (along - across) / (2 * _PROBE) ** 2

    steps = _PROBE * np.eye(size)
    hessian = np.array([[second_difference(a, b) for a in steps] for b in steps])
    return bool(np.isfinite(hessian).all() and np.linalg.eigvalsh(hessian)[0] > _LEAST_CURVATURE)
