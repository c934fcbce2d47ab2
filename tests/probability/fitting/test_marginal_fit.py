"""Maximum likelihood, and the calibration of its tests and intervals."""

import numpy as np
import pytest
from scipy import optimize, stats

from betabook.errors import InputError
from betabook.probability.fitting.estimators import ESTIMATORS
from betabook.probability.fitting.goodness import cautions, goodness_of_fit, intervals
from betabook.probability.fitting.marginals import fit_marginal, rank_marginals, sample_moments
from betabook.probability.marginals.distribution import marginal

SKEWED = [12, 19, 22, 24, 25, 26, 26.5, 27, 27.5, 28]
TRUTHS = {
    "normal": marginal("normal", mean=30, std=4),
    "lognormal": marginal("lognormal", mean=30, cov=0.6),
    "gumbel": marginal("gumbel", mean=-5, std=4),
    "gumbel_min": marginal("gumbel_min", mean=5, std=4),
    "weibull": marginal("weibull", shape=2.5, scale=30),
    "frechet": marginal("frechet", shape=3, scale=30),
    "gamma": marginal("gamma", shape=2.5, scale=3),
    "exponential": marginal("exponential", mean=7),
    "beta": marginal("beta", alpha=2, beta=5),
    "gev": marginal("gev", loc=30, scale=4, xi=-0.15),
    "uniform": marginal("uniform", lower=3, upper=8),
    "triangular": marginal("triangular", lower=3, mode=4, upper=8),
    "weibull3": marginal("weibull", shape=2.2, scale=30, loc=100),
    "lognormal3": marginal("lognormal", mu_ln=2, sigma_ln=0.5, loc=100),
}


def draw(name, n, seed=0):
    return TRUTHS[name].from_z(np.random.default_rng(seed).standard_normal(n))


@pytest.mark.parametrize("name", ESTIMATORS)
def test_a_general_optimiser_finds_no_higher_likelihood(name):
    x = draw(name, 120)
    fit = fit_marginal(x, name)

    def misfit(values):
        try:
            law = marginal(fit.law.dist, **dict(zip(fit.parameters, values, strict=True)))
        except InputError:
            return 1e9
        return min(-law.logpdf(x).sum(), 1e9)

    start = [TRUTHS[name].parameters[key] for key in fit.parameters]
    found = optimize.minimize(misfit, start, method="Nelder-Mead")
    assert fit.loglik >= -found.fun - 1e-6
    assert fit.aic == pytest.approx(2 * len(start) + 2 * misfit(fit.parameters.values()))
    assert fit.bic - fit.aic == pytest.approx(len(start) * (np.log(120) - 2))


@pytest.mark.parametrize("name", sorted(set(ESTIMATORS) - {"beta"}))
@pytest.mark.parametrize("unit", [1e-200, 2e11])
def test_units_do_not_matter(name, unit):
    x = draw(name, 60)
    plain, scaled = (fit_marginal(values, name).law for values in (x, unit * x))
    np.testing.assert_allclose(scaled.from_z([-3, 3]) / unit, plain.from_z([-3, 3]), rtol=1e-5)
    assert np.divide(sample_moments(unit * x), unit) == pytest.approx((x.mean(), x.std(ddof=1)))


def test_a_large_offset_costs_no_accuracy():
    fits = {fit.name: fit for fit in rank_marginals(1e9 + draw("normal", 60)).fits}
    assert fits["lognormal"].loglik == pytest.approx(fits["normal"].loglik, abs=1e-3)
    assert fits["weibull"].loglik == pytest.approx(fits["gumbel_min"].loglik, abs=1e-3)


def test_weibull_has_two_parameters_unless_asked():
    fitted = fit_marginal(SKEWED, "Weibull").parameters
    assert fitted == pytest.approx({"shape": 7.449, "scale": 25.406}, abs=5e-4)
    with pytest.raises(InputError, match="no peak"):
        fit_marginal(SKEWED, "weibull3")


@pytest.mark.parametrize("xi", [-0.6, 0.0, 0.9])
def test_gev_agrees_with_scipy(xi):
    x = stats.genextreme(-xi, 30, 4).rvs(500, random_state=1)
    c, loc, scale = stats.genextreme.fit(x, -xi, loc=30, scale=4)
    expected = {"loc": loc, "scale": scale, "xi": -c}
    assert fit_marginal(x, "gev").parameters == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", ["normal", "lognormal", "gumbel", "weibull", "gamma", "uniform"])
