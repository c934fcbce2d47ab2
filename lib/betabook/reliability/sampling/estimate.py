"""The running estimate of pf as a mean of weights, with its c.o.v. and its interval."""

import math

import numpy as np
from scipy.special import stdtrit

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import Estimate, Result
from betabook.reliability.sampling.stopping import INTERVAL_TAIL, Target, sampler_result
from betabook.reliability.undefined_points import Undefined

# Below this effective sample size, the usual rule of thumb, a mean is not yet near normal.
MIN_EFFECTIVE_SIZE = 30

# The sums of these powers of the weights give the mean, its variance, and how well that is known.
POWERS = np.array([1, 2, 4])

FEW_EFFECTIVE_POINTS = Caution(
    "The estimate rests on a handful of points, so its interval may be too narrow.",
    "unconverged",
)


class RunningEstimate:
    """The mean over independent trials, each of which scores a weight if it fails and else zero.

    A trial is a point in importance sampling, and a family of points in subset simulation.

    Attributes
    ----------
    trials : int
        The trials so far, failed or not.
    log_unit : float
        The logarithm of the largest weight. Sums are kept in this unit, because the powers of a
        weight near 1e-100 would underflow.
    history : list of Estimate
        The estimate at each call of `record`.
    """

    def __init__(self, g: LimitState) -> None:
        self.g = g
        self.trials = 0
        self.log_unit = -np.inf
        self.history: list[Estimate] = []
        self._sums = np.zeros(len(POWERS))
        self._undefined_sum = 0.0
        # The undefined point of the largest weight, which a message can show to the user.
        self._undefined_point: Array | None = None
        self._undefined_log_weight = -np.inf

    def add(self, trials: int, log_weights: Array) -> None:
        """Count more trials, given the log weights of those among them that failed."""
        self.trials += trials
        if len(log_weights) == 0:
            return
        self._change_unit(max(self.log_unit, log_weights.max()))
        weights = np.exp(log_weights - self.log_unit)
        squares = weights * weights
        self._sums += [weights.sum(), squares.sum(), squares @ squares]

    def add_undefined(self, points: Array, log_weights: Array) -> None:
        """Note which of the failures just added are failures only for want of a value of g."""
        if len(points) == 0:
            return
        self._undefined_sum += np.exp(log_weights - self.log_unit).sum()
        heaviest = np.argmax(log_weights)
        if self._undefined_point is None or log_weights[heaviest] > self._undefined_log_weight:
            self._undefined_point = points[heaviest]
            self._undefined_log_weight = log_weights[heaviest]

    @property
    def pf(self) -> float:
        """The estimate: sum(w) / trials."""
        total, _, _ = self._sums
        return float(math.exp(self.log_unit) * total / max(self.trials, 1))

    @property
    def cov(self) -> float:
        """The estimate's coefficient of variation; infinite until a trial has failed."""
        total, squares, _ = self._sums.tolist()
        if total == 0:
            return np.inf
        return math.sqrt(max(squares / total**2 - 1 / self.trials, 0))

    @property
    def effective_size(self) -> float:
        """The effective sample size, sum(w)^2 / sum(w^2): so many equal weights are as good."""
        total, squares, _ = self._sums
        return float(total**2 / squares) if total else 0.0

    def record(self) -> None:
        """Add the estimate so far, with its interval, to `history`."""
        self.history.append(Estimate(self.g.calls, min(self.pf, 1.0), *self._interval()))

    def result(self, method: str, target: Target) -> Result:
        """The last recorded estimate, with its warnings.

        Raises
        ------
        AnalysisError
            If points at which g is undefined make up a share of pf that matters.
        """
        warnings = []
        if self._undefined_point is not None:
            undefined = Undefined(self._undefined_point, self._undefined_share)
            warnings.append(undefined.warning(self.g.problem, self.pf))
        if 0 < self.effective_size < MIN_EFFECTIVE_SIZE:
            warnings.append(FEW_EFFECTIVE_POINTS)
        result = sampler_result(method, self.g, self.history, self.cov, target, self.trials)
        return result.warned(*warnings)

    @property
    def _undefined_share(self) -> float:
        total, _, _ = self._sums
        return float(self._undefined_sum / total)

    def _change_unit(self, log_unit: float) -> None:
        ratio = np.exp(self.log_unit - log_unit)
        self._sums *= ratio**POWERS
        self._undefined_sum *= ratio
        self.log_unit = log_unit

    def _interval(self) -> tuple[float, float]:
        """The 95% interval, which is symmetric in ln pf.

        Student's t widens it when a few heavy weights make up the variance, which is then
        uncertain itself (Satterthwaite's degrees of freedom).
        """
        pf = self.pf
        if not pf > 0:
            return 0.0, 1.0
        _, squares, fourth_powers = self._sums
        degrees_of_freedom = 2 * squares**2 / fourth_powers
        factor = float(np.exp(stdtrit(degrees_of_freedom, 1 - INTERVAL_TAIL) * self.cov))
        defined = min(pf, 1) * (1 - self._undefined_share)
        return defined / factor, min(pf * factor, 1.0)
