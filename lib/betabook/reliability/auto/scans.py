"""The points of a scan: a sample so widened that it lands in any region that matters.

Following g downhill finds only the regions that g leads to. A scan needs no lead: with the
standard deviation widened to beta / 2, a plane at distance beta is passed by 2.3% of the points,
whatever the dimension, the direction or the scale of g.
"""

import numpy as np
from scipy.special import ndtri

from betabook.arrays import Array
from betabook.reliability.auto.regions import Region, relevant_distance

# The probability that an evenly widened point passes a given plane at the scan's distance. It is
# Phi(-2). A wider scan would hit more often, but deep in failure, where regions overlap.
HIT_PROBABILITY = 0.023
# Among many regions the scan is narrower, so that a point passes this many known planes on
# average. A new region is then often hit on its own, and not hidden behind a known one.
KNOWN_HITS_PER_POINT = 0.5

# The points in a scan. Its evenly widened half gives each plane 14 hits on average. Among many
# regions it grows with their number, to keep 10 hits for each.
SCAN_SIZE = 1200
POINTS_PER_REGION = 40
# A scan is never made for a shorter distance, so that it is wider than the true density.
MIN_DISTANCE = 2.2

# Half of the points are widened evenly. A quarter are wider still, by this factor, because a
# corner is hit far less often than a plane at the same distance.
CORNER_WIDENING = 1.6
# The last quarter suit regions that involve few of many variables. Each point widens about three
# variables, and at least 15% of them, to a standard deviation of 0.7 times the distance. The rest
# are narrowed a little, so that they seldom fail in some other way.
WIDENED_VARIABLES = 3
MIN_WIDENED_SHARE = 0.15
WIDENED_STD_OVER_DISTANCE = 0.7
NARROWED_STD = 0.8
QUARTERS = 4
# One more point lies on each half-axis, this far past the distance, for regions of one variable.
AXIS_OVERSHOOT = 1

# A narrow state of a discrete variable gets this many points, or fewer if the states are many.
POINTS_PER_STATE = 200
MAX_POINTS_FOR_STATES = 4000


def scan_points(
    beta: float, known: list[Region], dimension: int, rng: np.random.Generator
) -> Array:
    """The points of one scan for a problem of this beta, given the relevant regions so far."""
    # Many regions add up to a beta well below the distance of each, so theirs counts too.
    typical_distance = np.median([region.beta for region in known]) if known else 0
    distance = max(beta, typical_distance, MIN_DISTANCE)
    hit_probability = min(HIT_PROBABILITY, KNOWN_HITS_PER_POINT / max(len(known), 1))
    std = distance / -ndtri(hit_probability)

    size = max(SCAN_SIZE, POINTS_PER_REGION * len(known))
    half = (size // 2, dimension)
    quarter = (size // QUARTERS, dimension)
    widened_share = max(MIN_WIDENED_SHARE, WIDENED_VARIABLES / dimension)
    is_widened = rng.random(quarter) < widened_share
    uneven_stds = np.where(is_widened, WIDENED_STD_OVER_DISTANCE * distance, NARROWED_STD)

    for_planes = std * rng.standard_normal(half)
    for_corners = CORNER_WIDENING * std * rng.standard_normal(quarter)
    for_few_variables = uneven_stds * rng.standard_normal(quarter)
    on_axes = (distance + AXIS_OVERSHOOT) * np.eye(dimension)
    return np.vstack([for_planes, for_corners, for_few_variables, on_axes, -on_axes])


def points_in_states(
    beta: float, axes: Array, centres: Array, dimension: int, rng: np.random.Generator
) -> Array:
    """A scan within each relevant state, whose interval has this centre on this axis."""
    relevant = np.flatnonzero(abs(centres) < relevant_distance(beta))
    count = min(POINTS_PER_STATE * len(relevant), MAX_POINTS_FOR_STATES)
    states = np.resize(relevant, count)
    remaining = np.sqrt(np.maximum(beta**2 - centres[states] ** 2, MIN_DISTANCE**2))
    u = remaining[:, None] / -ndtri(HIT_PROBABILITY) * rng.standard_normal((count, dimension))
    u[np.arange(count), axes[states]] = centres[states]
    return u
