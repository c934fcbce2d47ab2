"""Variables as engineers state them: by a fractile, a reference period, listed values or tests."""

import math
import pickle
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

from betabook import InputError, marginal
from betabook.probability.marginals.laws import Lognormal
from betabook.probability.marginals.observations import Observations
from betabook.probability.marginals.parameters import LAWS

CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
BESIDE = {"gev": {"xi": 0.1}, "beta": {"lower": 0, "upper": 400}}
STEEL = marginal("lognormal", characteristic=355, fractile=0.05, cov=0.07)
ANCHORS = {"dist": "discrete", "values": [4, 3, 2], "probabilities": [0.9, 0.09, 0.01]}
NORMAL = {"dist": "normal", "mean": 5, "std": 1}


def test_reference_values():
    assert STEEL.mean == pytest.approx(399.239, abs=5e-4)
    load = marginal("gumbel", characteristic=120, fractile=0.98, cov=0.25, maximum_of=50)
    assert (load.mean, load.std) == pytest.approx((72.8125, 18.2031), abs=5e-5)
    assert load.moments == pytest.approx((128.3355, 18.2031), abs=5e-5)
    assert marginal("normal", characteristic=100, bias=1.05, cov=0.1).moments == (105, 10.5)
    timber = marginal("weibull", characteristic=24, fractile=0.05, cov=0.25)
    assert timber.parameters == pytest.approx({"shape": 4.5422, "scale": 46.153}, abs=5e-4)
    largest = marginal("lognormal", mean=70, cov=0.25, maximum_of=50)
    assert largest.moments == pytest.approx((118.943, 14.143), abs=5e-4)
    assert largest.sf(180) == pytest.approx(1.880e-3, abs=5e-7)


@pytest.mark.parametrize("dist", LAWS)
@pytest.mark.parametrize("scatter", [{"cov": 0.15}, {"std": 5}, {"std": 20}])
@pytest.mark.parametrize("p", [0.001, 0.05, 0.98])
def test_every_family_meets_its_fractile(dist, scatter, p):
    variable = marginal(dist, characteristic=120, fractile=p, **scatter, **BESIDE.get(dist, {}))
    assert variable.cdf(120) == pytest.approx(p, rel=1e-8)
    assert variable.std == pytest.approx(scatter.get("std") or 0.15 * variable.mean)


@pytest.mark.parametrize(
    ("keys", "declared"),
    [
        ({**NORMAL, "characteristic": 4}, 4),
        ({**NORMAL, "bias": 1.25}, 4),
        ({**NORMAL, "fractile": 0.05, "maximum_of": 9, "truncate": [4, None]}, 5 - 1.644854),
        ({"dist": "lognormal", "tests": CORES, "fractile": 0.05, "minimum_of": 5}, 25.351),
        ({"dist": "weibull", "shape": 2, "scale": 1, "characteristic": 0.3}, 0.3),
        ({**ANCHORS, "fractile": 0.1}, 3),
    ],
)
def test_a_declared_characteristic_value_changes_nothing_else(keys, declared):
    variable = marginal(**keys)
    assert variable.characteristic == pytest.approx(declared, rel=2e-5)
    assert marginal(**NORMAL).characteristic is None
    assert variable == variable.replace(characteristic=None, fractile=None, bias=None)


@pytest.mark.parametrize("n", [0.02, 0.5, 50, 1e9])
@pytest.mark.parametrize("z", [-12, -3, 0.5, 12])
def test_extremes_are_exact_in_both_tails(n, z):
    largest = marginal("exponential", mean=1, maximum_of=n)
    with mp.workdps(60):
        log_one = mp.log(mp.ncdf(z)) / n  # of F(x) = 1 - exp(-x)
        x = float(-mp.log1p(-mp.exp(log_one)))
        log_density = float(mp.log(n) + (n - 1) * log_one - x)
    assert largest.from_z(z) == pytest.approx(x, rel=1e-10, abs=0)
    if x > 0:
        assert largest.to_z(x) == pytest.approx(z, rel=1e-9)
        assert largest.logpdf(x) == pytest.approx(log_density, rel=1e-9)
    smallest = marginal("exponential", mean=1, minimum_of=n)  # exponential, with the mean 1 / n
    assert smallest.from_z(z) == pytest.approx(-stats.norm.logsf(z) / n, rel=1e-10, abs=0)


def test_truncation_cuts_each_value_before_the_largest_is_taken():
    variable = marginal(stats.norm(5, 3), truncate=(0, 9), maximum_of=4)
    one = stats.truncnorm(-5 / 3, 4 / 3, 5, 3)
    assert variable.cdf(2) == pytest.approx(one.cdf(2) ** 4, rel=1e-10)
    assert (variable.mean, variable.truncate, variable.support) == (5, (0, 9), (0, 9))


