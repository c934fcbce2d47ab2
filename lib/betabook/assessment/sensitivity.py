"""Which input moves beta: its derivatives by each variable's moments, and by the constants."""

import math
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from betabook.assessment.differences import Slope, no_slope, slope_of
from betabook.assessment.moments import stated_moments, with_moments
from betabook.assessment.warned import UNCHECKED, own_warnings, with_warnings
from betabook.cautions import Caution
from betabook.errors import InputError, suggest
from betabook.reliability.form.noise import workable_step
from betabook.reliability.limit_state import LimitState
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.reliability.solver import solve

PLANE_STEP = 1e-4  # of the differences on FORM's plane, where nothing is searched for again
CONSTANT_UNIT = 0.2  # a constant has no std, so this share of its value stands in for one
SEED_RANGE = 2**63

Moved = Callable[[float], Problem]  # the problem with one input offset by so many of its units


def sensitivities(problem: Problem, method: str = "form", **options: Any) -> pd.DataFrame:
    """d beta / d mean and d beta / d std of each variable, the other moment held fixed.

    FORM on one limit state needs only four more calls of g for each variable. Otherwise the problem
    is solved again, at least four times for each, and eight times by a sampler.

    A variable with `tests` is varied by moving them, so its mean and std are those of the tests.
    With a known `cov`, the std is the one that follows from it.

    Parameters
    ----------
    problem : Problem
        The variables and limit states.
    method : str, default "form"
        A method of `solve`.
    **options
        Passed to `solve`. A smaller `target_cov` gives smaller errors.

    Returns
    -------
    pandas.DataFrame
        A row for each variable: its `mean` and `std`, which are those of one value before any
        truncation, `maximum_of` or `minimum_of`; `dbeta_dmean` and `dbeta_dstd`, per unit of the
        variable; and `std_dbeta_dmean` and `std_dbeta_dstd`, which are those times the std, so
        that variables compare. A sampler adds the standard errors of the last two, `error_dmean`
        and `error_dstd`, and the greater of them as `error`. NaN marks a moment that the
        distribution does not have, or cannot change on its own. The reason is among the warnings,
        which are printed below the table and kept in ``attrs["warnings"]``.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> problem = betabook.Problem({"R": R, "S": S}, lambda R, S: R - S)
    >>> betabook.sensitivities(problem).loc["R", ["dbeta_dmean", "dbeta_dstd"]].round(3).tolist()
    [0.2, -0.64]
    """
    slopes = _Slopes(problem, method, options)
    used = set(problem.used_names)
    rows = {}
    for name, marginal in problem.law.marginals.items():
        by_mean = by_std = Slope(0.0, 0.0)
        if name in used:
            by_mean = slopes.along(name, partial(with_moments, problem, name))
            by_std = slopes.along(name, partial(with_moments, problem, name, 0))
        mean, std = stated_moments(marginal)
        rows[name] = {
            "mean": mean,
            "std": std,
            "dbeta_dmean": by_mean.value and by_mean.value / std,  # 0 needs no std
            "dbeta_dstd": by_std.value and by_std.value / std,
            "std_dbeta_dmean": by_mean.value,
            "std_dbeta_dstd": by_std.value,
        }
        if slopes.base.interval:
            rows[name]["error"] = np.fmax(by_mean.error, by_std.error)
            rows[name] |= {"error_dmean": by_mean.error, "error_dstd": by_std.error}
    table = pd.DataFrame.from_dict(rows, "index").rename_axis("variable")
    return with_warnings(table, slopes.warnings)


