"""Every case from a cold cache, beside another commit: python bench/waiting.py [COMMIT]

Each is run twice in a fresh clone, in the order A B B A, so that a drift in the machine's speed
favours neither.
"""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

REPOSITORY = Path(__file__).parents[1]
RELEASE = "1575659"


class Times(NamedTuple):
    """Seconds: all cases by the clock and on the processors, and `make all` with nothing to do."""

    cases: int
    cold: float
    processor: float
    up_to_date: float


def cold_run(commit: str, folder: Path) -> Times:
    subprocess.run(["git", "clone", "--quiet", REPOSITORY, folder], check=True)
    subprocess.run(["git", "checkout", "--quiet", commit], cwd=folder, check=True)
    environment = {name: value for name, value in os.environ.items() if "MAKE" not in name}

    def make(target: str) -> float:
        start = time.perf_counter()
        command = ["make", f"-j{os.cpu_count()}", target]
        subprocess.run(command, cwd=folder, env=environment, check=True, capture_output=True)
        return time.perf_counter() - start

    def processor_seconds() -> float:
        return os.times().children_user + os.times().children_system

    make(".venv/.ready")
    before = processor_seconds()
    cold = make("all")
    used = processor_seconds() - before
    return Times(len(list(folder.glob("params/*/*.yaml"))), cold, used, make("all"))


if __name__ == "__main__":
    other = sys.argv[1] if len(sys.argv) > 1 else RELEASE
    runs = []
    print(f"{'commit':<10}{'cases':>6}{'cold, s':>9}{'CPU, s':>8}{'up to date, s':>15}")
    for commit in (other, "HEAD", "HEAD", other):
        with tempfile.TemporaryDirectory() as folder:
            runs.append(cold_run(commit, Path(folder, "clone")))
        print("{:<10}{:>6}{:>9.0f}{:>8.0f}{:>15.1f}".format(commit, *runs[-1]), flush=True)
    first, second, third, last = (run.cold for run in runs)
    print(f"ratio {(second + third) / (first + last):.2f}")
