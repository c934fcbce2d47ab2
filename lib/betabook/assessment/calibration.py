"""The partial factors that hold beta nearest to a target over a range of design situations."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from html import escape
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd

from betabook.assessment.factor_search import FactorSearch
from betabook.assessment.situations import Situations, beta_errors
from betabook.assessment.sweep import sweep
from betabook.assessment.warned import UNCHECKED
from betabook.cautions import Caution, as_cautions
from betabook.errors import AnalysisError, InputError, suggest
from betabook.reliability.problem import Problem
from betabook.reliability.result import Frozen
from betabook.reliability.solver import APPROXIMATIONS

SHOWN_WARNINGS = 2  # of each kind, since neighbouring situations say the same with other numbers


@dataclass(frozen=True, repr=False, eq=False)
class Calibration:
    """The calibrated factors, and beta in each design situation before and after.

    Attributes
    ----------
    factors, start : mapping of str to float
        By name, the calibrated factors and those of before.
    standard_errors : mapping of str to float, or None
        What the sampling error of beta leaves in each factor. None for FORM and SORM.
    table : pandas.DataFrame
        A row for each situation: a column for each name of `over`, its share of the `weight`,
        `beta_before` and `beta_after`. A sampler adds their standard errors, `error_before` and
        `error_after`.
    over : tuple of str
        The names that make the situations.
    target_beta : float
        The target.
    method : str
        The method that gave every beta.
    warnings : tuple of Caution
        Those of the solutions and of the search, which you should read.
    """

    factors: Frozen
    start: Frozen
    standard_errors: Frozen | None
    table: pd.DataFrame
    over: tuple[str, ...]
    target_beta: float
    method: str
    warnings: tuple[Caution, ...]

    @property
    def misfit(self) -> Frozen:
        """The weighted root mean square of beta less the target, "before" and "after"."""
        counted = self.table[self.table["weight"] > 0]
        misfits = {}
        for when in ("before", "after"):
            squares = (counted[f"beta_{when}"] - self.target_beta) ** 2
            misfits[when] = math.sqrt(np.average(squares, weights=counted["weight"]))
        return Frozen(misfits)

    def _heading(self) -> str:
        return (
            f"Calibrated to beta = {self.target_beta:g} by {self.method}. Root mean square miss: "
            "{before:.3f} before, {after:.3f} after.".format(**self.misfit)
        )

    def _tables(self) -> list[pd.DataFrame]:
        """The factors and the situations, as text."""
        factors = pd.DataFrame({"factor": list(self.factors)})
        factors["before"] = [f"{value:.5g}" for value in self.start.values()]
        factors["after"] = [f"{value:#.5g}" for value in self.factors.values()]
        if self.standard_errors:
            factors["standard error"] = [f"{error:#.2g}" for error in self.standard_errors.values()]
        axes = self.table.iloc[:, : len(self.over)].map("{:.6g}".format)
        return [factors, axes.join(self.table.iloc[:, len(self.over) :].map("{:.3f}".format))]

    def _notes(self) -> list[str]:
        notes: list[str] = []
        for kind in dict.fromkeys(text.kind for text in self.warnings):
            alike = [text for text in self.warnings if text.kind == kind]
            notes += alike[:SHOWN_WARNINGS]
            if len(alike) > SHOWN_WARNINGS:
                notes[-1] += f" (.warnings has {len(alike) - SHOWN_WARNINGS} more of this kind.)"
        return notes

    def __repr__(self) -> str:
        tables = [table.to_string(index=False, max_rows=60) for table in self._tables()]
        notes = [f"Warning: {text}" for text in self._notes()]
        return "\n\n".join([self._heading(), *tables, *notes])

    def _repr_html_(self) -> str:
        tables = "".join(table.to_html(index=False, max_rows=60) for table in self._tables())
        notes = "".join(f"<p><b>Warning:</b> {escape(text)}</p>" for text in self._notes())
        body = f"<p>{escape(self._heading())}</p>{tables}{notes}"
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def calibrate_factors(
    problem: Problem,
    factors: str | Iterable[str] | Mapping[str, float],
    over: Mapping[str, Iterable[float]],
    target_beta: float,
    weights: Any = None,
    method: str = "form",
    **options: Any,
) -> Calibration:
    """The factors that minimise the weighted squares of beta less a target, over design situations.

    The problem holds the design rule: its limit state, or a variable's parameters, size the member
    from the factors and the situation. `plot_calibration` draws the result.

    Parameters
    ----------
    problem : Problem
        The variables and limit states.
    factors : str, iterable of str, or mapping of str to float
        The constants to calibrate. They start from their values in the problem, or in the mapping.
    over : mapping of str to iterable of float
        The design situations: each combination of these values, as in `sweep`.
    target_beta : float
        The reliability index to aim at.
    weights : array_like or mapping, optional
        How much each situation counts; by default all alike. A list in the order of `sweep`'s rows,
        an array with an axis for each name of `over`, a mapping by situation such as
        ``{0.2: 1, 0.8: 3}`` (with tuples for several names), or a mapping from names of `over` to
        lists, whose weights multiply.
    method : str, default "form"
        A method of `solve`. A problem with `evidence`, or a variable with `every`, needs "auto".
    **options
        Passed to `solve`.

    Returns
    -------
    Calibration
        The `factors` by name, their `standard_errors` if sampled, the `table` of beta before and
        after, its `misfit`, and `warnings` that you should read.

    Raises
    ------
    InputError
        If a name or a weight is wrong, there are fewer situations than factors, or the method
        cannot take the problem.
    AnalysisError
        If the situations do not determine the factors, or one of them has no answer.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "lognormal", "characteristic": 1, "fractile": 0.05, "cov": 0.15}
    >>> G = {"dist": "normal", "mean": 1, "std": 0.1}
    >>> Q = {"dist": "gumbel", "characteristic": 1, "fractile": 0.98, "cov": 0.25, "maximum_of": 50}
    >>> g = betabook.Formula("1.15*((1 - chi)*gG + chi*gQ)*R - (1 - chi)*G - chi*Q")
    >>> constants = {"gG": 1.35, "gQ": 1.5, "chi": 0.5}
    >>> problem = betabook.Problem({"R": R, "G": G, "Q": Q}, g, constants=constants)
    >>> over = {"chi": [0.2, 0.4, 0.6, 0.8]}
    >>> found = betabook.calibrate_factors(problem, ["gG", "gQ"], over, target_beta=3.8)
    >>> round(found.factors["gG"], 2), round(found.factors["gQ"], 2)
    (1.2, 1.61)
    >>> found.table["beta_after"].round(2).tolist()
    [3.71, 3.93, 3.85, 3.69]
    """
    if not isinstance(problem, Problem):
        raise InputError(f"calibrate_factors needs a Problem, not {problem!r}.")
    if not (isinstance(target_beta, Real) and math.isfinite(target_beta)):
        raise InputError(f"target_beta must be a finite number, not {target_beta!r}.")
    situations = Situations(over, weights)
    start = _start(problem, factors, situations)
    method = str(method).lower()
    has_pulses = problem.timeline and problem.timeline.periods
    if method in APPROXIMATIONS and (problem.evidence or has_pulses):
        cause = "evidence" if problem.evidence else "a variable with `every`"
        raise InputError(f'The method {method} cannot allow for {cause}. Pass method="auto".')
    seed = options.get("seed", 0)
    if seed is None:  # the two sides of a difference must share their seed
        options["seed"] = int(np.random.default_rng().integers(2**32))
    elif not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed must be a whole number, 0 or more, or None; not {seed!r}.")

    search = FactorSearch(problem, list(start), situations, target_beta, method, options)
    x, last_round, warnings = search.run(np.array(list(start.values())))
    calibrated = search.named(x)
    for name, value in calibrated.items():
        if value < 0 < start[name]:
            text = f"{name} has turned negative. Check the design rule, and widen the situations."
            warnings.append(Caution(text, "suspect_input"))

    after = sweep(problem.with_values(calibrated), situations.axes, method, **options)
    warnings += after.attrs["warnings"]
    try:
        before = sweep(problem.with_values(start), situations.axes, method, **options | UNCHECKED)
        doubts = [text.about("Before calibration") for text in before.attrs["warnings"]]
    except (AnalysisError, InputError) as refusal:  # the search then had to start elsewhere
        before = after.assign(beta=np.nan, pf_low=np.nan, pf_high=np.nan)
        doubts = [Caution(f"There is no beta before calibration. {refusal}", "left_out")]
    for others in (last_round.misses.warnings, doubts):  # each adds only what is new
        known = {text.kind for text in warnings} | {"form_misleads"}
        warnings += [text for text in others if text.kind not in known]

    columns = {
        "weight": situations.weights,
        "beta_before": before["beta"],
        "beta_after": after["beta"],
    }
    errors = None
    if search.is_sampled:
        errors = Frozen(search.named(last_round.standard_errors))
        columns |= {"error_before": beta_errors(before), "error_after": beta_errors(after)}
    names = [f"{name} (constant)" if name in columns else name for name in situations.axes]
    return Calibration(
        factors=Frozen(calibrated),
        start=Frozen(start),
        standard_errors=errors,
        table=pd.DataFrame(situations.grid, columns=names).assign(**columns),
        over=tuple(situations.axes),
        target_beta=float(target_beta),
        method=method,
        warnings=as_cautions(warnings),
    )


def _start(problem: Problem, factors: Any, situations: Situations) -> dict[str, float]:
    """Each factor's value before calibration."""
    names = [factors] if isinstance(factors, str) or not np.iterable(factors) else list(factors)
    if not names:
        raise InputError("factors: name at least one constant of the problem.")
    for name in names:
        if not isinstance(name, str) or name not in problem.constants:
            raise InputError(
                f"factors: {name!r} is no constant. {suggest(name, problem.constants)}"
            )
        if name in situations.axes:
            raise InputError(f"{name} is in both factors and over. It can be only one of the two.")
        if names.count(name) > 1:
            raise InputError(f"factors: {name} is named twice.")
    counted = len(np.unique(situations.grid[situations.weights > 0], axis=0))
    if counted < len(names):
        raise InputError(
            f"{len(names)} factors are not identifiable from {counted} design "
            f"situation{'s' * (counted > 1)} with a weight. Add situations, or fix a factor."
        )
    if isinstance(factors, Mapping):
        problem = problem.with_values(factors)
    return {name: problem.constants[name] for name in names}
