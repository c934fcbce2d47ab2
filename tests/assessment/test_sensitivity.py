import numpy as np
import pytest
from scipy import stats

from betabook import Formula, InputError, Problem, constant_sensitivities, sensitivities
from known_cases import case, standard
from sensitivity_cases import CASES

R = {"dist": "normal", "mean": 50, "std": 4}
S = {"dist": "normal", "mean": 30, "std": 3}
MARGIN = Problem({"R": R, "S": S}, Formula("k*R - S"), constants={"k": 1})
VALUES = ["std_dbeta_dmean", "std_dbeta_dstd"]
ERRORS = ["error_dmean", "error_dstd"]


def kinds(table):
    return {warning.kind for warning in table.attrs["warnings"]}


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_sensitivities_of_a_normal_margin(method):
    table = sensitivities(MARGIN, method)
    assert list(table["dbeta_dmean"]) == pytest.approx([0.2, -0.2], rel=1e-4)
    assert list(table["dbeta_dstd"]) == pytest.approx([-4 * 4 / 25, -4 * 3 / 25], rel=1e-4)


def test_sensitivities_keep_the_pearson_correlation():
    def beta(mean_r, std_r):
        vr, vs = std_r / mean_r, 0.8
        spread = np.log((1 + vr**2) * (1 + vs**2) / (1 + 0.6 * vr * vs) ** 2)
        return np.log(mean_r / 8 * np.sqrt((1 + vs**2) / (1 + vr**2))) / np.sqrt(spread)

    row = sensitivities(case("lognormal_pearson")).loc["R"]
    assert row["dbeta_dmean"] == pytest.approx((beta(40.01, 20) - beta(39.99, 20)) / 0.02, 1e-3)
    assert row["dbeta_dstd"] == pytest.approx((beta(40, 20.01) - beta(40, 19.99)) / 0.02, 1e-3)


def test_sensitivities_of_a_system_and_by_sampling():
    problem = standard("3 - x", "3 - y", system="parallel")
    pf = stats.norm.sf(3) ** 2
    exact = -stats.norm.pdf(3) * stats.norm.sf(3) / stats.norm.pdf(stats.norm.isf(pf))
    assert sensitivities(problem)["dbeta_dmean"]["x"] == pytest.approx(exact, rel=1e-3)
    row = sensitivities(problem, "auto").loc["x"]
    assert abs(row["std_dbeta_dmean"] - exact) < 4 * row["error"] < abs(exact) / 5


@pytest.mark.parametrize("name", ["uniform", "truncated", "gamma, very skewed", "two-sided"])
def test_the_stated_error_holds_the_exact_derivative(name):
    row = sensitivities(CASES[name].problem, "auto").loc["x"]
    exact = CASES[name].exact
    assert np.all(abs(row[VALUES].to_numpy() - exact) < 4 * row[ERRORS].to_numpy())
    assert row["error"] == row[ERRORS].max() < 0.1 * abs(exact).max()


def test_a_precise_simulation_leaves_no_bias_of_the_step():
    row = sensitivities(CASES["lognormal"].problem, "is", target_cov=0.005).loc["x"]
    assert abs(row["std_dbeta_dstd"] + 2.733) < 4 * row["error"] < 0.06


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("name", ["uniform", "uniform, at its bound", "exponential", "series"])
def test_an_approximation_that_is_exact_has_exact_derivatives_beside_a_bound(name, method):
    row = sensitivities(CASES[name].problem, method).loc["x"]
    assert row[VALUES].to_numpy() == pytest.approx(CASES[name].exact, rel=2e-3)


def test_a_mere_bound_has_no_derivative_and_says_so():
    table = sensitivities(MARGIN, "mc", samples=1000)
    assert table[[*VALUES, "error"]].isna().all(axis=None)
    assert kinds(table) == {"bound_only"} and "No point failed" in repr(table)


def test_warnings_are_shown_with_a_table_that_stays_numeric():
    table = sensitivities(CASES["two-sided"].problem)
    assert kinds(table) == {"several_design_points"} and np.isfinite(table.to_numpy()).all()
    assert "2 design points" in str(table) and "2 design points" in table._repr_html_()


def test_a_missing_moment_is_explained():
    table = sensitivities(Problem({"x": stats.cauchy(), "R": R}, Formula("R - x")))
    assert table.loc["x"].isna().all() and np.isfinite(table.loc["R"]).all()
    assert kinds(table) == {"left_out"}


def test_sensitivities_to_a_constant():
    exact = 50 / 5 - 20 * 16 / 125  # of (50 k - 30) / sqrt(16 k^2 + 9)
    for method in ("form", "sorm"):
        row = constant_sensitivities(MARGIN, method).loc["k"]
        assert list(row) == pytest.approx([1, exact, exact / 100], rel=1e-4)
    row = constant_sensitivities(MARGIN, "auto").loc["k"]
    assert abs(row["dbeta_dvalue"] - exact) < 4 * row["error"] < exact / 5
    with pytest.raises(InputError, match="Did you mean 'k'"):
        constant_sensitivities(MARGIN, names=["K"])
