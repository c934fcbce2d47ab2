"""The value of a constant that reaches a target beta, and the partial factors there."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cache
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import brentq

from betabook.assessment.factors import has_remote_design_point, partial_factors
from betabook.assessment.warned import UNCHECKED
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError, suggest
from betabook.probability.marginals.distribution import Marginal
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.reliability.solver import APPROXIMATIONS, solve

BETA_CAP = 40  # stands for an infinite beta, which the root finder could not use
# The root's precision, as a share of its bracket. A sampled beta is too noisy for more.
PRECISION = 1e-8
SAMPLED_PRECISION = 1e-3
FORM_NOISE = 2e-3  # FORM or SORM that misses the target by more than this has jumped past it

# The search for a bracket.
FIRST_STRIDE = 0.1  # of the present value. It doubles with every step
LONGEST_STRIDE = 1e30
MOST_STEPS = 60  # the second half alternates between the sides, in case the better one misleads
MOST_REFUSALS = 8  # on one side, each of which cuts its stride to a third
TOWARDS_ZERO = 0.7  # most constants are meaningless past zero, so a step goes only this far to it,
NEAR_ZERO = 1e-6  # until the value is down to this share of the present one


@dataclass(frozen=True)
class Design:
    """The value that reaches the target, the result there, and the partial factors.

    Attributes
    ----------
    name : str
        The constant or parameter that was varied.
    value : float
        Its value at the target.
    result : Result
        The solution with that value, on which the checks of `solve` have run.
    factors : pandas.DataFrame
        A row for each variable: its `role` (load, resistance or neutral), `alpha`, its
        `characteristic` and `design` values, the partial `factor`, and the `basis` of the
        characteristic value. It is empty if the method has no design point.
    """

    name: str
    value: float
    result: Result
    factors: pd.DataFrame

    @property
    def warnings(self) -> tuple[Caution, ...]:
        """Those of the result. If it is in doubt, so is the value."""
        return self.result.warnings


def design_for(
    problem: Problem,
    name: str,
    target_beta: float,
    method: str = "form",
    *,
    bounds: tuple[float, float] | None = None,
    fractiles: Mapping[str, float] | None = None,
    **options: Any,
) -> Design:
    """The value of a constant or a parameter at which beta is the target, with partial factors.

    A partial factor is design / characteristic value for a load, and its inverse for a resistance.

    Parameters
    ----------
    problem : Problem
        The variables and limit states.
    name : str
        A constant ("area"), which parameters that name it follow, or a variable's parameter
        ("R.mean", "R.characteristic").
    target_beta : float
        The reliability index to reach.
    method : str, default "form"
        A method of `solve`.
    bounds : tuple of float, optional
        Two values that enclose the answer. By default the search widens from the present value.
    fractiles : mapping of str to float, optional
        For some variables, the probability below the characteristic value, as in ``{"R": 0.05}``.
        With `maximum_of` or `minimum_of` it refers to one value. The others keep the characteristic
        value that they declare, or else take their mean, or their median if they have no mean.
    **options
        Passed to `solve`.

    Returns
    -------
    Design
        The `value`, the `result` there, the table of partial `factors`, and `warnings` that you
        should read.

    Raises
    ------
    AnalysisError
        If no value is found that reaches the target, or beta jumps past it.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> problem = betabook.Problem({"R": R, "S": S}, lambda R, S: R - S)
    >>> design = betabook.design_for(problem, "R.mean", target_beta=3.0)
    >>> round(design.value, 2), design.factors["factor"].round(2).to_dict()
    (45.0, {'R': 1.27, 'S': 1.18})
    """
    _check_fractiles(problem, fractiles or {})
    if not np.isfinite(target_beta):
        raise InputError(f"target_beta must be a finite number, not {target_beta}.")

    @cache
    def result_at(value: float) -> Result:
        return solve(problem.with_values({name: value}), method, **options | UNCHECKED)

    def miss(value: float) -> float:
        return float(np.clip(result_at(value).beta, -BETA_CAP, BETA_CAP)) - target_beta

    low, high = bounds or _bracket(miss, _present_value(problem, name))
    if miss(low) * miss(high) > 0:
        raise AnalysisError(
            f"No value of {name} was found that gives beta = {target_beta:g}: beta is "
            f"{result_at(low).beta:.3f} at {low:.6g} and {result_at(high).beta:.3f} at {high:.6g}. "
            "The target may be out of reach; if not, give bounds that enclose it."
        )
    precision = PRECISION if method in APPROXIMATIONS else SAMPLED_PRECISION
    value = float(brentq(miss, low, high, xtol=precision * abs(high - low)))
    sized = problem.with_values({name: value})
    result = solve(sized, method, **options)
    noise = np.ptp(result.beta_interval) if result.beta_interval else FORM_NOISE
    if not (abs(result.beta - target_beta) <= noise and np.isfinite(result.beta)):
        jump = f"Beta jumps past {target_beta:g} at {name} = {value:.6g}."
        if method in APPROXIMATIONS:
            jump += " It may be only the design point that does: try method='auto'."
        raise AnalysisError(" ".join([jump, *result.warnings]))
    if has_remote_design_point(result):
        text = "The design point explains little of pf, so its partial factors may mislead."
        result = result.warned(Caution(text, "model_error"))
    factors = partial_factors(sized, result, fractiles or {})
    return Design(name, value, result, factors)


def _check_fractiles(problem: Problem, fractiles: Mapping[str, float]) -> None:
    for variable, fractile in fractiles.items():
        if variable not in problem.names or not 0 < fractile < 1:
            raise InputError(
                f"fractiles: give variables a probability between 0 and 1, not {variable!r}: "
                f"{fractile}. {suggest(variable, problem.names)}"
            )
        if parents := problem.law.marginals[variable].parents:
            raise InputError(
                f"fractiles: {variable} depends on {', '.join(parents)}, and has no fractile of "
                "its own. Declare its characteristic value in its definition."
            )


def _present_value(problem: Problem, name: str) -> float:
    if name in problem.constants:
        return problem.constants[name]
    variable, _, parameter = name.rpartition(".")
    if variable not in problem.names:
        problem.with_values({name: 1})  # raises, with a suggestion
    known = _numbers_of(problem.law.marginals[variable])
    if parameter not in known:
        remedy = suggest(parameter, known) if known else "Size a constant instead."
        raise InputError(f"{variable} has no number {parameter!r} that could be sized. {remedy}")
    return known[parameter]


def _numbers_of(marginal: Marginal) -> dict[str, float]:
    """The numbers by which it was stated, and those by which it could be."""
    known: dict[str, Any] = {}
    if not (marginal.tests or marginal.is_discrete or marginal.parents):
        known = {**marginal.parameters, "mean": marginal.mean, "std": marginal.std}
        if marginal.mean:
            known["cov"] = abs(marginal.std / marginal.mean)
    if marginal.statement:
        known |= marginal.statement.numbers()
    return {key: float(x) for key, x in known.items() if isinstance(x, Real) and math.isfinite(x)}


@dataclass
class _Side:
    """How far the search for a bracket has got in one direction."""

    value: float
    stride: float
    refusals: int = 0

    @property
    def is_open(self) -> bool:
        return self.refusals < MOST_REFUSALS and abs(self.stride) < LONGEST_STRIDE


def _bracket(miss: Callable[[float], float], start: float) -> tuple[float, float]:
    """Step from the start, ever farther on the side that helps, until the target is passed.

    If it never is, the farthest values that were reached.
    """
    first_stride = FIRST_STRIDE * (abs(start) or 1)
    up = _Side(start, first_stride)
    down = _Side(start, -first_stride)
    at_start = miss(start)
    for turn in range(MOST_STEPS):
        sides = [side for side in (down, up) if side.is_open]
        if not sides:
            break
        if turn < 2 or turn > MOST_STEPS / 2:
            side = sides[turn % len(sides)]
        else:
            side = min(reversed(sides), key=lambda side: abs(miss(side.value)))  # up, if they tie

        stride = side.stride
        if side.value * (side.value + stride) < 0 and abs(side.value) > NEAR_ZERO * abs(start):
            stride = -TOWARDS_ZERO * side.value
        try:
            passed = miss(side.value + stride) * at_start <= 0
        except (AnalysisError, InputError):
            side.stride = stride / 3
            side.refusals += 1
            continue
        if passed:
            return side.value, side.value + stride
        side.value += stride
        side.stride *= 2
    return down.value, up.value
