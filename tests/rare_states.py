"""Problems with discrete variables or few tests, each with an exact pf by sums or a quadrature."""

from itertools import product

import numpy as np
from scipy import stats

from betabook import Formula, Problem
from hard_problems import Q, quad
from known_cases import NORMAL


def discrete(values, probabilities):
    return {"dist": "discrete", "values": list(values), "probabilities": list(probabilities)}


def state(values, probabilities, margins):
    """g = margin - x, where the margin is that of the state."""
    pairs = zip(values, margins, strict=True)
    formula = " + ".join(f"where(abs(n - {value}) < 0.5, {margin}, 0)" for value, margin in pairs)
    variables = {"x": NORMAL, "n": discrete(values, probabilities), "y": NORMAL}
    return Problem(variables, Formula(f"{formula} - 0.6*x - 0.8*y")), Q(margins) @ probabilities


def anchors(count, loss, load):
    """Each anchor is lost with a small probability, and the others carry a normal load."""
    variables = {f"a{i}": discrete([1, 0], [1 - loss, loss]) for i in range(count)}
    formula = f"{' + '.join(variables)} - ({load} + 0.3*x)"
    sound = np.arange(count + 1)
    pf = stats.binom.pmf(sound, count, 1 - loss) @ Q((sound - load) / 0.3)
    return Problem(variables | {"x": NORMAL}, Formula(formula)), pf


def only_discrete(rare):
    probabilities = [rare, 0.01, 0.99 - rare]
    variables = dict.fromkeys("abc", discrete([0, 1, 2], probabilities))
    states = product(range(3), repeat=3)
    pf = sum(np.prod(np.take(probabilities, each)) for each in states if sum(each) <= 3)
    return Problem(variables, Formula("a + b + c - 3.5")), pf


def state_as_parent():
    variables = {
        "n": discrete([0, 1], [1 - 1e-5, 1e-5]),
        "S": {"dist": "normal", "mean": "5*n", "std": 1},
    }
    return Problem(variables, Formula("5.5 - S")), 1e-5 * Q(0.5) + (1 - 1e-5) * Q(5.5)


def three_tests(load, scatter):
    """The resistance has Student's distribution with two degrees of freedom."""
    tests = [99.0, 100.0, 101.5]
    resistance = stats.t(2, np.mean(tests), np.std(tests, ddof=1) * np.sqrt(4 / 3))
    variables = {
        "R": {"dist": "normal", "tests": tests},
        "S": {"dist": "normal", "mean": load, "std": scatter},
    }
    pf = quad(lambda z: stats.norm.pdf(z) * resistance.cdf(load + scatter * z), -10, 10)
    return Problem(variables, Formula("R - S")), pf


RARE = {
    "state_1e-4": lambda: state([0, 1], [1e-4, 1 - 1e-4], [0.5, 5]),
    "state_1e-6": lambda: state([0, 1], [1 - 1e-6, 1e-6], [6, 0]),
    "state_1e-8": lambda: state([0, 1], [1 - 1e-7, 1e-7], [7, 1.3]),
    "state_between": lambda: state([0, 1, 2], [0.6, 1e-6, 0.4 - 1e-6], [6, -1, 6.5]),
    "state_behind_state": lambda: state([0, 1, 2], [1e-3, 1e-6, 1 - 1.001e-3], [6, -1, 6.5]),
    "states_in_a_row": lambda: state(range(5), [1e-5] * 4 + [1 - 4e-5], [6, 6, 6, 0, 6]),
    "twenty_states": lambda: state(range(21), [1e-5] * 20 + [1 - 2e-4], [6] * 17 + [1, 6, 6, 6]),
    "anchors_4": lambda: anchors(4, 1e-3, 1.2),
    "anchors_8": lambda: anchors(8, 1e-3, 5.2),
    "only_discrete": lambda: only_discrete(1e-5),
    "state_as_parent": state_as_parent,
    "three_tests": lambda: three_tests(50, 12),
    "three_tests_far": lambda: three_tests(-10_000, 1500),
}
