"""Fits, tests and intervals where some values are only limits."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

from betabook.errors import AnalysisError, InputError
from betabook.probability.fitting.goodness import cautions, goodness_of_fit, intervals, try_goodness
from betabook.probability.fitting.marginals import fit_marginal, rank_marginals, sample_moments
from betabook.probability.marginals.distribution import marginal
from betabook.probability.marginals.observations import Observations

FAILURES = [310, 420, 480, 560, 640, 700, 790, 880, 950]
LIVES = [*FAILURES, ">1000", ">1000", ">1000"]
# The true distribution in SciPy, and the parameters that its fit must hold.
PEERS = {
    "normal": (stats.norm(30, 4), {}),
    "lognormal": (stats.lognorm(0.6, 0, 30), {"floc": 0}),
    "gumbel": (stats.gumbel_r(-5, 4), {}),
    "gumbel_min": (stats.gumbel_l(5, 4), {}),
    "weibull": (stats.weibull_min(2.5, 0, 30), {"floc": 0}),
    "frechet": (stats.invweibull(3, 0, 30), {"floc": 0}),
    "gamma": (stats.gamma(2.5, 0, 3), {"floc": 0}),
    "exponential": (stats.expon(0, 7), {"floc": 0}),
    "beta": (stats.beta(2, 5, 0, 1), {"floc": 0, "fscale": 1}),
    "gev": (stats.genextreme(0.15, 30, 4), {}),
    "weibull3": (stats.weibull_min(2.2, 100, 30), {}),
    "lognormal3": (stats.lognorm(0.5, 100, 7), {}),
}


def censored_every_way(truth, unit=1.0):
    x = unit * truth.rvs(120, random_state=0)
    low, start, end, high = unit * truth.ppf([0.1, 0.4, 0.5, 0.8])
    between = (start < x) & (x < end)
    return stats.CensoredData(
        x[(low < x) & (x < high) & ~between],
        left=[low] * sum(x <= low),
        right=[high] * sum(x >= high),
        interval=[[start, end]] * sum(between),
    )


def stopped_at(x, limit):
    return Observations(tuple(x[x < limit]), above=(limit,) * sum(x >= limit))


def test_run_outs_give_the_reference_values():
    weibull = fit_marginal(LIVES, "weibull")
    assert weibull.parameters == pytest.approx({"shape": 2.720, "scale": 874.9}, rel=2e-4)
    assert weibull.bic - weibull.aic == pytest.approx(2 * (np.log(12) - 2))
    cycles = [310e3, 520e3, 690e3, 880e3, 1150e3, 1400e3, 1750e3, *[">2e6"] * 5]
    expected = {"mu_ln": 14.2748, "sigma_ln": 0.9344}
    assert fit_marginal(cycles, "lognormal").parameters == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("name", PEERS)
def test_scipy_finds_the_same_peak(name):
    truth, fixed = PEERS[name]
    data = censored_every_way(truth)
    *shapes, loc, scale = truth.args
    found = truth.dist.fit(data, *shapes, loc=loc, scale=scale, **fixed)
    fit = fit_marginal(data, name)
    assert fit.loglik == pytest.approx(
        -truth.dist.nnlf(found, data._uncensored) + _limits(found, truth, data), abs=1e-4
    )
    p = [0.01, 0.5, 0.99]
    assert fit.law.ppf(p) == pytest.approx(truth.dist.ppf(p, *found), rel=1e-3)


def _limits(parameters, truth, data):
    peer = truth.dist(*parameters)
    between = np.log(np.diff(peer.cdf(data._interval)))
    return peer.logcdf(data._left).sum() + peer.logsf(data._right).sum() + between.sum()


@pytest.mark.parametrize("name", ["normal", "weibull", "gamma", "exponential", "gev"])
def test_units_do_not_matter(name):
    truth, _ = PEERS[name]
    plain = fit_marginal(censored_every_way(truth), name).law.from_z([-3, 3])
    for unit in (1e-200, 2e11):
        scaled = fit_marginal(censored_every_way(truth, unit), name).law
        assert scaled.from_z([-3, 3]) / unit == pytest.approx(plain, rel=1e-5)


@pytest.mark.parametrize("failures", [[120.0], [120.0, 700.0, 950.0]])
def test_a_few_failures_among_thousands_solve_the_weibull_equation(failures):
    t = np.array([*failures, *[1000.0] * 5000]) / 1000
    mean_log = np.log(t[: len(failures)]).mean()
    shape = optimize.brentq(lambda k: t**k @ np.log(t) / sum(t**k) - 1 / k - mean_log, 0.01, 50)
    scale = 1000 * (sum(t**shape) / len(failures)) ** (1 / shape)
    fit = fit_marginal([*failures, *[">1000"] * 5000], "weibull")
    assert fit.parameters == pytest.approx({"shape": shape, "scale": scale}, rel=1e-4)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel"])
def test_a_limit_that_says_nothing_changes_nothing(name):
    expected = fit_marginal(FAILURES, name).parameters
    fit = fit_marginal([*FAILURES, "<1e15", ">-1e12"], name)
    assert fit.parameters == pytest.approx(expected, rel=1e-6)


def test_proof_loads_alone_are_a_probit_regression():
    """One of four breaks under 10, and three of four under 20: these are the quartiles."""
    tests = ["<10", ">10", ">10", ">10", "<20", "<20", "<20", ">20"]
    assert fit_marginal(tests, "normal").law.ppf([0.25, 0.75]) == pytest.approx([10, 20])


@pytest.mark.parametrize("name", ["normal", "weibull", "gamma", "gev"])
@pytest.mark.parametrize(
    "values",
    [
        [">5", ">6", ">7", ">8", ">9"],
        [9, ">5", ">6", ">7", ">8"],
        [5, 5, 5, ">4", "<6"],
        [">1", ">2", ">3", "<7", "<8"],
        ["<1", "<2", "<3", ">7", ">8"],
        [[1, 5], [2, 6], [3, 7], [2, 8], [1, 9]],
    ],
)
def test_a_likelihood_without_a_peak_is_refused(values, name):
    with pytest.raises(InputError, match=r"no peak|gamma distribution needs a c.o.v."):
        fit_marginal(values, name)


def test_a_family_that_cannot_be_fitted_is_skipped_with_the_reason():
    ranking = rank_marginals([*LIVES, "<0"], ["normal", "uniform", "weibull"])
    assert ranking.best.name == "normal"
    assert "censored" in ranking.skipped["uniform"]
    assert "1 of the 13 values is zero or negative" in ranking.skipped["weibull"]


@pytest.mark.parametrize(
    "values",
    [
        np.ma.masked_equal([*FAILURES, -999], -999),
        np.ma.masked_invalid([*FAILURES, np.inf]),
        pd.Series([*FAILURES, pd.NA], dtype="Int64"),
        [*map(Decimal, FAILURES), None],
        stats.CensoredData(FAILURES),
    ],
)
def test_masked_and_missing_values_do_not_count(values):
    mean = np.mean(FAILURES)
    assert fit_marginal(values, "normal").law.mean == pytest.approx(mean)
    assert rank_marginals(values).best.values.tolist() == FAILURES
    assert sample_moments(values) == pytest.approx((mean, np.std(FAILURES, ddof=1)))


def test_limits_are_not_averaged():
    assert np.isnan(sample_moments(LIVES)).all()


def test_the_fitted_distribution_remembers_its_tests_and_is_otherwise_plain():
    fit = fit_marginal(LIVES, "weibull")
    assert fit.law.fitted_to == Observations.of(LIVES)
    assert fit.law.spec == {"dist": "weibull", **fit.parameters}
    assert fit.law == marginal("weibull", **fit.parameters)


def test_the_test_keeps_a_true_family_and_rejects_a_false_one():
    """Taken as values, the limits would reject the true family every time."""
    samples = np.random.default_rng(0).lognormal(0, 1, (40, 100))
    tests = [stopped_at(x, 2.0) for x in samples]
    true = [goodness_of_fit(fit_marginal(each, "lognormal"), 39).ad_p for each in tests]
    rejected = sum(p <= 0.05 for p in true)
    assert stats.binomtest(rejected, len(true), 0.05, alternative="greater").pvalue > 0.001
    assert goodness_of_fit(fit_marginal(tests[0], "gumbel_min")).ad_p < 0.05


def test_mostly_censored_values_are_not_tested_and_the_reader_is_told():
    ranking = rank_marginals([*FAILURES, *[">1000"] * 40], "weibull")
    untested, few = cautions(ranking, try_goodness(ranking.best))
    assert (untested.kind, few.kind) == ("poor_fit", "few_data")
    assert "censored" in untested
    assert "40 of them censored" in few


def test_the_interval_of_a_mean_life_is_that_of_chi_square():
    """Twice the time on test over the mean life is chi-square, with 2 r degrees of freedom."""
    expected = 2 * (sum(FAILURES) + 3000) / stats.chi2(18).isf([0.025, 0.975])
    assert intervals(fit_marginal(LIVES, "exponential"))["mean"][1:] == pytest.approx(
        expected, 0.03
    )


def test_intervals_on_many_censored_values_are_those_of_the_observed_information():
    x = np.random.default_rng(0).weibull(2, 400)
    tests = stopped_at(x, 0.8)
    fit = fit_marginal(tests, "weibull")
    shape, scale = fit.parameters.values()
    logs = shape * np.log(np.minimum(x, 0.8) / scale)
    r = len(tests.exact)
    error = shape / np.sqrt(r + np.exp(logs) @ logs**2 - (np.exp(logs) @ logs) ** 2 / r)
    expected = (shape, shape - 1.96 * error, shape + 1.96 * error)
    assert intervals(fit)["shape"] == pytest.approx(expected, abs=0.3 * error)


def test_a_family_without_censored_intervals_says_so():
    with pytest.raises(AnalysisError, match="no intervals on censored values"):
        intervals(fit_marginal([0.1, 0.2, 0.25, 0.4, ">0.5"], "beta"))
