"""Whether a fitted copula describes its pairs: a smooth test on Rosenblatt's transform.

Under the right copula, U is independent of W = P(V <= v | U). So the Legendre polynomials of their
ranks are uncorrelated, for any degrees j and k. A U shape shows at (2, 1), a changing scatter at
(1, 2), a ring or an X at (2, 2), and clusters at higher degrees. The same holds with the two
variables exchanged.

Each correlation has a standard error of about 1 / sqrt(n), which clears most fits at little cost.
Ties, censoring and the ranking itself can shift it. So a fit that looks wrong is judged again,
beside samples of its copula that are given the data's own margins.
"""

import math

import numpy as np
from numpy.polynomial import legendre
from scipy import special, stats

from betabook.arrays import Array
from betabook.probability.copulas.logspace import Probability
from betabook.probability.copulas.pair import PairCopula

LEVEL = 0.015  # for all the edges of a vine together; the checks in screening.py have the rest

_DEGREE = 6  # follows three waves of one variable along the other
_LEAST_MISFIT = 0.12  # a weaker correlation is a trifle, though a large sample would show it
# A greedy vine seldom has the true trees, so its conditional copulas are never quite of a family.
_LEAST_CONDITIONAL_MISFIT = 0.25
# Ties bias a fit to mean ranks. On rounded samples of true copulas, that added at most this much
# to a correlation, times the chance of a tie, over the scatter about the copula's ridge.
_MISFIT_BY_TIES = 0.35
_MOST_ROWS = 1500  # by this many, the least misfit is significant
_RESAMPLES = (40, 200)  # the fewest give a scatter to 11%, which Student's distribution allows for
_RESAMPLED_ROWS = 10_000  # cost about as much as choosing the copula

_DEGREES = np.arange(1, _DEGREE + 1)
# The share of the level that each (j, k) has, for each sign. The simple shapes get most. The two
# directions do not share it, as they mostly agree.
_SHARES = 1 / np.maximum(np.outer(_DEGREES, _DEGREES), 4.0) ** 2
_SHARES /= 2 * _SHARES.sum()


def is_rejected(
    copula: PairCopula, z1: Array, z2: Array, level: float = LEVEL, conditional: bool = False
) -> bool:
    """Whether pairs of normal scores have a pattern that the copula lacks."""
    least = _LEAST_CONDITIONAL_MISFIT if conditional else _LEAST_MISFIT
    rng = np.random.default_rng(0)
    rows = np.lexsort((z2, z1))  # so that the order of the rows has no say
    if len(rows) > _MOST_ROWS:
        rows = rng.choice(rows, _MOST_ROWS, replace=False)
    z1 = z1[rows]
    z2 = z2[rows]
    n = len(rows)

    observed = _correlations(copula, z1[None], z2[None])[0]
    critical = -special.ndtri(level * _SHARES) / math.sqrt(n)
    suspect = np.abs(observed) > np.maximum(critical, least)
    if not suspect.any():
        return False

    fewest, most = _RESAMPLES
    resamples = max(fewest, min(most, _RESAMPLED_ROWS // n))
    first, second = copula.sample(resamples * n, rng).T.reshape(2, resamples, n)
    by_chance = _correlations(copula, _with_margin(first, z1), _with_margin(second, z2))
    scatter = by_chance.std(axis=0, ddof=1) * math.sqrt(1 + 1 / resamples)
    critical = -special.stdtrit(resamples - 1, level * _SHARES) * scatter
    misfit = np.abs(observed - by_chance.mean(axis=0))
    ridge_scatter = math.cos(math.pi / 2 * copula.tau)  # sqrt(1 - rho^2), if it were Gaussian
    least += _MISFIT_BY_TIES * chance_of_tie(z1, z2) / ridge_scatter
    return bool((suspect & (misfit > np.maximum(critical, least))).any())


def chance_of_tie(*columns: Array) -> float:
    """How often two rows have the same value, in the column that has most ties."""
    n = len(columns[0])
    counts = (np.unique(each, return_counts=True)[1] for each in columns)
    return float(max(each @ (each - 1) for each in counts) / (n * (n - 1)))


def _with_margin(samples: Array, z: Array) -> Array:
    """Each sample with the values of z in place of its own, rank for rank."""
    return np.sort(z)[samples.argsort(axis=1).argsort(axis=1)]


def _correlations(copula: PairCopula, z1: Array, z2: Array) -> Array:
    """By sample (a row of z1 and of z2), direction, and the two degrees."""
    u = Probability(score=z1.ravel())
    v = Probability(score=z2.ravel())
    w1 = copula.conditional(u, v).logit.reshape(z1.shape)
    w2 = copula.transposed.conditional(v, u).logit.reshape(z1.shape)
    products = [_polynomials(z).mT @ _polynomials(w) for z, w in ((z1, w1), (z2, w2))]
    return np.stack(products, axis=1) / z1.shape[1]


def _polynomials(x: Array) -> Array:
    """Those of each row's ranks, with mean 0 and variance 1, along a new last axis."""
    uniform = (stats.rankdata(x, axis=1) - 0.5) / x.shape[1]
    values = legendre.legvander(2 * uniform - 1, _DEGREE)[..., 1:] * np.sqrt(2 * _DEGREES + 1)
    return values - values.mean(axis=1, keepdims=True)
