"""Problems with evidence or time, each with its exact answer from a closed form or a quadrature.

A builder of `UPDATES` returns a problem and its pf. One of `LIVES` returns a problem and the hazard
of every step after those survived. The tests and `bench/life.py` solve them.
"""

from functools import partial

import numpy as np
from scipy import special, stats

from betabook import Correlation, Formula, Problem, SemiRidge

Phi = special.ndtr
N01 = {"dist": "normal", "mean": 0, "std": 1}
CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
YEARLY_LOADS = [52.0, 44.1, 61.3, 47.9, 39.8, 55.2, 49.0, 71.5, 42.6, 50.7, 46.3, 58.4]


def stated(variables, g, **keys):
    modes = g if isinstance(g, dict) else {"g": g}
    return Problem(variables, {name: Formula(text) for name, text in modes.items()}, **keys)


def lognormal(mean, cov):
    return {"dist": "lognormal", "mean": mean, "cov": cov}


def gumbel(mean, std, **keys):
    return {"dist": "gumbel", "mean": mean, "std": std, **keys}


def reading(measured, value, std):
    return {"measured": measured, "values": np.ravel(value).tolist(), "std": std}


def lognormal_at(z, mean, cov):
    sigma = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(sigma * z - sigma**2 / 2)


def gumbel_log_cdf(x, mean, std):
    scale = std * np.sqrt(6) / np.pi
    return -np.exp(np.minimum(-(x - mean) / scale - np.euler_gamma, 600))


def scores(count, reach=9.0):
    """Nodes and weights of the trapezoidal rule for a standard normal variable."""
    z = np.linspace(-reach, reach, count)
    return z, special.softmax(-(z**2) / 2)


def two_scores(first, second):
    (y, v), (z, w) = scores(first), scores(second)
    y, z = np.meshgrid(y, z)
    return y.reshape(-1, 1), z.reshape(-1, 1), np.outer(w, v).ravel()


def hazards(weights, log_safe):
    """From ln P(no failure in a step | node, none before): a row a node, and a column a step."""
    standing = np.exp(np.cumsum(log_safe, axis=1) - log_safe)
    return (weights @ (standing * -np.expm1(log_safe))) / (weights @ standing)


def pf_of(hazard):
    return -np.expm1(np.cumsum(np.log1p(-hazard)))


# Evidence alone.


def proof_load(level, load=70):
    variables = {"R": lognormal(150, 0.2), "S": gumbel(load, 14)}
    sigma = np.sqrt(np.log1p(0.2**2))
    z = (np.log(level / 150) + sigma**2 / 2) / sigma + (np.arange(40_000) + 0.5) * 2e-4
    failure = -np.expm1(gumbel_log_cdf(lognormal_at(z, 150, 0.2), load, 14))
    problem = stated(variables, "R - S", evidence={"proof": f"R > {level}"})
    return problem, special.softmax(-(z**2) / 2) @ failure


def linear_readings(std, dimension=8, readings=3, beta=4.5, distance=1.0):
    """Kalman's update of normal variables, with the threshold that leaves this beta."""
    rng = np.random.default_rng(dimension)
    H = rng.normal(size=(readings, dimension)).round(2)
    a = rng.normal(size=dimension).round(2)
    y = H @ np.full(dimension, distance)
    gain = H.T @ np.linalg.inv(H @ H.T + std**2 * np.eye(readings))
    limit = a @ gain @ y + beta * np.sqrt(a @ (np.eye(dimension) - gain @ H) @ a)

    def combination(row):
        return " + ".join(f"({c})*x{i}" for i, c in enumerate(row))

    evidence = {f"m{i}": reading(combination(H[i]), y[i], std) for i in range(readings)}
    variables = {f"x{i}": N01 for i in range(dimension)}
    return stated(variables, f"{limit} - ({combination(a)})", evidence=evidence), Phi(-beta)


def corrosion_reading(value, std):
    variables = {"a": lognormal(0.08, 0.5), "d": lognormal(6, 0.1)}
    a = np.linspace(max(value - 14 * std, 1e-9), value + 14 * std, 20_001) / 20
    log_density = stats.lognorm.logpdf(a, np.sqrt(np.log(1.25)), scale=0.08 / np.sqrt(1.25))
    weights = special.softmax(log_density - ((20 * a - value) / std) ** 2 / 2)
    failure = stats.lognorm.cdf(50 * a, np.sqrt(np.log(1.01)), scale=6 / np.sqrt(1.01))
    problem = stated(variables, "d - 50*a", evidence={"gauge": reading("20*a", value, std)})
    return problem, weights @ failure


