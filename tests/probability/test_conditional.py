"""Parameters that are formulas of constants and of earlier variables."""

import pickle

import numpy as np
import pytest
from scipy import stats

from betabook import Correlation, Formula, InputError, JointLaw, Problem, marginal, solve, sweep
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.parameters import LAWS

A = {"dist": "uniform", "lower": 1, "upper": 3}
NORMAL = {"dist": "normal", "mean": 0, "std": 1}
LOAD = {"dist": "lognormal", "mean": 100, "cov": 0.25}
TIED = {"dist": "lognormal", "mean": "1.12*Rn", "cov": 0.12}
BESIDE = {"gev": {"xi": 0.2}, "beta": {"lower": "-a", "upper": 90}}
U = np.random.default_rng(0).standard_normal((25, 2)) * [1, 1.5]


@pytest.mark.parametrize(
    ("keys", "peer"),
    [
        ({"dist": "normal", "mean": "a", "variance": "a"}, lambda a: stats.norm(a, a**0.5)),
        (
            {"dist": "lognormal", "median": "a", "sigma": "1/a"},
            lambda a: stats.lognorm(1 / a, 0, a),
        ),
        ({"dist": "gumbel", "loc": "a", "scale": "a"}, lambda a: stats.gumbel_r(a, a)),
        ({"dist": "gumbel_min", "loc": 2, "scale": "a"}, lambda a: stats.gumbel_l(2, a)),
        (
            {"dist": "weibull", "k": "a", "scale": 2, "loc": "a"},
            lambda a: stats.weibull_min(a, a, 2),
        ),
        ({"dist": "frechet", "shape": "a", "scale": "a"}, lambda a: stats.invweibull(a, 0, a)),
        (
            {"dist": "gev", "loc": 0, "scale": 1, "xi": "a/4 - 0.5"},
            lambda a: stats.genextreme(0.5 - a / 4),
        ),
        ({"dist": "gamma", "shape": "a", "rate": "a"}, lambda a: stats.gamma(a, 0, 1 / a)),
        ({"dist": "exponential", "mean": "a"}, lambda a: stats.expon(0, a)),
        ({"dist": "uniform", "lower": 0, "upper": "a"}, lambda a: stats.uniform(0, a)),
        ({"dist": "beta", "alpha": "a", "beta": "1/a"}, lambda a: stats.beta(a, 1 / a)),
        (
            {"dist": "triangular", "lower": 0, "mode": "a", "upper": 4},
            lambda a: stats.triang(a / 4, 0, 4),
        ),
        ({**NORMAL, "mean": "a", "truncate": [0, "2*a"]}, lambda a: stats.truncnorm(-a, a, a)),
        ({"dist": "exponential", "mean": 1, "minimum_of": "a"}, lambda a: stats.expon(0, 1 / a)),
    ],
)
def test_against_scipy(keys, peer):
    law = pickle.loads(pickle.dumps(JointLaw({"a": A, "y": keys})))
    x = law.from_u(U)
    a, y = x.T
    np.testing.assert_allclose(y, peer(a).ppf(stats.norm.cdf(U[:, 1])), rtol=1e-9)
    np.testing.assert_allclose(law.to_u(x), U, atol=1e-6)
    np.testing.assert_allclose(law.logpdf(x), np.log(0.5) + peer(a).logpdf(y), atol=1e-6)
    np.testing.assert_allclose(law.from_u(U[0]), x[0])
    assert law.logpdf([2, -2]) == pytest.approx(np.log(0.5) + peer(2).logpdf(-2))


@pytest.mark.parametrize("dist", LAWS)
@pytest.mark.parametrize(
    "keys",
    [
        {"mean": "10*a", "cov": 0.2, "maximum_of": "a"},
        {"mean": 20, "std": "a/20"},
        {"mean": 20, "std": "a", "truncate": ["19 - a", None]},
        {"characteristic": "10*a", "fractile": 0.05, "std": 3},
        {"characteristic": 20, "bias": "a", "cov": "a/10"},
    ],
)
def test_all_points_at_once_agree_with_each_on_its_own(dist, keys, monkeypatch):
    child = marginal(dist, **keys, **BESIDE.get(dist, {}))
    law = JointLaw({"a": A, "y": child})
    with monkeypatch.context() as patch:
        patch.delattr(Marginal, "with_constants")  # which the slow way needs
        x = law.from_u(U[:6])
        np.testing.assert_allclose(law.to_u(x), U[:6], atol=1e-7)
    each = [
        child.with_constants({"a": a}).from_z(z) for a, z in zip(x[:, 0], U[:6, 1], strict=True)
    ]
    np.testing.assert_allclose(x[:, 1], each, rtol=1e-9)


