"""From a dated record of a load to its yearly maxima, and from their fit to return levels."""

import calendar
import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from betabook.cautions import Caution
from betabook.errors import InputError, suggest
from betabook.probability.fitting.bootstrap import plausible_laws, posterior_laws
from betabook.probability.fitting.censoring import holds_values
from betabook.probability.fitting.goodness import central_interval
from betabook.probability.fitting.likelihood import limits
from betabook.probability.fitting.marginals import MarginalFit
from betabook.probability.fitting.screening import missing_codes
from betabook.probability.marginals.observations import Observations

PERIODS = (2, 10, 50, 100, 1000)

LEAST_COVERAGE = 0.9  # such a year lacks its true maximum one time in ten, if there is no season
_STEADY = 0.85  # the share of gaps that equal the usual one, in a record with a sampling interval
_SAME_GAP = 0.15  # relative, since months have 28 to 31 days
_LONGEST_INTERVAL = 92  # days; a sparser record is one of peaks or events
_BUSY_MONTH = 8  # events; at this rate chance leaves one month in 3,000 empty

_DATE_PARTS = {
    "year": r"(water |hydrological |calendar )?(year|yr|yyyy|yy)|wy|jahr|ann[ée]e|a[ñn]o",
    "month": r"month|mon?|mm|monat|mois|mes",
    "day": r"day|dy|dd|tag|jour|d[ií]a",
    "date": r"date|datum|yyyymmdd",
    "time": r"hour|hr|hh|minute|doy|day of year",
}


@dataclass(frozen=True, eq=False)
class YearlyMaxima:
    """The largest value of each complete year, as `yearly_maxima` returns them.

    Attributes
    ----------
    values : Series
        The maxima by year, ready for ``rank_marginals(values, "maxima")``. A year that starts
        after January has a name such as "1990/91".
    left_out : dict
        For each incomplete year, the share of it that the record covers.
    notes : tuple of Caution
        They name those years (of the kind "left_out"), and say what is in doubt.
    """

    values: pd.Series
    left_out: dict[Any, float]
    notes: tuple[Caution, ...]


def yearly_maxima(
    table: pd.DataFrame,
    column: str,
    *,
    date: str | None = None,
    first_month: int | None = None,
    coverage: float = LEAST_COVERAGE,
) -> YearlyMaxima:
    """The largest value of each year in a dated record, without the years that are incomplete.

    A year is judged against the record's own full years, so a daily, a monthly or a winters-only
    record will do. A record of irregular events, or of one peak a year, keeps every year.

    Parameters
    ----------
    table : DataFrame
        The record, as from `read_table`, in any order. Its dates are a column or the index, or
        columns of the year, the month and the day, or a column of years alone.
    column : str
        The heading of the values.
    date : str, optional
        The heading of the dates or the years, if it is not the first such column.
    first_month : int, optional
        The month in which a year starts, such as 10 for water years, or 7 to keep each winter
        whole. By default January, unless another month gives every row a year of its own.
    coverage : float, default 0.9
        The share of a year that must be on record. Gaps and missing values count against it.

    Returns
    -------
    YearlyMaxima
        Its `values` are the maxima, and its `notes` name the years that were left out.

    Raises
    ------
    InputError
        If the table has no dates.

    Examples
    --------
    >>> import betabook, pandas as pd
    >>> days = pd.date_range("2020-01-01", "2022-03-31")
    >>> maxima = betabook.yearly_maxima(pd.DataFrame({"day": days, "x": days.day_of_year}), "x")
    >>> maxima.values.to_dict(), list(maxima.left_out)
    ({2020: 366.0, 2021: 365.0}, [2022])
    """
    if first_month not in (None, *range(1, 13)):
        raise InputError(f"The first month must be a number from 1 to 12, not {first_month!r}.")
    if not 0 <= coverage <= 1:
        raise InputError("coverage must lie between 0 and 1: write 90% as 0.9.")
    for name in (column, date):
        if name is not None and name not in table:
            raise InputError(f"There is no column {name!r}. {suggest(name, map(str, table))}")
    if not holds_values(table[column]):
        raise InputError(f"Column {column!r} holds text or dates, not only numbers.")

    record = _calendar(table, date).assign(value=table[column].to_numpy())
    undated = record["year"].isna()
    lost = record["value"][undated].count()
    notes = [Caution(f"Values without a date are left out: {lost}.", "left_out")] if lost else []
    record = record[~undated].astype({"year": int})
    if record["value"].count() == 0:
        raise InputError(f"Column {column!r} has no value with a date.")
    if "month" in record:
        first_month = first_month or _month_between_peaks(record)
        record["year"] -= record["month"] < first_month
    elif first_month not in (None, 1):
        raise InputError("The table gives only years, so they cannot start in another month.")

    def name_of(year: Any) -> Any:
        return int(year) if first_month in (None, 1) else f"{year}/{(year + 1) % 100:02d}"

    notes += _undeclared_codes(record, name_of)
    maxima = _largest(record.dropna(subset="value"))
    shares = _coverage(record)
    if shares is None:
        shares = pd.Series(1.0, maxima.index)
        if record["year"].duplicated().any():
            text = (
                "The record has no steady sampling interval, so each year with a value counts as "
                f"complete. Check that, above all for {name_of(maxima.index[0])} and "
                f"{name_of(maxima.index[-1])}. A year without a value may have been a calm one."
            )
            notes.append(Caution(text))
    shares = shares.reindex(range(record["year"].min(), record["year"].max() + 1), fill_value=0)
    complete = (shares >= coverage) & (shares > 0)
    left_out = shares[~complete].rename(name_of).to_dict()
    if left_out:
        listed = ", ".join(f"{year} ({share:.0%})" for year, share in left_out.items())
        text = f"These years are left out, with the share of each that is on record: {listed}."
        notes.append(Caution(text, "left_out"))
    values = maxima[shares.index[complete]].rename(name_of).rename(column).rename_axis("year")
    return YearlyMaxima(values, left_out, tuple(notes))