def square_reading(std=1e-4):
    """x is 2 or -2, and only the less likely sign can fail."""
    variables = {"x": {"dist": "normal", "mean": 1.5, "std": 1}, "y": N01}
    likely, unlikely = special.softmax([-(0.5**2) / 2, -(3.5**2) / 2])
    problem = stated(variables, "5 + x + y", evidence={"m": reading("x^2", 4, std)})
    return problem, likely * Phi(-7) + unlikely * Phi(-3)


def ring_reading(std=1e-3):
    angle = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    evidence = {"m": reading("sqrt(x^2 + y^2)", 2, std)}
    problem = stated({"x": N01, "y": N01, "z": N01}, "6 - x - z", evidence=evidence)
    return problem, Phi(2 * np.cos(angle) - 6).mean()


def product_reading(std=1e-5):
    """A sharp reading of E I, whose logarithm is linear in the scores."""
    variables = {x: {"dist": "lognormal", "mu_ln": 0, "sigma_ln": 0.2} for x in "EIS"}
    problem = stated(variables, "3.5*I - S", evidence={"stiffness": reading("E*I", 0.7, std)})
    return problem, Phi(-(np.log(3.5) + np.log(0.7) / 2) / np.sqrt(0.02 + 0.04))


def crack_reading(std=1e-3):
    """a0 exp(15 k) is read almost exactly, and failure needs a small a0 with a large k."""
    variables = {"a0": lognormal(0.5, 0.5), "k": lognormal(0.06, 0.3)}
    z = np.linspace(-9, 9, 400_001)
    k = lognormal_at(z, 0.06, 0.3)
    sigma = np.sqrt(np.log(1.25))
    weights = special.softmax(-(z**2) / 2 - (np.log(4) - 15 * k + sigma**2 / 2) ** 2 / sigma**2 / 2)
    evidence = {"found": reading("a0*exp(15*k)", 2, std)}
    problem = stated(variables, "30 - a0*exp(30*k)", evidence=evidence)
    return problem, weights @ (2 * np.exp(15 * k) >= 30)


def initiation_reading(value, std):
    """Corrosion starts at an unknown time, so the loss has a kink, and a reading of 0 a plateau."""
    variables = {"start": lognormal(20, 0.4), "a": lognormal(0.1, 0.3), "d": lognormal(9, 0.1)}
    # For each rate, the trapezoidal rule over the loss, and the plateau's probability beside it.
    z, weights = scores(361)
    a = lognormal_at(z, 0.1, 0.3)[:, None]
    sigma = np.sqrt(np.log(1.16))
    start = stats.lognorm(sigma, scale=20 / np.sqrt(1.16))
    edges = np.linspace(max(value - 8 * std, 0), value + 8 * std, 801)
    loss = (edges[1:] + edges[:-1]) / 2
    times = np.hstack(
        [20 - loss / a, 0 * a + start.isf(start.sf(20) * (np.arange(800) + 0.5) / 800)]
    )
    begun = start.pdf(20 - loss / a) * np.diff(edges) / a * stats.norm.pdf(loss, value, std)
    not_yet = 0 * begun + start.sf(20) / 800 * stats.norm.pdf(0, value, std)
    mass = weights[:, None] * np.hstack([begun, not_yet])
    failure = stats.lognorm.cdf(a * (50 - times), np.sqrt(np.log(1.01)), scale=9 / np.sqrt(1.01))
    evidence = {"loss": reading("a*max(20 - start, 0)", value, std)}
    problem = stated(variables, "d - a*max(50 - start, 0)", evidence=evidence)
    return problem, np.sum(mass * failure) / mass.sum()


def power_law_readings(std):
    """Five readings of A t^B. The grid is in ln A t^B at t = 15 and in B, about their fit."""
    times = np.array([5, 10, 15, 20, 25])
    values = 0.08 * times**0.7 + std * np.array([0.5, -1.0, 0.3, 0.9, -0.6])
    y, z, _ = two_scores(1201, 1201)
    B = 0.7 + 8 * std * z
    log_A = np.log(0.08) + (0.7 - B) * np.log(15) + 3 * std * y
    misfit = (((np.exp(log_A) * times**B - values) / std) ** 2).sum(axis=1, keepdims=True)
    weights = special.softmax(-(((log_A + 2.5) / 0.5) ** 2 + ((B - 0.6) / 0.15) ** 2 + misfit) / 2)
    failure = Phi((np.exp(log_A) * 100**B - 3) / 0.15)
    variables = {
        "A": {"dist": "lognormal", "mu_ln": -2.5, "sigma_ln": 0.5},
        "B": {"dist": "normal", "mean": 0.6, "std": 0.15},
        "d": {"dist": "normal", "mean": 3, "std": 0.15},
    }
    evidence = {f"at {t}": reading(f"A*{t}^B", x, std) for t, x in zip(times, values, strict=True)}
    return stated(variables, "d - A*100^B", evidence=evidence), np.sum(weights * failure)