def test_the_far_tail_beside_a_bound():
    law = JointLaw({"a": A, "y": {**NORMAL, "mean": "a", "truncate": [0, None]}})
    exact = stats.norm.cdf(-9) * stats.norm.cdf(2) / stats.norm.pdf(2)
    assert law.from_u([0, -9])[1] == pytest.approx(exact, rel=1e-9, abs=0)


def test_a_discrete_child_of_a_correlated_parent():
    broken = {"dist": "discrete", "values": [1, 7, 0], "probabilities": ["Phi(b)", 0, "Phi(-b)"]}
    law = JointLaw(
        {"a": NORMAL, "b": NORMAL, "y": broken}, Correlation("pearson", [("a", "b", 0.6)])
    )
    u = np.random.default_rng(1).standard_normal((200, 3)) * 5
    _, b, y = law.from_u(u).T
    np.testing.assert_array_equal(y, u[:, 2] + b > 0)


@pytest.mark.parametrize(
    "keys",
    [
        {**NORMAL, "std": "x"},
        {"dist": "lognormal", "mean": "x", "cov": 0.1},
        {"dist": "weibull", "mean": 1, "cov": "x"},
        {"dist": "uniform", "lower": 0, "upper": "x"},
        {"dist": "triangular", "lower": 0, "mode": "x", "upper": 9},
        {"dist": "beta", "mean": "x", "std": 0.1, "upper": 9},
        {**NORMAL, "truncate": [0, "x"]},
        {**NORMAL, "maximum_of": "x"},
        {"dist": "normal", "characteristic": 1, "bias": "x", "std": 1},
        {"dist": "discrete", "values": [0, 1], "probabilities": ["x/4", "1 - x/4"]},
    ],
)
def test_invalid_parameters_give_an_undefined_point_even_to_a_function_that_hides_nan(keys):
    problem = Problem({"x": {**NORMAL, "mean": 2}, "y": keys}, lambda y: np.where(y > 9, -1, 1))
    np.testing.assert_array_equal(problem.g(np.array([[0, 0], [-3, 0]])), [1, np.nan])


@pytest.mark.parametrize(
    ("child", "dependence", "message"),
    [
        ({**NORMAL, "mean": "z"}, None, "'z' is no constant or earlier variable"),
        ({**NORMAL, "mean": "y"}, None, "'y' is no constant or earlier variable"),
        ({**NORMAL, "std": "-a"}, None, "median point a = 2: std must be positive"),
        ({"dist": "weibull", "shape": "a"}, None, "lacks scale"),
        ({"dist": "normal", "tests": [1, 2, "a"]}, None, "only constants"),
        (
            {**NORMAL, "mean": "a"},
            Correlation("kendall", [("y", "z", 0.5)]),
            "already depends on a",
        ),
        (
            {"dist": "discrete", "values": [0, 1], "probabilities": [0.5, 0.5]},
            Correlation("pearson", [("y", "z", 0.5)]),
            "y is discrete",
        ),
        (
            {"dist": "lognormal", "tests": [1, 2, 3]},
            Correlation("pearson", [("y", "z", 0.5)]),
            "no finite variance",
        ),
    ],
)
def test_refusals(child, dependence, message):
    with pytest.raises(InputError, match=message):
        JointLaw({"a": A, "y": child, "z": NORMAL}, dependence)


def test_a_conditional_variable_has_no_distribution_of_its_own():
    child = marginal("normal", mean="a", std=1)
    assert child.parents == ("a",) and np.isnan([child.mean, child.std, *child.moments]).all()
    with pytest.raises(InputError, match="depends on a"):
        child.ppf(0.05)


def tied(**options):
    return Problem({"R": TIED, "S": LOAD}, Formula("R - S"), constants={"Rn": 200}, **options)


def beta(problem):
    return solve(problem, "form").beta


def test_every_copy_follows_a_constant():
    problem = tied()
    changed = problem.with_values({"Rn": 250})
    copies = [changed, problem.replace(constants={"Rn": 250}), changed.mode("g")]
    copies += [pickle.loads(pickle.dumps(changed)), Problem(changed.law, Formula("R - S"))]
    copies += [problem.with_values({"R.cov": 0.3}).with_values({"Rn": 250, "R.cov": 0.12})]
    copies += [problem.with_values({"R.mean": 280})]
    assert [beta(each) for each in copies] == pytest.approx([3.8462] * 7, abs=1e-4)
    assert beta(problem) == pytest.approx(3.0310, abs=1e-4)
    assert sweep(problem, {"Rn": [200, 250]})["beta"].tolist() == pytest.approx(
        [3.031, 3.8462], abs=1e-4
    )
    with pytest.raises(InputError, match="'Rn' is missing"):
        problem.replace(constants={})
    with pytest.raises(InputError, match="Rn = -1: variable 'R': mean must be above 0"):
        sweep(problem, {"Rn": [200, -1]})


