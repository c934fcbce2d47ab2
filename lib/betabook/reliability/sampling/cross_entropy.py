"""The cross-entropy method (Rubinstein and Kroese, 2004), with a mixture of normal densities.

The density is fitted to the elite, the points with the lowest g, and the next sample is drawn
from it. So the threshold of the elite falls from level to level, until it reaches failure.
"""

import numpy as np
from scipy.special import logsumexp, softmax

from betabook.arrays import Array
from betabook.reliability.form.leads import calls_to_probe_axes, lead_from_axes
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

# A failure that the descent did not follow is nearer than those that it did, so its component
# starts with as much of the density as all the others.
LEAD_SHARE = 0.5
# An early level's failure was left behind if it alone stands for this many times the pf of the last
# level. By Markov's inequality, chance does that to at most one level in so many.
LEFT_BEHIND_FACTOR = 100


def cross_entropy(g: LimitState, rng: np.random.Generator, target: Target) -> Result:
    """Estimate pf by importance sampling, with a density learnt by the cross-entropy method.

    It needs no gradient. It follows g downhill, returns to any likely failure that it passed on
    the way, and probes each axis once both ways. It can miss a region that none of these leads to.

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
    probe_calls = calls_to_probe_axes(g.dimension)  # the first level pays for them
    first_size = min(size - probe_calls, int(g.left) // (LEVELS_IN_RESERVE + 1) + 1)
    u = rng.standard_normal((first_size, g.dimension))
    values = g.pessimistic(u)
    log_weights = np.zeros(len(u))
    if failure_is_common(values):
        return None

    mixture = None
    lowest_threshold = np.inf
    stalled_levels = 0
    failures: list[tuple[float, Array]] = []  # each level's heaviest, after its log share of pf
    while stalled_levels < MAX_STALLED_LEVELS and g.left > LEVELS_IN_RESERVE * size:
        threshold = max(np.sort(values)[len(u) // POINTS_PER_ELITE], 0)
        elite = values <= threshold
        if mixture is None:
            mixture = _first_mixture(u[elite])
        for _ in range(UPDATES_PER_LEVEL):
            mixture = mixture.refitted(u[elite], softmax(log_weights[elite]), rng)
        log_shares = np.where(values <= 0, log_weights - np.log(len(u)), -np.inf)
        failures.append((log_shares.max(), u[log_shares.argmax()]))
        if threshold == 0:
            log_share, heaviest = max(failures, key=lambda failure: failure[0])
            if log_share > np.log(LEFT_BEHIND_FACTOR) + logsumexp(log_shares):
                mixture = _with_component_at(heaviest, mixture)
            nearer = lead_from_axes(g, u[elite])
            return mixture if nearer is None else _with_component_at(nearer, mixture)
        if np.median(log_weights[elite]) < -(MAX_BETA**2) / 2:
            return None  # the elite has passed MAX_BETA

        stalled_levels = 0 if threshold < lowest_threshold else stalled_levels + 1
        lowest_threshold = min(lowest_threshold, threshold)
        u = mixture.draw(size, g.dimension, rng)
        values = g.pessimistic(u)
        log_weights = mixture.log_weights(u)
    return None


def _with_component_at(failure: Array, mixture: Mixture) -> Mixture:
    return mixture.joined([Component.at(failure)], np.array([LEAD_SHARE]))


def _first_mixture(elite: Array) -> Mixture:
    """Equal components at the first few elite points, which are in random order."""
    dimension = elite.shape[1]
    count = COMPONENTS_TIMES_DIMENSION // dimension
    if dimension < DIMENSION_OF_ONE_COMPONENT:
        count += EXTRA_COMPONENTS
    components = [Component.at(u) for u in elite[: max(count, 1)]]
    return Mixture(components, np.full(len(components), 1 / len(components)))
