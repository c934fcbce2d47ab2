"""The predictive distributions against closed forms, mpmath and quadratures written here."""

import math
import pickle

import mpmath
import numpy as np
import pytest
from scipy import integrate, special, stats

from betabook.errors import InputError
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.observations import Observations
from betabook.probability.predictive import PREDICTIVE_FAMILIES, predictive_law
from betabook.probability.predictive.mixture import Mixture

CORES = np.array([31.2, 28.4, 33.0, 29.9, 35.1, 27.8])
PRIOR = {"mean": 3.65, "std": 0.12, "n": 3, "dof": 10}


def predictive(dist, tests=CORES, **options):
    return Marginal(dist, predictive_law(dist, Observations.of(tests), **options), ())


@pytest.mark.parametrize(
    ("dist", "cov", "fractiles"),
    [
        ("normal", None, [24.821, 13.122, 13.782]),
        ("normal", 0.1, [25.410, 20.586, 20.754]),
        ("lognormal", None, [25.351, 17.431, 17.804]),
        ("lognormal", 0.1, [25.795, 22.075, 22.195]),
    ],
)
def test_six_cores_give_the_fractiles_of_annex_d(dist, cov, fractiles):
    found = predictive(dist, cov=cov).ppf([0.05, 0.001, special.ndtr(-3.04)])
    assert found == pytest.approx(fractiles, abs=6e-4)


def test_a_prior_is_updated_as_in_the_jcss_model_code():
    assert predictive("lognormal", prior=PRIOR).ppf(0.05) == pytest.approx(25.967, abs=6e-4)
    alone = predictive("lognormal", [], prior=PRIOR)
    expected = math.exp(3.65 + 0.12 * math.sqrt(1 + 1 / 3) * stats.t.ppf(0.05, 10))
    assert alone.ppf(0.05) == pytest.approx(expected, rel=1e-10)


@pytest.mark.parametrize("z", [-3, -8, -20, -36])
def test_students_tail_is_exact(z):
    x = predictive("normal").from_z(z)
    t = (x - CORES.mean()) / (CORES.std(ddof=1) * math.sqrt(7 / 6))
    tail = mpmath.betainc(2.5, 0.5, 0, 5 / (5 + mpmath.mpf(t) ** 2), regularized=True) / 2
    assert float(tail / mpmath.ncdf(z)) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize("n", [2, 6, 300])
@pytest.mark.parametrize("prior", [None, {"mean": 28, "std": 2, "n": 2, "dof": 3}])
def test_the_quadrature_gives_students_distribution(n, prior):
    exact = predictive("normal", np.random.default_rng(n).normal(30, 3, n), prior=prior)
    posterior = exact.law.posterior
    table = Mixture(posterior.sheets, posterior.depth, 1, largest=True)
    z = np.array([-20, -8, -3, 0, 1, 5, 14.0])
    found = table.to_z((exact.from_z(z) - posterior.centre) / posterior.spread)
    assert found == pytest.approx(z, abs=1e-6)


def gumbel_log_tail(failures, suspensions, y, upper, repeats=1):
    """ln P for Gumbel's distribution of minima, whose location integrates in closed form.

    With S = sum exp(y_i / s) over all tests and r failures, the smallest of m more values
    survives y with the probability (S / (S + m exp(y / s)))^r (Lawless, 1982).
    """
    r = len(failures)
    s = np.exp(np.linspace(-7, 45, 30001))
    log_S = special.logsumexp(np.append(failures, suspensions)[:, None] / s, axis=0)
    log_weight = np.sum(failures) / s - r * log_S - (r - 1) * np.log(s)
    log_survival = -r * np.logaddexp(0, math.log(repeats) + y / s - log_S)
    with np.errstate(divide="ignore"):
        log_tail = log_survival if upper else np.log(-np.expm1(log_survival))
    return special.logsumexp(log_weight + log_tail) - special.logsumexp(log_weight)


@pytest.mark.parametrize(
    ("dist", "to_minima"),
    [
        ("gumbel_min", lambda x: x),
        ("gumbel", lambda x: -x),
        ("weibull", np.log),
        ("frechet", lambda x: -np.log(x)),
    ],
)
def test_the_extreme_value_families_are_exact_in_both_tails(dist, to_minima):
    variable = predictive(dist)
    mirrored = dist in ("gumbel", "frechet")
    for z in (-8, -3, 0.5, 4, 8):
        y = to_minima(variable.from_z(z))
        expected = gumbel_log_tail(to_minima(CORES), [], y, upper=(z > 0) != mirrored)
        assert expected == pytest.approx(special.log_ndtr(-abs(z)), abs=1e-6)


def test_run_outs_and_the_weakest_of_many_share_their_parameters():
    failures = [310, 420, 480, 560, 640, 700, 790, 950]
    life = predictive("weibull", [*failures, ">1000", ">1000", ">1000"], minimum_of=20)
    for z in (-7, -2, 3):
        y = math.log(life.from_z(z))
        expected = gumbel_log_tail(np.log(failures), np.log([1000] * 3), y, z > 0, repeats=20)
        assert expected == pytest.approx(special.log_ndtr(-abs(z)), abs=1e-6)


