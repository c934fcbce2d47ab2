"""How far a fitted distribution can be trusted: tests, intervals and warnings."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError
from betabook.probability.fitting.bootstrap import laws_with, plausible_laws, refit_resamples
from betabook.probability.fitting.estimators import ESTIMATORS
from betabook.probability.fitting.likelihood import limits
from betabook.probability.fitting.marginals import (
    SAME_VALUE,
    MarginalFit,
    Ranking,
    fit_marginal,
    measured,
    sample_moments,
    skip_reasons,
)
from betabook.probability.marginals.bounded import Uniform
from betabook.probability.marginals.laws import Law

LEVEL = 0.05  # of the tests, and one less the confidence of the intervals
_LARGEST_RESAMPLE = 250  # by this size the statistics have reached their limiting distributions
_MOST_CENSORED = 0.5  # beyond this share, a test would judge mostly values that were drawn for it
_FEW_VALUES = 30  # below this, the usual candidates fit almost any sample about equally well
_COARSE_STEP = 0.5  # in stds: rounding to it adds 2% to the variance (Sheppard's step^2 / 12)
_MOSTLY_DISTINCT = 0.9  # the share of distinct values above which ties are not worth a word


@dataclass(frozen=True)
class Goodness:
    """Two tests of a fitted distribution, as `goodness_of_fit` returns them.

    A p-value of 0.05 or less rejects the distribution. A larger one does not prove it.

    Attributes
    ----------
    ad, ad_p : float
        The Anderson-Darling statistic A^2, which weights the tails, and its p-value.
    ks, ks_p : float
        The Kolmogorov-Smirnov statistic D, the largest gap between the fitted and the empirical
        distribution function, and its p-value.
    """

    ad: float
    ad_p: float
    ks: float
    ks_p: float


def goodness_of_fit(fit: MarginalFit, resamples: int = 499, seed: int = 0) -> Goodness:
    """Test a fit, with p-values that allow for its parameters having come from the same values.

    This is the parametric bootstrap: samples are drawn from the fitted distribution, and each is
    fitted anew. The p-value is the share that fit as badly as the data. It does not allow for the
    distribution having been picked from several. Tied values are first spread at random over their
    rounding step, since ties alone would reject every continuous distribution. Censored values are
    spread within their limits as the fit has it. So the test says nothing of that range, and
    rejects a true distribution less often than its p-value says.

    Parameters
    ----------
    fit : MarginalFit
        From `fit_marginal` or `rank_marginals`.
    resamples : int, default 499
        The number of samples, at least 39. No p-value is below 1 / (resamples + 1).
    seed : int, default 0
        The same seed gives the same p-values.

    Returns
    -------
    Goodness
        The Anderson-Darling and Kolmogorov-Smirnov statistics and their p-values.

    Raises
    ------
    AnalysisError
        If most samples have no fit themselves, as can happen with three parameters, or if over
        half of the values are run-outs or below a detection limit.

    Examples
    --------
    >>> import betabook
    >>> cubes = [31.2, 28.4, 33.0, 29.9, 35.1, 30.6, 27.8, 32.3, 30.1]
    >>> betabook.goodness_of_fit(betabook.fit_marginal(cubes, "lognormal")).ad_p > 0.05
    True
    >>> betabook.goodness_of_fit(betabook.fit_marginal(cubes, "exponential")).ad_p
    0.002
    """
    rng = np.random.default_rng(seed)
    fit = _completed(fit, rng)
    size = min(len(fit.values), _LARGEST_RESAMPLE)
    samples, estimates = refit_resamples(fit, size, resamples, rng)
    observed = _statistics([fit.law.law], fit.values[None])
    by_chance = _statistics(laws_with(fit, estimates), samples)
    return Goodness(
        ad=observed.ad.item(),
        ad_p=_p_value(observed.ad, by_chance.ad),
        ks=observed.ks.item(),
        ks_p=_p_value(observed.scaled_ks, by_chance.scaled_ks),
    )


def try_goodness(fit: MarginalFit, resamples: int = 499, seed: int = 0) -> Goodness | None:
    """`goodness_of_fit`, or None where no valid test exists, for reports on many fits."""
    try:
        return goodness_of_fit(fit, resamples, seed)
    except AnalysisError:
        return None


def rounding_step(values: Array) -> float:
    """The least gap between sorted values of which some are tied; zero if none are."""
    gaps = np.diff(values)
    tied = gaps <= SAME_VALUE * np.abs(values[1:])
    if tied.all() or not tied.any():
        return 0.0
    return float(gaps[~tied].min())


def _completed(fit: MarginalFit, rng: np.random.Generator) -> MarginalFit:
    """The fit to values that are neither tied nor censored, each drawn within what is known."""
    if _mostly_censored(fit):
        raise AnalysisError("A fit cannot be tested when over half of the values are censored.")
    x = fit.values
    step = rounding_step(x)
    if step == 0 and not fit.tests.censored:
        return fit
    domain = ESTIMATORS[fit.name].domain
    x = rng.uniform(np.clip(x - step / 2, *domain), np.clip(x + step / 2, *domain))
    if fit.tests.censored:
        low, high = fit.law.to_z(limits(fit.tests)).T
        shares = (rng.permutation(len(low)) + 0.5) / len(low)  # even, so that luck rejects nothing
        x = np.append(x, fit.law.from_z(stats.truncnorm.ppf(shares, low, high)))
    try:
        return fit_marginal(x, fit.name)
    except InputError as error:
        raise AnalysisError(
            f"{fit.name} cannot be tested on so many tied or censored values. {error}"
        ) from None


def _mostly_censored(fit: MarginalFit) -> bool:
    tests = fit.tests
    return len(tests.above) + len(tests.below) > _MOST_CENSORED * len(tests)


class _Statistics(NamedTuple):
    """Those of each sample."""

    ad: Array
    ks: Array
    scaled_ks: Array  # Bolshev's form, which compares samples of different sizes


def _statistics(laws: list[Law], samples: Array) -> _Statistics:
    """Compare each sorted row with its own distribution. With F_i = F(x_i) and m_i = i - 1/2,

    A^2 = -n - (2 / n) sum of (m_i ln F_i + (n - m_i) ln(1 - F_i)),
    n D = max |n F_i - m_i| + 1/2.
    """
    if isinstance(laws[0], Uniform):
        samples = samples[:, 1:-1]  # two values are its bounds, where ln F is infinite
    with np.errstate(all="ignore"):
        z = np.array([law.to_z(x) for law, x in zip(laws, samples, strict=True)])
    n = z.shape[1]
    m = np.arange(n) + 0.5
    log_cdf = special.log_ndtr(z)
    log_sf = special.log_ndtr(-z)
    ad = -n - 2 / n * (log_cdf @ m + log_sf @ (n - m))
    n_d = np.abs(n * np.exp(log_cdf) - m).max(axis=1) + 0.5
    return _Statistics(ad, ks=n_d / n, scaled_ks=(n_d + 1 / 6) / n**0.5)


def _p_value(observed: Array, by_chance: Array) -> float:
    """The share of samples that are as bad as the data, with the data counted among them."""
    return float((1 + np.count_nonzero(by_chance >= observed)) / (1 + len(by_chance)))


def intervals(
    fit: MarginalFit, fractiles: Iterable[float] = (0.05, 0.95), resamples: int = 999, seed: int = 0
) -> dict[str, tuple[float, float, float]]:
    """95% confidence intervals for a fit's parameters, its moments and some fractiles.

    They hold if the distribution is of the right kind, and say nothing of the risk that it is not.
    For a family of location and scale, in x or ln x, those of the parameters and fractiles are
    exact but for the scatter of the bootstrap. For gamma and beta they are approximate. For gev,
    weibull3, lognormal3 and triangular they are too narrow on few values.

    With censored values they are Bayesian intervals from the censored likelihood, and approximate.

    Parameters
    ----------
    fit : MarginalFit
        From `fit_marginal` or `rank_marginals`.
    fractiles : iterable of float, default (0.05, 0.95)
        The probabilities of the fractiles, such as 0.05 for a characteristic strength.
    resamples : int, default 999
        The number of bootstrap samples, at least 39.
    seed : int, default 0
        The same seed gives the same intervals.

    Returns
    -------
    dict
        (estimate, lower, upper) under each parameter's name, "mean", "std", and keys such as
        "5% fractile".

    Raises
    ------
    AnalysisError
        If most samples have no fit themselves, as can happen with three parameters. With censored
        values: for beta, weibull3 and lognormal3, or if fewer than two are measured.

    Examples
    --------
    >>> import betabook
    >>> cubes = [31.2, 28.4, 33.0, 29.9, 35.1, 30.6, 27.8, 32.3, 30.1]
    >>> found = betabook.intervals(betabook.fit_marginal(cubes, "lognormal"), fractiles=[0.05])
    >>> list(found)
    ['mu_ln', 'sigma_ln', 'mean', 'std', '5% fractile']
    >>> [round(value) for value in found["5% fractile"]]
    [28, 24, 29]
    """
    p = np.array(list(fractiles))
    fit.law.ppf(p)  # refuses what is no probability
    z = special.ndtri(p)
    names = [*fit.parameters, "mean", "std", *(f"{100 * each:g}% fractile" for each in p)]

    def quantities(law: Law) -> list[float]:
        parameters = [getattr(law, name) for name in fit.parameters]
        try:
            moments = law.moments()
        except OverflowError:
            moments = (np.inf, np.inf)
        return [*parameters, *moments, *law.from_z(z)]

    ends = central_interval([quantities(law) for law in plausible_laws(fit, resamples, seed)])
    rows = zip(names, quantities(fit.law.law), *ends, strict=True)
    return {
        name: (float(estimate), float(lower), float(upper)) for name, estimate, lower, upper in rows
    }


def central_interval(draws: ArrayLike) -> tuple[Array, Array]:
    """The ends of the middle 95% of each column."""
    ordered = np.sort(draws, axis=0)
    rank = int(LEVEL / 2 * (len(ordered) + 1))  # the 25th from each end of 999
    if rank == 0:
        raise InputError(f"{len(ordered)} resamples are too few for a 95% interval. Ask for more.")
    return ordered[rank - 1], ordered[-rank]


def cautions(ranking: Ranking, test: Goodness | None) -> list[Caution]:
    """What a careful reader should know before using the best fit, whose `test` this is."""
    best = ranking.best
    return [
        *skip_reasons(ranking.skipped),
        *_about_the_test(best, test),
        *_about_the_number(ranking),
        *_about_ties(best.values),
        *_about_the_tails(best),
    ]


def _about_the_test(fit: MarginalFit, test: Goodness | None) -> list[Caution]:
    if test is None:
        reason = (
            "most values are censored" if _mostly_censored(fit) else "its resamples have no fit"
        )
        return [
            Caution(f"The {fit.name} distribution could not be tested, as {reason}.", "poor_fit")
        ]
    if test.ad_p <= LEVEL:
        text = (
            f"The {fit.name} distribution is rejected (Anderson-Darling p = {test.ad_p:.2g}). Look "
            "at the Q-Q plot for outliers or mixed populations, above all in the tail that matters."
        )
        return [Caution(text, "poor_fit")]
    return []


def _about_the_number(ranking: Ranking) -> list[Caution]:
    tests = ranking.best.tests
    if measured(tests) >= _FEW_VALUES:
        return []
    count = f"{len(tests)} values"
    if tests.censored:
        count += f", {tests.censored} of them censored,"
    text = f"{count} can hardly tell distributions apart. Let experience choose one. {ranking.note}"
    return [Caution(text.rstrip(), "few_data")]


def _about_ties(x: Array) -> list[Caution]:
    texts = []
    distinct, counts = np.unique(x, return_counts=True)
    step = rounding_step(x)
    _, std = sample_moments(x)
    if step > _COARSE_STEP * std:
        texts.append(
            f"There are only {len(distinct)} distinct values. Such coarse rounding biases the "
            "fitted scatter, and counts or classes are no continuous variable."
        )
    elif len(distinct) < _MOSTLY_DISTINCT * len(x):
        texts.append(
            f"Only {len(distinct)} of the {len(x)} values are distinct, and "
            f"{distinct[counts.argmax()]:g} occurs {counts.max()} times. The tests treat ties as "
            f"rounding to {step:.3g}, the least gap."
        )
    return [Caution(text, "few_data") for text in texts]


def _about_the_tails(fit: MarginalFit) -> list[Caution]:
    texts = []
    if ESTIMATORS[fit.name].fits_bound:
        ends = zip(("below", "above"), fit.law.support, strict=True)
        beyond = " or ".join(f"{side} {end:.4g}" for side, end in ends if math.isfinite(end))
        texts.append(
            f"The {fit.name} distribution rules out any value {beyond}, which the data cannot "
            "prove. If failure lies that way, choose a distribution without a fitted bound."
        )
    if not math.isfinite(fit.law.std):
        texts.append(
            f"The {fit.name} distribution has so heavy a tail that its variance is infinite."
        )
    return [Caution(text, "model_error") for text in texts]