def unknown_error():
    """The readings' std is itself a variable, which gives x a heavy tail."""
    values = np.array([0.3, 0.5, 0.1, 0.45])
    x, s = np.meshgrid(np.linspace(-6, 8, 2801)[:-1] + 0.0025, scores(401)[0])
    std = lognormal_at(s, 0.3, 0.6)
    misfit = ((x[..., None] - values) ** 2).sum(axis=-1) / std**2
    weights = special.softmax(-(x**2 + s**2 + misfit) / 2 - 4 * np.log(std))
    evidence = {"m": reading("x", values, "s")}
    problem = stated({"x": N01, "s": lognormal(0.3, 0.6)}, "1.5 - x", evidence=evidence)
    return problem, weights[x > 1.5].sum()


def discrete_reading(std):
    n = np.array([4, 3, 2])
    p = np.array([0.9, 0.099, 0.001])
    variables = {
        "n": {"dist": "discrete", "values": n.tolist(), "probabilities": p.tolist()},
        "r": {"dist": "normal", "mean": 50, "std": 8},
        "S": {"dist": "normal", "mean": 20, "std": 6},
    }
    spread = np.hypot(8 * n, std)
    weights = p * stats.norm.pdf(170, 50 * n, spread)
    mean = 50 + 64 * n * (170 - 50 * n) / spread**2
    variance = 64 * std**2 / spread**2
    failure = Phi(-((n - 1) * mean - 60) / np.sqrt((n - 1) ** 2 * variance + 36))
    evidence = {"pull": reading("n*r", 170, std)}
    problem = stated(variables, "(n - 1)*r - 40 - S", evidence=evidence)
    return problem, weights @ failure / weights.sum()


def thin_interval(width):
    evidence = {"between": f"x + y > 2 and x + y < {2 + width}"}
    total = 2 + width * (np.arange(1000) + 0.5) / 1000
    pf = special.softmax(-(total**2) / 4) @ Phi(-(4 - total / 2) * np.sqrt(2))
    return stated({"x": N01, "y": N01}, "4 - x", evidence=evidence), pf


def either_tail():
    """The unlikely branch of the evidence holds nearly all of pf."""
    evidence = {"odd": "x > 1 or x < -4"}
    x = -4 - (np.arange(6000) + 0.5) * 1e-3
    pf = np.sum(stats.norm.pdf(x) * Phi(-7 - x)) * 1e-3 / (Phi(-1) + Phi(-4))
    return stated({"x": N01, "y": N01}, "7 + x + y", evidence=evidence), pf


def many_proofs(count=12):
    """Each member has passed a test that most fail, and the first alone is loaded."""
    variables = {f"x{i}": N01 for i in range(count)} | {"s": N01}
    evidence = {f"proof{i}": f"x{i} > 0.5" for i in range(count)}
    x = 0.5 + (np.arange(8000) + 0.5) * 1e-3
    pf = special.softmax(-(x**2) / 2) @ Phi(-3.5 - x)
    return stated(variables, "3.5 + x0 - s", evidence=evidence), pf


def correlated_reading(rho=0.8):
    dependence = Correlation("pearson", [("x", "y", rho)])
    evidence = {"m": reading("y", -2, 1e-6)}
    problem = stated({"x": N01, "y": N01}, "4.5 + x", dependence=dependence, evidence=evidence)
    return problem, Phi(-(4.5 - 2 * rho) / np.sqrt(1 - rho**2))


def proof_and_reading():
    """A condition cuts the posterior of a measurement, and a series system fails on both sides."""
    evidence = {"m": reading("x", 1, 0.5), "proof": "x > 0.6"}
    x = 0.6 + (np.arange(5000) + 0.5) * 1e-3
    weights = special.softmax(-(x**2) / 2 - (x - 1) ** 2 / 0.5)
    modes = {"a": "4 + x - y", "b": "6 - x + y"}
    problem = stated({"x": N01, "y": N01}, modes, evidence=evidence)
    return problem, weights @ (Phi(-4 - x) + Phi(x - 6))


