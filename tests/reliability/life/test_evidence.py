"""Conditions and measurements. Every reference is a closed form or a quadrature."""

import json
import pickle
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import betabook
from betabook import AnalysisError, Formula, InputError, Problem, load, solve
from known_cases import assert_near
from life_cases import UPDATES, gumbel, gumbel_log_cdf, lognormal, reading, stated

HERE = Path(__file__).parent
MEMBER = {"R": lognormal(150, 0.2), "S": gumbel(70, 14)}
LEFT_TO_THE_BENCH = ("20 readings of 40", "ring", "thin interval", "initiation, not yet")


def member(evidence, g="R - S", **keys):
    return stated(MEMBER, g, evidence=evidence, **keys)


@pytest.mark.parametrize(
    ("name", "pf"),
    [
        ("proof_load", 1.078e-3),
        ("one_reading", 4.186e-3),
        ("three_readings", 8.873e-4),
        ("bad_reading", 0.5834),
        ("nothing_found", 1.399e-3),
        ("rare_after_reading", 3.538e-6),
    ],
)
def test_files(name, pf):
    result = solve(load(HERE / f"{name}.yaml"), updating=False)
    assert_near(result, pf)
    assert "unconverged" not in result.warning_kinds


@pytest.mark.parametrize("name", [name for name in UPDATES if name not in LEFT_TO_THE_BENCH])
def test_rare_events_after_sharp_or_distant_evidence(name):
    problem, pf = UPDATES[name]()
    result = solve(problem, target_cov=0.05, updating=False)
    assert_near(result, pf)
    assert "unconverged" not in result.warning_kinds


def test_the_intervals_hold():
    problem, pf = UPDATES["proof load"]()
    intervals = [solve(problem, "auto", seed, 0.05, updating=False).interval for seed in range(40)]
    assert sum(low <= pf <= high for low, high in intervals) >= 34  # fewer: 1 chance in 300


@pytest.mark.parametrize(
    ("name", "mean", "std"),
    [
        ("one_reading", 0.07246, 0.01380),
        ("three_readings", 0.07710, 0.00848),
        ("bad_reading", 0.12381, 0.01486),
    ],
)
def test_the_result_has_pf_before_and_the_updated_variables(name, mean, std):
    result = solve(load(HERE / f"{name}.yaml"))
    assert_near(result.before, 0.1444)
    a = result.updated["a"]
    assert a.mean == approx(mean, abs=0.04 * std)
    assert a.std == approx(std, rel=0.04)
    assert (a.mean_before, a.std_before) == approx((0.08, 0.04))
    assert result.updated["d"].mean == approx(6, abs=0.03)
    assert "before" in repr(result) and "mean before" in result._repr_html_()
    assert json.loads(json.dumps(result.to_dict(), allow_nan=False))["before"]["pf"] > 0.1


@pytest.mark.parametrize("std", [1e-6, 1e-12, 1e-30])
def test_a_reading_may_be_more_exact_than_a_float(std):
    result = solve(member({"m": reading("R", 150, std)}), updating=False)
    assert_near(result, -np.expm1(gumbel_log_cdf(150, 70, 14)))


@pytest.mark.parametrize(
    ("evidence", "words"),
    [
        ({"fine": "R > 100", "odd": "R < 0"}, "evidence odd is impossible"),
        ({"a": "R > 120", "b": "R < 100"}, "evidence a, b is impossible together"),
        ({"exact": "R == 120"}, "measured"),
        ({"gauge": reading("R", -50, 1)}, "evidence gauge is impossible"),
    ],
)
def test_impossible_evidence_is_named(evidence, words):
    with pytest.raises(AnalysisError, match=words):
        solve(member(evidence))


@pytest.mark.parametrize(
    ("entry", "is_surprising"),
    [
        ("R > 120", False),
        ("R > 400", True),
        (reading("R", [140, 146], 5), False),
        (reading("R", 400, 5), True),
        (reading("R", [100, 130], 1), True),
    ],
)
def test_surprise(entry, is_surprising):
    result = solve(member({"seen": entry}, "R - 2*S"), target_cov=0.1, updating=False)
    warnings = [text for text in result.warnings if text.kind == "surprising_evidence"]
    assert [("seen" in text) for text in warnings] == [True] * is_surprising


