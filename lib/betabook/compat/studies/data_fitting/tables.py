"""The study's tables: what the data hold, how each law fits, and whether the vine does."""

from itertools import combinations

import numpy as np
import pandas as pd
from scipy import special, stats

from betabook.arrays import Array
from betabook.errors import InputError
from betabook.probability.fitting.goodness import try_goodness
from betabook.probability.fitting.joint import JointFit
from betabook.probability.fitting.marginals import sample_moments
from betabook.probability.fitting.pairs import FEWEST_PAIRS, kendall_tau, normal_scores

RIVALS = 3  # laws whose tails are compared
MOST_PAIRED = 6  # variables whose pairs are drawn and checked
CORNER = 0.2
_LARGEST_REPLICA = 1000


def descriptive(fit: JointFit) -> pd.DataFrame:
    rows = {}
    for name, column in fit.marginals.items():
        if column.ranking.best.tests.censored:
            raise InputError(
                f"Column {column.column!r} has censored values, which this notebook's tables and "
                "figures would take as complete. Use the data_fitting notebook that comes with "
                "this version of betabook, or leave the column out of `columns`."
            )
        x = column.ranking.best.values
        mean, std = sample_moments(x)
        rows[name] = {
            "n": len(x),
            "distinct": len(np.unique(x)),
            "mean": mean,
            "std": std,
            "c.o.v.": std / abs(mean) if abs(mean) > 1e-9 * std else np.nan,
            "skewness": stats.skew((x - mean) / std, bias=False),
            "min": x[0],
            "median": np.median(x),
            "max": x[-1],
        }
    return pd.DataFrame.from_dict(rows, orient="index").rename_axis("variable")


def rankings(fit: JointFit, resamples: int, seed: int) -> pd.DataFrame:
    """Every candidate of every variable, best first, with its tests."""
    rows = []
    for name, column in fit.marginals.items():
        fits = column.ranking.fits
        for each in fits:
            test = column.test if each is fits[0] else try_goodness(each, resamples, seed)
            rows.append(
                {
                    "variable": name,
                    "law": each.name,
                    "parameters": ", ".join(f"{k} {v:.4g}" for k, v in each.parameters.items()),
                    "AIC": each.aic,
                    "ΔAIC": each.aic - min(other.aic for other in fits),
                    "BIC": each.bic,
                    "ΔBIC": each.bic - min(other.bic for other in fits),
                    "A²": test.ad if test else np.nan,
                    "p (A²)": test.ad_p if test else np.nan,
                    "p (KS)": test.ks_p if test else np.nan,
                }
            )
    return pd.DataFrame(rows)


def tails(fit: JointFit, probability: float) -> pd.DataFrame:
    """The values that each of the leading laws gives this probability of falling below or above."""
    if not 0 < probability < 0.5:
        raise InputError(f"tail_probability must lie between 0 and 0.5, not {probability:g}.")
    z = special.ndtri(probability)
    rows = [
        (name, each.name, *each.law.from_z([z, -z]))
        for name, column in fit.marginals.items()
        for each in column.ranking.fits[:RIVALS]
    ]
    return pd.DataFrame(rows, columns=["variable", "law", "low value", "high value"])


def complete_pairs(fit: JointFit) -> dict[tuple[int, int], Array]:
    """The complete rows of each pair of columns, where they can show a dependence."""
    data, pairs = fit.data.to_numpy()[:, :MOST_PAIRED], {}
    for pair in combinations(range(data.shape[1]), 2):
        rows = data[~np.isnan(data[:, pair]).any(axis=1)][:, pair]
        if len(rows) >= FEWEST_PAIRS and np.ptp(rows, axis=0).all():
            pairs[pair] = rows
    return pairs


def vine_check(fit: JointFit, seed: int, replicas: int = 200) -> pd.DataFrame:
    """Each pair's tau and crowded corners, beside the 95% range in samples of the fitted vine.

    The vine was fitted to these data, so the check is lenient: a miss counts, a pass proves little.
    """
    size, rng = min(len(fit.data), _LARGEST_REPLICA), np.random.default_rng(seed)
    u = rng.standard_normal((replicas * size, fit.law.dimension))
    samples, rows = fit.law.scores(u).reshape(replicas, size, -1), []
    for pair, data in complete_pairs(fit).items():
        sign, n = (1 if kendall_tau(*data.T) >= 0 else -1), len(data)
        simulated = np.array([_measures(sample[:n, pair], sign) for sample in samples])
        centre, ends = simulated.mean(axis=0), np.quantile(simulated, [0.025, 0.975], axis=0)
        if n > size:  # larger samples scatter less, and the centre is itself an estimate
            ends = centre + (ends - centre) * (size / n + 1 / replicas) ** 0.5
        corners = ("low, low", "high, high") if sign > 0 else ("low, high", "high, low")
        measures = (
            "rank correlation τ",
            *(f"share in the ({corner}) corner" for corner in corners),
        )
        names = ", ".join(fit.law.names[i] for i in pair)
        for row in zip(measures, _measures(data, sign), centre, *ends, strict=True):
            rows.append((names, *row, "yes" if row[3] - 1e-9 <= row[1] <= row[4] + 1e-9 else "no"))
    return pd.DataFrame(rows, columns=["pair", "measure", "data", "vine", "from", "to", "inside"])


def _measures(pairs: Array, sign: int) -> tuple[float, float, float]:
    z, edge = normal_scores(pairs) * [1, sign], special.ndtri(CORNER) + 1e-9
    return kendall_tau(*pairs.T), (z < edge).all(axis=1).mean(), (-z < edge).all(axis=1).mean()
