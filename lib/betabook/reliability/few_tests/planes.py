"""g replaced by a plane at each design point, for solving the problem under many parameters.

A plane is linear in y (x or ln x) for a variable that rests on tests, and in the normal score for
every other. It stays where it is when the parameters change: they move the distribution, not g.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.marginals.laws import LOG_ROOT_TWO_PI
from betabook.reliability.few_tests.tested import Tested
from betabook.reliability.few_tests.variants import Solution, Variants
from betabook.reliability.problem import Problem

# By a variable's name: its y at a normal score, with a score and a y for each set of parameters.
Quantiles = Mapping[str, Callable[[Array], Array]]

_STEP = 1e-4  # for slopes, in normal scores
_MODEL_STEP = 0.05  # for slopes of g, which may round its output
_ITERATIONS = 10  # each halves the error in the point at least, and beta's error is its square
_DAMPING = 0.7  # the full step can swing between two points
_LARGEST_BETA = 37.0  # Phi(-37) is about the smallest float
_MOST_REGIONS = 8  # of one solution, nearest first


class Plane(NamedTuple):
    """Failure is offset + normal . (z - z*) + sum of slope (y - y*) >= 0.

    The scores are z = z* + J (u - u*), where the star marks the design point.
    """

    u: Array
    z: Array
    jacobian: Array
    offset: float
    normal: Array  # zero for the tested variables
    tested: dict[str, tuple[int, float, float]]  # each one's column, y* and slope


Region = list[Plane]  # it fails where all of them do: one plane, or those of a cut set's corner


def regions(
    solution: Solution, variables: Sequence[Tested], variants: Variants | None
) -> list[Region]:
    """A region for each design point. Without `variants`, a corner gets a single plane."""
    problem, result = solution
    names = list(problem.limit_states)
    corners = {" & ".join(names[i] for i in cut): cut for cut in problem.cut_sets if len(cut) > 1}
    found = []
    for point in result.design_points[:_MOST_REGIONS]:
        u = np.array(point.u)
        region = [_plane(problem, u, np.array(point.direction), 0.0, variables)]
        if variants is not None and point.mode in corners:
            g = variants.modes(problem, np.vstack([u, u + _MODEL_STEP * np.eye(len(u))]))
            gradients = (g[1:] - g[0]).T / _MODEL_STEP
            cut = corners[point.mode]
            if all(np.isfinite(gradients[i]).all() and gradients[i].any() for i in cut):
                region = [_plane(problem, u, -gradients[i], -g[0, i], variables) for i in cut]
        if all(np.isfinite(list(plane.tested.values())).all() for plane in region):
            found.append(region)
    return found


@np.errstate(all="ignore")
def _plane(
    problem: Problem, u: Array, direction: Array, offset: float, variables: Sequence[Tested]
) -> Plane:
    """The plane offset + direction . (u' - u) = 0, in terms of y and z."""
    count = len(problem.names)  # a fuzzy threshold comes after them, and is independent
    z = u.copy()
    z[:count] = problem.law.scores(u[:count])
    ahead = problem.law.scores(u[:count] + _STEP * np.eye(count))
    jacobian = np.eye(len(u))
    jacobian[:count, :count] = (ahead - z[:count]).T / _STEP
    normal = np.linalg.lstsq(jacobian.T, direction)[0]
    tested = {}
    for variable in variables:
        column = problem.names.index(variable.name)
        marginal = problem.law.marginals[variable.name]
        y, y_ahead = variable.y(marginal.from_z(z[column] + np.array([0, _STEP])))
        tested[variable.name] = (column, y, normal[column] * _STEP / (y_ahead - y))
        normal[column] = 0
    return Plane(u, z, jacobian, offset, normal, tested)


def indices(regions: Sequence[Region], quantiles: Quantiles, count: int) -> Array:
    """beta of the likeliest region, for each of `count` sets of parameters.

    Two solutions may have found the same region, so the regions' probabilities are not added.
    """
    betas = [_all_fail([_search(plane, quantiles, count) for plane in each]) for each in regions]
    return np.clip(np.min(betas, axis=0), -_LARGEST_BETA, _LARGEST_BETA)


@np.errstate(all="ignore")
def _search(plane: Plane, quantiles: Quantiles, count: int) -> tuple[Array, Array]:
    """Hasofer and Lind's search, for all the sets at once: beta and the unit vector alpha."""
    u = np.zeros((count, len(plane.u)))
    for _ in range(_ITERATIONS):
        z = plane.z + (u - plane.u) @ plane.jacobian.T
        excess = plane.offset + (z - plane.z) @ plane.normal  # positive at failure
        slopes = np.tile(plane.normal, (count, 1))
        for name, (column, y_star, slope) in plane.tested.items():
            y = quantiles[name](z[:, column])
            excess += slope * (y - y_star)
            slopes[:, column] = slope * (quantiles[name](z[:, column] + _STEP) - y) / _STEP
        gradient = slopes @ plane.jacobian
        length = np.maximum(np.linalg.norm(gradient, axis=1), 1e-300)
        alpha = np.nan_to_num(gradient / length[:, None])
        beta = np.vecdot(alpha, u) - excess / length
        beta = np.clip(np.nan_to_num(beta, nan=_LARGEST_BETA), -_LARGEST_BETA, _LARGEST_BETA)
        u += _DAMPING * (beta[:, None] * alpha - u)
    return beta, alpha


def _all_fail(planes: list[tuple[Array, Array]]) -> Array:
    """beta of several planes' joint failure, by Mendell and Elston's approximation.

    Given that one plane fails, u along its alpha is a truncated normal variable. It is replaced
    by a normal one of the same mean and variance, which moves the remaining planes.
    """
    log_pf = np.zeros(len(planes[0][0]))
    while planes:
        (beta, alpha), *others = planes
        log_pf += special.log_ndtr(-beta)
        mean = np.exp(-(beta**2) / 2 - LOG_ROOT_TWO_PI - special.log_ndtr(-beta))
        std = np.sqrt(np.maximum(1 - mean * (mean - beta), 1e-12))
        planes = []
        for other_beta, other_alpha in others:
            rho = np.vecdot(alpha, other_alpha)
            narrowed = other_alpha - ((1 - std) * rho)[:, None] * alpha
            length = np.maximum(np.linalg.norm(narrowed, axis=1), 1e-12)
            moved = np.clip((other_beta - rho * mean) / length, -_LARGEST_BETA, _LARGEST_BETA)
            planes.append((moved, narrowed / length[:, None]))
    return -special.ndtri_exp(log_pf)
