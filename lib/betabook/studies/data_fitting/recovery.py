"""How well a sample gives back the known model that it was drawn from."""

import numpy as np
import pandas as pd

from betabook.errors import InputError
from betabook.probability.fitting.joint import JointFit
from betabook.probability.fitting.marginals import fit_marginal, rank_marginals
from betabook.probability.fitting.vines import fit_vine
from betabook.probability.joint import JointLaw
from betabook.probability.vines.vine import Vine
from betabook.studies.data_fitting.tables import uncertainty


def this_sample(fit: JointFit, truth: JointLaw, resamples: int, seed: int) -> pd.DataFrame:
    """The true parameters beside those fitted to the table, given the kind of distribution."""
    if not set(truth.names) <= set(fit.law.names):
        raise InputError(
            f"truth has the variables {', '.join(truth.names)}, but the table has "
            f"{', '.join(fit.law.names)}. Name the model that the table was drawn from."
        )
    tests = {name: column.ranking.best.tests for name, column in fit.marginals.items()}
    fits = {name: fit_marginal(tests[name], law.dist) for name, law in truth.marginals.items()}
    table = uncertainty(fits, resamples, seed)
    keys = zip(table["variable"], table["quantity"], strict=True)
    table["true"] = [truth.marginals[name].parameters.get(key) for name, key in keys]
    table = table.dropna(subset="true")
    covered = table["true"].between(table["lower"], table["upper"])
    return table.assign(covered=np.where(covered, "yes", "no"))


def many_samples(
    truth: JointLaw, n: int, families: list[str], criterion: str, repeats: int, seed: int
) -> pd.DataFrame:
    """Repeat the campaign of n specimens: how often the choice is right, and how estimates scatter.

    A marginal is judged by its 0.1% fractile, an edge by its tau. The vine's structure is given.
    """
    if repeats < 1:
        raise InputError(f"repeats must be at least 1, not {repeats}.")
    rng = np.random.default_rng(seed)
    rows: list[tuple[object, ...]] = []
    for _ in range(repeats):
        data = pd.DataFrame(truth.sample(n, rng), columns=list(truth.names))
        for name, law in truth.marginals.items():
            best = rank_marginals(data[name], criterion=criterion).best.law
            right = best.dist == law.dist
            rows.append((name, law.dist, "0.1% fractile", law.ppf(1e-3), right, best.ppf(1e-3)))
        if isinstance(truth.dependence, Vine):
            fitted = fit_vine(data, truth.dependence, families, criterion).vine
            chosen = {edge.link: edge.copula for edge in fitted.edges}
            for edge in truth.dependence.edges:
                true = edge.copula
                found = chosen[edge.link]
                right = found.label == true.label
                rows.append((edge.label, true.label, "Kendall's τ", true.tau, right, found.tau))
    keys = ["part", "true kind", "quantity", "true"]
    parts = pd.DataFrame(rows, columns=[*keys, "right", "estimate"]).groupby(keys, sort=False)
    summary = {
        "5%": parts["estimate"].quantile(0.05),
        "median": parts["estimate"].median(),
        "95%": parts["estimate"].quantile(0.95),
        "kind found": parts["right"].mean(),
    }
    return pd.DataFrame(summary).reset_index()
