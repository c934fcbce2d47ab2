"""Data that are not what a fit takes them for are pointed out, and honest data are not."""

import json

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

from betabook.cli import main
from betabook.probability.fitting.joint import fit_column, fit_joint
from betabook.probability.fitting.names import counter_reason
from betabook.probability.fitting.pairs import normal_scores, rank_pairs
from betabook.probability.fitting.screening import check_column, check_pairing, check_table
from betabook.probability.fitting.vines import select_vine


def normal(n, seed=0):
    return np.random.default_rng(seed).normal(30, 3, n)


def record(n, seed=0):
    """Hourly readings with an autocorrelation of 0.9."""
    return 25 + signal.lfilter([1], [1, -0.9], np.random.default_rng(seed).standard_normal(n))


def said(columns):
    """The one warning about the first column, or None."""
    table = pd.DataFrame(columns)
    notes = check_column(table.columns[0], table.iloc[:, 0], table)
    assert [note.kind for note in notes] in ([], ["suspect_data"])
    return notes[0] if notes else None


def suspicions(warnings):
    return [warning for warning in warnings if warning.kind == "suspect_data"]


HOURS = pd.date_range("2024-01-01", periods=200, freq="h")


@pytest.mark.parametrize(
    "columns",
    [
        {"head": record(200), "time": HOURS},
        {"head": record(200)},
        {"head": record(200).round(), "No": np.arange(200.0)},
        {"head": record(200), "elapsed": np.cumsum(normal(200))},
        {"head": np.where(normal(200) < 27, np.nan, record(200, seed=1))},
        {"tide": np.sin(np.arange(200) / 2) + normal(200) / 10},
        {"strain": normal(200) + np.linspace(0, 4, 200)},
        {"settlement": np.cumsum(normal(200)), "time": HOURS},
    ],
)
def test_a_record_in_time_is_no_sample(columns):
    text = said(columns)
    assert all(words in text for words in ("not independent", "too narrow", "one moment"))


@pytest.mark.parametrize("way", [1, -1])
def test_sorting_is_not_taken_for_a_record(way):
    x = normal(300)
    table = pd.DataFrame({"x": x.round(1), "y": x + normal(300, 1) / 2, "z": normal(300, 2) - x})
    assert said({"x": np.sort(x)[::way]}) is None
    assert check_table(table.sort_values("x", ascending=way > 0)) == []


@pytest.mark.parametrize("labels", [list("ABCD"), [1.0, 2, 3, 4], [0.0, 15, 5, 25]])
@pytest.mark.parametrize("arrange", [np.asarray, np.sort])
def test_groups_are_called_groups(labels, arrange):
    x = arrange(normal(48).reshape(4, 12)) + np.array([[0], [9], [-6], [4]])
    text = said({"strength": x.ravel(), "mix": np.repeat(labels, 12)})
    assert "4 groups by 'mix'" in text
    assert "moment" not in text
    assert "If the rows are grouped" in said({"strength": x.ravel()})


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("length", [20, 12])
def test_columns_sorted_separately_may_be_unpaired(way, length):
    data = {"a": np.sort(normal(20)).round(1), "b": np.sort(normal(length, 1))[::way].round(1)}
    scores = normal_scores(pd.DataFrame({name: pd.Series(x) for name, x in data.items()}))
    for warnings in (
        fit_joint(data, "normal", families="gaussian", resamples=39, quiet=True).warnings,
        select_vine(data, "gaussian").warnings,
        rank_pairs(*scores.T, "gaussian")[0].warnings,
    ):
        (warning,) = suspicions(warnings)
        assert "may be unpaired" in warning


def test_a_counter_beside_a_sorted_column_is_no_second_sample():
    assert check_pairing(pd.DataFrame({"rank": np.arange(20), "x": np.sort(normal(20))})) == []


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("x", range(1, 7)),
        ("x", range(500, 380, -10)),
        ("x", np.arange(30) * 0.1),
        ("x", np.delete(np.arange(101, 131), [3, 4, 17])),
        ("x", np.random.default_rng(0).permutation(12)),
        ("x", np.repeat(np.arange(1, 6), 3)),
        ("x", [1, 2, 3, 5, 6, 8, 9]),
        ("x", [*range(101, 106), *range(201, 206)]),
        ("date", [20200101, 20200304, 20200301, 20211105, 20220101]),
        ("x", np.tile([1, 2, 3], 5)),
        ("x", [1991, 1992, 1992, 1993, 1996, 1997, 1997]),
        ("No.", [3, 4, 5, 8, 9, 14]),
        ("SpecimenID", [1043, 2210, 1877, 1043, 3001]),
        ("test_no", [7, 2, 19, 4, 11]),
        ("Year built", [1987, 1954, 2003, 1987, 1962]),
    ],
)
def test_counters(heading, values):
    assert counter_reason(heading, np.array(values, dtype=float)) is not None


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("strength", [31, 29, 30, 32, 28]),
        ("strength", [26, 28, 29, 30, 31, 33, 34, 36]),
        ("blows", np.sort(normal(200).round())),
        ("cracks", np.sort(np.random.default_rng(0).poisson(3, 100)) + 1),
        ("density", [2010, 1985, 2003, 1996, 2021, 1990]),
        ("life (year)", [42, 55, 38, 61, 47]),
        ("NO", [12, 40, 7, 22, 15]),
        ("sample", [31, 28, 33, 29, 35]),
        ("Number of cycles", [310, 420, 480, 560, 640]),
        ("width", [12, 14, 11, 19, 12]),
    ],
)
def test_whole_measurements_are_no_counters(heading, values):
    assert counter_reason(heading, np.array(values, dtype=float)) is None


