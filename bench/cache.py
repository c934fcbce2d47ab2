"""How often the cache's check sets good runs aside, and how often it finds a hidden change.

Each trial caches ten runs of a synthetic model, and then asks for them again.
"""

import tempfile
import warnings

import numpy as np

import betabook

TRIALS = 200
TASKS = [1.0 + step / 10 for step in range(10)]
# The standard deviation of the noise, and the relative change between the two analyses.
CASES = {
    "exact, unchanged": (0.0, 0.0),
    "round-off, unchanged": (1e-13, 0.0),
    "noise of 1%, unchanged": (1e-2, 0.0),
    "exact, changed by 1e-6": (0.0, 1e-6),
    "noise of 1e-6, changed by 1%": (1e-6, 1e-2),
}


class Solver:
    """A model whose state the key cannot see."""

    def __init__(self, noise, seed):
        self.noise = noise
        self.factor = 1.0
        self.rng = np.random.default_rng(seed)

    def __fingerprint__(self):
        return None

    def __call__(self, x):
        return self.factor * x + self.noise * self.rng.normal()


def trial(noise, change, seed):
    """Whether the second analysis warned, and whether it ran the model afresh."""
    solver = Solver(noise, seed)
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        first = betabook.run_all(solver, TASKS, "serial", folder)
        solver.factor += change
        second = betabook.run_all(solver, TASKS, "serial", folder)
    return bool(caught), first != second


if __name__ == "__main__":
    print(f"| model | warned, of {TRIALS} | set aside |\n|---|---|---|")
    for name, (noise, change) in CASES.items():
        warned, set_aside = np.sum([trial(noise, change, seed) for seed in range(TRIALS)], axis=0)
        print(f"| {name} | {warned} | {set_aside} |")