@pytest.mark.parametrize(("shape", "finite"), [(0.05, 0), (0.9, 0), (1.5, 1), (2, 1), (3, 2)])
def test_moments_of_a_heavy_maximum(shape, finite):
    moments = marginal("frechet", shape=shape, scale=1, maximum_of=3).moments
    exact = stats.invweibull(shape, scale=3 ** (1 / shape))
    assert np.isfinite(moments).sum() == finite
    assert moments[:finite] == pytest.approx([each() for each in (exact.mean, exact.std)[:finite]])


def test_a_discrete_variable():
    n = marginal(**ANCHORS)
    assert n.is_discrete and n.support == (2, 4)
    assert n.moments == pytest.approx((3.89, math.sqrt(15.25 - 3.89**2)))
    assert n.cdf([1, 2, 2.5, 3, 4]) == pytest.approx([0, 0.01, 0.01, 0.1, 1])
    assert n.sf([1, 2, 3, 4]) == pytest.approx([1, 0.99, 0.9, 0])
    assert n.ppf([0, 0.01, 0.011, 0.1, 0.11, 1]).tolist() == [2, 2, 3, 3, 4, 4]
    assert n.from_z(n.to_z([2, 3, 4])).tolist() == [2, 3, 4]
    assert np.exp(n.logpdf([2, 2.5, 4, 5])) == pytest.approx([0.01, 0, 0.9, 0])
    assert np.isnan([n.from_z(np.nan), n.cdf(np.nan), n.ppf(np.nan), n.to_z(np.nan)]).all()
    assert n.replace(truncate=(3, None)).cdf(3) == pytest.approx(0.09 / 0.99)
    assert n.replace(minimum_of=3).sf([2, 3]) == pytest.approx([0.99**3, 0.9**3])


def test_rare_states_at_either_end():
    state = marginal("discrete", values=[0, 1, 2, 3], probabilities=[1e-30, 1, 1e-25, 0])
    assert (state.cdf(0), state.sf(1)) == pytest.approx((1e-30, 1e-25), rel=1e-12, abs=0)
    edges = np.repeat([stats.norm.ppf(1e-30), stats.norm.isf(1e-25)], 2)
    assert state.from_z(edges + np.tile([-1e-9, 1e-9], 2)).tolist() == [0, 1, 1, 2]
    assert state.from_z(99) == 2 and state.ppf(1) == 2
    assert state.replace(maximum_of=10).sf(1) == pytest.approx(1e-24, rel=1e-10, abs=0)


def test_tests_give_the_predictive_distribution_and_truncate_cuts_it():
    student = stats.t(5, np.mean(CORES), np.std(CORES, ddof=1) * math.sqrt(7 / 6))
    cut = marginal("normal", tests=np.array(CORES), truncate=(25, None))
    assert cut.sf(30) == pytest.approx(student.sf(30) / student.sf(25))
    strength = marginal("lognormal", tests=CORES)
    assert len(strength.tests) == 6 and not np.isfinite([strength.mean, *strength.moments]).any()
    assert repr(strength) == "lognormal(from 6 tests)"
    assert strength.replace(cov=0.1).ppf(0.05) == pytest.approx(25.795, abs=5e-4)
    assert strength.replace(cov=0.1).replace(cov=None) == strength


STATED = [
    {"dist": "gumbel", "characteristic": 120, "fractile": 0.98, "cov": 0.25, "maximum_of": 50},
    {**NORMAL, "truncate": [0, None], "minimum_of": 2.5, "unit": "m", "description": "depth"},
    {"dist": "weibull", "tests": [310, ">1000", 420, "<200", [500, 600]]},
    {"dist": "normal", "tests": CORES, "prior": {"mean": 30, "std": 3, "n": 1, "dof": 4}},
    {"dist": "gamma", "shape": "2*k", "rate": 4, "truncate": ["k", None], "fitted_to": CORES},
    ANCHORS,
]


