"""The search's second stage, for a surface so curved that the textbook's steps zigzag.

The direction of ihlrf.py minimises u . d + d . B d / 2 on the tangent plane, with B = I. That
leaves out the curvature of g. Here B is learnt from the steps so far, as the Hessian of the
Lagrangian |u|^2 / 2 + multiplier * g. This is sequential quadratic programming, with the damped
BFGS update (Broyden, Fletcher, Goldfarb and Shanno). The merit function, the line search and the
test of convergence stay those of ihlrf.py.
"""

from collections.abc import Generator

import numpy as np

from betabook.arrays import Array
from betabook.reliability.form.ihlrf import (
    Iterate,
    Status,
    Step,
    first_length,
    has_converged,
    heads_for,
    ihlrf,
    line_search,
    norm,
)

TEXTBOOK_ITERATIONS = 20  # a mildly curved surface needs 5 to 15, and never gets this far
LEAST_CURVATURE = 0.2  # Powell's damping: the share of B's curvature along a step that is kept


def two_stage_search(
    start: Array, path: list[Step], tolerance: float, max_iterations: int, known: Array | None
) -> Generator[Array, Iterate, Status]:
    """`ihlrf`, and quasi-Newton steps from its end if it is slow to converge."""
    status = yield from ihlrf(
        start, path, tolerance, min(max_iterations, TEXTBOOK_ITERATIONS), known
    )
    if status != Status.UNFINISHED:
        return status

    here = path[-1].point
    identity = np.eye(len(start))
    hessian = identity
    while len(path) <= max_iterations:
        d, multiplier = _direction(here, hessian)
        aimed = here._replace(d=d, distance=norm(d))
        step = yield from line_search(aimed, first_length(aimed, 1.0), np.zeros(len(d)), tolerance)
        if step is None:
            if hessian is identity:
                return Status.STALLED
            hessian = identity
            continue
        path.append(step)
        there = step.point
        if known is not None and heads_for(there, known):
            return Status.KNOWN
        if has_converged(there, tolerance):
            return Status.CONVERGED
        move = there.u - here.u
        # The gradient of g, in units of its steepness here, is -alpha.
        turn = here.alpha - there.alpha * (there.steepness / here.steepness)
        hessian = _updated(hessian, move, move + multiplier * turn)
        here = there
    return Status.UNFINISHED


def _direction(here: Iterate, hessian: Array) -> tuple[Array, float]:
    """The d and the multiplier with B d + u = multiplier * alpha, and u + d on the plane."""
    to_origin, across = np.linalg.lstsq(hessian, np.column_stack([-here.u, here.alpha]))[0].T
    multiplier = (here.g / here.steepness - here.alpha @ to_origin) / (here.alpha @ across)
    return to_origin + multiplier * across, multiplier


def _updated(hessian: Array, move: Array, change: Array) -> Array:
    """B after a move over which the Lagrangian's gradient changed so. It stays positive."""
    expected = hessian @ move
    curvature = move @ expected
    if move @ change < LEAST_CURVATURE * curvature:
        share = (1 - LEAST_CURVATURE) * curvature / (curvature - move @ change)
        change = share * change + (1 - share) * expected
    gain = np.outer(change, change) / (move @ change) - np.outer(expected, expected) / curvature
    return hessian + gain if np.isfinite(gain).all() else hessian
