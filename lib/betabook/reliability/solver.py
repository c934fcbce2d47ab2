"""One entrance to all the methods."""

from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from betabook.cautions import Caution
from betabook.errors import AnalysisError, InputError, suggest
from betabook.reliability.auto.method import auto
from betabook.reliability.batch_dependence import BatchCheck, check_lives, may_mix_points
from betabook.reliability.cross_check import cross_check
from betabook.reliability.discrete_states import (
    hidden_state_warnings,
    rare_state_warnings,
    with_rare_states_outermost,
)
from betabook.reliability.few_tests import with_data_interval
from betabook.reliability.form.first_order import form
from betabook.reliability.form.second_order import sorm
from betabook.reliability.life.aims import Aim, LastStep, RoughLastStep
from betabook.reliability.life.findings import result_of, with_updated_variables
from betabook.reliability.life.method import Life
from betabook.reliability.limit_state import (
    LifeCalls,
    LimitState,
    is_a_life,
    is_cheap,
    refuse_evidence,
    refuse_pulses,
)
from betabook.reliability.problem import Problem
from betabook.reliability.result import Frozen, Result
from betabook.reliability.sampling.cross_entropy import cross_entropy
from betabook.reliability.sampling.importance import about_design_points
from betabook.reliability.sampling.monte_carlo import SCHEMES, monte_carlo
from betabook.reliability.sampling.stopping import Target
from betabook.reliability.sampling.subset import subset

APPROXIMATIONS: dict[str, Callable[..., Result]] = {"form": form, "sorm": sorm}
SAMPLERS: dict[str, Callable[..., Result]] = {
    "auto": auto,
    **{scheme: partial(monte_carlo, scheme=scheme) for scheme in SCHEMES},
    "is": about_design_points,
    "ce": cross_entropy,
    "subset": subset,
}
METHODS = ("auto", *APPROXIMATIONS, *list(SAMPLERS)[1:], "active")
DOWNHILL = ("is", "ce", "subset", "active")  # they find only the failure regions that g leads to
FOR_PULSES = ("auto", *SCHEMES, "subset")  # the others rest on a few design points
SEARCH_OPTIONS = ("starts", "step", "tolerance", "max_iterations")
OPTIONS = {
    "form": (*SEARCH_OPTIONS, "start"),
    "sorm": (*SEARCH_OPTIONS, "formula"),
    "is": SEARCH_OPTIONS,
    "active": ("batch", "progress"),
}

# The default budgets. Crude sampling needs 1 / (pf cov^2) calls, so its budget gives 3% down to a
# pf of 1e-4. The other methods need thousands, and one that passes two million is lost.
CRUDE_BUDGET = 1e7
BUDGET = 2e6
ACTIVE_BUDGET = 300  # a surrogate that has not settled by then seldom does
NO_BUDGET = 1e18  # as good as infinite, and still a 64-bit integer

ROUGH_COV = 0.05  # for the solutions behind a data interval: about 0.015 in beta


