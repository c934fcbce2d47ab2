"""The default method on the tests' problems with an exact pf: python bench/hard.py [SEEDS]"""

import sys
from functools import partial
from pathlib import Path
from statistics import median

from answers import HEADINGS, Answer, Run, attempt, score

import betabook

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from hard_problems import HARD
from known_cases import EXPECTED, case, cases_with
from rare_states import RARE


def known(name: str) -> tuple[betabook.Problem, float]:
    return case(name), EXPECTED[name]["pf"]


def solved(problem: betabook.Problem, seed: int) -> Answer:
    return Answer.of(betabook.solve(problem, seed=seed, data_interval=False))


def remark(name: str, runs: list[Run]) -> None:
    """A line for a problem on which some run was over 10% off, or gave no answer."""
    errors = [answer.pf / exact - 1 for answer, exact in runs if answer]
    if misses := len(runs) - sum(abs(error) <= 0.1 for error in errors):
        calls = median([answer.calls for answer, _ in runs if answer] or [0])
        worst = max(errors, key=abs, default=float("nan"))
        print(f"    {name}: {misses} of {len(runs)} missed, worst {worst:+.0%}, {calls:,.0f} calls")


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    groups = {
        "known": {name: partial(known, name) for name in cases_with("pf")},
        "hard": HARD,
        "rare-state": RARE,
    }
    print(f"{'':<32}{HEADINGS}")
    for label, builders in groups.items():
        runs: list[Run] = []
        for name, build in builders.items():
            problem, exact = build()
            runs += [(attempt(solved, problem, seed), exact) for seed in range(seeds)]
            remark(name, runs[-seeds:])
        print(f"{f'{len(builders)} {label} problems':<32}{score(runs, seeds)}")
