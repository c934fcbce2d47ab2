"""The predictive distributions that need no quadrature."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.copulas.logspace import Probability
from betabook.probability.copulas.student import angle_at, probability_at
from betabook.probability.marginals.laws import Law

LARGEST_ANGLE = 600.0  # sinh of it can still be multiplied by a scale


class NormalGamma(NamedTuple):
    """What is known of a normal variable: a mean worth n tests, and a std with dof degrees of
    freedom. With n = 0 and dof = 0 it is the prior 1 / sigma, which knows nothing."""

    mean: float = 0.0
    std: float = 0.0
    n: float = 0.0
    dof: float = 0.0

    def updated(self, y: Array) -> "NormalGamma":
        """What is known after the tests y (JCSS Probabilistic Model Code, part 3)."""
        if len(y) == 0:
            return self
        n = self.n + len(y)
        mean = (self.n * self.mean + y.sum()) / n
        dof = self.dof + len(y) - (self.n == 0)  # an unknown mean uses up one
        deviations = [
            math.sqrt(self.dof) * self.std,
            *(y - y.mean()),
            math.sqrt(self.n * len(y) / n) * (y.mean() - self.mean),
        ]
        std = math.hypot(*deviations) / math.sqrt(dof) if dof else 0.0
        return NormalGamma(mean, std, n, dof)

    def log_density(self, mu: Array, sigma: float) -> Array:
        """ln p(mu, ln sigma), less a constant."""
        squares = self.dof * (self.std / sigma) ** 2 + self.n * ((mu - self.mean) / sigma) ** 2
        return -(self.dof + (self.n > 0)) * math.log(sigma) - squares / 2


@dataclass(frozen=True)
class StudentT(Law):
    """Student's t, carried as in his copula by the angle asinh(t / sqrt(dof))."""

    dof: float

    def from_z(self, z: Array) -> Array:
        angle = angle_at(Probability.from_score(z), self.dof)
        return math.sqrt(self.dof) * np.sinh(np.clip(angle, -LARGEST_ANGLE, LARGEST_ANGLE))

    def to_z(self, x: Array) -> Array:
        angle = np.arcsinh(x / math.sqrt(self.dof))
        return probability_at(np.clip(angle, -LARGEST_ANGLE, LARGEST_ANGLE), self.dof).score

    def logpdf(self, x: Array) -> Array:
        constant = special.betaln(self.dof / 2, 0.5) + math.log(self.dof) / 2
        return -(self.dof + 1) * np.log(np.hypot(1, x / math.sqrt(self.dof))) - constant

    def moments(self) -> tuple[float, float]:
        mean = 0.0 if self.dof > 1 else math.nan
        std = math.sqrt(self.dof / (self.dof - 2)) if self.dof > 2 else math.inf
        return mean, std


@dataclass(frozen=True)
class NextUniform(Law):
    """One more value of a uniform variable whose n tests reach from -1/2 to 1/2.

    Between them it is uniform, and beyond them P(X > x) = (x + 1/2)^(1 - n) / (n + 1).
    """

    n: int

    def from_z(self, z: Array) -> Array:
        log_tail = special.log_ndtr(-np.abs(z)) + math.log(self.n + 1)
        beyond = np.exp(np.minimum(log_tail / (1 - self.n), LARGEST_ANGLE)) - 0.5
        between = (special.ndtr(z) - 0.5) * (self.n + 1) / (self.n - 1)
        return np.where(log_tail < 0, np.copysign(beyond, z), between)

    def to_z(self, x: Array) -> Array:
        log_tail = (1 - self.n) * np.log(np.maximum(np.abs(x) + 0.5, 1)) - math.log(self.n + 1)
        between = special.ndtri(0.5 + np.clip(x, -0.5, 0.5) * (self.n - 1) / (self.n + 1))
        return np.where(np.abs(x) > 0.5, np.copysign(special.ndtri_exp(log_tail), x), between)

    def logpdf(self, x: Array) -> Array:
        reach = np.maximum(np.abs(x) + 0.5, 1)
        return math.log((self.n - 1) / (self.n + 1)) - self.n * np.log(reach)

    def moments(self) -> tuple[float, float]:
        n = self.n
        if n <= 3:
            return (0.0 if n > 2 else math.nan), math.inf
        variance = (n - 1) / (n + 1) * (1 / 12 + 2 / (n - 3) - 2 / (n - 2) + 1 / (2 * (n - 1)))
        return 0.0, math.sqrt(variance)
