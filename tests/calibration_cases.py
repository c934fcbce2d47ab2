"""Calibrations whose true factors are known, by quadrature in NumPy and SciPy alone."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from betabook import Formula, Problem

VARIABLES = {
    "R": {"dist": "lognormal", "characteristic": 1, "fractile": 0.05, "cov": 0.15},
    "G": {"dist": "normal", "mean": 1, "std": 0.1},
    "Q": {"dist": "gumbel", "characteristic": 1, "fractile": 0.98, "cov": 0.25, "maximum_of": 50},
}
START = {"gM": 1.15, "gG": 1.35, "gQ": 1.5}
RATIOS = [0.2, 0.4, 0.6, 0.8]
TARGET = 3.8


def member(size="gM*((1 - chi)*gG + chi*gQ)", **constants):
    """A member that is sized by this rule, with the share chi of variable load."""
    g = Formula(f"{size}*R - (1 - chi)*G - chi*Q")
    return Problem(VARIABLES, g, constants=START | {"chi": 0.5} | constants)


def true_beta(size, chi):
    u, weights = np.polynomial.hermite_e.hermegauss(60)
    sigma_ln = np.sqrt(np.log(1 + 0.15**2))
    R = np.exp(sigma_ln * (u[:, None] - stats.norm.ppf(0.05)))
    G = 1 + 0.1 * u
    scale = 1 / (np.pi / np.sqrt(6) / 0.25 - np.euler_gamma + stats.gumbel_r.ppf(0.98))
    mode = 1 - scale * stats.gumbel_r.ppf(0.98) + scale * np.log(50)
    exceeded = stats.gumbel_r.sf((size * R - (1 - chi) * G) / chi, mode, scale)
    return stats.norm.isf(weights @ exceeded @ weights / (2 * np.pi))


def one_equation(chi, gM, gG, gQ):
    return gM * ((1 - chi) * gG + chi * gQ)


def two_equations(chi, gM, gG, gQ):
    return gM * max((1 - chi) * gG + chi * 0.7 * gQ, 0.85 * (1 - chi) * gG + chi * gQ)


class Case(NamedTuple):
    problem: Problem
    size: Callable[..., float]
    factors: list[str]
    ratios: list[float] = RATIOS
    weights: list[float] | None = None

    def true_factors(self):
        def misses(x):
            factors = START | dict(zip(self.factors, x, strict=True))
            betas = [true_beta(self.size(chi, **factors), chi) for chi in self.ratios]
            return np.sqrt(self.weights or 1) * (np.array(betas) - TARGET)

        return optimize.least_squares(misses, [START[name] for name in self.factors]).x


GREATER = member("gM*max((1 - chi)*gG + chi*0.7*gQ, 0.85*(1 - chi)*gG + chi*gQ)")
CASES = {
    "one factor": Case(member(), one_equation, ["gQ"]),
    "two factors": Case(member(), one_equation, ["gG", "gQ"]),
    "unequal weights": Case(member(), one_equation, ["gG"], weights=[1, 2, 4, 8]),
    "the greater of two rules": Case(GREATER, two_equations, ["gG", "gQ"], [0.2, 0.3, 0.5, 0.8]),
}
