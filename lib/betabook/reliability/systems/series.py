"""A series system from its modes: bounds, PENT, and the Gaussian copula of FORM's planes.

Everything takes reliability indices, since a probability near 1 has lost its digits. Each result
is only as good as the indices and the dependence that it is given.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtr

from betabook.arrays import Array
from betabook.cautions import Caution, as_cautions
from betabook.errors import AnalysisError, InputError
from betabook.probability.copulas import PairCopula, pair_copula
from betabook.reliability.form.polyhedra import linear_system_pf
from betabook.reliability.problem import Problem
from betabook.reliability.result import Result, index_of
from betabook.reliability.solver import solve

_ROUNDING = 1e-9  # a probability or a correlation may pass its bound by this share
_ZERO_EIGENVALUE = 1e-12  # a smaller one is round-off, in a matrix that is singular
_NEGATIVE_EIGENVALUE = -1e-8  # for each mode. Below this it is no round-off, but a wrong matrix


class Bounds(NamedTuple):
    """Bounds on a failure probability.

    Attributes
    ----------
    lower, upper : float
        The least and the greatest failure probability.
    """

    lower: float
    upper: float

    @property
    def betas(self) -> tuple[float, float]:
        """The least and the greatest reliability index."""
        return index_of(self.upper), index_of(self.lower)


@dataclass(frozen=True, eq=False)
class Modes:
    """Each mode as a plane in standard normal space: it fails where directions[i] u >= betas[i].

    Attributes
    ----------
    names : tuple of str
        The limit states, in the problem's order.
    betas : ndarray of shape (modes,)
        Their reliability indices. That of a mode that cannot fail is infinite.
    directions : ndarray of shape (modes, dimension)
        The planes' unit normals. A mode without a design point adds an axis of its own.
    warnings : tuple of Caution
        Why an index or a direction may mislead.
    """

    names: tuple[str, ...]
    betas: Array
    directions: Array
    warnings: tuple[Caution, ...] = ()

    @property
    def correlation(self) -> Array:
        """The correlation of two linearised modes is the cosine between their directions."""
        return np.clip(self.directions @ self.directions.T, -1, 1)


def require_series(problem: Problem) -> None:
    """Refuse a system in which some mode can fail without failing the whole."""
    refuse_time_and_evidence(problem)
    alone = {cut[0] for cut in problem.cut_sets if len(cut) == 1}
    if len(alone) < len(problem.limit_states):
        raise InputError(
            "system: these methods need a series system, which fails when any one mode does. "
            "betabook.solve takes parallel systems and cut sets."
        )


def refuse_time_and_evidence(problem: Problem) -> None:
    """The modes of a system are joined by their correlation, which knows of neither."""
    if problem.time or problem.evidence:
        raise InputError(
            f"{'time' if problem.time else 'evidence'}: the bounds and copulas of a series system "
            "cannot allow for it. betabook.solve does."
        )


def linearise_modes(problem: Problem, **options: Any) -> Modes:
    """FORM on each mode of a series system, for the indices and correlations that bounds need.

    A mode that FORM cannot solve is simulated instead, with a warning. If it never fails, its
    index is infinite.

    Parameters
    ----------
    problem : Problem
        A series system.
    **options
        FORM's options in `solve`, such as `starts` and `step`.

    Returns
    -------
    Modes
        With `names`, `betas`, `directions`, `correlation` and `warnings`.

    Raises
    ------
    InputError
        If the system is not a series system.

    Examples
    --------
    >>> import betabook
    >>> normal = {"dist": "normal", "mean": 0, "std": 1}
    >>> limit_states = {"a": lambda x: 3 - x, "b": lambda x, y: 20 - 3 * x - 4 * y}
    >>> modes = betabook.linearise_modes(betabook.Problem({"x": normal, "y": normal}, limit_states))
    >>> modes.betas.round(3), modes.correlation[0].round(3)
    (array([3., 4.]), array([1. , 0.6]))
    """
    require_series(problem)
    names = tuple(problem.limit_states)
    betas = np.empty(len(names))
    directions = np.zeros((len(names), problem.dimension))
    undirected = []
    warnings: list[Caution] = []
    for i, name in enumerate(names):
        result = _solve_mode(problem.mode(name), options)
        betas[i] = result.beta
        warnings += [text.about(name) for text in result.warnings]
        if result.design_points:
            directions[i] = result.design_points[0].direction
        else:
            undirected.append(i)
            text = f"{name} has no direction, so it counts as independent of the rest."
            warnings.append(Caution(text, "model_error"))
    own_axes = np.eye(len(names))[:, undirected]
    return Modes(names, betas, np.hstack([directions, own_axes]), as_cautions(warnings))


def _solve_mode(mode: Problem, options: Mapping[str, Any]) -> Result:
    try:
        return solve(mode, "form", **options)
    except AnalysisError:
        text = "FORM failed, so the index comes from simulation."
        return solve(mode).warned(Caution(text, "fallback"))


def as_indices(betas: ArrayLike) -> Array:
    """The modes' indices as an array. An infinite one is a mode that never or always fails."""
    try:
        values = np.asarray(betas, dtype=float)
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.ndim != 1 or not len(values) or np.isnan(values).any():
        raise InputError(f"Give a list with one reliability index for each mode, not {betas!r}.")
    return values


