"""The slope of beta along one input, from solutions on either side, with a step that suits it.

A long step shows the change above the solutions' noise, but is biased where beta bends, and may
cross a bound beyond which nothing fails. So the step is halved until beta is nearly straight over
it. Sampled solutions need a long one all the same, and Richardson's extrapolation removes its bias.
"""

import math
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from betabook.assessment.warned import own_warnings
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.reliability.result import Result

# The first steps, in units over which beta moves by about 1, such as a standard deviation.
SOLVED_STEP = 0.01  # long enough to hide the tolerance of a new search
SAMPLED_STEP = 0.5  # long enough to show above the sampling error
MOST_HALVINGS = 14  # down to 3e-5 of that unit, for a design point that all but touches a bound

# The most that beta may bend over a step, as a share of its rise. Where it runs off to infinity
# like a logarithm, as at a bound, these leave a bias of 0.05% and of 0.7%.
SOLVED_BEND = 0.02
SAMPLED_BEND = 0.3
NOISE_MULTIPLE = 3  # a bend within this many standard errors is no evidence of one
SOLVED_NOISE = 1e-4  # in the beta of FORM or SORM: a search's tolerance, or a system's integration

# A short step magnifies the noise. Where that leaves an error above this share of the slope, or of
# 1, the two solutions that weigh most are each the mean of so many runs, which about halves it.
ROUGH = 0.05
RUNS = 4

INTERVAL_WIDTH = 3.92  # a 95% interval, in standard errors


class Slope(NamedTuple):
    """A derivative of beta, and its standard error if it was sampled. NaN has a warning."""

    value: float
    error: float = math.nan
    warnings: tuple[Caution, ...] = ()


class Chord(NamedTuple):
    """Solutions one step below and above the present input."""

    step: float
    below: list[Result]
    above: list[Result]

    @property
    def slope(self) -> float:
        return (_beta(self.above) - _beta(self.below)) / (2 * self.step)

    @property
    def error(self) -> float:
        return math.hypot(_noise(self.above), _noise(self.below)) / (2 * self.step)

    def is_straight(self, centre: Result, share: float) -> bool:
        bend = _beta(self.above) - 2 * centre.beta + _beta(self.below)
        rise = _beta(self.above) - _beta(self.below)
        noise = math.hypot(_noise(self.above), 2 * _noise([centre]), _noise(self.below))
        return abs(bend) <= max(share * abs(rise), NOISE_MULTIPLE * noise)


def slope_of(solve_at: Callable[[float], Result], centre: Result) -> Slope:
    """d beta / d offset at 0, where the solution is `centre`. Each call must sample anew."""

    def runs(offset: float, repeats: int) -> list[Result]:
        results = [solve_at(offset) for _ in range(repeats)]
        if not all(math.isfinite(result.beta) for result in results):
            raise AnalysisError("The least change leaves only a bound on pf.")
        return results

    def chord(step: float, repeats: int = 1) -> Chord:
        return Chord(step, runs(-step, repeats), runs(step, repeats))

    is_sampled = centre.interval is not None
    step = SAMPLED_STEP if is_sampled else SOLVED_STEP
    outer = None  # the chord of twice the step, if beta is straight over it
    for _ in range(MOST_HALVINGS):
        try:
            inner = chord(step)
            reason = "Beta has a corner or a jump here."
            if not is_sampled and inner.is_straight(centre, SOLVED_BEND):
                return Slope(inner.slope, warnings=_warnings([inner]))
            if outer and _have_settled(inner, outer):
                found = _extrapolated(inner, outer)
                if found.error > ROUGH * max(abs(found.value), 1):
                    found = _extrapolated(chord(step, RUNS), outer)
                return found
            outer = inner if is_sampled and inner.is_straight(centre, SAMPLED_BEND) else None
        except (AnalysisError, InputError) as refusal:
            reason = str(refusal)
            outer = None
        step /= 2
    return no_slope(reason)


def no_slope(reason: object) -> Slope:
    return Slope(math.nan, warnings=(Caution(f"No derivative. {reason}", "left_out"),))


def _extrapolated(inner: Chord, outer: Chord) -> Slope:
    """A central difference errs as the square of its step, so this sum is free of that term."""
    value = (4 * inner.slope - outer.slope) / 3
    error = math.hypot(4 * inner.error, outer.error) / 3
    return Slope(value, error, _warnings([inner, outer]))


def _have_settled(inner: Chord, outer: Chord) -> bool:
    """Whether the term removed is within the error, so that the next is well within it."""
    found = _extrapolated(inner, outer)
    return abs(found.value - inner.slope) <= found.error


def _beta(runs: list[Result]) -> float:
    return float(np.mean([run.beta for run in runs]))


def _noise(runs: list[Result]) -> float:
    """The standard error of their mean beta."""
    errors = [
        np.ptp(run.beta_interval) / INTERVAL_WIDTH if run.beta_interval else SOLVED_NOISE
        for run in runs
    ]
    return math.hypot(*errors) / len(runs)


def _warnings(chords: Iterable[Chord]) -> tuple[Caution, ...]:
    """One of each kind, since neighbouring solutions say the same with other numbers."""
    results = [result for chord in chords for result in (*chord.below, *chord.above)]
    return tuple({text.kind: text for result in results for text in own_warnings(result)}.values())
