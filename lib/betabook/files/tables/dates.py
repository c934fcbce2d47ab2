"""From a date as it was written, or as a spreadsheet counts it, to the day that it means."""

import re
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from betabook.arrays import Array
from betabook.files.tables.spelling import MONTHS

FIRST_YEAR = 1969  # of two-digit years, as in POSIX: 68 is 2068
LONGEST_GAP = 10  # years, within a record that runs back past FIRST_YEAR
SHORT_YEAR = re.compile(r"(?!\d{4}).*\D(\d\d)")
SPREADSHEET_ZERO = datetime(1899, 12, 30)
SPREADSHEET_DAYS = (60, 80_000)  # March 1900, before which spreadsheets disagree, to 2119
LEAST_MIDDLE_DAY = (
    10_000  # in 1927; a column of mostly smaller numbers holds rather years or counts
)
COMPACT_YEARS = (1800, 2200)
# By the number of digits after the year's.
COMPACT_FORMS = {4: "%Y%m%d", 6: "%Y%m%d%H", 8: "%Y%m%d%H%M", 10: "%Y%m%d%H%M%S"}


def moment(match: re.Match[str], dayfirst: bool, first_year: int = FIRST_YEAR) -> datetime:
    """What a match of `spelling.DATE_AND_TIME` means. Raises ValueError if there is no such day."""
    text = match["date"].lower()
    numbers = [int(part) for part in re.findall(r"\d+", text)]
    year_first = numbers[0] >= 1000
    year = numbers.pop(0 if year_first else -1)
    if year < 100:
        year = first_year + (year - first_year) % 100

    if match["mark"] and dayfirst:
        numbers.reverse()
    named_month = _named_month(text)
    if named_month:
        numbers.insert(0, named_month)
    month, day = [*numbers, 1][:2]  # "March 2017" is its first day
    midnight = datetime(year, month, day)
    if match["time"] in ("24:00", "24:00:00"):  # as loggers write the end of a day
        return midnight + timedelta(1)
    return pd.Timestamp(f"{midnight:%Y-%m-%d} {match['time']}") if match["time"] else midnight


def exists(match: re.Match[str], dayfirst: bool) -> bool:
    """Whether there is such a day."""
    try:
        moment(match, dayfirst)
    except ValueError:
        return False
    return True


def first_year(matches: Iterable[re.Match[str]]) -> int:
    """The earliest year that two digits stand for. A record of 67, 68, 69 is in one century."""
    short = filter(None, (SHORT_YEAR.fullmatch(match["date"]) for match in matches))
    years = sorted({1900 + int(match[1]) for match in short}, reverse=True)
    if not years or years[0] < FIRST_YEAR:
        return FIRST_YEAR
    for later, earlier in pairwise(years):
        if earlier < FIRST_YEAR and later - earlier > LONGEST_GAP:
            return min(later, FIRST_YEAR)
    return min(years[-1], FIRST_YEAR)


def from_day_numbers(values: Array) -> Any:
    """The dates of a spreadsheet's day counts, or None if the values cannot be such counts."""
    if not _all_between(values, *SPREADSHEET_DAYS) or np.nanmedian(values) <= LEAST_MIDDLE_DAY:
        return None
    days = [None if np.isnan(day) else SPREADSHEET_ZERO + timedelta(day) for day in values.tolist()]
    return pd.to_datetime(days)


def from_compact(values: Array) -> Any:
    """The dates of numbers such as 20170304 or 201703041230, or None if any of them is no date."""
    for digits, form in COMPACT_FORMS.items():
        if _all_between(values / 10**digits, *COMPACT_YEARS):
            texts = [f"{value:.0f}" for value in values]
            days = pd.to_datetime(texts, format=form, errors="coerce")
            return days if days.isna().sum() == np.isnan(values).sum() else None
    return None


def _named_month(text: str) -> int | None:
    for word in re.findall(r"[^\W\d]{3,}", text):
        for month, starts in enumerate(MONTHS, 1):
            if word.startswith(tuple(starts.split())):
                return month
    return None


def _all_between(values: Array, low: float, high: float) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size and np.all((known > low) & (known < high)))
