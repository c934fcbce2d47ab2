"""Points on the failure surface, and tangent planes: what the local searches are made of."""

from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.reliability.form.search import differences, stencil
from betabook.reliability.limit_state import LimitState

# These place a point within 1/64 of its radius from the surface, near enough to start a search.
BISECTIONS = 6

# Bisection finds some crossing of a segment, not the first. So a segment is cut into parts, and
# the first part that leaves failure is cut again: three cuts into five leave 1/125 of it.
SEGMENT_PARTS = 5
SEGMENT_CUTS = 3


class Tangent(NamedTuple):
    """The plane on which g, linearised at the point u, is zero.

    Attributes
    ----------
    u : array, shape (d,)
        The point.
    direction : array, shape (d,)
        The plane's unit normal, along which g falls.
    distance : float
        From u to the plane, g / |grad g|. It is negative where u fails.
    """

    u: Array
    direction: Array
    distance: float

    @property
    def beta(self) -> float:
        """The plane's signed distance from the origin."""
        return self.direction @ self.u + self.distance

    @property
    def exists(self) -> bool:
        """False where g is flat, infinite or undefined."""
        return bool(np.isfinite(self.distance) and np.isfinite(self.direction).all())


@np.errstate(all="ignore")
def tangents_at(g: LimitState, points: Array) -> list[Tangent]:
    """Linearise g at each point, by finite differences."""
    stencil_values = g(points[:, None] + stencil(g.dimension, g.step))
    values, gradients = differences(stencil_values, g.dimension, g.step)
    slopes = np.hypot.reduce(gradients, axis=1, initial=0.0)  # no overflow in any units of g
    directions = gradients / -slopes[:, None]
    return list(map(Tangent, points, directions, values / slopes))


def bisect_to_surface(g: LimitState, failures: Array) -> Array:
    """Move each failed point towards the origin, to just inside the failure surface.

    A point that fails all the way is left out: it belongs to a failure region at the origin.
    """
    # Both ends of each bracket, as fractions of the point's radius.
    safe_end = np.zeros(len(failures))
    failed_end = np.ones(len(failures))
    for _ in range(BISECTIONS):
        middle = (safe_end + failed_end) / 2
        fails = g.pessimistic(middle[:, None] * failures) <= 0
        safe_end = np.where(fails, safe_end, middle)
        failed_end = np.where(fails, middle, failed_end)
    return (failed_end[:, None] * failures)[safe_end > 0]


def first_crossing(g: LimitState, failed: Array, safe: Array) -> tuple[Array, Array]:
    """A failed and a safe point astride the first surface on the way from `failed` to `safe`."""
    for _ in range(SEGMENT_CUTS):
        points = np.linspace(failed, safe, SEGMENT_PARTS + 1)
        part_ends_safe = np.append(g.pessimistic(points[1:-1]) > 0, True)
        part = np.argmax(part_ends_safe)
        failed = points[part]
        safe = points[part + 1]
    return failed, safe
