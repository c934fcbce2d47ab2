"""A problem with `time` at each of its steps, and the time at which it reaches a target."""

from itertools import groupby
from numbers import Real
from typing import Self

import numpy as np
import pandas as pd
from scipy.special import ndtri

from betabook.arrays import Array
from betabook.assessment.warned import with_warnings
from betabook.cautions import Caution, as_cautions
from betabook.errors import AnalysisError, InputError, suggest
from betabook.reliability.discrete_states import hidden_state_warnings
from betabook.reliability.life.aims import EachStep
from betabook.reliability.life.findings import doubts
from betabook.reliability.life.method import Life
from betabook.reliability.life.survival import Curve
from betabook.reliability.problem import Problem
from betabook.reliability.solver import ROUGH_COV, check_numbers, estimate_life, solve

INDICES = {"pf": "beta", "hazard": "hazard_beta"}  # the column of each probability's index
MISSED_TARGET = 1.5  # times the target c.o.v.; a step below it is still within 10% by default
SHOWN_STEPS = 10  # at most, besides the first and the last
ROUND_STRIDES = np.outer(10 ** np.arange(5), [1, 2, 5]).ravel()
MOST_LISTED = 4  # stretches of time in a warning


def lifetime(
    problem: Problem,
    seed: int | None = 0,
    target_cov: float = 0.02,
    *,
    max_calls: float | None = None,
) -> pd.DataFrame:
    """The probability of having failed, and the hazard, at every step of time.

    One sample serves all the steps. It is drawn until the worst of them reaches `target_cov`, so
    the early years are as precise as the late ones, however small their probabilities.

    Parameters
    ----------
    problem : Problem
        It must have `time`. Everything is conditional on its `evidence`.
    seed : int or None, default 0
        The same seed gives the same table.
    target_cov : float, default 0.02
        The coefficient of variation of each probability. It is smaller than that of `solve`, so
        that the worst of a hundred steps is still within 10%.
    max_calls : int, optional
        The most lives to evaluate, each at all its steps. By default ten million.

    Returns
    -------
    pandas.DataFrame
        A row for each step. `t` is its end. `pf` is the probability of failure by then, and `beta`
        its index. `hazard` is that of the first failure in the step, given none before, and
        `hazard_beta` its index. Each has a 95% interval, as in `pf_low` and `pf_high`. In the time
        survived the probabilities are 0. Warnings are printed below the table, and kept in
        ``attrs["warnings"]``.

    Raises
    ------
    InputError
        If the problem has no `time`.
    AnalysisError
        If the evidence is impossible, or g is undefined where it matters.

    Examples
    --------
    >>> import betabook
    >>> S = {"dist": "exponential", "mean": 1, "every": 1}
    >>> problem = betabook.Problem({"S": S}, lambda S, t: 12 - t - S, time={"until": 3})
    >>> life = betabook.lifetime(problem)
    >>> np.log(life["hazard"]).round().tolist()  # the load exceeds 12 - t with exp(t - 12)
    [-11.0, -10.0, -9.0]
    """
    if not isinstance(problem, Problem) or problem.time is None:
        raise InputError("lifetime needs a Problem with time, such as time: {name: t, until: 50}.")
    check_numbers(seed, target_cov, max_calls, None)
    life = estimate_life(problem, EachStep(), seed, target_cov, max_calls)
    hazard, pf = life.sample.curves()
    survived = life.space.survived

    table = pd.DataFrame({"t": problem.time.times})
    for name, curve in (("pf", pf), ("hazard", hazard)):
        for suffix, values in (("", curve.p), ("_low", curve.low), ("_high", curve.high)):
            table[name + suffix] = np.append(np.zeros(survived), values)
        add_index(table, name)
    table.attrs |= {
        "calls": life.g.calls,
        "start": problem.time.last_step_by(problem.observed.start),
    }
    warnings = _of_steps(life, hazard, problem.time.times[survived:])
    warnings += doubts(life) + hidden_state_warnings(problem, pf.p[pf.p > 0].min(initial=1))
    return with_warnings(table, [*warnings, *problem.warnings, *_of_fits(problem, seed)])


