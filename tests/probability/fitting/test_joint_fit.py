"""From a table to a joint distribution."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from betabook.errors import InputError
from betabook.formulas.formula import is_name
from betabook.probability.copulas import pair_copula
from betabook.probability.fitting.joint import fit_joint
from betabook.probability.fitting.names import variable_names
from betabook.probability.joint import JointLaw
from betabook.probability.vines.vine import Edge, Vine

TRUTH = JointLaw(
    {
        "R": {"dist": "weibull", "shape": 9, "scale": 30},
        "S": {"dist": "lognormal", "mean": 10, "cov": 0.7},
    },
    Vine([Edge(("R", "S"), pair_copula("clayton", tau=0.5))]),
)


def table(n):
    return pd.DataFrame(TRUTH.sample(n), columns=TRUTH.names)


def test_recovers_the_law_that_made_the_data():
    law = fit_joint(table(3000), criterion="bic", resamples=39, quiet=True).law
    assert [marginal.dist for marginal in law.marginals.values()] == ["weibull", "lognormal"]
    (edge,) = law.dependence.edges
    assert (edge.copula.family, edge.copula.rotation) == ("clayton", 0)
    assert edge.copula.tau == pytest.approx(0.5, abs=0.03)


def test_unequal_columns_keep_all_values_and_pair_complete_rows():
    data = table(60)
    fit = fit_joint({"R": data.R.tolist(), "S": data.S.tolist()[:35]}, "normal", quiet=True)
    assert fit.law.marginals["R"].mean == pytest.approx(data.R.mean())
    assert fit.law.marginals["S"].mean == pytest.approx(data.S[:35].mean())
    assert fit.dependence.table()["n"].tolist() == [35]


def test_what_is_left_out_is_warned_of():
    data = table(40)[["R"]].assign(age=28.0, mix="A", slump=[1.0, 2.0] + [np.nan] * 38)
    with pytest.warns(UserWarning, match="left out") as caught:
        fit = fit_joint(data, "weibull")
    assert fit.law.names == ("R",)
    said = " ".join(str(warning.message) for warning in caught)
    assert all(word in said for word in ("constant at 28", "holds text", "there are 2"))
    assert [warning.kind for warning in fit.warnings] == ["left_out"] * 3


def short_fit():
    data = table(20)
    return fit_joint({"R": data.R[:10], "S": data.S[10:]}, {"R": "weibull"}, quiet=True)


def test_warnings_keep_their_kinds_under_the_name_of_their_variable():
    fit = pickle.loads(pickle.dumps(short_fit()))
    few = [warning for warning in fit.warnings if warning.kind == "few_data"]
    assert [warning.split()[0] for warning in few] == ["R:", "S:", "The"]
    assert few[0].removeprefix("R: ") in fit.marginals["R"].notes
    assert fit.dependence.warnings == (few[2],)


def test_stored_plain_sentences_get_a_kind():
    fit = short_fit()
    plain = ("A doubt.",)
    stored = replace(
        fit,
        warnings=plain,
        marginals={"R": replace(fit.marginals["R"], notes=plain)},
        dependence=replace(fit.dependence, warnings=plain),
    )
    opened = pickle.loads(pickle.dumps(stored))
    for (warning,) in (opened.warnings, opened.marginals["R"].notes, opened.dependence.warnings):
        assert (warning, warning.kind) == ("A doubt.", "other")


def test_candidates_go_by_column_or_variable_name():
    data = table(40).set_axis(["f c (MPa)", "load [kN]"], axis="columns")
    law = fit_joint(data, {"f c (MPa)": "gamma", "load": ["gumbel"]}, quiet=True).law
    assert {name: each.dist for name, each in law.marginals.items()} == {
        "f_c": "gamma",
        "load": "gumbel",
    }


@pytest.mark.parametrize(
    ("data", "dists", "message"),
    [
        (table(9), {"r ": "normal"}, "Did you mean 'R'"),
        (table(9) - 20, {"S": "lognormal"}, "Column 'S'.*zero or negative"),
        (table(3), None, "No column can be fitted.*Too few"),
        (table(9)[["R", "R"]], None, "Two columns"),
        ("tests.csv", None, "read_table"),
    ],
)
def test_refusals(data, dists, message):
    with pytest.raises(InputError, match=message):
        fit_joint(data, dists, quiet=True)


@settings(derandomize=True, deadline=None)
@given(st.lists(st.text(max_size=6) | st.text("a _(2", max_size=4), unique=True, max_size=8))
def test_any_columns_get_distinct_legal_names(columns):
    names = variable_names(columns)
    assert len(set(names.values())) == len(columns)
    assert all(map(is_name, names.values()))


def test_units_are_dropped_unless_they_tell_columns_apart():
    names = variable_names(["fc (7 d)", "fc (28 d)", "E [GPa]", "a b", "a_b", "=cmd()"])
    assert list(names.values()) == ["fc_7_d", "fc_28_d", "E", "a_b_2", "a_b", "cmd"]


LIVES = [310e3, 520e3, 690e3, 880e3, 1150e3, 1400e3, 1750e3]


@pytest.mark.parametrize(
    "data",
    [
        {"life": [*LIVES, *[">2000000"] * 5]},
        {"life": [*LIVES, *[2e6] * 5], "status": ["failed"] * 7 + ["runout"] * 5},
        {"life": stats.CensoredData(LIVES, right=[2e6] * 5)},
    ],
)
def test_run_outs_are_fitted_as_censored(data):
    fit = fit_joint(data, "lognormal", resamples=39, quiet=True)
    logs = stats.CensoredData(np.log(LIVES), right=np.log([2e6] * 5))
    found = fit.law.marginals["life"].parameters
    assert (found["mu_ln"], found["sigma_ln"]) == pytest.approx(stats.norm.fit(logs), abs=1e-3)
    assert fit.data["life"].tolist() == [*LIVES, *[2e6] * 5]
    assert fit.censored["life"].tolist() == [0] * 7 + [1] * 5
    assert "suspect_data" not in [warning.kind for warning in fit.warnings]


def test_censored_data_without_rows_cannot_be_paired():
    with pytest.raises(InputError, match="no order of rows"):
        fit_joint({"life": stats.CensoredData(LIVES, right=[2e6]), "size": range(8)})


def test_the_predictive_distribution_has_the_units_and_the_vine():
    data = table(12).set_axis(["fc (MPa)", "load"], axis="columns")
    data.attrs["units"] = {"load": "kN"}
    fit = fit_joint(data, "normal", families="clayton", resamples=39, quiet=True)
    law = pickle.loads(pickle.dumps(fit)).predictive
    assert {name: each.unit for name, each in law.marginals.items()} == {"fc": "MPa", "load": "kN"}
    assert law.dependence.spec == fit.dependence.vine.spec
    student = stats.t(11, data["load"].mean(), data["load"].std() * np.sqrt(1 + 1 / 12))
    assert law.marginals["load"].ppf(0.001) == pytest.approx(student.ppf(0.001))
    assert list(fit.law.spec["variables"]["load"]) == ["dist", "mean", "std"]


def test_a_range_stands_at_its_middle_in_the_data():
    life = [[0, 10], [10, 20], [10, 20], [20, 30], [0, 10], ">30", 12.0]
    data = {"life": life, "size": [3.1, 4.0, 2.7, 5.2, 3.3, 4.4, 3.9]}
    fit = fit_joint(data, "weibull", families="frank", resamples=39, quiet=True)
    assert fit.data["life"].tolist() == [5, 15, 15, 25, 5, 30, 12]
    assert fit.marginals["life"].ranking.best.tests.censored == 6
