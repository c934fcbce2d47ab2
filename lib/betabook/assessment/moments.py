"""The mean and std by which a variable is varied, and the problem with other values of them."""

import math

import numpy as np

from betabook.errors import InputError
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.observations import Observations
from betabook.reliability.problem import Problem


def stated_moments(marginal: Marginal) -> tuple[float, float]:
    """Those of one value before any truncation, or those of its tests. NaN where there is none."""
    mean = marginal.mean if marginal.tests is None else _mean(marginal.tests)
    std = marginal.std if marginal.tests is None else _std(marginal)
    return mean if math.isfinite(mean) else math.nan, std if math.isfinite(std) else math.nan


def with_moments(problem: Problem, name: str, shift: float = 0, log_stretch: float = 0) -> Problem:
    """The problem with a mean raised by `shift` stds, or a std multiplied by exp(log_stretch).

    Beta is straighter along ln std than along the std, and has the same slope at 0.
    """
    marginal = problem.law.marginals[name]
    mean, std = stated_moments(marginal)
    if marginal.is_discrete:
        raise InputError("It is discrete. Put a constant among its values or probabilities.")
    if marginal.parents:
        parents = ", ".join(marginal.parents)
        raise InputError(f"Its parameters depend on {parents}. Put a constant in their formulas.")
    if not std > 0:
        raise InputError("It has no finite standard deviation to vary.")
    new_mean = mean + shift * std
    stretch = math.exp(log_stretch)
    if marginal.tests is None:
        return problem.with_values({f"{name}.mean": new_mean, f"{name}.std": std * stretch})

    if "cov" in marginal.spec:  # the tests give only the mean
        tests = _moved(marginal.tests, new_mean - mean, 1)
        changed = marginal.replace(tests=tests.spec, cov=std * stretch / abs(new_mean))
    else:
        changed = marginal.replace(tests=_moved(marginal.tests, new_mean - mean, stretch).spec)
    return problem.replace(variables=problem.law.replace(name, changed))


def _values(tests: Observations) -> list[float]:
    """With each limit taken for a value, since the limits move with the values."""
    return [*tests.exact, *tests.above, *tests.below, *(sum(pair) / 2 for pair in tests.between)]


def _mean(tests: Observations) -> float:
    return float(np.mean(_values(tests)))


def _std(marginal: Marginal) -> float:
    assert marginal.tests is not None
    if "cov" in marginal.spec:
        return dict(marginal.given)["cov"] * abs(_mean(marginal.tests))
    return float(np.std(_values(marginal.tests), ddof=1)) if len(marginal.tests) > 1 else math.nan


def _moved(tests: Observations, shift: float, stretch: float) -> Observations:
    """The tests stretched about their mean, and then shifted."""
    mean = _mean(tests)

    def move(values: tuple[float, ...]) -> tuple[float, ...]:
        return tuple(mean + shift + stretch * (x - mean) for x in values)

    between = tuple((low, high) for low, high in map(move, tests.between))
    return Observations(move(tests.exact), move(tests.above), move(tests.below), between)
