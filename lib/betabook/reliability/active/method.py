"""The loop of active learning. The package's docstring is the map."""

import math
from dataclasses import replace
from numbers import Integral
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri
from threadpoolctl import threadpool_limits

from betabook.arrays import Array
from betabook.errors import AnalysisError, InputError
from betabook.reliability.active import messages, spacing
from betabook.reliability.active.doubt import Doubt
from betabook.reliability.active.failed_runs import FailedRuns
from betabook.reliability.active.surrogate import Runs, Surrogate
from betabook.reliability.auto.method import auto
from betabook.reliability.limit_state import LimitState, undefined
from betabook.reliability.problem import Problem
from betabook.reliability.result import Estimate, Frozen, Result, Run, index_of
from betabook.reliability.sampling.stopping import INTERVAL_TAIL, Target
from betabook.reliability.undefined_points import MAX_UNDEFINED_SHARE

# The target c.o.v. of 3% allows 5.9% on either side. The surrogate may take 5%, and the final
# sample, which is cheap, has a c.o.v. of 1%. Another target scales both.
TOLERANCE_PER_COV = 5 / 3
SAMPLING_SHARE_OF_COV = 1 / 3
SAMPLING_CALLS = 1_000_000

SMALLEST_BATCH = 4
RUNS_PER_BATCH_POINT = 10  # a batch is a tenth of the runs so far, if that is more
CALM_ROUNDS = 3  # pf must be within the tolerance after so many rounds in a row
FEWEST_VALUES = 3  # among the first runs, to fit anything to
MAX_BLIND_ROUNDS = 12  # with no failure in sight. Each looks farther out
MAX_UNDEFINED_RUNS = 30  # in a region that still matters: it is then real
# The last round and the final sample estimate the same pf. If they differ by more than this factor,
# the final search has found a region that no run has tested, or has lost one.
MAX_DISAGREEMENT = 1.5


class Learnt(NamedTuple):
    """The answer, and the cheap problem from which it came."""

    result: Result
    surrogate: Problem


