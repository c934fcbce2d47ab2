"""Active learning on problems whose pf has a closed form."""

import math

import numpy as np
import pytest
from scipy import stats

from betabook import AnalysisError, Formula, InputError, Pointwise, Problem, solve
from hard_problems import slab
from known_cases import EXPECTED, NORMAL, as_functions, case, standard

Q = stats.norm.sf
XY = {"x": NORMAL, "y": NORMAL}


def learn(problem, **options):
    return solve(problem, "active", check=False, progress=False, **options)


def assert_right(result, exact, most_calls=100):
    assert result.pf == pytest.approx(exact, rel=0.1)
    assert result.calls <= most_calls
    assert "unconverged" not in result.warning_kinds
    low, high = result.interval
    assert low < result.pf < high < 1.15 * low


@pytest.mark.parametrize(
    "name",
    [
        "rp_31",
        "rp_22",
        "cut_sets",
        "wedge_parallel",
        "lognormal_pearson",
        "clayton_rotated_90",
        "fuzzy_margin",
        "gumbel_far_tail",
        "median_point_fails",
        "mixed_magnitudes",
        "unused_variables",
    ],
)
def test_known_cases(name):
    assert_right(learn(as_functions(case(name))), EXPECTED[name]["pf"], most_calls=150)


def test_a_discrete_variable():
    bolts = {"dist": "discrete", "values": [3, 4], "probabilities": [0.1, 0.9]}
    problem = Problem({"n": bolts, "x": NORMAL}, lambda n, x: n - x)
    assert_right(learn(problem), 0.1 * Q(3) + 0.9 * Q(4))


def test_the_result_lists_every_run_and_says_what_they_cannot_rule_out():
    seen = []

    def model(x, y):
        seen.append((x, y))
        return 3 - x + 0.1 * y**2

    result = learn(Problem(XY, model, vectorized=False, executor="serial"), batch=6)
    assert result.calls == len(seen)
    assert [(run.x["x"], run.x["y"]) for run in result.runs] == seen
    assert [run.g for run in result.runs] == [3 - x + 0.1 * y**2 for x, y in seen]
    assert set(np.bincount([run.round for run in result.runs])[2:]) == {6}
    assert result.history[-1].pf == result.pf
    assert result.design_points[0].u == pytest.approx((3, 0), abs=0.05)
    assert result.warning_kinds == ("few_runs",)
    assert "cannot rule out" in str(result)


def test_a_band_of_failure_is_not_taken_for_all_that_lies_beyond_it():
    problem, exact = slab(5, 3, 0.02)
    result = learn(problem, max_calls=60)
    assert "unconverged" in result.warning_kinds or result.pf == pytest.approx(exact, rel=0.1)


@pytest.mark.parametrize("check", [True, False])
def test_a_budget_that_is_too_small_is_kept_and_reported(check):
    waves = Problem(XY, lambda x, y: 4 + np.sin(5 * y) - x)
    result = solve(waves, "active", max_calls=23, check=check)
    assert result.calls == 23
    assert "unconverged" in result.warning_kinds


def test_no_failure_in_sight_is_no_claim_of_safety():
    result = learn(Problem(XY, lambda x, y: np.where(x > 30, -1.0, 1.0)))
    assert (result.pf, result.interval) == (0, (0, 1))
    assert any("no bound on pf" in text for text in result.warnings)


def test_a_formula_gets_a_check_that_finds_a_hidden_mode():
    hidden = standard(
        "min(5 - x, 1e3 * max(1.5 - y, 1.5 - z, 1.5 - a, 1.5 - b))", names="xyzabcdefg"
    )
    unchecked, checked = (solve(hidden, "active", check=check) for check in (False, True))
    assert unchecked.pf == pytest.approx(Q(5), rel=0.1)  # the corner holds 70 times as much
    assert len(checked.warnings) > len(unchecked.warnings)


