import numpy as np
import pytest
from scipy import integrate, stats

import betabook
from betabook import AnalysisError, Correlation, Formula, InputError, Problem, solve
from betabook.reliability.form.polyhedra import linear_system_pf
from known_cases import EXPECTED, NORMAL, case, cases_with, standard

Q = stats.norm.sf


def close(probability, rel):
    """Without approx's absolute 1e-12, within which any far-tail probability equals 0."""
    return pytest.approx(probability, rel=rel, abs=0)


@pytest.mark.parametrize("name", cases_with("form_beta"))
def test_known_indices(name):
    result = solve(case(name), "form")
    assert result.beta == pytest.approx(EXPECTED[name]["form_beta"], abs=2e-5)
    assert result.pf == close(Q(result.beta), 1e-6) and result.interval is None


@pytest.mark.parametrize("name", cases_with("error"))
def test_known_refusals(name):
    expected = EXPECTED[name]
    with pytest.raises(getattr(betabook, expected["error"])) as caught:
        solve(case(name), expected.get("method", "auto"))
    assert all(word in str(caught.value) for word in expected["names"])


def test_design_point_in_both_spaces_with_unused_variables():
    result = solve(case("unused_variables"), "form")
    assert [result.design_point[name] for name in "RS"] == pytest.approx([37.2, 37.2])
    assert [result.design_point_u[name] for name in "RS"] == pytest.approx([-3.2, 2.4])
    assert list(result.alpha.values()) == pytest.approx([-0.8, 0.6, 0, 0, 0, 0, 0])


@pytest.mark.parametrize("scale", [1e-200, 1e-9, 1e12, 1e200])
def test_the_scale_of_g_changes_nothing(scale):
    plain = solve(standard("3 - x - 0.2*y + 0.3*y^2"), "form")
    scaled = solve(standard(f"{scale}*(3 - x - 0.2*y + 0.3*y^2)"), "form")
    assert scaled.beta == pytest.approx(plain.beta, abs=1e-8)
    assert len(scaled.history) == len(plain.history)


def test_history_runs_from_the_median_to_the_design_point():
    result = solve(case("mixed_magnitudes"), "form")
    assert result.history[0].u == (0, 0, 0)
    assert result.history[-1].u == pytest.approx(result.design_points[0].u, abs=1e-3)


def test_the_line_search_converges_where_full_steps_do_not():
    # Liu and Der Kiureghian's quartic; the reference is a search along the curve itself.
    law = {"dist": "normal", "mean": 10, "std": 5}
    result = solve(Problem({"a": law, "b": law}, Formula("a^4 + 2*b^4 - 20")), "form")
    a = np.linspace(0, 20**0.25, 200_001)[:-1]
    exact = np.hypot(a - 10, ((20 - a**4) / 2) ** 0.25 - 10).min() / 5
    assert result.beta == pytest.approx(exact, abs=1e-6)
    assert min(step.step for step in result.history[1:]) < 1


def test_the_line_search_backs_off_from_nan():
    assert solve(case("refuse_undefined_formula"), "form").beta == pytest.approx(4.75 / 3)


@pytest.mark.parametrize("order", ["xyz", "zyx", "yzx"])
def test_importance_under_dependence_ignores_order_and_bystanders(order):
    dependence = Correlation("pearson", [("x", "y", 0.5), ("x", "z", 0.7)])
    result = solve(standard("10 - 3*x + 4*y", names=order, dependence=dependence), "form")
    assert result.beta == pytest.approx(10 / np.sqrt(13))
    assert [result.alpha[name] for name in "xyz"] == pytest.approx([0.6, -0.8, 0], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "betas"),
    [
        ("rp_89", [np.sqrt(7.75)] * 2),
        ("rp_111", [5] * 4),
        ("rp_four_branch_serial_system", [3, 3, 3.5, 3.5]),
    ],
)
def test_reports_every_design_point(name, betas):
    result = solve(case(name), "form")
    assert [point.beta for point in result.design_points] == pytest.approx(betas, abs=1e-6)
    assert "design points" in result.warnings[0]
    assert result.warnings[0].kind == "several_design_points"


@pytest.mark.parametrize("name", ["rp_31", "rp_63"])
def test_warns_of_a_surface_that_is_far_from_flat(name):
    warnings = solve(case(name), "form").warnings
    assert any("far from flat" in each and each.kind == "curved_surface" for each in warnings)


def test_warns_of_a_region_in_which_no_search_converges():
    # Beyond x = -3.5 g is flat, so the probes that fail there give a search nothing to follow.
    result = solve(standard("where(x < -3.5, -1, 3 - x) + 0*y"), "form")
    assert result.beta == pytest.approx(3)
    assert result.warning_kinds == ("unconverged",)


def test_refuses_a_design_point_that_is_not_the_nearest():
    with pytest.raises(AnalysisError, match="no nearest design point"):
        solve(standard("where(y > 1, -1, 3 - x)"), "form")


def test_warns_of_a_thin_failure_region_in_a_sweep_too():
    table = betabook.sweep(standard("abs(x - 3) - k", constants={"k": 1}), {"k": [0.02, 1]})
    assert "far from flat" in table["warnings"][0] and table["warnings"][1] == ""


def test_one_start_is_the_textbook_search():
    assert solve(case("rp_89"), "form", starts=1).beta == pytest.approx(6 / np.hypot(1, 0.2))
    started = solve(case("rp_89"), "form", starts=1, start={"x1": 2, "x2": 1})
    assert started.design_point["x1"] == pytest.approx(np.sqrt(7.5), abs=1e-3)


