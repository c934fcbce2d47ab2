"""What the methods need to know of a discrete variable.

Each of its states owns an interval of one axis of standard normal space, in the order of their
values. So g is flat along that axis, with a jump between states, and FORM has nothing to follow.
A rare state at either end is a tail, which the samplers for rare events search as any other. One
between two likely states is a thin sheet that they would miss, so it is moved to an end. Any state
that is still narrow gets points of its own in the default method's scans.
"""

from dataclasses import replace
from itertools import pairwise

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.probability.marginals.discrete import Discrete
from betabook.reliability.problem import Problem

# A state is hidden if each side of it has a state this many times as likely. Its interval is then
# narrow beside theirs, and a scan that lands in them may well pass it by.
HIDDEN_RATIO = 10
# A hidden state can add no more than its own probability. Under this share of pf, which is the
# default c.o.v., that is not worth a warning.
NEGLIGIBLE_SHARE = 0.03
# A scan's points fall about ten times in an interval this wide, wherever it matters.
NARROW = 0.5
# A first level of 1,000 points meets a state of this probability ten times, and can follow it.
RARE = 0.01


def discrete_names(problem: Problem) -> list[str]:
    """The discrete variables on which g depends, less any that has a single state."""
    marginals = problem.law.marginals
    names = [name for name in problem.used_names if marginals[name].is_discrete]
    return [name for name in names if marginals[name].parents or marginals[name].std > 0]


def with_rare_states_outermost(problem: Problem) -> Problem:
    """The same problem, in which no independent variable has a hidden state."""
    moved = {}
    for name in discrete_names(problem):
        law = _states(problem, name)
        if _hidden_probability(law) > 0 and _is_independent(problem, name):
            rising = np.argsort(law.probabilities, kind="stable")
            order = [*rising[::2], *rising[1::2][::-1]]  # the rarest take the two ends in turn
            values = tuple(law.values[i] for i in order)
            probabilities = tuple(law.probabilities[i] for i in order)
            marginal = problem.law.marginals[name]
            moved[name] = replace(marginal, law=Discrete(values, probabilities), statement=None)
    return problem.replace(variables=problem.law.with_marginals(moved)) if moved else problem


def hidden_state_warnings(problem: Problem, pf: float) -> list[Caution]:
    """A warning for each variable whose hidden states cannot be moved, and might add to this pf."""
    warnings = []
    for name in discrete_names(problem):
        hidden = _hidden_probability(_states(problem, name))
        if hidden > NEGLIGIBLE_SHARE * pf and not _is_independent(problem, name):
            text = (
                f"{name} has a rare value between likelier ones, which the sample may have missed. "
                f"That could add up to {hidden:.2g} to pf. If the values are only labels, make the "
                "rare one the least or the greatest; or compare with method='mc'."
            )
            warnings.append(Caution(text, "unconverged"))
    return warnings


def rare_state_warnings(problem: Problem, pf: float) -> list[Caution]:
    """For a method that only follows g downhill: a warning of states that it may never meet."""
    warnings = []
    for name in discrete_names(problem):
        p = np.array(_states(problem, name).probabilities)
        if p[p < RARE].sum() > NEGLIGIBLE_SHARE * pf:
            text = (
                f"{name} has a rare value that this method may have missed, since g gives no lead "
                "to it. Use the default method."
            )
            warnings.append(Caution(text, "unconverged"))
    return warnings


def narrow_states(problem: Problem) -> tuple[Array, Array]:
    """The axis of each narrow state of an independent variable, and its centre on that axis."""
    axes: list[int] = []
    centres: list[float] = []
    for name in discrete_names(problem):
        if _is_independent(problem, name):
            edges = _states(problem, name).edges
            for lower, upper in pairwise(edges):
                if upper - lower < NARROW:
                    axes.append(problem.names.index(name))
                    centres.append((lower + upper) / 2)
    return np.array(axes, int), np.array(centres)


def state_planes(problem: Problem, u: Array) -> tuple[Array, Array]:
    """Directions and betas of the planes that part the states at u from the median point's."""
    directions = []
    betas = []
    for name in discrete_names(problem):
        if _is_independent(problem, name):
            axis = problem.names.index(name)
            edges = _states(problem, name).edges
            state = np.searchsorted(edges[1:-1], u[axis])
            nearest = np.clip(0, edges[state], edges[state + 1])
            if nearest != 0:
                directions.append(np.sign(nearest) * (np.arange(len(u)) == axis))
                betas.append(abs(nearest))
    return np.reshape(directions, (-1, len(u))), np.array(betas)


def _states(problem: Problem, name: str) -> Discrete:
    """The variable's distribution, with any variables that its formulas name at their medians."""
    marginal = problem.law.marginals[name]
    if marginal.parents:
        marginal = marginal.with_constants(problem.physical(np.zeros(problem.dimension)))
    assert isinstance(marginal.law, Discrete)
    return marginal.law


def _is_independent(problem: Problem, name: str) -> bool:
    """Whether the order of its states is free: no copula or parameter ties it to the others."""
    dependence = problem.law.dependence
    is_joined = dependence is not None and name in dependence.names
    return not (is_joined or problem.law.marginals[name].parents)


def _hidden_probability(law: Discrete) -> float:
    p = np.array(law.probabilities)
    likeliest_before = np.maximum.accumulate(p)
    likeliest_after = np.maximum.accumulate(p[::-1])[::-1]
    return float(p[HIDDEN_RATIO * p < np.minimum(likeliest_before, likeliest_after)].sum())
