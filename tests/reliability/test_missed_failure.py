"""A method that is far off says so, on formulas and on the same problems as Python functions."""

import numpy as np
import pytest
from scipy import integrate, stats

import betabook
from betabook import AnalysisError, Formula, Problem, solve
from known_cases import NORMAL, TESTS, as_functions, assert_near, case, standard

Q = stats.norm.sf


def loaded(name):
    return betabook.load(TESTS / "reliability/problems" / f"{name}.yaml")


def occasional(share):
    """A load that is there for this share of the time, and the exact pf."""
    g = Formula(f"R - G - where(U < {share}, Q, 0)")
    pf = share * Q(1 / 1.5) + (1 - share) * Q(6 / np.hypot(1, 0.5))
    return loaded("occasional_load").replace(limit_states=g), pf


def heavy_tailed_membership():
    def membership(g):
        return 0.5 - np.arctan(20 * g) / np.pi

    variables = {"R": stats.norm(10, 1), "S": stats.norm(3, 1.5)}
    margin = stats.norm(7, np.hypot(1, 1.5))
    pf = integrate.quad(lambda g: membership(g) * margin.pdf(g), -10, 25, points=[0])[0]
    return Problem(variables, Formula("R - S"), fuzzy=membership), pf


def gap():
    """A neighbour that pushes only once a gap of three standard deviations has closed."""
    pf = integrate.quad(lambda y: stats.norm.pdf(y) * Q(6 - 5 * (y - 3)), 3, 9)[0] + Q(6)
    return standard("6 - x - 5*max(y - 3, 0)"), pf


def two_switches():
    return standard("6 - x - where(y > 1, where(z > 1, 5, 0), 0)", names="xyz"), Q(1) ** 3


MISSED = {
    "occasional": lambda: occasional(0.01),
    "seldom": lambda: occasional(1e-5),
    "pole": lambda: (loaded("steel_column"), 2.511e-3),
    "fuzzy": heavy_tailed_membership,
    "gap": gap,
    "two_switches": two_switches,
}


def is_right_or_doubted(result, exact, factor):
    return "unconverged" in result.warning_kinds or 1 / factor < result.pf / exact < factor


@pytest.mark.parametrize("name", MISSED)
def test_form_and_sorm_are_never_far_off_in_silence(name):
    problem, exact = MISSED[name]()
    assert is_right_or_doubted(solve(problem, "form"), exact, 3)
    for method in ("form", "sorm"):
        assert is_right_or_doubted(solve(as_functions(problem), method), exact, 3)


def test_the_warning_gives_the_sampled_value_and_costs_no_counted_call():
    problem, exact = occasional(0.01)
    unchecked = solve(problem, "form", check=False)
    checked = solve(problem, "form", max_calls=unchecked.calls)
    assert (checked.pf, checked.calls) == (unchecked.pf, unchecked.calls)
    assert not unchecked.warnings and checked == solve(problem, "form", seed=None)
    (warning,) = checked.warnings
    assert float(warning.split("pf = ")[1].split()[0]) == pytest.approx(exact, rel=0.3)
    assert solve(as_functions(problem), "form", step=1e-6).calls <= unchecked.calls + 4


def test_importance_sampling_doubts_what_form_missed():
    problem, _ = occasional(1e-5)
    for each in (problem, as_functions(problem)):
        assert solve(each, "is").warning_kinds == ("unconverged",)


@pytest.mark.parametrize("seed", range(4))
def test_cross_entropy_follows_a_lead(seed):
    problem, exact = occasional(1e-5)
    assert_near(solve(as_functions(problem), "ce", seed), exact)


@pytest.mark.parametrize("seed", range(6))
def test_cross_entropy_returns_to_a_failure_that_it_passed(seed):
    assert_near(solve(as_functions(loaded("steel_column")), "ce", seed), 2.511e-3)


@pytest.mark.parametrize("seed", range(3))
def test_subset_simulation_of_a_function_doubts_what_its_chains_missed(seed):
    problem = as_functions(standard("6.5 - x - where(y > 4.8, 6, 0)"))  # pf is 2.4e-7, not 4e-11
    result = solve(problem, "subset", seed, samples=2000)
    assert any(each.kind == "unconverged" and "never led" in each for each in result.warnings)


@pytest.mark.parametrize(
    "name", ["rp_8", "rp_55", "rp_four_branch_serial_system", "wedge_parallel"]
)
def test_the_probes_of_subset_simulation_change_no_sound_result(name):
    plain = solve(case(name), "subset", target_cov=0.1, check=False)
    probed = solve(as_functions(case(name)), "subset", target_cov=0.1, check=False)
    assert (probed.pf, probed.warnings) == (plain.pf, ())
    assert probed.calls <= plain.calls + 2 * case(name).dimension + 3


def test_a_model_that_fails_at_a_probe_does_not_stop_subset_simulation():
    def g(x, y):
        if ((x == 0) & (y < 0)).any():  # on an axis, where no chain lands
            raise RuntimeError("singular matrix")
        return 3 - x

    assert_near(solve(Problem({"x": NORMAL, "y": NORMAL}, g), "subset", check=False), Q(3))


@pytest.mark.parametrize("method", ["is", "ce", "subset"])
def test_a_sampler_that_misses_a_region_is_contradicted(method):
    problem = standard("min(4.6 - x, 1000*max(2.7 - y, 2.7 - z))", names="xyz")
    result = solve(problem, method, target_cov=0.1)
    assert is_right_or_doubted(result, Q(4.6) + Q(2.7) ** 2, 1.5)


