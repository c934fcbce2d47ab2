"""The data interval against the posterior of beta, drawn here from its textbook form."""

import json
import pickle

import numpy as np
import pytest
from scipy import special, stats

import betabook
from betabook import Formula, Problem, solve

CORES = np.array([31.2, 28.4, 33.0, 29.9, 35.1, 27.8])
LOADS = np.array([12.1, 15.3, 13.8, 17.2, 14.4, 11.5, 13.0, 16.1])
LOAD = {"dist": "gumbel", "mean": 14, "std": 2.1}
FROM_CORES = {"dist": "lognormal", "tests": CORES.tolist()}


def posterior(y, count=40_000, seed=0):
    """mu and sigma of a normal variable, under the prior 1 / sigma."""
    rng = np.random.default_rng(seed)
    n = len(y)
    sigma = y.std(ddof=1) * np.sqrt((n - 1) / rng.chisquare(n - 1, count))
    return y.mean() + sigma * rng.normal(size=count) / np.sqrt(n), sigma


def ends(betas):
    return np.quantile(betas, [0.025, 0.975])


def cores_beta(mu, sigma):
    z = np.linspace(-7, 9, 321)
    scale = 2.1 * np.sqrt(6) / np.pi
    load = stats.gumbel_r(14 - np.euler_gamma * scale, scale).isf(special.ndtr(-z))
    fails = special.ndtr((np.log(load) - mu[:, None]) / sigma[:, None])
    return -special.ndtri(fails @ special.softmax(-(z**2) / 2))


@pytest.fixture(scope="module")
def cores_ends():
    return ends(cores_beta(*posterior(np.log(CORES))))


def fitted(values, dist):
    return betabook.fit_marginal(values, dist).law


class Counted:
    """g = R - S, which counts its points."""

    calls = 0

    def __call__(self, R, S):
        self.calls += np.size(R)
        return R - S


def test_six_cores(cores_ends):
    result = solve(Problem({"R": FROM_CORES, "S": LOAD}, Formula("R - S")))
    assert result.pf == pytest.approx(5.087e-4, rel=0.1, abs=0)
    assert result.data_beta_interval == pytest.approx(cores_ends, abs=0.06)
    assert result.statistical.tests == {"R": 6}
    assert result.statistical.beta_known == pytest.approx(3.8745, abs=0.05)
    twice = cores_beta(*posterior(np.log(np.tile(CORES, 2))))
    expected = -special.ndtri(special.ndtr(-twice).mean())
    assert result.statistical.beta_doubled == pytest.approx(expected, abs=0.05)
    assert "few_data" not in result.warning_kinds
    assert "6 of R" in repr(result) and "twice as many" in result._repr_html_()
    assert json.loads(json.dumps(result.to_dict()))["statistical"]["tests"] == {"R": 6}
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("method", ["auto", "form", "sorm", "is", "subset"])
@pytest.mark.parametrize("g", [Formula("R - S"), lambda R, S: R - S])
def test_a_fit_to_six_cores_warns_and_has_the_same_interval(method, g, cores_ends):
    problem = Problem({"R": fitted(CORES, "lognormal"), "S": LOAD}, g)
    result = solve(problem, method, target_cov=0.05)
    assert result.beta == pytest.approx(3.8745, abs=0.05)
    assert result.data_beta_interval == pytest.approx(cores_ends, abs=0.12)
    (warning,) = [each for each in result.warnings if each.kind == "few_data"]
    assert "R (6 tests)" in warning
    assert result.statistical.beta == pytest.approx(3.2857, abs=0.1)


def test_a_fit_costs_a_users_function_no_more_calls():
    R = fitted(CORES, "lognormal")
    g = Counted()
    result = solve(Problem({"R": R, "S": LOAD}, g), "form")
    plain = solve(Problem({"R": R.spec, "S": LOAD}, Counted()), "form")
    assert result.calls == g.calls == plain.calls
    assert result.data_interval and plain.data_interval is None and plain.statistical is None