UPDATES = {
    "proof load": partial(proof_load, 120),
    "proof load, rare after": partial(proof_load, 200, 20),
    "proof load at 6 std": partial(proof_load, 480, 300),
    "linear readings": partial(linear_readings, 0.3),
    "linear readings, sharp": partial(linear_readings, 1e-7, beta=7),
    "linear readings, far": partial(linear_readings, 0.01, distance=4),
    "20 readings of 40": partial(linear_readings, 0.05, 40, 20),
    "more readings than variables": partial(linear_readings, 0.01, 3, 6),
    "corrosion reading": partial(corrosion_reading, 1.5, 0.3),
    "corrosion reading, sharp": partial(corrosion_reading, 1.3, 1e-6),
    "corrosion reading, low": partial(corrosion_reading, 0.3, 0.1),
    "corrosion reading, vague": partial(corrosion_reading, 1.0, 2.0),
    "square": square_reading,
    "ring": ring_reading,
    "product": product_reading,
    "crack": crack_reading,
    "initiation": partial(initiation_reading, 0.4, 0.01),
    "initiation, not yet": partial(initiation_reading, 0, 0.01),
    "initiation, vague": partial(initiation_reading, 0.15, 0.1),
    "power law": partial(power_law_readings, 0.02),
    "power law, sharp": partial(power_law_readings, 1e-4),
    "unknown error": unknown_error,
    "discrete": partial(discrete_reading, 10),
    "discrete, sharp": partial(discrete_reading, 0.01),
    "interval": partial(thin_interval, 0.1),
    "thin interval": partial(thin_interval, 1e-3),
    "either tail": either_tail,
    "twelve proofs": many_proofs,
    "correlated": correlated_reading,
    "proof and reading": proof_and_reading,
}


# Time, with or without evidence.


def corrosion(until=50, R0=150, rate=0.004, step=1, survived=0, measured=None, cov=0.12):
    variables = {
        "R0": lognormal(R0, cov),
        "a": lognormal(rate, 0.4),
        "S": gumbel(50, 10, every=step),
    }
    evidence = {"service": {"survived": survived}} if survived else {}
    t = step * np.arange(1, round(until / step) + 1)
    y, z, weights = two_scores(91, 181)
    a = lognormal_at(z, rate, 0.4)
    if measured:
        value, std = measured
        evidence["gauge"] = reading("20*a", value, std)
        a = np.maximum(value + std * z, 1e-9) / 20
        sigma = np.sqrt(np.log(1.16))
        weights = weights * stats.lognorm.pdf(a[:, 0], sigma, scale=rate / np.sqrt(1.16))
    log_safe = gumbel_log_cdf(lognormal_at(y, R0, cov) * (1 - a * t), 50, 10).clip(-700)
    time = {"until": until, "step": step}
    problem = stated(variables, "R0*(1 - a*t) - S", time=time, evidence=evidence)
    return problem, hazards(weights, log_safe)[round(survived / step) :]


def fatigue(until=50, survived=0):
    variables = {"D": lognormal(1, 0.3), "B": lognormal(1, 0.15), "K": lognormal(2e12, 0.5)}
    d, b, k = np.log1p(np.array([0.3, 0.15, 0.5]) ** 2)
    median = np.log(2e12 / 2e6 / 16**3) - (d + k - 3 * b) / 2
    pf = np.append(0, Phi((np.log(np.arange(1, until + 1)) - median) / np.sqrt(d + k + 9 * b)))
    evidence = {"service": {"survived": survived}} if survived else {}
    problem = stated(variables, "D - 2e6*t*(16*B)^3/K", time={"until": until}, evidence=evidence)
    return problem, (np.diff(pf) / (1 - pf[:-1]))[survived:]


def steady(until, R, cov, survived=0, proof=0):
    z, weights = scores(36_001)
    strength = lognormal_at(z, R, cov)
    evidence = {"service": {"survived": survived}} if survived else {}
    if proof:
        evidence["proof"] = f"R > {proof}"
    log_safe = gumbel_log_cdf(strength, 50, 10).clip(-700)[:, None] * np.ones(until)
    variables = {"R": lognormal(R, cov), "S": gumbel(50, 10, every=1)}
    problem = stated(variables, "R - S", time={"until": until}, evidence=evidence)
    return problem, hazards(weights * (strength > proof), log_safe)[survived:]


