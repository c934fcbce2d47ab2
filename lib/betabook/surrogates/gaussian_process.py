"""Gaussian-process regression, also called kriging (Rasmussen and Williams, 2006).

The covariance of the function at two points x and x' is a sum of terms, each with its own variance:

    constant    1
    linear      x . x'
    squares     sum(x_i^2 x'_i^2)
    quadratic   (s . s')^2
    smooth      (1 + r + r^2 / 3) exp(-r), the Matérn 5/2
    rough       exp(-r), the Matérn 1/2, for kinks and jumps
    nugget      1 at the same point and else 0, for noise and rounding

Here s_i = x_i / length_i, and r = sqrt(5) |s - s'|. The polynomial terms carry a trend far beyond
the data, where the others fade. The variances and the lengths maximise the likelihood of the data,
which switches off the terms that a function does not need.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack
from scipy.optimize import minimize
from scipy.spatial.distance import cdist

from betabook.arrays import Array

# The variance of each term, in the order above, for inputs and values of the order of 1.
FIRST_VARIANCES = (1.0, 1.0, 0.01, 0.01, 0.1, 1e-4, 1e-6)
VARIANCE_RANGE = (1e-12, 1e4)
FIRST_LENGTH = 3.0
LENGTH_RANGE = (0.03, 300.0)
# A few points would fit almost any lengths. So a prior ties their logarithms to each other, and
# their mean to that of the first length, with these standard deviations.
LENGTH_SCATTER = 1.5
MEAN_LENGTH_SCATTER = 2.0

JITTER = 1e-11  # the diagonal grows by this share, so that round-off leaves it positive definite
MAX_ITERATIONS = 40  # of a fit. The likelihood is flat near its peak, and more change little
LIKELIHOOD_TOLERANCE = 1e-4
BLOCK = 2**15  # covariances computed at once in a prediction: they stay in the processor's cache


class Kernel(NamedTuple):
    """The covariance function: the variance of each term, and a length for each input."""

    variances: Array
    lengths: Array

    @classmethod
    def first_guess(cls, dimension: int) -> "Kernel":
        return cls(np.array(FIRST_VARIANCES), np.full(dimension, FIRST_LENGTH))

    @classmethod
    def from_logarithms(cls, logarithms: Array) -> "Kernel":
        return cls(*np.split(np.exp(logarithms), [len(FIRST_VARIANCES)]))

    @property
    def nugget(self) -> float:
        return self.variances[-1]

    def terms(self, a: Array, b: Array) -> tuple[list[Array], Array, Array]:
        """Every term but the nugget between the rows of a and of b; then s . s' and r."""
        product = (a / self.lengths) @ (b / self.lengths).T / a.shape[1]
        r = np.sqrt(5) * cdist(a / self.lengths, b / self.lengths)
        rough = np.exp(-r)
        smooth = (1 + r + r**2 / 3) * rough
        return [np.ones_like(r), a @ b.T, a**2 @ (b**2).T, product**2, smooth, rough], product, r

    def __call__(self, a: Array, b: Array) -> Array:
        """The covariance between the rows of a and of b, without the nugget."""
        terms, _, _ = self.terms(a, b)
        return self.weighted_sum(terms)

    def weighted_sum(self, terms: list[Array]) -> Array:
        total = np.zeros_like(terms[0])
        for variance, term in zip(self.variances[:-1], terms, strict=True):
            total += variance * term
        return total

    def diagonal(self, x: Array) -> Array:
        """The variance at each row of x, with the nugget."""
        constant, linear, squares, quadratic, smooth, rough, nugget = self.variances
        trend = linear * np.sum(x**2, axis=1) + squares * np.sum(x**4, axis=1)
        trend += quadratic * np.mean((x / self.lengths) ** 2, axis=1) ** 2
        return constant + trend + smooth + rough + nugget


