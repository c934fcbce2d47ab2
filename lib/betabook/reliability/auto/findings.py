"""What the default method reports beside its estimate: design points, and a check of FORM.

Nothing here changes the estimate, except that FORM's design point is the first failure region.
"""

import numpy as np
from scipy.special import ndtr

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.auto.regions import BETA_DECIMALS, SAME_REGION_DISTANCE, Region
from betabook.reliability.discrete_states import discrete_names
from betabook.reliability.form.design_points import MARGIN, NoDesignPoint, design_point
from betabook.reliability.form.first_order import combine, linearise
from betabook.reliability.form.search import CONVERGED, FINE_STEP, SAME_POINT, Settings, search
from betabook.reliability.limit_state import BudgetSpent, LimitState
from betabook.reliability.result import DesignPoint, Result
from betabook.reliability.sampling.floats import TINY

# FORM's searches here are looser and shorter than its own, since the estimate does not need them.
# A pass is one gradient of g. The limits leave room for the quasi-Newton stage, which brings a
# strongly curved surface to an end in 25 to 70 passes.
FORM_TOLERANCE = 1e-4
PASSES_FROM_MEDIAN = 100
PASSES_TO_REFINE = 25
ITERATIONS_PER_MODE = 40

# Only the nearest few design points are refined to FORM's precision, since each costs a search.
MAX_REFINED_POINTS = 8
# The cut set that fails at a design point is read this far behind it, clear of the surface.
MODE_DEPTH = 0.01
# A design point on a jump is reported this far behind it, where a discrete variable has the value
# that fails.
ACROSS_JUMP = 1e-9

# FORM misleads if its pf is outside the interval and off by this factor, which is about 0.07 in
# beta near a beta of 3.
MISLEADING_FACTOR = 1.25
# A design point counts as nearer than FORM's if it is nearer by more than this.
BETA_TOLERANCE = 0.01


def form_from_median(g: LimitState) -> DesignPoint | None:
    """The design point of the textbook's one FORM search; None if that does not converge."""
    (point,) = form_searches(g, np.zeros((1, g.dimension)), PASSES_FROM_MEDIAN)
    return point


def form_searches(g: LimitState, starts: Array, passes: int) -> list[DesignPoint | None]:
    """FORM's search from each start, with None where it does not converge in so many passes."""
    settings = Settings(g.step, FORM_TOLERANCE if g.step == FINE_STEP else None)
    found = search(lambda points, _: g(points), starts, settings, passes)
    return [
        _design_point(g, beta, direction, approximate=False) if status == CONVERGED else None
        for beta, direction, status in zip(found.beta, found.direction, found.status, strict=True)
    ]


def report_design_points(
    g: LimitState, regions: list[Region], form_point: DesignPoint | None, beta: float
) -> tuple[DesignPoint, ...]:
    """The design points that matter to a problem of this beta, nearest first.

    The nearest smooth ones have FORM's precision, and the others are marked as approximate.
    """
    if form_point is not None and (not regions or form_point.beta <= 0):
        return (form_point,)
    if not regions:
        return ()
    regions = sorted(regions, key=lambda region: round(region.beta, BETA_DECIMALS))
    max_beta = max(beta, regions[0].beta) + MARGIN
    regions = [region for region in regions if region.beta < max_beta]

    refined = _refine(g, regions, form_point)
    points = []
    for index, region in enumerate(regions):
        if index in refined:
            points.append(refined[index])
        else:
            direction = region.u / region.beta
            points.append(_design_point(g, region.beta + ACROSS_JUMP, direction, approximate=True))
    points = _distinct(points, g.dimension)
    return tuple(sorted(points, key=lambda point: round(point.beta, BETA_DECIMALS)))


