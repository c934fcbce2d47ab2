"""Sampling from the true density: crude Monte Carlo, Latin hypercubes and Sobol' points.

The last two are stratified. One randomised set of stratified points is called a design.
"""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.special import betaincinv, ndtri, stdtrit

from betabook.arrays import Array
from betabook.cores import usable_cores
from betabook.errors import InputError, suggest
from betabook.reliability.limit_state import LimitState
from betabook.reliability.result import Estimate, Result
from betabook.reliability.sampling.floats import TINY
from betabook.reliability.sampling.stopping import (
    INTERVAL_TAIL,
    MAX_GROWTH,
    Target,
    sampler_result,
)
from betabook.reliability.undefined_points import Undefined

SCHEMES = ("mc", "lhs", "sobol")

# Enough points for a first c.o.v. where failure is common, at a cost that nobody notices.
FIRST_BATCH = 1000

# A stratified interval comes from the scatter between designs. It needs this many designs, and
# this many failed and safe points, for their mean to be near normal. Until then the binomial
# interval is used, which gives stratification no credit.
REPLICATES = 32
MIN_OUTCOMES_FOR_SCATTER = 100

# Larger designs stratify better, but REPLICATES of them must not overshoot the target by much. So
# a crude pilot sample predicts the points needed, where the budget makes its cost a small share.
PILOT_SIZE = 1000
MIN_BUDGET_FOR_PILOT = 20 * PILOT_SIZE
# The prediction assumes that stratifying divides the variance by this. If it gains less, more
# designs follow.
ASSUMED_VARIANCE_REDUCTION = 4
# Designs of fewer than 64 points would gain little over crude sampling.
MIN_STRATIFIED_POINTS = 64 * REPLICATES

# Above this pf, crude sampling meets a 3% target in under 4,500 calls, and a method for rare
# events has nothing to gain.
COMMON_FAILURE = 0.2
# When such a method finds no failure at all, crude sampling can only give a bound, of about
# 3.7 / points. That is worth this many points, or one part in so many of a larger budget.
MIN_POINTS_FOR_BOUND = 30_000
BUDGET_PARTS_FOR_BOUND = 40

# Each thread holds a block of points, so this bounds the memory on a machine with many cores.
MAX_THREADS = 8
LEAST_NUMBERS_FOR_THREADS = 2**15  # in a block. On fewer, threads only wait for the interpreter

SOBOL_GRID = 2**30  # SciPy's Sobol' points are multiples of one over this
LARGEST_UNIFORM = 1 - 2**-53  # the last float below 1
SEED_RANGE = 2**63

# So many undefined points show their share of pf well enough to refuse without sampling on.
ENOUGH_UNDEFINED = 10


class _Block(NamedTuple):
    """What one block of points showed. Its failures include the points at which g is undefined."""

    failures: int
    undefined: int
    undefined_point: Array | None


def monte_carlo(
    g: LimitState,
    rng: np.random.Generator,
    target: Target,
    scheme: str = "mc",
    give_up: float = np.inf,
) -> Result:
    """Estimate pf as the share of points that fail.

    Crude sampling needs about 1 / (pf cov^2) points, which it draws in bounded memory. A
    stratified design's error shows only between independent repeats of it, so "lhs" and "sobol"
    draw at least `REPLICATES` designs of equal size and take their interval from the scatter.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    target : Target
        When to stop.
    scheme : {"mc", "lhs", "sobol"}, default "mc"
        Independent points, Latin hypercubes or scrambled Sobol' points.
    give_up : float, default infinity
        While no point has failed, draw no batch that would take the sample past this size.

    Returns
    -------
    Result
        The estimate and its 95% interval; only a bound if no point failed, or all did.

    Raises
    ------
    AnalysisError
        If points at which g is undefined (NaN) make up a share of pf that matters.
    """
    if scheme == "mc":
        design_size = 1
        block_size = g.block
    else:
        design_size = _design_size(g, target, rng)
        block_size = design_size

    blocks: list[_Block] = []
    undefined = None
    history: list[Estimate] = []
    drawn = 0
    cov = np.inf
    while size := _next_batch_size(target, drawn, cov, g.left, design_size):
        g.spend(size)
        blocks += _count_failures(g, scheme, block_sizes(size, block_size), rng)
        counts = [block.failures for block in blocks]
        drawn += size
        pf = sum(counts) / drawn
        error, (low, high) = _error_and_interval(counts, drawn, design_size)
        cov = float(error / pf) if pf > 0 else np.inf
        undefined = _undefined_in(blocks)
        if undefined is not None:
            if undefined.matters and undefined.share * sum(counts) >= ENOUGH_UNDEFINED:
                raise undefined.error(g.problem, pf)
            low *= 1 - undefined.share
        history.append(Estimate(g.calls, pf, low, high))
        if pf == 0 and target.samples is None and (1 + MAX_GROWTH) * drawn > give_up:
            break
    result = sampler_result(scheme, g, history, cov, target, drawn)
    return result if undefined is None else result.warned(undefined.warning(g.problem, result.pf))


def crude_fallback(g: LimitState, rng: np.random.Generator, target: Target, method: str) -> Result:
    """Crude Monte Carlo in place of `method`, where failure is common or was never found.

    In the second case it does not spend the whole budget on what can only be a bound.
    """
    give_up = max(MIN_POINTS_FOR_BOUND, g.limit / BUDGET_PARTS_FOR_BOUND)
    return replace(monte_carlo(g, rng, target, give_up=give_up), method=method)


