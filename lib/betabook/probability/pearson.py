"""The correlation r of two normal scores that gives two variables the Pearson correlation rho.

Nataf's model defines r by a double integral over the bivariate normal density phi_2:

    rho = integral of (x_1 - mean_1) / std_1  (x_2 - mean_2) / std_2  phi_2(z_1, z_2; r) dz_1 dz_2.

Expand each standardised variable in the orthonormal Hermite polynomials of its own score, with the
coefficients a_k and b_k. By Mehler's formula the integral is then a power series,

    rho = sum of a_k b_k r^k over k >= 1,

which rises with r. So each marginal is integrated once, and each pair solves a polynomial.
"""

import math
from collections.abc import Mapping, Sequence
from functools import cache, lru_cache

import numpy as np
from numpy.polynomial.polynomial import polyder, polyval

from betabook.arrays import Array
from betabook.errors import AnalysisError, InputError
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.laws import LAST_SCORE, LOG_ROOT_TWO_PI

_TERMS = 400  # a smooth marginal needs a few dozen; the rest serve kinks and heavy tails
_NEGLIGIBLE_COEFFICIENT = 1e-8  # the product of two such is lost in round-off
_LARGEST_ERROR = 1e-5  # in rho, from the missing terms: far finer than any rho is known
_AT_THE_END = (
    1e-7  # of the attainable range: two like variables reach 1, but their series not quite
)
_NODES_PER_SCORE = 50  # about eight between two zeros of the last polynomial
_USUAL_REACH = 10.0  # the |z| within which all but heavy tails hold their whole variance
_NEGLIGIBLE_VARIANCE = 1e-16  # as a share of the whole: round-off
_ROOT_TOLERANCE = 1e-14  # in rho: the round-off of summing the series
_MOST_ITERATIONS = 100  # twice as many as bisection alone would need
_LEAST_SLOPE = (
    1e-300  # a flat series sends Newton's step out of the bracket, not to a division by 0
)


def score_correlations(
    pairs: Sequence[tuple[str, str, float]], marginals: Mapping[str, Marginal]
) -> Array:
    """The r of each (name, name, rho). `marginals` holds the variables that the pairs name."""
    if not pairs:
        return np.empty(0)
    coefficients = _coefficient_table(marginals)
    row = {name: i for i, name in enumerate(marginals)}
    a = coefficients[[row[first] for first, _, _ in pairs]]
    b = coefficients[[row[second] for _, second, _ in pairs]]
    series = (a * b).T  # a column for each pair
    rho = np.array([value for _, _, value in pairs])

    ranges = zip(pairs, polyval(-1.0, series), polyval(1.0, series), strict=True)
    for (first, second, value), least, most in ranges:
        if not least - _AT_THE_END <= value <= most + _AT_THE_END:
            raise InputError(
                f"pearson: the distributions of {first} and {second} cannot have the correlation "
                f"{value:g}. The attainable range is {least:.4f} to {most:.4f}. "
                "Stay inside it, or give spearman or kendall, which reach any value."
            )
    r = _solve_rising(series, rho)

    # The inequality of Cauchy and Schwarz bounds the terms that were cut off.
    errors = np.sqrt(_missing_variance(a) * _missing_variance(b)) * np.abs(r) ** len(series)
    for (first, second, value), error in zip(pairs, errors, strict=True):
        if error > _LARGEST_ERROR:
            raise AnalysisError(
                f"pearson: the distributions of {first} and {second} are too extreme to convert "
                f"the correlation {value:g} accurately. Give spearman or kendall instead."
            )
    return r


def _coefficient_table(marginals: Mapping[str, Marginal]) -> Array:
    """A row of Hermite coefficients for each variable, up to the last that matters in any."""
    for name, marginal in marginals.items():
        _, std = marginal.moments
        if not math.isfinite(std):
            raise InputError(
                f"pearson: {name} has no finite variance, and so no Pearson correlation. "
                "Give spearman or kendall instead."
            )
    table = np.array([_hermite_coefficients(marginal) for marginal in marginals.values()])
    matters = np.abs(table).max(axis=0) > _NEGLIGIBLE_COEFFICIENT
    return table[:, : np.flatnonzero(matters)[-1] + 1]


def _missing_variance(coefficients: Array) -> Array:
    """The share of each row's variance that lies in the terms beyond its last."""
    return np.maximum(1 - (coefficients**2).sum(axis=1), 0)


def _solve_rising(series: Array, rho: Array) -> Array:
    """The r in (-1, 1) at which each column's polynomial is rho, by Newton's method.

    A step that leaves the bracket around the root gives way to bisection.
    """
    derivative = polyder(series)
    low = np.full_like(rho, -1)
    high = np.full_like(rho, 1)
    r = rho
    for _ in range(_MOST_ITERATIONS):
        residual = polyval(r, series, tensor=False) - rho
        if np.abs(residual).max() < _ROOT_TOLERANCE:
            break
        low = np.where(residual < 0, r, low)
        high = np.where(residual > 0, r, high)
        r = r - residual / np.maximum(polyval(r, derivative, tensor=False), _LEAST_SLOPE)
        r = np.where((low <= r) & (r <= high), r, (low + high) / 2)
    return r


@lru_cache(maxsize=1024)  # a sweep changes one marginal at a time
def _hermite_coefficients(marginal: Marginal) -> Array:
    """a_k = E[He_k(Z) (X - mean) / std] / sqrt(k!), whose squares add up to one."""
    mean, std = marginal.moments
    for reach in (_USUAL_REACH, LAST_SCORE):
        z, root_weight, basis = _hermite_basis(reach)
        weighted = root_weight * (marginal.from_z(z) - mean) / std
        variance_at_ends = weighted[0] ** 2 + weighted[-1] ** 2
        if variance_at_ends < _NEGLIGIBLE_VARIANCE:
            break
    return np.append(0.0, basis[1:] @ weighted)  # a_0 is the mean of a standardised variable


@cache
def _hermite_basis(reach: float) -> tuple[Array, Array, Array]:
    """A grid of z, the roots of its weights phi(z) dz, and He_k(z) / sqrt(k!) times these roots.

    Splitting each weight between the polynomial and the variable keeps both from overflowing.
    """
    z, step = np.linspace(-reach, reach, int(2 * _NODES_PER_SCORE * reach) + 1, retstep=True)
    root_weight = np.sqrt(step) * np.exp(-(z**2) / 4 - LOG_ROOT_TWO_PI / 2)
    basis = np.empty((_TERMS, len(z)))
    basis[0] = root_weight
    basis[1] = z * root_weight
    for k in range(2, _TERMS):
        basis[k] = (z * basis[k - 1] - math.sqrt(k - 1) * basis[k - 2]) / math.sqrt(k)
    return z, root_weight, basis
