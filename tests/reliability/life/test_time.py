"""Deterioration and repeated loads. Every reference is a closed form or a quadrature."""

import json
from pathlib import Path

import numpy as np
import pytest
from pytest import approx

import betabook
from betabook import (
    AnalysisError,
    Formula,
    InputError,
    Problem,
    lifetime,
    load,
    service_life,
    solve,
)
from betabook.cli import main
from known_cases import assert_near
from life_cases import LIVES, N01, gumbel, lognormal, pf_of, reading, stated

HERE = Path(__file__).parent
MEMBER = {"R": lognormal(150, 0.2), "S": gumbel(50, 10, every=1)}
FIFTY = {"until": 50}
LEFT_TO_THE_BENCH = ("600 months", "500 years", "survived against the odds")


@pytest.fixture(scope="module")
def corrosion():
    return lifetime(load(HERE / "corrosion.yaml"))


@pytest.fixture(scope="module")
def fatigue():
    return lifetime(load(HERE / "fatigue.yaml"))


@pytest.mark.parametrize(
    ("name", "pf", "period"),
    [
        ("corrosion", 9.948e-3, (0, 50)),
        ("corrosion_survived", 9.403e-3, (20, 50)),
        ("survived", 1.966e-3, (40, 60)),
        ("fatigue", 2.011e-2, (0, 50)),
        ("two_loads", 3.872e-3, (0, 50)),
    ],
)
def test_files(name, pf, period):
    result = solve(load(HERE / f"{name}.yaml"), updating=False)
    assert_near(result, pf)
    assert result.period == period


def test_corrosion_under_annual_loads(corrosion):
    rows = corrosion.set_index("t").loc[[1, 10, 25, 50]]
    assert rows["pf"].tolist() == approx([1.336e-5, 1.816e-4, 8.827e-4, 9.948e-3], 0.08, 0)
    assert rows["hazard"].tolist() == approx([1.336e-5, 2.408e-5, 7.878e-5, 9.068e-4], 0.08, 0)
    # Between years 24 and 25 the hazard's index falls from 3.8013 to 3.7789, and between 29 and 30
    # that of pf from 3.0154 to 2.9866. Four errors of either are a year.
    assert service_life(corrosion, 3.8, of="hazard") == approx(24.06, abs=1)
    assert service_life(corrosion, 3.0) == approx(29.53, abs=1)


def test_one_year_alone_is_another_probability():
    assert_near(solve(load(HERE / "corrosion.yaml").at(50)), 1.665e-3)


def test_fatigue(fatigue):
    rows = fatigue.set_index("t").loc[[25, 50]]
    assert rows["pf"].tolist() == approx([1.254e-3, 2.011e-2], 0.08, 0)
    assert rows["hazard"].tolist() == approx([2.176e-4, 1.363e-3], 0.08, 0)
    for target, years in ((3.1, 23.654), (2.3, 41.872)):
        life = service_life(fatigue, target)
        low, high = life.interval
        assert abs(life - years) < high - low < 0.5


def test_form_takes_deterioration_without_pulses():
    assert solve(load(HERE / "fatigue.yaml"), "form").beta == approx(2.0515, abs=1e-3)


@pytest.mark.parametrize("name", [name for name in LIVES if name not in LEFT_TO_THE_BENCH])
def test_every_step_is_right(name):
    problem, hazard = LIVES[name]()
    table = lifetime(problem, target_cov=0.04)
    survived = table.iloc[: -len(hazard)]
    to_come = table.iloc[-len(hazard) :]
    assert not survived[["pf", "pf_high", "hazard"]].to_numpy().any()
    for column, exact in (("hazard", hazard), ("pf", pf_of(hazard))):
        # Five errors, since a hundred steps each have their chance.
        error = (to_come[f"{column}_high"] - to_come[f"{column}_low"]) / 3.92
        assert (abs(to_come[column] - exact) <= 5 * error + 1e-9 * exact).all()
        assert (error < 0.06 * exact).all()
    assert not {"unconverged", "bound_only"} & {text.kind for text in table.attrs["warnings"]}


@pytest.mark.parametrize("name", ["century at 1e-6", *LEFT_TO_THE_BENCH])
def test_the_last_step_is_right(name):
    problem, hazard = LIVES[name]()
    assert_near(solve(problem, target_cov=0.05, updating=False), pf_of(hazard)[-1])


@pytest.mark.parametrize("method", ["mc", "subset"])
@pytest.mark.parametrize("name", ["corrosion", "loads of 5, 3 and 1"])
def test_plain_samplers_follow_whole_lives(name, method):
    problem, hazard = LIVES[name]()
    assert_near(solve(problem, method, target_cov=0.06), pf_of(hazard)[-1])


@pytest.mark.parametrize("method", ["form", "sorm", "is", "ce"])
def test_methods_of_design_points_refuse_pulses(method):
    with pytest.raises(AnalysisError, match=r"drawn anew \(S\)"):
        solve(stated(MEMBER, "R - S", time=FIFTY), method)


def test_a_python_function_gives_what_its_formula_does():
    def g(R, S, t):
        return np.column_stack([R, R]).min(axis=1) * np.interp(t, [0, 50], [1, 0.9]) - S

    by_function = lifetime(Problem(MEMBER, g, time=FIFTY), target_cov=0.1)
    by_formula = lifetime(stated(MEMBER, "R*(1 - 0.002*t) - S", time=FIFTY), target_cov=0.1)
    assert by_function["pf"].tolist() == approx(by_formula["pf"].tolist(), rel=0.05, abs=0)
    with pytest.raises(InputError, match="other points"):
        lifetime(Problem(MEMBER, lambda R, S: np.mean(R) - S, time=FIFTY))


