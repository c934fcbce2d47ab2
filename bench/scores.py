"""Each library's methods, as they come, on the RPrepo problems against the exact pf."""

import csv
from collections.abc import Callable
from typing import Any

import numpy as np
import openturns as ot
import peer_openturns
import peer_pystra
from answers import HEADINGS, Answer, attempt, score
from timing import DATA, require

import betabook

# Label, model, one run for a seed, and the number of seeds. Pystra samples in Python loops, so
# it has fewer seeds; at its default of 100,000 a level, one subset run would take minutes.
METHODS: tuple[tuple[str, Any, Callable[[Any, int], Answer], int], ...] = (
    ("betabook, auto", None, lambda p, seed: Answer.of(betabook.solve(p, seed=seed)), 20),
    ("betabook, FORM", None, lambda p, _: Answer.of(betabook.solve(p, "form")), 1),
    ("OpenTURNS, FORM (Cobyla)", peer_openturns, lambda m, _: m.form(ot.Cobyla), 1),
    ("OpenTURNS, FORM (Abdo-Rackwitz)", peer_openturns, lambda m, _: m.form(), 1),
    ("OpenTURNS, subset", peer_openturns, lambda m, seed: m.subset(seed), 10),
    ("Pystra, FORM", peer_pystra, lambda m, _: m.form(), 1),
    ("Pystra, subset (2,000 a level)", peer_pystra, lambda m, s: m.subset(s, samples=2000), 2),
)


def check_translation(problem: betabook.Problem) -> None:
    """The peers must be solving the same problem."""
    x = problem.law.sample(50)
    u, peer = problem.law.to_u(x), peer_openturns.Model(problem)
    require(np.allclose(np.ravel(peer.g(x)), problem.g(u)), f"g of {problem.title}")
    theirs = peer.law.getIsoProbabilisticTransformation()(x)
    require(np.allclose(theirs, u, atol=1e-6), f"the law of {problem.title} in OpenTURNS")
    theirs = peer_pystra.Model(problem).scores(x[0])
    require(np.allclose(theirs, u[0], atol=1e-6), f"the law of {problem.title} in Pystra")


if __name__ == "__main__":
    with open(DATA / "rprepo_exact.csv", encoding="utf-8") as table:
        cases = [
            (betabook.load(DATA / f"problems/rprepo/{row['problem']}.yaml"), float(row["pf"]))
            for row in csv.DictReader(table)
        ]
    for problem, _ in cases:
        check_translation(problem)
    heading = f"{len(cases)} problems"
    print(f"{heading:<32}{HEADINGS}")
    for label, peer, run, seeds in METHODS:
        models = [(peer.Model(problem) if peer else problem, pf) for problem, pf in cases]
        runs = [(attempt(run, model, seed), pf) for model, pf in models for seed in range(seeds)]
        print(f"{label:<32}{score(runs, seeds)}")
