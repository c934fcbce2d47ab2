"""How often the stated error of a factor that was calibrated by sampling holds the true factor."""

import sys
from pathlib import Path

import numpy as np

import betabook

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from calibration_cases import CASES, TARGET

SEEDS = 30

if __name__ == "__main__":
    print(f"{'case':<26}{'factor':<8}{'true':>8}{'bias':>9}{'scatter':>9}{'stated':>9}{'held':>7}")
    everything = []
    for name, case in CASES.items():
        arguments = (case.problem, case.factors, {"chi": case.ratios}, TARGET, case.weights, "auto")
        runs = [betabook.calibrate_factors(*arguments, seed=seed) for seed in range(SEEDS)]
        for factor, true in zip(case.factors, case.true_factors(), strict=True):
            misses = np.array([run.factors[factor] for run in runs]) - true
            errors = np.array([run.standard_errors[factor] for run in runs])
            held = np.abs(misses) < 1.96 * errors
            everything.extend(held)
            print(
                f"{name:<26}{factor:<8}{true:8.4f}{misses.mean():9.4f}{misses.std(ddof=1):9.4f}"
                f"{errors.mean():9.4f}{held.mean():7.0%}",
                flush=True,
            )
    print(f"In all, {np.mean(everything):.1%} of {len(everything)} lie within 1.96 stated errors.")
