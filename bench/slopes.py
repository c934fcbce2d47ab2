"""How often the stated error of a sampled sensitivity holds the exact derivative."""

import sys
from pathlib import Path

import numpy as np

import betabook

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from sensitivity_cases import CASES

SEEDS = 20
VALUES = ["std_dbeta_dmean", "std_dbeta_dstd"]
ERRORS = ["error_dmean", "error_dstd"]

if __name__ == "__main__":
    print(f"{'problem':<24}{'exact':>20}{'stated error':>18}{'within 1.96':>13}{'worst':>7}")
    everything = []
    for name, case in CASES.items():
        tables = [betabook.sensitivities(case.problem, "auto", seed=seed) for seed in range(SEEDS)]
        values = np.array([table.loc["x", VALUES] for table in tables])
        errors = np.array([table.loc["x", ERRORS] for table in tables])
        misses = np.abs(values - case.exact) / errors
        everything.append(misses)
        print(
            "{:<24}{:10.3f}{:10.3f}{:9.3f}{:9.3f}".format(name, *case.exact, *errors.mean(axis=0))
            + f"{np.mean(misses < 1.96):13.0%}{misses.max():7.1f}"
        )
    print(f"In all, {np.mean(np.array(everything) < 1.96):.1%} lie within 1.96 standard errors.")
