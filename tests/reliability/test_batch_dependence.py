"""A function that mixes the points of a batch is refused by name, and no other is."""

from itertools import product

import numpy as np
import pytest
from scipy import stats

import betabook
from betabook import InputError, Problem, solve
from betabook.assessment.time_series import plain_series
from betabook.reliability.solver import METHODS
from betabook.reliability.systems.series_vine import sample_responses
from known_cases import assert_near

VARIABLES = {"R1": stats.norm(20, 1.5), "R2": stats.norm(20, 1.5), "Q": stats.norm(12, 2)}
EXACT = stats.norm.sf(8 / np.sqrt(1.5**2 / 2 + 4))
MIXING = {
    "mean": lambda R1, R2, Q: np.mean([R1, R2]) - Q,
    "max": lambda R1, R2, Q: np.max([R1, R2]) - Q,
    "sum": lambda R1, R2, Q: np.sum([R1, R2]) / 2 - Q,
    "any": lambda R1, R2, Q: R1 - Q if (Q > 17).any() else R2 - Q + 1,
    "all": lambda R1, R2, Q: R1 - Q if (R2 > 16).all() else 0.9 * R1 - Q,
    "sort": lambda R1, R2, Q: np.sort([R1, R2])[0] - Q,
    "cumsum": lambda R1, R2, Q: np.cumsum([R1, R2])[: len(Q)] - Q,
    "scaled": lambda R1, R2, Q: 22 * R1 / R1.max() - Q,
    "norm": lambda R1, R2, Q: np.linalg.norm([R1, R2]) / 1.4 - Q,
    "length": lambda R1, R2, Q: 20 + (R1 + R2) / len(R1) - Q,
    "position": lambda R1, R2, Q: R1 * np.linspace(1, 0.9, len(R1)) - Q,
    "near_failure": lambda R1, R2, Q: R1 - np.where(Q > R1 - 4, Q.max() + 1, Q),
}


def margin(R1, R2, Q):
    return (R1 + R2) / 2 - Q


@pytest.mark.parametrize(
    ("name", "method"),
    sorted({*product(MIXING, ["form", "mc", "ce"]), *product(["mean", "any"], METHODS)}),
)
def test_every_method_refuses_a_function_that_mixes_points(name, method):
    with pytest.raises(InputError, match=r"limit_states\.g .*batch.*axis=0.*vectorized=False"):
        budget = 40 if method == "active" else 20_000
        solve(Problem(VARIABLES, MIXING[name]), method, max_calls=budget)


@pytest.mark.parametrize("name", ["mean", "max", "sum", "sort", "scaled", "norm"])
def test_the_single_search_shows_it_too(name):
    with pytest.raises(InputError, match="batch"):
        solve(Problem(VARIABLES, MIXING[name]), "form", starts=1)


def test_the_remedies_give_the_right_value():
    assert_near(solve(Problem(VARIABLES, MIXING["mean"], vectorized=False)), EXACT)
    assert_near(solve(Problem(VARIABLES, lambda R1, R2, Q: np.mean([R1, R2], axis=0) - Q)), EXACT)


@pytest.mark.parametrize("method", ["auto", "form", "mc"])
def test_the_step_or_the_mode_is_named(method):
    define = {
        "pair": lambda R1, R2: np.array([R1, R2]),
        "R": lambda pair, Q: pair.mean() + 0 * Q,
        "spare": lambda R: 2 * R,
    }
    problem = Problem(VARIABLES, lambda R, Q: R - Q, define=define, fuzzy=betabook.SemiRidge(-1, 1))
    with pytest.raises(InputError, match=r"define\.R "):
        solve(problem, method, max_calls=20_000)
    modes = {"sound": margin, "never_governs": lambda R1, R2, Q: np.mean([R1, R2]) + 5 - Q}
    with pytest.raises(InputError, match=r"limit_states\.never_governs "):
        solve(Problem(VARIABLES, modes), method, max_calls=20_000)


def test_the_routes_beside_solve_refuse_it_too():
    modes = {"a": margin, "b": lambda R1, R2, Q, k: np.mean([R1, R2]) - k * Q}
    problem = Problem(VARIABLES, modes, constants={"k": 1})
    for route in (
        lambda: betabook.sweep(problem.mode("b"), {"k": [1, 1.1]}),
        lambda: betabook.linearise_modes(problem),
        lambda: sample_responses(problem, 100),
    ):
        with pytest.raises(InputError, match=r"limit_states\.b "):
            route()


