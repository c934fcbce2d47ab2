"""`betabook fit TABLE`: distributions for each numeric column, best first."""

import argparse
import json
import re
import sys
from functools import partial
from pathlib import Path
from typing import Any

import pandas as pd

from betabook.cautions import Caution
from betabook.cli.fit_columns import describe, entry_text, readable, summary
from betabook.errors import InputError, at
from betabook.files.tables import find_column, read_table
from betabook.probability.fitting.censoring import holds_values, with_status
from betabook.probability.fitting.design_values import checked_cov
from betabook.probability.fitting.estimators import ESTIMATORS
from betabook.probability.fitting.joint import ColumnFit, find_counters, fit_column, unfit_reason
from betabook.probability.fitting.marginals import (
    MarginalFit,
    NoFitError,
    candidate_names,
    checked_tests,
)
from betabook.probability.fitting.maxima import LEAST_COVERAGE, date_columns, yearly_maxima
from betabook.probability.fitting.names import unit_of, variable_names
from betabook.probability.fitting.screening import check_pairing

_OF_A_VARIABLE = ("entry", "design_values", "far_fractiles", "return_levels", "gev_return_levels")
_FEWEST_YEARS = 5  # whose maxima can be fitted
_FOOTER = """
p: Anderson-Darling test by parametric bootstrap. Below 0.05 it rejects the fit.
The ranked distributions take their estimates for the truth. To solve, use the entry below them."""


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("table", help="a CSV, TSV, text, xlsx, xls or ods file")
    output = parser.add_mutually_exclusive_group()
    output.add_argument("--json", action="store_true", help="print one JSON object")
    output.add_argument("--entries", action="store_true", help="print only a model's variables")
    many: dict[str, Any] = {"nargs": "+", "action": "extend", "metavar": "NAME"}
    parser.add_argument("--columns", **many, help="only these columns")
    parser.add_argument("--dist", **many, help=f"the candidates, from: {', '.join(ESTIMATORS)}")
    parser.add_argument("--criterion", choices=["aic", "bic"], default="aic", help="ranks the fits")
    parser.add_argument("--resamples", type=int, default=199, help="behind each p-value (199)")
    parser.add_argument("--seed", type=int, default=0, help="of the resamples")
    parser.add_argument("--cov", type=float, help="the c.o.v., if it is known beforehand: 0.1")

    loads = parser.add_argument_group("loads, whose large values are the danger")
    any_number: dict[str, Any] = many | {"nargs": "*"}
    loads.add_argument("--load", **any_number, help="these columns, or all, are loads")
    loads.add_argument(
        "--maxima",
        choices=["year", "given"],
        help="fit the yearly maxima of a dated record, or take each value as one",
    )
    loads.add_argument("--date", metavar="NAME", help="the column of dates, if not the first")
    loads.add_argument("--first-month", type=int, metavar="1..12", help="10 for water years")
    loads.add_argument(
        "--coverage", type=float, metavar="SHARE", help=f"that a year needs ({LEAST_COVERAGE})"
    )
    loads.add_argument("--periods", type=float, nargs="+", metavar="YEARS", help="return periods")
    loads.add_argument("--plot", metavar="FILE", help="save the return levels as png, pdf or svg")

    status = parser.add_argument_group("censored values, where a status column is not recognised")
    rule: dict[str, Any] = {"nargs": 2, "action": "append", "metavar": ("NAME", "STATUS=MARK")}
    status.add_argument("--above", **rule, default=[], help="run-outs, as in: life failed=0")
    status.add_argument("--below", **rule, default=[], help="detection limits: lead flag=U")
    status.add_argument("--uncensored", action="store_true", help="no column is a status")

    reader = parser.add_argument_group("reading the table, where it is not recognised")
    reader.add_argument("--sheet", help="the name of a workbook's sheet")
    reader.add_argument("--decimal", metavar="MARK", help="the decimal mark: . or ,")
    dates: dict[str, Any] = {"dest": "dayfirst", "action": "store_const"}
    reader.add_argument("--dayfirst", **dates, const=True, help="03/04/2017 is in April")
    reader.add_argument("--monthfirst", **dates, const=False, help="03/04/2017 is in March")
    reader.add_argument("--delimiter", help="what separates the columns")
    reader.add_argument("--header", type=int, metavar="ROW", help="the row of names; 0 for none")
    reader.add_argument("--last-row", type=int, metavar="ROW", help="the last row of data")
    reader.add_argument("--encoding", help="such as cp1252")
    reader.add_argument("--missing", **many, help="further words for a missing value")
    reader.add_argument("--text", **many, help="columns of labels, which are not fitted")


