"""The first-order reliability method: replace each limit state by a plane at its design point."""

from collections.abc import Mapping, Sequence
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError
from betabook.reliability.batch_dependence import BatchCheck
from betabook.reliability.discrete_states import discrete_names
from betabook.reliability.form.corner import find_corner
from betabook.reliability.form.design_points import STARTS, NoDesignPoint, find_design_points
from betabook.reliability.form.polyhedra import linear_system_pf
from betabook.reliability.form.search import Settings
from betabook.reliability.limit_state import LimitState, is_cheap
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint, Result, index_of


class CutSet(NamedTuple):
    """A cut set's design points, nearest first, and the planes that stand for its members."""

    points: list[DesignPoint]
    directions: Array
    betas: Array


def form(
    problem: Problem,
    *,
    start: Mapping[str, float] | None = None,
    starts: int = STARTS,
    step: float = Settings.step,
    tolerance: float | None = None,
    max_iterations: int = Settings.max_iterations,
    max_calls: float = np.inf,
    batch_check: BatchCheck | None = None,
) -> Result:
    """pf = Phi(-beta) at the nearest design point; for a system, the probability of its planes.

    FORM has no error bar. It misleads when the failure surface is curved or has several design
    points; it reports those it finds. `starts=1` is the textbook's single search, from the median
    point or from `start`. `betabook.solve` describes the options.
    """
    g = LimitState(problem, max_calls, batch_check)
    settings = Settings(step, tolerance, max_iterations)
    start_u = None if start is None else _in_standard_space(problem, start)
    cuts, warnings = linearise(g, settings, starts, start_u)
    return combine("form", cuts, g.calls, warnings)


def linearise(
    g: LimitState, settings: Settings, starts: int, start: Array | None = None
) -> tuple[list[CutSet], list[Caution]]:
    """Planes for every cut set of the problem, and warnings."""
    if starts < 1:
        raise InputError(f"starts must be at least 1, not {starts}.")
    if discrete := discrete_names(g.problem):
        raise NoDesignPoint(
            f"FORM and SORM need continuous variables, and g depends on the discrete "
            f"{', '.join(discrete)}: a gradient does not show what another value would do. Use "
            "the default method, or solve for each value as a constant."
        )
    with_leads = not is_cheap(g.problem)  # a cheap one gets the surer check, by sampling
    cuts = []
    warnings = []
    for members in g.problem.cut_sets:
        with g.lent_to(_cut_set_alone(g.problem, members)) as own:
            if len(members) > 1:
                corner, planes = find_corner(own, settings)
                cuts.append(CutSet([corner], planes.directions, planes.betas))
            else:
                points, notes = find_design_points(own, settings, starts, start, with_leads)
                nearest = points[0]
                cuts.append(CutSet(points, np.array([nearest.direction]), np.array([nearest.beta])))
                warnings += notes
                if len(points) > 1:
                    warnings.append(_only_the_nearest_counts(points))
    return cuts, warnings


def combine(method: str, cuts: list[CutSet], calls: int, warnings: list[Caution]) -> Result:
    """The result that the cut sets' planes imply."""
    betas = np.concatenate([cut.betas for cut in cuts])
    if len(betas) == 1:
        beta = float(betas[0])
        pf = float(ndtr(-beta))
        points = cuts[0].points
    else:
        directions = np.vstack([cut.directions for cut in cuts])
        edges = accumulate((len(cut.betas) for cut in cuts), initial=0)
        planes_of_each = [range(first, end) for first, end in pairwise(edges)]
        pf = linear_system_pf(directions, betas, planes_of_each)
        beta = index_of(pf)
        points = sorted((point for cut in cuts for point in cut.points), key=lambda p: p.beta)
    return Result(
        method,
        pf,
        beta,
        calls,
        warnings=tuple(warnings),
        design_points=tuple(points),
        history=points[0].history,
    )


def _cut_set_alone(problem: Problem, members: Sequence[int]) -> Problem:
    """The parallel system of the limit states at these positions."""
    names = list(problem.limit_states)
    if len(members) == len(names):
        return problem
    limit_states = {names[i]: problem.limit_states[names[i]] for i in members}
    return problem.replace(limit_states=limit_states, system="parallel")


def _only_the_nearest_counts(points: list[DesignPoint]) -> Caution:
    betas = ", ".join(f"{point.beta:.3f}" for point in points)
    return Caution(
        f"{points[0].mode} has {len(points)} design points (beta {betas}), and pf counts only "
        "the nearest. Use the default method.",
        "several_design_points",
    )


def _in_standard_space(problem: Problem, start: Mapping[str, float]) -> Array:
    if set(start) != set(problem.names):
        raise InputError(f"start needs a value for each of {', '.join(problem.names)}.")
    u = problem.law.to_u(np.array([[start[name] for name in problem.names]], float))[0]
    if not np.isfinite(u).all():
        raise InputError("start lies outside the range of the variables.")
    return np.append(u, np.zeros(problem.dimension - len(u)))  # a fuzzy threshold at its median
