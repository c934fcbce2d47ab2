"""Fitting a pair copula to normal scores, and choosing among families."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import optimize, special, stats

from betabook.arrays import Array
from betabook.cautions import Caution
from betabook.errors import InputError, suggest
from betabook.probability.copulas.catalogue import FAMILIES, family_name
from betabook.probability.copulas.family import Family
from betabook.probability.copulas.logspace import Probability
from betabook.probability.copulas.pair import REVERSALS, PairCopula, pair_copula, unrotate
from betabook.probability.copulas.student import Student
from betabook.probability.fitting.copula_goodness import LEVEL, is_rejected
from betabook.probability.fitting.screening import Column, as_floats, check_table, stands_out

# Nelsen 16 has a tail dependence of 1/2 even at tau = 0: too much to infer from a chance win.
DEFAULT_FAMILIES = tuple(name for name in FAMILIES if name != "nelsen16")
FEWEST_PAIRS = 5  # on four, even perfect agreement of the ranks has a chance of 1 in 12
STRONGEST_TAU = 0.999  # no family reaches 1, so perfectly dependent data stop here

_CRITERIA = ("aic", "bic")
_METHODS = ("likelihood", "tau")
_DF_RANGE = (2.0, 50.0)  # from the edge of a finite variance to where data see only a Gaussian
# The searches stop far within the statistical error of any sample.
_LINK_TOLERANCE = 1e-6
_INVERSE_DF_TOLERANCE = 1e-3
_NEARLY_ZERO = 1e-12  # stands for theta = 0, where Frank's formulas are 0 / 0
_TAU_MARGIN = 1e-9  # a sample's tau can be the very end of a range, such as 1/3, but for round-off
_NEAR_THE_STOP = 0.0005  # the families' ranges end at STRONGEST_TAU to within this
# A copula's tau may miss the sample's by this much, plus this over sqrt(n): three standard errors
# of the sample's tau under independence.
_TAU_SLACK = 0.1
_TAU_SCATTER = 2


@dataclass(frozen=True)
class PairFit:
    """A pair copula fitted to data, as `fit_pair` and `rank_pairs` return it.

    Attributes
    ----------
    copula : PairCopula
        The fitted copula.
    loglik : float
        Its log-likelihood ln L, which is 0 for independence.
    n : int
        The number of complete pairs.
    warnings : tuple of Caution
        Of the kind "poor_fit" if the copula cannot follow the pairs, and "suspect_data" if they
        may not be independent specimens. Of several fits, only the first has them.
    parameters : int
        The number k of fitted parameters.
    aic, bic : float
        The information criteria. Lower is better, and a negative one beats independence.

    Examples
    --------
    >>> import betabook
    >>> z1, z2 = betabook.pair_copula("frank", tau=0.5).sample(200).T
    >>> fit = betabook.fit_pair(z1, z2, "frank")
    >>> fit.n, fit.parameters, fit.aic < 0
    (200, 1, True)
    """

    copula: PairCopula
    loglik: float
    n: int
    warnings: tuple[Caution, ...] = field(default=(), compare=False)

    @property
    def parameters(self) -> int:
        """The number k of fitted parameters: theta, and for Student's copula also df."""
        return sum(name in self.copula.spec for name in ("theta", "df"))

    @property
    def aic(self) -> float:
        """Akaike's information criterion, 2 k - 2 ln L."""
        return 2 * self.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        """The Bayesian information criterion, k ln n - 2 ln L."""
        n = max(self.n, 1)  # an edge of a vine may have no complete row
        return self.parameters * math.log(n) - 2 * self.loglik


