"""The joint distribution, and correlations turned into a Gaussian copula."""

import math
import pickle
import subprocess
import sys

import numpy as np
import pytest
from scipy import integrate, special, stats

from betabook.errors import InputError
from betabook.probability.joint import JointLaw
from betabook.probability.marginals.distribution import marginal
from betabook.probability.nataf import Correlation

NORMAL = marginal("normal", mean=2, std=3)
UNIFORM = marginal("uniform", lower=0, upper=1)
MIXED = {
    "a": marginal("lognormal", mean=30, cov=0.3),
    "b": marginal("gumbel", mean=10, std=2),
    "c": NORMAL,
    "d": marginal("lognormal", mean=2e11, cov=0.06),
    "e": marginal("lognormal", mean=5, std=1, loc=2),
    "f": marginal("gumbel", mean=10, std=2),
    "g": marginal("normal", mean=1, std=3, truncate=(0, None)),
}
PAIRS = [("g", "a", 0.5), ("b", "a", -0.4), ("f", "b", 0.3)]


def lognormal(cov):
    return marginal("lognormal", mean=1, cov=cov)


def score_correlation(first, second, value, kind="pearson"):
    law = JointLaw({"x": first, "y": second}, Correlation(kind, [("x", "y", value)]))
    return law.copula.matrix[0, 1]


@pytest.mark.parametrize("order", ["C", "F"])
def test_each_column_follows_its_own_marginal(order):
    u = np.array(3 * np.random.default_rng(0).standard_normal((20, 7)), order=order)
    before = u.copy()
    expected = [law.from_z(column) for law, column in zip(MIXED.values(), u.T, strict=True)]
    np.testing.assert_allclose(JointLaw(MIXED).from_u(u).T, expected, rtol=1e-14)
    np.testing.assert_array_equal(u, before)


@pytest.mark.parametrize("dependence", [None, Correlation("pearson", PAIRS)])
def test_round_trip_of_rows_and_of_one_point(dependence):
    law = pickle.loads(pickle.dumps(JointLaw(MIXED, dependence)))
    u = 3 * np.random.default_rng(1).standard_normal((50, 7))
    np.testing.assert_allclose(law.to_u(law.from_u(u)), u, atol=1e-9)
    np.testing.assert_allclose(law.to_u(law.from_u(u[0])), u[0], atol=1e-9)


def test_density_of_correlated_normals():
    law = JointLaw(dict.fromkeys("xyz", NORMAL), Correlation("pearson", [("z", "x", -0.7)]))
    peer = stats.multivariate_normal(
        [2, 2, 2], 9 * np.array([[1, 0, -0.7], [0, 1, 0], [-0.7, 0, 1]])
    )
    x = law.sample(10, seed=2)
    np.testing.assert_allclose(law.logpdf(x), peer.logpdf(x), rtol=1e-10)


def test_density_is_zero_outside_the_support():
    assert JointLaw(MIXED, Correlation("pearson", PAIRS)).logpdf(-np.ones(7)) == -np.inf


@pytest.mark.parametrize(
    ("kind", "measure"),
    [("pearson", stats.pearsonr), ("spearman", stats.spearmanr), ("kendall", stats.kendalltau)],
)
def test_samples_have_the_stated_correlation(kind, measure):
    x = dict(zip(MIXED, JointLaw(MIXED, Correlation(kind, PAIRS)).sample(100_000).T, strict=True))
    for a, b, value in [*PAIRS, ("c", "a", 0), ("g", "b", 0)]:
        assert measure(x[a], x[b]).statistic == pytest.approx(value, abs=4 / math.sqrt(100_000))


@pytest.mark.parametrize(
    ("v1", "v2", "rho"), [(0.5, 0.8, 0.6), (1, 1, -0.49), (0.01, 0.02, 0.999), (30, 100, 0.5)]
)
def test_lognormal_closed_form(v1, v2, rho):
    exact = math.log1p(rho * v1 * v2) / math.sqrt(math.log1p(v1**2) * math.log1p(v2**2))
    assert score_correlation(lognormal(v1), lognormal(v2), rho) == pytest.approx(exact, rel=1e-10)


def test_uniform_closed_forms():
    assert score_correlation(UNIFORM, UNIFORM, 0.8) == pytest.approx(
        2 * math.sin(0.8 * math.pi / 6)
    )
    assert score_correlation(UNIFORM, NORMAL, -0.9) == pytest.approx(-0.9 * math.sqrt(math.pi / 3))


@pytest.mark.parametrize("shape", [2.05, 3, 8])
def test_heavy_tail_against_adaptive_quadrature(shape):
    """Beside a normal variable, Pearson's correlation is r E[Z X] / std."""
    peer = stats.invweibull(shape)
    moment, _ = integrate.quad(
        lambda z: z * (-special.log_ndtr(z)) ** (-1 / shape) * stats.norm.pdf(z), -12, 30
    )
    found = score_correlation(NORMAL, marginal("frechet", shape=shape, scale=1), 0.1)
    assert found == pytest.approx(0.1 * peer.std() / moment, rel=1e-8)


