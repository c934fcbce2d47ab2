"""What the choice of a family of distributions does to beta, where a variable rests on tests."""

import math
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import pandas as pd

from betabook.assessment.warned import UNCHECKED, own_warnings, with_warnings
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.probability.fitting.marginals import MarginalFit, fit_marginal
from betabook.probability.marginals.distribution import Marginal, marginal
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import law_name
from betabook.reliability.problem import Problem
from betabook.reliability.solver import solve

USUAL_FAMILIES = ("normal", "lognormal", "gumbel", "gumbel_min", "weibull", "frechet", "gamma")
PLAUSIBLE = 10  # farther behind in AIC, a family has under 1% of the best one's likelihood
_KEPT = ("maximum_of", "minimum_of", "truncate", "every")  # keys that mean the same in every family
_COLUMNS = ["variable", "family", "stated", "delta_aic", "beta", "pf", "pf_low", "pf_high"]


def family_effect(
    problem: Problem, method: str = "auto", *, families: Iterable[str] | None = None, **options: Any
) -> pd.DataFrame:
    """Beta with the same tests under other families of distributions, one variable at a time.

    A few tests say little about a tail, so families that fit them equally well can give very
    different answers. No interval of a single solution shows that.

    A variable with `tests` stays predictive, and keeps a known `cov`. One with `fitted_to` is
    fitted again. The copula stays as it is.

    Parameters
    ----------
    problem : Problem
        Its variables that rest on tests are varied, if a limit state uses them.
    method : str, default "auto"
        A method of `solve`.
    families : iterable of str, optional
        Those to set beside the stated one. By default normal, lognormal, gumbel, gumbel_min,
        weibull, frechet and gamma, less any whose AIC is more than 10 above the least.
    **options
        Passed to `solve`.

    Returns
    -------
    pandas.DataFrame
        A row for each `variable` and `family`, best fit first: whether it is the `stated` one;
        `delta_aic`, the AIC of its maximum-likelihood fit less the least, or NaN if the tests are
        too few for a fit; `beta` and `pf`; and a sampler's `pf_low` and `pf_high`. It is empty if
        nothing rests on tests. Warnings are printed below it, and kept in ``attrs["warnings"]``.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "lognormal", "tests": [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]}
    >>> problem = betabook.Problem({"R": R}, lambda R: R - 20)
    >>> table = betabook.family_effect(problem, "form", families=["normal"])
    >>> table[["family", "delta_aic", "beta"]].round(1)
          family  delta_aic  beta
    0  lognormal        0.0   2.7
    1     normal        0.2   2.4
    """
    asked = None if families is None else [law_name(family) for family in families]
    options = UNCHECKED | options
    rows = []
    warnings = []
    as_stated = None
    for name in problem.used_names:
        stated = problem.law.marginals[name]
        tests = stated.tests or stated.fitted_to
        if not tests:
            continue
        as_stated = as_stated or solve(problem, method, **options)
        if "prior" in stated.spec:
            text = "Its prior belongs to one family, so the others rest on the tests alone."
            warnings.append(Caution(text, "left_out").about(name))
        for family, delta_aic in _candidates(tests, stated.dist, asked).items():
            result = as_stated
            try:
                if family != stated.dist:
                    other = problem.with_marginals({name: _in_family(stated, tests, family)})
                    result = solve(other, method, **options)
            except (AnalysisError, InputError) as refusal:
                warnings.append(Caution(f"{name} as {family}: {refusal}", "left_out"))
                continue
            low, high = result.interval or (math.nan, math.nan)
            is_stated = family == stated.dist
            rows.append([name, family, is_stated, delta_aic, result.beta, result.pf, low, high])
            warnings += [text.about(f"{name} as {family}") for text in own_warnings(result)]
    table = pd.DataFrame(rows, columns=_COLUMNS)
    if as_stated and not as_stated.interval:
        table = table.drop(columns=["pf_low", "pf_high"])
    return with_warnings(table, warnings)


def _candidates(tests: Observations, stated: str, asked: list[str] | None) -> dict[str, float]:
    """The families to solve with, best first, each with its AIC less the least."""
    names = dict.fromkeys([stated, *(USUAL_FAMILIES if asked is None else asked)])
    fits: dict[str, MarginalFit] = {}
    for family in names:
        with suppress(InputError):  # too few values, or some outside the family's range
            fits[family] = fit_marginal(tests, family)
    least = min((fit.aic for fit in fits.values()), default=math.nan)
    behind = {family: fits[family].aic - least for family in fits}
    behind = dict(sorted(behind.items(), key=lambda item: item[1]))
    behind |= {family: math.nan for family in names if family not in fits}
    if asked is not None or not fits:
        return behind
    return {name: aic for name, aic in behind.items() if aic <= PLAUSIBLE or name == stated}


def _in_family(stated: Marginal, tests: Observations, family: str) -> Marginal:
    spec = stated.spec
    kept = {key: spec[key] for key in _KEPT if key in spec}
    if not stated.tests:
        return fit_marginal(tests, family).law.replace(**kept)
    if "cov" in spec:
        kept["cov"] = spec["cov"]
    return marginal(family, tests=tests.spec, **kept)