def normal_scores(values: ArrayLike) -> Array:
    """Replace values by the normal scores of their ranks, Phi^-1(rank / (n + 1)).

    They keep the dependence between columns and nothing of their distributions, which makes them
    the data to which copulas are fitted. The textbooks' pseudo-observations are Phi of these.

    Parameters
    ----------
    values : array_like
        One column, or a table whose columns are ranked separately. Ties share their mean rank.

    Returns
    -------
    ndarray
        Of the same shape. A missing value (NaN or masked) becomes NaN, and does not count in n.

    Examples
    --------
    >>> import betabook
    >>> betabook.normal_scores([30.0, float("nan"), 10.0, 20.0]).round(3).tolist()
    [0.674, nan, -0.674, 0.0]
    """
    x = as_floats(values)
    if x.ndim > 1:
        return np.apply_along_axis(normal_scores, 0, x)
    present = ~np.isnan(x)
    ranks = stats.rankdata(x[present])
    z = np.full_like(x, np.nan)
    z[present] = special.ndtri(ranks / (len(ranks) + 1))
    return z


def with_limits(column: Column, ranks: bool) -> Column:
    """A complete column as normal scores, in which a pile at either end counts as censored.

    The order within a pile is unknown, and its mean rank would look like tail dependence. With
    `ranks` false the values are scores already, and only a pile's is replaced.
    """
    x = column.values
    sides = column.sides.copy()
    distinct, counts = np.unique(x, return_counts=True)
    for side, inwards in ((-1, slice(None)), (1, slice(None, None, -1))):
        if stands_out(counts[inwards]):
            sides[(x == distinct[inwards][0]) & (sides == 0)] = side
    if not sides.any():
        return Column(normal_scores(x) if ranks else x, sides)
    mirror = 1 if sides.sum() >= 0 else -1  # the estimate allows for one kind of censoring in full
    z = mirror * _kaplan_meier_scores(mirror * x, mirror * sides)
    return Column(z if ranks else np.where(sides == column.sides, x, z), sides)


def _kaplan_meier_scores(x: Array, sides: Array) -> Array:
    """`normal_scores` where some values are limits. Without any, F is rank / (n + 1) as there."""
    order = np.lexsort((sides, x))
    sides = sides[order]
    at_risk = np.arange(len(x), 0, -1)
    survival = np.cumprod(1 - (sides <= 0) / (at_risk + 1))
    # A limit lies half a step before the value that would come next.
    survival *= 1 - np.select([sides > 0, sides < 0], [0.5 / (at_risk + 1), 0.5 / at_risk])
    ties = pd.Series(survival).groupby([x[order], sides])
    shared = [ties.transform("max"), ties.transform("min")]
    z = np.empty(len(x))
    z[order] = -special.ndtri(np.select([sides > 0, sides < 0], shared, ties.transform("mean")))
    return z


def kendall_tau(a: ArrayLike, b: ArrayLike) -> float:
    """Kendall's rank correlation: the share of concordant pairs of rows less that of discordant.

    This is tau-b, which allows for ties. It is the same for values as for their normal scores.

    Parameters
    ----------
    a, b : array_like
        Two columns of one length. A row with a missing value (NaN or masked) does not count.

    Returns
    -------
    float
        From -1 to 1.

    Raises
    ------
    InputError
        If fewer than five rows are complete, or a column is constant.

    Examples
    --------
    >>> import betabook
    >>> round(betabook.kendall_tau([1, 2, 3, 4, 5], [1, 3, 2, 4, 5]), 6)  # (9 - 1) / 10
    0.8
    """
    a, b = _complete_pairs(a, b)
    return float(stats.kendalltau(a, b, method="asymptotic").statistic)  # the cheaper p-value


