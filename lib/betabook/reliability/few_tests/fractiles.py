"""The posterior distribution of beta: its mean pf, and its fractiles."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.predictive.posterior import Draws, Posterior
from betabook.reliability.few_tests.planes import Region, indices
from betabook.reliability.few_tests.tested import Tested
from betabook.reliability.few_tests.variants import Variants
from betabook.reliability.result import Result, index_of

FRACTILES = (0.025, 0.975)
# A fitted distribution gets a warning if beta may be lower by this much. Indices are reported to
# one decimal, and it is a factor of two in pf at beta = 3.
MATTERS = 0.2
_DRAWS = 4000  # they place a fractile of beta within about 1% of the interval's width
_NEIGHBOURS = 80  # the draws that count as lying at a fractile
_MOST_SOLVED = 8  # of them, if the first three show that the planes' error varies
_STEADY = 0.06  # in beta: four times the sampling error of one solution
_BEYOND_INTEREST = 10.0  # a larger beta is left to the planes, since a search for it is long


class Sample(NamedTuple):
    """Sets of parameters by variable, with the weight of each set and its beta by the planes."""

    variables: Sequence[Tested]
    draws: dict[str, Draws]
    weights: Array
    betas: Array

    @property
    def beta(self) -> float:
        """That of the mean pf, which is the pf of the predictive distributions."""
        return index_of(self.weights @ special.ndtr(-self.betas))

    def fractile(self, p: float, errors: Sequence[float]) -> float:
        """A fractile of beta, if the planes are wrong by each of `errors` equally often."""
        betas = np.add.outer(self.betas, errors).ravel()
        weights = self.weights.repeat(len(errors))
        return float(np.quantile(betas, p, weights=weights, method="inverted_cdf"))

    def errors_at(self, p: float, variants: Variants) -> list[float]:
        """The true beta less that of the planes, at some sets of parameters near a fractile."""
        beta = self.fractile(p, [0.0])
        if abs(beta) > _BEYOND_INTEREST:
            return []
        near = np.argsort(np.abs(self.betas - beta))[:_NEIGHBOURS]
        if variants.model_is_slow:
            chosen = near[[self.weights[near].argmax()]]  # the most ordinary one
        else:
            chances = special.softmax(np.log(self.weights[near] + 1e-300))
            chosen = np.random.default_rng(0).choice(near, _MOST_SOLVED, p=chances)
        errors: list[float] = []
        for number in chosen:
            given = {x.name: x.given(self.draws[x.name], number) for x in self.variables}
            solution = variants.solve(given)
            if solution is None or not np.isfinite(solution.result.beta):
                break
            errors.append(solution.result.beta - self.betas[number])
            if len(errors) == 3 and np.ptp(errors) < _STEADY:
                break
        return errors


def as_interval(ends: Sequence[float], result: Result) -> tuple[float, float]:
    """Two fractiles of beta as an interval for pf, never narrower than the sampling interval."""
    low, high = sorted(ends)
    least, greatest = result.beta_interval or (0.0, 0.0)
    extra = 0.0
    if math.isfinite(greatest - least) and math.isfinite(high - low):
        extra = (math.hypot(high - low, greatest - least) - (high - low)) / 2
    return float(special.ndtr(-high - extra)), float(special.ndtr(-low + extra))


def sample(
    regions: Sequence[Region], variables: Sequence[Tested], posteriors: Mapping[str, Posterior]
) -> Sample:
    """Draw from the posteriors. A variable without one keeps its most likely parameters."""
    count = _DRAWS if posteriors else 1
    rng = np.random.default_rng(0)  # it only pairs the draws of different variables
    # Unlikely parameters decide pf, so they are drawn more often and weighted down.
    flattening = 1 + 2 / max(len(posteriors), 1)
    draws = {name: each.draw(count, rng, flattening) for name, each in posteriors.items()}
    quantiles: dict[str, Callable[[Array], Array]] = {}
    for each in variables:
        if each.name in draws:
            quantiles[each.name] = partial(each.y_of_draws, draws[each.name])
        else:
            quantiles[each.name] = each.y_if_known
    weights = special.softmax(sum((each.log_weight for each in draws.values()), np.zeros(count)))
    return Sample(variables, draws, weights, indices(regions, quantiles, count))
