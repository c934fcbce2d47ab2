"""Runs the search of ihlrf.py on a limit state: from one start, or from several side by side."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.reliability.form.ihlrf import SAME_POINT as SAME_POINT
from betabook.reliability.form.ihlrf import Status, Step, linearise
from betabook.reliability.form.quasi_newton import two_stage_search
from betabook.reliability.limit_state import FINE_STEP as FINE_STEP
from betabook.reliability.result import Iteration

# g at points of shape (searches, points, d); the second argument says which searches they are.
Batch = Callable[[Array, Array], Array]

CONVERGED, UNFINISHED, UNDEFINED, FLAT, STALLED, NO_CROSSING, KNOWN = Status
REASONS = {
    UNFINISHED: "the search had not converged at its last iteration. Raise max_iterations",
    UNDEFINED: "g is undefined or infinite there",
    FLAT: "the gradient of g is zero. If the model rounds its output, set a larger step, "
    "such as step=0.01",
    STALLED: "no step improves on this point. Failure may be impossible, or g has a corner or "
    "a jump, or is noisy (then set a larger step)",
    NO_CROSSING: "g does not change sign there",
}

COARSE_STEP = 1e-4  # above this, the error of a forward difference would show in the design point
# The default tolerance is the step, since a gradient is no better than that, within these limits.
FINEST_TOLERANCE = 1e-5
COARSEST_TOLERANCE = 0.03
# Each trial of a line search is a pass. A search that averages more than these is zigzagging on a
# corner. The spare ones let a line search halve its way down to a stall in any case.
PASSES_PER_ITERATION = 8
SPARE_PASSES = 40
CROSSING_GAP = 1e-3  # g's sign is checked at least this share of beta before and behind a root


@dataclass(frozen=True)
class Settings:
    """The options of a search. Lengths are in standard normal space.

    Parameters
    ----------
    step : float, default 1e-6
        The finite-difference step. One above 1e-4 is meant for a model that rounds its output,
        and takes central differences.
    tolerance : float, optional
        The search ends when its next move is shorter than this, times beta if that is above 1.
        The error in beta is of the order of its square. By default it is `step`, kept between
        1e-5 and 0.03.
    max_iterations : int, default 200
        The most steps that a search may take.
    """

    step: float = FINE_STEP
    tolerance: float | None = None
    max_iterations: int = 200

    def __post_init__(self) -> None:
        if not (0 < self.step <= 1 and 0 < self.last_move < 1.1 and self.max_iterations >= 1):
            raise InputError("step and tolerance must lie in (0, 1], and max_iterations above 0.")

    @property
    def last_move(self) -> float:
        """The tolerance in force."""
        if self.tolerance is not None:
            return self.tolerance
        return max(FINEST_TOLERANCE, min(self.step, COARSEST_TOLERANCE))


class Searches(NamedTuple):
    """Where each search ended, a row each. Only those with status CONVERGED are design points."""

    u: Array
    beta: Array
    direction: Array
    status: Array
    trace: list[list[Step]]  # each search's path, from its start

    @property
    def first_values(self) -> Array:
        """g at each start."""
        return np.array([path[0].point.g for path in self.trace])

    def history(self, row: int) -> tuple[Iteration, ...]:
        """One search's path, as a result reports it."""
        return tuple(
            Iteration(tuple(at.u.tolist()), float(at.g), float(at.beta), float(length))
            for at, length in self.trace[row]
            if at.has_plane
        )


@np.errstate(all="ignore")  # an undefined or flat g gives NaN, which the search judges
def search(
    g: Batch,
    starts: Array,
    settings: Settings,
    passes: int | None = None,
    known: Array | None = None,
    around_start: Array | None = None,
) -> Searches:
    """Search from each row of `starts`, linearising g at most `passes` times for each.

    The searches take their steps side by side, so that each pass is one batch of points for g.
    A search that heads for its row of `known`, a design point in hand, ends early as KNOWN.
    `around_start` is g on the stencil about a single start, if the caller has it already.
    """
    count, dimension = starts.shape
    offsets = stencil(dimension, settings.step)
    status = np.full(count, UNFINISHED)
    paths: list[list[Step]] = [[] for _ in starts]
    in_hand = [None] * count if known is None else known
    searches = [
        two_stage_search(start, path, settings.last_move, settings.max_iterations, point)
        for start, path, point in zip(starts, paths, in_hand, strict=True)
    ]

    waiting = {row: next(each) for row, each in enumerate(searches)}  # the point that each asks for
    for _ in range(passes or PASSES_PER_ITERATION * settings.max_iterations + SPARE_PASSES):
        if not waiting:
            break
        rows = list(waiting)
        trials = np.array(list(waiting.values()), float)
        if around_start is None:
            values = g(trials[:, None] + offsets, np.array(rows))
        else:
            values = around_start[None]
            around_start = None
        for row, u, around_u in zip(rows, trials, values, strict=True):
            value, gradient = differences(around_u, dimension, settings.step)
            try:
                waiting[row] = searches[row].send(linearise(u, value, gradient))
            except StopIteration as end:
                status[row] = end.value
                del waiting[row]

    ends = [path[-1].point for path in paths]
    beta = np.array([end.beta for end in ends])
    direction = np.array([end.alpha for end in ends])
    u = np.array([end.u for end in ends])
    roots = np.flatnonzero(status == CONVERGED)
    if len(roots):
        u[roots] = beta[roots, None] * direction[roots]
        crossing = changes_sign(g, roots, beta[roots], direction[roots], settings)
        status[roots[~crossing]] = NO_CROSSING
    return Searches(u, beta, direction, status, paths)


def changes_sign(g: Batch, rows: Array, beta: Array, direction: Array, settings: Settings) -> Array:
    """Whether g is safe just before each point beta * direction, and fails just behind it.

    A search also converges on a jump of g, or on a zero that g only touches.
    """
    gap = max(CROSSING_GAP, 2 * settings.last_move, settings.step) * np.maximum(abs(beta), 1)
    radii = np.column_stack([beta - gap, beta + gap])
    before, behind = g(radii[..., None] * direction[:, None], rows).T
    return (before > 0) & ~(behind > 0)


@lru_cache(maxsize=8)
def stencil(dimension: int, step: float) -> Array:
    """Offsets at which g gives its value and gradient: none, a step ahead, and perhaps behind."""
    centre = np.zeros(dimension)
    ahead = step * np.eye(dimension)
    if step > COARSE_STEP:
        return np.vstack([centre, ahead, -ahead])
    return np.vstack([centre, ahead])


def differences(values: Array, dimension: int, step: float) -> tuple[Array, Array]:
    """Value and gradient from the values on the stencil, or from a row of them for each point."""
    centre = values.T[0]
    ahead = values.T[1 : dimension + 1]
    behind = values.T[dimension + 1 :]
    if len(behind):
        return centre, (ahead - behind).T / (2 * step)
    return centre, (ahead - centre).T / step