def two_loads(long, short, until, margin=9.0):
    """Q lasts `long` steps and W `short`. A recursion carries the density of those that stand.

    A noise that is new at each step smooths the boundary, so that the quadrature is exact.
    """
    z, weights = scores(55)
    x, q, w = np.ix_(z, z, z)
    alive = np.einsum("i,j,k", weights, weights, weights)
    hazard = np.zeros(until)
    for k in range(until):
        if k % long == 0:
            alive = alive.sum(axis=1, keepdims=True) * weights[:, None]
        if k % short == 0:
            alive = alive.sum(axis=2, keepdims=True) * weights
        lost = alive * Phi(-(margin - 0.03 * (k + 1) + x - q - w) / 0.5)
        hazard[k] = lost.sum() / alive.sum()
        alive = alive - lost
    variables = {"x": N01, "Q": N01 | {"every": long}, "W": N01 | {"every": short}}
    variables["e"] = N01 | {"every": 1}
    g = f"{margin} - 0.03*t + x - Q - W - 0.5*e"
    return stated(variables, g, time={"until": until}), hazard


def sharing_tests(until=50):
    """Yearly loads known from twelve years: all share the unknown mean and std."""
    n = len(YEARLY_LOADS)
    y, z, weights = two_scores(121, 241)
    chi2 = np.where(z < 0, stats.chi2.ppf(Phi(z), n - 1), stats.chi2.isf(Phi(-z), n - 1))
    sigma = np.std(YEARLY_LOADS, ddof=1) * np.sqrt((n - 1) / chi2)
    mu = np.mean(YEARLY_LOADS) + sigma * y / np.sqrt(n)
    t = np.arange(1, until + 1)
    log_safe = special.log_ndtr((130 - 0.3 * t - mu) / sigma)
    S = {"dist": "normal", "tests": YEARLY_LOADS, "every": 1}
    return stated({"S": S}, "130 - 0.3*t - S", time={"until": until}), hazards(weights, log_safe)


def strength_from_tests(until=50, survived=10):
    z, weights = scores(4001, 8)
    logs = np.log(CORES)
    student = -np.sign(z) * stats.t.ppf(Phi(-abs(z)), 5)
    R = np.exp(np.minimum(logs.mean() + logs.std(ddof=1) * np.sqrt(7 / 6) * student, 50))
    log_safe = gumbel_log_cdf(R[:, None] * (1 - 0.002 * np.arange(1, until + 1)), 10, 1.5)
    variables = {"R": {"dist": "lognormal", "tests": CORES}, "S": gumbel(10, 1.5, every=1)}
    evidence = {"service": {"survived": survived}}
    problem = stated(variables, "R*(1 - 0.002*t) - S", time={"until": until}, evidence=evidence)
    return problem, hazards(weights, log_safe.clip(-700))[survived:]


def growing_load(until=80):
    z, weights = scores(801)
    t = np.arange(1, until + 1)
    log_safe = gumbel_log_cdf(lognormal_at(z, 200, 0.1)[:, None], 50 + 0.5 * t, 10)
    variables = {"R": lognormal(200, 0.1), "S": gumbel("50 + 0.5*t", 10, every=1)}
    return stated(variables, "R - S", time={"until": until}), hazards(weights, log_safe)


def hardening(until=40):
    """Strength grows, so the hazard falls by orders of magnitude."""
    z, weights = scores(1801)
    t = np.arange(1, until + 1)
    log_safe = gumbel_log_cdf(lognormal_at(z, 100, 0.15)[:, None] * (1 + 0.05 * t), 50, 10)
    variables = {"R": lognormal(100, 0.15), "S": gumbel(50, 10, every=1)}
    problem = stated(variables, "R*(1 + 0.05*t) - S", time={"until": until})
    return problem, hazards(weights, log_safe.clip(-700))


def two_causes(until=60):
    """An overload governs at first, and a mode that wears out takes over late."""
    t = np.arange(1, until + 1)
    z, weights = scores(801)
    overload = hazards(weights, np.ones(until) * special.log_ndtr(6.5 + z)[:, None])
    worn = np.append(0, Phi(-(9 - 0.11 * t)))
    wear = np.diff(worn) / (1 - worn[:-1])
    variables = {"x": N01, "y": N01, "S": N01 | {"every": 1}}
    modes = {"overload": "6.5 + x - S", "wear": "9 - 0.11*t + y"}
    return stated(variables, modes, time={"until": until}), overload + wear - overload * wear


