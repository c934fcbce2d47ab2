"""Variants of a problem: other orders of conditioning, and other families of copula."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import islice, permutations

from betabook import Edge, PairCopula, Problem, Result, Vine, pair_copula, solve
from betabook.probability.copulas.pair import family_name

GIVEN = "vine as given"
_MOST_ORDERS = 24  # all those of four variables
_FEWEST_FAILURES = 1000  # which give an error of about 3%
_STUDENT_DF = 4  # assumed: few enough for a marked tail dependence


def simulate(problem: Problem, samples: int, seed: int) -> Result:
    """By scrambled Sobol' points, or by the default solver if too few of them would fail."""
    counted = solve(problem, "sobol", seed, samples=samples, data_interval=False)
    if counted.pf * samples >= _FEWEST_FAILURES:
        return counted
    return solve(problem, seed=seed, data_interval=False)


def _shuffles(problem: Problem) -> Iterator[list[str]]:
    """The names, with those in the vine permuted and the independent ones left in place."""
    vine = problem.law.dependence
    joined = [name for name in problem.names if not isinstance(vine, Vine) or name in vine.names]
    for order in islice(permutations(joined), _MOST_ORDERS):
        moved = dict(zip(joined, order, strict=True))
        yield [moved.get(name, name) for name in problem.names]


def _listed_as(problem: Problem, order: Sequence[str]) -> Problem:
    return problem.replace(variables={name: problem.law.marginals[name] for name in order})


def conditioning_orders(problem: Problem) -> dict[str, Problem]:
    """The same joint distribution, in each order of conditioning that its vine allows."""
    problems = (_listed_as(problem, order) for order in _shuffles(problem))
    return {" → ".join(each.law.copula.order): each for each in problems}


def placements(problem: Problem, vine: Vine) -> dict[str, Problem]:
    """The copulas stay in place and the variables change places: each is another distribution."""
    found = {}
    for order in _shuffles(problem):
        new = dict(zip(problem.names, order, strict=True))
        moved = Vine(
            Edge([new[n] for n in edge.between], edge.copula, [new[n] for n in edge.given])
            for edge in vine.edges
        )
        found[" – ".join(order)] = _listed_as(problem, order).replace(dependence=moved)
    return found


def with_family(vine: Vine, family: str) -> Vine:
    """The same trees, and the same Kendall's tau on every edge, in another family."""
    return Vine(Edge(e.between, _same_tau(e.copula, family), e.given) for e in vine.edges)


def _same_tau(copula: PairCopula, family: str) -> PairCopula:
    if family == "independent":
        return pair_copula(family)
    rotation = 90 if copula.tau < 0 and family in ("clayton", "gumbel") else 0
    df = _STUDENT_DF if family == "student" else None
    return pair_copula(family, tau=copula.tau, rotation=rotation, df=df)


def families(problem: Problem, vine: Vine, names: Iterable[str]) -> dict[str, Problem]:
    """The problem as given, and with each named family on every edge."""
    others = {name: with_family(vine, name) for name in map(family_name, names)}
    return {GIVEN: problem} | {name: problem.replace(dependence=v) for name, v in others.items()}
