"""The design point of a parallel system: the nearest point at which all its members fail.

It minimises |u| subject to g_i(u) <= 0 for every member i, and so lies at a corner of their
surfaces. The steps are those of ihlrf.py, with several planes in place of one:

1. Linearise every member at u.
2. Take the direction d to the nearest point that lies beyond all the planes.
3. Stop if d is short.
4. Form the merit function m(u) = |u|^2 / 2 + sum c_i max(g_i(u), 0), which counts only the
   members that are still safe.
5. Go to u + length * d, halving the length until m has fallen enough. Repeat.
"""

from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.reliability.form.design_points import NoDesignPoint, design_point
from betabook.reliability.form.ihlrf import ARMIJO_SHARE, PENALTY_FACTOR, norm
from betabook.reliability.form.polyhedra import nearest_point
from betabook.reliability.form.search import Settings, differences, stencil
from betabook.reliability.limit_state import LimitState, describe
from betabook.reliability.result import DesignPoint

HALVINGS = 20  # down to a millionth of d; a line search that needs more has stalled


class Planes(NamedTuple):
    """The members' tangent planes at a point. A member that has failed for good has none."""

    members: Array  # the positions of those that have one
    g: Array
    steepness: Array  # |grad g|
    directions: Array
    betas: Array


@np.errstate(all="ignore")  # an undefined or flat g gives NaN, which the search judges
def find_corner(g: LimitState, settings: Settings) -> tuple[DesignPoint, Planes]:
    """The joint design point of all the limit states of g's problem, and their planes there."""
    name = " & ".join(g.problem.limit_states)
    u = np.zeros(g.dimension)
    for _ in range(settings.max_iterations + 1):
        planes = _linearise(g, u, settings.step)
        if not (len(planes.members) and np.isfinite(planes.betas).all()):
            break
        nearest = nearest_point(planes.directions, planes.betas)
        if nearest is None:  # the planes enclose nothing
            break
        target, touched = nearest
        d = target - u
        if norm(d) <= settings.last_move * max(norm(target), 1):
            beta, direction = _index_and_direction(target, planes)
            return design_point(g.problem, beta, direction, mode=name), planes
        following = _line_search(g, u, d, planes, _penalties(u, target, planes, touched))
        if following is None:
            break
        u = following
    raise NoDesignPoint(
        f"FORM found no design point at which {name} fail together. It stopped at "
        f"{describe(g.problem, u)}. The default method needs no design point."
    ).at(u)


def _linearise(g: LimitState, u: Array, step: float) -> Planes:
    """Step 1."""
    values, gradients = differences(g.modes(u + stencil(len(u), step)).T, len(u), step)
    steepness = np.hypot.reduce(gradients, axis=1, initial=0.0)
    members = np.flatnonzero((steepness != 0) | (values > 0))
    directions = -gradients[members] / steepness[members, None]
    betas = directions @ u + values[members] / steepness[members]
    return Planes(members, values[members], steepness[members], directions, betas)


def _penalties(u: Array, target: Array, planes: Planes, touched: Array) -> Array:
    """The c_i of step 4. For m to fall along d, each must pass its plane's Lagrange multiplier."""
    multipliers = np.linalg.lstsq(planes.directions[touched].T, target)[0]
    reach = max(norm(u), norm(target), *multipliers)
    return PENALTY_FACTOR * reach / planes.steepness


def _line_search(g: LimitState, u: Array, d: Array, planes: Planes, c: Array) -> Array | None:
    """Step 5: the next point, or None if no step along d lowers the merit."""

    def merit(point: Array, values: Array) -> float:
        return point @ point / 2 + c @ np.maximum(values, 0)

    for length in 0.5 ** np.arange(HALVINGS):
        trial = u + length * d
        values = g.modes(trial[None])[0, planes.members]
        if merit(trial, values) < merit(u, planes.g) - ARMIJO_SHARE * length * (d @ d):
            return trial
    return None


def _index_and_direction(corner: Array, planes: Planes) -> tuple[float, Array]:
    """Those of the corner. If the median point fails, those of the member nearest to safety."""
    beta = float(norm(corner))
    if beta > 0:
        return beta, corner / beta
    member = np.argmax(planes.betas)
    return planes.betas[member], planes.directions[member]
