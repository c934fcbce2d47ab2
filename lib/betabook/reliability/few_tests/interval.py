"""The data interval of a result, and what more tests would gain.

1. Solve the problem with the parameters known, and with them integrated out.
2. Draw thousands of sets of parameters from the posterior, and find the beta of each by planes
   through the design points of those two solutions.
3. Solve the problem itself at sets that rank 2.5% and 97.5%, to remove the planes' error.

The planes of the stated solution serve alone where the tests are so many that they suffice, and
where a user's function would be called again in a problem that did not ask for it by `tests`.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from betabook.probability.marginals.distribution import Marginal
from betabook.probability.predictive.posterior import Posterior
from betabook.reliability.few_tests import lives, messages
from betabook.reliability.few_tests.fractiles import FRACTILES, MATTERS, as_interval, sample
from betabook.reliability.few_tests.planes import regions
from betabook.reliability.few_tests.tested import Tested
from betabook.reliability.few_tests.variants import Solution, Variants
from betabook.reliability.limit_state import is_a_life
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint, Frozen, Result, Statistical, index_of

_MANY_TESTS = 100  # with so many, a failure mode that the solution did not see cannot take over
_NARROW = 0.15  # in beta; the planes' error grows as its square, and is negligible below it
_NEGLIGIBLE = 0.01  # in beta; many tests that leave less doubt are taken as exact
_UNFELT = 1e-6  # an importance factor of a variable that g names, but not at the design point


def with_data_interval(
    problem: Problem,
    result: Result,
    estimate: Callable[..., Result],
    max_calls: float,
    options: Mapping[str, Any],
) -> Result:
    """The result with `data_interval` and `statistical`, if a variable of g rests on tests."""
    variables = [
        Tested(name, marginal)
        for name, marginal in problem.law.marginals.items()
        if (marginal.tests, marginal.fitted_to) != (None, None) and name in problem.used_names
    ]
    if not variables:
        return result
    if strangers := [each for each in variables if each.contradicts_its_tests]:
        return result.warned(messages.not_their_fit(strangers))
    stated = Solution(problem, result)
    variants = Variants(stated, estimate, max_calls, options)
    if is_a_life(problem):
        result = lives.assessed(result, variables, variants)
    else:
        result = _Assessment(stated, variables, variants).result()
    if not problem.only_formulas:
        result = replace(result, calls=result.calls + variants.calls)
    return result.warned(*messages.shared_tests(variables))


class _Assessment:
    """The steps above. `unknown` holds the variables whose parameters are drawn."""

    def __init__(self, stated: Solution, variables: list[Tested], variants: Variants) -> None:
        self.stated = stated
        self.variables = variables
        self.variants = variants
        self.fitted = [each for each in variables if each.is_fitted]
        self.unknown = [each for each in variables if each.posterior is not None]
        self.solving = bool(self.unknown) and self._worth_solving()

        # Step 1. The stated problem is usually one of the two.
        is_fitted = [each.is_fitted for each in self.unknown]
        known = {each.name: each.known for each in self.unknown} if self.solving else {}
        self.known = stated if all(is_fitted) else self._solve(known)
        self.predictive = stated if not any(is_fitted) else self._solve(self._integrated_out())
        solutions = [each for each in (self.known, self.predictive) if each] or [stated]
        if not any(each.result.design_points for each in solutions):
            solutions = [each for each in [variants.solve({})] if each]
        self.solutions = solutions
        self.points = [point for each in solutions for point in each.result.design_points]

    def result(self) -> Result:
        """The stated result, with the interval or with the reason why there is none."""
        result = self.stated.result
        out_of_budget = self.solving and self.known is None and self.variants.left < 1
        if not self.points or out_of_budget:
            return result.warned(messages.no_interval(self.variables))

        if self._doubt([each for each in self.fitted if each.posterior is None]) > MATTERS / 2:
            if self._doubt(self.fitted) < MATTERS:
                return result
            return result.warned(messages.no_predictive_form(self._most_doubtful(self.fitted)))

        self.unknown = [
            x for x in self.unknown if x.count < _MANY_TESTS or self._doubt([x]) > _NEGLIGIBLE
        ]
        if not self.unknown:
            return result
        variants = self.variants if self.solving else None
        self.regions = [x for each in self.solutions for x in regions(each, self.unknown, variants)]
        if not self.regions:
            return result.warned(messages.no_interval(self.variables))

        error = self._error_of_planes()
        statistical = self._statistical(error)
        interval = as_interval(self._ends(error), result)
        result = replace(result, data_interval=interval, statistical=statistical)
        share = self._doubt(self.fitted) / (self._doubt(self.variables) or 1)
        if share * (statistical.beta_known - index_of(interval[1])) >= MATTERS:
            return result.warned(
                messages.taken_as_known(self._most_doubtful(self.fitted), statistical)
            )
        return result

    def _worth_solving(self) -> bool:
        """Whether to solve the problem again, or to rest on the planes of the stated solution."""
        points = self.stated.result.design_points
        if not points:
            return True
        few = [each for each in self.unknown if each.count < _MANY_TESTS]
        if not few and _doubt(self.unknown, points) < _NARROW:
            return False
        asked = not all(each.is_fitted for each in self.unknown)
        unfelt = any(max(abs(point.alpha[x.name]) for point in points) < _UNFELT for x in few)
        return self.stated.problem.only_formulas or asked or unfelt

    def _solve(self, marginals: Mapping[str, Marginal]) -> Solution | None:
        return self.variants.solve(marginals) if self.solving else None

    def _posteriors(self, doubled: bool = False) -> dict[str, Posterior]:
        posteriors = {x.name: x.posterior for x in self.unknown if x.posterior is not None}
        return {name: each.doubled() if doubled else each for name, each in posteriors.items()}

    def _integrated_out(self, doubled: bool = False) -> dict[str, Marginal]:
        posteriors = self._posteriors(doubled)
        return {each.name: each.predictive(posteriors[each.name]) for each in self.unknown}

    def _by_planes(self, posteriors: Mapping[str, Posterior]) -> float:
        return sample(self.regions, self.unknown, posteriors).beta

    def _error_of_planes(self) -> float:
        """What they miss where the answer is known. Without better, it is taken to hold for all."""
        if self.known is not None:
            error = self.known.result.beta - self._by_planes({})
        else:
            from_tests = {x.name for x in self.unknown if not x.is_fitted}
            posteriors = {k: each for k, each in self._posteriors().items() if k in from_tests}
            error = self.stated.result.beta - self._by_planes(posteriors)
        return error if math.isfinite(error) else 0.0

    def _statistical(self, error: float) -> Statistical:
        # FORM follows the heavy tail of a predictive distribution less well than the planes do.
        trusted = self.variants.by_sampling or self.predictive is self.stated
        predictive = self.predictive if trusted else None
        doubled = self._solve(self._integrated_out(doubled=True)) if trusted else None

        def beta(solution: Solution | None, posteriors: Mapping[str, Posterior]) -> float:
            if solution is not None and math.isfinite(solution.result.beta):
                return solution.result.beta
            return self._by_planes(posteriors) + error

        return Statistical(
            tests=Frozen({each.name: each.count for each in self._most_doubtful(self.unknown)}),
            beta=beta(predictive, self._posteriors()),
            beta_doubled=beta(doubled, self._posteriors(doubled=True)),
            beta_known=beta(self.known, {}),
        )

    def _ends(self, error: float) -> list[float]:
        """Steps 2 and 3: the fractiles of beta."""
        drawn = sample(self.regions, self.unknown, self._posteriors())
        ends = []
        for p in FRACTILES:
            errors = drawn.errors_at(p, self.variants) if self.solving else []
            ends.append(drawn.fractile(p, errors or [error]))
        return ends

    def _doubt(self, variables: Sequence[Tested]) -> float:
        return _doubt(variables, self.points)

    def _most_doubtful(self, variables: Sequence[Tested]) -> list[Tested]:
        """Those whose tests matter, the most important first. A tenth adds 0.5% to the width."""
        ranked = sorted(variables, key=lambda each: -each.doubt(self.points))
        least = ranked[0].doubt(self.points) / 10
        return [each for each in ranked if each.doubt(self.points) >= least]


def _doubt(variables: Sequence[Tested], points: Sequence[DesignPoint]) -> float:
    return math.hypot(*(each.doubt(points) for each in variables))
