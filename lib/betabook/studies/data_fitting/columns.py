"""What the notebook's parameters say of each column: its candidates, its role and its name."""

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from betabook.errors import InputError, at
from betabook.files.data_sets import DataSet
from betabook.files.model_files import sections
from betabook.files.tables import find_column
from betabook.probability.fitting.censoring import holds_values
from betabook.probability.fitting.design_values import design_values
from betabook.probability.fitting.joint import JointFit, fit_joint, unfit_reason
from betabook.probability.fitting.marginals import FEWEST_VALUES, as_tests
from betabook.probability.fitting.names import counter_reason, variable_names
from betabook.probability.fitting.screening import Column, exact_values


def fit_data_set(
    data: DataSet, dists: Any, loads: Sequence[str], maxima: bool, **options: Any
) -> tuple[JointFit, list[str]]:
    """`fit_joint` with the candidates that suit each column, and the notes to read first."""
    names = variable_names(data.table.columns)
    with at("loads"):
        heavy = list(names) if maxima else [_heading(names, load) for load in loads]
    advice = [] if maxima else _short_columns(data.table, heavy)
    obstacles = {column: unfit_reason(cells) for column, cells in data.table.items()}
    if all(obstacles.values()):
        what = "The yearly maxima of" if maxima else "Column"
        reasons = [f"{what} {column!r}: {reason}" for column, reason in obstacles.items()]
        raise InputError(" ".join(["No column can be fitted.", *(advice or reasons), *data.notes]))
    if dists is None and maxima:
        dists = "maxima"
    elif heavy and (dists is None or isinstance(dists, Mapping)):
        dists = dict.fromkeys(heavy, "maxima" if maxima else "load") | dict(dists or {})
    fit = fit_joint(data.table, dists, **options, quiet=True)
    left_out = [note for note in fit.warnings if note.kind == "left_out"]
    return fit, [*(note for note in data.notes if note not in fit.warnings), *left_out, *advice]


def load_names(fit: JointFit, loads: Sequence[str]) -> list[str]:
    """The variables that `loads` names, by heading or by name."""
    names = {column.column: name for name, column in fit.marginals.items()}
    with at("loads"):
        return [names[_heading(names, load)] for load in loads]


def model_names(fit: JointFit, rename: Mapping[str, str]) -> dict[str, str]:
    """Each variable's name in the saved model. `rename` goes by heading or by name."""
    names = {column.column: name for name, column in fit.marginals.items()}
    with at("rename"):
        new = {names[_heading(names, old)]: name for old, name in rename.items()}
    return dict(zip(fit.law.names, sections(fit.law, new)["variables"], strict=True))


def _heading(names: Mapping[str, str], given: str) -> str:
    by_name = {name: column for column, name in names.items()}
    return by_name.get(given) or find_column(names, given)


def _short_columns(table: pd.DataFrame, loads: Collection[str]) -> list[str]:
    """What can still be said of each column that has too few values to choose a family."""
    advice = []
    names = variable_names(table.columns)
    for column, cells in table.items():
        if not holds_values(cells) or not 0 < len(tests := as_tests(cells)) < FEWEST_VALUES:
            continue
        if counter_reason(str(column), exact_values(cells)):
            continue
        load = column in loads
        found = {}
        for dist in ("normal", "lognormal"):
            with suppress(InputError):
                found[dist] = design_values(tests, dist, load=load).characteristic
        sentences = [f"Column {column!r} has too few values to choose a family: {len(tests)}."]
        if found:
            values = " and ".join(f"{x:.4g} if it is {dist}" for dist, x in found.items())
            source = "the predictive distribution" if tests.censored else "EN 1990 Annex D"
            share = "95%" if load else "5%"
            sentences.append(f"Its characteristic ({share}) value by {source} is {values}.")
        dist = "lognormal" if np.nanmin(Column.of(cells).values) > 0 else "normal"
        sentences.append(
            "Choose the family from experience, and give the values in the problem file, as in "
            f"{names[str(column)]}: {{dist: {dist}, tests: {tests.spec}}}. Add cov if the scatter "
            "is known beforehand, which matters much with so few."
        )
        advice.append(" ".join(sentences))
    return advice
