"""Calibrated factors against closed forms, quadrature and Pystra's tutorials."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy.stats import norm

import betabook
from betabook import AnalysisError, Formula, InputError, Problem, calibrate_factors
from calibration_cases import CASES, RATIOS, VARIABLES, Case, member, one_equation, true_beta

BOTH = ["gG", "gQ"]
OVER = {"chi": RATIOS}

# ln R - ln S is normal, so beta = (ln a + c ln b) / hypot(V, 0.2): linear in the logarithms.
LOGNORMALS = Problem(
    {
        "R": {"dist": "lognormal", "mu_ln": "log(a) + c*log(b)", "sigma_ln": "V"},
        "S": {"dist": "lognormal", "mu_ln": 0, "sigma_ln": 0.2},
    },
    Formula("R - S"),
    constants={"a": 2, "b": 1.2, "c": 0, "V": 0.1},
)
GRID = {"V": [0.05, 0.15], "c": [0, 0.5, 2]}
WEIGHTS = np.outer([1, 3], [2, 0, 5])


def lognormal_factors(target, weights=1):
    V, c = (each.ravel() for each in np.meshgrid(*GRID.values(), indexing="ij"))
    root = np.sqrt(np.ravel(weights)) * np.ones(6)
    matrix = np.column_stack([np.ones(6), c]) * (root / np.hypot(V, 0.2))[:, None]
    return np.exp(np.linalg.lstsq(matrix, root * target)[0])


def values(found):
    return np.array(list(found.factors.values()))


def errors(found):
    return np.array(list(found.standard_errors.values()))


def kinds(found):
    return {text.kind for text in found.warnings}


@pytest.mark.parametrize(
    ("factors", "after"),
    [
        ({"gQ": 1.4835}, [4.1241, 4.0820, 3.7931, 3.4924]),
        ({"gG": 1.2035, "gQ": 1.6102}, [3.7108, 3.9341, 3.8498, 3.6939]),
    ],
)
def test_form_over_load_ratios(factors, after):
    found = calibrate_factors(member(), list(factors), OVER, 3.8)
    assert found.factors == pytest.approx(factors, abs=1e-4)
    assert list(found.table) == ["chi", "weight", "beta_before", "beta_after"]
    before = [4.1384, 4.1077, 3.8254, 3.5302]
    assert list(found.table["beta_before"]) == pytest.approx(before, abs=2e-4)
    assert list(found.table["beta_after"]) == pytest.approx(after, abs=2e-4)
    assert found.misfit["after"] == pytest.approx(np.linalg.norm(np.array(after) - 3.8) / 2, 1e-3)
    assert found.standard_errors is None and found.warnings == ()


@pytest.mark.parametrize(
    ("factors", "after"),
    [
        ({"gQ": 1.5015}, [4.1144, 4.0551, 3.7954, 3.5140]),
        ({"gG": 1.2102, "gQ": 1.6217}, [3.7226, 3.9132, 3.8487, 3.7055]),
    ],
)
def test_sampling_over_load_ratios_agrees_with_quadrature(factors, after):
    found = calibrate_factors(member(), list(factors), OVER, 3.8, method="auto")
    assert (np.abs(values(found) - list(factors.values())) < 3 * errors(found)).all()
    assert errors(found).max() < 0.004  # so FORM's gQ would fail
    before = [4.1131, 4.0528, 3.7924, 3.5105]
    assert (abs(found.table["beta_before"] - before) < 3 * found.table["error_before"]).all()
    assert list(found.table["beta_after"]) == pytest.approx(after, abs=0.03)
    assert kinds(found) <= {"form_misleads"}


def test_the_quadrature_of_the_cases():
    betas = [true_beta(one_equation(chi, 1.15, 1.35, 1.5), chi) for chi in RATIOS]
    assert betas == pytest.approx([4.1131, 4.0528, 3.7924, 3.5105], abs=1e-4)
    assert CASES["two factors"].true_factors() == pytest.approx([1.2102, 1.6217], abs=1e-4)


def root_mean_square_score(weights):
    """The factors' true errors over the stated ones. Twenty seeds give it to about 0.15."""
    options = {"method": "mc", "samples": 10_000}
    runs = [
        calibrate_factors(LOGNORMALS, ["a", "b"], GRID, 2, weights, seed=seed, **options)
        for seed in range(20)
    ]
    scores = [(values(run) - lognormal_factors(2, weights)) / errors(run) for run in runs]
    return np.sqrt(np.mean(np.square(scores)))


