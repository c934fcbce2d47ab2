"""Problems whose beta is known for any moments of one variable, and so are its derivatives."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import stats
from scipy.integrate import quad
from scipy.special import ndtr, ndtri

from betabook import Correlation, Formula, Problem

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


class Case(NamedTuple):
    """The variable in question is x, and `pf` is a function of its mean and std."""

    problem: Problem
    pf: Callable[[float, float], float]

    @property
    def exact(self):
        """std d beta / d mean and std d beta / d std."""
        x = self.problem.law.marginals["x"]
        h = 1e-6 * x.std
        by_mean = ndtri(self.pf(x.mean - h, x.std)) - ndtri(self.pf(x.mean + h, x.std))
        by_std = ndtri(self.pf(x.mean, x.std - h)) - ndtri(self.pf(x.mean, x.std + h))
        return np.array([by_mean, by_std]) / 2e-6


def alone(dist, mean, std, g, **more):
    return Problem({"x": {"dist": dist, "mean": mean, "std": std, **more}}, Formula(g))


def lognormals(pearson):
    variables = {
        "R": {"dist": "lognormal", "mean": 300, "cov": 0.1},
        "x": {"dist": "lognormal", "mean": 120, "cov": 0.25},
    }

    def pf(mean, std):
        v = std / mean
        spread = np.log(1.01 * (1 + v**2) / (1 + pearson * 0.1 * v) ** 2)
        return ndtr(-np.log(300 / mean * np.sqrt((1 + v**2) / 1.01)) / np.sqrt(spread))

    dependence = Correlation("pearson", [("R", "x", pearson)]) if pearson else None
    return Case(Problem(variables, Formula("R - x"), dependence=dependence), pf)


def uniform(limit):
    def pf(mean, std):
        return (limit - mean + np.sqrt(3) * std) / (np.sqrt(12) * std)

    return Case(alone("uniform", 10, 1, f"x - {limit}"), pf)


def truncated(mean, std):
    return stats.truncnorm.cdf(0.02, -mean / std, np.inf, mean, std)


def gumbel(mean, std):
    scale = std * np.sqrt(6) / np.pi
    return stats.gumbel_r.sf(20, mean - np.euler_gamma * scale, scale)


def triangular_against_normal(mean, std):
    half = np.sqrt(6) * std
    density = stats.triang(0.5, mean - half, 2 * half).pdf
    return quad(lambda x: density(x) * ndtr((7.6 - x) / 0.05), mean - half, mean, epsabs=0)[0]


def system(kind):
    return Problem(
        {"x": NORMAL, "y": NORMAL}, {"a": Formula("3 - x"), "b": Formula("3.2 - y")}, system=kind
    )


CASES = {
    "lognormal": lognormals(0),
    "correlated": lognormals(0.5),
    "uniform": uniform(8.3),
    "uniform, at its bound": uniform(8.269),
    "triangular": Case(
        Problem(
            {"x": {"dist": "triangular", "mean": 10, "std": 1}, "y": NORMAL},
            Formula("x - 7.6 - 0.05*y"),
        ),
        triangular_against_normal,
    ),
    "truncated": Case(alone("normal", 2, 1, "x - 0.02", truncate=(0, None)), truncated),
    "exponential": Case(
        alone("exponential", 3, 2, "x - 1.02"), lambda m, s: stats.expon.cdf(1.02, m - s, s)
    ),
    "gamma, very skewed": Case(
        alone("gamma", 1, 1.5, "x - 1e-5"),
        lambda m, s: stats.gamma.cdf(1e-5, (m / s) ** 2, 0, s * s / m),
    ),
    "gumbel": Case(alone("gumbel", 10, 2, "20 - x"), gumbel),
    "two-sided": Case(
        alone("normal", 0.1, 1, "3.5 - abs(x)"),
        lambda m, s: ndtr((m - 3.5) / s) + ndtr((-m - 3.5) / s),
    ),
    "series": Case(system("series"), lambda m, s: 1 - ndtr((3 - m) / s) * ndtr(3.2)),
    "parallel": Case(system("parallel"), lambda m, s: ndtr((m - 3) / s) * ndtr(-3.2)),
}