def _of_fits(problem: Problem, seed: int | None) -> list[Caution]:
    """The warnings of `solve` about fitted parameters that are taken as known."""
    if all(problem.law.marginals[name].fitted_to is None for name in problem.used_names):
        return []
    result = solve(problem, seed=seed, target_cov=ROUGH_COV, updating=False, check=False)
    return [text for text in result.warnings if text.kind in ("few_data", "suspect_input")]


def add_index(table: pd.DataFrame, of: str) -> None:
    """Give a probability's columns their counterparts in beta, whose ends change places."""
    for suffix, opposite in (("", ""), ("_low", "_high"), ("_high", "_low")):
        table[INDICES[of] + suffix] = -ndtri(table[of + opposite])


def _of_steps(life: Life, hazard: Curve, times: Array) -> list[Caution]:
    """Warnings that name the steps which have no estimate, or a poor one."""
    no_failure = hazard.p == 0
    no_survivor = ~(hazard.p < 1)
    poor = ~no_failure & ~no_survivor & (hazard.cov > MISSED_TARGET * life.target.cov)
    poor |= no_failure & life.adaptation.failure_is_possible
    no_failure &= ~poor
    warnings = []
    if no_failure.any():
        text = (
            f"No first failure was found at t = {_listed(times, no_failure)}, so the hazard there "
            "has only a bound."
        )
        warnings.append(Caution(text, "bound_only"))
    if no_survivor.any():
        text = (
            f"No life in the sample lasts beyond t = {times[no_survivor][0]:g}. From there on pf "
            "has only a bound, and the hazard no estimate."
        )
        warnings.append(Caution(text, "bound_only"))
    if poor.any():
        text = (
            f"The hazard at t = {_listed(times, poor)} falls short of the target c.o.v. of "
            f"{100 * life.target.cov:.3g}%. Raise max_calls, or take a longer step."
        )
        warnings.append(Caution(text, "unconverged"))
    return warnings


def _listed(times: Array, chosen: Array) -> str:
    """The chosen times, with a run of them as a stretch.

    >>> _listed(np.arange(1, 7), np.array([True, True, True, False, True, False]))
    '1 to 3, 5'
    """
    stretches = []
    for is_chosen, run in groupby(zip(times, chosen, strict=True), lambda pair: pair[1]):
        first, *later = (time for time, _ in run)
        if is_chosen:
            stretches.append(f"{first:g} to {later[-1]:g}" if later else f"{first:g}")
    return ", ".join(stretches[:MOST_LISTED] + ["..."] * (len(stretches) > MOST_LISTED))


class ServiceLife(float):
    """A time, which also has a 95% `interval` and `warnings`. It counts from when the structure
    was new. The interval's upper end is infinite if it lies beyond the last step."""

    interval: tuple[float, float]
    warnings: tuple[Caution, ...]

    def __new__(
        cls, time: float, interval: tuple[float, float], warnings: tuple[Caution, ...]
    ) -> Self:
        life = super().__new__(cls, time)
        life.interval = interval
        life.warnings = warnings
        return life

    def __getnewargs__(self) -> tuple:  # type: ignore[override]
        return float(self), self.interval, self.warnings

    def __str__(self) -> str:
        return repr(float(self))

    def _repr_pretty_(self, printer, cycle: bool) -> None:  # type: ignore[no-untyped-def]
        printer.text("{:.4g}  (95% interval {:.4g} to {:.4g})".format(self, *self.interval))
        printer.text("".join(f"\n\nWarning: {text}" for text in self.warnings))


