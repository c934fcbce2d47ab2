"""The largest or the smallest of n independent values of a distribution F.

The largest has the distribution F^n, which shifts Gumbel's reduced variate y = -ln(-ln F) by ln n.
The smallest is its mirror image. Any n > 0 will do: 0.5 turns a yearly maximum into half a year's.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from betabook.arrays import Array
from betabook.probability.marginals.extremes import reduced_from_z, z_from_reduced
from betabook.probability.marginals.laws import Law, score_grid
from betabook.probability.marginals.observations import LARGEST_NUMBER

_DIVERGENT_SCORE = 20.0  # a moment's integrand that still rises here has no finite integral


@dataclass(frozen=True)
class Extreme(Law):
    """The largest of n values of `one` if the sign is 1, and the smallest if it is -1."""

    one: Law
    n: float
    sign: int

    @property
    def support(self) -> tuple[float, float]:
        return self.one.support

    def from_z(self, z: Array) -> Array:
        return self.one.from_z(self._shifted(z, np.log(self.n)))

    def to_z(self, x: Array) -> Array:
        return self.from_one(self.one.to_z(x))

    def from_one(self, z: Array) -> Array:
        """The score of the extreme at the point where one value has the score z."""
        return self._shifted(z, -np.log(self.n))

    def logpdf(self, x: Array) -> Array:
        """f_n = n F^(n - 1) f."""
        log_tail = special.log_ndtr(self.sign * self.one.to_z(x))
        return np.log(self.n) + (self.n - 1) * log_tail + self.one.logpdf(x)

    @np.errstate(all="ignore")
    def moments(self) -> tuple[float, float]:
        """By quadrature. The smallest of many may have moments that one value lacks."""
        z, weight = score_grid()
        x = self.from_z(z)

        def diverges(integrand: Array) -> bool:
            return bool(abs(z[np.argmax(np.abs(integrand))]) > _DIVERGENT_SCORE)

        mean = float(weight @ x)
        if diverges(weight * x) or np.abs(x).max() > LARGEST_NUMBER:
            return math.copysign(math.inf, mean), math.inf
        deviations = np.sqrt(weight) * (x - mean)
        return mean, math.inf if diverges(deviations) else math.hypot(*deviations)

    @np.errstate(divide="ignore", over="ignore")  # an infinite score stays so
    def _shifted(self, z: Array, shift: float) -> Array:
        return self.sign * z_from_reduced(reduced_from_z(self.sign * z) + shift)
