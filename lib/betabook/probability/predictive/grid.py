"""The posterior distribution of a location mu and a scale sigma, on a grid.

    p(mu, ln sigma | tests) is proportional to the likelihood times the prior.

The grid has a row for each sigma, and each row spans the values of mu that matter at that sigma.
The nodes are evenly spaced in mu and in ln sigma. For a smooth peak the trapezoidal rule is then
exact to many digits with a few nodes to each standard deviation.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import count
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.observations import Observations
from betabook.probability.predictive.closed_forms import NormalGamma
from betabook.probability.predictive.families import LogGamma, StandardMaximum


class Resolution(NamedTuple):
    """How far and how finely a grid reaches."""

    depth: float  # down to exp(-depth) of the peak: far tails come from parameters that unlikely
    step: float  # between rows, in standard deviations of ln sigma
    columns: int


FINE = Resolution(depth=250, step=0.35, columns=96)
ROUGH = Resolution(depth=60, step=0.7, columns=48)  # for the GEV and the gamma, which cost more

_ROW_DEPTH = 60  # within a row; a far tail comes from a large sigma, and not from an unlikely mu
_SINGLE_ROW_COLUMNS = 768  # with sigma known, mu alone must reach the full depth
_LARGEST_STEP = 0.15  # in ln sigma; the largest of many values needs it even with three tests
_SCALE_RANGE = 40.0  # of ln sigma; beyond it the tails are power laws to every digit
_MOST_ZOOMS = 60
_THIN = 1e-5  # across so small a part of sigma the density is constant to ten digits
_XI_STEP = 0.35  # times 1 / sqrt(n), which is about half the standard deviation of xi
_LARGEST_XI_STEP = 0.05
_LEAST_GAMMA_INFORMATION = 0.2  # n k; below it the tests would scatter over dozens of decades
_UNIFORM_NODES = 64  # each way; they serve for drawing parameters alone


class Sheet(NamedTuple):
    """The nodes that share one W. The GEV and the gamma have one for each shape."""

    standard: Any  # a `Law` with a method `tail`
    mu: Array
    sigma: Array
    log_weight: Array


@dataclass(frozen=True)
class Likelihood:
    """The tests on the scale of y, and the prior."""

    tests: Observations
    prior: NormalGamma

    @cached_property
    def _exact(self) -> Array:
        return np.array(self.tests.exact)

    @np.errstate(all="ignore")
    def log_posterior(self, W: Any, mu: Array, sigma: float) -> Array:
        """ln p(mu, ln sigma | tests), less a constant."""

        def standardised(y: Any) -> Array:
            return (np.asarray(y) - mu[:, None]) / sigma

        tests = self.tests
        total = self.prior.log_density(mu, sigma) - len(tests.exact) * math.log(sigma)
        total += W.logpdf(standardised(self._exact)).sum(axis=1)
        if tests.above:
            total += np.log(W.tail(standardised(tests.above), True)).sum(axis=1)
        if tests.below:
            total += np.log(W.tail(standardised(tests.below), False)).sum(axis=1)
        if tests.between:
            low, high = np.transpose(tests.between)
            total += _log_between(W, standardised(low), (high - low) / sigma).sum(axis=1)
        return np.nan_to_num(total, nan=-np.inf, neginf=-np.inf, posinf=-np.inf)  # off the support


def _log_between(W: Any, low: Array, width: Array) -> Array:
    """ln P(low < W < low + width), by the formula that does not cancel."""
    from_above = W.tail(low, True) - W.tail(low + width, True)
    from_below = W.tail(low + width, False) - W.tail(low, False)
    by_density = W.logpdf(low + width / 2) + np.log(width)
    return np.where(width < _THIN, by_density, np.log(np.where(low > 0, from_above, from_below)))


def with_known_scale(likelihood: Likelihood, W: Any, sigma: float) -> Sheet:
    """The grid when only mu is unknown: a single row."""
    return _row(likelihood, W, sigma, (-1, 1), FINE.depth, _SINGLE_ROW_COLUMNS)


def with_unknown_scale(
    likelihood: Likelihood, W: Any, sigma: float, resolution: Resolution
) -> Sheet:
    """The grid for mu and sigma, from a first guess of sigma."""
    information = len(likelihood.tests) + likelihood.prior.dof
    step = min(resolution.step / math.sqrt(2 * information), _LARGEST_STEP)

    def rows(direction: int) -> Iterator[Sheet]:
        span = (-1.0, 1.0)
        for number in range(direction < 0, round(_SCALE_RANGE / step)):
            scale = sigma * math.exp(direction * number * step)
            row = _row(likelihood, W, scale, span, _ROW_DEPTH, resolution.columns)
            span = (row.mu[0], row.mu[-1])
            yield row
        if direction < 0:
            raise InputError("The tests are too alike to show a scatter. Give a known cov.")

    _, *columns = zip(*_outwards(rows, resolution.depth), strict=True)
    return Sheet(W, *map(np.concatenate, columns))


def of_a_gev(likelihood: Likelihood, sigma: float) -> list[Sheet]:
    """The GEV's grid. xi is taken to be anywhere between -1 and 1, where the mean is finite."""
    step = min(_XI_STEP / math.sqrt(len(likelihood.tests)), _LARGEST_XI_STEP)

    def sheets(direction: int) -> Iterator[Sheet]:
        for number in count():
            xi = direction * (number + 0.5) * step
            if abs(xi) >= 1:
                return
            yield with_unknown_scale(likelihood, StandardMaximum(0, 1, xi), sigma, ROUGH)

    return _outwards(sheets, ROUGH.depth)


