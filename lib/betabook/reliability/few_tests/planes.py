"""g replaced by a plane at each design point, for solving the problem under many parameters.

A plane is linear in y (x or ln x) for a variable that rests on tests, and in the normal score for
every other. It stays where it is when the parameters change: they move the distribution, not g.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.reliability.few_tests.tested import Tested
from betabook.reliability.problem import Problem
from betabook.reliability.result import DesignPoint

# By a variable's name: its y at a normal score, with a score and a y for each set of parameters.
Quantiles = Mapping[str, Callable[[Array], Array]]

_STEP = 1e-4  # for slopes, in normal scores
_ITERATIONS = 10  # each halves the error in the point at least, and beta's error is its square
_DAMPING = 0.7  # the full step can swing between two points
_LARGEST_BETA = 37.0  # Phi(-37) is about the smallest float
_MOST_PLANES = 8  # of one solution, nearest first


class Plane(NamedTuple):
    """Failure is normal . (z - z*) + sum of slope (y - y*) >= 0, where z = z* + J (u - u*)."""

    u: Array
    z: Array
    jacobian: Array
    normal: Array  # zero for the tested variables
    tested: dict[str, tuple[int, float, float]]  # each one's column, y* and slope


@np.errstate(all="ignore")
def planes_at(
    problem: Problem, points: Sequence[DesignPoint], variables: Sequence[Tested]
) -> list[Plane]:
    """The tangent planes at design points of this problem."""
    count = len(problem.names)  # a fuzzy threshold comes after them, and is independent
    planes = []
    for point in points[:_MOST_PLANES]:
        u = np.array(point.u)
        z = u.copy()
        z[:count] = problem.law.scores(u[:count])
        jacobian = np.eye(len(u))
        ahead = problem.law.scores(u[:count] + _STEP * np.eye(count))
        jacobian[:count, :count] = (ahead - z[:count]).T / _STEP
        normal = np.linalg.lstsq(jacobian.T, point.direction)[0]
        tested = {}
        for variable in variables:
            column = problem.names.index(variable.name)
            marginal = problem.law.marginals[variable.name]
            y, y_ahead = variable.y(marginal.from_z(z[column] + np.array([0, _STEP])))
            tested[variable.name] = (column, y, normal[column] * _STEP / (y_ahead - y))
            normal[column] = 0
        if np.isfinite(list(tested.values())).all():
            planes.append(Plane(u, z, jacobian, normal, tested))
    return planes


def indices(planes: Sequence[Plane], quantiles: Quantiles, count: int) -> Array:
    """beta of the nearest plane, for each of `count` sets of parameters."""
    return np.min([_search(plane, quantiles, count) for plane in planes], axis=0)


@np.errstate(all="ignore")
def _search(plane: Plane, quantiles: Quantiles, count: int) -> Array:
    """Hasofer and Lind's search, for all the sets at once."""
    u = np.zeros((count, len(plane.u)))
    for _ in range(_ITERATIONS):
        z = plane.z + (u - plane.u) @ plane.jacobian.T
        excess = (z - plane.z) @ plane.normal  # positive at failure
        slopes = np.tile(plane.normal, (count, 1))
        for name, (column, y_star, slope) in plane.tested.items():
            y = quantiles[name](z[:, column])
            excess += slope * (y - y_star)
            slopes[:, column] = slope * (quantiles[name](z[:, column] + _STEP) - y) / _STEP
        gradient = slopes @ plane.jacobian
        length = np.maximum(np.linalg.norm(gradient, axis=1), 1e-300)
        beta = (np.vecdot(gradient, u) - excess) / length
        beta = np.clip(np.nan_to_num(beta, nan=_LARGEST_BETA), -_LARGEST_BETA, _LARGEST_BETA)
        u += _DAMPING * (np.nan_to_num(gradient * (beta / length)[:, None]) - u)
    return beta
