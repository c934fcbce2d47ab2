"""Active learning beside Pystra's, on the RPrepo problems, with one seed and a time limit."""

import multiprocessing
import sys
import time
from statistics import median

import peer_pystra
from active import rprepo
from answers import HEADINGS, Answer, attempt, score

import betabook

LIMIT_SECONDS = 30  # for one problem. These models cost nothing, so it is all the method's own time

METHODS = {
    "betabook": lambda problem, seed: Answer.of(
        betabook.solve(problem, "active", seed=seed, check=False, progress=False)
    ),
    "Pystra, as it comes": lambda problem, seed: peer_pystra.Model(problem).active(seed, False),
    "Pystra, with subset sampling": lambda problem, seed: peer_pystra.Model(problem).active(
        seed, True
    ),
}


def run(method: str, name: str) -> tuple[Answer | None, float]:
    problem, _ = rprepo()[name]
    start = time.process_time()
    return attempt(METHODS[method], problem, 0), time.process_time() - start


def within_limit(method: str, name: str) -> tuple[Answer | None, float]:
    with multiprocessing.Pool(1) as worker:
        try:
            return worker.apply_async(run, (method, name)).get(LIMIT_SECONDS)
        except multiprocessing.TimeoutError:
            return None, LIMIT_SECONDS


if __name__ == "__main__":
    if not peer_pystra.HAS_ACTIVE_LEARNING:
        print("Left out: Pystra has active learning from version 2, which needs Python 3.12.")
        sys.exit()
    cases = rprepo()
    print(f"{f'{len(cases)} problems':<32}{HEADINGS}  seconds  out of time")
    for method in METHODS:
        answers, seconds = zip(*(within_limit(method, name) for name in cases), strict=True)
        runs = [(answer, exact) for answer, (_, exact) in zip(answers, cases.values(), strict=True)]
        late = seconds.count(LIMIT_SECONDS)
        print(f"{method:<32}{score(runs, 1)}{median(seconds):9.1f}{late:13}")
