"""Nataf's model: the Gaussian copula that reproduces given correlation coefficients."""

import math
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError, at, suggest
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.parameters import number
from betabook.probability.pearson import score_correlations

KINDS = ("pearson", "spearman", "kendall")
MATRIX = ("between", "matrix")  # the keys of a correlation matrix
# A pivot of Cholesky's factor is the std of a score given those before it. Below this, its square
# is of the size of round-off, and the matrix is singular in all but name.
_LEAST_PIVOT = 1e-7
# Such a matrix, as of close points in a smooth field, has its eigenvalues raised to this. Each
# score then gains a scatter of 1e-5 of its own, and the map from u to z can be inverted.
_LEAST_EIGENVALUE = 1e-10
# How far that may move a coefficient. As given: by the round-off of six decimals. The conversion to
# normal scores bends a nearly singular matrix further: up to the second decimal, which is as well
# as any correlation is known, and with a warning from the third.
_ROUND_OFF = 1e-6
_LARGEST_MOVE = 5e-3
_UNNOTICED_MOVE = 1e-3
# A refusal blames the variables with this share of the largest weight in the offending eigenvector.
_BLAMED_WEIGHT = 0.2


@dataclass(frozen=True, init=False)
class Correlation:
    """Dependence given by correlation coefficients, which define a Gaussian copula (Nataf).

    The coefficients are those of the variables themselves, after any truncation, and not those of
    their normal scores. A Gaussian copula has no tail dependence: where joint extremes matter,
    try a `Vine` beside it.

    Parameters
    ----------
    kind : {"pearson", "spearman", "kendall"}
        The linear correlation, Spearman's rho or Kendall's tau.
    pairs : iterable of (str, str, float), or mapping
        Two variables and their coefficient, strictly between -1 and 1. A pair that is not listed
        is uncorrelated. Or a whole matrix, as ``{"between": names, "matrix": rows}``.

    Raises
    ------
    InputError
        If an entry is malformed, or a pair has two different coefficients.

    Examples
    --------
    >>> import betabook
    >>> correlation = betabook.Correlation("pearson", [("c", "phi", -0.5)])
    >>> correlation.spec
    {'pearson': [['c', 'phi', -0.5]]}
    """

    kind: str
    pairs: tuple[tuple[str, str, float], ...]

    def __init__(self, kind: str, pairs: Iterable[Any] | Mapping[str, Any]) -> None:
        if str(kind).lower() not in KINDS:
            raise InputError(f"{kind!r} is no kind of correlation. {suggest(kind, KINDS)}")
        if isinstance(pairs, Mapping):
            with at(kind):
                pairs = _pairs_of_matrix(pairs)
        distinct: dict[frozenset[str], tuple[str, str, float]] = {}
        for entry in pairs:
            a, b, value = _checked_pair(kind, entry)
            _, _, first_value = distinct.setdefault(frozenset((a, b)), (a, b, value))
            if first_value != value:
                raise InputError(f"{kind}: {a} and {b} have two correlations. Keep one.")
        object.__setattr__(self, "kind", kind.lower())
        object.__setattr__(self, "pairs", tuple(distinct.values()))

    @property
    def names(self) -> tuple[str, ...]:
        """The variables that have a correlation other than 0, in order of first mention."""
        return tuple(dict.fromkeys(name for a, b, value in self.pairs if value for name in (a, b)))

    @property
    def spec(self) -> dict[str, list[list[Any]]]:
        """The `dependence` of a problem file."""
        return {self.kind: [list(pair) for pair in self.pairs]}

    def transform(self, marginals: Mapping[str, Marginal]) -> "GaussianCopula":
        """The Gaussian copula that gives these marginals these correlations.

        Parameters
        ----------
        marginals : mapping of Marginal
            All variables by name, in the order of the columns.

        Returns
        -------
        GaussianCopula
            Its `matrix` holds the correlations of the normal scores.

        Raises
        ------
        InputError
            If two marginals cannot attain their Pearson correlation, a variable is discrete, or the
            matrix is indefinite, as given or after its conversion to normal scores.
        AnalysisError
            If two marginals are too extreme for an accurate conversion.

        Examples
        --------
        >>> import betabook
        >>> skewed = betabook.marginal("lognormal", mean=1, cov=1)
        >>> correlation = betabook.Correlation("pearson", [("a", "b", 0.5)])
        >>> copula = correlation.transform({"a": skewed, "b": skewed})
        >>> print(f"{copula.matrix[0, 1]:.4f}")  # ln(1.5) / ln(2)
        0.5850
        """
        for name in dict.fromkeys(name for a, b, _ in self.pairs for name in (a, b)):
            if name not in marginals:
                raise InputError(
                    f"{self.kind}: {name!r} is no variable. {suggest(name, marginals)}"
                )
        named = dict.fromkeys(self.names)
        for name in named:
            if marginals[name].is_discrete:
                raise InputError(
                    f"{self.kind}: {name} is discrete, and its ties would give it another "
                    "correlation than the one stated. Join it by an edge of a vine, or make the "
                    "other variable's parameters formulas of it."
                )
        correlated = {name: marginal for name, marginal in marginals.items() if name in named}
        names = list(correlated)
        pairs = [(a, b, value) for a, b, value in self.pairs if value]
        given = np.array([value for _, _, value in pairs])
        with at(self.kind):
            when = "as given: no joint distribution has these correlations"
            _cholesky(_matrix(names, pairs, given), names, _ROUND_OFF, when)

        if self.kind == "pearson":
            r = score_correlations(pairs, correlated)
        elif self.kind == "spearman":
            r = 2 * np.sin(np.pi / 6 * given)
        else:
            r = np.sin(np.pi / 2 * given)
        with at(self.kind):
            when = "after conversion to normal scores: no Gaussian copula has these correlations"
            factor, moved = _cholesky(_matrix(names, pairs, r), names, _LARGEST_MOVE, when)
        columns = np.array([i for i, name in enumerate(marginals) if name in named], dtype=int)
        return GaussianCopula(tuple(marginals), columns, factor, moved)


