"""The tables of a fit's columns: their statistics, and the intervals of their distributions."""

import numpy as np
import pandas as pd

from betabook.errors import AnalysisError
from betabook.probability.fitting.goodness import intervals
from betabook.probability.fitting.joint import JointFit
from betabook.probability.fitting.marginals import MarginalFit


def uncertainty(fits: dict[str, MarginalFit], resamples: int, seed: int) -> pd.DataFrame:
    """95% intervals of each distribution's parameters, moments and characteristic values."""
    rows = []
    for name, fit in fits.items():
        try:
            found = intervals(fit, resamples=resamples, seed=seed)
        except AnalysisError:
            found = {
                f"{key} (no interval exists)": (value, np.nan, np.nan)
                for key, value in fit.parameters.items()
            }
        rows += [(name, fit.name, quantity, *values) for quantity, values in found.items()]
    return pd.DataFrame(rows, columns=["variable", "law", "quantity", "estimate", "lower", "upper"])


def sample_statistics(fit: JointFit) -> pd.DataFrame:
    """Each variable's counts, and its sample statistics unless censoring leaves them unknown."""
    tests = {name: column.ranking.best.tests for name, column in fit.marginals.items()}
    censored = pd.Series({name: each.censored for name, each in tests.items()})
    table = fit.data.agg(["mean", "std", "skew", "min", "median", "max"]).T
    table.loc[censored > 0] = np.nan
    size = table["mean"].abs()
    table.insert(2, "c.o.v.", table["std"] / size.where(size > 1e-9 * table["std"]))
    table.insert(0, "distinct", [len(set(each.exact)) for each in tests.values()])
    if censored.any():
        table.insert(0, "censored", censored)
    table.insert(0, "n", [len(each) for each in tests.values()])
    return table.dropna(axis="columns", how="all").rename_axis("variable")
