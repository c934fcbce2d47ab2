"""The parametric bootstrap: samples drawn from a fitted distribution, each fitted anew.

Samples are rows. So are their estimates, with a column for each of the fit's parameters.
"""

import numpy as np

from betabook.arrays import Array
from betabook.errors import AnalysisError, InputError
from betabook.probability.fitting.estimators import ESTIMATORS
from betabook.probability.fitting.likelihood import FAMILIES
from betabook.probability.fitting.marginals import MarginalFit
from betabook.probability.marginals.laws import LAST_SCORE, Law
from betabook.probability.predictive import PREDICTIVE_FAMILIES, predictive_law

_FEWEST_RESAMPLES = 39  # the least and the greatest of 39 are the ends of a 95% interval
_LEAST_FITTED_SHARE = 0.25  # with fewer, the resamples that have a fit are too unlike the rest
_LARGEST_RESAMPLE = 2000  # by this size the errors of the estimates shrink like 1 / sqrt(n)


def refit_resamples(
    fit: MarginalFit, n: int, resamples: int, rng: np.random.Generator
) -> tuple[Array, Array]:
    """Sorted samples of n values, and their estimates. One without an estimate is dropped."""
    if resamples < _FEWEST_RESAMPLES:
        raise InputError(
            f"resamples must be at least {_FEWEST_RESAMPLES} for a 5% level, not {resamples}."
        )
    samples = fit.law.from_z(np.sort(rng.standard_normal((resamples, n)), axis=1))
    estimates = _estimates(fit, samples)
    fitted = np.isfinite(estimates).all(axis=1)
    if fitted.sum() < max(_LEAST_FITTED_SHARE * resamples, _FEWEST_RESAMPLES):
        raise AnalysisError(
            f"Most samples of the fitted {fit.name} have no fit themselves, so it cannot be "
            "judged. Choose a distribution with fewer parameters."
        )
    return samples[fitted], estimates[fitted]


def laws_with(fit: MarginalFit, estimates: Array) -> list[Law]:
    """A distribution of the fit's kind for each row of parameters."""
    kind = type(fit.law.law)
    return [kind(*parameters) for parameters in estimates.tolist()]


def plausible_laws(fit: MarginalFit, resamples: int = 999, seed: int = 0) -> list[Law]:
    """Distributions that could have given the data. The percentiles of any quantity bound it.

    A resample's estimate strays from the fit as the fit strays from the truth, so each error is
    reversed: the data pass through F_fit^-1(F_resample(x)) and are fitted again. For a family of
    location and scale, in x or ln x, that is the pivotal method, and the intervals of parameters
    and quantiles are exact. The other distributions with a fitted bound get the plain percentile
    bootstrap, which runs narrow, and so does a sample that is too large to resample whole.
    """
    rng = np.random.default_rng(seed)
    if fit.tests.censored:  # a resample would need the rule by which the tests were stopped
        return posterior_laws(fit, resamples, rng)
    if fit.name == "uniform":
        return laws_with(fit, _plausible_uniform_bounds(fit, resamples, rng))

    n = len(fit.values)
    size = min(n, _LARGEST_RESAMPLE)
    _, estimates = refit_resamples(fit, size, resamples, rng)
    if ESTIMATORS[fit.name].fits_bound or size < n:
        fitted = np.array(list(fit.parameters.values()))
        return laws_with(fit, fitted + (estimates - fitted) * (size / n) ** 0.5)

    with np.errstate(all="ignore"):
        z = np.array([law.to_z(fit.values) for law in laws_with(fit, estimates)])
    z = np.nan_to_num(z, posinf=LAST_SCORE, neginf=-LAST_SCORE)
    reversed_estimates = _estimates(fit, fit.law.from_z(z))
    return laws_with(fit, reversed_estimates[np.isfinite(reversed_estimates).all(axis=1)])


def posterior_laws(fit: MarginalFit, count: int, rng: np.random.Generator) -> list[Law]:
    """Distributions drawn in proportion to their likelihood, with the prior 1 / scale.

    On complete values of a family of location and scale, this is the pivotal method again.
    """
    if fit.name not in PREDICTIVE_FAMILIES:
        raise AnalysisError(
            f"A {fit.name} distribution has no intervals on censored values. "
            "Choose a family with fewer parameters, such as lognormal or weibull."
        )
    try:
        draws = predictive_law(fit.name, fit.tests).posterior.draw(count, rng)
    except InputError as error:
        raise AnalysisError(f"The {fit.name} distribution has no intervals: {error}") from None
    standards = [draws.standards[which] for which in draws.which]
    scales = [W.shape**-0.5 for W in standards] if fit.name == "gamma" else draws.sigma.tolist()
    shapes = [getattr(W, "xi", 0.0) for W in standards]
    return list(map(FAMILIES[fit.name].law, draws.mu.tolist(), scales, shapes))


def _plausible_uniform_bounds(fit: MarginalFit, resamples: int, rng: np.random.Generator) -> Array:
    """The pivotal method in closed form: only a resample's least and greatest value matter.

    Draw these two on (0, 1), stretch them onto the data's, and see where 0 and 1 land.
    """
    n = len(fit.values)
    least = rng.beta(1, n, resamples)
    spread = (1 - least) * rng.beta(n - 1, 1, resamples)
    lower, upper = fit.law.support
    return lower + (upper - lower) * np.transpose([-least / spread, (1 - least) / spread])


def _estimates(fit: MarginalFit, samples: Array) -> Array:
    with np.errstate(all="ignore"):
        return np.transpose(ESTIMATORS[fit.name].estimate(samples))
