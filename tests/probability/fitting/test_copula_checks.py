"""A copula is tested against its data, and allows for piles, limits and masks."""

import numpy as np
import pytest
import pyvinecopulib as pv
from scipy import special, stats

from betabook.probability.copulas import pair_copula
from betabook.probability.fitting.copula_goodness import LEVEL, is_rejected
from betabook.probability.fitting.joint import fit_joint
from betabook.probability.fitting.pairs import fit_pair, kendall_tau, normal_scores, rank_pairs
from betabook.probability.fitting.vines import fit_vine, select_vine
from betabook.probability.vines.vine import d_vine

FAMILIES = ["independent", "gaussian", "clayton", "gumbel", "frank"]


def shapes(n=200):
    rng = np.random.default_rng(0)
    z, e = rng.standard_normal((2, n))
    angle = rng.uniform(0, 2 * np.pi, n)
    corner = rng.integers(3, size=n)
    return {
        "direction": (angle, 10 * (1 + 0.5 * np.cos(angle)) * np.exp(0.2 * e)),
        "U": (z, z**2 + 0.5 * e),
        "ring": (np.cos(angle) + 0.1 * z, np.sin(angle) + 0.1 * e),
        "X": (z, rng.choice([-1, 1], n) * z + 0.2 * e),
        "fan": (z, np.exp(0.7 * z) * e),
        "clusters": (4 * corner + z, 4 * (corner == 1) + e),
    }


def rejections(warnings):
    return [each for each in warnings if each.kind == "poor_fit" and "copula" in each]


@pytest.mark.parametrize("shape", shapes())
def test_a_pattern_that_no_family_has_is_pointed_out_by_every_route(shape):
    a, b = shapes()[shape]
    scores = normal_scores(np.column_stack([a, b])).T
    data = {"a": a, "b": b}
    for fit in (
        fit_pair(*scores, "independent"),
        rank_pairs(*scores[::-1], FAMILIES)[0],
        select_vine(data, FAMILIES),
        fit_vine(data, d_vine("ab", pair_copula("frank", tau=0.1))),
        fit_joint(data, "normal", families=FAMILIES, resamples=39, quiet=True),
    ):
        assert len(rejections(fit.warnings)) == 1
    assert select_vine(data, FAMILIES, checks=False).warnings == ()


def test_a_pattern_in_a_higher_tree_is_found():
    z = np.random.default_rng(1).standard_normal(200)
    first, second = 0.5 * np.array(shapes()["X"])  # each is normal, so the first tree is right
    fit = select_vine({"a": z + first, "b": z, "c": z + second}, FAMILIES)
    assert any("(a, c | b)" in each for each in rejections(fit.warnings))


@pytest.mark.parametrize("family", FAMILIES[1:])
def test_the_true_family_is_seldom_rejected_even_if_rounded(family):
    rng = np.random.default_rng(0)
    alarms = 0
    for n in [15, 60, 300] * 8:
        z1, z2 = normal_scores((4 * pair_copula(family, tau=0.6).sample(n, rng)).round()).T
        alarms += is_rejected(fit_pair(z1, z2, family, method="tau").copula, z1, z2)
    assert alarms <= stats.binom.isf(0.001, 24, LEVEL)


def test_coarse_rounding_of_a_strong_dependence_is_no_pattern_but_hides_none():
    z = (2 * pair_copula("gumbel", tau=0.9).sample(1500)).round()
    assert fit_pair(*normal_scores(z).T, "gumbel").warnings == ()
    ring = (3 * np.column_stack(shapes()["ring"])).round()
    assert rejections(fit_pair(*normal_scores(ring).T, "gumbel").warnings)


@pytest.mark.parametrize("cut", [np.maximum, np.minimum])
def test_two_normals_cut_at_zero_keep_their_copula(cut):
    x = cut(pair_copula("gaussian", theta=0.5).sample(1000), 0)
    vine = select_vine({"a": x[:, 0], "b": x[:, 1]}, FAMILIES)
    best = rank_pairs(*normal_scores(x).T, FAMILIES)[0]
    for copula, warnings in (
        (vine.vine.edges[0].copula, vine.warnings),
        (best.copula, best.warnings),
    ):
        assert copula.family == "gaussian"
        assert copula.tau == pytest.approx(1 / 3, abs=0.05)  # two standard errors
        assert [warning.kind for warning in warnings] == ["suspect_data"] * 2