def test_detection_limits_mirror_run_outs():
    low = predictive("gumbel", ["<5", "<5", 6, 8, 9, 14])
    high = predictive("gumbel_min", [">-5", ">-5", -6, -8, -9, -14])
    z = np.array([-6, 0, 6])
    assert low.from_z(z) == pytest.approx(-high.from_z(-z), rel=1e-6)


def test_a_narrow_interval_is_as_good_as_a_value():
    ranges = predictive("lognormal", [[x - 1e-4, x + 1e-4] for x in CORES])
    assert ranges.ppf([0.001, 0.05]) == pytest.approx([17.431, 25.351], abs=6e-4)


def test_the_weakest_of_fifty_members_from_six_cores():
    weakest = predictive("lognormal", minimum_of=50)
    y = np.log(CORES)
    chi2 = np.geomspace(1e-9, 100, 400)[:, None]
    sigma = y.std(ddof=1) * np.sqrt(5 / chi2)
    u = np.linspace(-8, 8, 81)
    weight = special.softmax(2.5 * np.log(chi2) - chi2 / 2 - u**2 / 2)
    for x in (5, 14, 25):
        one_survives = special.log_ndtr((y.mean() - math.log(x)) / sigma + u / math.sqrt(6))
        expected = np.sum(weight * -np.expm1(50 * one_survives))
        assert weakest.cdf(x) == pytest.approx(expected, rel=1e-6, abs=0)


@pytest.mark.parametrize("n", [1, 6])
def test_the_exponential_gives_lomax(n):
    x = np.array([1e-9, 1, 100, 1e8])
    lomax = stats.lomax(n, scale=CORES[:n].sum())
    variable = predictive("exponential", CORES[:n])
    assert variable.cdf(x) == pytest.approx(lomax.cdf(x), rel=1e-6, abs=0)
    assert variable.sf(x) == pytest.approx(lomax.sf(x), rel=1e-6, abs=0)
    expected = (lomax.mean(), lomax.std()) if n > 2 else (math.inf, math.inf)
    assert variable.law.moments() == pytest.approx(expected, rel=1e-6)


def test_a_gamma_of_known_cov_gives_beta_prime():
    x = np.array([5, 20, 31, 90])
    exact = stats.betaprime(100, 600, scale=CORES.sum())
    assert predictive("gamma", cov=0.1).logpdf(x) == pytest.approx(exact.logpdf(x), abs=1e-5)


def test_a_weibull_of_known_cov_gives_burr():
    shape = 5.0
    cov = stats.weibull_min(shape).std() / stats.weibull_min(shape).mean()
    exact = stats.burr12(shape, 6, scale=(CORES**shape).sum() ** (1 / shape))
    variable = predictive("weibull", cov=cov)
    assert variable.cdf([1, 30]) == pytest.approx(exact.cdf([1, 30]), rel=1e-6, abs=0)
    assert variable.law.moments() == pytest.approx((exact.mean(), exact.std()), rel=1e-6)


def test_the_uniform_is_exceeded_as_often_as_it_says():
    rng = np.random.default_rng(0)
    samples = rng.uniform(size=(20_000, 4))
    unit = predictive("uniform", [0, 0.2, 0.9, 1])
    for p in (0.02, 0.4, 0.9):
        fractiles = samples.min(axis=1) + np.ptp(samples, axis=1) * unit.ppf(p)
        below = np.clip(fractiles, 0, 1)
        assert below.mean() == pytest.approx(p, abs=4 * below.std() / math.sqrt(len(below)))


def test_the_gev_allows_for_its_shape():
    x = stats.genextreme(-0.1, 100, 20).rvs(40, random_state=np.random.default_rng(0))
    grid = np.meshgrid(
        np.linspace(80, 125, 46), np.geomspace(8, 50, 46), np.linspace(-0.98, 0.98, 50)
    )
    loc, scale, xi = (axis.ravel() for axis in grid)
    weight = special.softmax(stats.genextreme.logpdf(x[:, None], -xi, loc, scale).sum(axis=0))
    variable = predictive("gev", x)
    for level in (70, 200, 1000):
        expected = weight @ stats.genextreme.sf(level, -xi, loc, scale)
        assert variable.sf(level) == pytest.approx(expected, rel=0.01, abs=0)


@pytest.mark.parametrize("shape", [0.7, 30])
def test_the_gamma_allows_for_its_shape(shape):
    x = np.random.default_rng(0).gamma(shape, size=12)
    k = np.geomspace(shape / 1e4, shape * 50, 2001)  # the scale integrates to a beta prime
    log_weight = special.gammaln(12 * k) - 12 * special.gammaln(k)
    weight = special.softmax(log_weight + k * np.log(x / x.sum()).sum())
    variable = predictive("gamma", x)
    for z in (-3, 3):
        p = weight @ stats.betaprime.cdf(variable.from_z(z), k, 12 * k, scale=x.sum())
        assert special.ndtri(p) == pytest.approx(z, abs=1e-3)


