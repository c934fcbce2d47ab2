"""Gauss and Newton's least squares on beta less its target, where beta may be noisy or missing.

Each round takes the slopes of the misses by central differences, and goes to the point that is best
if they are straight. A sampler draws fresh samples for each round and situation. So the last round
owes nothing to the luck of earlier ones, and its errors can be carried into the factors.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from betabook.arrays import Array
from betabook.assessment.situations import Situations, beta_errors
from betabook.assessment.sweep import sweep
from betabook.assessment.warned import UNCHECKED
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.reliability.problem import Problem
from betabook.reliability.solver import APPROXIMATIONS

# How far the step of a difference should move beta, to show above the noise.
SOLVED_MOVE = 0.05
SAMPLED_MOVE = 0.3
LONGEST_STEP = 0.5  # of a factor, or of 1 if it is smaller
TRIALS = 8  # of such a step's length, and of halving a stride that does no good

MOST_ROUNDS = 20  # a fair start needs two to four
CONVERGED = 1e-5  # in beta: the change that one more stride would bring FORM or SORM
STALLED = 0.01  # a search that ends with a greater one gets a warning
FAR = 2  # a start whose indices miss by more is compared with these multiples of it
MULTIPLES = (2, 1 / 2, 4, 1 / 4, 8, 1 / 8, 16, 1 / 16)

NOISE_MULTIPLE = 3  # a change of beta within this many standard errors is no evidence of one
WEAK = 0.03  # of the strongest combination of the factors: a weaker one is barely determined
INVOLVED = 0.1  # of the largest share in such a combination


class Misses(NamedTuple):
    """Beta less the target, and its standard error, each times the root of the weight."""

    value: Array
    error: Array
    warnings: tuple[Caution, ...]


class Linearised(NamedTuple):
    """The misses, and their change over each factor's step: a column for each, with its error."""

    misses: Misses
    change: Array
    error: Array
    steps: Array

    @property
    def noise(self) -> float:
        """A singular value of `change` that its errors alone would hardly give."""
        squares = np.max(self.error, axis=1) ** 2
        return float(np.sqrt(squares.sum()) + NOISE_MULTIPLE * np.sqrt(squares.max()))

    @property
    def inverse(self) -> Array:
        """The pseudo-inverse of `change`, without the directions that may be only noise."""
        left, sizes, right = np.linalg.svd(self.change, full_matrices=False)
        sure = sizes > self.noise
        return right[sure].T / sizes[sure] @ left[:, sure].T

    @property
    def stride(self) -> Array:
        """The way to the least squares, counted in each factor's step."""
        return -self.inverse @ self.misses.value

    @property
    def standard_errors(self) -> Array:
        """Of the factors after that stride. It errs with the misses, and also with the slopes as
        far as misses remain. That part is a bound: it takes no credit for common random numbers.
        """
        inverse = self.inverse
        remaining = self.misses.value + self.change @ self.stride
        from_misses = inverse**2 @ self.misses.error**2
        from_slopes = (inverse @ inverse.T) ** 2 @ (self.error.T**2 @ remaining**2)
        return self.steps * np.sqrt(from_misses + from_slopes)


