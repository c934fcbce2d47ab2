"""Slips in the tests, and in what is said to be known beside them."""

import numpy as np
import pytest

import betabook

CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
C25 = {"mean": 3.65, "std": 0.12, "n": 3, "dof": 10}
IN_MPA = C25 | {"mean": 38, "std": 4}


def doubts(**keys):
    R = {"dist": "lognormal", "tests": CORES} | keys
    return betabook.Problem({"R": R}, lambda R: R - 14).warnings


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"prior": IN_MPA}, "those of ln x"),
        ({"prior": IN_MPA, "tests": [">30", ">30"]}, "those of ln x"),
        ({"prior": C25 | {"mean": 4.1}}, "mean of ln x is 3.43"),
        ({"prior": C25 | {"std": 0.01, "n": 0}}, "std of ln x is 0.0894"),
        ({"prior": C25, "dist": "normal"}, "mean is 30.9"),
        ({"tests": [*CORES, 284]}, "test 284 is far"),
        ({"tests": [*CORES, 2.84], "dist": "weibull"}, "test 2.84 is far"),
        ({"tests": [*CORES, -999], "dist": "normal"}, "test -999 is far"),
        ({"tests": [*CORES, 0], "dist": "normal"}, "test 0 is far"),
        ({"cov": 10}, "write cov: 0.1"),
        ({"cov": 10, "dist": "weibull", "minimum_of": 5}, "write cov: 0.1"),
        ({"cov": 0.03}, "3 times as much"),
        ({"cov": 0.03, "truncate": [10, None]}, "3 times as much"),
    ],
)
def test_a_slip_is_named(keys, words):
    (doubt,) = doubts(**keys)
    assert doubt.kind == "suspect_input"
    assert words in doubt


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"cov": 0.1},
        {"cov": 0.3},
        {"tests": [0.2, 3, 5, 11, 40]},
        {"tests": [0.1, -2, 3, -2.5, 2.2], "dist": "normal"},
        {"cov": 0.1, "tests": [30]},
        {"prior": C25},
        {"prior": C25, "tests": [30]},
        {"prior": C25, "tests": [">20"]},
        {"prior": IN_MPA, "dist": "normal"},
    ],
)
def test_sound_knowledge_passes(keys):
    assert doubts(**keys) == ()


def test_tests_drawn_from_the_prior_seldom_contradict_it():
    rng = np.random.default_rng(0)
    sigma = 0.12 * np.sqrt(10 / rng.chisquare(10, (1000, 1)))
    mu = rng.normal(3.65, sigma / np.sqrt(3))
    samples = rng.lognormal(mu, sigma, (1000, 6))
    assert sum(len(doubts(tests=x, prior=C25)) for x in samples) <= 7  # two are expected
