"""Fitting distributions to one column by maximum likelihood, and ranking them by AIC or BIC."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from operator import attrgetter
from typing import Any, NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError, at, suggest
from betabook.probability.fitting.estimators import ESTIMATORS
from betabook.probability.fitting.likelihood import (
    FAMILIES,
    censored_estimate,
    limits,
    log_likelihood,
)
from betabook.probability.marginals.distribution import Marginal, marginal
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import LARGEST_NUMBER, law_name, native_names

FEWEST_VALUES = 5  # two more than the parameters of the largest candidate
SAME_VALUE = 1e-13  # values this near in relative terms differ by round-off, as 0.1 + 0.2 and 0.3

_USUAL_CANDIDATES = (
    "normal",
    "lognormal",
    "gumbel",
    "gumbel_min",
    "weibull",
    "frechet",
    "gamma",
    "exponential",
)
# On fewer values these often win by chance, and then rule out everything just beyond the sample.
_BOUNDED_CANDIDATES = ("gev", "uniform")
_ENOUGH_FOR_A_BOUND = 100

# An unusual family must lead the customary ones by this much in AIC or BIC, a likelihood ratio of
# 7. It is the least even margin that chance reaches in under 5% of samples (bench/fitting.py).
MARGIN = 4.0
_HANDFUL = 10  # with fewer values, a single stray one can make up the margin

# Beyond this many measured values, allowing for their number lowers a beta of 3.8 by under 0.02.
_MOST_TESTS_LISTED = 1000


class _Quantity(NamedTuple):
    """The candidates for one kind of quantity, and those that need no evidence to be chosen."""

    customary: tuple[str, ...]
    candidates: tuple[str, ...] = _USUAL_CANDIDATES
    on_many_values: tuple[str, ...] = _BOUNDED_CANDIDATES


_QUANTITIES = {
    "resistance": _Quantity(("normal", "lognormal")),
    "load": _Quantity(("normal", "lognormal", "gumbel")),
    "maxima": _Quantity(("gumbel",), ("gumbel", "gev"), ()),
}


class NoFitError(InputError):
    """The values admit none of the distributions that were asked for."""


@dataclass(frozen=True, eq=False)
class MarginalFit:
    """A distribution fitted to one column, as `fit_marginal` returns it.

    Attributes
    ----------
    name : str
        What was fitted: `law.dist`, or else "weibull3" or "lognormal3".
    law : Marginal
        The fitted distribution. As a variable of a `Problem` it takes the estimates for the truth,
        and solving warns where that matters.
    predictive : Marginal
        The distribution of one more value, which allows for the number of tests. Solve with this.
    loglik : float
        The log-likelihood at its maximum, ln L.
    values : ndarray
        The measured values, sorted. Missing and censored ones are not among them.
    tests : Observations
        All the values, with the limits of the censored ones.
    parameters : dict
        The estimates, by name.
    aic, bic : float
        The information criteria. Lower is better, and only differences on the same data count.

    Examples
    --------
    >>> import betabook
    >>> fit = betabook.fit_marginal([1, 2, 3, 4, 5], "exponential")
    >>> fit.parameters, round(fit.aic, 2)
    ({'scale': 3.0}, 22.99)
    """

    name: str
    law: Marginal
    loglik: float
    values: Array = field(repr=False)

    @property
    def tests(self) -> Observations:
        """The values to which it was fitted."""
        return self.law.fitted_to or as_tests(self.values)  # a stored fit may lack them

    @cached_property
    def predictive(self) -> Marginal:
        """The variable with `tests`, or else the fitted one with `fitted_to`, so that it warns.

        Beyond 1,000 measured values it is the fitted distribution, whose entry lists none.
        """
        if measured(self.tests) > _MOST_TESTS_LISTED:
            return self.law
        try:
            return marginal(self.name, tests=self.tests)
        except InputError:  # the family, or these tests, have no predictive distribution
            keys: dict[str, Any] = self.parameters
            return marginal(self.law.dist, fitted_to=self.tests, **keys)

    @property
    def parameters(self) -> dict[str, float]:
        """The k parameters that were estimated."""
        return dict(self.law.given)

    @property
    def aic(self) -> float:
        """Akaike's information criterion, 2 k - 2 ln L."""
        return 2 * len(self.parameters) - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, k ln n - 2 ln L."""
        return math.log(len(self.tests)) * len(self.parameters) - 2 * self.loglik


@dataclass(frozen=True)
class Ranking:
    """The distributions fitted to one column, as `rank_marginals` returns them.

    Attributes
    ----------
    fits : tuple of MarginalFit
        The best, and then the others by the criterion.
    skipped : mapping of str
        Each candidate that has no fit, with the reason.
    best : MarginalFit
        The first of `fits`.
    note : str
        Why the best is not the one with the lowest criterion, or "" if it is.
    customary : tuple of str
        The families that needed no evidence to be chosen; none if the candidates were named.

    Examples
    --------
    >>> import betabook
    >>> ranking = betabook.rank_marginals([0, 1, 2, 3, 4], ["normal", "lognormal"])
    >>> ranking.best.name, list(ranking.skipped)
    ('normal', ['lognormal'])
    """

    fits: tuple[MarginalFit, ...]
    skipped: Mapping[str, str]
    note: str = ""
    customary: tuple[str, ...] = ()

    @property
    def best(self) -> MarginalFit:
        """The fit that was chosen."""
        return self.fits[0]


def fit_marginal(values: Any, dist: str) -> MarginalFit:
    """Fit one distribution to a column of values by maximum likelihood.

    A fitted normal distribution has a std with the divisor n, as maximum likelihood has it.

    Parameters
    ----------
    values : array_like or scipy.stats.CensoredData
        At least five values, in any unit. Missing (NaN) and masked ones do not count. A censored
        one is a text such as ">1000" or "<5", or a pair [lower, upper].
    dist : str
        Any name that `marginal` takes. The positive distributions start at zero, and "beta" lies
        between 0 and 1. "weibull3" and "lognormal3" fit the lower bound `loc` as well.

    Returns
    -------
    MarginalFit
        Its `law` is the fitted distribution.

    Raises
    ------
    InputError
        If the values are too few, constant or outside the distribution's range, or if the
        likelihood has no peak.

    Examples
    --------
    >>> import betabook
    >>> betabook.fit_marginal([1, 2, 3, 4, 5], "normal").law
    normal(mean=3, std=1.414214)
    >>> lives = betabook.fit_marginal([300, 400, 800, ">1000", ">1000"], "exponential")
    >>> round(lives.law.mean)  # the whole time on test, over the three failures
    1167
    """
    return _fit(checked_tests(values), estimator_name(dist))


def _fit(tests: Observations, name: str) -> MarginalFit:
    estimator = ESTIMATORS[name]
    x = np.sort(tests.exact)
    _check_domain(tests, *estimator.domain)
    names = native_names(estimator.dist)
    if tests.censored:
        peak = censored_estimate(name, tests)
        estimates = np.array([getattr(peak, key) for key in names[: FAMILIES[name].size]])
    else:
        with np.errstate(all="ignore"):
            estimates = np.ravel(estimator.estimate(x[None]))
    if not np.isfinite(estimates).all():
        raise InputError("The likelihood has no peak on these values. Fit fewer parameters.")
    # Optional parameters come last, and keep their defaults where they are not estimated.
    law = marginal(estimator.dist, **dict(zip(names, estimates, strict=False)))
    loglik = log_likelihood(tests)(law)
    if not math.isfinite(loglik):
        raise InputError("The fitted distribution gives some of the values no probability.")
    return MarginalFit(name, replace(law, fitted_to=tests), loglik, x)


def rank_marginals(
    values: Any, dists: Iterable[str] | str | None = None, criterion: str = "aic"
) -> Ranking:
    """Fit several distributions to a column of values, and rank them.

    The first is the best of the candidates, and not thereby a good fit: `goodness_of_fit` tests it.

    Candidates that you name are ranked by the criterion alone. Otherwise the best is one of the
    customary families, unless another leads them by 4 on at least 10 measured values.

    Parameters
    ----------
    values : array_like or scipy.stats.CensoredData
        At least five values, in any unit. Missing (NaN) and masked ones do not count. A censored
        one is a text such as ">1000" or "<5", or a pair [lower, upper].
    dists : str or iterable of str, optional
        The candidates, named as for `fit_marginal`, or else the kind of quantity:

        - "resistance", the default: normal and lognormal are customary. The others are gumbel,
          gumbel_min, weibull, frechet, gamma and exponential, and from 100 values on also gev and
          uniform.
        - "load": the same, and gumbel is customary too.
        - "maxima": gumbel, which is customary, and gev.
    criterion : {"aic", "bic"}, default "aic"
        AIC = 2 k - 2 ln L or BIC = k ln n - 2 ln L, for k parameters and n values.

    Returns
    -------
    Ranking
        The fits, best first, and why any other candidate has none.

    Raises
    ------
    InputError
        If the values are too few or constant, or no candidate fits them.

    Examples
    --------
    >>> import betabook
    >>> loads = [12, 13, 13.5, 14, 15, 17, 21, 30]
    >>> [fit.name for fit in betabook.rank_marginals(loads, ["normal", "gumbel"]).fits]
    ['gumbel', 'normal']
    """
    if criterion not in ("aic", "bic"):
        raise InputError(f"Unknown criterion {criterion!r}. Choose from: aic, bic.")
    tests = checked_tests(values)
    names = candidate_names("resistance" if dists is None else dists)
    customary: tuple[str, ...] = ()
    if quantity := _QUANTITIES.get(names[0]):
        customary = quantity.customary
        names = list(quantity.candidates)
        if len(tests) >= _ENOUGH_FOR_A_BOUND and not tests.censored:
            names += quantity.on_many_values
    fits = []
    skipped = {}
    for name in names:
        try:
            fits.append(_fit(tests, name))
        except InputError as error:
            skipped[name] = str(error)
    if not fits:
        raise NoFitError(" ".join([*skip_reasons(skipped), "Choose another distribution."]))
    fits.sort(key=attrgetter(criterion))
    best, note = _chosen(fits, customary, criterion)
    return Ranking((best, *(fit for fit in fits if fit is not best)), skipped, note, customary)


def _chosen(
    fits: list[MarginalFit], customary: tuple[str, ...], criterion: str
) -> tuple[MarginalFit, str]:
    """The best customary fit unless the evidence is against it, and a note if it is not first."""
    first = fits[0]
    usual = next((fit for fit in fits if fit.name in customary), first)
    lead = getattr(usual, criterion) - getattr(first, criterion)
    too_few = measured(first.tests) < _HANDFUL
    if usual is first or (lead >= MARGIN and not too_few):
        return first, ""
    needed = f"at least {_HANDFUL} measured values" if too_few else f"a lead of {MARGIN:g}"
    return usual, (
        f"The {usual.name} is chosen as customary. The {first.name} has the lowest "
        f"{criterion.upper()}, by {lead:.1f}, but it takes {needed} to count as evidence."
    )


def skip_reasons(skipped: Mapping[str, str]) -> list[Caution]:
    """One sentence for each distinct reason, naming the candidates that it left out."""
    names_by_reason: dict[str, list[str]] = {}
    for name, reason in skipped.items():
        names_by_reason.setdefault(reason, []).append(name)
    return [
        Caution(f"No fit of {', '.join(names)}: {reason[0].lower()}{reason[1:]}", "left_out")
        for reason, names in names_by_reason.items()
    ]


def estimator_name(dist: str) -> str:
    """The name in `ESTIMATORS` that `dist` stands for."""
    if str(dist).lower() in ESTIMATORS:
        return dist.lower()
    try:
        return law_name(dist)
    except InputError:
        hint = suggest(dist, ESTIMATORS)
        raise InputError(f"No distribution {dist!r} can be fitted. {hint}") from None


def candidate_names(dists: Iterable[str] | str) -> list[str]:
    """The names in `ESTIMATORS` for one candidate or several, each once; or a quantity's."""
    dists = [dists] if isinstance(dists, str) else list(dists)
    if len(dists) == 1 and str(dists[0]) in _QUANTITIES:
        return dists
    names = [estimator_name(dist) for dist in dists]
    if not names:
        raise InputError(f"Name at least one distribution. Choose from: {', '.join(ESTIMATORS)}.")
    return list(dict.fromkeys(names))


