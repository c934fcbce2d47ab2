"""From a point on the failure surface to its region's design point, by gradients.

FORM's iteration moves to the nearest point of the latest tangent plane, so at a corner it jumps
from one face to the other for ever. This search keeps the earlier planes, and moves to the nearest
point beyond all of them, as a cutting-plane method does. It ends with one plane on a smooth
surface, and with one for each face at a corner. It is precise enough to place a component, and no
more. A gradient does not show the jumps of a discrete variable, but their planes are known, and
keep the search in the states in which it started.
"""

from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.reliability.auto.boundary import Tangent, first_crossing, tangents_at
from betabook.reliability.auto.regions import SAME_REGION_DISTANCE, Region
from betabook.reliability.discrete_states import state_planes
from betabook.reliability.form.polyhedra import nearest_point
from betabook.reliability.limit_state import LimitState

# A smooth surface needs few iterations, and a corner needs more for each face that it shows.
BASE_ITERATIONS = 12
ITERATIONS_PER_PLANE = 2

# The search aims this far past its planes. The known faces have then all failed there, so if the
# point is safe, its gradient belongs to a face that is still unknown.
INSET = 0.02
# If the inset moves the aim by more than this, the planes form a thin wedge or sheet with no room
# for it. The search then aims at the planes themselves, and keeps them all.
MAX_INSET_SHIFT = 0.5

# Each coordinate is disturbed by up to this much. On a line of symmetry, equal members of a system
# would tie, and spoil the finite differences.
JITTER = INSET / 5
# The search has converged when the next move is below this, besides the jitter.
MOVE_TOLERANCE = 0.05
# A plane says little about far points, so a move is at most this much longer than the radius.
MAX_MOVE_OVER_RADIUS = 3

# Planes are compared by the cosine between their normals.
DUPLICATE_COSINE = 0.9995  # within 2 degrees, a new plane replaces an old one
SMOOTH_COSINE = 0.995  # within 6 degrees, the final planes are one smooth surface
SAME_FACE_COSINE = 0.7  # within 45 degrees, planes are taken to touch one curved face

# A point this deep in failure, well past the inset, shows that a kept plane lies too far out.
STALE_DEPTH = 3 * INSET
# A point this far outside failure, with a normal unlike any kept, may see another region's face.
FAR_OUTSIDE = 0.3
# A tangent describes a bracketed surface only if it passes near it: within this many widths of
# the bracket, and this tolerance.
BRACKET_WIDTHS = 2
BRACKET_TOLERANCE = 0.01

# A search that ends this much farther out than it started has fallen over a jump of g, such as
# that to another state of a discrete variable, and has left its own region behind.
MAX_RETREAT = 0.1


class SearchOutcome(NamedTuple):
    """How a search ended.

    Attributes
    ----------
    region : Region or None
        The new region. It is None if the search led to a known one, or to none.
    succeeded : bool
        Whether gradients led to the start's region, new or known. They do not where g is flat or
        jumps.
    faces : int
        The planes in hand when a search gave up.
    """

    region: Region | None
    succeeded: bool
    faces: int = 0


class _Planes(NamedTuple):
    """The tangent planes that the search keeps. Failure is `directions @ u >= betas`."""

    directions: Array
    betas: Array

    def only(self, kept: Array) -> "_Planes":
        return _Planes(self.directions[kept], self.betas[kept])

    def joined(self, others: "_Planes") -> "_Planes":
        directions = np.vstack([self.directions, others.directions])
        return _Planes(directions, np.append(self.betas, others.betas))


class _Aim(NamedTuple):
    """Where the search goes next, which planes bind there, and whether the region is thin."""

    u: Array
    binding: Array
    is_thin: bool


def gradient_search(g: LimitState, start: Tangent, known: Array) -> SearchOutcome:
    """Search from `start`, a failed point near the surface with its tangent plane.

    The search ends early if it heads for a row of `known`, the design points already found.
    """
    planes = _Planes(np.zeros((0, g.dimension)), np.zeros(0))
    states = _Planes(*state_planes(g.problem, start.u))
    tangent = start
    last_failed = start.u
    iteration = 1
    while tangent.exists and iteration <= _max_iterations(planes):
        # 1. Add the tangent plane, and find the nearest point beyond all the planes.
        planes = _with_tangent(planes, tangent)
        all_planes = planes.joined(states)
        nearest = nearest_point(*all_planes)
        if nearest is None:  # the planes contradict each other
            break
        design_point, binding = nearest
        if not binding.any():  # they put the origin in failure
            break
        if _is_known(design_point, known):
            closest = known[np.argmin(np.linalg.norm(known - design_point, axis=1))]
            return SearchOutcome(None, succeeded=_accounts_for(closest, start))

        # 2. Aim just past that point, and stop if the search is there already.
        aim = _aim_past(all_planes, design_point, binding)
        if _has_converged(tangent, aim):
            region = _region_at(design_point, all_planes, aim, may_be_smooth=len(states.betas) == 0)
            return SearchOutcome(region, succeeded=_accounts_for(design_point, start))

        # 3. Move, and linearise g again.
        planes = _without_superseded(planes, aim)
        u = _move_towards(tangent.u, aim.u, iteration)
        (tangent,) = tangents_at(g, u[None])

        # 4. If that may be another region's face, go back to where the move left this region.
        if _may_be_another_region(tangent, planes):
            last_failed, first_safe = first_crossing(g, last_failed, u)
            at_crossing = _tangent_at_crossing(g, last_failed, first_safe)
            if at_crossing is None:  # g jumps there
                break
            tangent = at_crossing
        elif tangent.distance <= 0:
            last_failed = u
        iteration += 1
    return SearchOutcome(None, succeeded=False, faces=len(planes.betas))