def test_the_further_solutions_are_counted_and_keep_to_the_budget():
    g = Counted()
    problem = Problem({"R": FROM_CORES, "S": LOAD}, g)
    result = solve(problem)
    assert result.calls == g.calls
    alone = solve(problem, data_interval=False)
    assert alone.data_interval is None and alone.pf == result.pf and alone.calls < result.calls
    g.calls = 0
    short = solve(problem, max_calls=alone.calls + 100)
    assert g.calls <= alone.calls + 100
    assert short.data_interval is None and "few_data" in short.warning_kinds


def test_a_model_run_point_by_point_gets_the_interval_from_four_more_solutions(cores_ends):
    problem = Problem({"R": FROM_CORES, "S": LOAD}, Counted(), executor="serial")
    result = solve(problem, "form", check=False)
    assert result.data_beta_interval == pytest.approx(cores_ends, abs=0.12)
    assert result.calls < 6 * solve(problem, "form", check=False, data_interval=False).calls


def test_two_dependent_variables_from_tests():
    variables = {
        "R": {"dist": "normal", "tests": CORES.tolist()},
        "S": {"dist": "normal", "tests": LOADS.tolist()},
    }
    dependence = betabook.Correlation("kendall", [("R", "S", -1 / 3)])  # -0.5 between the scores
    result = solve(Problem(variables, Formula("R - S"), dependence=dependence))
    mu_R, sigma_R = posterior(CORES)
    mu_S, sigma_S = posterior(LOADS, seed=1)
    betas = (mu_R - mu_S) / np.sqrt(sigma_R**2 + sigma_S**2 + sigma_R * sigma_S)
    assert result.data_beta_interval == pytest.approx(ends(betas), abs=0.08)


@pytest.mark.parametrize("system", ["series", "parallel"])
def test_a_system_whose_modes_have_their_own_tests(system):
    variables = {
        "R": {"dist": "normal", "tests": CORES.tolist()},
        "S": {"dist": "normal", "tests": LOADS.tolist()},
    }
    modes = {"a": Formula("R - 24"), "b": Formula("19 - S")}
    result = solve(Problem(variables, modes, system=system))
    mu_R, sigma_R = posterior(CORES)
    mu_S, sigma_S = posterior(LOADS, seed=1)
    a = special.ndtr((24 - mu_R) / sigma_R)
    b = special.ndtr((mu_S - 19) / sigma_S)
    pf = a + b - a * b if system == "series" else a * b
    assert result.data_beta_interval == pytest.approx(ends(-special.ndtri(pf)), abs=0.12)


def test_the_largest_of_fifty_loads_from_eight_years():
    S = {"dist": "normal", "tests": LOADS.tolist(), "maximum_of": 50}
    result = solve(Problem({"S": S}, Formula("23 - S")))
    mu, sigma = posterior(LOADS)
    pf = -np.expm1(50 * special.log_ndtr((23 - mu) / sigma))
    assert result.pf == pytest.approx(pf.mean(), rel=0.1, abs=0)
    assert result.data_beta_interval == pytest.approx(ends(-special.ndtri(pf)), abs=0.08)


@pytest.mark.parametrize(
    "g", [Formula("min(R - 15, 3.5 - X)"), lambda R, X: np.fmin(R - 15, 3.5 - X)]
)
def test_a_mode_that_the_fit_makes_negligible_is_not_forgotten(g):
    variables = {"R": fitted(CORES, "normal"), "X": {"dist": "normal", "mean": 0, "std": 1}}
    result = solve(Problem(variables, g))
    mu, sigma = posterior(CORES)
    pf = 1 - special.ndtr((mu - 15) / sigma) * special.ndtr(3.5)
    assert result.beta == pytest.approx(3.5, abs=0.05)
    assert result.data_beta_interval == pytest.approx(ends(-special.ndtri(pf)), abs=0.08)
    assert "few_data" in result.warning_kinds