def test_replace_keeps_the_pearson_correlation():
    law = JointLaw({"x": NORMAL, "y": NORMAL}, Correlation("pearson", [("x", "y", 0.5)]))
    exact = 0.5 / math.sqrt(math.log(2))
    assert law.replace("y", lognormal(1)).copula.matrix[0, 1] == pytest.approx(exact)


def test_unattainable_pearson_gives_the_range():
    with pytest.raises(InputError, match=r"x and y .* range is -0\.5000 to 1\.0000"):
        score_correlation(lognormal(1), lognormal(1), -0.7)


@pytest.mark.parametrize("heavy", [marginal("frechet", shape=2, scale=1), stats.cauchy()])
def test_infinite_variance_has_rank_correlations_only(heavy):
    with pytest.raises(InputError, match="y has no finite variance"):
        score_correlation(NORMAL, heavy, 0.1)
    assert score_correlation(NORMAL, heavy, 1 / 3, "kendall") == pytest.approx(0.5)


@pytest.mark.parametrize(
    ("values", "when"), [((0.9, 0.9, -0.9), "as given"), ((-0.4, -0.4, -0.4), "after conversion")]
)
def test_indefinite_matrix_says_when(values, when):
    pairs = [(a, b, value) for (a, b), value in zip(["xy", "yz", "xz"], values, strict=True)]
    with pytest.raises(InputError, match=f"not positive definite {when}.*x, y, z"):
        JointLaw(dict.fromkeys("xyz", lognormal(1)), Correlation("pearson", pairs))


@pytest.mark.parametrize(
    ("kind", "pairs", "message"),
    [
        ("person", [], "Did you mean 'pearson'"),
        ("pearson", [("load", "load", 0.5)], "two different variables"),
        ("pearson", [("load", "span", 0, 5)], "two different variables"),
        ("pearson", ["load", "span", 0.5], "two different variables"),
        ("pearson", [("load", "span", "0,5")], "must be a number"),
        ("kendall", [("load", "span", 1)], "strictly between"),
        ("pearson", [("load", "span", 0.5), ("span", "load", 0.4)], "two correlations"),
        ("spearman", [("laod", "span", 0.5)], "Did you mean 'load'"),
    ],
)
def test_bad_correlations(kind, pairs, message):
    with pytest.raises(InputError, match=message):
        JointLaw({"load": NORMAL, "span": NORMAL}, Correlation(kind, pairs))


def test_an_empty_list_of_pairs_is_independence():
    law = JointLaw({"x": NORMAL}, Correlation("pearson", []))
    assert law.to_u(law.from_u([[1.0]])).tolist() == [[1.0]]


@pytest.mark.parametrize("dependence", [np.eye(2), {"pearson": [("x", "y", 0.5)]}, "clayton"])
def test_dependence_of_another_type_is_refused(dependence):
    with pytest.raises(InputError, match="must be a Vine, a Correlation or None"):
        JointLaw({"x": NORMAL, "y": NORMAL}, dependence)


def test_named_distributions_do_not_wait_for_scipy_stats():
    script = (
        "import sys, betabook\n"
        "wind = {'dist': 'gumbel', 'mean': 20, 'std': 4, 'truncate': [0, None]}\n"
        "vine = betabook.d_vine('ab', betabook.pair_copula('clayton', tau=0.5))\n"
        "betabook.JointLaw({'a': wind, 'b': wind}, vine).sample(3)\n"
        "print('scipy.special' in sys.modules, 'scipy.stats' in sys.modules)"
    )
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout.split() == ["True", "False"]


def test_errors_name_the_variable():
    with pytest.raises(InputError, match="'wind': std must be positive"):
        JointLaw({"wind": {"dist": "gumbel", "mean": 20, "std": -4}})
    with pytest.raises(InputError, match="rows of 7 values"):
        JointLaw(MIXED).from_u(np.zeros((7, 1)))


def matrix_of(rows, names="xyz", kind="pearson"):
    return Correlation(kind, {"between": list(names), "matrix": rows})


def test_a_matrix_gives_its_pairs_and_a_zero_asks_nothing_of_a_variable():
    correlation = matrix_of(np.array([[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]))
    law = JointLaw({"z": stats.cauchy(), "y": NORMAL, "x": NORMAL}, correlation)
    np.testing.assert_allclose(law.copula.matrix, [[1, 0, 0], [0, 1, 0.5], [0, 0.5, 1]])


@pytest.mark.parametrize(
    ("names", "rows", "message"),
    [
        ("xyz", [[1, 0.5], [0.5, 1]], "3 rows of 3"),
        ("xy", [[1], [0.5, 1]], "both of its halves"),
        ("xy", [[1, 0.5], [0.4, 1]], "not symmetric: x and y"),
        ("xy", [[4, 0.5], [0.5, 1]], "diagonal, for x"),
        ("xy", [[1, 1.5], [1.5, 1]], "between -1 and 1"),
        ("xy", [[1, np.nan], [np.nan, 1]], "finite"),
        ("xx", [[1, 0], [0, 1]], "x twice"),
    ],
)
def test_bad_matrices(names, rows, message):
    with pytest.raises(InputError, match=message):
        matrix_of(rows, names)
