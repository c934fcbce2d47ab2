"""A variable whose distribution rests on tests."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.laws import LAST_SCORE
from betabook.probability.marginals.observations import Observations
from betabook.probability.predictive import Predictive, predictive_law
from betabook.probability.predictive.families import IN_LOGARITHMS
from betabook.probability.predictive.posterior import Draws, Posterior
from betabook.reliability.result import DesignPoint

Z_95 = 1.96
_ROUNDING = 1e-4  # of a fitted bound that was copied into a file
_FAR_SCORE = 1.5  # the middle 87% of a distribution
_THIRD_PARAMETER = 2  # a fitted bound or shape doubles the doubt in a tail, roughly


@dataclass(frozen=True)
class Tested:
    """A variable that is stated by its tests, or by parameters that were fitted to them."""

    name: str
    marginal: Marginal

    @property
    def is_fitted(self) -> bool:
        """Whether the problem takes its estimated parameters as known."""
        return self.marginal.tests is None

    @property
    def tests(self) -> Observations:
        return self.marginal.tests or self.marginal.fitted_to or Observations(())

    @property
    def count(self) -> int:
        return len(self.tests)

    @cached_property
    def posterior(self) -> Posterior | None:
        """What the tests say of the parameters; None if the family has no predictive form."""
        marginal = self.marginal
        if isinstance(marginal.parent, Predictive):
            return marginal.parent.posterior
        has_bound = marginal.dist in IN_LOGARITHMS and "loc" in marginal.parameters
        if marginal.fitted_to is None or marginal.parents or has_bound:
            return None
        try:
            return predictive_law(marginal.dist, marginal.fitted_to).posterior
        except InputError:
            return None

    @property
    def _posterior(self) -> Posterior:
        assert self.posterior is not None
        return self.posterior

    @property
    def contradicts_its_tests(self) -> bool:
        """Whether its fitted parameters are plainly not those of the values in `fitted_to`.

        Any fit to them, even a poor one, allows them all and has their median in its middle.
        """
        if "fitted_to" not in self.marginal.spec or self.tests.censored or self.marginal.parents:
            return False
        one = self.marginal.parent
        x = np.array(self.tests.exact)
        least, greatest = one.support
        slack = _ROUNDING * np.abs(x).max()
        if x.min() < least - slack or x.max() > greatest + slack:
            return True
        middle = one.from_z(np.array([-_FAR_SCORE, _FAR_SCORE]))
        return not middle[0] <= np.median(x) <= middle[1]

    def doubt(self, points: Sequence[DesignPoint]) -> float:
        """Roughly, the half-width of a 95% interval for beta that its tests alone would leave."""
        return Z_95 * math.sqrt(max(self.variance(x.alpha[self.name], x.beta) for x in points))

    def variance(self, alpha: float, beta: float) -> float:
        """Roughly, that of beta, if the variable has this importance factor.

        For a normal variable it is (alpha^2 + alpha^4 beta^2 / 2) / n: the first term is from its
        mean, and the second from its std.
        """
        n = max(self.count - self.tests.censored, 1)
        third = self.posterior is None or self.marginal.dist == "gev"
        return (alpha**2 + alpha**4 * beta**2 / 2) / n * (_THIRD_PARAMETER**2 if third else 1)

    @cached_property
    def known(self) -> Marginal:
        """With the most likely parameters taken as known."""
        return self.marginal if self.is_fitted else self.given(self._posterior.most_likely, 0)

    def given(self, draws: Draws, number: int) -> Marginal:
        """With one set of parameters taken as known."""
        return self.marginal.with_single_law(self._posterior.given(draws, number))

    def predictive(self, posterior: Posterior) -> Marginal:
        """With the parameters integrated out."""
        marginal = self.marginal
        if marginal.truncate:
            return marginal.with_single_law(Predictive(posterior))
        law = Predictive(posterior, marginal.maximum_of, marginal.minimum_of)
        return replace(marginal, law=law, one=Predictive(posterior), statement=None)

    def y(self, x: Array) -> Array:
        """x on the scale in which the family is one of location and scale."""
        return np.log(x) if self._posterior.in_logarithms else x

    def y_if_known(self, z: Array) -> Array:
        """y at normal scores, for the most likely parameters."""
        return self.y(self.known.from_z(z))

    def y_of_draws(self, draws: Draws, z: Array) -> Array:
        """For each set of parameters, y at a normal score of the variable."""
        known = self.known
        if known.law != known.parent:  # the score of one value, before truncation
            z = known.parent.to_z(known.from_z(z))
        return draws.y(np.clip(z, -LAST_SCORE, LAST_SCORE))