def test_the_stated_errors_are_the_scatter_between_seeds_where_the_target_can_be_met():
    assert 0.65 < root_mean_square_score([2, 0, 5, 0, 0, 0]) < 1.35


def test_they_bound_it_where_misses_remain():
    # The slopes' errors then count too, and common random numbers make them less than is assumed.
    assert root_mean_square_score(WEIGHTS) < 1.35


def test_a_seed_repeats_the_result_and_none_does_not():
    def factor(seed):
        over = {"V": [0.15]}
        return calibrate_factors(LOGNORMALS, "a", over, 2, method="mc", seed=seed).factors["a"]

    assert factor(3) == factor(3)
    assert factor(None) != factor(None)


@pytest.mark.parametrize(
    "weights",
    [
        WEIGHTS,
        WEIGHTS.ravel().tolist(),
        pd.Series(WEIGHTS.ravel() / 7),
        {"c": [2, 0, 5], "V": [1, 3]},
        {(0.15, 2): 15, (0.15, 0): 6, (0.15, 0.5): 0, (0.05, 0): 2, (0.05, 0.5): 0, (0.05, 2): 5},
        pd.Series(WEIGHTS.ravel(), pd.MultiIndex.from_product(GRID.values()))[::-1],
    ],
    ids=["array", "list", "series", "by name", "by situation", "indexed series"],
)
def test_weights_on_a_grid_with_factors_in_the_parameters(weights):
    found = calibrate_factors(LOGNORMALS, ["a", "b"], GRID, 3.8, weights)
    assert values(found) == pytest.approx(lognormal_factors(3.8, WEIGHTS), rel=1e-4)
    assert list(found.table["weight"]) == pytest.approx(WEIGHTS.ravel() / 28)


def test_a_situation_is_recognised_through_round_off():
    over = {"chi": np.linspace(0.2, 0.8, 4)}
    found = calibrate_factors(member(), "gQ", over, 3.8, {0.2: 0, 0.4: 0, 0.6: 1, 0.8: 0})
    assert found.table["beta_after"][2] == pytest.approx(3.8, abs=1e-5)


def test_a_function_and_a_variables_parameter_as_the_situation():
    S = {"dist": "normal", "mean": 0, "std": 1}
    problem = Problem({"S": S}, lambda S, k: k - S, constants={"k": 0})
    std = np.array([1e5, 2e5])  # far from the start, and from 1
    found = calibrate_factors(problem, {"k": 1e5}, {"S.std": std}, 3)
    assert found.factors["k"] == pytest.approx(3 * np.sum(1 / std) / np.sum(1 / std**2))


@pytest.mark.parametrize("start", [(0, 0), (100, 100), (30, 0.1), (-1, 1), (1e-6, 2)])
def test_a_poor_start(start):
    found = calibrate_factors(member(), dict(zip(BOTH, start, strict=True)), OVER, 3.8)
    assert values(found) == pytest.approx([1.2035, 1.6102], abs=1e-4)
    assert tuple(found.start.values()) == start


def test_a_start_at_which_nothing_fails():
    found = calibrate_factors(LOGNORMALS, {"a": 8}, {"V": [0.15]}, 2, method="mc", samples=50_000)
    assert abs(found.factors["a"] - np.exp(0.5)) < 3 * found.standard_errors["a"] < 0.02
    assert found.misfit["before"] == np.inf and kinds(found) == {"bound_only"}
    plt.close(betabook.plot_calibration(found))


def test_a_start_without_an_answer():
    found = calibrate_factors(LOGNORMALS, {"a": 1.5}, {"V": [0.15]}, 2)
    assert found.factors["a"] == pytest.approx(np.exp(0.5))
    found = calibrate_factors(member("sqrt(gQ - 0.5)", gQ=0), "gQ", {"chi": [0.5]}, 3.8)
    assert found.table["beta_after"][0] == pytest.approx(3.8, abs=1e-5)
    assert found.table["beta_before"].isna().all() and kinds(found) == {"left_out"}


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize(
    ("factors", "message"),
    [
        (["gQ", "idle"], "^idle is not identifiable.*no effect"),
        (["gM", "gQ", "k"], "^gM and k are not identifiable.*product"),
    ],
)
def test_factors_that_are_not_identifiable(method, factors, message):
    problem = member("k*gM*((1 - chi)*gG + chi*gQ)", k=1, idle=1)
    with pytest.raises(AnalysisError, match=message):
        calibrate_factors(problem, factors, {"chi": [0.1, 0.5, 0.9]}, 3.8, method=method)


