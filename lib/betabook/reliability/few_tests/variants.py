"""Solving a problem again with other distributions, within what is left of its budget."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.errors import AnalysisError
from betabook.probability.marginals.distribution import Marginal
from betabook.reliability.pace import runs_point_by_point
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result

_LEAST_ALLOWANCE = 50_000  # calls for one more solution, or three times those of the first


class Solution(NamedTuple):
    problem: Problem
    result: Result


class Variants:
    """Solves variants of a problem: by FORM or SORM if it was so solved, and else by `auto`.

    `estimate(problem, method, max_calls, **options)` is one bare run of a method.
    """

    def __init__(
        self,
        stated: Solution,
        estimate: Callable[..., Result],
        max_calls: float,
        options: Mapping[str, Any],
    ) -> None:
        self.problem, result = stated
        self.by_sampling = result.interval is not None
        if self.by_sampling:
            self._estimate = partial(estimate, method="auto")
        else:
            kept = {key: value for key, value in options.items() if key != "start"}
            self._estimate = partial(estimate, method=result.method, **kept)
        self._allowance = max(3 * result.calls, _LEAST_ALLOWANCE)
        self.left = math.inf if self.problem.only_formulas else max_calls - result.calls
        self.calls = 0

    def solve(self, marginals: Mapping[str, Marginal], or_bound: bool = False) -> Solution | None:
        """The solution with these distributions, or None if there is none to be trusted."""
        budget = min(self._allowance, self.left)
        if budget < 1:
            return None
        problem = self.problem.with_marginals(marginals)
        try:
            result = self._estimate(problem, max_calls=budget)
        except AnalysisError:
            self.left -= budget  # an error does not say how much it took
            return None
        self.count(result.calls)
        kinds = result.warning_kinds
        if "unconverged" in kinds or ("bound_only" in kinds and not or_bound):
            return None
        return Solution(problem, result)

    def modes(self, problem: Problem, u: Array) -> Array:
        """Every limit state of a variant at the rows of u; NaN if the budget has no room."""
        if len(u) > self.left:
            return np.full((len(u), len(problem.limit_states)), np.nan)
        self.count(len(u))
        return problem.modes(u)

    def count(self, calls: int) -> None:
        """Enter calls that were made."""
        self.left -= calls
        self.calls += calls

    @property
    def model_is_slow(self) -> bool:
        """Whether a function is run point by point, as a finite-element program is."""
        return runs_point_by_point(self.problem)
