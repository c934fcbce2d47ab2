"""Runs that gave no value. The surrogate leaves them out, but they are never taken as safe.

Where the surrogate predicts failure, as at a collapse, such a run changes nothing. Anywhere else it
is tried again a hair's breadth away, since a mesher or a licence may fail by accident. If that
keeps failing, g is undefined in a region. This is taken to reach halfway to the runs that have
values, and more runs go into it until it is too small to matter, or has proved that it does.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from betabook.arrays import Array
from betabook.reliability.active.surrogate import Runs, Surrogate, of_system, sample_failures
from betabook.reliability.problem import Problem

NUDGE = 0.01  # the distance of another try, in standard normal space
SAME_PLACE = 10 * NUDGE
# So many failures in one place are no accident. It takes more if the model is known to have some.
TRIES = 4
TRIES_AMID_ACCIDENTS = 8


class FailedRuns:
    """What the runs without a value mean for pf.

    Attributes
    ----------
    retries : array, shape (points, variables)
        The next try for each place that may have failed by accident.
    undefined : array, shape (points, variables)
        The runs that lie where g is undefined, and where the surrogate predicts safety.
    probability : float
        That of the region around those, less the part that is counted in pf already.
    """

    def __init__(self, runs: Runs, surrogate: Surrogate, rng: np.random.Generator) -> None:
        failed = np.isnan(runs.g)
        is_near = cdist(runs.u, runs.u) < SAME_PLACE
        by_accident = failed & (is_near & ~failed).any(axis=1)
        tries = TRIES_AMID_ACCIDENTS if by_accident.any() else TRIES

        undefined = np.zeros(len(failed), bool)
        to_retry = []
        for i in np.flatnonzero(failed & ~by_accident):
            if not _is_held_safe(surrogate, runs.u[[i]]):
                continue
            nearest_before = np.argmin(cdist(runs.u[[i]], runs.u[:i])) if i else i
            undefined[i] = is_near[i].sum() >= tries or undefined[nearest_before]
            if not undefined[i] and not is_near[i, :i].any():
                to_retry.append(i)
        steps = rng.standard_normal((len(to_retry), runs.u.shape[1]))
        self.retries = runs.u[to_retry] + NUDGE * steps / np.linalg.norm(steps, axis=1)[:, None]
        self.undefined = runs.u[undefined]

        self._points = self.undefined
        self._weights = np.zeros(0)
        if undefined.any():
            u, weights = sample_failures(_nearer_to(self.undefined, runs.u[~failed]), rng)
            if len(u):
                is_safe = _is_held_safe(surrogate, u)
                self._points = u[is_safe]
                self._weights = weights[is_safe]
        self.probability = float(self._weights.sum())

    def probes(self, count: int, rng: np.random.Generator) -> Array:
        """Likely points of the region that may be undefined."""
        count = min(count, len(self._weights))
        return rng.choice(self._points, count, replace=False, p=self._weights / self.probability)


def _is_held_safe(surrogate: Surrogate, u: Array) -> Array:
    if surrogate.problem.fuzzy:
        u = np.column_stack([u, np.zeros(len(u))])  # at the median threshold
    mean, _ = surrogate.margins(u)
    return of_system(surrogate.problem, mean) > 0


def _nearer_to(these: Array, others: Array) -> Problem:
    """A problem that fails where the nearest run is one of these."""
    margin = _DistanceMargin(KDTree(these), KDTree(others))
    standard = {"dist": "normal", "mean": 0, "std": 1}
    return Problem(dict.fromkeys(margin.arguments, standard), margin)


@dataclass(frozen=True)
class _DistanceMargin:
    these: KDTree
    others: KDTree

    @property
    def arguments(self) -> list[str]:
        return [f"u{i}" for i in range(self.these.m)]

    def __call__(self, /, **coordinates: Array) -> Array:
        u = np.column_stack(list(coordinates.values()))
        return self.these.query(u)[0] - self.others.query(u)[0]