def failure_is_common(values: Array) -> bool:
    """Whether these values of g, at points of the true density, call for crude sampling."""
    return bool(np.mean(values <= 0) > COMMON_FAILURE)


def standard_points(scheme: str, count: int, dimension: int, rng: np.random.Generator) -> Array:
    """Points in standard normal space, a row each: independent, or one stratified design."""
    if scheme == "mc":
        return rng.standard_normal((dimension, count)).T  # each variable contiguous, for speed
    if scheme not in SCHEMES:
        raise InputError(f"No sampling scheme is named {scheme!r}. {suggest(scheme, SCHEMES)}")
    from scipy.stats import qmc  # slow to import

    if scheme == "lhs":
        uniform = qmc.LatinHypercube(dimension, rng=rng).random(count)
    else:
        uniform = qmc.Sobol(dimension, rng=rng).random(count)
        uniform += rng.random(uniform.shape) / SOBOL_GRID  # off the grid, to reach the far tails
    return ndtri(uniform.clip(TINY, LARGEST_UNIFORM))


def binomial_interval(failures: int, count: int) -> tuple[float, float]:
    """Clopper and Pearson's exact 95% interval for pf; it holds with no failures too.

    >>> round(binomial_interval(0, 1000)[1], 5)
    0.00368
    """
    survivals = count - failures
    low = betaincinv(failures, survivals + 1, INTERVAL_TAIL) if failures else 0.0
    high = betaincinv(failures + 1, survivals, 1 - INTERVAL_TAIL) if survivals > 0 else 1.0
    return float(low), float(high)


def block_sizes(count: int, block_size: int) -> list[int]:
    """Split `count` points into full blocks and a remainder.

    >>> block_sizes(10, 4)
    [4, 4, 2]
    """
    return [min(block_size, count - done) for done in range(0, count, block_size)]


def _design_size(g: LimitState, target: Target, rng: np.random.Generator) -> int:
    """The points in one design: a power of two, which Sobol' points need for their balance."""
    total = min(target.samples or np.inf, g.left)
    if target.samples is None and total > MIN_BUDGET_FOR_PILOT:
        g.spend(PILOT_SIZE)
        (pilot,) = _count_failures(g, "mc", [PILOT_SIZE], rng)
        pf = (pilot.failures + 0.5) / (PILOT_SIZE + 1)  # Jeffreys' estimate, which is never 0
        needed = (1 - pf) / pf / target.cov**2 / ASSUMED_VARIANCE_REDUCTION
        total = min(g.left, max(needed, MIN_STRATIFIED_POINTS))
    return 2 ** int(np.log2(np.clip(total / REPLICATES, 1, g.block)))


def _next_batch_size(target: Target, drawn: int, cov: float, left: float, design_size: int) -> int:
    """The batch that the target asks for, rounded up to whole designs within the budget."""
    affordable = left // design_size * design_size
    first = max(FIRST_BATCH, REPLICATES * design_size)
    wanted = target.next_size(drawn, cov, affordable, first)
    return math.ceil(wanted / design_size) * design_size


def _error_and_interval(
    counts: list[int], drawn: int, design_size: int
) -> tuple[float, tuple[float, float]]:
    """The standard error of pf and its interval: binomial, or from the scatter of the designs."""
    failures = sum(counts)
    pf = failures / drawn
    designs = len(counts)
    enough_outcomes = min(failures, drawn - failures) >= MIN_OUTCOMES_FOR_SCATTER
    if design_size == 1 or designs < REPLICATES or not enough_outcomes:
        return np.sqrt(pf * (1 - pf) / drawn), binomial_interval(failures, drawn)

    # The added term stands for a stratum whose failure no design has happened to show.
    variance = np.var(counts, ddof=1) + 1 / designs
    error = np.sqrt(variance / designs) / design_size
    half_width = float(stdtrit(designs - 1, 1 - INTERVAL_TAIL) * error)
    return error, (max(pf - half_width, 0.0), min(pf + half_width, 1.0))


def _undefined_in(blocks: list[_Block]) -> Undefined | None:
    points = [block.undefined_point for block in blocks if block.undefined_point is not None]
    if not points:
        return None
    share = sum(block.undefined for block in blocks) / sum(block.failures for block in blocks)
    return Undefined(points[0], share)


def _count_failures(
    g: LimitState, scheme: str, sizes: list[int], rng: np.random.Generator
) -> list[_Block]:
    """The failures in blocks of these sizes. The caller charges the calls to the budget.

    Each block has its own random stream, so the result does not depend on the number of threads.
    """

    def count(size: int, seed: int) -> _Block:
        stream = np.random.Generator(np.random.SFC64(seed))
        u = standard_points(scheme, size, g.dimension, stream)
        values = g.uncounted(u)
        failures = size - int(np.count_nonzero(values > 0))
        if not np.isnan(values.min()):
            return _Block(failures, 0, None)
        is_nan = np.isnan(values)
        return _Block(failures, int(is_nan.sum()), u[np.argmax(is_nan)].copy())

    seeds = rng.integers(SEED_RANGE, size=len(sizes)).tolist()
    threads = min(usable_cores(), MAX_THREADS)
    is_small = len(sizes) == 1 or sizes[0] * g.dimension < LEAST_NUMBERS_FOR_THREADS
    # A user's own function may not be safe to call from several threads.
    if is_small or threads == 1 or not g.problem.only_formulas:
        return list(map(count, sizes, seeds))
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(count, sizes, seeds))
