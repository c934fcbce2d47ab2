"""The statistics of a test series, and the paper's numbers beside those of its model."""

from collections.abc import Mapping
from itertools import combinations

import numpy as np
import pandas as pd
from scipy import stats

from betabook import InputError, JointLaw, Ledger
from betabook.arrays import Array

STATISTIC_FORMATS = {"published": ".6g", "model": ".3f", "2.5%": ".3f", "97.5%": ".3f"}
_EXPERIMENTS = 4000  # a hundred fall beyond each end of the range


def small_samples(law: JointLaw, specimens: int, seed: int) -> pd.DataFrame:
    """Moments and correlations: those of the model, and their 95% range in a series of tests."""
    if specimens < 4:
        raise InputError(f"A kurtosis needs at least 4 specimens, not {specimens}.")
    x = law.sample(_EXPERIMENTS * specimens, seed)
    pooled = _statistics(x[None], law.names)
    for name, marginal in law.marginals.items():
        pooled["mean", name], pooled["std", name] = np.array(marginal.moments)[:, None]
    # Without a variance there is no correlation or kurtosis either, whatever a sample shows.
    heavy = {name for name, each in law.marginals.items() if not np.isfinite(each.moments[1])}
    pooled |= {key: np.array([np.nan]) for key in pooled if heavy & set(key[1].split(", "))}
    rows = [
        (*key, pooled[key][0], *np.quantile(values, [0.025, 0.975]))
        for key, values in _statistics(x.reshape(_EXPERIMENTS, specimens, -1), law.names).items()
    ]
    return pd.DataFrame(rows, columns=["statistic", "of", "model", "2.5%", "97.5%"])


def _statistics(x: Array, names: tuple[str, ...]) -> dict[tuple[str, str], Array]:
    """x has shape (experiments, specimens, variables). Kurtosis is in excess of the normal's."""
    found = {}
    for i, name in enumerate(names):
        found["mean", name] = x[..., i].mean(axis=1)
        found["std", name] = x[..., i].std(axis=1, ddof=1)
        found["skewness", name] = stats.skew(x[..., i], axis=1, bias=False)
        found["kurtosis", name] = stats.kurtosis(x[..., i], axis=1, bias=False)
    z = stats.zscore(x, axis=1)
    for (i, a), (j, b) in combinations(enumerate(names), 2):
        found["pearson", f"{a}, {b}"] = (z[..., i] * z[..., j]).mean(axis=1)
    return found


def beside_published(table: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """A table of `small_samples`, with each published value and whether it lies in the range."""
    published = (table.statistic + "." + table.of.str.replace(", ", ".")).map(ledger.get)
    inside = published.between(table["2.5%"], table["97.5%"]).map({True: "yes", False: "no"})
    table = table.assign(published=published, inside=inside.where(published.notna(), ""))
    return table[["statistic", "of", *STATISTIC_FORMATS, "inside"]]


def fill_ledger(ledger: Ledger, beta: float, u: Mapping[str, float], table: pd.DataFrame) -> None:
    """Enter every number of the paper. `u` is the design point, `table` that of `small_samples`."""
    inputs = ("law", "shape.*", "scale.*", "family", "theta.*")
    moments = ("mean.*", "std.*", "skewness.*", "kurtosis.*")
    ledger.not_checkable(*inputs, *moments, needs="the 50 unpublished specimens")
    tested = "Tested against the correlation that the paper's own vine implies"
    weak = "The vine is less dependent, by more than sampling explains. The cause is unknown"
    for row in table[table.statistic == "pearson"].itertuples():
        key = f"pearson.{row.of.replace(', ', '.')}"
        ledger.compare(key, row.model, digits=2, independent=tested, cause=weak)
    astray = "Cause unknown. The printed point has the right length, but is not on g = 0"
    for name, value in u.items():
        ledger.compare(f"point.{name}", value, digits=3, cause=astray)
    means = "With the means of the Weibull distributions in Eq. 3.1"
    allowed = "One unit of the last digit is allowed, which is 0.0005 in the threshold"
    ledger.compare("beta", beta, tol=1e-4, note=f"{means}. {allowed}")
    converted = "It follows from the index. This is FORM's value, which simulation exceeds"
    ledger.compare("pf", stats.norm.sf(beta), note=converted)
