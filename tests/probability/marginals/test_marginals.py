"""What users write for a distribution, what it means, and what is refused."""

import math
import pickle

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from betabook.errors import InputError
from betabook.probability.marginals.distribution import as_marginal, marginal
from betabook.probability.marginals.parameters import LAWS

PEERS = {
    "normal": lambda mean, std: stats.norm(mean, std),
    "lognormal": lambda mu_ln, sigma_ln, loc=0: stats.lognorm(sigma_ln, loc, math.exp(mu_ln)),
    "gumbel": stats.gumbel_r,
    "gumbel_min": stats.gumbel_l,
    "weibull": lambda shape, **rest: stats.weibull_min(shape, **rest),
    "frechet": lambda shape, **rest: stats.invweibull(shape, **rest),
    "gev": lambda xi, **rest: stats.genextreme(-xi, **rest),
    "gamma": lambda shape, **rest: stats.gamma(shape, **rest),
    "exponential": stats.expon,
    "uniform": lambda lower, upper: stats.uniform(lower, upper - lower),
    "beta": lambda alpha, beta, lower, upper: stats.beta(alpha, beta, lower, upper - lower),
    "triangular": lambda lower, mode, upper: stats.triang(
        (mode - lower) / (upper - lower), lower, upper - lower
    ),
}
EXTRA = {"gev": {"xi": -0.2}, "beta": {"lower": -50, "upper": 200}}
FROM_MOMENTS = [(dist, EXTRA.get(dist, {})) for dist in LAWS] + [
    ("gev", {"xi": 0}),
    ("gev", {"xi": 0.3}),
    *((dist, {"loc": 12}) for dist in ("lognormal", "weibull", "frechet", "gamma")),
]
each_law = pytest.mark.parametrize(("dist", "extra"), FROM_MOMENTS, ids=str)


def peer_moments(law):
    peer = PEERS[law.dist](**law.parameters)
    with np.errstate(invalid="ignore"):  # SciPy 1.15 warns of a branch that it then discards
        return peer.mean(), peer.std()


@each_law
@pytest.mark.parametrize("cov", [0.01, 0.2, 1.3])
def test_moments_are_those_of_the_variable(dist, extra, cov):
    law = marginal(dist, mean=30, cov=cov, **extra)
    assert peer_moments(law) == pytest.approx((30, 30 * cov), rel=1e-9)
    native = marginal(dist, **law.parameters)
    assert (native.mean, native.std) == pytest.approx((30, 30 * cov), rel=1e-11)


@each_law
def test_replace_changes_one_moment(dist, extra):
    by_cov, by_std = (marginal(dist, mean=30, **s, **extra) for s in ({"cov": 0.1}, {"std": 3}))
    native = marginal(dist, **by_std.parameters)
    assert peer_moments(by_cov.replace(mean=40)) == pytest.approx((40, 4))
    assert peer_moments(by_std.replace(mean=40)) == pytest.approx((40, 3))
    assert peer_moments(by_cov.replace(std=5)) == pytest.approx((30, 5))
    assert peer_moments(native.replace(cov=0.2)) == pytest.approx((30, 6))
    assert peer_moments(native.replace(mean=40, std=3)) == pytest.approx((40, 3))


@each_law
def test_survives_a_file_and_a_pickle(dist, extra):
    law = marginal(dist, mean=30, cov=0.1, truncate=[28, None], **extra)
    assert as_marginal(law.spec) == law == pickle.loads(pickle.dumps(law))
    assert law.spec["truncate"] == [28, None]
    assert law.replace(mean=31).truncate == (28, math.inf)


def test_replace_keeps_what_is_not_named():
    weibull = marginal("weibull", mean=30, std=3)
    assert weibull.replace(shape=2).parameters == weibull.parameters | {"shape": 2}
    assert marginal("exponential", rate=2).replace(mean=3).parameters == {"scale": 3}
    skewed = marginal("triangular", lower=0, mode=0, upper=3).replace(mean=11)
    assert skewed.parameters == pytest.approx({"lower": 10, "mode": 10, "upper": 13})


def test_gumbel_displays_both_forms():
    shown = repr(marginal("gumbel", mean=100, std=20))
    assert shown == "gumbel(mean=100, std=20, loc=90.99894, scale=15.59394)"


