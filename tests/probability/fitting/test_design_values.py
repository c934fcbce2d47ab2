"""The characteristic and design values of EN 1990 Annex D."""

import math

import numpy as np
import pytest

from betabook.errors import InputError
from betabook.probability.fitting.design_values import design_values

CORES = [31.2, 28.4, 33.0, 29.9, 35.1, 27.8]
NONE = math.nan
# The factor k in m - k s: 5% and 0.1% with the c.o.v. known, and then with it unknown. They agree
# with the printed tables D1 and D2 within 0.03; p = Phi(-3.04) would give 10.78 for 11.42.
FACTORS = {
    1: (2.326, 4.370, NONE, NONE),
    2: (2.015, 3.785, NONE, NONE),
    3: (1.899, 3.568, 3.372, NONE),
    4: (1.839, 3.455, 2.631, 11.420),
    5: (1.802, 3.385, 2.335, 7.858),
    6: (1.777, 3.338, 2.177, 6.366),
    8: (1.745, 3.278, 2.010, 5.076),
    10: (1.725, 3.241, 1.923, 4.507),
    20: (1.685, 3.167, 1.772, 3.668),
    30: (1.672, 3.141, 1.727, 3.452),
}


@pytest.mark.parametrize("n", FACTORS)
def test_the_factors_of_tables_d1_and_d2(n):
    x = np.linspace(90, 110, n)
    m = x.mean()
    known = (m - np.array(design_values(x, "normal", cov=0.1))) / (0.1 * m)
    assert known == pytest.approx(FACTORS[n][:2], abs=5e-4)
    if n < 3:
        with pytest.raises(InputError, match="needs 3 measured values"):
            design_values(x, "normal")
    else:
        unknown = (m - np.array(design_values(x, "normal"))) / x.std(ddof=1)
        assert unknown == pytest.approx(FACTORS[n][2:], abs=5e-4, nan_ok=True)


@pytest.mark.parametrize(
    ("dist", "cov", "expected"),
    [
        ("normal", None, (24.821, 13.122)),
        ("normal", 0.1, (25.410, 20.586)),
        ("lognormal", None, (25.351, 17.431)),
        ("lognormal", 0.1, (25.795, 22.075)),
    ],
)
def test_six_cores(dist, cov, expected):
    assert design_values(CORES, dist, cov=cov) == pytest.approx(expected, abs=5e-4)


def test_a_load_has_the_upper_fractiles():
    expected = (2 * 30.9 - 24.821, 2 * 30.9 - 13.122)
    assert design_values(CORES, "normal", load=True) == pytest.approx(expected, abs=5e-4)


def test_a_limit_that_says_nothing_and_a_masked_value_change_nothing():
    for values in ([*CORES, ">1"], np.ma.masked_less([*CORES, -999], 0)):
        assert design_values(values) == pytest.approx((25.351, 17.431), abs=2e-3)


def test_a_percentage_is_no_cov():
    with pytest.raises(InputError, match=r"write 10% as 0\.1"):
        design_values(CORES, cov=10)
