"""Active learning with no settings, and so at most 300 calls: python bench/active.py [SEEDS]"""

import sys
import time
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from timing import DATA

import betabook
from betabook import Problem, Result

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from hard_problems import HARD
from known_cases import EXPECTED, case

Cases = dict[str, tuple[Problem, float]]  # by name, each with its pf

REFERENCE_COV = 0.003
HEADINGS = "  runs  within 5%  within 10%  flagged  silent  coverage  calls  most  rounds  seconds"


class Trial(NamedTuple):
    result: Result
    exact: float
    seconds: float  # of the method itself, since these models cost nothing

    @property
    def error(self) -> float:
        return self.result.pf / self.exact - 1

    @property
    def is_flagged(self) -> bool:
        return "unconverged" in self.result.warning_kinds

    @property
    def is_silently_wrong(self) -> bool:
        return abs(self.error) > 0.1 and not self.is_flagged

    @property
    def is_covered(self) -> bool:
        low, high = self.result.interval or (0, 0)
        return low <= self.exact <= high


def trial(problem: Problem, exact: float, seed: int) -> Trial:
    """Without the check that formulas get, which a real model could not afford."""
    start = time.process_time()
    result = betabook.solve(problem, "active", seed=seed, check=False, progress=False)
    return Trial(result, exact, time.process_time() - start)


def rprepo() -> Cases:
    return {name: (case(name), EXPECTED[name]["pf"]) for name in EXPECTED if name.startswith("rp_")}


def sampled(paths: list[Path]) -> Cases:
    """The reference samples the real g: crudely, or about the design points if failure is rare."""
    cases = {}
    for path in paths:
        problem = betabook.load(path)
        method = "is" if betabook.solve(problem, "form", check=False).pf < 1e-3 else "mc"
        reference = betabook.solve(problem, method, target_cov=REFERENCE_COV, max_calls=1e8)
        cases[path.stem] = (problem, reference.pf)
    return cases


def benchmarks() -> Cases:
    paths = sorted((DATA / "problems/benchmarks").glob("*.yaml"))
    return sampled([path for path in paths if "as_transcribed" not in path.name])


def portal_frame() -> Cases:
    return sampled([DATA / "problems/portal_frame_assumed.yaml"])


def hard() -> Cases:
    cases = {name: build() for name, build in HARD.items()}
    return {name: each for name, each in cases.items() if each[0].dimension <= 10}


def line(label: str, trials: list[Trial]) -> str:
    """Calls, rounds and seconds are medians."""
    calls = [each.result.calls for each in trials]
    return (
        f"{label:<28}{len(trials):6}"
        f"{sum(abs(each.error) <= 0.05 for each in trials):11}"
        f"{sum(abs(each.error) <= 0.1 for each in trials):12}"
        f"{sum(each.is_flagged for each in trials):9}"
        f"{sum(each.is_silently_wrong for each in trials):8}"
        f"{fmean(each.is_covered for each in trials):10.1%}"
        f"{median(calls):7.0f}{max(calls):6}"
        f"{median(each.result.runs[-1].round for each in trials):8.0f}"
        f"{median(each.seconds for each in trials):9.1f}"
    )


def report(label: str, cases: Cases, seeds: int) -> None:
    """A line for each problem on which some run missed or was flagged, and one for them all."""
    trials: list[Trial] = []
    for name, (problem, exact) in cases.items():
        these = [trial(problem, exact, seed) for seed in range(seeds)]
        if any(each.is_flagged or each.is_silently_wrong for each in these):
            print(line(f"    {name}", these))
        trials += these
    print(line(f"{label} ({len(cases)})", trials))


if __name__ == "__main__":
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 20
    print("Flagged: warned as unconverged. Silent: over 10% off, and not flagged.")
    print(f"{'':<28}{HEADINGS}")
    report("RPrepo", rprepo(), seeds)
    report("benchmarks", benchmarks(), max(1, seeds // 4))
    report("portal frame", portal_frame(), seeds)
    report("hard problems", hard(), max(1, seeds // 10))
