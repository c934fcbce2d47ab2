"""iHL-RF step by step. Its short cuts and its batches must not change where it ends."""

import numpy as np
import pytest

import betabook
from betabook.reliability.form import ihlrf, quasi_newton
from betabook.reliability.form.ihlrf import Status
from betabook.reliability.form.search import CONVERGED, KNOWN, Settings, search
from betabook.reliability.form.vectorised import PASSES, form_at_once, search_at_once
from betabook.reliability.limit_state import LimitState
from known_cases import DATA, standard


def searched(problem, starts, **options):
    g = LimitState(problem)
    return search(lambda points, _: g(points), np.array(starts, float), Settings(), **options)


def test_the_steps_by_hand():
    # g = 10 - 3 x - 4 y has the plane 0.6 x + 0.8 y = 2.
    here = ihlrf.linearise(np.array([1.0, 0.0]), 7.0, np.array([-3.0, -4.0]))
    assert here.alpha == pytest.approx([0.6, 0.8])
    assert here.beta == pytest.approx(2)
    assert here.d == pytest.approx([0.2, 1.6])
    assert ihlrf.penalty(here) == pytest.approx(2 * 2 / 5)
    assert ihlrf.merit(here, 0.8) == pytest.approx(0.5 + 0.8 * 7)
    assert not ihlrf.has_converged(here, 1e-5)

    # The merit is 6.1 and its slope -5.4, so a full step must come down to 5.56.
    def trial(g):
        return ihlrf.linearise(here.nearest, g, np.array([-3.0, -4.0]))

    assert ihlrf.lowers_merit(trial(4.4), here, 1.0)
    assert not ihlrf.lowers_merit(trial(4.5), here, 1.0)
    assert not ihlrf.lowers_merit(trial(np.nan), here, 1.0)
    assert ihlrf.has_converged(trial(0.0), 1e-5)


@pytest.mark.parametrize(
    ("formula", "passes", "status"),
    [
        ("3 - x", None, Status.CONVERGED),
        ("3 - x", 1, Status.UNFINISHED),
        ("sqrt(x - 1)", None, Status.UNDEFINED),
        ("1 + 0*x", None, Status.FLAT),
        ("1 + abs(x - 1)", None, Status.STALLED),
        ("(x - 3)^2", None, Status.NO_CROSSING),
    ],
)
def test_every_way_to_end(formula, passes, status):
    assert searched(standard(formula), [[0, 0]], passes=passes).status[0] == status


def test_several_starts_reach_g_together():
    g = LimitState(standard("3 + sin(2*x) - y - 0.1*x*y"))
    batches = []

    def recorded(points, rows):
        batches.append(len(rows))
        return g(points)

    def passes(starts):
        batches.clear()
        search(recorded, starts, Settings())
        return list(batches)

    starts = 2 * np.random.default_rng(0).standard_normal((8, 2))
    alone = [len(passes(start[None])) for start in starts]
    together = passes(starts)
    assert len(together) == max(alone)
    assert sum(together) == sum(alone)


@pytest.mark.parametrize(
    "formula",
    [
        "4 - x - 0.1*y^2",  # leaps
        "3 + sin(2*x) - y - 0.1*x*y",  # halves its steps, and has several design points
        "2 - sqrt(x + 2) + 0.1*y",  # undefined at some starts
        "(x - 3)^2",  # never crosses
    ],
)
@pytest.mark.parametrize("known", [None, np.tile([4.0, 0.0], (40, 1))], ids=["", "known"])
def test_the_vectorised_search_takes_the_same_steps(formula, known, monkeypatch):
    monkeypatch.setattr(quasi_newton, "TEXTBOOK_ITERATIONS", PASSES)  # it has no second stage
    starts = 2 * np.random.default_rng(0).standard_normal((40, 2))

    def run(method):
        g = LimitState(standard(formula))
        trials = [[] for _ in starts]

        def recorded(points, rows):
            for row, around in zip(rows, points, strict=True):
                trials[row].append(around[0])
            return g(points)

        return method(recorded), trials

    plain, expected = run(lambda g: search(g, starts, Settings(), PASSES, known))
    at_once, trials = run(lambda g: search_at_once(g, starts, known))
    settled = np.isin(plain.status, [CONVERGED, KNOWN])
    assert at_once.status.tolist() == np.where(settled, plain.status, Status.UNFINISHED).tolist()
    assert at_once.beta[settled] == pytest.approx(plain.beta[settled], abs=1e-8)
    for row in np.flatnonzero(settled):
        np.testing.assert_allclose(trials[row], expected[row], atol=1e-5)


