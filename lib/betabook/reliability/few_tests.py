"""How well the tests behind a problem's distributions pin its failure probability down."""

from collections.abc import Callable, Mapping
from typing import Any

from betabook.reliability.problem import Problem
from betabook.reliability.result import Result


def with_data_interval(
    problem: Problem,
    result: Result,
    estimate: Callable[..., Result],
    max_calls: float,
    options: Mapping[str, Any],
) -> Result:
    """The place of the interval in a solution. No distribution carries its tests yet."""
    return result