def date_columns(table: pd.DataFrame) -> dict[str, Any]:
    """The first column for each of "date", "year", "month", "day" and "time" that the table has."""
    found: dict[str, Any] = {}
    for column, cells in table.items():
        if cells.dtype.kind == "M":
            found.setdefault("date", column)
    for column in table:
        heading = re.sub(r"[\W_]+", " ", str(column)).strip().lower()
        for part, pattern in _DATE_PARTS.items():
            if re.fullmatch(pattern, heading):
                found.setdefault(part, column)
    for part, last in (("month", 12), ("day", 31)):  # "mm" may be rain, and "dd" a wind's direction
        if part in found:
            numbers = pd.to_numeric(table[found[part]], errors="coerce").dropna()
            if not numbers.isin(range(1, last + 1)).all():
                del found[part]
    return found


def _calendar(table: pd.DataFrame, date: str | None) -> pd.DataFrame:
    """Each row's "year", and as far as the table tells them, its "month" and a count of "days"."""
    parts = date_columns(table)
    if date is not None and date != parts.get("year"):
        parts = {"date": date}
    elif date is not None:
        parts.pop("date", None)
    if "date" in parts:
        cells = table[parts["date"]]
    elif isinstance(table.index, pd.DatetimeIndex):
        cells = table.index.to_series()
    elif "year" in parts:
        cells = table[parts["year"]]
    else:
        raise InputError(
            "Yearly maxima need a column of dates, or columns called year, month and day. Name it "
            "if it has another heading, or fit the values as they are if they are maxima already."
        )

    if cells.dtype.kind != "M":
        text = cells.astype(str)
        stamps = text.str.extract(r"^(\d{4})-?(\d\d)-?(\d\d)")  # as 20170304
        if stamps[0].count() > len(cells) / 2:
            fields = stamps.set_axis(["year", "month", "day"], axis="columns").astype(float)
        else:  # as 2017 or 2017/18
            fields = text.str.extract(r"^(?P<year>\d{1,4})(?:[-/–.]\d+)?$").astype(float)
            if fields["year"].count() == 0:
                raise InputError(f"Column {cells.name!r} holds neither dates nor years.")
            if "month" not in parts:
                return fields.reset_index(drop=True)
            fields["month"] = table[parts["month"]].map(_month_number)
            fields["day"] = table[parts["day"]] if "day" in parts else 1
        cells = pd.to_datetime(fields, errors="coerce")
        if cells.count() == 0:
            raise InputError("The years, months and days make no dates. Give years in four digits.")
    dates = pd.DatetimeIndex(cells).tz_localize(None)
    days = (dates - dates.min().normalize()).days
    return pd.DataFrame({"year": dates.year, "month": dates.month, "days": days})


def _month_number(cell: Any) -> Any:
    names = [name.lower() for name in calendar.month_abbr]
    start = str(cell)[:3].lower()
    return names.index(start) if start in names else pd.to_numeric(cell, errors="coerce")


def _month_between_peaks(record: pd.DataFrame) -> int:
    """A first month with which no year has two rows, as in a list of water years' peaks; or 1."""
    for month in range(1, 13):
        if (record["year"] - (record["month"] < month)).is_unique:
            return month
    return 1