def constant_sensitivities(
    problem: Problem, method: str = "form", *, names: Iterable[str] | None = None, **options: Any
) -> pd.DataFrame:
    """d beta / d constant, through the limit states and through any parameter that names it.

    Parameters
    ----------
    problem : Problem
        The variables, constants and limit states.
    method : str, default "form"
        A method of `solve`.
    names : iterable of str, optional
        Some of the constants. By default all.
    **options
        Passed to `solve`.

    Returns
    -------
    pandas.DataFrame
        A row for each constant: its `value`; `dbeta_dvalue`, per unit of the constant; and
        `per_percent`, the change of beta as the value grows by 1% of itself. A sampler adds the
        standard `error` of `dbeta_dvalue`. Warnings are as in `sensitivities`.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> problem = betabook.Problem({"R": R}, lambda R, S: R - S, constants={"S": 38})
    >>> betabook.constant_sensitivities(problem).loc["S"].round(3).tolist()
    [38.0, -0.25, -0.095]
    """
    names = [names] if isinstance(names, str) else list(names or problem.constants)
    for name in names:
        if name not in problem.constants:
            raise InputError(f"No constant is named {name!r}. {suggest(name, problem.constants)}")
    slopes = _Slopes(problem, method, options)
    rows = {}
    for name in names:
        value = problem.constants[name]
        unit = CONSTANT_UNIT * abs(value) or 1.0
        slope = slopes.along(name, partial(_with_constant_moved, problem, name, unit))
        per_unit = slope.value / unit
        rows[name] = [value, per_unit, per_unit * value / 100, slope.error / unit]
    columns = ["value", "dbeta_dvalue", "per_percent", "error"]
    table = pd.DataFrame.from_dict(rows, "index", columns=columns).rename_axis("constant")
    if not slopes.base.interval:
        del table["error"]
    return with_warnings(table, slopes.warnings)


def _with_constant_moved(problem: Problem, name: str, unit: float, offset: float) -> Problem:
    return problem.with_values({name: problem.constants[name] + offset * unit})


class _Slopes:
    """A problem's solution, the slopes of beta there, and the warnings of them all."""

    def __init__(self, problem: Problem, method: str, options: Mapping[str, Any]) -> None:
        self.base = solve(problem, method, **options)
        self.warnings: list[Caution] = own_warnings(self.base)
        self._options = {**options, **UNCHECKED, "method": method}
        self._seeds = np.random.default_rng(options.get("seed", 0))
        self._plane = None
        if self.base.method == "form" and len(problem.limit_states) == 1:
            self._plane = _Plane(problem, self.base, options.get("step"))

    def along(self, name: str, moved: Moved) -> Slope:
        """d beta / d offset, for the input of this name."""
        if not math.isfinite(self.base.beta):  # its own warning says that it is only a bound
            return Slope(math.nan)
        if self._plane:
            slope = self._plane.slope(moved)
        else:
            slope = slope_of(lambda offset: self._solve(moved(offset)), self.base)
        news = [text for text in slope.warnings if text.kind not in self.base.warning_kinds]
        self.warnings += [text.about(name) for text in news]
        return slope

    def _solve(self, problem: Problem) -> Result:
        """With a seed of its own: a shared one would correlate the errors, by an unknown amount."""
        self._options["seed"] = int(self._seeds.integers(SEED_RANGE))
        return solve(problem, **self._options)


class _Plane:
    """FORM's plane, which a small change moves by the change of g over |grad g|."""

    def __init__(self, problem: Problem, base: Result, search_step: float | None) -> None:
        point = base.design_points[0]
        self.u = np.array([point.u])
        if search_step is None:
            search_step = PLANE_STEP
            if not problem.only_formulas:
                search_step = max(PLANE_STEP, workable_step(LimitState(problem), self.u[0]))
        self.step = max(PLANE_STEP, search_step)  # a longer one is for a model that rounds
        offset = search_step * np.array(point.direction)
        fall = problem.g(self.u - offset) - problem.g(self.u + offset)
        self.steepness = fall[0] / (2 * search_step)

    def slope(self, moved: Moved) -> Slope:
        try:
            raised = moved(self.step)
            lowered = moved(-self.step)
        except InputError as refusal:  # the distribution cannot have such moments
            return no_slope(refusal)
        rise = (raised.g(self.u) - lowered.g(self.u))[0]
        if not np.isfinite(rise):
            return no_slope("The limit state is undefined beside the design point.")
        return Slope(rise / (2 * self.step) / self.steepness)
