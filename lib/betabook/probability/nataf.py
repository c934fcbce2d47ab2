"""Nataf's model: the Gaussian copula that reproduces given correlation coefficients."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from betabook.arrays import Array
from betabook.errors import InputError, suggest
from betabook.probability.marginals.distribution import Marginal
from betabook.probability.marginals.parameters import number
from betabook.probability.pearson import score_correlations

KINDS = ("pearson", "spearman", "kendall")
# A pivot of Cholesky's factor is the std of a score given those before it. Below this, its square
# is of the size of round-off, and the matrix is singular in all but name.
_LEAST_PIVOT = 1e-7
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
    pairs : iterable of (str, str, float)
        Two variables and their coefficient, strictly between -1 and 1. A pair that is not listed
        is uncorrelated.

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

    def __init__(self, kind: str, pairs: Iterable[Any]) -> None:
        if str(kind).lower() not in KINDS:
            raise InputError(f"{kind!r} is no kind of correlation. {suggest(kind, KINDS)}")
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
        """The variables, in order of first mention."""
        return tuple(dict.fromkeys(name for a, b, _ in self.pairs for name in (a, b)))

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
            If two marginals cannot attain their Pearson correlation, or the matrix is not positive
            definite, as given or after its conversion to normal scores.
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
        named = dict.fromkeys(self.names)
        for name in named:
            if name not in marginals:
                raise InputError(
                    f"{self.kind}: {name!r} is no variable. {suggest(name, marginals)}"
                )
            if marginals[name].is_discrete:
                raise InputError(
                    f"{self.kind}: {name} is discrete, and its ties would give it another "
                    "correlation than the one stated. Join it by an edge of a vine, or make the "
                    "other variable's parameters formulas of it."
                )
        correlated = {name: marginal for name, marginal in marginals.items() if name in named}
        names = list(correlated)
        given = np.array([value for _, _, value in self.pairs])
        self._cholesky(names, given, "as given: no joint distribution has these correlations")

        if self.kind == "pearson":
            r = score_correlations(self.pairs, correlated)
        elif self.kind == "spearman":
            r = 2 * np.sin(np.pi / 6 * given)
        else:
            r = np.sin(np.pi / 2 * given)
        factor = self._cholesky(
            names,
            r,
            "after conversion to normal scores: no Gaussian copula (Nataf) has these correlations",
        )
        columns = np.array([i for i, name in enumerate(marginals) if name in named], dtype=int)
        return GaussianCopula(tuple(marginals), columns, factor)

    def _cholesky(self, names: list[str], values: Array, when: str) -> Array:
        """Cholesky's factor of the matrix of these values, or a refusal that says `when`."""
        position = {name: i for i, name in enumerate(names)}
        rows = [position[a] for a, _, _ in self.pairs]
        columns = [position[b] for _, b, _ in self.pairs]
        matrix = np.eye(len(names))
        matrix[rows, columns] = values
        matrix[columns, rows] = values
        try:
            factor = np.linalg.cholesky(matrix)
            if (factor.diagonal() > _LEAST_PIVOT).all():
                return factor
        except np.linalg.LinAlgError:
            pass
        eigenvalues, vectors = np.linalg.eigh(matrix)
        weights = np.abs(vectors[:, 0])
        blamed = [names[i] for i in np.flatnonzero(weights > _BLAMED_WEIGHT * weights.max())]
        raise InputError(
            f"{self.kind}: the correlation matrix is not positive definite {when} (smallest "
            f"eigenvalue {eigenvalues[0]:.3g}). Weaken those among {', '.join(blamed[:10])}, "
            "and mind that a pair which is not listed counts as uncorrelated."
        )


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
    """

    order: tuple[str, ...]
    columns: Array
    factor: Array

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
