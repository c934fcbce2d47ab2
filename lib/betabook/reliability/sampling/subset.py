"""Subset simulation with an interval that holds.

The usual formula for the c.o.v. leaves out the correlation between chains and between levels. So
here a pilot run fixes the levels, and independent points of the true density, the roots, are then
split through them (generalised splitting; Botev and Kroese, 2012). A root and its descendants
are a family. Each family's count of failures gives an unbiased estimate that is independent of
the others, so their scatter holds every correlation.
"""

from typing import NamedTuple

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.reliability.form.leads import lead_from_axes
from betabook.reliability.limit_state import BudgetSpent, LimitState, describe, is_cheap
from betabook.reliability.result import Result
from betabook.reliability.sampling.chains import step_chains
from betabook.reliability.sampling.estimate import RunningEstimate
from betabook.reliability.sampling.levels import ConditionalLevel, run_subset_simulation
from betabook.reliability.sampling.monte_carlo import block_sizes, crude_fallback
from betabook.reliability.sampling.stopping import Target

# Each level of the pilot run gets one part in this many of the budget, within these sizes. With
# poor thresholds the families die out or multiply, which costs variance but adds no bias.
BUDGET_PARTS_PER_LEVEL = 100
MIN_PILOT_SIZE = 50
MAX_PILOT_SIZE = 4000

# The roots of the first batch. Most families die out, so fewer would not give a usable c.o.v.
FIRST_BATCH = 2000
# Chains run on about a tenth of the points at a time, so several of g's blocks of roots are split
# together. This bounds the memory.
BLOCKS_AT_ONCE = 4

# A batch must not outgrow the budget, and its cost is random. The first is planned at this many
# times its nominal cost of one call a root and level, and later ones at this many times the cost
# measured so far.
FIRST_COST_MARGIN = 2.0
COST_MARGIN = 3
# The last share of the budget is left unspent if it would pay only for a small batch, whose cost
# is the least predictable. It is below `stopping.SPENT_BUDGET_SHARE`, so the result warns of it.
UNSPENT_SHARE = 0.09

# The chains have been in the region of a failed point if this share of their failures lies beyond
# the plane through that point, square to its direction.
REACHED_SHARE = 0.01


class _Descendants(NamedTuple):
    """Failed points, the index of each one's root, and whether g is undefined at each."""

    u: Array
    roots: Array
    undefined: Array


def subset(g: LimitState, rng: np.random.Generator, target: Target) -> Result:
    """Estimate pf by subset simulation.

    The method follows g downhill, and can miss a failure region that g does not lead to. Unless
    the problem is cheap enough for a surer check, it probes each axis once both ways, and warns
    if that leads to such a region.

    Parameters
    ----------
    g : LimitState
        The limit state in standard normal space, with its budget of calls.
    rng : numpy.random.Generator
        The source of all randomness.
    target : Target
        When to stop. Its `samples` counts roots.

    Returns
    -------
    Result
        The estimate and its 95% interval. They come from crude Monte Carlo if failure is common
        or was never reached.

    Raises
    ------
    BudgetSpent
        If a batch of families outgrows the budget.
    """
    pilot_size = int(np.clip(g.left // BUDGET_PARTS_PER_LEVEL, MIN_PILOT_SIZE, MAX_PILOT_SIZE))
    u = rng.standard_normal((pilot_size, g.dimension))
    pilot = run_subset_simulation(g, u, g.pessimistic(u), rng)
    if pilot.levels and pilot.pf > 0:
        doubts = [] if is_cheap(g.problem) else _missed_region(g, pilot.failures)
        estimate = _estimate_from_families(g, pilot.levels, rng, target)
        if estimate.pf > 0:
            return estimate.result("subset", target).warned(*doubts)
    return crude_fallback(g, rng, target, "subset")


def _missed_region(g: LimitState, failures: Array) -> list[Caution]:
    """A warning if a probe leads to a nearer failure than the chains', where they have not been."""
    nearer = lead_from_axes(g, failures)
    if nearer is None or np.mean(failures @ nearer >= nearer @ nearer) >= REACHED_SHARE:
        return []
    text = (
        f"The limit state fails at {describe(g.problem, nearer)}, nearer the median point than the "
        "failures that set the levels. g never led the chains there, and pf may be too low by "
        "orders of magnitude. Use the default method."
    )
    return [Caution(text, "unconverged")]


def _estimate_from_families(
    g: LimitState, levels: list[ConditionalLevel], rng: np.random.Generator, target: Target
) -> RunningEstimate:
    """Split batches of roots through the levels, until the target or the budget is reached."""
    # Each level multiplies its seeds by the length of a chain, which the weight undoes.
    log_weight = -np.log([level.chain_length for level in levels]).sum()
    estimate = RunningEstimate(g)
    pilot_calls = g.calls
    cost = FIRST_COST_MARGIN * (len(levels) + 1)  # calls planned for one root
    while batch := target.next_size(estimate.trials, estimate.cov, g.left / cost, FIRST_BATCH):
        for count in block_sizes(batch, BLOCKS_AT_ONCE * g.block):
            failures = _split_within_budget(g, count, levels, rng)
            _, failures_per_family = np.unique(failures.roots, return_counts=True)
            estimate.add(count, np.log(failures_per_family) + log_weight)
            undefined = failures.u[failures.undefined]
            estimate.add_undefined(undefined, np.full(len(undefined), log_weight))
        estimate.record()
        cost = COST_MARGIN * (g.calls - pilot_calls) / estimate.trials
        if g.left < min(UNSPENT_SHARE * g.limit, FIRST_BATCH * cost):
            break
    return estimate


def _split_within_budget(
    g: LimitState, count: int, levels: list[ConditionalLevel], rng: np.random.Generator
) -> _Descendants:
    try:
        return _split(g, count, levels, rng)
    except BudgetSpent:
        # Leaving out the family that grew too large would bias the estimate downwards.
        raise BudgetSpent(
            f"Subset simulation outgrew its budget of {g.limit:,.0f} calls within one batch. "
            "Raise max_calls, or use the default method."
        ) from None


def _split(
    g: LimitState, count: int, levels: list[ConditionalLevel], rng: np.random.Generator
) -> _Descendants:
    """Draw `count` roots, and return their failed descendants."""
    u = rng.standard_normal((count, g.dimension))
    values = g.pessimistic(u)
    roots = np.arange(count)
    for level in levels:
        seeds = values <= level.threshold
        if not seeds.any():
            break
        u, values = _run_chains(g, u[seeds], values[seeds], level, rng)
        roots = np.tile(roots[seeds], level.chain_length)
    failed = values <= 0
    return _Descendants(u[failed], roots[failed], np.isneginf(values[failed]))


def _run_chains(
    g: LimitState, u: Array, values: Array, level: ConditionalLevel, rng: np.random.Generator
) -> tuple[Array, Array]:
    """All states of the chains from the seeds `u`, and g at each.

    The step size stays fixed. Adapting it would make one family depend on the others.
    """
    states = [u]
    state_values = [values]
    for _ in range(level.chain_length - 1):
        u, values, _ = step_chains(g, u, values, level.threshold, level.step_size, rng)
        states.append(u)
        state_values.append(values)
    return np.concatenate(states), np.concatenate(state_values)
