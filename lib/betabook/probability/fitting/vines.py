"""Fitting a vine tree by tree, and choosing its structure (Dissmann et al., 2013).

Each edge is fitted to the conditional probabilities that the trees below give. That is consistent
and quick, but it is not the joint maximum of the likelihood, and the greedy choice of trees is
not a search of all vines. Like every such method it assumes that an edge's copula does not change
with the values that it is given (the simplifying assumption).
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from scipy import special
from scipy.cluster.hierarchy import DisjointSet

from betabook.arrays import Array
from betabook.cautions import Caution, as_cautions
from betabook.errors import InputError, suggest
from betabook.probability.copulas import pair_copula
from betabook.probability.copulas.logspace import Probability
from betabook.probability.fitting.copula_goodness import LEVEL, chance_of_tie
from betabook.probability.fitting.pairs import (
    DEFAULT_FAMILIES,
    FEWEST_PAIRS,
    PairFit,
    Pairs,
    check_options,
    family_names,
    kendall_tau,
    with_limits,
)
from betabook.probability.fitting.screening import Column, check_table, exact_values
from betabook.probability.vines.structure import Link, Structure
from betabook.probability.vines.vine import Edge, Vine

Columns: TypeAlias = pd.DataFrame | Mapping[str, Any]

_TAU_DIGITS = 12  # taus that agree this far are tied, so that round-off chooses no edge
_COARSE_TIES = 0.06  # two rows tie this often where a normal variable is rounded to 0.2 std


@dataclass(frozen=True)
class VineFit:
    """A vine fitted to data, as `fit_vine` and `select_vine` return it.

    Attributes
    ----------
    vine : Vine
        The fitted vine, ready to be the `dependence` of a `Problem`.
    fits : mapping
        For each `Edge`, the `PairFit` of every candidate, the chosen one first.
    warnings : tuple of Caution
        Of the kind "few_data" where an edge is assumed independent for want of data, "poor_fit"
        where its copula cannot follow the data, "suspect_data" where the rows may not be
        independent specimens, and "model_error" where censoring is allowed for only in part.
    loglik, aic, bic : float
        The sums over the edges.

    Examples
    --------
    >>> import betabook
    >>> fit = betabook.select_vine({"a": [4, 1, 7, 3, 9, 6], "b": [1, 3, 2]})
    >>> [warning.kind for warning in fit.warnings]
    ['few_data']
    """

    vine: Vine
    fits: Mapping[Edge, Sequence[PairFit]]
    warnings: tuple[Caution, ...]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # A stored fit may hold its warnings as plain sentences.
        vars(self).update(state, warnings=as_cautions(state["warnings"]))

    @property
    def loglik(self) -> float:
        """The log-likelihood, summed over the edges."""
        return sum(fits[0].loglik for fits in self.fits.values())

    @property
    def aic(self) -> float:
        """Akaike's information criterion, summed over the edges."""
        return sum(fits[0].aic for fits in self.fits.values())

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, summed over the edges, each with its own n."""
        return sum(fits[0].bic for fits in self.fits.values())

    def table(self) -> pd.DataFrame:
        """A row for each edge.

        Returns
        -------
        DataFrame
            With the columns tree, edge, copula, theta, df, tau, n, loglik, aic, bic and runner-up,
            the second best candidate. A parameter that a copula lacks is NaN.

        Examples
        --------
        >>> import betabook
        >>> data = {"a": [1, 2, 3, 4, 5], "b": [1, 3, 2, 4, 5]}
        >>> betabook.select_vine(data, "gaussian", method="tau").table()[["edge", "copula", "tau"]]
           edge    copula  tau
        0  a, b  Gaussian  0.8
        """
        rows = []
        for edge, (fit, *others) in self.fits.items():
            tree = len(edge.given) + 1
            copula = edge.copula
            theta = copula.spec.get("theta", np.nan)
            df = copula.spec.get("df", np.nan)
            scores = (fit.n, fit.loglik, fit.aic, fit.bic)
            runner_up = others[0].copula.label if others else ""
            rows.append((tree, edge.label, copula.label, theta, df, copula.tau, *scores, runner_up))
        columns = ["tree", "edge", "copula", "theta", "df", "tau", "n", "loglik", "aic", "bic"]
        return pd.DataFrame(rows, columns=[*columns, "runner-up"])


def fit_vine(
    data: Columns,
    vine: Vine,
    families: Iterable[str] | None = None,
    criterion: str = "aic",
    method: str = "likelihood",
    ranks: bool = True,
    checks: bool = True,
) -> VineFit:
    """Fit the copulas of a vine whose structure is given.

    Parameters
    ----------
    data : DataFrame or mapping of array_like
        A column for each of the vine's variables. Each edge uses the rows that are complete in its
        own variables, and a short column counts as missing at the end.
    vine : Vine
        Gives the edges. Its parameters are not used.
    families : str or iterable of str, optional
        The candidates for every edge. By default each edge keeps its own family and rotation.
    criterion : {"aic", "bic"}, default "aic"
        Chooses among `families`.
    method : {"likelihood", "tau"}, default "likelihood"
        As in `fit_pair`.
    ranks : bool, default True
        Use only the ranks of the data. With False, the data are normal scores already.
    checks : bool, default True
        Screen the data, and test each edge's copula. Simulated data may do without.

    Returns
    -------
    VineFit

    Raises
    ------
    InputError
        If a column is absent or not numeric, or has an infinite value.

    Examples
    --------
    >>> import betabook
    >>> data = {"a": [1, 2, 3, 4, 5], "b": [1, 3, 2, 4, 5]}
    >>> shape = betabook.d_vine(["a", "b"], betabook.pair_copula("gumbel", theta=2))
    >>> betabook.fit_vine(data, shape, method="tau").vine.edges[0].copula  # 1 / (1 - tau)
    pair_copula('gumbel', theta=5)
    """
    check_options(criterion, method)
    for name in vine.names:
        if name not in data:
            raise InputError(f"The data have no column {name!r}. {suggest(name, map(str, data))}")
    choices = None if families is None else family_names(families)
    columns = {name: data[name] for name in vine.names}
    growing = _GrowingVine(columns, ranks, LEVEL / max(len(vine.edges), 1) if checks else None)
    for tree in vine.trees:
        for edge in tree:
            pairs = growing.pairs(edge.link)
            if pairs is None:
                growing.assume_independent(edge.link)
            elif choices is None:
                fit = pairs.fit(edge.copula.family, edge.copula.rotation, method)
                growing.add_fitted(edge.link, pairs, [fit])
            else:
                growing.add_fitted(edge.link, pairs, pairs.rank(choices, criterion, method))
    return _screened(growing.result(), columns) if checks else growing.result()


def select_vine(
    data: Columns,
    families: Iterable[str] = DEFAULT_FAMILIES,
    criterion: str = "aic",
    method: str = "likelihood",
    trees: int | None = None,
    ranks: bool = True,
    checks: bool = True,
) -> VineFit:
    """Choose the structure, the families and the parameters of a vine (Dissmann's method).

    Each tree is the one with the greatest sum of |tau| over its edges, and each edge takes the
    family and rotation with the lowest criterion. The choice is greedy, and no joint optimum.

    Parameters
    ----------
    data : DataFrame or mapping of array_like
        A column for each variable. Each edge uses the rows that are complete in its own
        variables, and ranks within them. A short column counts as missing at the end. Masked
        values are missing too, and a censored one is written as ">1000" or "<5".
    families : str or iterable of str, default all but "nelsen16"
        The candidates, named as for `pair_copula`.
    criterion : {"aic", "bic"}, default "aic"
        Chooses among them.
    method : {"likelihood", "tau"}, default "likelihood"
        As in `fit_pair`.
    trees : int, optional
        Truncates the vine after this many trees. By default it has all.
    ranks : bool, default True
        Use only the ranks of the data. With False, the data are normal scores already.
    checks : bool, default True
        Screen the data, and test each edge's copula. Simulated data may do without.

    Returns
    -------
    VineFit

    Raises
    ------
    InputError
        If a column is not numeric, or has an infinite value.

    Examples
    --------
    >>> import betabook
    >>> truth = betabook.d_vine(["a", "b", "c"], [betabook.pair_copula("clayton", tau=0.6)] * 2)
    >>> a, b, c = truth.transform().sample(300).T
    >>> fit = betabook.select_vine({"a": a, "b": b, "c": c}, ["clayton", "gaussian"], trees=1)
    >>> sorted((edge.label, edge.copula.label) for edge in fit.vine.edges)
    [('a, b', 'Clayton'), ('b, c', 'Clayton')]
    """
    fit = grow_vine(data, families, criterion, method, trees, ranks, checks)
    return _screened(fit, data) if checks else fit


def grow_vine(
    data: Columns,
    families: Iterable[str],
    criterion: str,
    method: str = "likelihood",
    trees: int | None = None,
    ranks: bool = True,
    tested: bool = True,
) -> VineFit:
    """`select_vine`, for a caller that screens the data itself."""
    check_options(criterion, method)
    if trees is not None and trees < 1:
        raise InputError(f"`trees` must be at least 1, not {trees}.")
    choices = family_names(families)
    names = [str(name) for name, _ in data.items()]
    depth = len(names) - 1 if trees is None else min(trees, len(names) - 1)
    edges = sum(len(names) - tree for tree in range(1, depth + 1))
    growing = _GrowingVine(data, ranks, LEVEL / max(edges, 1) if tested else None)
    # A node is known by the variables that it involves. The edges of a tree are the next's nodes.
    nodes = [frozenset([name]) for name in names]
    for _ in range(depth):
        candidates = {link: growing.pairs(link) for link in _possible_links(nodes, names)}
        tree = _maximum_spanning_tree(nodes, candidates)
        for link in tree:
            pairs = candidates[link]
            if pairs is None:
                growing.assume_independent(link)
            else:
                growing.add_fitted(link, pairs, pairs.rank(choices, criterion, method))
        nodes = [link.scope for link in tree]
    return growing.result()


def _screened(fit: VineFit, data: Columns) -> VineFit:
    """The fit, with the doubts about its data after its own."""
    table = pd.DataFrame({str(name): pd.Series(exact_values(x)) for name, x in data.items()})
    return replace(fit, warnings=(*fit.warnings, *check_table(table)))


def _possible_links(nodes: list[frozenset[str]], names: list[str]) -> list[Link]:
    """The links that meet the proximity condition: their nodes differ in a single variable."""
    links = []
    for first, second in combinations(nodes, 2):
        unshared = first ^ second
        if len(unshared) == 2:
            a, b = sorted(unshared, key=names.index)
            links.append(Link((a, b), given=first & second))
    return links


def _maximum_spanning_tree(
    nodes: list[frozenset[str]], candidates: Mapping[Link, Pairs | None]
) -> list[Link]:
    """Kruskal's algorithm: from the greatest |tau| down, take each link that closes no loop."""

    def strength(link: Link) -> float:
        pairs = candidates[link]
        return -np.inf if pairs is None else round(abs(pairs.tau), _TAU_DIGITS)

    components = DisjointSet(nodes)
    tree = []
    for link in sorted(candidates, key=strength, reverse=True):
        first, second = (link.given | {name} for name in link.between)
        if not components.connected(first, second):
            components.merge(first, second)
            tree.append(link)
    return tree


class _GrowingVine:
    """The data, the edges fitted so far, and the conditional probabilities that they give."""

    def __init__(self, data: Columns, ranks: bool, level: float | None) -> None:
        self.columns = _columns(data, ranks)
        self.ranks = ranks
        self.level = level  # of each edge's test, or None for no test
        self.structure = Structure([])
        self.edges: dict[Link, Edge] = {}
        self.fits: dict[Edge, Sequence[PairFit]] = {}
        self.warnings: list[Caution] = []
        self.doubtful: list[Link] = []  # whose conditional probabilities are wrong or blurred
        # For each set of rows, every F(name | ...) so far, by name and the link that yields it.
        self.known: dict[bytes, dict[tuple[str, Link | None], Probability]] = defaultdict(dict)
        self.known_scores: dict[tuple[str, bytes], Column] = {}

    def complete_rows(self, link: Link) -> Array:
        """Whether each row has all the variables that the link involves."""
        return ~np.any([np.isnan(self.columns[name].values) for name in link.scope], axis=0)

    def scores(self, name: str, rows: Array) -> Column:
        """The normal scores of a variable on some rows, with those of the limits where censored."""
        key = (name, rows.tobytes())
        if key not in self.known_scores:
            column = self.columns[name]
            column = Column(column.values[rows], column.sides[rows])
            self.known_scores[key] = with_limits(column, self.ranks)
        return self.known_scores[key]

    def conditional(self, name: str, given: frozenset[str], rows: Array) -> Probability:
        """F(name | given) on some rows, by the h-functions of the trees below."""
        known = self.known[rows.tobytes()]
        link = self.structure.parent(name, given)
        if (name, link) in known:
            return known[name, link]
        if link is None:
            known[name, link] = Probability(score=_middles(self.scores(name, rows)))
        else:
            u = self.conditional(link.other(name), link.given, rows)
            v = self.conditional(name, link.given, rows)
            known[name, link] = self.edges[link].towards(name).conditional(u, v)
        return known[name, link]

    def pairs(self, link: Link) -> Pairs | None:
        """What the link would be fitted to; None if the data cannot show its dependence."""
        rows = self.complete_rows(link)
        if rows.sum() < FEWEST_PAIRS:
            return None
        if any(np.ptp(self.columns[name].values[rows]) == 0 for name in link.between):
            return None
        if not link.given:
            first, second = (self.scores(name, rows) for name in link.between)
            for each in (first, second):
                if np.ptp(each.values) == 0 or abs(each.sides.mean()) == 1:  # all are like limits
                    return None
            return Pairs.from_columns(first, second)
        u, v = (self.conditional(name, link.given, rows) for name in link.between)
        if np.ptp(u.logit) == 0 or np.ptp(v.logit) == 0:
            return None
        return Pairs(u, v, kendall_tau(u.logit, v.logit))

    def assume_independent(self, link: Link) -> None:
        """Add an edge that has no data to be fitted to."""
        n = int(self.complete_rows(link).sum())
        text = (
            f"The edge {link} is assumed independent: its {n} complete rows are too few, or one "
            "variable does not vary in them."
        )
        self.warnings.append(Caution(text, "few_data"))
        self._add(link, [PairFit(pair_copula("independent"), 0.0, n)])

    def add_fitted(self, link: Link, pairs: Pairs, fits: Sequence[PairFit]) -> None:
        """Add an edge with the first of its fits, and warn if that cannot follow the pairs."""
        # An edge that stands on a doubtful one would only echo its fault.
        echoes = any(below.scope < link.scope for below in self.doubtful)
        doubts = pairs.doubts(fits[0], link, None if echoes else self.level, bool(link.given))
        # Many ties leave a lattice in the conditional probabilities.
        coarse = not link.given and chance_of_tie(pairs.u.score, pairs.v.score) > _COARSE_TIES
        if doubts or coarse or pairs.sides is not None:
            self.doubtful.append(link)
        self.warnings += doubts
        self._add(link, fits)

    def _add(self, link: Link, fits: Sequence[PairFit]) -> None:
        given = [name for name in self.columns if name in link.given]  # in the columns' order
        edge = Edge(link.between, fits[0].copula, given)
        self.edges[link] = edge
        self.fits[edge] = tuple(fits)
        self.structure.add(link)

    def result(self) -> VineFit:
        """The vine of the edges so far."""
        warnings = list(self.warnings)
        marked = [name for name, column in self.columns.items() if column.sides.any()]
        if marked and any(link.given for link in self.edges):
            text = (
                f"The vine's first tree allows for the censored values of {', '.join(marked)}. The "
                "higher trees put each at the median of what it may be, which blurs their copulas, "
                "and those are not tested."
            )
            warnings.append(Caution(text, "model_error"))
        return VineFit(Vine(self.edges.values()), self.fits, tuple(warnings))


def _middles(scores: Column) -> Array:
    """The scores, with each limit replaced by the median of the normal scores beyond it."""
    z = scores.values.copy()
    censored = scores.sides != 0
    sides = scores.sides[censored]
    z[censored] = -sides * special.ndtri(special.ndtr(-sides * z[censored]) / 2)
    return z


def _columns(data: Columns, ranks: bool) -> dict[str, Column]:
    """Columns of one length; short ones are padded with NaN."""
    columns: dict[str, Column] = {}
    for name, values in data.items():
        try:
            column = Column.of(values)
        except InputError as error:
            raise InputError(f"Column {name!r} is not numeric. {error}") from None
        if column.values.ndim != 1 or str(name) in columns:
            raise InputError(f"{name!r} must name a single column of numbers.")
        if np.isinf(column.values).any():
            kind = "value" if ranks else "normal score"
            raise InputError(f"Column {name!r} has an infinite {kind}. Correct or remove it.")
        columns[str(name)] = column
    length = max((len(column.values) for column in columns.values()), default=0)
    for name, column in columns.items():
        padding = (0, length - len(column.values))
        values = np.pad(column.values, padding, constant_values=np.nan)
        columns[name] = Column(values, np.pad(column.sides, padding))
    return columns
