"""A finite-difference step for a model that rounds its output, or solves only to a tolerance.

A difference over the step h turns an error e in g into an error e / h in its slope. The default
step suits a model that is exact to some twelve digits, and a program may print only seven.

1. Test the first gradient with a call or two. Nearly every smooth model passes, and is done.
2. Otherwise run the model along a short line. Its scatter about a polynomial is its noise.
3. A central difference errs by e / h from the noise, and by about h^2 from the shape of g. The two
   balance when h is the cube root of e, with e in units of g's slope.
"""

import numpy as np

from betabook.arrays import Array
from betabook.reliability.form.search import FINE_STEP, stencil
from betabook.reliability.limit_state import LimitState

# A gradient must predict a change of g to this share, or a search would miss its tolerance.
CONSISTENCY = 3e-5
PART_OF_STEP = 0.618  # to the point that tests it, which with one variable too must be a new one
WIDE_STEP = 0.2  # a variable that does not move g over this distance has no effect there
TINY_STEP = 1e-9  # too short to reach the next printed digit

# The lines, by their length and the least noise that they can tell from the shape of a smooth g.
# The second is for output so coarse that it does not change along the first.
LINES = ((0.05, 1e-11), (0.5, 1e-5))
# Unevenly spaced, since a staircase can look straight at even intervals.
ALONG_LINE = np.array([0.06, 0.17, 0.31, 0.43, 0.59, 0.71, 0.89, 1.0])
DEGREE = 4
FARTHEST_FAILURE = 8.0  # g's slope is at least g over this, though one line may not show it
STEP_RANGE = (1e-3, 0.5)


def workable_step(g: LimitState, u: Array, around_u: Array | None = None) -> float:
    """The step for gradients near u. `around_u` is g on the fine stencil, if that is in hand."""
    if around_u is None:
        around_u = g(u + stencil(g.dimension, FINE_STEP))
    if not np.isfinite(around_u).all() or _is_sound(g, u, around_u):
        return FINE_STEP
    for length, least_noise in LINES:
        # A kink or a jump may lie on one line. Noise is on both.
        noise = _noise_along(g, u, length * _diagonal(g.dimension))
        if noise > least_noise:
            noise = min(noise, _noise_along(g, u, -length * _diagonal(g.dimension)))
        if noise > least_noise:
            return float(np.clip(np.cbrt(noise), *STEP_RANGE))
    return FINE_STEP


def _is_sound(g: LimitState, u: Array, around_u: Array) -> bool:
    """Step 1: whether the gradient predicts g at another point, and its zeros are real."""
    here = around_u[0]
    changes = around_u[1:] - here
    direction = _diagonal(g.dimension)
    shares = PART_OF_STEP * direction
    miss = g(u + FINE_STEP * shares) - here - changes @ shares
    if not abs(miss) <= CONSISTENCY * np.hypot.reduce(changes, initial=0.0):
        return False
    is_used = [name in g.problem.used_names for name in g.problem.names]
    is_flat = (changes == 0) & np.append(is_used, np.zeros(g.dimension - len(is_used), bool))
    return not (is_flat.any() and _is_staircase(g, u, here, direction * is_flat))


def _is_staircase(g: LimitState, u: Array, here: float, direction: Array) -> bool:
    """Whether g, which is flat at u, is flat at another level farther on. Past a kink it slopes."""
    there = g(u + WIDE_STEP * direction)
    return bool(there != here and g(u + (WIDE_STEP + TINY_STEP) * direction) == there)


def _noise_along(g: LimitState, u: Array, line: Array) -> float:
    """Step 2: the standard deviation of g's noise, as a distance in standard normal space."""
    values = g(u + np.outer(ALONG_LINE, line))
    if not np.isfinite(values).all() or np.ptp(values) == 0:
        return 0.0
    slope = max(np.ptp(values) / np.linalg.norm(line), abs(values[0]) / FARTHEST_FAILURE)
    distances = (values - values[0]) / slope
    smooth = np.polynomial.Polynomial.fit(ALONG_LINE, distances, DEGREE)
    return float(np.linalg.norm(distances - smooth(ALONG_LINE)) / np.sqrt(len(values) - DEGREE - 1))


def _diagonal(dimension: int) -> Array:
    """A unit vector that moves every variable, each by another amount, so that none cancel."""
    direction = np.sqrt(np.linspace(1, np.pi, dimension))
    return direction / np.linalg.norm(direction)