def active(
    g: LimitState,
    rng: np.random.Generator,
    target: Target,
    batch: int | None = None,
    progress: bool | None = None,
) -> Learnt:
    """Estimate pf from a Gaussian-process surrogate that chooses its own runs of the model.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness. The same seed asks for the same runs, which a cache replays.
    target : Target
        The c.o.v. to reach, of the surrogate's error and the sampling error together.
    batch : int, optional
        The runs of one round. By default 4, or a tenth of those so far.
    progress : bool, optional
        Whether to print a line for each round.

    Raises
    ------
    AnalysisError
        If the problem has `time`, the budget does not pay for the first runs, or nearly none of
        those gives a value.
    """
    _check(g, target, batch)
    lines = messages.Progress(g.problem, progress)

    # 1. The first runs.
    runs = Runs(g)
    size = int(min(max(spacing.first_size(g.problem), batch or 0), g.left))
    lines.start(size)
    runs.add(spacing.first_points(g.problem, size, rng))
    if np.sum(~np.isnan(runs.g)) < FEWEST_VALUES:
        raise undefined(runs.problem, runs.u[np.argmax(np.isnan(runs.g))])

    with _one_thread():
        learner = _Learner(g.problem, runs, rng, TOLERANCE_PER_COV * target.cov)
    lines.round(runs, learner.doubt)
    while g.left >= 1 and not (learner.has_settled or learner.is_hopeless):
        size = batch or max(SMALLEST_BATCH, len(runs.u) // RUNS_PER_BATCH_POINT)
        with _one_thread():
            points = learner.next_points(size)
        runs.add(points[: int(min(size, g.left))])
        with _one_thread():
            learner.learn()
        lines.round(runs, learner.doubt)

    with _one_thread():
        surrogate = learner.surrogate.as_problem()
        result = _estimate(learner, surrogate, Target(SAMPLING_SHARE_OF_COV * target.cov))
    return Learnt(replace(result, calls=g.calls), surrogate)


class _Learner:
    """Steps 2 to 6: what is known after each round, and where to run next."""

    def __init__(
        self, problem: Problem, runs: Runs, rng: np.random.Generator, tolerance: float
    ) -> None:
        self.problem = problem
        self.runs = runs
        self.rng = rng
        self.tolerance = tolerance
        self.calm_rounds = 0
        self.blind_rounds = 0
        self.history: list[Estimate] = []
        self.surrogate = Surrogate(problem, runs)
        self._assess()

    def learn(self) -> None:
        self.surrogate.learn(self.runs)
        self._assess()

    def _assess(self) -> None:
        self.doubt = doubt = Doubt(self.surrogate, self.rng)
        self.failed = FailedRuns(self.runs, self.surrogate, self.rng)
        self.calm_rounds = self.calm_rounds + 1 if doubt.is_within(self.tolerance) else 0
        self.blind_rounds = self.blind_rounds + 1 if doubt.high == 0 else 0
        self.history.append(Estimate(len(self.runs.u), doubt.pf, doubt.low, doubt.high))

    @property
    def undefined_matters(self) -> bool:
        return self.failed.probability > MAX_UNDEFINED_SHARE * self.doubt.pf

    @property
    def has_settled(self) -> bool:
        is_calm = self.calm_rounds >= CALM_ROUNDS
        return is_calm and not self.undefined_matters and len(self.failed.retries) == 0

    @property
    def is_hopeless(self) -> bool:
        """Whether more runs would be wasted."""
        is_undefined = self.undefined_matters and len(self.failed.undefined) >= MAX_UNDEFINED_RUNS
        return is_undefined or self.blind_rounds >= MAX_BLIND_ROUNDS

    def next_points(self, size: int) -> Array:
        """At least so many points, the most urgent first."""
        points = [self.failed.retries]
        if self.undefined_matters:
            points.append(self.failed.probes(size if self.calm_rounds else size // 2, self.rng))

        # While pf looks settled, runs test it where the surrogate sees no need: half of them far
        # from all others, and one well inside the failure region, which may be only a thin band.
        far = (size + self.calm_rounds % 2) // 2 if self.calm_rounds else 0
        inside = self.doubt.typical_failure[: int(self.calm_rounds > 0 and far < size)]
        near = np.vstack([inside, self.doubt.best_runs(size - far - len(inside))])
        near = near[:, : len(self.problem.names)]
        beta = abs(index_of(self.doubt.high)) if self.doubt.high else self.blind_rounds + 2
        taken = np.vstack([self.runs.u, near])
        remote = spacing.far_points(self.problem, taken, beta, size - len(near), self.rng)
        return np.vstack([*points, near, remote])


def _estimate(learner: _Learner, surrogate: Problem, target: Target) -> Result:
    """Step 7. The two errors are independent, so their squares add, in the logarithm of pf."""
    runs = learner.runs
    doubt = learner.doubt
    sampled = auto(LimitState(surrogate, SAMPLING_CALLS), learner.rng, target)
    assert sampled.interval
    pf = min(sampled.pf, 1.0)

    low, high = 0.0, 1.0
    if pf > 0 and doubt.pf > 0:
        with np.errstate(divide="ignore"):
            by_sampling = np.log(np.array(sampled.interval) / pf)
            by_surrogate = np.log(np.array([doubt.low, doubt.high]) / doubt.pf)
        down, up = np.hypot(by_sampling, by_surrogate)
        low = pf * math.exp(-down)
        high = min(pf * math.exp(up) + learner.failed.probability, 1.0)

    warnings = messages.without_values(runs, learner.failed, learner.undefined_matters)
    agrees = doubt.pf / MAX_DISAGREEMENT <= pf <= doubt.pf * MAX_DISAGREEMENT
    if pf == 0 and not np.any(runs.g <= 0):
        warnings.append(messages.no_failure(runs))
    elif learner.calm_rounds < CALM_ROUNDS or len(learner.failed.retries):
        warnings.append(messages.unsettled(runs))
    elif "unconverged" in sampled.warning_kinds or not agrees:
        warnings.append(messages.hard_to_sample())
    return Result(
        "active",
        pf=pf,
        beta=index_of(pf),
        calls=len(runs.u),
        interval=(low, high),
        cov=(high - low) / (2 * ndtri(1 - INTERVAL_TAIL) * pf) if pf else math.inf,
        warnings=(*warnings, messages.few_runs(runs)),
        design_points=sampled.design_points,
        history=(*learner.history[:-1], Estimate(len(runs.u), pf, low, high)),
        runs=_records(runs),
    )


def _records(runs: Runs) -> tuple[Run, ...]:
    names = runs.problem.names
    x = runs.problem.law.from_u(runs.u).tolist()
    return tuple(
        Run(number, tuple(u), Frozen(zip(names, values, strict=True)), g)
        for number, u, values, g in zip(
            runs.rounds.tolist(), runs.u.tolist(), x, runs.g.tolist(), strict=True
        )
    )


def _one_thread() -> threadpool_limits:
    """The matrices are small, and threads would change the round-off and so the runs chosen."""
    return threadpool_limits(1, "blas")


def _check(g: LimitState, target: Target, batch: object) -> None:
    if g.problem.time:
        raise AnalysisError(
            "The method active cannot follow a structure through time. Take one time alone with "
            "problem.at(time), or use the method auto."
        )
    if target.samples is not None:
        raise InputError("The method active takes no samples. Limit its runs with max_calls.")
    if batch is not None and not (isinstance(batch, Integral) and int(batch) >= 1):
        raise InputError(f"batch must be a whole number of runs, 1 or more, not {batch!r}.")
    needed = spacing.first_size(g.problem)
    if g.left < needed:
        raise AnalysisError(
            f"The method active starts with {needed} runs of this problem, and usually needs three "
            "times as many. Raise max_calls."
        )
