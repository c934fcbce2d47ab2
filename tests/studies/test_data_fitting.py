"""The data_fitting study, on its shipped tables and on awkward ones."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.distributions.copula.api import ClaytonCopula, GaussianCopula

from betabook.errors import InputError
from betabook.files.data_sets import read_data_set
from betabook.files.documents import read_yaml
from betabook.files.fitted_models import write_model
from betabook.files.problems import from_mapping, load
from betabook.probability.copulas import pair_copula
from betabook.probability.fitting.joint import fit_joint
from betabook.probability.fitting.marginals import fit_marginal
from betabook.probability.marginals.observations import Observations
from betabook.studies.data_fitting import recovery
from betabook.studies.data_fitting.columns import fit_data_set, load_names, model_names
from betabook.studies.data_fitting.synthetic import dental_specimens, fatigue_lives, monthly_gusts
from betabook.studies.data_fitting.tables import sample_statistics, uncertainty
from method_cells import definitions

DATA = Path(__file__).parents[2] / "data"
DENTAL = str(DATA / "problems" / "dental_filling.yaml")


@pytest.fixture
def laboratory(tmp_path):
    x = np.random.default_rng(0).lognormal(3, 0.2, (24, 2))
    rows = [
        f"{'AB'[i % 2]};2024-03-{i + 1:02};{7 * (1 + i % 4)};{a:.2f};{f'{b:.2f}' if i < 18 else ''}"
        for i, (a, b) in enumerate(x)
    ]
    path = tmp_path / "lab.csv"
    path.write_text("\n".join(["Mix;Cast;Age (d);$x <b>;=a_b%", *rows]).replace(".", ","))
    return str(path)


def test_the_concrete_table():
    table = read_data_set(str(DATA / "concrete_28_days.csv"), ["strength"]).table
    assert (len(table), round(table["strength"].mean(), 4)) == (425, 36.7486)


def test_the_synthetic_table_comes_from_its_model():
    drawn = dental_specimens(DATA)
    specimens = read_data_set(str(DATA / "dental_synthetic.csv"))
    np.testing.assert_allclose(specimens.table, drawn, rtol=1e-5)
    assert "synthetic" in specimens.caption("Fits")


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ({"mix": "A"}, 12),
        ({"age": [7, 28]}, 12),
        ({"age": {"min": 14}, "mix": ["A"]}, 6),
        ({"cast": {"min": "2024-03-03", "max": "2024-03-10"}}, 8),
    ],
)
def test_row_filters(laboratory, where, rows):
    specimens = read_data_set(laboratory, ["$x <b>"], where)
    assert specimens.table.shape == (rows, 1)
    assert f"keeps {rows} of" in specimens.notes[-1]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"where": {"mix": "C"}}, "no row has C. Its values include A, B"),
        ({"where": {"age": "old"}}, "must be a number"),
        ({"where": {"age": {"from": 7}}}, "min, max"),
        ({"where": {"cast": "03/04/2024"}}, "year-month-day"),
        ({"where": {"cast": "2024-13-45"}}, "year-month-day"),
        ({"options": {"decimals": ","}}, "Did you mean 'decimal'"),
    ],
)
def test_bad_filters_and_options(laboratory, arguments, message):
    with pytest.raises(InputError, match=message):
        read_data_set(laboratory, **arguments)


@pytest.mark.parametrize("columns", [["$x <b>"], ["$x <b>", "=a_b%", "Mix"]])
def test_awkward_columns_end_as_a_problem_file(laboratory, tmp_path, columns):
    specimens = read_data_set(laboratory, columns)
    fit = fit_joint(specimens.table, resamples=39, quiet=True)
    write_model(fit.predictive, tmp_path / "model.yaml", ["two\nlines: 1", *specimens.notes])
    model = read_yaml(tmp_path / "model.yaml")
    law = from_mapping({**model, "limit_states": {"g": "x_b - 10"}}).law
    np.testing.assert_allclose(law.sample(5), fit.predictive.sample(5), rtol=1e-12)


@pytest.fixture(scope="module")
def lesson():
    return definitions("data_fitting", score="AIC")


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_the_lessons_maximum_is_that_of_scipy_in_any_unit(lesson, unit):
    x = stats.gumbel_r.rvs(-3, 2, size=40, random_state=1)
    found = lesson.maximum_likelihood(lesson.gumbel, unit * x)
    assert np.divide(found, unit) == pytest.approx(stats.gumbel_r.fit(x), rel=1e-4)


def test_the_lessons_ranking_against_the_normal_closed_form(lesson):
    x = np.random.default_rng(2).lognormal(0, 0.8, 200)
    ranking = lesson.rank([fit_marginal(x, "normal"), fit_marginal(x, "lognormal")])
    deviance = 200 * np.log(2 * np.pi * x.var()) + 200
    assert list(ranking["distribution"]) == ["lognormal", "normal"]
    assert ranking.at[1, "AIC"] == pytest.approx(deviance + 4)
    assert ranking.at[1, "BIC"] == pytest.approx(deviance + 2 * np.log(200))


def test_the_lessons_tau_allows_for_ties(lesson):
    x, noise = np.random.default_rng(3).integers(0, 5, (2, 60))
    assert lesson.kendall(x, noise - x) == pytest.approx(stats.kendalltau(x, noise - x).statistic)
    assert list(lesson.ranks([30, 10, 10])) == [0.75, 0.375, 0.375]


@pytest.mark.parametrize("tau", [0.1, 0.5, 0.8])
def test_the_lessons_copula_densities_are_those_of_statsmodels(lesson, tau):
    points = np.array([[0.01, 0.02], [0.3, 0.8], [0.95, 0.9]])
    peers = {
        lesson.gaussian: GaussianCopula(np.sin(np.pi * tau / 2)),
        lesson.clayton: ClaytonCopula(2 * tau / (1 - tau)),
    }
    for ln_c, peer in peers.items():
        assert np.exp(ln_c(*points.T, tau)) == pytest.approx(peer.pdf(points), rel=1e-8, abs=0)


def test_the_lessons_copula_fit_finds_the_family_and_its_tau(lesson):
    u, v = map(lesson.ranks, pair_copula("clayton", tau=0.5).sample(3000).T)
    clayton = lesson.fit_copula(lesson.clayton, u, v)
    assert clayton["τ"] == pytest.approx(0.5, abs=0.025)
    assert clayton["AIC"] < lesson.fit_copula(lesson.gaussian, u, v)["AIC"] - 10


def test_intervals_hold_students_for_a_normal_mean():
    x = np.random.default_rng(4).normal(30, 3, 8)
    table = uncertainty({"f": fit_marginal(x, "normal")}, 3999, 0).set_index("quantity")
    student = stats.t.interval(0.95, 7, x.mean(), stats.sem(x))
    found = list(table.loc["mean", ["lower", "upper"]])
    assert found == pytest.approx(student, abs=0.05 * np.ptp(student))


def test_large_campaigns_recover_the_model():
    found = recovery.many_samples(load(DENTAL).law, 2000, ["clayton", "frank"], "bic", 2, seed=0)
    np.testing.assert_allclose(found["median"], found["true"], rtol=0.1)
    assert found["kind found"].tolist()[-4:] == [1, 1, 1, 1]


LIVES = [310, 520, 690, 880, 1150, 1400, 1750, *[2000] * 5]
FAILED = [True] * 7 + [False] * 5


def saved(tmp_path, **columns):
    pd.DataFrame(columns).to_csv(tmp_path / "table.csv", index=False)
    return str(tmp_path / "table.csv")


def fitted(data, dists=None, loads=(), maxima=False):
    return fit_data_set(data, dists, loads, maxima, resamples=39)


def test_the_other_synthetic_tables_come_from_their_generators():
    lives = pd.read_csv(DATA / "fatigue_synthetic.csv")
    gusts = pd.read_csv(DATA / "wind_synthetic.csv", parse_dates=["date"])
    assert lives.to_numpy().tolist() == fatigue_lives().to_numpy().tolist()
    assert gusts.to_numpy().tolist() == monthly_gusts().to_numpy().tolist()


@pytest.mark.parametrize(
    ("marks", "arguments"),
    [
        (("failed", "runout"), {}),
        (("failed", "runout"), {"columns": ["life"]}),
        (("failed", "runout"), {"columns": ["life", "status"]}),
        (("failed", "runout"), {"columns": ["life"], "where": {"status": ["failed", "runout"]}}),
        (("failed", "runout"), {"columns": ["life"], "where": {"life": {"max": 2000}}}),
        ((1, 0), {"censored": {"above": {"life": "status=0"}}}),
        ((1, 0), {"columns": ["life"], "censored": {"above": {"Life": "status=0"}}}),
    ],
)
def test_run_outs_stay_censored_however_they_are_chosen(tmp_path, marks, arguments):
    path = saved(tmp_path, life=LIVES, status=np.where(FAILED, *marks))
    fit, _ = fitted(read_data_set(path, **arguments), ["lognormal"])
    sigma, _, median = stats.lognorm.fit(stats.CensoredData(LIVES[:7], right=LIVES[7:]), floc=0)
    assert fit.law.names == ("life",)
    assert fit.law.marginals["life"].ppf(0.05) == pytest.approx(
        stats.lognorm.ppf(0.05, sigma, scale=median), rel=1e-3
    )
    assert sample_statistics(fit).loc["life"].to_dict() == {"n": 12, "censored": 5, "distinct": 7}


def test_dropping_the_run_outs_by_a_condition_is_noted(tmp_path):
    path = saved(tmp_path, life=LIVES, status=np.where(FAILED, "failed", "runout"))
    assert "biased" in read_data_set(path, ["life"], {"status": "failed"}).notes[-1]


@pytest.mark.parametrize(
    "arguments",
    [{}, {"columns": ["gust"]}, {"columns": ["gust"], "year_options": {"date": "date"}}],
)
def test_a_record_gives_the_maxima_of_its_complete_years(arguments):
    data = read_data_set(str(DATA / "wind_synthetic.csv"), maxima="year", **arguments)
    record = monthly_gusts()
    expected = record.groupby(record["date"].dt.year)["gust (m/s)"].max().drop([1990, 2007, 2021])
    assert data.table.squeeze().to_dict() == expected.to_dict()
    assert any("1990" in note and "2007" in note and "2021" in note for note in data.notes)
    ranking = fitted(data, maxima=True)[0].marginals["gust"].ranking
    assert {each.name for each in ranking.fits} == {"gumbel", "gev"}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"maxima": "month"}, "'year' or 'given'"),
        ({"year_options": {"first_month": 7}}, "maxima: year"),
        ({"maxima": "year", "year_options": {"firstmonth": 7}}, "Did you mean 'first_month'"),
        ({"maxima": "year"}, "need a column of dates"),
        ({"censored": {"life": "status=0"}}, "has no 'life'"),
        ({"censored": {"above": "life"}}, "status=0"),
    ],
)
def test_bad_options_for_records_and_limits(tmp_path, arguments, message):
    with pytest.raises(InputError, match=message):
        read_data_set(saved(tmp_path, life=LIVES), **arguments)


def test_three_values_are_told_their_characteristic_value(tmp_path):
    data = read_data_set(saved(tmp_path, fc=[29.0, 30.0, 31.0]))
    with pytest.raises(InputError, match=r"26\.63 if it is normal.*tests: \[29\.0, 30\.0, 31\.0\]"):
        fitted(data)  # 30 - 3.37 s, by table D1


def test_loads_and_new_names_reach_a_readable_model(tmp_path):
    data = read_data_set(str(DATA / "dental_synthetic.csv"))
    fit, _ = fitted(data, loads=["Hardness"])
    assert load_names(fit, ["hardness (durometer)"]) == ["hardness"]
    assert "gumbel" in fit.marginals["hardness"].ranking.customary
    with pytest.raises(InputError, match="two things"):
        model_names(fit, {"hardness": "diameter"})
    path = tmp_path / "model.yaml"
    shown = write_model(fit.predictive, path, rename=model_names(fit, {"diameter (mm)": "d"}))
    law = from_mapping({**read_yaml(path), "limit_states": {"g": "d - 1"}}).law
    assert law.marginals["d"].tests.exact == tuple(data.table["diameter (mm)"])
    assert law.marginals["d"].unit == "mm"
    np.testing.assert_allclose(law.sample(5), fit.predictive.sample(5), rtol=1e-12)
    assert "(45 more)" in shown
    assert max(map(len, path.read_text("utf-8").splitlines())) <= 100


def test_the_lessons_censored_fit_is_that_of_scipy(lesson):
    exact = [3.1, 4.2, 4.8, 5.6, 6.4]
    tests = Observations.of([*exact, ">7", ">7", "<3", [4, 5]])
    peer = stats.CensoredData(exact, right=[7, 7], left=[3], interval=[[4, 5]])
    F = lesson.censored_fit(tests, stats.norm, np.array(exact))
    assert (F.mean(), F.std()) == pytest.approx(stats.norm.fit(peer), rel=1e-3)


def test_the_lessons_predictive_distribution_gives_the_factors_of_annex_d(lesson):
    y = np.array([31.2, 28.4, 33.0, 29.9, 35.1, 27.8])
    k = (y.mean() - lesson.predictive(y).ppf([0.05, 0.001])) / y.std(ddof=1)
    assert k == pytest.approx([2.18, 6.36], abs=0.01)


def test_the_lessons_choice_on_a_handful_is_customary(lesson):
    fits = [fit_marginal([10, 10.1, 10.2, 10.4, 11, 19], dist) for dist in ("lognormal", "frechet")]
    assert lesson.rank(fits).at[0, "distribution"] == "frechet"
    assert lesson.rank(fits, ["lognormal"]).at[0, "distribution"] == "lognormal"


def test_the_lessons_plotting_positions_count_the_censored_values(lesson):
    fit = fit_marginal(["<1", "<1", 2, 3, 4, ">5"], "normal")
    expected = stats.beta.median([3, 4, 5], [4, 3, 2])
    assert lesson.probability_below(fit)[1] == pytest.approx(expected)
