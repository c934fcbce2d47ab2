"""The default method's steps, one at a time, on surfaces whose design points are known."""

import numpy as np
import pytest
from scipy import stats

from betabook.reliability.auto.boundary import bisect_to_surface, first_crossing, tangents_at
from betabook.reliability.auto.budget import SearchBudget
from betabook.reliability.auto.density import DensityBuilder
from betabook.reliability.auto.direct_search import direct_search
from betabook.reliability.auto.exploration import RegionSearch
from betabook.reliability.auto.gradient_search import gradient_search
from betabook.reliability.auto.heavy_weights import find_heavy_points
from betabook.reliability.auto.regions import relevant_distance
from betabook.reliability.auto.scans import SCAN_SIZE, scan_points
from betabook.reliability.limit_state import LimitState
from betabook.reliability.sampling.components import Component
from betabook.reliability.sampling.mixture import Mixture
from betabook.reliability.sampling.weighted_sample import WeightedSample
from known_cases import standard

Q = stats.norm.sf
NONE_KNOWN = np.zeros((0, 2))


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def limit_state(formula, limit=10**6):
    return LimitState(standard(formula), limit)


def search_from(formula, start, known=NONE_KNOWN):
    g = limit_state(formula)
    (tangent,) = tangents_at(g, bisect_to_surface(g, np.array([start])))
    return gradient_search(g, tangent, known)[:2]


def test_a_capped_search_leaves_a_third_of_the_calls():
    g = limit_state("3 - x", limit=90)
    budget = SearchBudget(g)
    with budget.capped():
        g.spend(30)
    assert budget.warnings() == []
    with budget.capped():
        while True:
            g.spend(1)
    assert (g.calls, g.limit) == (70, 90)
    assert [warning.kind for warning in budget.warnings()] == ["unconverged"]


def test_a_plane_at_the_relevant_distance_holds_a_thousandth_of_pf():
    assert Q(relevant_distance(8.0)) == pytest.approx(Q(8.0) / 1000, rel=1e-9, abs=0)


@pytest.mark.parametrize(("dimension", "beta"), [(2, 4.0), (50, 11.0)])
def test_a_scan_hits_a_plane_equally_often_at_any_distance(dimension, beta, rng):
    scans = [scan_points(beta, [], dimension, rng)[: SCAN_SIZE // 2] for _ in range(40)]
    passed = np.vstack(scans).sum(axis=1) / np.sqrt(dimension) > beta
    assert stats.binomtest(passed.sum(), len(passed), Q(2)).pvalue > 1e-4


def test_the_first_crossing_is_not_a_later_one():
    g = limit_state("min(x - 1.3, max(4.5 - x, x - 7))")  # fails below 1.3, and from 4.5 to 7
    failed, safe = first_crossing(g, np.array([0.0, 0.0]), np.array([10.0, 0.0]))
    assert failed[0] <= 1.3 < safe[0] < failed[0] + 0.1


def test_gradients_find_a_smooth_design_point():
    region, succeeded = search_from("3 - x + 0.05*y**2", [6.0, 3.0])
    assert succeeded and region.smooth
    assert region.u == pytest.approx([3, 0], abs=0.1)


def test_gradients_find_both_faces_of_a_corner():
    region, _ = search_from("max(2 - x, 100*(3 - y))", [7.0, 4.0])
    assert region.is_corner and not region.smooth
    assert region.u == pytest.approx([2, 3], rel=1e-4)
    assert region.holds(np.array([[2.5, 3.5], [1.5, 9.0]])).tolist() == [True, False]


def test_a_search_that_heads_for_a_known_region_adds_none():
    assert search_from("3 - x", [6.0, 3.0], known=np.array([[3.0, 0.0]])) == (None, True)


def test_direct_search_serves_where_gradients_do_not(rng):
    jump = "where(3*x + 4*y > 20, -1, 1)"
    assert search_from(jump, [8.0, 1.0]) == (None, False)
    u = direct_search(limit_state(jump), np.tile([8.0, 1.0], (4, 1)), rng)
    radii = np.linalg.norm(u, axis=1)
    assert np.all((radii >= 4) & (radii < 4.1))


def test_scans_find_regions_that_g_does_not_lead_to(rng):
    search = RegionSearch(limit_state("min(4 - x, 1e6*(4 + x), 1e6*(4.2 - y))"), rng)
    search.scan(4.0)
    found = sorted(region.u.round(3).tolist() for region in search.regions)
    assert found == [[-4, 0], [0, 4.2], [4, 0]]


def test_a_heavy_weight_leads_to_a_component_for_the_neglected_region(rng):
    g = limit_state("4 - abs(x)")
    one_sided = Mixture([Component.at(np.array([4.0, 0.0]))], np.ones(1))
    sample = WeightedSample(g, one_sided, rng)
    sample.draw(2000)
    failures = np.array([[4.1, 0.0], [-4.2, 0.3], [-4.3, 0.4]])  # the last two are one place
    assert find_heavy_points(sample, failures).tolist() == [[-4.2, 0.3]]

    search = RegionSearch(g, rng)
    search.failed_points = failures
    search.scanned_betas = [4.0]
    extended = DensityBuilder(g, rng, search, SearchBudget(g)).extended_mixture(sample)
    two_sided = WeightedSample(g, extended, rng)
    two_sided.draw(20_000)
    assert sample.pf == pytest.approx(Q(4), rel=0.25, abs=0)
    assert two_sided.pf == pytest.approx(2 * Q(4), rel=0.1, abs=0)