@pytest.mark.parametrize("keys", STATED)
def test_spec_and_pickle_give_the_variable_back(keys):
    variable = marginal(**keys)
    assert variable.spec == keys
    for copy in (
        marginal(**variable.spec),
        pickle.loads(pickle.dumps(variable)),
        variable.replace(),
    ):
        assert (copy, copy.spec, hash(copy)) == (variable, keys, hash(variable))


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"characteristic": 400}, {"cov": 0.07, "characteristic": 400, "fractile": 0.05}),
        ({"std": 20}, {"std": 20, "characteristic": 355, "fractile": 0.05}),
        ({"mean": 450}, {"mean": 450, "cov": 0.07, "fractile": 0.05}),
        ({"mean": 450, "std": 9}, {"mean": 450, "std": 9, "fractile": 0.05}),
        ({"mu_ln": 6, "sigma_ln": 0.1}, {"mu_ln": 6, "sigma_ln": 0.1, "fractile": 0.05}),
        ({"fractile": None}, {"mean": STEEL.mean, "cov": 0.07, "characteristic": 355}),
        ({"characteristic": None}, {"mean": STEEL.mean, "cov": 0.07, "fractile": 0.05}),
        ({"tests": CORES}, {"tests": CORES, "fractile": 0.05}),
    ],
)
def test_replace_in_a_variable_stated_by_its_fractile(changes, expected):
    assert STEEL.replace(**changes).spec == {"dist": "lognormal", **expected}


@pytest.mark.parametrize("keys", [{"mean": 30, "cov": 0.1}, {"shape": 12, "scale": 30}])
def test_a_new_characteristic_value_moves_a_variable_that_has_a_fractile(keys):
    assert marginal("weibull", **keys, fractile=0.05).replace(characteristic=40).cdf(
        40
    ) == pytest.approx(0.05)


def test_the_tests_stay_with_the_parameters_that_were_fitted_to_them():
    fitted = replace(marginal(**NORMAL), fitted_to=Observations.of(CORES))
    assert fitted.spec == fitted.replace().spec == NORMAL
    for variable in (fitted, marginal(**NORMAL, fitted_to=CORES)):
        assert len(variable.replace(unit="m", maximum_of=3, fractile=0.05).fitted_to) == 6
        assert variable.replace(mean=6).fitted_to is None
        assert "fitted_to" not in variable.replace(std=2).spec


def test_another_law_for_one_value():
    weakest = marginal("lognormal", tests=CORES, minimum_of=50, unit="MPa")
    known = weakest.with_single_law(Lognormal(3.4, 0.1))
    assert known.sf(25) == pytest.approx(stats.lognorm(0.1, scale=math.exp(3.4)).sf(25) ** 50)
    assert known.tests is None and marginal(**known.spec) == known and known.unit == "MPa"


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"dist": "normal", "characteristic": 9, "cov": 0.1}, "fractile or bias"),
        ({"dist": "normal", "characteristic": 9, "fractile": 5, "cov": 0.1}, "5% as 0.05"),
        ({"dist": "normal", "characteristic": 9, "fractile": 0.05, "cov": 0.7}, "no normal"),
        ({"dist": "normal", "characteristic": 9, "fractile": 0.05}, "lacks std"),
        ({"dist": "normal", "characteristic": 9, "bias": -1, "cov": 0.1}, "positive"),
        ({**NORMAL, "characteristic": 4, "fractile": 0.05}, "but not mean"),
        ({**NORMAL, "bias": 1, "fractile": 0.05}, "Keep one"),
        ({**NORMAL, "maximum_of": 0}, "positive"),
        ({**NORMAL, "maximum_of": 2, "minimum_of": 2}, "Keep one"),
        ({**NORMAL, "maximum": 2}, "truncate"),
        ({**NORMAL, "max_of": 2}, "Did you mean 'maximum_of'"),
        ({**NORMAL, "each": 5}, "no parameter 'each'"),
        ({**NORMAL, "unit": 5}, "text"),
        ({**NORMAL, "mean": "30-35"}, "range"),
        ({**NORMAL, "mean": "log(0 - 1)"}, "undefined"),
        ({**NORMAL, "tests": CORES}, "mean cannot stand beside tests"),
        ({**NORMAL, "prior": {}}, "Give tests"),
        ({**NORMAL, "fitted_to": []}, "empty"),
        ({"dist": "beta", "tests": CORES}, "fitted_to"),
        ({"dist": "normal", "tests": CORES, "truncate": [0, 50], "minimum_of": 3}, "truncate"),
        ({"dist": "normal", "tests": CORES, "characteristic": 9, "bias": 1}, "keep only one"),
        ({"dist": "lognormal", "tests": CORES, "bias": 1}, "has none"),
        ({**ANCHORS, "probabilities": [90, 9, 1]}, "add up to 1"),
        ({**ANCHORS, "probabilities": [0.9, 0.1, 1e-4]}, "add up to 1"),
        ({**ANCHORS, "probabilities": [1.1, 0, -0.1]}, "negative"),
        ({**ANCHORS, "probabilities": [1]}, "one for each"),
        ({**ANCHORS, "mean": 3}, "takes values and probabilities"),
        ({"dist": "discrete", "values": [1, 2]}, "two lists"),
    ],
)
def test_refusals(keys, message):
    with pytest.raises(InputError, match=message):
        marginal(**keys)
