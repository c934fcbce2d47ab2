"""Any problem file in the form that the lesson's cells take: a vine, and a threshold to move."""

from itertools import combinations

import numpy as np

from betabook import Correlation, Edge, Formula, InputError, JointLaw, Problem, Vine, load
from betabook.probability.copulas.pair import PairCopula, pair_copula


def read_problem(path: str, threshold: float | None) -> Problem:
    """The file's problem. If it has no constant `threshold`, one of 0 is subtracted from its g."""
    problem = load(path)
    if len(problem.limit_states) > 1 or problem.fuzzy or len(problem.names) < 2:
        raise InputError(
            f"{path}: this study needs two or more variables and a single, crisp limit state. "
            "The study your_problem takes any problem."
        )
    for name, marginal in problem.law.marginals.items():
        if marginal.is_discrete or marginal.parents:
            raise InputError(
                f"{path}: this study needs a continuous distribution of its own for each variable, "
                f"which {name} lacks. The study your_problem takes any problem."
            )
    if "threshold" not in problem.constants:
        (function,) = problem.limit_states.values()
        problem = problem.replace(
            constants={**problem.constants, "threshold": 0.0},
            define={**problem.define, "g_of_the_file": function},
            limit_states=Formula("g_of_the_file - threshold"),
        )
    return with_vine(problem.with_values({} if threshold is None else {"threshold": threshold}))


def with_vine(problem: Problem) -> Problem:
    """The same joint distribution as a vine that has no independent edge, or no edge at all."""
    dependence = problem.law.dependence
    edges = list(dependence.edges) if isinstance(dependence, Vine) else []
    if isinstance(dependence, Correlation):
        # A Gaussian copula is a C-vine of Gaussian pairs, with the partial correlations.
        cholesky = problem.law.scores(np.eye(problem.dimension)).T
        named = {name for pair in dependence.pairs for name in pair[:2]}
        joined = {i: name for i, name in enumerate(problem.names) if name in named}
        for (j, first), (i, second) in combinations(joined.items(), 2):
            partial = cholesky[i, j] / np.linalg.norm(cholesky[i, j:])
            given = [name for k, name in joined.items() if k < j]
            edges.append(Edge((first, second), pair_copula("gaussian", theta=partial), given))
    return problem.replace(dependence=Vine(edge for edge in edges if not edge.copula.independent))


def centres(law: JointLaw) -> dict[str, tuple[float, float]]:
    """Each mean and std. Where those are missing, a normal variable's of the same central 68%."""
    found = {}
    for name, marginal in law.marginals.items():
        low, median, high = marginal.from_z([-1, 0, 1])
        has_moments = np.isfinite(marginal.moments).all()
        found[name] = marginal.moments if has_moments else (median, (high - low) / 2)
    return found


def earlier(law: JointLaw) -> dict[str, tuple[str, ...]]:
    """Each variable, in the order of conditioning, with those that come before it."""
    order = law.copula.order
    return {name: order[:i] for i, name in enumerate(order)}


def edges_from(
    vine: Vine, name: str, given: tuple[str, ...]
) -> list[tuple[str, tuple[str, ...], PairCopula]]:
    """The edges (name, other | rest) within `given`, first tree first, as (other, rest, copula)."""
    return [
        (other, edge.given, edge.towards(name))
        for edge in sorted(vine.edges, key=lambda edge: len(edge.given))
        for other in given
        if {name, other} == set(edge.between) and set(edge.given) <= set(given)
    ]
