"""g(u) with a count of its calls and a limit on them."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import numpy as np

from betabook.arrays import Array
from betabook.errors import AnalysisError
from betabook.reliability.batch_dependence import BatchCheck
from betabook.reliability.problem import Problem

BLOCK = 2**16  # numbers in one block of points: small enough to stay in the processor's cache
FEWEST_POINTS = 2048  # in a block, or with many variables Python's overhead would take the time
FINE_STEP = 1e-6  # of a finite difference, for a model that is exact to round-off
MOST_CHEAP_VARIABLES = 100  # sampling a formula of more takes over a few tenths of a second


class BudgetSpent(AnalysisError):
    """The next evaluation would pass the limit."""


class LimitState:
    """A problem's g as the methods see it: counted, limited, and evaluated in blocks.

    Parameters
    ----------
    problem : Problem
        Whose g it is.
    limit : float, default infinite
        The most calls. A call is one point.
    batch_check : BatchCheck, optional
        It sees every batch, and its calls are set aside from the start.

    Attributes
    ----------
    calls : int
        The points evaluated so far.
    dimension : int
        That of standard normal space.
    block : int
        The most points that the problem gets at once.
    step : float
        That of the default method's finite differences, which it widens for a noisy model.
    """

    allows_for_evidence = False

    def __init__(
        self, problem: Problem, limit: float = np.inf, batch_check: BatchCheck | None = None
    ) -> None:
        if not self.allows_for_evidence:
            refuse_evidence(problem, "This method")
        self.problem = problem
        self.limit = limit
        self.calls = 0
        self.dimension = problem.dimension
        self.block = max(BLOCK // self.dimension, FEWEST_POINTS)
        self.step = FINE_STEP
        self.batch_check = batch_check
        if batch_check is not None:
            self.spend(batch_check.reserved)

    @property
    def left(self) -> float:
        """The calls that remain."""
        return self.limit - self.calls

    def spend(self, calls: int) -> None:
        """Count calls that are about to be made, or raise BudgetSpent if too few remain."""
        if calls > self.left:
            raise BudgetSpent(
                f"The budget of {self.limit:,.0f} calls ran out before there was an answer. "
                "Raise max_calls."
            )
        self.calls += calls

    def __call__(self, u: Array, constants: Mapping[str, Array] | None = None) -> Array:
        """g at points of any shape (..., d). `constants` has a flat array of values for them."""
        points = u.reshape(-1, self.dimension)
        self.spend(len(points))
        if 0 < len(points) <= self.block:
            return self.uncounted(points, constants).reshape(u.shape[:-1])
        values = np.empty(len(points))
        for first in range(0, len(points), self.block):
            rows = slice(first, first + self.block)
            own = {name: column[rows] for name, column in (constants or {}).items()}
            values[rows] = self.uncounted(points[rows], own)
        return values.reshape(u.shape[:-1])

    def uncounted(self, u: Array, constants: Mapping[str, Array] | None = None) -> Array:
        """g at the rows of u, whose calls the caller has spent."""
        if self.batch_check is None or constants:
            return self.problem.g(u, constants)
        modes = self._seen_modes(u)  # one mode may mix points where another governs
        return np.min([modes[:, cut].max(axis=1) for cut in self.problem.cut_sets], axis=0)

    def modes(self, u: Array) -> Array:
        """Every limit state at each row of u, a column each."""
        self.spend(len(u))
        return self._seen_modes(u)

    def pessimistic(self, u: Array) -> Array:
        """g with an undefined value taken as failure, so that a search is drawn to it."""
        return np.fmax(self(u), -np.inf)

    @contextmanager
    def lent_to(self, part: Problem) -> Iterator["LimitState"]:
        """The g of a part of the problem, such as one mode, whose calls count as this one's."""
        borrower = LimitState(part, self.limit, self.batch_check)
        borrower.calls = self.calls
        borrower.step = self.step
        try:
            yield borrower
        finally:
            self.calls = borrower.calls

    def _seen_modes(self, u: Array) -> Array:
        modes = self.problem.modes(u)
        if self.batch_check is not None:
            self.batch_check.see(self.problem, u, modes)
        return modes


class LifeCalls(LimitState):
    """Counts the calls of a method that does allow for evidence. A call is one life."""

    allows_for_evidence = True


def is_a_life(problem: Problem) -> bool:
    """Whether it has evidence or pulses, for which the default method is the package `life`."""
    return bool(problem.evidence or (problem.timeline and problem.timeline.periods))


def refuse_evidence(problem: Problem, method: str) -> None:
    """For whatever sees g alone, and so would give the answer before the evidence."""
    if problem.evidence:
        raise AnalysisError(
            f"{method} cannot allow for evidence ({', '.join(problem.evidence)}). Use the method "
            "auto, or leave the evidence out with problem.replace(evidence=None)."
        )


def refuse_pulses(problem: Problem, method: str) -> None:
    """For whatever follows design points, and so would see only a few of the periods."""
    if problem.timeline and problem.timeline.periods:
        raise AnalysisError(
            f"{method} cannot allow for loads that are drawn anew "
            f"({', '.join(problem.timeline.periods)}), since each period has a design point of its "
            "own. Use the method auto, or take one time alone with problem.at(time)."
        )


def is_cheap(problem: Problem) -> bool:
    """Whether thousands of calls cost so little that a check may make them unasked."""
    return problem.only_formulas and problem.dimension <= MOST_CHEAP_VARIABLES


def describe(problem: Problem, u: Array) -> str:
    """A point in the user's own terms."""
    with np.errstate(all="ignore"):
        return ", ".join(f"{name} = {value:.6g}" for name, value in problem.physical(u).items())


def undefined(problem: Problem, u: Array) -> AnalysisError:
    """The error for a point at which g is NaN."""
    return AnalysisError(
        f"The limit state is undefined (NaN) at {describe(problem, u)}. Such a point is neither "
        "safe nor failed: truncate the variable, or say with where(...) what happens there."
    )