def test_a_series_in_time_names_the_time():
    law = betabook.JointLaw(VARIABLES)

    def sound(x):
        return x[:, :1] - x[:, 2:]

    def series(second):
        return betabook.TimeProblem(law, range(5), ["a"], [sound, second, sound, sound, sound])

    with pytest.raises(InputError, match=r"At 1, the margins .*axis=1"):
        series(lambda x: x[:, :2].mean() - x[:, 2:])
    rarely = series(lambda x: sound(x) - (x[:, 2] > 17).any())
    with pytest.raises(InputError, match="At 1, the margins"):
        plain_series(rarely, betabook.SemiRidge(-1, 1), samples=5000)


def noisy(amplitude, fixed_seed=False, draw=np.random.Generator.standard_normal):
    stream = np.random.default_rng(1)

    def g(R1, R2, Q):
        rng = np.random.default_rng(1) if fixed_seed else stream
        return margin(R1, R2, Q) + amplitude * draw(rng, len(Q))

    return g


def single_precision(R1, R2, Q):
    return np.column_stack([R1, R2, Q]).astype("f4") @ np.array([0.5, 0.5, -1], "f4")


def iterated_until_all_converge(R1, R2, Q):
    root = np.ones(len(Q))
    while np.abs(root**2 - (R1 + R2) ** 2).max() > 1e-3:
        root = (root + (R1 + R2) ** 2 / root) / 2
    return root / 2 - Q


def needs_two_points(R1, R2, Q):
    return margin(R1, R2, Q) + 0 * np.gradient(Q)


SOUND = {
    **{f"noise_{size}": noisy(size) for size in (1e-9, 1e-3, 1e-2, 0.1)},
    "noise_with_a_fixed_seed": noisy(0.05, fixed_seed=True),
    "noise_of_two_values": noisy(0.05, draw=lambda rng, n: rng.choice([-1, 1], n)),
    "noise_of_each_batch": noisy(0.01, draw=lambda rng, n: rng.standard_normal()),
    "single_precision": single_precision,
    "iterated": iterated_until_all_converge,
    "needs_two_points": needs_two_points,
}


@pytest.mark.parametrize("name", SOUND)
def test_noise_and_round_off_are_not_refused(name):
    for seed in range(4):
        assert_near(solve(Problem(VARIABLES, SOUND[name]), "ce", seed, target_cov=0.05), EXACT)


def test_noise_does_not_hide_the_fault():
    sound = noisy(1e-3)
    with pytest.raises(InputError, match="batch"):
        solve(Problem(VARIABLES, lambda R1, R2, Q: sound(R1.mean(), R2, Q)), "ce")


@pytest.mark.parametrize("method", ["auto", "form", "mc", "ce"])
def test_the_check_costs_two_calls_which_are_counted(method):
    sizes = []

    def counted(R1, R2, Q):
        sizes.append(len(Q))
        return margin(R1, R2, Q)

    problem = Problem(VARIABLES, counted)
    options = {"samples": 3000} if method == "mc" else {}
    checked = solve(problem, method, **options)
    assert checked.calls == sum(sizes)
    unchecked = solve(problem, method, check=False, **options)
    assert (checked.calls - 2, checked.pf) == (unchecked.calls, unchecked.pf)


def test_the_check_stays_within_the_budget_and_spares_a_model_of_floats():
    result = solve(Problem(VARIABLES, margin), "mc", samples=1000, max_calls=1000)
    assert result.calls == 1000 and "unconverged" not in result.warning_kinds
    assert solve(Problem(VARIABLES, margin, vectorized=False), "mc", samples=1000).calls == 1000


@pytest.mark.parametrize("g", [lambda R1, Q: R1 if Q > 1 else Q, lambda R1, R2: min(R1, R2)])
def test_a_plain_if_is_not_sent_to_any(g):
    with pytest.raises(InputError, match=r"np\.where.*vectorized=False") as caught:
        solve(Problem(VARIABLES, g))
    assert "any()" not in str(caught.value)
    assert caught.value.__cause__ is None and caught.value.__suppress_context__