def series_bounds(betas: ArrayLike) -> Bounds:
    """Boole's bounds, max p_i <= pf <= sum p_i, which every series system obeys.

    Parameters
    ----------
    betas : array_like of shape (modes,)
        The modes' reliability indices. Infinite ones are allowed.

    Returns
    -------
    Bounds
        `lower` and `upper` for pf, and `betas` for the index.

    Examples
    --------
    >>> import betabook
    >>> [round(p, 5) for p in betabook.series_bounds([2.0, 2.0, 3.0])]
    [0.02275, 0.04685]
    """
    p = ndtr(-as_indices(betas))
    return Bounds(float(p.max()), min(float(p.sum()), 1.0))


def wide_bounds(betas: ArrayLike) -> Bounds:
    """Cornell's bounds, max p_i <= pf <= 1 - prod(1 - p_i).

    The upper one is the case of independent modes. Negatively dependent modes can exceed it.

    Parameters
    ----------
    betas : array_like of shape (modes,)
        The modes' reliability indices. Infinite ones are allowed.

    Returns
    -------
    Bounds
        `lower` and `upper` for pf, and `betas` for the index.

    Examples
    --------
    >>> import betabook
    >>> betabook.wide_bounds([0.0, 0.0])
    Bounds(lower=0.5, upper=0.75)
    """
    lower = series_bounds(betas).lower
    log_all_safe = log_ndtr(as_indices(betas)).sum()
    return Bounds(lower, max(lower, -float(np.expm1(log_all_safe))))


def violation(estimate: float | tuple[float, float], bounds: Bounds) -> str:
    """Why no series system can have this pf.

    Parameters
    ----------
    estimate : float or tuple of float
        A failure probability, or an interval, which is flagged only if all of it lies outside.
    bounds : Bounds
        Those of `series_bounds`.

    Returns
    -------
    str
        The reason, or "" if the estimate is possible.

    Examples
    --------
    >>> violation(0.01, series_bounds([2.0, 3.0]))
    "below the likeliest mode's own pf"
    """
    low = np.min(estimate)
    high = np.max(estimate)
    if not (high >= 0 and low <= 1):
        return "not a probability"
    if high < bounds.lower * (1 - _ROUNDING):
        return "below the likeliest mode's own pf"
    if low > bounds.upper * (1 + _ROUNDING):
        return "above the sum of the modes' pf"
    return ""


def joint_probability(beta1: float, beta2: float, dependence: PairCopula | float) -> float:
    """P(both modes fail) = C(p1, p2), for the copula of the two values of g.

    Parameters
    ----------
    beta1, beta2 : float
        The two modes' reliability indices.
    dependence : PairCopula or float
        The copula, in whose lower tail the modes fail. A number is a Gaussian copula's
        correlation, and may be 1 or -1.

    Returns
    -------
    float
        The probability, with its digits kept however small it is.

    Examples
    --------
    >>> import betabook
    >>> round(betabook.joint_probability(0.0, 0.0, 0.5), 4)  # 1/4 + arcsin(0.5) / (2 pi)
    0.3333
    """
    low, high = np.sort(as_indices([beta1, beta2]))
    if not isinstance(dependence, PairCopula) and not abs(dependence) <= 1 + _ROUNDING:
        raise InputError(f"A correlation lies between -1 and 1, not at {dependence:g}.")
    rarer = float(ndtr(-high))
    if high == np.inf or low == -np.inf:  # one never fails, or the other always does
        return rarer
    if not isinstance(dependence, PairCopula):
        if dependence >= 1:  # Frechet's upper bound, min(p1, p2)
            return rarer
        if dependence <= -1:  # and the lower one, max(p1 + p2 - 1, 0)
            return max(rarer - float(ndtr(low)), 0.0)
        dependence = pair_copula("gaussian", theta=dependence)
    return float(dependence.cdf(-beta1, -beta2))


