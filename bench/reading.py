"""How often the table reader warns of clean data, and how it meets far cells with little memory."""

import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
from timing import require

import betabook

TABLES = 1000
MEMORY = 2 * 2**30  # bytes of address space
CAPPED = f"""
import resource, sys, betabook
resource.setrlimit(resource.RLIMIT_AS, ({MEMORY}, {MEMORY}))
try:
    print("read", len(betabook.read_table(sys.argv[1], quiet=True)), "rows")
except betabook.InputError as error:
    print("refused:", str(error).partition(": ")[2])
"""


def false_alarms(file: Path) -> int:
    """Synthetic tables of rounded lognormal values, around 100 and 1000 where nines are common."""
    rng = np.random.default_rng(0)
    count = 0
    for _ in range(TABLES):
        size = rng.choice([3, 5, 10, 30, 100])
        columns = {"mix": rng.choice(["A", "B", "C"], size), "cured": rng.integers(0, 2, size)}
        for name in ("strength", "life", "load"):
            median = rng.choice([10, 30, 100, 1000, 10_000])
            values = median * rng.lognormal(0, rng.choice([0.05, 0.2, 1]), size)
            columns[name] = values.round(rng.choice([0, 1]))
        pd.DataFrame(columns).to_csv(file, index=False)
        notes = betabook.read_table(file, quiet=True, last_row=int(size) + 1).attrs["notes"]
        count += bool(notes)
    return count


def far_cell(file: Path, place: str) -> str:
    book = openpyxl.Workbook()
    for value in ("f", 31.5, 29.5, 30.1):
        book.active.append([value])
    book.active[place] = "x"
    book.save(file)
    run = subprocess.run([sys.executable, "-c", CAPPED, file], capture_output=True, text=True)
    require(run.returncode == 0, f"the process ended on {place}: {run.stderr[-200:]}")
    return run.stdout.strip()


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        print(f"{false_alarms(Path(folder, 'clean.csv'))} of {TABLES} clean tables get a note")
        for place in ("E1048576", "S1048576", "XFD1048576"):
            print(f"a cell at {place}, in 2 GB: {far_cell(Path(folder, 'far.xlsx'), place)}")


if __name__ == "__main__":
    main()
