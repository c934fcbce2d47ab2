"""The check that a point's g does not depend on the other points of its batch.

A function gets arrays, so `np.mean([R1, R2])` averages all the points together, and
`if (S > R).any()` lets one point choose the branch for all. No method notices. So two points that
a method has evaluated are evaluated again, each alone. They come from the method's own batches,
because only those hold the rare points that switch a branch.
"""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.formulas.condition import Condition
from betabook.formulas.formula import Formula
from betabook.reliability.functions import ArrayFunction, Function
from betabook.reliability.problem import Problem

Evaluate = Callable[[Array], Array]  # from a row for each point to a row of values for each

POINTS_CHECKED = 2
# Two values agree within this share of their batch's interquartile range. A smaller effect moves
# beta by a few thousandths, and single precision or a solver's tolerance can cause one.
NEGLIGIBLE = 1e-3
ROUND_OFF = 1e-9  # times the median size of the values, for a batch that hardly varies
# A difference is put down to noise unless it is this many times that between any two repeats.
# Noise passes one repeat by chance 3 times in 100, so a refusal waits for several more.
NOISE_RATIO = 20
REPEATS = 5
# A difference is first traced in so small a batch, which spares a slow model the whole one.
FEW_POINTS = 8
# A life takes thousands of calls, so it can afford a batch for the check alone. That is drawn this
# many times as wide as the variables are, to hold the rare points too.
LIFE_POINTS = 64
LIFE_POINTS_CHECKED = 4
WIDE = 3.0

REMEDY = (
    "A function gets an array of points for each name, so np.mean([a, b]), np.max, sum, np.sort "
    "and norms need axis=0, and np.where(condition, a, b) stands for `if condition.any()`."
)


class Batch(NamedTuple):
    """Points that were evaluated together, their values, and the row to try alone."""

    points: Array
    values: Array
    row: int


class Evidence(NamedTuple):
    """A batch in which one column's value at `row` is not that of the point alone."""

    points: Array
    row: int
    column: int


class BatchCheck:
    """Keeps the most telling batches that a method evaluates, and tests them when it has ended.

    Attributes
    ----------
    reserved : int
        The calls that the method must leave for the test.
    calls : int
        Those that the test has made.
    """

    def __init__(self, problem: Problem, parts: int) -> None:
        self.problem = problem
        self.reserved = POINTS_CHECKED * parts
        self.calls = 0
        # By the names of their limit states, since FORM evaluates each cut set on its own.
        self._kept: dict[tuple[str, ...], _Kept] = {}

    def see(self, part: Problem, u: Array, modes: Array) -> None:
        """Note a batch of points, and the part's limit states at each."""
        if len(u) > 1:
            self._kept.setdefault(tuple(part.limit_states), _Kept(part)).see(u, modes)

    def run(self) -> None:
        """Raise an InputError that names the function, if one mixes the points of a batch."""
        whole = self._kept.get(tuple(self.problem.limit_states))
        for kept in [whole] if whole else self._kept.values():
            for batch in kept.batches():
                evidence = find_evidence(partial(self._counted, kept.part), batch)
                if evidence is not None:
                    raise InputError(
                        f"{_culprit(kept.part, evidence)} gives a point a value that depends on "
                        f"the other points in its batch. {REMEDY} Or pass vectorized=False to "
                        "Problem, and it gets one point at a time."
                    ) from None

    def _counted(self, part: Problem, u: Array) -> Array:
        self.calls += len(u)
        return part.modes(u)


class _Kept:
    """The widest batch, and the one with the most failures for its width."""

    def __init__(self, part: Problem) -> None:
        self.part = part
        self._scores = [-1.0] * POINTS_CHECKED
        self._batches: dict[int, tuple[Array, Array]] = {}

    def see(self, u: Array, modes: Array) -> None:
        width = np.ptp(u, axis=0).min()  # a variable that is the same at all points shows nothing
        for slot, score in enumerate([width, width * np.count_nonzero(modes <= 0)]):
            if score > self._scores[slot]:
                self._scores[slot] = score
                self._batches[slot] = (u.copy(), modes.copy())

    def batches(self) -> list[Batch]:
        """Each with its point to try: the most central, and the most central that fails."""
        if not self._batches:
            return []
        u, modes = self._batches[0]
        central = Batch(u, modes, row=int(_central_first(u)[0]))
        u, modes = self._batches[1]
        rows = _central_first(u)
        failing = rows[(modes[rows] <= 0).any(axis=1)]
        return [central, Batch(u, modes, row=int(failing[0] if len(failing) else rows[-1]))]


def may_mix_points(problem: Problem) -> bool:
    """Whether a function of the problem is the user's own, and gets whole arrays."""
    functions = [*problem.define.values(), *problem.limit_states.values()]
    functions += [each.function for each in problem.observed.functions]
    return not all(map(_works_point_by_point, functions))