def joint_probabilities(
    betas: ArrayLike,
    correlation: ArrayLike,
    copulas: Mapping[tuple[int, int], PairCopula] | None = None,
) -> Array:
    """The matrix of P(i and j fail), with each mode's own pf on the diagonal.

    Parameters
    ----------
    betas : array_like of shape (modes,)
        The modes' reliability indices. Infinite ones are allowed.
    correlation : array_like of shape (modes, modes)
        The correlations between the modes, as in `Modes.correlation`.
    copulas : mapping of (int, int) to PairCopula, optional
        Copulas for some pairs, by the modes' positions. The other pairs are Gaussian, with their
        correlation.

    Returns
    -------
    ndarray of shape (modes, modes)
        What `ditlevsen_bounds` takes.

    Examples
    --------
    >>> import betabook
    >>> betabook.joint_probabilities([0.0, 0.0], [[1, 0.5], [0.5, 1]]).round(3)
    array([[0.5  , 0.333],
           [0.333, 0.5  ]])
    """
    betas = as_indices(betas)
    matrix = _correlation(correlation, len(betas))
    pairs: dict[tuple[int, int], PairCopula | float]
    pairs = {pair: matrix[pair] for pair in combinations(range(len(betas)), 2)}
    for (i, j), copula in (copulas or {}).items():
        pair = (min(i, j), max(i, j))
        if pair not in pairs:
            raise InputError(f"copulas: {(i, j)} are not two positions from 0 to {len(betas) - 1}.")
        pairs[pair] = copula if i < j else copula.transposed
    joint = np.diag(ndtr(-betas))
    for (i, j), dependence in pairs.items():
        joint[i, j] = joint[j, i] = joint_probability(betas[i], betas[j], dependence)
    return joint


def ditlevsen_bounds(joint: ArrayLike) -> Bounds:
    """Ditlevsen's narrow bounds on a series system's pf, from the probabilities of its pairs.

    With the likeliest mode first,
    sum_i max(0, p_i - sum_{j<i} p_ij) <= pf <= sum_i (p_i - max_{j<i} p_ij).
    They hold for any dependence, but part widely when many modes are strongly correlated.

    Parameters
    ----------
    joint : array_like of shape (modes, modes)
        P(i and j fail), with each mode's own pf on the diagonal, as from `joint_probabilities`.
        The modes may be in any order.

    Returns
    -------
    Bounds
        `lower` and `upper` for pf, and `betas` for the index.

    Raises
    ------
    InputError
        If no system can have these probabilities.

    Examples
    --------
    >>> import betabook
    >>> joint = [[0.3, 0.05, 0.04], [0.05, 0.2, 0.03], [0.04, 0.03, 0.1]]
    >>> [round(p, 2) for p in betabook.ditlevsen_bounds(joint)]
    [0.48, 0.51]
    """
    matrix = _square("joint probabilities", joint, len(np.atleast_1d(joint)))
    p = np.diag(matrix)
    if matrix.min() < 0 or np.any(matrix > np.minimum(p, 1) * (1 + _ROUNDING)):
        raise InputError(
            "Joint probabilities must lie between 0 and the pf of either mode, which stands on "
            "the diagonal and is at most 1."
        )
    order = np.argsort(-p, kind="stable")
    p = p[order]
    earlier = np.tril(matrix[np.ix_(order, order)], -1)  # p_ij for j < i
    lower = float(np.maximum(p - earlier.sum(axis=1), 0).sum())
    upper = float(np.maximum(p - earlier.max(axis=1), 0).sum())
    if lower > 1 + _ROUNDING:
        raise InputError("No system has these joint probabilities: they imply a pf above 1.")
    return Bounds(min(lower, 1.0), min(upper, 1.0))