def test_a_saddle_is_not_taken_for_the_design_point():
    assert solve(standard("3 - x - 0.25*y^2"), "form").beta == pytest.approx(np.sqrt(8), abs=1e-6)


@pytest.mark.parametrize("formula", ["(x - 3)^2", "where(x > 0, 1, 5) + 0*y", "exp(x)", "1 + 0*x"])
def test_no_index_without_a_crossing(formula):
    with pytest.raises(AnalysisError, match="no design point"):
        solve(standard(formula), "form")


def test_an_unconverged_search_feeds_nothing():
    problem = case("mixed_magnitudes")
    system = problem.replace(limit_states={"a": Formula("0.03 - deflection"), "b": Formula("P")})
    for call in (
        lambda: solve(problem, "form", max_iterations=1),
        lambda: solve(problem, "sorm", max_iterations=1),
        lambda: solve(system, "form", max_iterations=1),
        lambda: solve(case("gumbel_upper_parallel"), "form", max_iterations=1),
        lambda: betabook.sweep(problem, {"limit": [0.03]}, max_iterations=1),
    ):
        with pytest.raises(AnalysisError, match="no design point"):
            call()


def test_a_model_that_rounds_works_with_a_given_step():
    rounding = Problem({"x": NORMAL, "y": NORMAL}, lambda x, y: np.round(15 - 3 * x - 4 * y, 4))
    assert solve(rounding, "form", step=0.01).beta == pytest.approx(3, abs=1e-3)


@pytest.mark.parametrize(
    ("formulas", "system", "exact"),
    [
        (["3 - x", "3 - x"], "series", Q(3)),
        (["3 - x", "3 + x"], "series", 2 * Q(3)),
        (["3 - x", "3 - x"], "parallel", Q(3)),
        (["3 - x", "x - 4"], "parallel", Q(3) - Q(4)),
        (["8 - x", "7 - y"], "parallel", Q(8) * Q(7)),
        (["-1 - x", "2 - y"], "parallel", Q(-1) * Q(2)),
        (["-1 - x", "-2 - y"], "parallel", Q(-1) * Q(-2)),
        (["y - 0.3*x", "-y - 0.3*x"], "parallel", np.arctan(0.3) / np.pi),
        (["2 - x", "2 - y", "3 + x"], [["g1", "g2"], ["g3"]], Q(2) ** 2 + Q(3)),
    ],
)
def test_linear_systems_are_exact(formulas, system, exact):
    assert solve(standard(*formulas, system=system), "form").pf == close(exact, 2e-3)


def test_members_that_cannot_fail_together_have_no_design_point():
    with pytest.raises(AnalysisError, match="no design point"):
        solve(standard("3 - x", "3 + x", system="parallel"), "form")


@pytest.mark.parametrize(("modes", "rho", "beta"), [(5, 0.5, 3), (12, 0.99, 6), (30, 0.2, 9)])
def test_equicorrelated_planes_against_quadrature(modes, rho, beta):
    directions = np.column_stack([np.full(modes, rho**0.5), (1 - rho) ** 0.5 * np.eye(modes)])
    t = np.linspace(-10, 40, 50_001)
    each, density = Q((beta - rho**0.5 * t) / (1 - rho) ** 0.5), stats.norm.pdf(t)
    series = integrate.trapezoid(stats.binom.sf(0, modes, each) * density, t)
    assert linear_system_pf(directions, np.full(modes, beta)) == close(series, 5e-3)


@pytest.mark.parametrize("curvature", [0.2, -0.1])
def test_sorm_formulas(curvature):
    problem = standard(f"3 - (x + y)/sqrt(2) + {curvature}/4*(x - y)^2 + 0.15*z^2", names="xyz")
    for formula, k in (("breitung", 3), ("hohenbichler", stats.norm.pdf(3) / Q(3))):
        result = solve(problem, "sorm", formula=formula)
        assert result.pf == close(Q(3) / np.sqrt((1 + k * curvature) * (1 + k * 0.3)), 1e-4)
        assert result.design_points[0].curvatures == pytest.approx((curvature, 0.3), abs=1e-4)


def test_sorm_warns_of_a_large_correction():
    result = solve(standard("3 - x + 8*y^2"), "sorm", starts=1)
    assert result.warning_kinds == ("curved_surface",)


def test_sorm_and_systems_count_every_call_against_one_budget():
    points = []

    def counted(x, y):
        points.append(len(x))
        return 3 - x + 0.1 * y**2

    problem = Problem({"x": NORMAL, "y": NORMAL}, {"a": counted, "b": lambda x, y: counted(y, x)})
    calls = solve(problem, "sorm").calls
    assert calls == sum(points)
    with pytest.raises(AnalysisError, match=f"budget of {calls - 1} calls"):
        solve(problem, "sorm", max_calls=calls - 1)


def test_sorm_mirrors_when_the_median_fails():
    safe = solve(standard("2 - x + 0.1*y^2"), "sorm")
    assert solve(standard("-(2 - x + 0.1*y^2)"), "sorm").beta == pytest.approx(-safe.beta)


def test_sorm_refuses_a_sphere_and_a_corner():
    with pytest.raises(AnalysisError, match="bends"):
        solve(standard("9 - x^2 - y^2"), "sorm")
    with pytest.raises(AnalysisError, match="corner"):
        solve(case("wedge_parallel"), "sorm")
    with pytest.raises(InputError, match="breitung"):
        solve(case("rp_22"), "sorm", formula="breitun")
