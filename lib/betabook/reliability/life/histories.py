"""Follows each point through time: does it survive each step, or fail first in it?

A rare failure needs an extreme load in its own step, and ordinary loads before. So each point has
two sets of pulses. Those of its moment come from the sampling density, and a whole life of
ordinary ones from their own distributions. The first failure in step k takes the moment's values
for the periods that contain k, and ordinary ones for all earlier periods. The values of different
periods are independent and alike, so this is exact, and one point speaks for every step at once.
"""

import math
from collections.abc import Iterator
from itertools import combinations
from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.reliability.problem import Problem


class Histories(NamedTuple):
    """A row for each point, and a column for each step."""

    survives: Array  # to the end of the step, under the ordinary pulses
    fails_first: Array  # in the step, under the moment's
    undefined: Array  # those of `fails_first` in which g is NaN


def follow(problem: Problem, u: Array, count: int, rng: np.random.Generator) -> Histories:
    """The first `count` steps from the moments u."""
    steps = np.arange(count)
    periods = problem.timeline.periods if problem.timeline else {}
    ordinary = {
        name: rng.standard_normal((len(u), math.ceil(count / period)))
        for name, period in periods.items()
    }

    g = problem.history(u, steps, {})
    fails = ~(g > 0)
    fails_ordinarily = ~(problem.history(u, steps, ordinary) > 0) if periods else fails
    survives = ~np.logical_or.accumulate(fails_ordinarily, axis=1)

    fails_first = fails.copy()
    for shared, first, stop in _stretches(set(periods.values()), steps):
        if not shared:  # from the very first step
            fails_first &= survives[:, stop - 1] | (stop == 0)
            continue
        pulses = {name: ordinary[name] for name in periods if periods[name] not in shared}
        failing = ~(problem.history(u, steps, pulses) > 0) if pulses else fails
        latest_failure = np.maximum.accumulate(np.where(failing, steps, -1), axis=1)
        fails_first &= (latest_failure[:, stop - 1] < first) | (stop <= first)
    return Histories(survives, fails_first, fails_first & np.isnan(g))


def _stretches(periods: set[int], steps: Array) -> Iterator[tuple[tuple[int, ...], Array, Array]]:
    """Divides the steps before each step k by the lengths of the periods that they share with k.

    Each stretch has those lengths, and for every k its first step and the one after its last.

    >>> stretches = _stretches({1, 5}, np.arange(9))
    >>> [(shared, int(first[7]), int(stop[7])) for shared, first, stop in stretches]
    [((), 0, 5), ((5,), 5, 7)]
    """
    starts = {period: steps - steps % period for period in periods}
    for size in range(len(periods) + 1):
        for shared in combinations(sorted(periods), size):
            first = np.max([0 * steps, *(starts[each] for each in shared)], axis=0)
            stop = np.min([steps, *(starts[each] for each in periods - {*shared})], axis=0)
            if (first < stop).any():
                yield shared, first, stop
