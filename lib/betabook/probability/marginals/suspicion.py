"""Distributions that are valid, but probably not what was meant.

Each limit lies beyond what is usual in structural and geotechnical work, so that a sound problem
seldom meets one.
"""

from collections.abc import Callable

from betabook.cautions import Caution
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.laws import Normal

# A stated c.o.v. this large is more likely a percentage. Positive quantities such as a soil's
# permeability reach 3. In the other families, one above 1 makes the sign itself uncertain.
_SKEWED = ("lognormal", "gamma", "weibull", "frechet", "beta")
_LARGEST_SKEWED_COV = 3.0
_LARGEST_COV = 1.0

_LARGEST_SIGMA_LN = 1.5  # a c.o.v. of 2.9
_LARGE_MU_LN = 27.6  # a median of 1e12, above any modulus in Pa; only fatigue constants go further
_FATIGUE_SIGMA_LN = (0.25, 1.0)  # and they have a scatter in this range
_LARGEST_MU_LN = 50.0  # 5e21, above those too, in MPa
# A margin this many times larger than with mu_ln itself for the variable is no safety margin. Only
# from mu_ln = 9 is e^mu_ln that much larger than mu_ln.
_OUT_OF_SCALE = 1000.0
_LEAST_TELLING_MU_LN = 9.0


def suspicion(
    marginal: Marginal, median_g: Callable[[Marginal], float] | None = None
) -> Caution | None:
    """A warning if a percentage seems to stand for a ratio, or a moment for its logarithm's.

    `median_g`, if that is cheap, gives g at the medians with a distribution for this variable.
    """
    if marginal.tests:
        return _suspicion_of_tests(marginal)
    if marginal.fitted_to:
        return None
    given = dict(marginal.given)
    cov = given.get("cov", 0)
    if _looks_like_percent(marginal.dist, cov):
        remedy = f"If {cov:g}% is meant, write cov: {cov / 100:g}."
    elif "mu_ln" in given and _look_like_moments(marginal, median_g):
        remedy = "mu and sigma are those of ln x. For the variable's own, write mean and std."
    else:
        return None
    mean = "" if marginal.parents else f"a mean of {marginal.mean:.4g} and "
    cov = cov or marginal.std / abs(marginal.mean)
    return Caution(f"as read, it has {mean}a c.o.v. of {100 * cov:.4g}%. {remedy}", "suspect_input")


def _looks_like_percent(dist: str, cov: float) -> bool:
    return cov > (_LARGEST_SKEWED_COV if dist in _SKEWED else _LARGEST_COV)


def _suspicion_of_tests(marginal: Marginal) -> Caution | None:
    """A slip can lie in one of the tests, or in what is said to be known beside them."""
    from betabook.probability.predictive import Predictive  # a later layer
    from betabook.probability.predictive.conflicts import conflict, stray_value

    if not isinstance(marginal.parent, Predictive):
        return None
    posterior = marginal.parent.posterior
    cov = posterior.cov or 0
    text = stray_value(posterior.tests) or conflict(posterior)
    if _looks_like_percent(marginal.dist, cov):
        text = f"its c.o.v. is {100 * cov:.4g}%. If {cov:g}% is meant, write cov: {cov / 100:g}."
    return Caution(text, "suspect_input") if text else None


def _look_like_moments(marginal: Marginal, median_g: Callable[[Marginal], float] | None) -> bool:
    if marginal.parents:
        return False
    mu_ln = marginal.parameters["mu_ln"]
    sigma_ln = marginal.parameters["sigma_ln"]
    least, most = _FATIGUE_SIGMA_LN
    too_large = _LARGEST_MU_LN if least <= sigma_ln <= most else _LARGE_MU_LN
    if mu_ln > too_large or mu_ln > sigma_ln >= _LARGEST_SIGMA_LN:
        return True
    if median_g is None or mu_ln < _LEAST_TELLING_MU_LN:
        return False
    as_meant = Marginal("normal", Normal(mu_ln, sigma_ln), ())
    return abs(median_g(marginal)) > _OUT_OF_SCALE * abs(median_g(as_meant))
