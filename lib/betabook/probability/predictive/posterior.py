"""What the tests of one variable say about the parameters of its family."""

import math
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.marginals.bounded import Uniform
from betabook.probability.marginals.observations import Observations
from betabook.probability.predictive import grid
from betabook.probability.predictive.closed_forms import NormalGamma
from betabook.probability.predictive.families import (
    IN_LOGARITHMS,
    LocationScale,
    LogGamma,
    StandardMaximum,
    StandardMinimum,
    StandardNormal,
    known_scale,
)


class Draws(NamedTuple):
    """Sets of parameters: y = mu + sigma W, where W is `standards[which]`."""

    mu: Array
    sigma: Array
    standards: list[Any]
    which: Array = np.zeros(1, int)
    log_weight: Array = np.zeros(1)

    def y(self, z: Array) -> Array:
        """For each set, y at a normal score of its own."""
        w = np.empty(len(z))
        for number in np.unique(self.which):
            w[self.which == number] = self.standards[number].from_z(z[self.which == number])
        return self.mu + self.sigma * w


@dataclass(frozen=True)
class Posterior:
    """A family with its tests, and its known c.o.v. or its prior.

    The grid is in units of y that put the tests about zero with a scatter of about one:
    (y - centre) / spread.
    """

    dist: str
    tests: Observations
    cov: float | None = None
    prior: NormalGamma = NormalGamma()  # noqa: RUF009 (a tuple cannot change)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}

    @property
    def in_logarithms(self) -> bool:
        """Whether y is ln x."""
        return self.dist in IN_LOGARITHMS

    @cached_property
    def y(self) -> Observations:
        """The tests as values of y."""
        return _mapped(self.tests, math.log) if self.in_logarithms else self.tests

    @cached_property
    def _summary(self) -> NormalGamma:
        """The mean and std of y, with each limit taken for a value. They set the grid's units."""
        y = self.y
        middles = [sum(pair) / 2 for pair in y.between]
        return self.prior.updated(np.array([*y.exact, *y.above, *y.below, *middles]))

    @cached_property
    def known_sigma(self) -> float | None:
        """The scale, if it needs no estimate."""
        if self.cov is not None:
            return known_scale(self.dist, self.cov, self._summary.mean)
        return 1.0 if self.dist == "exponential" else None

    @property
    def centre(self) -> float:
        return self._summary.mean

    @cached_property
    def spread(self) -> float:
        if self.known_sigma is None:
            return self._summary.std
        return self.known_sigma * self._standard.moments()[1]

    @property
    def depth(self) -> float:
        """The grid reaches down to exp(-depth) of the peak."""
        costly = self.dist in ("gev", "gamma") and self.known_sigma is None
        return (grid.ROUGH if costly else grid.FINE).depth

    @cached_property
    def _standard(self) -> Any:
        """W. Where its shape is unknown, the grid has others in its place."""
        if self.dist in ("normal", "lognormal"):
            return StandardNormal(0, 1)
        if self.dist in ("gumbel", "frechet", "gev"):
            return StandardMaximum(0, 1, 0)
        if self.dist == "uniform":
            return Uniform(0, 1)
        if self.dist == "gamma" and self.cov is not None:
            return LogGamma(self.cov**-2)
        return StandardMinimum(0, 1)

    @cached_property
    def _likelihood(self) -> grid.Likelihood:
        """In the grid's units."""

        def scaled(y: float) -> float:
            return (y - self.centre) / self.spread

        prior = self.prior._replace(mean=scaled(self.prior.mean), std=self.prior.std / self.spread)
        return grid.Likelihood(_mapped(self.y, scaled), prior if self.prior.std else NormalGamma())

    @property
    def sheets(self) -> list[grid.Sheet]:
        """The nodes and their weights."""
        return _sheets(self)

    def draw(self, count: int, rng: np.random.Generator, flattening: float = 1) -> Draws:
        """Sets of parameters, spread evenly over the posterior to the power 1 / flattening."""
        standards, mus, sigmas, log_weights = zip(*self.sheets, strict=True)
        which = np.repeat(np.arange(len(mus)), [len(mu) for mu in mus])
        log_weight = np.concatenate(log_weights)
        cumulative = special.softmax(log_weight / flattening).cumsum()
        nodes = np.searchsorted(cumulative, (rng.permutation(count) + 0.5) / count)
        return Draws(
            mu=self.centre + self.spread * np.concatenate(mus)[nodes],
            sigma=self.spread * np.concatenate(sigmas)[nodes],
            standards=list(standards),
            which=which[nodes],
            log_weight=log_weight[nodes] * (1 - 1 / flattening),
        )

    @cached_property
    def most_likely(self) -> Draws:
        """The parameters at the posterior's peak. Without a prior, those of maximum likelihood."""
        from scipy.optimize import minimize  # slow to import

        W, mu, sigma, log_weight = max(self.sheets, key=lambda sheet: sheet.log_weight.max())
        if self.dist == "uniform":
            y = np.array(self.y.exact)
            return Draws(y.min(keepdims=True), np.ptp(y, keepdims=True), [W])
        node = log_weight.argmax()

        def parameters(point: Array) -> tuple[Array, float]:
            stretch = math.exp(point[1]) if self.known_sigma is None else 1
            return mu[node] + point[:1], sigma[node] * stretch

        found = minimize(
            lambda point: -self._likelihood.log_posterior(W, *parameters(point)).item(),
            [0, 0],
            method="Nelder-Mead",
            options={"initial_simplex": [[0, 0], [0.1, 0], [0, 0.1]], "xatol": 1e-6},
        )
        location, scale = parameters(found.x)
        return Draws(self.centre + self.spread * location, self.spread * np.array([scale]), [W])

    def given(self, draws: Draws, number: int) -> LocationScale:
        """The distribution of one value if one set of parameters were the true one."""
        W = draws.standards[draws.which[number]]
        return LocationScale(W, draws.mu[number], draws.sigma[number], self.in_logarithms)

    def doubled(self) -> "Posterior":
        """What would be known if every test were repeated, with the same result."""
        twice = {each.name: 2 * getattr(self.tests, each.name) for each in fields(self.tests)}
        return replace(self, tests=Observations(**twice))


@lru_cache(maxsize=32)
def _sheets(posterior: Posterior) -> list[grid.Sheet]:
    likelihood = posterior._likelihood
    W = posterior._standard
    if posterior.dist == "uniform":
        return [grid.of_a_uniform(np.array(likelihood.tests.exact), W)]
    sigma = 1 / W.moments()[1]  # then mu + sigma W has a std of 1
    if posterior.known_sigma is not None:
        return [grid.with_known_scale(likelihood, W, sigma)]
    if posterior.dist == "gev":
        return grid.of_a_gev(likelihood, sigma)
    if posterior.dist == "gamma":
        return grid.of_a_gamma(likelihood, posterior.spread)
    return [grid.with_unknown_scale(likelihood, W, sigma, grid.FINE)]


def _mapped(tests: Observations, rising: Callable[[float], float]) -> Observations:
    return Observations(
        exact=tuple(map(rising, tests.exact)),
        above=tuple(map(rising, tests.above)),
        below=tuple(map(rising, tests.below)),
        between=tuple((rising(low), rising(high)) for low, high in tests.between),
    )
