"""The first-order reliability method: replace each limit state by a plane at its design point."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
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
from betabook.reliability.form.noise import workable_step
from betabook.reliability.form.polyhedra import linear_system_pf
from betabook.reliability.form.search import FINE_STEP, Settings, stencil
from betabook.reliability.limit_state import LimitState, is_cheap
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint, Result, index_of

WORTH_ANOTHER_SEARCH = 2.0  # a step must be wider by this factor than the one that failed


class CutSet(NamedTuple):
    """A cut set's design points, nearest first, and the planes that stand for its members."""

    points: list[DesignPoint]
    directions: Array
    betas: Array
    step: float = FINE_STEP  # of the finite differences that found them


def form(
    problem: Problem,
    *,
    start: Mapping[str, float] | None = None,
    starts: int = STARTS,
    step: float | None = None,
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
    start_u = None if start is None else _in_standard_space(problem, start)
    settings = Settings(FINE_STEP if step is None else step, tolerance, max_iterations)
    cuts, warnings = linearise(g, settings, starts, start_u, may_widen_step=step is None)
    return combine("form", cuts, g.calls, warnings)


def linearise(
    g: LimitState,
    settings: Settings,
    starts: int,
    start: Array | None = None,
    may_widen_step: bool = False,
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
            search = _Search(own, starts, start, with_leads)
            if may_widen_step and not own.problem.only_formulas:
                cut, notes = search.with_workable_step(settings)
            else:
                cut, notes = search.run(settings)
        cuts.append(cut)
        warnings += notes
    return cuts, warnings


class _Search(NamedTuple):
    """That for the planes of one cut set, whose limit states are those of g."""

    g: LimitState
    starts: int
    start: Array | None
    with_leads: bool

    def run(
        self, settings: Settings, around_start: Array | None = None
    ) -> tuple[CutSet, list[Caution]]:
        if len(self.g.problem.limit_states) > 1:
            corner, planes = find_corner(self.g, settings)
            return CutSet([corner], planes.directions, planes.betas, settings.step), []
        points, warnings = find_design_points(
            self.g, settings, self.starts, self.start, self.with_leads, around_start
        )
        if len(points) > 1:
            warnings.append(_only_the_nearest_counts(points))
        direction = np.array([points[0].direction])
        return CutSet(points, direction, np.array([points[0].beta]), settings.step), warnings

    def with_workable_step(self, settings: Settings) -> tuple[CutSet, list[Caution]]:
        """With the step that suits g at the start, or else that which suits it where this fails.

        A solver may be exact while the structure is elastic, and noisy once it iterates.
        """
        u = np.zeros(self.g.dimension) if self.start is None else self.start
        around_start = self.g(u + stencil(len(u), FINE_STEP))
        step = workable_step(self.g, u, around_start)
        try:
            if step == FINE_STEP:
                return self.run(settings, around_start)
            return self.run(replace(settings, step=step))
        except NoDesignPoint as failure:
            stop = failure.stopped_at
            wider = step if stop is None else workable_step(self.g, stop)
            if wider < WORTH_ANOTHER_SEARCH * step:
                raise
        return self.run(replace(settings, step=wider))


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