def test_cov_of_a_negative_mean():
    assert marginal("normal", mean=-50, cov=0.1).std == 5


def test_only_an_optional_loc_of_zero_is_hidden():
    assert marginal("gamma", shape=2, scale=1, loc=0).parameters == {"shape": 2, "scale": 1}
    assert marginal("gumbel", loc=0, scale=1).parameters == {"loc": 0, "scale": 1}


def test_positive_xi_is_the_heavy_tail():
    assert marginal("gev", loc=0, scale=1, xi=0.5).support == (-2, math.inf)
    assert marginal("gev", loc=0, scale=1, xi=-0.5).support == (-math.inf, 2)
    assert marginal("gev", loc=0, scale=1, xi=0.5).std == math.inf


def test_weibull_of_tiny_scatter_tends_to_its_gumbel_limit():
    shape = marginal("weibull", mean=1, cov=1e-9).parameters["shape"]
    assert shape == pytest.approx(math.pi / math.sqrt(6) * 1e9, rel=1e-8)


@pytest.mark.parametrize(
    ("written", "native"),
    [
        ({"dist": "Normal", "mu": 1, "SD": 2}, {"mean": 1, "std": 2}),
        ({"dist": "gaussian", "mean": 1, "variance": 4}, {"mean": 1, "std": 2}),
        ({"dist": "Log-Normal", "lambda": 1, "zeta": 0.2}, {"mu_ln": 1, "sigma_ln": 0.2}),
        ({"dist": "lognormal", "median": math.e, "sigma_ln": 0.2}, {"mu_ln": 1, "sigma_ln": 0.2}),
        ({"dist": "lognormal", "median": 1, "cov": 1}, {"mu_ln": 0, "sigma_ln": 0.8325546}),
        ({"dist": "Gumbel min", "location": 1, "scale": 2}, {"loc": 1, "scale": 2}),
        ({"dist": "GEV", "loc": 0, "scale": 2, "shape": 0.1}, {"loc": 0, "scale": 2, "xi": 0.1}),
        ({"dist": "gamma", "shape": 3, "rate": 4}, {"shape": 3, "scale": 0.25}),
        ({"dist": "exponential", "mean": 4}, {"scale": 4}),
        ({"dist": "exponential", "mean": 4, "loc": 1}, {"scale": 3, "loc": 1}),
        ({"dist": "exponential", "mean": 4, "std": 1}, {"scale": 1, "loc": 3}),
        ({"dist": "uniform", "min": 1, "max": 2}, {"lower": 1, "upper": 2}),
        ({"dist": "beta", "a": 2, "b": 3}, {"alpha": 2, "beta": 3, "lower": 0, "upper": 1}),
    ],
)
def test_usual_names(written, native):
    assert as_marginal(written).parameters == pytest.approx(native)