@pytest.mark.parametrize("rotation", [0, 90, 180, 270])
def test_the_likelihood_with_piles_is_that_of_pyvinecopulib_for_discrete_data(rotation):
    z = pair_copula("clayton", theta=2, rotation=rotation).sample(300)
    x = np.clip(z, [-0.5, -1.0], [1.0, 0.3])
    fit = fit_pair(*normal_scores(x).T, "clayton", rotation)

    # A pile fills the interval from its end to half a rank beyond its members.
    upper = np.where(x == x.max(axis=0), 301, stats.rankdata(x, "max", axis=0))
    lower = np.where(x == x.min(axis=0), 0, stats.rankdata(x, "min", axis=0))
    upper = (upper + 0.5 * (x == x.min(axis=0))) / 301
    lower = (lower - 0.5 * (x == x.max(axis=0))) / 301
    peer = pv.Bicop(family=pv.BicopFamily.clayton, rotation=rotation, var_types=["d", "d"])
    peer.fit(np.hstack([upper, lower]))
    assert fit.copula.theta == pytest.approx(peer.parameters[0, 0], rel=1e-3)
    assert fit.loglik == pytest.approx(peer.loglik(), abs=0.01)


@pytest.mark.parametrize("sign", [1, -1])
def test_tests_stopped_at_many_limits_keep_their_copula(sign):
    truth = pair_copula("gumbel", tau=0.5, rotation=0 if sign > 0 else 180)
    z = truth.sample(600)
    limits = np.random.default_rng(1).normal(0.5 * sign, 1, 600)
    mark = ">" if sign > 0 else "<"
    cells = [
        f"{mark}{limit}" if sign * value > sign * limit else value
        for value, limit in zip(z[:, 0], limits, strict=True)
    ]
    fit = select_vine({"life": cells, "size": z[:, 1]}, FAMILIES)
    assert fit.vine.edges[0].copula.label == truth.label
    assert fit.vine.edges[0].copula.tau == pytest.approx(0.5, abs=0.05)
    assert fit.warnings == ()


def test_the_higher_trees_say_what_they_do_with_limits():
    z = d_vine("abc", [pair_copula("gaussian", tau=0.5)] * 2).transform("abc").sample(100)
    data = {"a": [">1" if each > 1 else each for each in z[:, 0]], "b": z[:, 1], "c": z[:, 2]}
    assert [each.kind for each in select_vine(data, "gaussian").warnings] == ["model_error"]
    assert select_vine(data, "gaussian", trees=1).warnings == ()


def test_a_mask_is_honoured_by_every_entrance():
    z = pair_copula("gumbel", tau=0.5).sample(60)
    hidden = np.zeros(z.shape, dtype=bool)
    hidden[:8, 0] = hidden[5:12, 1] = True
    masked = np.ma.array(np.where(hidden, -999, z), mask=hidden)
    gaps = np.where(hidden, np.nan, z)
    shape = d_vine("ab", pair_copula("gumbel", tau=0.1))

    def results(x):
        a, b = x.T
        data = {"a": a, "b": b}
        joint = fit_joint(data, "normal", families="gumbel", resamples=39, quiet=True)
        vines = (select_vine(data, "gumbel"), fit_vine(data, shape))
        pairs = (fit_pair(a, b, "gumbel"), rank_pairs(a, b, "gumbel"))
        return joint.law.spec, *(fit.vine.spec for fit in vines), *pairs

    assert results(masked) == results(gaps)
    assert kendall_tau(*masked.T) == pytest.approx(stats.kendalltau(*z[12:].T).statistic)
    scores = normal_scores(masked)
    assert np.isnan(scores[hidden]).all()
    assert scores[8:, 0] == pytest.approx(special.ndtri(stats.rankdata(z[8:, 0]) / 53))