class FactorSearch:
    """One calibration. Throughout, x holds the factors in the order of `names`."""

    def __init__(
        self,
        problem: Problem,
        names: list[str],
        situations: Situations,
        target: float,
        method: str,
        options: Mapping[str, Any],
    ) -> None:
        self.problem = problem
        self.names = names
        self.situations = situations
        self.target = target
        self.method = method
        self.options = {**options, **UNCHECKED}
        self.is_sampled = method not in APPROXIMATIONS
        self.move = SAMPLED_MOVE if self.is_sampled else SOLVED_MOVE
        self.round = 0

    def named(self, x: Array) -> dict[str, float]:
        return dict(zip(self.names, x.tolist(), strict=True))

    def label(self, x: Array) -> str:
        return ", ".join(f"{name} = {value:.4g}" for name, value in self.named(x).items())

    def run(self, start: Array) -> tuple[Array, Linearised, list[Caution]]:
        """The factors, the last round's linearisation, and the doubts about the search."""
        x = self._fair_start(start)
        steps = self.move / 2 * np.where(x == 0, 1, np.abs(x))
        was_near = False
        while self.round < MOST_ROUNDS:
            self.round += 1
            linear = self._linearised(x, steps)
            steps = linear.steps
            promised = np.linalg.norm(linear.change @ linear.stride)
            is_near = np.abs(linear.stride).max() <= 1  # the slopes hold that far
            if self.is_sampled and is_near:  # noise would hide whether so short a stride does good
                x = x + steps * linear.stride
                if was_near:
                    return x, linear, self._check_identifiable(x, linear)
            elif promised > CONVERGED and (better := self._better(x, linear)) is not None:
                x = better
            else:
                break
            was_near = is_near

        doubts = self._check_identifiable(x, linear)
        if promised > STALLED:
            text = (
                f"The search stopped at {self.label(x)}, which may not be the best factors. The "
                "target may be out of reach, or beta may have a jump or a corner there. Try "
                "another start."
            )
            doubts.append(Caution(text, "unconverged"))
        return x, linear, doubts

    def _misses(self, x: Array) -> Misses:
        """In the situations that have a weight."""
        problem = self.problem.with_values(self.named(x))
        rows = np.flatnonzero(self.situations.weights).tolist()
        if self.is_sampled:
            tables = [self._sampled(problem, row) for row in rows]
            table = pd.concat(tables)
        else:
            tables = [sweep(problem, self.situations.axes, self.method, **self.options)]
            table = tables[0].iloc[rows]
        beta = table["beta"].to_numpy()
        error = beta_errors(table)
        is_known = np.isfinite(beta) & np.isfinite(error)
        if not is_known.all():
            raise AnalysisError(
                f"With {self.situations.label(rows[is_known.argmin()])}: there is only a bound on "
                "beta, because failure is too rare or too certain for this method."
            )
        root = np.sqrt(self.situations.weights[rows])
        warnings = tuple(text for each in tables for text in each.attrs["warnings"])
        return Misses(root * (beta - self.target), root * error, warnings)

    def _sampled(self, problem: Problem, row: int) -> pd.DataFrame:
        entropy = np.random.SeedSequence([self.options.get("seed", 0), self.round, row])
        options = self.options | {"seed": int(entropy.generate_state(1)[0])}
        return sweep(problem, self.situations.alone(row), self.method, **options)

    def _misfit(self, x: Array) -> float:
        try:
            return float(np.linalg.norm(self._misses(x).value))
        except (AnalysisError, InputError):
            return np.inf

    def _fair_start(self, start: Array) -> Array:
        """Far from the target a method may have no answer, or too rough a one to give a slope."""
        best = start  # if none has an answer, the first round raises the reason at this one
        least = np.inf
        for x in (start, np.ones(len(start)), *np.outer(MULTIPLES, start)):
            if (misfit := self._misfit(x)) < least:
                best = x
                least = misfit
            if least <= FAR:
                break
        return best

    def _better(self, x: Array, linear: Linearised) -> Array | None:
        """The end of the stride, which is halved until the misfit falls; None if it never does."""
        for halvings in range(TRIALS):
            trial = x + linear.steps * linear.stride / 2**halvings
            if self._misfit(trial) < np.linalg.norm(linear.misses.value):
                return trial
        return None

    def _linearised(self, x: Array, steps: Array) -> Linearised:
        misses = self._misses(x)
        slopes = [self._slope(x, i, step) for i, step in enumerate(steps)]
        change, error, used = (np.array(each).T for each in zip(*slopes, strict=True))
        return Linearised(misses, change, error, used)

    def _slope(self, x: Array, i: int, step: float) -> tuple[Array, Array, float]:
        """Along one factor, with a step that is adjusted until beta moves by about `move`."""
        longest = LONGEST_STEP * max(abs(x[i]), 1)
        slope = None
        for _ in range(TRIALS):
            offset = step * np.eye(len(x))[i]
            try:
                above = self._misses(x + offset)
                below = self._misses(x - offset)
            except (AnalysisError, InputError) as refusal:
                reason = str(refusal)
                step = longest = step / 4
                continue
            change = (above.value - below.value) / 2
            slope = (change, np.hypot(above.error, below.error) / 2, step)
            moved = max(float(np.linalg.norm(change)), self.move / 100)
            better = min(step * self.move / moved, longest)
            if 2 / 3 < better / step < 3 / 2:
                break
            step = better
        if slope is None:
            raise AnalysisError(
                f"The search came to {self.label(x)}, beside which beta has no value. The target "
                f"may be out of reach. {reason}"
            )
        return slope

    def _check_identifiable(self, x: Array, linear: Linearised) -> list[Caution]:
        """Refuse factors of which some change leaves every beta as it is, and warn if nearly so."""
        noise = " beyond the sampling error" if self.is_sampled else ""
        remedy = " If the effect is only small, lower target_cov." if self.is_sampled else ""
        effects = np.linalg.norm(linear.change, axis=0)
        i = effects.argmin()
        if effects[i] <= linear.noise:
            raise AnalysisError(
                f"{self.names[i]} is not identifiable: at {self.label(x)}, a change of "
                f"{linear.steps[i]:.2g} in it has no effect on beta{noise}. It may govern in no "
                "situation, or only from another start; or the target may be out of its "
                f"reach.{remedy}"
            )
        _, sizes, combinations = np.linalg.svd(linear.change, full_matrices=False)
        if sizes[-1] <= linear.noise:
            raise AnalysisError(
                f"{self._involved(combinations[sizes <= linear.noise])} are not identifiable: a "
                f"change in one can be offset by the rest with no effect on any beta{noise}, as "
                "when only a product or a sum matters. Fix one of them, or add situations that "
                f"tell them apart.{remedy}"
            )
        _, sizes, combinations = np.linalg.svd(linear.change / effects, full_matrices=False)
        if sizes[-1] > WEAK * sizes[0]:
            return []
        text = (
            f"The situations barely tell {self._involved(combinations[-1:])} apart, so quite other "
            "values would do almost as well. Fix one of them, or widen the situations."
        )
        return [Caution(text, "unidentified")]

    def _involved(self, combinations: Array) -> str:
        shares = np.linalg.norm(combinations, axis=0)
        least = min(INVOLVED * shares.max(), np.sort(shares)[-2])  # it takes two to offset
        *others, last = np.compress(shares >= least, self.names)
        return f"{', '.join(others)} and {last}"
