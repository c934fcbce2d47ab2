"""All the design points of one limit state, and the importance factors at each."""

from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.form.ihlrf import SAME_POINT, Status
from betabook.reliability.form.leads import follow_lead, missed_surface
from betabook.reliability.form.probes import MARGIN as MARGIN
from betabook.reliability.form.probes import probe, unit_vectors
from betabook.reliability.form.search import (
    COARSE_STEP,
    REASONS,
    Batch,
    Searches,
    Settings,
    differences,
    search,
    stencil,
)
from betabook.reliability.limit_state import LimitState, describe
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint, Frozen

STARTS = 8  # the default for the most searches: one from the median point, the rest from probes
RESTART_RADIUS = 2.0  # if the first search fails, others start this far out: clear of a flat centre
REPORTED_WITHIN = 3 * MARGIN  # a design point still farther behind the nearest adds nothing to pf
PAST_CORNER = 1.01  # g is tried this far out from a stalled search, to see if it met the surface
ZERO_BETA = 1e-6  # the sign of a smaller beta is round-off
SCORE_STEP = 2 * COARSE_STEP  # takes central differences, for the copula's Jacobian

BENT = (
    "The failure surface of {} is far from flat, so a plane may put pf off by a factor of two or "
    "more. Use the default method."
)
_REGION_MISSED = Caution(
    "A search towards another failure region did not converge, so FORM may miss it.",
    "unconverged",
)


class NoDesignPoint(AnalysisError):
    """The search failed, as opposed to the model or the budget."""

    stopped_at: Array | None = None

    def at(self, u: Array) -> "NoDesignPoint":
        self.stopped_at = u
        return self


def find_design_points(
    g: LimitState,
    settings: Settings,
    starts: int,
    start: Array | None = None,
    with_leads: bool = False,
    around_start: Array | None = None,
) -> tuple[list[DesignPoint], list[Caution]]:
    """Design points, nearest first, and warnings.

    The first search starts at the median point, or at `start`. Up to `starts - 1` more start
    wherever a probe finds failure that the first design point does not account for. `with_leads`
    spends up to two more calls where a probe only hints at such failure. `around_start` is as
    in `search`.
    """
    points, at_median = _first_points(g, settings, starts, start, around_start)
    if starts == 1:
        return points, []

    first = points[0]
    probes = probe(_as_batch(g), np.array([first.direction]), np.array([first.beta]))
    suspects = probes.points[probes.suspect]
    lost = np.zeros((0, g.dimension))  # where further searches gave up
    if len(suspects):
        restarts = _far_apart(suspects, np.array(first.u), starts - 1)
        known = np.broadcast_to(first.u, restarts.shape)
        more = search(_as_batch(g), restarts, settings, known=known)
        points = _with_new_points(points, more, g.problem, at_median)
        points = [p for p in points if abs(p.beta) < abs(points[0].beta) + REPORTED_WITHIN]
        lost = more.u[(more.status != Status.CONVERGED) & (more.status != Status.KNOWN)]
        crossed = np.vstack([suspects, _corners(g, lost, at_median)])
        _require_nearest(points[0], crossed, g.problem)

    warnings = []
    if probes.bent[0] and points[0] is first:  # the probes say nothing of another point's plane
        warnings.append(Caution(BENT.format(first.mode), "curved_surface"))
    if len(lost):
        warnings.append(_REGION_MISSED)
    elif with_leads:
        u = np.array(points[0].u)
        nearer = follow_lead(g, u, probes.points[0], probes.values[0], at_median)
        if nearer is not None:
            warnings.append(missed_surface(g.problem, points[0], nearer))
    return points, warnings


