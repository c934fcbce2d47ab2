"""Problems whose variables are stated as engineers state them, against quadrature."""

import math

import numpy as np
import pytest
from scipy import stats

from betabook import Correlation, Formula, InputError, Pointwise, Problem, load, marginal, solve
from known_cases import NORMAL, TESTS, assert_near

POINTS = np.linspace(0, 1, 21)
NAMES = [f"x{i}" for i in range(len(POINTS))]
KERNEL = np.exp(-(np.subtract.outer(POINTS, POINTS) ** 2))


@pytest.mark.parametrize(
    ("name", "pf"),
    [
        ("fractiles_one_year", 1.053e-4),
        ("fractiles_fifty_years", 5.130e-3),
        ("tied_mean", 5.998e-5),
        ("matrix", 1.564e-2),
        ("discrete", 1.5975e-3),
        ("conditional", 4.831e-4),
    ],
)
def test_reference_problems(name, pf):
    result = solve(load(TESTS / f"reliability/stated/{name}.yaml"))
    assert_near(result, pf)
    assert {warning.kind for warning in result.warnings} <= {"form_misleads"}


def field(matrix, variable=NORMAL):
    """The mean of the field exceeds 3."""
    return Problem(
        dict.fromkeys(NAMES, variable),
        Formula(f"3 - ({' + '.join(NAMES)})/{len(NAMES)}"),
        dependence=Correlation("pearson", {"between": NAMES, "matrix": matrix}),
    )


@pytest.mark.parametrize("matrix", [KERNEL, KERNEL.round(6), np.ones((21, 21))])
def test_a_matrix_that_is_singular_but_for_round_off(matrix):
    problem = field(matrix)
    beta = 3 / math.sqrt(matrix.mean())
    result = solve(problem, "form", start=dict.fromkeys(NAMES, 1.0))
    assert result.beta == pytest.approx(beta, rel=1e-5)
    assert list(result.alpha.values()) == pytest.approx([21**-0.5] * 21, abs=0.01)
    assert solve(problem, "sorm").beta == pytest.approx(beta, rel=1e-4)
    assert_near(solve(problem), stats.norm.sf(beta))
    assert not problem.warnings


def test_an_indefinite_matrix_is_refused_and_a_bent_one_is_named():
    with pytest.raises(InputError, match=r"not positive definite as given.*more digits"):
        field(KERNEL.round(3))
    assert not field(KERNEL, {"dist": "lognormal", "mean": 1, "cov": 0.3}).warnings
    (warning,) = field(KERNEL**10, {"dist": "lognormal", "mean": 1, "cov": 0.7}).warnings
    assert warning.kind == "model_error"


@pytest.mark.parametrize(
    ("keys", "as_read"),
    [
        ({"dist": "lognormal", "mu": 30, "sigma": 3}, "mean of 9.62e+14 and a c.o.v. of 9001%"),
        ({"dist": "lognormal", "mu_ln": 30, "sigma_ln": 0.1}, "mean of 1.074e+13"),
        ({"dist": "lognormal", "mu_ln": 12, "sigma_ln": 0.3}, "mean of 1.702e+05"),
        ({"dist": "lognormal", "mu_ln": 355, "sigma_ln": 0.3}, "c.o.v. of 30.69%"),
        ({"dist": "lognormal", "mean": 30, "cov": 7}, "mean of 30 and a c.o.v. of 700%"),
        ({"dist": "lognormal", "median": 30, "cov": 10}, "c.o.v. of 1000%"),
        ({"dist": "normal", "mean": 30, "cov": 2}, "write cov: 0.02"),
        ({"dist": "gumbel", "characteristic": 30, "bias": 1, "cov": 25}, "2500%"),
        ({"dist": "weibull", "mean": "30 + S", "cov": 15}, "1500%"),
    ],
)
def test_a_likely_slip_gets_a_warning_with_the_moments_as_read(keys, as_read):
    (warning,) = Problem({"S": NORMAL, "R": keys}, Formula("R - S - 5")).warnings
    assert warning.kind == "suspect_input" and warning.startswith("R: ") and as_read in warning


@pytest.mark.parametrize(
    "keys",
    [
        {"dist": "lognormal", "mu_ln": 26, "sigma_ln": 0.05},  # steel's modulus in Pa
        {"dist": "lognormal", "mu_ln": 29, "sigma_ln": 0.5},  # the constant of an S-N curve
        {"dist": "lognormal", "mu_ln": -16, "sigma_ln": 2},  # a permeability in m/s
        {"dist": "lognormal", "mean": 1e-7, "cov": 2.4},
        {"dist": "normal", "mean": 0.1, "std": 5},
        {"dist": "lognormal", "mu_ln": 9, "sigma_ln": 2, "fitted_to": [900, 8000, 70000]},
    ],
)
def test_sound_variables_get_no_warning(keys):
    demand = {"S": float(marginal(**keys).from_z(-5))}
    for g in ("R - S", "R/S - 1", "1 - S/R"):
        assert Problem({"R": keys}, Formula(g), constants=demand).warnings == ()


def test_no_sound_problem_gets_a_warning():
    sound = [file for file in TESTS.glob("cases/*.yaml") if not file.name.startswith("refuse_")]
    assert len(sound) > 10 and [file.name for file in sound if load(file).warnings] == []


def test_a_product_that_reads_as_a_function_gets_a_warning():
    problem = Problem({"z": NORMAL}, Formula("9 - gamma (2 + z)"), constants={"gamma": 18})
    assert [warning.kind for warning in problem.warnings] == ["suspect_input"]
    assert not problem.replace(limit_states=Formula("9 - gamma*(2 + z)")).warnings
    assert not problem.replace(constants={}).warnings


def test_pi_is_a_variable_in_a_problem_that_has_one():
    problem = Problem({"pi": {**NORMAL, "mean": 5}, "x": NORMAL}, Formula("pi - x"))
    assert solve(problem, "form").beta == pytest.approx(5 / math.sqrt(2))
    assert problem.used_names == ("pi", "x")


def of_floats(x):
    return 2 - math.sinh(x)


def stored(folder):
    return sum(path.stat().st_size for path in folder.rglob("*") if path.is_file())


@pytest.mark.parametrize("model", [of_floats, Pointwise(of_floats)])
def test_replace_changes_the_cache_of_the_copy_alone(model, tmp_path):
    plain = Problem({"x": NORMAL}, model, vectorized=False)
    first = plain.replace(cache=tmp_path / "first")
    second = first.replace(cache=tmp_path / "second")
    without = second.replace(cache=None)
    u = np.zeros((1, 1))
    assert plain.g(u) == without.g(u) == 2 and stored(tmp_path) == 0
    second.mode("g").replace(title="Again").g(u)
    assert stored(tmp_path / "second") > 0 and stored(tmp_path / "first") == 0
    first.replace(limit_states=lambda x: math.cos(x)).g(u)
    assert stored(tmp_path / "first") > 0


def test_replace_changes_how_the_functions_run():
    seen = []

    def model(x):
        seen.append(np.ndim(x))
        return 2 - x

    u = np.zeros((1, 1))
    elsewhere = Problem({"x": NORMAL}, Pointwise(model, executor=2))
    serial = elsewhere.replace(executor="serial")
    serial.g(u)
    serial.replace(limit_states=model).g(u)
    serial.replace(limit_states=model).replace(vectorized=True).g(u)
    assert seen == [0, 0, 1]  # in another process, `seen` would be a copy