def test_situations_that_are_nearly_alike():
    found = calibrate_factors(member(), BOTH, {"chi": [0.5, 0.51, 0.52]}, 3.8)
    assert kinds(found) == {"unidentified"} and "gG and gQ" in repr(found)


@pytest.mark.parametrize("size", ["(1 + 0.3*tanh(gG))", "(1.3 - sqrt(gG))"])
def test_a_target_out_of_reach_is_never_passed_off(size):
    try:
        found = calibrate_factors(member(size, gG=0.1), "gG", {"chi": [0.5]}, 3.8)
    except AnalysisError as refusal:  # the search went on until the factor had no effect
        assert "reach" in str(refusal)
    else:
        assert "unconverged" in kinds(found)


def test_a_factor_that_turns_negative():
    found = calibrate_factors(member("(3 + gG)"), "gG", OVER, 3.8)
    assert found.factors["gG"] < 0 and kinds(found) == {"suspect_input"}


def test_a_situation_without_an_answer_is_named():
    bounded = {"S": {"dist": "uniform", "lower": 0, "upper": 1}}
    problem = Problem(bounded, Formula("1 - c*S/k"), constants={"k": 1, "c": 1})
    with pytest.raises(AnalysisError, match="With c = 0: "):
        calibrate_factors(problem, "k", {"c": [2, 0]}, 2)
    with pytest.raises(AnalysisError, match="With c = 0: there is only a bound"):
        calibrate_factors(problem, "k", {"c": [2, 0]}, 2, method="mc", samples=1000)


def test_the_solvers_warnings_are_passed_on_and_shown():
    S = {"dist": "normal", "mean": 0, "std": "V"}
    problem = Problem({"S": S}, Formula("k - abs(S - 0.01)"), constants={"k": 3, "V": 1})
    found = calibrate_factors(problem, "k", {"V": [0.9, 1, 1.1]}, 3)
    assert "several_design_points" in kinds(found)
    assert "Warning: With V = 0.9" in repr(found) and "1 more of this kind" in found._repr_html_()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"factors": []}, "at least one"),
        ({"factors": ["gq"]}, "Did you mean 'gQ'"),
        ({"factors": ["gQ", "gQ"]}, "twice"),
        ({"factors": ["chi"]}, "both factors and over"),
        ({"factors": {"gQ": np.nan}}, "finite"),
        ({"over": {"chi": [0.5, 0.5]}}, "2 factors are not identifiable from 1 design situation "),
        ({"weights": [0, 1, 0, 0]}, "not identifiable from 1"),
        ({"over": RATIOS}, "^over"),
        ({"over": {"ch": RATIOS}}, "Did you mean 'chi'"),
        ({"target_beta": np.inf}, "target_beta"),
        ({"method": "frm"}, "Did you mean 'form'"),
        ({"method": "auto", "seed": -1}, "seed must be"),
        ({"weights": [1, 2]}, r"shape \(4,\), not \(2,\)"),
        ({"weights": [1, 1, -1, 1]}, "0 or more"),
        ({"weights": [1, 1, np.nan, 1]}, "finite"),
        ({"weights": [0, 0, 0, 0]}, "all are zero"),
        ({"weights": "auto"}, "give numbers"),
        ({"weights": {0.2: 1, 0.4: 1}}, "chi = 0.6 has none"),
        ({"weights": {0.3: 1}}, "0.3 is none of the situations"),
        ({"weights": {"ch": [1, 1, 1, 1]}}, "Did you mean 'chi'"),
        ({"over": {"chi": RATIOS, "gM": [1, 2]}, "weights": np.ones((2, 4))}, r"\(4, 2\), not"),
    ],
)
def test_bad_input(changes, message):
    with pytest.raises(InputError, match=message):
        calibrate_factors(member(), **{"factors": BOTH, "over": OVER, "target_beta": 3.8} | changes)


def test_the_display_the_plot_and_a_pickle():
    found = pickle.loads(pickle.dumps(calibrate_factors(LOGNORMALS, ["a", "b"], GRID, 3.8)))
    a, b = lognormal_factors(3.8)
    assert f"{a:.3f}"[:-1] in repr(found) and f"{a:.3f}"[:-1] in found._repr_html_()
    (ax,) = betabook.plot_calibration(found).axes
    assert ax.get_xlabel() == "c" and "V = 0.15" in ax.get_legend_handles_labels()[1]
    last = ax.containers[-1].lines[0].get_ydata().astype(float)
    assert last == pytest.approx((np.log(a) + np.array(GRID["c"]) * np.log(b)) / 0.25, abs=1e-3)
    with pytest.raises(InputError, match="not in over"):
        betabook.plot_calibration(found, "a")
    plt.close("all")