def earthquakes(until=100):
    """Most years have none. In a year that has one, its load is added to the usual one."""
    z, weights = scores(801)
    margin = 12 - 0.02 * np.arange(1, until + 1) + z[:, None]
    failure = 0.9999 * Phi(-margin) + 0.0001 * Phi(-(margin - 4) / np.sqrt(5))
    variables = {
        "x": N01,
        "S": N01 | {"every": 1},
        "n": {"dist": "discrete", "values": [0, 1], "probabilities": [0.9999, 0.0001], "every": 1},
        "E": {"dist": "normal", "mean": 4, "std": 2, "every": 1},
    }
    problem = stated(variables, "12 - 0.02*t + x - S - n*E", time={"until": until})
    return problem, hazards(weights, np.log1p(-failure))


def climates(until=40, survived=13):
    """The mean of a yearly load is itself drawn anew every ten years."""
    z, weights = scores(801)
    t = np.arange(1, until + 1).reshape(-1, 10)
    decades = [hazards(weights, special.log_ndtr(8 - 0.05 * own - z[:, None])) for own in t]
    S = {"dist": "normal", "mean": "m", "std": 1, "every": 1}
    evidence = {"service": {"survived": survived}}
    variables = {"m": N01 | {"every": 10}, "S": S}
    problem = stated(variables, "8 - 0.05*t - S", time={"until": until}, evidence=evidence)
    return problem, np.concatenate(decades)[survived:]


def correlated_loads(until=30, rho=0.6):
    z, weights = scores(801)
    t = np.arange(1, until + 1)
    log_safe = special.log_ndtr((10 - 0.05 * t + z[:, None]) / np.sqrt(2 + 2 * rho))
    variables = {"x": N01, "Q": N01 | {"every": 1}, "W": N01 | {"every": 1}}
    dependence = Correlation("pearson", [("Q", "W", rho)])
    g = "10 - 0.05*t + x - Q - W"
    problem = stated(variables, g, dependence=dependence, time={"until": until})
    return problem, hazards(weights, log_safe)


def fuzzy_life(until=20):
    """The membership falls as half a sine wave, so the threshold is 2 arcsin(2p - 1) / pi."""
    threshold = 2 * np.arcsin(2 * (np.arange(4000) + 0.5) / 4000 - 1)[:, None] / np.pi
    log_safe = special.log_ndtr(5 - 0.05 * np.arange(1, until + 1) - threshold)
    variables = {"S": N01 | {"every": 1}}
    problem = stated(variables, "5 - 0.05*t - S", fuzzy=SemiRidge(-1, 1), time={"until": until})
    return problem, hazards(np.ones(4000), log_safe)


LIVES = {
    "corrosion": corrosion,
    "corrosion, survived": partial(corrosion, survived=20),
    "corrosion, read": partial(corrosion, survived=20, measured=(0.1, 0.01)),
    "corrosion, read sharply": partial(corrosion, 100, 300, survived=20, measured=(0.05, 1e-6)),
    "corrosion, to certain failure": partial(corrosion, 100, rate=0.012),
    "century at 1e-6": partial(corrosion, 100, 242, 0.001),
    "century at 1e-14": partial(corrosion, 100, 420, 0.0005, cov=0.08),
    "600 months": partial(corrosion, R0=220, step=1 / 12),
    "fatigue": fatigue,
    "fatigue, survived": partial(fatigue, 100, 60),
    "500 years": partial(steady, 500, 220, 0.15),
    "survived against the odds": partial(steady, 100, 55, 0.15, survived=80),
    "survived and proved": partial(steady, 60, 150, 0.2, survived=40, proof=160),
    "strength decides": partial(steady, 50, 900, 0.6),
    "loads of 10, 2 and 1": partial(two_loads, 10, 2, 45),
    "loads of 5, 3 and 1": partial(two_loads, 5, 3, 31, 6.0),
    "loads from tests": sharing_tests,
    "strength from tests": strength_from_tests,
    "growing load": growing_load,
    "hardening": hardening,
    "two causes": two_causes,
    "earthquakes": earthquakes,
    "climates": climates,
    "loads of 25, 1 and 1": partial(two_loads, 25, 1, 60, 11.0),
    "correlated loads": correlated_loads,
    "fuzzy": fuzzy_life,
}
