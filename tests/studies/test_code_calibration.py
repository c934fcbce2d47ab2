"""The cells of the lesson on partial factors, against closed forms and independent quadrature."""

import numpy as np
import pytest
from scipy.stats import norm

import betabook
from calibration_cases import RATIOS, VARIABLES
from method_cells import definitions


@pytest.fixture(scope="module")
def cells():
    return definitions("code_calibration")


def test_the_design_values_of_two_lognormals(cells):
    variables = {
        "R": {"dist": "lognormal", "mu_ln": 0, "sigma_ln": 0.15},
        "S": {"dist": "lognormal", "mu_ln": 0, "sigma_ln": 0.2},
    }
    case = betabook.Problem(variables, betabook.Formula("z*R - S"), constants={"z": 1})
    logarithms = {"z": 4 * 0.25, "R": -0.6 * 4 * 0.15, "S": 0.8 * 4 * 0.2}
    found = cells.design_values(case, 4)
    assert {name: np.log(x) for name, x in found.items()} == pytest.approx(logarithms, abs=1e-4)


def test_two_pulse_loads_exactly_and_by_turkstras_rule(cells):
    Q = cells.gumbel(30, 10)
    W = cells.gumbel(25, 8)

    def pf(exceeds):
        return cells.failure_probability(exceeds, cells.lognormal(200, 20), norm(50, 5))

    found = [
        pf(lambda s: cells.exact(s, Q, W, 10, 5)),
        pf(lambda s: cells.sum_exceeds(s, cells.greatest(Q, 10), W, 5)),
        pf(lambda s: cells.sum_exceeds(s, Q, W, 50)),
        pf(lambda s: cells.sum_exceeds(s, cells.greatest(Q, 10), W, 50)),
    ]
    assert found == pytest.approx([3.872e-3, 3.242e-3, 2.169e-3, 1.473e-2], rel=5e-4, abs=0)


def test_the_sum_of_two_normal_pulses_far_in_the_tail(cells):
    found = cells.exact(np.array(30.0), norm(0, 3), norm(0, 4), 50, 1)
    assert found == pytest.approx(50 * norm.sf(6), rel=1e-3, abs=0)


def test_the_calibration_over_load_ratios(cells):
    g = betabook.Formula("1.15*((1 - chi)*gamma_G + chi*gamma_Q)*R - (1 - chi)*G - chi*Q")
    rule = betabook.Problem(VARIABLES, g, constants={"gamma_G": 1, "gamma_Q": 1, "chi": 0.5})
    found = cells.calibrate(rule, RATIOS, np.ones(4), 3.8)
    assert found == pytest.approx([1.2035, 1.6102], abs=2e-4)