def as_tests(values: Any) -> Observations:
    """`Observations.of`, which is quick on plain numbers and takes any that NumPy converts."""
    if isinstance(values, Observations):
        return values
    try:
        x: Array = np.ma.asarray(values, dtype=float).filled(np.nan)
    except (TypeError, ValueError):
        with at("The values are not all numbers"):
            return Observations.of(values)
    if x.ndim != 1 or (np.abs(x) > LARGEST_NUMBER).any():
        return Observations.of(values)
    return Observations(tuple(x[~np.isnan(x)].tolist()))


def measured(tests: Observations) -> int:
    """The number of values that are known exactly, or between two limits."""
    return len(tests.exact) + len(tests.between)


def checked_tests(values: Any) -> Observations:
    """The values of a column without its missing ones, or why nothing can be fitted."""
    tests = as_tests(values)
    if len(tests) < FEWEST_VALUES:
        raise InputError(
            f"Too few values: a fit needs at least {FEWEST_VALUES}, and there are {len(tests)}. "
            "Take the distribution and its c.o.v. from a code or from earlier data."
        )
    if len(tests) in (len(tests.above), len(tests.below)):
        raise InputError(
            f"All {len(tests)} values are censored on one side, so the likelihood has no peak. "
            "Some must be measured."
        )
    if not tests.censored and np.ptp(tests.exact) <= SAME_VALUE * abs(min(tests.exact)):
        raise InputError(f"The column is constant at {tests.exact[0]:g}. Use it as a constant.")
    return tests


