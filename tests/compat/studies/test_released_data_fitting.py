"""What the released data_fitting notebook calls, by its released paths."""

import numpy as np
import pandas as pd
import pytest

import betabook
from betabook.report import style
from betabook.studies.data_fitting import figures, readings, tables
from betabook.studies.data_fitting.specimens import read_specimens

NORMAL = {"dist": "normal", "mean": 0, "std": 1}


def test_awkward_names_stay_text_in_prose_and_figures(tmp_path):
    x = np.random.default_rng(0).lognormal(3, 0.2, (24, 2))
    pd.DataFrame(x, columns=["$x <b>", "=a_b%"]).to_csv(tmp_path / "lab.csv", index=False)
    specimens = read_specimens(str(tmp_path / "lab.csv"))
    fit = betabook.fit_joint(specimens.table, resamples=39, quiet=True)
    assert "<b>" not in readings.source(specimens, fit)
    for figure in (
        figures.quantile_plots(fit, specimens),
        figures.tail_plots(fit, specimens, 1e-4),
    ):
        assert style.png(figure, dpi=30).startswith(b"\x89PNG")


@pytest.mark.parametrize(("family", "all_inside"), [("clayton", True), ("frank", False)])
def test_the_check_sees_a_wrong_corner(family, all_inside):
    truth = betabook.JointLaw(
        {"a": NORMAL, "b": NORMAL}, betabook.d_vine("ab", betabook.pair_copula("clayton", tau=0.5))
    )
    data = pd.DataFrame(truth.sample(1500), columns=["a", "b"])
    fit = betabook.fit_joint(data, "normal", families=[family], resamples=39, quiet=True)
    assert (tables.vine_check(fit, seed=1)["inside"] == "yes").all() == all_inside


def test_the_released_tables_refuse_censored_values():
    lives = {"life": [310, 420, 480, 560, 640, ">1000"]}
    fit = betabook.fit_joint(lives, resamples=39, quiet=True)
    with pytest.raises(betabook.InputError, match="censored"):
        tables.descriptive(fit)