def check_form(g: LimitState, form_point: DesignPoint | None, result: Result) -> list[Caution]:
    """A warning if FORM would mislead as textbooks and most programs do it: one search a mode."""
    if not 0 < result.pf < 1 or result.interval is None:
        return []
    if discrete_names(g.problem):
        text = "FORM cannot handle a discrete variable. This estimate does not rest on it."
        return [Caution(text, "form_misleads")]
    form_beta = None if form_point is None else form_point.beta
    searches = "one search from the median point"
    is_system = len(g.problem.limit_states) > 1
    if is_system and not _agrees(form_beta, result):
        searches = "one search for each mode"
        try:
            form_beta = _system_form_beta(g)
        except BudgetSpent:
            return []
    if _agrees(form_beta, result):
        return []

    if form_beta is None:
        text = (
            f"FORM would mislead or fail: {searches} does not converge, as when g is flat "
            "there or has a corner or a jump. This estimate does not rest on it."
        )
    else:
        form_pf = float(ndtr(-form_beta))
        side = "low" if form_pf < result.pf else "high"
        text = (
            f"FORM would mislead: {searches} gives pf = {form_pf:.3g} (beta {form_beta:.2f}), "
            f"too {side} by a factor of {_factor_between(form_pf, result.pf):.3g}, "
            f"because {_why_form_misleads(form_beta, result, is_system)}."
        )
    return [Caution(text, "form_misleads")]


def _refine(
    g: LimitState, regions: list[Region], form_point: DesignPoint | None
) -> dict[int, DesignPoint]:
    """Design points to FORM's precision, by the index of their region, where FORM converges."""
    refined = {
        index: form_point
        for index, region in enumerate(regions)
        if form_point is not None and np.array_equal(region.u, form_point.u)
    }
    indices = [
        index
        for index, region in enumerate(regions[:MAX_REFINED_POINTS])
        if region.smooth and index not in refined
    ]
    if not indices:
        return refined
    try:
        found = form_searches(g, np.array([regions[i].u for i in indices]), PASSES_TO_REFINE)
    except BudgetSpent:  # the approximate points will do
        return refined
    for index, point in zip(indices, found, strict=True):
        if point is not None:
            refined[index] = point
    return refined


def _distinct(points: list[DesignPoint], dimension: int) -> list[DesignPoint]:
    """The points, less each that repeats an earlier one within its own precision."""
    kept = []
    kept_u = np.zeros((0, dimension))
    for point in points:
        min_distance = SAME_REGION_DISTANCE if point.approximate else SAME_POINT
        if np.all(np.linalg.norm(kept_u - point.u, axis=1) > min_distance):
            kept.append(point)
            kept_u = np.vstack([kept_u, point.u])
    return kept


def _design_point(g: LimitState, beta: float, direction: Array, approximate: bool) -> DesignPoint:
    """The record of the point beta * direction, with the name of the cut set that fails there."""
    problem = g.problem
    names = list(problem.limit_states)
    if len(problem.cut_sets) > 1 and g.left >= 1:
        g.spend(1)
        (margins,) = problem.modes((beta + MODE_DEPTH) * direction[None])
        failing_cut_set = min(problem.cut_sets, key=lambda cut_set: margins[list(cut_set)].max())
        names = [names[i] for i in failing_cut_set]
    return design_point(problem, beta, direction, mode=" & ".join(names), approximate=approximate)


def _system_form_beta(g: LimitState) -> float | None:
    """System FORM's beta from one search for each mode; None if a search does not converge."""
    try:
        cut_sets, _ = linearise(g, Settings(g.step, max_iterations=ITERATIONS_PER_MODE), starts=1)
        return combine("form", cut_sets, 0, []).beta
    except NoDesignPoint:
        return None


def _agrees(form_beta: float | None, result: Result) -> bool:
    if form_beta is None or result.interval is None:
        return False
    form_pf = float(ndtr(-form_beta))
    low, high = result.interval
    return low <= form_pf <= high or _factor_between(form_pf, result.pf) < MISLEADING_FACTOR


def _why_form_misleads(form_beta: float, result: Result, is_system: bool) -> str:
    points = result.design_points
    if points and not is_system and points[0].beta < form_beta - BETA_TOLERANCE:
        return "that search ends at a design point that is not the nearest"
    a_mode_has_several = len({point.mode for point in points}) < len(points)
    if a_mode_has_several and ndtr(-form_beta) < result.pf:
        return "there is more than one design point"
    return "the failure surface is curved"


def _factor_between(a: float, b: float) -> float:
    return max(a, b) / max(min(a, b), TINY)
