"""The cells of the lesson on existing structures, and its hanger, against quadrature."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.stats import norm

import betabook
from betabook import Formula, InputError
from betabook.studies.existing_structure import check_form
from method_cells import definitions
from tiny_project import REPOSITORY

HANGER = betabook.load(REPOSITORY / "data/problems/hanger_assumed.yaml")
COUPONS = [296, 304, 295, 268, 306, 297]
READINGS = [1.8, 2.2, 2.1]


@pytest.fixture(scope="module")
def cells():
    return definitions("existing_structure")


def lognormal(mean, cov):
    sigma_ln = np.sqrt(np.log(1 + cov**2))
    return stats.lognorm(sigma_ln, scale=mean * np.exp(-(sigma_ln**2) / 2))


def gumbel(mean, std):
    scale = std * np.sqrt(6) / np.pi
    return stats.gumbel_r(mean - np.euler_gamma * scale, scale)


@pytest.fixture(scope="module")
def corroding(cells):
    """g = R (1 - a t) - S with a new S each year, whose values are known by quadrature."""
    u, w = cells.draw(2, 2**14)
    R = lognormal(150, 0.12).isf(norm.sf(u[:, :1]))
    a = lognormal(0.004, 0.4).isf(norm.sf(u[:, 1:]))
    with np.errstate(over="ignore"):
        return gumbel(50, 10).sf(R * (1 - a * np.arange(1, 51))), w


def test_the_life_under_corrosion(cells, corroding):
    found = cells.life(*corroding).loc[[1, 10, 25, 50]]
    pf = [1.336e-5, 1.816e-4, 8.827e-4, 9.948e-3]
    assert list(found["pf"]) == pytest.approx(pf, rel=0.01, abs=0)
    hazard = [1.336e-5, 2.408e-5, 7.878e-5, 9.068e-4]
    assert list(found["hazard"]) == pytest.approx(hazard, rel=0.01, abs=0)


def test_years_survived_restart_pf_and_leave_the_hazard(cells, corroding):
    p, w = corroding
    later = cells.life(p, cells.update(w, np.prod(1 - p[:, :20], axis=1)), start=20)
    assert later.loc[50, "pf"] == pytest.approx(9.403e-3, rel=0.01, abs=0)
    from_new = list(cells.life(p, w).loc[21:, "hazard"])
    assert list(later["hazard"]) == pytest.approx(from_new, rel=1e-9, abs=0)


def test_bayes_rule_for_a_normal_reading(cells):
    u, w = cells.draw(1, 2**12)
    after = cells.update(w, norm.pdf(2, u[:, 0], 0.5))
    assert (after @ u[:, 0], after @ (u[:, 0] - 1.6) ** 2) == pytest.approx((1.6, 0.2), rel=1e-3)


@pytest.mark.parametrize(("target", "end"), [(3.25, 17.5), (2, np.inf), (4.5, 10)])
def test_the_service_life(cells, target, end):
    t = np.arange(11, 21)
    assert cells.service_life(pd.Series(norm.sf(5 - t / 10), t), target) == pytest.approx(end)


def hanger_by_quadrature():
    """pf and the hazard of years 41 to 100, over a, G and s = ln(theta fy) above its proof."""
    z, weight = np.polynomial.hermite_e.hermegauss(12)
    G = (450 + 31.5 * z)[:, None, None]
    a = np.linspace(0.005, 0.1, 40)[:, None]
    nodes, weight_s = np.polynomial.legendre.leggauss(60)
    s = np.log((650 + G) / (0.25 * (20 - 40 * a))) + 0.75 * (nodes + 1)

    ln = np.log(COUPONS)
    ln_fy = stats.t(5, ln.mean(), ln.std(ddof=1) * np.sqrt(7 / 6))
    ln_theta = np.log(lognormal(1, 0.05).isf(norm.sf(z)))
    w = ln_fy.pdf(s[..., None] - ln_theta) @ weight * weight_s * weight[:, None, None]
    w *= lognormal(0.04, 0.5).pdf(a) * norm.pdf(READINGS, 40 * a, 0.4).prod(axis=1, keepdims=True)

    C = np.exp(s)[..., None] * 0.25 * (20 - a[..., None] * np.arange(1, 101)) - G[..., None]
    standing = np.tensordot(w, gumbel(350, 52.5).cdf(C).cumprod(axis=-1), 3)[39:]
    return 1 - standing[1:] / standing[0], 1 - standing[1:] / standing[:-1]


def test_the_hanger_after_all_its_evidence():
    pf, hazard = hanger_by_quadrature()
    found = betabook.lifetime(HANGER)[40:]
    assert list(found["pf"]) == pytest.approx(pf, rel=0.1, abs=0)
    assert list(found["hazard"]) == pytest.approx(hazard, rel=0.1, abs=0)


def test_the_synthetic_data_are_as_their_note_says():
    rng = np.random.default_rng(1)
    coupons = lognormal(290, 0.06).ppf(norm.cdf(rng.standard_normal(6)))
    assert list(coupons.round()) == list(HANGER.law.marginals["fy"].spec["tests"]) == COUPONS
    readings = rng.normal(2, 0.4, 3)
    assert list(readings.round(1)) == HANGER.evidence["inspection"]["values"] == READINGS


def with_evidence(**changes):
    return {"evidence": {**HANGER.evidence, **changes}}


def with_load(**changes):
    load = {"dist": "gumbel", "mean": 350, "cov": 0.15, "every": 1} | changes
    return {"variables": {**HANGER.law.marginals, "Q": load}}


@pytest.mark.parametrize(
    ("changes", "need"),
    [
        ({"time": {"until": 100, "step": 0.5}}, "steps of 1"),
        (with_load(every=5), "every: 1"),
        (with_load(mean="350 + t"), "the same in every year"),
        ({"limit_states": Formula("C - 1.2*Q")}, "C - Q"),
        ({"define": {**HANGER.define, "C": Formula("fy - Q")}}, "does not depend on Q"),
        ({"evidence": None}, "service, inspection and proof"),
        (with_evidence(service={"survived": 30}), "survived: age"),
        (with_evidence(inspection={"measured": "a", "values": [1], "std": 1}), "measured: loss"),
        (with_evidence(inspection={"measured": "loss", "values": [1], "std": "d"}), "a number"),
        (with_evidence(proof="C_now > 2*P"), "C_now > P"),
    ],
)
def test_a_problem_that_the_cells_would_misread_is_refused(changes, need):
    check_form(HANGER)
    with pytest.raises(InputError, match=f"{need}.*your_problem"):
        check_form(HANGER.replace(**changes))
