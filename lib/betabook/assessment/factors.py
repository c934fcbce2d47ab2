"""Partial factors: each variable's design value against its characteristic value."""

import math
from collections.abc import Mapping

import pandas as pd

from betabook.probability.marginals.distribution import Marginal
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result

NEUTRAL_ALPHA = 1e-4  # a variable of less importance is neither a load nor a resistance
REMOTE = 0.7  # a design point so far beyond the index has about a tenth of pf, or less


def partial_factors(
    problem: Problem, result: Result, fractiles: Mapping[str, float]
) -> pd.DataFrame:
    """A row for each variable; empty if the method has no design point."""
    rows = {}
    for name, design in (result.design_point or {}).items():
        alpha = result.design_points[0].alpha[name]
        characteristic, basis = _characteristic(problem.law.marginals[name], fractiles.get(name))
        role = _role(alpha, design if math.isnan(characteristic) else characteristic)
        ratio = design / characteristic if design * characteristic > 0 else math.nan
        factor = 1 / ratio if role == "resistance" else ratio
        rows[name] = [role, alpha, characteristic, design, factor, basis]
    columns = ["role", "alpha", "characteristic", "design", "factor", "basis"]
    return pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("variable")


def has_remote_design_point(result: Result) -> bool:
    """Whether most failures lie elsewhere, as they may beyond a jump of g."""
    return bool(result.design_points) and result.design_points[0].beta > result.beta + REMOTE


def _characteristic(marginal: Marginal, fractile: float | None) -> tuple[float, str]:
    """The characteristic value, and what it is."""
    is_extreme = marginal.maximum_of != 1 or marginal.minimum_of != 1
    of_what = " of one value" if is_extreme else ""
    if fractile is not None:
        # As in a problem file, and in the codes: the 98% value of a load is that of one year.
        one = marginal.replace(maximum_of=None, minimum_of=None) if is_extreme else marginal
        return float(one.ppf(fractile)), f"{100 * fractile:g}% fractile{of_what}"
    if marginal.characteristic is not None:
        return marginal.characteristic, "declared"
    if marginal.parents:
        return math.nan, f"none: it depends on {', '.join(marginal.parents)}"
    mean, _ = marginal.moments
    if math.isfinite(mean):
        return float(mean), "mean"
    return float(marginal.ppf(0.5)), "median"


def _role(alpha: float, value: float) -> str:
    """A load does harm as its magnitude grows, whichever its sign."""
    if abs(alpha) < NEUTRAL_ALPHA:
        return "neutral"
    return "load" if alpha * value >= 0 else "resistance"