def test_counters_are_left_out_unless_they_are_asked_for():
    table = pd.DataFrame({"No": range(1, 13), "Year": range(2001, 2013), "strength": normal(12)})
    options = {"families": "gaussian", "resamples": 39, "quiet": True}
    fit = fit_joint(table, "normal", **options)
    assert (fit.law.names, fit.dependence) == (("strength",), None)
    assert [warning.kind for warning in fit.warnings[:2]] == ["left_out"] * 2
    assert fit_joint(table, {"Year": "normal"}, **options).law.names == ("Year", "strength")
    (warning,) = suspicions(fit_joint(table["No"], "normal", **options).warnings)
    assert "numbers the rows" in warning
    assert len(suspicions(select_vine(table, "gaussian").warnings)) == 2


@pytest.mark.parametrize(
    "slips",
    [
        {17: 312.0},
        {17: 3.12},
        {3: 0.0},
        {3: -999.0},
        {3: 9999.0},
        {3: 312.0, 20: 298.0},
        {3: 312.0, 20: 29800.0},
        {3: 312.0, 20: 2.98},
        {3: -999.0, 20: 312.0},
    ],
)
@pytest.mark.parametrize("sign", [1, -1])
def test_a_far_value_is_named_with_its_row(slips, sign):
    x = normal(40).round(1)
    x[0] = np.nan  # an empty row counts too
    x[list(slips)] = list(slips.values())
    (text,) = (note for note in check_column("x", sign * x + 0.0) if "Far from" in note)
    assert text.count(" in data row") == len(slips)
    for row, value in slips.items():
        assert f"{sign * value + 0.0:g} in data row {row + 1}" in text


def test_a_code_is_found_among_widely_scattered_values_and_is_no_pile():
    x = stats.lognorm.rvs(1, scale=2000, size=60, random_state=0).round()
    x[[4, 9, 30, 31, 50]] = -999
    assert "-999 in data rows 5, 10, 31, 32 and 51" in said({"x": x})


@pytest.mark.parametrize("slip", [330, 3.3])
def test_one_slip_in_six_values_reaches_the_notes_of_its_column(slip):
    fit = fit_column("fc", [31.2, 28.4, slip, 29.9, 35.1, 27.8], resamples=39)
    (note,) = suspicions(fit.notes)
    assert f"{slip} in data row 3" in note


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([310, 420, 480, 560, 640, 700, 790, 870, 950, 1000, 1000, 1000], ">1000"),
        ([2.1e5, 1e7, 4.4e5, 1e7, 1.3e5, 8.7e5, 1e7, 3.2e5, 1e7], ">10000000"),
        (np.minimum(normal(300), 33).round(1), ">33"),
        (np.maximum(normal(40), 28), "<28"),
        (np.maximum(normal(100) - 30, 0), "smallest value, 0,"),
    ],
)
def test_a_pile_at_an_end_looks_censored(values, words):
    text = said({"x": values})
    assert "looks censored" in text
    assert words in text


def test_limits_that_are_marked_are_no_pile():
    assert said({"life": [640, 310, 950, 480, 790, 420, *[">1000"] * 6]}) is None


@pytest.mark.parametrize(
    "distribution",
    [
        stats.gumbel_r(30, 6),
        stats.gumbel_l(30, 3),
        stats.lognorm(1, scale=30),
        stats.invweibull(3, scale=30),
        stats.expon(scale=30),
        stats.uniform(20, 20),
    ],
    ids=lambda each: each.dist.name,
)
@pytest.mark.parametrize("decimals", [0, 9])
def test_long_tails_and_rounding_seldom_raise_a_doubt(distribution, decimals):
    rng = np.random.default_rng(0)
    samples = [distribution.rvs(n, random_state=rng).round(decimals) for n in [8, 30, 300] * 50]
    alarms = sum(bool(check_column("x", x)) for x in samples)
    assert alarms <= stats.binom.isf(0.001, len(samples), 0.03)  # the levels add up to 3%


def test_yearly_values_are_spoken_of_by_their_years():
    floods = pd.Series(normal(40) + np.arange(40) / 2, pd.RangeIndex(1981, 2021, name="year"))
    floods[1995] = 400.0
    drift, slip = check_column("flood", floods)
    assert "no trend" in drift
    assert "one moment" not in drift
    assert "400 in year 1995" in slip


def test_the_command_reports_the_doubts_about_a_column_and_across_columns(tmp_path, capsys):
    table = pd.DataFrame({"a": np.sort(normal(12)), "b": np.sort(normal(12, 1))}).round(1)
    table.loc[11, "b"] = 341.0
    table.to_csv(tmp_path / "plants.csv", index=False)
    assert main(["fit", str(tmp_path / "plants.csv"), "--json", "--dist", "normal"]) == 0
    report = json.loads(capsys.readouterr().out)
    assert report["note_kinds"] == ["suspect_data"]
    assert "unpaired" in report["notes"][0]
    assert any("341 in data row 12" in note for note in report["columns"]["b"]["notes"])