def _first_points(
    g: LimitState, settings: Settings, starts: int, start: Array | None, around_start: Array | None
) -> tuple[list[DesignPoint], float]:
    """At least one design point, nearest first, and g at the median point."""
    median = np.zeros((1, g.dimension))
    first = median if start is None else start[None]
    found = search(_as_batch(g), first, settings, around_start=around_start)
    at_median = found.first_values[0] if start is None else g(median)[0]
    points = _with_new_points([], found, g.problem, at_median)
    if not points and starts > 1:
        all_round = RESTART_RADIUS * unit_vectors(g.dimension)[-(starts - 1) :]
        again = search(_as_batch(g), all_round, settings)
        points = _with_new_points([], again, g.problem, at_median)
    if not points:
        reason = REASONS.get(found.status[0], "failure lies between that point and the median")
        raise NoDesignPoint(
            f"FORM found no design point of {', '.join(g.problem.limit_states)}. It stopped at "
            f"{describe(g.problem, found.u[0])}: {reason}. "
            "The default method needs no design point."
        ).at(found.u[0])
    return points, at_median


def _as_batch(g: LimitState) -> Batch:
    """The same g for every search."""
    return lambda points, _: g(points)


def _with_new_points(
    known: list[DesignPoint], found: Searches, problem: Problem, at_median: float
) -> list[DesignPoint]:
    """The known design points and those that the searches add, nearest first."""
    points = list(known)
    for row in np.flatnonzero(found.status == Status.CONVERGED).tolist():
        beta = found.beta[row]
        if beta * np.sign(at_median) < -ZERO_BETA:
            continue  # the far side of a bounded failure region
        if all(np.linalg.norm(found.u[row] - point.u) > SAME_POINT for point in points):
            history = found.history(row)
            points.append(design_point(problem, beta, found.direction[row], history=history))
    return sorted(points, key=lambda point: abs(point.beta))


def _far_apart(points: Array, known: Array, count: int) -> Array:
    """The nearest of the points, then each time the one farthest from all chosen so far."""
    chosen = [int(np.argmin(np.vecdot(points, points)))]
    distances = np.linalg.norm(points - known, axis=1)
    while len(chosen) < min(count, len(points)):
        distances = np.minimum(distances, np.linalg.norm(points - points[chosen[-1]], axis=1))
        chosen.append(int(np.argmax(distances)))
    return points[chosen]


def _corners(g: LimitState, lost: Array, at_median: float) -> Array:
    """Points just across the surface from searches that stalled on it, as they do at a corner."""
    behind = PAST_CORNER * lost
    return behind[(g(behind) <= 0) != (at_median <= 0)]


def _require_nearest(point: DesignPoint, crossed: Array, problem: Problem) -> None:
    """Refuse a design point if g is known to have changed sign nearer the origin."""
    closest = crossed[np.argmin(np.vecdot(crossed, crossed))]
    if np.linalg.norm(closest) < abs(point.beta):
        raise NoDesignPoint(
            "FORM found no nearest design point: g has changed sign at "
            f"{describe(problem, closest)}, nearer than any point at which a search converged. "
            "Use the default method."
        )


def design_point(problem: Problem, beta: float, direction: Array, **details: Any) -> DesignPoint:
    """The record of the point u = beta * direction. `details` are further fields of it."""
    u = beta * direction + 0.0  # adding zero turns -0.0 into 0.0
    alpha = importance(problem, u, direction) + 0.0
    details.setdefault("mode", next(iter(problem.limit_states)))
    return DesignPoint(
        beta=float(beta),
        u=tuple(u.tolist()),
        x=problem.physical(u),
        direction=tuple(direction.tolist()),
        alpha=Frozen(zip(problem.names, alpha.tolist(), strict=False)),  # less a fuzzy threshold
        **details,
    )


def importance(problem: Problem, u: Array, direction: Array) -> Array:
    """Der Kiureghian's importance vector: the gradient of g in the variables' own normal scores.

    Under dependence an axis of u stands for no single variable, and `direction` changes with
    their order. With J = dz/du, the vector is J^-T direction, times each score's spread.
    """
    if problem.law.dependence is None:
        return direction
    count = len(problem.names)  # a fuzzy threshold comes after them, and is independent
    scores = problem.law.scores(u[:count] + stencil(count, SCORE_STEP))
    _, jacobian = differences(scores.T, count, SCORE_STEP)
    factors = direction.copy()
    factors[:count] = np.linalg.lstsq(jacobian.T, direction[:count])[0]
    factors[:count] *= np.linalg.norm(jacobian, axis=1)
    return factors / (np.linalg.norm(factors) or 1)
