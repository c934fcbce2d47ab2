"""Every method is right on a discrete variable or a heavy tail, or refuses, or says it doubts."""

import pytest

import betabook
from betabook import AnalysisError, Formula, Problem, solve
from hard_problems import Q
from known_cases import NORMAL, as_functions, assert_near
from rare_states import RARE, discrete

QUICK = [name for name in RARE if name not in ("anchors_4", "anchors_8", "twenty_states")]


@pytest.mark.parametrize("name", QUICK)
def test_the_default_method_finds_a_rare_state_or_a_heavy_tail(name):
    problem, exact = RARE[name]()
    result = solve(problem, target_cov=0.1, data_interval=False)
    assert_near(result, exact)
    assert "unconverged" not in result.warning_kinds


@pytest.mark.parametrize("method", ["mc", "lhs", "sobol", "is", "ce", "subset"])
def test_every_sampler_handles_likely_states(method):
    variables = {"n": discrete([4, 3, 2], [0.7, 0.2, 0.1]), "x": NORMAL}
    result = solve(Problem(variables, Formula("n - x")), method, target_cov=0.05)
    assert_near(result, Q([4, 3, 2]) @ [0.7, 0.2, 0.1])
    assert "unconverged" not in result.warning_kinds


@pytest.mark.parametrize("method", ["is", "ce"])
def test_a_sampler_that_may_miss_a_state_says_so(method):
    problem, exact = RARE["states_in_a_row"]()
    for each in (problem, as_functions(problem)):
        result = solve(each, method, target_cov=0.1)
        assert "unconverged" in result.warning_kinds or abs(result.pf / exact - 1) < 0.4


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_form_and_sorm_refuse_a_discrete_variable_that_g_uses(method):
    problem, _ = RARE["state_as_parent"]()
    with pytest.raises(AnalysisError, match=r"discrete n.*default method"):
        solve(problem, method)
    variables = {"n": discrete([1, 2], [0.5, 0.5]), "one": discrete([3], [1]), "x": NORMAL}
    assert solve(Problem(variables, Formula("one - x")), method).beta == pytest.approx(3)
    with pytest.raises(AnalysisError, match="discrete n"):
        betabook.sweep(Problem(variables, Formula("k + n - x"), constants={"k": 1}), {"k": [1, 2]})


def test_a_state_between_others_follows_its_constant_and_shows_in_the_design_point():
    variables = {"n": discrete([0, 1, 2], ["0.5 - p", "p", 0.5]), "x": NORMAL}
    problem = Problem(variables, Formula("1 + 6*abs(n - 1) - x"), constants={"p": 1e-6})
    result = solve(problem.with_values({"p": 1e-7}), target_cov=0.1)
    assert_near(result, 1e-7 * Q(1) + Q(7))
    assert result.design_point["n"] == 1


def test_the_design_point_lies_in_the_state_that_governs():
    variables = {"n": discrete([4, 2], [0.99, 0.01]), "x": NORMAL}
    result = solve(Problem(variables, Formula("1.5*n - 1.5 - x")))
    assert result.design_point == pytest.approx({"n": 2, "x": 1.5}, abs=0.1)


def test_a_hidden_state_that_cannot_be_moved_is_reported():
    variables = {
        "a": {"dist": "uniform", "lower": 0.3, "upper": 0.6},
        "n": discrete([0, 1, 2], ["a", 1e-6, "1 - a - 1e-6"]),
        "x": NORMAL,
    }
    result = solve(Problem(variables, lambda n, x: 1 + 4 * abs(n - 1) - x), target_cov=0.2)
    assert any(each.kind == "unconverged" and "1e-06" in each for each in result.warnings)