def service_life(
    problem: Problem | pd.DataFrame,
    target_beta: float,
    of: str = "pf",
    seed: int | None = 0,
    target_cov: float = 0.02,
    *,
    max_calls: float | None = None,
) -> ServiceLife:
    """The time at which the reliability index first falls to a target.

    It is interpolated in beta between two steps. If the first step to come already misses the
    target, it is the start of that step, with a warning.

    Parameters
    ----------
    problem : Problem or pandas.DataFrame
        A problem with `time`; or its table from `lifetime`, or one from `solve_series`.
    target_beta : float
        The least acceptable index.
    of : {"pf", "hazard"}, default "pf"
        Whether the target is for the whole life so far, or for each step, as a yearly target is.
    seed, target_cov, max_calls
        As in `lifetime`.

    Returns
    -------
    float
        The time since the structure was new. It has the attributes `interval`, which covers the
        sampling error with 95%, and `warnings`.

    Raises
    ------
    AnalysisError
        If the index stays above the target until the end of the problem's time.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 8, "std": 1}
    >>> problem = betabook.Problem({"R": R}, lambda R, t: R - t / 2, time={"until": 12})
    >>> round(betabook.service_life(problem, target_beta=3.25), 1)  # beta is 8 - t/2
    9.5
    """
    if of not in INDICES:
        raise InputError(f"of is {of!r}. {suggest(of, INDICES)}")
    if isinstance(target_beta, bool) or not (
        isinstance(target_beta, Real) and np.isfinite(target_beta)
    ):
        raise InputError(f"target_beta must be a finite number, such as 3.8, not {target_beta!r}.")
    table = problem
    if not isinstance(table, pd.DataFrame):
        table = lifetime(table, seed, target_cov, max_calls=max_calls)
    index = INDICES[of]
    times = np.asarray(table.get("t", table.index))
    if f"{index}_low" not in table or times.dtype.kind not in "fiu":
        raise InputError(f"The table needs times that are numbers, and {index} with its interval.")

    def crossing(column: str) -> float:
        return _crossing(times, table[column].to_numpy(), float(target_beta))

    time = crossing(index)
    if np.isinf(time):
        raise AnalysisError(
            f"The index of {of} stays above {target_beta:g} until t = {times[-1]:g}, with a least "
            f"value of {table[index].min():.2f}. The service life is longer: raise `until`."
        )
    warnings = list(table.attrs.get("warnings", ()))
    after = int(np.searchsorted(times, time, side="right"))
    if after < len(times) and (after == 0 or np.isinf(table[index].iloc[after - 1])):
        text = (
            f"The index is already {table[index].iloc[after]:.2f} at t = {times[after]:g}, the "
            f"first step that can fail. The target is known to hold only until t = {time:g}."
        )
        warnings.append(Caution(text, "bound_only"))
    interval = (crossing(f"{index}_low"), crossing(f"{index}_high"))
    return ServiceLife(time, interval, as_cautions(warnings))


def reading_of_life(table: pd.DataFrame, target_beta: float, of: str) -> str:
    """`service_life` as a sentence, also where it lies before the first step or after the last."""
    index = INDICES[of]
    subject = f"The index of {'the hazard' if of == 'hazard' else 'pf'}"
    to_come = table[table["t"] > table.attrs.get("start", 0)]
    try:
        life = service_life(table, target_beta, of)
    except AnalysisError:
        doubt = (
            "" if to_come[f"{index}_low"].min() >= target_beta else ", but its interval does not"
        )
        return f"{subject} stays above {target_beta:g} until t = {table['t'].iloc[-1]:g}{doubt}."
    first = to_come.iloc[0]
    if life < first["t"]:
        return f"{subject} is below {target_beta:g} from the first step on, at t = {first['t']:g}."
    low, high = life.interval
    interval = f"{low:.3g} to {high:.3g}" if np.isfinite(high) else f"from {low:.3g} on"
    return f"{subject} falls to {target_beta:g} at t = {life:.3g} (95% interval {interval})."


def telling_steps(table: pd.DataFrame) -> pd.DataFrame:
    """The rows for a report: the first step to come, the last, and round ones between them."""
    numbers = np.flatnonzero(table["t"] > table.attrs.get("start", 0)) + 1
    stride = ROUND_STRIDES[np.searchsorted(ROUND_STRIDES, len(numbers) / SHOWN_STEPS)]
    shown = np.union1d(numbers[numbers % stride == 0], numbers[[0, -1]])
    return pd.DataFrame(table).iloc[shown - 1]


def _crossing(times: Array, betas: Array, target: float) -> float:
    """Where the line through the betas first falls below the target; infinite if it never does."""
    below = np.flatnonzero(~(betas >= target))
    if len(below) == 0:
        return np.inf
    after = below[0]
    if after == 0:
        return 0.0
    if not np.isfinite(betas[after - 1 : after + 1]).all():
        return float(times[after - 1])
    return float(np.interp(target, betas[[after, after - 1]], times[[after, after - 1]]))
