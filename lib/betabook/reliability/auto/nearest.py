"""Makes sure that the design point listed first is the nearest, since `alpha` describes it.

One failure region serves to sample design points that lie close together, so the search for
regions has no need to tell them apart, and may have kept a farther one.
"""

from contextlib import suppress

import numpy as np

from betabook.arrays import Array
from betabook.reliability.auto.findings import (
    BETA_TOLERANCE,
    MAX_REFINED_POINTS,
    PASSES_TO_REFINE,
    form_searches,
)
from betabook.reliability.form.search import SAME_POINT, differences, stencil
from betabook.reliability.limit_state import BudgetSpent, LimitState
from betabook.reliability.result import DesignPoint

# A mode gets a search if its tangent plane at the first design point is at most this much farther
# out than that point. The mode's surface may bend towards the origin.
PLANE_MARGIN = 0.5
# A point is nearer if it is so by more than this, which is well above the error of a search.
LEAST_GAIN = 1e-3


def with_nearer_points(
    g: LimitState, points: tuple[DesignPoint, ...], failures: Array
) -> tuple[DesignPoint, ...]:
    """The design points, led by any nearer ones that these failures or an unlisted mode reveal."""
    if not points or points[0].beta <= 0:
        return points
    first = points[0]
    found: list[DesignPoint | None] = []
    with suppress(BudgetSpent):  # those found by then will do
        for name, start in _promising_modes(g, points):
            with g.lent_to(g.problem.mode(name)) as mode:
                found += form_searches(mode, start[None], PASSES_TO_REFINE)
        radii = np.linalg.norm(failures, axis=1)
        if not first.approximate and radii.min(initial=np.inf) < first.beta - BETA_TOLERANCE:
            found += form_searches(g, failures[[np.argmin(radii)]], PASSES_TO_REFINE)

    nearer = [point for point in found if point and 0 < point.beta < first.beta - LEAST_GAIN]
    kept: list[DesignPoint] = []
    for point in [*sorted(nearer, key=lambda point: point.beta), *points]:
        if not any(_is_same(point, other) for other in kept[: len(nearer)]):
            kept.append(point)
    return tuple(kept)


@np.errstate(all="ignore")  # a flat or undefined mode has no plane
def _promising_modes(g: LimitState, points: tuple[DesignPoint, ...]) -> list[tuple[str, Array]]:
    """Modes that fail the system alone, have no design point yet, and may have the nearest.

    Each comes with the start for its search.
    """
    names = list(g.problem.limit_states)
    listed = {point.mode for point in points}
    alone = [cut[0] for cut in g.problem.cut_sets if len(cut) == 1]
    unlisted = [i for i in alone if names[i] not in listed]
    if not unlisted:
        return []
    u = np.array(points[0].u)
    around_u = g.modes(u + stencil(g.dimension, g.step))[:, unlisted]
    values, gradients = differences(around_u.T, g.dimension, g.step)
    steepness = np.hypot.reduce(gradients, axis=1, initial=0.0)
    directions = -gradients / steepness[:, None]
    betas = directions @ u + values / steepness
    return [
        (names[unlisted[i]], betas[i] * directions[i])
        for i in np.argsort(betas)[:MAX_REFINED_POINTS]
        if betas[i] < points[0].beta + PLANE_MARGIN
    ]


def _is_same(a: DesignPoint, b: DesignPoint) -> bool:
    return a.mode == b.mode and bool(np.linalg.norm(np.subtract(a.u, b.u)) < SAME_POINT)