def test_the_true_law_wins_on_many_values(name):
    assert rank_marginals(draw(name, 5000), criterion="bic").best.name == name


def test_few_values_are_given_no_fitted_bound_unasked():
    ranking = rank_marginals(draw("uniform", 20))
    assert not any(ESTIMATORS[fit.name].fits_bound for fit in ranking.fits)


def test_zeros_rule_out_positive_laws_with_a_reason():
    ranking = rank_marginals([0, 0, 1.5, 2, 4, np.nan, 7])
    assert {fit.name for fit in ranking.fits} == {"normal", "gumbel", "gumbel_min"}
    assert "2 of the 6 values are zero or negative" in ranking.skipped["weibull"]
    first = cautions(ranking, goodness_of_fit(ranking.best))[0]
    assert first.kind == "left_out"
    assert "lognormal" in first


@pytest.mark.parametrize(
    ("values", "dists", "message"),
    [
        ([1, 2, np.nan, 3], None, "at least 5, and there are 3"),
        ([0.1 + 0.2, *[0.3] * 9], None, "constant at 0.3"),
        ([1, 2, np.inf, 4, 5], None, "number 3 is inf"),
        ([1, 2, "n/a", 4, 5], None, "not all numbers"),
        (np.ones((9, 2)), None, "one column"),
        ([0, 1, 2, 3, 4], "lognormal", "1 of the 5 values is zero or negative"),
        (SKEWED, "weibul", "Did you mean 'weibull'"),
        (SKEWED, [], "at least one distribution"),
    ],
)
def test_clear_refusals(values, dists, message):
    with pytest.raises(InputError, match=message):
        rank_marginals(values, dists)


def test_statistics_agree_with_scipy():
    x = draw("normal", 40)
    fit = fit_marginal(x, "normal")
    known = {"loc": fit.law.mean, "scale": fit.law.std}
    peer = stats.goodness_of_fit(stats.norm, x, known_params=known, n_mc_samples=9, rng=0)
    test = goodness_of_fit(fit)
    assert test.ad == pytest.approx(peer.statistic)
    assert test.ks == pytest.approx(stats.kstest(x, stats.norm(**known).cdf).statistic)


@pytest.mark.parametrize(
    ("name", "n", "step"),
    [
        ("weibull", 15, 0),
        ("gamma", 30, 0),
        ("uniform", 12, 0),
        ("lognormal", 3000, 0),
        ("normal", 300, 2),
    ],
)
def test_p_values_are_uniform_under_the_true_law(name, n, step):
    """Without refitting they would pile up near one, and on rounded values near zero."""
    samples = (draw(name, n, seed) for seed in range(200))
    tests = [
        goodness_of_fit(fit_marginal(np.round(x / step) * step if step else x, name), 39, 1000 + i)
        for i, x in enumerate(samples)
    ]
    for p in np.transpose([(test.ad_p, test.ks_p) for test in tests]):
        for level in (0.05, 0.25, 0.5):
            assert stats.binomtest(int((p <= level).sum()), len(p), level).pvalue > 0.001


def test_a_wrong_law_is_rejected_and_the_reader_told():
    ranking = rank_marginals(draw("lognormal", 200), "normal")
    test = goodness_of_fit(ranking.best)
    assert test.ad_p == 1 / 500
    (warning,) = cautions(ranking, test)
    assert warning.kind == "poor_fit"
    assert "rejected" in warning


def test_a_fit_that_could_not_be_tested_counts_as_poor():
    (warning,) = cautions(rank_marginals(draw("normal", 50), "normal"), None)
    assert warning.kind == "poor_fit"
    assert "could not be tested" in warning


@pytest.mark.parametrize(
    ("values", "dist", "kind", "words"),
    [
        (np.round(draw("normal", 200) / 4), "normal", "few_data", "coarse rounding"),
        (np.round(draw("normal", 200)), "normal", "few_data", "rounding to 1,"),
        (draw("uniform", 200), "uniform", "model_error", "rules out any value below 3"),
        (draw("frechet", 200) ** 3, "frechet", "model_error", "variance is infinite"),
        (SKEWED, "weibull", "few_data", "hardly tell distributions apart"),
    ],
)
def test_cautions(values, dist, kind, words):
    ranking = rank_marginals(values, dist)
    warnings = cautions(ranking, goodness_of_fit(ranking.best))
    assert [warning.kind for warning in warnings if words in warning] == [kind]