@pytest.mark.parametrize(
    ("written", "message"),
    [
        ({"mean": 1, "std": 1}, "dist is missing"),
        ({"dist": "weibul", "mean": 1, "std": 1}, "Did you mean 'weibull'"),
        ({"dist": None, "mean": 1, "std": 1}, "unknown"),
        ({"dist": "gumbel", "mean": 20, "std": -4}, "std must be positive"),
        ({"dist": "normal", "mean": 20, "std": 0}, "constants"),
        ({"dist": "normal", "mean": 20}, "lacks std"),
        ({"dist": "normal", "maen": 20, "std": 1}, "Did you mean 'mean'"),
        ({"dist": "normal", "mean": 20, "std": 1, "cov": 0.1}, "std and cov"),
        ({"dist": "normal", "mean": 20, "std": 1, "sd": 1}, "std and sd"),
        ({"dist": "normal", "mean": 0, "cov": 0.1}, "mean of 0"),
        ({"dist": "normal", "mean": "1,5", "std": 1}, "mean must be a number"),
        ({"dist": "normal", "mean": True, "std": 1}, "mean must be a number"),
        ({"dist": "normal", "mean": math.nan, "std": 1}, "mean must be a finite"),
        ({"dist": "normal", "mean": 10**400, "std": 1}, "mean must be a finite"),
        ({"dist": "normal", "mean": 1, "std": 1, "lower": 0}, "truncate"),
        ({"dist": "lognormal", "mean": -3, "std": 1}, "mean must be above 0"),
        ({"dist": "lognormal", "mean": 3, "sigma": 1}, "sigma_ln cannot stand beside mean"),
        ({"dist": "lognormal", "mu": 2000, "sigma": 100}, "beyond the range"),
        ({"dist": "weibull", "shape": 2}, "lacks scale"),
        ({"dist": "weibull", "alpha": 2, "beta": 3}, "shape, scale"),
        ({"dist": "weibull", "mean": 3, "std": 1, "shape": 2}, "shape cannot stand"),
        ({"dist": "gev", "mean": 3, "std": 1}, "lacks xi"),
        ({"dist": "gev", "mean": 3, "std": 1, "xi": 0.6}, "no finite std"),
        ({"dist": "gev", "loc": 3, "scale": 1, "c": 0.1}, "no parameter 'c'"),
        ({"dist": "uniform", "lower": 3, "upper": 1}, "lower .3. must be below upper"),
        ({"dist": "triangular", "lower": 0, "mode": 3, "upper": 1}, "mode .3. must lie"),
        ({"dist": "beta", "mean": 30, "std": 3}, "Give the bounds"),
        ({"dist": "beta", "mean": 0.5, "std": 0.6}, "must be below 0.5"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": 0}, "truncate must be"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": "01"}, "truncate must be .lower"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": {0, 1}}, "truncate must be .lower"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": [0, 1, 2]}, "truncate must be .lower"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": np.array(0)}, "truncate must be .low"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": [2, 1]}, "lower bound"),
        ({"dist": "normal", "mean": 1, "std": 1, "truncate": ["0 m", 1]}, "truncate must be a num"),
        ({"dist": "lognormal", "mean": 1, "std": 1, "truncate": [None, 0]}, "no probability"),
        ({"dist": "gamma", "mean": 1, "std": 1, "truncate": [5000, None]}, "no probability"),
        (3.5, "constants"),
        (stats.poisson(3), "no continuous distribution"),
        (stats.norm, "no continuous distribution"),
        (stats.norm(0, -1), "valid value"),
        (stats.norm([0, 1], 1), "one valid value"),
    ],
)
def test_refusals_name_the_cause(written, message):
    with pytest.raises(InputError, match=message):
        as_marginal(written)


@pytest.mark.parametrize("window", [(0, math.inf), (-1, 2), (35, 38)])
def test_mean_and_std_describe_the_parent_and_moments_the_variable(window):
    law = marginal("normal", mean=5, std=3, truncate=window)
    peer = stats.truncnorm(*(np.array(window) - 5) / 3, 5, 3)
    assert (law.mean, law.std) == (5, 3)
    assert law.moments == pytest.approx((peer.mean(), peer.std()), rel=1e-9)


@pytest.mark.parametrize("container", [list, tuple, np.array, pd.Series])
def test_any_ordered_pair_truncates(container):
    assert marginal("normal", mean=5, std=3, truncate=container([0.0, 9.0])).support == (0, 9)


def test_only_an_upper_bound_tames_a_heavy_tail():
    assert marginal("frechet", shape=1.5, scale=1, truncate=(1, None)).moments[1] == math.inf
    assert marginal("frechet", shape=1.5, scale=1, truncate=(None, 9)).moments[1] < 9


def test_a_scipy_law_can_be_moved_and_truncated():
    law = as_marginal(stats.rayleigh(scale=2))
    moved = law.replace(mean=10, cov=0.1)
    assert (moved.mean, moved.std) == pytest.approx((10, 1))
    assert law.replace(scale=4).mean == pytest.approx(4 * math.sqrt(math.pi / 2))
    cut = marginal(stats.rayleigh(scale=2), truncate=(2, None))
    assert cut.sf(4) == pytest.approx(math.exp(0.5 - 2))
    with pytest.raises(InputError, match="Did you mean 'scale'"):
        law.replace(scael=1)


def test_a_percentage_is_no_probability():
    with pytest.raises(InputError, match="between 0 and 1"):
        marginal("normal", mean=0, std=1).ppf(95)
