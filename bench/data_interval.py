"""How often the data interval holds the true pf: python bench/data_interval.py [RUNS]

Each run draws synthetic tests from a known distribution, and solves from those tests alone. The
true pf is a quadrature in SciPy. Every design has a true index near 3.8.
"""

import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import optimize, special, stats

import betabook

Z = np.linspace(-8, 9, 681)
WEIGHTS = special.softmax(-(Z**2) / 2)
TRUE_BETA = 3.8
GUMBEL_LOAD = {"dist": "gumbel", "loc": 10, "scale": 1.5}


def at_scores(distribution: Any) -> np.ndarray:
    return np.where(Z < 0, distribution.ppf(special.ndtr(Z)), distribution.isf(special.ndtr(-Z)))


LOAD = stats.gumbel_r(10, 1.5)
LOGNORMAL = stats.lognorm(np.sqrt(np.log1p(0.15**2)))
WEIBULL = stats.weibull_min(8)


class Design(NamedTuple):
    """A limit state with a constant k, its pf, and the true distributions of what is tested."""

    formulas: dict[str, str]
    pf: Callable[[float], float]
    tested: dict[str, tuple[str, Any]]
    system: str = "series"
    more: dict[str, Any] = {}  # noqa: RUF012 (never changed)
    stopped_at: float = np.inf  # a test that reaches this value is a run-out


def one_mode(resistance: Any, load: Any = LOAD) -> Callable[[float], float]:
    return lambda k: WEIGHTS @ resistance.cdf(np.maximum(at_scores(load), 0) / k)


DESIGNS = {
    "lognormal strength": Design(
        {"g": "k*R - S"}, one_mode(LOGNORMAL), {"R": ("lognormal", LOGNORMAL)}
    ),
    "Weibull strength": Design({"g": "k*R - S"}, one_mode(WEIBULL), {"R": ("weibull", WEIBULL)}),
    "lognormal, 30% run-outs": Design(
        {"g": "k*R - S"},
        one_mode(LOGNORMAL),
        {"R": ("lognormal", LOGNORMAL)},
        stopped_at=LOGNORMAL.ppf(0.7),
    ),
    "strength and 50-year load": Design(
        {"g": "k*R - S"},
        one_mode(LOGNORMAL, stats.gumbel_r(10 + 1.5 * np.log(50), 1.5)),
        {"R": ("lognormal", LOGNORMAL), "S": ("gumbel", LOAD)},
        more={"maximum_of": 50},
    ),
    "curved, gamma strength": Design(
        {"g": "k*R - S^2/10"},
        lambda k: WEIGHTS @ stats.gamma(30).cdf(at_scores(LOAD) ** 2 / 10 / k),
        {"R": ("gamma", stats.gamma(30))},
    ),
    "two modes in series": Design(
        {"a": "k*R - 10", "b": "1.5*k - S"},
        lambda k: 1 - LOGNORMAL.sf(10 / k) * LOAD.cdf(1.5 * k),
        {"R": ("lognormal", LOGNORMAL), "S": ("gumbel", LOAD)},
    ),
    "two modes in parallel": Design(
        {"a": "k*R - 10", "b": "1.2*k - S"},
        lambda k: LOGNORMAL.cdf(10 / k) * LOAD.sf(1.2 * k),
        {"R": ("lognormal", LOGNORMAL), "S": ("gumbel", LOAD)},
        system="parallel",
    ),
}


def as_function(text: str) -> Callable[..., Any]:
    """The same formula as a Python function, which a fitted distribution does not call again."""
    formula = betabook.Formula(text)
    return lambda **values: formula(**{name: values[name] for name in formula.arguments})


def generator(label: str, n: int, seed: int) -> np.random.Generator:
    """Every route gets the same tests, and every design others."""
    return np.random.default_rng([list(DESIGNS).index(label), n, seed])


def constant(design: Design) -> float:
    """The k that gives the true index."""
    return optimize.brentq(lambda k: design.pf(k) - special.ndtr(-TRUE_BETA), 0.1, 1000)