def test_it_resumes_from_the_cache_after_a_crash(tmp_path):
    log = tmp_path / "runs.log"
    crash = tmp_path / "crash"

    def model(x, y):
        with open(log, "a") as lines:
            lines.write(".")
        if crash.exists() and log.stat().st_size > 15:
            raise KeyboardInterrupt
        return math.exp(1 - x / 3) - 1 + 0.1 * math.sin(y)

    def problem(cache):
        return Problem(XY, model, vectorized=False, executor="serial", cache=cache)

    crash.touch()
    with pytest.raises(KeyboardInterrupt):
        learn(problem(tmp_path / "cache"))
    crash.unlink()
    resumed = learn(problem(tmp_path / "cache"))
    assert log.stat().st_size <= resumed.calls + 5  # the round that was cut off, and a check
    assert resumed == learn(problem(None))


def test_workers_give_the_same_result():
    def model(x, y):
        return 3 - x + 0.1 * y**2

    serial, parallel = (Problem(XY, model, vectorized=False, executor=e) for e in ("serial", 2))
    assert learn(serial) == learn(parallel)


def flaky(function):
    return Problem(XY, Pointwise(function, on_error="undefined", executor="serial"))


def test_runs_that_fail_by_accident_are_survived():
    def model(x, y):
        if hash((x, y)) % 5 == 0:
            raise RuntimeError("no licence")
        return 3 - x

    result = learn(flaky(model))
    assert_right(result, Q(3))
    assert "undefined_points" in result.warning_kinds


@pytest.mark.parametrize("collapse", [math.nan, -math.inf])
def test_a_collapse_beyond_the_limit_changes_nothing(collapse):
    assert_right(learn(flaky(lambda x, y: collapse if x > 3.3 else 3 - x + 0 * y)), Q(3))


def test_a_region_without_values_is_never_counted_as_safe():
    result = learn(flaky(lambda x, y: math.nan if y > 2 else 3 - x))
    assert "unconverged" in result.warning_kinds
    assert result.interval[1] > Q(2) / 2


def test_a_model_or_a_mode_without_any_value_is_refused():
    with pytest.raises(AnalysisError, match="undefined"):
        learn(flaky(lambda x, y: math.nan))
    modes = {"fine": Formula("3 - x"), "broken": Formula("sqrt(-1 - y**2)")}
    for system in ("series", "parallel"):
        with pytest.raises(AnalysisError, match="undefined"):
            learn(Problem(XY, modes, system=system))


def test_a_run_that_raises_names_the_way_to_survive_it():
    def model(x, y):
        raise RuntimeError("no mesh")

    with pytest.raises(AnalysisError, match=r"(?s)no mesh.*on_error"):
        learn(Problem(XY, model, vectorized=False))


def test_the_data_interval_costs_no_more_runs():
    resistance = {
        "dist": "normal",
        "tests": stats.norm(10, 1).ppf(np.linspace(0.02, 0.98, 30)).tolist(),
    }
    problem = Problem({"R": resistance, "x": NORMAL}, lambda R, x: R - 5 - x)
    result = learn(problem)
    assert result.calls == len(result.runs)
    assert result.data_interval == pytest.approx(solve(problem).data_interval, rel=0.5)


def test_progress_is_shown_unasked_only_for_a_model_run_point_by_point(capsys):
    solve(standard("3 - x"), "active")
    assert capsys.readouterr().err == ""
    result = solve(flaky(lambda x, y: 3 - x), "active")
    lines = capsys.readouterr().err.splitlines()
    assert len(lines) == 1 + result.runs[-1].round
    assert f"{result.calls} runs" in lines[-1]


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"samples": 100}, InputError, "max_calls"),
        ({"batch": 0}, InputError, "batch"),
        ({"batch": 2.5}, InputError, "batch"),
        ({"max_calls": 5}, AnalysisError, "starts with 12 runs"),
    ],
)
def test_bad_options_are_refused(options, error, words):
    with pytest.raises(error, match=words):
        learn(standard("3 - x"), **options)


@pytest.mark.parametrize(
    ("keys", "words"),
    [({"time": {"name": "t", "until": 5}}, "time"), ({"evidence": {"seen": "x < 2"}}, "evidence")],
)
def test_time_and_evidence_are_refused_and_never_ignored(keys, words):
    with pytest.raises(AnalysisError, match=words):
        learn(standard("3 - x", **keys))
