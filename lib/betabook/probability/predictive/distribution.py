"""From a family, its tests and what is known beforehand to the distribution of one more value."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError, at, suggest
from betabook.probability.marginals.laws import Law, Normal
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import number
from betabook.probability.predictive.closed_forms import NextUniform, NormalGamma, StudentT
from betabook.probability.predictive.families import (
    IN_LOGARITHMS,
    PREDICTIVE_FAMILIES,
    LocationScale,
)
from betabook.probability.predictive.mixture import Mixture
from betabook.probability.predictive.posterior import Posterior

SAME_VALUE = 1e-13  # values this near in relative terms differ by round-off
_LEAST_GAMMA_COV = 0.001  # as for any gamma distribution
_FEWEST_FOR_A_SHAPE = 10  # with fewer, the GEV's tail is that of the prior on xi and little else


@dataclass(frozen=True)
class Predictive(Law):
    """The distribution of one more value, or of the largest or the smallest of several.

    Attributes
    ----------
    posterior : Posterior
        The family, its tests, and what they say of its parameters.
    maximum_of, minimum_of : float
        The number of values. They share the unknown parameters, and are independent given them.
    """

    posterior: Posterior
    maximum_of: float = 1
    minimum_of: float = 1

    @property
    def tests(self) -> Observations:
        """The tests on which it rests."""
        return self.posterior.tests

    @cached_property
    def formula(self) -> LocationScale:
        """The distribution itself. It is found when first needed, since a quadrature takes time."""
        return _formula(self.posterior, self.maximum_of, self.minimum_of)

    def __getstate__(self) -> dict[str, Any]:
        return {each.name: getattr(self, each.name) for each in fields(self)}  # without the table

    def from_z(self, z: Array) -> Array:
        return self.formula.from_z(z)

    def to_z(self, x: Array) -> Array:
        return self.formula.to_z(x)

    def logpdf(self, x: Array) -> Array:
        return self.formula.logpdf(x)

    @property
    def support(self) -> tuple[float, float]:
        return (0.0 if self.posterior.in_logarithms else -math.inf), math.inf

    def moments(self) -> tuple[float, float]:
        # However unlikely a huge sigma or a xi near 1 is, its mean is larger still.
        posterior = self.posterior
        if posterior.dist == "gev" or (posterior.in_logarithms and posterior.known_sigma is None):
            return math.inf, math.inf
        return self.formula.moments()


@lru_cache(maxsize=256)  # a sweep builds the same variable again at every point
def _formula(posterior: Posterior, maximum_of: float, minimum_of: float) -> LocationScale:
    y = np.array(posterior.y.exact)
    in_logarithms = posterior.in_logarithms
    repeats = maximum_of * minimum_of

    if posterior.dist == "uniform":
        return LocationScale(NextUniform(len(y)), (y.min() + y.max()) / 2, np.ptp(y), False)

    if posterior.dist in ("normal", "lognormal") and repeats == 1 and not posterior.y.censored:
        # m + s sqrt(1 + 1/n) T, as in Annex D of EN 1990.
        m, s, n, dof = posterior.prior.updated(y)
        T: Law = StudentT(dof)
        if posterior.known_sigma is not None:
            s = posterior.known_sigma
            T = Normal(0, 1)
        return LocationScale(T, m, s * math.sqrt(1 + 1 / n), in_logarithms)

    table = Mixture(posterior.sheets, posterior.depth, repeats, largest=maximum_of != 1)
    return LocationScale(table, posterior.centre, posterior.spread, in_logarithms)


def predictive_law(
    dist: str,
    tests: Observations,
    *,
    cov: float | None = None,
    prior: Mapping[str, float] | None = None,
    maximum_of: float = 1,
    minimum_of: float = 1,
) -> Predictive:
    """The predictive distribution, or a refusal that says what the tests lack.

    Parameters
    ----------
    dist : str
        One of `PREDICTIVE_FAMILIES`.
    tests : Observations
        The results, which may be censored.
    cov : float, optional
        The coefficient of variation, if it is known beforehand.
    prior : mapping, optional
        `mean`, `std`, `n` and `dof` of a normal-gamma prior: of x if normal, of ln x if lognormal.
    maximum_of, minimum_of : float, default 1
        For the largest or the smallest of so many further values.
    """
    if dist not in PREDICTIVE_FAMILIES:
        raise InputError(
            f"tests cannot describe a {dist} distribution. Give its fitted parameters with "
            f"fitted_to, or choose from: {', '.join(PREDICTIVE_FAMILIES)}."
        )
    if maximum_of != 1 and minimum_of != 1:
        raise InputError("maximum_of and minimum_of cannot be combined. Keep one.")
    if cov is not None and prior is not None:
        raise InputError("cov says that the scatter is known, and prior that it is not. Keep one.")
    if dist == "uniform" and (tests.censored or maximum_of * minimum_of != 1):
        raise InputError(
            "A uniform variable from tests takes no censored values, maximum_of or minimum_of. "
            "Choose another family."
        )
    with at("prior"):
        known = NormalGamma() if prior is None else _checked_prior(dist, prior)
    posterior = Posterior(dist, tests, None if cov is None else _checked_cov(dist, cov), known)
    with at("tests"):
        _check_tests(posterior)
    return Predictive(posterior, maximum_of, minimum_of)


def _checked_cov(dist: str, cov: float) -> float:
    if dist in ("exponential", "uniform", "gev"):
        raise InputError(f"A {dist} variable from tests takes no known cov. Leave it out.")
    if number("cov", cov) <= 0:
        raise InputError(f"cov must be positive, but is {cov:g}.")
    return float(cov)


def _checked_prior(dist: str, prior: Mapping[str, float]) -> NormalGamma:
    example = "{mean: 3.65, std: 0.12, n: 3, dof: 10}"
    if dist not in ("normal", "lognormal"):
        raise InputError(f"only a normal or a lognormal variable takes one, not a {dist}.")
    if not isinstance(prior, Mapping):
        raise InputError(f"expected a mapping such as {example}.")
    for key in prior:
        if key not in NormalGamma._fields:
            raise InputError(f"unknown key {key!r}. {suggest(key, NormalGamma._fields)}")
    for key in NormalGamma._fields:
        if key not in prior:
            raise InputError(f"{key} is missing. Give all four, as in {example}.")
    known = NormalGamma(**{key: number(key, value) for key, value in prior.items()})
    if known.std <= 0 or known.n < 0 or known.dof < 0:
        raise InputError("std must be positive, and n and dof must not be negative.")
    return known


def _check_tests(posterior: Posterior) -> None:
    """Refuse tests that leave the location or the scale undetermined."""
    tests = posterior.tests
    ends = [end for pair in tests.between for end in pair]
    least = min([*tests.exact, *tests.above, *tests.below, *ends], default=math.inf)
    if posterior.dist in IN_LOGARITHMS and least <= 0:
        raise InputError(f"a {posterior.dist} variable is positive, but one value is {least:g}.")

    measured = np.array([*tests.exact, *(sum(pair) / 2 for pair in tests.between)])
    prior = posterior.prior
    if len(measured) == 0 and not (prior.n > 0 and prior.dof > 0):
        raise InputError("give at least one value that is not censored.")
    if posterior.cov is not None and posterior.known_sigma == 0:
        raise InputError("their mean is 0, where cov means nothing.")
    scatter_unknown = posterior.known_sigma is None and prior.dof == 0
    if scatter_unknown and np.ptp(measured) <= SAME_VALUE * abs(measured[0]):
        raise InputError(
            "the scatter needs at least two different values that are not censored. "
            "If it is known beforehand, give it as cov."
        )
    if posterior.dist == "gamma" and posterior.spread < _LEAST_GAMMA_COV:
        raise InputError(f"a gamma needs a c.o.v. of {_LEAST_GAMMA_COV} or more. Choose normal.")
    if posterior.dist == "gev" and len(measured) < _FEWEST_FOR_A_SHAPE:
        raise InputError(
            f"the shape of a gev needs at least {_FEWEST_FOR_A_SHAPE} values. Choose gumbel."
        )
