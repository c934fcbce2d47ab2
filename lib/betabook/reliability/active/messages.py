"""What the method tells its user: a line for each round, and the warnings of the result."""

import sys
import time

import numpy as np

from betabook.cautions import Caution
from betabook.reliability.active.doubt import Doubt
from betabook.reliability.active.failed_runs import FailedRuns
from betabook.reliability.active.surrogate import Runs
from betabook.reliability.limit_state import describe
from betabook.reliability.pace import in_words, runs_point_by_point
from betabook.reliability.problem import Problem

PATIENCE_SECONDS = 10.0  # after which any model shows progress unasked


class Progress:
    """Lines on standard error. Unasked, they are for models that are run point by point or slow."""

    def __init__(self, problem: Problem, wanted: bool | None) -> None:
        self.wanted = True if wanted is None and runs_point_by_point(problem) else wanted
        self.began = time.monotonic()

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.began

    def start(self, size: int) -> None:
        self._say(f"starting the first {size} runs")

    def round(self, runs: Runs, doubt: Doubt) -> None:
        found = f"pf about {doubt.pf:.2g} ({doubt.low:.2g} to {doubt.high:.2g})"
        if doubt.high == 0:
            found = "no failure in sight"
        self._say(f"round {runs.rounds[-1]}, {len(runs.u)} runs, {in_words(self.seconds)}: {found}")

    def _say(self, text: str) -> None:
        if self.wanted or (self.wanted is None and self.seconds > PATIENCE_SECONDS):
            print(f"active: {text}", file=sys.stderr, flush=True)


def few_runs(runs: Runs) -> Caution:
    text = (
        f"This rests on {len(runs.u)} runs of the model. The interval allows for the surrogate's "
        "error, but so few runs cannot rule out a way of failing of which g gives no sign until "
        "it happens. Give each failure mode a limit state of its own."
    )
    return Caution(text, "few_runs")


def unsettled(runs: Runs) -> Caution:
    text = (
        f"The surrogate had not settled after {len(runs.u)} runs, so neither pf nor its interval "
        "is to be trusted. Raise max_calls: with a cache, the runs so far are not made again. If g "
        "is the least or the greatest of several margins, give each as a limit state."
    )
    return Caution(text, "unconverged")


def no_failure(runs: Runs) -> Caution:
    text = (
        f"None of {len(runs.u)} runs failed, and they give no lead to a failure. That is no bound "
        "on pf. Let g measure the distance to failure, as R - S does, or use the default method."
    )
    return Caution(text, "unconverged")


def hard_to_sample() -> Caution:
    text = (
        "The surrogate's own failure region proved hard to sample, so neither pf nor its interval "
        "is to be trusted. Try another seed, or use the default method."
    )
    return Caution(text, "unconverged")


def without_values(runs: Runs, failed: FailedRuns, matters: bool) -> list[Caution]:
    """Of the runs that gave no value, if there were any."""
    u = runs.u[np.isnan(runs.g)]
    if len(u) == 0:
        return []
    shown = failed.undefined if len(failed.undefined) else u
    likeliest = describe(runs.problem, shown[np.argmin(np.linalg.norm(shown, axis=1))])
    text = f"{len(u)} of {len(runs.u)} runs gave no value (NaN), as at {likeliest}. "
    if matters:
        text += (
            f"A region with a probability of about {failed.probability:.1g} is neither safe nor "
            "failed. It is left out of pf, and counts as failure in the interval's upper end. "
            "Truncate the variable, or let the model say what happens there: -inf for a collapse."
        )
        return [Caution(text, "unconverged")]
    text += "The surrogate was fitted to the others."
    return [Caution(text, "undefined_points")]
