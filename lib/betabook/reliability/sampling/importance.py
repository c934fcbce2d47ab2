"""Importance sampling about FORM's design points."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy.special import log_ndtr, softmax

from betabook.cautions import Caution
from betabook.reliability.form.design_points import NoDesignPoint
from betabook.reliability.form.first_order import combine, linearise
from betabook.reliability.form.search import Settings
from betabook.reliability.limit_state import LimitState, is_cheap
from betabook.reliability.result import DesignPoint, Result
from betabook.reliability.sampling.components import Component
from betabook.reliability.sampling.cross_entropy import cross_entropy
from betabook.reliability.sampling.floats import MAX_BETA
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.monte_carlo import crude_fallback
from betabook.reliability.sampling.stopping import Target
from betabook.reliability.sampling.weighted_sample import WeightedSample

# The textbook's density, in the terms of `components.LAYERS`: one layer, which is not widened.
UNIT_VARIANCE = np.array([(1.0, 0.0, 0.0)])

NO_DESIGN_POINT = Caution(
    "FORM found no design point to sample about, so the density was learnt instead.",
    "fallback",
)


def about_design_points(
    g: LimitState, rng: np.random.Generator, target: Target, starts: int = 8, **settings: Any
) -> Result:
    """Estimate pf by sampling the standard normal density moved to each design point.

    The estimate is unbiased, but a failure region far from all those points goes unseen.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    target : Target
        When to stop.
    starts : int, default 8
        The most searches that FORM makes for design points.
    **settings
        FORM's `step`, `tolerance` and `max_iterations`.

    Returns
    -------
    Result
        The estimate, its 95% interval and the design points. Without a design point it comes from
        the cross-entropy method, with a warning. It comes from crude Monte Carlo if the median
        point fails, or if no sampled point does.
    """
    given = {name: value for name, value in settings.items() if value is not None}
    try:
        cut_sets, notes = linearise(
            g, Settings(**given), starts, may_widen_step="step" not in given
        )
        points = combine("form", cut_sets, 0, []).design_points
    except NoDesignPoint:
        return cross_entropy(g, rng, target).warned(NO_DESIGN_POINT)

    if 0 < min(point.beta for point in points) < MAX_BETA:
        sample = WeightedSample(g, _mixture_at(points), rng)
        sample.draw_to_target(target)
        if sample.pf > 0:
            result = replace(sample.result("is", target), design_points=points)
            # What FORM may have missed, this sample misses too. A cheap problem has a surer check.
            missed = [note for note in notes if note.kind == "unconverged"]
            return result if is_cheap(g.problem) else result.warned(*missed)
    return replace(crude_fallback(g, rng, target, "is"), design_points=points)


def _mixture_at(points: tuple[DesignPoint, ...]) -> Mixture:
    """A component at each design point, with a share in proportion to its Phi(-beta)."""
    components = [Component.at(np.array(point.u), UNIT_VARIANCE) for point in points]
    betas = np.array([point.beta for point in points])
    return Mixture(components, softmax(log_ndtr(-betas)))