@pytest.mark.parametrize("n", [9, 3000])
def test_normal_intervals_are_those_of_student_and_chi_square(n):
    x = draw("normal", n)
    found = intervals(fit_marginal(x, "normal"), [0.05], resamples=1999)
    error, levels = stats.sem(x), [0.025, 0.975]
    exact = {
        "mean": x.mean() + error * stats.t(n - 1).ppf(levels),
        "std": np.sqrt(n * x.var() / stats.chi2(n - 1).isf(levels)),
        "5% fractile": x.mean() - error * stats.nct(n - 1, 1.644854 * n**0.5).isf(levels),
    }
    for key, ends in exact.items():  # an end scatters by 2 to 4% of the width at 1,999 resamples
        assert found[key][1:] == pytest.approx(ends, abs=0.1 * np.ptp(ends))


@pytest.mark.parametrize("name", ["normal", "uniform"])
def test_too_few_resamples_give_no_interval(name):
    fit = fit_marginal(draw(name, 12), name)
    with pytest.raises(InputError, match="resamples"):
        intervals(fit, resamples=38)
    assert all(lower < upper for _, lower, upper in intervals(fit, resamples=39).values())


@pytest.mark.parametrize("name", ["weibull", "gamma", "uniform"])
def test_intervals_cover_on_twelve_values(name):
    law = TRUTHS[name]
    truth = law.parameters | {"mean": law.mean, "std": law.std, "0.1% fractile": law.ppf(0.001)}
    found = [
        intervals(fit_marginal(draw(name, 12, i), name), [0.001], 79, 999 + i) for i in range(200)
    ]
    for key, value in truth.items():
        covered = sum(each[key][1] <= value <= each[key][2] for each in found)
        assert stats.binomtest(int(covered), len(found), 0.95).pvalue > 0.001, key


@pytest.mark.parametrize("values", [draw("normal", 5), draw("frechet", 9), [*[30] * 7, 30.1, 45]])
def test_a_handful_of_values_gets_a_customary_family_and_the_reason(values):
    ranking = rank_marginals(values)
    lowest = min(ranking.fits, key=lambda fit: fit.aic)
    assert ranking.best is ranking.fits[0]
    assert ranking.best.name in ("normal", "lognormal")
    assert lowest.name in ranking.note
    assert any(ranking.note in warning for warning in cautions(ranking, None))
    named = rank_marginals(values, [fit.name for fit in ranking.fits])
    assert (named.best.name, named.note) == (lowest.name, "")


def test_an_unusual_family_wins_exactly_when_it_leads_by_four():
    outcomes = set()
    for seed in range(20):
        ranking = rank_marginals(draw("frechet", 30, seed))
        aic = {fit.name: fit.aic for fit in ranking.fits}
        evident = min(aic["normal"], aic["lognormal"]) - min(aic.values()) >= 4
        assert (ranking.best.name not in ("normal", "lognormal")) == evident
        assert list(aic.values())[1:] == sorted(list(aic.values())[1:])
        outcomes.add(evident)
    assert outcomes == {True, False}


def test_the_kind_of_quantity_sets_what_is_customary():
    loads = [12, 13, 13.5, 14, 15, 17, 21, 30]
    assert rank_marginals(loads).best.name == "lognormal"
    assert rank_marginals(loads, "load").best.name == "gumbel"
    assert rank_marginals(draw("gev", 15), "maxima").best.name == "gumbel"
    assert rank_marginals(draw("frechet", 300), "maxima").best.name == "gev"


def test_the_predictive_distribution_is_students():
    x = draw("normal", 6)
    predictive = fit_marginal(x, "normal").predictive
    student = stats.t(5, x.mean(), x.std(ddof=1) * np.sqrt(1 + 1 / 6))
    assert predictive.ppf(0.001) == pytest.approx(student.ppf(0.001))
    assert predictive.spec == {"dist": "normal", "tests": x.tolist()}


@pytest.mark.parametrize("name", ["weibull3", "triangular"])
def test_without_a_predictive_distribution_the_entry_names_its_tests(name):
    x = draw(name, 60)
    fit = fit_marginal(x, name)
    assert fit.predictive.spec == fit.law.spec | {"fitted_to": x.tolist()}


def test_thousands_of_values_stay_out_of_the_entry_unless_they_are_run_outs():
    fit = fit_marginal(draw("weibull", 3000), "weibull")
    assert fit.predictive.spec == fit.law.spec
    assert "tests" in fit_marginal([*SKEWED, *[">30"] * 3000], "weibull").predictive.spec