def test_steps_without_failure_are_bounded_by_later_ones():
    problem = stated({"x": N01}, "where(t < 4, 1, 8 - t/2 - x)", time={"until": 10})
    table = lifetime(problem, target_cov=0.05)
    assert table["pf"][:3].tolist() == [0, 0, 0]
    assert table["pf_high"][0] == table["pf_high"][3] < 2e-9
    assert [text.kind for text in table.attrs["warnings"]] == ["bound_only"]
    assert "t = 1 to 3" in repr(table)
    assert service_life(table, 4.25).interval == approx((7.5, 7.5), abs=0.1)


def test_certain_failure_ends_the_table():
    problem = stated(MEMBER, "where(t < 30, R, -100) - S", time=FIFTY)
    table = lifetime(problem, target_cov=0.1).set_index("t")
    assert table["pf"][29] < 0.01 and (table["pf"].loc[30:] == 1).all()
    assert 0.99 < table["pf_low"][30] < 1
    with pytest.raises(AnalysisError, match="evidence service is impossible"):
        solve(problem.replace(evidence={"service": {"survived": 35}}))


def test_an_undefined_limit_state_is_never_safe():
    with pytest.raises(AnalysisError, match=r"undefined \(NaN\) at .*t = "):
        lifetime(stated(MEMBER, "R + sqrt(30 - t) - S", time=FIFTY), 0, 0.1)


def test_a_service_life_outside_the_table(corrosion):
    with pytest.raises(AnalysisError, match="raise `until`"):
        service_life(corrosion, 2.0)
    none = service_life(corrosion, 5.0)
    assert none == 0 and [text.kind for text in none.warnings] == ["bound_only"]


def test_a_series_in_time_has_a_service_life_too():
    margins = [lambda x: x + 4, lambda x: x + 3]
    problem = betabook.TimeProblem(betabook.JointLaw({"x": N01}), [10, 20], ["a"], margins)
    table = betabook.solve_series(problem, executor="serial")
    assert service_life(table, 3.5) == approx(15, abs=0.3)
    with pytest.raises(InputError, match="every"):
        betabook.TimeProblem(betabook.JointLaw({"x": N01 | {"every": 1}}), [10], ["a"], margins[:1])


def test_a_step_may_be_a_fraction():
    problem = stated({"x": N01}, "3 - x", time={"until": 0.5, "step": "1/12", "name": "years"})
    assert problem.time.times.tolist() == approx([month / 12 for month in range(1, 7)])


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({}, "has `every`, but the problem has no time"),
        ({"time": 50}, "give its end"),
        ({"time": {"until": 50, "steps": 2}}, "Did you mean 'step'"),
        ({"time": {"until": 50, "step": 2}}, "every is 1, which is no whole number of steps"),
        ({"time": {"until": 50.5}}, "until is 50.5"),
        ({"time": {"until": -1}}, "positive"),
        ({"time": {"until": 1e9}}, "Take a longer step"),
        ({"time": {"until": 50, "name": "R"}}, "already in use"),
        ({"time": FIFTY, "evidence": {"old": {"survived": 50}}}, "evidence.old.*before until"),
        ({"time": FIFTY, "evidence": {"seen": "S < 80"}}, "evidence.seen.*changes in time"),
        ({"time": FIFTY, "evidence": {"m": reading("R*t", 1, 1)}}, "evidence.m.*changes in time"),
        (
            {"time": FIFTY, "dependence": betabook.Correlation("spearman", [("R", "S", 0.3)])},
            "not drawn at the same times",
        ),
    ],
)
def test_faults_are_named(keys, words):
    with pytest.raises(InputError, match=words):
        stated(MEMBER, "R - S", **keys)


def test_time_is_not_for_sweeping():
    with pytest.raises(InputError, match=r"betabook\.lifetime"):
        betabook.sweep(load(HERE / "corrosion.yaml"), {"t": [10, 50]}, "auto")
    with pytest.raises(InputError, match="needs a Problem with time"):
        lifetime(Problem({"x": N01}, Formula("3 - x")))


def test_a_model_file_keeps_its_pulses(tmp_path):
    (tmp_path / "load.yaml").write_text("variables: {S: {dist: exponential, mean: 1, every: 2}}")
    (tmp_path / "check.yaml").write_text("time: {until: 20}\nlimit_states: {g: 12 - S}")
    problem = load(tmp_path / "check.yaml", model=tmp_path / "load.yaml")
    assert_near(solve(problem), 10 * np.exp(-12))


def test_the_command_reports_the_life(capsys):
    command = ["solve", str(HERE / "corrosion.yaml"), "--beta", "3", "--beta-hazard", "2"]
    assert main([*command, "--target-cov", "0.06"]) == 0
    printed = capsys.readouterr().out
    assert "pf falls to 3 at t = " in printed and "hazard stays above 2 until t = 50" in printed

    command[1] = str(HERE / "corrosion_survived.yaml")
    assert main([*command, "--json"]) == 0
    found = json.loads(capsys.readouterr().out, parse_constant=pytest.fail)
    assert found["period"] == [20, 50] and found["before"]["period"] == [0, 50]
    assert found["lifetime"][0]["beta"] is None
    assert found["lifetime"][-1]["pf"] == approx(9.403e-3, rel=0.08)
    assert found["service_life"]["hazard"]["t"] is None
    assert 30 < found["service_life"]["pf"]["t"] < 35
