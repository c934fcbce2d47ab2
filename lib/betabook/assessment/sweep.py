"""Beta and pf over a range of constants or distribution parameters."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from betabook.arrays import Array
from betabook.assessment.warned import UNCHECKED, own_warnings, telling_rows
from betabook.cautions import Caution, as_cautions
from betabook.errors import AnalysisError, InputError
from betabook.reliability.form.vectorised import form_at_once
from betabook.reliability.limit_state import is_a_life
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.reliability.solver import solve


def sweep(
    problem: Problem, values: Mapping[str, Iterable[float]], method: str = "form", **options: Any
) -> pd.DataFrame:
    """Beta and pf for each value of a constant or a parameter, or for each combination of several.

    FORM with no options solves all the rows as one batch, which is far faster, if only constants
    vary and the problem is one limit state made of formulas.

    The checks of `solve` run at the first, the middle and the last value of each name. What they
    find is repeated in the rows that were not checked. Pass ``check=True`` to check every row.

    Parameters
    ----------
    problem : Problem
        The variables and limit states.
    values : mapping of str to iterable of float
        A name is a constant ("limit"), which parameters that name it follow, or a variable's
        parameter ("R.mean"). With several names, the last varies fastest.
    method : str, default "form"
        A method of `solve`.
    **options
        Passed to `solve`. Every row has the same seed.

    Returns
    -------
    pandas.DataFrame
        A column for each name, then `beta` and `pf`. A sampler adds the 95% interval, `pf_low`
        and `pf_high`. A column of text, `warnings`, appears if any row has one, and
        ``attrs["warnings"]`` holds them with their kinds.

    Raises
    ------
    InputError, AnalysisError
        If a value is not allowed, or the method fails there. The message names the value.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> problem = betabook.Problem({"R": R, "S": S}, lambda R, S: R - S)
    >>> betabook.sweep(problem, {"R.mean": [40, 45]}).round(4)
       R.mean  beta      pf
    0    40.0   2.0  0.0228
    1    45.0   3.0  0.0013
    """
    axes = _axes(values)
    grid = np.column_stack([each.ravel() for each in np.meshgrid(*axes, indexing="ij")])
    rows = _Rows(problem, list(values), grid, method)
    problem.with_values(rows.setting(0))  # checks the names
    in_loop = UNCHECKED | options
    if method == "form" and in_loop == UNCHECKED and _batchable(problem, values):
        beta = form_at_once(problem, dict(zip(values, grid.T, strict=True)))
    else:
        beta = np.full(len(grid), np.nan)

    telling = telling_rows([len(axis) for axis in axes])
    results = {row: rows.solve(row, options) for row in telling}
    warnings = [_found_by_checks(rows, results, np.isfinite(beta), in_loop)] * len(grid)
    for row in np.flatnonzero(np.isnan(beta)).tolist():  # all that no batch has settled
        if row not in results:
            results[row] = rows.solve(row, in_loop)

    pf = ndtr(-beta)
    intervals = np.full((len(grid), 2), np.nan)
    for row, result in results.items():
        beta[row] = result.beta
        pf[row] = result.pf
        intervals[row] = result.interval or np.nan
        warnings[row] = result.warnings + (() if row in telling else warnings[row])

    columns: dict[str, Any] = {"beta": beta, "pf": pf}
    if not np.isnan(intervals).all():
        columns["pf_low"], columns["pf_high"] = intervals.T
    if any(warnings):
        columns["warnings"] = [" ".join(texts) for texts in warnings]
    names = [f"{name} (constant)" if name in columns else name for name in values]
    table = pd.DataFrame(dict(zip(names, grid.T, strict=True)) | columns)
    table.attrs["warnings"] = as_cautions(
        text.about(rows.label(row)) for row in sorted(results) for text in results[row].warnings
    )
    return table


class _Rows(NamedTuple):
    """The problem in each row of the grid, which has a column for each name."""

    problem: Problem
    names: list[str]
    grid: Array
    method: str

    def setting(self, row: int) -> dict[str, float]:
        return dict(zip(self.names, self.grid[row].tolist(), strict=True))

    def label(self, row: int) -> str:
        values = (f"{name} = {value:.6g}" for name, value in self.setting(row).items())
        return f"With {', '.join(values)}"

    def solve(self, row: int, options: Mapping[str, Any]) -> Result:
        try:
            return solve(self.problem.with_values(self.setting(row)), self.method, **options)
        except (AnalysisError, InputError) as error:
            raise type(error)(f"{self.label(row)}: {error}") from error


def _found_by_checks(
    rows: _Rows, checked: Mapping[int, Result], batched: Array, in_loop: Mapping[str, Any]
) -> tuple[Caution, ...]:
    """One of each kind of the warnings that an unchecked row would lack, though it may merit it."""
    found: dict[str, Caution] = {}
    for row, result in checked.items():
        news = [text for text in own_warnings(result) if text.kind not in found]
        if news and len(checked) < len(rows.grid):
            unchecked = () if batched[row] else rows.solve(row, in_loop).warnings
            label = f"This row was not checked. {rows.label(row)}"
            found |= {text.kind: text.about(label) for text in news if text not in unchecked}
    return tuple(found.values())


def _axes(values: Mapping[str, Iterable[float]]) -> list[Array]:
    try:
        axes = [np.array(list(axis), float) for axis in values.values()]
    except (AttributeError, TypeError, ValueError):
        axes = []
    if not axes or not all(a.ndim == 1 and a.size and np.isfinite(a).all() for a in axes):
        raise InputError('sweep needs finite numbers for each name, as in {"limit": [1, 2, 3]}.')
    return axes


def _batchable(problem: Problem, names: Iterable[str]) -> bool:
    """A formula takes a constant that differs from point to point; a user's function may not."""
    single = len(problem.limit_states) == 1 and not is_a_life(problem)
    return single and problem.only_formulas and all(name in problem.constants for name in names)
