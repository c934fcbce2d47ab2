"""Problems on which a search for failure regions could go on without end, each with its exact pf.

A bundle has a design point for every choice of its weak fibres. Noise makes each gradient point to
a region of its own. `DEAR` names the instances that the tests and `bench/dear.py` solve.
"""

from functools import cache, partial

import mpmath
import numpy as np
from scipy import special

from betabook import Problem
from hard_problems import black_box

SHAPE = 5  # of the fibres' Weibull distribution, whose scale is 1


def bundle(n, load):
    """Daniels' bundle of n brittle fibres, which share the load equally."""
    survivors = np.arange(n, 0, -1)[:, None]
    fibre = {"dist": "weibull", "shape": SHAPE, "scale": 1}
    problem = black_box(n, lambda x: (survivors * np.sort(x, 0)).max(0) - load, fibre)
    return problem, _daniels(n, load)


@cache
def _daniels(n, load):
    """Daniels' recursion. Its terms alternate and cancel, so it needs many digits."""
    with mpmath.workdps(30 + n):
        fails = [mpmath.mpf(1)]  # the probability that a bundle of 0, 1, 2... fibres fails
        for m in range(1, n + 1):
            weak = -mpmath.expm1(-((mpmath.mpf(load) / m) ** SHAPE))
            terms = (mpmath.binomial(m, k) * (-weak) ** k * fails[m - k] for k in range(1, m + 1))
            fails.append(-mpmath.fsum(terms))
        return float(fails[n])


# A Warren truss of 23 bars, 24 m long and 2 m high, with a load on each of its six upper nodes. By
# virtual work, a unit load sags the middle by CHORDS / (E1 A1) + DIAGONALS / (E2 A2). In N and m.
CHORDS = np.array([36, 100, 140, 140, 100, 36])
DIAGONALS = 2 * np.sqrt(2) * np.array([1, 3, 5, 5, 3, 1])
MEANS = {"E1": 2.1e11, "A1": 2e-3, "E2": 2.1e11, "A2": 1e-3}
COV = 0.1
LOAD = {"dist": "gumbel", "mean": 5e4, "std": 7.5e3}
LIMIT = 0.14  # some 0.06 above the median sag


def truss(noise=0.0, random=False, digits=None):
    """The sag has normal noise of this standard deviation, or is printed to so many digits.

    The noise is a fixed function of the inputs, as a solver's is, unless it is `random`.
    """
    rng = np.random.default_rng(0)

    def sag(E1, A1, E2, A2, P1, P2, P3, P4, P5, P6):
        loads = np.stack([P1, P2, P3, P4, P5, P6], axis=-1)
        w = (loads * CHORDS).sum(-1) / (E1 * A1) + (loads * DIAGONALS).sum(-1) / (E2 * A2)
        if digits:
            return printed(w, digits)
        return w + noise * (rng.standard_normal(w.shape) if random else scrambled(w))

    variables = {name: {"dist": "lognormal", "mean": m, "cov": COV} for name, m in MEANS.items()}
    variables |= {f"P{i}": LOAD for i in range(1, 7)}
    problem = Problem(variables, lambda w: LIMIT - w, define={"w": sag})
    rounded_up = 0.5 * 10.0**-digits if digits else 0  # so much less is printed as the limit
    return problem, _truss_pf(LIMIT - rounded_up, noise)


def printed(x, digits):
    """x as a program would print it, to so many significant digits."""
    return np.char.mod(f"%.{digits - 1}e", x).astype(float)


def scrambled(x):
    """A standard normal number that the bits of x decide."""
    bits = np.array(x, float).view(np.uint64)
    for _ in range(3):
        bits = (bits ^ (bits >> np.uint64(31))) * np.uint64(6364136223846793005)
    return special.ndtri(((bits >> np.uint64(12)) + 0.5) / 2**52)


@cache
def _truss_pf(limit, noise):
    """Given both stiffnesses the sag is a sum, whose characteristic function Gil-Pelaez inverts."""
    z, weights = special.roots_hermitenorm(24)
    weights = weights / weights.sum()
    variance = 2 * np.log1p(COV**2)  # of ln(E A)
    flexibility = np.exp(variance / 2 + np.sqrt(variance) * z)
    chords = np.outer(flexibility, CHORDS) / (MEANS["E1"] * MEANS["A1"])
    diagonals = np.outer(flexibility, DIAGONALS) / (MEANS["E2"] * MEANS["A2"])
    scale = LOAD["std"] * np.sqrt(6) / np.pi
    mode = LOAD["mean"] - np.euler_gamma * scale

    spacing = 8.0  # the midpoint rule is exact for a sag within 2 pi / spacing of the limit
    t = spacing * (np.arange(600) + 0.5)
    s = 1j * (chords[:, None] + diagonals)[..., None] * t
    log_function = (mode * s + special.loggamma(1 - scale * s)).sum(axis=2) - (noise * t) ** 2 / 2
    exceeds = 0.5 + spacing / np.pi * (np.exp(log_function - 1j * t * limit).imag / t).sum(-1)
    return float(weights @ exceeds @ weights)


DEAR = {
    "bundle_20": partial(bundle, 20, 8),
    "bundle_100": partial(bundle, 100, 53),
    "truss": truss,
    **{f"truss_noise_1e-{n}": partial(truss, 10.0**-n) for n in (7, 6, 5, 4, 3)},
    **{f"truss_random_1e-{n}": partial(truss, 10.0**-n, random=True) for n in (7, 5, 3)},
    **{f"truss_{n}_digits": partial(truss, digits=n) for n in (7, 6, 5, 4)},
}