def solve(
    problem: Problem,
    method: str = "auto",
    seed: int | None = 0,
    target_cov: float = 0.03,
    *,
    max_calls: float | None = None,
    samples: int | None = None,
    data_interval: bool = True,
    updating: bool = True,
    check: bool = True,
    **options: Any,
) -> Result:
    """The failure probability of a problem.

    Use the default method for any number that you will report, and FORM to understand a problem
    or to sweep it. docs/methods.md says where each method fails.

    Parameters
    ----------
    problem : Problem
        The variables and limit states. With `time`, pf is that of failure at any of its steps, and
        with `evidence` it is conditional on that. Only "auto" takes evidence. Variables with
        `every` are for "auto", "mc", "lhs", "sobol" and "subset".
    method : str, default "auto"
        - "auto": searches for every failure region, and samples them by importance. It gives an
          interval, the design points, and a warning if FORM would mislead.
        - "form": the first-order reliability method, a plane at the design point. No interval.
        - "sorm": the second-order method, FORM corrected for curvature. No parallel systems.
        - "mc": crude Monte Carlo, which takes about 1 / (pf cov^2) calls.
        - "lhs", "sobol": the same from repeated Latin hypercubes or scrambled Sobol points.
        - "is": importance sampling about FORM's design points.
        - "ce": importance sampling with a density learnt by cross-entropy.
        - "subset": subset simulation.
        - "active": for slow models. A Gaussian-process surrogate chooses some 50 runs, and the
          interval includes its error.
    seed : int or None, default 0
        The same seed gives the same result; None gives another each time. FORM and SORM use none.
    target_cov : float, default 0.03
        A sampler stops at this coefficient of variation of its estimate: 0.03 is 3%.
    max_calls : int, optional
        The most evaluations of g. A sampler warns if this stopped it short of `target_cov`; FORM
        and SORM raise an error. By default ten million for "mc", "lhs" and "sobol", 300 for
        "active" and two million for the rest, or no limit if `samples` is given.
    samples : int, optional
        A sampler draws this many points, whatever `target_cov` says, and warns if `max_calls`
        allows fewer. Searching comes on top, and "lhs" and "sobol" round up to whole designs.
    data_interval : bool, default True
        Where a distribution rests on tests, whether to find how well they pin pf down. That takes
        more solutions of the problem: four for a model run point by point, and else about eight.
        With evidence or `every` it takes some twenty. "active" solves its surrogate instead.
    updating : bool, default True
        With evidence, whether to find the pf before it and the updated variables too. That takes
        about twice the calls.
    check : bool, default True
        Whether to test the model and the answer. A function of arrays is refused if a point's
        value depends on the other points of its batch, which takes two calls. On a problem of
        formulas, "form", "sorm", "is", "ce", "subset" and "active" warn if a short run of "auto"
        contradicts them. That run is outside `calls` and `max_calls`, and takes some tens of
        milliseconds. A loop over similar problems may pass False for all but a few of them.
    **options
        Those under Other Parameters, for the methods named there.

    Returns
    -------
    Result
        `pf`, `beta`, the 95% `interval`, the `design_points`, and `warnings` that you should read.

    Other Parameters
    ----------------
    starts : int, default 8
        For "form", "sorm" and "is": the most searches for a limit state's design points. The first
        starts at the median point, and others where probes around its end find failure. 1 is the
        textbook's single search.
    step : float, optional
        For the same: the finite-difference step, in standard normal space. By default 1e-6, or
        wider for a function that proves to round its output or to be noisy.
    tolerance : float, optional
        For the same: the last move of a search, relative to beta. By default it is `step`, kept
        between 1e-5 and 0.03.
    max_iterations : int, default 200
        For the same: the most steps of one search.
    start : mapping of str to float, optional
        For "form": a value of every variable, where the first search starts in place of the
        median point. The search for a parallel system's corner does not use it.
    formula : {"hohenbichler", "breitung"}, default "hohenbichler"
        For "sorm": the correction for curvature. Hohenbichler's is better at small beta.
    batch : int, optional
        For "active": the runs of one round, which go to the workers together. By default 4, or a
        tenth of the runs so far. On a cluster, give the number of workers.
    progress : bool, optional
        For "active": whether to print a line for each round, on standard error. By default it
        does for a model that is run point by point, and for any other after ten seconds.

    Raises
    ------
    InputError
        If a method or an option is unknown or out of range, or a function mixes the points of
        a batch.
    AnalysisError
        If there is no trustworthy answer, as when FORM finds no design point or g is undefined
        where it matters; or the evidence is impossible, or the method cannot take the problem.

    Examples
    --------
    >>> import betabook
    >>> R = {"dist": "normal", "mean": 50, "std": 4}
    >>> S = {"dist": "normal", "mean": 30, "std": 3}
    >>> problem = betabook.Problem({"R": R, "S": S}, lambda R, S: R - S)
    >>> round(betabook.solve(problem, "form").beta, 3)
    4.0
    >>> result = betabook.solve(problem, target_cov=0.02)
    >>> round(result.beta, 1), result.cov <= 0.02
    (4.0, True)
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve needs a Problem, as from betabook.load(path), not {problem!r}.")
    method = str(method).lower()
    _check_names(method, options)
    check_numbers(seed, target_cov, max_calls, samples)
    if method != "auto":
        refuse_evidence(problem, f"The method {method}")
    if method not in FOR_PULSES:
        refuse_pulses(problem, f"The method {method}")
    if max_calls is None:
        max_calls = _default_budget(method, samples)

    def estimate(problem: Problem, method: str, max_calls: float, **options: Any) -> Result:
        rough = max(target_cov, ROUGH_COV)
        return _estimate(problem, method, seed, rough, max_calls, None, options)

    surrogates: list[Problem] = []  # that of "active", once it has run

    def run(batch_check: BatchCheck | None = None) -> Result:
        if method != "active":
            budget = max_calls, samples
            return _estimate(problem, method, seed, target_cov, *budget, options, batch_check)
        from betabook.reliability.active.method import active  # slow to import

        g = LimitState(with_rare_states_outermost(problem), int(max_calls), batch_check)
        learnt = active(g, np.random.default_rng(seed), Target(target_cov, samples), **options)
        surrogates.append(learnt.surrogate)
        return learnt.result

    if method == "auto" and is_a_life(problem):
        life = estimate_life(problem, LastStep(), seed, target_cov, max_calls, samples, check=check)
        result = result_of(life).warned(*hidden_state_warnings(problem, life.history[-1].pf))
        if updating and problem.evidence:
            result = with_updated_variables(life, result)
            result = _with_before(problem, result, seed, target_cov, max_calls)
    elif check and may_mix_points(problem):
        parts = len(problem.cut_sets) if method in APPROXIMATIONS else 1
        result = _with_batch_check(run, BatchCheck(problem, parts))
    else:
        result = run()
    if check and is_cheap(problem):
        result = result.warned(*cross_check(problem, result, method))
    elif check and method in DOWNHILL:
        result = result.warned(*rare_state_warnings(problem, result.pf))
    result = _labelled(result, problem).warned(*problem.warnings)
    if not data_interval:
        return result
    if surrogates:
        assessed = with_data_interval(surrogates[0], result, estimate, BUDGET, {})
        return replace(assessed, calls=result.calls)  # the model was not run again
    return with_data_interval(problem, result, estimate, max_calls, options)


def _estimate(
    problem: Problem,
    method: str,
    seed: int | None,
    target_cov: float,
    max_calls: float,
    samples: int | None,
    options: dict[str, Any],
    batch_check: BatchCheck | None = None,
) -> Result:
    """One run of one method."""
    if method in APPROXIMATIONS:
        approximation = APPROXIMATIONS[method]
        return approximation(problem, max_calls=max_calls, batch_check=batch_check, **options)
    if method == "auto" and is_a_life(problem):
        life = estimate_life(problem, RoughLastStep(), seed, target_cov, max_calls, check=False)
        return result_of(life)
    target = Target(target_cov, None if samples is None else int(samples))
    seeks_rare_events = method not in SCHEMES
    sampled = with_rare_states_outermost(problem) if seeks_rare_events else problem
    g = LimitState(sampled, int(max_calls), batch_check)
    result = SAMPLERS[method](g, np.random.default_rng(seed), target, **options)
    if seeks_rare_events:
        return result.warned(*hidden_state_warnings(problem, result.pf))
    return result


def estimate_life(
    problem: Problem,
    aim: Aim,
    seed: int | None,
    target_cov: float,
    max_calls: float | None,
    samples: int | None = None,
    check: bool = True,
) -> Life:
    """The method for evidence and pulses."""
    g = LifeCalls(with_rare_states_outermost(problem), int(max_calls or CRUDE_BUDGET))
    rng = np.random.default_rng(seed)
    if check and may_mix_points(problem):
        g.spend(check_lives(g.problem))
    return Life(g, rng, Target(target_cov, None if samples is None else int(samples)), aim)


def _with_before(
    problem: Problem, result: Result, seed: int | None, target_cov: float, max_calls: float
) -> Result:
    """The result with that of the same problem without evidence, from the calls that are left."""
    try:
        before = solve(
            problem.replace(evidence=None),
            seed=seed,
            target_cov=target_cov,
            max_calls=max(min(max_calls - result.calls, BUDGET), 1),
            data_interval=False,
            check=False,
        )
    except AnalysisError as error:
        return result.warned(Caution(f"There is no pf before the evidence. {error}", "left_out"))
    if "unconverged" in before.warning_kinds:
        text = "The pf before the evidence is in doubt: see the warnings of result.before."
        result = result.warned(Caution(text, "other"))
    return replace(result, before=before, calls=result.calls + before.calls)


def _with_batch_check(run: Callable[[BatchCheck], Result], batch_check: BatchCheck) -> Result:
    """The run's result, unless a function mixes the points of a batch."""
    try:
        result = run(batch_check)
    except AnalysisError:
        batch_check.run()  # such a function is then the cause, and the one to report
        raise
    batch_check.run()
    return replace(result, calls=result.calls - batch_check.reserved + batch_check.calls)