def fit_pair(
    z1: ArrayLike, z2: ArrayLike, family: str, rotation: int = 0, method: str = "likelihood"
) -> PairFit:
    """Fit one copula family to two columns of normal scores.

    A fit stops at |tau| = 0.999, so perfectly dependent data give a nearly singular copula.
    A pile of ties at either end of a column, such as zeros, counts as censored there.

    Parameters
    ----------
    z1, z2 : array_like
        Normal scores of one length, as from `normal_scores`. A row with a NaN does not count.
    family : str
        Any family of `pair_copula`.
    rotation : {0, 90, 180, 270}, default 0
        In degrees, as in `pair_copula`.
    method : {"likelihood", "tau"}, default "likelihood"
        Maximise the likelihood, or match the sample's Kendall's tau. Student's df always comes
        from the likelihood, between 2 and 50.

    Returns
    -------
    PairFit
        With `warnings` if the copula is rejected or the data are in doubt.

    Raises
    ------
    InputError
        If fewer than five rows are complete, a column is constant or has an infinite score, or
        with `method="tau"` the family cannot reach the sample's tau.

    Examples
    --------
    >>> import betabook
    >>> z1 = betabook.normal_scores([1, 2, 3, 4, 5])
    >>> z2 = betabook.normal_scores([1, 3, 2, 4, 5])
    >>> betabook.fit_pair(z1, z2, "clayton", method="tau").copula  # 2 tau / (1 - tau)
    pair_copula('clayton', theta=8)
    """
    _check_option("method", method, _METHODS)
    pairs = Pairs.from_scores(z1, z2)
    return _checked(pairs.fit(family_name(family), rotation, method), pairs, z1, z2)


def rank_pairs(
    z1: ArrayLike,
    z2: ArrayLike,
    families: Iterable[str] = DEFAULT_FAMILIES,
    criterion: str = "aic",
    method: str = "likelihood",
) -> list[PairFit]:
    """Fit several copula families, each in the rotations that suit the sign of tau, and rank them.

    Parameters
    ----------
    z1, z2 : array_like
        Normal scores of one length, as from `normal_scores`. A row with a NaN does not count.
    families : str or iterable of str, default all but "nelsen16"
        The candidates, named as for `pair_copula`. "independent" is one of them.
    criterion : {"aic", "bic"}, default "aic"
        AIC = 2 k - 2 ln L or BIC = k ln n - 2 ln L, for k parameters and n pairs.
    method : {"likelihood", "tau"}, default "likelihood"
        As in `fit_pair`. By tau, a family that cannot reach the sample's tau is left out.

    Returns
    -------
    list of PairFit
        From the best to the worst. The best is tested, and has the `warnings`.

    Raises
    ------
    InputError
        If fewer than five rows are complete, a column is constant or has an infinite score, or no
        candidate can reach the sample's tau.

    Examples
    --------
    >>> import betabook
    >>> z1, z2 = betabook.pair_copula("clayton", tau=0.5).sample(500).T
    >>> [fit.copula.label for fit in betabook.rank_pairs(z1, z2, ["clayton", "gaussian"])]
    ['Clayton', 'Gaussian', 'Clayton 180°']
    """
    check_options(criterion, method)
    pairs = Pairs.from_scores(z1, z2)
    best, *others = pairs.rank(family_names(families), criterion, method)
    return [_checked(best, pairs, z1, z2), *others]


def _checked(fit: PairFit, pairs: "Pairs", z1: ArrayLike, z2: ArrayLike) -> PairFit:
    """The fit, with the doubts about it and about its data."""
    table = pd.DataFrame({"z1": as_floats(z1), "z2": as_floats(z2)})
    warnings = [*check_table(table), *pairs.doubts(fit, "(z1, z2)", LEVEL)]
    return replace(fit, warnings=tuple(warnings))


def family_names(families: Iterable[str]) -> list[str]:
    """The keys in `FAMILIES` for one candidate or several, each once."""
    names = [families] if isinstance(families, str) else list(families)
    if not names:
        raise InputError(f"Name at least one copula family. Choose from: {', '.join(FAMILIES)}.")
    return list(dict.fromkeys(map(family_name, names)))


def check_options(criterion: str, method: str) -> None:
    """Refuse an unknown criterion or method."""
    _check_option("criterion", criterion, _CRITERIA)
    _check_option("method", method, _METHODS)


def _check_option(key: str, value: str, known: tuple[str, ...]) -> None:
    if value not in known:
        raise InputError(f"Unknown {key} {value!r}. {suggest(value, known)}")


