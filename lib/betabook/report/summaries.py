"""What several notebooks say of a problem and its result."""

import math
from collections.abc import Mapping

import pandas as pd

from betabook.probability.joint import JointLaw
from betabook.reliability.result import Result

MEETS = "meets"
MISSES = "misses"
UNDECIDED = "undecided"
DOUBTS = frozenset({"unconverged", "curved_surface", "several_design_points"})  # kinds of warning


def variables_table(law: JointLaw, **columns: Mapping[str, str]) -> pd.DataFrame:
    """A row for each variable: its distribution, its moments and its native parameters.

    Parameters
    ----------
    law : JointLaw
        The joint distribution, as in `problem.law`.
    **columns : mapping of str to str
        Each keyword adds a column of text by variable name, unless its mapping is empty.

    Examples
    --------
    >>> law = JointLaw({"fy": {"dist": "normal", "mean": 400, "std": 20}})
    >>> variables_table(law, unit={"fy": "MPa"})[["variable", "unit", "c.o.v."]]
      variable unit  c.o.v.
    0       fy  MPa    0.05
    """
    rows = []
    for name, marginal in law.marginals.items():
        mean, std = marginal.moments
        parameters = (f"{key} {value:.5g}" for key, value in marginal.parameters.items())
        rows.append(
            {
                "variable": name,
                **{heading: texts.get(name, "") for heading, texts in columns.items() if texts},
                "distribution": marginal.dist + (" (truncated)" if marginal.truncate else ""),
                "mean": mean,
                "std": std,
                # A mean that is zero but for round-off gives no coefficient of variation.
                "c.o.v.": std / abs(mean) if abs(mean) > 1e-9 * std else float("nan"),
                "parameters": ", ".join(parameters),
            }
        )
    return pd.DataFrame(rows)


def against_target(result: Result, target_beta: float) -> str:
    """Whether the index "meets" or "misses" a target, or the matter is "undecided".

    The whole interval must lie on one side. An estimate that the solver doubts meets nothing, and
    misses only by more than its interval's width. Where parameters that were fitted to a few tests
    are taken as known, `data_interval` must meet the target too.

    Parameters
    ----------
    result : Result
        From `solve`. One without an interval, such as FORM's, is judged by its index alone,
        unless a warning puts that in doubt.
    target_beta : float
        The least acceptable reliability index.

    Examples
    --------
    >>> result = Result("mc", pf=7e-5, beta=3.81, calls=10**6, interval=(5e-5, 9e-5))
    >>> against_target(result, 3.7), against_target(result, 3.8)
    ('meets', 'undecided')
    """
    low, high = result.beta_interval or (result.beta, result.beta)
    if is_doubted(result):
        is_far_below = result.interval is not None and high + (high - low) < target_beta
        return MISSES if is_far_below else UNDECIDED
    if high < target_beta:
        return MISSES
    if "few_data" in result.warning_kinds:
        low = min(low, *result.data_beta_interval or [-math.inf])
    return MEETS if low >= target_beta else UNDECIDED


def is_doubted(result: Result) -> bool:
    """Whether a warning says that the method may have got the stated problem wrong.

    Parameters
    ----------
    result : Result
        From `solve`.

    Examples
    --------
    >>> from betabook import Caution
    >>> result = Result("form", pf=7e-5, beta=3.81, calls=20)
    >>> is_doubted(result), is_doubted(result.warned(Caution("It is bent.", "curved_surface")))
    (False, True)
    """
    return not DOUBTS.isdisjoint(result.warning_kinds)