def _matrix(names: list[str], pairs: list[tuple[str, str, float]], values: Array) -> Array:
    """The correlation matrix with these values for the pairs."""
    position = {name: i for i, name in enumerate(names)}
    rows = [position[a] for a, _, _ in pairs]
    columns = [position[b] for _, b, _ in pairs]
    matrix = np.eye(len(names))
    matrix[rows, columns] = values
    matrix[columns, rows] = values
    return matrix


def _cholesky(matrix: Array, names: list[str], allowed: float, when: str) -> tuple[Array, float]:
    """Cholesky's factor, and the most that a coefficient had to move for it to exist."""
    with suppress(np.linalg.LinAlgError):
        factor = np.linalg.cholesky(matrix)
        if (factor.diagonal() > _LEAST_PIVOT).all():
            return factor, 0.0
    eigenvalues, vectors = np.linalg.eigh(matrix)
    raised = (vectors * np.maximum(eigenvalues, _LEAST_EIGENVALUE)) @ vectors.T
    raised /= np.sqrt(np.outer(raised.diagonal(), raised.diagonal()))
    moved = float(np.abs(raised - matrix).max())
    if moved <= allowed:
        return np.linalg.cholesky(raised), moved
    weights = np.abs(vectors[:, 0])
    blamed = [names[i] for i in np.flatnonzero(weights > _BLAMED_WEIGHT * weights.max())]
    raise InputError(
        f"the correlation matrix is not positive definite {when} (smallest eigenvalue "
        f"{eigenvalues[0]:.3g}). Weaken those among {', '.join(blamed[:10])}, or give more digits "
        "if they are rounded. Mind that a pair which is not listed counts as uncorrelated."
    )