def test_a_situation_may_be_named_weight():
    S = {"dist": "normal", "mean": "weight", "std": 1}
    problem = Problem({"S": S}, Formula("k - S"), constants={"k": 4, "weight": 1})
    found = calibrate_factors(problem, "k", {"weight": [1, 2]}, 3)
    assert found.factors["k"] == pytest.approx(4.5)
    assert list(found.table["weight (constant)"]) == [1, 2]


def test_yearly_loads_give_the_factor_of_their_lifetime_maximum():
    yearly = {"dist": "gumbel", "characteristic": 1, "fractile": 0.98, "cov": 0.25, "every": 1}
    problem = member().replace(variables=VARIABLES | {"Q": yearly}, time={"until": 50})
    with pytest.raises(InputError, match=r"form.*every"):
        calibrate_factors(problem, "gQ", OVER, 3.8)
    found = calibrate_factors(problem, "gQ", {"chi": [0.4, 0.8]}, 3.8, method="auto")
    true = Case(member(), one_equation, ["gQ"], [0.4, 0.8]).true_factors()
    assert abs(values(found) - true) < 3 * errors(found) < 0.015


def test_evidence_counts_and_may_hold_the_factor():
    R = {"dist": "normal", "mean": 0, "std": 1}
    constants = {"k": 0.3, "S": -2}
    problem = Problem({"R": R}, Formula("R - S"), constants=constants, evidence={"p": "R > S - k"})
    with pytest.raises(InputError, match=r"form.*evidence"):
        calibrate_factors(problem, "k", {"S": [-2]}, 2.3)
    found = calibrate_factors(problem, "k", {"S": [-2]}, 2.3, method="auto")
    true = -2 + norm.isf(1 - norm.sf(-2) / norm.cdf(2.3))  # P(R > S | R > S - k) = Phi(2.3)
    assert abs(found.factors["k"] - true) < 3 * found.standard_errors["k"] < 0.05


def two_loads(g, mean_R, cov_R, m1, m2, **options):
    variables = {
        "R": {"dist": "lognormal", "mean": mean_R, "cov": cov_R},
        "G": {"dist": "normal", "mean": 1, "std": 0.1},
        "Q1": {"dist": "gumbel", "mean": m1, "std": 0.2},
        "Q2": {"dist": "gumbel", "mean": m2, "std": 0.4},
    }
    return Problem(variables, Formula(g), **options)


@pytest.mark.parametrize(
    ("m1", "m2", "published", "pf"),
    [(1, 1, 1.9540, 2.678e-2), (1, 0.77, 2.0616, 2.071e-2), (0.89, 1, 2.1568, 1.635e-2)],
)
def test_the_three_load_cases_of_pystras_tutorial(m1, m2, published, pf):
    dependence = betabook.Correlation("pearson", [("Q1", "Q2", 0.8)])
    problem = two_loads("R - 0.4*G - 0.8*Q1 - 0.2*Q2", 2, 0.075, m1, m2, dependence=dependence)
    assert betabook.solve(problem, "form").beta == pytest.approx(published, abs=1e-4)
    assert betabook.solve(problem, target_cov=0.01).pf == pytest.approx(pf, rel=0.03)


@pytest.mark.parametrize(
    ("m1", "m2", "z", "point"),
    [
        (1, 0.77, 3.0431, [0.6553, 1.0371, 1.6237, 2.0173]),
        (0.89, 1, 3.0477, [0.6551, 1.0371, 1.5130, 2.2460]),
    ],
)
def test_the_design_points_of_pystras_calibration(m1, m2, z, point):
    problem = two_loads("z*R - 0.4*G - 0.6*Q1 - 0.3*Q2", 1, 0.15, m1, m2, constants={"z": 1})
    found = calibrate_factors(problem, "z", {"Q1.mean": [m1]}, 4.3)
    assert found.factors["z"] == pytest.approx(z, abs=1e-4)
    sized = problem.with_values(found.factors)
    form = betabook.solve(sized, "form")
    assert list(form.design_point.values()) == pytest.approx(point, abs=3e-4)
    true = betabook.solve(sized, target_cov=0.01)
    assert true.beta == pytest.approx(norm.isf(1.590e-5), abs=0.007)
