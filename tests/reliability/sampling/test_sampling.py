import math
import tracemalloc

import numpy as np
import pytest
from scipy import integrate, special, stats

from betabook import AnalysisError, InputError, Problem, SemiRidge, solve
from known_cases import EXPECTED, NORMAL, assert_near, case, standard

Q = stats.norm.sf
SAMPLERS = ["auto", "mc", "lhs", "sobol", "is", "ce", "subset"]


@pytest.mark.parametrize("name", ["rp_22", "dental_filling", "clayton_rotated_90", "rp_75"])
@pytest.mark.parametrize("method", SAMPLERS)
def test_every_sampler_on_every_kind_of_problem(method, name):
    result = solve(case(name), method, target_cov=0.05)
    assert result.method == method and result.cov <= 0.05
    assert_near(result, EXPECTED[name]["pf"])


@pytest.mark.parametrize("name", ["gumbel_far_tail", "fuzzy_margin", "cut_sets", "rp_107"])
@pytest.mark.parametrize("method", ["is", "ce", "subset"])
def test_rare_event_samplers(method, name):
    assert_near(solve(case(name), method, target_cov=0.1), EXPECTED[name]["pf"])


@pytest.mark.parametrize("method", SAMPLERS[1:])
def test_intervals_cover(method):
    beta = 2.5 if method in ("is", "ce", "subset") else 1.5
    problem = standard(f"{beta} - (x + y + z)/sqrt(3)", names="xyz")
    results = [solve(problem, method, seed, target_cov=0.1) for seed in range(60)]
    covered = sum(result.interval[0] <= Q(beta) <= result.interval[1] for result in results)
    assert covered >= stats.binom.ppf(0.001, 60, 0.95)
    scatter = np.std([result.pf for result in results]) / Q(beta)
    assert 0.6 < scatter / np.mean([result.cov for result in results]) < 1.3


@pytest.mark.parametrize("method", SAMPLERS)
def test_impossible_and_certain_failure(method):
    never = solve(standard("x + 5000"), method, max_calls=200_000)
    assert never.pf == 0 and never.beta == np.inf and 0 < never.interval[1] < 1e-3
    assert set(never.warning_kinds) == {"bound_only"}
    always = solve(standard("x - 5000"), method)
    assert always.pf == 1 and 0.99 < always.interval[0] < 1
    assert always.warning_kinds == ("bound_only",)


@pytest.mark.parametrize("method", SAMPLERS)
def test_nan_is_never_safe(method):
    with pytest.raises(AnalysisError, match=r"undefined.*fc = -"):
        solve(case("refuse_undefined_formula"), method)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_seed_fixes_the_result(method):
    problem = standard("1.5 - x + 0.1*y")
    assert solve(problem, method, seed=4) == solve(problem, method, seed=4)
    assert solve(problem, method, seed=4) != solve(problem, method, seed=5)


def test_threads_do_not_change_the_result():
    function = Problem({"x": NORMAL, "y": NORMAL}, lambda x, y: 2 - x - y)
    options = {"method": "mc", "samples": 10**6, "check": False}
    assert solve(function, **options) == solve(standard("2 - x - y"), **options)


def test_crude_sampling_has_the_exact_interval_and_bounded_memory():
    tracemalloc.start()
    result = solve(standard("4 - x"), "mc", samples=10**7)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert result.calls == 10**7 and peak < 60e6
    exact = stats.binomtest(round(result.pf * 10**7), 10**7).proportion_ci()
    assert result.interval == pytest.approx(exact, rel=1e-4, abs=0)


@pytest.mark.parametrize("method", SAMPLERS)
def test_a_spent_budget_is_reported(method):
    result = solve(standard("2.5 - x"), method, target_cov=0.001, max_calls=50_000)
    assert result.calls <= 50_000
    assert set(result.warning_kinds) == {"unconverged"}
    assert "budget" in result.warnings[0]


def test_a_bound_stays_a_bound_when_the_budget_is_spent():
    result = solve(standard("x + 5000"), "mc", max_calls=5000)
    assert result.warning_kinds == ("bound_only", "bound_only")
    assert result.interval == pytest.approx((0, 1 - 0.025 ** (1 / 5000)), rel=1e-9, abs=0)


def test_a_small_effective_sample_is_not_to_be_trusted():
    assert solve(standard("3 - x"), "is", samples=20).warning_kinds == ("unconverged",)


def test_without_a_design_point_the_density_is_learnt():
    result = solve(standard("3 - x*y"), "is", starts=1)  # no gradient at the median point
    assert result.method == "ce"
    assert result.warning_kinds == ("fallback",)
    assert_near(result, integrate.quad(special.k0, 3, np.inf)[0] / np.pi)


def test_semi_ridge_is_the_textbook_membership():
    g = np.linspace(-1, 3, 9)
    assert SemiRidge(-1, 3)(g) == pytest.approx(0.5 - 0.5 * np.sin(np.pi / 4 * (g - 1)))


@pytest.mark.parametrize(
    "membership",
    [
        SemiRidge(-0.2, 1.5),
        lambda g: np.clip(0.5 - g, 0, 1),
        lambda g: 1 / (1 + math.exp(5 * g)),
        lambda g: 1.0 if g < -1 else 0.3 if g < 0.5 else 0.0,
    ],
)
def test_any_membership_against_quadrature(membership):
    g = np.linspace(-6, 12, 18_001)
    exact = integrate.trapezoid([membership(v) for v in g] * stats.norm.pdf(g, 4), g)
    assert_near(solve(standard("4 - x", fuzzy=membership)), exact)


def test_a_fuzzy_system_takes_the_membership_of_the_system():
    fuzzy = SemiRidge(-1, 1)
    g = np.linspace(-6, 12, 18_001)
    density_of_the_least = 2 * stats.norm.pdf(g, 4) * Q(g - 4)
    exact = integrate.trapezoid(fuzzy(g) * density_of_the_least, g)
    assert_near(solve(standard("4 - x", "4 - y", fuzzy=fuzzy)), exact)


def test_a_rising_membership_is_refused():
    with pytest.raises(InputError, match="never rise"):
        standard("x", fuzzy=lambda g: np.clip(g, 0, 1))
