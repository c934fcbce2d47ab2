"""One or two more values of g, where a probe hints at failure that a search never saw.

A load that is there one time in a hundred, a gap that closes or a pole leaves no trace in the
gradient at the median point. A probe that passes it may still be safe, but its g is much lower
than the design point's plane predicts. Such a probe is a lead: a point like it may fail nearer
the origin than the design point does.
"""

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.form.ihlrf import SAME_POINT, norm
from betabook.reliability.form.probes import MARGIN, SHORT_OF_PLANE
from betabook.reliability.limit_state import LimitState, describe
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint

TRIALS = 2
# A probe is a lead if the surface, seen from it, is nearer than this share of the trials' radius.
# Beyond that, a trial would have no room left to go sideways.
LEAD_WITHIN = 0.75
# The secant only roughly places that surface, so a trial goes this share of the remaining way on.
OVERSHOOT = 0.15


@np.errstate(all="ignore")
def follow_lead(
    g: LimitState, u: Array, probes: Array, values: Array, at_median: float
) -> Array | None:
    """A point across the surface and well nearer than the design point u, if a probe leads to one.

    g has these `values` at the probes. Without a lead this makes no call.
    """
    radius = norm(u) - SHORT_OF_PLANE
    outward = u / norm(u)
    along = probes @ outward
    sideways = probes - np.outer(along, outward)
    # Where g would be zero, if it fell from each probe as it does from the median point to u. A
    # probe that is deep in failure says no more than that the surface is short of it.
    surface = np.maximum(along + norm(u) * values / at_median, np.minimum(along, 0))
    is_lead = (surface < LEAD_WITHIN * radius) & (np.linalg.norm(sideways, axis=1) > SAME_POINT)
    if not (radius > 0 and is_lead.any()):
        return None

    best = np.argmin(np.where(is_lead, abs(surface), np.inf))
    # Past a jump, g is the same nearer in, and a move towards u uses up what is left of it.
    ahead = max(surface[best] + OVERSHOOT * (radius - surface[best]), -LEAD_WITHIN * radius)
    aside = np.sqrt(radius**2 - ahead**2) / norm(sideways[best])
    past_jump = ahead * outward + aside * sideways[best]
    # Past a pole or an island, g is lower nearer in.
    nearer_in = radius * probes[best] / norm(probes[best])
    for trial in (past_jump, nearer_in):
        if g(trial) * np.sign(at_median) <= 0:
            return trial
    return None


def calls_to_probe_axes(dimension: int) -> int:
    """The most calls that `lead_from_axes` makes."""
    return 1 + 2 * dimension + TRIALS


def lead_from_axes(g: LimitState, failures: Array) -> Array | None:
    """A failed point nearer than a sampler's `failures`, if a probe on an axis leads to one."""
    centre = failures.mean(axis=0)  # it stands in for a design point
    axes = np.eye(g.dimension)
    probes = (norm(centre) + MARGIN) * np.vstack([np.zeros(g.dimension), axes, -axes])
    try:
        values = g(probes)
        if not values[0] > 0:  # a lead would then be a safe point
            return None
        return follow_lead(g, centre, probes, values, at_median=values[0])
    except Exception:  # a probe may leave the range of a model that serves the sampler well
        return None


def missed_surface(problem: Problem, point: DesignPoint, nearer: Array) -> Caution:
    """The warning for a design point, given a nearer point across the surface."""
    place = describe(problem, nearer)
    if problem.fuzzy is not None:
        place += f" and a fuzzy threshold of {problem.fuzzy.threshold(nearer[-1:])[0]:.3g}"
    text = (
        f"{point.mode} has changed sign at {place}, nearer the median point than the design point "
        f"(beta {point.beta:.2f}). The search never felt that part of the failure surface, and pf "
        "may be off by orders of magnitude. Use the default method."
    )
    return Caution(text, "unconverged")
