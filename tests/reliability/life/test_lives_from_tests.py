"""A life that rests on a few tests. The references integrate over the normal-gamma posterior."""

import numpy as np
from pytest import approx
from scipy import special, stats

import betabook
from known_cases import assert_near
from life_cases import CORES, YEARLY_LOADS, gumbel, gumbel_log_cdf, sharing_tests, stated

DRAWS = 10_000
CLOSE = 0.1  # in beta: three errors of an end, for intervals about 1 wide


def posterior(y):
    rng = np.random.default_rng(0)
    n = len(y)
    sigma = np.std(y, ddof=1) * np.sqrt((n - 1) / rng.chisquare(n - 1, (DRAWS, 1)))
    return np.mean(y) + sigma * rng.standard_normal((DRAWS, 1)) / np.sqrt(n), sigma


def ends(pf, weights=None):
    return -special.ndtri(np.quantile(pf, [0.975, 0.025], weights=weights, method="inverted_cdf"))


def proved(R):
    return stated({"R": R, "S": gumbel(14, 2.1)}, "R - S", evidence={"proof": "R > 25"})


def test_the_evidence_tells_of_the_parameters_too():
    log_R = np.log(25) + 0.004 * (np.arange(700) + 0.5)
    density = stats.norm.pdf(log_R, *posterior(np.log(CORES)))
    passes = density.sum(axis=1)
    fails = density @ -np.expm1(gumbel_log_cdf(np.exp(log_R), 14, 2.1))

    result = betabook.solve(proved({"dist": "lognormal", "tests": CORES}), updating=False)
    assert_near(result, fails.sum() / passes.sum())
    assert result.data_beta_interval == approx(ends(fails / passes, passes), abs=CLOSE)
    assert result.statistical.tests == {"R": 6}


def test_yearly_loads_share_their_unknown_parameters():
    mu, sigma = posterior(YEARLY_LOADS)
    log_safe = special.log_ndtr((130 - 0.3 * np.arange(1, 11) - mu) / sigma).sum(axis=1)
    low, _ = betabook.solve(sharing_tests(10)[0]).data_beta_interval
    assert low == approx(ends(-np.expm1(log_safe))[0], abs=3 * CLOSE)  # this one is 7 wide


def test_a_fitted_distribution_brings_its_warning_to_the_table():
    variables = {"R": betabook.fit_marginal(CORES, "lognormal").law, "S": gumbel(12, 2, every=1)}
    table = betabook.lifetime(stated(variables, "R - S", time={"until": 5}), target_cov=0.1)
    assert [(text.kind, "R (6 tests)" in text) for text in table.attrs["warnings"]] == [
        ("few_data", True)
    ]


def test_another_family_is_still_drawn_every_year():
    def problem(dist, **keys):
        S = {"dist": dist, "tests": YEARLY_LOADS, **keys}
        return stated({"S": S}, "120 - S", time={"until": 20} if "every" in keys else None)

    table = betabook.family_effect(problem("normal", every=1), families=["gumbel"])
    largest = betabook.solve(problem("gumbel", maximum_of=20), "form", data_interval=False)
    assert table.set_index("family")["pf"]["gumbel"] == approx(largest.pf, rel=0.12)
