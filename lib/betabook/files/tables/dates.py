"""From a date as it was written, or as a spreadsheet counts it, to the day that it means."""

import re
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd

from betabook.arrays import Array
from betabook.files.tables.spelling import MONTHS

CENTURY_PIVOT = 69  # as in POSIX, the year 68 is 2068 and 69 is 1969
SPREADSHEET_ZERO = datetime(1899, 12, 30)
SPREADSHEET_DAYS = (10_000, 80_000)  # the years 1927 to 2119
COMPACT_DATES = (18_000_000, 22_000_000)  # the years 1800 to 2199, written as 20170304


def moment(match: re.Match[str], dayfirst: bool) -> datetime:
    """What a match of `spelling.DATE_AND_TIME` means. Raises ValueError if there is no such day."""
    text = match["date"].lower()
    numbers = [int(part) for part in re.findall(r"\d+", text)]
    year_first = numbers[0] >= 1000
    year = numbers.pop(0 if year_first else -1)
    if year < 100:
        year += 2000 if year < CENTURY_PIVOT else 1900

    if match["mark"] and dayfirst:
        numbers.reverse()
    named_month = _named_month(text)
    if named_month:
        numbers.insert(0, named_month)
    month, day = [*numbers, 1][:2]  # "March 2017" is its first day
    midnight = datetime(year, month, day)
    return pd.Timestamp(f"{midnight:%Y-%m-%d} {match['time']}") if match["time"] else midnight


def from_day_numbers(values: Array) -> Any:
    """The dates of a spreadsheet's day counts, or None if the values cannot be such counts."""
    if not _all_between(values, *SPREADSHEET_DAYS):
        return None
    days = [None if np.isnan(day) else SPREADSHEET_ZERO + timedelta(day) for day in values.tolist()]
    return pd.to_datetime(days)


def from_compact(values: Array) -> Any:
    """The dates of numbers such as 20170304, or None if any of them is no date."""
    if not _all_between(values, *COMPACT_DATES):
        return None
    days = pd.to_datetime([f"{value:.0f}" for value in values], format="%Y%m%d", errors="coerce")
    return days if days.isna().sum() == np.isnan(values).sum() else None


def _named_month(text: str) -> int | None:
    for word in re.findall(r"[^\W\d]{3,}", text):
        for month, starts in enumerate(MONTHS, 1):
            if word.startswith(tuple(starts.split())):
                return month
    return None


def _all_between(values: Array, low: float, high: float) -> bool:
    known = values[~np.isnan(values)]
    return bool(known.size and np.all((known > low) & (known < high)))