def run(args: argparse.Namespace) -> int:
    _check_options(args)
    table, names, notes = _read(args)
    units = table.attrs["units"]
    table.attrs = {}  # pandas would copy them with every column
    loads = names if args.load == [] or args.maxima else _headings(table, args.load or [])
    variables = variable_names(names)
    counters = {} if args.columns else find_counters(table[names], loads if args.load else ())
    columns = {}
    best = {}
    for name in names:
        if not holds_values(table[name]):
            notes.append(f"Column {name!r} is not fitted. {unfit_reason(table[name])}")
            continue
        with at(f"{args.table}, column {name!r}"):
            column, fitted = _column(table, name, name in loads, args)
        if name in counters:  # a note says so, and it is no variable of a model
            column = {key: value for key, value in column.items() if key not in _OF_A_VARIABLE}
        columns[name] = column | {"variable": variables[name]}
        if "entry" in column and (unit := units.get(name) or unit_of(name)):
            column["entry"]["unit"] = unit
        if fitted is not None and "return_levels" in column:
            best[name] = fitted.ranking.best
    if not any("entry" in column for column in columns.values()):
        if args.maxima and not names:
            notes.append("No column stands beside the dates.")
        for name, column in columns.items():
            notes.append(f"Column {name!r}: {' '.join(column['notes'])}")
        raise InputError(" ".join([f"{args.table}: no column can be fitted.", *notes[:10]]))
    notes += check_pairing(table[names])
    if args.plot:
        _plot(best, units, args)

    if args.json:
        for column in columns.values():
            column["note_kinds"] = [note.kind for note in column["notes"]]
        kinds = [getattr(note, "kind", "other") for note in notes]
        report = {"columns": columns, "notes": notes, "note_kinds": kinds}
        print(json.dumps(report, indent=2, allow_nan=False))
    elif args.entries:
        print("variables:")
        for name, column in columns.items():
            if "entry" in column:
                print(entry_text(column["variable"], column["entry"]))
            notes += [note.about(name) for note in column["notes"]]
    else:
        print("\n\n".join(readable(name, column, args) for name, column in columns.items()))
        if any(column["fits"] for column in columns.values()):
            print(_FOOTER)
    for note in notes:
        print(f"note: {note}", file=sys.stderr)
    return 0


def _check_options(args: argparse.Namespace) -> None:
    if args.seed < 0:
        raise InputError("--seed must not be negative.")
    if args.dist:
        candidate_names(args.dist)
    if args.cov is not None:
        checked_cov(args.cov)
    if args.cov is not None and args.maxima:
        raise InputError("Return levels take no known c.o.v. Leave out --cov.")
    if args.uncensored and (args.above or args.below):
        raise InputError("--uncensored contradicts --above and --below. Keep one.")
    if args.maxima != "year" and _year_options(args):
        raise InputError("--date, --first-month and --coverage need --maxima year.")
    if not args.maxima and (args.periods or args.plot):
        raise InputError("--periods and --plot need --maxima.")
    if args.plot and Path(args.plot).suffix.lower() not in (".png", ".pdf", ".svg"):
        raise InputError(f"--plot needs a file that ends in .png, .pdf or .svg, not {args.plot!r}.")


def _year_options(args: argparse.Namespace) -> dict[str, Any]:
    options = {key: getattr(args, key) for key in ("date", "first_month", "coverage")}
    return {key: value for key, value in options.items() if value is not None}