def run(label: str, k: float, n: int, fitted: bool, seed: int) -> betabook.Result:
    design = DESIGNS[label]
    rng = generator(label, n, seed)
    variables: dict[str, Any] = {"S": GUMBEL_LOAD}
    for name, (dist, truth) in design.tested.items():
        values = truth.rvs(n, random_state=rng).tolist()
        tests = [x if x < design.stopped_at else f">{design.stopped_at}" for x in values]
        stated = {"dist": dist, "tests": tests}
        if fitted:
            stated = betabook.fit_marginal(tests, dist).law.spec | {"fitted_to": tests}
        variables[name] = stated | (design.more if name == "S" else {})
    build = as_function if fitted else betabook.Formula
    modes = {name: build(text) for name, text in design.formulas.items()}
    problem = betabook.Problem(variables, modes, constants={"k": k}, system=design.system)
    return betabook.solve(problem, seed=seed, target_cov=0.05)


def row(label: str, n: int, fitted: bool, runs: int) -> None:
    truth = special.ndtr(-TRUE_BETA)
    k = constant(DESIGNS[label])
    start = time.process_time()
    results = [run(label, k, n, fitted, seed) for seed in range(runs)]
    seconds = (time.process_time() - start) / runs
    low, high = np.transpose([each.data_beta_interval or (np.nan, np.nan) for each in results])
    sampling = np.mean([each.interval[0] <= truth <= each.interval[1] for each in results])
    warned = np.mean(["few_data" in each.warning_kinds for each in results])
    print(
        coverage(label, "fitted" if fitted else "tests", n, low, high)
        + f"{sampling:>10.0%}{warned:>8.0%}{seconds:>9.2f}",
        flush=True,
    )


def coverage(label: str, route: str, n: int, low: np.ndarray, high: np.ndarray) -> str:
    return (
        f"{label:<28}{route:<8}{n:>4}{len(low):>6}"
        f"{np.mean((low <= TRUE_BETA) & (high >= TRUE_BETA)):>8.1%}"
        f"{np.mean(low > TRUE_BETA):>8.1%}{np.nanmedian(high - low) / 2:>12.2f}"
    )


def series_directly(k: float, n: int, seed: int, draws: int = 6000) -> np.ndarray:
    """The same interval for the series system without betabook, from its pf in closed form."""
    rng = generator("two modes in series", n, seed)
    y = np.log(LOGNORMAL.rvs(n, random_state=rng))
    loads = LOAD.rvs(n, random_state=rng)
    sigma = y.std(ddof=1) * np.sqrt((n - 1) / rng.chisquare(n - 1, draws))
    mu = y.mean() + sigma * rng.standard_normal(draws) / np.sqrt(n)
    # Given Gumbel's scale, exp(loc / scale) has a gamma distribution.
    scales = loads.std() * np.geomspace(0.2, 8, 400)
    sums = np.exp(-(loads - loads.mean()) / scales[:, None]).sum(axis=1)
    posterior = special.softmax(-(n - 1) * np.log(scales) - n * np.log(sums))
    drawn = rng.choice(len(scales), draws, p=posterior)
    loc = loads.mean() + scales[drawn] * np.log(rng.gamma(n, size=draws) / sums[drawn])
    a = special.ndtr((np.log(10 / k) - mu) / sigma)
    b = stats.gumbel_r.sf(1.5 * k, loc, scales[drawn])
    return np.quantile(-special.ndtri(np.maximum(a + b - a * b, 1e-300)), [0.025, 0.975])


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 200
    print("`unsafe`: the whole interval lies above the true beta. `sampling`: how often")
    print("`interval` holds the true pf. `warned`: by a few_data warning. `seconds`: of one run.")
    figures = "   n  runs   holds  unsafe  half-width  sampling  warned  seconds"
    print(f"{'design':<28}{'route':<8}{figures}")
    for n in (5, 10, 30):
        row("lognormal strength", n, False, runs)
    for label in list(DESIGNS)[1:]:
        row(label, 10, False, runs // 2)  # these take longer
    row("lognormal strength", 10, True, runs)
    for label in list(DESIGNS)[-3:]:  # where the planes alone might not do
        row(label, 10, True, runs // 2)
    k = constant(DESIGNS["two modes in series"])
    for count in (runs // 2, 5 * runs):
        low, high = np.transpose([series_directly(k, 10, seed) for seed in range(count)])
        print(coverage("two modes in series", "direct", 10, low, high))
