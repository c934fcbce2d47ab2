"""The first lesson, the report on a user's problem and the benchmark scores."""

import numpy as np
import pytest
from scipy import stats

from betabook import (
    Caution,
    Formula,
    InputError,
    Problem,
    Result,
    family_effect,
    fit_marginal,
    load,
    solve,
)
from betabook.assessment.comparison import agree, as_table, compare
from betabook.report.summaries import data_reading
from betabook.studies import start_here
from betabook.studies.benchmark_problems import scores
from betabook.studies.your_problem import life, report
from known_cases import DATA, case, standard

# Computed with SciPy alone: constrained minimisation, and simulation to about 0.002.
BENCHMARKS = {
    "1_oscillator": (1.8651, 1.902),
    "2_fatigue": (3.6515, 3.628),
    "3_front_axle": (2.0645, 2.065),
    "4_cantilever": (2.4150, 2.415),
    "5_retaining_wall": (2.7300, 2.741),
    "6_cone": (4.7965, 4.785),
    "7_roof_truss": (2.6617, 2.590),
    "8_absorber": (2.3637, 2.292),
}


def sampled(low, high, warnings=()):
    pf = np.sqrt(low * high)
    return Result("auto", pf, stats.norm.isf(pf), 1, (low, high), 0.03, warnings)


def test_the_benchmark_files_hold_the_published_problems():
    problems = scores.load_folder(str(DATA / "problems/benchmarks"))
    assert list(problems) == list(BENCHMARKS)
    for name, (form, simulated) in BENCHMARKS.items():
        assert solve(problems[name], "form").beta == pytest.approx(form, abs=1e-4)
        assert solve(problems[name], target_cov=0.01).beta == pytest.approx(simulated, abs=0.02)


def test_scores_tell_a_silent_error_from_an_honest_one():
    problems = {name: case(name) for name in ("rp_r_s", "rp_22", "rp_25", "rp_111")}
    exact = scores.references(problems, str(DATA / "rprepo_exact.csv"))
    runs = scores.trials(problems, exact, ["form"], [0.1, 0.03], 10_000, 0)
    assert list(scores.summary(runs).loc["form"])[:3] == [1, 2, 1]
    with pytest.raises(InputError, match="mine"):
        scores.references({"mine": None}, str(DATA / "rprepo_exact.csv"))


@pytest.mark.parametrize(
    ("result", "words"),
    [
        (sampled(1e-5, 2e-5), "is met"),
        (sampled(5e-5, 9e-5), "Undecided"),
        (sampled(1e-3, 2e-3), "not met"),
        (sampled(0, 1e-3), "Undecided"),
        (sampled(1e-5, 2e-5, (Caution("Any words.", "unconverged"),)), "Undecided"),
    ],
)
def test_a_verdict_needs_the_whole_interval(result, words):
    assert words in report.verdict(result, 3.8)


def test_methods_at_odds_are_pointed_out():
    outcomes = {"auto": sampled(1e-5, 1.1e-5), "subset": sampled(2e-5, 2.2e-5)}
    assert not agree(*outcomes.values())
    assert "disagree" in report.remarks(outcomes)


def test_a_refusal_is_a_row_of_the_comparison():
    table = as_table(compare(standard("2 - x", "2 - y", system="parallel"), ["form", "sorm"]))
    assert table["pf"]["form"] == pytest.approx(stats.norm.sf(2) ** 2)
    assert np.isnan(table["pf"]["sorm"])


@pytest.mark.parametrize("tau", [-0.5, 0.5])
def test_the_clayton_choices_are_tight_where_they_say(tau):
    member = start_here.Member(300, 0.1, 150, 0.2)
    for name, side in (("Clayton, tight at low R", -3), ("Clayton, tight at high R", 3)):
        law = member.problem(name, tau).law
        spread = {u: np.ptp(law.scores(np.array([[u, -1.0], [u, 1.0]]))[:, 1]) for u in (-3, 3)}
        assert spread[side] < spread[-side] / 2


def test_the_explorer_redraws_when_a_control_moves():
    means, others, _, image = start_here.explorer(
        start_here.Member(300, 0.1, 150, 0.2), "Frank", 0.3
    ).children
    pictures = {bytes(image.value)}
    for control, value in ((means.children[1], 220), (others.children[1], "Gaussian")):
        control.value = value
        pictures.add(bytes(image.value))
    assert len(pictures) == 3


def test_a_simulation_that_contradicts_the_default_leaves_the_verdict_open():
    safe = sampled(1e-5, 1.1e-5)
    assert "Undecided" in report.verdict(safe, 3.8, [safe, sampled(1e-3, 1.1e-3)])
    assert "is met" in report.verdict(safe, 3.8, [sampled(1e-6, 1e-3), sampled(3e-5, 3.1e-5)])


CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]


def against_a_load(R):
    return Problem({"R": R, "S": {"dist": "gumbel", "mean": 14, "std": 2.1}}, Formula("R - S"))


def test_a_fit_to_six_cores_is_not_declared_safe_on_its_sampling_interval():
    problem = against_a_load(fit_marginal(CORES, "lognormal").law)
    result = solve(problem)  # beta is 3.87, and 3.29 with the number of tests allowed for
    assert result.beta_interval[0] > 3.5 and "Undecided" in report.verdict(result, 3.5)
    assert "is met" in report.verdict(result, 1)
    assert "takes fitted parameters" in data_reading(problem, result)


def test_a_predictive_index_is_judged_as_it_is_with_the_family_s_effect_beside_it():
    problem = against_a_load({"dist": "lognormal", "tests": CORES})
    result = solve(problem)
    assert result.data_beta_interval[0] < 3.2 and "is met" in report.verdict(result, 3.2)
    assert "6 tests of R" in data_reading(problem, result)
    table = family_effect(problem, families=["normal"])  # beta is 3.29 and 2.96
    assert "depends on the family" in report.family_reading(table, 3.2)
    assert "depends on the family" not in report.family_reading(table, 2.5)


def test_unused_variables_stay_out_of_the_report(tmp_path):
    model = tmp_path / "model.yaml"
    model.write_text(
        "# R: a poor\n#   fit.\n# slag: a poor fit,\n#   and rounded.\n"
        "variables: {R: {dist: normal, mean: 9, std: 1}, slag: {dist: normal, mean: 1, std: 1}}\n"
        "dependence: {kendall: [[R, slag, 0.3]]}"
    )
    (tmp_path / "problem.yaml").write_text("limit_states: {g: R - 5}")
    problem = load(tmp_path / "problem.yaml", model=model)
    shown = report.cautions([model], problem) + str(report.statement(problem))
    assert "poor fit" in shown and "slag" not in shown and "rounded" not in shown


def test_a_report_states_time_and_evidence():
    problem = load(DATA / "problems/corroding_tie_assumed.yaml")
    rows = {row["name"]: row["value"] for row in report.statement(problem)}
    assert rows["t"] == "until 70, in steps of 1"
    assert rows["inspection"] == "measured 20*a; values 0.07, 0.09; std 0.015"

    before = Result("auto", 0.02, 2.05, 1, period=(0, 70))
    result = Result("auto", 1e-3, 3.09, 1, period=(20, 70), evidence=("service",), before=before)
    words = life.conditions(result)
    assert "from 20 to 70" in words and "0.02 (β = 2.05), counted from new" in words