def _labelled(result: Result, problem: Problem) -> Result:
    """With what a reader needs to know of the variables."""
    marginals = problem.law.marginals
    used = set(problem.used_names)
    time = problem.time
    return replace(
        result,
        units=Frozen({name: each.unit for name, each in marginals.items() if each.unit}),
        unused=tuple(name for name in marginals if name not in used),
        period=None if time is None else (time.last_step_by(problem.observed.start), time.until),
        evidence=tuple(problem.evidence),
    )


def _default_budget(method: str, samples: int | None) -> float:
    if method == "active":
        return ACTIVE_BUDGET
    if samples is not None:
        return NO_BUDGET
    return CRUDE_BUDGET if method in SCHEMES else BUDGET


def _check_names(method: str, options: Iterable[str]) -> None:
    if method not in METHODS:
        raise InputError(f"No method is named {method!r}. {suggest(method, METHODS)}")
    known = ["seed", "target_cov", "max_calls", "samples", *OPTIONS.get(method, ())]
    for name in options:
        if name not in known:
            raise InputError(f"The method {method} has no option {name!r}. {suggest(name, known)}")


def check_numbers(seed: object, target_cov: object, max_calls: object, samples: object) -> None:
    if not (isinstance(target_cov, Real) and 0 < float(target_cov) < 1):
        raise InputError(f"target_cov must lie between 0 and 1 (0.03 is 3%), not {target_cov!r}.")
    if seed is not None and not (isinstance(seed, Integral) and int(seed) >= 0):
        raise InputError(f"seed must be a whole number, 0 or more, not {seed!r}.")
    for name, value in (("max_calls", max_calls), ("samples", samples)):
        if value is not None and not (isinstance(value, Real) and 1 <= float(value) < NO_BUDGET):
            raise InputError(f"{name} must be a finite number, 1 or more, not {value!r}.")