def _undeclared_codes(record: pd.DataFrame, name_of: Callable[[Any], Any]) -> list[Caution]:
    """A warning of each -999 or the like, which makes a year with gaps look complete."""
    numbers = pd.to_numeric(record["value"], errors="coerce").astype(float)
    distinct = np.unique(numbers.dropna())
    notes = []
    for code in distinct[missing_codes(distinct)]:
        rows_by_year = record["year"][numbers == code].value_counts().sort_index()
        listed = ", ".join(f"{name_of(year)} ({rows})" for year, rows in rows_by_year.items())
        text = (
            f"{code:.12g} counts as a reading in these years, with the number of rows: {listed}. "
            "If it marks a missing value, their maxima may be wrong. Declare it as missing."
        )
        notes.append(Caution(text, "suspect_data"))
    return notes


def _coverage(record: pd.DataFrame) -> pd.Series | None:
    """The share of each year that is on record, or None if the record has no steady rhythm."""
    rows = record.groupby("year").size()
    present = record["value"].notna()
    if "days" not in record:  # rows can only be counted
        steady = (abs(rows / rows.median() - 1) <= 0.01).mean() > 0.5
        if not steady or rows.median() < 12:
            return None
        held = present.groupby(record["year"]).sum()
    else:
        gaps = np.diff(np.unique(record["days"]))
        usual = np.median(gaps) if len(gaps) else math.inf
        rows_a_month = record.groupby(["year", "month"]).size()
        every_month = rows_a_month.groupby("year").size().median() == 12
        if usual <= _LONGEST_INTERVAL and np.mean(abs(gaps / usual - 1) <= _SAME_GAP) >= _STEADY:
            unit = "days"
        elif every_month and (rows_a_month.max() == 1 or rows_a_month.mean() >= _BUSY_MONTH):
            unit = "month"
        else:
            return None
        held = present.groupby([record["year"], record[unit]]).mean().groupby("year").sum()
    # A full year of this record, which may cover one season alone.
    return (held / held[held > 0].quantile(0.75, interpolation="higher")).clip(upper=1)


def _largest(record: pd.DataFrame) -> pd.Series:
    """Each year's maximum, which is censored if a limit leaves it open."""
    if record["value"].dtype != object:
        return record["value"].astype(float).groupby(record["year"]).max()
    ranges = pd.DataFrame(map(_range, record["value"]), record["year"]).groupby("year").max()
    return pd.Series(map(_value, ranges[0], ranges[1]), ranges.index, dtype=object)


def _range(value: Any) -> list[float]:
    one = Observations.of([value])
    return limits(one)[0].tolist() if one.censored else [one.exact[0], one.exact[0]]


def _value(low: float, high: float) -> Any:
    if low == high:
        return low
    if math.isinf(high):
        return f">{low!r}"
    return f"<{high!r}" if math.isinf(low) else [low, high]


def return_levels(
    fit: MarginalFit, periods: Iterable[float] = PERIODS, resamples: int = 999, seed: int = 0
) -> pd.DataFrame:
    """The loads that a year's maximum exceeds once in so many years, with 95% intervals.

    The level of the return period T is the fractile 1 - 1/T of the fitted distribution. Its
    interval holds if the family is right and the years are alike. A short record seldom shows a
    heavy tail, so look at the wider interval of a fitted "gev" too.

    Parameters
    ----------
    fit : MarginalFit
        Fitted to yearly maxima.
    periods : iterable of float, default (2, 10, 50, 100, 1000)
        The return periods in years, each above 1.
    resamples : int, default 999
        The number of plausible distributions behind the intervals, at least 39.
    seed : int, default 0
        The same seed gives the same intervals.

    Returns
    -------
    DataFrame
        A row for each period, with `period`, `level`, `lower` and `upper`.

    Raises
    ------
    AnalysisError
        If the fit has no intervals, as a gev on fewer than 10 maxima.

    Examples
    --------
    >>> import betabook
    >>> gusts = [24.1, 27.9, 22.5, 31.0, 25.6, 23.3, 28.4, 26.2, 35.2, 24.8]
    >>> levels = betabook.return_levels(betabook.fit_marginal(gusts, "gumbel"), [50])
    >>> levels.round().to_numpy().tolist()
    [[50.0, 36.0, 32.0, 47.0]]
    """
    T = np.array(list(periods), dtype=float)
    if not (np.isfinite(T) & (T > 1)).all():
        raise InputError("A return period must be a number of years above 1.")
    z = -special.ndtri(1 / T)
    if fit.name == "gev":  # its percentile bootstrap runs narrow
        laws = posterior_laws(fit, resamples, np.random.default_rng(seed))
    else:
        laws = plausible_laws(fit, resamples, seed)
    lower, upper = central_interval([law.from_z(z) for law in laws])
    return pd.DataFrame({"period": T, "level": fit.law.from_z(z), "lower": lower, "upper": upper})
