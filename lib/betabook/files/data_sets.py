"""The part of a table that is to be fitted: chosen rows and columns, or their yearly maxima."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path
from typing import Any

import pandas as pd

from betabook.errors import InputError, at, suggest
from betabook.files.tables import find_column, read_table
from betabook.probability.fitting.censoring import holds_values, with_status
from betabook.probability.fitting.joint import is_numeric
from betabook.probability.fitting.maxima import date_columns, yearly_maxima
from betabook.probability.fitting.screening import Column
from betabook.probability.marginals.parameters import number

READER_OPTIONS = [key for key in read_table.__kwdefaults__ or () if key != "quiet"]
YEAR_OPTIONS = list(yearly_maxima.__kwdefaults__ or ())


@dataclass(frozen=True, eq=False)
class DataSet:
    """The values to fit, with all that their reading skipped or assumed."""

    table: pd.DataFrame
    source: str
    units: Mapping[str, str]
    notes: tuple[str, ...]
    synthetic: bool

    def label(self, column: str) -> str:
        """A column's name with its unit, where the table gives that apart from the name."""
        return f"{column} ({self.units[column]})" if column in self.units else column

    def caption(self, text: str) -> str:
        return f"{text} (synthetic data)" if self.synthetic else text


def read_data_set(
    path: str,
    columns: Sequence[str] | None = None,
    where: Mapping[str, Any] | None = None,
    options: Mapping[str, Any] | None = None,
    *,
    censored: Mapping[str, Mapping[str, str]] | None = None,
    maxima: str | None = None,
    year_options: Mapping[str, Any] | None = None,
    synthetic: bool = False,
) -> DataSet:
    """Read the values to fit. Those that a status column marks become limits, such as ">1000.0".

    Parameters
    ----------
    path : str
        The table, as for `read_table`.
    columns : sequence of str, optional
        The columns to fit, by default all. A status or a date need not be among them.
    where : mapping, optional
        For a column, what a row must have: a value, one of a list, or {min: ..., max: ...}.
    options : mapping, optional
        The keywords of `read_table`.
    censored : mapping, optional
        The `above` and `below` of `with_status`, for a status column that is not recognised.
    maxima : {"year", "given"}, optional
        Take the yearly maxima of a dated record, or each value as a year's maximum.
    year_options : mapping, optional
        The keywords of `yearly_maxima`.
    synthetic : bool, default False
        Whether to label the data so. A file with "synthetic" in its name always is.
    """
    options = options or {}
    year_options = dict(year_options or {})
    check_keys("table_options", options, READER_OPTIONS)
    check_keys("year_options", year_options, YEAR_OPTIONS)
    if maxima not in (None, "year", "given"):
        raise InputError(f"maxima is 'year' or 'given', not {maxima!r}.")
    if year_options and maxima != "year":
        raise InputError("year_options need `maxima: year`.")

    def read(names: Sequence[str] | None, status: bool = False) -> pd.DataFrame:
        frame = read_table(path, names, quiet=True, **{"status": status, **options})
        notes.extend(frame.attrs["notes"] if names else ())
        return frame

    # The reader heeds a status that `columns` leaves out, and `with_status` one that is read.
    notes: list[str] = []
    table = read(columns, status=bool(columns) and not censored)
    notes += table.attrs["notes"]
    units = table.attrs["units"]
    table.attrs = {}  # pandas would copy them with every column
    with at(f"{path}: censored"):
        rules = _rules(table, censored or {})
    statuses = [rule.rpartition("=")[0] for side in rules.values() for rule in side.values()]
    if statuses:
        table = table.assign(**{name: read([name])[name] for name in statuses})
    with at(path):
        table, found = with_status(table, **rules)
    notes += found
    if not censored and any(note.kind == "suspect_data" for note in found):
        notes.append("`censored` can say what a status means, as in {above: {life: status=0}}.")
    chosen = list(table)

    if maxima == "year":
        if "date" in year_options:
            dates = read([year_options["date"]])
        else:
            dates = read(None) if columns else table
            dates = dates[list(dict.fromkeys(date_columns(dates).values()))]
        table = table.assign(**{str(name): dates[name] for name in dates})
    if maxima:
        dated = {year_options.get("date"), *date_columns(table).values()}
        chosen = [name for name in chosen if name not in dated]

    for name, condition in (where or {}).items():
        values = read([name])[name][table.index]
        with at(f"{path}: where.{name}"):
            keep = meets(values, condition)
        notes.append(f"The condition on {name!r} keeps {keep.sum()} of {len(table)} rows.")
        if _has_limits(table[chosen]) and not _has_limits(table[chosen][keep]):
            notes.append(
                "That leaves no censored value. If rows are chosen by how their tests ended, "
                "the fit is biased."
            )
        table = table[keep]

    if maxima == "year":
        with at(path):
            table = _maxima_by_year(table, chosen, year_options, notes)
    else:
        table = table[chosen]
    table = table.infer_objects()
    table.attrs = {"units": units}
    source = Path(path).name
    synthetic = synthetic or "synthetic" in source.lower()
    return DataSet(table, source, units, tuple(dict.fromkeys(notes)), synthetic)


