"""Time and peak memory at the usual size and at ten times that, each in a new process."""

import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import ndtr
from timing import DATA, duration, race, require, verdict

import betabook

MEMORY = 500  # MB, for sampling
SLACK = 1.5  # on the growth in time, for data that no longer fit the processor's cache
STANDARD = {"dist": "normal", "mean": 0, "std": 1}
Job = Callable[[], Any]


def solving(problem: betabook.Problem, exact: float, method: str, **options: Any) -> Job:
    def job() -> None:
        result = betabook.solve(problem, method, check=False, **options)
        allowed = max(4 * (result.cov or 0), 0.005)
        require(abs(result.pf / exact - 1) < allowed, f"pf {result.pf:.4g}, exact {exact:.4g}")

    return job


def samples(count: int) -> Job:
    truss = betabook.load(DATA / "problems/benchmarks/7_roof_truss.yaml")
    return partial(betabook.solve, truss, "mc", samples=count)


def variables(count: int, method: str, **options: Any) -> Job:
    """A plane at beta = 3 that involves every variable."""
    names = [f"x{i}" for i in range(count)]
    g = betabook.Formula(f"3 - ({' + '.join(names)}) / sqrt({count})")
    return solving(betabook.Problem(dict.fromkeys(names, STANDARD), g), ndtr(-3), method, **options)


def modes(count: int, method: str) -> Job:
    """Members in series, each with its own resistance, under one load: correlation 0.36."""
    members = {f"g{i}": betabook.Formula(f"4 + 0.8*R{i} - 0.6*S") for i in range(count)}
    names = ["S", *(f"R{i}" for i in range(count))]
    load, weights = np.polynomial.hermite_e.hermegauss(100)
    exact = weights @ (1 - ndtr((4 - 0.6 * load) / 0.8) ** count) / weights.sum()
    return solving(betabook.Problem(dict.fromkeys(names, STANDARD), members), exact, method)


def rows(count: int, fit: bool) -> Job:
    """Three synthetic columns with a common factor, as a CSV file."""
    z = np.random.default_rng(0).standard_normal((count, 4))
    values = np.exp(3 + 0.1 * (z[:, :3] + z[:, 3:]))
    folder = tempfile.TemporaryDirectory()
    np.savetxt(Path(folder.name, "rows.csv"), values, "%.5f", ",", header="a,b,c", comments="")

    def read() -> Any:
        return betabook.read_table(Path(folder.name, "rows.csv"))

    return partial(betabook.fit_joint, read(), quiet=True) if fit else read


class Case(NamedTuple):
    """`needs` is the growth in the work that the job itself calls for."""

    label: str
    prepare: Callable[[int], Job]
    usual: int
    needs: float
    sampling: bool = False


CASES = (
    Case("samples, Monte Carlo", samples, 10**7, 10, True),
    Case("rows, read_table", partial(rows, fit=False), 10**4, 10),
    Case("rows, fit_joint", partial(rows, fit=True), 10**4, 12.5),  # n log n
    Case("variables, Monte Carlo", partial(variables, method="mc", samples=10**5), 100, 10, True),
    # A gradient takes d points of d numbers each.
    Case("variables, FORM", partial(variables, method="form"), 100, 100),
    Case("variables, auto", partial(variables, method="auto"), 100, 100, True),
    # Each of m modes is weighed against all the others.
    Case("modes, FORM", partial(modes, method="form"), 7, 100),
    Case("modes, auto", partial(modes, method="auto"), 7, 100, True),
)


def measure(case: Case, size: int) -> tuple[float, float]:
    """CPU seconds, and the whole process's peak memory in MB."""
    job = {case.label: case.prepare(size)}
    seconds = race(job, rounds=1)[case.label].seconds
    if seconds < 3:  # again, now that imports and first uses are paid for
        seconds = race(job, rounds=2)[case.label].seconds
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return seconds, peak / (2**20 if sys.platform == "darwin" else 2**10)


if __name__ == "__main__":
    print(f"{'':<36}{'usual':>9}{'ten times':>11}{'growth':>8}{'needs':>7}{'peak MB':>9}")
    with ProcessPoolExecutor(1, get_context("spawn"), max_tasks_per_child=1) as pool:
        for case in CASES:
            (usual, _), (large, peak) = pool.map(measure, [case] * 2, [case.usual, 10 * case.usual])
            met = large / usual <= SLACK * case.needs and (peak < MEMORY or not case.sampling)
            label = f"{10 * case.usual:,} {case.label}"
            print(
                f"{label:<36}{duration(usual):>9}{duration(large):>11}"
                f"{large / usual:8.1f}{case.needs:7g}{peak:9.0f}  {verdict(met)}"
            )
