"""Several methods on one problem."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from betabook.assessment.warned import with_warnings
from betabook.cautions import Caution
from betabook.errors import AnalysisError
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.reliability.solver import solve

Outcome = Result | AnalysisError


def attempt(problem: Problem, method: str, **options: Any) -> Outcome:
    """The result, or the method's reason for having none: in a comparison both are findings."""
    try:
        return solve(problem, method, **options)
    except AnalysisError as refusal:
        return refusal


def compare(problem: Problem, methods: Iterable[str], **options: Any) -> dict[str, Outcome]:
    """Solve one problem by several methods. A method's refusal is kept, and stops no other.

    Parameters
    ----------
    problem : Problem
        The variables and limit states.
    methods : iterable of str
        Methods of `solve`, such as ``["form", "sorm", "auto"]``.
    **options
        Passed to `solve` for every method, such as `seed`, `target_cov` and `max_calls`.

    Returns
    -------
    dict of str to Result or AnalysisError
        By method, its result or its reason for having none.

    Raises
    ------
    InputError
        If a method is unknown, or does not have one of the options.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> problem = betabook.Problem({"R": R, "S": S}, lambda R, S: R - S)
    >>> outcomes = betabook.compare(problem, ["form", "auto"])
    >>> {method: round(result.beta, 1) for method, result in outcomes.items()}
    {'form': 4.0, 'auto': 4.0}
    """
    return {method: attempt(problem, method, **options) for method in methods}


def as_table(outcomes: Mapping[str, Outcome]) -> pd.DataFrame:
    """A comparison as a table.

    Parameters
    ----------
    outcomes : mapping of str to Result or AnalysisError
        As from `compare`.

    Returns
    -------
    pandas.DataFrame
        A row for each method, empty where it refused: β, pf, its interval, and the calls.
        Warnings and refusals are printed below it, and kept in ``attrs["warnings"]``.

    Examples
    --------
    >>> list(as_table({"form": Result("form", 0.5, 0.0, calls=9)}))
    ['β', 'pf', 'low', 'high', 'calls']
    """
    rows = {}
    warnings = []
    for method, result in outcomes.items():
        if isinstance(result, Result):
            low, high = result.interval or (np.nan, np.nan)
            rows[method] = [result.beta, result.pf, low, high, result.calls]
            warnings += [text.about(method) for text in result.warnings]
        else:
            warnings.append(Caution(f"{method} has no answer. {result}", "left_out"))
    table = pd.DataFrame.from_dict(rows, "index", columns=["β", "pf", "low", "high", "calls"])
    return with_warnings(table.reindex(list(outcomes)).rename_axis("method"), warnings)


def agree(first: Result, second: Result) -> bool:
    """Whether two sampled estimates overlap at twice their 95% intervals, some four errors."""
    first_low, first_high = _doubled_interval(first)
    second_low, second_high = _doubled_interval(second)
    return first_low <= second_high and second_low <= first_high


def _doubled_interval(result: Result) -> tuple[float, float]:
    low, high = result.interval or (result.pf, result.pf)
    return 2 * low - result.pf, 2 * high - result.pf
