"""Telling the user at once that a model is too slow for the default method."""

import sys
import time

import numpy as np

from betabook.arrays import Array
from betabook.reliability.limit_state import LimitState
from betabook.reliability.problem import Problem

TYPICAL_CALLS = 5000  # of the default method
LONG_WAIT_SECONDS = 60.0
# The first points go in pieces that end here. The earliest may pay for starting workers or for a
# compiler, so it speaks for the pace only if it alone is a long wait.
PIECE_ENDS = (2, 4, 12, 44)
RELIABLE_SECONDS = 0.2  # a shorter piece may owe its time to anything


def timed(g: LimitState, u: Array) -> Array:
    """g at the rows of u. If it proves slow, a line on standard error says how long it will be."""
    if g.problem.only_formulas:
        return g(u)
    values = []
    done = 0
    for end in PIECE_ENDS:
        if end >= len(u):
            break
        start = time.monotonic()
        values.append(g(u[done:end]))
        seconds = time.monotonic() - start
        per_call = seconds / (end - done)
        is_reliable = seconds > (RELIABLE_SECONDS if done else LONG_WAIT_SECONDS)
        done = end
        if per_call * TYPICAL_CALLS < LONG_WAIT_SECONDS:
            break
        if is_reliable:
            print(_forecast(g, per_call), file=sys.stderr, flush=True)
            break
    return np.concatenate([*values, g(u[done:])])


def _forecast(g: LimitState, per_call: float) -> str:
    calls = min(TYPICAL_CALLS, g.limit)
    text = (
        f"The model takes {in_words(per_call)} a call. At this pace, the {calls:,.0f} calls or so "
        f"of the default method will take {in_words(calls * per_call)}."
    )
    if g.problem.time is None and not g.problem.evidence:
        text += ' method="active" usually needs 50 to 100 calls.'
    return text


def in_words(seconds: float) -> str:
    """A duration to two digits, as "0.25 s" or "3.5 hours"."""
    units = (("days", 86_400), ("hours", 3600), ("minutes", 60))
    unit, size = next((each for each in units if seconds >= 1.5 * each[1]), ("s", 1))
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def runs_point_by_point(problem: Problem) -> bool:
    """Whether a function takes one point at a time, as a finite-element program does."""
    if problem.only_formulas:
        return False
    from betabook.models.pointwise import Pointwise  # slow to import

    functions = [*problem.define.values(), *problem.limit_states.values()]
    functions += [each.function for each in problem.observed.functions]
    return any(isinstance(function, Pointwise) for function in functions)