@pytest.mark.parametrize("name", ["rp_8", "rp_22", "rp_60", "unused_variables", "fuzzy_margin"])
def test_an_ordinary_error_is_no_news(name):
    for problem in (case(name), as_functions(case(name))):
        assert not solve(problem, "form").warnings
        assert not solve(problem, "is").warnings


def test_a_strongly_curved_surface_has_its_design_point_and_is_found_too_high():
    result = solve(loaded("damped_oscillator_27"), "form")
    assert result.pf == pytest.approx(3.89e-6, rel=2e-3, abs=0) and result.calls < 1000
    assert any(each.kind == "unconverged" and "too high" in each for each in result.warnings)


@pytest.mark.parametrize("curvature", [0.24, 1, 10, 100])
def test_the_search_converges_however_convex_the_surface(curvature):
    # Off the axis of a paraboloid; the reference is a search along the curve itself.
    problem = standard(f"4 - x + {curvature}/2*(y - 1)^2")
    y = np.linspace(0, 1, 1_000_001)
    result = solve(problem, "form", starts=1, check=False)
    assert result.beta == pytest.approx(np.hypot(y, 4 + curvature / 2 * (y - 1) ** 2).min())
    assert len(result.history) < 40


@pytest.mark.parametrize("name", ["gayton_hat", "damped_oscillator_27"])
def test_the_default_method_says_what_one_form_search_gives(name):
    problem = loaded(name)
    (warning,) = solve(problem, target_cov=0.05).warnings
    beta = solve(problem, "form", starts=1, check=False).beta
    assert warning.kind == "form_misleads" and f"beta {beta:.2f}" in warning


def test_one_search_finds_the_design_point_of_gaytons_hat():
    x1 = np.linspace(-3, 3, 600_001)
    x2 = 5 + np.cbrt((0.5 * (x1 - 2) ** 2 - 3) / 1.5)  # on the failure surface
    result = solve(loaded("gayton_hat"), "form", starts=1)
    assert result.beta == pytest.approx(np.hypot(x1, x2).min(), abs=1e-5)


def rounded_plane(decimals, beta=3.1234):
    variables = {f"x{i}": NORMAL for i in range(6)}
    return Problem(variables, lambda **x: np.round(beta - sum(x.values()) / np.sqrt(6), decimals))


def test_sorm_does_not_take_rounding_for_curvature():
    result = solve(rounded_plane(3), "sorm", step=0.01)
    assert result.pf == pytest.approx(Q(3.1234), rel=0.05) and not result.warnings
    for beta in np.linspace(3, 3.2, 12):
        result = solve(rounded_plane(2, beta), "sorm", step=0.02)
        assert is_right_or_doubted(result, Q(beta), 1.5)


def test_sorm_doubts_curvatures_that_change_with_the_step():
    result = solve(standard("3 - x + 0.05*(1 - cos(10*y))"), "sorm", step=0.01, starts=1)
    assert result.warning_kinds == ("unconverged",)


def test_a_rare_undefined_region_is_weighed_and_the_interval_allows_for_it():
    for method, seed in [*(("auto", seed) for seed in range(8)), ("mc", 0)]:
        assert_near(solve(loaded("sewer"), method, seed), 1.494e-3)
    result = solve(standard("3 - x + 0*sqrt(y + 4.2)"), target_cov=0.003)  # 1% is undefined
    assert result.warning_kinds == ("undefined_points",)
    assert result.interval[0] < Q(3) * 1.003 and Q(3) + Q(4.2) < result.interval[1] * 1.003


@pytest.mark.parametrize("method", ["auto", "mc", "ce"])
def test_a_refusal_gives_the_pf_found_and_the_undefined_share(method):
    with pytest.raises(AnalysisError, match=r"undefined.*y = -.*about 0\.00[2-3].*[3-6]\d\.\d%"):
        solve(standard("3 - x + 0*sqrt(y + 3)"), method)


@pytest.mark.parametrize("names", ["xy", "xyabcd"])
def test_the_nearest_of_two_close_modes_comes_first(names):
    problem = standard("3 - x", "0.5*(3.1 - 0.96*x - 0.28*y)", names=names)
    result = solve(problem)
    assert (result.design_points[0].mode, result.alpha["x"]) == ("g1", pytest.approx(1))
    assert [point.beta for point in result.design_points] == pytest.approx([3, 3.1])


def test_the_nearest_of_two_close_design_points_of_one_formula_comes_first():
    result = solve(standard("min(3 - x, 0.5*(3.2 - 0.92*x - 0.392*y))"))
    assert result.design_points[0].beta == pytest.approx(3)


@pytest.mark.parametrize("method", ["auto", "mc", "lhs", "is", "ce", "subset"])
def test_a_sample_that_the_budget_cuts_short_is_reported(method):
    result = solve(standard("2 - x"), method, samples=10**6, max_calls=20_000, check=False)
    assert any(each.kind == "unconverged" and "1,000,000" in each for each in result.warnings)


@pytest.mark.parametrize("method", ["auto", "form"])
def test_doubts_about_the_input_reach_the_result(method):
    variables = {"R": {"dist": "lognormal", "mean": 30, "cov": 7}, "S": stats.norm(20, 2)}
    assert "suspect_input" in solve(Problem(variables, Formula("R - S")), method).warning_kinds
