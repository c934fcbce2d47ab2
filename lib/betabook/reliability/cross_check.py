"""A second opinion on the methods that can miss a failure region, where g costs next to nothing.

FORM, SORM and the samplers that follow g downhill see only what g leads them to. On a problem of
formulas, a short run of the default method takes milliseconds, and looks everywhere else.
"""

from collections.abc import Mapping

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.auto.method import auto
from betabook.reliability.discrete_states import with_rare_states_outermost
from betabook.reliability.limit_state import LimitState
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.reliability.sampling.stopping import Target

# The check is the same on every call, so that FORM's result needs no seed. Its seed is none that a
# user is likely to give the sampler under test, whose random numbers it would share.
SEED = 2**40
TARGET = Target(cov=0.1)
BUDGET = 40_000  # about ten times what most problems take

# How far the estimate must lie from the check's 95% interval, as a factor. FORM is often off by
# two, which is no news. A sampler's interval is measured from its upper end: 1.2 beyond two such
# intervals is four standard errors or more.
APPROXIMATION_FACTOR = 3
SAMPLER_FACTOR = 1.2
FACTORS = {
    "form": APPROXIMATION_FACTOR,
    "sorm": APPROXIMATION_FACTOR,
    "is": SAMPLER_FACTOR,
    "ce": SAMPLER_FACTOR,
    "subset": SAMPLER_FACTOR,
    "active": SAMPLER_FACTOR,
}


class _UndefinedFails(LimitState):
    """A g that fails where it is undefined, so that the check has an answer in any case."""

    met_undefined = False

    def uncounted(self, u: Array, constants: Mapping[str, Array] | None = None) -> Array:
        values = super().uncounted(u, constants)
        undefined = np.isnan(values)
        self.met_undefined |= bool(undefined.any())
        return np.where(undefined, -np.inf, values)


def cross_check(problem: Problem, result: Result, method: str) -> list[Caution]:
    """A warning with the sampled pf, if that contradicts the result of `method`."""
    if method not in FACTORS:
        return []
    g = _UndefinedFails(with_rare_states_outermost(problem), BUDGET)
    try:
        sampled = auto(g, np.random.default_rng(SEED), TARGET, findings=False)
    except AnalysisError:  # the failure region is too thin to sample, so there is no opinion
        return []
    assert sampled.interval
    low, high = sampled.interval
    greatest = result.interval[1] if result.interval else result.pf
    is_low = FACTORS[method] * greatest < low
    # Whatever a sampler misses makes it low. So a lower check counts only against a method with
    # no interval, and only if the check has no doubts of its own.
    can_be_high = result.interval is None and "unconverged" not in sampled.warning_kinds
    is_high = can_be_high and result.pf > FACTORS[method] * high
    if not (is_low or is_high):
        return []

    found = f"pf = {sampled.pf:.2g} (beta {sampled.beta:.2f})"
    if sampled.pf == 0:
        found = f"pf < {high:.2g}"
    if g.met_undefined:
        found += ", with any point at which g is undefined as a failure"
    text = (
        f"This pf is too {'low' if is_low else 'high'}: a check by sampling gives {found}. "
        "Use the default method."
    )
    return [Caution(text, "unconverged")]
