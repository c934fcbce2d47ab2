"""The scales on which a limit state may be learnt.

A product of lognormal variables is simple in their normal scores, and a sum of forces is simple in
the forces themselves. A deflection that soars near collapse is simple only in its logarithm.
"""

from collections.abc import Mapping
from typing import NamedTuple, Self

import numpy as np

from betabook.arrays import Array
from betabook.reliability.problem import Problem

Variables = Mapping[str, Array]  # each variable's values at some points, in its own unit

INPUT_UNIT = 3.0  # standard deviations, so that the runs have inputs of the order of 1
MAX_INPUT = 1e6  # standard deviations. A heavy tail may reach infinity, which no kernel can take
MAX_SCORE = 38.0  # the largest normal score whose probability a float can hold
MAX_EXPONENT = 300.0  # sinh of much more would overflow


class Inputs:
    """The variables of a limit state as the inputs of a process: standardised, or as scores.

    Attributes
    ----------
    names : tuple of str
        The variables on which the limit state depends.
    scored : dict
        By column, the distributions of those that enter as normal scores.
    """

    def __init__(self, problem: Problem, as_scores: bool) -> None:
        self.names = problem.used_names or problem.names
        self.scored = {}
        for column, name in enumerate(self.names):
            marginal = problem.law.marginals[name]
            is_normal = marginal.dist == "normal" and marginal.truncate is None
            if as_scores and not (is_normal or marginal.parents or marginal.is_discrete):
                self.scored[column] = marginal

        # Fractiles stand for the moments, which a variable may lack.
        x = problem.law.sample(1000)[:, [problem.names.index(name) for name in self.names]]
        low, self._centre, high = np.nanquantile(x, [0.16, 0.5, 0.84], axis=0)
        self._spread = np.where(high > low, (high - low) / 2, np.ptp(x, axis=0))
        self._spread[self._spread == 0] = 1

    def __call__(self, variables: Variables) -> Array:
        x = np.column_stack([variables[name] for name in self.names])
        inputs = np.clip((x - self._centre) / self._spread, -MAX_INPUT, MAX_INPUT)
        for column, marginal in self.scored.items():
            inputs[:, column] = marginal.to_z(x[:, column]).clip(-MAX_SCORE, MAX_SCORE)
        return inputs / INPUT_UNIT


class Warp(NamedTuple):
    """y = asinh(g / knee) / unit: like g below the knee, and like its logarithm above."""

    knee: float
    unit: float

    @classmethod
    def suiting(cls, g: Array, knee: float) -> Self:
        """The warp that makes these values of the order of 1."""
        return cls(knee, np.sqrt(np.mean(np.arcsinh(g / knee) ** 2)) or 1.0)

    def __call__(self, g: Array) -> Array:
        return np.arcsinh(g / self.knee) / self.unit

    def inverse(self, y: Array) -> Array:
        return self.knee * np.sinh(np.clip(y * self.unit, -MAX_EXPONENT, MAX_EXPONENT))

    def log_slope(self, g: Array) -> Array:
        """ln(dy/dg), which turns the likelihood of y into that of g."""
        return -np.log(self.unit * np.hypot(g, self.knee))
