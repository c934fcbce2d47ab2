"""No route to a verdict, a design or a curve loses the solver's doubts."""

from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import betabook
from betabook import Caution, Formula, Result
from betabook.assessment.comparison import as_table
from betabook.report.summaries import against_target
from betabook.studies.your_problem import report
from known_cases import standard


def fault(name):
    return betabook.load(Path(__file__).with_name(f"{name}.yaml"))


def kinds(table):
    return {warning.kind for warning in table.attrs["warnings"]}


@pytest.mark.parametrize("seed", range(5))
def test_a_thin_slab_on_a_small_budget_has_no_verdict(seed):
    result = betabook.solve(fault("thin_slab"), seed=seed, max_calls=8000)  # beta is 3.749
    for target in (3.5, 3.745, 3.755):
        assert report.verdict(result, target).startswith("**Undecided")


def test_a_doubted_estimate_misses_only_by_a_wide_margin():
    interval = tuple(stats.norm.sf([3.1, 2.9]))
    result = Result("auto", 1.35e-3, 3, 1, interval, warnings=(Caution("Any.", "unconverged"),))
    assert [against_target(result, t) for t in (2, 3.2, 3.4)] == ["undecided"] * 2 + ["misses"]


def test_form_in_doubt_gives_no_verdict():
    result = betabook.solve(standard("3.1 - abs(x)"), "form")  # the true beta is 2.89
    assert against_target(result, 3) == "undecided"
    assert against_target(betabook.solve(standard("3.1 - x"), "form"), 3) == "meets"


def test_a_bound_meets_only_the_target_that_it_clears():
    result = betabook.solve(standard("9 - x"), "mc", samples=10_000)  # pf < 3.7e-4
    assert [against_target(result, t) for t in (3, 3.8)] == ["meets", "undecided"]


def test_a_design_carries_its_warnings_into_the_report():
    problem = standard("k - abs(x)", constants={"k": 2})
    assert [w.kind for w in betabook.design_for(problem, "k", 3).warnings] == [
        "several_design_points"
    ]
    design, sentence = report.redesign(problem, "k", 3, "form", {}, 0)
    assert design.value == pytest.approx(stats.norm.isf(stats.norm.sf(3) / 2), abs=0.04)
    assert "By sampling" in sentence


def test_a_comparison_shows_warnings_and_refusals():
    table = as_table(betabook.compare(standard("3 - abs(x)"), ["form", "auto"]))
    assert kinds(table) == {"several_design_points", "form_misleads"}


def test_the_index_of_a_path_or_a_mode_comes_with_its_warnings():
    problem = standard("3 - abs(x)", "4 - y")
    (warning,) = betabook.linearise_modes(problem).warnings
    assert warning.kind == "several_design_points" and warning.startswith("g1")
    over_time = betabook.TimeProblem(problem.law, [1], ["a", "b"], [lambda x: 3 - abs(x) * [1, 0]])
    table = betabook.path_indices(over_time, ["a", "b"])
    assert kinds(table) == {"several_design_points", "left_out"}


@pytest.mark.parametrize("options", [{}, {"starts": 8}], ids=["at once", "row by row"])
@pytest.mark.parametrize(
    ("problem", "exact"),
    [("steel_column", 2.806), ("occasional_load", 2.804)],
)
def test_form_is_not_silently_wrong_in_any_row(problem, exact, options):
    problem = fault(problem)
    g = problem.limit_states["g"].text
    problem = problem.replace(limit_states=Formula(f"{g} - k"), constants={"k": 0})
    table = betabook.sweep(problem, {"k": np.linspace(0, 1e-3, 5)}, **options)
    assert ((table["warnings"] != "") | (abs(table["beta"] - exact) < 0.3)).all()


def test_a_design_and_derivatives_by_form_are_checked():
    column = fault("steel_column")  # beta stays below 3 however strong the steel
    assert against_target(betabook.design_for(column, "Fs.mean", 6).result, 3.8) == "undecided"
    assert "unconverged" in kinds(betabook.sensitivities(column))
    with pytest.raises(betabook.AnalysisError, match="try method='auto'"):
        betabook.design_for(fault("occasional_load"), "R.mean", 3.8)


def test_factors_at_a_design_point_that_explains_little_are_doubted():
    problem = standard("k - x", constants={"k": 3})
    result = replace(betabook.solve(problem, "form"), beta=2)
    assert "may mislead" in report.design_reading(result)
    assert "may mislead" not in report.design_reading(replace(result, beta=2.9))


def test_a_sweep_refuses_a_function_that_mixes_its_points():
    problem = standard("x", constants={"k": 3}).replace(
        limit_states=lambda k, x, y: k - np.mean([x, y]) - x
    )
    with pytest.raises(betabook.InputError):
        betabook.sweep(problem, {"k": [3, 4, 5, 6]}, "auto")


def test_a_fit_to_six_tests_warns_on_every_route():
    R = betabook.fit_marginal([31.2, 28.4, 33.0, 29.9, 35.1, 27.8], "lognormal").law
    problem = betabook.Problem({"R": R}, Formula("R - S"), constants={"S": 23})
    assert "few_data" in betabook.design_for(problem, "S", 3.8).result.warning_kinds
    assert "few_data" in kinds(betabook.sensitivities(problem))
    table = betabook.sweep(problem, {"S": np.linspace(22, 24, 5)})
    assert kinds(table) == {"few_data"} and (table["warnings"] != "").all()
    assert "few_data" in [warning.kind for warning in betabook.linearise_modes(problem).warnings]
    over_time = betabook.TimeProblem(
        problem.law, [1, 2], ["a"], [lambda x: x - 22, lambda x: x - 24]
    )
    assert kinds(betabook.solve_series(over_time, executor="serial")) == {"few_data"}
    assert kinds(betabook.path_indices(over_time, ["a"])) == {"few_data"}