def check_lives(problem: Problem) -> int:
    """The same check for g and the evidence, on points of its own. Returns the calls made."""
    observed = problem.observed
    names = [f"evidence.{each.name}" for each in observed.observations]
    names += [f"evidence.{each.name}" for each in observed.measurements]
    calls = 0

    def evaluate(u: Array) -> Array:
        nonlocal calls
        calls += len(u)
        values = problem.quantities(u)
        conditions = [x.joined(x.margins(values, len(u))) for x in observed.observations]
        residuals = [each.misfit(values, len(u))[0] for each in observed.measurements]
        return np.column_stack([problem.modes(u), *conditions, *residuals])

    u = WIDE * np.random.default_rng(0).standard_normal((LIFE_POINTS, problem.dimension))
    values = evaluate(u)
    rows = _central_first(u)
    for row in [*rows[:: len(rows) // LIFE_POINTS_CHECKED], rows[-1]]:
        if (found := find_evidence(evaluate, Batch(u, values, int(row)))) is not None:
            culprit = [*(f"limit_states.{x}" for x in problem.limit_states), *names][found.column]
            raise InputError(
                f"{culprit} gives a point a value that depends on the other points in its batch. "
                f"{REMEDY} Or pass vectorized=False to Problem, and it gets one point at a time."
            )
    return calls


def require_own_values(name: str, evaluate: Evaluate, points: Array, values: Array) -> None:
    """The same check for a function of rows, which gave these `values` outside any method."""
    last = Batch(points, np.asarray(values, float), row=len(points) - 1)
    if find_evidence(evaluate, last) is not None:
        raise InputError(
            f"{name} give a point a value that depends on the other points in its batch. Each "
            "row is a point, so np.mean, np.max, sum and norms need axis=1, and "
            "np.where(condition, a, b) stands for `if condition.any()`."
        )


@np.errstate(all="ignore")
def find_evidence(evaluate: Evaluate, batch: Batch) -> Evidence | None:
    """Proof that a value depends on its batch, or None. A sound function costs one call."""
    point = batch.points[batch.row]
    recorded = batch.values[batch.row]
    differ = partial(_differ, tolerance=_tolerance(batch.values))
    alone = _alone(evaluate, point, len(recorded))
    suspect = differ(alone, recorded)
    if not suspect.any():
        return None
    noise = abs(_alone(evaluate, point, len(recorded)) - alone)
    suspect &= ~(NOISE_RATIO * noise > abs(alone - recorded))

    spaced = np.linspace(0, len(batch.points) - 1, FEW_POINTS - 1).astype(int)
    few = batch.points[[*spaced, batch.row]]
    for points, row in ((few, FEW_POINTS - 1), (batch.points, batch.row)):
        if not suspect.any():
            break
        # Copies of the point have the batch's size and order, and so its round-off.
        together = evaluate(points)
        copies = evaluate(np.tile(point, (len(points), 1)))
        changes = np.diff(copies, axis=0)
        scattered = (changes > 0).any(axis=0) & (changes < 0).any(axis=0)  # noise with a fixed seed
        by_values = differ(together[row], copies[row])
        by_size = differ(alone, copies[row]) & ~np.isnan(alone)
        dependent = suspect & (by_values | (by_size & ~scattered))
        if dependent.any():
            again = [_alone(evaluate, point, len(recorded)) - alone for _ in range(REPEATS)]
            repeat = abs(np.vstack([evaluate(points) - together, *again]))
            effect = np.fmax(abs(together[row] - alone), abs(together[row] - copies[row]))
            dependent &= ~(NOISE_RATIO * repeat > effect).any(axis=0)
            return Evidence(points, row, int(np.argmax(dependent))) if dependent.any() else None
        suspect &= ~(scattered & differ(copies.min(axis=0), copies.max(axis=0)))
    return None


def _works_point_by_point(function: Function) -> bool:
    if isinstance(function, Formula | Condition):
        return True
    if not isinstance(function, ArrayFunction):
        return False
    from betabook.models.pointwise import Pointwise  # slow to import, and seldom needed

    return isinstance(function, Pointwise)


def _central_first(points: Array) -> Array:
    """Row numbers from the origin outwards, less the first row, which a cumulative sum spares."""
    return 1 + np.argsort(np.vecdot(points[1:], points[1:]))


def _alone(evaluate: Evaluate, point: Array, columns: int) -> Array:
    """The values at one point; NaN if the function cannot take a batch of one."""
    try:
        return evaluate(point[None])[0]
    except (ValueError, IndexError):
        return np.full(columns, np.nan)


def _tolerance(values: Array) -> Array:
    """For each column, the greatest difference that does not matter."""
    tolerances = np.zeros(values.shape[1])
    for i, column in enumerate(values.T):
        finite = np.sort(column[np.isfinite(column)])
        if len(finite):
            lower, median, upper = finite[len(finite) * np.array([1, 2, 3]) // 4]
            tolerances[i] = NEGLIGIBLE * (upper - lower) + ROUND_OFF * abs(median)
    return tolerances


def _differ(a: Array, b: Array, tolerance: Array) -> Array:
    return (abs(a - b) > tolerance) | (np.isnan(a) != np.isnan(b))


def _culprit(problem: Problem, evidence: Evidence) -> str:
    """The key of the first `define` step that mixes points, or else that of the limit state."""
    name = list(problem.limit_states)[evidence.column]
    u = evidence.points[:, : len(problem.names)]
    for step in problem.mode(name)._steps:
        part = problem.replace(limit_states={step.name: step.function}, system="series", fuzzy=None)
        with suppress(InputError):  # a step need not give one number for each point
            if find_evidence(part.modes, Batch(u, part.modes(u), evidence.row)) is not None:
                return f"define.{step.name}"
    return f"limit_states.{name}"