def sample_values(values: Any) -> Array:
    """The sorted measured values of a column, or why nothing can be fitted."""
    return np.sort(checked_tests(values).exact)


def sample_moments(values: Any) -> tuple[float, float]:
    """The mean and the std (divisor n - 1) at any magnitude; NaN for too few or censored values."""
    tests = as_tests(values)
    x = np.array(tests.exact)
    if len(x) == 0 or tests.censored:
        return math.nan, math.nan
    if len(x) == 1:
        return float(x[0]), math.nan
    if np.ptp(x) == 0:
        return float(x[0]), 0.0
    # Squares could overflow or underflow. A power of two as the unit changes no digit.
    _, exponent = np.frexp(np.ptp(x))
    unit = 2.0**exponent
    scaled = x / unit
    return float(unit * scaled.mean()), float(unit * scaled.std(ddof=1))


def _check_domain(tests: Observations, lower: float, upper: float) -> None:
    low, high = limits(tests).T
    greatest = np.append(tests.exact, high)
    least = np.append(tests.exact, low)
    outside = np.count_nonzero((greatest <= lower) | (least >= upper))
    if outside:
        verb = "is" if outside == 1 else "are"
        fault = "zero or negative" if math.isinf(upper) else f"not between {lower:g} and {upper:g}"
        raise InputError(
            f"{outside} of the {len(tests)} values {verb} {fault}, which the distribution excludes."
        )
