"""When the checks of FORM warn, beside FORM's true error: python bench/checks.py

Each problem with an exact pf is solved as a Python function, which gets the probes alone, and is
given the check by sampling that a formula gets. Then come synthetic families: a load that is
seldom there, a fuzzy membership, and two sound modes in one function.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import median

import numpy as np
from scipy import integrate, special, stats

import betabook
from betabook.reliability.cross_check import cross_check

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from hard_problems import HARD, any_of
from known_cases import EXPECTED, as_functions, case, cases_with, standard

Q = stats.norm.sf
Case = tuple[str, betabook.Problem, float]
FAR_OFF = 3  # the factor in pf from which a warning is wanted
FAMILY_SIZE = 40


def known() -> Iterator[Case]:
    for name in cases_with("pf"):
        yield name, case(name), EXPECTED[name]["pf"]


def hard() -> Iterator[Case]:
    for name, build in HARD.items():
        yield name, *build()


def seldom_loads(rng: np.random.Generator) -> Iterator[Case]:
    for _ in range(FAMILY_SIZE):
        beta, switch, load, scatter = rng.uniform([3.5, 1, 1, 0.1], [7, 4.5, 6, 1])
        formula = f"{beta} - x - where(y > {switch}, {load} + {scatter}*z, 0)"
        pf = Q(switch) * Q((beta - load) / np.hypot(1, scatter)) + Q(-switch) * Q(beta)
        yield "", standard(formula, names="xyzab"), pf


def memberships(rng: np.random.Generator) -> Iterator[Case]:
    tails = [stats.cauchy.sf, partial(stats.t.sf, df=3), lambda t: special.expit(-t)]
    for i in range(FAMILY_SIZE):
        beta = rng.uniform(2.5, 6)
        width = 10 ** rng.uniform(-2.5, 0)
        tail = tails[i % len(tails)]

        def membership(g: float, tail: Callable = tail, width: float = width) -> float:
            return tail(g / width)

        def integrand(g: float, beta: float = beta) -> float:
            return membership(g) * stats.norm.pdf(g - beta)

        pf = integrate.quad(integrand, -8, 16, points=[-width, 0, width], epsabs=0, limit=200)[0]
        yield "", standard(f"{beta} - x", fuzzy=membership), pf


def two_modes(rng: np.random.Generator) -> Iterator[Case]:
    for _ in range(FAMILY_SIZE):
        beta, farther = rng.uniform([2, 0.5], [6, 4])
        problem = standard(f"min({beta} - x, {beta + farther} - y)")
        yield "", problem, any_of(Q(beta), Q(beta + farther))


def report(label: str, cases: Iterator[Case]) -> None:
    rows = []
    seconds = []
    for name, problem, exact in cases:
        opaque = as_functions(problem) if problem.only_formulas else problem
        try:
            result = betabook.solve(opaque, "form")
        except betabook.AnalysisError:
            continue
        start = time.process_time()
        by_sampling = bool(cross_check(problem, result, "form"))
        seconds.append(time.process_time() - start)
        by_probes = "unconverged" in result.warning_kinds
        ratio = result.pf / exact
        is_far_off = not 1 / FAR_OFF < ratio < FAR_OFF
        rows.append((is_far_off, by_sampling, by_probes, bool(result.warnings)))
        if name and (is_far_off or by_sampling or by_probes):
            checks = ["sampling"] * by_sampling + ["probes"] * by_probes
            print(f"    {name:<26}FORM / exact = {ratio:<10.2g}{', '.join(checks)}")
    table = np.array(rows)
    print(f"{label}: the check by sampling takes a median of {1e3 * median(seconds):.0f} ms")
    for heading, part in (("far off", table[table[:, 0]]), ("sound", table[~table[:, 0]])):
        _, sampling, probes, any_kind = part.sum(axis=0)
        print(
            f"    {len(part)} {heading}: {sampling} doubted by sampling, {probes} by the probes, "
            f"which give {any_kind} a warning of some kind"
        )


if __name__ == "__main__":
    report("known problems", known())
    report("hard problems", hard())
    for family in (seldom_loads, memberships, two_modes):
        report(family.__name__.replace("_", " "), family(np.random.default_rng(0)))