def test_a_fitted_bound_that_rules_failure_out_is_not_believed():
    problem = Problem({"R": fitted(CORES, "uniform")}, Formula("R - 26"))
    result = solve(problem, "mc", samples=10_000)
    assert result.pf == 0 and "few_data" in result.warning_kinds
    expected = (1 + 1.8 / 7.3) ** -5 / 7
    assert special.ndtr(-result.statistical.beta) == pytest.approx(expected, rel=0.15, abs=0)


def test_no_warning_where_the_number_of_tests_does_not_matter():
    many = np.exp(np.random.default_rng(0).normal(3.43, 0.09, 2000))
    result = solve(Problem({"R": fitted(many, "lognormal"), "S": LOAD}, Formula("R - S")))
    assert "few_data" not in result.warning_kinds
    low, high = result.data_interval
    assert low < result.interval[0] and result.interval[1] < high < 1.5 * low

    variables = {"R": fitted(CORES, "lognormal"), "S": LOAD}
    slight = solve(Problem(variables, Formula("30 + R / 100 - S")))
    assert "few_data" not in slight.warning_kinds
    unused = solve(Problem(variables, Formula("30 - S")))
    assert unused.data_interval is None and "few_data" not in unused.warning_kinds
    assert unused.unused == ("R",) and "\nR " not in repr(unused)


def test_a_family_without_a_predictive_form_warns_and_gives_no_interval():
    values = 20 + 12 * np.random.default_rng(0).weibull(3, 25)
    result = solve(Problem({"R": fitted(values, "weibull3"), "S": LOAD}, Formula("R - S")))
    assert result.data_interval is None
    assert any("25 tests" in each and each.kind == "few_data" for each in result.warnings)


def test_parameters_that_are_no_fit_to_their_values_get_no_interval():
    R = {"dist": "lognormal", "mean": 24, "cov": 0.1, "fitted_to": CORES.tolist()}
    result = solve(Problem({"R": R, "S": LOAD}, Formula("R - S")), "form")
    assert result.data_interval is None and "suspect_input" in result.warning_kinds


def test_variables_that_share_their_tests_are_pointed_out():
    problem = Problem({"A": FROM_CORES, "B": FROM_CORES}, Formula("A + B - 45"))
    assert "suspect_input" in solve(problem, "form").warning_kinds


def test_a_result_shows_the_units():
    result = solve(Problem({"S": LOAD | {"unit": "kN"}}, Formula("30 - S")), "form")
    assert result.units == {"S": "kN"} and "S (kN)" in repr(result)


@pytest.mark.parametrize(("rho", "joined", "mean"), [(0.4, 1e-4, 1.7e-4), (-0.4, 1.9e-3, 1.4e-3)])
def test_a_copula_joins_the_predictive_distribution(rho, joined, mean):
    """The figures of docs/few-tests.md: pf then differs from its mean over the parameters."""
    y = np.log(CORES)
    z = np.linspace(-7, 9, 161)
    scale = 2.1 * np.sqrt(6) / np.pi
    log_load = np.log(stats.gumbel_r(14 - np.euler_gamma * scale, scale).isf(special.ndtr(-z)))

    def pf(scores):
        return special.ndtr((scores - rho * z) / np.sqrt(1 - rho**2)) @ special.softmax(-(z**2) / 2)

    student = stats.t(5, y.mean(), y.std(ddof=1) * np.sqrt(7 / 6))
    exact = pf(special.ndtri(student.cdf(log_load)))
    mu, sigma = posterior(y, 100_000)
    assert exact == pytest.approx(joined, rel=0.03)
    assert pf((log_load - mu[:, None]) / sigma[:, None]).mean() == pytest.approx(mean, rel=0.15)

    correlation = betabook.Correlation("kendall", [("R", "S", 2 / np.pi * np.arcsin(rho))])
    law = betabook.JointLaw({"R": FROM_CORES, "S": LOAD}, correlation)
    result = solve(Problem(law, Formula("R - S")), data_interval=False)
    assert result.pf == pytest.approx(exact, rel=0.1)
