"""FORM, SORM and sensitivities on models that round their output, with no step given."""

import numpy as np
import pytest

from betabook import AnalysisError, Problem, sensitivities, solve
from dear_problems import printed, scrambled
from known_cases import NORMAL

LOGNORMAL = {"dist": "lognormal", "cov": 0.2}
VARIABLES = {
    "R": LOGNORMAL | {"mean": 30},
    "q": LOGNORMAL | {"mean": 4},
    "a": LOGNORMAL | {"mean": 3},
}
SIGMA = np.sqrt(np.log1p(0.2**2))
BETA = (np.log(30 / 12) + SIGMA**2 / 2) / (np.sqrt(3) * SIGMA)  # of R < q a, a plane in the logs


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("digits", [4, 5, 6, 7, 8, 9, 10, 11, 12, 13])
def test_an_exact_resistance_beside_a_printed_stress(method, digits):
    """A fine step would see R alone, and converge on the wrong point."""
    result = solve(Problem(VARIABLES, lambda R, q, a: R - printed(q * a, digits)), method)
    assert result.beta == pytest.approx(BETA, abs=0.01)
    assert result.calls < 150


@pytest.mark.parametrize("noise", [1e-9, 1e-7, 1e-5])
def test_a_single_variable(noise):
    problem = Problem({"x": NORMAL}, lambda x: np.exp(1 - x / 3) - 1 + noise * scrambled(x + 1))
    assert solve(problem, "form").beta == pytest.approx(3, abs=1e-3)


def test_single_precision():
    problem = Problem(VARIABLES, lambda R, q, a: (R - q * a).astype(np.float32))
    assert solve(problem, "form").beta == pytest.approx(BETA, abs=1e-3)


def test_noise_that_begins_only_far_from_the_median():
    def g(R, q, a):
        return R - q * a + np.where(q * a > 15, 1e-5 * scrambled(q * a), 0)

    assert solve(Problem(VARIABLES, g), "form").beta == pytest.approx(BETA, abs=1e-3)


def test_a_parallel_system():
    modes = {"a": lambda x: printed(np.exp(2 - x), 6) - 1, "b": lambda y: printed(9 - 3 * y, 6)}
    result = solve(Problem({"x": NORMAL, "y": NORMAL}, modes, system="parallel"), "form")
    assert result.design_points[0].u == pytest.approx((2, 3), abs=0.02)


def test_sensitivities():
    exact = sensitivities(Problem(VARIABLES, lambda R, q, a: R - q * a))
    rounded = sensitivities(Problem(VARIABLES, lambda R, q, a: R - printed(q * a, 6)))
    assert rounded.to_numpy() == pytest.approx(exact.to_numpy(), rel=0.02, abs=1e-3)


@pytest.mark.parametrize(
    ("g", "most_extra_calls"),
    [
        (lambda R, q, a: R - q * a, 1),
        (lambda R, q, a: R - 5 * q + 0 * a, 2),
        (lambda R, q, a: R - 5 * np.maximum(q, 1.31 * a), 3),  # a kink just beside the median
    ],
)
def test_an_exact_model_keeps_the_fine_step_for_a_call_or_two(g, most_extra_calls):
    problem = Problem(VARIABLES, g)
    chosen, given = solve(problem, "form"), solve(problem, "form", step=1e-6)
    assert chosen.beta == given.beta
    assert chosen.calls - given.calls <= most_extra_calls


def test_a_given_step_is_kept():
    with pytest.raises(AnalysisError, match=r"gradient of g is zero.*step"):
        solve(Problem(VARIABLES, lambda R, q, a: printed(R - q * a, 4)), "form", step=1e-6)