class GaussianProcess:
    """What the values y at the rows of x say of the function elsewhere.

    With K the covariance of the data and k that between the data and a new point,

        mean = k' K^-1 y,    variance = k(new, new) - k' K^-1 k.
    """

    def __init__(self, kernel: Kernel, x: Array, y: Array) -> None:
        self.kernel = kernel
        self.x = x
        lower = _factor(kernel(x, x), kernel.nugget)
        self._weights = cho_solve((lower, True), y)
        self._whitening, _ = lapack.dtrtri(lower, lower=True)  # L^-1, where K = L L'

    def mean(self, x: Array) -> Array:
        """The best guess of the function at each row of x."""
        return np.concatenate([k @ self._weights for k in self._covariances_with_data(x)])

    def predict(self, x: Array) -> tuple[Array, Array]:
        """The mean and the standard deviation at each row of x."""
        means = []
        explained = []
        for k in self._covariances_with_data(x):
            means.append(k @ self._weights)
            explained.append(np.sum((k @ self._whitening.T) ** 2, axis=1))
        prior = self.kernel.diagonal(x)
        variance = np.maximum(prior - np.concatenate(explained), JITTER * prior)
        return np.concatenate(means), np.sqrt(variance)

    def covariance(self, x: Array) -> Array:
        """That of the function's values at the rows of x, given the data."""
        explained = self.kernel(x, self.x) @ self._whitening.T
        return _with_nugget(self.kernel(x, x), self.kernel.nugget) - explained @ explained.T

    def _covariances_with_data(self, x: Array) -> Iterator[Array]:
        for block in np.array_split(x, 1 + len(x) * len(self.x) // BLOCK):
            yield self.kernel(block, self.x)


def most_likely_kernel(x: Array, y: Array, start: Kernel) -> tuple[Kernel, float]:
    """The kernel that best explains the data, searching from `start`, and its log-likelihood."""
    bounds = [VARIANCE_RANGE] * len(start.variances) + [LENGTH_RANGE] * len(start.lengths)
    best = minimize(
        misfit,
        np.log(np.concatenate(start)),
        args=(x, y),
        jac=True,
        method="L-BFGS-B",
        bounds=np.log(bounds),
        options={"maxiter": MAX_ITERATIONS, "ftol": LIKELIHOOD_TOLERANCE},
    )
    return Kernel.from_logarithms(best.x), -float(best.fun)


def misfit(logarithms: Array, x: Array, y: Array) -> tuple[float, Array]:
    """Minus the log-likelihood of a kernel, with the prior on its lengths; and the gradient.

    The first is y' K^-1 y / 2 + ln|K| / 2. Its derivative by any parameter p is the sum of the
    entries of W dK/dp, where W = (K^-1 - K^-1 y y' K^-1) / 2.
    """
    kernel = Kernel.from_logarithms(logarithms)
    terms, product, r = kernel.terms(x, x)
    lower = _factor(kernel.weighted_sum(terms), kernel.nugget)
    whitening, _ = lapack.dtrtri(lower, lower=True)
    inverse = whitening.T @ whitening
    weights = whitening.T @ (whitening @ y)
    value = y @ weights / 2 + np.log(np.diag(lower)).sum()

    w = (inverse - np.outer(weights, weights)) / 2
    w[np.diag_indices_from(w)] *= 1 + JITTER
    by_variances = kernel.variances * [*(np.vdot(w, term) for term in terms), np.trace(w)]

    # A length acts through s . s' and through r^2, so the chain rule has two parts.
    *_, quadratic, smooth, rough, _ = kernel.variances
    s = x / kernel.lengths
    through_product = w * (2 * quadratic * product / x.shape[1])
    reciprocal = np.divide(1, r, out=np.zeros_like(r), where=r > 0)
    through_r = w * terms[-1] * 5 * (smooth * (1 + r) / 3 + rough * reciprocal)
    by_lengths = 2 * through_r.sum(axis=1) @ s**2
    by_lengths -= 2 * np.sum(s * ((through_r + through_product) @ s), axis=0)

    penalty, by_prior = _prior_on_lengths(np.log(kernel.lengths))
    return value + penalty, np.append(by_variances, by_lengths + by_prior)


def _prior_on_lengths(logarithms: Array) -> tuple[float, Array]:
    """Minus its logarithm, and the gradient."""
    apart = (logarithms - logarithms.mean()) / LENGTH_SCATTER
    off = (logarithms.mean() - np.log(FIRST_LENGTH)) / MEAN_LENGTH_SCATTER
    gradient = apart / LENGTH_SCATTER + off / MEAN_LENGTH_SCATTER / len(logarithms)
    return (apart @ apart + off**2) / 2, gradient


def _with_nugget(covariance: Array, nugget: float) -> Array:
    return covariance + np.diag(nugget + JITTER * (np.diag(covariance) + nugget))


def _factor(covariance: Array, nugget: float) -> Array:
    return cholesky(_with_nugget(covariance, nugget), lower=True, check_finite=False)
