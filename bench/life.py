"""Evidence and time against exact answers: python bench/life.py [SEEDS] [TEXT IN A NAME]"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

import betabook
from betabook.arrays import Array

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from life_cases import LIVES, UPDATES, pf_of


class Run(NamedTuple):
    """`error` is that of the worst number, and `held` the share of the intervals that hold."""

    error: float
    held: float
    calls: int
    warned: bool
    seconds: float = 0


def judged(estimate: Array, low: Array, high: Array, exact: Array) -> tuple[float, float]:
    return np.max(np.abs(estimate / exact - 1)), np.mean((low <= exact) & (exact <= high))


def by_solve(problem: betabook.Problem, pf: float, seed: int) -> Run:
    result = betabook.solve(problem, seed=seed, updating=False, data_interval=False)
    error, held = judged(result.pf, *result.interval, pf)
    return Run(error, held, result.calls, "unconverged" in result.warning_kinds)


def by_lifetime(problem: betabook.Problem, hazard: Array, seed: int) -> Run:
    table = betabook.lifetime(problem, seed=seed)
    kinds = [text.kind for text in table.attrs["warnings"]]
    to_come = table.tail(len(hazard))
    columns = [to_come[[f"hazard{end}", f"pf{end}"]].to_numpy() for end in ("", "_low", "_high")]
    error, held = judged(*columns, np.column_stack([hazard, pf_of(hazard)]))
    return Run(error, held, table.attrs["calls"], "unconverged" in kinds)


def timed(run: Callable[..., Run], *arguments: object) -> Run:
    start = time.process_time()
    return run(*arguments)._replace(seconds=time.process_time() - start)


def line(label: str, runs: list[Run]) -> None:
    error, held, calls, warned, seconds = np.array(runs).T
    print(
        f"{label:<34}{np.mean(error <= 0.1):>7.1%}{error.max():>8.1%}{held.mean():>7.1%}"
        f"{warned.sum():>7.0f}{np.median(calls):>11,.0f}{np.median(seconds):>8.2f}",
        flush=True,
    )


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 10
    chosen = sys.argv[2] if len(sys.argv) > 2 else ""
    updates = {name: build() for name, build in UPDATES.items() if chosen in name}
    lives = {name: build() for name, build in LIVES.items() if chosen in name}
    ends = {name: (problem, pf_of(hazard)[-1]) for name, (problem, hazard) in lives.items()}
    groups = {
        "solve, evidence": (by_solve, updates),
        "solve, time": (by_solve, ends),
        "lifetime": (by_lifetime, lives),
    }
    for label, (method, cases) in groups.items():
        print(
            f"\n{label:<34}{'in 10%':>7}{'worst':>8}{'held':>7}{'warned':>7}{'calls':>11}{'s':>8}"
        )
        runs: list[Run] = []
        for name, (problem, exact) in cases.items():
            runs += [timed(method, problem, exact, seed) for seed in range(seeds)]
            line(f"  {name}", runs[-seeds:])
        if runs:
            line(f"all {len(cases)}", runs)
