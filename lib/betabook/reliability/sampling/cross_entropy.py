"""The cross-entropy method (Rubinstein and Kroese, 2004), with a mixture of normal densities.

The density is fitted to the elite, the points with the lowest g, and the next sample is drawn
from it. So the threshold of the elite falls from level to level, until it reaches failure.
"""

import numpy as np
from scipy.special import softmax

from betabook.arrays import Array
from betabook.reliability.form.leads import TRIALS, follow_lead
from betabook.reliability.form.probes import MARGIN
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import Result
from betabook.reliability.sampling.adaptive import AdaptiveSampler
from betabook.reliability.sampling.components import Component
from betabook.reliability.sampling.floats import MAX_BETA
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.monte_carlo import crude_fallback, failure_is_common
from betabook.reliability.sampling.stopping import Target

# One point in this many is elite. A smaller elite would need fewer levels, but give noisier fits.
POINTS_PER_ELITE = 5
# The sample of each level gives an elite of 200 points, or of six for each variable.
MIN_LEVEL_SIZE = 1000
POINTS_PER_VARIABLE = 30
# A level starts only if the budget holds this many of its size, to leave some for the estimate.
LEVELS_IN_RESERVE = 3
# The steps of expectation-maximisation at each level. The second lets the components share out
# the elite from their new places.
UPDATES_PER_LEVEL = 2
# After this many levels in a row without a lower threshold, g leads no further.
MAX_STALLED_LEVELS = 5

# Several components can follow several failure regions, but they share one elite, and a fit
# needs more points in more dimensions. So their number is the first constant over the dimension,
# with a few more below the given dimension: 8 for two variables, and 1 from twenty on.
COMPONENTS_TIMES_DIMENSION = 12
EXTRA_COMPONENTS = 2
DIMENSION_OF_ONE_COMPONENT = 20

# A failure that the descent never saw is nearer than those that it did, so its component starts
# with as much of the density as all the others.
LEAD_SHARE = 0.5


def cross_entropy(g: LimitState, rng: np.random.Generator, target: Target) -> Result:
    """Estimate pf by importance sampling, with a density learnt by the cross-entropy method.

    It needs no gradient. It follows g downhill, and then probes each axis once both ways. It can
    miss a region that neither leads to.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    target : Target
        When to stop.

    Returns
    -------
    Result
        The estimate and its 95% interval. They come from crude Monte Carlo if failure is common
        or was never reached.
    """
    mixture = _descend_to_failure(g, rng)
    if mixture is None:
        return crude_fallback(g, rng, target, "ce")
    sampler = AdaptiveSampler(g, mixture, rng, target)
    while sampler.is_adapting():
        sampler.update(sampler.draw_round())
    return sampler.final_estimate("ce")


def _descend_to_failure(g: LimitState, rng: np.random.Generator) -> Mixture | None:
    """A density fitted to an elite that fails; None if failure is common or out of reach."""
    size = max(MIN_LEVEL_SIZE, POINTS_PER_VARIABLE * g.dimension)
    probe_calls = 1 + 2 * g.dimension + TRIALS  # the first level pays for them
    first_size = min(size - probe_calls, int(g.left) // (LEVELS_IN_RESERVE + 1) + 1)
    u = rng.standard_normal((first_size, g.dimension))
    values = g.pessimistic(u)
    log_weights = np.zeros(len(u))
    if failure_is_common(values):
        return None

    mixture = None
    lowest_threshold = np.inf
    stalled_levels = 0
    while stalled_levels < MAX_STALLED_LEVELS and g.left > LEVELS_IN_RESERVE * size:
        threshold = max(np.sort(values)[len(u) // POINTS_PER_ELITE], 0)
        elite = values <= threshold
        if mixture is None:
            mixture = _first_mixture(u[elite])
        for _ in range(UPDATES_PER_LEVEL):
            mixture = mixture.refitted(u[elite], softmax(log_weights[elite]), rng)
        if threshold == 0:
            return _with_lead(g, mixture, u[elite])
        if np.median(log_weights[elite]) < -(MAX_BETA**2) / 2:
            return None  # the elite has passed MAX_BETA

        stalled_levels = 0 if threshold < lowest_threshold else stalled_levels + 1
        lowest_threshold = min(lowest_threshold, threshold)
        u = mixture.draw(size, g.dimension, rng)
        values = g.pessimistic(u)
        log_weights = mixture.log_weights(u)
    return None


def _with_lead(g: LimitState, mixture: Mixture, failures: Array) -> Mixture:
    """The mixture, with one more component if a probe on an axis leads to nearer failure."""
    centre = failures.mean(axis=0)  # it stands in for a design point
    axes = np.eye(g.dimension)
    probes = (np.linalg.norm(centre) + MARGIN) * np.vstack([np.zeros(g.dimension), axes, -axes])
    values = g(probes)
    nearer = follow_lead(g, centre, probes, values, at_median=values[0])
    if nearer is None:
        return mixture
    return mixture.joined([Component.at(nearer)], np.array([LEAD_SHARE]))


def _first_mixture(elite: Array) -> Mixture:
    """Equal components at the first few elite points, which are in random order."""
    dimension = elite.shape[1]
    count = COMPONENTS_TIMES_DIMENSION // dimension
    if dimension < DIMENSION_OF_ONE_COMPONENT:
        count += EXTRA_COMPONENTS
    components = [Component.at(u) for u in elite[: max(count, 1)]]
    return Mixture(components, np.full(len(components), 1 / len(components)))