def test_a_sweep_leaves_only_its_hard_rows_to_form():
    problem = standard("min(k - x, 4 + x) + 0.1*y^2", constants={"k": 1})
    betas = form_at_once(problem, {"k": np.array([1.0, 2.0, 3.8, -1.0])})
    assert betas == pytest.approx([1, 2, np.nan, -1], nan_ok=True)  # two design points at 3.8


@pytest.mark.parametrize("ratio", [0.5, 0.8, 0.95])
def test_a_concave_surface_takes_few_iterations(ratio):
    # The nearest point is (4, 0), and each plain step would shorten y only by this ratio.
    found = searched(standard(f"4 - x - {ratio / 8}*y^2"), [[0, 1]])
    assert found.status[0] == CONVERGED
    assert found.u[0] == pytest.approx([4, 0], abs=2e-3)
    assert len(found.history(0)) < 0.6 * np.log(4e-5 / (1 - ratio)) / np.log(ratio)


def test_the_secant_step_does_not_head_for_a_saddle():
    # (4, 0) is a saddle. The nearest points have x = 10 / 3 and y^2 = 40 / 9.
    found = searched(standard("4 - x - 0.15*y^2"), [[0, y] for y in (0.01, -0.1, 0.5, 3)])
    assert (found.status == CONVERGED).all()
    assert found.beta == pytest.approx(np.sqrt(140) / 3, abs=1e-6)


def test_a_search_alone_goes_the_way_it_goes_in_a_batch():
    problem = standard("3 + sin(2*x) - y - 0.1*x*y")
    starts = 2 * np.random.default_rng(0).standard_normal((8, 2))
    batch = searched(problem, starts)
    for row, start in enumerate(starts):
        alone = searched(problem, [start])
        assert alone.status[0] == batch.status[row] == CONVERGED
        assert alone.beta[0] == pytest.approx(batch.beta[row], abs=1e-7)
        assert alone.history(0)[1].u == pytest.approx(batch.history(row)[1].u, abs=1e-6)


def test_only_a_search_that_heads_for_the_known_point_ends_early():
    known = np.array([[3.0, 0], [3, 0]])
    found = searched(standard("min(3 - x, 3.5 + x) + 0*y"), [[1, 1], [-2, 1]], known=known)
    assert found.status.tolist() == [KNOWN, CONVERGED]
    assert found.beta[1] == pytest.approx(3.5)


def test_a_sweep_follows_up_its_probes_as_form_does():
    truss = betabook.load(DATA / "problems/benchmarks/7_roof_truss.yaml")
    two_sided = standard("min(limit - x, 2*(4 + x)) + 0*y", constants={"limit": 1})
    for problem, limits in ((truss, [0.03, 0.036, 0.037, 0.038]), (two_sided, [1, 3.5, 4.5])):
        table = betabook.sweep(problem, {"limit": limits})
        results = [betabook.solve(problem.with_values({"limit": c}), "form") for c in limits]
        assert table.beta.tolist() == pytest.approx([result.beta for result in results])
        warnings = list(table.get("warnings", [""] * len(limits)))
        assert warnings == [" ".join(result.warnings) for result in results]
    assert table.beta.tolist() == pytest.approx([1, 3.5, 4])