def test_a_gamma_with_detection_limits_has_a_lower_tail_beyond_the_floats():
    """Limits allow shapes so small that much probability lies below the least float."""
    x = np.array([0.12, 0.31, 0.08, 0.22, 0.06, 0.45])
    k = np.geomspace(0.2 / 8, 50, 200)[:, None]
    one = stats.gamma(k, scale=np.exp(np.linspace(-6, 80, 2000)) / k)
    log_weight = sum(one.logpdf(value) for value in x) + 2 * one.logcdf(0.05)
    weight = special.softmax(log_weight)
    variable = predictive("gamma", [*x, "<0.05", "<0.05"])
    for z in (-3, 0, 3):
        p = np.sum(weight * one.cdf(variable.from_z(z)))
        assert special.ndtri(p) == pytest.approx(z, abs=5e-3)


@pytest.mark.parametrize("dist", PREDICTIVE_FAMILIES)
def test_every_family_is_a_sound_distribution(dist):
    variable = predictive(dist, 30 * np.random.default_rng(1).weibull(8, 12))
    x = variable.from_z([-1e6, *np.linspace(-60, 60, 1201), 1e6])
    assert np.isfinite(x).all() and (np.diff(x) >= 0).all()
    z = np.linspace(-7, 7, 2801)
    x = variable.from_z(z)
    assert variable.to_z(x) == pytest.approx(z, abs=1e-9)
    slope = (variable.from_z(z + 1e-6) - variable.from_z(z - 1e-6)) / 2e-6
    assert variable.logpdf(x) == pytest.approx(stats.norm.logpdf(z) - np.log(slope), abs=1e-4)
    assert pickle.loads(pickle.dumps(variable.law)) == variable.law


def test_moments_exist_only_where_they_do():
    assert predictive("lognormal", np.tile(CORES, 100)).law.moments() == (math.inf, math.inf)
    assert math.isnan(predictive("normal", CORES[:2]).law.moments()[0])
    assert predictive("gumbel", CORES[:3]).law.moments()[1] == math.inf
    uniform = predictive("uniform")
    variance, _ = integrate.quad(lambda p: (uniform.ppf(p) - 31.45) ** 2, 0, 1, limit=200)
    assert uniform.law.moments() == pytest.approx((31.45, math.sqrt(variance)), rel=1e-6)


@pytest.mark.parametrize("unit", [1e-200, 1e200])
def test_the_unit_does_not_matter(unit):
    scaled = predictive("gumbel", CORES * unit).from_z([-5, 5]) / unit
    assert scaled == pytest.approx(predictive("gumbel").from_z([-5, 5]), rel=1e-7)


@pytest.mark.parametrize(
    ("dist", "tests", "options", "cause"),
    [
        ("normal", [30], {}, "two different values"),
        ("normal", [30, 30, 30], {}, "two different values"),
        ("weibull", [30, ">40", ">40"], {}, "two different values"),
        ("normal", [[1, 3], [2, 4]], {}, "too alike"),
        ("normal", [">30"], {"cov": 0.1}, "not censored"),
        ("normal", [-1, 1], {"cov": 0.1}, "mean is 0"),
        ("lognormal", [0, 1, 2], {}, "positive"),
        ("beta", CORES, {}, "fitted_to"),
        ("gev", CORES, {}, "gumbel"),
        ("uniform", CORES, {"maximum_of": 5}, "another family"),
        ("exponential", CORES, {"cov": 0.5}, "no known cov"),
        ("weibull", CORES, {"prior": PRIOR}, "normal or a lognormal"),
        ("normal", CORES, {"prior": PRIOR, "cov": 0.1}, "Keep one"),
        ("normal", CORES, {"prior": {"mean": 30}}, "std is missing"),
        ("normal", CORES, {"prior": PRIOR | {"dof": -1}}, "negative"),
        ("normal", [30, "about 31"], {}, "number 2"),
    ],
)
def test_what_cannot_be_predicted_is_refused(dist, tests, options, cause):
    with pytest.raises(InputError, match=cause):
        predictive(dist, tests, **options).ppf(0.05)


def test_observations_are_read_in_every_form():
    expected = Observations((1.0, 2.0), above=(9.0,), below=(0.5,), between=((3.0, 4.0),))
    censored = stats.CensoredData([1, 2], right=[9], left=[0.5], interval=[[3, 4]])
    assert Observations.of(censored) == expected
    assert Observations.of([1, "2", None, "> 9", "≤0.5", (3, 4), math.nan]) == expected
    assert Observations.of(expected.spec) == expected
    assert Observations.of(np.ma.masked_equal([1, -999, 2], -999)).exact == (1, 2)
