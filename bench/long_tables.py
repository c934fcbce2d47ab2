"""read_table on a logger's million rows, beside pandas, which is told the layout."""

import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from timing import OURS, race, require

import betabook

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from logger_files import FORMS, record

ROWS = 1_000_000
# Linux's own record. That of `resource` would include the peak of the parent process.
PEAK = """
import re, sys, betabook
betabook.read_table(sys.argv[1], quiet=True)
print(re.search(r"VmHWM:\\s*(\\d+)", open("/proc/self/status").read())[1])
"""


def peak_memory(file: Path) -> str:
    if sys.platform != "linux":
        return ""
    return f"{int(subprocess.check_output([sys.executable, '-c', PEAK, file])) / 1024:.0f}"


if __name__ == "__main__":
    table = record(ROWS)
    print(
        f"{'synthetic file':<16}{'MB':>4}{'pandas, s':>11}{'betabook, s':>13}{'ratio':>7}  peak MB"
    )
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "logger.csv")
        for name, form in FORMS.items():
            text, options = form(table)
            size = file.write_bytes(text.encode()) / 1e6
            jobs = {
                OURS: partial(betabook.read_table, file, quiet=True),
                "pandas": partial(pd.read_csv, file, **options),
            }
            ours, theirs = race(jobs, rounds=3).values()
            require(np.allclose(ours.answer["load"], theirs.answer["load"]), f"the loads of {name}")
            print(
                f"{name:<16}{size:4.0f}{theirs.seconds:11.2f}{ours.seconds:13.2f}"
                f"{ours.seconds / theirs.seconds:7.1f}{peak_memory(file):>9}"
            )