def test_evidence_that_settles_the_matter_gives_a_bound():
    safe = solve(member({"stood": "R > S"}), updating=False)
    failed = solve(member({"fell": "R < S"}), updating=False)
    assert safe.pf == 0 and 0 < safe.interval[1] < 1e-4
    assert failed.pf == 1 and 0.999 < failed.interval[0] < 1
    assert "bound_only" in safe.warning_kinds and "bound_only" in failed.warning_kinds


def test_an_undefined_observation_is_reported():
    result = solve(member({"m": reading("sqrt(R - 120)", 5, 0.1)}), target_cov=0.1, updating=False)
    assert any(text.kind == "undefined_points" and "evidence.m" in text for text in result.warnings)


@pytest.mark.parametrize("vectorized", [True, False])
def test_python_functions(vectorized):
    evidence = {"proof": lambda R: R > 120}
    keys = {} if vectorized else {"executor": "serial"}
    problem = Problem(MEMBER, lambda R, S: R - S, evidence=evidence, **keys)
    assert_near(solve(problem, target_cov=0.05, updating=False), 8.876e-4)


def test_a_function_must_be_a_condition_and_keep_its_points_apart():
    with pytest.raises(InputError, match=r"evidence.proof must return True or False"):
        solve(member({"proof": lambda R: R - 120}))
    with pytest.raises(InputError, match=r"evidence.proof.*other points"):
        solve(member({"proof": lambda R: np.mean(R) < R}))


def test_evidence_uses_defined_steps_and_follows_constants():
    keys = {"constants": {"P": 100}, "define": {"spare": Formula("R - P")}}
    problem = pickle.loads(pickle.dumps(member({"proof": "spare > 0"}, **keys)))
    assert_near(solve(problem.with_values({"P": 120}), updating=False), 8.876e-4)
    design = betabook.design_for(problem, "P", 3.3, "auto")
    assert design.value == approx(129.01, abs=1.5)  # four errors of beta


def test_a_budget_is_kept_and_a_sample_size_is_drawn():
    problem = member({"proof": "R > 120"})
    hurried = solve(problem, max_calls=3000)
    assert hurried.calls <= 3000 and "unconverged" in hurried.warning_kinds
    sizes = [solve(problem, samples=size, updating=False).calls for size in (5000, 9000)]
    assert sizes[1] - sizes[0] == 4000


@pytest.mark.parametrize("method", ["form", "sorm", "mc", "lhs", "sobol", "is", "ce", "subset"])
def test_other_methods_refuse_it(method):
    with pytest.raises(AnalysisError, match=r"cannot allow for evidence \(proof\)"):
        solve(member({"proof": "R > 120"}), method)


@pytest.mark.parametrize(
    "analysis",
    [
        lambda problem: betabook.sweep(problem, {"P": [100, 110]}),
        lambda problem: betabook.design_for(problem, "P", 3.3),
        betabook.sensitivities,
        betabook.linearise_modes,
        betabook.series_bounds,
        lambda problem: betabook.fitted_vine_pf(problem, [3.0]),
    ],
)
def test_no_analysis_ignores_it(analysis):
    with pytest.raises((AnalysisError, InputError), match="evidence"):
        analysis(member({"proof": "R > P"}, constants={"P": 120}))


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("R - 120", "needs a comparison"),
        ("Rr > 120", "Did you mean 'R'"),
        (120, "Give a condition"),
        ({"measured": "R", "values": [1]}, "`std` is missing"),
        ({"measured": "R", "value": [1], "std": 1}, "Did you mean 'values'"),
        (reading("R", [], 1), "empty"),
        (reading("R", 150, 0), "std must be positive"),
        (reading("R", [150, 160], [1, 2]), "std is one number"),
        ({"survived": 20}, "needs a time"),
    ],
)
def test_faulty_entries_are_named(entry, words):
    with pytest.raises(InputError, match=f"evidence.seen.*{words}"):
        member({"seen": entry})


def test_a_reading_with_a_decimal_comma_is_not_two_readings(tmp_path):
    text = (HERE / "one_reading.yaml").read_text()
    (tmp_path / "comma.yaml").write_text(text.replace("[1.5]", "[1,5]"))
    with pytest.raises(InputError, match="decimal comma"):
        load(tmp_path / "comma.yaml")
