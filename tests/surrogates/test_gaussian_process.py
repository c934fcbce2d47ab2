"""Gaussian-process regression, against its formulas written out with plain inverses."""

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import approx_fprime

from betabook.surrogates import gaussian_process as gp

KERNEL = gp.Kernel(np.array([0.5, 0.3, 0.1, 0.2, 0.7, 0.05, 0.01]), np.array([0.8, 1.5, 3.0]))
rng = np.random.default_rng(0)
X = rng.normal(size=(20, 3))
Y = np.sin(X[:, 0]) + X[:, 1] * X[:, 2]
NEW = rng.normal(size=(5, 3))


def covariance(a, b):
    """The module's docstring, one pair of points at a time."""

    def between(x, y):
        s, t = x / KERNEL.lengths, y / KERNEL.lengths
        r = np.sqrt(5 * np.sum((s - t) ** 2))
        matern = (1 + r + r**2 / 3) * np.exp(-r)
        terms = [1, x @ y, x**2 @ y**2, np.mean(s * t) ** 2, matern, np.exp(-r), r == 0]
        return KERNEL.variances @ terms

    return np.array([[between(x, y) for y in b] for x in a])


def test_the_posterior_is_the_conditional_normal_distribution():
    gain = covariance(NEW, X) @ np.linalg.inv(covariance(X, X))
    left = covariance(NEW, NEW) - gain @ covariance(X, NEW)
    process = gp.GaussianProcess(KERNEL, X, Y)
    mean, std = process.predict(NEW)
    assert mean == pytest.approx(gain @ Y)
    assert process.mean(NEW) == pytest.approx(gain @ Y)
    assert std**2 == pytest.approx(np.diag(left))
    assert process.covariance(NEW) == pytest.approx(left, abs=1e-8)


def test_the_misfit_is_that_of_a_normal_density_and_its_gradient_is_right():
    logarithms = np.log(np.concatenate(KERNEL))
    value, gradient = gp.misfit(logarithms, X, Y)
    at_zero, _ = gp.misfit(logarithms, X, 0 * Y)
    density = stats.multivariate_normal(cov=covariance(X, X))
    assert value - at_zero == pytest.approx(density.logpdf(0 * Y) - density.logpdf(Y))
    differences = approx_fprime(logarithms, lambda each: gp.misfit(each, X, Y)[0], 1e-6)
    assert gradient == pytest.approx(differences, abs=1e-4)


def test_a_fit_carries_a_quadratic_far_beyond_the_data():
    def quadratic(x):
        return 1 + x[:, 0] - 0.5 * x[:, 1] ** 2 + x[:, 0] * x[:, 2]

    kernel, _ = gp.most_likely_kernel(X, quadratic(X), gp.Kernel.first_guess(3))
    predicted = gp.GaussianProcess(kernel, X, quadratic(X)).mean(4 * NEW)
    assert predicted == pytest.approx(quadratic(4 * NEW), abs=0.02)