def _pairs_of_matrix(spec: Mapping[str, Any]) -> list[tuple[str, str, float]]:
    if spec.keys() != set(MATRIX) or np.ndim(spec["between"]) != 1:
        raise InputError("a matrix is given as {between: [R, S], matrix: [[1, 0.3], [0.3, 1]]}.")
    names = list(spec["between"])
    for name in names:
        if names.count(name) > 1:
            raise InputError(f"between names {name} twice. Give each variable one row.")
    n = len(names)
    entries = np.array(spec["matrix"], dtype=object)
    if entries.shape != (n, n):
        raise InputError(
            f"between names {n} variables, so matrix needs {n} rows of {n} numbers each, "
            "with both of its halves."
        )
    matrix = np.array([[number("each entry of matrix", value) for value in row] for row in entries])
    pairs = []
    for i, a in enumerate(names):
        if abs(matrix[i, i] - 1) > _ROUND_OFF:
            raise InputError(
                f"matrix has {matrix[i, i]:g} on its diagonal, for {a}. A correlation matrix has 1 "
                "there: divide covariances by both standard deviations."
            )
        for j, b in enumerate(names[i + 1 :], i + 1):
            value = float(matrix[i, j])
            if abs(value - matrix[j, i]) > _ROUND_OFF:
                raise InputError(
                    f"matrix is not symmetric: {a} and {b} have {value:g} and {matrix[j, i]:g}."
                )
            if abs(value) == 1:  # a kernel gives it to two points that coincide
                value = math.nextafter(value, 0)
            pairs.append((a, b, value))
    return pairs


def _checked_pair(kind: str, entry: Any) -> tuple[str, str, float]:
    match entry:
        case [str(a), str(b), value] if a != b:
            value = number(f"{kind}: the correlation of {a} and {b}", value)
        case _:
            raise InputError(
                f"{kind}: each entry needs two different variables and a value, "
                f"as in [R, S, 0.3], but one is {repr(entry)[:80]}."
            )
    if abs(value) >= 1:
        raise InputError(
            f"{kind}: the correlation of {a} and {b} must lie strictly between -1 and 1, "
            f"but is {value:g}. If one fixes the other, give it as a formula under define."
        )
    return a, b, value


@dataclass(frozen=True, eq=False)
class GaussianCopula:
    """The map z = L u, where L L' is the correlation matrix of the normal scores z.

    `Correlation.transform` makes it. Its methods take points as rows.

    Attributes
    ----------
    order : tuple of str
        All variables, in the order of the columns, which is also the order of conditioning.
    columns : ndarray of int
        The columns of the correlated variables. In the others z = u.
    factor : ndarray
        L, the lower Cholesky factor, for those columns alone.
    moved : float
        The most that a correlation was changed to make a nearly singular matrix definite.
    """

    order: tuple[str, ...]
    columns: Array
    factor: Array
    moved: float = 0.0

    @property
    def warnings(self) -> list[Caution]:
        """That the correlations are not quite those which were stated, if so."""
        if self.moved <= _UNNOTICED_MOVE:
            return []
        text = (
            "No Gaussian copula has exactly these correlations. A near one is used, in which "
            f"those of the normal scores differ by up to {self.moved:.1g}."
        )
        return [Caution(text, "model_error")]

    @property
    def matrix(self) -> Array:
        """The correlation matrix of the normal scores of all variables."""
        matrix = np.eye(len(self.order))
        matrix[np.ix_(self.columns, self.columns)] = self.factor @ self.factor.T
        return matrix

    def from_u(self, u: Array) -> Array:
        """z = L u.

        Parameters
        ----------
        u : ndarray
            Rows of independent standard normal values.

        Returns
        -------
        ndarray
            Rows of correlated normal scores.
        """
        if len(self.columns) == len(self.order):
            return (self.factor @ u.T).T
        z = np.array(u, order="F")
        z.T[self.columns] = self.factor @ u.T[self.columns]
        return z

    def to_u(self, z: Array) -> Array:
        """u = L^-1 z.

        Parameters
        ----------
        z : ndarray
            Rows of correlated normal scores.

        Returns
        -------
        ndarray
            Rows of independent standard normal values.
        """
        from scipy.linalg import solve_triangular  # slow to import, and seldom needed

        u = np.array(z, order="F")
        scores = z.T[self.columns]
        u.T[self.columns] = solve_triangular(self.factor, scores, lower=True, check_finite=False)
        return u

    def logpdf(self, z: Array) -> Array:
        """The logarithm of the copula's density, ln c = (|z|^2 - |u|^2) / 2 - ln det L.

        Parameters
        ----------
        z : ndarray
            Rows of correlated normal scores.

        Returns
        -------
        ndarray
            ln c for each row.
        """
        u = self.to_u(z)
        log_determinant = np.log(self.factor.diagonal()).sum()
        return 0.5 * (z**2 - u**2).sum(axis=-1) - log_determinant
