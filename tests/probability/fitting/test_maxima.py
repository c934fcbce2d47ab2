"""Yearly maxima of synthetic records, and return levels."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from betabook.errors import InputError
from betabook.probability.fitting.marginals import fit_marginal
from betabook.probability.fitting.maxima import return_levels, yearly_maxima

YEARS = list(range(2000, 2012))


def record(freq="D", start="2000-01-01", end="2011-12-31 23:00"):
    return dated(pd.date_range(start, end, freq=freq))


def dated(dates):
    return pd.DataFrame({"date": dates, "x": np.random.default_rng(0).gumbel(20, 3, len(dates))})


def events(rate, seed=0):
    days = np.random.default_rng(seed).uniform(0, 12 * 365, 12 * rate)
    return dated(pd.Timestamp("2000") + pd.to_timedelta(days, "D"))


def largest(table):
    return {year: table.x[table.date.dt.year == year].max() for year in table.date.dt.year.unique()}


@pytest.mark.parametrize("freq", ["6h", "D", "B", "W", "MS", "ME"])
def test_short_years_gaps_and_missing_values_are_named(freq):
    table = record(freq, start="2000-05-01", end="2011-09-30")
    table = table[~table.date.between("2003-03-01", "2003-06-30") & (table.date.dt.year != 2005)]
    table.loc[table.date.between("2007-01-01", "2007-04-30"), "x"] = np.nan
    table.loc[table.date.between("2009-01-01", "2009-01-10"), "x"] = np.nan  # too few to matter
    found = yearly_maxima(table.sample(frac=1, random_state=0), "x")
    shares = {2000: 8 / 12, 2003: 8 / 12, 2005: 0, 2007: 8 / 12, 2011: 9 / 12}
    assert found.left_out == pytest.approx(shares, abs=0.03)
    assert found.values.to_dict() == {y: x for y, x in largest(table).items() if y not in shares}
    (note,) = found.notes
    assert note.kind == "left_out"
    assert all(str(year) in note for year in shares)


@pytest.mark.parametrize("code", [-999, -99.9, 9999])
def test_an_undeclared_code_is_named_with_its_years(code):
    table = record()
    table.loc[table.date.between("2005-03-01", "2006-01-02"), "x"] = code
    (note,) = yearly_maxima(table, "x").notes
    assert note.kind == "suspect_data"
    assert note.startswith(f"{code} counts")
    assert "2005 (306), 2006 (2)." in note


def test_a_faster_logger_costs_the_earlier_years_nothing():
    table = pd.concat([record("D", end="2003-12-31"), record("6h", start="2004")])
    assert list(yearly_maxima(table, "x").values.index) == YEARS


def test_winters_stay_whole_and_are_judged_as_winters():
    table = record()
    table = table[table.date.dt.month.isin([11, 12, 1, 2, 3])]
    found = yearly_maxima(table, "x", first_month=7)
    assert list(found.left_out) == ["1999/00", "2011/12"]
    assert found.values["2004/05"] == table.x[table.date.between("2004-07", "2005-07")].max()


@pytest.mark.parametrize("rate", [3, 10, 40, 150])
def test_irregular_events_keep_their_years(rate):
    for seed in range(5):
        table = events(rate, seed)
        assert yearly_maxima(table, "x").values.to_dict() == largest(table)


def test_the_reader_is_told_where_coverage_cannot_be_judged():
    (note,) = yearly_maxima(events(10), "x").notes
    assert "2000 and 2011" in note


def test_frequent_events_show_a_gap():
    table = events(300)
    table = table[~table.date.between("2003-01-01", "2003-07-01")]
    assert yearly_maxima(table, "x").left_out == {2003: 0.5}


def test_the_peaks_of_water_years_each_keep_a_year():
    days = np.random.default_rng(0).integers(0, 360, 30)
    table = dated(
        [pd.Timestamp(1980 + i, 10, 1) + pd.Timedelta(days=d) for i, d in enumerate(days)]
    )
    assert table.date.dt.year.duplicated().any()
    found = yearly_maxima(table, "x")
    assert (found.values.tolist(), found.notes) == (table.x.tolist(), ())


@pytest.mark.parametrize(
    "calendar",
    [
        lambda d: {"Year": d.year, "Month": d.month, "Day": d.day},
        lambda d: {"YYYY": d.year + 0.0, "mon": d.month_name()},
        lambda d: {"YYYYMMDD": d.strftime("%Y%m%d").astype(float)},
        lambda d: {"time": d.tz_localize("UTC")},
        lambda d: {"date": d.date},
        lambda d: {"year": d.year},
    ],
)
def test_every_way_to_write_the_dates(calendar):
    table = record(end="2011-06-30")
    written = pd.DataFrame({**calendar(pd.DatetimeIndex(table.date)), "x": table.x})
    found = yearly_maxima(written, "x")
    assert found.left_out == pytest.approx({2011: 0.5}, abs=0.01)
    assert found.values.tolist() == list(largest(table).values())[:-1]


@pytest.mark.parametrize("years", [[1990, 1991, 1993], ["1990/91", "1991/92", "1993/94"]])
def test_one_peak_a_year_stays_as_it_is(years):
    found = yearly_maxima(pd.DataFrame({"Water year": years, "x": [5, 7, 6]}), "x")
    assert (found.values.tolist(), found.left_out) == ([5, 7, 6], {1992: 0})


def test_millimetres_are_no_months():
    table = pd.DataFrame({"year": [1990, 1991, 1992], "mm": [9, 41, 56]})
    assert yearly_maxima(table, "mm").values.tolist() == [9, 41, 56]


def test_a_limit_censors_a_maximum_only_where_it_leaves_it_open():
    values = ["<5", 7.0, ">9", 12.0, "<5", "<4", "<5", 3.0]
    table = pd.DataFrame({"year": np.repeat([1, 2, 3, 4], 2), "x": values})
    assert yearly_maxima(table, "x").values.tolist() == [7, ">12.0", "<5.0", [3, 5]]


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        (pd.DataFrame({"x": [1, 2]}), {}, "column of dates"),
        (pd.DataFrame({"year": [1, 2], "x": [1, 2]}), {"first_month": 10}, "only years"),
        (pd.DataFrame({"date": ["03.04.2017"], "x": [1]}), {}, "neither dates nor years"),
        (record("YS"), {"first_month": 13}, "1 to 12"),
        (record("YS"), {"coverage": 90}, "write 90% as"),
        (record("YS"), {"date": "dat"}, "Did you mean 'date'"),
    ],
)
def test_clear_refusals(table, options, message):
    with pytest.raises(InputError, match=message):
        yearly_maxima(table, "x", **options)


def test_return_levels_on_many_years_have_the_textbook_standard_error():
    x = np.random.default_rng(0).gumbel(20, 3, 500)
    loc, scale = stats.gumbel_r.fit(x)
    levels = return_levels(fit_marginal(x, "gumbel"))
    y = -np.log(-np.log(1 - 1 / np.array([2, 10, 50, 100, 1000])))
    error = scale * np.sqrt((1.1087 + 0.514 * y + 0.6079 * y**2) / len(x))
    assert levels.level.tolist() == pytest.approx(loc + scale * y)
    assert (levels.upper - levels.lower).tolist() == pytest.approx(2 * 1.96 * error, rel=0.1)


def test_a_gev_has_scipys_levels_and_an_interval_that_leans_upwards():
    x = stats.genextreme(-0.2, 30, 4).rvs(60, random_state=0)
    ((_, level, lower, upper),) = return_levels(fit_marginal(x, "gev"), [100]).to_numpy()
    assert level == pytest.approx(stats.genextreme.isf(0.01, *stats.genextreme.fit(x)), rel=1e-3)
    assert 0 < level - lower < upper - level


def test_a_return_period_exceeds_a_year():
    with pytest.raises(InputError, match="above 1"):
        return_levels(fit_marginal([1, 2, 3, 5, 8], "gumbel"), [0.02])
