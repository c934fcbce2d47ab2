"""The default method on problems in which a search for regions could go on without end."""

import numpy as np
import pytest

from betabook import solve
from betabook.reliability.auto.histograms import Histograms
from dear_problems import DEAR, bundle
from known_cases import assert_near


@pytest.mark.parametrize("name", ["bundle_20", "bundle_100"])
def test_daniels_bundles(name):
    problem, exact = DEAR[name]()
    result = solve(problem)
    assert_near(result, exact)
    assert result.calls <= 300_000
    assert "unconverged" not in result.warning_kinds


def test_the_recursion_gives_two_fibres_their_closed_form():
    weak, weaker = 1 - np.exp(-(np.array([1, 0.5]) ** 5))
    assert bundle(2, 1)[1] == pytest.approx(2 * weak * weaker - weaker**2)


@pytest.mark.parametrize("name", ["truss_noise_1e-5", "truss_random_1e-5", "truss_5_digits"])
def test_noise_at_most_triples_the_cost(name):
    problem, exact = DEAR[name]()
    result = solve(problem)
    assert_near(result, exact)
    assert result.calls <= 3 * solve(DEAR["truss"]()[0]).calls


def test_histograms_draw_from_the_density_that_they_state():
    rng = np.random.default_rng(0)
    points = rng.normal([-1, -1, 2], 1.3, (5000, 3))
    histograms = Histograms.pooled(points).fitted(points, np.ones(len(points)))
    u = histograms.draw(200_000, rng)
    squared = np.sum(u**2, axis=1)
    weights = np.exp(-squared / 2 - histograms.log_density(u, squared))
    assert u.mean(axis=0) == pytest.approx([-0.9, -0.9, 1.8], abs=0.1)
    assert weights.mean() == pytest.approx(1, abs=0.03)
    assert weights @ u**2 / len(u) == pytest.approx([1, 1, 1], abs=0.1)
