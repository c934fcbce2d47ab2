"""What a report says of evidence and of time."""

import math

import pandas as pd

from betabook.assessment.lifetime import reading_of_life
from betabook.reliability.result import Result
from betabook.report import text


def conditions(result: Result) -> str:
    """The period and the evidence to which pf refers, and pf without the evidence."""
    words = []
    if result.period:
        words.append("It is that of failure at any time from {:g} to {:g}.".format(*result.period))
    if result.evidence:
        words.append(f"It allows for the evidence {text.markdown(', '.join(result.evidence))}.")
    if before := result.before:
        value = f"{before.pf:.3g} (β = {before.beta:.2f})" if before.pf else "too small to find"
        period = ", counted from new" if before.period != result.period else ""
        words.append(f"Without that it is {value}{period}.")
    return " ".join(words)


def service_lives(table: pd.DataFrame, target_beta: float, target_hazard_beta: float) -> str:
    """When each index reaches its target, and any doubts about the steps."""
    lives = [reading_of_life(table, target_beta, "pf")]
    lives.append(reading_of_life(table, target_hazard_beta, "hazard"))
    return text.bullets([*lives, *table.attrs["warnings"]])


def updated_table(result: Result, units: dict[str, str]) -> pd.DataFrame:
    """Each variable that is drawn once, before and after the evidence."""
    table = pd.DataFrame(result.updated.values(), pd.Index(result.updated, name="variable"))
    table = table[["mean_before", "mean", "std_before", "std", "low", "median", "high"]]
    table.columns = pd.Index(["mean before", "mean", "std before", "std", "5%", "median", "95%"])
    if units.keys() & result.updated.keys():
        table.insert(0, "unit", pd.Series(units))
    return table.replace([math.inf, -math.inf], math.nan)
