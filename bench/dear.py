"""The default method's cost where it might chase regions: python bench/dear.py [SEEDS]"""

import sys
from pathlib import Path

from answers import HEADINGS, attempt, score
from hard import solved

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from dear_problems import DEAR

if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    print(f"{'':<24}{HEADINGS}  most calls")
    for name, build in DEAR.items():
        problem, exact = build()
        runs = [(attempt(solved, problem, seed), exact) for seed in range(seeds)]
        most = max(answer.calls for answer, _ in runs if answer)
        print(f"{name:<24}{score(runs, seeds)}{most:12,}")