def _read(args: argparse.Namespace) -> tuple[pd.DataFrame, list[str], list[str]]:
    """The table with its limits marked, the columns to fit, and the notes on reading it."""
    options = {key: getattr(args, key, None) for key in read_table.__kwdefaults__ or ()}
    given = {key: value for key, value in options.items() if value is not None}
    read = partial(read_table, args.table, quiet=True, status=False, **given)
    try:
        table = read(columns=args.columns)
    except InputError as error:
        raise InputError(f"{error}{_spelling_of_options(str(error))}") from None
    names = list(table)
    notes = list(table.attrs["notes"])
    units = table.attrs["units"]
    if args.columns:  # their status or their dates are among the others
        try:
            whole = read()
            table = whole.rename(columns=dict(zip(_headings(whole, names), names, strict=True)))
        except InputError as error:
            # The reader's own search for a status passes over the faults of other columns.
            search = not (args.uncensored or args.above or args.below)
            table = read(columns=args.columns, status=search)
            text = f"A date, or the status of --above or --below, must be among --columns. {error}"
            notes = [*table.attrs["notes"], Caution(text, "left_out")]

    with at(args.table):
        if not args.uncensored:
            table, found = with_status(table, _rules(table, args.above), _rules(table, args.below))
            notes += found
        if args.date:
            args.date = find_column(table, args.date)
    dates = [args.date, *date_columns(table).values()] if args.maxima else []
    if not args.maxima and (years := _years_on_record(table)) >= _FEWEST_YEARS:
        notes.append(
            f"The table has dates in {years} years. If it is the record of a load, --maxima year "
            "fits its yearly maxima, which a design needs."
        )
    table.attrs["units"] = units
    return table, [name for name in names if name in table and name not in dates], notes


def _years_on_record(table: pd.DataFrame) -> int:
    parts = date_columns(table)
    if "date" in parts:
        return table[parts["date"]].dt.year.nunique()
    return table[parts["year"]].nunique() if "year" in parts else 0


def _spelling_of_options(advice: str) -> str:
    """The reader's advice names Python's keywords, which a terminal spells otherwise."""
    keys = [key for key in read_table.__kwdefaults__ or () if re.search(rf"\b{key}=", advice)]
    flags = [f"--{key.replace('_', '-')}" for key in keys]
    if "dayfirst" in keys:
        flags.append("--monthfirst")
    return f" In this command, use {' or '.join(flags)}." if flags else ""


def _headings(table: pd.DataFrame, names: list[str]) -> list[str]:
    return [find_column(table, name) for name in names]


def _rules(table: pd.DataFrame, pairs: list[list[str]]) -> dict[str, str]:
    """--above or --below as `with_status` takes them, with the table's own headings."""
    rules: dict[str, str] = {}
    for name, rule in pairs:
        column = find_column(table, name)
        if column in rules:
            raise InputError(f"{name!r} has two rules. List its marks in one, as in status=RO,S.")
        status, equals, marks = rule.rpartition("=")
        rules[column] = f"{find_column(table, status)}={marks}" if equals else rule
    return rules


def _column(
    table: pd.DataFrame, name: str, load: bool, args: argparse.Namespace
) -> tuple[dict[str, Any], ColumnFit | None]:
    """All that is reported on one column, and its fit if it has one."""
    values = table[name]
    notes: list[Caution] = []
    record: dict[str, Any] = {}
    if args.maxima == "year" and values.count() > 0:
        maxima = yearly_maxima(table, name, **_year_options(args))
        values = maxima.values
        notes += maxima.notes
        record = {"maxima": values.to_dict(), "years_left_out": maxima.left_out}

    quantity = "load" if load else "resistance"
    dists = args.dist or ["maxima" if args.maxima else quantity]
    fitted = None
    try:
        checked_tests(values)
    except InputError as error:
        notes.append(Caution(str(error), "left_out"))
    else:
        try:
            rows = None if args.maxima == "year" else table
            options = (args.criterion, args.resamples, args.seed)
            fitted = fit_column(name, values, dists, *options, rows)
            notes += [_about_maxima(note) if rows is None else note for note in fitted.notes]
        except NoFitError as error:
            notes.append(Caution(str(error), "left_out"))
            return summary(values, load) | record | {"notes": notes}, None
    column = describe(values, fitted, load, args)
    return column | record | {"notes": [*notes, *column["notes"]]}, fitted


def _about_maxima(note: Caution) -> Caution:
    """The rows that a doubt about the data speaks of are not those of the record."""
    if note.kind == "suspect_data":
        return note.about("In the list of yearly maxima")
    return note


def _plot(fits: dict[str, MarginalFit], units: dict[str, str], args: argparse.Namespace) -> None:
    """A panel for each column."""
    from betabook.report import style  # matplotlib is slow to import
    from betabook.report.plots.return_levels import plot_return_levels

    if not fits:
        raise InputError(f"{args.table}: no column has return levels to plot.")
    figure, axes = style.subplots(len(fits), height=3.8 * len(fits), squeeze=False)
    for (name, fit), ax in zip(fits.items(), axes.flat, strict=True):
        label = f"{name} ({units[name]})" if name in units else name
        plot_return_levels(fit, label, ax=ax, seed=args.seed)
    figure.savefig(args.plot, dpi=style.DPI)