@dataclass(frozen=True)
class Pairs:
    """Complete pairs and their tau. All fits to them share the scales that u and v remember.

    If some are censored, `sides` has a row for u and one for v, as in `Column`.
    """

    u: Probability
    v: Probability
    tau: float
    sides: Array | None = None

    @classmethod
    def from_columns(cls, first: Column, second: Column) -> "Pairs":
        """From two complete columns of normal scores, as `with_limits` returns them."""
        sides = np.array([first.sides, second.sides])
        tau = kendall_tau(first.values, second.values)
        u = Probability(score=first.values)
        v = Probability(score=second.values)
        return cls(u, v, tau, sides if sides.any() else None)

    @classmethod
    def from_scores(cls, z1: ArrayLike, z2: ArrayLike) -> "Pairs":
        """The complete rows of two columns of normal scores."""
        a, b = _complete_pairs(z1, z2)
        if np.isinf(a).any() or np.isinf(b).any():
            raise InputError(
                "A normal score is infinite, so a value lies at the end of its marginal's range. "
                "Use normal_scores(values), which goes by ranks."
            )
        return cls.from_columns(*(with_limits(Column.of(z), ranks=False) for z in (a, b)))

    def rank(self, families: Sequence[str], criterion: str, method: str) -> list[PairFit]:
        """`rank_pairs`, for names and options that have been checked."""
        fits = [
            self.fit(name, rotation, method)
            for name in families
            for rotation in self._rotations(name, method)
        ]
        if not fits:
            raise InputError(
                f"None of {', '.join(families)} can reach tau = {self.tau:.4g}. Add another family."
            )
        return sorted(fits, key=attrgetter(criterion))

    def fit(self, name: str, rotation: int, method: str) -> PairFit:
        """`fit_pair`, for a name and a method that have been checked."""
        n = len(self.u.logit)
        independent = pair_copula("independent", rotation=rotation)  # also checks the rotation
        if name == "independent":
            return PairFit(independent, 0.0, n)
        family = FAMILIES[name]
        log_likelihood = self._log_likelihood(rotation)

        def by_tau(df: float | None) -> PairFit:
            copula = pair_copula(name, tau=self._reachable_tau, rotation=rotation, df=df)
            return PairFit(copula, log_likelihood(copula.unrotated), n)

        def by_likelihood(df: float | None) -> PairFit:
            def loglik(x: float) -> float:
                theta = family.link(x)
                if theta == 0:
                    theta = _NEARLY_ZERO
                candidate = family(theta) if df is None else Student(theta, df)
                return log_likelihood(candidate)

            x, maximum = _maximise(loglik, family.fit_range, _LINK_TOLERANCE)
            copula = pair_copula(name, theta=family.link(x), rotation=rotation, df=df)
            return PairFit(copula, maximum, n)

        fit_theta = by_tau if method == "tau" else by_likelihood
        if family is not Student:
            return fit_theta(None)
        # The profile likelihood is searched in 1 / df, where it is nearer a parabola.
        least_df, most_df = _DF_RANGE
        inverse_df, _ = _maximise(
            lambda x: fit_theta(1 / x).loglik, (1 / most_df, 1 / least_df), _INVERSE_DF_TOLERANCE
        )
        return fit_theta(1 / inverse_df)

    def doubts(
        self, fit: PairFit, subject: object, level: float | None, conditional: bool = False
    ) -> list[Caution]:
        """A warning if the fit cannot follow these pairs. With no `level`, it is not tested."""
        copula = fit.copula
        scores = (self.u.score, self.v.score)
        slack = _TAU_SLACK + _TAU_SCATTER / math.sqrt(fit.n)
        if abs(copula.tau) > STRONGEST_TAU - _NEAR_THE_STOP:
            text = (
                f"The variables of {subject} are almost functions of each other, and the fit stops "
                f"at |tau| = {STRONGEST_TAU}. Consider keeping one and defining the other from it."
            )
        elif self.sides is None and abs(copula.tau - self.tau) > slack:  # censoring biases tau
            text = (
                f"The {copula.label} copula of {subject} has tau = {copula.tau:.2f}, "
                f"but the data have {self.tau:.2f}. Try other families or rotations."
            )
        elif level is not None and is_rejected(copula, *scores, level, conditional):
            text = (
                f"The {copula.label} copula of {subject} is rejected: the data have a pattern that "
                "it lacks. Plot the pairs. No family follows a U, a ring, clusters or a scatter "
                "that grows: fit groups or sectors on their own, or give one variable's parameters "
                "as formulas of the other."
            )
        else:
            return []
        return [Caution(text, "poor_fit")]

    def _log_likelihood(self, rotation: int) -> Callable[[Family], float]:
        """ln L as a function of the unrotated copula."""
        u, v = unrotate(self.u, self.v, rotation)
        if self.sides is None:
            return lambda family: float(family.log_density(u, v).sum())
        signs = np.where(REVERSALS[rotation], -1, 1)[:, None]
        # Censored rows are often alike, and the copula's cdf is costly.
        rows, counts = np.unique(
            [*(signs * self.sides), u.score, v.score], axis=1, return_counts=True
        )
        parts = []
        for side_u, side_v in np.unique(rows[:2], axis=1).T:
            alike = (rows[0] == side_u) & (rows[1] == side_v)
            u, v = (Probability(score=z) for z in rows[2:, alike])
            parts.append((counts[alike], (u, v, side_u, side_v)))
        return lambda family: float(sum(n @ _log_ratio(family, *part) for n, part in parts))

    def _rotations(self, name: str, method: str) -> list[int]:
        """The rotations of a family that are worth fitting to these pairs."""
        family = FAMILIES[name]
        if family.symmetric:
            return [0]
        low, high = family.tau_range
        if method == "likelihood" and low < 0:  # every rotation has both signs of tau
            return [0, 90, 180, 270]
        rotations = []
        if low <= self._reachable_tau < high - _TAU_MARGIN:
            rotations += [0, 180]
        if low <= -self._reachable_tau < high - _TAU_MARGIN:
            rotations += [90, 270]
        return rotations

    @property
    def _reachable_tau(self) -> float:
        return min(max(self.tau, -STRONGEST_TAU), STRONGEST_TAU)


