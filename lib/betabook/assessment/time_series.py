"""The reliability of a series system at each of many times, for any model.

The variables keep their values through time, and only the limit states change. Nothing is assumed
about what happens between the times given. It suits a model that has been run at a few dates, as
the dam's has. A limit state that is a function of time goes to `lifetime`, and `service_life`
reads the table of either.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial, reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import isotonic_regression
from scipy.special import ndtri

from betabook.arrays import Array
from betabook.assessment.lifetime import add_index
from betabook.assessment.warned import UNCHECKED, own_warnings, telling_rows, with_warnings
from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError, suggest
from betabook.models.pointwise import run_all
from betabook.models.workers import Where
from betabook.probability.joint import JointLaw
from betabook.reliability.batch_dependence import require_own_values
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result
from betabook.reliability.solver import solve

Margins = Callable[[Array], Array]
Membership = Callable[[Array], Array]

BLOCK = 5_000  # points at a time in plain Monte Carlo: their margins then stay in the CPU's cache
LIKELY_SAMPLES = 20_000  # near pf = 1, a small c.o.v. of pf would still leave beta vague


@dataclass(frozen=True)
class TimeProblem:
    """A series system at several times: for each, a function that gives every path's margin.

    The system fails when any margin is 0 or less. The variables keep their values through time.

    Parameters
    ----------
    law : JointLaw
        The joint distribution of the variables.
    times : sequence
        Rising numbers or dates.
    paths : sequence of str
        The names of the failure paths.
    margins : sequence of callable
        For each time, a function from x, of shape (points, variables) in the order of `law`, to
        the margins, of shape (points, paths).

    Raises
    ------
    InputError
        If the times do not rise, or a function returns another shape or mixes the points.

    Examples
    --------
    >>> import betabook
    >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 5, "std": 1}})
    >>> margins = [lambda x: x - 1, lambda x: x - 2]  # the load rises
    >>> problem = betabook.TimeProblem(law, [10, 20], ["yield"], margins)
    >>> round(betabook.solve(problem.at(1), "form").beta, 3)
    3.0
    """

    law: JointLaw
    times: Sequence[Any]
    paths: Sequence[str]
    margins: Sequence[Margins]

    def __post_init__(self) -> None:
        if not 0 < len(self.times) == len(self.margins):
            raise InputError("Give one function of margins for each time, and at least one time.")
        if any(a >= b for a, b in pairwise(self.times)):
            raise InputError("The times must rise.")
        for name, marginal in self.law.marginals.items():
            if marginal.every is not None:
                raise InputError(
                    f"variable {name!r} has `every`, but a TimeProblem draws each variable once. "
                    "Use a Problem with time, and betabook.lifetime."
                )
        x = self.law.from_u(np.outer([-1, 1], np.ones(self.law.dimension)))
        for time, margins in zip(self.times, self.margins, strict=True):
            values = margins(x)
            shape = np.shape(values)
            if shape != (2, len(self.paths)):
                raise InputError(
                    f"At {time}, 2 points give margins of the shape {shape}. Return a row for "
                    f"each point and a column for each of the {len(self.paths)} paths."
                )
            require_own_values(f"At {time}, the margins", margins, x, values)

    def at(self, step: int, fuzzy: Membership | None = None, cumulative: bool = False) -> Problem:
        """The system at one time, as a problem that `solve` takes.

        Parameters
        ----------
        step : int
            A position in `times`; -1 is the last.
        fuzzy : SemiRidge or callable, optional
            A membership of failure, applied to the least margin.
        cumulative : bool, default False
            Whether failure at any earlier time counts too.

        Returns
        -------
        Problem
            Its one limit state is the least margin.
        """
        return Problem(
            self.law, _Least(self.law.names, _up_to(self, step, cumulative)), fuzzy=fuzzy
        )

    def only(self, steps: Sequence[int]) -> "TimeProblem":
        """The same problem at some of its times.

        Parameters
        ----------
        steps : sequence of int
            Rising positions in `times`.

        Returns
        -------
        TimeProblem
        """
        times = [self.times[i] for i in steps]
        margins = [self.margins[i] for i in steps]
        return replace(self, times=times, margins=margins)

    def path(self, step: int, name: str) -> Problem:
        """One path at one time, as a problem that `solve` takes.

        Parameters
        ----------
        step : int
            A position in `times`.
        name : str
            One of `paths`.

        Returns
        -------
        Problem
        """
        if name not in self.paths:
            raise InputError(f"No path is named {name!r}. {suggest(name, self.paths)}")
        column = list(self.paths).index(name)
        return Problem(self.law, _Least(self.law.names, [self.margins[step]], [column]))


def _up_to(problem: TimeProblem, step: int, cumulative: bool) -> Sequence[Margins]:
    """The margins that count at a step: its own, or also those of every earlier one."""
    step = range(len(problem.times))[step]  # a negative step counts from the end
    first = 0 if cumulative else step
    return problem.margins[first : step + 1]


@dataclass(frozen=True)
class _Least:
    """A limit state: the least margin over some times, and over some or all of the paths."""

    arguments: Sequence[str]
    margins: Sequence[Margins]
    paths: list[int] | None = None

    def __call__(self, **values: Array) -> Array:
        x = np.array([values[name] for name in self.arguments]).T
        chosen = self.paths or slice(None)
        return reduce(np.minimum, (each(x)[:, chosen].min(axis=1) for each in self.margins))


def solve_series(
    problem: TimeProblem,
    fuzzy: Membership | None = None,
    *,
    cumulative: bool = False,
    target_cov: float = 0.03,
    seed: int = 0,
    executor: Where = None,
) -> pd.DataFrame:
    """pf and beta with their 95% intervals, at every time, by the default method.

    Parameters
    ----------
    problem : TimeProblem
        The system at each time.
    fuzzy : SemiRidge or callable, optional
        A membership of failure, applied to the least margin.
    cumulative : bool, default False
        Whether pf is the probability of having failed by each time. That cannot fall, so
        estimates that do, by sampling error, are pooled; a running maximum would bias them upwards.
    target_cov : float, default 0.03
        The coefficient of variation of each pf.
    seed : int, default 0
        Each time derives its own seed from it, so that their errors are independent.
    executor : int, str or concurrent.futures.Executor, optional
        Where the times are solved, as in `run_all`. By default in a local process on each core.

    Returns
    -------
    pandas.DataFrame
        A row for each time: `pf`, `pf_low`, `pf_high`, `cov`, `calls`, `beta`, `beta_low`,
        `beta_high`; the design point `x`, and the `path` that governs there; and `warnings`, as
        text, which ``attrs["warnings"]`` holds with their kinds. The checks of `solve` run at the
        first, the middle and the last time.

    Examples
    --------
    >>> import betabook
    >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 5, "std": 1}})
    >>> margins = [lambda x: x - 1, lambda x: x - 2]  # the load rises
    >>> problem = betabook.TimeProblem(law, [10, 20], ["yield"], margins)
    >>> betabook.solve_series(problem, executor="serial")["beta"].round(1).to_dict()
    {10: 4.0, 20: 3.0}
    """
    task = partial(_solve_step, problem, fuzzy, cumulative, target_cov, seed)
    rows = run_all(task, range(len(problem.times)), executor)
    series = pd.DataFrame(rows, index=pd.Index(problem.times, name="time"))
    for column in ("pf", "pf_low", "pf_high") if cumulative else ():
        series[column] = isotonic_regression(series[column]).x.clip(0, 1)
    add_index(series, "pf")
    warnings = [text.about(f"At {t}") for t, texts in series["warnings"].items() for text in texts]
    series["warnings"] = series["warnings"].map(" ".join)
    series.attrs["warnings"] = tuple(warnings)
    return series


def _solve_step(
    problem: TimeProblem,
    fuzzy: Membership | None,
    cumulative: bool,
    target_cov: float,
    seed: int,
    step: int,
) -> dict[str, Any]:
    own_seed = seed * len(problem.times) + step  # so that the errors at two times are independent
    system = problem.at(step, fuzzy, cumulative)
    options = {"seed": own_seed, **_checks_at(problem, step)}
    result = solve(system, target_cov=target_cov, **options)
    x = _governing_point(problem.law, result)
    if result.pf > 0.5 and result.calls < LIKELY_SAMPLES:
        result = solve(system, "mc", samples=LIKELY_SAMPLES, **options)
    assert result.interval
    pf_low, pf_high = result.interval
    least = np.min([each(x[None])[0] for each in _up_to(problem, step, cumulative)], axis=0)
    return {
        "pf": result.pf,
        "pf_low": pf_low,
        "pf_high": pf_high,
        "cov": result.cov,
        "calls": result.calls,
        "path": problem.paths[int(least.argmin())] if result.pf else "",
        "x": tuple(x.tolist()),
        "warnings": own_warnings(result),
    }


def _checks_at(problem: TimeProblem, step: int) -> dict[str, Any]:
    """Options of `solve` that leave its checks to the first, the middle and the last time."""
    return {} if step in telling_rows([len(problem.times)]) else UNCHECKED


def _governing_point(law: JointLaw, result: Result) -> Array:
    """The nearest design point; or the median point, if that fails or there is no other."""
    if result.design_points and result.design_points[0].beta > 0:
        return np.array([result.design_points[0].x[name] for name in law.names])
    return law.from_u(np.zeros((1, law.dimension)))[0]


def path_indices(problem: TimeProblem, paths: Sequence[str]) -> pd.DataFrame:
    """FORM's beta for each of some failure paths alone, at every time.

    Parameters
    ----------
    problem : TimeProblem
        The system at each time.
    paths : sequence of str
        Some of `problem.paths`.

    Returns
    -------
    pandas.DataFrame
        A row for each time and a column for each path; NaN where FORM finds no design point.
        A path's first warning of each kind is printed below it, and kept in ``attrs["warnings"]``.

    Examples
    --------
    >>> import betabook
    >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 5, "std": 1}})
    >>> margins = [lambda x: x - 1, lambda x: x - 2]  # the load rises
    >>> problem = betabook.TimeProblem(law, [10, 20], ["yield"], margins)
    >>> betabook.path_indices(problem, ["yield"])["yield"].round(3).to_dict()
    {10: 4.0, 20: 3.0}
    """
    betas = np.full((len(problem.times), len(paths)), np.nan)
    first: dict[tuple[str, str], Caution] = {}  # by path and kind
    for step, column in np.ndindex(betas.shape):
        path = paths[column]
        try:
            result = solve(problem.path(step, path), "form", **_checks_at(problem, step))
            betas[step, column] = result.beta
            warnings = result.warnings
        except AnalysisError as refusal:
            warnings = (Caution(str(refusal), "left_out"),)
        for text in warnings:
            first.setdefault((path, text.kind), text.about(f"{path} at {problem.times[step]}"))
    table = pd.DataFrame(betas, index=pd.Index(problem.times, name="time"), columns=paths)
    return with_warnings(table, first.values())


def plain_series(
    problem: TimeProblem, fuzzy: Membership, samples: int, seed: int = 0
) -> pd.DataFrame:
    """Plain Monte Carlo on one sample for all times, with each estimate's standard error.

    A c.o.v. of 10% takes 100 / pf points, so this can confirm only the larger probabilities.

    Parameters
    ----------
    problem : TimeProblem
        The system at each time.
    fuzzy : SemiRidge or callable
        A membership of failure, as a function of an array of margins.
    samples : int
        The number of points.
    seed : int, default 0
        The seed of the sample.

    Returns
    -------
    pandas.DataFrame
        A row for each time, with `pf`, `error` and `beta` under each of three headings. "crisp"
        is the share of points with min g <= 0. "fuzzy" is the mean of the greatest membership,
        which is that of min g. "cumulative" is the same for the least g so far.

    Examples
    --------
    >>> import betabook
    >>> law = betabook.JointLaw({"R": {"dist": "normal", "mean": 5, "std": 1}})
    >>> margins = [lambda x: x - 1, lambda x: x - 2]  # the load rises
    >>> problem = betabook.TimeProblem(law, [10, 20], ["yield"], margins)
    >>> table = plain_series(problem, betabook.SemiRidge(-1, 1), samples=200_000)
    >>> print(table["crisp", "beta"][20].round(1))
    3.0
    """
    if samples < 2:
        raise InputError(f"Plain Monte Carlo needs at least two samples, not {samples}.")
    kinds = ("crisp", "fuzzy", "cumulative")
    rng = np.random.default_rng(seed)
    sums = np.zeros((len(kinds), len(problem.times)))
    squares = np.zeros_like(sums)
    for done in range(0, samples, BLOCK):
        u = rng.standard_normal((problem.law.dimension, min(BLOCK, samples - done))).T
        x = problem.law.from_u(u)
        if done == 0:  # a large batch may hold the rare point that switches a branch
            for time, margins in zip(problem.times, problem.margins, strict=True):
                require_own_values(f"At {time}, the margins", margins, x, margins(x))
        g = np.array([margins(x).min(axis=1) for margins in problem.margins])  # a row for each time
        least = g.min(axis=0)
        if np.isnan(least).any():
            raise AnalysisError(f"A margin is undefined at {x[np.isnan(least).argmax()].tolist()}.")
        g = g[:, (least <= 0) | (fuzzy(least) > 0)]  # the other points add nothing
        scores = np.array([g <= 0, fuzzy(g), fuzzy(np.minimum.accumulate(g))])
        sums += scores.sum(axis=2)
        squares += (scores**2).sum(axis=2)

    pfs = sums / samples
    errors = np.sqrt(np.maximum(squares / samples - pfs**2, 0) / (samples - 1))
    columns = {}
    for kind, pf, error in zip(kinds, pfs, errors, strict=True):
        columns[kind, "pf"] = pf
        columns[kind, "error"] = error
        columns[kind, "beta"] = -ndtri(pf)
    return pd.DataFrame(columns, index=pd.Index(problem.times, name="time"))