def pent_groups(betas: ArrayLike, correlation: ArrayLike, limit: float = 0.7) -> list[list[int]]:
    """The likeliest mode left, with all whose correlation to it reaches `limit`; and so on.

    Parameters
    ----------
    betas : array_like of shape (modes,)
        The modes' reliability indices. Infinite ones are allowed.
    correlation : array_like of shape (modes, modes)
        The correlations between the modes, as in `Modes.correlation`.
    limit : float, default 0.7
        Modes that are correlated at least this much count as one.

    Returns
    -------
    list of lists of int
        The positions of the modes in each group, its likeliest first.

    Examples
    --------
    >>> pent_groups([3.0, 2.0, 2.5], [[1, 0.9, 0], [0.9, 1, 0], [0, 0, 1]])
    [[1, 0], [2]]
    """
    betas = as_indices(betas)
    matrix = _correlation(correlation, len(betas))
    if not 0 < limit <= 1:
        raise InputError(f"PENT's limit is a correlation above 0 and up to 1, not {limit!r}.")
    left = np.argsort(betas, kind="stable").tolist()
    groups = []
    while left:
        leader, *others = left
        group = [leader, *(i for i in others if matrix[leader, i] >= limit - _ROUNDING)]
        groups.append(group)
        left = [i for i in others if i not in group]
    return groups


def pent(betas: ArrayLike, correlation: ArrayLike, limit: float = 0.7) -> float:
    """The probabilistic network evaluation technique: one independent mode for each group.

    It is too low when a group's modes are of similar pf and far from perfectly correlated.

    Parameters
    ----------
    betas : array_like of shape (modes,)
        The modes' reliability indices. Infinite ones are allowed.
    correlation : array_like of shape (modes, modes)
        The correlations between the modes, as in `Modes.correlation`.
    limit : float, default 0.7
        Modes that are correlated at least this much count as one.

    Returns
    -------
    float
        The system's failure probability.

    Examples
    --------
    >>> import betabook
    >>> round(betabook.pent([2.0, 2.1], [[1, 0.9], [0.9, 1]]), 5)  # the first stands for both
    0.02275
    """
    leaders = [group[0] for group in pent_groups(betas, correlation, limit)]
    return wide_bounds(as_indices(betas)[leaders]).upper


def gaussian_pf(betas: ArrayLike, correlation: ArrayLike) -> float:
    """A series system's pf = 1 - Phi_m(betas; R): the Gaussian copula of all the modes at once.

    It is exact for plane modes, up to an integration error of about 1e-3 of pf however small that
    is. R may be singular, as when there are more modes than variables.

    Parameters
    ----------
    betas : array_like of shape (modes,)
        The modes' reliability indices. Infinite ones are allowed.
    correlation : array_like of shape (modes, modes)
        The correlations between the modes, as in `Modes.correlation`.

    Returns
    -------
    float
        The system's failure probability.

    Raises
    ------
    InputError
        If no modes can have these correlations.

    Examples
    --------
    >>> import betabook
    >>> round(betabook.gaussian_pf([2.0, 2.0], [[1, -1], [-1, 1]]), 4)
    0.0455
    """
    betas = as_indices(betas)
    matrix = _correlation(correlation, len(betas))
    values, vectors = np.linalg.eigh(matrix)
    if values[0] < _NEGATIVE_EIGENVALUE * len(betas):
        raise InputError(
            "No modes have these correlations: the matrix has a negative eigenvalue, "
            f"{values[0]:.3g}. Take it from FORM's directions, or from one sample of all the modes."
        )
    bounds = series_bounds(betas)
    if bounds.lower == bounds.upper:
        return bounds.lower
    kept = values > _ZERO_EIGENVALUE
    directions = vectors[:, kept] * np.sqrt(values[kept])  # planes with these correlations
    return linear_system_pf(directions, betas)


def _correlation(values: ArrayLike, size: int) -> Array:
    matrix = _square("correlation", values, size)
    if np.abs(matrix).max() > 1 + _ROUNDING or not np.allclose(np.diag(matrix), 1):
        raise InputError("Correlations lie between -1 and 1, with ones on the matrix's diagonal.")
    return matrix


def _square(name: str, values: ArrayLike, size: int) -> Array:
    matrix = np.asarray(values, dtype=float)
    if matrix.shape != (size, size) or not size or not np.isfinite(matrix).all():
        raise InputError(
            f"The {name} of {size} modes must be a {size} by {size} matrix of finite numbers."
        )
    if not np.allclose(matrix, matrix.T, rtol=1e-6, atol=1e-12 * np.abs(matrix).max()):
        raise InputError(f"The matrix of {name} must be symmetric. Fill in both triangles.")
    return matrix