def test_a_sweep_keeps_pearson_correlations_as_stated():
    variables = {"R": {"dist": "lognormal", "mean": 300, "cov": "V"}, "S": LOAD}
    correlation = Correlation("pearson", [("R", "S", 0.5)])
    problem = Problem(variables, Formula("R - S"), constants={"V": 0.1}, dependence=correlation)
    V = np.array([0.1, 0.5, 0.9])
    var_R = np.log1p(V**2)
    var_S = np.log1p(0.25**2)
    margin = np.log(3) - var_R / 2 + var_S / 2
    exact = margin / np.sqrt(var_R + var_S - 2 * np.log1p(0.5 * V * 0.25))
    np.testing.assert_allclose(sweep(problem, {"V": V})["beta"], exact, rtol=1e-5)
    assert beta(problem.with_values({"V": 0.9})) == pytest.approx(exact[2], rel=1e-5)


@pytest.mark.parametrize(
    ("formulas", "numbers"),
    [
        (
            {**NORMAL, "truncate": ["-k", None], "maximum_of": "5*k"},
            {"truncate": [-2, None], "maximum_of": 10},
        ),
        ({"dist": "normal", "tests": ["k", 3, 5, "2*k"]}, {"tests": [2, 3, 5, 4]}),
        (
            {"dist": "normal", "tests": [3], "prior": {"mean": "k", "std": 1, "n": "k", "dof": 3}},
            {"prior": {"mean": 2, "std": 1, "n": 2, "dof": 3}},
        ),
        (
            {"dist": "discrete", "values": ["k", 3], "probabilities": ["1/k", "1 - 1/k"]},
            {"values": [2, 3], "probabilities": [0.5, 0.5]},
        ),
    ],
)
def test_any_number_may_be_a_formula_of_constants(formulas, numbers):
    problem = Problem({"x": formulas}, Formula("x"), constants={"k": 4})
    expected = marginal(**formulas | numbers).from_z(U[:, 1])
    np.testing.assert_allclose(problem.with_values({"k": 2}).g(U[:, 1:]), expected, rtol=1e-12)
    np.testing.assert_allclose(problem.g(U[:, 1:], {"k": np.full(25, 2)}), expected, rtol=1e-9)


def test_the_limit_of_a_censored_test_may_be_a_formula():
    life = marginal("weibull", tests=[2, 3, ">2*k"]).with_constants({"k": 2})
    assert life.tests.above == (4,)


def test_changes_that_would_undo_a_formula_unasked_are_refused():
    variables = {
        "R": {"dist": "lognormal", "mu_ln": "log(Rn)", "sigma_ln": 0.1},
        "y": {**NORMAL, "mean": "R"},
        "t": {"dist": "normal", "tests": [1, 2, 4]},
    }
    problem = Problem(variables, Formula("y"), constants={"Rn": 9})
    assert problem.used_names == ("R", "y")
    for key, message in [
        ("R.std", "Change its constant"),
        ("y.mean", "cut its dependence on R"),
        ("t.mean", "t: mean cannot stand beside tests"),
    ]:
        with pytest.raises(InputError, match=message):
            problem.with_values({key: 2})
    assert problem.with_values({"y.cov": 0.5}).physical([0, 1, 0])["y"] == pytest.approx(13.5)
    assert problem.with_values({"R.mean": 5, "R.std": 1}).law.marginals["R"].moments == (5, 1)


def test_a_constant_may_become_a_variable():
    problem = tied()
    variables = {"Rn": {**NORMAL, "mean": 100}, **problem.law.marginals}
    assert problem.replace(variables=variables, constants={}).used_names == ("Rn", "R", "S")


def test_other_marginals_keep_the_copula_and_the_children():
    variables = {"a": A, "b": A, "y": {**NORMAL, "mean": "a"}}
    problem = Problem(variables, Formula("y"), dependence=Correlation("pearson", [("a", "b", 0.5)]))
    changed = problem.with_marginals({"a": marginal("normal", mean=7, std=1)})
    assert changed.law.copula is problem.law.copula
    assert (changed.g(np.ones((1, 3)))[0], problem.g(np.zeros((1, 3)))[0]) == (9, 2)


def test_pi_in_a_parameter_is_the_users_if_there_is_one():
    variables = {"x": marginal("normal", mean="2*pi", std=1)}
    assert Problem(variables, Formula("x")).physical([0])["x"] == 2 * np.pi
    assert Problem(variables, Formula("x + pi"), constants={"pi": 3}).g(np.zeros((1, 1))) == 9
