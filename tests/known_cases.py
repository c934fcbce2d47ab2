"""The problem files that have exact answers, and a quick way to write a small problem."""

import csv
import json
from pathlib import Path

import betabook
from betabook import Formula, Problem

TESTS = Path(__file__).parent
DATA = TESTS.parent / "data"
EXPECTED = json.loads((TESTS / "cases/expected.json").read_text())
EXPECTED |= {
    row["problem"]: {"pf": float(row["pf"])}
    for row in csv.DictReader((DATA / "rprepo_exact.csv").read_text().splitlines())
}
NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def case(name):
    """The problem of this name in `EXPECTED`."""
    folder = DATA / "problems/rprepo" if name.startswith("rp_") else TESTS / "cases"
    return betabook.load(folder / f"{name}.yaml")


def cases_with(key):
    """The names of the cases for which this quantity, such as "pf", is known."""
    return [name for name, expected in EXPECTED.items() if key in expected]


def standard(*formulas, names="xy", **options):
    """Formulas of standard normal variables with one-letter names."""
    limit_states = {f"g{i}": Formula(text) for i, text in enumerate(formulas, 1)}
    return Problem(dict.fromkeys(names, NORMAL), limit_states, **options)


def assert_near(result, exact):
    """Within four standard errors, which any seed should manage."""
    # From a c.o.v. of 0.25 on, four standard errors would let even an estimate of zero pass.
    assert result.cov < 0.2, result
    assert abs(result.pf / exact - 1) <= 4 * result.cov, (result, exact)


def as_functions(problem):
    """The same problem with each formula hidden in a Python function, as a user's model is."""
    return problem.replace(
        limit_states={name: _Opaque(each) for name, each in problem.limit_states.items()},
        define={name: _Opaque(each) for name, each in problem.define.items()},
    )


class _Opaque:
    def __init__(self, formula):
        self.formula = formula
        self.arguments = formula.arguments

    def __call__(self, **values):
        return self.formula(**values)