def of_a_gamma(likelihood: Likelihood, spread: float) -> list[Sheet]:
    """The gamma's grid: a row of ln(mean) for each shape k, evenly spaced in ln k.

    `spread` is the std of ln x, which is near 1 / sqrt(k), and the grid's unit.
    """
    n = len(likelihood.tests)
    step = 2 * min(ROUGH.step / math.sqrt(2 * n), _LARGEST_STEP)
    least = _LEAST_GAMMA_INFORMATION / n

    def rows(direction: int) -> Iterator[Sheet]:
        for number in count(direction < 0):
            k = max(spread**-2, least) * math.exp(direction * number * step)
            if k < least:
                return
            # At a small k the row has a long slope and a steep edge, and needs more nodes.
            size = ROUGH.columns + round(2 * _ROW_DEPTH / (n * k))
            yield _row(likelihood, LogGamma(k), 1 / spread, (-1, 1), _ROW_DEPTH, size)

    return _outwards(rows, ROUGH.depth)


def of_a_uniform(y: Array, W: Any) -> Sheet:
    """The tests' range is a Beta(n - 1, 2) share of sigma, and mu may be anywhere that fits."""
    p = (np.arange(_UNIFORM_NODES) + 0.5) / _UNIFORM_NODES
    sigma = np.ptp(y) / special.betaincinv(len(y) - 1, 2, p.repeat(_UNIFORM_NODES))
    mu = y.min() - np.tile(p, _UNIFORM_NODES) * (sigma - np.ptp(y))
    return Sheet(W, mu, sigma, np.zeros_like(mu))


def _outwards(parts: Callable[[int], Iterator[Sheet]], depth: float) -> list[Sheet]:
    """Take parts upwards and then downwards, each way until they are negligible and falling."""
    taken = []
    peak = -math.inf
    for direction in (1, -1):
        last = math.inf
        for part in parts(direction):
            mass = part.log_weight.max()
            peak = max(peak, mass)
            if mass < peak - depth and mass <= last < math.inf:
                break
            taken.append(part)
            last = max(mass, -1e308)
    return taken


def _row(
    likelihood: Likelihood, W: Any, sigma: float, span: tuple[float, float], depth: float, size: int
) -> Sheet:
    """The nodes at one sigma. The span of mu is widened or narrowed until the peak fills it."""
    low, high = span
    for _ in range(_MOST_ZOOMS):
        mu, spacing = np.linspace(low, high, size, retstep=True)
        log_density = likelihood.log_posterior(W, mu, sigma)
        first, last = np.flatnonzero(log_density >= log_density.max() - depth)[[0, -1]]
        width = high - low
        if first == 0 or last == size - 1:
            low -= (first == 0) * width / 2
            high += (last == size - 1) * width / 2
        elif last - first < 2 * size / 3:
            margin = spacing + (mu[last] - mu[first]) / 10
            low = mu[first] - margin
            high = mu[last] + margin
        else:
            break
    return Sheet(W, mu, np.full(size, sigma), log_density + math.log(max(spacing, 1e-300)))
