"""Runs that are chosen to lie far from all the others, whatever the surrogate says."""

import numpy as np
from scipy.spatial.distance import cdist

from betabook.arrays import Array
from betabook.reliability.problem import Problem

FEWEST_FIRST_RUNS = 12
FIRST_RADII = (2.5, 5.0)  # in standard normal space. Most structures have a beta between these
# An unseen failure region matters only if it begins about as near as the known ones. Runs that look
# for one lie up to this far beyond beta, where such a region is already wide.
DEPTH = 1.5
BETA_RANGE = (1.0, 12.0)
POOL = 2000  # random points from which the most remote are picked


def first_size(problem: Problem) -> int:
    """Enough runs for a slope and a curvature in each variable, and a few to test them."""
    return max(FEWEST_FIRST_RUNS, 2 * len(problem.used_names) + 4)


def first_points(problem: Problem, count: int, rng: np.random.Generator) -> Array:
    """The median point, and the rest spread over two spheres."""
    u = np.zeros((1, len(problem.names)))
    inner = (count - 1) // 2
    for radius, size in zip(FIRST_RADII, (inner, count - 1 - inner), strict=True):
        radii = radius * rng.uniform(0.9, 1.1, POOL)  # with one variable, a sphere is two points
        u = np.vstack([u, _most_remote(_pool(problem, radii, rng), u, size)])
    return u


def far_points(
    problem: Problem, runs: Array, beta: float, count: int, rng: np.random.Generator
) -> Array:
    """Points just beyond the distance beta, in directions that the runs have left out."""
    radii = np.clip(beta, *BETA_RANGE) + rng.uniform(0, DEPTH, POOL)
    return _most_remote(_pool(problem, radii, rng), runs, count)


def _pool(problem: Problem, radii: Array, rng: np.random.Generator) -> Array:
    """Points at these distances, in random directions along which g can change."""
    dependence = problem.law.dependence
    felt = {*(problem.used_names or problem.names), *(dependence.names if dependence else ())}
    is_felt = [name in felt for name in problem.names]
    directions = rng.standard_normal((len(radii), len(is_felt))) * is_felt
    return directions * (radii / np.linalg.norm(directions, axis=1))[:, None]


def _most_remote(pool: Array, taken: Array, count: int) -> Array:
    """Points of the pool, each the farthest from those taken and from those before it."""
    distances = cdist(pool, taken).min(axis=1)
    chosen = []
    for _ in range(count):
        chosen.append(np.argmax(distances))
        distances = np.minimum(distances, np.linalg.norm(pool - pool[chosen[-1]], axis=1))
    return pool[chosen]