def _log_ratio(family: Family, u: Probability, v: Probability, side_u: int, side_v: int) -> Array:
    """ln of how much likelier the family makes such pairs than independence does.

    That is the density for two exact values, a conditional probability where one is censored, and
    the probability of a quadrant where both are (Shih and Louis, 1995).
    """

    def log_beyond(p: Probability, side: int) -> Array:
        return p.log if side < 0 else p.log_q

    if side_u == side_v == 0:
        return family.log_density(u, v)
    if side_u == 0:
        return log_beyond(family.h(u, v), side_v) - log_beyond(v, side_v)
    if side_v == 0 or side_u > side_v:
        return _log_ratio(family, v, u, side_v, side_u)  # every family is exchangeable
    quadrants = {(-1, -1): family.log_cdf, (-1, 1): family.log_mixed, (1, 1): family.log_survival}
    return quadrants[side_u, side_v](u, v) - log_beyond(u, side_u) - log_beyond(v, side_v)


def _maximise(
    function: Callable[[float], float], bounds: tuple[float, float], tolerance: float
) -> tuple[float, float]:
    """Where the function is greatest between the bounds, and its value there (Brent's method)."""
    found = optimize.minimize_scalar(
        lambda x: -function(x), bounds=bounds, method="bounded", options={"xatol": tolerance}
    )
    return float(found.x), -float(found.fun)


def _complete_pairs(first: ArrayLike, second: ArrayLike) -> tuple[Array, Array]:
    """Both columns without the rows that lack a value, or why they can show no dependence."""
    a = as_floats(first)
    b = as_floats(second)
    if a.ndim != 1 or a.shape != b.shape:
        raise InputError(f"Pairs need two columns of one length, not {a.shape} and {b.shape}.")
    complete = ~(np.isnan(a) | np.isnan(b))
    a = a[complete]
    b = b[complete]
    if len(a) < FEWEST_PAIRS:
        raise InputError(f"Dependence needs at least {FEWEST_PAIRS} complete pairs, not {len(a)}.")
    if a.min() == a.max() or b.min() == b.max():
        raise InputError("One of the two columns is constant, so they have no dependence to fit.")
    return a, b