def check_keys(name: str, given: Mapping[str, Any], known: Collection[str]) -> None:
    """Refuse a key that a mapping of options does not have."""
    for key in given:
        if key not in known:
            raise InputError(f"{name} has no {key!r}. {suggest(key, known)}")


def _rules(table: pd.DataFrame, censored: Mapping[str, Any]) -> dict[str, dict[str, str]]:
    """The rules with the table's own headings for their values."""
    check_keys("it", censored, ["above", "below"])
    for rules in censored.values():
        if not isinstance(rules, Mapping) or not all("=" in str(rule) for rule in rules.values()):
            raise InputError("write it as {above: {life: status=0}}, or with `below`.")
    return {
        side: {find_column(table, column): str(rule) for column, rule in rules.items()}
        for side, rules in censored.items()
    }


def _has_limits(table: pd.DataFrame) -> bool:
    columns = (cells.infer_objects() for _, cells in table.items())
    return any(holds_values(cells) and not is_numeric(cells) for cells in columns)


def _maxima_by_year(
    table: pd.DataFrame, chosen: list[Any], options: Mapping[str, Any], notes: list[str]
) -> pd.DataFrame:
    maxima = {}
    for column in chosen:
        if holds_values(table[column].infer_objects()) and table[column].count() > 0:
            found = yearly_maxima(table.infer_objects(), column, **options)
            maxima[column] = found.values
            notes += [note.about(column) for note in found.notes]
        else:
            notes.append(f"Column {column!r} has no maxima, as it is not a column of numbers.")
    if not maxima:
        raise InputError("no column of numbers stands beside the dates.")
    return pd.DataFrame(maxima).sort_index()


def meets(values: pd.Series, condition: Any) -> pd.Series:
    """Which rows have this value, one of this list, or one in this range, ends included.

    A censored value counts as its limit. A condition that no row meets is refused.
    """
    if not is_numeric(values) and holds_values(values):
        values = pd.Series(Column.of(values).values, values.index)

    def comparable(value: Any) -> Any:
        if is_numeric(values):
            return number("the condition", value)
        if pd.api.types.is_datetime64_any_dtype(values):
            try:
                return datetime.fromisoformat(str(value))
            except ValueError:
                raise InputError(f"write the date as year-month-day, not as {value!r}.") from None
        return str(value)

    if not isinstance(condition, Mapping):
        allowed = condition if isinstance(condition, list) else [condition]
        keep = values.isin(map(comparable, allowed))
    elif not condition or not condition.keys() <= {"min", "max"}:
        raise InputError("a range takes min, max or both, as in {min: 7, max: 28}.")
    else:
        keep = values.notna()
        if "min" in condition:
            keep &= values >= comparable(condition["min"])
        if "max" in condition:
            keep &= values <= comparable(condition["max"])
    if not keep.any():
        present = ", ".join(map(str, values.dropna().unique()[:12]))
        raise InputError(f"no row has {condition}. Its values include {present}.")
    return keep
