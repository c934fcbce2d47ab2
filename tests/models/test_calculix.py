"""The worked example, with the real program."""

import runpy
import shutil
from pathlib import Path

import numpy as np
import pytest

from betabook import solve

pytestmark = pytest.mark.skipif(
    shutil.which("ccx") is None, reason="needs CalculiX's ccx, as from Debian's calculix-ccx"
)

EXAMPLE = Path(__file__).parents[2] / "examples" / "calculix" / "analysis.py"
PF = 9.99e-4  # within 0.4%, from an independent sampling of the same model


@pytest.fixture
def cantilever(tmp_path):
    return runpy.run_path(str(EXAMPLE))["cantilever"](folder=tmp_path)


def test_the_elastic_deflection_is_that_of_beam_theory(cantilever):
    E, _, thickness, load = cantilever.physical(np.zeros(4)).values()
    bending = load * 1000**3 / (3 * E * thickness * 100**3 / 12)
    shear = load * 1000 / (5 / 6 * E / 2.6 * thickness * 100)
    assert 25 - cantilever.g(np.zeros((1, 4)))[0] == pytest.approx(bending + shear, rel=0.01)


def test_active_learning_comes_within_five_percent_in_150_runs(cantilever, tmp_path):
    result = solve(cantilever, "active")
    assert result.pf == pytest.approx(PF, rel=0.05)
    assert result.calls <= 150
    assert "unconverged" not in result.warning_kinds
    assert len(list(tmp_path.iterdir())) <= 1


def test_form_finds_a_step_for_seven_digits(cantilever):
    assert solve(cantilever, "form").pf == pytest.approx(PF, rel=0.1)


def test_a_collapse_has_no_value(cantilever):
    assert np.isnan(cantilever.g(np.array([[0, -3, -3, 8.0]]))).all()