def _max_iterations(planes: _Planes) -> int:
    count, dimension = planes.directions.shape
    return BASE_ITERATIONS + ITERATIONS_PER_PLANE * min(count, dimension)


def _with_tangent(planes: _Planes, tangent: Tangent) -> _Planes:
    """The planes with a new one, less those that it shows to be out of date."""
    cosines = planes.directions @ tangent.direction
    stale = cosines > DUPLICATE_COSINE
    if tangent.distance < -STALE_DEPTH:
        stale |= cosines == cosines.max(initial=-1)  # the most nearly parallel one
    return planes.only(~stale).joined(_Planes(tangent.direction[None], np.array([tangent.beta])))


def _is_known(design_point: Array, known: Array) -> bool:
    if len(known) == 0:
        return False
    return bool(np.linalg.norm(known - design_point, axis=1).min() < SAME_REGION_DISTANCE)


def _accounts_for(design_point: Array, start: Tangent) -> bool:
    return bool(np.linalg.norm(design_point) < np.linalg.norm(start.u) + MAX_RETREAT)


def _aim_past(planes: _Planes, design_point: Array, binding: Array) -> _Aim:
    """The nearest point that is `INSET` beyond every plane, or else the design point itself."""
    inset = nearest_point(planes.directions, planes.betas + INSET)
    if inset is not None:
        inset_point, inset_binding = inset
        if np.linalg.norm(inset_point - design_point) <= MAX_INSET_SHIFT:
            return _Aim(inset_point, inset_binding, is_thin=False)
    return _Aim(design_point, binding, is_thin=True)


def _has_converged(tangent: Tangent, aim: _Aim) -> bool:
    """Whether the latest point is at the aim, and fails. In a thin region it need only be near."""
    tolerance = MOVE_TOLERANCE + JITTER * np.sqrt(len(aim.u))
    max_distance = INSET if aim.is_thin else 0
    return bool(np.linalg.norm(aim.u - tangent.u) < tolerance and tangent.distance < max_distance)


def _region_at(design_point: Array, planes: _Planes, aim: _Aim, may_be_smooth: bool) -> Region:
    """A half-space if the planes that matter are nearly parallel, and a corner otherwise."""
    directions, betas = planes.only(aim.binding | aim.is_thin)
    if may_be_smooth and np.min(directions @ directions.T) > SMOOTH_COSINE:
        return Region.behind(design_point, smooth=True)
    return Region(design_point, directions, betas, smooth=False)


def _without_superseded(planes: _Planes, aim: _Aim) -> _Planes:
    """Drop the planes that do not bind and touch the same face as one that does."""
    binding = aim.binding[: len(planes.betas)]  # those of the states come after
    cosines = planes.directions @ planes.directions[binding].T
    is_another_face = cosines.max(axis=1, initial=-1) < SAME_FACE_COSINE
    return planes.only(binding | aim.is_thin | is_another_face)


def _move_towards(u: Array, aim: Array, iteration: int) -> Array:
    """The next point: the aim, or as far towards it as one move may go, with a jitter."""
    move = aim - u
    max_length = MAX_MOVE_OVER_RADIUS + np.linalg.norm(u)
    fraction = max_length / max(np.linalg.norm(move), max_length)
    # A different number for each coordinate and iteration, without drawing on the generator.
    jitter = JITTER * np.sin(iteration * np.arange(1, len(u) + 1) ** 2)
    return u + move * fraction + jitter


def _may_be_another_region(tangent: Tangent, planes: _Planes) -> bool:
    return bool(
        tangent.distance > FAR_OUTSIDE
        and np.max(planes.directions @ tangent.direction) < SAME_FACE_COSINE
    )


def _tangent_at_crossing(g: LimitState, failed: Array, safe: Array) -> Tangent | None:
    """The tangent of the surface between two close points; None if neither point has it.

    The safe side comes first. But just outside a steep mode of a system, g is already another
    mode's, and then only the failed side shows this surface.
    """
    max_distance = BRACKET_TOLERANCE + BRACKET_WIDTHS * np.linalg.norm(safe - failed)
    for tangent in tangents_at(g, np.array([safe, failed])):
        if abs(tangent.distance) < max_distance:
            return tangent
    return None
