import numpy as np
import pytest
from scipy import stats

from betabook import AnalysisError, Formula, InputError, Problem, design_for, sweep
from known_cases import standard

R, S = {"dist": "normal", "mean": 50, "std": 4}, {"dist": "normal", "mean": 30, "std": 3}
MARGIN = Problem({"R": R, "S": S}, Formula("k*R - S"), constants={"k": 1})


def margin_beta(k, mean=50):
    return (k * mean - 30) / np.hypot(4 * k, 3)


@pytest.mark.parametrize("g", [Formula("k*R - S"), lambda k, R, S: float(k) * R - S])
def test_sweep_of_a_constant(g):
    k = np.linspace(0.3, 2, 40)
    table = sweep(MARGIN.replace(limit_states=g), {"k": k})
    assert list(table) == ["k", "beta", "pf"]
    assert table["beta"].to_numpy() == pytest.approx(margin_beta(k), abs=1e-7)
    exact = stats.norm.sf(margin_beta(k))
    assert table["pf"].to_numpy() == pytest.approx(exact, rel=1e-5, abs=0)


def test_sweep_of_a_grid_by_sampling():
    table = sweep(MARGIN, {"k": [1, 1.1], "R.mean": [45, 50]}, "auto")
    exact = stats.norm.sf(margin_beta(table["k"], table["R.mean"]))
    assert len(table) == 4 and (table["pf_low"] < table["pf_high"]).all()
    assert table["pf"].to_numpy() == pytest.approx(exact, rel=0.12, abs=0)


def test_a_batched_sweep_still_finds_the_nearer_mode():
    problem = standard("min(k - x^2 - y, 6 - x/5 - y)", constants={"k": 8})
    table = sweep(problem, {"k": [8, 100]})
    assert list(table["beta"]) == pytest.approx([np.sqrt(7.75), 6 / np.hypot(1, 0.2)])
    assert "design points" in table["warnings"][0] and table["warnings"][1] == ""


def test_sweep_names_what_is_wrong():
    with pytest.raises(InputError, match=r"Did you mean 'R\.mean'"):
        sweep(MARGIN, {"r.mean": [1]})
    with pytest.raises(InputError, match="finite numbers"):
        sweep(MARGIN, {"k": []})
    with pytest.raises(AnalysisError, match="With k = -1"):
        sweep(standard("k - x^2", constants={"k": 1}), {"k": [4, -1]})


@pytest.mark.parametrize("target", [-1, 3.8, 9])
def test_the_inverse_problem(target):
    assert margin_beta(design_for(MARGIN, "k", target).value) == pytest.approx(target, abs=1e-6)


def test_partial_factors():
    design = design_for(MARGIN, "R.mean", 3, fractiles={"R": 0.05})
    assert design.value == pytest.approx(45)
    assert list(design.factors["role"]) == ["resistance", "load"]
    expected = [(45 + 4 * stats.norm.ppf(0.05)) / 35.4, 35.4 / 30]
    assert list(design.factors["factor"]) == pytest.approx(expected)


def test_the_inverse_problem_by_sampling():
    assert margin_beta(design_for(MARGIN, "k", 4.5, "auto").value) == pytest.approx(4.5, abs=0.04)


def test_a_target_out_of_reach():
    with pytest.raises(AnalysisError, match="out of reach"):
        design_for(MARGIN, "k", 13)  # beta cannot pass 50 / 4
